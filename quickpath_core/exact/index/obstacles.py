"""What obstacles mean for a whole square or a whole cone, as opposed to one walk."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from ...arrays.idioms import cheapest, rows
from ...arrays.types import Bools, Floats, Geometries, Ints
from ...geometry.boxes import BoxIndex
from ...geometry.grid import SegmentGrid
from ...geometry.ground import Ground
from ...geometry.vectors import norm
from ...geometry.visibility import crossings
from ...geometry.walking import GRAZE

CLEARANCE = 1e-3  # metres; a boundary edge this near to the apex, as when the apex is on it, closes no cone


class Obstacles:
    """Bulk tests against the scene's obstacle polygons."""

    def __init__(self, ground: Ground) -> None:
        self.ground = ground
        self._polygons = ground.polygons

    def touch_boxes(self, bounds: Floats) -> Bools:
        """Tell which (N, 4) boxes reach into an obstacle."""
        found = np.zeros(len(bounds), dtype=bool)
        if len(self._polygons):
            found[self._pairs(shapely.box(*bounds.T), shapely.intersects)[0]] = True
        return found

    def contain_boxes(self, bounds: Floats) -> Bools:
        """Tell which (N, 4) boxes hold no open ground."""
        found = np.zeros(len(bounds), dtype=bool)
        if len(self._polygons):
            found[self._pairs(shapely.box(*bounds.T), shapely.contains_properly)[0]] = True
        return found

    def detour(self, points: Floats) -> Floats:
        """Return the most that obstacles add to a walk within the hull of each row of (N, K, 2) points.

        A walk can skirt each obstacle that it meets along the shorter side of its outline. It cannot leave a hole.
        """
        hull, obstacle = self._pairs(shapely.convex_hull(shapely.linestrings(points)), shapely.intersects)
        polygons = self._polygons[obstacle]
        half_outline = np.where(shapely.get_num_interior_rings(polygons) > 0, np.inf, shapely.length(polygons) / 2)
        return np.bincount(hull, half_outline, minlength=len(points)).astype(np.float64)

    def contain_segments(self, one_side: Floats, other_side: Floats) -> Bools:
        """Tell which of these segments lie wholly inside an obstacle, so that no walk crosses them."""
        inside = self.ground.inside(one_side)
        inside[inside] = self.ground.clear(one_side[inside], other_side[inside])  # it crosses no outline
        return inside

    def boundary_depth(self, apex: Floats, one_side: Floats, other_side: Floats) -> Floats:
        """Return a distance past which nothing is visible between two rays, each given by its far end.

        It is infinite if unknown.

        If both rays hit one outline, and the stretch of it between the hits is too short to go round behind the
        apex, then that stretch crosses every ray between them.
        """
        depth = np.full(len(apex), np.inf)
        if not len(self._polygons):
            return depth
        (distance, ring, position), (other_distance, other_ring, other_position) = (
            self._first_hit(apex, end) for end in (one_side, other_side)
        )
        both = np.flatnonzero((ring >= 0) & (ring == other_ring))
        stretch = np.abs(position[both] - other_position[both])
        stretch = np.minimum(stretch, self._outline.perimeter[ring[both]] - stretch)
        there_and_back = distance[both] + other_distance[both]
        depth[both] = np.where(stretch + CLEARANCE < there_and_back, (there_and_back + stretch) / 2 + CLEARANCE, np.inf)
        return depth

    def _first_hit(self, start: Floats, end: Floats) -> tuple[Floats, Ints, Floats]:
        """Return, for each ray, the distance to the first outline, that ring or -1, and the position along it."""
        outline = self._outline
        step = end - start
        length = norm(step)
        distance = np.full(len(start), np.inf)
        ring = np.full(len(start), -1)
        position = np.zeros(len(start))
        for ray, entry in outline.grid.near(start, end):
            edge = outline.grid.entries[entry]
            (x, y) = rows(start, ray).T
            (dx, dy) = rows(step, ray).T
            (x0, y0) = rows(outline.start, edge).T
            (x1, y1) = rows(outline.end, edge).T
            crossed, steps = crossings((dx, dy), (x0 - x, y0 - y), (x1 - x, y1 - y))
            ray = ray[crossed]
            edge = edge[crossed]
            reach = steps * length[ray]
            hit = np.flatnonzero((reach > CLEARANCE) & (reach < distance[ray]))
            hit = hit[cheapest(ray[hit], reach[hit])]
            ray = ray[hit]
            edge = edge[hit]
            point = rows(start, ray) + rows(step, ray) * steps[hit, None]
            distance[ray] = reach[hit]
            ring[ray] = outline.ring[edge]
            position[ray] = outline.position[edge] + norm(point - rows(outline.start, edge))
        return distance, ring, position

    def _pairs(self, shapes: Geometries, test: np.ufunc) -> tuple[Ints, Ints]:
        cores, index = self._cores
        shape, obstacle = index.query(shapely.bounds(shapes))
        passed = test(cores[obstacle], shapes[shape])
        return shape[passed], obstacle[passed]

    @cached_property
    def _cores(self) -> tuple[Geometries, BoxIndex]:
        """The obstacles, shrunk by less than in the engine, so that a walk which misses them is clear there too."""
        cores = shapely.buffer(self._polygons, -GRAZE / 2, join_style="mitre")
        shapely.prepare(cores)
        return cores, BoxIndex(shapely.bounds(self._polygons))

    @cached_property
    def _outline(self) -> _Outline:
        return _Outline(self._polygons)


class _Outline:
    """The obstacles' boundary edges, each with its ring and the distance along the rings at which it starts."""

    def __init__(self, polygons: Geometries) -> None:
        xy, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
        edge = np.flatnonzero(ring[:-1] == ring[1:])
        self.start = rows(xy, edge)
        self.end = rows(xy, edge + 1)
        self.ring = ring[edge]
        length = norm(self.end - self.start)
        self.position = length.cumsum() - length
        self.perimeter = np.bincount(self.ring, length)
        spacing = np.sqrt(np.ptp(xy, axis=0).prod() / len(edge))
        self.grid = SegmentGrid(self.start, self.end, least_cell=float(spacing) / 4)
