"""Logs that have a 12-hour clock, with AM and PM in a column of their own."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from datetime import datetime

import pandas as pd

from .headings import stem_of
from .moments import Moments
from .time_columns import filled_sample

_IS_AFTERNOON = {"am": False, "pm": True}


def half_day_column(table: pd.DataFrame, times: Hashable, *, or_shared: bool) -> Hashable | None:
    """Return the column of AM and PM that belongs to a column of times, by its name or else by its place.

    With `or_shared`, the table's first such column does too.
    """
    found = [name for name in table.columns if _holds_half_days(table[name])]
    stem = stem_of(times)
    named = [name for name in found if stem and stem in stem_of(name)]
    following = table.columns[table.columns.get_loc(times) + 1 :][:1]
    # A single column that is not named after the times is the whole row's, wherever it stands.
    beside = [name for name in following if name in found and len(found) > 1]
    return next(iter(named + beside + (found if or_shared else [])), None)


def with_half_days(
    left: Moments, arrived: Moments, start_marks: Sequence[str], end_marks: Sequence[str] | None
) -> tuple[Moments, Moments]:
    """Return the starts and the ends on a 24-hour clock. An end without AM or PM follows its start."""
    starts: Moments = []
    ends: Moments = []
    for start, end, start_mark, end_mark in zip(left, arrived, start_marks, end_marks or [""] * len(left), strict=True):
        starts_late = _is_afternoon(start_mark)
        ends_late = _is_afternoon(end_mark)
        if ends_late is None and starts_late is not None and start and end:
            passes_twelve = end.hour % 12 < start.hour % 12
            ends_late = starts_late != passes_twelve
        starts.append(_in_half_day(start, starts_late))
        ends.append(_in_half_day(end, ends_late))
    return starts, ends


def _is_afternoon(mark: str) -> bool | None:
    return _IS_AFTERNOON.get(mark.casefold().replace(".", "").replace(" ", ""))


def _holds_half_days(values: pd.Series) -> bool:
    sample = [] if pd.api.types.is_numeric_dtype(values) else filled_sample(values.iloc[:1000])
    return bool(sample) and all(_is_afternoon(text) is not None for text in sample)


def _in_half_day(moment: datetime | None, is_afternoon: bool | None) -> datetime | None:
    if moment is None or is_afternoon is None or not 1 <= moment.hour <= 12:
        return moment
    return moment.replace(hour=moment.hour % 12 + 12 * is_afternoon)
