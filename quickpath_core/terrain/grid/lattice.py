"""The cells of the ground, in square tiles. Tiles that lie wholly in an obstacle, such as the sea, are left out."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import label

from ...arrays.types import Bools, Box, Floats, Ints
from ...errors import LimitError
from ...geometry.ground import Ground
from ...geometry.walking import GRAZE
from ...model.terrain import BYTES_PER_CELL, MOST_CELLS
from ...runtime.memory import require
from ...words.messages import Text

TILE = 32  # cells along a side; a power of two
TILE_CELLS = TILE * TILE
REACH = 4  # cells, of the longest move along either axis
NONE = -1
MOST_TILES = 50_000_000  # in the box, open or not


class Lattice:
    """The cells of the ground.

    Rows run south and columns east. Cells are numbered tile by tile, and the tiles down each column of tiles.

    Cells have their corners at multiples of their size in the metric CRS, as a raster's have by default.
    """

    def __init__(
        self, box: Box, cell_m: float, origin: tuple[float, float], ground: Ground, start: Floats, end: Floats
    ) -> None:
        """Lay cells over a box. `start` and `end` are those of the obstacles' edges, none longer than a cell."""
        self.cell_m = cell_m
        self.west = math.floor((box[0] + origin[0]) / cell_m) * cell_m - origin[0]
        self.north = math.ceil((box[3] + origin[1]) / cell_m) * cell_m - origin[1]
        tile_rows, tile_columns = (int(side / cell_m / TILE) + 1 for side in (self.north - box[1], box[2] - self.west))
        self.shape = tile_rows * TILE, tile_columns * TILE
        self.box = self.west, self.north - self.shape[0] * cell_m, self.west + self.shape[1] * cell_m, self.north
        self._check_size(tile_rows * tile_columns, MOST_TILES, 16)

        row, column = self._cells_touched(start, end)
        is_open = self._open_tiles(row, column, ground)
        is_open[1:-1] |= is_open[:-2] & is_open[2:]  # so that tiles beside the same one are numbered in a run
        is_open[0, 0] |= not is_open.any()  # all the ground may be built up, but the searches need a tile
        self.tile_column, self.tile_row = np.nonzero(is_open.T)
        self.size = len(self.tile_row) * TILE_CELLS
        self._check_size(self.size, MOST_CELLS, BYTES_PER_CELL)
        self._tile = np.full((tile_rows + 2, tile_columns + 2), NONE, dtype=np.int32)  # with a border
        self._tile[self.tile_row + 1, self.tile_column + 1] = np.arange(len(self.tile_row))

        self.on_boundary = np.zeros(self.size + 1, dtype=bool)  # an obstacle's edge may touch it; the last is NONE
        touched = self.cells(row, column)
        self.on_boundary[touched[touched != NONE]] = True
        has_boundary = np.append(self.on_boundary[:-1].reshape(-1, TILE_CELLS).any(axis=1), False)
        around = np.stack([self.tiles_beside(down - 1, across - 1) for down, across in np.ndindex(3, 3)])
        self.near_boundary: Bools = has_boundary[around].max(axis=0)  # for each tile
        self.near_edge: Bools = around.min(axis=0) == NONE  # for each tile: some moves lead off the lattice

    def tiles_beside(self, down: int, across: int) -> Ints:
        """Return the tile that lies so many tiles down and across from each tile, or NONE."""
        return self._tile[self.tile_row + 1 + down, self.tile_column + 1 + across]

    def cells(self, row: Ints, column: Ints) -> Ints:
        """Return the cells at some rows and columns, which are broadcast, or NONE where there is none."""
        rows, columns = self._tile.shape
        tile = self._tile.take(
            (row // TILE + 1).clip(0, rows - 1) * columns + (column // TILE + 1).clip(0, columns - 1)
        )
        within = (row & (TILE - 1)) * TILE + (column & (TILE - 1))  # NumPy takes far longer for `% TILE`
        return np.where(tile == NONE, NONE, tile * np.int64(TILE_CELLS) + within)

    def around_tiles(self, tile_row: Ints, tile_column: Ints, before: int, after: int) -> tuple[Ints, Ints]:
        """Return the (tiles, n, 1) rows and (tiles, 1, n) columns of some tiles and a margin on each side."""
        span = np.arange(-before, TILE + after)
        return tile_row[:, None, None] * TILE + span[:, None], tile_column[:, None, None] * TILE + span

    def centres(self, cells: Ints) -> Floats:
        """Return the (N, 2) centres of some cells, in local metres."""
        tile, within = np.divmod(cells, TILE_CELLS)
        return self.to_local(self.tile_row[tile] * TILE + within // TILE, self.tile_column[tile] * TILE + within % TILE)

    def to_local(self, row: NDArray[Any], column: NDArray[Any]) -> Floats:
        """Return the (..., 2) points at some rows and columns, which are whole at the centres."""
        return np.stack([self.west + (column + 0.5) * self.cell_m, self.north - (row + 0.5) * self.cell_m], axis=-1)

    def to_grid(self, xy: Floats) -> tuple[Floats, Floats]:
        """Return the rows and columns of points in local metres. They are whole at the centres."""
        return (self.north - xy[:, 1]) / self.cell_m - 0.5, (xy[:, 0] - self.west) / self.cell_m - 0.5

    def _cells_touched(self, start: Floats, end: Floats) -> tuple[Ints, Ints]:
        """Return the rows and columns of the cells that the boxes around the edges' halves touch."""
        middle = (start + end) / 2
        found = []
        for half in (start, end):
            low = np.minimum(half, middle) - 2 * GRAZE
            high = np.maximum(half, middle) + 2 * GRAZE
            (bottom, left), (top, right) = np.rint([self.to_grid(low), self.to_grid(high)]).astype(np.int64)
            found += [(top, left), (top, right), (bottom, left), (bottom, right)]
        row, column = np.concatenate(found, axis=1)
        held = (row >= 0) & (row < self.shape[0]) & (column >= 0) & (column < self.shape[1])
        return row[held], column[held]

    def _open_tiles(self, row: Ints, column: Ints, ground: Ground) -> Bools:
        """Find the tiles that have open ground.

        Tiles that no boundary parts are all open or all blocked, so one point tells for each group.
        """
        has_boundary = np.zeros((self.shape[0] // TILE, self.shape[1] // TILE), dtype=bool)
        has_boundary[row // TILE, column // TILE] = True
        group, count = label(~has_boundary)
        member = np.zeros(count + 1, dtype=np.int64)
        member[group.ravel()] = np.arange(group.size)
        tile_row, tile_column = np.divmod(member, group.shape[1])
        return has_boundary | ~ground.inside(self.to_local(tile_row * TILE, tile_column * TILE))[group]

    def _check_size(self, count: int, most: int, bytes_each: int) -> None:
        width, height = (cells * self.cell_m / 1000 for cells in self.shape[::-1])
        work = f"Searching {width:,.0f} × {height:,.0f} km in cells of {self.cell_m:g} m"
        remedy = Text("Check that the points and the bounds lie near the roads, give `within`, or raise `cell_size_m`.")
        if count > most:
            raise LimitError("cells too fine", "{work} would take too many cells. {remedy}", work=work, remedy=remedy)
        require(count * bytes_each, work, remedy)
