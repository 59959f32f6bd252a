"""The roads, the water, the places and the health facilities of an area, from extracts of OpenStreetMap."""

from __future__ import annotations

import importlib.util
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..arrays.types import Box
from ..inputs.files.osm import outlines
from ..inputs.files.osm_roads import CLOSED_WAYS
from ..inputs.files.sources import OSM_RIVERS, OSM_ROADS, OSM_WATER, Source
from ..runtime.progress import Progress
from .catalogue import Remote
from .shapes import around, turns_of, united
from .store import Store

PLACES = ("city", "town", "village")
# The kinds of facility that treat patients, by the values of the tags `amenity` and `healthcare`.
FACILITIES = {
    "hospital": "hospital",
    "clinic": "clinic",
    "centre": "health centre",
    "health_centre": "health centre",
    "health_post": "health post",
    "doctors": "doctor",
    "doctor": "doctor",
}
_MESSAGE = "Reading OpenStreetMap"
_HEALTH = " OR ".join(f"""other_tags LIKE '%"=>"{value}"%'""" for value in FACILITIES)
_FILTERS = {
    "points": f"place IS NOT NULL OR {_HEALTH}",
    "lines": f"{OSM_ROADS} OR {OSM_RIVERS}",
    "multipolygons": f"{CLOSED_WAYS} OR {OSM_WATER} OR amenity IN {tuple(FACILITIES)} OR {_HEALTH}",
}


def osm_layers(
    store: Store, files: Sequence[tuple[Remote, Path]], reach: shapely.Geometry, progress: Progress
) -> dict[str, gpd.GeoDataFrame]:
    """Return the layers roads, rivers, water, places and facilities. Lines that leave `reach` stay whole."""
    west, south, east, north = reach.bounds
    boxes = [(max(west - turn, -180), south, min(east - turn, 180), north) for turn in turns_of(reach.bounds)]
    jobs = [(remote, path, box) for remote, path in files for box in boxes]
    found = []
    for number, (remote, path, box) in enumerate(jobs):
        try:
            found.append(_read(path, box, progress.part(number / len(jobs), (number + 1) / len(jobs))))
        except _Unreadable as error:
            raise store.damaged(remote, error) from error
    points, lines, areas = (_joined([each[name] for each in found], reach) for name in _FILTERS)
    areas["osm_id"] = areas["osm_way_id"].where(areas["osm_way_id"].notna(), areas["osm_id"])
    areas["highway"] = _tag(areas, "highway")

    closed = areas[_is_road(areas)]
    closed = closed.set_geometry(outlines(closed.geometry.to_numpy()), crs=closed.crs)
    ways = lines[_is_road(lines)].drop(columns=["waterway", "aerialway", "z_order"], errors="ignore")
    is_water = (areas["natural"] == "water") | (areas["landuse"] == "reservoir")
    water = areas.loc[is_water | (_tag(areas, "waterway") == "riverbank"), ["osm_id", "name", "geometry"]]
    window = shapely.box(*reach.bounds)
    water = water.set_geometry([united([united([each]) & window]) for each in water.geometry], crs=water.crs)
    places = points.loc[points["place"].isin(PLACES) & points["name"].notna(), ["name", "place", "geometry"]]
    people = pd.to_numeric(_tag(points.loc[places.index], "population"), errors="coerce")
    layers = {
        "roads": pd.concat([ways, closed[[name for name in ways if name in closed]]]),
        "rivers": lines.loc[
            lines["waterway"].isin(["river", "canal"]), ["osm_id", "name", "waterway", "other_tags", "geometry"]
        ],
        "water": water[~water.is_empty],
        "places": places.assign(population=people).sort_values(["place", "population"], ascending=[True, False]),
        "facilities": _facilities(pd.concat([points, areas])),
    }
    return {name: layer.reset_index(drop=True) for name, layer in layers.items()}


def _tag(table: pd.DataFrame, key: str) -> pd.Series:
    """Return a tag's values, which GDAL gives in a column of their own or among the other tags."""
    packed = table["other_tags"].map(str).astype(object).str.extract(f'(?:^|,)"{key}"=>"([^"]*)"')[0].astype(object)
    return table[key].where(table[key].notna(), packed.to_numpy()) if key in table else packed


def _is_road(table: pd.DataFrame) -> pd.Series:
    is_carried = _tag(table, "route").isin(["ferry", "shuttle_train"])
    return table["highway"].notna() | (table["man_made"] == "pier") | is_carried


