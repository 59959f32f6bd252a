"""The obstacles, and what they leave: which points are open, and which straight walks are clear."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from ..model import Bools, Floats, Geometries, Ints
from ..progress import SILENT, Progress
from .arrays import cheapest, cross, norm, rows
from .boxes import BoxIndex
from .grid import SegmentGrid
from .walking import GRAZE


def boundary_edges(polygons: Geometries) -> tuple[Floats, Floats]:
    """The (E, 2) starts and ends of the polygons' edges, each with its polygon on its left."""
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
        self._index = BoxIndex(shapely.bounds(polygons))
        shapely.prepare(polygons)

    def holding(self, xy: Floats) -> tuple[Ints, Ints]:
        """The pairs (point, polygon) in which the polygon covers the point."""
        point, polygon = self._index.query(np.hstack([xy, xy]))
        covered = shapely.intersects_xy(self.polygons[polygon], xy[point, 0], xy[point, 1])
        return point[covered], polygon[covered]


class Ground:
    """Open ground is all but the interior of `polygons`.

    Tests run against the obstacles' cores: the polygons shrunk by GRAZE. A walk that starts on a boundary, runs
    along one or touches a corner is then clear of every core by a margin, and no test hangs on rounding.
    """

    def __init__(self, polygons: Geometries) -> None:
        self.polygons = polygons

    @property
    def is_open(self) -> bool:
        """Whether there is no obstacle at all."""
        return not len(self.polygons)

    def inside(self, xy: Floats) -> Bools:
        """Which points lie in an obstacle. The boundary is outside."""
        inside = np.zeros(len(xy), dtype=bool)
        if not self.is_open:
            inside[self._cores.holding(xy)[0]] = True
        return inside

    def nearest_open(self, xy: Floats) -> Floats:
        """Each point itself or, where it lies in an obstacle, the nearest point of that one's boundary."""
        moved = xy.copy()
        if not self.is_open:
            point, polygon = self._cores.holding(xy)
            steps = shapely.shortest_line(shapely.boundary(self.polygons[polygon]), shapely.points(xy[point]))
            moved[point] = shapely.get_coordinates(steps)[::2]
        return moved

    def piece(self, xy: Floats) -> Ints:
        """A label for each open point; no walk joins different labels. 0 is the ground around everything."""
        label = np.zeros(len(xy), dtype=np.int32)
        if not self.is_open and len(self._enclosures.polygons):
            point, enclosure = self._enclosures.holding(xy)
            innermost = cheapest(point, shapely.area(self._enclosures.polygons)[enclosure])
            label[point[innermost]] = enclosure[innermost] + 1
        return label

    def clear(self, start: Floats, end: Floats, progress: Progress = SILENT) -> Bools:
        """Which straight walks between (N, 2) open points enter no obstacle."""
        clear = np.ones(len(start), dtype=bool)
        if self.is_open or self._walls is None:
            return clear
        grid, wall_start, wall_end = self._walls
        step = end - start
        length = np.maximum(norm(step), 1e-30)
        # A blocked walk is mostly blocked soon, so each round looks further along the walks that are left.
        left, done, reach = np.arange(len(start)), 0.0, 4 * grid.cell
        while len(left):
            origin, along = rows(start, left), rows(step, left)
            near_end = origin + along * (done / length[left])[:, None]
            far_end = origin + along * np.minimum(reach / length[left], 1)[:, None]
            for walk, wall in grid.near(near_end, far_end):
                blocked = _meet(rows(origin, walk), rows(along, walk), rows(wall_start, wall), rows(wall_end, wall))
                clear[left[walk[blocked]]] = False
                progress(0, "Testing walks against obstacles")
            left = left[clear[left] & (length[left] > reach)]
            done, reach = reach, 3 * reach
        return clear

    @cached_property
    def _cores(self) -> _Areas:
        return _Areas(shapely.buffer(self.polygons, -GRAZE, join_style="mitre"))

    @cached_property
    def _walls(self) -> tuple[SegmentGrid, Floats, Floats] | None:
        """The cores' edges, in the order of their grid's entries."""
        start, end = boundary_edges(shapely.get_parts(self._cores.polygons))
        if not len(start):
            return None
        # Among few obstacles, larger cells spare a long walk many empty ones.
        low, high = np.percentile(start, [2, 98], axis=0)
        grid = SegmentGrid(start, end, least_cell=float(np.sqrt((high - low).prod() / len(start)) / 4))
        return grid, rows(start, grid.entries), rows(end, grid.entries)

    @cached_property
    def _enclosures(self) -> _Areas:
        """The holes that no walk can leave. One that touches another ring can be left there, and is no enclosure."""
        rings, polygon = shapely.get_rings(
            self.polygons[shapely.get_num_interior_rings(self.polygons) > 0], return_index=True
        )
        holes = np.flatnonzero(np.diff(polygon, prepend=-1) == 0)
        shapely.prepare(rings)
        ring, hole = shapely.STRtree(rings[holes]).query(rings, predicate="dwithin", distance=4 * GRAZE)
        leaks = holes[hole[(ring != holes[hole]) & (polygon[ring] == polygon[holes[hole]])]]
        sealed = shapely.polygons(rings[np.setdiff1d(holes, leaks)])
        return _Areas(shapely.buffer(sealed, 2 * GRAZE, join_style="mitre"))


def _meet(origin: Floats, along: Floats, wall_start: Floats, wall_end: Floats) -> Ints:
    """The rows in which the walk from `origin` by `along` crosses the wall."""
    to_start, to_end = wall_start - origin, wall_end - origin
    start_side, end_side = cross(along, to_start), cross(along, to_end)
    astride = np.flatnonzero((start_side > 0) != (end_side > 0))
    # The wall cuts the walk's line at this share of the walk.
    to_start = rows(to_start, astride)
    share = cross(to_start, rows(to_end, astride) - to_start) / (end_side[astride] - start_side[astride])
    return astride[(share >= 0) & (share <= 1)]
