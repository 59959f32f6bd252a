"""A raster's values between its centres, and the way from local metres to its pixels without projecting each point."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays.types import Box, Floats
from ...geometry.boxes import grown, longer_side
from ...model.frame import Frame
from ...model.terrain import Georeference
from ..compiled.loader import kernels

MESH_M = 250.0  # a mesh this fine is true to a few millimetres
MOST_ACROSS = 400


def bilinear(values: NDArray[Any], column: Floats, row: Floats) -> NDArray[Any]:
    """Interpolate between the centres of a grid of float32 or complex numbers.

    Beyond the grid, the values of its edge go on.

    >>> bilinear(np.array([[0, 10], [20, 30]], dtype=np.float32), np.array([0.5, 7]), np.array([0.5, 0])).tolist()
    [15.0, 10.0]
    """
    if (loops := kernels()) is not None:
        return loops.bilinear(values, column, row)
    height, width = values.shape
    across = column.clip(0, width - 1)
    down = row.clip(0, height - 1)
    left = across.astype(np.intp)
    top = down.astype(np.intp)
    across -= left
    down -= top
    # On the last column or row the neighbour has no weight, so it may be any cell.
    corner = top * width + left
    upper, upper_right, lower, lower_right = (
        values.take(corner + step, mode="clip") for step in (0, 1, width, width + 1)
    )
    upper = upper + (upper_right - upper) * across
    lower = lower + (lower_right - lower) * across
    return upper + (lower - upper) * down


class PixelMap:
    """Converts local metres to a raster's pixels, by interpolating in a projected mesh over a box.

    Points outside the box are projected.
    """

    def __init__(self, place: Georeference, frame: Frame, box: Box) -> None:
        self._place = place
        self._frame = frame
        self._step = max(MESH_M, longer_side(box) / MOST_ACROSS)
        self._west, self._south, east, north = grown(box, 4 * self._step)
        x, y = np.meshgrid(np.arange(self._west, east, self._step), np.arange(self._south, north, self._step))
        self._mesh = self._projected(np.column_stack([x.ravel(), y.ravel()])).view(complex).reshape(x.shape)

    def __call__(self, xy: Floats) -> Floats:
        """Return the (N, 2) columns and rows of points in local metres."""
        across = (xy[:, 0] - self._west) / self._step
        up = (xy[:, 1] - self._south) / self._step
        pixels = bilinear(self._mesh, across, up).view(float).reshape(-1, 2)
        (rows, columns) = self._mesh.shape
        outside = np.flatnonzero((across < 0) | (across >= columns - 1) | (up < 0) | (up >= rows - 1))
        if len(outside):
            pixels[outside] = self._projected(xy[outside])
        return pixels

    def _projected(self, xy: Floats) -> Floats:
        """Project points to the raster's pixels. A point that the raster's CRS cannot hold lies off the raster."""
        return np.nan_to_num(self._place.to_pixels(xy, self._frame), nan=-1.0)
