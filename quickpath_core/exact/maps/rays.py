"""Wavelets seen as families of rays, and the shadows that obstacles cast on them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely

from ...arrays.idioms import cheapest, expand, rows, run_starts
from ...arrays.records import select, stack
from ...arrays.types import Bools, Box, Floats, Ints
from ...geometry.ground import Ground
from ...geometry.vectors import cross, dot, norm
from ...geometry.visibility import approach
from ...runtime.progress import Progress
from .wavelets import Wavelets

NO_EDGE = -1
FIRST_DEPTH = 24.0  # metres; how far the first round looks for boundary edges
LEAST_WIDTH = 1e-4  # metres; an interval of rays narrower than this is left out
INTERVALS_AT_ONCE = 1 << 10
MOST_BOXES = 16  # along one interval
_TICKS = (
    2**31
)  # a position across an interval is a whole number up to this, so that it sorts with its interval as one key


@dataclass(frozen=True)
class Ray:
    """N single rays."""

    x: Floats  # the start
    y: Floats
    east: Floats  # the unit direction
    north: Floats
    cost: Floats  # at the start

    def point(self, length: Floats) -> tuple[Floats, Floats]:
        """Return the x and the y at some length along each ray."""
        return self.x + self.east * length, self.y + self.north * length


@dataclass(frozen=True)
class Rays:
    """R wavelets as rays.

    The point at `depth` on the ray `s` is `origin + depth × axis + s × across × (depth for a cone, or 1)`.
    So `s` is the tangent of the angle from a cone's axis, or the distance along a stretch of road.
    """

    wavelet: Ints
    origin: Floats  # (R, 2)
    axis: Floats  # (R, 2) unit vectors
    across: Floats  # (R, 2) unit vectors
    is_cone: Bools
    low: Floats  # the range of s
    high: Floats
    cost: Floats  # at the origin
    alpha: Floats  # 0 for a cone
    reach: Floats  # nothing farther along a ray than this is of interest

    def __len__(self) -> int:
        return len(self.wavelet)

    @property
    def width(self) -> Floats:
        """About how far apart the outermost rays are at their reach."""
        return (self.high - self.low) * np.where(self.is_cone, self.reach, 1)

    @property
    def handedness(self) -> Floats:
        """The side to which `s` grows: 1 for the left of the rays, and -1 for their right."""
        return np.sign(cross(self.axis, self.across))

    def towards(self, box: Box) -> Rays:
        """Return these rays without those that pass the box by."""
        corners = [np.array([[x, y]]) for x in box[::2] for y in box[1::2]]
        depth, side = np.array([self.locate(corner) for corner in corners]).transpose(1, 0, 2)
        s = side / np.where(self.is_cone, np.maximum(depth, 1e-9), 1)
        ahead = ~self.is_cone | (depth > 1e-9).all(axis=0)
        low = np.where(ahead, np.maximum(self.low, s.min(axis=0)), self.low)
        return replace(self, low=low, high=np.where(ahead, np.minimum(self.high, s.max(axis=0)), self.high))

    def ray(self, s: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the (R, 2) start and unit direction of each wavelet's ray `s`, and its length per unit of depth."""
        direction = self.axis + self.across * (s * self.is_cone)[:, None]
        scale = norm(direction)
        return self.origin + self.across * (s * ~self.is_cone)[:, None], direction / scale[:, None], scale

    def one(self, s: Floats) -> Ray:
        """Return one ray of each wavelet."""
        turn = s * self.is_cone
        shift = s - turn
        scale = 1 / np.sqrt(1 + turn * turn)
        (x, y) = self.origin.T
        (axis_x, axis_y) = self.axis.T
        (across_x, across_y) = self.across.T
        return Ray(
            x=x + across_x * shift,
            y=y + across_y * shift,
            east=(axis_x + across_x * turn) * scale,
            north=(axis_y + across_y * turn) * scale,
            cost=self.cost + self.alpha * shift,
        )

    def point(self, s: Floats, depth: Floats) -> Floats:
        """Return the (R, 2) point at a depth on each wavelet's ray `s`."""
        sideways = np.where(self.is_cone, s * depth, s)
        return self.origin + self.axis * depth[:, None] + self.across * sideways[:, None]

    def locate(self, xy: Floats) -> tuple[Floats, Floats]:
        """Return the multiples of `axis` and of `across` that lead from each origin to a point."""
        offset = xy - self.origin
        area = cross(self.axis, self.across)
        return cross(offset, self.across) / area, cross(self.axis, offset) / area


