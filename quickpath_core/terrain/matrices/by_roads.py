"""The times of trips with one ride, from a search of the ground around each end and one of the roads between.

A short search around a point knows the walks to the nearest stops. A walk to any other takes longer than that search
went, and the rest of the way no less than a straight line at the best pace there is. Rides from the known walks give
times that can be made. Rides from those hopes too give times that cannot be beaten. Where the two agree, that is a
whole search's time.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays.idioms import run_starts
from ...arrays.records import stack
from ...arrays.types import Floats, Ints
from ...geometry.vectors import norm
from ...model.trip import OWN_VEHICLE
from ...runtime.progress import Progress
from ..graph.engine import Engine, Ride
from ..grid.lattice import NONE
from ..grid.slope import minutes_for
from ..grid.trees import Tree, Trees
from ..searches.ride import search_ride
from ..searches.spread import Spread
from ..searches.targets import Targets, access_to_ride

FIRST_CELLS = 48  # how far the first search around a point goes at the off-road speed
GROWTH = 1.4  # how much farther each next search goes


@dataclass(frozen=True)
class Exits:
    """The stops at which a quickest trip to some destination may end its ride."""

    destination: Ints
    node: Ints
    known: Floats  # minutes of the walk from there; infinite if it was not searched
    hoped: Floats  # that the walk takes at least


@dataclass(frozen=True)
class _Surroundings:
    walk: Spread
    least_walk: Callable[[Floats], Floats]  # the minutes to places so many metres away, which the walk did not reach
    known: Tree  # of the ride
    hoped: Tree


def exits_of(engine: Engine, ride: Ride, xy: Floats, limit: float, trees: Trees, progress: Progress) -> Exits:
    """Find the exits of one destination, which gets the number 0."""
    around = _search_around(engine, ride, xy, True, limit, trees, progress)
    around.walk.release()
    known, hoped = (_roots(tree, limit) for tree in (around.known, around.hoped))
    nodes = np.union1d(known, hoped)
    return Exits(np.zeros_like(nodes), nodes, around.known.minutes[nodes], around.hoped.minutes[nodes])


def joined(parts: Sequence[Exits]) -> Exits:
    """Join the exits of several destinations, which are numbered in turn."""
    exits = stack(parts)
    exits.destination[:] = np.arange(len(parts)).repeat([len(part.node) for part in parts])
    return exits


def times_from(
    engine: Engine,
    ride: Ride,
    xy: Floats,
    targets: Targets,
    exits: Exits,
    limit: float,
    trees: Trees,
    progress: Progress,
) -> tuple[Floats, Floats]:
    """Return two times from one origin to each destination: that of some trip, and a lower bound."""
    around = _search_around(engine, ride, xy, False, limit, trees, progress)
    around.walk.limit = limit  # a target's step may end later than the search did
    known = around.walk.look_up(targets).minutes
    around.walk.release()
    hoped = np.minimum(known, around.least_walk(norm(targets.xy - xy)))
    for times, riding, walks in ((known, around.known, exits.known), (hoped, around.hoped, exits.hoped)):
        total = riding.minutes[exits.node] + walks + engine.scene.trip.boarding_minutes
        first = np.flatnonzero(run_starts(exits.destination))
        owner = exits.destination[first]
        times[owner] = np.minimum(times[owner], np.minimum.reduceat(total, first))
    return known, hoped


def _search_around(
    engine: Engine, ride: Ride, xy: Floats, reverse: bool, limit: float, trees: Trees, progress: Progress
) -> _Surroundings:
    """Search ever wider, until hopes are left only for scraps of road that no ride from the point reaches."""
    known = Tree.blank(len(ride.xy))
    boards_anywhere = reverse or engine.scene.trip.kind != OWN_VEHICLE
    radius = minutes_for(FIRST_CELLS * engine.lattice.cell_m, engine.scene.offroad_speed)
    metres = ride.metres_to_stops(xy) if boards_anywhere else np.empty(0)
    walk = Spread(engine, xy[None], np.zeros(1), reverse, min(radius, limit), walks_only=True, trees=trees, threads=1)
    walk.run(progress)
    outside = engine.land.sample(walk.doors.outside)
    beside = walk.doors.with_steps(access_to_ride(engine, ride, outside, not reverse, progress, trees))
    nodes = beside.node
    minutes = beside.minutes
    while True:
        if boards_anywhere:
            on_foot, aboard = ride.stops[ride.stops_on_foot.reached(walk.foot, walk.limit)].T
            nodes = np.append(beside.node, aboard)
            minutes = np.append(beside.minutes, walk.foot.minutes[on_foot])
        search_ride(ride, known, nodes, minutes, reverse, limit)
        front = engine.points(walk.foot.front(walk.limit))
        searched = walk.limit if len(front) and walk.limit < limit else np.inf
        least_walk = partial(_least_walk, searched, norm(front - xy).max(initial=0), engine.least_pace)
        if searched == np.inf or not boards_anywhere:
            return _Surroundings(walk, least_walk, known, known)

        hopes = least_walk(metres)
        gaining = np.flatnonzero((hopes < known.minutes[: len(hopes)]) & (hopes <= limit))
        if not len(gaining):
            return _Surroundings(walk, least_walk, known, known)
        if not (ride.is_main[gaining] | np.isfinite(known.minutes[gaining])).any():
            hoped = search_ride(ride, deepcopy(known), gaining, hopes[gaining], reverse, limit)
            if not np.any((hoped.minutes < known.minutes) & (known.minutes <= min(limit, np.finfo(float).max))):
                return _Surroundings(walk, least_walk, known, hoped)
        walk.widen(min(walk.limit * GROWTH, limit), progress)


def _least_walk(searched: float, front_m: float, pace: float, metres: Floats) -> Floats:
    """Return a lower bound on a walk that the search did not find.

    Such a walk passes the search's front, after `searched` minutes and within `front_m` of the point.
    """
    return np.maximum(metres * pace + max(searched - front_m * pace, 0), searched)


def _roots(tree: Tree, limit: float) -> Ints:
    return np.flatnonzero((tree.parent == NONE) & (tree.minutes <= min(limit, np.finfo(float).max)))
