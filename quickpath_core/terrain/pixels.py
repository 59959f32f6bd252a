"""From local metres to a raster's pixels, many times as quickly as by projecting each point."""

from __future__ import annotations

import numpy as np

from ..geometry.boxes import grown, longer_side
from ..model import Box, Floats
from ..model.frame import Frame
from ..model.terrain import Georeference

MESH_M, MOST_ACROSS = 250.0, 400  # a mesh this fine is true to a few millimetres


class PixelMap:
    """Bilinear between the projected points of a mesh over a box. Points outside the box are projected."""

    def __init__(self, place: Georeference, frame: Frame, box: Box) -> None:
        self._place, self._frame = place, frame
        self._step = max(MESH_M, longer_side(box) / MOST_ACROSS)
        self._west, self._south, east, north = grown(box, 4 * self._step)
        x, y = np.meshgrid(np.arange(self._west, east, self._step), np.arange(self._south, north, self._step))
        self._rows, self._columns = x.shape
        self._mesh = self._projected(np.column_stack([x.ravel(), y.ravel()])).view(complex).ravel()

    def __call__(self, xy: Floats) -> Floats:
        """(N, 2) columns and rows."""
        across, up = (xy[:, 0] - self._west) / self._step, (xy[:, 1] - self._south) / self._step
        column, row = np.floor(across), np.floor(up)
        corner = (row * self._columns + column).astype(np.intp)
        steps = 0, 1, self._columns, self._columns + 1
        low, low_east, high, high_east = (self._mesh.take(corner + step, mode="clip") for step in steps)
        across -= column
        low, high = low + (low_east - low) * across, high + (high_east - high) * across
        pixels = (low + (high - low) * (up - row)).view(float).reshape(-1, 2)
        outside = np.flatnonzero((column < 0) | (column >= self._columns - 1) | (row < 0) | (row >= self._rows - 1))
        if len(outside):
            pixels[outside] = self._projected(xy[outside])
        return pixels

    def _projected(self, xy: Floats) -> Floats:
        """A point that the raster's CRS cannot hold lies off the raster."""
        return np.nan_to_num(self._place.to_pixels(xy, self._frame), nan=-1.0)
