"""Whether a road is rural, suburban or urban, by the density of the roads around it."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.ndimage import binary_dilation

from ....arrays.idioms import expand, run_starts
from ....arrays.types import Bools, Floats, Ints
from ....errors import InputError
from ....geometry.vectors import norm
from ....model.scene import SETTINGS
from ...columns import code
from ..lines import Lines

RADIUS_M = 2000
THRESHOLDS = (7.9, 15.0)  # km per km² above which a road is suburban, and urban; Valhalla's for the same speeds
SQUARE_M = 100
BLOCK = 400  # squares along the side of the ground that is summed at once, so that empty ground costs nothing
# Ground far from any road may be water or lie beyond the layer, so the density is that of the ground near the roads.
NEAR_M = 200
LEAST_GROUND = 0.4  # as a share of the disc, so that a village in empty land does not seem to be a town


def _disc(reach: int) -> Bools:
    return np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]) <= reach


_REACH = RADIUS_M // SQUARE_M
_NEAR = NEAR_M // SQUARE_M
_DISC = _disc(_REACH)


def road_settings(lines: Lines, counts: Bools, on_land: Bools, chosen: str | None = None) -> Ints:
    """Each row's position in SETTINGS, by the mean density along it; -1 for a row without a line.

    The lines are in metres. `counts` marks the rows that make up the density, and `on_land` those that are no
    ferries. `chosen` overrides the density.
    """
    rows = len(counts)
    if chosen is not None:
        if code(chosen) not in SETTINGS:
            template = "`setting` must be 'rural', 'suburban' or 'urban', not {given!r}."
            raise InputError("unknown choice", template, given=chosen)
        return np.where(np.bincount(lines.row, minlength=rows), SETTINGS.index(code(chosen)), -1).astype(np.int8)
    first = np.delete(np.arange(len(lines.xy)), lines.end_points[:, 1])
    start = lines.xy.take(first, axis=0)
    step = lines.xy.take(first + 1, axis=0) - start
    length = norm(step)
    parts = np.minimum(length // SQUARE_M + 1, BLOCK).astype(np.int64)
    segment, part = expand(np.zeros_like(parts), parts)
    middle = start.repeat(parts, axis=0) + step.repeat(parts, axis=0) * ((part + 0.5) / parts[segment])[:, None]
    metres = (length / parts)[segment]
    row = lines.row.repeat(lines.sizes - 1)[segment]

    # A road has many segments in a row in one square, which are added up first.
    square = np.floor(middle / SQUARE_M).astype(np.int64)
    is_first = run_starts(square[:, 0]) | run_starts(square[:, 1]) | run_starts(row)
    metres = np.add.reduceat(metres, np.flatnonzero(is_first))
    row = row[is_first]
    density = _density(square.compress(is_first, axis=0), metres * counts[row], on_land[row])
    total = np.bincount(row, metres, rows)
    mean = np.bincount(row, metres * density, rows) / np.maximum(total, 1e-9)
    return np.where(total > 0, np.searchsorted(THRESHOLDS, mean), -1).astype(np.int8)


def _density(square: Ints, metres: Floats, on_land: Bools) -> Floats:
    """The km per km² around each of the (N, 2) squares, given the metres of road in them."""
    square = square - square.min(axis=0)
    block = square // BLOCK
    members = pd.Series(block[:, 0]).groupby([block[:, 0], block[:, 1]]).indices
    density = np.empty(len(square))
    for (column, row), own in members.items():
        around = np.concatenate([members.get((column + i - 1, row + j - 1), own[:0]) for i, j in np.ndindex(3, 3)])
        low = square[own].min(axis=0) - _REACH - _NEAR
        high = square[own].max(axis=0) + _REACH + _NEAR + 1
        around = around[((square[around] >= low) & (square[around] < high)).all(axis=1)]
        (across, up) = (square[around] - low).T
        (width, height) = high - low
        grid = np.bincount(across * height + up, metres[around], width * height).astype(float).reshape(width, height)
        has_road = np.zeros((width, height), dtype=bool)
        has_road[across[on_land[around]], up[on_land[around]]] = True
        ground = _summed_in_discs(binary_dilation(has_road, _disc(_NEAR)).astype(float))
        per_square = _summed_in_discs(grid) / np.maximum(ground, LEAST_GROUND * _DISC.sum())
        density[own] = per_square[tuple((square[own] - low - _REACH).T)]
    return density / SQUARE_M**2 * 1000


def _summed_in_discs(grid: Floats) -> Floats:
    """The sum over the disc around each square whose disc fits the grid, from running sums along the rows."""
    running = np.pad(grid, ((0, 0), (1, 0))).cumsum(axis=1)
    width, height = np.subtract(grid.shape, 2 * _REACH)
    total = np.zeros((width, height))
    for shift, half in enumerate(_DISC.sum(axis=1).astype(int) // 2):
        strip = running[shift : shift + width]
        total += strip[:, _REACH + half + 1 :][:, :height] - strip[:, _REACH - half :][:, :height]
    return total
