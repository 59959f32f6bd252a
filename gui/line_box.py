"""The part of the panel in which one draws the chosen scenario's shared taxis and boats."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsWkbTypes
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtWidgets import QGridLayout, QMenu, QPushButton

from ..processing_provider.styles import TRANSIT
from .follower import Position
from .line_tool import LineTool, line_band, line_through
from .map_box import MapBox, Surveyor, core

QUESTIONS = {
    "How often": {
        "headway_minutes": "minutes between two departures",
        "per_day": "departures a day, each way",
        "per_week": "departures a week, each way",
    },
    "How quick": {"speed_kmh": "km/h, with the stops", "minutes": "minutes from end to end"},
}


class LineBox(MapBox):
    """A box that shows the lines of public transport that were drawn, and adds or removes one."""

    def __init__(self, canvas: QgsMapCanvas, surveyor: Surveyor) -> None:
        super().__init__("Public transport", canvas)
        self._surveyor = surveyor
        self.lines = line_band(canvas, TRANSIT)
        taxi = LineTool(canvas, TRANSIT)
        boat = LineTool(canvas, TRANSIT)
        self._bands += [self.lines, taxi.band, boat.band]
        taxi.extended.connect(partial(self._follow_roads, taxi.show_way))
        taxi.drawn.connect(partial(self._follow_roads, partial(self._ask_how_it_runs, "Taxi", "anywhere")))
        boat.drawn.connect(partial(self._ask_how_it_runs, "Boat", "ends"))
        self._remove = QPushButton("Delete")
        self._remove.setMenu(QMenu(self._remove))
        layout = QGridLayout(self)
        hint = "Click along the roads of the shared taxi or bus, then right-click."
        self._taxi = self._button("Draw a taxi", taxi, hint)
        layout.addWidget(self._taxi, 0, 0)
        layout.addWidget(self._button("Draw a boat", boat, "Click from shore to shore, then right-click."), 0, 1)
        layout.addWidget(self._remove, 0, 2)
        layout.addWidget(self.label, 1, 0, 1, 3)

    def _drawn(self) -> list[dict[str, Any]]:
        return core().drawn_items(self._settings, "transit") if self._settings else []

    def _describe(self) -> None:
        files = core().files_of(self._settings, "transit") if self._settings else []
        self.label.setText(f"Drawn lines: {len(self._drawn())}. Files: {len(files)}.")

    def _draw(self) -> None:
        self._describe()
        self.lines.reset(QgsWkbTypes.GeometryType.LineGeometry)
        self._remove.menu().clear()
        for number, line in enumerate(self._drawn()):
            self.lines.addGeometry(QgsGeometry.fromWkt(line["wkt"]), QgsCoordinateReferenceSystem(line["crs"]))
            self._remove.menu().addAction(line.get("name") or f"Line {number + 1}", partial(self._delete, number))
        self._remove.setEnabled(bool(self._drawn()))
        self._taxi.setEnabled("roads" in self._settings)

    def _follow_roads(self, done: Callable[[list[Position]], None], clicks: list[Position]) -> None:
        crs = self._map_crs()
        self._surveyor.ask(self._settings, lambda survey: survey.ways.through(clicks, crs), done)

    def _ask_how_it_runs(self, kind: str, stops: str, way: list[Position]) -> None:
        from .number_form import NumberForm  # which needs the core

        shape = line_through(way)
        if not shape.length():
            self.label.setText("That line has no length. Click places that lie further apart.")
            return
        line = {"wkt": shape.asWkt(7), "crs": self._map_crs(), "stops": stops}

        def keep(answers: dict[str, str | float]) -> None:
            self.changed.emit(core().with_item(self._settings, "transit", line | answers))

        NumberForm("New line", f"{kind} {len(self._drawn()) + 1}", QUESTIONS, keep, self).open()

    def _delete(self, number: int) -> None:
        self.changed.emit(core().without_item(self._settings, "transit", number))
