"""The part of the panel in which one closes roads and areas of the chosen scenario."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsProject
from qgis.gui import QgsMapCanvas, QgsMapTool
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QGridLayout, QGroupBox, QLabel, QPushButton

from ..processing_provider.fingerprints import file_fingerprint
from ..processing_provider.layers import crs_text
from ..processing_provider.scenarios import kept_in
from .background import Background
from .closing import AreaTool, Overlay, RoadTool

if TYPE_CHECKING:
    from ..quickpath_core.scenarios.survey import ClickedRoad

HINTS = {RoadTool: "Click a road to close it, or to open it again.", AreaTool: "Click the corners, then right-click."}


def _core() -> Any:
    from ..quickpath_core.scenarios import editing

    return editing


class ClosureBox(QGroupBox):
    """A box that shows a scenario's closures, and hands back its settings with one closure more or less."""

    changed = pyqtSignal(object)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__("Closures")
        self._canvas = canvas
        self._settings: Mapping[str, Any] = {}
        self._survey: tuple[Any, Any] = None, None  # the last one, and what it was made with; for the background only
        self.background = Background(self)
        self.overlay = Overlay(canvas)
        self._label = QLabel()
        self._road_tool = RoadTool(canvas)
        self._area_tool = AreaTool(canvas)
        self._road_tool.clicked.connect(self._turn_road)
        self._area_tool.drawn.connect(self._add_area)
        self._reopen = QPushButton("Open all")
        self._reopen.clicked.connect(lambda: self.changed.emit(_core().reopened(self._settings)))
        self._label.setWordWrap(True)
        layout = QGridLayout(self)
        layout.addWidget(self._button("Close a road", self._road_tool), 0, 0)
        layout.addWidget(self._button("Close an area", self._area_tool), 0, 1)
        layout.addWidget(self._reopen, 0, 2)
        layout.addWidget(self._label, 1, 0, 1, 3)
        canvas.destinationCrsChanged.connect(self._draw)

    def show_settings(self, settings: Mapping[str, Any]) -> None:
        """Show the chosen scenario's settings, which are empty if no scenario is chosen."""
        self._settings = settings
        self.setEnabled(bool(settings))
        if not settings:
            self._put_tools_away()
        self._draw()

    def remove(self) -> None:
        """Leave nothing on the map."""
        self._put_tools_away()
        self.background.stop()
        self._canvas.destinationCrsChanged.disconnect(self._draw)
        for band in (self.overlay.areas, self.overlay.roads, self._area_tool.outline):
            self._canvas.scene().removeItem(band)

    def _button(self, text: str, tool: QgsMapTool) -> QPushButton:
        button = QPushButton(text)
        button.setCheckable(True)
        button.clicked.connect(lambda is_on: (self._canvas.setMapTool if is_on else self._canvas.unsetMapTool)(tool))
        tool.activated.connect(lambda: self._label.setText(HINTS[type(tool)]))
        tool.deactivated.connect(lambda: button.setChecked(False))
        tool.deactivated.connect(self._count)
        return button

    def _put_tools_away(self) -> None:
        for tool in (self._road_tool, self._area_tool):
            self._canvas.unsetMapTool(tool)

    def _closed(self) -> tuple[list[Any], list[dict[str, Any]]]:
        return (
            (_core().closed_roads(self._settings), _core().drawn_areas(self._settings)) if self._settings else ([], [])
        )

    def _count(self) -> None:
        roads, areas = self._closed()
        self._label.setText(f"Closed roads: {len(roads)}. Drawn areas: {len(areas)}.")
        self._reopen.setEnabled(bool(roads or areas))

    def _draw(self) -> None:
        roads, areas = self._closed()
        crs = self._map_crs()
        self._count()
        self.overlay.show_areas((area["wkt"], QgsCoordinateReferenceSystem(area["crs"] or crs)) for area in areas)
        if roads:
            self._ask(lambda survey: survey.shapes(roads, crs), self.overlay.show_roads)
        else:
            self.background.call(list, self.overlay.show_roads)  # after any answer that is still to come

    def _turn_road(self, click: QgsPointXY, beside: QgsPointXY) -> None:
        places = ((click.x(), click.y()), (beside.x(), beside.y()))
        crs = self._map_crs()
        closed = self._closed()[0]

        def turn(road: ClickedRoad | None) -> None:
            if road is None:
                self._label.setText("There is no road there. Click nearer to one.")
            else:
                self.changed.emit(_core().with_road_turned(self._settings, road))

        self._ask(lambda survey: survey.road_at(*places, crs, closed), turn)

    def _add_area(self, area: QgsGeometry) -> None:
        self.changed.emit(_core().with_area(self._settings, area.asWkt(7), self._map_crs()))

    def _map_crs(self) -> str:
        return crs_text(self._canvas.mapSettings().destinationCrs())

    def _ask(self, question: Callable[[Any], Any], done: Callable[[Any], None]) -> None:
        """The roads are read again only when their settings or their file have changed."""
        core = _core()
        roads = self._settings.get("roads")
        settings = {name: self._settings.get(name) for name in core.SURVEYED}
        permission = kept_in(QgsProject.instance()).permission

        def answer() -> Any:
            permission.require({"roads": roads})
            key = settings, file_fingerprint(Path(str(roads).partition("|")[0])) or object()
            if self._survey[0] != key:
                self._survey = key, core.RoadSurvey.of(settings, permission)
            return question(self._survey[1])

        if roads is not None:
            self.background.call(answer, done)
