"""Which aid the trips between pairs of points get, and when.

A graph of roads is contracted. Among many obstacles each node has too many walks for that, so there the searches keep
to corridors.
"""

from __future__ import annotations

import numpy as np

from ...arrays.types import Floats
from ...runtime.progress import Progress
from ...search.compiled import loops_for
from ...search.contract import Contraction, contract
from ...search.hierarchy import ENOUGH_SEARCHES
from ..graph.graph import Graph
from .corridor import Landmarks

SEARCHES_BEFORE_AID = 6  # whole ones; about what an aid costs, so that few or short trips never pay for it
LEAST_SHARE = 0.05  # of a whole search, that even the shortest costs, since its arrays are as long as the graph
SMALL_GRAPH = 5000  # edges; anything smaller is searched as it is
MOST_EDGES_PER_NODE = 8  # of a graph that is contracted


class Guide:
    """Builds a graph's aid once that would have paid. Threads that race here only do the same work twice."""

    def __init__(self) -> None:
        self.contraction: Contraction | None = None
        self.landmarks: Landmarks | None = None
        self._searches = 0.0

    def count(self, cost: Floats) -> None:
        """Note the costs that a search without an aid found."""
        self._searches += LEAST_SHARE + np.count_nonzero(cost < np.inf) / max(len(cost), 1)

    def offer(self, graph: Graph, contraction: Contraction) -> None:
        """Keep a contraction that a matrix has built, if it suits single trips."""
        if _contracts_well(graph):
            self.contraction = contraction

    def build_if_due(self, graph: Graph, progress: Progress) -> None:
        """Build the contraction or the landmarks, if the searches so far have cost as much."""
        if self.contraction or self.landmarks or self._searches < SEARCHES_BEFORE_AID or len(graph.cost) <= SMALL_GRAPH:
            return
        if _contracts_well(graph):
            loops_for(graph.size, progress)  # here the wait for numba is shown, and can be cancelled
            self.contraction = contract(graph.matrix, ENOUGH_SEARCHES, progress)
        else:
            self.landmarks = Landmarks.of(graph, progress)


def _contracts_well(graph: Graph) -> bool:
    return len(graph.cost) <= MOST_EDGES_PER_NODE * graph.size
