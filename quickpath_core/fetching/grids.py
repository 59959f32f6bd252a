"""Cutting the sources' rasters to an area. They are read in small windows, so memory follows the area."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays.types import Bools, Box, Floats, Ints
from ..errors import InputError
from ..inputs.crs.choice import in_degrees
from ..inputs.rasters import RasterSource, Window, open_raster
from ..model.frame import parse_crs
from ..outputs.geotiff import write_grid
from ..runtime.progress import Progress
from .catalogue import Remote
from .shapes import DEGREE_M, turns_of
from .store import Store

NO_DATA = -99_999.0
LOWEST_GROUND_M = -500  # anything lower stands for no data
COVER_CELL_M = 30  # finer land cover would be lost in the cells that times are computed on
MOST_COVER_CELLS = 25_000_000
WINDOW_SIDE = 2048  # of the cells that are read at once
Files = Sequence[tuple[Remote, Path]]


@dataclass(frozen=True)
class Grid:
    """Values on cells in degrees, with the north row first."""

    values: NDArray[Any]
    west: float
    north: float
    width: float  # of a cell
    height: float

    @property
    def longitudes(self) -> Floats:
        """The centre of each column."""
        return self.west + (np.arange(self.values.shape[1]) + 0.5) * self.width

    @property
    def latitudes(self) -> Floats:
        """The centre of each row."""
        return self.north - (np.arange(self.values.shape[0]) + 0.5) * self.height

    def columns_at(self, longitudes: Floats) -> Ints:
        return np.floor((longitudes - self.west) / self.width).astype(np.int64)

    def rows_at(self, latitudes: Floats) -> Ints:
        return np.floor((self.north - latitudes) / self.height).astype(np.int64)

    def at(self, other: Grid) -> NDArray[Any]:
        """Return the values at the centres of another grid's cells."""
        rows = self.rows_at(other.latitudes).clip(0, self.values.shape[0] - 1)
        columns = self.columns_at(other.longitudes).clip(0, self.values.shape[1] - 1)
        return self.values[np.ix_(rows, columns)]

    def inside(self, shape: shapely.Geometry, among: Bools) -> Bools:
        """Return which of some cells have their centre in a shape."""
        shapely.prepare(shape)
        longitudes = self.longitudes
        found = np.zeros_like(among)
        for row, latitude in enumerate(self.latitudes):
            found[row, among[row]] = shapely.intersects_xy(shape, longitudes[among[row]], latitude)
        return found

    def write(self, path: Path, description: str) -> None:
        nodata = 0 if self.values.dtype == np.uint8 else NO_DATA
        write_grid(
            path, self.values, self.west, self.north, (self.width, self.height), "EPSG:4326", description, nodata
        )
        # GDAL only logs a full disk that it meets on closing, so the file is read back.
        with suppress(InputError), open_raster(path, "raster") as file:
            if all(np.array_equal(file.read_stored(each)[0], self.values[each.slices]) for each in file.whole.strips()):
                return
        raise OSError("a raster was cut short")


def cut_heights(store: Store, files: Files, box: Box, progress: Progress) -> Grid:
    """Join the tiles on the finest of their grids. Towards the poles the tiles have fewer columns."""
    grid = _empty(min(_layouts(store, files), key=lambda each: each.width), box, 1, np.float32(NO_DATA))
    for block, heights in _sampled(store, files, grid, 1, "Cutting the heights", progress):
        np.copyto(block, heights, where=heights > LOWEST_GROUND_M)
    return grid


def cut_cover(store: Store, files: Files, box: Box, progress: Progress) -> Grid:
    """Give each cell the commonest class among three by three points in it. At 30 m those are all of WorldCover's."""
    like = min(_layouts(store, files), key=lambda each: each.width)
    cells_in_box = (box[2] - box[0]) * (box[3] - box[1]) / like.width / like.height
    step = max(round(COVER_CELL_M / DEGREE_M / like.height), math.ceil(math.sqrt(cells_in_box / MOST_COVER_CELLS)))
    grid = _empty(like, box, step, np.uint8(0))
    points = 3 if step > 1 else 1
    for block, values in _sampled(store, files, grid, points, "Cutting the land cover", progress):
        classes = np.nan_to_num(values).astype(np.uint8)
        samples = np.stack([classes[row::points, column::points] for row, column in np.ndindex(points, points)])
        votes = np.stack([(samples == each).sum(axis=0, dtype=np.uint8) * (each > 0) for each in samples])
        commonest = np.take_along_axis(samples, votes.argmax(axis=0)[None], axis=0)[0]
        np.copyto(block, commonest, where=commonest > 0)
    return grid


