"""Sets of directions as 64 bits, one for each equal sector. Sets with no bit in common have no direction in common."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...arrays.types import Floats

Sectors = NDArray[np.uint64]
_MARGIN = 1e-3  # radians
_ALL = (1 << 64) - 1
_RUNS = np.array(
    [[(((1 << count) - 1) << first) % _ALL if count < 64 else _ALL for count in range(65)] for first in range(64)],
    dtype=np.uint64,
).ravel()


def sectors(start: Floats, width: Floats | float) -> Sectors:
    """The sectors that the directions from `start` to `start + width` touch. Radians, from -4π on."""
    first = ((start + (4 * np.pi - _MARGIN)) * (32 / np.pi)).astype(np.intp)
    last = ((start + width + (4 * np.pi + _MARGIN)) * (32 / np.pi)).astype(np.intp)
    return _RUNS.take((first & 63) * 65 + np.minimum(last - first + 1, 64))
