"""The recorded time and the hour of each journey, from the columns of a log."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timezone, tzinfo

import numpy as np
import pandas as pd

from ..arrays.types import Bools, Floats
from ..errors import InputError
from ..inputs.columns import Column, RowNotes, listing
from ..inputs.tables.numerals import parse_number
from ..report import Report
from .durations import Readings, read_durations
from .half_days import half_day_column, with_half_days
from .headings import Stage, names_utc, words_of
from .moments import (
    DAY_MINUTES,
    Moments,
    are_mere_dates,
    cell_texts,
    depends_on_order,
    has_date,
    minutes_between,
    other_meaning,
    parse_moment,
    parse_zone,
    read_dates,
    read_moments,
)
from .time_columns import Candidate, Candidates, TimeOptions, date_column, holds_durations

SAME_MINUTES = 1.0  # two columns agree if they differ by no more than this, as rounding makes them do


@dataclass(frozen=True)
class Times:
    """The times of N journeys, and where in the table they were found."""

    readings: Readings  # NaN where there is no time
    hour: Floats  # from 0 to 23; NaN where it is not known
    columns: dict[str, Hashable]  # by what each holds
    unread: list[str]  # the values that could not be read


@dataclass(frozen=True)
class _Interval:
    """The moments in a column of starts, and the minutes from them to those in a column of ends."""

    left: Moments
    minutes: Floats
    columns: dict[str, Hashable]
    unread: list[str]
    lacks_am_pm: bool
    other_meaning: str | None  # what else numbers may count that were read as times on a clock


def read_times(table: pd.DataFrame, options: TimeOptions, report: Report) -> Times:
    """Return the journeys' times, and warn if other columns may be the right ones."""
    zone = parse_zone(options.time_zone)
    found = _without_late_starts(table, Candidates.of(table, options), zone)
    start = next(iter(found.starts), None)
    end = next(iter(found.ends), None)
    duration = next(iter(found.durations), None)
    interval = None if start is None else _interval(table, start.name, end and end.name, zone)
    if start and end and interval and not (duration and _is_better(table, duration, start, end, interval)):
        _check_moments(table, found, interval, zone, report)
        readings = {"": interval.minutes}
        columns = interval.columns
        unread = interval.unread
    elif duration:
        readings = _checked_durations(table, found, interval, options.duration_unit, report)
        columns = {"minutes": duration.name}
        unread = _unread(cell_texts(table[duration.name]), np.isfinite(next(iter(readings.values()))).tolist())
    else:
        template = (
            "The journeys need a column named minutes, or start_time and end_time. Name other columns with `minutes`, "
            "or with `start_time` and `end_time`. They have {known}."
        )
        raise InputError("missing column", template, known=listing(table.columns))
    if unread and all(np.isnan(minutes).all() for minutes in readings.values()):
        template = (
            "The journeys' times in {columns} cannot be read, such as {found}. Write a moment as 2024-03-05 13:05 and "
            "a duration as 9.5, or name other columns with `minutes`, or with `start_time` and `end_time`."
        )
        raise InputError("no usable journey", template, columns=listing(columns.values()), found=listing(unread, 3))

    hour_column = next((name for name in table.columns if words_of(name) in (["hour"], ["hour", "of", "day"])), None)
    if hour_column is not None:
        return Times(readings, _hours_in(table[hour_column], report), columns | {"hour": hour_column}, unread)
    if start is None or interval is None or interval.lacks_am_pm or are_mere_dates(interval.left):
        return Times(readings, np.full(len(table), np.nan), columns, unread)
    return Times(readings, hours_of(interval.left, zone, report), columns | {"hour": start.name}, unread)


def hours_of(moments: Moments, zone: tzinfo | None, report: Report) -> Floats:
    """Return the hour of the day of each moment. A moment with an offset is first turned into the time of `zone`."""
    if zone is None and any(moment and moment.tzinfo and not moment.utcoffset() for moment in moments):
        template = (
            "The journeys' times are in UTC, and so are the hours of the day. Give `time_zone`, such as "
            "Africa/Blantyre, for local ones"
        )
        report.note("journeys", template, warning=True)
    hours = np.full(len(moments), np.nan)
    for row, moment in enumerate(moments):
        if moment is not None:
            dated = moment if has_date(moment) else datetime.combine(datetime.now(), moment.timetz())
            hours[row] = dated.astimezone(zone).hour if zone and moment.tzinfo else moment.hour
    return hours


