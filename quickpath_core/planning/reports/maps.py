"""The maps and the charts of reports."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...arrays.types import Bools, Floats
from ...model import Places, Scene
from ...model.scene import CLOSED
from ...outputs.colours import UNREACHED, ramp, time_labels
from ...outputs.drawing import INK
from ...outputs.summary import Curve, Marks, Picture, Prose, Sketch, curves_svg
from ...outputs.summary.sketch import LETTER
from ..doubles import first_rows
from ..map_towns import towns_of
from ..options import inclusive
from ..squares import Squares
from ..tally import Tally
from ..zones import Zones
from .changes import added_roads, closed_roads
from .tables import zone_names

ACCENT = "#1f4e9e"
ALARM = "#d00000"
BARRED = "#b0006e"
BUILT = "#00803c"
STRAYS = 0.001  # the share of the people, on each side, that the map may leave out if they lie far from the rest
PART_CELLS = 16  # across the map. Parts are far-flung if a whole cell lies empty between them
LEAST_FAR_FLUNG_M = 4000
MOST_PARTS = 6
LEAST_PART = 0.01  # each part holds at least this share of the people


@dataclass(frozen=True)
class Shading:
    """Squares in classes, each of which is a mask, a colour and a label. The first of their sums is their people."""

    heading: str
    squares: Squares
    classes: Sequence[tuple[Bools, str, str]]


def by_time(tally: Tally, say: Prose, no_time: str) -> Shading:
    """The people by their mean time in each square. Where most have none, the square gets the label `no_time`."""
    tally = tally.studied
    columns = tally.by_square()
    breaks = _time_breaks(tally.limits)
    is_timed = columns["unreached"] <= columns["population"] / 2
    labels = [label.worded(say) for label in time_labels(breaks)]
    band = inclusive(np.array(breaks)).searchsorted(columns["minutes"])
    colours = ramp(len(labels), palest=0.15)
    classes = [(is_timed & (band == number), colours[number], label) for number, label in enumerate(labels)]
    return Shading(say("Where people live, by travel time"), tally.squares, [*classes, (~is_timed, UNREACHED, no_time)])


def facility_marks(places: Places, say: Prose, kinds: Sequence[tuple[Bools, str, str]] = ()) -> list[Marks]:
    """The open facilities, perhaps in kinds that each have a mask, a colour and a label. Then the closed ones."""
    names = np.array(places.names, dtype=object)
    names[first_rows(places) != np.arange(len(places))] = ""  # a facility that is listed twice is named once
    is_closed = places.status == CLOSED
    marks = [
        Marks(places.xy[which & places.usable], colour, label, names=names[which & places.usable].tolist())
        for which, colour, label in kinds or [(places.usable, INK, say("Facility"))]
    ]
    if places.given_xy is not None:
        closed = names[is_closed].tolist()
        marks.append(Marks(places.given_xy[is_closed], ALARM, say("Closed facility"), names=closed, is_closed=True))
    return marks


def draw_maps(
    scene: Scene,
    say: Prose,
    shading: Shading,
    zones: Zones | None,
    marks: Sequence[Marks],
    add: Callable[[Sketch], None] | None = None,
    places: Places | None = None,
) -> list[Picture]:
    """The whole, and then each of its far-flung parts, if it has any.

    `add` draws more beneath the marks. `places` are the question's own towns, if it has any.
    """
    towns = towns_of(scene, places)
    changes = [(closed_roads(scene, say), BARRED), (added_roads(scene, say), BUILT)]
    squares = shading.squares
    names = [] if zones is None else zone_names(zones, say)

    def draw(around: Floats, letter: float = LETTER) -> str:
        sketch = Sketch(scene, around, say, letter)
        for which, colour, label in shading.classes:
            sketch.squares(squares.corners[which], squares.side_m, colour, label)
        sketch.roads()
        sketch.closures()
        for change, colour in changes:
            sketch.changed_roads(change.shapes, change.middles, change.names, colour, change.label)
        if add is not None:
            add(sketch)
        if zones is not None:
            sketch.borders(zones.local_shapes, names, say("Zone"))
        sketch.marks(marks)
        sketch.towns(*towns)
        return sketch.html()

    shown = _without_strays(squares.corners, squares.sums[0])
    xy = squares.corners[shown] + squares.side_m / 2
    people = squares.sums[0][shown]
    maps = [Picture(shading.heading, draw(np.vstack([xy, *(kind.xy for kind in marks)])))]
    parts = far_flung_parts(xy, people)
    for number, part in enumerate(parts, 1):
        heading = say("Part {number} of {count}", number=number, count=len(parts))
        if zones is not None:  # a part that lies mostly in one zone takes its name
            zone = zones.of(xy[part], np.zeros(part.sum()), lambda: None)
            by_zone = np.bincount(zone + 1, people[part], len(names) + 1)[1:]
            if by_zone.max() > by_zone.sum() / 2:
                heading = say("{scenario}: {title}", scenario=heading, title=names[by_zone.argmax()])
        maps.append(Picture(heading, draw(xy[part], 1.25 * LETTER)))
    return maps


def far_flung_parts(xy: Floats, people: Floats) -> list[Bools]:
    """The groups of points, such as islands, that one map would show too small. The most populous comes first."""
    across = np.ptp(xy, axis=0).max() if len(xy) else 0
    if across < LEAST_FAR_FLUNG_M:
        return []
    row, column = np.minimum((xy - xy.min(axis=0)) / across * PART_CELLS, PART_CELLS - 1).astype(np.intp).T
    is_settled = np.zeros((PART_CELLS, PART_CELLS), dtype=bool)
    is_settled[row, column] = True
    group = ndimage.label(is_settled, np.ones((3, 3)))[0][row, column]
    share = np.bincount(group, people) / (people.sum() or 1)
    parts = [group == each for each in np.argsort(-share) if share[each] >= LEAST_PART]
    widths = [np.ptp(xy[part], axis=0).max() for part in parts]
    gains = 1 < len(parts) <= MOST_PARTS and min(widths) > 0 and max(widths) < across / 2
    return parts if gains else []


def coverage_chart(tallies: Sequence[tuple[Tally, str, str]], say: Prose, heading: str) -> Picture:
    """The curve of each tally, with its colour and label."""
    curves = []
    for tally, colour, label in tallies:
        points = tally.studied.curve()
        curves.append(Curve(points["minutes"].to_numpy(), points["share"].to_numpy(), colour, label))
    return Picture(heading, curves_svg(curves, tallies[0][0].limits, say("Minutes"), say))


def _time_breaks(limits: Floats) -> list[float]:
    """The limits, or some of them, with more around one or two so that the map has shades."""
    if len(limits) < 3:
        return np.unique([limits[0] / 2, *limits, 2 * limits[-1]]).tolist()
    return limits[np.unique(np.linspace(0, len(limits) - 1, 6).round().astype(int))].tolist()


def _without_strays(xy: Floats, people: Floats) -> Bools:
    if not people.any():
        return np.ones(len(xy), dtype=bool)
    order = xy.argsort(axis=0)
    share = people[order].cumsum(axis=0) / people.sum()
    low, high = (xy[order[(share >= level).argmax(axis=0), [0, 1]], [0, 1]] for level in (STRAYS, 1 - STRAYS))
    room = (high - low).max() / 2
    return ((xy >= low - room) & (xy <= high + room)).all(axis=1)
