"""Where a wavelet's rays end.

A ray ends at an obstacle, at the limit, or where a rival overtakes it. It never comes back: along it the wavelet's cost
rises by 1 a metre, and the true cost by no more. So a wavelet's ground is bounded by its two outermost rays, which are
straight, and by the curve through the rays' ends.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import batches, slices
from ...arrays.records import select, stack
from ...arrays.types import Box, Floats, Ints
from .evaluator import NO_WAVELET, Evaluator
from .lookup import Atlas
from .rays import Intervals, Ray, Rays, Shadows
from .wavelets import Wavelets

FINE = 1 / 32  # corners and arcs are placed to this share of the tolerance
OVERLAP = 1e-3  # metres by which outlines reach into obstacles, so that rounding opens no crack
LEAD = 2e-6  # metres; a rival has overtaken once it is this far ahead, which is more than any rounding
STEEP = 1e12  # a plane with this slope overtakes any ray on the line where it passes through 0
RAYS_AT_ONCE = 1 << 15

# The cause of a ray's end is a rival wavelet, or one of these. The last four are the sides of the atlas's box.
UNKNOWN, REACH, EDGE, LIMIT, WEST, SOUTH, EAST, NORTH = range(NO_WAVELET, NO_WAVELET - 8, -1)


@dataclass(frozen=True)
class Ends:
    """The ends of N rays."""

    interval: Ints
    s: Floats
    length: Floats
    x: Floats
    y: Floats
    cause: Ints


def interval_batches(rays: Rays, intervals: Intervals, weight: Ints, most: int) -> Iterator[Intervals]:
    """Yield batches of intervals that each hold whole wavelets. `weight` has one entry for each row of `rays`."""
    first = intervals.row.searchsorted(np.arange(len(rays) + 1))
    for some in batches(weight + 16 * np.diff(first), most):
        if first[some.stop] > first[some.start]:
            yield select(intervals, np.arange(first[some.start], first[some.stop]))


def overtaken(rivals: Wavelets, ray: Ray, lead: float = 0.0) -> Floats:
    """Return how far along each ray its rival's function gets `lead` ahead.

    That is negative if before the start, and huge if never.
    """
    dx = ray.x - rivals.x
    dy = ray.y - rivals.y
    head = ray.cost - lead - rivals.cost
    # A plane: head + t = slope · (offset + t direction). A cone: head + t = |offset + t direction|, squared.
    plane = 1 - rivals.cone
    top = rivals.cone / 2 * (dx * dx + dy * dy - head * head) + rivals.slope_x * dx + rivals.slope_y * dy - plane * head
    bottom = rivals.cone * (head - dx * ray.east - dy * ray.north)
    bottom += plane - rivals.slope_x * ray.east - rivals.slope_y * ray.north
    return np.where((bottom > 0) | (plane > 0), top / np.maximum(bottom, 1e-30), 1e30)


def overtaken_within(rivals: Wavelets, ray: Ray, least: Floats | float, lead: float = 0.0) -> Floats:
    """Return how far along each ray its rival gets `lead` ahead.

    That is inf unless the rival covers the ray there, or at the length `least` if that is farther.
    """
    length = overtaken(rivals, ray, lead)
    x, y = ray.point(np.maximum(length, least))
    return np.where(rivals.covers(x - rivals.x, y - rivals.y), length, np.inf)


@dataclass(frozen=True)
class Follower:
    """Follows rays to their ends. Without an atlas it ignores rivals."""

    evaluator: Evaluator
    shadows: Shadows
    tolerance: float
    atlas: Atlas | None = None

    def ends(self, rays: Rays, intervals: Intervals, interval: Ints, s: Floats, guesses: list[Ints]) -> Ends:
        """Return where the ray `s` of each `interval` ends.

        `rays` go row for row with `intervals`; `guesses` are likely causes.
        """
        found = []
        for some in slices(len(s), RAYS_AT_ONCE):
            found.append(self._ends(rays, intervals, interval[some], s[some], [cause[some] for cause in guesses]))
        return stack(found)

    def _ends(self, rays: Rays, intervals: Intervals, interval: Ints, s: Floats, guesses: list[Ints]) -> Ends:
        self.evaluator.pulse()
        rays = select(rays, interval)
        ray = rays.one(s)
        to_edge = self.shadows.distance(intervals.edge[interval], *rays.ray(s)[:2])
        bounds = {EDGE: to_edge, LIMIT: self.evaluator.limit - ray.cost, REACH: rays.reach}
        if self.atlas is not None:
            bounds |= _to_sides(self.atlas.box, ray)
        table = np.stack(list(bounds.values()))
        length = table.min(axis=0).clip(0)
        cause = np.array(list(bounds))[table.argmin(axis=0)]
        if self.atlas is not None:
            self._stop_at_rivals(self.atlas, ray, length, cause, guesses)
        return Ends(interval, s, length, *ray.point(length), cause)

    def as_rivals(self, cause: Ints, edge: Ints) -> Wavelets:
        """Return, for each cause, a wavelet that overtakes rays just where the cause ends them.

        `edge` is the edge of the rays' interval.

        The limit is a level plane, and a straight barrier a very steep one. UNKNOWN and REACH overtake nothing.
        """
        rivals = select(self.evaluator.wavelets, cause.clip(0))
        other = cause < 0
        for column in vars(rivals).values():
            column[other] = 0  # with no sides, a wavelet covers every point
        rivals.cost[cause == LIMIT] = self.evaluator.limit
        rivals.cost[(cause == UNKNOWN) | (cause == REACH)] = 1e30
        lines: dict[int, tuple[Floats | float, ...]] = {EDGE: self.shadows.lines(edge[cause == EDGE])}
        if self.atlas is not None:
            west, south, east, north = self.atlas.box
            lines |= {WEST: (west, 0, 1, 0), SOUTH: (0, south, 0, 1), EAST: (east, 0, -1, 0), NORTH: (0, north, 0, -1)}
        for kind, (x, y, normal_x, normal_y) in lines.items():
            row = np.flatnonzero(cause == kind)
            rivals.x[row] = x
            rivals.y[row] = y
            rivals.slope_x[row] = STEEP * normal_x
            rivals.slope_y[row] = STEEP * normal_y
        return rivals

    def _stop_at_rivals(self, atlas: Atlas, rays: Ray, far: Floats, cause: Ints, guesses: list[Ints]) -> None:
        """Shorten `far`, in place, to where each ray falls LEAD behind the true cost, and set `cause` to the rival.

        Each round asks the atlas at one point of the ray, which narrows a bracket. The next point is where the rival
        met there would draw ahead, or, if that is of no use, the middle of the bracket.
        """
        wavelets = self.evaluator.wavelets
        precision = FINE * self.tolerance / 4
        # Points stay clear of the obstacles, where rounding could put them inside, and of the road the ray starts from.
        last = far - np.minimum(OVERLAP, far / 2)
        first = np.minimum(precision / 2, far / 2)
        near = np.zeros(len(far))
        untried = np.ones(len(far), dtype=bool)
        probe = last.copy()
        for rival in guesses:
            guess = overtaken_within(select(wavelets, rival.clip(0)), rays, first, LEAD)
            probe = np.where(rival >= 0, np.minimum(probe, guess), probe)
        probe = np.maximum(probe, first)
        row = np.flatnonzero(far > precision)
        while len(row):
            ray = select(rays, row)
            at = probe[row]
            truth, rival = atlas.look_up(np.column_stack(ray.point(at)), ray.cost + at - LEAD / 2)
            behind = ray.cost + at - truth
            lost = behind > 0
            near[row[~lost]] = at[~lost]
            far[row[lost]] = at[lost]
            cause[row[lost]] = rival[lost]
            untried[row[lost]] = False
            settled = np.where(lost, behind < 1.5 * LEAD, at == last[row]) | (far[row] - near[row] <= precision)
            row = row[~settled]
            rival = rival[~settled]

            guess = np.maximum(overtaken(select(wavelets, rival.clip(0)), select(rays, row), LEAD), first[row])
            useful = (rival >= 0) & (guess > near[row]) & (guess < far[row])
            probe[row] = np.where(useful, guess, np.where(untried[row], last[row], (near[row] + far[row]) / 2))


def _to_sides(box: Box, ray: Ray) -> dict[int, Floats]:
    """Return how far rays from within the box go to each of its sides."""
    room = {WEST: ray.x - box[0], SOUTH: ray.y - box[1], EAST: box[2] - ray.x, NORTH: box[3] - ray.y}
    pace = {WEST: -ray.east, SOUTH: -ray.north, EAST: ray.east, NORTH: ray.north}
    return {side: room[side] / np.maximum(pace[side], 1e-30) for side in room}
