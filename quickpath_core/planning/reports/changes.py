"""What a scenario does to the roads and the ground: its closed roads, its closed areas and its added roads."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays.types import Floats, Geometries, Ints
from ...model import Roads, Scene
from ...model.scene import GAP
from ...outputs.summary import Prose
from .tables import class_words, layer_words, positions, some_of

MOST_LISTED = 20
SAME_LINE_M = 0.01  # what is left of a line lies on that line, but for rounding


@dataclass(frozen=True)
class Change:
    """The roads or the areas of one kind, in local metres."""

    label: str  # of them all
    shapes: Geometries
    names: list[str]  # short enough for a map or a finding
    details: list[str]  # the size and the position of each

    @property
    def middles(self) -> Floats:
        """(N, 2) a point on each shape."""
        return _middles(self.shapes)

    @property
    def listed(self) -> list[str]:
        """Each name with its details."""
        return [f"{name} ({details})" for name, details in zip(self.names, self.details, strict=True)]


def change_rows(scene: Scene, say: Prose) -> list[list[str]]:
    """The annex's row for each kind of change that the scene has."""
    kinds = closed_roads(scene, say), closed_areas(scene, say), added_roads(scene, say)
    return [[kind.label, some_of(kind.listed, say, MOST_LISTED)] for kind in kinds if kind.names]


def closed_roads(scene: Scene, say: Prose) -> Change:
    """The stretches that the option `closed_roads` has closed."""
    lines = scene.closed_lines
    # The roads were closed before the areas cut any, so they come first among the closed lines.
    rows = lines.row[lines.row != GAP]
    ids = scene.road_ids[rows]
    rows = np.unique(rows[ids.isin(ids.unique()[: scene.provenance.closed_roads])])
    left = shapely.buffer(_by_row(scene.roads, rows), SAME_LINE_M, cap_style="flat")
    return _roads(scene, say, say("Closed roads"), rows, shapely.difference(_by_row(lines, rows), left))


def added_roads(scene: Scene, say: Prose) -> Change:
    """The roads of the option `added_roads`."""
    rows = scene.planned_rows
    return _roads(scene, say, say("Added roads"), rows, _by_row(scene.roads, rows))


def closed_areas(scene: Scene, say: Prose) -> Change:
    """The polygons of the option `closures`, the largest first. They are named after their layer, if it has a name."""
    areas = scene.closures[np.argsort(-shapely.area(scene.closures), kind="stable")]
    name = layer_words(scene.provenance.sources.get("closures", "")) or say("Closed area")
    names = [name] if len(areas) == 1 else [f"{name} {number}" for number in range(1, len(areas) + 1)]
    details = [
        say("{area:,.3g} km², at {where}", area=area / 1e6, where=where)
        for area, where in zip(shapely.area(areas), positions(scene, _middles(areas), say), strict=True)
    ]
    return Change(say("Closed areas"), areas, names, details)


def _roads(scene: Scene, say: Prose, label: str, rows: Ints, lines: Geometries) -> Change:
    rows = rows[~shapely.is_empty(lines)]
    lines = lines[~shapely.is_empty(lines)]
    names = [_road_name(scene, row, say) for row in rows.tolist()]
    details = [
        say("{metres:,.0f} m, at {where}", metres=metres, where=where)
        for metres, where in zip(shapely.length(lines), positions(scene, _middles(lines), say), strict=True)
    ]
    return Change(label, lines, names, details)


def _road_name(scene: Scene, row: int, say: Prose) -> str:
    """A road without a name is called by its class and by the id with which the user closed it."""
    facts = scene.facts
    if facts.names and facts.names[row]:
        return facts.names[row]
    if (number := row + 1 + scene.planned.count - len(scene.road_ids)) > 0:
        return say("New road {number}", number=number)
    kind = class_words(facts.classes[facts.road_class[row]], say) or say("Road")
    return say("{kind} no. {id}", kind=kind, id=str(scene.road_ids[row]))


def _by_row(roads: Roads, rows: Ints) -> Geometries:
    """The lines of each of some sorted rows as one geometry, which is empty for a row that has none."""
    own = np.flatnonzero(np.isin(roads.row, rows))
    own = own[roads.row[own].argsort(kind="stable")]
    lines = np.full(len(rows), shapely.MultiLineString(), dtype=object)
    if len(own):
        shapely.multilinestrings(roads.take(own).linestrings(), indices=rows.searchsorted(roads.row[own]), out=lines)
    return lines


def _middles(shapes: Geometries) -> Floats:
    points = shapely.point_on_surface(shapes)
    is_line = shapely.get_dimensions(shapes) == 1
    points[is_line] = shapely.line_interpolate_point(shapes[is_line], 0.5, normalized=True)
    return shapely.get_coordinates(points)
