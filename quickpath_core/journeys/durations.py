"""Columns of durations. Where neither a column's name nor its values give the unit, each possible unit is kept."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ..arrays.types import Floats
from ..inputs.columns import Column
from ..inputs.roads.osm.ferries import parse_duration
from ..inputs.tables.numerals import decimal_mark, parse_number
from .headings import unit_of, words_of
from .moments import DAY_MINUTES

# The minutes of each row, by the unit in which the column is read. The first unit is the most usual. The unit is ""
# where the values carry their own.
Readings = dict[str, Floats]

MINUTES_IN = {"minutes": 1.0, "seconds": 1 / 60, "hours": 60.0, "days": float(DAY_MINUTES), "milliseconds": 1 / 60_000}
_CLOCK = re.compile(
    r"(?P<sign>-?)(?:(?P<days>\d+)(?: days?,? |[. ](?=\d\d:\d\d:)))?"
    r"(?P<first>\d+):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?P<fraction>[.,]\d+)?(?: ?(?P<unit>[a-z]+))?"
)
_DAY_ZERO = re.compile(r"^(?:1899[-/]12[-/]3[01]|190[04][-/]01[-/]0[01]|1970[-/]01[-/]01)[ t]")  # of a spreadsheet


def read_durations(values: pd.Series, unit: str | None = None) -> Readings:
    """Return the possible readings of a column. A `unit` is that of its numbers, and of the 9 in 9:30.

    >>> read_durations(pd.Series(["09:30"], name="travel_time"))
    {'hours': array([570.]), 'minutes': array([9.5])}
    """
    column = Column.of(values.astype(object))
    mark = decimal_mark(column.codes)
    numbers = column.map(lambda text: parse_number(text, mark))
    is_number = np.isfinite(numbers)
    if is_number.any():
        named = unit or unit_of(values.name)
        others = column.map(lambda text: _minutes(text, "hours" if named == "hours" else "minutes"))
        units = [named] if named else MINUTES_IN
        return {each: np.where(is_number, numbers * MINUTES_IN[each], others) for each in units}

    # A spreadsheet turns a typed 9:30 into 09:30:00, so a column whose times all end in :00 is read without that.
    has_seconds = not all(re.search(r":\d\d:00$", text) for text in column.codes if ":" in text)

    def read(first_unit: str) -> Floats:
        return column.map(
            lambda text: _minutes(text if has_seconds else re.sub(r"(:\d\d):00$", r"\1", text), first_unit)
        )

    readings = {each: read(each) for each in ("hours", "minutes")}
    if np.array_equal(readings["hours"], readings["minutes"], equal_nan=True):
        return {"": readings["hours"]}
    if unit is None and {"mm", "hh", "h"}.intersection(words_of(values.name)):
        unit = unit_of(values.name)
    return {unit: readings[unit]} if unit in readings else readings


def _minutes(text: str, first_unit: str) -> float:
    """Return the minutes in text such as 0:12:30 or 12 min. `first_unit` is that of the 9 in 9:30."""
    clock = _CLOCK.fullmatch(_DAY_ZERO.sub("", text).removesuffix(" am"))
    if clock is None:
        spelled = re.sub(r"\"|′′|''", "s", text).replace("′", "'")
        spelled = re.sub(r", | and | et ", " ", spelled)
        spelled = re.sub(r"((?:m|mn|min|') ?\d\d)$", r"\1s", spelled)  # as in 9min30
        spelled = re.sub(r"heures?|horas?", "h", spelled).replace("minutos", "min")
        return parse_duration(re.sub("secondes?|segundos?", "s", spelled))
    if clock["unit"] and unit_of(clock["unit"]) is None:  # such as 9:30 pm
        return np.nan
    parts = [float(part) for part in clock.group("first", "second", "third") if part]
    parts[-1] += parse_number(clock["fraction"] or "0", ",")
    if len(parts) == 2:
        is_in_minutes = clock["fraction"] or (unit_of(clock["unit"]) or first_unit) == "minutes"
        parts = [0, *parts] if is_in_minutes else [*parts, 0]
    hours, minutes, seconds = parts
    total = int(clock["days"] or 0) * DAY_MINUTES + hours * 60 + minutes + seconds / 60
    return -total if clock["sign"] else total
