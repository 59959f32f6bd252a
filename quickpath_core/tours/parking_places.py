"""The places at which an own vehicle may be parked for a stop. They depend only on that stop and on the start."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays.types import Bools, Floats
from ..geometry.doorsteps import DoorstepFinder
from ..geometry.parking import Parking
from ..geometry.vectors import norm
from ..model.solver import TRANSIT, Route
from ..results.session import Session
from ..runtime.progress import Progress
from .drives import RiddenRoads
from .times import HOME

DECIMALS = 5  # places that agree to so many decimals of a metre are one place


@dataclass(frozen=True)
class Offers:
    """P places to park for N points. The first place is HOME, and it is offered to every point."""

    xy: Floats  # (P, 2)
    is_own: Bools  # (P, N) the place is offered to the point
    walk_minutes: Floats  # (N,) about how long one walks to get there by vehicle; infinite if no one trip does


def offered_places(
    session: Session, roads: RiddenRoads, xy: Floats, ends_at_last: bool, progress: Progress
) -> Offers | None:
    """Offer each of the (N, 2) points some places to park. With `ends_at_last`, the last point gets one more.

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

    trips = session.solver.routes(np.tile(xy[HOME], (len(xy), 1)), xy, progress.part(0, 0.7))[1]
    with_way_back = _nearest(roads.parking.among(leads_back), roads, doors)
    offers = [
        np.tile(equally_near[best], (len(xy), 1)),
        _nearest(ahead, roads, doors),
        with_way_back,
        _nearest(ahead, roads, _where_left(trips)),
    ]
    if ends_at_last:
        left = np.full(xy.shape, np.nan)
        left[-1:] = _where_left(session.solver.routes(xy[-2:-1], xy[-1:], progress.part(0.7, 1))[1])
        offers.append(_nearest(ahead, roads, left))
    walked = [np.inf if trip is None else trip.minutes[~trip.riding].sum() for trip in trips]
    straight = norm(with_way_back - xy) / session.scene.metres_per_minute
    return Offers(*_distinct_places(np.array(offers)), np.fmax(walked, straight))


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
    """Give the distinct places among (offers, N, 2), in which NaN is no offer, and the mask of their points."""
    offer, point = np.nonzero(np.isfinite(offered[:, :, 0]))
    xy = offered[offer, point]
    _, first, place = np.unique(xy.round(DECIMALS), axis=0, return_index=True, return_inverse=True)
    is_own = np.zeros((len(first), offered.shape[1]), dtype=bool)
    is_own[place.ravel(), point] = True
    order = first.argsort()
    return xy[first[order]], is_own[order]
