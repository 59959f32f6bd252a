"""Directions around a point, in equal sectors or cones.

A set of directions is 64 bits, one for each sector. Two sets with no bit in common have no direction in common.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..arrays.types import Floats, Ints

Sectors = NDArray[np.uint64]
MARGIN = 1e-3  # radians
_ALL = (1 << 64) - 1
RUNS = np.array(
    [[(((1 << count) - 1) << first) % _ALL if count < 64 else _ALL for count in range(65)] for first in range(64)],
    dtype=np.uint64,
).ravel()


def sectors(start: Floats, width: Floats | float) -> Sectors:
    """Return the sectors that the directions from `start` to `start + width` touch.

    The angles are in radians, from -4π on.
    """
    first = ((start + (4 * np.pi - MARGIN)) * (32 / np.pi)).astype(np.intp)
    last = ((start + width + (4 * np.pi + MARGIN)) * (32 / np.pi)).astype(np.intp)
    return RUNS.take((first & 63) * 65 + np.minimum(last - first + 1, 64))


def cone_count(epsilon: float) -> int:
    """Return enough cones that the chord of one, at radius 1, is at most ε / (1+ε) long."""
    return int(np.ceil(np.pi / np.arcsin(epsilon / (2 + 2 * epsilon))))


def cone_of(dx: Floats, dy: Floats, cones: int) -> Ints:
    """Return the cone that holds each direction. Cone 0 starts due east, and they run anticlockwise."""
    return np.floor(np.arctan2(dy, dx) * (cones / (2 * np.pi))).astype(np.intp) % cones
