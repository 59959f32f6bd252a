"""Carrying views across the columns of the plane. Everything here is turned so that the views look east.

In a column a view picks up the beams' targets, and then loses the directions that the *screens* there hide. What is
left of a view are its *intervals* of slopes.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from ...arrays.idioms import batches, expand, offsets_of, rows
from ...arrays.records import select, stack
from ...arrays.types import Bools, Floats, Ints
from ...geometry.walking import GRAZE

# Slopes from -1 to 1 are counted in ticks, so that neighbouring edges leave no gap. At 100 km a tick is under GRAZE.
TICKS = 1 << 39
SPAN = 4 * TICKS  # between the ticks of one interval and the next, when many are sorted together
SHORTEST = 1e-3  # metres; a shorter walk has no reliable direction, and is found by distance alone
OBSTACLE = -1  # the owner of a screen that is no road
PAIRS_AT_ONCE = 1 << 16
SIGHTED_AT_ONCE = 1 << 15
WORK_AT_ONCE = 1 << 21  # between two chances to cancel


@dataclass(frozen=True)
class Intervals:
    """Ranges of slopes. Each belongs to a view, a beam or a screen."""

    owner: Ints
    low: Ints  # the first tick
    high: Ints  # one past the last


class Pieces:
    """Segments cut at the borders of the columns, in order of column and then from south to north.

    Each segment concerns only the walks that have one of its `slopes`.
    """

    def __init__(self, start: Floats, end: Floats, slopes: Intervals, borders: Floats) -> None:
        (x0, y0) = start.T
        (x1, y1) = end.T
        first, last = (borders.searchsorted(x, side="right") - 1 for x in (np.minimum(x0, x1), np.maximum(x0, x1)))
        segment, column = expand(first, last - first + 1)
        x0 = x0[segment]
        y0 = y0[segment]
        x1 = x1[segment]
        y1 = y1[segment]
        ends = []
        slope = (y1 - y0) / np.where(x0 == x1, 1, x1 - x0)
        for x, y in ((x0, y0), (x1, y1)):
            cut = x.clip(borders[column], borders[column + 1])
            ends += [cut, np.where(cut == x, y, y0 + (cut - x0) * slope)]
        south = np.minimum(ends[1], ends[3])
        order = south.argsort()
        order = order[column.astype(np.int16)[order].argsort(kind="stable")]
        self.slopes = select(slopes, segment[order])
        self.ends = np.array(ends).take(order, axis=1)
        self._south = south[order]
        self._north = np.maximum(self.ends[1], self.ends[3])
        self._offsets = offsets_of(column, len(borders))

    @cached_property
    def ahead(self) -> Floats:
        """For each column, a y that is south and a y that is north of all the pieces in it and beyond it."""
        first = np.minimum(self._offsets, len(self._south) - 1)
        south = np.minimum.accumulate(self._south[::-1])[::-1]
        north = np.maximum.accumulate(self._north[::-1])[::-1]
        return np.column_stack([south[first] - 1, north[first] + 1])

    def between(self, column: int, south: Floats, north: Floats) -> tuple[Ints, Ints]:
        """Find, for each range of y, a run of the column's pieces that holds all that meet it.

        Returns each run's first piece and its length.
        """
        begin, end = self._offsets[column : column + 2]
        first = np.maximum.accumulate(self._north[begin:end]).searchsorted(south)
        return begin + first, np.maximum(self._south[begin:end].searchsorted(north, side="right") - first, 0)

    def indexed(self, loops: ModuleType) -> tuple[Any, ...]:
        """Return the pieces and an index of them, as the compiled loop takes them."""
        slopes = self.slopes
        offsets = self._offsets.astype(np.int64, copy=False)
        places = np.ascontiguousarray(np.column_stack([*self.ends, self._south]))
        index = loops.piece_index(self._south, self._north, offsets)
        return places, np.column_stack([slopes.owner, slopes.low, slopes.high]), offsets, *index


@dataclass(frozen=True)
class Sighted:
    """Beams that hold the start of a view, and whose target one of the view's intervals may meet in a column."""

    view: Ints
    low: Ints
    high: Ints
    beam: Ints
    column: Ints


