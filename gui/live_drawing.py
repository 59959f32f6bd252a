"""What the live tool shows on the map: the start, the path and a label at the cursor, and the paths that are kept."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QLabel

from ..processing_provider import compat, presentation, styles
from .follower import Answer, Position
from .line_tool import line_band

LABEL_OFFSET = QPoint(16, 14)


class Drawing:
    """Items on the canvas, which are no part of the project."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        self._canvas = canvas
        self.ridden = line_band(canvas, styles.ROAD)
        self.in_transit = line_band(canvas, styles.TRANSIT)
        self.walked = line_band(canvas, styles.OFFROAD)
        self.walked.setLineStyle(Qt.PenStyle.DotLine)
        self.start = QgsRubberBand(canvas, QgsWkbTypes.GeometryType.PointGeometry)
        self.start.setColor(QColor("#212529"))
        self.start.setIconSize(11)
        self.label = QLabel(canvas)
        self.label.setStyleSheet("background: white; color: #212529; border: 1px solid #868e96; padding: 3px")
        self.label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.label.hide()

    def show_start(self, start: Position, crs: QgsCoordinateReferenceSystem) -> None:
        self.start.setToGeometry(QgsGeometry.fromPointXY(QgsPointXY(*start)), crs)

    def show_path(self, answer: Answer | None, crs: QgsCoordinateReferenceSystem) -> None:
        self.ridden.setToGeometry(_geometry(answer.ridden) if answer else QgsGeometry(), crs)
        self.in_transit.setToGeometry(_geometry(answer.in_transit) if answer else QgsGeometry(), crs)
        self.walked.setToGeometry(_geometry(answer.walked) if answer else QgsGeometry(), crs)

    def show_text(self, text: str, cursor: QPoint) -> None:
        """Beside the cursor, and within the map."""
        self.label.setText(text)
        self.label.adjustSize()
        corner = cursor + LABEL_OFFSET
        room = self._canvas.size() - self.label.size()
        self.label.move(min(corner.x(), room.width()), min(corner.y(), room.height()))
        self.label.show()

    def clear(self) -> None:
        self.ridden.reset()
        self.in_transit.reset()
        self.walked.reset()
        self.start.reset(QgsWkbTypes.GeometryType.PointGeometry)
        self.label.hide()

    def remove(self) -> None:
        for band in (self.ridden, self.in_transit, self.walked, self.start):
            self._canvas.scene().removeItem(band)
        self.label.deleteLater()


class KeptPaths:
    """The temporary layer of one network's paths. It is made for the first, and again if the user has removed it."""

    def __init__(self, conditions: str, crs: QgsCoordinateReferenceSystem) -> None:
        self._conditions = conditions
        self._crs = crs
        self._layer_id = ""

    def add(self, answer: Answer) -> None:
        layer = QgsProject.instance().mapLayer(self._layer_id) or self._new_layer(answer)
        feature = QgsFeature(layer.fields())
        feature.setGeometry(_geometry(answer.whole))
        for name in set(answer.numbers) & set(layer.fields().names()):  # the user may have changed the fields
            feature[name] = answer.numbers[name]
        (layer if layer.isEditable() else layer.dataProvider()).addFeature(feature)
        layer.updateExtents()
        layer.triggerRepaint()

    def _new_layer(self, answer: Answer) -> QgsVectorLayer:
        layer = QgsVectorLayer("LineString", "Live paths", "memory")
        project = QgsProject.instance()
        layer.setCrs(self._crs)
        layer.dataProvider().addAttributes([compat.make_field(name, float) for name in answer.numbers])
        layer.updateFields()
        presentation.Presentation(layer.name(), self._conditions, _kept_style, None).apply(layer, project)
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer)
        self._layer_id = layer.id()
        return layer


def _kept_style(layer: QgsVectorLayer) -> None:
    symbol = layer.renderer().symbol()
    symbol.setColor(QColor("#862e9c"))
    symbol.setWidth(0.8)


def _geometry(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry
