"""A coarse picture of the obstacles, which shows most blocked walks to be blocked, and never a clear one."""

from __future__ import annotations

import numpy as np

from ..arrays.idioms import expand
from ..arrays.types import Bools, Floats
from .vectors import norm

MOST_PIXELS = 1 << 26
PIXELS_PER_EDGE = 512
PIXELS_APART = 2  # closer samples than this find little more
# Rounds of ever closer points along a walk, as shares of its length.
SAMPLES = np.split((np.arange(1, 57) * 0.6180339887 % 1)[:, None], [4, 10, 24])


class SolidPixels:
    """Marks the square pixels that lie wholly inside an obstacle. A walk with a point in one is blocked."""

    def __init__(self, start: Floats, end: Floats, most_pixels: int = MOST_PIXELS) -> None:
        """Mark the pixels inside some (N, 2) edges, which form closed rings with the obstacles on their left."""
        length = norm(end - start)
        low = start.min(axis=0)
        extent = np.ptp(start, axis=0)
        budget = min(most_pixels, MOST_PIXELS, PIXELS_PER_EDGE * len(start))
        self._size = max(length.mean() / 8, np.sqrt(extent.prod() / budget), 4 * extent.max() / budget)
        self._corner = low - 2 * self._size  # an empty border, for points beyond the picture
        self._columns, self._rows = (extent / self._size).astype(np.intp) + 5
        start = (start - self._corner) / self._size
        end = (end - self._corner) / self._size

        # Going east along the middle of a row, an edge that runs south leads in and one that runs north leads out.
        first, stop = np.sort(np.floor([start[:, 1] + 0.5, end[:, 1] + 0.5]).astype(np.intp), axis=0)
        edge, row = expand(first, stop - first)
        step = (end - start)[edge]
        x = start[edge, 0] + step[:, 0] * ((row + 0.5 - start[edge, 1]) / step[:, 1]).clip(0, 1)
        depth = np.zeros(self._rows * self._columns, dtype=np.int8)
        np.add.at(depth, row * self._columns + (x + 0.5).astype(np.intp), -np.sign(step[:, 1]).astype(np.int8))
        self._solid = depth.cumsum(dtype=np.int8, out=depth) > 0

        # Any pixel that an edge touches lies within a quarter pixel of one of these points on the edge.
        count = (length / self._size / 0.49).astype(np.intp) + 1
        edge, part = expand(np.zeros_like(count), count)
        x, y = (start[edge] + (end - start)[edge] * ((part + 0.5) / count[edge])[:, None]).T
        for shift in (-0.25, 0.25):
            row = (y + shift).astype(np.intp) * self._columns
            self._solid[row + (x - 0.25).astype(np.intp)] = self._solid[row + (x + 0.25).astype(np.intp)] = False

    def surely_blocked(self, start: Floats, end: Floats) -> Bools:
        """Tell which walks are certainly blocked."""
        blocked = np.zeros(len(start), dtype=bool)
        left = np.arange(len(start))
        tried = 0
        step = end - start
        walks = np.array([start[:, 0] - self._corner[0], start[:, 1] - self._corner[1], *step.T]) / self._size
        pixels = norm(step) / self._size
        for shares in SAMPLES:
            left = left[pixels[left] > PIXELS_APART * tried]
            x, y, dx, dy = walks.take(left, axis=1)
            hit = self._is_solid(x + dx * shares, y + dy * shares).any(axis=0)
            blocked[left[hit]] = True
            left = left[~hit]
            tried = tried + len(shares)
        return blocked

    def surely_inside(self, xy: Floats) -> Bools:
        """Tell which points certainly lie in an obstacle. A point that is NaN does not."""
        x, y = (np.fmax(xy[:, axis] - self._corner[axis], 0) / self._size for axis in range(2))
        return self._is_solid(x, y)

    def _is_solid(self, x: Floats, y: Floats) -> Bools:
        """Look up some places, which are given in pixels. Both arrays are overwritten."""
        pixel = y.clip(0, self._rows - 1, out=y).astype(np.int32)
        pixel *= self._columns
        pixel += x.clip(0, self._columns - 1, out=x).astype(np.int32)
        return self._solid.take(pixel)
