"""The walks that obstacles leave clear, found at a cost that follows what each start can see.

Where no quick road beats a walk, all that rules it out is an obstacle in the way. So each start sends out its view,
one quarter of the compass at a time, across columns of the plane. In each column a view picks up the beams' targets in
it, and then loses the directions that the obstacles' edges there cover. What is left of a view are its
*intervals* of directions.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...arrays.idioms import batches, expand, offsets_of, rows
from ...arrays.records import select, stack
from ...arrays.types import Bools, Floats, Ints
from ...geometry.boxes import BoxIndex
from ...geometry.vectors import norm
from ...geometry.walking import GRAZE, SLACK
from ...runtime.progress import Progress
from .candidates import WalkFinder, Walks
from .layer import Layer
from .leaf import Pairs
from .upper_bounds import NEVER

# Slopes from -1 to 1 are counted in ticks, so that neighbouring edges leave no gap. At 100 km a tick is under GRAZE.
TICKS = 1 << 39
SPAN = 4 * TICKS  # between the ticks of one interval and the next, when many are sorted together
SHORTEST = 1e-3  # metres; a shorter walk has no reliable direction, and is found by distance alone
EDGES_PER_COLUMN = 5  # a column is as wide as so many edges are long
MOST_COLUMNS = 1000
PAIRS_AT_ONCE = 1 << 16
WALKS_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Views:
    """The directions in which each start looks, in radians. A start may have several, each under π wide."""

    start: Ints
    first: Floats
    width: Floats

    @classmethod
    def all_round(cls, count: int) -> Views:
        """Return views in every direction, for starts that have no fan."""
        start, quarter = np.divmod(np.arange(4 * count), 4)
        return cls(start, (quarter - 0.5) * np.pi / 2, np.full(len(start), np.pi / 2))


@dataclass(frozen=True)
class _Intervals:
    """Ranges of slopes in which nothing has been in the way so far."""

    start: Ints
    x: Floats
    y: Floats
    low: Ints  # the first tick
    high: Ints  # one past the last


@dataclass(frozen=True)
class _Sighted:
    """Beams that hold a start, and whose target one of its intervals may meet in a column."""

    start: Ints
    beam: Ints
    low: Ints
    high: Ints
    west: Floats  # of the column


class _Pieces:
    """Segments cut at the borders of the columns, in order of column and then from south to north."""

    def __init__(self, start: Floats, end: Floats, borders: Floats) -> None:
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
        north = np.maximum(ends[1], ends[3])
        order = np.lexsort((south, column))
        self.segment = segment[order]
        self.ends = np.array(ends)[:, order]
        self._south = south[order]
        self._north = north[order]
        self._offsets = offsets_of(column, len(borders))

    def between(self, column: int, south: Floats, north: Floats) -> tuple[Ints, Ints]:
        """Find, for each range of y, a run of the column's pieces that holds all that meet it.

        Returns each run's first piece and its length.
        """
        begin, end = self._offsets[column : column + 2]
        first = np.maximum.accumulate(self._north[begin:end]).searchsorted(south)
        return begin + first, np.maximum(self._south[begin:end].searchsorted(north, side="right") - first, 0)


@dataclass
class Sight:
    """Finds the clear walks up to `reach` from the points `xy` into a layer's beams, and counts its `work`."""

    layer: Layer
    xy: Floats
    reach: float = np.inf
    work: int = 0

    def walks(self, views: Views, wedge_quarters: int, progress: Progress) -> Iterator[Walks]:
        """Yield the clear walks in at least one batch.

        Wedges are sought in the first `wedge_quarters` quarters: east, north, west, south.

        Two are enough where the starts are the layer's own vertices, since each pair is then found from one side.
        """
        beams = self.layer.beams
        layout = self.layer.layout
        vertex = np.concatenate([np.tile(self.layer.fans.vertex[:, None], 2), layout.ends[beams.bands.segment]])[
            beams.item
        ]
        start = rows(layout.xy, vertex[:, 0])
        end = rows(layout.xy, vertex[:, 1])
        is_band = beams.item >= beams.wedges
        yield self._short_walks(start, end, np.flatnonzero(is_band | (wedge_quarters > 0)))
        quarters = 4 if is_band.any() else wedge_quarters
        for quarter in range(quarters):
            beam = np.flatnonzero(is_band | (quarter < wedge_quarters))
            waiting: list[_Sighted] = []
            part = progress.part(quarter / quarters, (quarter + 1) / quarters)
            for sighted in self._sweep(views, quarter, beam, start[beam], end[beam], part):
                waiting.append(sighted)
                if sum(len(some.start) for some in waiting) >= WALKS_AT_ONCE:
                    yield self._clear_walks(stack(waiting), quarter)
                    waiting = []
            if waiting:
                yield self._clear_walks(stack(waiting), quarter)

    def _short_walks(self, start: Floats, end: Floats, beam: Ints) -> Walks:
        boxes = np.hstack([np.minimum(start, end) - SHORTEST, np.maximum(start, end) + SHORTEST])[beam]
        point, found = BoxIndex(boxes).query(np.hstack([self.xy, self.xy]))
        holds = self._holds(beam[found], point)
        walks = self._resolve(self.xy, point[holds], beam[found[holds]])
        walks = select(walks, np.flatnonzero(walks.cost < 2 * SHORTEST))
        return select(walks, np.flatnonzero(self.layer.ground.clear(rows(self.xy, walks.start), walks.end_xy)))

    def _sweep(
        self, views: Views, quarter: int, beam: Ints, start: Floats, end: Floats, progress: Progress
    ) -> Iterator[_Sighted]:
        """Carry the views across the columns of one quarter. Everything is turned so that the quarter faces east."""
        xy = _turned(self.xy, quarter)
        start = _turned(start, quarter)
        end = _turned(end, quarter)
        edge_start, edge_end = (_turned(points, quarter) for points in self.layer.ground.core_edges)
        # An edge that runs more north than east or west has its obstacle on the side of all the starts.
        can_face = edge_end[:, 1] - edge_start[:, 1] < abs(edge_end[:, 0] - edge_start[:, 0]) * (1 + SLACK)
        edge_start = edge_start[can_face]
        edge_end = edge_end[can_face]
        everything = np.concatenate([start, end, edge_start, edge_end])
        if not len(beam) or not len(edge_start):
            return
        (west, south) = everything.min(axis=0) - 1
        (east, north) = everything.max(axis=0) + 1
        width = max(EDGES_PER_COLUMN * float(np.median(norm(edge_end - edge_start))), (east - west) / MOST_COLUMNS)
        borders = west + width * np.arange(int((east - west) / width) + 2)
        targets = _Pieces(start, end, borders)
        edges = _Pieces(edge_start, edge_end, borders)

        fresh = _intervals_of(views, quarter, xy)
        fresh = select(fresh, fresh.x.argsort())
        joins = np.append(0, fresh.x.searchsorted(borders[1:]))
        intervals = select(fresh, joins[:0])
        for column in range(len(borders) - 1):
            progress(column / len(borders), "Finding the walks between obstacles")
            intervals = stack([intervals, select(fresh, np.arange(joins[column], joins[column + 1]))])
            near = np.maximum(borders[column] - intervals.x, 0)
            far = borders[column + 1] - intervals.x
            low = intervals.low / TICKS
            high = intervals.high / TICKS
            bottom = intervals.y + np.minimum(low * near, low * far) - GRAZE
            top = intervals.y + np.maximum(high * near, high * far) + GRAZE
            alive = np.flatnonzero(((bottom < north) | (low < 0)) & ((top > south) | (high > 0)) & (near <= self.reach))
            intervals = select(intervals, alive)
            bottom = bottom[alive]
            top = top[alive]
            if not len(alive):
                continue
            first, count = targets.between(column, bottom, top)
            for some in batches(count, PAIRS_AT_ONCE):
                interval, piece = expand(first[some], count[some])
                interval, piece = _met(intervals, interval + some.start, piece, targets)
                found = beam[targets.segment[piece]]
                holds = self._holds(found, intervals.start[interval])
                interval = interval[holds]
                entry = np.full(len(interval), borders[column])
                yield _Sighted(
                    intervals.start[interval], found[holds], intervals.low[interval], intervals.high[interval], entry
                )
            self.work += len(count) + int(count.sum())
            first, count = edges.between(column, bottom, top)
            intervals = stack(
                [_unblocked(intervals, some, first, count, edges) for some in batches(count + 1, PAIRS_AT_ONCE)]
            )

    def _holds(self, beam: Ints, start: Ints) -> Bools:
        planes = rows(self.layer.beams.planes, beam)
        (x, y) = rows(self.xy, start).T
        return (planes[:, :, 0] * x[:, None] + planes[:, :, 1] * y[:, None] + planes[:, :, 2] >= 0).all(axis=1)

    def _resolve(self, xy: Floats, start: Ints, beam: Ints) -> Walks:
        unbounded = np.full(len(start), NEVER)
        pairs = Pairs(start, self.layer.beams.item[beam], unbounded, unbounded)
        return WalkFinder(self.layer, xy, self.reach).resolve(pairs)

    def _clear_walks(self, sighted: _Sighted, quarter: int) -> Walks:
        """Return the sighted walks that are clear.

        A walk within its interval is clear up to the column, so only the rest of it is tested.
        """
        xy = rows(self.xy, sighted.start)
        walks = self._resolve(xy, np.arange(len(xy)), sighted.beam)
        run, rise = _turned(walks.end_xy - rows(xy, walks.start), quarter).T
        tick = _ticks(rise / np.maximum(run, SHORTEST / 2))
        within = (run >= SHORTEST / 2) & (tick >= sighted.low[walks.start]) & (tick < sighted.high[walks.start])
        walks = select(walks, np.flatnonzero(within))
        run = run[within]
        xy = rows(xy, walks.start)
        # From a little before the column, since the edges on its very border have not been looked at.
        share = ((sighted.west[walks.start] - _turned(xy, quarter)[:, 0] - SHORTEST) / run).clip(0, 1)
        clear = self.layer.ground.clear(xy + (walks.end_xy - xy) * share[:, None], walks.end_xy)
        return select(replace(walks, start=sighted.start[walks.start]), np.flatnonzero(clear))


