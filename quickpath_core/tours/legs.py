"""The legs between the points of a trip, as times and as routes. docs/model.md has the rules for an own vehicle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays.types import Bools, Floats
from ..geometry.doorsteps import DoorstepFinder
from ..geometry.parking import Parking
from ..inputs.locate import Locator
from ..model.solver import TRANSIT, Route, Solver
from ..model.trip import OWN_VEHICLE, WALK
from ..report import Report
from ..results.session import Session
from ..runtime.progress import Progress
from ..sessions import open_session
from .drives import Drives, RiddenRoads, ridden_roads
from .joining import joined
from .times import HOME, LegTimes

DECIMALS = 5  # parking places that agree to so many decimals of a metre are one place
_ON_FOOT: WeakKeyDictionary[Locator, Solver] = WeakKeyDictionary()  # all the forks of a session share its locator


@dataclass
class Legs:
    """The legs between N points, of which the first is HOME. Parking place p is the row N + p of `xy`."""

    times: LegTimes
    solver: Solver  # of all the travel but the drives of an own vehicle
    xy: Floats
    drives: Drives | None = None
    _found: dict[tuple[int, int], Route | None] = field(default_factory=dict)  # by two rows of `xy`

    @classmethod
    def between(cls, session: Session, xy: Floats, progress: Progress, *, ends_at_last: bool = False) -> Legs:
        """Time the legs. With `ends_at_last`, the trip takes the points in their order and does not come back."""
        if session.scene.trip.kind != OWN_VEHICLE:
            return cls(LegTimes.without_vehicle(_table(session.solver, xy, xy, progress)), session.solver, xy)
        roads = ridden_roads(session, xy, progress.part(0, 0.2))
        offered = None if roads is None else _parking_places(session, roads, xy, ends_at_last, progress.part(0.2, 0.3))
        on_foot = _walking_solver(session)
        if roads is None or offered is None:
            return cls(LegTimes.without_vehicle(_table(on_foot, xy, xy, progress.part(0.3, 1))), on_foot, xy)
        places, is_own = _distinct_places(offered)
        drives = Drives(roads, places)
        drive = drives.table(progress.part(0.3, 0.35)) + session.scene.trip.boarding_minutes
        np.fill_diagonal(drive, np.inf)
        everywhere = np.concatenate([xy, places])
        leaving = _table(on_foot, xy, everywhere, progress.part(0.35, 0.7))
        arriving = np.where(is_own, _table(on_foot, places, xy, progress.part(0.7, 1)), np.inf)
        return cls(LegTimes(leaving[:, : len(xy)], leaving[:, len(xy) :], drive, arriving), on_foot, everywhere, drives)

    def routes(self, orders: Sequence[Sequence[int]], progress: Progress) -> list[list[Route | None]]:
        """Give the route of each leg of some trips that have a time. Each order starts at HOME."""
        trips = [self._parts(order) for order in orders]
        wanted = sorted({part for trip in trips for leg in trip for part in leg} - self._found.keys())
        first_place = len(self.times.direct)
        driven = [part for part in wanted if min(part) >= first_place]
        others = [part for part in wanted if min(part) < first_place]
        if others:
            start, end = self.xy[np.array(others).T]
            self._found.update(zip(others, self.solver.routes(start, end, progress.part(0, 0.9))[1], strict=True))
        for number, (one, other) in enumerate(driven):
            progress(0.9 + 0.1 * number / len(driven), "Tracing the drives")
            self._found[one, other] = self.drives and self.drives.route(one - first_place, other - first_place)
        return [[self._route(leg) for leg in trip] for trip in trips]

    def _parts(self, order: Sequence[int]) -> list[list[tuple[int, int]]]:
        """Split each leg at the places where the vehicle is fetched and left."""
        places = [len(self.times.direct) + place for place in self.times.parking(order)]
        return [
            [(start, end)] if fetched == left else [(start, fetched), (fetched, left), (left, end)]
            for (start, end), (fetched, left) in zip(pairwise(order), pairwise(places), strict=True)
        ]

    def _route(self, parts: list[tuple[int, int]]) -> Route | None:
        routes = [route for part in parts if (route := self._found[part]) is not None]
        return joined(routes) if len(routes) == len(parts) else None


def _table(solver: Solver, origins: Floats, destinations: Floats, progress: Progress) -> Floats:
    return np.vstack([block.minutes for block in solver.table(origins, destinations, None, np.inf, None, progress)])


def _walking_solver(session: Session) -> Solver:
    """Give the solver for travel without the vehicle. It is kept for as long as the network is."""
    scene = session.scene
    if session.locator not in _ON_FOOT:
        walking = replace(scene, trip=replace(scene.trip, kind=WALK, boarding_minutes=0.0), report=Report())
        _ON_FOOT[session.locator] = open_session(walking).solver
    return _ON_FOOT[session.locator].reporting_to(scene.report)


def _parking_places(
    session: Session, roads: RiddenRoads, xy: Floats, ends_at_last: bool, progress: Progress
) -> Floats | None:
    """Offer each point some places to park, as (offers, N, 2) with NaN for none. The first offer is HOME for all.

    None means that the vehicle cannot leave, since its road is closed or there is no road.
    """
    doors = DoorstepFinder(session.scene, session.locator.ground).steps(xy).xy
    spots = roads.parking.spots(doors[:1]) if np.isfinite(doors[HOME]).all() else None
    if spots is None or not len(spots.point):
        return None
    equally_near = roads.layout.point_on(spots.segment, spots.position)
    reach = [roads.within_reach(place) for place in equally_near]
    best = int(np.argmax([roads.layout.length[is_ahead].sum() for is_ahead, _ in reach]))
    is_ahead, leads_back = reach[best]
    ahead = roads.parking.among(is_ahead)

    start = np.tile(xy[HOME], (len(xy), 1))
    left = _where_left(session.solver.routes(start, xy, progress.part(0, 0.7))[1])
    offers = [
        np.tile(equally_near[best], (len(xy), 1)),
        _nearest(ahead, roads, doors),
        _nearest(roads.parking.among(leads_back), roads, doors),
        _nearest(ahead, roads, left),
    ]
    if ends_at_last:
        left = np.full(xy.shape, np.nan)
        left[-1:] = _where_left(session.solver.routes(xy[-2:-1], xy[-1:], progress.part(0.7, 1))[1])
        offers.append(_nearest(ahead, roads, left))
    return np.array(offers)


def _where_left(routes: Sequence[Route | None]) -> Floats:
    """Give the point at which each route leaves the vehicle, or NaN if it does not use the vehicle."""
    xy = np.full((len(routes), 2), np.nan)
    for row, route in enumerate(routes):
        if route is not None and len(ridden := np.flatnonzero(route.riding & (route.road != TRANSIT))):
            xy[row] = route.xy[ridden[-1] + 1]
    return xy


def _nearest(parking: Parking, roads: RiddenRoads, xy: Floats) -> Floats:
    """Give the nearest place to park for each point, or NaN if there is none or the point is NaN."""
    placed = np.flatnonzero(np.isfinite(xy[:, 0]))
    nearest = np.full(xy.shape, np.nan)
    if len(placed):
        spots = parking.spots(xy[placed])
        nearest[placed[spots.point]] = roads.layout.point_on(spots.segment, spots.position)
    return nearest


def _distinct_places(offered: Floats) -> tuple[Floats, Bools]:
    """Give the (P, 2) distinct places with HOME first, and a (P, N) mask of the points to which each is offered."""
    offer, point = np.nonzero(np.isfinite(offered[:, :, 0]))
    xy = offered[offer, point]
    _, first, place = np.unique(xy.round(DECIMALS), axis=0, return_index=True, return_inverse=True)
    is_own = np.zeros((len(first), offered.shape[1]), dtype=bool)
    is_own[place.ravel(), point] = True
    order = first.argsort()
    return xy[first[order]], is_own[order]
