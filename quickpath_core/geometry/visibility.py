"""Testing straight walks against the edges of obstacles, in bulk."""

from __future__ import annotations

import numpy as np

from ..model import Bools, Floats
from .arrays import norm, rows
from .grid import SegmentGrid
from .solid import SolidPixels


class EdgeIndex:
    """(N, 2) edges that form closed rings, with the obstacles on their left."""

    def __init__(self, start: Floats, end: Floats) -> None:
        # Among few obstacles, larger cells spare a long walk many empty ones.
        low, high = np.percentile(start, [2, 98], axis=0)
        self._grid = SegmentGrid(start, end, least_cell=float(np.sqrt((high - low).prod() / len(start)) / 2))
        self._ends = rows(np.hstack([start, end]), self._grid.entries)
        self._solid = SolidPixels(start, end)

    def clear(self, start: Floats, end: Floats) -> Bools:
        """Which walks between (N, 2) points outside the obstacles cross no edge."""
        clear = ~self._solid.surely_blocked(start, end)
        step = end - start
        walks, length = np.hstack([start, step]), np.maximum(norm(step), 1e-30)
        # A blocked walk is mostly blocked soon, so each round looks further along the walks that are left.
        left, done, reach = np.flatnonzero(clear), 0.0, 12 * self._grid.cell
        while len(left):
            some = rows(walks, left)
            near_end = some[:, :2] + some[:, 2:] * (done / length[left])[:, None]
            far_end = some[:, :2] + some[:, 2:] * np.minimum(reach / length[left], 1)[:, None]
            for walk, edge in self._grid.near(near_end, far_end):
                (x, y, dx, dy), (x0, y0, x1, y1) = rows(some, walk).T, rows(self._ends, edge).T
                x0, y0, x1, y1 = x0 - x, y0 - y, x1 - x, y1 - y
                start_side, end_side = dx * y0 - dy * x0, dx * y1 - dy * x1
                astride = np.flatnonzero((start_side > 0) != (end_side > 0))
                x0, y0, x1, y1 = x0[astride], y0[astride], x1[astride], y1[astride]
                # The edge cuts the walk's line at this share of the walk.
                share = (x0 * (y1 - y0) - y0 * (x1 - x0)) / (end_side[astride] - start_side[astride])
                clear[left[walk[astride[(share >= 0) & (share <= 1)]]]] = False
            left = left[clear[left] & (length[left] > reach)]
            done, reach = reach, 4 * reach
        return clear
