"""Checks and defaults for the options of maps."""

from __future__ import annotations

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, LimitError
from ..geometry.boxes import longer_side
from ..inputs.columns import positive, require_column
from ..model import Box, Floats, Places

MOST_LEVELS = 1000
LEAST_TOLERANCE_M = 0.01
STEPS_ACROSS = 4000  # the default tolerance is about this share of the map's longer side
MOST_STEPS = 50_000_000  # of the tolerance, along all boundaries of a map


def time_limits(values: Any, option: str) -> Floats:
    """One time or several, as distinct minutes in ascending order."""
    many = isinstance(values, Iterable) and not isinstance(values, (str, bytes))
    levels = np.unique([positive(value, f"Each of {option}") for value in (values if many else [values])])
    if not len(levels):
        raise InputError(f"{option} is empty. Give one or more times, such as [5, 10].")
    if len(levels) > MOST_LEVELS:
        raise LimitError(
            f"{option} has {len(levels):,} times, and the limit is {MOST_LEVELS:,}. A raster shows them all."
        )
    return levels


def non_negative_numbers(values: pd.Series, what: str) -> Floats:
    """A column in which every row must hold a number of 0 or more. Numbers stored as text are read."""
    if values.dtype.kind in "mM":
        raise InputError(f"{what} holds dates or durations. Convert it to plain numbers.")
    numbers = pd.to_numeric(values.astype(object), errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    bad = np.flatnonzero(~(np.isfinite(numbers) & (numbers >= 0)))
    if len(bad):
        raise InputError(
            f"{what} must be a number of 0 or more in every row, but is {values.iloc[bad[:1]].tolist()[0]!r} in row "
            f"{values.index[bad[0]]} ({len(bad):,} in all). Fill in or correct those rows."
        )
    return numbers


def source_delays(delay_minutes: Any, sources: Places) -> Floats:
    """Each source's delay in minutes, from None, a number, a column's name or one number per source."""
    if delay_minutes is None or isinstance(delay_minutes, Real):
        return np.full(len(sources), positive(delay_minutes or 0, "delay_minutes", or_zero=True))
    if isinstance(delay_minutes, str):
        table = sources.attributes if sources.attributes is not None else pd.DataFrame()
        values = table[require_column(delay_minutes, table.columns, "delay_minutes", "The sources layer")]
        what = f"The sources' column {delay_minutes!r} (delay_minutes)"
    elif isinstance(delay_minutes, (list, tuple, np.ndarray, pd.Series)):
        values, what = delay_minutes, "delay_minutes"
    else:
        raise InputError(f"delay_minutes must be a number or a column of the sources, not {delay_minutes!r:.60}.")
    if np.shape(values) != (len(sources),):
        raise InputError(f"{what} must hold one number for each of the {len(sources):,} sources.")
    delays = np.zeros(len(sources))
    delays[sources.usable] = non_negative_numbers(pd.Series(list(values), index=sources.ids)[sources.usable], what)
    return delays


def choose_tolerance(tolerance_m: Any, box: Box, boundary_m: float) -> float:
    """The tolerance given, if about `boundary_m` of boundary can be traced with it, or else one that suits the box."""
    least = max(round_up(boundary_m / MOST_STEPS), LEAST_TOLERANCE_M)
    if tolerance_m is None:
        return max(round_up(longer_side(box) / STEPS_ACROSS / 2), least, 10 * LEAST_TOLERANCE_M)
    tolerance = positive(tolerance_m, "tolerance_m")
    if tolerance < least:
        raise LimitError(
            f"tolerance_m={tolerance:g} is too fine for a map {longer_side(box) / 1000:,.1f} km across. "
            f"Use tolerance_m={least:g} or more" + ("." if least == LEAST_TOLERANCE_M else ", or smaller bounds.")
        )
    return tolerance


def round_up(value: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    exponent = math.floor(math.log10(max(value, 1e-9)))
    return next(nice for digit in (1, 2, 5, 10) if (nice := float(f"{digit}e{exponent}")) >= value)
