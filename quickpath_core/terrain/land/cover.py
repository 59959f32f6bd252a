"""Looking up the speed of the ground, and where along a step it may change.

Each kind of cover has coordinates of its own, which `place` gives. Along a step they change evenly.
"""

from __future__ import annotations

from threading import Lock
from typing import NamedTuple

import numpy as np
import shapely

from ...arrays.idioms import expand, offsets_of, rows
from ...arrays.types import Box, Floats, Ints
from ...geometry.grid import SegmentGrid
from ...geometry.ground import boundary_edges
from ...geometry.vectors import cross, norm
from ...model import Scene
from ...model.frame import Frame
from ...model.terrain import NO_COVER, WALKING, Cover, Grid, Terrain
from ..compiled.constants import RIM
from .pixels import PixelMap

SQUARE_M = 128.0  # points in one such square are tested against the same polygons


def whole_numbers_passed(first: Floats, last: Floats) -> tuple[Ints, Floats]:
    """Return where numbers that go evenly from `first` to `last` are whole, as (row, share of the way), in order.

    >>> whole_numbers_passed(np.array([2.5]), np.array([0.5]))
    (array([0, 0]), array([0.25, 0.75]))
    """
    sign = np.where(last < first, -1.0, 1.0)
    first = first * sign
    last = last * sign
    lowest = np.floor(first).astype(np.int64) + 1
    row, number = expand(lowest, np.maximum(np.ceil(last).astype(np.int64) - lowest, 0))
    return row, (number - first[row]) / (last - first)[row]


class CoverCells(NamedTuple):
    """A cover as the compiled loops read it: a grid of kinds, each of one byte."""

    kind: Ints  # (rows, columns)
    kmh: Floats  # for each kind
    mode: Ints


class UniformCover:
    """Ground of one speed."""

    def __init__(self, kmh: float) -> None:
        self.fastest_kmh = kmh
        one_kind = np.full((1, 1), NO_COVER, dtype=np.uint8)
        self.cells: CoverCells | None = CoverCells(one_kind, np.full(1, float(kmh)), np.zeros(1, dtype=np.uint8))

    def place(self, xy: Floats) -> Floats:
        """Convert (N, 2) local metres to this cover's coordinates."""
        return np.zeros_like(xy)

    def at(self, x: Floats, y: Floats) -> tuple[Floats, Ints]:
        """Return the km/h and the mode at points in this cover's coordinates."""
        return np.full(len(x), self.fastest_kmh), np.zeros(len(x), dtype=np.uint8)

    def edges_passed(self, start: Floats, end: Floats) -> list[tuple[Ints, Floats]]:
        """Return where the steps cross an edge, as (step, share of the way)."""
        return []

    def along_edge(self, xy: Floats) -> Floats:
        """Return the (N, 2) unit vectors along the edges on which these points, in local metres, lie."""
        return np.zeros_like(xy)


class RasterCover(UniformCover):
    """Land cover from a raster, which is constant within each of the raster's own cells."""

    def __init__(self, cover: Cover, grid: Grid, frame: Frame, box: Box) -> None:
        self._pixels = PixelMap(grid.place, frame, box)
        self._cover = cover
        self._grid = grid
        self._frame = frame
        self._holds_speeds = grid.values.dtype.kind == "f"
        speeds = grid.values if self._holds_speeds else cover.kmh[: int(grid.values.max()) + 1]
        super().__init__(max(float(np.fmax.reduce(speeds, axis=None, initial=0)), cover.kmh[NO_COVER]))
        is_bytes = grid.values.dtype == np.uint8
        self.cells = CoverCells(grid.values, cover.kmh.astype(float), cover.mode.astype(np.uint8)) if is_bytes else None

    def place(self, xy: Floats) -> Floats:
        return self._pixels(xy)

    def at(self, x: Floats, y: Floats) -> tuple[Floats, Ints]:
        height, width = self._grid.place.shape
        column = x.astype(np.intp)
        row = y.astype(np.intp)
        if min(x.min(initial=0), y.min(initial=0)) >= 0 and x.max(initial=0) < width and y.max(initial=0) < height:
            value = self._grid.values.take(row * width + column)
        else:
            value = self._grid.values.take(row.clip(0, height - 1) * width + column.clip(0, width - 1))
            value[(x < -RIM) | (x > width + RIM) | (y < -RIM) | (y > height + RIM)] = NO_COVER
        if self._holds_speeds:
            return np.where(value > 0, value.astype(float), self._cover.kmh[NO_COVER]), np.full(len(x), WALKING)
        return self._cover.kmh.take(value), self._cover.mode.take(value)

    def edges_passed(self, start: Floats, end: Floats) -> list[tuple[Ints, Floats]]:
        return [whole_numbers_passed(start[:, axis], end[:, axis]) for axis in (0, 1)]

    def along_edge(self, xy: Floats) -> Floats:
        pixels = self.place(xy)
        off_line = abs(pixels - pixels.round())
        step = np.where(off_line[:, :1] < off_line[:, 1:], (0, 1), (1, 0))
        along = self._grid.place.to_local(pixels + step, self._frame) - self._grid.place.to_local(pixels, self._frame)
        return along / norm(along)[:, None]


