"""Which points have no cover, or no height."""

from __future__ import annotations

import numpy as np
import shapely

from ...model import Bools, Floats
from ...model.frame import Frame
from ...model.terrain import NO_COVER, Terrain


def lacks_cover(terrain: Terrain, xy: Floats, frame: Frame) -> Bools:
    """False throughout if no cover was given."""
    cover = terrain.cover
    lacking = np.full(len(xy), cover is not None)
    if cover is not None and cover.grid is not None:
        pixels = cover.grid.place.to_pixels(xy, frame)
        held = cover.grid.place.holds(pixels)
        column, row = pixels[held].astype(np.intp).T
        lacking[held] = ~(cover.grid.values[row, column] > NO_COVER)
    elif cover is not None and cover.polygons is not None and cover.polygon_kind is not None:
        known = cover.polygons[cover.polygon_kind != NO_COVER]
        lacking[shapely.STRtree(shapely.points(xy)).query(known, predicate="intersects")[1]] = False
    return lacking


def lacks_height(terrain: Terrain, xy: Floats, frame: Frame) -> Bools:
    """False throughout if no heights were given."""
    elevation = terrain.elevation
    lacking = np.full(len(xy), elevation is not None)
    if elevation is not None:
        pixels = elevation.grid.place.to_pixels(xy, frame)
        held = elevation.grid.place.holds(pixels)
        column, row = pixels[held].astype(np.intp).T
        lacking[held] = elevation.voids[row, column // 8] & (128 >> column % 8) > 0
    return lacking
