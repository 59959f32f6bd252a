"""Checks of the arguments that coverage, allocation and siting share."""

from __future__ import annotations

from numbers import Integral, Real
from typing import Any

import numpy as np

from ..errors import InputError
from ..inputs.columns import positive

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
        template = "`direction` must be 'to' or 'from' the facilities, not {direction!r}."
        raise InputError("unknown choice", template, direction=direction)
    return direction == "to"


def whole_number(count: Any, option: str) -> int:
    """A count of 1 or more."""
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        template = "`{option}` must be a whole number of 1 or more, not {count!r}."
        raise InputError("bad number", template, option=option, count=count)
    return int(count)
