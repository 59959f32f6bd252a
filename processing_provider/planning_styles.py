"""How the results of coverage, allocation and siting look when QGIS loads them."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from . import styles

RED, AMBER, GREEN = "#c92a2a", "#f59f00", "#2b8a3e"
# The least share of each class. The worst served stand out most.
SHARE_CLASSES = ((0.95, "#f1f5e9"), (0.8, "#fdd49e"), (0.6, "#fc8d59"), (0.4, "#d7301f"), (0.0, "#7f0000"))


def shares(layer: QgsVectorLayer, column: str, minutes: float) -> None:
    """Zones by the share of their people within the time."""
    rules, above = [], None
    for least, colour in SHARE_CLASSES:
        test = f'"{column}" >= {least}' + (f' AND "{column}" < {above}' if above else "")
        rules.append((f"{least:.0%} – {above or 1:.0%} within {minutes:g} min", test, _area(colour)))
        above = least
    _by_rules(layer, [*rules, ("no people", f'"{column}" IS NULL', _area(styles.UNREACHED))])
    layer.setOpacity(styles.OPACITY)


def loads(layer: QgsVectorLayer) -> None:
    """Facilities by how full they are."""
    _by_rules(
        layer,
        [
            ("full", '"used" >= 1', _dot(RED, 4)),
            ("80% full or more", '"used" >= 0.8 AND "used" < 1', _dot(AMBER, 3.5)),
            ("less than 80% full", '"used" < 0.8', _dot(GREEN, 3)),
            ("no capacity", '"used" IS NULL', _dot(styles.UNREACHED, 3)),
        ],
    )


def unserved(layer: QgsVectorLayer) -> None:
    """Small dots, by why the people are left."""
    _by_rules(
        layer,
        [
            ("every facility in reach is full", "\"status\" = 'no capacity'", _dot(RED, 1.2, edge=False)),
            ("no facility in reach", "\"status\" <> 'no capacity'", _dot("#555555", 1.2, edge=False)),
        ],
    )


def flows(layer: QgsVectorLayer) -> None:
    """Hairlines by their time."""
    styles.by_minutes(layer)
    for rule in layer.renderer().rootRule().children():
        rule.symbol().setWidth(0.15)
    layer.setOpacity(styles.OPACITY)


def squares(layer: QgsVectorLayer, limits: Sequence[float]) -> None:
    """Squares by their time, without the outlines that would hide small ones."""
    styles.by_minutes(layer, limits)
    for rule in layer.renderer().rootRule().children():
        rule.symbol().symbolLayer(0).setStrokeColor(rule.symbol().color())


def ratios(layer: QgsVectorLayer) -> None:
    """Squares by recorded / modelled. Red is where the model is too quick."""
    classes = [
        ("real trips take over 1.5 times as long", '"ratio" > 1.5', "#b2182b"),
        ("1.15 to 1.5 times", '"ratio" > 1.15 AND "ratio" <= 1.5', "#f4a582"),
        ("about right", '"ratio" >= 0.85 AND "ratio" <= 1.15', "#f0f0f0"),
        ("real trips are quicker", '"ratio" < 0.85', "#4393c3"),
    ]
    _by_rules(layer, [(label, test, _area(colour)) for label, test, colour in classes])
    layer.setOpacity(styles.OPACITY)


def sites(layer: QgsVectorLayer) -> None:
    """Stars, labelled with their rank."""
    star = {"name": "star", "color": styles.ROAD, "outline_color": "white", "size": "7"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(star)))
    text, labels = QgsTextFormat(), QgsPalLayerSettings()
    text.setSize(12)
    text.setColor(QColor(styles.ROAD))
    text.buffer().setEnabled(True)
    labels.fieldName, labels.dist = "rank", 2.5
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def _by_rules(layer: QgsVectorLayer, rules: Sequence[tuple[str, str, QgsSymbol]]) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, test, symbol in rules:
        if "IS NULL" not in test or any(layer.getFeatures(test)):
            root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, test, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _area(colour: str) -> QgsFillSymbol:
    return QgsFillSymbol.createSimple({"color": colour, "outline_color": "#555555", "outline_width": "0.2"})


def _dot(colour: str, size: float, *, edge: bool = True) -> QgsMarkerSymbol:
    outline = {"outline_color": "white", "outline_width": "0.3"} if edge else {"outline_style": "no"}
    return QgsMarkerSymbol.createSimple({"color": colour, "size": str(size), **outline})
