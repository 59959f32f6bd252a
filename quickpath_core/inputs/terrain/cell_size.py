"""Choosing the side of the terrain solver's cells."""

from __future__ import annotations

import math
from typing import Any

import shapely

from ...arrays.types import Box
from ...errors import InputError, LimitError
from ...geometry.boxes import grown, longer_side, square_metres
from ...model import Scene
from ...model.terrain import BYTES_PER_CELL, MOST_CELLS, search_bytes
from ...options import Options
from ...runtime.memory import available
from ..columns import positive
from ..rasters import RasterSource, is_raster
from .strips import Strips
from .windows import pixel_size_m

MARGIN = 0.06  # searched around the roads, as a share of their longer side
USUAL_CELLS = 4_000_000  # the most that the default cell size gives
MOST_FOLLOWED_CELLS = 30_000_000  # the most that it gives to follow narrow cover
CELLS_PER_PIXEL = 3  # that the default aims at, along the side of the finest raster's cell
POLYGON_CELL_M = 5.0
LARGEST_CELL_M = 1e7
LEAST_CELL_M = 0.01


def cell_size(scene: Scene, options: Options, area: Box, rasters: list[RasterSource]) -> float:
    """The cell size that was given, if the machine can hold it, or one that suits the data and the area."""
    box, ground = _open_ground(scene, area)
    if options.cell_size_m is None:
        wanted = [pixel_size_m(raster, area, scene.frame) / CELLS_PER_PIXEL for raster in rasters]
        if options.land_cover is not None and not is_raster(options.land_cover):
            wanted.append(POLYGON_CELL_M)
        finest = min(max(longer_side(area) / 200, 10), *(size for size in wanted if size > 0), math.inf)
        return _round_cell(max(0.9 * finest, math.sqrt(ground / USUAL_CELLS), 1 if scene.within else 2))

    cell = positive(options.cell_size_m, "cell_size_m")
    if cell > LARGEST_CELL_M:
        template = (
            "`cell_size_m={cell:g}` is larger than any study area. Give the side of a cell in metres, such as 100."
        )
        raise InputError("cells too coarse", template, cell=cell)
    line_m = shapely.length(scene.roads.linestrings()).sum()
    free = available()

    def fits(size: float) -> bool:
        cells = ground / size**2
        return cells <= MOST_CELLS and search_bytes(cells, line_m / size) <= free

    if cell < LEAST_CELL_M or not fits(cell):
        least = _round_cell(max(cell, LEAST_CELL_M))
        while not fits(least) and least < longer_side(box):
            least = _round_cell(least * 1.01)
        raise LimitError(
            "cells too fine",
            "`cell_size_m={cell:g}` is too fine: it gives about {ground:,.0f} cells, more than fit in the {free:.1f} "
            "GB of memory that are free. Use `cell_size_m={least:g}` or more, leave it out, or give `within` for a "
            "smaller area.",
            cell=cell,
            ground=ground / cell / cell,
            free=free / 1000000000.0,
            least=least,
        )
    return cell


def following_strips(scene: Scene, area: Box, cell_m: float, strips: Strips, *, is_given: bool) -> float:
    """A cell size at which narrow strips of cover survive, if the machine can afford it. Otherwise warn."""
    cells = _open_ground(scene, area)[1] / strips.cell_m**2
    values: dict[str, Any] = {"count": strips.count, "fine": strips.cell_m, "cell": cell_m}
    if not is_given and cells <= MOST_FOLLOWED_CELLS and cells * BYTES_PER_CELL <= available() / 2:
        template = (
            "The cells are {fine:g} m, and not {cell:g} m, to keep {count:,} narrow strips of quick or slow land cover"
        )
        scene.report.note("terrain", template, **values)
        return strips.cell_m
    template = (
        "Cells of {cell:g} m can miss narrow strips of quick or slow land cover, such as roads and streams ({count:,} "
        "were found), and times may then be far off. Use `cell_size_m={fine:g}`, or give the strips as roads or "
        "obstacles"
    )
    scene.report.note("terrain", template, warning=True, **values)
    return cell_m


def _open_ground(scene: Scene, area: Box) -> tuple[Box, float]:
    """The box that is searched, and its square metres outside the obstacles."""
    box = area if scene.within else grown(area, MARGIN * longer_side(area))
    blocked = shapely.area(shapely.clip_by_rect(scene.obstacles, *box)).sum() if square_metres(box) else 0
    return box, max(square_metres(box) - blocked, square_metres(box) / 200)


def _round_cell(metres: float) -> float:
    """Return the next round cell size.

    >>> [_round_cell(metres) for metres in (9.2, 10, 22, 31)]
    [10.0, 10.0, 25.0, 40.0]
    """
    exponent = math.floor(math.log10(metres)) - 1
    return next(
        size for digits in (10, 15, 20, 25, 30, 40, 50, 75, 100) if (size := float(f"{digits}e{exponent}")) >= metres
    )
