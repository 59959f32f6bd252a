"""The paper's candidates, found from scratch for points that no cell has a list for.

Type 1 is the nearest visible site in each cone. It covers whatever is visible behind it in that cone, among obstacles
too (docs/methods/index.md has the proof). Type 2 is every lane that a ray at the angle arccos α hits in front of that.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...arrays.idioms import cheapest, rows
from ...arrays.types import Floats, Ints
from ...geometry.boxes import BoxIndex
from ...geometry.directions import cone_count, cone_of
from ...geometry.vectors import norm
from ...geometry.walking import SLACK
from .obstacles import Obstacles
from .ways import Ways

GROWTH = 2.5  # of the radius searched, from one round to the next
FIRST_STEP = 0.01  # metres
CONES_AT_ONCE = 4096
SITES_AT_ONCE = 1 << 21  # a cone from far away can hold all the sites
OVERLAP = 0.01  # of a cone's angle; its sides are taken this much wider, so that rounding loses nothing


class ConeSearch:
    """Looks further and further along each cone, until a site or an obstacle's boundary closes it."""

    def __init__(self, ways: Ways, obstacles: Obstacles, epsilon: float) -> None:
        self._ways = ways
        self._ground = obstacles.ground
        self._obstacles = obstacles
        self._cones = cone_count(epsilon)
        self._xy = np.column_stack([ways.x[: ways.sites], ways.y[: ways.sites]])

    def targets(self, xy: Floats) -> Iterator[tuple[slice, Ints, Ints]]:
        """Yield the points in batches, each with its pairs (point in the batch, target) sorted by point."""
        if not len(self._xy):
            return
        step = max(min(CONES_AT_ONCE // self._cones, SITES_AT_ONCE // len(self._xy)), 1)
        for first in range(0, len(xy), step):
            batch = slice(first, first + step)
            yield (batch, *self._search(xy[batch]))

    def _search(self, xy: Floats) -> tuple[Ints, Ints]:
        point, cone = np.divmod(np.arange(len(xy) * self._cones), self._cones)
        low = self._xy.min(axis=0)
        high = self._xy.max(axis=0)
        farthest = norm(np.maximum(high - xy, xy - low))[point] + 1
        radius = (2 * self._tree.query(xy, k=[min(8, len(self._xy))])[0][:, 0] + 1)[point]
        # From a point on an outline, the cones that face the obstacle end at once.
        blocked = self._obstacles.contain_segments(*self._sides(rows(xy, point), cone, np.full(len(point), FIRST_STEP)))
        radius[blocked] = farthest[blocked] = 2 * FIRST_STEP
        owners = []
        targets = []
        while len(point):
            apex = rows(xy, point)
            sides = self._sides(apex, cone, radius)
            horizon = self._obstacles.boundary_depth(apex, *sides)
            box = self._box(apex, cone, np.minimum(radius, horizon))
            seen, site, distance = self._nearest_sites(apex, cone, box, np.minimum(radius, horizon))
            horizon[seen] = distance
            closed = (horizon <= radius) | (radius >= farthest)
            done = np.flatnonzero(closed)
            hit, ride = self._rays(rows(apex, done), cone[done], np.minimum(radius, horizon)[done])
            owners += [point[seen], point[done[hit]]]
            targets += [site, ride]
            point = point[~closed]
            cone = cone[~closed]
            radius = GROWTH * radius[~closed]
            farthest = farthest[~closed]
        owner = np.concatenate(owners)
        target = np.concatenate(targets)
        order = np.flatnonzero(np.isfinite(self._ways.rest[target]))
        order = order[owner[order].argsort(kind="stable")]
        return owner[order], target[order]

    def _nearest_sites(self, apex: Floats, cone: Ints, box: Floats, reach: Floats) -> tuple[Ints, Ints, Floats]:
        """Return the cones with a visible site within reach, the nearest such site, and its distance."""
        sector, site = self._site_boxes.query(box)
        step = rows(self._xy, site) - rows(apex, sector)
        distance = norm(step)
        inside = (distance <= reach[sector]) & (cone_of(step[:, 0], step[:, 1], self._cones) == cone[sector])
        sector = sector[inside]
        site = site[inside]
        distance = distance[inside]
        # The nearest site is mostly visible, so the others are tested only where it is not.
        nearest = cheapest(sector, distance)
        visible = np.zeros(len(site), dtype=bool)
        visible[nearest] = self._ground.clear(rows(apex, sector[nearest]), rows(self._xy, site[nearest]))
        rest = np.flatnonzero(np.isin(sector, sector[nearest[~visible[nearest]]]))
        visible[rest] = self._ground.clear(rows(apex, sector[rest]), rows(self._xy, site[rest]))
        found = np.flatnonzero(visible)
        found = found[cheapest(sector[found], distance[found])]
        return sector[found], site[found], distance[found]

    def _rays(self, apex: Floats, cone: Ints, reach: Floats) -> tuple[Ints, Ints]:
        """Return the pairs (cone, ride) whose walk to the lane's ideal entry is in the cone, in reach and clear."""
        ways = self._ways
        sector, lane = self._lane_boxes.query(self._box(apex, cone, reach))
        ride = lane + ways.sites
        x = apex[sector, 0]
        y = apex[sector, 1]
        aimed = ways.can_start(ride, x, y, 0.0)
        sector = sector[aimed]
        ride = ride[aimed]
        priced = ways.price(ride, x[aimed], y[aimed])
        in_cone = cone_of(-priced.slope[0], -priced.slope[1], self._cones) == cone[sector]
        hit = np.flatnonzero(in_cone & (priced.walk <= reach[sector] + SLACK))
        hit = hit[self._ground.clear(rows(apex, sector[hit]), ways.point(ride[hit], priced.entry[hit]))]
        return sector[hit], ride[hit]

    def _sides(self, apex: Floats, cone: Ints, radius: Floats) -> tuple[Floats, Floats]:
        """Return the far corners of a triangle that holds each cone up to the radius."""
        width = 2 * np.pi / self._cones
        length = (radius / np.cos((0.5 + OVERLAP) * width))[:, None]
        one, other = (
            np.column_stack([np.cos(a * width), np.sin(a * width)]) for a in (cone - OVERLAP, cone + 1 + OVERLAP)
        )
        return apex + length * one, apex + length * other

    def _box(self, apex: Floats, cone: Ints, radius: Floats) -> Floats:
        corners = np.stack([apex, *self._sides(apex, cone, radius)])
        return np.hstack([corners.min(axis=0) - 2 * SLACK, corners.max(axis=0) + 2 * SLACK])

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._xy)

    @cached_property
    def _site_boxes(self) -> BoxIndex:
        return BoxIndex(np.hstack([self._xy, self._xy]))

    @cached_property
    def _lane_boxes(self) -> BoxIndex:
        ride = self._ways.sites + np.arange(self._ways.lanes)
        return BoxIndex(self._ways.bounds(ride))