def rays_of(all_wavelets: Wavelets, wavelet: Ints, reach: Floats, limit: float) -> Rays:
    """Return some of the wavelets as rays. A stretch of road ends where riding it reaches the limit."""
    wavelets = select(all_wavelets, wavelet)
    is_cone = wavelets.cone > 0
    base = np.column_stack([wavelets.base_x, wavelets.base_y])
    first = np.column_stack([wavelets.first_x, wavelets.first_y])
    axis = np.where(is_cone[:, None], base, np.column_stack([wavelets.slope_x, wavelets.slope_y]))
    left = np.column_stack([-wavelets.base_y, wavelets.base_x])
    # The first side's normal points into the domain, so it tells which way along the base the road runs.
    inward = dot(left, first)
    across = left * np.sign(inward)[:, None]
    high = np.where(is_cone, dot(base, first), wavelets.width) / abs(inward)
    origin = np.column_stack([wavelets.x, wavelets.y])
    alpha = dot(axis, across)
    high = np.where(is_cone, high, np.minimum(high, (limit - wavelets.cost) / np.maximum(alpha, 1e-30)))
    return Rays(
        wavelet=wavelet,
        origin=origin,
        axis=axis,
        across=across,
        is_cone=is_cone,
        low=np.where(is_cone, -high, 0),
        high=high,
        cost=wavelets.cost,
        alpha=alpha,
        reach=reach,
    )


@dataclass(frozen=True)
class Intervals:
    """Ranges of rays that all meet the same boundary edge first, or none within their reach."""

    row: Ints  # in the Rays
    low: Floats
    high: Floats
    edge: Ints


