"""`Raster`: the time at the centre of each cell of a grid."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import geopandas as gpd
import numpy as np
import pandas as pd

from ..arrays.types import Box, Floats, Ints
from ..errors import RASTER_TOO_FINE, LimitError, require_library
from ..inputs.columns import positive
from ..model.frame import describe
from ..model.solver import Tiled
from ..outputs import write_raster
from ..outputs.drawing import Drawing
from ..outputs.notebook import summary_html
from ..outputs.plot import plot
from ..outputs.themes import draw_raster
from ..outputs.time_classes import TimeClasses
from ..runtime.memory import require
from ..runtime.progress import SILENT, Heartbeat, Progress
from ..types import Colours, CrsLike, FilePath, Minutes
from ..words.arguments import SHARED
from ..words.docstrings import with_arguments
from ..words.messages import Text
from .columns import time_or_nan
from .map_options import round_up
from .session import HasSession

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

MOST_CELLS = 2_000_000_000  # some gigabytes of GeoTIFF
MOST_CELLS_IN_MEMORY = 150_000_000  # at 12 bytes each
MOST_CELLS_SHOWN = 2_000_000  # a notebook draws no larger raster unasked
LONGEST_SIDE = 1_000_000  # cells
LEAST_CELL_M = 0.001
_MESSAGE = "Computing the raster"


class _Field(Protocol):
    network: HasSession

    @property
    def source_ids(self) -> pd.Index: ...


@with_arguments(SHARED)
class Raster:
    """The travel time at the centre of each cell of a grid, north row first. `Field.raster` makes it.

    Nothing is computed until it is asked for. `minutes`, `source` and `to_xarray` hold the whole grid in memory, but
    `to_file` and `blocks` need only a few tiles at a time.

    Attributes
    ----------
    shape : tuple of int
        The number of rows and of columns.
    bounds : tuple of float
        The west, south, east and north edges, in `crs`.
    crs : pyproj.CRS
        The network's metric CRS, which may differ from the roads' CRS.
    cell_size_m : float
        The side of a cell.
    bands : tuple of str
        The names of the two bands in a GeoTIFF.
    source_ids : pandas.Index
        The ids of the sources, which `source` refers to by position.
    field : Field
        The field that the raster samples.
    network : Network
        The network of that field.

    Examples
    --------
    >>> import quickpath_core as qp
    >>> from quickpath_core.sample import valley_town
    >>> town = valley_town()
    >>> raster = qp.Network(town.roads, **town.options).field(town.clinics).raster(100)
    >>> raster.minutes.shape == raster.shape
    True
    >>> raster.to_file("minutes.tif")
    """

    bands = ("minutes", "source")  # as a GeoTIFF names them

    def __init__(
        self,
        field: _Field,
        surface: Tiled,
        cell_size_m: float,
        box: Box,
        *,
        aligned: bool,
        sources: gpd.GeoDataFrame | None = None,
    ) -> None:
        """An `aligned` grid has its corners at multiples of the cell size; any other starts at the box's north-west."""
        self.field = field
        self.network = field.network
        self._surface = surface
        self._sources = sources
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

    @property
    def inputs(self) -> set[str]:
        """The files that the raster was made from. For QuickPath's own use."""
        return self.network.session.scene.files

    def blocks(self, progress: Progress = SILENT) -> Iterator[tuple[int, int, Floats, Ints]]:
        """Compute the raster in tiles of 256 × 256 cells, which come in no set order.

        Parameters
        ----------
        progress
            A function that is called with a fraction and a message.

        Yields
        ------
        tuple
            The tile's first row, its first column, its minutes and its sources.
        """
        beat = Heartbeat(progress, _MESSAGE)
        done = 0
        for row, column, minutes, source in self._surface.tiles(self._box, self.cell_size_m, self.shape, beat.pulse):
            done += minutes.size
            beat(done / math.prod(self.shape), _MESSAGE)
            yield row, column, time_or_nan(minutes), source.astype(np.int32)

    def to_file(self, path: FilePath) -> None:
        """Write the raster, tile by tile.

        Parameters
        ----------
        path
            A GeoTIFF (.tif) with the two `bands`, or a map to look at (.png, .svg, .pdf or .html).
        """
        write_raster(self, path, sources=self._sources, progress=self.network.session.reporter())

    def to_xarray(self) -> xr.Dataset:
        """Give the whole grid as an xarray dataset. This needs xarray.

        Returns
        -------
        xarray.Dataset
            A variable for each of `bands`, over the cells' centres `y` and `x`. The coordinate `source_id` lists
            `source_ids`, and `spatial_ref` holds the CRS as the CF conventions and rioxarray have it.
        """
        require_library("xarray", "to_xarray()")
        import xarray as xr

        west, _, _, north = self.bounds
        rows, columns = self.shape
        transform = f"{west} {self.cell_size_m} 0 {north} 0 {-self.cell_size_m}"
        coordinates = {
            "y": north - (np.arange(rows) + 0.5) * self.cell_size_m,
            "x": west + (np.arange(columns) + 0.5) * self.cell_size_m,
            "source_id": self.source_ids.to_numpy(),
            "spatial_ref": ((), 0, self.crs.to_cf() | {"GeoTransform": transform}),
        }
        bands = zip(self.bands, self._arrays, strict=True)
        variables = {name: (("y", "x"), values.copy(), {"grid_mapping": "spatial_ref"}) for name, values in bands}
        return xr.Dataset(variables, coordinates)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        title: str | None = None,
        credit: str | None = None,
        breaks: Minutes | None = None,
        colours: Colours | None = None,
        show_sources: bool = True,
        crs: CrsLike | None = None,
    ) -> Axes:
        """Draw the raster beneath the roads and obstacles.

        Returns
        -------
        matplotlib.axes.Axes
            The axes with the map.
        """
        drawing = draw_raster(
            self,
            sources=self._sources if show_sources else None,
            progress=self.network.session.reporter(),
            classes=TimeClasses(breaks, colours),
            crs=crs or self.network.crs,
        )
        return plot(drawing.captioned(title, credit), ax)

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

    def _repr_html_(self) -> str:
        def draw() -> Drawing:
            return draw_raster(self, sources=self._sources)

        is_small = math.prod(self.shape) <= MOST_CELLS_SHOWN
        return summary_html(repr(self), {"CRS": describe(self.crs)}, self.network, draw if is_small else None)

    def __repr__(self) -> str:
        return f"<Raster: {self.shape[0]:,} rows × {self.shape[1]:,} columns of {self.cell_size_m:g} m>"
