"""Recorded journeys from a table, lines or GPX tracks."""

from __future__ import annotations

import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.idioms import run_starts
from ..errors import InputError
from ..inputs.columns import listing, match_name
from ..inputs.files.layers import read_source
from ..inputs.files.sources import parse_source
from ..inputs.shapes import LINE
from ..inputs.tables.frames import sheet_as_table
from ..inputs.tables.headers import is_position
from ..inputs.tables.points import points_from_table
from ..inputs.tables.sheets import SHEETS, read_sheet
from ..model.frame import Frame
from ..report import Report
from ..types import JourneysLike
from .gpx import holds_tracks, read_tracks
from .headings import words_of
from .moments import parse_zone
from .time_columns import SAMPLE_ROWS, TimeOptions
from .times import Times, hours_of, read_times

# The words in the names of the columns of coordinates, the surest first.
_ENDS = {
    "start": ("start", "from", "origin", "pickup", "o", "startstation", "departure", "depart", "station", "base"),
    "end": (
        "end",
        "to",
        "destination",
        "dest",
        "dropoff",
        "d",
        "endstation",
        "arrival",
        "arrivee",
        "incident",
        "scene",
    ),
}
_AXES: dict[str | None, dict[str, tuple[str, ...]]] = {
    "EPSG:4326": {"lon": ("lon", "lng", "long", "longitude"), "lat": ("lat", "latitude")},
    None: {"x": ("x", "easting"), "y": ("y", "northing")},
}
# The words in the name of a column that holds both coordinates.
_POSITION: dict[str, tuple[str, ...]] = {
    "place": ("coordinates", "coords", "gps", "latlon", "latlng", "lonlat", "wkt", "point", "location", "")
}


@dataclass(frozen=True)
class Records:
    """N journeys. The index of `start` holds their ids."""

    start: gpd.GeoSeries
    end: gpd.GeoSeries
    times: Times
    place_columns: dict[str, Hashable]  # by what each holds; empty for lines
    lines: gpd.GeoSeries | None = None  # the ways that were taken


def read_records(journeys: JourneysLike, options: TimeOptions, frame: Frame, report: Report) -> Records:
    """Read a table, lines or tracks. Coordinates other than longitude and latitude are in the CRS of `frame`."""
    if holds_tracks(journeys):
        return _from_tracks(journeys, options, report)
    table = _as_table(journeys, report)
    if not len(table):
        raise InputError("empty layer", "There are no `journeys`. Check the table's filter or selection.")
    if table.columns.has_duplicates:
        template = "The table of journeys has several columns named {column!r}. Rename all but one."
        raise InputError("doubled column", template, column=table.columns[table.columns.duplicated()][0])
    times = read_times(table, options, report)
    lines = _lines(table)
    for own_crs, axes in _AXES.items():
        columns = _place_columns(table.columns, axes)
        if len(set(columns.values())) == 4:
            names = list(columns.values())
            start, end = (
                points_from_table(
                    table[[x, y]], "The journeys", report, crs=own_crs or frame.crs, x=str(x), y=str(y)
                ).geometry
                for x, y in (names[:2], names[2:])
            )
            return Records(start, end, times, columns, lines)
    if lines is not None:
        return Records(*_ends_of(lines), times, {}, lines)
    with_positions = [name for name in table if any(is_position(str(cell)) for cell in table[name].iloc[:SAMPLE_ROWS])]
    columns = _place_columns(with_positions, _POSITION)
    if len(columns) < 2:
        template = (
            "The journeys need the columns start_lon, start_lat, end_lon and end_lat, or the same with x and y, or "
            "must be lines. They have {known}."
        )
        raise InputError("missing column", template, known=listing(table.columns))
    start, end = (
        points_from_table(table[[name]], "The journeys", report, coordinates=str(name), frame=frame).geometry
        for name in columns.values()
    )
    return Records(start, end, times, columns)


