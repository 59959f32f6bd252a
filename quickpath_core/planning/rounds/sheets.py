"""The report of some rounds: the finding, the maps, and a sheet for each day."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays.types import Ints
from ...model import IN_OBSTACLE
from ...model.scene import CLOSED
from ...model.solver import TRANSIT, Route
from ...model.trip import OWN_VEHICLE
from ...outputs.colours import ROUND_COLOURS
from ...outputs.drawing import INK
from ...outputs.summary import Marks, Page, Picture, Prose, Sheet, Sketch, Table
from ...results.columns import BEYOND_LIMIT, UNREACHABLE
from ...results.path import step_lengths
from ..map_towns import towns_of
from ..reports.basis import Basis
from ..reports.maps import ALARM
from ..reports.tables import positions
from .days import NO_WAY_BACK, Day, Days

MOST_DAY_MAPS = 31  # each map holds the roads, so more would make a very large file


def finding(days: Days, basis: Basis, say: Prose) -> str:
    """Say how many rounds are needed, what is left out, and what is proved."""
    left_out = len(days.unvisited)
    if not days.each:
        return say("No round can visit any of the stops.") + basis.conditions(say)
    counts = {"count": len(days.each), "visited": len(days.stops) - left_out, "total": len(days.stops)}
    if len(days.each) == 1:
        sentences = [say("One round visits {visited:,} of {total:,} stops.", **counts)]
    else:
        sentences = [say("{count:,} rounds visit {visited:,} of {total:,} stops.", **counts)]
    stays = sum(day.stays.sum() for day in days.each)
    total = sum(day.minutes for day in days.each)
    template = "That takes {total} in all, with {stays} at the stops."
    sentences.append(say(template, total=_hours(total, say), stays=_hours(stays, say)))
    if days.limit < np.inf:
        sentences.append(say("A round may last {limit}.", limit=_hours(days.limit, say)))
    if left_out:
        sentences.append(say("Stops that no round can visit: {count:,}.", count=left_out))
    sentences.append(_proof(days, say))
    if days.scene.trip.kind == OWN_VEHICLE:
        sentences.append(say("Only a few places to park were weighed for each stop."))
    return " ".join(sentences) + basis.conditions(say)


def _proof(days: Days, say: Prose) -> str:
    if days.is_best and days.is_exact:
        return say("No plan has fewer rounds, or as many rounds and less time.")
    if days.is_best:
        return say("This is the best plan for the approximate times on terrain.")
    if days.fewest == len(days.each):
        return say("No plan has fewer rounds, but one with less time may exist.")
    return say("A better plan may exist, but none has fewer than {count:,} rounds.", count=days.fewest)


def report_page(days: Days, basis: Basis, say: Prose) -> Page:
    """Lay out the report."""
    whole = Picture(say("The rounds"), _map(days, days.each, days.unvisited, say))
    tables = [_overview(days, say), _unvisited(days, say)]
    page = basis.page(say, say("Day rounds"), finding(days, basis, say), [whole], None, tables)
    return replace(page, sheets=[_sheet(days, day, say) for day in days.each])


def _map(days: Days, shown: Sequence[Day], left_out: Ints, say: Prose) -> str:
    """Draw some rounds. The stops of a round that is drawn alone have their numbers."""
    left_out = left_out[~np.isnan(days.stop_xy[left_out, 0])]
    names = np.array(days.stops.names, dtype=object)
    around = np.concatenate([days.depot.xy, days.stop_xy[left_out], *(day.route.xy for day in shown)])
    sketch = Sketch(days.scene, around, say)
    sketch.roads()
    sketch.closures()
    marks = [Marks(days.stop_xy[left_out], ALARM, say("Not visited"), names=names[left_out].tolist())]
    for day in shown:
        colour = ROUND_COLOURS[(day.number - 1) % len(ROUND_COLOURS)]
        label = say("Day {number}", number=day.number)
        sketch.lines(np.array([day.line]), colour, label, width=4)
        is_alone = len(shown) == 1
        stops = Marks(days.stop_xy[day.rows], colour, label, numbered=is_alone, names=names[day.rows].tolist())
        marks.append(stops)
    sketch.marks([*marks, Marks(days.depot.xy, INK, say("Depot"), names=[days.depot_name(say)])])
    sketch.towns(*towns_of(days.scene))
    return sketch.html()


def _overview(days: Days, say: Prose) -> Table:
    def row(label: str, some: Sequence[Day]) -> list[str]:
        minutes = sum(day.minutes for day in some)
        stays = sum(day.stays.sum() for day in some)
        km = sum(step_lengths(day.route).sum() for day in some) / 1000
        stops = say.figure(sum(len(day.rows) for day in some), ",")
        return [label, stops, say.figure(km), *(_hours(each, say) for each in (minutes - stays, stays, minutes))]

    header = [say("Round"), say("Stops"), say("Distance (km)"), say("Travel time"), say("At the stops"), say("In all")]
    rows = [row(say("Day {number}", number=day.number), [day]) for day in days.each]
    return Table(say("The days"), header, rows, row(say("In all"), days.each) if len(rows) > 1 else None)


def _unvisited(days: Days, say: Prose) -> Table:
    rows = days.unvisited
    causes = {
        UNREACHABLE: say("No way leads there from the depot"),
        NO_WAY_BACK: say("No way leads back to the depot"),
        IN_OBSTACLE: say("It lies inside water or another barrier"),
        CLOSED: say("It lies in a closed area"),
    }

    def cause(row: int) -> str:
        if days.causes[row] == BEYOND_LIMIT:
            return say("A round to this stop alone would take {time}", time=_hours(days.alone[row], say))
        return causes.get(days.causes[row], say("Its position is missing or wrong"))

    lines = [[name, cause(row)] for name, row in zip(_names(days, rows, say), rows, strict=True)]
    return Table(say("Stops that no round can visit"), [say("Stop"), say("Cause")], lines, is_text=True)


def _sheet(days: Days, day: Day, say: Prose) -> Sheet:
    """Lay out the page that the team takes along."""
    depot = days.depot_name(say)
    names = [f"{order}. {name}" for order, name in enumerate(_names(days, day.rows, say), 1)]
    arrivals = day.arrive_minutes
    departures = [*map(days.clock, arrivals[:-1] + day.stays), ""]
    rows = [[depot, "", days.clock(0), "", "", ""]]
    for name, leg, arrive, leave in zip([*names, depot], day.legs, arrivals, departures, strict=True):
        minutes = (say.figure(each, ",.0f") for each in (leg.total_minutes, _minutes_on_foot(leg)))
        rows.append([name, days.clock(arrive), leave, say.figure(step_lengths(leg).sum() / 1000), *minutes])
    header = [say("Stop"), say("Arrive"), say("Leave"), say("Distance (km)"), say("Travel (min)"), say("On foot (min)")]
    remark = say("The distance and the travel are from the row above.")
    if days.scene.trip.kind == OWN_VEHICLE:
        remark += " " + say("The vehicle stays where it is parked, and the time on foot includes the walk back to it.")
    title = say("Day {number}", number=day.number)
    table = Table(say("Stops and times"), header, rows, remark=remark)
    is_drawn = day.number <= MOST_DAY_MAPS
    pictures = [Picture(say("The round"), _map(days, [day], days.unvisited[:0], say))] if is_drawn else []
    return Sheet(title, pictures, table)


def _minutes_on_foot(leg: Route) -> float:
    return float(leg.minutes[~leg.riding & (leg.road != TRANSIT)].sum())


def _names(days: Days, rows: Ints, say: Prose) -> list[str]:
    """A stop without a name is called by where it lies."""
    names = days.stops.names
    wheres = positions(days.scene, days.stop_xy[rows], say)
    return [names[row] or where or str(days.stops.ids[row]) for row, where in zip(rows, wheres, strict=True)]


def _hours(minutes: float, say: Prose) -> str:
    hours, rest = divmod(round(minutes), 60)
    if not hours:
        return say("{minutes:g} min", minutes=rest)
    return say("{hours:,} h {minutes:02} min", hours=hours, minutes=rest) if rest else say("{hours:,} h", hours=hours)
