"""Wavelets in bundles of near neighbours, with which a single look-up can pass nearly all of them over."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import ranges
from ...arrays.types import Floats
from ...geometry.walking import SLACK
from .blocks import Lists
from .evaluator import NO_WAVELET, Evaluator
from .wavelets import Wavelets

SIZE = 128  # wavelets in a bundle
FIRST_TRY = 8  # bundles


@dataclass(frozen=True)
class Bundles:
    """The least cost of each run of SIZE wavelets, and a box that holds the start of all their walks."""

    cost: Floats
    west: Floats
    south: Floats
    east: Floats
    north: Floats

    @classmethod
    def of(cls, wavelets: Wavelets) -> Bundles:
        """Bundle wavelets, which must stand in an order that keeps near ones together."""
        first = np.arange(0, len(wavelets), SIZE)
        stretch = wavelets.stretch
        return cls(
            cost=np.minimum.reduceat(wavelets.cost, first),
            west=np.minimum.reduceat(wavelets.x - stretch, first),
            south=np.minimum.reduceat(wavelets.y - stretch, first),
            east=np.maximum.reduceat(wavelets.x + stretch, first),
            north=np.maximum.reduceat(wavelets.y + stretch, first),
        )

    def look_up(self, evaluator: Evaluator, xy: Floats) -> tuple[float, int]:
        """Return the cost and the wavelet at one open point, or inf and NO_WAVELET beyond the limit."""
        x, y = xy
        # No wavelet of a bundle offers less than its least cost and the walk from its box.
        walk = np.hypot(x - np.clip(x, self.west, self.east), y - np.clip(y, self.south, self.north))
        floor = self.cost + walk - 4 * SLACK
        order = floor.argsort()
        cost = evaluator.limit
        winner = NO_WAVELET
        tried = 0
        while (left := floor.searchsorted(cost, side="right", sorter=order) - tried) > 0:
            some = order[tried : tried + min(left, FIRST_TRY + 3 * tried)]
            wavelet = ranges(some * SIZE, np.minimum(SIZE, len(evaluator.wavelets) - some * SIZE))
            # The winner so far competes again, so that a tie goes to the first wavelet, as it does among many points.
            wavelet = np.sort(wavelet if winner == NO_WAVELET else np.append(wavelet, winner))
            found = evaluator.best(xy[None], Lists.single(wavelet), np.zeros(1, np.intp), np.zeros(1), np.array([cost]))
            if found[1][0] != NO_WAVELET:
                cost = found[0][0]
                winner = found[1][0]
            tried += len(some)
        return np.inf if winner == NO_WAVELET else cost, winner
