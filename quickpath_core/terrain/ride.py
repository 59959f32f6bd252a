"""The search along the roads of a trip's one ride."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..geometry.arrays import cheapest
from ..model import Floats, Ints
from .engine import Ride
from .lattice import NONE
from .search import Tree


def search_ride(ride: Ride, nodes: Ints, minutes: Floats, reverse: bool, limit: float) -> Tree:
    """Spread from seeds among the ride's nodes."""
    roads, size, best = ride.matrix(reverse), len(ride.xy), cheapest(nodes, minutes)
    best = best[np.isfinite(minutes[best])]
    # One more node leads to all the seeds. Its edges take a minute more, since an edge of no length may be dropped.
    edges = np.append(roads.data, minutes[best] + 1), np.append(roads.indices, nodes[best]).astype(np.int32)
    offsets = np.append(roads.indptr, len(edges[0])).astype(np.int32)
    graph = csr_matrix((*edges, offsets), shape=(size + 1, size + 1))
    times, parent = dijkstra(graph, indices=size, return_predecessors=True, limit=limit + 1)
    parent = np.where((parent < 0) | (parent == size), NONE, parent)[:size]
    root = np.where(parent == NONE, np.arange(size), parent)
    while not np.array_equal(root, further := root[root]):
        root = further
    seed = np.zeros(size, dtype=np.int64)
    seed[nodes[best]] = best
    return Tree(np.append(times[:size] - 1, np.inf), parent, seed[root])
