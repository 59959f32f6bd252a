"""The project's layers as a scenario can refer to them: by their files."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from qgis.core import QgsMapLayer, QgsProject, QgsProviderRegistry, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

from ..processing_provider.layer_tree import IS_RESULT

if TYPE_CHECKING:
    from ..quickpath_core.scenarios.recognition import Offered

STUDY_OUTPUT = "quickpath/output"  # a custom property of a layer whose file the study may replace or delete
_KINDS: dict[Any, Any] = {
    QgsWkbTypes.GeometryType.PointGeometry: "points",
    QgsWkbTypes.GeometryType.LineGeometry: "lines",
    QgsWkbTypes.GeometryType.PolygonGeometry: "polygons",
}


def offered(project: QgsProject) -> tuple[list[Offered], list[str]]:
    """The layers from the top down, and the names of those that a scenario cannot use as they stand."""
    from ..quickpath_core.scenarios.recognition import Offered

    usable = []
    others = []
    for node in project.layerTreeRoot().findLayers():
        layer = node.layer()
        if layer is None or not layer.isValid() or (kind := _kind(layer)) is None:
            continue
        if layer.customProperty(STUDY_OUTPUT):
            continue
        if (source := source_of(layer)) is not None:
            usable.append(Offered(layer.name(), source, kind, [] if kind == "raster" else layer.fields().names()))
        elif not layer.customProperty(IS_RESULT) and layer.providerType() != "wms":
            others.append(layer.name())
    return usable, others


def columns_of(source: Any, layers: list[Offered]) -> list[str]:
    """The fields of a scenario's layer, whether it is in the project or not."""
    if not isinstance(source, str):
        return []
    known = next((list(each.columns) for each in layers if each.source == source), None)
    return QgsVectorLayer(source, "", "ogr").fields().names() if known is None else known


def _kind(layer: QgsMapLayer) -> Any:
    if isinstance(layer, QgsVectorLayer):
        return _KINDS.get(layer.geometryType())
    return "raster" if isinstance(layer, QgsRasterLayer) else None


def source_of(layer: QgsMapLayer) -> str | None:
    """Give a layer's file, or None unless that alone gives what the layer shows. A CRS set in QGIS spoils that."""
    provider = layer.providerType()
    parts = QgsProviderRegistry.instance().decodeUri(provider, layer.source())
    if provider not in ("ogr", "gdal", "delimitedtext") or not os.path.isfile(parts.get("path") or ""):
        return None
    if provider != "delimitedtext" and layer.crs() != layer.dataProvider().crs():
        return None
    source = os.path.abspath(parts["path"])
    if parts.get("layerName"):
        source += f"|layername={parts['layerName']}"
    if provider == "gdal":
        bands = layer.renderer().usesBands() if layer.renderer() else []
        return source + f"|band={bands[0]}" if len(bands) == 1 and bands[0] > 1 else source
    if not layer.subsetString():
        return source
    return f"{source}|subset={layer.subsetString()}" if provider == "ogr" else None
