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

from ..arrays.idioms import run_starts
from ..arrays.types import Floats
from ..errors import InputError
from ..inputs.columns import Column, RowNotes, listing, match_name, require_column
from ..inputs.files.layers import read_source
from ..inputs.files.sources import parse_source
from ..inputs.roads.osm.ferries import parse_duration
from ..inputs.shapes import LINE
from ..inputs.tables.numerals import parse_number
from ..inputs.tables.points import points_from_table, sheet_as_table
from ..inputs.tables.sheets import SHEETS, read_sheet
from ..report import Report
from .gpx import gpx_files, read_tracks

# These are statuses of a journey.
NO_TIME = "no time"
NOT_POSITIVE = "time not above 0"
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
_CLOCK = re.compile(r"(?:0 days )?(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?")
_TIME_OF_DAY = re.compile(r"(\d\d?)(?::\d\d){0,2}(?:\.\d+)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d\d?)[./-](\d\d?)[./-](\d{4}|\d\d),? (.*)")
_COMPACT = re.compile(r"[12]\d{7}(?:T\d{4,6}|\d{6}).*")
_NO_DAY = datetime.date(1970, 1, 1)  # of a time that comes without a date
# Moments as numbers: the range that each kind has in our age, its unit, and the moment of its 0.
_COUNTED_TIMES = (
    (2e4, 8e4, "D", "1899-12-30"),
    (5e8, 4e9, "s", "1970-01-01T00:00Z"),
    (5e11, 4e12, "ms", "1970-01-01T00:00Z"),
)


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
    columns = {_plain(name): name for name in table.columns}
    stamps = [next((columns[name] for name in names if name in columns), None) for names in _STAMPS.values()]
    _check_zone(time_zone)
    left, between = (None, None) if stamps[0] is None else _moments(table, *stamps, time_zone=time_zone)

    if minutes is not None:
        named = require_column(minutes, table.columns, "minutes", "The table of journeys")
        recorded = _minutes(table[named], report)
    elif durations := [columns[name] for name in _DURATIONS if name in columns]:
        recorded = _first_duration(table[durations], report)
    elif between is not None:
        recorded = between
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


def _plain(name: Any) -> str:
    return re.sub(r"[\W_]+", "_", str(name).strip().casefold()).strip("_")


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
        sheet = read_sheet(source, None, lambda row: any(_plain(cell) in known for cell in row), report)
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
    for number in np.flatnonzero(shapely.get_num_geometries(lines.to_numpy()) > 1):
        points[:, number] = _loose_ends(lines.iloc[number]) or points[:, number]
    return gpd.GeoSeries(points[0], lines.index, lines.crs), gpd.GeoSeries(points[1], lines.index, lines.crs)


def _loose_ends(line: shapely.Geometry) -> list[shapely.Point]:
    """The start and the end of parts that join up, in whatever order they are stored. Empty if they do not."""
    parts = shapely.get_parts(line)
    starts, ends = (set(shapely.get_point(parts, index)) for index in (0, -1))
    return [*(starts - ends), *(ends - starts)] if len(starts - ends) == len(ends - starts) == 1 else []


def _column_of(ends: Sequence[str], axes: Sequence[str], columns: dict[str, Any]) -> Any:
    names = (name for end, axis in product(ends, axes) for name in (f"{end}_{axis}", f"{axis}_{end}", f"{end}{axis}"))
    return next((columns[name] for name in names if name in columns), None)


def _first_duration(durations: pd.DataFrame, report: Report) -> Floats:
    """The minutes in the first column. Another may hold the rest of the time, as hours beside minutes do."""
    first, *others = durations.columns
    recorded = _minutes(durations[first], report)
    if differing := [name for name in others if (np.abs(_minutes(durations[name], Report()) - recorded) > 1).any()]:
        template = (
            "The journeys' times are from the column {column!r} alone, though {others} gives other times. Name the "
            "column of the whole time with `minutes`"
        )
        report.note("journeys", template, warning=True, column=first, others=listing(differing))
    return recorded


def _minutes(values: pd.Series, report: Report) -> Floats:
    """From numbers in the unit that the column is named for, durations, or text such as 0:12:30 or 12 min."""
    if values.dtype.kind == "m":
        return values.dt.total_seconds().to_numpy(dtype=float, na_value=np.nan) / 60
    unit = _DURATIONS.get(_plain(values.name), 1.0)

    def parse(text: str) -> float:
        if clock := _CLOCK.fullmatch(text):
            return int(clock[1]) * 60 + int(clock[2]) + float(clock[3] or 0) / 60
        number = parse_number(text, None)
        return parse_duration(text) if np.isnan(number) else number * unit

    column = Column.of(values)
    if any((clock := _CLOCK.fullmatch(text)) and not clock[3] for text in column.codes):
        report.note("journeys", "Times such as 1:30 were read as hours and minutes")
    return column.map(parse)


