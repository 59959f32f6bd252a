"""The lines between the wavelets' grounds, each drawn once.

Each outline is a closed ring, and a border lies on two of them. Corners that agree become one, so that the two copies
of a border are one line, or none if the label is the same on both sides. Where they do not agree, both copies stay,
with a sliver between them. Either way every label's lines still close up.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import rows, run_starts
from ...arrays.records import select, stack
from ...arrays.types import Bools, Floats, Ints
from ...geometry.vectors import cross, dot, norm
from ...runtime.progress import Progress
from .arcs import TRACING, Arcs, find_arcs
from .ends import EDGE, FINE, LIMIT, OVERLAP, Follower, interval_batches, overtaken
from .rays import NO_EDGE, Intervals, Rays

INTERVALS_AT_ONCE = 1 << 18  # each batch ends in many rounds of few rays, so few batches are best
STRAIGHT = -1


@dataclass(frozen=True)
class _Corners:
    """The corners of rings, ring after ring, each with the side that leads on from it."""

    row: Ints  # in the Rays
    s: Floats
    xy: Floats
    begins: Bools  # whether it is the first of its ring
    on_barrier: Bools
    is_beyond: Bools  # whether it lies past a barrier
    arc: Ints  # the arc that the side follows, or STRAIGHT


def borders(
    follower: Follower, rays: Rays, intervals: Intervals, label: Ints, progress: Progress
) -> tuple[Floats, Floats]:
    """Return the starts and ends of segments that include all borders between labels.

    Each row of `rays` has a label.
    """
    fine = FINE * follower.tolerance
    found = []
    for some in interval_batches(rays, intervals, np.zeros(len(rays), dtype=np.int64), 16 * INTERVALS_AT_ONCE):
        first, stop = 0.92 * intervals.row.searchsorted([some.row[0], some.row[-1] + 1]) / len(intervals.row)
        found.append(find_arcs(follower, select(rays, some.row), some, progress.part(first, stop)))
    if not found:
        return np.empty((0, 2)), np.empty((0, 2))
    arcs = stack(found)
    corners = _rings(follower, rays, arcs)
    progress(0.94, TRACING)
    start = _merged(corners, fine / 2)
    following = np.arange(1, len(start) + 1)
    following[np.roll(corners.begins, -1)] = np.flatnonzero(corners.begins)
    end = start[following]

    # Two curves between the same corners are the same only if they part the same two wavelets.
    wavelet = rays.wavelet[corners.row]
    is_curved = corners.arc != STRAIGHT
    rival = arcs.cause[corners.arc] if len(start) else wavelet
    pair = np.minimum(wavelet, rival).astype(np.int64) * len(follower.evaluator.wavelets) + np.maximum(wavelet, rival)
    side = _needed(start, end, np.where(is_curved, pair, -1), label[corners.row], rays.handedness[corners.row])
    progress(0.97, TRACING)

    curved = np.flatnonzero(is_curved[side])
    curve, s, xy = _bends(follower, rays, select(arcs, corners.arc[side[curved]]))
    line = np.concatenate([np.arange(len(side)), curved[curve], np.arange(len(side))])
    order = np.lexsort((np.concatenate([np.full(len(side), -np.inf), s, np.full(len(side), np.inf)]), line))
    xy = np.concatenate([rows(corners.xy, start[side]), xy, rows(corners.xy, end[side])])
    step = np.flatnonzero(np.diff(line[order]) == 0)
    return rows(xy, order[step]), rows(xy, order[step + 1])


def _rings(follower: Follower, rays: Rays, arcs: Arcs) -> _Corners:
    """Close each run of arcs along its outermost rays. Rays that end at once split a wavelet's ground."""
    fine = FINE * follower.tolerance
    arc = np.flatnonzero(arcs.length.max(axis=1) > fine / 4)
    row = arcs.row[arc]
    cause = arcs.cause[arc]
    s = arcs.s[arc]
    length = arcs.length[arc]
    begins = run_starts(row) | run_starts(arc - np.arange(len(arc)))
    is_barrier = (cause == EDGE) | (cause == LIMIT)
    is_cone = rays.is_cone[row]
    is_curved = np.where(cause >= 0, is_cone | (follower.evaluator.wavelets.cone[cause.clip(0)] > 0), False)

    # Six places for corners on each arc: the foot of its first ray, that ray's end, a point beyond it, and the same
    # backwards on its last ray. A barrier has a line of its own, which the ring crosses so as to leave no crack.
    beyond = length + _past(cause, fine)[:, None]
    depth = np.column_stack([0 * row, length[:, 0], beyond[:, 0], beyond[:, 1], length[:, 1], 0 * row])
    always = np.ones(len(arc), dtype=bool)
    owner, place = np.nonzero(np.column_stack([begins, always, is_barrier, is_barrier, always, np.roll(begins, -1)]))
    s = s[owner, place // 3]
    follows = (place == 1) & is_curved[owner] | (place == 2) & (is_cone & (cause == LIMIT))[owner]
    return _Corners(
        row=row[owner],
        s=s,
        xy=np.column_stack(select(rays, row[owner]).one(s).point(depth[owner, place])),
        begins=place == 0,
        on_barrier=is_barrier[owner] & ((place == 1) | (place == 4)),
        is_beyond=(place == 2) | (place == 3),
        arc=np.where(follows, arc[owner], STRAIGHT),
    )


def _past(cause: Ints, fine: float) -> Floats:
    """Return how far a ring goes past a barrier. At the limit the ring goes past the isochrone, which trims it."""
    return np.select([cause == EDGE, cause == LIMIT], [OVERLAP, 4 * fine], 0.0)


def _merged(corners: _Corners, cell: float) -> Ints:
    """Return the corner that replaces each corner and those near it. A corner on a barrier is preferred.

    Corners merge where they share a square of one of three grids. The grids are a third of a square apart, so corners
    closer than that share a square in at least one, and none moves by more than three squares.
    """
    merged = np.arange(len(corners.s))
    left = np.flatnonzero(~corners.is_beyond)
    for shift in (0, 1 / 3, 2 / 3):
        column, row = np.floor(rows(corners.xy, left) / cell + shift).astype(np.int64).T
        order = (((column << 32) + row) * 2 + ~corners.on_barrier[left]).argsort()
        left = left[order]
        first = run_starts(column[order]) | run_starts(row[order])
        step = np.arange(len(merged))
        step[left] = left[first][first.cumsum() - 1]
        merged = step[merged]
        left = left[first]
    return merged


def _needed(start: Ints, end: Ints, shape: Ints, label: Ints, handedness: Floats) -> Ints:
    """Keep one of each set of equal sides, unless each label among them lies as often on its left as on its right."""
    side = np.flatnonzero(start != end)
    key = np.minimum(start, end).astype(np.int64) * len(start) + np.maximum(start, end)
    side = side[np.lexsort((label[side], shape[side], key[side]))]
    new_line = run_starts(key[side]) | run_starts(shape[side])
    new_label = new_line | run_starts(label[side])
    balance = np.bincount(new_label.cumsum() - 1, (np.sign(end - start) * handedness)[side])
    unbalanced = np.flatnonzero(new_label)[balance != 0]
    return side[unbalanced[run_starts(new_line.cumsum()[unbalanced])]]


def _bends(follower: Follower, rays: Rays, arcs: Arcs) -> tuple[Ints, Floats, Floats]:
    """Return enough points within each curved arc to draw it, as (arc, s, point)."""
    fine = FINE * follower.tolerance
    rays = select(rays, arcs.row)
    rivals = follower.as_rivals(arcs.cause, np.full(len(rays), NO_EDGE))
    past = _past(arcs.cause, fine)
    arc = np.arange(len(rays))
    (low, high) = arcs.s.T
    start, end = (np.column_stack(rays.one(arcs.s[:, side]).point(arcs.length[:, side] + past)) for side in (0, 1))
    found = [(arc[:0], low[:0], start[:0])]
    while len(arc):
        follower.evaluator.pulse()
        s = (low + high) / 2
        these = select(rays, arc)
        ray = these.one(s)
        middle = np.column_stack(ray.point(overtaken(select(rivals, arc), ray).clip(0, these.reach) + past[arc]))
        # An arc is convex: if it is d from its chord at the share f of the way, it is nowhere more than d / f from it.
        chord = end - start
        nearer_end = np.minimum(dot(middle - start, chord), dot(end - middle, chord))
        sags = abs(cross(chord, middle - start)) * norm(chord) > 2 * fine * nearer_end
        is_wide = (high - low) * np.where(these.is_cone, these.reach, 1) > fine
        bent = np.flatnonzero(sags & is_wide & (norm(middle - start) + norm(end - middle) > 4 * fine))
        arc = arc[bent]
        s = s[bent]
        middle = rows(middle, bent)
        found.append((arc, s, middle))
        arc = np.tile(arc, 2)
        low = np.append(low[bent], s)
        high = np.append(s, high[bent])
        start = np.vstack([rows(start, bent), middle])
        end = np.vstack([middle, rows(end, bent)])
    arc, s, xy = (np.concatenate(column) for column in zip(*found, strict=True))
    return arc, s, xy
