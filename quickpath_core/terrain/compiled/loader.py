"""The one door to numba. Where it is missing, broken or switched off, the searches run on NumPy."""

from __future__ import annotations

import os
from concurrent.futures import Future, wait
from importlib import import_module
from threading import Lock, Thread
from types import ModuleType
from typing import Any

from ...model.solver import SEARCH
from ...report import Report
from ...runtime.progress import SILENT, Progress
from .cache import import_with_cache

SWITCH = "QUICKPATH_SEARCH"  # an environment variable; 'numpy' keeps numba out
_COMPILING = "Compiling the search for this computer, which is done only once"


class _Loader:
    """Imports the kernels once, in a thread of its own, so that a caller can report and cancel while they compile."""

    def __init__(self) -> None:
        self.loaded: Future[ModuleType] = Future()
        self.compiling: list[Any] = []  # numba's events, of which a load from its cache has none
        self._started = False
        self._starting = Lock()

    def start(self) -> None:
        with self._starting:
            if not self._started:
                self._started = True
                Thread(target=self._load, name="QuickPath's compiler").start()

    def _load(self) -> None:
        try:
            numba = import_module("numba")
            if numba.config.DISABLE_JIT:
                raise ImportError("NUMBA_DISABLE_JIT is set")
            with import_module("numba.core.event").install_recorder("numba:compile") as recorder:
                self.compiling = recorder.buffer
                self.loaded.set_result(import_with_cache(numba, lambda: import_module(".kernels", __package__)))
        except BaseException as error:  # a broken installation can raise anything
            self.loaded.set_exception(error)


_loader = _Loader()


def kernels(progress: Progress = SILENT) -> ModuleType | None:
    """Return the module of compiled loops, or None if numba is missing, broken or switched off."""
    if _is_switched_off():
        return None
    _loader.start()
    while not wait([_loader.loaded], timeout=0.1).done:
        progress(0, _COMPILING if _loader.compiling else "Loading the compiled search")
    return None if _loader.loaded.exception() else _loader.loaded.result()


def note_search(report: Report, is_compiled: bool) -> None:
    """Say which search ran, and why not the quicker one."""
    report.forget(SEARCH)
    error = _loader.loaded.exception() if _loader.loaded.done() else None
    if is_compiled:
        report.note(SEARCH, "The compiled search ran, with numba", compiled=True)
        return
    if _is_switched_off():
        cause = f"{SWITCH} asks for it"
    elif error is None or (isinstance(error, ModuleNotFoundError) and error.name == "numba"):
        cause = "numba is not installed"
    else:
        cause = f"numba does not work here ({str(error).partition(chr(10))[0][:120]})"
    report.note(SEARCH, "The NumPy search ran, as {cause}. The times are the same", cause=cause, compiled=False)


def _is_switched_off() -> bool:
    return os.environ.get(SWITCH, "").lower() == "numpy"