def _check_zone(time_zone: str | None) -> None:
    try:
        pd.Timestamp(0, tz=time_zone or None)
    except (KeyError, TypeError, ValueError, OSError):
        template = "`time_zone={given!r}` is not known. Give one such as Africa/Blantyre."
        raise InputError("unknown choice", template, given=time_zone) from None


def _moments(table: pd.DataFrame, start: Any, end: Any, *, time_zone: str | None) -> tuple[list[Any], Floats | None]:
    """When each journey left, and the minutes until it arrived if there is such a column.

    A date such as 01/02/2024 is read in the order that suits most rows, and else in that which gives the shorter
    journeys. The order shows only in those that pass midnight, which the wrong one makes weeks long.
    """
    readings = []
    for day_first in (True, False):
        left = [_moment(value, day_first) for value in table[start]]
        arrived = left if end is None else [_moment(value, day_first) for value in table[end]]
        minutes = np.array([_between(*pair, time_zone) for pair in zip(left, arrived, strict=True)])
        unread = sum(moment is pd.NaT for moment in (*left, *arrived))
        readings.append(((unread, np.nansum(np.abs(minutes))), left, minutes))
    _, left, minutes = min(readings, key=lambda reading: reading[0])
    return left, None if end is None else minutes


def _moment(value: Any, day_first: bool) -> Any:
    """A timestamp as it is written, with its own offset if it has one. NaT for anything without a time of day."""
    if isinstance(value, datetime.datetime):
        return pd.Timestamp(value)
    text = str(value).strip()
    number = parse_number(text, None)
    for least, most, unit, zero in _COUNTED_TIMES:
        if least < number < most:
            return (pd.Timestamp(zero) + pd.to_timedelta(number, unit)).round("ms")
    if date := _YEAR_LAST.fullmatch(text):
        day, month = date.group(1, 2) if day_first else date.group(2, 1)
        year = date[3] if len(date[3]) == 4 else f"20{date[3]}"
        text = f"{year}-{month:0>2}-{day:0>2} {date[4]}" if int(month) <= 12 else ""
    elif _CLOCK.match(text):
        text = f"{_NO_DAY} {text}"
    try:
        return pd.Timestamp(text) if ":" in text or _COMPACT.fullmatch(text) else pd.NaT
    except ValueError:
        return pd.NaT


def _between(start: Any, end: Any, time_zone: str | None) -> float:
    if start is pd.NaT or end is pd.NaT or (start.tzinfo is None) != (end.tzinfo is None):
        return np.nan
    if _NO_DAY in (start.date(), end.date()):  # the clock may have passed midnight
        return float(((end - start).total_seconds() / 60 + 720) % 1440 - 720)
    if time_zone and start.tzinfo is None:  # the clocks may have changed on the way
        local = [moment.tz_localize(time_zone, ambiguous="NaT", nonexistent="NaT") for moment in (start, end)]
        start, end = (start, end) if any(moment is pd.NaT for moment in local) else local
    return float((end - start).total_seconds() / 60)


def _hours(values: pd.Series, report: Report) -> Floats:
    def parse(text: str) -> float:
        time = _TIME_OF_DAY.fullmatch(text)
        if time and time[2]:
            return int(time[1]) % 12 + 12 * (time[2] == "p") if int(time[1]) <= 12 else np.nan
        return parse_number(text.partition(":")[0], None)

    column = Column.of(values)
    hour = column.map(parse)
    if (hour > 0).any() and np.nanmax(hour) < 1:
        template = "All the hours are below 1, and were read as shares of a day, as a spreadsheet stores times"
        report.note("journeys", template, warning=True)
        hour = (hour * 24).round(4)
    hour = np.floor(hour)
    is_odd = ~column.isin([""]) & ~((hour >= 0) & (hour <= 24))
    template = "Hours that are not from 0 to 23 ({found}) count as unknown"
    RowNotes.of(report, values).note("journeys", is_odd, template, warning=True, found=column)
    return np.where(is_odd, np.nan, hour % 24)


def _hours_of(left: list[Any] | None, time_zone: str | None, count: int, report: Report) -> Floats:
    if left is None or all(stamp is pd.NaT or stamp.time() == datetime.time() for stamp in left):  # mere dates
        return np.full(count, np.nan)
    in_utc = [stamp is not pd.NaT and stamp.tzinfo is not None and not stamp.utcoffset() for stamp in left]
    if time_zone is None and any(in_utc):
        template = (
            "The journeys' times are in UTC, and so are the hours of the day. Give `time_zone`, such as "
            "Africa/Blantyre, for local ones"
        )
        report.note("journeys", template, warning=True)
    local = [stamp.tz_convert(time_zone) if time_zone and stamp.tzinfo else stamp for stamp in left]
    return np.array([stamp.hour for stamp in local], dtype=float)
