"""The layers that a new dialog starts with. QGIS leaves optional inputs blank, and ours are optional only in name."""

from __future__ import annotations

import json
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProject, QgsVectorLayer, QgsWkbTypes

from . import compat
from .presentation import IS_RESULT

PRESELECTED = "quickpath/preselected"  # on a layer of roads: JSON of the parameters that go with it, as the sample has
# To count the features of a server's layer or of an OpenStreetMap file would hold up the window.
_QUICK_TO_COUNT = (
    "GPKG",
    "ESRI Shapefile",
    "GeoJSON",
    "FlatGeobuf",
    "SQLite",
    "CSV",
    "Delimited text file",
    "Memory storage",
)


def preselect(algorithm: QgsProcessingAlgorithm, sources: str | None, points: str | None) -> None:
    """The most lines are taken for the roads, the fewest points for the sources, and the most for the points.

    `sources` and `points` name those parameters, if the algorithm has them. Scripts and models are not affected.
    """
    if not compat.on_main_thread():
        return
    lines, places = _layers(QgsWkbTypes.GeometryType.LineGeometry), _layers(QgsWkbTypes.GeometryType.PointGeometry)
    choices = {"INPUT": lines[-1:], sources: places[:1], points: places[1:][-1:]}
    values = {name: layers[0].id() for name, layers in choices.items() if layers}
    if lines and algorithm.parameterDefinition("INPUT") is not None:
        values |= {sources if name == "SOURCES" else name: value for name, value in _going_with(lines[-1]).items()}
    for name, value in values.items():
        if name and (parameter := algorithm.parameterDefinition(name)) is not None:
            parameter.setGuiDefaultValueOverride(value)


def _going_with(roads: QgsVectorLayer) -> dict[str, Any]:
    try:
        return dict(json.loads(roads.customProperty(PRESELECTED) or "{}"))
    except (TypeError, ValueError):  # a damaged project must not keep every algorithm from running
        return {}


def _layers(geometry: QgsWkbTypes.GeometryType) -> list[QgsVectorLayer]:
    """The project's own layers of one kind, the smallest first."""
    layers = [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if isinstance(layer, QgsVectorLayer)
        and layer.geometryType() == geometry
        and layer.isValid()
        and layer.storageType() in _QUICK_TO_COUNT
        and not layer.customProperty(IS_RESULT)
    ]
    return sorted(layers, key=lambda layer: layer.featureCount())
