"""Ties: what a search knows of its points, which is a cost to or from each of some nodes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ...geometry.arrays import by_label, cheapest, select
from ...model import Floats, Ints
from .tree import with_sources


@dataclass(frozen=True)
class Ties:
    """Costs between points and nodes."""

    point: Ints
    node: Ints
    cost: Floats

    def least(self) -> Ties:
        """The cheapest for each node and point, in that order."""
        return select(
            self, cheapest(self.node.astype(np.int64) * (self.point.max(initial=0) + 1) + self.point, self.cost)
        )

    def by_point(self) -> Ties:
        """The same ties, point by point."""
        return select(self, by_label(self.point))

    def into(self, graph: csr_matrix, count: int) -> csr_matrix:
        """The graph and a node for each of `count` points, with their ties as edges from those. No two may be alike."""
        ties = self.by_point()
        return with_sources(graph, count, ties.point, ties.node, ties.cost)
