"""Finding strips of cover that are narrower than a cell, and so much quicker or slower that they decide times."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import ndimage

from ...arrays.types import Bools, Box, Floats, Geometries, Ints
from ...model.frame import Frame, parse_crs
from ...model.terrain import NO_COVER, Cover, Grid
from ...runtime.progress import Progress
from .windows import pixel_size_m

CONTRAST = 2.5  # between the speed of a strip and that of the ground on both its sides
LEAST_LENGTH = 20  # of a strip, in its own widths
ROWS_AT_ONCE = 512


@dataclass(frozen=True)
class Strips:
    """The number of narrow strips, and a cell size that keeps them."""

    count: int
    cell_m: float


def narrow_strips(cover: Cover, cell_m: float, area: Box, frame: Frame, progress: Progress) -> Strips | None:
    """Find the strips that cells of this size may miss. Ground of speed 0 is an obstacle, and is never missed."""
    if cover.grid is not None:
        strips = _in_raster(cover, cover.grid, cell_m, area, frame, progress)
    elif cover.polygons is not None and cover.polygon_kind is not None and len(cover.polygons):
        strips = _among_polygons(cover.polygons, cover.kmh, cover.polygon_kind, cell_m)
    else:
        return None
    return strips if strips.count and strips.cell_m < cell_m else None


def _in_raster(cover: Cover, grid: Grid, cell_m: float, area: Box, frame: Frame, progress: Progress) -> Strips:
    """An opening levels what is narrow and quick, and a closing what is narrow and slow."""
    pixel_m = pixel_size_m(grid.place, area, frame)
    is_parallel = parse_crs(grid.place.crs).equals(parse_crs(frame.metric_crs), ignore_axis_order=True)
    needed = float(f"{pixel_m:.6g}") if is_parallel else float(f"{pixel_m / math.sqrt(2):.2g}")
    if cell_m <= needed:
        return Strips(0, needed)
    count = 0
    size = math.ceil(cell_m / pixel_m) + 1
    most = len(grid.values)
    for top in range(0, most, ROWS_AT_ONCE):
        progress(top / most, "Looking for narrow strips of cover")
        values = grid.values[max(top - size, 0) : top + ROWS_AT_ONCE + size]
        is_speed = values.dtype.kind == "f"
        kmh = np.nan_to_num(values, nan=cover.kmh[NO_COVER]) if is_speed else cover.kmh.astype(np.float32)[values]
        if kmh.max() >= CONTRAST * kmh.min():
            count += _long_ones(kmh >= CONTRAST * ndimage.grey_opening(kmh, size), size)
            count += _long_ones(CONTRAST * kmh <= ndimage.grey_closing(kmh, size), size)
    return Strips(count, needed)


def _long_ones(cells: Bools, margin: int) -> int:
    cells = cells[margin:-margin, margin:-margin]  # at the rim, wide ground looks narrow
    if np.count_nonzero(cells) < LEAST_LENGTH:
        return 0
    spans = ndimage.find_objects(ndimage.label(cells, np.ones((3, 3)))[0])
    return sum(max(side.stop - side.start for side in span) >= LEAST_LENGTH for span in spans)


def _among_polygons(polygons: Geometries, kmh: Floats, kind: Ints, cell_m: float) -> Strips:
    length = shapely.length(polygons) / 2
    width = shapely.area(polygons) / length
    narrow = np.flatnonzero((width < 0.95 * cell_m) & (length >= LEAST_LENGTH * cell_m))
    strip, other = shapely.STRtree(polygons).query(polygons[narrow], predicate="intersects")
    strip, other = strip[narrow[strip] != other], other[narrow[strip] != other]
    neighbours = np.bincount(strip, minlength=len(narrow))
    beside = np.bincount(strip, kmh[kind[other]], len(narrow)) / np.maximum(neighbours, 1)
    ratio = kmh[kind[narrow]] / np.where(neighbours > 0, beside, kmh[NO_COVER])
    narrow = narrow[(ratio >= CONTRAST) | (ratio <= 1 / CONTRAST)]
    return Strips(len(narrow), float(f"{max(width[narrow].min(initial=cell_m) / math.sqrt(2), 0.5):.2g}"))
