"""How two scenarios differ, as far as their annexes and their facilities tell."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import shapely
from scipy.spatial import KDTree

from ...arrays.types import Bools, Geometries
from ...model.frame import carried_over
from ...outputs.colours import CHANGE_CLASSES, CUT_OFF, NEWLY_REACHED, UNREACHED, change_classes, change_labels
from ...outputs.drawing import INK
from ...outputs.summary import Picture, Prose, Sketch, Table
from ..optimise.rows import ratio
from ..squares import Squares
from ..zones import Zones
from .basis import Basis
from .changes import Change, added_roads, closed_areas, closed_roads
from .maps import ACCENT, BARRED, BUILT, Shading, draw_maps, facility_marks
from .tables import names_of, some_of
from .transit import line_differences

SAME_PLACE_M = 1
LEAST_CHANGE = 0.02
MOST_TOLD = 3  # roads or areas that a finding names


def new_facilities(before: Basis, after: Basis) -> Bools:
    """Which of the facilities of `after` stand where `before` has none that is open."""
    old = before.facilities
    new = after.facilities
    if old is None or new is None or old.given_xy is None or new.given_xy is None:
        return np.zeros(0, dtype=bool)
    xy = carried_over(new.given_xy, after.scene.frame, before.scene.frame)
    is_new = new.usable
    is_new[is_new] = KDTree(old.given_xy[old.usable]).query(xy[is_new])[0] > SAME_PLACE_M
    return is_new


def changes_told(before: Basis, after: Basis, names: tuple[str, str], facilities: str, say: Prose) -> str:
    """Sentences on what only one side closes or adds, and on how each side travels, to follow the finding."""
    text = ""
    for name, own, other in ((names[1], after, before), (names[0], before, after)):
        for find in (closed_roads, closed_areas, added_roads):
            if (change := _only_in(find(own.scene, say), find(other.scene, say))).names:
                listed = some_of(list(dict.fromkeys(change.names)), say, MOST_TOLD)
                text += " " + say("{kind} ({scenario}): {names}.", kind=change.label, scenario=name, names=listed)
    old, new = (basis.conditions(say, facilities) for basis in (before, after))
    if old == new:
        return text + new
    sides = zip(names, (old.strip(), new.strip()), strict=True)
    return " ".join([text, *(say("{scenario}: {title}", scenario=name, title=words) for name, words in sides)])


def change_maps(before: Basis, after: Basis, squares: Squares, zones: Zones | None, say: Prose) -> list[Picture]:
    """The change in time, with the facilities after it and all that either side closes or adds.

    The sums of `squares` are everyone; those with both times, and their change; those cut off; those newly reached.
    """
    first = before.scene

    def in_first_plane(shapes: Geometries) -> Geometries:
        return shapely.transform(shapes, lambda xy: carried_over(xy, after.scene.frame, first.frame))

    is_new = new_facilities(before, after)
    kinds = [(~is_new, INK, say("Facility")), (is_new, ACCENT, say("New facility"))]
    facilities = [] if after.facilities is None else facility_marks(after.facilities, say, kinds)
    facilities = [replace(kind, xy=carried_over(kind.xy, after.scene.frame, first.frame)) for kind in facilities]

    def add_changes_after(sketch: Sketch) -> None:
        for find, colour in ((closed_roads, BARRED), (added_roads, BUILT)):
            change = _only_in(find(after.scene, say), find(first, say))
            change = replace(change, shapes=in_first_plane(change.shapes))
            sketch.changed_roads(change.shapes, change.middles, change.names, colour, change.label)

    shown = replace(first, closures=np.concatenate([first.closures, in_first_plane(after.scene.closures)]))
    return draw_maps(shown, say, _shading(squares, say), zones, facilities, add_changes_after)


def _only_in(change: Change, other: Change) -> Change:
    """The part of a change that the other side lacks. A road or an area is known by its size and position."""
    kept = [number for number, details in enumerate(change.details) if details not in other.details]
    names, details = ([words[number] for number in kept] for words in (change.names, change.details))
    return Change(change.label, change.shapes[kept], names, details)


def differences(before: Basis, after: Basis, names: tuple[str, str], say: Prose) -> Table:
    """A row for each fact that is not the same in both."""
    (first, old_speeds) = _facts(before, after, say)
    (second, new_speeds) = _facts(after, before, say)
    labels = [label for label in first | second if first.get(label) != second.get(label) and label != say("Name")]
    labels += [label for label in old_speeds | new_speeds if _differ(old_speeds.get(label), new_speeds.get(label))]
    first = first | old_speeds
    second = second | new_speeds
    rows = [[label, first.get(label, "–"), second.get(label, "–")] for label in labels]
    rows += line_differences(before.scene.transit, after.scene.transit, say)
    rows = rows or [[say("None that this report can tell"), "", ""]]
    return Table(say("How the two differ"), ["", *names], rows, is_text=True)


def _shading(squares: Squares, say: Prose) -> Shading:
    people, timed, change, cut_off, new = squares.sums
    most = np.argmax([timed, cut_off, new, people - timed - cut_off - new], axis=0)
    band = change_classes(ratio(change, timed))
    classes = [
        ((most == 0) & (band == number), CHANGE_CLASSES[number][1], label.worded(say))
        for number, label in enumerate(change_labels())
    ]
    classes += [
        (most == 1, CUT_OFF, say("no longer reached")),
        (most == 2, NEWLY_REACHED, say("newly reached")),
        (most == 3, UNREACHED, say("reached in neither")),
    ]
    return Shading(say("Change in travel time, where people live"), squares, classes)


def _facts(basis: Basis, other: Basis, say: Prose) -> tuple[dict[str, str], dict[str, str]]:
    """The annex's words, and the figures of its tables of speeds."""
    words: dict[str, str] = {}
    figures: dict[str, str] = {}
    for table in basis.annex(say, None):
        for name, *values in table.rows:
            if table.header:
                figures |= {f"{name}, {column}": each for column, each in zip(table.header[1:], values, strict=True)}
            elif table.title != say("Lines of public transport"):  # that table may leave lines out
                is_listing = table.title in (say("Sources"), say("Delay of each facility"))
                words[say("{scenario}: {title}", scenario=table.title, title=name) if is_listing else name] = values[0]
    if basis.facilities is not None and len(own := np.flatnonzero(new_facilities(other, basis))):
        names = names_of(basis.scene, basis.facilities, say, own)
        words[say("Facilities in only one")] = ", ".join(dict.fromkeys(names))
    return words, figures


def _differ(*figures: str | None) -> bool:
    """Each has one decimal, or is a dash. A closure shifts a class's mean speed a little, which is no change."""
    first, second = (int(re.sub(r"\D", "", figure or "") or 0) for figure in figures)
    return abs(first - second) > LEAST_CHANGE * max(first, second)
