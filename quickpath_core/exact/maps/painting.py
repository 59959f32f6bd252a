"""A window of a coarse raster without obstacles, painted wavelet by wavelet: each cell keeps the least cost.

A rough upper bound on the true cost shows about where each wavelet's rays end, so that few cells are painted in vain.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...arrays.idioms import batches, expand
from ...arrays.records import select
from ...arrays.types import Box, Floats, Ints
from ...geometry.walking import SLACK
from .evaluator import NO_WAVELET, PAIRS, Evaluator
from .rays import Ray, Rays, rays_of
from .wavelets import Wavelets

MOST_WAVELETS = 500_000  # in a window; more would take too much memory
# The quadtree's work grows mostly with the wavelets, and painting's with the cells, each of which gets several coats.
# The quadtree is the quicker beyond either of these, for each wavelet that starts in the window.
MOST_CELLS = 64
MOST_STROKES = 600
WIDEST_BEAM = 0.25  # radians, for a cone
HALVINGS = 5  # of the logarithm of a beam's length
ON_ROAD = 1e-10  # metres by which a plane reaches behind its road: enough for rounding, too little to change a time


def paint(
    evaluator: Evaluator, wavelet: Ints, box: Box, cell: float, shape: tuple[int, int]
) -> tuple[Floats, Ints] | None:
    """Return the cost and the winner in each cell of the box, from all that may win there.

    Returns None if that would be slow.
    """
    x = evaluator.wavelets.x[wavelet]
    y = evaluator.wavelets.y[wavelet]
    starting = 1 + np.count_nonzero((x >= box[0]) & (y >= box[1]) & (x <= box[2]) & (y <= box[3]))
    if len(wavelet) > MOST_WAVELETS or shape[0] * shape[1] > MOST_CELLS * starting:
        return None
    step = max(1.5 * cell, cell * np.sqrt(shape[0] * shape[1] / len(wavelet)))
    beams = _beams(rays_of(evaluator.wavelets, wavelet, np.zeros(len(wavelet)), evaluator.limit), box, 2 * step)
    if beams is None:
        return None
    bound = _UpperBound(beams.one((beams.low + beams.high) / 2), box, step)
    shapes = []
    for first in range(0, len(beams), PAIRS // 2):
        evaluator.pulse()
        some = select(beams, np.arange(first, min(first + PAIRS // 2, len(beams))))
        some = replace(some, reach=_lengths(some, bound, box, cell, evaluator.limit))
        shapes.append(_outline(some, select(evaluator.wavelets, some.wavelet), box, cell, shape[0]))

    cost = np.full(shape, np.inf)
    winner = np.full(shape, NO_WAVELET, np.int32)
    work = 0
    for outlines in shapes:
        for part in batches(outlines.rows, PAIRS // 2):
            for painted in _fill(evaluator.wavelets, outlines, part, box, cell, cost, winner):
                evaluator.pulse()
                work += painted
                if work > MOST_STROKES * starting:
                    return None
    late = cost > evaluator.limit
    cost[late] = np.inf
    winner[late] = NO_WAVELET
    return cost, winner


def _beams(rays: Rays, box: Box, widest_strip: float) -> Rays | None:
    """Return the rays that pass the box in narrow beams, or None if there are too many."""
    rays = rays.towards((box[0] - 1, box[1] - 1, box[2] + 1, box[3] + 1))
    width = rays.high - rays.low
    count = np.where(width >= 0, width // np.where(rays.is_cone, WIDEST_BEAM, widest_strip) + 1, 0)
    if not 0 < count.sum() <= 2 * MOST_WAVELETS:
        return None
    row, part = expand(np.zeros(len(rays), dtype=np.intp), count.astype(np.intp))
    beams = select(rays, row)
    step = width[row] / count[row]
    return replace(beams, low=beams.low + part * step, high=beams.low + (part + 1) * step)


class _UpperBound:
    """The cost of some real route to any point: to the start of a ray, and on foot from there, by way of a lattice."""

    def __init__(self, starts: Ray, box: Box, step: float) -> None:
        self._box = box
        self._step = step
        self._cost = cost = np.full((int((box[3] - box[1]) / step) + 2, int((box[2] - box[0]) / step) + 2), np.inf)
        node, distance = self._nearest(starts.x, starts.y)
        np.minimum.at(cost.ravel(), node, starts.cost + distance)
        # Any walk by straight and diagonal steps can take its steps along a row last.
        for lines in (cost, cost[::-1]):
            for before, line in pairwise(lines):
                np.minimum(line, before + step, out=line)
                np.minimum(line[1:], before[:-1] + step * 2**0.5, out=line[1:])
                np.minimum(line[:-1], before[1:] + step * 2**0.5, out=line[:-1])
        along = step * np.arange(cost.shape[1])
        for lines in (cost, cost[:, ::-1]):
            lines[:] = np.minimum.accumulate(lines - along, axis=1) + along

    def at(self, x: Floats, y: Floats) -> Floats:
        """Return the upper bound on the cost at any points."""
        node, distance = self._nearest(x, y)
        return self._cost.take(node) + distance

    def _nearest(self, x: Floats, y: Floats) -> tuple[Ints, Floats]:
        rows, columns = self._cost.shape
        x = (x - self._box[0]) / self._step
        y = (y - self._box[1]) / self._step
        column = np.rint(x).clip(0, columns - 1)
        row = np.rint(y).clip(0, rows - 1)
        return (row * columns + column).astype(np.intp), self._step * np.sqrt((x - column) ** 2 + (y - row) ** 2)


def _lengths(beams: Rays, bound: _UpperBound, box: Box, cell: float, limit: float) -> Floats:
    """Return, for each beam, a length beyond which none of its rays wins in the box."""
    middle = beams.one((beams.low + beams.high) / 2)
    half = (beams.high - beams.low) / 2
    east = np.maximum(middle.x - box[0], box[2] - middle.x)
    north = np.maximum(middle.y - box[1], box[3] - middle.y)
    spread = half * beams.is_cone
    width = half * ~beams.is_cone
    long = np.minimum(np.sqrt(east * east + north * north), limit - middle.cost) + width + SLACK
    short = np.minimum(cell / 2, long)
    # Across a beam the true cost changes by at most 1 a metre, and a plane's by α. A ray that is behind stays behind.
    least_cost = middle.cost - width * (1 + beams.alpha) - SLACK
    for _ in range(HALVINGS):
        length = np.sqrt(short * long)
        is_behind = least_cost + length * (1 - spread) > bound.at(*middle.point(length))
        short = np.where(is_behind, short, length)
        long = np.where(is_behind, length, long)
    return long


@dataclass(frozen=True)
class _Outlines:
    """B beams as convex shapes. At `dy` north of its wavelet's origin, a side lies `offset + slant × dy` east of it."""

    wavelet: Ints
    first_row: Ints
    rows: Ints
    offset: Floats  # (4, B) two eastern sides, then two western ones
    slant: Floats


