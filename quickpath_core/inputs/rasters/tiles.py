"""Several rasters as one, and a raster that is read across the seam at 180°."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays.types import Bools
from ...errors import InputError
from ...model.frame import parse_crs
from ..crs.choice import in_degrees
from .source import RasterSource, Window

MISFIT_CELLS = 0.01  # by which the tiles' grids may differ
COMPARED_BANDS = 16  # that are sampled of two tiles on the same ground
COMPARED_CELLS = 1 << 16  # in each of those bands


def mosaic(tiles: Sequence[RasterSource], name: str) -> RasterSource:
    """Tiles on one grid as one raster. Where they overlap, the first that holds a value other than 0 counts."""
    first = tiles[0]
    if len(tiles) == 1:
        return first
    corners = np.array([_corner_among(tile, first, name) for tile in tiles])
    top, left = corners.min(axis=0).tolist()
    places = [
        Window(row - top, column - left, *tile.shape)
        for tile, (row, column) in zip(tiles, corners.tolist(), strict=True)
    ]
    height, width = np.max(
        [(place.row + place.height, place.column + place.width) for place in places], axis=0
    ).tolist()
    parts = list(zip(tiles, places, strict=True))
    for one, other in combinations(parts, 2):
        _refuse_rivals(*one, *other, name)
    whole = _assembled(first, Window(top, left, height, width), parts)
    files = tuple(file for tile in tiles for file in tile.files)
    return replace(whole, name=f"{first.name} and {len(tiles) - 1:,} more", files=files)


def centred(raster: RasterSource, longitude: float) -> RasterSource:
    """A raster that spans over half the globe, with its seam moved opposite a longitude. Any other stays as it is."""
    turn = _columns_in_a_turn(raster)
    if not turn or raster.shape[1] <= turn / 2:
        return raster
    west = round((longitude - 180 - raster.transform[0]) / raster.transform[1])
    copies = [Window(0, lap * turn - west, *raster.shape) for lap in (west // turn, west // turn + 1)]
    return _assembled(raster, Window(0, west, raster.shape[0], turn), [(raster, place) for place in copies])


def cropped(raster: RasterSource, window: Window) -> RasterSource:
    """Return the part of the raster that lies in the window."""
    return _assembled(raster, window, [(raster, raster.whole.relative_to(window))])


def _assembled(like: RasterSource, frame: Window, parts: Sequence[tuple[RasterSource, Window]]) -> RasterSource:
    """The cells of `frame`, counted on the grid of `like`, filled by rasters at their places in that frame."""

    def read(window: Window) -> tuple[NDArray[Any], Bools]:
        values = np.zeros((window.height, window.width))
        valid = np.zeros((window.height, window.width), dtype=bool)
        for part, place in parts:
            if (shared := window.overlap(place)).cells:
                found, has_data = part.read_stored(shared.relative_to(place))
                has_data = has_data & np.isfinite(found)
                here = shared.relative_to(window).slices
                np.copyto(values[here], found, where=has_data & (values[here] == 0))
                valid[here] |= has_data
        return values, valid

    place = like.part(frame)
    return replace(like, transform=place.transform, shape=place.shape, read_stored=read)


def _refuse_rivals(one: RasterSource, place: Window, other: RasterSource, other_place: Window, name: str) -> None:
    """Refuse two rasters that are not tiles but say different things of the same ground, as those of two years do."""
    shared = place.overlap(other_place)
    if shared.cells <= min(place.cells, other_place.cells) / 2:
        return
    strips = list(shared.strips(COMPARED_CELLS))
    sample = strips[:: max(len(strips) // COMPARED_BANDS, 1)]
    first, second = (
        np.nan_to_num(np.concatenate([tile.read(strip.relative_to(at)) for strip in sample]))
        for tile, at in ((one, place), (other, other_place))
    )
    in_both = (first != 0) & (second != 0)
    is_hidden = in_both.sum() > min(np.count_nonzero(first), np.count_nonzero(second)) / 2
    if is_hidden and not np.allclose(first[in_both], second[in_both]):
        template = (
            "{one} and {other} of `{name}` give different values for the same ground, so they are not tiles of one "
            "raster. Give only the one that is meant, or add them up first, in QGIS with Raster > Raster Calculator."
        )
        raise InputError("unlike tiles", template, one=one.name, other=other.name, name=name)


def _columns_in_a_turn(raster: RasterSource) -> int:
    """Return the columns in 360°, or 0 unless the raster is in degrees with its rows running east."""
    _, step, x_by_row, _, y_by_column, _ = raster.transform
    return round(360 / step) if in_degrees(parse_crs(raster.crs)) and step > 0 and not (x_by_row or y_by_column) else 0


def _corner_among(tile: RasterSource, first: RasterSource, name: str) -> tuple[int, int]:
    """The row and the column of a tile's first cell on the grid of another, the short way round the globe."""
    x, x_by_column, x_by_row, y, y_by_column, y_by_row = first.transform
    steps = np.array([[x_by_column, x_by_row], [y_by_column, y_by_row]])
    corners = np.linalg.solve(steps, (tile.to_crs(np.array([(0.0, 0.0), tile.shape[::-1]])) - (x, y)).T).T
    if turn := _columns_in_a_turn(first):
        corners[:, 0] -= turn * round(corners[0, 0] / turn)
    misfit = np.abs(corners - corners[0].round() - [(0, 0), tile.shape[::-1]]).max()
    is_alike = (tile.scale, tile.offset, tile.unit) == (first.scale, first.offset, first.unit)
    if (
        misfit > MISFIT_CELLS
        or not is_alike
        or not parse_crs(tile.crs).equals(parse_crs(first.crs), ignore_axis_order=True)
    ):
        template = (
            "The tiles {one} and {other} of `{name}` differ in their CRS, their grid or their unit. Join them "
            "first, in QGIS with Raster > Miscellaneous > Build Virtual Raster."
        )
        raise InputError("unlike tiles", template, one=first.name, other=tile.name, name=name)
    return round(corners[0, 1]), round(corners[0, 0])
