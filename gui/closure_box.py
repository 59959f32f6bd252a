"""The part of the panel in which one closes roads and areas of the chosen scenario."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtWidgets import QGridLayout, QPushButton

from .closing import AreaTool, Overlay, RoadTool
from .map_box import MapBox, Surveyor, core

if TYPE_CHECKING:
    from ..quickpath_core.scenarios.survey import ClickedRoad


class ClosureBox(MapBox):
    """A box that shows a scenario's closures, and hands back its settings with one closure more or less."""

    def __init__(self, canvas: QgsMapCanvas, surveyor: Surveyor) -> None:
        super().__init__("Closures", canvas)
        self._surveyor = surveyor
        self.overlay = Overlay(canvas)
        road_tool = RoadTool(canvas)
        area_tool = AreaTool(canvas)
        self._bands += [self.overlay.areas, self.overlay.roads, area_tool.outline]
        road_tool.clicked.connect(self._turn_road)
        area_tool.drawn.connect(self._add_area)
        self._reopen = QPushButton("Open all")
        self._reopen.clicked.connect(lambda: self.changed.emit(core().reopened(self._settings)))
        layout = QGridLayout(self)
        layout.addWidget(
            self._button("Close a road", road_tool, "Click a road to close it, or to open it again."), 0, 0
        )
        layout.addWidget(self._button("Close an area", area_tool, "Click the corners, then right-click."), 0, 1)
        layout.addWidget(self._reopen, 0, 2)
        layout.addWidget(self.label, 1, 0, 1, 3)

    def _closed(self) -> tuple[list[Any], list[dict[str, Any]]]:
        if not self._settings:
            return [], []
        return core().closed_roads(self._settings), core().drawn_items(self._settings, "closures")

    def _describe(self) -> None:
        roads, areas = self._closed()
        self.label.setText(f"Closed roads: {len(roads)}. Drawn areas: {len(areas)}.")
        self._reopen.setEnabled(bool(roads or areas))

    def _draw(self) -> None:
        roads, areas = self._closed()
        crs = self._map_crs()
        self._describe()
        self.overlay.show_areas((area["wkt"], QgsCoordinateReferenceSystem(area["crs"] or crs)) for area in areas)
        if roads:
            self._surveyor.ask(self._settings, lambda survey: survey.shapes(roads, crs), self.overlay.show_roads)
        else:
            self._surveyor.call(list, self.overlay.show_roads)  # after any answer that is still to come

    def _turn_road(self, click: QgsPointXY, beside: QgsPointXY) -> None:
        places = ((click.x(), click.y()), (beside.x(), beside.y()))
        crs = self._map_crs()
        closed = self._closed()[0]

        def turn(road: ClickedRoad | None) -> None:
            if road is None:
                self.label.setText("There is no road there. Click nearer to one.")
            else:
                self.changed.emit(core().with_road_turned(self._settings, road))

        self._surveyor.ask(self._settings, lambda survey: survey.road_at(*places, crs, closed), turn)

    def _add_area(self, area: QgsGeometry) -> None:
        self.changed.emit(core().with_item(self._settings, "closures", {"wkt": area.asWkt(7), "crs": self._map_crs()}))
