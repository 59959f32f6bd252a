"""The map tools that close a road by a click and an area by drawing it, and the closures as the map shows them."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent

CLICK_PIXELS = 8  # that a click may miss a road by
RED = QColor("#d00000")
BLUE = QColor("#2f7fc1")
PALE_BLUE = QColor(47, 127, 193, 90)


class RoadTool(QgsMapTool):
    """Tells of each click: its place, and a place as far from it as a road may be."""

    clicked = pyqtSignal(QgsPointXY, QgsPointXY)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.clicked.emit(event.mapPoint(), self.toMapCoordinates(event.pixelPoint() + QPoint(CLICK_PIXELS, 0)))
        else:
            self.canvas().unsetMapTool(self)


class AreaTool(QgsMapTool):
    """Clicks set the corners, a right click ends the area, and Esc drops it."""

    drawn = pyqtSignal(QgsGeometry)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self._corners: list[QgsPointXY] = []
        self.outline = _area_band(canvas)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._corners:
            self.outline.setToGeometry(QgsGeometry.fromPolygonXY([[*self._corners, event.mapPoint()]]), None)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._corners.append(event.mapPoint())
            return
        corners = self._corners
        self.canvas().unsetMapTool(self)
        if len(corners) >= 3:
            self.drawn.emit(QgsGeometry.fromPolygonXY([corners]))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.canvas().unsetMapTool(self)

    def deactivate(self) -> None:
        self._corners = []
        self.outline.reset(QgsWkbTypes.GeometryType.PolygonGeometry)
        super().deactivate()


class Overlay:
    """The closed roads and the drawn areas of the chosen scenario."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self.areas = _area_band(canvas)
        self.roads = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
        self.roads.setColor(RED)
        self.roads.setWidth(5)

    def show_areas(self, areas: Iterable[tuple[str, QgsCoordinateReferenceSystem]]) -> None:
        """Draw the closed areas, each of which is given as its WKT and its CRS."""
        self.areas.reset(QgsWkbTypes.GeometryType.PolygonGeometry)
        for wkt, crs in areas:
            for part in QgsGeometry.fromWkt(wkt).asGeometryCollection():
                self.areas.addGeometry(part, crs)

    def show_roads(self, lines: Iterable[bytes]) -> None:
        """Draw the closed roads, which are given as WKB in the map's CRS."""
        self.roads.reset(QgsWkbTypes.GeometryType.LineGeometry)
        for wkb in lines:
            line = QgsGeometry()
            line.fromWkb(wkb)
            self.roads.addGeometry(line, QgsCoordinateReferenceSystem())


def _area_band(canvas: QgsMapCanvas) -> QgsRubberBand:
    band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PolygonGeometry)
    band.setStrokeColor(BLUE)
    band.setFillColor(PALE_BLUE)
    band.setWidth(2)
    return band