def _without_late_starts(table: pd.DataFrame, found: Candidates, zone: tzinfo | None) -> Candidates:
    """Pass over a column such as `Left` if it follows the arrival, since it then tells when the crew left the scene."""
    while len(found.starts) > 1 and found.ends:
        minutes = _interval(table, found.starts[0].name, found.ends[0].name, zone).minutes
        if (minutes < 0).sum() <= (minutes > 0).sum():
            break
        found = replace(found, starts=found.starts[1:])
    return found


def _is_better(table: pd.DataFrame, duration: Candidate, start: Candidate, end: Candidate, interval: _Interval) -> bool:
    """Return whether a column of durations is more surely the time of travel than two columns of moments are."""
    if np.isnan(interval.minutes).all():
        return True
    if not holds_durations(table[duration.name]):
        return False
    return duration.stage == Stage.TRAVEL or (duration.stage == Stage.RECORD and end.stage != Stage.RESPONSE)


def _differ(minutes: Floats, others: Floats) -> bool:
    return bool((np.abs(minutes - others) > SAME_MINUTES).any())


def _checked_durations(
    table: pd.DataFrame, found: Candidates, interval: _Interval | None, unit: str | None, report: Report
) -> Readings:
    """Return the readings of the first column of durations. Another column that agrees with one settles the unit."""
    chosen, *others = found.durations
    readings = read_durations(table[chosen.name], unit)
    rivals = {repr(each.name): read_durations(table[each.name]) for each in others if each.stage != Stage.CALL}
    if interval is not None and found.ends and np.isfinite(interval.minutes).any():
        rivals[f"{found.starts[0].name!r} to {found.ends[0].name!r}"] = {"": interval.minutes}
    if len(readings) > 1:  # in too small a unit, any two columns would agree
        readings = {name: each for name, each in readings.items() if (each > SAME_MINUTES).any()} or readings
    for names, rival in rivals.items():
        agreeing = {
            name: minutes
            for name, minutes in readings.items()
            if not all(_differ(minutes, other) for other in rival.values())
        }
        readings = agreeing or readings
        if not agreeing:
            template = (
                "The journeys' times are from the column {column!r} alone, though {others} gives other times. Name the "
                "column of the whole time of travel with `minutes`, or give `start_time` and `end_time`"
            )
            report.note("journeys", template, warning=True, column=chosen.name, others=names)
            break
    if chosen.stage == Stage.CALL:
        _warn_of_turnout(chosen, report)
    return readings


def _check_moments(
    table: pd.DataFrame, found: Candidates, interval: _Interval, zone: tzinfo | None, report: Report
) -> None:
    """Warn if the moments may be read in another way, or if other columns may be meant and give other times."""
    start = found.starts[0]
    end = found.ends[0]
    if interval.other_meaning:
        template = (
            "The numbers in {start!r} and {end!r} were read as times on a clock, but they may be {meaning}. Write them "
            "with colons, such as 13:15"
        )
        report.note("journeys", template, warning=True, start=start.name, end=end.name, meaning=interval.other_meaning)
    pairs = {each.name: (each.name, end.name) for each in _rivals(found.starts)}
    pairs |= {each.name: (start.name, each.name) for each in _rivals(found.ends)}
    differing = [
        name for name, pair in pairs.items() if _differ(interval.minutes, _interval(table, *pair, zone).minutes)
    ]
    transport = [each.name for each in (*found.starts[1:], *found.ends[1:]) if each.stage == Stage.TRANSPORT]
    if len(transport) > 1:  # the places may be those of the journey to the hospital
        differing += transport
    if differing:
        template = (
            "The journeys' times run from {start!r} to {end!r}, but the table also has {others}. If the journeys lie "
            "between other columns, name those with `start_time` and `end_time`"
        )
        report.note("journeys", template, warning=True, start=start.name, end=end.name, others=listing(differing))
    elif start.stage in (Stage.ALARM, Stage.CALL):
        _warn_of_turnout(start, report)


