"""The styles of the ranked new roads, and of the people whom the best one helps."""

from __future__ import annotations

from qgis.core import QgsLineSymbol, QgsVectorLayer

from . import styles, symbols
from .planning_styles import AMBER, GREEN

PLANNED = "#7048e8"


def ranked_roads(layer: QgsVectorLayer) -> None:
    """Draw the roads by what they bring, and label them with their rank."""
    kinds = [
        ("Brings people within the time", '"gained" > 0', PLANNED, "1.8"),
        ("Only saves time", '"gained" <= 0 AND "helped" > 0', styles.ROAD, "1.2"),
        ("Brings nothing", '"gained" <= 0 AND "helped" = 0', styles.UNREACHED, "0.8"),
    ]
    rules = [
        (label, test, QgsLineSymbol.createSimple({"line_color": colour, "line_width": width, "capstyle": "round"}))
        for label, test, colour, width in kinds
    ]
    symbols.by_rules(layer, rules)
    symbols.label_with(layer, '"rank"', PLANNED)


def helped_people(layer: QgsVectorLayer) -> None:
    """Tell the people who come within the limit from those who only save time."""
    rules = [
        ("Comes within the time", '"gains"', symbols.dot(GREEN, 1.8, edge=False)),
        ("Only saves time", 'NOT "gains"', symbols.dot(AMBER, 1.4, edge=False)),
    ]
    symbols.by_rules(layer, rules)
