"""The map tool with which one clicks the points of a line."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsGeometry, QgsPointXY, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QKeyEvent

from .follower import Position


class LineTool(QgsMapTool):
    """Clicks set the points, and Esc drops them. A right click ends the line, as does the last of `most` points."""

    extended = pyqtSignal(list)  # all the points so far, in the map's CRS
    drawn = pyqtSignal(list)

    def __init__(self, canvas: QgsMapCanvas, colour: str, most: int | None = None) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.band = line_band(canvas, colour)
        self.band.setLineStyle(Qt.PenStyle.DotLine)
        self._most = most
        self._points: list[Position] = []
        self._way: list[Position] = []

    def show_way(self, way: list[Position]) -> None:
        """Show this way through the points, in place of straight lines between them."""
        if self._points:
            self._way = way
            self.band.setToGeometry(line_through(way), None)

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        if self._points:
            self.band.setToGeometry(line_through([*self._way, _position(event)]), None)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        is_left = event.button() == Qt.MouseButton.LeftButton
        if is_left and _position(event) not in self._points[-1:]:  # a double click gives one point
            self._points.append(_position(event))
            self.show_way([*self._way, _position(event)])
            self.extended.emit(list(self._points))
        if not is_left or len(self._points) == self._most:
            points = self._points
            self.canvas().unsetMapTool(self)
            if len(points) >= 2:
                self.drawn.emit(points)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.canvas().unsetMapTool(self)

    def deactivate(self) -> None:
        self._points = []
        self._way = []
        self.band.reset(QgsWkbTypes.GeometryType.LineGeometry)
        super().deactivate()


def line_band(canvas: QgsMapCanvas, colour: str) -> QgsRubberBand:
    """Return an item for lines on the map, which is no part of the project."""
    band = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.LineGeometry)
    band.setColor(QColor(colour))
    band.setSecondaryStrokeColor(QColor("white"))
    band.setWidth(4)
    return band


def line_through(points: Iterable[Position]) -> QgsGeometry:
    """Return the line through some points."""
    return QgsGeometry.fromPolylineXY([QgsPointXY(*point) for point in points])


def _position(event: QgsMapMouseEvent) -> Position:
    return event.mapPoint().x(), event.mapPoint().y()