def _rivals(candidates: list[Candidate]) -> list[Candidate]:
    """Return the columns that may be meant in place of the first. Only a dispatcher's words leave no doubt."""
    chosen, *others = candidates
    doubted = {chosen.stage, Stage.RECORD} if chosen.stage == Stage.TRAVEL else {chosen.stage}
    return [each for each in others if each.stage in doubted]


def _warn_of_turnout(column: Candidate, report: Report) -> None:
    template = (
        "The times from {column!r} include the crew's turnout, so they are longer than the travel. Name the column "
        "of setting out with `start_time`, if there is one"
    )
    report.note("journeys", template, warning=True, column=column.name)


def _interval(table: pd.DataFrame, start: Hashable, end: Hashable | None, zone: tzinfo | None) -> _Interval:
    """Read two columns of moments, with any columns of dates that belong to them.

    A date such as 01/02/2024 is read in the order that suits most rows, and else in the order that gives the shorter
    journeys. The order shows only in journeys that pass midnight, which the wrong order makes weeks long.
    """
    columns = {"start_time": start, "end_time": end}
    columns["start_date"] = date_column(table, start, or_shared=True)
    columns["end_date"] = end and date_column(table, end, or_shared=False)
    columns["start_am_pm"] = half_day_column(table, start, or_shared=True)
    columns["end_am_pm"] = end and half_day_column(table, end, or_shared=False)
    texts = {role: cell_texts(table[name]) for role, name in columns.items() if name is not None}
    written = texts["start_time"] + texts.get("end_time", [""] * len(table))
    orders = (True, False) if any(map(depends_on_order, texts.values())) else (True,)
    readings = []
    for day_first in orders:
        moments = read_moments(written, day_first=day_first)  # together, since the two columns count alike
        is_dated = all(map(has_date, filter(None, moments)))
        left = _completed(moments[: len(table)], start, texts.get("start_date"), day_first)
        arrived = _completed(moments[len(table) :], end, texts.get("end_date"), day_first)
        if "start_am_pm" in texts:
            left, arrived = with_half_days(left, arrived, texts["start_am_pm"], texts.get("end_am_pm"))
        minutes = minutes_between(left, arrived, zone)
        passes_noon = _passes_noon(minutes, left + arrived)
        minutes[passes_noon] += DAY_MINUTES / 2
        used = {role: columns[role] for role in texts if not (is_dated and role.endswith("date"))}
        dated = sum(map(has_date, filter(None, left + arrived)))
        interval = _Interval(
            left, minutes, used, _unread(written, moments), bool(passes_noon.any()), other_meaning(written)
        )
        readings.append(((-dated, np.nansum(np.abs(minutes))), interval))
    return min(readings, key=lambda reading: reading[0])[1]


def _completed(moments: Moments, name: Hashable, dates: list[str] | None, day_first: bool) -> Moments:
    """Return the moments with the dates of another column, and in UTC if their column's name says so."""
    days = read_dates(dates or [""] * len(moments), day_first=day_first)
    zone = timezone.utc if names_utc(name) else None
    completed: Moments = []
    for moment, day in zip(moments, days, strict=True):
        if moment is not None and day is not None and not has_date(moment):
            moment = datetime.combine(day, moment.timetz())
        completed.append(moment and moment.replace(tzinfo=moment.tzinfo or zone))
    return completed


def _passes_noon(minutes: Floats, moments: Moments) -> Bools:
    """Return which journeys run as from 12:55 to 1:04, in a log that has a 12-hour clock without AM and PM."""
    has_twelve_hours = all(1 <= moment.hour <= 12 for moment in filter(None, moments))
    return has_twelve_hours & (minutes > -DAY_MINUTES / 2) & (minutes < -DAY_MINUTES * 3 / 8)


def _unread(texts: Sequence[str], found: Sequence[object]) -> list[str]:
    return list(dict.fromkeys(text[:40] for text, value in zip(texts, found, strict=True) if text and not value))


def _hours_in(values: pd.Series, report: Report) -> Floats:
    """Return the hours in a column that holds the hour of the day."""

    def parse(text: str) -> float:
        number = parse_number(text.removesuffix("h"), None)
        is_clock = np.isnan(number) or re.fullmatch(r"\d{4}", text)
        moment = parse_moment(text) if is_clock else None
        return number if moment is None else moment.hour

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