@dataclass(frozen=True)
class Batch:
    """A part of what a sweep finds."""

    sighted: Sighted
    work: int
    share_done: float


@dataclass(frozen=True)
class Columns:
    """The views, the targets and the screens of one quarter of the compass."""

    xy: Floats  # (N, 2) the start of each view
    planes: Floats  # as in Beams
    borders: Floats
    targets: Pieces
    screens: Pieces  # cut SHORTEST / 2 west of the borders, so that none hides a target that lies on it
    reach: Floats  # (N,) no longer walk is sought in each view

    def sweep(self, low: Ints, high: Ints) -> Iterator[Batch]:
        """Carry the views, which have the slopes from `low` to `high`, across all the columns."""
        order = self.xy[:, 0].argsort()
        fresh = Intervals(order, low[order], high[order])
        joins = np.append(0, self.xy[order, 0].searchsorted(self.borders[1:]))
        intervals = select(fresh, joins[:0])
        columns = len(self.borders) - 1
        waiting = []
        count = 0
        work = 0
        for column in range(columns):
            intervals = stack([intervals, select(fresh, np.arange(*joins[column : column + 2]))])
            sighted, intervals, column_work = self._cross(column, intervals)
            waiting.append(sighted)
            count += len(sighted.beam)
            work += column_work
            if count >= SIGHTED_AT_ONCE or work >= WORK_AT_ONCE or column == columns - 1:
                yield Batch(stack(waiting), work, (column + 1) / columns)
                waiting = []
                count = 0
                work = 0

    def sweep_compiled(self, loops: ModuleType, low: Ints, high: Ints) -> Iterator[Batch]:
        """Yield what `sweep` does, in another order, with the compiled loop."""
        first_column = self.borders[1:].searchsorted(self.xy[:, 0], side="right").astype(np.int64)
        views = (self.xy, self.reach, first_column, low, high)
        pieces = [each.indexed(loops) for each in (self.targets, self.screens)]
        view = 0
        while view < len(low):
            found, work, view = loops.sweep(views, view, self.planes, self.borders, self.targets.ahead, *pieces)
            yield Batch(Sighted(*found.reshape(-1, 5).T), work, view / len(low))

    def _cross(self, column: int, intervals: Intervals) -> tuple[Sighted, Intervals, int]:
        """Carry some intervals across a column. Returns what they see, what is left of them, and the work."""
        (x, y) = rows(self.xy, intervals.owner).T
        near = np.maximum(self.borders[column] - SHORTEST - x, 0)
        far = self.borders[column + 1] - x
        low = intervals.low / TICKS
        high = intervals.high / TICKS
        bottom = y + np.minimum(low * near, low * far) - GRAZE
        top = y + np.maximum(high * near, high * far) + GRAZE
        south, north = self.targets.ahead[column]
        is_inside = ((bottom < north) | (low < 0)) & ((top > south) | (high > 0))
        alive = np.flatnonzero(is_inside & (near <= self.reach[intervals.owner]))
        intervals = select(intervals, alive)
        if not len(alive):
            return Sighted(alive, alive, alive, alive, alive), intervals, 0
        first, count = self.targets.between(column, bottom[alive], top[alive])
        work = len(count) + int(count.sum())
        found = [self._sighted(intervals, some, first, count) for some in batches(count + 1, PAIRS_AT_ONCE)]
        interval, beam = np.hstack(found)
        first, count = self.screens.between(column, bottom[alive], top[alive])
        onward = [self._unhidden(intervals, some, first, count) for some in batches(count + 1, PAIRS_AT_ONCE)]
        seen = select(intervals, interval)
        return Sighted(seen.owner, seen.low, seen.high, beam, np.full(len(beam), column)), stack(onward), work

    def _pairs(self, intervals: Intervals, some: slice, first: Ints, count: Ints, pieces: Pieces) -> tuple[Any, ...]:
        """Pair some intervals with those of their runs of pieces that share a slope with them.

        Returns the interval, the piece, and the piece's x0, y0, x1 and y1 as seen from the start.
        """
        interval, piece = expand(first[some], count[some])
        interval += some.start
        slopes = pieces.slopes
        shared = np.flatnonzero(
            (slopes.low[piece] < intervals.high[interval]) & (slopes.high[piece] > intervals.low[interval])
        )
        interval = interval[shared]
        piece = piece[shared]
        (x, y) = rows(self.xy, intervals.owner[interval]).T
        x0, y0, x1, y1 = pieces.ends.take(piece, axis=1)
        return interval, piece, x0 - x, y0 - y, x1 - x, y1 - y

    def _sighted(self, intervals: Intervals, some: slice, first: Ints, count: Ints) -> Ints:
        """Return the (2, N) pairs of an interval and a beam whose piece lies neither wholly below nor wholly above."""
        interval, piece, x0, y0, x1, y1 = self._pairs(intervals, some, first, count, self.targets)
        low = intervals.low[interval] / TICKS
        high = intervals.high[interval] / TICKS
        met = np.maximum(y0 - low * x0, y1 - low * x1) >= -GRAZE
        met &= np.minimum(y0 - high * x0, y1 - high * x1) <= GRAZE
        interval = interval[met]
        beam = self.targets.slopes.owner[piece[met]]
        return np.array([interval, beam])[:, holds(rows(self.planes, beam), rows(self.xy, intervals.owner[interval]))]

    def _unhidden(self, intervals: Intervals, some: slice, first: Ints, count: Ints) -> Intervals:
        """Return the parts of some intervals that their runs of screens do not hide."""
        interval, piece, x0, y0, x1, y1 = self._pairs(intervals, some, first, count, self.screens)
        slopes = self.screens.slopes
        # An obstacle's edge faces the start if it runs clockwise round it. A road faces all that are not in its line.
        turn = x0 * y1 - y0 * x1
        is_aside = abs(turn) > SHORTEST * (abs(x1 - x0) + abs(y1 - y0))
        faces = np.where(slopes.owner[piece] == OBSTACLE, turn < 0, is_aside) & ((x0 > 0) | (x1 > 0))
        # An end that is not ahead hides all slopes on its side.
        side = np.where(turn < 0, np.inf, -np.inf)
        one = ticks(np.where(x0 > 0, y0 / np.maximum(x0, 1e-300), side))
        other = ticks(np.where(x1 > 0, y1 / np.maximum(x1, 1e-300), -side))
        top = np.minimum(np.where(turn < 0, one, other), np.minimum(intervals.high[interval], slopes.high[piece]))
        bottom = np.maximum(np.where(turn < 0, other, one), np.maximum(intervals.low[interval], slopes.low[piece]))
        hides = np.flatnonzero(faces & (bottom < top))
        # Each interval has its own range of ticks on one line, so one sort serves them all.
        low = intervals.low[some]
        zero = np.arange(len(low), dtype=np.int64) * SPAN + SPAN // 2
        shadow_zero = zero[interval[hides] - some.start]
        opens = np.sort(np.concatenate([zero + low, shadow_zero + top[hides]]))
        closes = np.sort(np.concatenate([zero + intervals.high[some], shadow_zero + bottom[hides]]))
        # The view is clear from the n-th place where it opens to the n-th where it closes, if that comes later.
        clear = np.flatnonzero(opens < closes)
        parent = opens[clear] // SPAN
        return Intervals(intervals.owner[some][parent], opens[clear] - zero[parent], closes[clear] - zero[parent])


def holds(planes: Floats, xy: Floats) -> Bools:
    """Tell which of the beams with these (N, 2, 3) planes hold their point."""
    inside = planes[:, :, 0] * xy[:, :1] + planes[:, :, 1] * xy[:, 1:] + planes[:, :, 2] >= 0
    return inside[:, 0] & inside[:, 1]


def ticks(slope: Floats) -> Ints:
    """Return the tick of each slope."""
    return np.floor(slope.clip(-1.5, 1.5) * TICKS).astype(np.int64)
