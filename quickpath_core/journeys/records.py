"""Recorded journeys from a table, lines or GPX tracks."""

from __future__ import annotations

import datetime
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays import run_starts
from ..errors import InputError
from ..inputs.columns import Column, RowNotes, code, listing, match_name, require_column
from ..inputs.files.layers import read_source
from ..inputs.files.sources import parse_source
from ..inputs.shapes import LINE
from ..inputs.tables.numerals import parse_number
from ..inputs.tables.points import points_from_table, sheet_as_table
from ..inputs.tables.sheets import SHEETS, read_sheet
from ..model import Floats
from ..report import Report
from .gpx import gpx_files, read_tracks

NO_TIME, NOT_POSITIVE = "no time", "time not above 0"  # statuses of a journey
_ENDS = {
    "start": ("start", "from", "origin", "pickup", "o"),
    "end": ("end", "to", "destination", "dest", "dropoff", "d"),
}
_AXES = {
    "EPSG:4326": (("lon", "lng", "long", "longitude"), ("lat", "latitude")),
    None: (("x", "easting"), ("y", "northing")),
}
# The names of columns of durations, and the minutes in one of their units.
_DURATIONS = {
    **dict.fromkeys(
        ["minutes", "duration_min", "duration_minutes", "travel_minutes", "mins", "duration", "travel_time"], 1.0
    ),
    **dict.fromkeys(["seconds", "duration_s", "duration_sec", "duration_seconds"], 1 / 60),
    **dict.fromkeys(["hours", "duration_h", "duration_hours"], 60.0),
}
_STAMPS = {
    "start": (
        "start_time",
        "starttime",
        "start_datetime",
        "started",
        "started_at",
        "departure",
        "departure_time",
        "departed",
        "start",
    ),
    "end": ("end_time", "endtime", "end_datetime", "ended", "ended_at", "arrival", "arrival_time", "arrived", "end"),
}
_CLOCK = re.compile(r"(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?")


@dataclass(frozen=True)
class Records:
    """N journeys. The index of `start` holds their ids."""

    start: gpd.GeoSeries
    end: gpd.GeoSeries
    minutes: Floats  # NaN where there is no time
    hour: Floats  # from 0 to 23; NaN where it is not known
    lines: gpd.GeoSeries | None = None  # the ways that were taken


def read_records(journeys: Any, minutes: str | None, time_zone: str | None, crs: Any, report: Report) -> Records:
    """`minutes` names the column of times. Coordinates other than longitude and latitude are in `crs`."""
    if files := gpx_files(journeys):
        journeys = read_tracks(files, report)
    table = _as_table(journeys, report)
    if not len(table):
        raise InputError("empty layer", "There are no `journeys`. Check the table's filter or selection.")
    columns = {re.sub(r"[\W_]+", "_", str(name).strip().casefold()): name for name in table.columns}
    stamps = [next((columns[name] for name in names if name in columns), None) for names in _STAMPS.values()]
    left = None if stamps[0] is None else _timestamps(table[stamps[0]])

    if minutes is not None:
        recorded = _minutes(
            table[require_column(minutes, table.columns, "minutes", "The table of journeys")], 1.0, report
        )
    elif unit := next((name for name in _DURATIONS if name in columns), None):
        recorded = _minutes(table[columns[unit]], _DURATIONS[unit], report)
    elif left is not None and stamps[1] is not None:
        recorded = _between(left, _timestamps(table[stamps[1]]))
    else:
        template = (
            "The journeys need a column named minutes, or start_time and end_time. Name another with `minutes`. They "
            "have {known}."
        )
        raise InputError("missing column", template, known=listing(columns.values()))

    hour = (
        _hours(table[columns["hour"]], report) if "hour" in columns else _hours_of(left, time_zone, len(table), report)
    )
    return Records(*_ends(table, columns, crs, report), recorded, hour, _lines(table))


def _as_table(journeys: Any, report: Report) -> pd.DataFrame:
    if isinstance(journeys, pd.DataFrame):
        return journeys
    if not isinstance(journeys, (str, os.PathLike)):
        template = "`journeys` must be a table, a layer of lines or the path of a file, not a {given}."
        raise InputError("wrong type", template, given=type(journeys).__name__)
    source = parse_source(journeys, None)
    if source.suffix not in SHEETS:
        table = read_source(source, None, None, None, report)
    else:
        known = {*_DURATIONS, *_STAMPS["start"], *(f"{end}_{axis}" for end in _ENDS["start"] for axis in ("lon", "x"))}
        sheet = read_sheet(source, None, lambda row: any(code(cell).replace(" ", "_") in known for cell in row), report)
        table = sheet_as_table(sheet, source.path, report)
    ids = match_name("id", table.columns)
    return table if ids is None else table.set_index(ids)


