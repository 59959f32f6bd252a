"""The obstacles, and what they leave: which points are open, and which straight walks are clear."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely

from ..arrays.idioms import cheapest, rows
from ..arrays.types import Bools, Floats, Geometries, Ints
from ..runtime.progress import SILENT, Progress
from ..search.graphs import components
from .solid import SolidPixels
from .visibility import EdgeIndex
from .walking import GRAZE

WALKS_AT_ONCE = 1 << 13

# With many points for each polygon, it is quicker to look into each polygon's box than to make the points.
MANY_POINTS = 2000
POINTS_PER_POLYGON = 32
FEW_POLYGONS = 64
PIXELS_PER_CORNER = 128
POINTS_PER_CORNER = 10  # with more, a picture of the obstacles costs less than the tests that it saves


def boundary_edges(polygons: Geometries) -> tuple[Floats, Floats]:
    """Return the (E, 2) starts and ends of the polygons' edges, each with its polygon on its left."""
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    is_shell = np.diff(polygon, prepend=-1) != 0
    backwards = shapely.is_ccw(rings) != is_shell
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    edge = np.flatnonzero((ring[:-1] == ring[1:]) & (xy[:-1] != xy[1:]).any(axis=1))
    flip = backwards[ring[edge]]
    return rows(xy, edge + flip), rows(xy, edge + ~flip)


class _Areas:
    """Polygons in which to look up points."""

    def __init__(self, polygons: Geometries) -> None:
        self.polygons = polygons
        self._index = shapely.STRtree(polygons)  # for points it is many times as quick as rtree
        shapely.prepare(polygons)

    def holding(self, xy: Floats) -> tuple[Ints, Ints]:
        """Return the pairs (point, polygon) in which the polygon covers the point."""
        if len(xy) > MANY_POINTS and len(near := self._near(xy)) * POINTS_PER_POLYGON <= len(xy):
            point, which = _in_boxes(xy, shapely.bounds(self.polygons[near]))
            polygon = near[which]
        else:
            point, polygon = self._index.query(shapely.points(xy))
        covered = shapely.intersects_xy(self.polygons[polygon], xy[point, 0], xy[point, 1])
        return point[covered], polygon[covered]

    def _near(self, xy: Floats) -> Ints:
        axes = np.ascontiguousarray(xy.T)
        box = shapely.box(*np.fmin.reduce(axes, axis=1) - 1, *np.fmax.reduce(axes, axis=1) + 1)
        near = self._index.query(box)
        # The box of a sea holds all the land, so a few polygons are worth testing themselves.
        return near[shapely.intersects(self.polygons[near], box)] if len(near) <= FEW_POLYGONS else near


def _in_boxes(xy: Floats, boxes: Floats) -> tuple[Ints, Ints]:
    """Return the pairs (point, box) in which the box covers the point."""
    if not len(boxes):
        return np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp)
    order = xy[:, 0].argsort()
    x = xy[order, 0]
    y = xy[order, 1]
    found = []
    for west, south, east, north in boxes:
        strip = slice(x.searchsorted(west), x.searchsorted(east, side="right"))
        found.append(order[strip][(y[strip] >= south) & (y[strip] <= north)])
    counts = np.fromiter(map(len, found), dtype=np.intp)
    return np.concatenate(found), np.arange(len(boxes)).repeat(counts)


