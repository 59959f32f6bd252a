"""The search along the roads of a trip's one ride."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..geometry.arrays import cheapest, norm
from ..model import Floats, Ints
from .engine import Engine, Ride
from .land import ROUGH
from .lattice import NONE
from .search import Tree
from .slope import minutes_for

STOPS_TRIED = 8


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


def by_ride_and_straight_on(engine: Engine, ride: Ride, riding: Tree, xy: Floats, reverse: bool) -> Floats:
    """For each of a few points, the time of some trip that ends its ride nearby. Infinite if none is at hand."""
    stops = ride.kerbs.way[np.isfinite(riding.minutes[engine.ways.nodes[ride.kerbs.way, 0]])]
    places, aboard = engine.ways.start[stops], riding.minutes[engine.ways.nodes[stops, 0]]
    minutes = np.full(len(xy), np.inf)
    for row, point in enumerate(xy if len(stops) else ()):
        guess = aboard + 2 * minutes_for(norm(places - point), np.array(engine.scene.offroad_speed))
        best = guess.argpartition(min(STOPS_TRIED, len(guess) - 1))[: STOPS_TRIED + 1]
        ends = places[best], np.tile(point, (len(best), 1))
        start, end = ends[::-1] if reverse else ends
        walk = np.where(engine.ground.clear(start, end), engine.land.minutes(start, end, ROUGH), np.inf)
        minutes[row] = (aboard[best] + walk).min()
    return minutes
