"""The layers of a place: the polygons that outline it, and what a fetched folder adds to the project."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeatureRequest,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtGui import QColor

from . import sample_styles as looks

_MAIN = "regexp_match(coalesce(highway, ''), '^(motorway|trunk|primary|secondary)')"
# Each kind of road has its filter, and a look among those of the sample.
_ROADS = {
    "Main road": (_MAIN, "main road"),
    "Ferry": ("highway IS NULL", "ferry"),
    "Track or path": ("highway IN ('track', 'path', 'footway', 'steps')", "track"),
    "Other road": ("ELSE", "street"),
}
_COVER_COLOURS = {code: colour for code, (_, colour) in looks.COVER.items()}
_COVER_COLOURS |= {60: "#ece7df", 70: "#ffffff", 80: "#a5d0ec", 90: "#c3e0d8", 95: "#a8d5bd", 100: "#eeeccf"}


def polygons_of(layer: QgsVectorLayer) -> tuple[list[str], list[bytes], bool]:
    """Return the names and the shapes in degrees of the selected polygons, or of all, and whether it has a CRS."""
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    request = QgsFeatureRequest().setDestinationCrs(degrees, QgsProject.instance().transformContext())
    features = layer.getSelectedFeatures(request) if layer.selectedFeatureCount() else layer.getFeatures(request)
    column = layer.displayField()
    names = []
    shapes = []
    for feature in (each for each in features if each.hasGeometry()):
        geometry = feature.geometry()
        geometry.convertToStraightSegment()
        names.append(str(feature[column] or "") if column else "")
        shapes.append(bytes(geometry.asWkb()))
    return names, shapes, layer.crs().isValid()


def as_frame(names: list[str], shapes: list[bytes], has_crs: bool) -> Any:
    """Only for the worker's thread."""
    import geopandas as gpd

    return gpd.GeoDataFrame({"name": names}, geometry=gpd.GeoSeries.from_wkb(shapes), crs=4326 if has_crs else None)


def show_folder(name: str, folder: Path, credit: str, canvas: QgsMapCanvas) -> None:
    """Add the layers as a group at the top, and zoom to the zones."""
    from ..quickpath_core.fetching.folder import FILES

    styles = {
        "facilities": ("Health facilities (OpenStreetMap, not official)", _facilities),
        "places": ("Places", None),
        "zones": ("Zones", looks.districts),
        "roads": ("Roads", _roads),
        "rivers": ("Rivers", _rivers),
        "water": ("Water", looks.water),
        "land": ("Land", None),
        "population": ("Population", looks.population),
        "elevation": ("Elevation", _relief),
        "land_cover": ("Land cover", _cover),
    }
    project = QgsProject.instance()
    group = project.layerTreeRoot().insertGroup(0, name)
    layers = {}
    for role, (title, style) in styles.items():
        file = str(folder / FILES[role])
        layer = layers[role] = (
            QgsRasterLayer(file, title) if file.endswith(".tif") else QgsVectorLayer(file, title, "ogr")
        )
        if style is not None:
            style(layer)
        metadata = layer.metadata()
        metadata.setRights([credit])
        layer.setMetadata(metadata)
        project.addMapLayer(layer, False)
        node = group.addLayer(layer)
        node.setExpanded(False)
        node.setItemVisibilityChecked(style is not None and role != "population")
    zones = layers["zones"]
    if not project.crs().isValid():
        project.setCrs(zones.crs())
    view = QgsCoordinateTransform(zones.crs(), project.crs(), project).transformBoundingBox(zones.extent())
    view.scale(1.1)
    canvas.setExtent(view)
    canvas.refresh()


def _facilities(layer: QgsVectorLayer) -> None:
    marker = {"name": "cross_fill", "color": "#d6204b", "size": "3", "outline_color": "white"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(marker)))


def _roads(layer: QgsVectorLayer) -> None:
    root = QgsRuleBasedRenderer.Rule(None)
    for label, (condition, like) in _ROADS.items():
        colour, width, dashes = looks.ROADS[like]
        line = {"line_color": colour, "line_width": str(0.6 * width), "line_style": dashes}
        root.appendChild(QgsRuleBasedRenderer.Rule(QgsLineSymbol.createSimple(line), 0, 0, condition, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def _rivers(layer: QgsVectorLayer) -> None:
    line = {"line_color": "#6baed6", "line_width": "0.4"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsLineSymbol.createSimple(line)))


def _relief(layer: QgsRasterLayer) -> None:
    from ..quickpath_core.fetching.shapes import DEGREE_M

    looks.elevation(layer)
    layer.renderer().setZFactor(layer.renderer().zFactor() / DEGREE_M)  # the cells are in degrees


def _cover(layer: QgsRasterLayer) -> None:
    from ..quickpath_core.inputs.terrain.tables import WORLDCOVER_NAMES

    classes = [
        QgsPalettedRasterRenderer.Class(int(code), QColor(_COVER_COLOURS[int(code)]), name)
        for code, name in WORLDCOVER_NAMES.items()
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))
