"""The outline of the ground on which a wavelet holds, found by following its rays to their ends.

A ray ends at an edge, at the limit, or where a rival overtakes it. It never comes back: along it the wavelet's cost
rises by 1 a metre, and the true cost by no more. So the ground is bounded by the two outermost rays, which are
straight, and by the curve through the rays' ends. Only that curve is sampled.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ...geometry.arrays import batches, dot, expand, norm, rows, select, stack
from ...model import Bools, Box, Floats, Geometries, Ints
from .evaluator import NO_WAVELET, Evaluator
from .lookup import Atlas
from .rays import Rays, Shadows, Shafts
from .wavelets import Wavelets

FINE = 1 / 32  # corners and arcs are placed to this share of the tolerance
OVERLAP = (
    1e-3  # metres by which outlines reach into edges, and into each other's sides, so that rounding opens no crack
)
LEAD = 2e-6  # metres; a rival has overtaken once it is this far ahead, which is more than any rounding
WIDEST_STEP = 0.1  # radians between a cone's rays
RAYS_AT_ONCE = 1 << 17

UNKNOWN, EDGE, LIMIT, REACH = NO_WAVELET, -2, -3, -4  # what else than a known rival ends a ray


@dataclass(frozen=True)
class _Ends:
    shaft: Ints
    s: Floats
    length: Floats
    xy: Floats
    cause: Ints


@dataclass(frozen=True)
class Tracer:
    """Traces outlines. Without an atlas it ignores rivals, and gives all that a wavelet reaches within the limit."""

    evaluator: Evaluator
    shadows: Shadows
    tolerance: float
    atlas: Atlas | None = None
    box: Box | None = None  # what the atlas covers; it holds the origins of all rays

    def outlines(self, rays: Rays, shafts: Shafts) -> Iterator[tuple[Ints, Geometries]]:
        """Batches of (row of `rays`, polygon), in order. A wavelet that holds no ground is left out."""
        first = shafts.row.searchsorted(np.arange(len(rays) + 1))
        for some in batches(np.ceil(rays.width / self.tolerance).astype(np.int64) + 16 * np.diff(first), RAYS_AT_ONCE):
            these = select(shafts, np.arange(first[some.start], first[some.stop]))
            if len(these.row):
                yield self._polygons(rays, these, self._sample(select(rays, these.row), these))

    def _sample(self, rays: Rays, shafts: Shafts) -> _Ends:
        """The ends of enough rays of each shaft, row for row with `rays`, in order."""
        steps = np.where(rays.is_cone, np.ceil((shafts.high - shafts.low) / WIDEST_STEP), 1).clip(1).astype(np.intp)
        shaft, step = expand(np.zeros_like(steps), steps + 1)
        s = shafts.low[shaft] + (shafts.high - shafts.low)[shaft] * step / steps[shaft]
        ends = self._follow(rays, shafts, shaft, s, [])
        found, inner = [ends], np.flatnonzero(step > 0)
        before, after = select(ends, inner - 1), select(ends, inner)
        while len(apart := np.flatnonzero(self._too_far_apart(rays, before, after))):
            before, after = select(before, apart), select(after, apart)
            middle = self._follow(rays, shafts, before.shaft, (before.s + after.s) / 2, [before.cause, after.cause])
            found.append(middle)
            before, after = stack([before, middle]), stack([middle, after])
        ends = stack(found)
        return select(ends, np.lexsort((ends.s, ends.shaft)))

    def _too_far_apart(self, rays: Rays, before: _Ends, after: _Ends) -> Bools:
        is_cone, step, fine = rays.is_cone[before.shaft], after.s - before.s, FINE * self.tolerance
        gap = step * np.where(is_cone, np.maximum(before.length, after.length), 1)
        corner = before.cause != after.cause
        if self.atlas is not None:
            return (gap > fine) & (corner | (norm(after.xy - before.xy) > self.tolerance))
        sagging = is_cone & (before.cause != EDGE) & (gap * step / 8 > fine)
        return (gap > fine) & corner | sagging

    def _follow(self, rays: Rays, shafts: Shafts, shaft: Ints, s: Floats, guesses: list[Ints]) -> _Ends:
        """Find where the ray `s` of each shaft ends. `guesses` are rivals that are likely to end it."""
        self.evaluator.pulse()
        rays = select(rays, shaft)
        start, direction, _ = rays.ray(s)
        cost = rays.cost + rays.alpha * s * ~rays.is_cone
        reach = rays.reach if self.box is None else np.minimum(rays.reach, _distance_out(self.box, start, direction))
        bounds = np.stack(
            [self.shadows.distance(shafts.edge[shaft], start, direction), self.evaluator.limit - cost, reach]
        )
        length, cause = bounds.min(axis=0).clip(0), np.array([EDGE, LIMIT, REACH])[bounds.argmin(axis=0)]
        if self.atlas is not None:
            self._stop_at_rivals(self.atlas, start, direction, cost, length, cause, guesses)
        return _Ends(shaft, s, length, start + direction * length[:, None], cause)

    def _stop_at_rivals(
        self,
        atlas: Atlas,
        start: Floats,
        direction: Floats,
        cost: Floats,
        far: Floats,
        cause: Ints,
        guesses: list[Ints],
    ) -> None:
        """Shorten `far`, in place, to where each ray falls LEAD behind the true cost, and set `cause` to the rival.

        Each round asks the atlas at one point of the ray, which narrows a bracket. The next point is where the rival
        met there would draw ahead, or, if that is of no use, the middle of the bracket.
        """
        wavelets, precision = self.evaluator.wavelets, FINE * self.tolerance / 4
        # Points stay clear of the edges, where rounding could put them inside, and of the road the ray starts from.
        last, first = far - np.minimum(OVERLAP, far / 2), np.minimum(precision / 2, far / 2)
        near, untried, probe = np.zeros(len(far)), np.ones(len(far), dtype=bool), last.copy()
        for rival in guesses:
            probe = np.minimum(probe, _overtaken(wavelets, rival, start, direction, cost))
        probe = np.maximum(probe, first)
        ray = np.flatnonzero(far > precision)
        while len(ray):
            origin, heading, at = rows(start, ray), rows(direction, ray), probe[ray]
            truth, rival = atlas.look_up(origin + heading * at[:, None], cost[ray] + at - LEAD / 2)
            behind = cost[ray] + at - truth
            lost = behind > 0
            near[ray[~lost]] = at[~lost]
            far[ray[lost]], cause[ray[lost]], untried[ray[lost]] = at[lost], rival[lost], False

            guess = np.maximum(
                _overtaken(wavelets, np.where(lost, rival, NO_WAVELET), origin, heading, cost[ray]), first[ray]
            )
            useful = (guess > near[ray]) & (guess < far[ray])
            probe[ray] = np.where(useful, guess, np.where(untried[ray], last[ray], (near[ray] + far[ray]) / 2))
            settled = np.where(lost, behind < 1.5 * LEAD, at == last[ray]) | (far[ray] - near[ray] <= precision)
            ray = ray[~settled]

    def _polygons(self, rays: Rays, shafts: Shafts, ends: _Ends) -> tuple[Ints, Geometries]:
        """Close each curve of ends along its outermost rays. Rays that end at once split a wavelet's ground."""
        fine = FINE * self.tolerance
        row, lives = shafts.row[ends.shaft], ends.length > (0 if self.atlas is None else fine / 4)
        joined = (row[:-1] == row[1:]) & (lives[:-1] | lives[1:])
        to_previous, to_next = np.append(False, joined), np.append(joined, False)
        kept = np.flatnonzero(to_previous | to_next)
        if not len(kept):
            return kept, np.empty(0, dtype=object)
        ends, row, lives, begins = select(ends, kept), row[kept], lives[kept], ~to_previous[kept]
        first, last, ring = np.flatnonzero(begins), np.flatnonzero(~to_next[kept]), begins.cumsum() - 1
        start, direction, _ = select(rays, row).ray(ends.s)

        # Two rivals each go a little past the curve between them, or their different chords would leave slivers.
        # At the limit they go past the isochrone, which trims them.
        past_limit = (ends.cause == LIMIT) & (self.atlas is not None)
        length = ends.length + np.where(past_limit, 2 * fine, np.where(ends.cause >= UNKNOWN, fine, OVERLAP))
        xy = start + direction * (length if self.atlas is None else length * lives)[:, None]
        closing = np.stack([rows(start, last), rows(start, first)], axis=1)
        if self.atlas is None:
            these = select(rays, row[first])
            sideways = OVERLAP * these.across / np.sqrt(1 - these.alpha**2)[:, None]
            xy[first] -= sideways
            xy[last] += sideways
            closing += np.stack([sideways, -sideways], axis=1) - OVERLAP * these.axis[:, None]
        else:
            curves = shapely.simplify(shapely.linestrings(xy, indices=ring), fine / 2, preserve_topology=False)
            xy, ring = shapely.get_coordinates(curves, return_index=True)
        ring = np.concatenate([ring, np.arange(len(first)).repeat(2)])
        order = ring.argsort(kind="stable")
        xy = rows(np.concatenate([xy, closing.reshape(-1, 2)]), order)
        return row[first], shapely.polygons(shapely.linearrings(xy, indices=ring[order]))


def _distance_out(box: Box, start: Floats, direction: Floats) -> Floats:
    """How far rays from within the box go before they leave it."""
    room = np.where(direction > 0, box[2:] - start, start - box[:2])
    return (room / np.maximum(abs(direction), 1e-30)).min(axis=1)


def _overtaken(all_wavelets: Wavelets, rival: Ints, start: Floats, direction: Floats, cost: Floats) -> Floats:
    """How far along each ray its rival's function gets LEAD ahead; inf for never, or for no rival."""
    wavelets = select(all_wavelets, rival.clip(0))
    offset = start - np.column_stack([wavelets.x, wavelets.y])
    slope = np.column_stack([wavelets.slope_x, wavelets.slope_y])
    head = cost - LEAD - wavelets.cost
    # A plane: head + t = slope · (offset + t direction). A cone: head + t = |offset + t direction|, squared.
    top = np.where(wavelets.cone > 0, (dot(offset, offset) - head * head) / 2, dot(slope, offset) - head)
    bottom = np.where(wavelets.cone > 0, head - dot(offset, direction), 1 - dot(slope, direction))
    return np.where((rival >= 0) & (bottom > 0), top / np.maximum(bottom, 1e-30), np.inf)
