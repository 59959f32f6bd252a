"""Gives the compiled loops of preparing, where the work is large enough to repay loading them."""

from __future__ import annotations

from types import ModuleType

from ...runtime.compiling import Kernels
from ...runtime.progress import Progress

LEAST_STARTS = 15_000  # fewer are done before numba has loaded

_GEOMETRY = ("geometry/directions.py", "geometry/walking.py")
BLOCKS = Kernels(f"{__package__}.block_loops", ("exact/graph/block_loops.py", "exact/graph/*.py", *_GEOMETRY))
COLUMNS = Kernels(f"{__package__}.column_loops", ("exact/graph/column_loops.py", "exact/graph/*.py", *_GEOMETRY))


def loops_for(kernels: Kernels, starts: int, progress: Progress) -> ModuleType | None:
    """Return the loops for finding the walks of so many starts, or None if NumPy is to do that."""
    return kernels(progress.part(0, 0)) if starts >= LEAST_STARTS else None
