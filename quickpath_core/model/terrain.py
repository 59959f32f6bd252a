"""The land cover and the heights of a scene. Rasters keep their own cells and their own CRS."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays.types import Bools, Box, Floats, Geometries, Ints
from .frame import Frame, around_longitude, parse_crs, transform

WALKING = 0
BICYCLING = 1
MOTORIZED = 2
MODES = (WALKING, BICYCLING, MOTORIZED)  # how slope counts
TOBLER_CURVE = "tobler"
CAMPBELL_CURVE = "campbell"
OWN_CURVE = "table"
NO_COVER = 0  # the kind of ground without cover
BYTES_PER_CELL = 60  # that a search takes at its peak, for the ground
BYTES_PER_NODE = 1500  # the same, for roads and boundaries
TIMED_CELLS = 1 << 20  # the most cells whose moves the NumPy search holds
BYTES_PER_TIMED_CELL = 192
MOST_CELLS = 1_500_000_000  # that 32 bits can number, with the nodes


def search_bytes(cells: float, nodes: float) -> float:
    """What preparing and one search take at their peak, with either search."""
    return BYTES_PER_CELL * cells + BYTES_PER_NODE * nodes + BYTES_PER_TIMED_CELL * min(cells, TIMED_CELLS)


@lru_cache(maxsize=16)
def _is_geographic(wkt: str) -> bool:
    return parse_crs(wkt).is_geographic


@dataclass(frozen=True)
class Georeference:
    """Where a raster's cells lie. Pixel coordinates are (column, row), and (0.5, 0.5) is the first cell's centre."""

    crs: str  # WKT
    transform: tuple[float, ...]  # GDAL's six numbers: x = t0 + column * t1 + row * t2, y = t3 + column * t4 + row * t5
    shape: tuple[int, int]  # rows, columns

    def to_crs(self, pixels: Floats) -> Floats:
        """(..., 2) pixel coordinates in the raster's own CRS."""
        x, x_by_column, x_by_row, y, y_by_column, y_by_row = self.transform
        column = pixels[..., 0]
        row = pixels[..., 1]
        return np.stack([x + column * x_by_column + row * x_by_row, y + column * y_by_column + row * y_by_row], -1)

    def to_local(self, pixels: Floats, frame: Frame) -> Floats:
        """(..., 2) pixel coordinates as local metres. Impossible ones give inf."""
        return frame.to_local(self.to_crs(pixels), self.crs)

    def to_pixels(self, xy: Floats, frame: Frame) -> Floats:
        """(N, 2) local metres as pixel coordinates. Impossible ones give NaN."""
        own = transform(frame.to_metric(xy), frame.metric_crs, self.crs)
        own = np.where(np.isfinite(own), own, np.nan)
        if _is_geographic(self.crs):  # its longitudes may run from 0 to 360, or on past 180
            own = around_longitude(own, self.to_crs(np.array(self.shape[::-1]) / 2)[0])
        x, x_by_column, x_by_row, y, y_by_column, y_by_row = self.transform
        east = own[:, 0] - x
        north = own[:, 1] - y
        area = x_by_column * y_by_row - x_by_row * y_by_column
        return np.column_stack([east * y_by_row - north * x_by_row, north * x_by_column - east * y_by_column]) / area

    def holds(self, pixels: Floats) -> Bools:
        """Which (N, 2) pixel coordinates lie on the raster."""
        column, row = pixels.T
        return (column >= 0) & (column < self.shape[1]) & (row >= 0) & (row < self.shape[0])


@dataclass(frozen=True)
class Grid:
    """The part of a raster that was read."""

    place: Georeference
    values: NDArray[Any]  # of `place.shape`


@dataclass(frozen=True)
class Cover:
    """The speed of the ground, from a raster or from polygons. Ground of speed 0 is among the scene's obstacles."""

    kmh: Floats  # (K,) for each kind of ground, all above 0. The first, NO_COVER, is the off-road speed
    mode: Ints  # (K,) one of MODES
    grid: Grid | None = None  # of kinds; or, if its values are floats, of km/h on foot, NaN without cover
    polygons: Geometries | None = None  # in local metres, the smallest first
    polygon_kind: Ints | None = None
    classes: tuple[str, ...] = ()  # (K,) the class that each kind stands for; empty where that is not known


@dataclass(frozen=True)
class Elevation:
    """Heights in metres. Beyond the grid, the heights of its edge go on."""

    grid: Grid  # float32, with the voids filled
    voids: NDArray[np.uint8]  # which cells those were, as np.packbits gives them along each row


@dataclass(frozen=True)
class SlopeCurve:
    """How a walker's speed depends on the rise over the run. A table is straight between its rows."""

    name: str = TOBLER_CURVE
    slope: tuple[float, ...] = ()  # of a table, ascending
    speed: tuple[float, ...] = ()


@dataclass(frozen=True)
class Terrain:
    """What the terrain solver needs beside the roads and the obstacles."""

    cell_size_m: float
    box: Box  # the ground that every search covers; one with points beyond it covers more
    read_box: Box  # beyond this, the cover and the heights were not read
    cover: Cover | None = None
    elevation: Elevation | None = None
    slope_curve: SlopeCurve = field(default_factory=SlopeCurve)
