"""The search along the roads of a trip's one ride."""

from __future__ import annotations

import numpy as np

from ..geometry.vectors import norm
from ..model import Floats, Ints
from ..search.trees import tree_from
from .engine import Engine, Ride
from .land import ROUGH
from .search import Tree
from .slope import minutes_for

STOPS_TRIED = 8


def search_ride(ride: Ride, nodes: Ints, minutes: Floats, reverse: bool, limit: float) -> Tree:
    """Spread from seeds among the ride's nodes."""
    tree = tree_from(ride.graph(reverse), nodes, minutes, limit)
    return Tree(np.append(tree.cost, np.inf), tree.parent, tree.seed)


def by_ride_and_straight_on(engine: Engine, ride: Ride, riding: Tree, xy: Floats, reverse: bool) -> Floats:
    """For each of a few points, the time of some trip that ends its ride nearby. Infinite if none is at hand."""
    stops = ride.roadsides.way[np.isfinite(riding.minutes[engine.ways.nodes[ride.roadsides.way, 0]])]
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
