"""The parts of the panel in which one draws the chosen scenario's shared taxis, boats and planned roads."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtWidgets import QGridLayout, QMenu, QPushButton

from ..processing_provider.new_road_styles import PLANNED
from ..processing_provider.styles import TRANSIT
from .follower import Position
from .line_tool import LineTool, line_band, line_through
from .map_box import MapBox, Surveyor, core

if TYPE_CHECKING:
    from ..quickpath_core.scenarios.survey import RoadSurvey

Questions = Mapping[str, Mapping[str, str]]  # as a `NumberForm` takes them
SNAP_PIXELS = 8
ROAD_QUESTIONS = {"How quick": {"speed_kmh": "km/h. Give 5 for a footbridge or a path"}}
QUESTIONS = {
    "How often": {
        "headway_minutes": "minutes between two departures",
        "per_day": "departures a day, each way",
        "per_week": "departures a week, each way",
    },
    "How quick": {"speed_kmh": "km/h, with the stops", "minutes": "minutes from end to end"},
}


class DrawingBox(MapBox):
    """A box that shows the lines which were drawn for one setting, and deletes one. A subclass adds the tools."""

    def __init__(self, title: str, setting: str, colour: str, canvas: QgsMapCanvas, surveyor: Surveyor) -> None:
        super().__init__(title, canvas)
        self._setting = setting
        self._colour = colour
        self._surveyor = surveyor
        self.lines = line_band(canvas, colour)
        self._bands.append(self.lines)
        self._remove = QPushButton("Delete")
        self._remove.setMenu(QMenu(self._remove))

    def _tool(self) -> LineTool:
        tool = LineTool(self._canvas, self._colour)
        self._bands.append(tool.band)
        return tool

    def _lay_out(self, *buttons: QPushButton) -> None:
        layout = QGridLayout(self)
        for column, button in enumerate([*buttons, self._remove]):
            layout.addWidget(button, 0, column)
        layout.addWidget(self.label, 1, 0, 1, len(buttons) + 1)

    def _drawn(self) -> list[dict[str, Any]]:
        return core().drawn_items(self._settings, self._setting) if self._settings else []

    def _describe(self) -> None:
        files = core().files_of(self._settings, self._setting) if self._settings else []
        self.label.setText(f"Drawn lines: {len(self._drawn())}. Files: {len(files)}.")

    def _draw(self) -> None:
        self._describe()
        self.lines.reset(QgsWkbTypes.GeometryType.LineGeometry)
        self._remove.menu().clear()
        for number, line in enumerate(self._drawn()):
            self.lines.addGeometry(QgsGeometry.fromWkt(line["wkt"]), QgsCoordinateReferenceSystem(line["crs"]))
            self._remove.menu().addAction(line.get("name") or f"Line {number + 1}", partial(self._delete, number))
        self._remove.setEnabled(bool(self._drawn()))

    def _ask(self, kind: str, questions: Questions, columns: dict[str, str], way: list[Position]) -> None:
        """Ask for the name and the numbers of a line that was drawn, and keep it with those and its `columns`."""
        from .number_form import NumberForm  # which needs the core

        shape = line_through(way)
        if not shape.length():
            self.label.setText("That line has no length. Click places that lie further apart.")
            return
        line = {"wkt": shape.asWkt(7), "crs": self._map_crs(), **columns}

        def keep(answers: dict[str, str | float]) -> None:
            self.changed.emit(core().with_item(self._settings, self._setting, line | answers))

        NumberForm(f"New {kind.lower()}", f"{kind} {len(self._drawn()) + 1}", questions, keep, self).open()

    def _delete(self, number: int) -> None:
        self.changed.emit(core().without_item(self._settings, self._setting, number))


class LineBox(DrawingBox):
    """The box for shared taxis, which follow the roads, and for boats."""

    def __init__(self, canvas: QgsMapCanvas, surveyor: Surveyor) -> None:
        super().__init__("Public transport", "transit", TRANSIT, canvas, surveyor)
        taxi = self._tool()
        boat = self._tool()
        taxi.extended.connect(partial(self._follow_roads, taxi.show_way))
        taxi.drawn.connect(partial(self._follow_roads, partial(self._ask, "Taxi", QUESTIONS, {"stops": "anywhere"})))
        boat.drawn.connect(partial(self._ask, "Boat", QUESTIONS, {"stops": "ends"}))
        self._taxi = self._button(
            "Draw a taxi", taxi, "Click along the roads of the shared taxi or bus, then right-click."
        )
        self._lay_out(self._taxi, self._button("Draw a boat", boat, "Click from shore to shore, then right-click."))

    def _draw(self) -> None:
        super()._draw()
        self._taxi.setEnabled("roads" in self._settings)

    def _follow_roads(self, done: Callable[[list[Position]], None], clicks: list[Position]) -> None:
        crs = self._map_crs()
        self._surveyor.ask(self._settings, lambda survey: survey.ways.through(clicks, crs), done)


class RoadBox(DrawingBox):
    """The box for planned roads and bridges. An end that is clicked beside a road moves onto that road."""

    def __init__(self, canvas: QgsMapCanvas, surveyor: Surveyor) -> None:
        super().__init__("Planned roads", "added_roads", PLANNED, canvas, surveyor)
        tool = self._tool()
        tool.drawn.connect(self._snap)
        self._remove.setText("Delete a road")
        self._lay_out(self._button("Draw a road", tool, "Click from one road to another, then right-click."))

    def _snap(self, clicks: list[Position]) -> None:
        ask = partial(self._ask, "Road", ROAD_QUESTIONS, {})
        if "roads" not in self._settings:
            ask(clicks)
            return
        crs = self._map_crs()
        ends = clicks[0], clicks[-1]
        # The ends of a short line move less, so that both do not land on the same road.
        reach = min(SNAP_PIXELS * self._canvas.mapUnitsPerPixel(), math.dist(*ends) / 3)

        def roads_at_ends(survey: RoadSurvey) -> list[list[bytes]]:
            found = (survey.road_at((x, y), (x + reach, y), crs, ()) for x, y in ends)
            return [[] if road is None else survey.shapes([road.line], crs) for road in found]

        def snapped(roads: list[list[bytes]]) -> None:
            first, last = map(_nearest_on, roads, ends)
            ask([first, *clicks[1:-1], last])

        self._surveyor.ask(self._settings, roads_at_ends, snapped)


def _nearest_on(lines: list[bytes], click: Position) -> Position:
    """Return the point of some lines, given as WKB, that is nearest to a click. Without lines, the click stays."""
    point = QgsGeometry.fromPointXY(QgsPointXY(*click))
    nearest = []
    for wkb in lines:
        line = QgsGeometry()
        line.fromWkb(wkb)
        nearest.append(line.nearestPoint(point))
    found = min(nearest, key=point.distance, default=point).asPoint()
    return found.x(), found.y()
