"""The tiles of a raster, from look-ups at the centres of its cells."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..arrays.types import Box, Floats, Ints
from ..runtime.progress import Progress
from .solver import NO_SOURCE

RASTER_TILE = 256
LookUp = Callable[[Floats, Progress], tuple[Floats, Ints]]


def blank_tiles(shape: tuple[int, int]) -> Iterator[tuple[int, int, Floats, Ints]]:
    """Yield the tiles of a raster in which no cell has a time."""
    for row in range(0, shape[0], RASTER_TILE):
        for column in range(0, shape[1], RASTER_TILE):
            size = min(RASTER_TILE, shape[0] - row), min(RASTER_TILE, shape[1] - column)
            yield row, column, np.full(size, np.inf), np.full(size, NO_SOURCE)


def tiles_by_points(
    at: LookUp,
    box: Box,
    cell_m: float,
    shape: tuple[int, int],
    pulse: Callable[[], None],
) -> Iterator[tuple[int, int, Floats, Ints]]:
    """Compute the tiles of a raster by looking up the centres of their cells, a row of tiles at a time."""
    x = box[0] + (np.arange(shape[1]) + 0.5) * cell_m
    for row in range(0, shape[0], RASTER_TILE):
        y = box[3] - (np.arange(row, min(row + RASTER_TILE, shape[0])) + 0.5) * cell_m
        xy = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        minutes, source = at(xy, Progress(lambda *_: pulse()))
        minutes = minutes.reshape(len(y), -1)
        source = source.reshape(len(y), -1)
        for column in range(0, shape[1], RASTER_TILE):
            yield row, column, minutes[:, column : column + RASTER_TILE], source[:, column : column + RASTER_TILE]
