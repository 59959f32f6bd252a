"""The outline of all that a wavelet reaches within the limit, whatever its rivals do."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import shapely

from ...arrays.idioms import expand, rows
from ...arrays.records import select, stack
from ...arrays.types import Bools, Geometries, Ints
from .ends import EDGE, FINE, OVERLAP, Ends, Follower, interval_batches
from .rays import Intervals, Rays

WIDEST_STEP = 0.1  # radians between a cone's rays
RAYS_AT_ONCE = 1 << 17


def outlines(follower: Follower, rays: Rays, intervals: Intervals) -> Iterator[tuple[Ints, Geometries]]:
    """Yield batches of (row of `rays`, polygon), in order. A wavelet that reaches no ground is left out."""
    for some in interval_batches(
        rays, intervals, np.ceil(rays.width / follower.tolerance).astype(np.int64), RAYS_AT_ONCE
    ):
        yield _polygons(rays, some, _sample(follower, select(rays, some.row), some))


def _sample(follower: Follower, rays: Rays, intervals: Intervals) -> Ends:
    """Return the ends of enough rays of each interval, row for row with `rays`, in order."""
    steps = np.where(rays.is_cone, np.ceil((intervals.high - intervals.low) / WIDEST_STEP), 1).clip(1).astype(np.intp)
    interval, step = expand(np.zeros_like(steps), steps + 1)
    s = intervals.low[interval] + (intervals.high - intervals.low)[interval] * step / steps[interval]
    ends = follower.ends(rays, intervals, interval, s, [])
    found = [ends]
    inner = np.flatnonzero(step > 0)
    before = select(ends, inner - 1)
    after = select(ends, inner)
    while len(apart := np.flatnonzero(_too_far_apart(rays, before, after, FINE * follower.tolerance))):
        before = select(before, apart)
        after = select(after, apart)
        middle = follower.ends(rays, intervals, before.interval, (before.s + after.s) / 2, [])
        found.append(middle)
        before = stack([before, middle])
        after = stack([middle, after])
    ends = stack(found)
    return select(ends, np.lexsort((ends.s, ends.interval)))


def _too_far_apart(rays: Rays, before: Ends, after: Ends, fine: float) -> Bools:
    is_cone = rays.is_cone[before.interval]
    step = after.s - before.s
    gap = step * np.where(is_cone, np.maximum(before.length, after.length), 1)
    sagging = is_cone & (before.cause != EDGE) & (gap * step / 8 > fine)
    return (gap > fine) & (before.cause != after.cause) | sagging


def _polygons(rays: Rays, intervals: Intervals, ends: Ends) -> tuple[Ints, Geometries]:
    """Close each curve of ends along its outermost rays. Rays that end at once split a wavelet's ground."""
    row = intervals.row[ends.interval]
    lives = ends.length > 0
    joined = (row[:-1] == row[1:]) & (lives[:-1] | lives[1:])
    to_previous = np.append(False, joined)
    to_next = np.append(joined, False)
    kept = np.flatnonzero(to_previous | to_next)
    if not len(kept):
        return kept, np.empty(0, dtype=object)
    ends = select(ends, kept)
    row = row[kept]
    begins = ~to_previous[kept]
    first = np.flatnonzero(begins)
    last = np.flatnonzero(~to_next[kept])
    ring = begins.cumsum() - 1
    start, direction, _ = select(rays, row).ray(ends.s)

    # Outlines reach a little into obstacles and into each other, on every side.
    xy = start + direction * (ends.length + OVERLAP)[:, None]
    these = select(rays, row[first])
    sideways = OVERLAP * these.across / np.sqrt(1 - these.alpha**2)[:, None]
    xy[first] -= sideways
    xy[last] += sideways
    closing = np.stack([rows(start, last) + sideways, rows(start, first) - sideways], axis=1)
    closing -= OVERLAP * these.axis[:, None]
    ring = np.concatenate([ring, np.arange(len(first)).repeat(2)])
    order = ring.argsort(kind="stable")
    xy = rows(np.concatenate([xy, closing.reshape(-1, 2)]), order)
    return row[first], shapely.polygons(shapely.linearrings(xy, indices=ring[order]))
