"""Testing straight walks against the edges of obstacles, in bulk."""

from __future__ import annotations

import numpy as np

from ..arrays.idioms import rows
from ..arrays.types import Bools, Floats, Ints
from .grid import SegmentGrid
from .solid import SolidPixels
from .vectors import norm

Vectors = tuple[Floats, Floats] | Floats  # x and y as two rows, on which arithmetic is quicker than on (N, 2)
FEW_WALKS = 8  # for so few, following each to its end is quicker than any attempt to stop early


def approach(step: Vectors, corner: Vectors, along: Vectors) -> tuple[Floats, Floats]:
    """Return how far each ray starts to the right of its edge's line, and how much nearer one `step` takes it.

    The edge starts at `corner`, as seen from the ray's start, and runs by `along`. Both results are multiplied by the
    edge's length, and the ray meets the line after `gap / closing` steps.
    """
    gap = along[0] * corner[1] - along[1] * corner[0]
    closing = along[0] * step[1] - along[1] * step[0]
    return gap, closing


def crossings(step: Vectors, first: Vectors, second: Vectors) -> tuple[Ints, Floats]:
    """Return the rows in which an edge crosses a ray's line, and after how many steps.

    A negative number of steps lies behind the ray.

    The edge's ends are as seen from the ray's start. An end on the line counts as lying to its right, so a ray through
    a corner crosses just one of the two edges there.

    >>> up, left, right = np.array([[[0.0], [2.0]], [[-1.0], [5.0]], [[1.0], [5.0]]])
    >>> crossings(up, left, right)
    (array([0]), array([2.5]))
    """
    (dx, dy) = step
    (x0, y0) = first
    (x1, y1) = second
    row = np.flatnonzero((dx * y0 > dy * x0) != (dx * y1 > dy * x1))
    x0 = x0[row]
    y0 = y0[row]
    gap, closing = approach((dx[row], dy[row]), (x0, y0), (x1[row] - x0, y1[row] - y0))
    with np.errstate(divide="ignore", invalid="ignore"):  # an edge along the ray may cross it by rounding alone
        return row, gap / closing


class EdgeIndex:
    """An index of (N, 2) edges that form closed rings, with the obstacles on their left."""

    def __init__(self, start: Floats, end: Floats) -> None:
        # Among few obstacles, larger cells spare a long walk many empty ones.
        low, high = np.percentile(start, [2, 98], axis=0)
        self._grid = SegmentGrid(start, end, least_cell=float(np.sqrt((high - low).prod() / len(start)) / 2))
        self._ends = rows(np.hstack([start, end]), self._grid.entries)
        self._solid = SolidPixels(start, end)

    def clear(self, start: Floats, end: Floats) -> Bools:
        """Tell which walks between (N, 2) points outside the obstacles cross no edge."""
        are_few = len(start) <= FEW_WALKS
        clear = np.ones(len(start), dtype=bool) if are_few else ~self._solid.surely_blocked(start, end)
        step = end - start
        walks = np.hstack([start, step])
        length = np.maximum(norm(step), 1e-30)
        # A blocked walk is mostly blocked soon, so each round looks further along the walks that are left.
        left = np.flatnonzero(clear)
        done = 0.0
        reach = np.inf if are_few else 12 * self._grid.cell
        while len(left):
            some = rows(walks, left)
            near_end = some[:, :2] + some[:, 2:] * (done / length[left])[:, None]
            far_end = some[:, :2] + some[:, 2:] * np.minimum(reach / length[left], 1)[:, None]
            for walk, edge in self._grid.near(near_end, far_end):
                (x, y, dx, dy) = rows(some, walk).T
                (x0, y0, x1, y1) = rows(self._ends, edge).T
                crossed, share = crossings((dx, dy), (x0 - x, y0 - y), (x1 - x, y1 - y))
                clear[left[walk[crossed[(share >= 0) & (share <= 1)]]]] = False
            left = left[clear[left] & (length[left] > reach)]
            done = reach
            reach = 4 * reach
        return clear