def _facilities(features: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return a point for each facility. A hospital is often mapped again as a node, or as each of its buildings."""
    features = features.reset_index(drop=True)
    amenity, healthcare = (_tag(features, key).map(FACILITIES).astype(object) for key in ("amenity", "healthcare"))
    features["kind"] = amenity.where(amenity.notna(), healthcare)
    features = features[features["kind"].notna()]
    shapes = shapely.make_valid(features.geometry.to_numpy())
    centres = shapely.point_on_surface(shapes)
    names = features["name"].fillna("").to_numpy(dtype=object, copy=True)
    size = shapely.area(shapes)
    inner, outer = shapely.STRtree(shapes).query(centres, predicate="within")
    is_double = np.zeros(len(shapes), dtype=bool)
    for part, whole in zip(inner, outer, strict=True):
        if size[part] < size[whole] and (not names[whole] or names[part] in ("", names[whole])):
            names[whole] = names[whole] or names[part]
            is_double[part] = True
    kinds = features["kind"].to_numpy(dtype=object)
    columns = {
        "name": [name or f"Unnamed {kind}" for name, kind in zip(names, kinds, strict=True)],
        "kind": kinds,
        "source": "OpenStreetMap",
        "osm_id": features["osm_id"].to_numpy(dtype=object),
    }
    return gpd.GeoDataFrame(columns, geometry=centres, crs=4326)[~is_double]


def _joined(tables: Sequence[pd.DataFrame], reach: shapely.Geometry) -> gpd.GeoDataFrame:
    """Return the rows that touch `reach`. Neighbouring extracts overlap, so each row is kept only once."""
    table = pd.concat(tables, ignore_index=True).drop_duplicates(["osm_id", "wkb"])
    geometries = around(shapely.from_wkb(table.pop("wkb").to_numpy(), on_invalid="ignore"), reach.centroid.x)
    shapely.prepare(reach)
    return gpd.GeoDataFrame(table, geometry=geometries, crs=4326)[shapely.intersects(reach, geometries)].copy()


class _Unreadable(Exception):
    """GDAL cannot read an extract."""


def _read(path: Path, box: Box, progress: Progress) -> dict[str, pd.DataFrame]:
    """Return what passes `_FILTERS` in a box, with the geometries in the column wkb."""
    read = _with_bindings if importlib.util.find_spec("osgeo") else _with_pyogrio
    try:
        return read(path, box, "YES", progress)
    except _Unreadable:  # GDAL's quick index of nodes needs ascending ids, which Geofabrik's files have
        return read(path, box, "NO", progress)


def _with_pyogrio(path: Path, box: Box, quick_index: str, progress: Progress) -> dict[str, pd.DataFrame]:
    tables = {}
    for number, (layer, where) in enumerate(_FILTERS.items()):
        progress(number / len(_FILTERS), _MESSAGE)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", RuntimeWarning)  # of broken polygons anywhere in the extract
                meta, _, wkb, columns = pyogrio.raw.read(
                    Source(str(path)).for_gdal, layer=layer, where=where, bbox=box, USE_CUSTOM_INDEXING=quick_index
                )
        except (DataSourceError, DataLayerError) as error:
            raise _Unreadable(error) from error
        tables[layer] = pd.DataFrame({**dict(zip(meta["fields"], columns, strict=True)), "wkb": wkb}, dtype=object)
    return tables


def _with_bindings(path: Path, box: Box, quick_index: str, progress: Progress) -> dict[str, pd.DataFrame]:
    """Unlike pyogrio, GDAL's bindings take one pass for all layers, and leave QGIS's window alive meanwhile.

    Whether they raise or return errors is a global setting that belongs to QGIS, so expect both.
    """
    from osgeo import gdal

    stops: list[BaseException] = []

    def is_to_go_on(share: float, *_: Any) -> bool:
        try:
            progress(share, _MESSAGE)
        except BaseException as stop:  # which cannot pass through GDAL
            stops.append(stop)
        return not stops

    rows: dict[str, list[list[Any]]] = {name: [] for name in _FILTERS}
    columns = {}
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR, ["OSM"], [f"USE_CUSTOM_INDEXING={quick_index}"])
        if dataset is None:
            raise _Unreadable(gdal.GetLastErrorMsg())
        dataset.ExecuteSQL(f"SET interest_layers = {','.join(_FILTERS)}")
        for name, where in _FILTERS.items():
            layer = dataset.GetLayerByName(name)
            layer.SetAttributeFilter(where)
            if name != "points":  # GDAL would forget the nodes outside the box, and so cut the ways that leave it
                layer.SetSpatialFilterRect(*box)
            columns[name] = [field.name for field in layer.schema]
        while (found := dataset.GetNextFeature(callback=is_to_go_on))[0] is not None:
            feature, layer = found
            values = [feature.GetField(number) for number in range(feature.GetFieldCount())]
            rows[layer.GetName()].append([*values, bytes(feature.GetGeometryRef().ExportToWkb())])
        if gdal.GetLastErrorType() >= gdal.CE_Failure:
            raise _Unreadable(gdal.GetLastErrorMsg())
    except RuntimeError as error:
        raise _Unreadable(error) from error
    finally:
        gdal.PopErrorHandler()
        if stops:
            raise stops[0]
    return {name: pd.DataFrame(rows[name], columns=[*columns[name], "wkb"], dtype=object) for name in _FILTERS}
