"""The styles of day rounds. A day has one colour in both of its layers, and in the report."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsLineSymbol, QgsSingleSymbolRenderer, QgsSymbol, QgsVectorLayer

from . import symbols

INK = "#22262b"
RED = "#d00000"


def routes(layer: QgsVectorLayer) -> None:
    """A line in each day's colour."""
    look = {"line_width": "0.8", "joinstyle": "round", "capstyle": "round"}
    _by_day(layer, lambda colour: QgsLineSymbol.createSimple({"line_color": colour, **look}))


def visits(layer: QgsVectorLayer) -> None:
    """A dot in each day's colour, labelled with the day, the order and the name."""
    _by_day(layer, lambda colour: symbols.dot(colour, 3.4))
    symbols.label_with(layer, """concat("round", '.', "order", ' ', "name")""", INK, 9)


def unvisited(layer: QgsVectorLayer) -> None:
    """Red dots, labelled with the name. The cause shows as a map tip."""
    layer.setRenderer(QgsSingleSymbolRenderer(symbols.dot(RED, 3.4)))
    symbols.label_with(layer, '"name"', RED, 9)
    layer.setDisplayExpression('"cause"')


def _by_day(layer: QgsVectorLayer, symbol: Callable[[str], QgsSymbol]) -> None:
    from ..quickpath_core.outputs.colours import ROUND_COLOURS

    days = sorted({row["round"] for row in layer.getFeatures()})
    colours = {day: ROUND_COLOURS[(day - 1) % len(ROUND_COLOURS)] for day in days}
    symbols.by_rules(layer, [(f"Day {day}", f'"round" = {day}', symbol(colour)) for day, colour in colours.items()])