class PolygonCover(UniformCover):
    """Land cover from polygons. Where polygons overlap, the first counts."""

    def __init__(self, cover: Cover, polygons: np.ndarray, kinds: Ints) -> None:
        self._cover = cover
        self._kinds = np.append(kinds, NO_COVER)
        super().__init__(float(cover.kmh[self._kinds].max()))
        self._polygons = polygons
        self._tree = shapely.STRtree(polygons)
        shapely.prepare(polygons)
        self._using = Lock()  # GEOS builds a prepared polygon's index on first use, and not safely for threads
        self._start, self._end = boundary_edges(polygons)
        self._edges = SegmentGrid(self._start, self._end)
        self.cells = None

    def place(self, xy: Floats) -> Floats:
        return xy

    def at(self, x: Floats, y: Floats) -> tuple[Floats, Ints]:
        with self._using:
            kind = self._kinds[self._first_holding(x, y)]
        return self._cover.kmh[kind], self._cover.mode[kind]

    def _first_holding(self, x: Floats, y: Floats) -> Ints:
        """Return the polygon of each point, or -1."""
        key = (np.floor(x / SQUARE_M).astype(np.int64) << 32) + np.floor(y / SQUARE_M).astype(np.int64)
        _, first, square = np.unique(key, return_index=True, return_inverse=True)
        west, south = (np.floor(values[first] / SQUARE_M) * SQUARE_M for values in (x, y))
        boxes = shapely.box(west, south, west + SQUARE_M, south + SQUARE_M)
        box, polygon = self._tree.query(boxes)
        touching = shapely.intersects(self._polygons[polygon], boxes[box])
        box = box[touching]
        polygon = polygon[touching]
        order = np.lexsort((polygon, box))
        box = box[order]
        polygon = polygon[order]
        fills = shapely.contains_properly(self._polygons[polygon], boxes[box])

        # Each round tries the next polygon of its square for the points that none has held yet.
        offsets = offsets_of(box, len(boxes))
        found = np.full(len(x), -1)
        point = np.arange(len(x))
        entry = offsets[square]
        while len(point):
            left = entry < offsets[square[point] + 1]
            point = point[left]
            entry = entry[left]
            holds = fills[entry]
            asked = np.flatnonzero(~holds)
            holds[asked] = shapely.intersects_xy(
                self._polygons[polygon[entry[asked]]], x[point[asked]], y[point[asked]]
            )
            found[point[holds]] = polygon[entry[holds]]
            point = point[~holds]
            entry = entry[~holds] + 1
        return found

    def edges_passed(self, start: Floats, end: Floats) -> list[tuple[Ints, Floats]]:
        passed = []
        for step, entry in self._edges.near(start, end):
            edge = self._edges.entries[entry]
            origin = rows(start, step)
            along = rows(end, step) - origin
            first = rows(self._start, edge) - origin
            last = rows(self._end, edge) - origin
            first_side = cross(along, first)
            last_side = cross(along, last)
            astride = np.flatnonzero((first_side > 0) != (last_side > 0))
            share = cross(first[astride], (last - first)[astride]) / (last_side - first_side)[astride]
            between = (share > 0) & (share < 1)
            passed.append((step[astride[between]], share[between]))
        return passed

    def along_edge(self, xy: Floats) -> Floats:
        along = np.zeros_like(xy)
        nearest = np.full(len(xy), np.inf)
        for point, entry in self._edges.near(xy, xy):
            edge = self._edges.entries[entry]
            direction = rows(self._end, edge) - rows(self._start, edge)
            direction /= norm(direction)[:, None]
            off_line = abs(cross(direction, rows(xy, point) - rows(self._start, edge)))
            np.minimum.at(nearest, point, off_line)
            best = off_line == nearest[point]
            along[point[best]] = direction[best]
        return along


def cover_of(scene: Scene, terrain: Terrain) -> UniformCover:
    """Return the look-up for a scene's cover."""
    cover = terrain.cover
    if cover is not None and cover.grid is not None:
        return RasterCover(cover, cover.grid, scene.frame, terrain.box)
    if cover is not None and cover.polygons is not None and cover.polygon_kind is not None and len(cover.polygons):
        return PolygonCover(cover, cover.polygons, cover.polygon_kind)
    return UniformCover(scene.offroad_speed)
