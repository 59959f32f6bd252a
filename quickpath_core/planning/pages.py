"""The parts that the reports on coverage, allocation and siting share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..inputs.columns import match_name
from ..labels import Labels
from ..model import Floats
from ..outputs.colours import UNREACHED, ramp, time_breaks, time_labels
from ..outputs.counts import count_of
from ..outputs.phrases import percent
from ..outputs.summary import Curve, Marks, Sketch, Table, curves_svg
from ..report import Report
from ..results.map_options import time_limits
from ..results.session import Session
from .options import inclusive
from .tally import Tally

ACCENT = "#1f4e9e"
STRAYS = 0.001  # the share of the people, on each side, that the map may leave out if they lie far from the rest


def assumptions(session: Session, towards: bool | None, subjects: Sequence[str]) -> list[str]:
    """The model, then what was noted of the network and of the arguments named in `subjects`."""
    scene = session.scene
    way = "for travel" if towards is None else f"{'to' if towards else 'from'} the facilities,"
    lines = [f"Times are {way} {scene.label}"]
    if session.solver.is_exact:
        lines.append(f"The off-road speed is {scene.offroad_speed:.3g} km/h everywhere, and slope is ignored")
    else:
        lines.append("Off-road times follow the terrain on a grid of cells, and are approximate")
    notes = [*session.fork().scene.report, *(note for note in scene.report if note.kind in subjects)]
    return lines + Report(dict.fromkeys(notes)).lines(Labels())


def report_limits(minutes: Any, limit: float, times: Floats) -> Floats:
    """The limits that a report counts by: those given, or else the run's own, or else up to three that suit."""
    if minutes is not None:
        return time_limits(minutes, "minutes")
    if limit < np.inf:
        return np.array([limit])
    breaks = time_breaks(times) or [1.0]
    return np.unique([breaks[len(breaks) * quarter // 4] for quarter in (1, 2, 3)])


def share_of(part: float, whole: float) -> str:
    """As a percentage, or a dash if the whole is 0."""
    return percent(min(round(part / whole, 12), 1)) if whole else "–"


def map_of(session: Session, tally: Tally, marks: Sequence[Marks], no_time: str) -> tuple[str, str]:
    """The people by their mean time in each square. Where most have none, the square gets the label `no_time`."""
    corners, columns = tally.squares()
    sketch = Sketch(session.scene, np.vstack([_extent(corners, columns["population"]), *(kind.xy for kind in marks)]))
    is_timed = columns["unreached"] <= columns["population"] / 2
    breaks = _map_breaks(tally.limits)
    classes = inclusive(np.array(breaks)).searchsorted(columns["minutes"])
    for number, (colour, label) in enumerate(zip(ramp(len(breaks) + 1, palest=0.15), time_labels(breaks), strict=True)):
        sketch.squares(corners[is_timed & (classes == number)], tally.side_m, colour, label)
    sketch.squares(corners[~is_timed], tally.side_m, UNREACHED, no_time)
    sketch.roads()
    if tally.zones is not None:
        sketch.borders(tally.zones.local_shapes(), "Zone")
    sketch.marks(marks)
    return "Where people live, by travel time", sketch.html()


def curves_of(tallies: Sequence[tuple[Tally, str, str]], heading: str) -> tuple[str, str]:
    """The curve of each tally, with its colour and label."""
    curves = []
    for tally, colour, label in tallies:
        points = tally.curve()
        curves.append(Curve(points["minutes"].to_numpy(), points["share"].to_numpy(), colour, label))
    return heading, curves_svg(curves, tallies[0][0].limits)


def zone_table(tally: Tally, no_time: str, before: Tally | None = None) -> Table:
    """A row for each zone, and one for everyone."""
    header = ["Zone" if tally.zones else "", "People"]
    for limit in tally.limits:
        header += [f"Within {limit:g} min", "Share", *(["Share before"] if before else [])]

    def rows(by_zone: bool) -> list[list[str]]:
        table, each, lines = tally.table(by_zone), len(tally.limits), []
        covered = table["covered"].to_numpy().reshape(-1, each)
        earlier = (before or tally).table(by_zone)["covered"].to_numpy().reshape(-1, each)
        for number, (_, first) in enumerate(table.iloc[::each].astype(object).iterrows()):
            name, people = first.get("zone_id", "Everyone"), first["population"]
            line = ["Outside every zone" if pd.isna(name) is True else str(name), count_of(people)]
            for now, then in zip(covered[number], earlier[number], strict=True):
                line += [count_of(now), share_of(now, people), *([share_of(then, people)] if before else [])]
            lines.append([*line, count_of(first["unreached"])])
        return lines

    title = "By zone" if tally.zones else "In all"
    return Table(title, [*header, no_time], rows(True) if tally.zones else [], total=rows(False)[0])


def row_names(layer: pd.DataFrame) -> list[str]:
    """Each row's id, after its value in a column 'name' if it has one."""
    column = match_name("name", layer.columns)
    if column is None:
        return [str(row) for row in layer.index]
    names = ["No name" if pd.isna(name) is True else name for name in layer[column]]
    # The mark keeps the id on the right of a name that is written from right to left.
    return [f"{name} \N{LEFT-TO-RIGHT MARK}({row})" for row, name in zip(layer.index, names, strict=True)]


def _map_breaks(limits: Floats) -> list[float]:
    """The limits, or some of them, with more around one or two so that the map has shades."""
    if len(limits) < 3:
        return np.unique([limits[0] / 2, *limits, 2 * limits[-1]]).tolist()
    return limits[np.unique(np.linspace(0, len(limits) - 1, 6).round().astype(int))].tolist()


def _extent(xy: Floats, people: Floats) -> Floats:
    """Those of the points that the map should show."""
    if not len(xy):
        return xy
    order = xy.argsort(axis=0)
    share = people[order].cumsum(axis=0) / people.sum()
    low, high = (xy[order[(share >= level).argmax(axis=0), [0, 1]], [0, 1]] for level in (STRAYS, 1 - STRAYS))
    room = (high - low).max() / 2
    return xy[((xy >= low - room) & (xy <= high + room)).all(axis=1)]
