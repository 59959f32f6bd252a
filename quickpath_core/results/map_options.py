"""Checks and defaults for the options of maps."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..arrays.types import Box, Floats
from ..errors import InputError, LimitError
from ..geometry.boxes import longer_side
from ..inputs.columns import positive
from ..words.messages import Text

MOST_LEVELS = 1000
LEAST_TOLERANCE_M = 0.01
STEPS_ACROSS = 4000  # the default tolerance is about this share of the map's longer side
MOST_STEPS = 50_000_000  # of the tolerance, along all boundaries of a map


def time_limits(values: Any, option: str) -> Floats:
    """One time or several, as distinct minutes in ascending order."""
    many = isinstance(values, Iterable) and not isinstance(values, (str, bytes))
    levels = np.unique(
        [positive(value, Text("Each of `{option}`", option=option)) for value in (values if many else [values])]
    )
    if not len(levels):
        raise InputError("no times", "`{option}` is empty. Give one or more times, such as [5, 10].", option=option)
    if len(levels) > MOST_LEVELS:
        template = "`{option}` has {count:,} times, and the limit is {most_levels:,}. A raster shows them all."
        raise LimitError("too many rows", template, option=option, count=len(levels), most_levels=MOST_LEVELS)
    return levels


def choose_tolerance(tolerance_m: Any, box: Box, boundary_m: float) -> float:
    """The tolerance given, if about `boundary_m` of boundary can be traced with it, or else one that suits the box."""
    least = max(round_up(boundary_m / MOST_STEPS), LEAST_TOLERANCE_M)
    if tolerance_m is None:
        return max(round_up(longer_side(box) / STEPS_ACROSS / 2), least, 10 * LEAST_TOLERANCE_M)
    tolerance = positive(tolerance_m, "tolerance_m")
    if tolerance < least:
        raise LimitError(
            "tolerance too fine",
            "`tolerance_m={given:g}` is too fine for a map {km:,.1f} km across. "
            "Use `tolerance_m={least:g}` or more{other}.",
            given=tolerance,
            km=longer_side(box) / 1000,
            least=least,
            other="" if least == LEAST_TOLERANCE_M else Text(", or smaller `bounds`"),
        )
    return tolerance


def round_up(value: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    exponent = math.floor(math.log10(max(value, 1e-9)))
    return next(nice for digit in (1, 2, 5, 10) if (nice := float(f"{digit}e{exponent}")) >= value)