def _from_tracks(files: JourneysLike, options: TimeOptions, report: Report) -> Records:
    for option in ("minutes", "start_time", "end_time", "duration_unit"):
        if getattr(options, option) is not None:
            raise InputError("conflict", "GPX tracks have no columns, so leave out `{option}`.", option=option)
    zone = parse_zone(options.time_zone)
    found = read_tracks(files, report)
    lines = gpd.GeoSeries([each.line for each in found.values()], list(found), "EPSG:4326")
    minutes = np.array([each.minutes for each in found.values()])
    hour = hours_of([each.left for each in found.values()], zone, report)
    return Records(*_ends_of(lines), Times({"": minutes}, hour, {}, []), {}, lines)


def _as_table(journeys: JourneysLike, report: Report) -> pd.DataFrame:
    if isinstance(journeys, pd.DataFrame):
        return journeys
    if not isinstance(journeys, (str, os.PathLike)):
        template = "`journeys` must be a table, a layer of lines or the path of a file, not a {given}."
        raise InputError("wrong type", template, given=type(journeys).__name__)
    source = parse_source(journeys, None)
    if os.path.isdir(source.path) and source.suffix != ".gdb" and not any(Path(source.path).glob("*.shp")):
        template = "The folder {folder} holds no GPX file. Choose a folder of tracks, or one file of journeys."
        raise InputError("no file", template, folder=source.path)
    if source.suffix not in SHEETS:
        table = read_source(source, None, None, None, report)
    else:
        sheet = read_sheet(source, None, _is_header, report, can_filter=True)
        table = sheet_as_table(sheet, source.path, report)
    ids = match_name("id", table.columns)
    return table if ids is None else table.set_index(ids)


def _is_header(row: Sequence[str]) -> bool:
    names = [cell for cell in row if cell.casefold().rstrip(":") not in ("from", "to")]  # a title may give its dates so
    return any(len(_place_columns(names, axes)) > 1 for axes in (*_AXES.values(), _POSITION))


def _lines(table: pd.DataFrame) -> gpd.GeoSeries | None:
    has_lines = (
        isinstance(table, gpd.GeoDataFrame) and (shapely.get_dimensions(table.geometry.to_numpy()) == LINE).any()
    )
    return table.geometry if has_lines else None


def _place_columns(names: Sequence[Hashable], axes: dict[str, tuple[str, ...]]) -> dict[str, Hashable]:
    """Return those columns of the start's and the end's coordinates that are among the names."""
    by_words = {"".join(words_of(name)): name for name in names}
    columns = {}
    for end, axis in product(_ENDS, axes):
        spellings = (joined for pair in product(_ENDS[end], axes[axis]) for joined in map("".join, (pair, pair[::-1])))
        if spelling := next((each for each in spellings if each in by_words), None):
            columns[f"{end}_{axis}"] = by_words[spelling]
    return columns


def _ends_of(lines: gpd.GeoSeries) -> tuple[gpd.GeoSeries, gpd.GeoSeries]:
    xy, row = shapely.get_coordinates(lines.to_numpy(), return_index=True)
    points = np.full((2, len(lines)), None, dtype=object)
    for side, is_end in enumerate((run_starts(row), run_starts(row[::-1])[::-1])):
        points[side, row[is_end]] = shapely.points(xy[is_end])
    for number in np.flatnonzero(shapely.get_num_geometries(lines.to_numpy()) > 1):
        points[:, number] = _loose_ends(lines.iloc[number]) or points[:, number]
    return gpd.GeoSeries(points[0], lines.index, lines.crs), gpd.GeoSeries(points[1], lines.index, lines.crs)


def _loose_ends(line: shapely.Geometry) -> list[shapely.Point]:
    """The start and the end of parts that join up, in whatever order they are stored. Empty if they do not."""
    parts = shapely.get_parts(line)
    starts, ends = (set(shapely.get_point(parts, index)) for index in (0, -1))
    return [*(starts - ends), *(ends - starts)] if len(starts - ends) == len(ends - starts) == 1 else []
