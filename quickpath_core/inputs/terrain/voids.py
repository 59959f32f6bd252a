"""Filling the voids of a DEM from their edges."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter
from scipy.sparse.linalg import spsolve

from ...arrays.sparse import from_entries
from ...arrays.types import Bools, Ints

MOST_SOLVED = 60_000  # voids at once; more take over a second
EDGE_CELLS = 3
SWEEPS = 30

Heights = NDArray[np.float32]


def fill_voids(heights: Heights, pulse: Callable[[], None]) -> None:
    """Give each NaN the mean of its four neighbours, in place, like a soap film: a void in a plane becomes that plane.

    Very large voids, such as the sea, are filled at a coarser scale, and then smoothed along their edges.
    """
    pulse()
    void = np.isnan(heights)
    if np.count_nonzero(void) <= MOST_SOLVED:
        _solve(heights, void)
        return
    coarse = _halved(heights, void)
    fill_voids(coarse, pulse)
    for row, column in np.ndindex(2, 2):
        part = heights[row::2, column::2]
        np.copyto(part, coarse[: part.shape[0], : part.shape[1]], where=void[row::2, column::2])
    pulse()
    cells = np.flatnonzero(void & maximum_filter(~void, 2 * EDGE_CELLS + 1))
    around = _neighbours(cells, heights.shape)
    flat = heights.reshape(-1)
    for _ in range(SWEEPS):
        pulse()
        flat[cells] = (flat[around].sum(axis=0) + flat[cells]) / 5


def _neighbours(cells: Ints, shape: tuple[int, ...]) -> Ints:
    """Give the (4, N) neighbours of some cells. At the raster's edge a cell is its own neighbour."""
    (row, column) = np.divmod(cells, shape[1])
    (rows, columns) = shape
    up = columns * (row > 0)
    down = columns * (row < rows - 1)
    return np.stack([cells - up, cells + down, cells - (column > 0), cells + (column < columns - 1)])


def _solve(heights: Heights, void: Bools) -> None:
    cells = np.flatnonzero(void)
    flat = heights.reshape(-1)
    if not len(cells):
        return
    around = _neighbours(cells, heights.shape)
    own = np.arange(len(cells))
    is_void = void.reshape(-1)[around]
    equation = np.append(own, np.nonzero(is_void)[1])
    unknown = np.append(own, cells.searchsorted(around[is_void]))
    weights = np.append(np.full(len(cells), 4.0), np.full(is_void.sum(), -1.0))
    known = np.nansum(flat[around], axis=0, dtype=float)
    flat[cells] = spsolve(from_entries(weights, equation, unknown).tocsc(), known)


def _halved(heights: Heights, void: Bools) -> Heights:
    """The mean of each 2 × 2 cells that have a height."""
    total, count = np.zeros((2, -(-heights.shape[0] // 2), -(-heights.shape[1] // 2)), dtype=np.float32)
    for row, column in np.ndindex(2, 2):
        part = heights[row::2, column::2]
        known = ~void[row::2, column::2]
        place = np.s_[: part.shape[0], : part.shape[1]]
        total[place] += np.where(known, part, 0)
        count[place] += known
    return np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)
