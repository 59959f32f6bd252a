"""Making runs take turns at one file, so that none of them replaces what another has just added."""

from __future__ import annotations

import errno
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

PATIENCE_S = 300
POLL_S = 0.05


@contextmanager
def exclusive(path: Path) -> Iterator[None]:
    """Wait until no other run writes to the file, and keep the others waiting until the block ends.

    The system holds the lock, on an empty file beside `path`. So a run that crashes leaves nobody waiting.
    """
    lock = path.with_name(f".{path.name}.lock")
    file = _acquire(lock)
    try:
        yield
    finally:
        if sys.platform == "win32":  # where an open file cannot be deleted, so the last run to leave deletes it
            file.close()
        with suppress(OSError):
            lock.unlink()
        file.close()


def _acquire(lock: Path) -> BinaryIO:
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        with suppress(PermissionError):  # Windows says so while another run deletes the file
            file = open(lock, "ab")  # noqa: SIM115  (it stays open for as long as it is locked)
            if _try_to_lock(file) and _is_still_at(file, lock):
                return file
            file.close()
        time.sleep(POLL_S)
    raise PermissionError(errno.EACCES, "another run is writing to it")


def _try_to_lock(file: BinaryIO) -> bool:
    """Return False if another run holds the lock. A file system that has no locks keeps nobody waiting."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, (BlockingIOError, PermissionError))
    return True


def _is_still_at(file: BinaryIO, lock: Path) -> bool:
    """The run before may have deleted the file after this run opened it."""
    try:
        return os.path.samestat(os.fstat(file.fileno()), lock.stat())
    except FileNotFoundError:
        return False
