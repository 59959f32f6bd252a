"""An open raster: where its cells lie, and their values."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays.types import Bools, Box, Floats
from ...model.frame import Frame
from ...model.terrain import Georeference

STRIP_CELLS = 1 << 21
# The largest numbers of the usual types, and the usual stand-ins, which files hold in place of no data.
FILLS = (32_767, 65_534, 65_535, 99_999, 999_999, 9_999_999, 2**24 - 1, 2**31 - 1, 2**31, 2**32 - 1, 2**32)
LEAST_FILL = 99_999_999  # no cell holds so many people, nor such a depth or friction


class Window(NamedTuple):
    """A block of a raster's cells. It may be empty."""

    row: int
    column: int
    height: int
    width: int

    @property
    def cells(self) -> int:
        return self.height * self.width

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.height), slice(self.column, self.column + self.width)

    def overlap(self, other: Window) -> Window:
        """Return the cells that are in both windows."""
        row = max(self.row, other.row)
        column = max(self.column, other.column)
        bottom = min(self.row + self.height, other.row + other.height)
        right = min(self.column + self.width, other.column + other.width)
        return Window(row, column, max(bottom - row, 0), max(right - column, 0))

    def relative_to(self, other: Window) -> Window:
        """Give this window with its cells counted from the first cell of the other window."""
        return Window(self.row - other.row, self.column - other.column, self.height, self.width)

    def strips(self, cells: int = STRIP_CELLS) -> Iterator[Window]:
        """The window from top to bottom, in bands of about so many cells."""
        step = max(cells // max(self.width, 1), 1)
        for top in range(0, self.height if self.width else 0, step):
            yield Window(self.row + top, self.column, min(step, self.height - top), self.width)


@dataclass(frozen=True)
class RasterSource(Georeference):
    """One band of a raster."""

    name: str  # for messages
    bands: int  # 1 where the user has chosen this one
    files: tuple[str, ...]  # its own, and those that it refers to
    dtype: np.dtype[Any]
    nodata: float | None
    scale: float
    offset: float
    unit: str  # as the file names it; empty if it does not
    description: str  # what its maker says that it holds; mostly empty
    colours: str  # what the band is said to show: gray, palette, red, undefined and so on
    read_stored: Callable[[Window], tuple[NDArray[Any], Bools]]  # the numbers in the file, and which of them are data

    @property
    def whole(self) -> Window:
        return Window(0, 0, *self.shape)

    @property
    def is_picture(self) -> bool:
        """Whether its bands are red, green and blue."""
        return self.colours == "red" and self.bands >= 3

    def read(self, window: Window) -> Floats:
        """(height, width) values with the scale and the offset applied, and NaN where there are none."""
        if not window.cells:
            return np.empty((window.height, window.width))
        stored, valid = self.read_stored(window)
        values = stored.astype(float) * self.scale + self.offset
        values[~(valid & np.isfinite(values))] = np.nan
        return values

    def undeclared_fills(self, values: Floats) -> Bools:
        """Which of the values that were read are large stand-ins for no data."""
        fills = values >= min(FILLS[0] * self.scale + self.offset, LEAST_FILL)
        high = values[fills]
        fills[fills] = np.isin(((high - self.offset) / self.scale).round(), FILLS) | (high >= LEAST_FILL)
        return fills

    def part(self, window: Window) -> Georeference:
        """Return where a window of the raster lies on the map."""
        x, y = self.to_crs(np.array([window.column, window.row], dtype=float)).tolist()
        return Georeference(self.crs, (x, *self.transform[1:3], y, *self.transform[4:]), (window.height, window.width))

    def window_over(self, box: Box, frame: Frame, margin: int = 1) -> Window:
        """The cells that a box of local metres touches, and `margin` more on each side, as far as there are any."""
        # The sides bend under projection, so the corners alone would not do.
        grid = np.stack(np.meshgrid(np.linspace(box[0], box[2], 33), np.linspace(box[1], box[3], 33)), axis=-1)
        pixels = self.to_pixels(grid.reshape(-1, 2), frame)
        pixels = pixels[np.isfinite(pixels).all(axis=1)]
        if not len(pixels):
            return Window(0, 0, 0, 0)
        left, top = (max(math.floor(low) - margin, 0) for low in pixels.min(axis=0))
        right, bottom = (
            min(math.ceil(high) + margin, size) for high, size in zip(pixels.max(axis=0), self.shape[::-1], strict=True)
        )
        return Window(top, left, bottom - top, right - left) if left < right and top < bottom else Window(0, 0, 0, 0)
