"""The height, the pace and the mode at the cells' centres, from which both searches time their moves."""

from __future__ import annotations

from collections.abc import Callable
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays.types import Floats, Ints
from ...model.terrain import WALKING
from ..compiled.constants import ALONG_SIDE, BOUND_SHARE, BY_MODE, EVEN, LEVEL, LEVEL_AND_EVEN, ON_FOOT, UNLAID
from ..compiled.loader import kernels
from ..grid.lattice import REACH, Lattice
from ..grid.slope import STEEPEST, TABLE_STEPS
from ..grid.strides import PADDED
from ..land.land import Land

TILES_AT_ONCE = 8  # which take hardly longer than one


class Planes:
    """The height, pace and mode of the cells, in a row for each tile with its margin.

    A row is filled in, and takes up memory, once a search gets there.
    """

    def __init__(self, lattice: Lattice, land: Land) -> None:
        self._land = land
        self._cell_m = lattice.cell_m
        self._laying = Lock()
        row, column = lattice.around_tiles(lattice.tile_row, lattice.tile_column, REACH, REACH)
        corners = lattice.to_local(row[:, [0, 0, -1, -1], 0], column[:, 0, [0, -1, 0, -1]]).reshape(-1, 2)
        self._cover_corners = land.cover.place(corners).reshape(-1, 4, 2)
        self._dem_corners = land.dem_pixels(corners).reshape(-1, 4, 2)

        shape = len(lattice.tile_row), PADDED * PADDED
        self.height = np.empty(
            shape, dtype=np.float32
        )  # scaled, so that a rise over one cell counts steps of the table
        # A pace is in minutes per metre on the flat. Where the compiled loops read the cover, each cell has only the
        # rank of its pace among `paces`, which takes a quarter of the memory. Otherwise `paces` is empty.
        cells = None if kernels() is None else land.cover.cells
        kmh = np.empty(0) if cells is None else cells.kmh[: 1 << 8]
        self.paces, rank_of_kind = np.unique((0.06 / kmh).astype(np.float32), return_inverse=True)
        self._rank_of_kind = rank_of_kind.astype(np.uint8)
        self.rank = np.empty((0, 0) if cells is None else shape, dtype=np.uint8)
        self.pace = np.empty(shape if cells is None else (0, 0), dtype=np.float32)
        self.mode = np.zeros(shape, dtype=np.uint8)  # WALKING, which takes no memory until another is written
        self.kind = np.full(shape[0], UNLAID, dtype=np.uint8)
        self.least_pace = np.empty(shape[0])  # that any move from the tile can have, slope and all

    def lay(self, tiles: Ints, pulse: Callable[[], None]) -> None:
        """Fill in those of some tiles that are not filled in yet."""
        for group in set((tiles[self.kind[tiles] == UNLAID] // TILES_AT_ONCE).tolist()):
            pulse()
            with self._laying:
                if self.kind[group * TILES_AT_ONCE] == UNLAID:
                    self._fill(slice(group * TILES_AT_ONCE, (group + 1) * TILES_AT_ONCE))

    def pace_at(self, pick: Callable[[NDArray[Any]], NDArray[Any]]) -> NDArray[np.float32]:
        """Return the paces of the cells that a function picks from a plane."""
        return self.paces.take(pick(self.rank)) if len(self.paces) else pick(self.pace)

    def _read(self, tiles: slice) -> None:
        land = self._land
        scale = TABLE_STEPS / STEEPEST / self._cell_m
        in_dem = self._dem_corners[tiles]
        in_cover = self._cover_corners[tiles]
        height = self.height[tiles]
        mode = self.mode[tiles]
        cells = land.cover.cells
        if (loops := kernels()) is not None and cells is not None and len(self.paces):
            rasters = land.heights, cells.kind, self._rank_of_kind, cells.mode
            loops.read_tiles(in_dem, in_cover, *rasters, scale, height, self.rank[tiles], mode)
            return
        kmh, modes = (values.reshape(height.shape) for values in land.cover.at(*_between(in_cover)))
        heights = land.heights_at(*_between(in_dem)).reshape(height.shape)
        height[:] = (heights - heights[:, :1]) * scale
        if len(self.paces):
            self.rank[tiles] = self.paces.searchsorted((0.06 / kmh).astype(np.float32))
        else:
            self.pace[tiles] = 0.06 / kmh
        if (modes != WALKING).any():
            mode[:] = modes

    def _fill(self, tiles: slice) -> None:
        self._read(tiles)
        land = self._land
        has_modes = (self.mode[tiles] != WALKING).any(axis=1)
        least = self.pace_at(lambda plane: plane[tiles].min(axis=1))
        is_level = ~self.height[tiles].any(axis=1)
        is_even = least == self.pace_at(lambda plane: plane[tiles].max(axis=1))
        self.least_pace[tiles] = least * np.where(is_level, 1, BOUND_SHARE / land.slopes.greatest_gain)
        on_slopes = np.where(has_modes, BY_MODE, np.where(is_even, EVEN, ON_FOOT))
        self.kind[tiles] = np.where(is_level, np.where(is_even, LEVEL_AND_EVEN, LEVEL), on_slopes)


def _between(corners: Floats) -> tuple[Floats, Floats]:
    """Return the two coordinates of all cells of padded tiles, from those of each tile's four corners."""
    by_axis = corners.transpose(2, 0, 1)[..., None]  # (2, tiles, 4, 1)
    top, bottom = (by_axis[:, :, at] + (by_axis[:, :, at + 1] - by_axis[:, :, at]) * ALONG_SIDE for at in (0, 2))
    places = (bottom - top)[:, :, None, :] * ALONG_SIDE[:, None]
    places += top[:, :, None, :]
    return places[0].ravel(), places[1].ravel()
