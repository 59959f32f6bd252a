"""Layers and points from files."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import geopandas as gpd
import pandas as pd

from ..errors import InputError
from ..model.frame import Frame, describe, parse_crs
from ..report import Note, Report
from ..types import FilePath
from .columns import match_name, require_column, whole_ids
from .dependencies import SOURCE, source_name
from .files.archives import unpacked
from .files.layers import PARQUET, SAVED, read_source, reading, with_content
from .files.osm import is_osm
from .files.osm_roads import complete_roads, read_osm
from .files.point_layers import check_for_copies, point_layers, without_paths
from .files.records import is_records, read_records
from .files.sources import Source, parse_source
from .tables.points import CrsLike, PointOptions, points_from_sheet, table_as_points
from .tables.sheets import SHEETS

_NOTES = "quickpath_notes"


def read_layer(
    path: FilePath,
    *,
    layer: str | None = None,
    kind: Literal["roads", "obstacles", "points"] | None = None,
    encoding: str | None = None,
) -> gpd.GeoDataFrame:
    """Read a layer from any vector file, with errors that name the file and the remedy.

    Parameters
    ----------
    path : str or path
        The file, which may be compressed. It may name a layer and a filter, as in
        `town.gpkg|layername=roads|subset=lanes > 1`.
    layer : str, optional
        The layer to read, if the file has several.
    kind : {'roads', 'obstacles', 'points'}, optional
        What the layer is for. A file with several layers needs no `layer` if only one of them suits this kind.
    encoding : str, optional
        The encoding of a shapefile's text, such as 'cp1250'.

    Returns
    -------
    geopandas.GeoDataFrame
        The layer's rows, numbered from 0.
    """
    return load_layer(path, layer=layer, kind=kind, encoding=encoding)


def load_layer(
    path: FilePath,
    *,
    layer: str | None = None,
    kind: str | None = None,
    encoding: str | None = None,
    columns: Sequence[Any] | None = None,
) -> gpd.GeoDataFrame:
    """Read a layer as `read_layer` does, but with only those of `columns` that the file has."""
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
    """Complete the roads that QGIS has read from the layer `lines` of an OpenStreetMap file at `path`.

    The preset then finds the file's bollards. Unless the user chose a part of the layer, its closed ways are added.
    """
    if not is_osm(path):
        return lines
    report = Report()
    source = with_content(parse_source(path, None), report)
    return _with_notes(complete_roads(lines, source, report, is_whole=is_whole, by_way_id=True), report, path)


def read_points(
    path: FilePath,
    *,
    layer: str | None = None,
    crs: CrsLike | None = None,
    x: str | None = None,
    y: str | None = None,
    coordinates: str | None = None,
    id_column: str | None = None,
    encoding: str | None = None,
    default_crs: CrsLike | None = None,
) -> gpd.GeoDataFrame:
    """Read points from a vector file, a CSV file or a spreadsheet.

    Parameters
    ----------
    path : str or path
        The file, which may be compressed. It may name layers and a filter, as in
        `health.gpkg|layername=clinics|layername=hospitals|subset=beds > 0`.
    layer : str, optional
        The layer or the sheet to read, if the file has several.
    crs : str, int or pyproj.CRS, optional
        The CRS of a table's coordinates, or of a layer that names none. By default, longitude and latitude are in
        WGS 84, and other coordinates are in `default_crs`.
    x, y : str, optional
        A table's two columns of coordinates. By default, they are the columns with the usual names.
    coordinates : str, optional
        A table's column that holds both coordinates, in place of `x` and `y`.
    id_column : str, optional
        The column of ids. By default, it is a column named 'id'. Without one, the rows are numbered from 0.
    encoding : str, optional
        The encoding of a CSV file or a shapefile, such as 'cp1250'.
    default_crs : str, int or pyproj.CRS, optional
        The CRS of the roads with which the points will be used.

    Returns
    -------
    geopandas.GeoDataFrame
        One row for each row of the file, with the ids as its index. A row without readable coordinates has no geometry.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "clinics.csv")
    ...     _ = file.write_text("id,gps\\nhill,13 30 S 33 45 E")
    ...     print(read_points(file).geometry["hill"])
    POINT (33.75 -13.5)
    """
    source = parse_source(path, layer)
    if coordinates is not None and (x, y) != (None, None):
        raise InputError("conflicting options", "Give either `coordinates`, or `x` and `y`.")
    options = PointOptions(crs, coordinates or x, coordinates or y, id_column, encoding, default_crs)
    return _points(path, source, options)


def points_for_roads(path: FilePath, frame: Frame, **options: Any) -> gpd.GeoDataFrame:
    """Read points with some `PointOptions`. The roads in `frame` show which of two numbers is the latitude."""
    return _points(path, parse_source(path, None), PointOptions(**options, default_crs=frame.crs, frame=frame))


def _points(path: FilePath, source: Source, options: PointOptions) -> gpd.GeoDataFrame:
    report = Report()
    if source.coordinates and options.x is None:
        options = replace(options, x=source.coordinates, y=source.coordinates)
    with unpacked(source) as source:
        if source.more_layers:
            names = (source.layer, *source.more_layers)
            layers = {str(name): replace(source, layer=name, more_layers=()) for name in names}
        elif source.suffix in (*SHEETS, *PARQUET, *SAVED) or is_records(source):
            layers = {"": source}
        else:
            with reading(source.path, report):
                layers = point_layers(with_content(source, report), report)
        parts = {name: _points_of_layer(each, options, report) for name, each in layers.items()}
    points = _joined(parts, source.path) if len(parts) > 1 else parts.popitem()[1]
    if len(layers) > 1 and not source.more_layers:
        check_for_copies(points, source.path, report)
    if any(each.suffix in (".kml", ".kmz") for each in layers.values()):
        points = without_paths(points, source.path, report)
    return _with_notes(_indexed(points, options.id_column, source.path), report, path)


def _points_of_layer(source: Source, options: PointOptions, report: Report) -> gpd.GeoDataFrame:
    if source.suffix in SHEETS:
        return points_from_sheet(source, options, report)
    if is_records(source):
        return table_as_points(read_records(source, report), source.path, options, report)
    points = read_source(source, "points", options.encoding, None, report)
    if options.id_column is not None and match_name(options.id_column, points.columns) is None:
        points = read_source(source, "points", options.encoding, [*points.columns, options.id_column], report)
        points.attrs.clear()
    if not isinstance(points, gpd.GeoDataFrame):
        return table_as_points(points, source.path, options, report)
    if options.crs is not None and points.crs is None:
        return points.set_crs(parse_crs(options.crs))
    if options.crs is not None and not points.crs.equals(parse_crs(options.crs), ignore_axis_order=True):
        template = "{file} names its own CRS, {crs}, which was kept"
        report.note("points", template, file=source.path, crs=describe(points.crs))
    return points


def _joined(parts: dict[str, gpd.GeoDataFrame], path: str) -> gpd.GeoDataFrame:
    """The rows of several layers in one table, with each row's layer in the column 'layer' if that name is free."""
    parts = {name: part for name, part in parts.items() if len(part)} or parts
    crs = next(iter(parts.values())).crs
    if len({part.crs is None for part in parts.values()}) > 1:
        raise InputError("no crs", "Some layers of {file} name no CRS. Give it as `crs`.", file=path)
    tables = [pd.DataFrame(part.to_crs(crs) if crs else part).dropna(axis=1, how="all") for part in parts.values()]
    table = pd.concat(tables, ignore_index=True)
    if match_name("layer", table.columns) is None:
        table["layer"] = [name for name, part in parts.items() for _ in range(len(part))]
    return gpd.GeoDataFrame(table, geometry=table.get("geometry", [None] * len(table)), crs=crs)


def _indexed(points: gpd.GeoDataFrame, id_column: str | None, owner: str) -> gpd.GeoDataFrame:
    found = match_name("id", points.columns)
    if id_column is not None:
        found = require_column(id_column, points.columns, "id_column", owner)
    elif found is None or points[found].isna().all():  # QGIS gives a new shapefile an id column, which few fill in
        return points
    points = points.set_index(found)
    return points.set_axis(whole_ids(points.index))


def _with_notes(table: gpd.GeoDataFrame, report: Report, path: FilePath) -> gpd.GeoDataFrame:
    table.attrs[SOURCE] = source_name(path)
    if report.notes:
        table.attrs[_NOTES] = report.to_json()
    return table


def notes_of(table: pd.DataFrame | pd.Series, kind: str) -> list[Note]:
    """What was noted while a layer was read, for the report of the network that it goes into."""
    return [replace(note, kind=kind) for note in Report.from_json(table.attrs.get(_NOTES, ()))]