def _turned(xy: Floats, quarter: int) -> Floats:
    """Turn points clockwise by so many quarters of a turn, with no rounding."""
    x, y = xy.T
    return np.column_stack([(x, y), (y, -x), (-x, -y), (-y, x)][quarter])


def _ticks(slope: Floats) -> Ints:
    return np.floor(slope.clip(-1.5, 1.5) * TICKS).astype(np.int64)


def _intervals_of(views: Views, quarter: int, xy: Floats) -> _Intervals:
    """Return the part of each view that lies in the quarter."""
    middle = (views.first + views.width / 2 - quarter * np.pi / 2 + np.pi) % (2 * np.pi) - np.pi
    first, last = (np.clip(middle + side * (views.width / 2 + SLACK), -1, 1) for side in (-1, 1))
    low = np.maximum(_ticks(np.tan(first)), -TICKS)
    high = np.minimum(_ticks(np.tan(last)) + 1, TICKS)
    view = np.flatnonzero(low < high)
    x, y = rows(xy, views.start[view]).T
    return _Intervals(views.start[view], x, y, low[view], high[view])


def _met(intervals: _Intervals, interval: Ints, piece: Ints, targets: _Pieces) -> tuple[Ints, Ints]:
    """Return the pairs (interval, piece) whose piece lies neither wholly below its interval nor wholly above."""
    x = intervals.x[interval]
    y = intervals.y[interval]
    low = intervals.low[interval] / TICKS
    high = intervals.high[interval] / TICKS
    x0, y0, x1, y1 = targets.ends.take(piece, axis=1)
    x0 = x0 - x
    y0 = y0 - y
    x1 = x1 - x
    y1 = y1 - y
    met = (np.maximum(y0 - low * x0, y1 - low * x1) >= -GRAZE) & (np.minimum(y0 - high * x0, y1 - high * x1) <= GRAZE)
    return interval[met], piece[met]


