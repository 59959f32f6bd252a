"""Everything on standard error: the progress bar, notes, warnings and errors."""

from __future__ import annotations

import shutil
import sys
import time
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .wording import said

_BAR_WIDTH = 24
_REDRAW_SECONDS = 0.1


class Console:
    """Says each thing once. With `quiet`, only warnings and errors."""

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet
        self._has_bar = not quiet and sys.stderr.isatty()
        self._said: set[str] = set()
        self._started = time.monotonic()
        self._drawn_at = -_REDRAW_SECONDS
        self._drawn_width = 0

    def progress(self, fraction: float, message: str) -> None:
        """The callback for the core. It draws only on a terminal."""
        seconds = time.monotonic() - self._started
        if not self._has_bar or seconds - self._drawn_at < _REDRAW_SECONDS:
            return
        bar = ("#" * round(fraction * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
        line = f"[{bar}] {fraction:4.0%} {seconds // 60:.0f}:{int(seconds % 60):02} {message}"
        line = line[: shutil.get_terminal_size().columns - 1]  # a line that wraps cannot be redrawn
        print("\r" + line.ljust(self._drawn_width), end="", file=sys.stderr, flush=True)
        self._drawn_at = seconds
        self._drawn_width = len(line)

    def note(self, line: str) -> None:
        """Something that is good to know."""
        if not self._quiet:
            self.alert(line)

    def alert(self, line: str) -> None:
        """A warning or an error."""
        if line not in self._said:
            self._said.add(line)
            self.clear()
            print(line, file=sys.stderr, flush=True)

    def skip(self, lines: Iterable[str]) -> None:
        """Count these as said."""
        self._said.update(lines)

    def clear(self) -> None:
        """Remove the bar, before anything else is printed."""
        if self._drawn_width:
            print("\r" + " " * self._drawn_width + "\r", end="", file=sys.stderr, flush=True)
            self._drawn_width = 0

    @contextmanager
    def collecting_warnings(self) -> Iterator[None]:
        """Show Python's warnings as plain lines, at once: the user may want to stop a long run."""

        def show(message: Warning | str, *_: Any, **__: Any) -> None:
            self.alert(f"Warning: {said(message)}")

        with warnings.catch_warnings():
            warnings.simplefilter("always", UserWarning)
            for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
                warnings.simplefilter("ignore", category)  # these speak to programmers
            warnings.showwarning = show
            try:
                yield
            finally:
                self.clear()
