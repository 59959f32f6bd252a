"""The roads of an OpenStreetMap file, with what GDAL keeps outside its layer `lines`: closed ways and nodes."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from ...report import Report
from ...runtime.progress import Progress
from ...words.messages import Rows
from ..columns import code
from .layers import read_source, reading, with_content
from .osm import is_osm, outlines, read_osm_layer
from .sources import OSM_ROADS, Source, choose_layer

OSM_FILE = "quickpath_osm_file"  # in a table's attrs: the file that its roads are from
CLOSED_WAYS = """other_tags LIKE '%"highway"=>%' OR man_made = 'pier'"""
_NODES = """barrier IS NOT NULL OR highway IS NOT NULL OR other_tags LIKE '%"level_crossing"%'"""
_TURNS = "type LIKE 'restriction%'"
_TIMED_ROUTES = """other_tags LIKE '%"route"=>"ferry"%' AND other_tags LIKE '%"duration"=>%'"""


def read_osm(source: Source, kind: str | None, columns: Sequence[Any] | None, report: Report) -> Any:
    """Read a layer of an OpenStreetMap file. A layer of roads also gets the file's closed ways."""
    source = with_content(source, report)
    table = read_source(source, kind, None, columns, report)
    is_road_view = OSM_ROADS in (choose_layer(source, kind, report).where or "")
    if is_road_view:
        # Row numbers are ids, so the highways and ferries keep theirs whatever else counts as a road.
        is_ferry = table["other_tags"].astype(object).map(str).str.contains('"route"=>"ferry"', regex=False)
        table = table.iloc[np.argsort(table["highway"].isna() & ~is_ferry, kind="stable")].reset_index(drop=True)
    if is_road_view or (kind == "roads" and code(source.layer) == "lines"):
        return complete_roads(table, source, report, is_whole=source.where is None)
    return table


def _read(source: Source, layer: str, where: str, report: Report) -> Any:
    with reading(source.path, report):
        return read_osm_layer(source.for_gdal, layer, where)


def _closed_ways(source: Source, columns: Sequence[Any], report: Report) -> gpd.GeoDataFrame:
    """The highways and piers that GDAL files as polygons, as lines with those of `columns` that they have."""
    areas = _read(source, "multipolygons", CLOSED_WAYS, report)
    areas["osm_id"] = areas["osm_way_id"].where(areas["osm_way_id"].notna(), areas["osm_id"])
    areas["highway"] = areas["other_tags"].astype(object).map(str).str.extract(r'(?:^|,)"highway"=>"([^"]*)"')[0]
    lines = outlines(areas.geometry.to_numpy())
    return gpd.GeoDataFrame(
        areas[[name for name in columns if name in areas and name != "geometry"]], geometry=lines, crs=areas.crs
    )


def complete_roads(
    lines: gpd.GeoDataFrame, source: Source, report: Report, *, is_whole: bool, by_way_id: bool = False
) -> gpd.GeoDataFrame:
    """Rows of the layer `lines`, marked with their file so that the preset finds its nodes.

    If they are the whole layer, not a part that the user chose, its closed ways follow them. These are numbered on
    from the last row, or `by_way_id`.
    """
    attrs = {**lines.attrs, OSM_FILE: os.path.abspath(source.path) if os.path.exists(source.path) else source.path}
    closed = _closed_ways(source, list(dict.fromkeys([*lines.columns, "osm_id"])), report)
    examples = closed["osm_id"]
    if len(closed) and is_whole:
        report.note(
            "file", "Squares, piers and other closed ways are travelled along their outlines", rows=Rows(len(closed))
        )
        closed.index = examples.astype(np.int64).to_numpy() if by_way_id else len(lines) + np.arange(len(closed))
        closed = closed.to_crs(lines.crs).rename(columns={"geometry": lines.geometry.name})
        closed = pd.DataFrame(closed[[name for name in lines.columns if name in closed]]).dropna(axis=1, how="all")
        lines = gpd.GeoDataFrame(pd.concat([pd.DataFrame(lines), closed]), geometry=lines.geometry.name, crs=lines.crs)
    elif len(closed):
        template = "Not read: closed ways that GDAL files as polygons, since the roads are filtered"
        report.note("file", template, rows=Rows.of(examples))
    lines.attrs = attrs
    return lines


def tagged_nodes(roads: pd.DataFrame, report: Report, progress: Progress) -> gpd.GeoDataFrame | None:
    """The barriers and signals in the roads' file, by id, or None without such a file. Counts its relations too."""
    path = roads.attrs.get(OSM_FILE)
    if not isinstance(path, str) or not is_osm(path):
        return None
    if not os.path.exists(path) and not path.startswith("/vsi"):
        report.note(
            "file", "{file} is no longer there, so its bollards were not read", warning=True, file=Path(path).name
        )
        return None
    source = with_content(Source(path), report)
    unread = (
        ("other_relations", _TURNS, "turn restrictions"),
        ("multilinestrings", _TIMED_ROUTES, "durations of whole ferry routes"),
    )
    for step, (layer, where, what) in enumerate(unread):
        progress(step / 3, "Reading OpenStreetMap's relations")
        if len(found := _read(source, layer, where, report)):
            report.note("unread", "Not read: {what}", rows=Rows.of(found["osm_id"]), what=what)
    progress(2 / 3, "Reading OpenStreetMap's nodes")
    nodes = _read(source, "points", _NODES, report)
    return nodes[nodes.geometry.notna()].set_index("osm_id")
