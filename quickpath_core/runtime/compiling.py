"""The one door to numba. Where it is missing, broken or switched off, the solvers run on NumPy."""

from __future__ import annotations

import os
from concurrent.futures import Future, wait
from importlib import import_module
from threading import Lock, Thread
from types import ModuleType
from typing import Any

from .numba_cache import import_with_cache
from .progress import SILENT, Progress

SWITCH = "QUICKPATH_SEARCH"  # an environment variable; 'numpy' keeps numba out
OLDEST_NUMBA = (0, 61)  # older ones can mistake the type of one long tuple of arrays for that of another
_COMPILING = "Compiling the search for this computer, which is done only once"
_ONE_AT_A_TIME = Lock()  # numba has one setting for the folder of its cache


class Kernels:
    """A module of loops that numba compiles as it is imported. Call this object to get that module, or None.

    The import has a thread of its own, so that a caller can report and cancel meanwhile. `sources` are the patterns of
    the files in the core from which the loops take their code and their constants.
    """

    def __init__(self, module: str, sources: tuple[str, ...]) -> None:
        self.module = module
        self.sources = sources
        self._loaded: Future[ModuleType] = Future()
        self._compiling: list[Any] = []  # numba's events, of which a load from its cache has none
        self._started = False
        self._starting = Lock()

    def __call__(self, progress: Progress = SILENT) -> ModuleType | None:
        if is_switched_off():
            return None
        with self._starting:
            if not self._started:
                self._started = True
                Thread(target=self._load, name="QuickPath's compiler").start()
        while not wait([self._loaded], timeout=0.1).done:
            progress(0, _COMPILING if self._compiling else "Loading the compiled search")
        return None if self.error else self._loaded.result()

    @property
    def error(self) -> BaseException | None:
        """Why the loops could not be loaded, if that has been tried."""
        return self._loaded.exception() if self._loaded.done() else None

    def _load(self) -> None:
        try:
            numba = import_module("numba")
            if tuple(int(part) for part in numba.__version__.split(".")[:2]) < OLDEST_NUMBA:
                raise ImportError(f"version {numba.__version__} is too old, so install a newer one")
            if numba.config.DISABLE_JIT:
                raise ImportError("NUMBA_DISABLE_JIT is set")
            with _ONE_AT_A_TIME, import_module("numba.core.event").install_recorder("numba:compile") as recorder:
                self._compiling = recorder.buffer
                module = import_with_cache(numba, lambda: import_module(self.module), self.sources)
            self._loaded.set_result(module)
        except BaseException as error:  # a broken installation can raise anything
            self._loaded.set_exception(error)


def is_switched_off() -> bool:
    """Tell whether the environment asks for NumPy alone."""
    return os.environ.get(SWITCH, "").lower() == "numpy"
