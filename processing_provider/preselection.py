"""The layers that a new dialog starts with. QGIS leaves optional inputs blank, and ours are optional only in name."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm, QgsProject, QgsVectorLayer, QgsWkbTypes

from . import compat
from .presentation import IS_RESULT

_QUICK_TO_COUNT = ("ogr", "memory", "delimitedtext")


def preselect(algorithm: QgsProcessingAlgorithm, sources: str | None, points: str | None) -> None:
    """The most lines are taken for the roads, the fewest points for the sources, and the most for the points.

    `sources` and `points` name those parameters, if the algorithm has them. Scripts and models are not affected.
    """
    if not compat.on_main_thread():
        return
    lines, places = _layers(QgsWkbTypes.GeometryType.LineGeometry), _layers(QgsWkbTypes.GeometryType.PointGeometry)
    choices = {"INPUT": lines[-1:], sources: places[:1], points: places[1:][-1:]}
    for name, layers in choices.items():
        if name and layers and (parameter := algorithm.parameterDefinition(name)) is not None:
            parameter.setGuiDefaultValueOverride(layers[0].id())


def _layers(geometry: QgsWkbTypes.GeometryType) -> list[QgsVectorLayer]:
    """The project's own layers of one kind, the smallest first."""
    layers = [
        layer
        for layer in QgsProject.instance().mapLayers().values()
        if isinstance(layer, QgsVectorLayer)
        and layer.geometryType() == geometry
        and layer.providerType() in _QUICK_TO_COUNT
        and not layer.customProperty(IS_RESULT)
    ]
    return sorted(layers, key=lambda layer: layer.featureCount())