def _outline(beams: Rays, wavelets: Wavelets, box: Box, cell: float, rows: int) -> _Outlines:
    """Return a parallelogram for each beam of a plane, and a triangle for each of a cone."""
    low = beams.one(beams.low)
    high = beams.one(beams.high)
    middle = beams.one((beams.low + beams.high) / 2)
    hand = beams.handedness
    plane = 1 - wavelets.cone
    ahead_x = np.where(beams.is_cone, middle.east, wavelets.base_x)
    ahead_y = np.where(beams.is_cone, middle.north, wavelets.base_y)
    # The inside of each side is where normal · (point - origin) + room >= 0. A cone's base has no normal.
    normal_x = np.stack([-hand * low.north, hand * high.north, -ahead_x, plane * ahead_x])
    normal_y = np.stack([hand * low.east, -hand * high.east, -ahead_y, plane * ahead_y])
    sine = ahead_x * middle.east + ahead_y * middle.north
    sides = SLACK - plane * sine * beams.low, SLACK + plane * sine * beams.high
    room = np.stack([*sides, sine * beams.reach, ON_ROAD + wavelets.cone])
    order = normal_x.argsort(axis=0)
    normal_x, normal_y, room = (np.take_along_axis(table, order, axis=0) for table in (normal_x, normal_y, room))
    scale = np.array([[1], [1], [-1], [-1]]) / np.maximum(abs(normal_x), 1e-30)

    far = beams.reach / np.cos(WIDEST_BEAM / 2 * wavelets.cone)
    corners = (box[3] - np.stack([low.y, high.y, low.point(far)[1], high.point(far)[1]])) / cell - 0.5
    top = corners.min(axis=0) - 2 * SLACK / cell
    bottom = corners.max(axis=0) + 2 * SLACK / cell
    first = np.ceil(top).clip(0, rows).astype(np.intp)
    stop = np.floor(bottom + 1).clip(0, rows).astype(np.intp)
    return _Outlines(beams.wavelet, first, stop - first, room * scale, normal_y * scale)


def _fill(
    wavelets: Wavelets, outlines: _Outlines, some: slice, box: Box, cell: float, cost: Floats, winner: Ints
) -> Iterator[int]:
    """Lower `cost` to that of each beam's wavelet within its outline, row by row. Yields counts of the work done."""
    rows = outlines.rows[some]
    columns = cost.shape[1]
    beam, row = expand(outlines.first_row[some], rows)
    wavelet = outlines.wavelet[some][beam]
    dy = box[3] - (row + 0.5) * cell - wavelets.y[wavelet]
    west = box[0] + cell / 2 - wavelets.x[wavelet]
    sides = outlines.offset[:, some].take(beam, axis=1) + outlines.slant[:, some].take(beam, axis=1) * dy
    first = np.ceil((np.maximum(sides[2], sides[3]) - west) / cell).clip(0, columns)
    count = np.floor((np.minimum(sides[0], sides[1]) - west) / cell + 1).clip(0, columns) - first
    yield len(row)
    kept = np.flatnonzero(count > 0)
    first = first[kept].astype(np.intp)
    count = count[kept].astype(np.intp)
    wavelet = wavelet[kept]
    dy = dy[kept]
    west = west[kept]
    row_start = row[kept] * columns
    level = wavelets.cost[wavelet]
    slope = wavelets.slope_x[wavelet]
    cone = wavelets.cone[wavelet]
    level += wavelets.slope_y[wavelet] * dy
    for part in batches(count, PAIRS):
        span, column = expand(first[part], count[part])
        dx = west[part][span] + column * cell
        at = row_start[part][span] + column
        value = level[part][span] + slope[part][span] * dx
        value += cone[part][span] * np.sqrt(dx * dx + (dy[part] ** 2)[span])
        # Of several writes to one cell only one lasts, so those that are still lower are written again.
        lower = left = np.flatnonzero(value < cost.take(at))
        while len(left):
            cost.ravel()[at[left]] = value[left]
            left = left[value[left] < cost.take(at[left])]
        won = lower[cost.take(at[lower]) == value[lower]]
        winner.ravel()[at[won]] = wavelet[part][span[won]]
        yield len(at)
