"""The edges on foot other than the lattice's moves: roads, boundaries, and the short walks that join them."""

from __future__ import annotations

from collections.abc import Callable
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...arrays.idioms import ranges, run_starts, slices
from ...arrays.sparse import from_rows, transposed
from ...arrays.types import Floats, Ints
from ..compiled.loader import kernels
from ..grid.strides import ROUND_UP

LINKS_PER_CHUNK = 1 << 22  # a chunk is so large that the system takes it back when it is freed
LINKS_AT_ONCE = 1 << 16
_LINK = np.dtype([("nodes", np.int32, 2), ("minutes", np.float32, 2)])


class Directions:
    """A graph with the travel and against it. A country's is large, so a direction is kept only if it is asked for.

    Each edge must have a twin that leads back, and each node's edges must be in order of their heads. Then the two
    directions share all but the minutes.
    """

    def __init__(self, *graphs: csr_array) -> None:
        """Take the graph with the travel, and that against it if it is at hand."""
        self._graphs = dict(zip((False, True), graphs, strict=False))
        self._is_used = False
        self._turning = Lock()

    def graph(self, reverse: bool) -> csr_array:
        """Return the graph. With `reverse`, the edges run against the travel."""
        with self._turning:
            if reverse not in self._graphs:
                other = self._graphs[not reverse]
                self._graphs[reverse] = from_rows(transposed(other).data, other.indices, other.indptr)
                if not self._is_used:
                    del self._graphs[not reverse]
            self._is_used = True
            return self._graphs[reverse]


class WalkGraph:
    """Gathers links, which a country has by the ten million, with little more memory than the graph will take."""

    def __init__(self, size: int) -> None:
        self._degree = np.zeros(size + 1, dtype=np.int32)
        self._chunks: list[NDArray[Any]] = []
        self._room: NDArray[Any] = np.empty(0, dtype=_LINK)  # the unused end of the last chunk

    def add(self, one: Ints, other: Ints, there: Floats, back: Floats) -> None:
        """Add links with their minutes each way, which are infinite where that way is barred."""
        if len(one) > len(self._room):
            self._close_chunk()
            self._chunks.append(np.empty(max(len(one), LINKS_PER_CHUNK), dtype=_LINK))
            self._room = self._chunks[-1]
        links = self._room[: len(one)]
        self._room = self._room[len(one) :]
        links["nodes"] = np.column_stack([one, other])
        links["minutes"] = np.column_stack([there, back])
        np.add.at(self._degree, links["nodes"].ravel() + 1, np.int32(1))

    def finish(self, pulse: Callable[[], None]) -> Directions:
        """Return the graph. Two nodes may have several edges."""
        self._close_chunk()
        offsets = self._degree.cumsum(dtype=np.int32, out=self._degree)
        heads = np.empty(offsets[-1], dtype=np.int32)
        out = np.empty(offsets[-1], dtype=np.float32)
        filled = offsets.copy()
        while self._chunks:
            chunk = self._chunks.pop()
            for some in slices(len(chunk), LINKS_AT_ONCE):
                pulse()
                nodes = chunk["nodes"][some].ravel()
                minutes = chunk["minutes"][some].ravel() * np.float32(ROUND_UP)
                place_edges(nodes, minutes, filled, heads, out)
        graph = from_rows(out, heads, offsets)
        graph.sort_indices()
        return Directions(graph)

    def _close_chunk(self) -> None:
        if len(self._room):
            self._chunks[-1] = self._chunks[-1][: -len(self._room)]
        self._room = np.empty(0, dtype=_LINK)


def place_edges(nodes: Ints, minutes: Floats, filled: Ints, heads: Ints, cost: Floats) -> None:
    """Put edges in the rows of a graph, and move on `filled`, which has the next free place of each row.

    `nodes` are the edges' tails, and `edge ^ 1` is the other way along the same link.
    """
    if (loops := kernels()) is not None:
        loops.place_edges(nodes, minutes, filled, heads, cost)
        return
    edge = nodes.argsort(kind="stable")
    first = np.flatnonzero(run_starts(nodes[edge]))
    tails = nodes[edge[first]]
    count = np.diff(first, append=len(edge))
    place = ranges(filled[tails], count)
    heads[place] = nodes[edge ^ 1]
    cost[place] = minutes[edge]
    filled[tails] += count
