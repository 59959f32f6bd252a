"""The seed graph: roads, obstacle boundaries and a sparse web of clear walks.

Every route in it is a real route, so its costs are upper bounds. How good they are decides only how much is pruned.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_matrix, csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import Delaunay

from ..geometry.arrays import expand, offsets_of, rows, run_starts
from ..geometry.ground import Ground
from ..geometry.layout import SEALED, Layout
from ..geometry.walking import walk_cost
from ..model import Floats, Ints
from ..progress import Progress

NEVER = 1e15  # the cost of no route; finite, so that sums and differences stay numbers
WEB_SPACING = 3.0  # the web takes about one road vertex in a square of this many segment lengths


@dataclass(frozen=True)
class Seed:
    """A graph in CSR form. Each edge stands in the rows of both its ends, so one structure serves both directions."""

    indptr: Ints
    indices: Ints
    outward: Floats  # the cost from the row's vertex to the column's
    inward: Floats  # and back

    def part(self, vertices: Ints) -> Seed:
        """The graph among some vertices, numbered in the order given."""
        number = np.full(len(self.indptr) - 1, -1, dtype=np.int32)
        number[vertices] = np.arange(len(vertices))
        first = self.indptr[vertices]
        row, edge = expand(first, self.indptr[vertices + 1] - first)
        column = number[self.indices[edge]]
        inside = np.flatnonzero(column >= 0)
        edge = edge[inside]
        indptr = offsets_of(row[inside], len(vertices)).astype(np.int32)
        return Seed(indptr, column[inside], self.outward[edge], self.inward[edge])

    def costs(self, hubs: Ints) -> tuple[Floats, Floats]:
        """The (hubs, vertices) costs from each hub, and to it."""
        size = len(self.indptr) - 1
        graph = csr_matrix((self.outward, self.indices, self.indptr), shape=(size, size))
        from_hub = np.minimum(dijkstra(graph, indices=hubs), NEVER)
        if self._symmetric:
            return from_hub, from_hub
        graph.data = self.inward
        return from_hub, np.minimum(dijkstra(graph, indices=hubs), NEVER)

    @cached_property
    def _symmetric(self) -> bool:
        return bool((self.outward == self.inward).all())


def build_seed(layout: Layout, ground: Ground, progress: Progress) -> Seed:
    """The seed graph on the layout's vertices."""
    web = _web(layout)
    progress(0.6, "Linking nearby roads")
    web = web[ground.clear(rows(layout.xy, web[:, 0]), rows(layout.xy, web[:, 1]), progress.part(0.6, 0.6))]
    walks = np.concatenate([layout.rim, web])
    on_foot = walk_cost(rows(layout.xy, walks[:, 0]), rows(layout.xy, walks[:, 1]))
    beside = np.where(layout.open, layout.length, NEVER)
    ahead = np.minimum(layout.alpha * layout.length, beside)
    there = np.concatenate([ahead, on_foot])
    back = np.concatenate([np.where(layout.two_way, ahead, beside), on_foot])

    a, b = np.concatenate([layout.ends, walks]).astype(np.int64).T
    key = np.concatenate([a * len(layout.xy) + b, b * len(layout.xy) + a])
    order = key.argsort()
    first = np.flatnonzero(run_starts(key[order]))
    row, column = np.divmod(key[order[first]], len(layout.xy))
    outward, inward = (np.minimum.reduceat(np.concatenate(c)[order], first) for c in ((there, back), (back, there)))
    return Seed(offsets_of(row, len(layout.xy)).astype(np.int32), column.astype(np.int32), outward, inward)


def _web(layout: Layout) -> Ints:
    """(N, 2) Delaunay edges among the corners and a sample of the roads' vertices."""
    size = len(layout.xy)
    links = layout.ends[layout.open]
    taken = np.zeros(size, dtype=bool)
    taken[layout.rim] = True
    # The sample holds each dead end, and a vertex of every connected set of roads in each square that it enters.
    taken[np.bincount(links.ravel(), minlength=size) <= 1] = True
    if len(links):
        group = connected_components(coo_matrix((np.ones(len(links)), links.T), shape=(size, size)), directed=False)[1]
        square = np.floor(layout.xy / (WEB_SPACING * np.median(layout.length[layout.open]))).astype(np.int64)
        taken[np.unique((square[:, 0] * 1_000_003 + square[:, 1]) * 1_000_033 + group, return_index=True)[1]] = True
    sample = np.flatnonzero(taken & (layout.piece != SEALED))
    if len(sample) < 4:
        return sample[np.column_stack(np.triu_indices(len(sample), 1))]
    # A fixed nudge breaks the ties of exact grids and straight lines, on which Qhull is slow or fails.
    xy = rows(layout.xy, sample)
    nudge = np.random.default_rng(0).uniform(-1, 1, xy.shape) * max(1e-6 * np.ptp(xy, axis=0).max(), 1e-3)
    indptr, neighbour = Delaunay(xy - xy.mean(axis=0) + nudge).vertex_neighbor_vertices
    edges = np.column_stack([np.arange(len(sample)).repeat(np.diff(indptr)), neighbour])
    return sample[edges[edges[:, 0] < edges[:, 1]]]