def _unblocked(intervals: _Intervals, some: slice, first: Ints, count: Ints, edges: _Pieces) -> _Intervals:
    """Return the parts of some intervals that their runs of edges do not block."""
    interval, piece = expand(first[some], count[some])
    x = intervals.x[some][interval]
    y = intervals.y[some][interval]
    low = intervals.low[some]
    high = intervals.high[some]
    x0, y0, x1, y1 = edges.ends.take(piece, axis=1)
    x0 = x0 - x
    y0 = y0 - y
    x1 = x1 - x
    y1 = y1 - y
    # An edge that faces the start runs clockwise round it. An end that is not ahead hides all slopes on its side.
    faces = np.flatnonzero((x0 * y1 < y0 * x1) & ((x0 > 0) | (x1 > 0)))
    interval = interval[faces]
    x0 = x0[faces]
    y0 = y0[faces]
    x1 = x1[faces]
    y1 = y1[faces]
    top = np.minimum(_ticks(np.where(x0 > 0, y0 / np.maximum(x0, 1e-300), np.inf)), high[interval])
    bottom = np.maximum(_ticks(np.where(x1 > 0, y1 / np.maximum(x1, 1e-300), -np.inf)), low[interval])
    hides = bottom < top
    # Each interval has its own range of ticks on one line, so one sort serves them all.
    zero = np.arange(len(low), dtype=np.int64) * SPAN + SPAN // 2
    shadow_starts = zero[interval[hides]] + bottom[hides]
    shadow_ends = zero[interval[hides]] + top[hides]
    opens = np.sort(np.concatenate([zero + low, shadow_ends]))
    closes = np.sort(np.concatenate([zero + high, shadow_starts]))
    # The view is clear from the n-th place where it opens to the n-th where it closes, if that comes later.
    opens, closes = opens[opens < closes], closes[opens < closes]
    interval = opens // SPAN
    parent = interval + some.start
    return _Intervals(
        intervals.start[parent],
        intervals.x[parent],
        intervals.y[parent],
        opens - zero[interval],
        closes - zero[interval],
    )
