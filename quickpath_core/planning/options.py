"""Checks of the arguments that coverage, allocation and siting share."""

from __future__ import annotations

from numbers import Real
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