class Ground:
    """The open ground, which is all but the interior of `polygons`.

    Tests run against the obstacles' cores: the polygons shrunk by GRAZE. A walk that starts on a boundary, runs
    along one or touches a corner is then clear of every core by a margin, and no test depends on rounding.
    """

    def __init__(self, polygons: Geometries) -> None:
        self.polygons = polygons

    @property
    def is_open(self) -> bool:
        """Whether there is no obstacle at all."""
        return not len(self.polygons)

    def inside(self, xy: Floats) -> Bools:
        """Tell which points lie in an obstacle. The boundary is outside."""
        inside = np.zeros(len(xy), dtype=bool)
        if self.is_open:
            return inside
        if len(xy) > MANY_POINTS and len(xy) > POINTS_PER_CORNER * self._corners and self._solid is not None:
            inside = self._solid.surely_inside(xy)
        doubted = np.flatnonzero(~inside)
        inside[doubted[self._cores.holding(rows(xy, doubted))[0]]] = True
        return inside

    def nearest_open(self, xy: Floats, is_dead_end: Callable[[Geometries], Bools] | None = None) -> Floats:
        """Return each point itself or, if it lies in an obstacle, the nearest point of that obstacle's boundary.

        The boundaries of the holes that `is_dead_end` picks out, given them as polygons, are passed over.
        """
        moved = xy.copy()
        if self.is_open:
            return moved
        point, polygon = self._cores.holding(xy)
        if len(point):
            polygons, polygon = np.unique(polygon, return_inverse=True)
            rings, owner = shapely.get_rings(self.polygons[polygons], return_index=True)
            usable = np.diff(owner, prepend=-1) != 0
            usable[~usable] = ~is_dead_end(shapely.polygons(rings[~usable])) if is_dead_end else True
            boundaries = shapely.multilinestrings(rings[usable], indices=owner[usable])
            steps = shapely.shortest_line(boundaries[polygon], shapely.points(xy[point]))
            moved[point] = shapely.get_coordinates(steps)[::2]
        return moved

    def piece(self, xy: Floats) -> Ints:
        """Return a label for each open point; no walk joins different labels. 0 is the ground around everything."""
        label = np.zeros(len(xy), dtype=np.int32)
        if not self.is_open and len(self._enclosures.polygons):
            point, enclosure = self._enclosures.holding(xy)
            innermost = cheapest(point, shapely.area(self._enclosures.polygons)[enclosure])
            label[point[innermost]] = enclosure[innermost] + 1
        return label

    def farthest_walk(self, xy: Floats) -> Floats:
        """Return an upper bound on the length of a straight walk from each open point. It is finite in a courtyard."""
        boxes = shapely.bounds(self._enclosures.polygons).reshape(-1, 4)
        return np.append(np.inf, np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T))[self.piece(xy)]

    def clear(self, start: Floats, end: Floats, progress: Progress = SILENT) -> Bools:
        """Tell which straight walks between (N, 2) open points enter no obstacle."""
        clear = np.ones(len(start), dtype=bool)
        if self.is_open or self._edge_index is None:
            return clear
        for first in range(0, len(start), WALKS_AT_ONCE):
            progress(first / len(start), "Testing walks against obstacles")
            some = slice(first, first + WALKS_AT_ONCE)
            clear[some] = self._edge_index.clear(start[some], end[some])
        return clear

    @cached_property
    def core_edges(self) -> tuple[Floats, Floats]:
        """The (E, 2) starts and ends of the cores' edges, each with its obstacle on its left."""
        return boundary_edges(shapely.get_parts(self._cores.polygons))

    @cached_property
    def _cores(self) -> _Areas:
        return _Areas(shapely.buffer(self.polygons, -GRAZE, join_style="mitre"))

    @cached_property
    def _corners(self) -> int:
        return int(shapely.get_num_coordinates(self.polygons).sum())

    @cached_property
    def _solid(self) -> SolidPixels | None:
        start, end = self.core_edges
        return SolidPixels(start, end, PIXELS_PER_CORNER * len(start)) if len(start) else None

    @cached_property
    def _edge_index(self) -> EdgeIndex | None:
        start, end = self.core_edges
        return EdgeIndex(start, end) if len(start) else None

    @cached_property
    def _enclosures(self) -> _Areas:
        """The ground that no walk can leave: each set of holes that touch one another, but not their shell."""
        rings, polygon = shapely.get_rings(
            self.polygons[shapely.get_num_interior_rings(self.polygons) > 0], return_index=True
        )
        is_hole = np.diff(polygon, prepend=-1) == 0
        holes = np.flatnonzero(is_hole)
        if not len(holes):
            return _Areas(rings)
        shapely.prepare(rings)
        ring, hole = shapely.STRtree(rings[holes]).query(rings, predicate="dwithin", distance=4 * GRAZE)
        touching = polygon[ring] == polygon[holes[hole]]
        group = components(ring[touching], holes[hole][touching], len(rings))
        sealed = holes[~np.isin(group[holes], group[~is_hole])]
        if not len(sealed):
            return _Areas(rings[sealed])
        sealed = sealed[group[sealed].argsort(kind="stable")]
        enclosure = np.unique(group[sealed], return_inverse=True)[1]
        areas = shapely.multipolygons(shapely.polygons(rings[sealed]), indices=enclosure)
        return _Areas(shapely.buffer(areas, 2 * GRAZE, join_style="mitre"))
