"""`Raster`: the time at the centre of each cell of a grid."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ..arrays.types import Box, Floats, Ints
from ..errors import RASTER_TOO_FINE, LimitError
from ..inputs.columns import positive
from ..model.solver import Tiled
from ..outputs import write_raster
from ..runtime.memory import require
from ..runtime.progress import SILENT, Heartbeat, Progress
from ..words.messages import Text
from .columns import time_or_nan
from .map_options import round_up
from .session import HasSession

MOST_CELLS = 2_000_000_000  # some gigabytes of GeoTIFF
MOST_CELLS_IN_MEMORY = 150_000_000  # at 12 bytes each
LONGEST_SIDE = 1_000_000  # cells
LEAST_CELL_M = 0.001
_MESSAGE = "Computing the raster"


class _Field(Protocol):
    network: HasSession

    @property
    def source_ids(self) -> pd.Index: ...


class Raster:
    """A grid in the metric CRS, north row first. Made by `Field.raster`; nothing is computed until it is asked for.

    `minutes` and `source` hold the whole grid in memory. `to_file` and `blocks` need only a few tiles at a time.
    """

    bands = ("minutes", "source")  # as a GeoTIFF names them

    def __init__(self, field: _Field, surface: Tiled, cell_size_m: float, box: Box, *, aligned: bool) -> None:
        """An `aligned` grid has its corners at multiples of the cell size; any other starts at the box's north-west."""
        self.field = field
        self.network = field.network
        self._surface = surface
        self.cell_size_m = cell = positive(cell_size_m, "cell_size_m")
        self.source_ids = field.source_ids
        self.crs = field.network.metric_crs
        self._size_m = box[2] - box[0], box[3] - box[1]
        if cell < self._least_cell(MOST_CELLS):
            raise self._too_fine(MOST_CELLS, "a raster", "")
        east, north = self.network.session.scene.frame.origin
        left = box[0] + east
        top = box[3] + north
        if aligned:
            left = math.floor(left / cell) * cell
            top = math.ceil(top / cell) * cell
        # Bounds that are a whole number of cells, but for rounding, get no extra row.
        rows, columns = (max(math.ceil(side / cell - 1e-6), 1) for side in (top - north - box[1], box[2] + east - left))
        self.shape = rows, columns
        self.bounds = left, top - rows * cell, left + columns * cell, top
        self._box = left - east, self.bounds[1] - north, self.bounds[2] - east, top - north

    @property
    def minutes(self) -> Floats:
        """The time at each cell's centre; NaN in obstacles, out of reach and beyond `max_minutes`."""
        return self._arrays[0]

    @property
    def source(self) -> Ints:
        """For each cell, the position of its quickest source in `source_ids`; -1 where `minutes` is NaN."""
        return self._arrays[1]

    def blocks(self, progress: Progress = SILENT) -> Iterator[tuple[int, int, Floats, Ints]]:
        """Each tile of 256 × 256 cells once, in no set order, as (first row, first column, minutes, source)."""
        beat = Heartbeat(progress, _MESSAGE)
        done = 0
        for row, column, minutes, source in self._surface.tiles(self._box, self.cell_size_m, self.shape, beat.pulse):
            done += minutes.size
            beat(done / math.prod(self.shape), _MESSAGE)
            yield row, column, time_or_nan(minutes), source.astype(np.int32)

    def to_file(self, path: str | os.PathLike[str]) -> None:
        """Write a GeoTIFF (.tif) with the bands minutes and source, or a map to look at (.png, .svg, .pdf, .html)."""
        self.network.session.protect_inputs(path)
        write_raster(self, path, progress=self.network.session.reporter())

    def plot(self, ax: Any = None, *, title: str | None = None, credit: str | None = None) -> Any:
        """Draw the raster beneath the roads and obstacles, and return the matplotlib axes."""
        from ..outputs.plot import plot_raster

        return plot_raster(self, ax, title=title, credit=credit)

    @cached_property
    def _arrays(self) -> tuple[Floats, Ints]:
        if self.cell_size_m < self._least_cell(MOST_CELLS_IN_MEMORY):
            other = Text(", or write it with `to_file()`, which works tile by tile")
            raise self._too_fine(MOST_CELLS_IN_MEMORY, "a raster in memory", other)
        require(12 * math.prod(self.shape), "This raster", "Use larger cells, or to_file(), which works tile by tile.")
        minutes = np.empty(self.shape)
        source = np.empty(self.shape, dtype=np.int32)
        for row, column, tile_minutes, tile_source in self.blocks(self.network.session.reporter()):
            place = np.s_[row : row + tile_minutes.shape[0], column : column + tile_minutes.shape[1]]
            minutes[place] = tile_minutes
            source[place] = tile_source
        return minutes, source

    def _least_cell(self, most_cells: int) -> float:
        return max(math.sqrt(math.prod(self._size_m) / most_cells), max(self._size_m) / LONGEST_SIDE, LEAST_CELL_M)

    def _too_fine(self, most_cells: int, what: str, other: str | Text) -> LimitError:
        columns, rows = (side / self.cell_size_m for side in self._size_m)
        return LimitError(
            RASTER_TOO_FINE,
            "`cell_size_m={cell:g}` is too fine: it gives {width:,.0f} × {height:,.0f} cells, and {what} may have "
            "{most:,}, up to {side:,} a side. Use `cell_size_m={least:g}` or more, or smaller `bounds`{other}.",
            cell=self.cell_size_m,
            width=columns,
            height=rows,
            what=what,
            most=most_cells,
            side=LONGEST_SIDE,
            least=round_up(self._least_cell(most_cells)),
            other=other,
        )

    def __repr__(self) -> str:
        return f"<Raster: {self.shape[0]:,} rows × {self.shape[1]:,} columns of {self.cell_size_m:g} m>"