def _lines(table: pd.DataFrame) -> gpd.GeoSeries | None:
    has_lines = (
        isinstance(table, gpd.GeoDataFrame) and (shapely.get_dimensions(table.geometry.to_numpy()) == LINE).any()
    )
    return table.geometry if has_lines else None


def _ends(
    table: pd.DataFrame, columns: dict[str, Any], crs: Any, report: Report
) -> tuple[gpd.GeoSeries, gpd.GeoSeries]:
    for own_crs, axes in _AXES.items():
        names = [_column_of(end, axis, columns) for end in _ENDS.values() for axis in axes]
        if None not in names:
            start, end = (
                points_from_table(table[[x, y]], "The journeys", report, crs=own_crs or crs, x=x, y=y).geometry
                for x, y in (names[:2], names[2:])
            )
            return start, end
    if (lines := _lines(table)) is None:
        template = (
            "The journeys need the columns start_lon, start_lat, end_lon and end_lat, or the same with x and y, or "
            "must be lines. They have {known}."
        )
        raise InputError("missing column", template, known=listing(columns.values()))
    xy, row = shapely.get_coordinates(lines.to_numpy(), return_index=True)
    points = np.full((2, len(lines)), None, dtype=object)
    for side, is_end in enumerate((run_starts(row), run_starts(row[::-1])[::-1])):
        points[side, row[is_end]] = shapely.points(xy[is_end])
    return gpd.GeoSeries(points[0], lines.index, lines.crs), gpd.GeoSeries(points[1], lines.index, lines.crs)


def _column_of(ends: Sequence[str], axes: Sequence[str], columns: dict[str, Any]) -> Any:
    names = (name for end, axis in product(ends, axes) for name in (f"{end}_{axis}", f"{axis}_{end}", f"{end}{axis}"))
    return next((columns[name] for name in names if name in columns), None)


def _minutes(values: pd.Series, unit: float, report: Report) -> Floats:
    """From numbers, durations, or text such as 0:12:30."""
    if values.dtype.kind == "m":
        return values.dt.total_seconds().to_numpy(dtype=float, na_value=np.nan) / 60

    def parse(text: str) -> float:
        if clock := _CLOCK.fullmatch(text):
            return int(clock[1]) * 60 + int(clock[2]) + float(clock[3] or 0) / 60
        return parse_number(text, None) * unit

    column = Column.of(values)
    if any((clock := _CLOCK.fullmatch(text)) and not clock[3] for text in column.codes):
        report.note("journeys", "Times such as 1:30 were read as hours and minutes")
    return column.map(parse)


def _timestamps(values: pd.Series) -> pd.Series:
    """Each as it is written, with its own offset if it has one."""

    def parse(value: Any) -> Any:
        try:
            return pd.Timestamp(value) if isinstance(value, (str, datetime.datetime)) else pd.NaT
        except ValueError:
            return pd.NaT

    return pd.Series([parse(value) for value in values], dtype=object)


def _between(left: pd.Series, arrived: pd.Series) -> Floats:
    def minutes(start: Any, end: Any) -> float:
        is_known = start is not pd.NaT and end is not pd.NaT and (start.tzinfo is None) == (end.tzinfo is None)
        return (end - start).total_seconds() / 60 if is_known else np.nan

    return np.array(list(map(minutes, left, arrived)))


def _hours(values: pd.Series, report: Report) -> Floats:
    column = Column.of(values)
    hour = np.floor(column.map(lambda text: parse_number(text.partition(":")[0], None)))
    is_odd = ~column.isin([""]) & ~((hour >= 0) & (hour <= 24))
    template = "Hours that are not from 0 to 23 ({found}) count as unknown"
    RowNotes.of(report, values).note("journeys", is_odd, template, warning=True, found=column)
    return np.where(is_odd, np.nan, hour % 24)


def _hours_of(left: pd.Series | None, time_zone: str | None, count: int, report: Report) -> Floats:
    if left is None:
        return np.full(count, np.nan)
    in_utc = [stamp is not pd.NaT and stamp.tzinfo is not None and not stamp.utcoffset() for stamp in left]
    if time_zone is None and any(in_utc):
        template = (
            "The journeys' times are in UTC, and so are the hours of the day. Give `time_zone`, such as "
            "Africa/Blantyre, for local ones"
        )
        report.note("journeys", template, warning=True)
    try:
        local = [stamp.tz_convert(time_zone) if time_zone and stamp.tzinfo else stamp for stamp in left]
    except (KeyError, ValueError, OSError):
        raise InputError(
            "unknown choice", "`time_zone={given!r}` is not known. Give one such as Africa/Blantyre.", given=time_zone
        ) from None
    return np.array([stamp.hour for stamp in local], dtype=float)
