"""Checks of the arguments that coverage, allocation and siting share."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..inputs.columns import positive, require_column
from ..model import Floats, Places

ROWS_NAMED = 10
ROUNDING = 1e-10


def inclusive(limit: Any) -> Any:
    """A limit includes its end, also where rounding has carried a time just past it."""
    return limit * (1 + ROUNDING)


def time_limit(max_minutes: Any) -> float:
    """The limit in minutes, which is infinite for None."""
    is_none = max_minutes is None or (isinstance(max_minutes, Real) and max_minutes == np.inf)
    return np.inf if is_none else positive(max_minutes, "max_minutes")


def is_towards(direction: Any) -> bool:
    """Whether travel is from the demand to the facility."""
    if not isinstance(direction, str) or direction not in ("to", "from"):
        raise InputError(f"direction must be 'to' or 'from' the facilities, not {direction!r}.")
    return direction == "to"


def amounts(given: Any, places: Places, option: str, layer: str) -> Floats:
    """A number of 0 or more for each place, from a column's name, one number for all, or one number each."""
    if isinstance(given, Real):
        return np.full(len(places), positive(given, option, or_zero=True))
    if isinstance(given, str):
        table = places.attributes if places.attributes is not None else pd.DataFrame()
        values = table[require_column(given, table.columns, option, f"The {layer} layer")]
        what = f"The column {given!r} of the {layer} ({option})"
    elif isinstance(given, (list, tuple, np.ndarray, pd.Series)):
        values, what = given, option
        if isinstance(given, pd.Series) and given.index.is_unique and places.ids.isin(given.index).all():
            values = given.loc[places.ids]
    else:
        raise InputError(f"{option} must be a number or a column of the {layer}, not {given!r:.60}.")
    if np.shape(values) != (len(places),):
        raise InputError(f"{what} must hold one number for each of the {len(places):,} rows of the {layer}.")
    values = pd.Series(values)
    if values.dtype.kind in "mM":
        raise InputError(f"{what} holds dates or durations. Choose a column of numbers.")
    numbers = pd.to_numeric(values.astype(object), errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    bad = np.flatnonzero(~(np.isfinite(numbers) & (numbers >= 0)))
    if len(bad):
        shown = values.iloc[bad[:ROWS_NAMED]].tolist()
        rows = [
            f"{row} ({'missing' if pd.isna(value) is True else repr(value)})"
            for row, value in zip(places.ids[bad], shown, strict=False)
        ]
        more = f" and {len(bad) - len(rows):,} more" if len(bad) > len(rows) else ""
        raise InputError(
            f"{what} must be a number of 0 or more in every row, but is not in row{'s' * (len(bad) > 1)} "
            f"{', '.join(rows)}{more}. Fill in or correct them."
        )
    return numbers
