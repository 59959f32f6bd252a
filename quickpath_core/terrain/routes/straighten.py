"""Making walks quicker on the source data, by dropping their bends and shifting those that stay.

The lattice has only 48 headings, and its bends lie at the cells' centres. No change here makes a walk slower, or leads
it into an obstacle.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays.idioms import offsets_of, rows, run_starts
from ...arrays.records import select, stack
from ...arrays.types import Bools, Floats, Ints
from ...geometry.vectors import norm
from ..compiled.loader import kernels
from ..land.land import Land

ROUNDS = 4  # bends are added and dropped once in each round
SHIFTS = 4  # and are shifted so many times in it
FIRST_SHIFT = 1 / 3  # a share of a bend's steps
SHRINK = 0.4  # what is left of a shift's length after a shift that gains nothing
PARTS = 4  # of a DEM cell's side; with fewer, the bends would learn the rounding
SECTION = 24  # bends that are shifted together
TIE = 1 + 1e-6  # a straight line wins a tie, up to the rounding of the heights
SIDES = np.array([0.0, -1.0, 1.0])

ClearWalks = Callable[[Floats, Floats], Bools]  # from the starts and ends of steps to whether each enters no obstacle


@dataclass(frozen=True)
class _Bends:
    """The points of several walks, one walk after the other."""

    xy: Floats  # (N, 2)
    walk: Ints
    edge: Floats  # (N, 2) the heading of the cover's edge on which it lies; 0 if there is none
    shift_m: Floats  # the length of its next shift; NaN before the first

    @property
    def is_inner(self) -> Bools:
        return ~run_starts(self.walk) & ~run_starts(self.walk[::-1])[::-1]

    def with_more(self, position: Floats, xy: Floats, edge: Floats) -> _Bends:
        """Return the bends with more points.

        `position` lies between the numbers of the points before and after each new one.
        """
        more = _Bends(xy, self.walk[position.astype(np.intp)], edge, np.full(len(xy), np.nan))
        return select(stack([self, more]), np.append(np.arange(len(self.xy)), position).argsort(kind="stable"))


def straighten(
    land: Land, clear: ClearWalks, walks: list[Floats], cell_m: float, pulse: Callable[[], None]
) -> list[Floats]:
    """Make walks quicker by dropping and shifting their bends.

    Each walk is the (N, 2) points of clear steps, and its ends stay.
    """
    if not walks:
        return []
    xy = np.concatenate(walks)
    walk = np.arange(len(walks)).repeat([len(walk) for walk in walks])
    bends = _Bends(xy, walk, np.zeros_like(xy), np.full(len(xy), np.nan))
    tools = _Straightener(land, clear, pulse)
    bends = tools.drop(bends, keep_edges=False)
    for done in range(ROUNDS):
        if done % 2 == 0:
            bends = tools.drop(tools.bend_at_edges(bends), keep_edges=True)
        if not land.is_level:
            bends = tools.halve(bends, cell_m / 2)
        for shift in range(SHIFTS):
            bends = tools.shift(bends, phase=7 * (done * SHIFTS + shift))
        bends = tools.drop(bends, keep_edges=done < ROUNDS - 1)
    return np.split(bends.xy, offsets_of(bends.walk, len(walks))[1:-1])


@dataclass(frozen=True)
class _Straightener:
    land: Land
    clear: ClearWalks
    pulse: Callable[[], None]

    def minutes(self, start: Floats, end: Floats) -> Floats:
        self.pulse()
        return np.where(self.clear(start, end), self.land.minutes(start, end, PARTS), np.inf)

    def drop(self, bends: _Bends, keep_edges: bool) -> _Bends:
        """Drop every other bend that a straight step does as well without, until there is none."""
        after = np.zeros(len(bends.xy))  # the minutes of the step from each point
        step = np.flatnonzero(bends.walk[:-1] == bends.walk[1:])
        after[step] = self.land.minutes(rows(bends.xy, step), rows(bends.xy, step + 1), PARTS)
        untried = np.ones(len(after), dtype=bool)
        while len(tried := np.flatnonzero(untried & bends.is_inner & ~(keep_edges & bends.edge.any(axis=1)))):
            run = np.maximum.accumulate(np.where(np.diff(tried, prepend=-2) > 1, tried, 0))
            tried = tried[(tried - run) % 2 == 0]
            straight = self.minutes(rows(bends.xy, tried - 1), rows(bends.xy, tried + 1))
            gains = straight <= (after[tried - 1] + after[tried]) * TIE
            dropped = tried[gains]
            untried[tried] = False
            after[dropped - 1] = straight[gains]
            untried[dropped - 1] = True
            untried[dropped + 1] = True
            kept = np.delete(np.arange(len(after)), dropped)
            bends = select(bends, kept)
            after = after[kept]
            untried = untried[kept]
        return bends

    def bend_at_edges(self, bends: _Bends) -> _Bends:
        """Add a point wherever the cover's speed changes, since that is where the quickest walk turns."""
        step = np.flatnonzero(bends.walk[:-1] == bends.walk[1:])
        pieces = self.land.pieces(rows(bends.xy, step), rows(bends.xy, step + 1), 0)
        piece = np.flatnonzero((pieces.kmh[1:] != pieces.kmh[:-1]) & (pieces.step[1:] == pieces.step[:-1])) + 1
        before = step[pieces.step[piece]]
        share = pieces.share[piece]
        along = rows(bends.xy, before + 1) - rows(bends.xy, before)
        apart = np.minimum(share, 1 - share) * norm(along) > 0.01
        before = before[apart]
        share = share[apart]
        along = along[apart]
        xy = rows(bends.xy, before) + along * share[:, None]
        return bends.with_more(before + share, xy, self.land.cover.along_edge(xy))

    def halve(self, bends: _Bends, shortest_m: float) -> _Bends:
        """Add a point in the middle of each long step, so that it can bend round the hills."""
        along = np.diff(bends.xy, axis=0)
        step = np.flatnonzero((bends.walk[:-1] == bends.walk[1:]) & (norm(along) > shortest_m))
        return bends.with_more(step.astype(float) + 0.5, bends.xy[step] + along[step] / 2, np.zeros((len(step), 2)))

    def shift(self, bends: _Bends, phase: int) -> _Bends:
        """Let each bend stay, or shift to either side or along its edge: the best of all combinations, by sections."""
        xy = bends.xy
        is_free = bends.is_inner
        position = np.arange(len(xy)) - bends.walk.searchsorted(bends.walk)
        is_free &= ((position + phase) % SECTION > 0) | (np.bincount(bends.walk)[bends.walk] <= SECTION)
        free = np.flatnonzero(is_free)
        if not len(free):
            return bends
        into = xy[free] - xy[free - 1]
        onward = xy[free + 1] - xy[free]
        into_m = np.maximum(norm(into), 1e-9)
        onward_m = np.maximum(norm(onward), 1e-9)
        ahead = into / into_m[:, None] + onward / onward_m[:, None]
        sideways = ahead[:, ::-1] * (1, -1) / np.maximum(norm(ahead), 1e-9)[:, None]
        shift_m = bends.shift_m.copy()
        reach = np.zeros_like(xy)
        shift_m[free] = np.where(np.isnan(shift_m[free]), np.sqrt(into_m * onward_m) * FIRST_SHIFT, shift_m[free])
        reach[free] = np.where(norm(bends.edge[free])[:, None] > 0, bends.edge[free], sideways) * shift_m[free, None]
        places = xy[:, None] + reach[:, None] * SIDES[:, None]  # (N, 3, 2)

        # minutes[i, a, b] leads from place a of point i to place b of the next.
        may = np.column_stack([np.ones_like(is_free), is_free, is_free])
        step, a, b = np.nonzero((is_free[:-1] | is_free[1:])[:, None, None] & may[:-1, :, None] & may[1:, None, :])
        minutes = np.full((len(xy), 3, 3), np.inf)
        self.pulse()
        points = places.reshape(-1, 2)
        first = 3 * step + a
        last = 3 * (step + 1) + b
        minutes[step, a, b] = self.land.minutes_among(points, first, last, PARTS) * np.where(a + b, TIE, 1)

        def blocked_among(some: Ints) -> Ints:
            return some[~self.clear(rows(points, first[some]), rows(points, last[some]))]

        # Most runs choose clear steps even when obstacles are ignored. Only the others need all their steps tested.
        side = _best_sides(minutes, is_free)
        run = (~is_free).cumsum()[step]
        chosen = np.flatnonzero((a == side[step]) & (b == side[step + 1]))
        doubted = np.flatnonzero(np.isin(run, run[blocked_among(chosen)]))
        if len(doubted):
            blocked = blocked_among(doubted)
            minutes[step[blocked], a[blocked], b[blocked]] = np.inf
            side = _best_sides(minutes, is_free)
        shift_m[free] *= np.where(side[free] > 0, 1.0, SHRINK)
        return replace(bends, xy=places[np.arange(len(xy)), side], shift_m=shift_m)


def _best_sides(minutes: Floats, is_free: Bools) -> Ints:
    """Choose each point's side by Viterbi's algorithm, on each run of free points.

    The points before and after a run have side 0.
    """
    if (loops := kernels()) is not None:
        return loops.best_sides(minutes, is_free)
    index = np.arange(len(is_free))
    depth = index - np.maximum.accumulate(np.where(is_free, 0, index))
    levels = [np.flatnonzero(depth == level) for level in range(1, depth.max() + 1)]
    best = np.zeros((len(is_free), 3))
    side = np.zeros(len(is_free), dtype=np.intp)
    for point in levels:
        stayed, left, right = (rows(best, point - 1)[:, :, None] + rows(minutes, point - 1)).swapaxes(0, 1)
        best[point] = np.minimum(np.minimum(stayed, left), right)
    for point in levels[::-1]:
        side[point] = (best[point] + minutes[point, :, side[point + 1]]).argmin(axis=1)
    return side
