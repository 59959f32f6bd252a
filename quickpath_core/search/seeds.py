"""What a search knows of its points: a cost to or from each of some nodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import by_label, cheapest, members_of, offsets_of
from ..arrays.records import select
from ..arrays.sparse import from_rows
from ..arrays.types import Floats, Ints


@dataclass(frozen=True)
class Seeds:
    """Costs between points and nodes."""

    point: Ints
    node: Ints
    cost: Floats

    def least(self) -> Seeds:
        """Return the cheapest seed for each node and point, sorted by node and then by point."""
        key = self.node.astype(np.int64) * (self.point.max(initial=0) + 1) + self.point
        return select(self, cheapest(key, self.cost))

    def by_point(self) -> Seeds:
        """Return the seeds sorted by point."""
        return select(self, by_label(self.point))

    def only(self, points: Ints) -> Seeds:
        """Return the seeds of some points, which are numbered anew. The seeds must be sorted by point."""
        point, seed = members_of(self.point, points)
        return Seeds(point.astype(np.int32), self.node[seed], self.cost[seed])

    def as_sources(self, graph: csr_array, count: int) -> csr_array:
        """Add a node to the graph for each of `count` points, with the seeds as edges from those nodes.

        No two seeds may be alike.
        """
        seeds = self.by_point()
        offsets = np.concatenate([graph.indptr, graph.nnz + offsets_of(seeds.point, count)[1:]], dtype=np.int32)
        heads = np.concatenate([graph.indices, seeds.node], dtype=np.int32)
        return from_rows(np.concatenate([graph.data, seeds.cost]), heads, offsets)

    def as_targets(self, graph: csr_array, count: int) -> csr_array:
        """Add a node to the graph for each of `count` points, with the seeds as edges to those nodes.

        The seeds must be sorted by node.
        """
        size = graph.shape[0]
        before = graph.indptr[self.node + 1]
        offsets = np.pad(graph.indptr, (0, count), "edge") + offsets_of(self.node, size + count)
        heads = np.insert(graph.indices, before, size + self.point)
        return from_rows(np.insert(graph.data, before, self.cost), heads, offsets)