def cut_people(store: Store, files: Files, reach: shapely.Geometry, progress: Progress) -> Grid:
    """Join the countries on the grid of the first. People are only ever added up, so none is lost or counted twice.

    A cell on a border that two countries' files both fill keeps the people of the first.
    """
    grid = _empty(_layouts(store, files)[0], reach.bounds, 1, np.float32(0))
    for number, (remote, path) in enumerate(files):
        is_free = grid.values == 0
        with _opened(store, remote, path) as (raster, layout):
            for turn in turns_of(reach.bounds):
                columns = grid.columns_at(layout.longitudes + turn)
                rows = grid.rows_at(layout.latitudes)
                for down in _runs(rows, grid.values.shape[0], WINDOW_SIDE):
                    for across in _runs(columns, grid.values.shape[1], WINDOW_SIDE):
                        progress(number / len(files), "Cutting the population")
                        people = raster.read(Window(down[0], across[0], len(down), len(across)))
                        row, column = np.nonzero(people > 0)
                        cell = rows[down][row], columns[across][column]
                        np.add.at(grid.values, cell, people[row, column] * is_free[cell])
    grid.values[~grid.inside(reach, grid.values > 0)] = NO_DATA
    return grid


def _empty(like: Grid, box: Box, step: int, fill: Any) -> Grid:
    """Return a grid that holds the box, and whose cells are `step` by `step` cells of another."""
    coarse = replace(like, width=step * like.width, height=step * like.height)
    left, right = coarse.columns_at(np.array(box[::2]))
    bottom, top = coarse.rows_at(np.array(box[1::2]))
    values = np.full((bottom - top + 1, right - left + 1), fill)
    return replace(coarse, values=values, west=like.west + left * coarse.width, north=like.north - top * coarse.height)


def _runs(positions: Ints, count: int, longest: int) -> Iterator[list[int]]:
    """Yield the indices of the ascending positions that lie from 0 to below `count`, some at a time."""
    held = np.flatnonzero((positions >= 0) & (positions < count)).tolist()
    return (held[start : start + longest] for start in range(0, len(held), longest))


def _sampled(
    store: Store, files: Files, grid: Grid, points: int, message: str, progress: Progress
) -> Iterator[tuple[NDArray[Any], Floats]]:
    """Yield blocks of the grid's own values, each with the tiles' values at `points` by `points` in each cell."""
    offsets = (np.arange(points) + 0.5) / points - 0.5
    for number, (remote, path) in enumerate(files):
        with _opened(store, remote, path) as (raster, tile):
            longitudes = grid.longitudes - 360 * round((grid.longitudes.mean() - tile.longitudes.mean()) / 360)
            side = max(int(WINDOW_SIDE * tile.height / grid.height), 1)
            strips = list(_runs(tile.rows_at(grid.latitudes), raster.shape[0], side))
            for done, down in enumerate(strips):
                rows = tile.rows_at(np.subtract.outer(grid.latitudes[down], offsets * grid.height).ravel())
                rows = rows.clip(0, raster.shape[0] - 1)
                for across in _runs(tile.columns_at(longitudes), raster.shape[1], side):
                    progress((number + done / len(strips)) / len(files), message)
                    columns = tile.columns_at(np.add.outer(longitudes[across], offsets * grid.width).ravel())
                    columns = columns.clip(0, raster.shape[1] - 1)
                    window = Window(*map(int, (rows[0], columns[0], np.ptp(rows) + 1, np.ptp(columns) + 1)))
                    block = grid.values[down[0] : down[-1] + 1, across[0] : across[-1] + 1]
                    yield block, raster.read(window)[np.ix_(rows - rows[0], columns - columns[0])]


def _layouts(store: Store, files: Files) -> list[Grid]:
    layouts = []
    for remote, path in files:
        with _opened(store, remote, path) as (_, layout):
            layouts.append(layout)
    return layouts


@contextmanager
def _opened(store: Store, remote: Remote, path: Path) -> Iterator[tuple[RasterSource, Grid]]:
    """Open a source's raster, and say where its cells lie. Any failure to read it names the source."""
    try:
        with open_raster(path, "source") as raster:
            west, width, x_by_row, north, y_by_column, height = raster.transform
            if not in_degrees(parse_crs(raster.crs)) or x_by_row or y_by_column or width <= 0 or height >= 0:
                raise InputError("no crs", "{cause}", cause="its cells are not in degrees, with the north row first")
            yield raster, Grid(np.broadcast_to(0, raster.shape), west, north, width, -height)
    except InputError as error:
        raise store.damaged(remote, error.values.get("cause", error)) from error
