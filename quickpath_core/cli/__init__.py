"""The `quickpath` command. It parses, reads, calls the core and writes; the heavy libraries load after parsing."""

from __future__ import annotations

import importlib
import io
import os
import signal
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .. import NoPathError, QuickPathError
from .console import Console
from .parser import parse
from .wording import said

__all__ = ["main"]

DONE = 0
NO_PATH = 1
BAD_INPUT = 2
BUG = 3
INTERRUPTED = 130
PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    try:
        args = parse(sys.argv[1:] if argv is None else argv)
    except SystemExit as stop:  # argparse has printed the help or the error
        return int(stop.code or DONE)
    console = Console(quiet=args.quiet)
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # Windows would use a code page that lacks most letters
    try:
        with _terminating_like_ctrl_c(), console.collecting_warnings():
            from .job import Job

            module, _, function = args.run.partition(".")
            with Job(args, console) as job:
                getattr(importlib.import_module(f".{module}", __name__), function)(job)
            sys.stdout.flush()
        return NO_PATH if job.found_no_path else DONE
    except NoPathError as error:
        console.alert(f"No path: {said(error)}")
        return NO_PATH
    except QuickPathError as error:
        console.alert(f"Error: {said(error)}")
        return BAD_INPUT
    except MemoryError:
        console.alert("Error: The machine ran out of memory. Try a smaller area, fewer points or a coarser map.")
        return BAD_INPUT
    except KeyboardInterrupt:
        console.alert("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:  # as in `quickpath matrix ... | head`
        _drop_unwritten_output()
        return PIPE_CLOSED
    except OSError as error:  # such as a full disk behind standard output
        _drop_unwritten_output()
        console.alert(f"Error: {error}")
        return BAD_INPUT
    except Exception:  # Python's own status, 1, would tell a script that there is no path
        console.alert(f"{traceback.format_exc()}This is a bug in QuickPath. Please report it with the lines above.")
        return BUG


def _drop_unwritten_output() -> None:
    """Otherwise Python's own flush at exit fails again, with a traceback."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _terminating_like_ctrl_c() -> Iterator[None]:
    """A job scheduler's SIGTERM then also removes the temporary files and stops the workers."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
