"""How much longer a step takes on a slope than on the flat. A slope is the rise over the run along the step."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model import Floats, Ints
from ..model.terrain import BICYCLING, WALKING
from ..model.trip import USUAL_WALK_KMH

TOBLER, BEST_SLOPE = 3.5, -0.05
DRAG, WEIGHT_N, ROLLING = 0.25, 931.0, 0.012  # a bicycle needs v · (DRAG · v² + WEIGHT_N · (slope + ROLLING)) watts
FREEWHEEL = 1.2  # times its flat speed, at most
GREATEST_GAIN = max(math.exp(-TOBLER * BEST_SLOPE), FREEWHEEL)  # no slope makes anyone quicker than this
NEWTON_STEPS = 8


def walking_factor(slope: NDArray[Any]) -> NDArray[Any]:
    """Tobler's function, and switchbacks beyond a grade of 1 / 3.5.

    >>> walking_factor(np.array([0, -0.05, 0.2, 4 / 7])).round(3).tolist()
    [1.0, 0.839, 2.014, 5.437]
    """
    return walking_factor_of_grade(slope * TOBLER) * math.exp(TOBLER * BEST_SLOPE)


def walking_factor_of_grade(grade: NDArray[Any]) -> NDArray[Any]:
    """The same from TOBLER times the slope, which it overwrites, and scaled to 1 at BEST_SLOPE. For the inner loop."""
    switchbacks = np.abs(grade)
    is_steep = switchbacks.max(initial=0) > 1
    if is_steep:
        grade /= switchbacks.clip(1, np.inf, out=switchbacks)
    grade -= TOBLER * BEST_SLOPE
    np.exp(np.abs(grade, out=grade), out=grade)
    if is_steep:
        grade *= switchbacks
    return grade


def bicycle_factor(slope: Floats, kmh: Floats, push_kmh: Floats) -> Floats:
    """At the power that `kmh` takes on the flat, or pushed where that is quicker. It is not pushed at 0 km/h."""
    flat = kmh / 3.6
    watts, force = flat * (DRAG * flat * flat + WEIGHT_N * ROLLING), WEIGHT_N * (slope + ROLLING)
    # The power is convex in the speed, so Newton's steps from the top speed never pass the answer.
    speed = FREEWHEEL * flat
    for _ in range(NEWTON_STEPS):
        excess = np.maximum(speed * (DRAG * speed * speed + force) - watts, 0)
        speed = speed - excess / np.maximum(3 * DRAG * speed * speed + force, 1e-9)
    return flat / np.maximum(speed, push_kmh / 3.6 / walking_factor(slope))


def slope_factor(slope: Floats, mode: Ints, kmh: Floats, push_kmh: Floats | None = None) -> Floats:
    """For steps that each have their mode and their flat speed. Off the roads a bicycle is pushed at a usual walk."""
    factor = walking_factor(slope)
    other = np.flatnonzero(mode != WALKING)
    if len(other):
        factor[other] = 1
        pedalled = other[mode[other] == BICYCLING]
        push = np.minimum(kmh[pedalled], USUAL_WALK_KMH) if push_kmh is None else push_kmh[pedalled]
        factor[pedalled] = bicycle_factor(slope[pedalled], kmh[pedalled], push)
    return factor


def minutes_for(metres: Floats, kmh: Floats) -> Floats:
    """On the flat."""
    return 0.06 * metres / kmh
