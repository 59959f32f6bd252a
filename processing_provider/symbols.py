"""The symbols, rules and labels from which the styles of results are made."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qgis.core import (
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from . import styles
from .layer_tree import is_area


def between(value: str, low: float, high: float) -> str:
    """An expression. `value` is a field's name, or else an expression itself."""
    return " AND ".join([f"{value} > {low!r}"] * (low > -math.inf) + [f"{value} <= {high!r}"] * (high < math.inf))


def label_with(layer: QgsVectorLayer, expression: str, colour: str, size: float = 12) -> None:
    """Label each feature with the value of an expression."""
    text = QgsTextFormat()
    labels = QgsPalLayerSettings()
    text.setSize(size)
    text.setColor(QColor(colour))
    text.buffer().setEnabled(True)
    labels.fieldName = expression
    labels.isExpression = True
    labels.dist = 2.5
    if layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        labels.placement = QgsPalLayerSettings.Placement.Horizontal
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def patch(layer: QgsVectorLayer, colour: str) -> QgsSymbol:
    """Make a fill whose outline has its colour, since a dark outline would hide a small square."""
    symbol = styles.symbol(layer, QColor(colour))
    symbol.symbolLayer(0).setStrokeColor(QColor(colour))
    return symbol


def by_rules(layer: QgsVectorLayer, rules: Sequence[tuple[str, str, QgsSymbol]]) -> None:
    """Draw a layer by rules, each of which is a label, an expression and a symbol."""
    root = QgsRuleBasedRenderer.Rule(None)
    for label, test, symbol in rules:
        if "IS NULL" not in test or any(layer.getFeatures(test)):
            root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    if is_area(layer):
        layer.setOpacity(styles.OPACITY)


def area(colour: str) -> QgsFillSymbol:
    """Make a fill with a grey outline."""
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": "#555555", "outline_width": "0.2"})


def dot(colour: str, size: float, *, edge: bool = True) -> QgsMarkerSymbol:
    """Make a round marker, with a white edge or without one."""
    outline = {"outline_color": "white", "outline_width": "0.3"} if edge else {"outline_style": "no"}
    return QgsMarkerSymbol.createSimple({"color": colour, "size": str(size), **outline})
