"""Layers and points from files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import pandas as pd

from ..errors import InputError
from ..model.frame import describe, parse_crs
from ..report import Note, Report
from .columns import match_name, require_column, whole_ids
from .dependencies import SOURCE, source_name
from .files.layers import read_source, with_content
from .files.osm import is_osm
from .files.osm_roads import complete_roads, read_osm
from .files.sources import parse_source
from .tables.points import points_from_sheet, points_from_table
from .tables.sheets import SHEETS

_NOTES = "quickpath_notes"


def read_layer(
    path: str | os.PathLike[str], *, layer: str | None = None, kind: str | None = None, encoding: str | None = None
) -> gpd.GeoDataFrame:
    """Read a layer from any vector file, with errors that name the file and the remedy.

    A file with several layers needs `layer`, or a path such as `town.gpkg|layername=water`, unless `kind`
    ('roads', 'obstacles' or 'points') makes the choice evident. `encoding` is that of a shapefile's text.
    """
    return load_layer(path, layer=layer, kind=kind, encoding=encoding)


def load_layer(
    path: str | os.PathLike[str],
    *,
    layer: str | None = None,
    kind: str | None = None,
    encoding: str | None = None,
    columns: Sequence[Any] | None = None,
) -> gpd.GeoDataFrame:
    """As `read_layer`, but with only those of `columns` that the file has."""
    report = Report()
    source = parse_source(path, layer)
    if is_osm(source.path):
        return _with_notes(read_osm(source, kind, columns, report), report, path)
    table = read_source(source, kind, encoding, columns, report)
    if not isinstance(table, gpd.GeoDataFrame):
        template = "{file} is a table without geometries. Choose a layer that has them."
        raise InputError("wrong geometry", template, file=source.path)
    return _with_notes(table, report, path)


def with_rest_of_osm_file(lines: gpd.GeoDataFrame, path: str, *, is_whole: bool) -> gpd.GeoDataFrame:
    """For roads that QGIS has read from the layer `lines` of the file at `path`, if that is OpenStreetMap's.

    The preset then finds the file's bollards. Unless the user chose a part of the layer, its closed ways are added.
    """
    if not is_osm(path):
        return lines
    report = Report()
    source = with_content(parse_source(path, None), report)
    return _with_notes(complete_roads(lines, source, report, is_whole=is_whole, by_way_id=True), report, path)


def read_points(
    path: str | os.PathLike[str],
    *,
    layer: str | None = None,
    crs: Any = None,
    x: str | None = None,
    y: str | None = None,
    id_column: str | None = None,
    encoding: str | None = None,
    default_crs: Any = None,
) -> gpd.GeoDataFrame:
    """Read points from a vector file, a CSV file or a spreadsheet. The index holds their ids.

    In a table, the coordinates are in the columns `x` and `y`, by default those with the usual names. They are in
    `crs`; without it, longitude and latitude are WGS 84 and any others are in `default_crs`. The ids are from
    `id_column`, by default a column named 'id', or else the row numbers from 0.
    """
    report = Report()
    source = parse_source(path, layer)
    options = {"crs": crs, "x": x, "y": y, "default_crs": default_crs}
    if source.suffix in SHEETS:
        points = points_from_sheet(source, report, id_column=id_column, encoding=encoding, **options)
    else:
        points = read_source(source, "points", encoding, None, report)
        if id_column is not None and match_name(id_column, points.columns) is None:
            points = read_source(source, "points", encoding, [*points.columns, id_column], report)
            points.attrs.clear()
        if not isinstance(points, gpd.GeoDataFrame):
            points = points_from_table(points, source.path, report, **options)
        elif crs is not None and points.crs is None:
            points = points.set_crs(parse_crs(crs))
        elif crs is not None and not points.crs.equals(parse_crs(crs), ignore_axis_order=True):
            report.note(
                "points", "{file} names its own CRS, {crs}, which was kept", file=source.path, crs=describe(points.crs)
            )
    return _with_notes(_indexed(points, id_column, source.path), report, path)


def _indexed(points: gpd.GeoDataFrame, id_column: str | None, owner: str) -> gpd.GeoDataFrame:
    found = match_name("id", points.columns)
    if id_column is not None:
        found = require_column(id_column, points.columns, "id_column", owner)
    elif found is None or points[found].isna().all():  # QGIS gives a new shapefile an id column, which few fill in
        return points
    points = points.set_index(found)
    return points.set_axis(whole_ids(points.index))


def _with_notes(table: gpd.GeoDataFrame, report: Report, path: str | os.PathLike[str]) -> gpd.GeoDataFrame:
    table.attrs[SOURCE] = source_name(path)
    if report.notes:
        table.attrs[_NOTES] = report.to_json()
    return table


def notes_of(table: pd.DataFrame | pd.Series, kind: str) -> list[Note]:
    """What was noted while a layer was read, for the report of the network that it goes into."""
    return [replace(note, kind=kind) for note in Report.from_json(table.attrs.get(_NOTES, ()))]
