"""The curve through the ends of a wavelet's rays, as arcs on each of which one cause ends them all.

An arc has a formula, so only its two corners have to be found. Two rays that one rival ends enclose some ground with
that rival's own two rays. Quickest paths do not cross, so a third wavelet can win in there only if it starts in there,
at a source or where a tunnel or a bridge ends. Its own outline then draws the border that this one misses.
`_may_hide_arcs` has the cases in which this does not hold.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays.idioms import run_starts
from ...arrays.records import select, stack
from ...arrays.types import Bools, Floats, Ints
from ...runtime.progress import Progress
from .ends import FINE, LIMIT, REACH, UNKNOWN, Ends, Follower, overtaken, overtaken_within
from .rays import Intervals, Ray, Rays
from .sightlines import NO_INTERVAL
from .wavelets import Wavelets

# A corner is placed roughly to choose rays on either side of it, and at last closely. Both are shares of FINE.
ROUGHLY = 1 / 4
CLOSELY = 1 / 1024
FOOT_HALVINGS = 24
RAYS_PER_INTERVAL = 6  # about
TRACING = "Tracing the boundaries"
CORNERS_AT_ONCE = 1 << 13  # few enough for the processor's cache
# How the next ray between two with different causes is chosen. Each failure moves on to the next way.
BEFORE_CORNER, AFTER_CORNER, HALFWAY = range(3)


@dataclass(frozen=True)
class Arcs:
    """A arcs, in order of wavelet and `s`."""

    row: Ints  # in the Rays
    cause: Ints
    s: Floats  # (A, 2) the first and the last ray
    length: Floats  # (A, 2) of those rays


def find_arcs(follower: Follower, rays: Rays, intervals: Intervals, progress: Progress) -> Arcs:
    """Return the arcs of some intervals, which go row for row with `rays`.

    Arcs at the foot of their rays have length 0.
    """
    ends = _sample(follower, rays, intervals, progress.part(0, 0.85))
    fine = FINE * follower.tolerance
    rays = select(rays, ends.interval)
    edge = intervals.edge[ends.interval]
    row = intervals.row[ends.interval]
    # A ray was followed until its rival had a lead. Both neighbours must draw the line on which they are level.
    rivals = follower.as_rivals(ends.cause, edge)
    level = np.minimum(overtaken(rivals, rays.one(ends.s)), ends.length)

    # Only the arc of a rival goes on from one interval to the next. Without a formula, each step is an arc of its own.
    begins = run_starts(row) | run_starts(ends.cause) | run_starts(ends.interval) & (ends.cause < 0)
    begins |= np.isin(ends.cause, [UNKNOWN, REACH])
    end = np.column_stack([np.flatnonzero(begins), np.flatnonzero(np.append(begins[1:], True))])
    s = ends.s[end]
    length = level[end]

    arc = np.flatnonzero(ends.interval[end[:-1, 1]] == ends.interval[end[1:, 0]])
    before = end[arc, 1]
    after = end[arc + 1, 0]
    corner, lengths = _corners(
        follower, select(rays, before), edge[before], select(ends, before), select(ends, after), CLOSELY
    )
    met = (abs(lengths[0] - lengths[1]) < fine) & (lengths[0] < rays.reach[before])
    s[arc[met], 1] = s[arc[met] + 1, 0] = corner[met]
    length[arc[met], 1] = length[arc[met] + 1, 0] = lengths.max(axis=0)[met]

    # A rival that overtakes a stretch on the road itself meets it part of the way along an arc.
    arc = np.flatnonzero((length.min(axis=1) < -fine / 4) & (length.max(axis=1) > 0))
    these = select(rays, end[arc, 0])
    rivals = select(rivals, end[arc, 0])
    rises = length[arc, 0] < 0
    foot = _halve(lambda s: (overtaken(rivals, these.one(s)) < 0) == rises, s[arc, 0], s[arc, 1], FOOT_HALVINGS)[0]
    s[arc, np.where(rises, 0, 1)] = foot
    return Arcs(row[end[:, 0]], ends.cause[end[:, 0]], s, length.clip(0))


def _sample(follower: Follower, rays: Rays, intervals: Intervals, progress: Progress) -> Ends:
    """Return the ends of enough rays of each interval to show every arc, in order."""
    interval = np.arange(len(rays))
    fine = FINE * follower.tolerance
    before = follower.ends(rays, intervals, interval, intervals.low, [])
    progress(1 / RAYS_PER_INTERVAL, TRACING)
    after = follower.ends(rays, intervals, interval, intervals.high, [before.cause])
    found = [before, after]
    way = np.full(len(interval), BEFORE_CORNER)
    least_step = fine / np.where(rays.is_cone, rays.reach, 1)
    while True:
        progress(sum(len(ends.s) for ends in found) / (RAYS_PER_INTERVAL * len(rays)), TRACING)
        wide = np.flatnonzero(after.s - before.s > least_step[before.interval])
        wide = wide[_may_hide_arcs(follower, rays, select(before, wide), select(after, wide))]
        if not len(wide):
            break
        before = select(before, wide)
        after = select(after, wide)
        way = way[wide]
        way[before.cause == after.cause] = HALFWAY
        # Two rays close to either side of where the formulas put a corner prove that it is there.
        margin = least_step[before.interval] / 4
        s = (before.s + after.s) / 2
        new = np.flatnonzero(way == BEFORE_CORNER)
        first = select(before, new)
        last = select(after, new)
        corner = _corners(follower, select(rays, first.interval), intervals.edge[first.interval], first, last, ROUGHLY)[
            0
        ]
        s[new] = np.maximum(corner - margin[new], before.s[new] + margin[new])
        s = np.where(way == AFTER_CORNER, before.s + 3 * margin, s)

        middle = follower.ends(rays, intervals, before.interval, s, [before.cause, after.cause])
        found.append(middle)
        left = np.where((middle.cause == after.cause) & (before.cause != after.cause), HALFWAY, BEFORE_CORNER)
        right = np.where(middle.cause == before.cause, np.minimum(way + 1, HALFWAY), BEFORE_CORNER)
        before = stack([before, middle])
        after = stack([middle, after])
        way = np.concatenate([left, right])
    ends = stack(found)
    return select(ends, np.lexsort((ends.s, ends.interval)))


def _may_hide_arcs(follower: Follower, rays: Rays, before: Ends, after: Ends) -> Bools:
    """Tell which pairs of ends may have more than one arc between them."""
    evaluator = follower.evaluator
    cause = before.cause
    hides = cause != after.cause
    # The limit encloses nothing: a rival can reach in across it. There, rays are kept a tolerance apart.
    unsure = np.isin(cause, [UNKNOWN, REACH, LIMIT])
    pair = np.flatnonzero(~hides & (cause >= 0))
    if evaluator.sightlines is not None:
        # A shadow may fall on the rival in between, unless both ends lie in one of its intervals.
        look = evaluator.sightlines.look
        first, last = (look(cause[pair], ends.x[pair], ends.y[pair])[0] for ends in (before, after))
        unsure[pair] = (first != last) | (first == NO_INTERVAL)
    longer = np.maximum(before.length, after.length)
    pair = pair[rays.is_cone[before.interval[pair]] & (longer[pair] > FINE * follower.tolerance)]
    cones = select(rays, before.interval[pair])
    rivals = select(evaluator.wavelets, cause[pair])
    hides[pair] = _escapes(cones, rivals, select(before, pair), select(after, pair))
    return hides | unsure & (np.hypot(after.x - before.x, after.y - before.y) > follower.tolerance)


def _escapes(cones: Rays, rivals: Wavelets, before: Ends, after: Ends) -> Bools:
    """Tell which cones have a ray, between two that the rival ends, which that rival does not end."""
    first = cones.one(before.s)
    last = cones.one(after.s)

    def turns_inward(ray: Ray, east: Floats, north: Floats, inward: int) -> Bools:
        return inward * cones.handedness * (ray.east * north - ray.north * east) > 0

    # Where the rival closes in from both sides, it runs parallel to a ray in between, and never catches it.
    closes_in = np.ones(len(cones), dtype=bool)
    for ray, ends, inward in ((first, before, 1), (last, after, -1)):
        closes_in &= turns_inward(ray, *rivals.tangent(ends.x - rivals.x, ends.y - rivals.y)[1:], inward)

    # A walker who would have to wait for a ride may cross the rival's road ahead of it. The ray that gets farthest
    # across is the mirror image of the rival's own.
    sine = rivals.slope_x * rivals.base_x + rivals.slope_y * rivals.base_y
    east = rivals.slope_x - 2 * sine * rivals.base_x
    north = rivals.slope_y - 2 * sine * rivals.base_y
    mirrored = replace(first, east=east, north=north)
    x, y = mirrored.point(overtaken(rivals, mirrored))
    is_between = turns_inward(first, east, north, 1) & turns_inward(last, east, north, -1)
    return closes_in | is_between & ~rivals.ahead_of_base(x - rivals.x, y - rivals.y)


def _corners(
    follower: Follower, rays: Rays, edge: Ints, before: Ends, after: Ends, share: float
) -> tuple[Floats, Floats]:
    """Find the ray at which the cause of `before` gives way to that of `after`.

    Also returns the ray's (2, N) lengths by the two causes' formulas.
    """
    corner = np.empty(len(rays))
    lengths = np.empty((2, len(rays)))
    fine = FINE * follower.tolerance
    width = (after.s - before.s) * np.where(rays.is_cone, rays.reach, 1)
    halvings = np.ceil(np.log2(np.maximum(width / (share * fine), 1))).astype(np.int8)
    order = halvings.argsort(kind="stable")
    for start in range(0, len(rays), CORNERS_AT_ONCE):
        follower.evaluator.pulse()
        some = order[start : start + CORNERS_AT_ONCE]
        first, second = (follower.as_rivals(ends.cause[some], edge[some]) for ends in (before, after))
        corner[some], lengths[:, some] = _change_over(
            select(rays, some), first, second, before.s[some], after.s[some], fine, int(halvings[some[-1]])
        )
    return corner, lengths


def _change_over(
    rays: Rays, first: Wavelets, second: Wavelets, low: Floats, high: Floats, fine: float, halvings: int
) -> tuple[Floats, Floats]:
    """Find the ray at which one rival gives way to another, given that they end the rays `low` and `high`."""

    def lengths(s: Floats) -> tuple[Floats, Floats]:
        ray = rays.one(s)
        return overtaken_within(first, ray, fine), overtaken_within(second, ray, fine)

    # A rival that is ahead at the other's ray too is hidden there. The other then takes over wherever it is defined.
    second_hidden = np.greater(*lengths(low))
    first_hidden = np.less(*lengths(high))

    def is_first(s: Floats) -> Bools:
        by_first, by_second = lengths(s)
        return np.where(
            first_hidden, np.isinf(by_second), np.isfinite(by_first) & (second_hidden | (by_first <= by_second))
        )

    low, high = _halve(is_first, low, high, halvings)
    return (low + high) / 2, np.stack([overtaken(first, rays.one(low)), overtaken(second, rays.one(high))])


def _halve(is_low: Callable[[Floats], Bools], low: Floats, high: Floats, times: int) -> tuple[Floats, Floats]:
    """Narrow each range to where `is_low` turns false."""
    step = high - low
    for _ in range(times):
        step = step / 2
        low = low + step * is_low(low + step)
    return low, low + step
