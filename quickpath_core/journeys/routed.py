"""Recorded journeys beside the routes that a network finds for them."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ..arrays.records import stack
from ..arrays.types import Bools, Floats, Ints
from ..errors import InputError
from ..model import MOVED, OK
from ..model.solver import Route, RoutePieces, route_pieces
from ..model.trip import WALK
from ..report import Report
from ..results.columns import pair_status
from ..results.path import step_lengths
from ..results.session import Session
from ..runtime.progress import Progress
from ..words.messages import Rows
from .records import NO_TIME, NOT_POSITIVE, read_records

NO_PATH = "no path"
SAME_PLACE = "ends where it starts"
TOO_QUICK = "absurdly quick"
TOO_SLOW = "absurdly slow"
DETOUR = "a detour"
FASTEST_KMH = 200.0
FASTEST_ON_FOOT_KMH = 20.0
MOST_TIMES_SLOWER = 20.0
WRONG_UNIT = 15.0  # a median ratio beyond this, either way, comes from a unit and not from any traffic
# A recorded line that is so much longer than the route did not head for its end.
DETOUR_SHARE = 2.0
DETOUR_M = 500.0


@dataclass(frozen=True)
class Journeys:
    """N journeys in local metres, with their recorded times."""

    ids: pd.Index
    start: Floats  # (N, 2); NaN where there is no position
    end: Floats
    recorded: Floats
    hour: Floats
    recorded_m: Floats  # NaN where the way is not known
    status: NDArray[np.object_]  # OK, or why a journey is left out

    def take(self, which: Ints) -> Journeys:
        return Journeys(*(getattr(self, each.name)[which] for each in fields(self)))


@dataclass(frozen=True)
class Routed:
    """Journeys and their routes. Those that cannot be compared have the cause as their status."""

    journeys: Journeys
    modelled: Floats  # NaN where there is no route
    length_m: Floats
    routes: list[Route | None]

    @property
    def used(self) -> Bools:
        return self.journeys.status == OK

    def take(self, which: Ints) -> Routed:
        return Routed(
            self.journeys.take(which), self.modelled[which], self.length_m[which], [self.routes[row] for row in which]
        )

    def pieces(self) -> tuple[Ints, RoutePieces]:
        """The pieces of the routes that are used, and the journey of each."""
        found = {row: route_pieces(route) for row, route in enumerate(self.routes) if route and self.used[row]}
        return np.repeat(list(found), [len(each.road) for each in found.values()]), stack(list(found.values()))


def locate_journeys(session: Session, journeys: Any, minutes: str | None, time_zone: str | None) -> Journeys:
    """Read them, and set their ends on open ground."""
    session.forget("journeys")
    frame = session.scene.frame
    reading = Report()
    records = read_records(journeys, minutes, time_zone, frame.crs, reading)
    session.scene.report.extend(replace(note, kind="journeys") for note in reading)
    start = session.locate(records.start, name="starts")
    end = session.locate(records.end, name="ends")
    status = pair_status(start.status, end.status, np.zeros(len(start)))
    status[status == MOVED] = OK
    status[records.minutes <= 0] = NOT_POSITIVE
    status[~np.isfinite(records.minutes)] = NO_TIME
    recorded_m = np.full(len(start), np.nan)
    if (lines := records.lines) is not None:
        recorded_m = shapely.length(shapely.transform(lines.to_numpy(), lambda xy: frame.to_local(xy, lines.crs)))
    return Journeys(start.ids, start.xy, end.xy, records.minutes, records.hour, recorded_m, status)


def route_journeys(session: Session, journeys: Journeys, progress: Progress) -> Routed:
    """Find their routes, and mark those that have none."""
    placed = np.flatnonzero(~np.isnan(journeys.start[:, 0] + journeys.end[:, 0]))
    modelled, length_m = np.full((2, len(journeys.ids)), np.nan)
    routes: list[Route | None] = [None] * len(modelled)
    if len(placed):
        for row, route in zip(
            placed, session.solver.routes(journeys.start[placed], journeys.end[placed], progress)[1], strict=True
        ):
            if route is not None:
                routes[row] = route
                modelled[row] = route.total_minutes
                length_m[row] = step_lengths(route).sum()
    status = journeys.status.copy()
    status[(status == OK) & np.isnan(modelled)] = NO_PATH
    status[(status == OK) & (length_m < 1)] = SAME_PLACE
    return Routed(replace(journeys, status=status), modelled, length_m, routes)


def screened(session: Session, routed: Routed) -> Routed:
    """With the journeys that cannot be meant left out too, and all those counted. Refuses times in another unit."""
    journeys = routed.journeys
    status = routed.journeys.status.copy()
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = journeys.recorded / routed.modelled
        kmh = 0.06 * routed.length_m / journeys.recorded
    is_detour = journeys.recorded_m > DETOUR_SHARE * routed.length_m + DETOUR_M
    status[(status == OK) & is_detour] = DETOUR
    if (status == OK).any() and not 1 / WRONG_UNIT < (usual := float(np.median(ratio[status == OK]))) < WRONG_UNIT:
        template = (
            "The recorded times are about {ratio:.2g} times the modelled ones, so they look like {unit}. "
            "{change} them by 60, or name their column {unit}."
        )
        unit, change = ("seconds", "Divide") if usual > 1 else ("hours", "Multiply")
        raise InputError("wrong unit", template, ratio=usual, unit=unit, change=change)
    fastest = FASTEST_ON_FOOT_KMH if session.scene.trip.kind == WALK else FASTEST_KMH
    status[(status == OK) & (kmh > fastest) & (ratio < 0.5)] = TOO_QUICK
    status[(status == OK) & (ratio > MOST_TIMES_SLOWER)] = TOO_SLOW
    causes = [cause for cause in pd.unique(status) if cause != OK]
    if not (status == OK).any():
        raise InputError(
            "no usable journey",
            "No journey can be used: {causes}. Check their times and places.",
            causes="; ".join(causes),
        )
    for cause in causes:
        concerned = Rows.of(journeys.ids[status == cause])
        session.note(
            "journeys", "Some journeys are left out of the figures: {cause}", rows=concerned, warning=True, cause=cause
        )
    return replace(routed, journeys=replace(journeys, status=status))
