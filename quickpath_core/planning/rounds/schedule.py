"""Choosing the rounds from the times between the stops, and finding their routes."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from ...arrays.types import Floats, Ints
from ...errors import NoPathError
from ...model.solver import Route
from ...runtime.progress import Progress
from ...tours.legs import Legs
from ...tours.times import HOME, LegTimes
from .exact import MOST_EXACT_STOPS, best_rounds, least_rounds
from .search import MESSAGE, Clock, Orders, Problem, Search
from .with_pyvrp import installed_pyvrp, rounds_by_pyvrp

REPAIR_SHARE = 0.1  # of the time limit, for each further search after a round has turned out too long


@dataclass(frozen=True)
class Schedule:
    """The rounds, by the points of some `Legs`."""

    orders: Orders
    routes: list[list[Route]]  # of each round's legs, of which the last leads back to the depot
    alone: Floats  # the time of each point's own round, with its stay
    fewest: int  # no plan for the same stops has fewer rounds
    is_best: bool  # every choice was weighed
    was_hurried: bool  # the time limit cut a search short, so another run may differ


def schedule(legs: Legs, stays: Floats, limit: float, seconds: float, progress: Progress) -> Schedule:
    """Plan on the table of times, and then time each round by its routes. `stays` has a 0 for the depot.

    On terrain a route may take a little longer than the table says, and with an own vehicle the search works on
    estimates. The excess of a round that breaks the limit is therefore added to its stays, and the plan is mended.
    """
    least = legs.times.least()
    alone = stays + np.append(0, [legs.times.round_minutes([stop]) for stop in range(1, len(stays))])
    points = _within_reach(least, stays, limit)
    planner = _Planner(legs.times.take(points), least[np.ix_(points, points)], limit)
    padded = stays.copy()
    local: Orders = []
    share = 1.0
    while True:
        local = planner.plan(padded[points], alone[points], local, share * seconds, progress.part(0, 0.7))
        orders = [points[order].tolist() for order in local]
        routes = [_whole(trip) for trip in legs.routes([[HOME, *each, HOME] for each in orders], progress.part(0.7, 1))]
        minutes = np.array([sum(leg.total_minutes for leg in trip) for trip in routes], dtype=float)
        minutes += [stays[order].sum() for order in orders]
        if (minutes <= limit).all():
            break
        for order, taken in zip(orders, minutes.tolist(), strict=True):
            if taken > limit and len(order) == 1:
                alone[order] = taken
            elif taken > limit:
                planned = planner.minutes(points.searchsorted(order).tolist()) + padded[order].sum()
                padded[order] += 1.5 * (taken - planned) / len(order)
        local = [order for order, taken in zip(local, minutes, strict=True) if taken <= limit]
        share = REPAIR_SHARE
    visited = np.array([HOME, *(stop for order in orders for stop in order)])
    is_best = planner.is_exact and share == 1
    fewest = len(orders) if is_best else least_rounds(least[np.ix_(visited, visited)], stays[visited], limit)
    return Schedule(orders, routes, alone, min(fewest, len(orders)), is_best, planner.was_hurried)


def _within_reach(least: Floats, stays: Floats, limit: float) -> Ints:
    """Give the depot and the stops that some round might reach. A way through other stops can be the quicker one."""
    graph = csgraph_from_dense(least + stays, null_value=np.inf)
    there_and_back = dijkstra(graph, indices=HOME) + dijkstra(graph.T, indices=HOME)
    return np.flatnonzero(np.isfinite(there_and_back) & (there_and_back <= limit))


def _whole(routes: list[Route | None]) -> list[Route]:
    found = [route for route in routes if route is not None]
    if len(found) < len(routes):
        raise NoPathError("no path", "A leg of a round has a time but no route. Try a smaller `cell_size_m`.")
    return found


class _Planner:
    """Plans for some points, exactly if they are few."""

    def __init__(self, times: LegTimes, least: Floats, limit: float) -> None:
        self._times = times
        self._usual = times.usual()
        self._least = least
        self._limit = limit
        self.is_exact = len(least) - 1 <= MOST_EXACT_STOPS
        self.was_hurried = False

    def minutes(self, order: list[int]) -> float:
        """Give the travel time that the plan took for a round."""
        if self.is_exact:
            return self._times.round_minutes(order)
        return float(self._usual[[HOME, *order], [*order, HOME]].sum())

    def plan(self, stays: Floats, alone: Floats, start: Orders, seconds: float, progress: Progress) -> Orders:
        """Give the rounds. A search goes on from those in `start`."""
        if self.is_exact:
            return best_rounds(self._times, stays, self._limit, alone, lambda: progress(0, MESSAGE))
        whole = Problem.of(self._usual, stays, self._limit, 0)
        fits_alone = np.isfinite(alone) & (alone <= self._limit)
        is_searched = fits_alone & (whole.legs[HOME] + stays + whole.legs[:, HOME] <= whole.limit)
        is_searched[HOME] = True
        points = np.flatnonzero(is_searched)
        pairs = np.ix_(points, points)
        fewest = least_rounds(self._least[pairs], stays[points], self._limit)
        problem = Problem(whole.legs[pairs], stays[points], whole.limit, fewest)
        kept = [points.searchsorted(order).tolist() for order in start if is_searched[order].all()]
        found = self._search(problem, kept, seconds, progress) if len(points) > 1 else []
        orders = [points[order].tolist() for order in found]

        # The other stops may still fit between two stops, or else into a round of their own.
        left_out = Search(whole).insert(orders, np.flatnonzero(~is_searched).tolist(), may_add_rounds=False)
        return orders + [[stop] for stop in left_out if fits_alone[stop]]

    def _search(self, problem: Problem, start: Orders, seconds: float, progress: Progress) -> Orders:
        """Search in our own way. PyVRP then gets half the time to beat that, since it needs a number of rounds."""
        pyvrp = installed_pyvrp() if seconds else None
        own_share = 1 if pyvrp is None else 0.5
        deadline = time.monotonic() + seconds
        clock = Clock(len(problem.stays) - 1, own_share * seconds, progress.part(0, own_share))
        orders = Search(problem).run(start, clock)
        self.was_hurried |= clock.was_hurried
        if pyvrp is None:
            return orders
        left = deadline - time.monotonic()
        other, ran_out = rounds_by_pyvrp(pyvrp, problem, len(orders), left, progress.part(own_share, 1))
        self.was_hurried |= ran_out
        return min([orders, other or orders], key=problem.score)
