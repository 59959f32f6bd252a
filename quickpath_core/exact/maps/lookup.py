"""The cost at scattered points."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ...arrays.idioms import expand, rows
from ...arrays.types import Bools, Box, Floats, Ints
from ...model.frame import box_around
from .blocks import Blocks, Lists, point_codes, square_around
from .bundles import Bundles
from .evaluator import NO_WAVELET, Evaluator

FEW_POINTS = 4  # splitting a block costs about as much as trying all its wavelets at this many points
FEW_WAVELETS = 5
ONE_BY_ONE = 16  # points; for so few, the top of the quadtree would be nearly all the work


def look_up(
    evaluator: Evaluator, bundles: Bundles, xy: Floats, advance: Callable[[float], None]
) -> tuple[Floats, Ints]:
    """Return the cost and the winning wavelet at (N, 2) points.

    They are inf and NO_WAVELET at points that are NaN or out of reach.
    """
    cost = np.full(len(xy), np.inf)
    winner = np.full(len(xy), NO_WAVELET)
    asked = np.flatnonzero(~np.isnan(xy[:, 0]))
    for start in range(0, len(asked), 1 << 16):
        evaluator.pulse()
        some = asked[start : start + (1 << 16)]
        some[~evaluator.reached(rows(xy, some))] = -1
    asked = asked[asked >= 0]
    if len(asked) <= ONE_BY_ONE:
        for row in asked.tolist():
            cost[row], winner[row] = bundles.look_up(evaluator, xy[row])
        return cost, winner
    square = square_around(box_around(rows(xy, asked)))
    codes = point_codes(rows(xy, asked), square)
    order = codes.argsort()
    asked = asked[order]
    codes = codes[order]

    def held(blocks: Blocks) -> tuple[Ints, Ints]:
        first, stop = (codes.searchsorted(code) for code in blocks.code_range)
        return first, stop - first

    def divide(blocks: Blocks) -> Bools:
        return (held(blocks)[1] > FEW_POINTS) & (blocks.wavelets.counts > FEW_WAVELETS)

    done = 0
    for leaves in evaluator.descend([evaluator.root(square)], lambda blocks: held(blocks)[1] > 0, divide):
        leaf, position = expand(*held(leaves))
        point = asked[position]
        clearance = leaves.clearance[leaf] - leaves.radius
        cost[point], winner[point] = evaluator.best(rows(xy, point), leaves.wavelets, leaf, clearance)
        done += len(point)
        advance(done / len(asked))
    return cost, winner


class Atlas:
    """Leaves of the tree over `square` that are kept for many rounds of look-ups within `box`."""

    def __init__(self, evaluator: Evaluator, square: Box, box: Box, leaves: Sequence[Blocks]) -> None:
        self._evaluator = evaluator
        self._square = square
        self.box = box
        first, stop = (np.concatenate(codes) for codes in zip(*(some.code_range for some in leaves), strict=True))
        self._order = first.argsort()
        self._first = first[self._order]
        self._stop = stop[self._order]
        self._clearance = np.concatenate([some.clearance - some.radius for some in leaves])
        self._wavelets = Lists.joined([some.wavelets for some in leaves])

    def look_up(self, xy: Floats, most: Floats) -> tuple[Floats, Ints]:
        """Return the cost and the wavelet at open points.

        They are inf and NO_WAVELET above `most`, and the cost is -inf outside the leaves.
        """
        cost = np.full(len(xy), -np.inf)
        winner = np.full(len(xy), NO_WAVELET)
        codes = point_codes(xy, self._square)
        place = self._first.searchsorted(codes, side="right") - 1
        point = np.flatnonzero((place >= 0) & (codes < self._stop[place]))
        leaf = self._order[place[point]]
        found = self._evaluator.best(rows(xy, point), self._wavelets, leaf, self._clearance[leaf], most[point])
        cost[point], winner[point] = found
        return cost, winner
