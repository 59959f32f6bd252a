"""Candidate sites for a user who has none: the populated places of the demand that lie near a road."""

from __future__ import annotations

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from ..arrays.idioms import cheapest
from ..arrays.types import Bools, Floats, Ints
from ..errors import InputError
from ..model import Places, Scene
from ..results.session import Session
from .facilities import Facilities, user_points
from .optimise.rows import sums_by
from .people import People
from .squares import LEAST_SIDE_M, coarsen, most_central, square_numbers

LEAST_OFFERED = 300
OFFERED_PER_SITE = 8


@dataclass(frozen=True)
class Offer:
    """The rules by which the candidates were picked from the demand."""

    road_m: float | None  # each lies this near a ridden road; None if that was not required
    side_m: float | None  # of the squares that each have one candidate; None if every demand point is one


def near_a_road(scene: Scene, xy: Floats, metres: float) -> Bools:
    """Which of (N, 2) points lie within this distance of a road on which a ride can begin."""
    roads = scene.roads
    return np.isfinite(roads.take(np.flatnonzero(roads.ridden & roads.anywhere)).metres_to(xy, metres))


def most_offered(count: int) -> int:
    """How many candidates there may be for `count` sites."""
    return max(LEAST_OFFERED, OFFERED_PER_SITE * count)


def populated_places(
    session: Session, demand: People, count: int, max_road_m: float | None
) -> tuple[Facilities, Offer]:
    """One demand point in each square of a coarse grid: the middle of the most populous sixteenth of the square.

    Each has the id of its demand point, and the `people_nearby` in its square. A small demand is offered whole.
    """
    demand = demand.take(np.flatnonzero(demand.usable))
    if not len(demand):
        template = "No demand point is on open ground, so none can be a site. Check the demand's position."
        raise InputError("no position", template)
    session.forget("candidates")
    road_m = None
    side = None
    if max_road_m is not None and len(session.scene.roads.alpha):
        is_near = near_a_road(session.scene, demand.xy, max_road_m)
        if is_near.sum() >= count:
            road_m = max_road_m
            demand = demand.take(np.flatnonzero(is_near))
            template = "Only places within {metres:g} m of a ridden road can be sites. `max_road_m` changes that"
            session.note("candidates", template, metres=max_road_m)
        else:
            template = (
                "Too few people live within {metres:g} m of a ridden road, so sites may lie far from one. Give "
                "`candidates`, or raise `max_road_m`"
            )
            session.note("candidates", template, warning=True, metres=max_road_m)
    chosen: Ints = np.arange(len(demand))
    nearby = demand.count
    where = "the demand points"
    if len(demand) > most_offered(count):
        square, side = coarsen(demand.xy, LEAST_SIDE_M / 32, most_offered(count))
        part = square_numbers(demand.xy, side / 4)
        middles = most_central(demand.xy, demand.count, part)
        chosen = middles[cheapest(square[middles], -sums_by(part, demand.count))]
        nearby = sums_by(square, demand.count)
        where = f"the most populous spot in each square of {side:g} m"
    template = "No candidates were given, so {count:,} were offered: {where}"
    session.note("candidates", template, count=len(chosen), where=where)
    spots = demand.take(chosen)
    places = Places(spots.xy, spots.ids, spots.status, pd.DataFrame({"people_nearby": nearby}))
    points = gpd.GeoSeries(user_points(session.scene, spots.xy), index=spots.ids)
    return Facilities(places, points, session.scene, "candidates"), Offer(road_m, side)