class Shadows:
    """Boundary edges, each with its obstacle on its left. They are those of the cores, so no ray starts on one."""

    def __init__(self, ground: Ground) -> None:
        start, end = ground.core_edges
        self._start = start
        self._end = end
        self._index = shapely.STRtree(shapely.linestrings(np.stack([start, end], axis=1)))

    def distance(self, edge: Ints, start: Floats, direction: Floats) -> Floats:
        """Return how far rays go to the line of their edge, or inf for NO_EDGE."""
        distance = np.full(len(edge), np.inf)
        hit = np.flatnonzero(edge != NO_EDGE)
        corner = rows(self._start, edge[hit])
        offset = corner - rows(start, hit)
        along = rows(self._end, edge[hit]) - corner
        gap, closing = approach(rows(direction, hit).T, offset.T, along.T)
        distance[hit] = np.maximum(gap, 0) / np.maximum(closing, 1e-30)
        return distance

    def lines(self, edge: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the x and y of a point of each edge, and of its unit normal, which points out of the obstacle."""
        start = rows(self._start, edge)
        along = rows(self._end, edge) - start
        return start[:, 0], start[:, 1], along[:, 1] / norm(along), -along[:, 0] / norm(along)

    def is_before(self, edge: Ints, xy: Floats) -> Bools:
        """Tell which points lie on the open side of their edge's line. All do for NO_EDGE."""
        start = rows(self._start, edge)
        return (edge == NO_EDGE) | (cross(rows(self._end, edge) - start, xy - start) <= 0)

    def intervals(self, rays: Rays, progress: Progress, message: str) -> Intervals:
        """Split each wavelet's rays by the first boundary edge that they meet, in order of row and `s`."""
        row = np.flatnonzero(rays.width > 10 * LEAST_WIDTH)
        left = Intervals(row, rays.low[row], rays.high[row], np.full(len(row), NO_EDGE))
        if not len(self._start) or not len(row):
            return left
        # Most rays end soon, so each round looks further along those that are left.
        done = []
        depth = FIRST_DEPTH
        to_do = 1.0
        while len(left.row):
            parts = []
            for first in range(0, len(left.row), INTERVALS_AT_ONCE):
                progress(1 - to_do * (1 - first / len(left.row) / 3), message)
                some = select(left, np.arange(first, min(first + INTERVALS_AT_ONCE, len(left.row))))
                parts.append(self._split(select(rays, some.row), some, depth))
            found = stack(parts)
            is_open = (found.edge == NO_EDGE) & (rays.reach[found.row] > depth)
            done.append(select(found, np.flatnonzero(~is_open)))
            left = select(found, np.flatnonzero(is_open))
            depth = 3 * depth
            to_do = to_do * 2 / 3
        found = stack(done)
        return select(found, np.lexsort((found.low, found.row)))

    def _split(self, rays: Rays, intervals: Intervals, depth: float) -> Intervals:
        """Cut intervals, row for row with `rays`, by the edges within `depth`."""
        ahead = np.minimum(rays.reach, depth)
        interval, edge, low, high = self._shadows(rays, intervals, ahead)
        # Boundary edges do not cross, so all the rays between two neighbouring corners meet the same one first.
        interval_key = np.arange(len(rays), dtype=np.int64) * (_TICKS + 1)
        first, stop = (interval_key[interval] + np.rint(share * _TICKS).astype(np.int64) for share in (low, high))
        keys = np.sort(np.concatenate([interval_key, interval_key + _TICKS, first, stop]))
        keys = keys[run_starts(keys)]
        first = keys.searchsorted(first)
        stop = keys.searchsorted(stop)
        owner = keys // (_TICKS + 1)
        s = intervals.low[owner] + (keys - interval_key[owner]) / _TICKS * (intervals.high - intervals.low)[owner]
        rays = select(rays, owner[:-1])
        ahead = ahead[owner[:-1]]
        start, direction, _ = rays.ray((s[:-1] + s[1:]) / 2)
        shadow, gap = expand(first, stop - first)
        best = cheapest(gap, self.distance(edge[shadow], rows(start, gap), rows(direction, gap)))
        nearest = np.full(len(rays), NO_EDGE)
        nearest[gap[best]] = edge[shadow[best]]

        # An edge that runs on beyond this round's depth may be behind one that was not looked at.
        for side in (s[:-1], s[1:]):
            start, direction, scale = rays.ray(side)
            nearest[(self.distance(nearest, start, direction) > ahead * scale) & (rays.reach > depth)] = NO_EDGE
        real = np.flatnonzero(owner[:-1] == owner[1:])
        begins = run_starts(owner[real]) | run_starts(nearest[real])
        first = real[begins]
        last = real[np.append(begins[1:], True)]
        width = (s[last + 1] - s[first]) * np.where(rays.is_cone[first], rays.reach[first], 1)
        first = first[width > LEAST_WIDTH]
        last = last[width > LEAST_WIDTH]
        return Intervals(intervals.row[owner[first]], s[first], s[last + 1], nearest[first])

    def _shadows(self, rays: Rays, intervals: Intervals, depth: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """Return the edges that face into each interval, as (interval, edge, shares of its width that they span)."""
        interval, edge = self._near(rays, intervals, depth)
        start = rows(self._start, edge)
        end = rows(self._end, edge)
        towards = np.where(rays.is_cone[interval, None], start - rows(rays.origin, interval), rows(rays.axis, interval))
        facing = np.flatnonzero(cross(end - start, towards) > 0)
        interval = interval[facing]
        edge = edge[facing]
        rays = select(rays, interval)
        (depth_a, side_a) = rays.locate(rows(start, facing))
        (depth_b, side_b) = rays.locate(rows(end, facing))

        nearest = 1e-9
        rise = depth_b - depth_a
        slant = (side_b - side_a) / np.where(rise == 0, 1, rise)
        shares = []
        for far, side in ((depth_a, side_a), (depth_b, side_b)):
            clipped = np.maximum(far, nearest)  # the part of an edge behind the wavelet casts no shadow
            s = (side + (clipped - far) * slant) / np.where(rays.is_cone, clipped, 1)
            shares.append(
                ((s - intervals.low[interval]) / np.maximum(intervals.high - intervals.low, 1e-30)[interval]).clip(0, 1)
            )
        low = np.minimum(*shares)
        high = np.maximum(*shares)
        within = (np.maximum(depth_a, depth_b) > nearest) & (np.minimum(depth_a, depth_b) <= depth[interval])
        cast = np.flatnonzero(within & (high > low))
        return interval[cast], edge[cast], low[cast], high[cast]

    def _near(self, rays: Rays, intervals: Intervals, depth: Floats) -> tuple[Ints, Ints]:
        """Return the pairs (interval, edge) that may meet.

        One box around a long, thin, diagonal interval would hold far too many edges.
        """
        width = (intervals.high - intervals.low) * np.where(rays.is_cone, depth, 1)
        count = np.ceil(depth / np.maximum(width, FIRST_DEPTH)).clip(1, MOST_BOXES).astype(np.intp)
        interval, part = expand(np.zeros_like(count), count)
        rays = select(rays, interval)
        step = (depth / count)[interval]
        sides = (intervals.low[interval], intervals.high[interval])
        ends = (part * step, (part + 1) * step)
        corners = np.stack([rays.point(s, far) for s in sides for far in ends])
        box, edge = self._index.query(shapely.box(*corners.min(axis=0).T, *corners.max(axis=0).T))
        pairs = np.sort(interval[box].astype(np.int64) * len(self._start) + edge)
        pairs = pairs[run_starts(pairs)]
        interval = pairs // len(self._start)
        return interval, pairs - interval * len(self._start)
