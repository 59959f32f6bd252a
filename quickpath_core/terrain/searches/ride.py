"""The search along the roads of a trip's one ride."""

from __future__ import annotations

import numpy as np

from ...arrays.types import Floats, Ints
from ...geometry.vectors import norm
from ...search.trees import tree_from
from ..compiled.loader import kernels
from ..graph.engine import Engine, Ride
from ..grid.slope import minutes_for
from ..grid.trees import BLOCK, Tree
from ..land.land import ROUGH

STOPS_TRIED = 8


def search_ride(ride: Ride, tree: Tree, nodes: Ints, minutes: Floats, reverse: bool, limit: float) -> Tree:
    """Spread from seeds among the ride's nodes, wherever they beat the times that the tree has already."""
    graph = ride.graph(reverse)
    starts = tree.plant(nodes, minutes)
    starts = starts[tree.minutes[starts] <= limit]
    if (loops := kernels()) is not None:
        loops.along_edges(starts, limit, 0, (graph.indptr, graph.indices, graph.data), tree.arrays)
    elif len(starts):
        found = tree_from(graph, starts, tree.minutes[starts], limit)
        better = np.flatnonzero(found.cost < tree.minutes[: len(ride.xy)])
        seed = tree.seed[starts[found.seed[better]]]
        tree.minutes[better] = found.cost[better]
        tree.parent[better] = found.parent[better]
        tree.seed[better] = seed
        tree.touched[better // BLOCK] = True
    return tree


def by_ride_and_straight_on(engine: Engine, ride: Ride, riding: Tree, xy: Floats, reverse: bool) -> Floats:
    """Return, for each of a few points, the time of some trip that ends its ride nearby.

    The time is infinite if no such trip is at hand.
    """
    stops = ride.roadsides.way[np.isfinite(riding.minutes[engine.ways.nodes[ride.roadsides.way, 0]])]
    places = engine.ways.start[stops]
    aboard = riding.minutes[engine.ways.nodes[stops, 0]]
    minutes = np.full(len(xy), np.inf)
    for row, point in enumerate(xy if len(stops) else ()):
        guess = aboard + 2 * minutes_for(norm(places - point), np.array(engine.scene.offroad_speed))
        best = guess.argpartition(min(STOPS_TRIED, len(guess) - 1))[: STOPS_TRIED + 1]
        ends = places[best], np.tile(point, (len(best), 1))
        start, end = ends[::-1] if reverse else ends
        walk = np.where(engine.ground.clear(start, end), engine.land.minutes(start, end, ROUGH), np.inf)
        minutes[row] = (aboard[best] + walk).min()
    return minutes
