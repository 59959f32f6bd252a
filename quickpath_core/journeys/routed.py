"""Recorded journeys beside the routes that a network finds for them."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ..arrays.records import stack
from ..arrays.types import Bools, Floats, Ints
from ..errors import InputError
from ..inputs.columns import listing
from ..inputs.dependencies import layers_behind
from ..model import MOVED, OK
from ..model.solver import Route, RoutePieces, route_pieces
from ..model.trip import WALK
from ..outputs.summary import Prose
from ..report import QuietReport, Report
from ..results.columns import pair_status
from ..results.path import step_lengths
from ..results.session import Session
from ..runtime.progress import Progress
from ..types import JourneysLike
from ..words.messages import Rows, Text
from .durations import Readings
from .records import Records, read_records
from .time_columns import TimeOptions

# These are statuses of a journey.
NO_TIME = "no time"
NOT_POSITIVE = "time not above 0"
NO_PATH = "no path"
SAME_PLACE = "ends where it starts"
TOO_QUICK = "absurdly quick"
TOO_SLOW = "absurdly slow"
DETOUR = "a detour"
FASTEST_KMH = 200.0
FASTEST_ON_FOOT_KMH = 20.0
MOST_TIMES_SLOWER = 20.0
# A median of recorded / modelled in this range shows a unit to be right. Units are 24 times apart or more, so only one
# can suit.
PLAUSIBLE_RATIOS = (0.3, 4.0)
WRONG_UNIT = 15.0  # a median ratio beyond this, either way, comes from a unit and not from any traffic
# A recorded line that is so much longer than the route did not head for its end.
DETOUR_SHARE = 2.0
DETOUR_M = 500.0

RowsKey = tuple[int, tuple[str, ...]]  # the count and the first ids of the rows that a note concerns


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
class UsedColumns:
    """The columns from which journeys were read."""

    names: Mapping[str, Hashable]  # by what each holds; empty for GPX tracks
    unit: str  # in which a column of durations was read; "" if its values carry their own

    def told(self, say: Prose) -> str:
        """Return the sentences that name the columns."""
        names = {role: str(name) for role, name in self.names.items()}
        if not names:
            return say("The recorded times and places are those of the GPX tracks.")
        if "minutes" not in names:
            start, end = (
                " + ".join(repr(names[role]) for role in (f"{side}_date", f"{side}_time") if role in names)
                for side in ("start", "end")
            )
            times = say("The recorded times run from {start} to {end}.", start=start, end=end)
        elif self.unit:
            unit = say.word(self.unit)
            times = say("The recorded times are from {column!r}, in {unit}.", column=names["minutes"], unit=unit)
        else:
            times = say("The recorded times are from {column!r}.", column=names["minutes"])
        places = [name for role, name in names.items() if role.endswith(("_lon", "_lat", "_x", "_y", "_place"))]
        if not places:
            return times
        return times + " " + say("The places are from {columns}.", columns=listing(places))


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
        """Return the journey of each piece of the routes that are used, and those pieces."""
        found = {row: route_pieces(route) for row, route in enumerate(self.routes) if route and self.used[row]}
        return np.repeat(list(found), [len(each.road) for each in found.values()]), stack(list(found.values()))


def compare_journeys(
    session: Session, base: Session, journeys: JourneysLike, options: TimeOptions, progress: Progress
) -> tuple[Routed, UsedColumns]:
    """Read journeys, route them on `base`, and mark those that cannot be compared. The notes go to `session`."""
    session.forget("journeys")
    session.scene.files.update(layers_behind(journeys))
    reading = Report()
    records = read_records(journeys, options, session.scene.frame, reading)
    session.scene.report.extend(replace(note, kind="journeys") for note in reading)
    locating = QuietReport()
    found = located(replace(session, scene=replace(session.scene, report=locating)), records)
    misplaced = _tell_of_places(session, reading, locating)
    routed = route_journeys(base, found, progress)
    unit = _plausible_unit(records.times.readings, routed)
    routed = replace(routed, journeys=replace(routed.journeys, recorded=records.times.readings[unit]))
    columns = UsedColumns(records.times.columns | records.place_columns, unit)
    session.note("journeys", "{columns}", columns=columns.told(Prose()).removesuffix("."))
    _check_unit(routed, columns)
    return _screened(session, routed, columns, records.times.unread, misplaced), columns


def _tell_of_places(session: Session, reading: Report, locating: Report) -> set[RowsKey]:
    """Pass on the notes on locating, with one warning for the same rows. Return the rows that have a warning."""
    warned = {(note.count, note.examples) for note in reading.warnings if note.kind == "points"}
    for note in locating:
        rows = (note.count, note.examples)
        text = note.text or Text.literal(note.message)
        is_new = note.warning and (not note.count or rows not in warned)
        session.note(note.kind, text.template, rows=note.rows, warning=is_new, **text.values)
        if is_new:
            warned.add(rows)
    return warned


def located(session: Session, records: Records) -> Journeys:
    """Return the journeys with their ends on open ground, and with their times in the most usual unit."""
    frame = session.scene.frame
    minutes = next(iter(records.times.readings.values()))
    start = session.locate(records.start, name="starts")
    end = session.locate(records.end, name="ends")
    status = pair_status(start.status, end.status, np.zeros(len(start)))
    status[status == MOVED] = OK
    status[minutes <= 0] = NOT_POSITIVE
    status[~np.isfinite(minutes)] = NO_TIME
    recorded_m = np.full(len(start), np.nan)
    if (lines := records.lines) is not None:
        recorded_m = shapely.length(shapely.transform(lines.to_numpy(), lambda xy: frame.to_local(xy, lines.crs)))
    return Journeys(start.ids, start.xy, end.xy, minutes, records.times.hour, recorded_m, status)


def route_journeys(session: Session, journeys: Journeys, progress: Progress) -> Routed:
    """Find the routes of journeys, and mark the journeys that have none."""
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


def _is_detour(routed: Routed) -> Bools:
    return routed.journeys.recorded_m > DETOUR_SHARE * routed.length_m + DETOUR_M


def _usual_ratio(recorded: Floats, routed: Routed) -> float:
    """Return the median of recorded / modelled, or 1 if no journey can be compared."""
    direct = routed.used & ~_is_detour(routed)
    return float(np.median(recorded[direct] / routed.modelled[direct])) if direct.any() else 1.0


def _plausible_unit(readings: Readings, routed: Routed) -> str:
    """Return the unit in which the recorded times are near the modelled ones, or else the most usual unit."""
    least, most = PLAUSIBLE_RATIOS
    plausible = [unit for unit, minutes in readings.items() if least < _usual_ratio(minutes, routed) < most]
    return next(iter(plausible or readings))


def _check_unit(routed: Routed, columns: UsedColumns) -> None:
    ratio = _usual_ratio(routed.journeys.recorded, routed)
    if 1 / WRONG_UNIT < ratio < WRONG_UNIT:
        return
    if columns.unit:
        template = (
            "Read as {unit}, the times in {column!r} are about {ratio:.2g} times the modelled ones, so they seem to "
            "be in a {other} unit. Give that unit as `duration_unit`."
        )
        other = "smaller" if ratio > 1 else "larger"
        column = columns.names["minutes"]
        raise InputError("wrong unit", template, unit=columns.unit, column=column, ratio=ratio, other=other)
    template = (
        "The recorded times are about {ratio:.2g} times the modelled ones. {columns} Check that those are the times "
        "of travel, and check `trip`."
    )
    raise InputError("wrong unit", template, ratio=ratio, columns=columns.told(Prose()))


def _screened(
    session: Session, routed: Routed, columns: UsedColumns, unread: list[str], misplaced: set[RowsKey]
) -> Routed:
    """Mark the journeys that cannot be meant, and warn of all that are left out.

    `unread` are the unreadable times, and `misplaced` are the rows that have a warning on their places already.
    """
    journeys = routed.journeys
    status = journeys.status.copy()
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = journeys.recorded / routed.modelled
        kmh = 0.06 * routed.length_m / journeys.recorded
    status[(status == OK) & _is_detour(routed)] = DETOUR
    is_on_foot = session.scene.trip.kind == WALK and session.scene.transit is None
    fastest = FASTEST_ON_FOOT_KMH if is_on_foot else FASTEST_KMH
    status[(status == OK) & (kmh > fastest) & (ratio < 0.5)] = TOO_QUICK
    status[(status == OK) & (ratio > MOST_TIMES_SLOWER)] = TOO_SLOW
    causes = [cause for cause in pd.unique(status) if cause != OK]
    if not (status == OK).any():
        template = "No journey can be used: {causes}. {columns} Check their times and places."
        raise InputError("no usable journey", template, causes="; ".join(causes), columns=columns.told(Prose()))
    for cause in causes:
        concerned = Rows.of(journeys.ids[status == cause])
        if cause == NO_TIME and unread:
            template = "Some journeys are left out of the figures: no time, or one that cannot be read, such as {found}"
            session.note("journeys", template, rows=concerned, warning=True, found=listing(unread, 3))
        else:
            template = "Some journeys are left out of the figures: {cause}"
            is_new = (concerned.count, concerned.ids) not in misplaced
            session.note("journeys", template, rows=concerned, warning=is_new, cause=cause)
    return replace(routed, journeys=replace(journeys, status=status))
