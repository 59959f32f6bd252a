"""When to contract a graph for the trips between pairs of points."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from ...arrays.types import Floats
from ...runtime.progress import Progress
from ...search.compiled import loops_for
from ...search.contract import Contraction, contract
from ...search.hierarchy import ENOUGH_SEARCHES

SEARCHES_BEFORE_CONTRACTING = 6  # whole ones; about what contracting costs, so that few or short trips never pay for it
LEAST_SHARE = 0.05  # of a whole search, that even the shortest costs, since its arrays are as long as the graph
SMALL_GRAPH = 5000  # edges; anything smaller is searched as it is


class Guide:
    """Contracts a graph once that would have paid. Threads that race here only do the same work twice."""

    def __init__(self) -> None:
        self.contraction: Contraction | None = None
        self._searches = 0.0

    def count(self, cost: Floats) -> None:
        """Note the costs that a search of the graph itself found."""
        self._searches += LEAST_SHARE + np.count_nonzero(cost < np.inf) / max(len(cost), 1)

    def if_due(self, graph: csr_array, progress: Progress) -> Contraction | None:
        """Return the graph's contraction, or None until it would have paid."""
        is_due = self._searches >= SEARCHES_BEFORE_CONTRACTING and graph.nnz > SMALL_GRAPH
        if self.contraction is None and is_due:
            self.contraction = contract(graph, ENOUGH_SEARCHES, progress)
            loops_for(graph.shape[0], progress.part(1, 1))  # here the wait for numba is shown, and can be cancelled
        return self.contraction
