"""Chooses the layers of a file that together make up a list of points, such as its facilities."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import pyogrio
import shapely

from ...report import Report
from ...words.messages import Rows
from ..columns import listing
from ..shapes import LINE, POINT, POLYGON
from .sources import Layer, Source, choose_layer, list_layers

_SHAPE_WORDS = re.compile(
    r"(?:multi)?(?:point|polygon|polygone|poligono|punto|ponto|node|way|relation|poly|pt|pnt)s?|a"
)
_OTHER_THEMES = re.compile(
    r"water|lake|river|building|land|cover|forest|obstacle|barrier|clos|flood|zone|district|region|province|admin|"
    r"adm\d|bound|ward|count(?:y|ies)|within|study|catchment|isochrone|road|people|population"
)


def point_layers(source: Source, report: Report) -> dict[str, Source]:
    """The layers to read, by name. A warning names any other layer that may hold more of the same points."""
    if source.layer is not None:
        return {str(source.layer): source}
    layers = [layer for layer in list_layers(source) if layer.geometry_type]
    if len(layers) < 2:
        return {"": source}
    sites = [layer for layer in layers if not re.search("Line|Curve", layer.geometry_type or "")]
    file = Path(source.path).name
    chosen = _evident_layers(layers, sites)
    if not chosen:
        only = choose_layer(source, "points", report)
        chosen = [layer for layer in layers if (layer.source.file, layer.source.layer) == (only.file, only.layer)]
    else:
        report.note("file", "Took the layers {names} of {file}", names=listing(each.name for each in chosen), file=file)
    left_out = [
        layer.name
        for layer in sites
        if layer not in chosen and layer.source.suffix != ".gpx" and not _OTHER_THEMES.search(layer.name.casefold())
    ]
    if left_out:
        names = [layer.name for layer in chosen]
        template = (
            "Only {names} of {file} was read, and not {others}. Name each layer that you mean, as in "
            "'{file}|layername={first}|layername={other}'"
        )
        report.note(
            "file",
            template,
            warning=True,
            file=file,
            names=listing(names),
            others=listing(left_out, 5),
            first=names[0],
            other=left_out[0],
        )
    return {layer.name: replace(layer.source, where=source.where, content=source.content) for layer in chosen}


def check_for_copies(points: gpd.GeoDataFrame, path: str, report: Report) -> None:
    """Warn if layers that were read together may hold the same places, once as points and once as polygons."""
    geometries = points.geometry.to_numpy()
    dimensions = shapely.get_dimensions(geometries)
    polygons = geometries[dimensions == POLYGON]
    holding, _ = shapely.STRtree(geometries[dimensions == POINT]).query(polygons, predicate="contains")
    if len(set(holding)) > max(1, len(polygons) / 2):
        template = (
            "Most polygons in {file} hold one of its points, so its layers may list the same places twice. Name each "
            "layer that you mean, as in '{file}|layername=NAME'"
        )
        report.note("file", template, warning=True, file=Path(path).name)


def without_paths(placemarks: gpd.GeoDataFrame, path: str, report: Report) -> gpd.GeoDataFrame:
    """Google Earth keeps the paths that someone drew or measured among the places. They are no places themselves."""
    is_path = shapely.get_dimensions(placemarks.geometry.to_numpy()) == LINE
    if is_path.all() or not is_path.any():
        return placemarks
    report.note("file", "The paths in {file} were left out", rows=Rows(int(is_path.sum())), file=Path(path).name)
    return placemarks[~is_path].reset_index(drop=True)


def _evident_layers(layers: list[Layer], sites: list[Layer]) -> list[Layer]:
    """Google Earth's folders, a handheld's waypoints, or one theme's layers of points and of polygons."""
    suffixes = {layer.source.suffix for layer in layers}
    if suffixes == {".kml"}:
        return sites
    if suffixes == {".gpx"}:
        return [layer for layer in sites if layer.source.layer == "waypoints" and _has_rows(layer.source)]
    themes = {_theme(layer) for layer in sites if "Point" in (layer.geometry_type or "")}
    themes = themes or set(map(_theme, sites))
    alike = [layer for layer in sites if _theme(layer) in themes]
    is_one_format = len({layer.source.suffix for layer in alike}) == 1  # a zip may hold the same data in two formats
    return alike if len(themes) == 1 and themes != {()} and len(alike) > 1 and is_one_format else []


def _theme(layer: Layer) -> tuple[str, ...]:
    """The words of a layer's name, without those for its kind of geometry."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", layer.name).casefold())
    return tuple(word for word in words if not _SHAPE_WORDS.fullmatch(word))


def _has_rows(source: Source) -> bool:
    return bool(pyogrio.read_info(source.for_gdal, layer=source.layer, force_feature_count=True)["features"])
