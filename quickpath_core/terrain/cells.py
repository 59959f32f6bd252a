"""A search's times as a map: at the cells' centres, on any other grid, and at many points."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..model import Floats, Ints
from ..model.solver import NO_SOURCE
from .lattice import TILE, TILE_CELLS
from .spread import POINTS_AT_ONCE, Spread, targets_at


class CellTimes:
    """Sources are positions among the spread's."""

    def __init__(self, spread: Spread) -> None:
        self.spread, self.lattice = spread, spread.engine.lattice

    def at(self, xy: Floats, thorough: bool = True) -> tuple[Floats, Ints]:
        """The time and the source at (N, 2) open points."""
        spread = self.spread
        targets = targets_at(spread.engine, xy, spread.reverse, thorough=thorough)
        found = spread.look_up(targets)
        return found.minutes, found.source

    def of_cells(self, cells: Ints) -> tuple[Floats, Ints]:
        """The time and the source at the centres of some cells, which may be NONE. A time may lie beyond the limit."""
        minutes, source = self.spread.foot.minutes[cells], np.full(cells.shape, NO_SOURCE)
        reached = np.isfinite(minutes)
        source[reached] = self.spread.source_at(cells[reached])
        return minutes, source

    def on_grid(self, x: Floats, y: Floats, pulse: Callable[[], None]) -> tuple[Floats, Ints]:
        """(rows, columns) for the points of a grid."""
        pulse()
        row, column = (
            self.lattice.to_grid(np.column_stack([np.full(len(y), x[0]), y]))[0],
            self.lattice.to_grid(np.column_stack([x, np.full(len(x), y[0])]))[1],
        )
        cells = self.lattice.cells(np.rint(row).astype(np.int64)[:, None], np.rint(column).astype(np.int64))
        if max(abs(row - row.round()).max(), abs(column - column.round()).max()) < 1e-6:
            minutes, source = self.of_cells(cells)
            beyond = minutes > self.spread.limit
            minutes[beyond], source[beyond] = np.inf, NO_SOURCE
            return minutes, source
        minutes, source = np.full(cells.shape, np.inf), np.full(cells.shape, NO_SOURCE)
        down, across = np.nonzero(self._may_be_reached[cells // TILE_CELLS])
        minutes[down, across], source[down, across] = self._in_the_open(np.column_stack([x[across], y[down]]), pulse)
        return minutes, source

    @cached_property
    def least_in_tile(self) -> Floats:
        """On foot."""
        return self.spread.foot.minutes[: self.lattice.size].reshape(-1, TILE_CELLS).min(axis=1)

    @cached_property
    def least_at_edge(self) -> float:
        """The time at which the search first met the side of the lattice."""
        rows, columns = (np.arange(count) for count in self.lattice.shape)
        sides = self.lattice.cells(rows[[0, -1], None], columns), self.lattice.cells(rows[:, None], columns[[0, -1]])
        return min(float(self.spread.foot.minutes[cells].min()) for cells in sides)

    def tiles_within(self, minutes: float) -> Ints:
        """The tiles that may have a cell within that time."""
        return np.flatnonzero(np.isfinite(self.least_in_tile) & (self.least_in_tile <= minutes))

    def corners_within(self, minutes: float) -> Floats:
        """(N, 2) the corners of those tiles."""
        tiles = self.tiles_within(minutes)
        row, column = self.lattice.tile_row[tiles] * TILE, self.lattice.tile_column[tiles] * TILE
        return np.concatenate([self.lattice.to_local(row + shift, column + shift) for shift in (-0.5, TILE - 0.5)])

    @cached_property
    def _may_be_reached(self) -> np.ndarray:
        """For each tile, and last for NONE. Where there are obstacles, a gap may be reached though no centre is."""
        reached = np.zeros(len(self.least_in_tile) + 1, dtype=bool)
        reached[self.tiles_within(self.spread.limit)] = True
        beside = np.any(
            [reached[self.lattice.tiles_beside(down - 1, across - 1)] for down, across in np.ndindex(3, 3)], 0
        )
        return np.append(beside | self.lattice.near_boundary | (not reached.any()), False)

    def _in_the_open(self, xy: Floats, pulse: Callable[[], None]) -> tuple[Floats, Ints]:
        """For points that may lie in obstacles."""
        minutes, source = np.full(len(xy), np.inf), np.full(len(xy), NO_SOURCE)
        outside = np.flatnonzero(~self.spread.engine.ground.inside(xy))
        for first in range(0, len(outside), POINTS_AT_ONCE):
            pulse()
            some = outside[first : first + POINTS_AT_ONCE]
            minutes[some], source[some] = self.at(xy[some], thorough=False)
        return minutes, source
