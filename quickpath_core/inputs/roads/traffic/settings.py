"""Whether a road is rural, suburban or urban, by the density of the roads around it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....arrays.idioms import expand
from ....arrays.types import Bools, Floats, Ints
from ....geometry.vectors import norm
from ..lines import Lines

RADIUS_M = 2000
THRESHOLDS = (7.9, 15.0)  # km per km² above which a road is suburban, and urban; Valhalla's for the same speeds
SQUARE_M = 100
BLOCK = 400  # squares along the side of the ground that is summed at once, so that empty ground costs nothing

_REACH = RADIUS_M // SQUARE_M
_DISC = (np.hypot(*np.mgrid[-_REACH : _REACH + 1, -_REACH : _REACH + 1]) <= _REACH).astype(float)


def road_settings(lines: Lines, counts: Bools, rows: int) -> Ints:
    """Each row's position in SETTINGS, by the mean density along it; -1 for a row without a line.

    The lines are in metres. `counts` marks the rows that make up the density.
    """
    first = np.delete(np.arange(len(lines.xy)), lines.end_points[:, 1])
    start = lines.xy[first]
    step = lines.xy[first + 1] - lines.xy[first]
    parts = np.minimum(norm(step) // SQUARE_M + 1, BLOCK).astype(np.int64)
    segment, part = expand(np.zeros_like(parts), parts)
    middle = start[segment] + step[segment] * ((part + 0.5) / parts[segment])[:, None]
    metres = (norm(step) / parts)[segment]
    row = lines.row.repeat(lines.sizes - 1)[segment]

    density = _density(np.floor(middle / SQUARE_M).astype(np.int64), metres * counts[row])
    total = np.bincount(row, metres, rows)
    mean = np.bincount(row, metres * density, rows) / np.maximum(total, 1e-9)
    return np.where(total > 0, np.searchsorted(THRESHOLDS, mean), -1).astype(np.int8)


def _density(square: Ints, metres: Floats) -> Floats:
    """The km per km² around each of the (N, 2) squares, given the metres of road in them."""
    square = square - square.min(axis=0)
    block = square // BLOCK
    members = pd.Series(block[:, 0]).groupby([block[:, 0], block[:, 1]]).indices
    density = np.empty(len(square))
    for (column, row), own in members.items():
        around = np.concatenate([members.get((column + i - 1, row + j - 1), own[:0]) for i, j in np.ndindex(3, 3)])
        low = square[own].min(axis=0) - _REACH
        high = square[own].max(axis=0) + _REACH + 1
        around = around[((square[around] >= low) & (square[around] < high)).all(axis=1)]
        (across, up) = (square[around] - low).T
        (width, height) = high - low
        grid = np.bincount(across * height + up, metres[around], width * height).astype(float).reshape(width, height)
        density[own] = _summed_in_discs(grid)[tuple((square[own] - low - _REACH).T)]
    return density / (_DISC.sum() * SQUARE_M**2) * 1000


def _summed_in_discs(grid: Floats) -> Floats:
    """The sum over the disc around each square whose disc fits the grid, from running sums along the rows."""
    running = np.pad(grid, ((0, 0), (1, 0))).cumsum(axis=1)
    width, height = np.subtract(grid.shape, 2 * _REACH)
    total = np.zeros((width, height))
    for shift, half in enumerate(_DISC.sum(axis=1).astype(int) // 2):
        strip = running[shift : shift + width]
        total += strip[:, _REACH + half + 1 :][:, :height] - strip[:, _REACH - half :][:, :height]
    return total
