"""The time that a straight step takes, from the cover and the heights as they were read."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import expand, rows, slices
from ...arrays.types import Floats, Ints
from ...geometry.vectors import norm
from ...model import Scene
from ...model.terrain import Terrain
from ..compiled.loader import kernels
from ..grid.slope import Slopes, minutes_for
from .cover import cover_of, whole_numbers_passed
from .pixels import PixelMap, bilinear

LONGEST_M = 1000.0  # a step this long is straight to a few centimetres in any CRS
STEPS_AT_ONCE = 1 << 13  # whose pieces fit in the processor's cache
# A DEM cell has so many pieces along its side, and within a piece the slope changes evenly.
FINE = 6
ROUGH = 2


@dataclass(frozen=True)
class Pieces:
    """P parts of steps, in order, each of one cover and about one slope."""

    step: Ints
    share: Floats  # of its step at which each starts
    metres: Floats
    height: Floats  # at its start
    rise: Floats
    kmh: Floats  # of the cover
    mode: Ints

    @property
    def slope(self) -> Floats:
        return self.rise / np.maximum(self.metres, 1e-12)

    def minutes(self, slopes: Slopes) -> Floats:
        """Return the minutes that each piece takes off the roads."""
        return minutes_for(self.metres, self.kmh) * slopes.by_mode(self.slope, self.mode, self.kmh)


@dataclass(frozen=True)
class Samples:
    """N points, with the ground at each."""

    xy: Floats  # (N, 2)
    pixels: Floats  # (N, 2) in the DEM
    height: Floats
    kmh: Floats
    mode: Ints


class Land:
    """The cover and the heights. Without a DEM the ground is level."""

    def __init__(self, scene: Scene, terrain: Terrain) -> None:
        self.cover = cover_of(scene, terrain)
        self.slopes = Slopes.of(terrain.slope_curve)
        dem = None if terrain.elevation is None else terrain.elevation.grid
        self.heights = np.zeros((1, 1), dtype=np.float32) if dem is None else dem.values
        self._pixels = None if dem is None else PixelMap(dem.place, scene.frame, terrain.box)
        self.is_level = dem is None

    def dem_pixels(self, xy: Floats) -> Floats:
        """Convert (N, 2) local metres to columns and rows of the DEM, which are whole at the centres of its cells."""
        return np.zeros_like(xy) if self._pixels is None else self._pixels(xy) - 0.5

    def heights_at(self, column: Floats, row: Floats) -> Floats:
        """Return the heights at columns and rows of the DEM, by bilinear interpolation between its centres."""
        return np.zeros(column.shape) if self.is_level else bilinear(self.heights, column, row)

    def sample(self, xy: Floats) -> Samples:
        """Return the ground at (N, 2) points."""
        pixels = self.dem_pixels(xy)
        return Samples(xy, pixels, self.heights_at(*pixels.T), *self.cover.at(*self.cover.place(xy).T))

    def short_walks(self, a: Samples, i: Ints, b: Samples, j: Ints) -> tuple[Floats, Floats]:
        """Return the minutes from `a[i]` to `b[j]` and back, timed in two halves. This suits steps of a cell or two."""
        half = np.maximum(norm(rows(b.xy, j) - rows(a.xy, i)) / 2, 1e-12)
        first_kmh = a.kmh[i]
        last_kmh = b.kmh[j]
        first = minutes_for(half, first_kmh)
        last = minutes_for(half, last_kmh)
        if self.is_level:
            return first + last, first + last
        middle = self.heights_at(*((rows(a.pixels, i) + rows(b.pixels, j)) / 2).T)
        first_slope = (middle - a.height[i]) / half
        last_slope = (b.height[j] - middle) / half
        first_mode = a.mode[i]
        last_mode = b.mode[j]
        there, back = (
            first * self.slopes.by_mode(sign * first_slope, first_mode, first_kmh)
            + last * self.slopes.by_mode(sign * last_slope, last_mode, last_kmh)
            for sign in (1, -1)
        )
        return there, back

    def minutes(self, start: Floats, end: Floats, parts: int = FINE) -> Floats:
        """Return the minutes of straight walks between (N, 2) points, whatever the obstacles."""
        if len(start) > STEPS_AT_ONCE:
            return np.concatenate([self.minutes(start[at], end[at], parts) for at in slices(len(start), STEPS_AT_ONCE)])
        loops = kernels()
        cells = self.cover.cells
        slopes = self.slopes
        if loops is None or cells is None:
            pieces = self.pieces(start, end, parts)
            return np.bincount(pieces.step, pieces.minutes(slopes), len(start)).astype(float, copy=False)
        step, ends, metres = _in_stretches(start, end)
        places = self.dem_pixels(ends), self.cover.place(ends)
        minutes = loops.straight_walks(metres, *places, parts, self.heights, *cells, *slopes.factor)
        return np.bincount(step, minutes, len(start)).astype(float, copy=False)

    def minutes_among(self, xy: Floats, first: Ints, last: Ints, parts: int) -> Floats:
        """Return the `minutes` from `xy[first]` to `xy[last]`. This is quicker where many walks share their ends."""
        start = rows(xy, first)
        end = rows(xy, last)
        metres = norm(end - start)
        loops = kernels()
        cells = self.cover.cells
        if loops is None or cells is None or metres.max(initial=0) >= LONGEST_M:
            return self.minutes(start, end, parts)
        ends = np.append(first, last)
        places = rows(self.dem_pixels(xy), ends), rows(self.cover.place(xy), ends)
        return loops.straight_walks(metres, *places, parts, self.heights, *cells, *self.slopes.factor)

    def pieces(self, start: Floats, end: Floats, parts: int = FINE, *, with_cover: bool = True) -> Pieces:
        """Split steps wherever the cover may change, and `parts` times in each cell of the DEM."""
        step, ends, metres = _in_stretches(start, end)
        size = len(step)
        count = np.bincount(step)
        part = np.arange(size) - (count.cumsum() - count)[step]
        in_dem = self.dem_pixels(ends)
        in_cover = self.cover.place(ends) if with_cover else ends
        passed = self.cover.edges_passed(in_cover[:size], in_cover[size:]) if with_cover else []
        if not self.is_level:
            passed += [whole_numbers_passed(axis[:size], axis[size:]) for axis in in_dem.T * parts]

        # One number orders the breaks: twice the stretch, and the share of the way along it.
        keys = [2.0 * np.arange(size), 2.0 * np.arange(size) + 1, *(2 * row + share for row, share in passed)]
        key = np.sort(np.concatenate(keys))
        stretch = (key / 2).astype(np.intp)
        share = key - 2 * stretch
        first = np.flatnonzero((stretch[:-1] == stretch[1:]) & (share[:-1] < share[1:]))
        height = self.heights_at(
            *(axis[:size][stretch] + (axis[size:] - axis[:size])[stretch] * share for axis in in_dem.T)
        )
        stretch = stretch[first]
        begins = share[first]
        width = share[first + 1] - share[first]
        if with_cover:
            middle = begins + width / 2
            kmh, mode = self.cover.at(
                *(axis[:size][stretch] + (axis[size:] - axis[:size])[stretch] * middle for axis in in_cover.T)
            )
        else:
            kmh = np.empty(0)
            mode = np.empty(0, dtype=np.uint8)
        return Pieces(
            step=step[stretch],
            share=(part[stretch] + begins) / count[step][stretch],
            metres=metres[stretch] * width,
            height=height[first],
            rise=height[first + 1] - height[first],
            kmh=kmh,
            mode=mode,
        )


def _in_stretches(start: Floats, end: Floats) -> tuple[Ints, Floats, Floats]:
    """Cut steps evenly into stretches below LONGEST_M.

    Returns each stretch's step, all starts and then all ends, and the metres.
    """
    metres = norm(end - start)
    if metres.max(initial=0) < LONGEST_M:
        return np.arange(len(start)), np.concatenate([start, end], dtype=float), metres
    count = (metres // LONGEST_M).astype(np.intp) + 1
    step, part = expand(np.zeros_like(count), count)
    along = rows((end - start) / count[:, None], step)
    start = rows(start, step) + along * part[:, None]
    return step, np.concatenate([start, start + along]), norm(along)
