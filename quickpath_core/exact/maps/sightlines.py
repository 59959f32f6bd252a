"""Which points some wavelets see, read from their shafts. That is far quicker than testing each walk."""

from __future__ import annotations

import numpy as np

from ...geometry.arrays import select
from ...model import Bools, Floats, Ints
from .rays import Rays, Shadows, Shafts

NO_SHAFT = -1


class Sightlines:
    """The shafts of `rays`, whose wavelets ascend. It answers for those wavelets, within their reach."""

    def __init__(self, shadows: Shadows, rays: Rays, shafts: Shafts) -> None:
        self._shadows, self._rays, self._shafts = shadows, rays, shafts
        self._row = np.zeros(rays.wavelet[-1] + 1, dtype=np.intp)
        self._row[rays.wavelet] = np.arange(len(rays))
        self._keys = _key(shafts.row, select(rays, shafts.row), shafts.low)

    def look(self, wavelet: Ints, x: Floats, y: Floats) -> tuple[Ints, Bools]:
        """The shaft that leads towards each point, and whether it gets there. One too narrow to keep is NO_SHAFT."""
        row, shafts, xy = self._row[wavelet], self._shafts, np.column_stack([x, y])
        rays = select(self._rays, row)
        depth, side = rays.locate(xy)
        s = (side / np.where(rays.is_cone, np.maximum(depth, 1e-30), 1)).clip(rays.low, rays.high)
        shaft = self._keys.searchsorted(_key(row, rays, s), side="right") - 1
        is_kept = (shaft >= 0) & (shafts.row[shaft] == row) & (s <= shafts.high[shaft] + 1e-9)
        return np.where(is_kept, shaft, NO_SHAFT), self._shadows.is_before(shafts.edge[shaft], xy)


def _key(row: Ints, rays: Rays, s: Floats) -> Floats:
    """A number that sorts by row, and then by `s`."""
    return 2 * row + (s - rays.low) / np.maximum(rays.high - rays.low, 1e-30)
