"""How a scenario's own layers look on a print layout: pale beneath the result, and plain to see above it."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsFillSymbol, QgsLineSymbol, QgsMarkerSymbol, QgsPalLayerSettings, QgsProperty, QgsVectorLayer

from ..processing_provider import symbols

OVERVIEW = "overview"  # the id of a map that is too small for names
INK = "#22262b"
ALARM = "#d00000"
WATER = "#cfe1ec"
CLOSED = "#2f7fc1"


def facilities(layer: QgsVectorLayer) -> None:
    """Dark dots with their names. A closed facility is a red cross with a red name."""
    cross = {"name": "cross_fill", "angle": "45", "size": "4.6", "color": ALARM, "outline_color": "white"}
    rules = [
        ("Facility", 'NOT "closed"', symbols.dot(INK, 2.6 if layer.featureCount() < 100 else 1.6)),
        ("Closed facility", '"closed"', QgsMarkerSymbol.createSimple(cross)),
    ]
    symbols.by_rules(layer, [rule for rule in rules if any(layer.getFeatures(rule[1]))])
    symbols.label_with(layer, f"if(@map_id = '{OVERVIEW}', NULL, \"name\")", INK, 8)
    labeling = layer.labeling().clone()
    labels = labeling.settings()
    labels.dist = 1.8
    labels.autoWrapLength = 22
    varying = {
        QgsPalLayerSettings.Property.Color: f"if(\"closed\", '{ALARM}', '{INK}')",
        QgsPalLayerSettings.Property.Priority: 'if("closed", 10, 5)',
    }
    for key, expression in varying.items():
        labels.dataDefinedProperties().setProperty(key, QgsProperty.fromExpression(expression))
    labeling.setSettings(labels)
    layer.setLabeling(labeling)


def _plain(label: str, kind: type[QgsFillSymbol | QgsLineSymbol], **look: str) -> Callable[[QgsVectorLayer], None]:
    def style(layer: QgsVectorLayer) -> None:
        symbols.by_rules(layer, [(label, "", kind.createSimple(look))])
        layer.setOpacity(1)

    return style


# From the top down. A result of points or lines lies above the roads, and a result of areas beneath them.
STYLES = {
    "facilities": facilities,
    "closed_roads": _plain("Closed road", QgsLineSymbol, line_color=ALARM, line_width="1.2", capstyle="round"),
    "closed_areas": _plain(
        "Closed area", QgsFillSymbol, color=CLOSED, style="b_diagonal", outline_color=CLOSED, outline_width="0.6"
    ),
    "added_roads": _plain("Added roads", QgsLineSymbol, line_color="#2b8a3e", line_width="0.9"),
    "roads": _plain("Road", QgsLineSymbol, line_color="#6c757d", line_width="0.13"),
    "zones": _plain("Zone", QgsFillSymbol, style="no", outline_color="#3f7a68", outline_width="0.3"),
    "water": _plain("Water or other barrier", QgsFillSymbol, color=WATER, outline_color=WATER),
}
