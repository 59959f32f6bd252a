"""Checks and defaults for the options of maps."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from ..arrays.types import Box, Floats
from ..errors import InputError, LimitError
from ..geometry.boxes import longer_side, square_metres
from ..inputs.columns import positive
from ..model.built_up import EVERYWHERE, BuiltUp
from ..words.messages import Text

MOST_LEVELS = 1000
LEAST_TOLERANCE_M = 0.01
STEPS_ACROSS = 4000  # the default tolerance is about this share of the map's longer side
MOST_STEPS = 50_000_000  # of the tolerance, along all boundaries of a map
# On built-up ground the work grows with the area, so tolerances are shares of the side of a square of the same area.
TOWN_STEPS_ACROSS = 300  # by default
REGION_STEPS_ACROSS = 1000  # by default, where the tolerance would otherwise hide whole blocks of houses
MOST_TOWN_STEPS_ACROSS = 10_000
BLOCK_M = 20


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


def built_up_side(built_up: BuiltUp, box: Box) -> float:
    """Return the side of a square that is as large as the built-up ground in a box."""
    if box[0] >= box[2] or box[1] >= box[3]:
        return 0.0
    if built_up.kind == EVERYWHERE:
        return math.sqrt(square_metres(box))
    return math.sqrt(shapely.area(shapely.clip_by_rect(built_up.areas, *box)).sum())


def town_tolerance(town_side_m: float) -> float:
    """Return the default tolerance for built-up ground with this `built_up_side`."""
    in_town = min(town_side_m / TOWN_STEPS_ACROSS, BLOCK_M)
    return round_up(max(in_town, town_side_m / REGION_STEPS_ACROSS))


def choose_tolerance(tolerance_m: Any, box: Box, boundary_m: float, town_side_m: float = 0.0) -> float:
    """Return the tolerance given, if the map can be drawn with it, or else one that suits the map.

    The map has about `boundary_m` of boundary on open ground, and `town_side_m` is its `built_up_side`.
    """
    least = max(round_up(boundary_m / MOST_STEPS), round_up(town_side_m / MOST_TOWN_STEPS_ACROSS), LEAST_TOLERANCE_M)
    if tolerance_m is None:
        usual = round_up(longer_side(box) / STEPS_ACROSS / 2)
        return max(usual, town_tolerance(town_side_m), least, 10 * LEAST_TOLERANCE_M)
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
