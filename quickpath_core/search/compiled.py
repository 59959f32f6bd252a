"""Gives the compiled searches of a contraction hierarchy, and their arguments."""

from __future__ import annotations

from types import ModuleType

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import offsets_of
from ..arrays.types import Floats, Ints
from ..runtime.compiling import Kernels
from ..runtime.progress import SILENT, Progress
from .seeds import Seeds

LEAST_NODES = 100_000  # on a smaller graph, loading numba takes longer than it saves

kernels = Kernels(f"{__package__}.loops", ("search/loops.py",))


def loops_for(nodes: int, progress: Progress = SILENT) -> ModuleType | None:
    """Return the module `loops`, if numba works and a graph of so many nodes is worth it."""
    return kernels(progress) if nodes >= LEAST_NODES else None


def graph_rows(graph: csr_array) -> tuple[Ints, Ints, Floats]:
    """Return a graph as the loops take it."""
    return _typed(graph.indptr, graph.indices, graph.data)


def seed_rows(seeds: Seeds, count: int) -> tuple[Ints, Ints, Floats]:
    """Return the seeds of `count` points as the loops take them. They must be sorted by point."""
    return _typed(offsets_of(seeds.point, count), seeds.node, seeds.cost)


def _typed(offsets: Ints, node: Ints, cost: Floats) -> tuple[Ints, Ints, Floats]:
    return (
        np.ascontiguousarray(offsets, np.int32),
        np.ascontiguousarray(node, np.int32),
        np.ascontiguousarray(cost, float),
    )
