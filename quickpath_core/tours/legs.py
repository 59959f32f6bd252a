"""The legs between the points of a trip, as times and as routes. docs/model.md has the rules for an own vehicle."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np

from ..arrays.types import Floats
from ..inputs.locate import Locator
from ..model.solver import Route, Solver
from ..model.trip import OWN_VEHICLE, WALK
from ..report import Report
from ..results.session import Session
from ..runtime.progress import Progress
from ..sessions import open_session
from .drives import Drives, ridden_roads
from .joining import joined
from .parking_places import offered_places
from .times import HOME, LegTimes

LEAST_REACH_MINUTES = 60
REACH_FACTOR = 3  # times a point's own walk from the road. The reach is doubled until it is as long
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
        on_foot = _walking_solver(session)
        roads = ridden_roads(session, xy, progress.part(0, 0.2))
        offers = None if roads is None else offered_places(session, roads, xy, ends_at_last, progress.part(0.2, 0.3))
        if roads is None or offers is None:
            return cls(LegTimes.without_vehicle(_table(on_foot, xy, xy, progress.part(0.3, 1))), on_foot, xy)
        drives = Drives(roads, offers.xy)
        drive = drives.table(progress.part(0.3, 0.35)) + session.scene.trip.boarding_minutes
        np.fill_diagonal(drive, np.inf)
        everywhere = np.concatenate([xy, offers.xy])
        reach = np.full(len(xy), np.inf) if on_foot.is_exact else _reach(offers.walk_minutes)
        leaving, arriving = _walks(on_foot, everywhere, reach, progress.part(0.35, 1))
        count = len(xy)
        direct = np.minimum(leaving[:, :count], arriving[:count])
        times = LegTimes(direct, leaving[:, count:], drive, np.where(offers.is_own, arriving[count:], np.inf))
        return cls(times, on_foot, everywhere, drives)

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
        if self.drives is not None:
            for number, (one, other) in enumerate(driven):
                progress(0.9 + 0.1 * number / len(driven), "Tracing the drives")
                self._found[one, other] = self.drives.route(one - first_place, other - first_place)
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


def _table(solver: Solver, origins: Floats, destinations: Floats, progress: Progress, limit: float = np.inf) -> Floats:
    return np.vstack([block.minutes for block in solver.table(origins, destinations, None, limit, None, progress)])


def _reach(walk_minutes: Floats) -> Floats:
    """Give the longest walk to and from each point on terrain, where searching all the ground would take minutes."""
    reach = LEAST_REACH_MINUTES * 2 ** np.ceil(
        np.log2(np.maximum(REACH_FACTOR * walk_minutes / LEAST_REACH_MINUTES, 1))
    )
    reach[HOME] = reach[np.isfinite(reach)].max()
    return reach


def _walks(on_foot: Solver, everywhere: Floats, reach: Floats, progress: Progress) -> tuple[Floats, Floats]:
    """Time the walks from each point to everywhere, and those to each point. The points are the first rows."""
    leaving = np.empty((len(reach), len(everywhere)))
    arriving = np.empty((len(everywhere), len(reach)))
    for limit in np.unique(reach).tolist():
        points = np.flatnonzero(reach == limit)
        part = progress.part(float(np.mean(reach < limit)), float(np.mean(reach <= limit)))
        leaving[points] = _table(on_foot, everywhere[points], everywhere, part.part(0, 0.5), limit)
        arriving[:, points] = _table(on_foot, everywhere, everywhere[points], part.part(0.5, 1), limit)
    return leaving, arriving


def _walking_solver(session: Session) -> Solver:
    """Give the solver for travel without the vehicle. It is kept for as long as the network is."""
    scene = session.scene
    if session.locator not in _ON_FOOT:
        walking = replace(scene, trip=replace(scene.trip, kind=WALK, boarding_minutes=0.0), report=Report())
        _ON_FOOT[session.locator] = open_session(walking).solver
    return _ON_FOOT[session.locator].reporting_to(scene.report)
