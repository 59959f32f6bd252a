"""How the people on each road look when QGIS loads them."""

from __future__ import annotations

from qgis.core import QgsLineSymbol, QgsVectorLayer

from . import symbols


def roads(layer: QgsVectorLayer) -> None:
    """Draw the lines wider and darker the more people they carry."""
    from ..quickpath_core.outputs.flow_classes import flow_classes

    rules = []
    for low, high, colour, width_mm in flow_classes(layer.maximumValue(layer.fields().lookupField("people")) or 0):
        symbol = QgsLineSymbol.createSimple({"line_color": colour, "line_width": str(width_mm), "capstyle": "round"})
        rules.append((f"{low:,.10g} to {high:,.10g} people", symbols.between("people", low, high), symbol))
    symbols.by_rules(layer, rules[::-1])
