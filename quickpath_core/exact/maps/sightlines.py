"""Which points some wavelets see, read from their intervals. That is far quicker than testing each walk."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays.idioms import expand
from ...arrays.records import select
from ...arrays.types import Bools, Floats, Ints
from ...geometry.walking import SLACK
from ...runtime.progress import Progress
from .blocks import Blocks, Lists
from .rays import Intervals, Rays, Shadows

NO_INTERVAL = -1


class Sightlines:
    """The intervals of `rays`, whose wavelets ascend. It answers for those wavelets, within their reach."""

    def __init__(self, shadows: Shadows, rays: Rays, intervals: Intervals) -> None:
        self._shadows = shadows
        self._rays = rays
        self._intervals = intervals
        self._row = np.zeros(rays.wavelet[-1] + 1, dtype=np.intp)
        self._row[rays.wavelet] = np.arange(len(rays))
        these = select(rays, intervals.row)
        self._keys = _key(intervals.row, these, intervals.low)
        # Along an edge the depth is greatest at one end.
        self._depth = np.zeros(len(intervals.row))
        for start, direction, scale in (these.ray(intervals.low), these.ray(intervals.high)):
            self._depth = np.maximum(self._depth, shadows.distance(intervals.edge, start, direction) / scale)

    def look(self, wavelet: Ints, x: Floats, y: Floats) -> tuple[Ints, Bools]:
        """Return the interval that leads towards each point, and whether it gets there.

        An interval that was too narrow to keep is NO_INTERVAL.
        """
        row = self._row[wavelet]
        intervals = self._intervals
        xy = np.column_stack([x, y])
        rays = select(self._rays, row)
        depth, side = rays.locate(xy)
        s = (side / np.where(rays.is_cone, np.maximum(depth, 1e-30), 1)).clip(rays.low, rays.high)
        interval = self._interval_at(row, rays, s)
        is_kept = (interval >= 0) & (intervals.row[interval] == row) & (s <= intervals.high[interval] + 1e-9)
        return np.where(is_kept, interval, NO_INTERVAL), self._shadows.is_before(intervals.edge[interval], xy)

    def pruned(self, leaves: list[Blocks], progress: Progress, message: str) -> list[Blocks]:
        """Return the leaves without the wavelets whose intervals all stop short of them."""
        result = []
        for number, some in enumerate(leaves):
            progress(number / len(leaves), message)
            block = some.wavelets.owner
            wavelet = some.wavelets.items
            kept = self._may_see(wavelet, np.column_stack([some.x[block], some.y[block]]), some.radius + SLACK)
            result.append(replace(some, wavelets=Lists.of(block[kept], wavelet[kept], len(some))))
        return result

    def _may_see(self, wavelet: Ints, centre: Floats, radius: float) -> Bools:
        """Tell which wavelets have an interval that leads towards a disc and is deep enough, or no interval there."""
        row = self._row[wavelet]
        rays = select(self._rays, row)
        (depth, side) = rays.locate(centre)
        spread = radius / np.sqrt(1 - rays.alpha**2)
        near, far = (np.where(rays.is_cone, np.maximum(end, 1e-30), 1) for end in (depth - spread, depth + spread))
        low = side - spread
        high = side + spread
        low = np.minimum(low / near, low / far)
        high = np.maximum(high / near, high / far)
        first, last = (self._interval_at(row, rays, s.clip(rays.low, rays.high)) for s in (low, high))
        pair, interval = expand(first, last - first + 1)
        stops_short = (self._depth[interval] < (depth - spread)[pair]) & (self._intervals.row[interval] == row[pair])
        return np.bincount(pair[~stops_short], minlength=len(row)) > 0

    def _interval_at(self, row: Ints, rays: Rays, s: Floats) -> Ints:
        """Return the last interval that begins no later than each ray."""
        return self._keys.searchsorted(_key(row, rays, s), side="right") - 1


def _key(row: Ints, rays: Rays, s: Floats) -> Floats:
    """Return a number that sorts by row, and then by `s`."""
    return 2 * row + (s - rays.low) / np.maximum(rays.high - rays.low, 1e-30)
