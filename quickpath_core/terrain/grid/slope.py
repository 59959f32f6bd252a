"""How much longer a step takes on a slope than on the flat. A slope is the rise over the run along the step."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays.types import Floats, Ints
from ...model.terrain import BICYCLING, CAMPBELL_CURVE, TOBLER_CURVE, WALKING, SlopeCurve
from ...model.trip import USUAL_WALK_KMH

TOBLER = 3.5
BEST_SLOPE = -0.05
# Campbell et al. (2022), for the median hiker: m/s = c / (π b (1 + ((θ − a) / b)²)) + d + e θ, with θ in degrees.
CAMPBELL = -1.4579, 22.0787, 76.3271, 0.0525, -0.00032002
STEEPEST = 2.0  # a table of factors reaches from the flat to this slope, each way
TABLE_STEPS = 4000  # in so many steps
# A bicycle needs v · (DRAG · v² + WEIGHT_N · (slope + ROLLING)) watts.
DRAG = 0.25
WEIGHT_N = 931.0
ROLLING = 0.012
FREEWHEEL = 1.2  # times its flat speed, at most
NEWTON_STEPS = 8


def relative_speed(curve: SlopeCurve, slope: Floats) -> Floats:
    """Return the speed straight up or down a slope, as a share of that on the flat.

    It is 0 beyond the ends of a table.
    """
    slope = np.append(slope, 0)
    if curve.name == TOBLER_CURVE:
        speed = np.exp(-TOBLER * np.abs(slope - BEST_SLOPE))
    elif curve.name == CAMPBELL_CURVE:
        (a, b, c, d, e) = CAMPBELL
        degrees = np.degrees(np.arctan(slope))
        speed = c / (np.pi * b * (1 + ((degrees - a) / b) ** 2)) + d + e * degrees
    else:
        speed = np.interp(slope, curve.slope, curve.speed, left=0, right=0)
    return speed[:-1] / speed[-1]


class Table(NamedTuple):
    """A table of factors on the time.

    From each of 2 × TABLE_STEPS + 1 entries to the next, a factor is `intercept + rise * steps`.

    `steps` is the slope in steps of the table, and the first entry is that of the steepest descent.
    """

    intercept: NDArray[np.float32]
    rise: NDArray[np.float32]

    @classmethod
    def of(cls, factor: Floats) -> Table:
        """Make the table that passes through the factors at its entries.

        Beyond the last entry, the time follows the height alone.
        """
        rise = np.diff(factor, append=factor[-1] * (1 + 1 / TABLE_STEPS))
        intercept = factor - rise * np.arange(-TABLE_STEPS, TABLE_STEPS + 1)
        return cls(intercept.astype(np.float32), rise.astype(np.float32))


def _convex_below(values: Floats) -> Floats:
    """Return the lower convex hull of evenly spaced values, at each of them.

    >>> _convex_below(np.array([4.0, 5, 0, 1, 4])).tolist()
    [4.0, 2.0, 0.0, 1.0, 4.0]
    """
    given = values.tolist()
    corners = [0]
    for step in range(1, len(given)):
        while len(corners) > 1:
            before, last = corners[-2:]
            if (given[last] - given[before]) * (step - last) < (given[step] - given[last]) * (last - before):
                break
            corners.pop()
        corners.append(step)
    return np.interp(np.arange(len(given)), corners, values[corners])


@dataclass(frozen=True)
class Slopes:
    """One curve as a table of factors on the time, which is straight between its entries and beyond its ends.

    A walker takes switchbacks where they are quicker: a gentler grade, on a way that is longer in proportion.

    >>> Slopes.of(SlopeCurve()).walking(np.array([0, -0.05, 0.2, 4 / 7])).round(3).tolist()
    [1.0, 0.839, 2.014, 5.437]
    """

    factor: Table
    least_factor: Table  # the greatest convex one that is nowhere above it
    greatest_gain: float  # no slope makes anyone quicker than this

    @classmethod
    def of(cls, curve: SlopeCurve) -> Slopes:
        grade = np.arange(1, TABLE_STEPS + 1) * (STEEPEST / TABLE_STEPS)
        halves = []
        for sign in (-1, 1):
            climb = np.maximum.accumulate(grade * relative_speed(curve, sign * grade))  # the most height in a minute
            halves.append(grade / climb)
        factor = np.concatenate([halves[0][::-1], [1], halves[1]])
        factor[0] = factor[1] * TABLE_STEPS / (TABLE_STEPS - 1)  # the line to the next entry also serves beyond it
        return cls(Table.of(factor), Table.of(_convex_below(factor)), max(1 / float(factor.min()), FREEWHEEL))

    def walking(self, slope: NDArray[Any]) -> NDArray[Any]:
        """Return the time on each slope, as a multiple of that on the flat."""
        return self.at_steps(slope * (TABLE_STEPS / STEEPEST))

    def at_steps(self, steps: NDArray[Any]) -> NDArray[Any]:
        """Return the factors on foot for slopes that are given in steps of the table.

        It overwrites `steps`, for speed.
        """
        entry = (steps + TABLE_STEPS).astype(np.intp)
        steps *= self.factor.rise.take(entry, mode="clip")
        steps += self.factor.intercept.take(entry, mode="clip")
        return steps

    def by_mode(self, slope: Floats, mode: Ints, kmh: Floats, push_kmh: Floats | None = None) -> Floats:
        """Return the factors on the time of steps that each have their own mode and flat speed.

        Off the roads a bicycle is pushed at a usual walk.
        """
        factor = self.walking(slope)
        other = np.flatnonzero(mode != WALKING)
        if len(other):
            pedalled = other[mode[other] == BICYCLING]
            push = np.minimum(kmh[pedalled], USUAL_WALK_KMH) if push_kmh is None else push_kmh[pedalled]
            by_bicycle = bicycle_factor(slope[pedalled], kmh[pedalled], push / factor[pedalled])
            factor[other] = 1
            factor[pedalled] = by_bicycle
        return factor


def bicycle_factor(slope: Floats, kmh: Floats, push_kmh: Floats) -> Floats:
    """Return a bicycle's factor on the time on each slope.

    It is ridden at the power that `kmh` takes on the flat, or pushed at `push_kmh` where that is quicker.
    """
    flat = kmh / 3.6
    watts = flat * (DRAG * flat * flat + WEIGHT_N * ROLLING)
    force = WEIGHT_N * (slope + ROLLING)
    # The power is convex in the speed, so Newton's steps from the top speed never pass the answer.
    speed = FREEWHEEL * flat
    for _ in range(NEWTON_STEPS):
        excess = np.maximum(speed * (DRAG * speed * speed + force) - watts, 0)
        speed = speed - excess / np.maximum(3 * DRAG * speed * speed + force, 1e-9)
    return flat / np.maximum(speed, push_kmh / 3.6)


def minutes_for(metres: Floats | float, kmh: Floats | float) -> Any:
    """Return the minutes that some metres take on the flat."""
    return 0.06 * metres / kmh
