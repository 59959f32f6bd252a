"""Roads and obstacle boundaries as one set of vertices and segments."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays.idioms import rows
from ..arrays.types import Bools, Floats, Ints
from ..model import Roads
from ..runtime.progress import Progress
from .ground import Ground, boundary_edges
from .noding import node
from .vectors import cross, distinct, dot, heading, norm, z_order

SEALED = -1  # the piece of a vertex that no walker can stand on
UNUSED = -1


@dataclass(frozen=True)
class Layout:
    """V vertices, S road segments and R boundary edges.

    Segments that can be joined anywhere meet each other and the boundaries only at vertices. Every segment can be
    travelled from its first end to its second. Near vertices have near numbers.
    """

    xy: Floats  # (V, 2)
    piece: Ints  # (V,) the piece of open ground (see Ground.piece), or SEALED
    pinned: Bools  # (V,) a walker stands here who could not stand a little further along a road or a boundary
    landing: Bools  # (V,) an open end of a bridge or a ferry, whatever ground it lies on
    ends: Ints  # (S, 2)
    alpha: Floats  # (S,)
    two_way: Bools  # (S,)
    open: Bools  # (S,) can be joined and left on foot at any point
    anywhere: Bools  # (S,) would be open, if it lay on open ground
    ridden: Bools  # (S,)
    row: Ints  # (S,) position in Scene.road_ids
    boundary: Ints  # (R, 2) boundary edges, with the obstacle on their left

    @cached_property
    def start(self) -> Floats:
        """(S, 2) each segment's first point."""
        return rows(self.xy, self.ends[:, 0])

    @cached_property
    def length(self) -> Floats:
        """(S,) the length of each segment."""
        return norm(rows(self.xy, self.ends[:, 1]) - self.start)

    @cached_property
    def direction(self) -> Floats:
        """(S, 2) the unit vector along each segment."""
        return (rows(self.xy, self.ends[:, 1]) - self.start) / self.length[:, None]

    @cached_property
    def worth_joining(self) -> Bools:
        """(S,) open and quicker than walking. Any other open road is no better than the ground beside it."""
        return self.open & (self.alpha < 1)

    @cached_property
    def boundary_degree(self) -> Ints:
        """(V,) the number of boundary edges at each vertex."""
        return np.bincount(self.boundary.ravel(), minlength=len(self.xy))

    def turn_at(self, corner: Ints) -> tuple[Floats, Floats]:
        """For vertices with two boundary edges: the heading into each, and the turn there, positive if it is convex."""
        before, after = np.zeros((2, len(self.xy)), dtype=np.intp)
        before[self.boundary[:, 1]] = self.boundary[:, 0]
        after[self.boundary[:, 0]] = self.boundary[:, 1]
        into = rows(self.xy, corner) - rows(self.xy, before[corner])
        onward = rows(self.xy, after[corner]) - rows(self.xy, corner)
        return heading(into), np.arctan2(cross(into, onward), dot(into, onward))

    def point_on(self, segment: Ints, position: Floats) -> Floats:
        """The points that lie `position` metres along the segments."""
        return rows(self.start, segment) + rows(self.direction, segment) * position[:, None]


@dataclass(frozen=True)
class Mesh:
    """Lines split where they meet, before their vertices are put in order. Not every vertex is in use."""

    xy: Floats  # (V, 2)
    ends: Ints  # (S, 2) as drawn
    line: Ints  # (S,) position in the Roads
    open: Bools  # (S,)
    boundary: Ints  # (R, 2)
    drawn: Ints  # for each point of the Roads, its vertex

    def walkable(self, roads: Roads, lines: Bools, ground: Ground) -> Bools:
        """(V,) where a walker gets between the ground and a boundary or one of these lines."""
        landings = self.drawn[roads.end_points[roads.open_ends & (lines & ~roads.anywhere)[:, None]]]
        walkable = np.zeros(len(self.xy), dtype=bool)
        walkable[self.ends[self.open]] = walkable[self.boundary] = True
        walkable[landings[~ground.inside(self.xy[landings])]] = True
        return walkable

    def pinned(self) -> Bools:
        """(V,) where a road meets a boundary, a bridge or a restricted road, and where boundaries touch."""
        boundary_degree = np.bincount(self.boundary.ravel(), minlength=len(self.xy))
        on_road, at_barred_road = np.zeros((2, len(self.xy)), dtype=bool)
        on_road[self.ends] = at_barred_road[self.ends[~self.open]] = True
        return at_barred_road | (boundary_degree > 2) | (on_road & (boundary_degree > 0))

    def only(self, segments: Bools) -> Mesh:
        """The mesh with only the segments in the mask."""
        return replace(self, ends=self.ends[segments], line=self.line[segments], open=self.open[segments])


def build_layout(roads: Roads, ground: Ground, progress: Progress) -> Layout:
    """Cut the roads into segments, and split those and the obstacles' boundaries where they meet."""
    mesh = split_lines(roads, ground, progress)[0]
    progress(0.85, "Finding enclosed ground")
    walkable = mesh.walkable(roads, np.ones(len(roads.alpha), dtype=bool), ground)
    return lay_out(mesh, roads, walkable, mesh.pinned(), ground)[0]


def split_lines(roads: Roads, ground: Ground, progress: Progress) -> tuple[Mesh, Ints]:
    """The mesh of all the lines, and for each of their points a number that only equal points share."""
    road_xy, vertex = distinct(roads.xy)
    line = np.arange(len(roads.alpha)).repeat(np.diff(roads.offsets) - 1)
    first = np.arange(len(line)) + line
    ends = np.column_stack([vertex[first], vertex[first + 1]])
    usable = (roads.forward | roads.backward)[line] & (ends[:, 0] != ends[:, 1])
    free, restricted = (np.flatnonzero(usable & (roads.anywhere[line] == kind)) for kind in (True, False))

    # Corners are numbered apart from the roads' vertices: one that happens to lie on a tunnel must not open it.
    boundary_xy, corner = distinct(np.concatenate(boundary_edges(ground.polygons)))
    boundary = corner.reshape(2, -1).T + len(road_xy)
    noded = node(
        np.concatenate([road_xy, boundary_xy]), np.concatenate([ends[free], boundary]), progress.part(0.1, 0.7)
    )
    xy = noded.xy
    is_road = noded.parent < len(free)
    free_ends = noded.ends[is_road]
    boundary = noded.ends[~is_road]
    restricted_ends = noded.merged[ends[restricted]]
    apart = restricted_ends[:, 0] != restricted_ends[:, 1]
    line = line[np.concatenate([free[noded.parent[is_road]], restricted[apart]])]
    ends = np.concatenate([free_ends, restricted_ends[apart]])

    progress(0.7, "Finding bridges and passages")
    is_open = np.zeros(len(ends), dtype=bool)
    is_open[: len(free_ends)] = ~ground.inside((rows(xy, free_ends[:, 0]) + rows(xy, free_ends[:, 1])) / 2)
    return Mesh(xy, ends, line, is_open, boundary, noded.merged[vertex]), vertex


def lay_out(mesh: Mesh, roads: Roads, walkable: Bools, pinned: Bools, ground: Ground) -> tuple[Layout, Ints]:
    """The layout of a mesh, and each of the mesh's vertices' number in it, or UNUSED."""
    used = np.zeros(len(mesh.xy), dtype=bool)
    used[mesh.ends] = used[mesh.boundary] = True
    kept = np.flatnonzero(used)[z_order(mesh.xy.compress(used, axis=0))]
    xy = rows(mesh.xy, kept)
    walkable = walkable[kept]
    piece = np.full(len(kept), SEALED, dtype=np.int32)
    piece[walkable] = ground.piece(xy[walkable])
    number = np.full(len(mesh.xy), UNUSED, dtype=np.int32)
    number[kept] = np.arange(len(kept))
    ends = number[np.where(roads.forward[mesh.line, None], mesh.ends, mesh.ends[:, ::-1])]
    order = ends[:, 0].argsort(kind="stable")
    line = mesh.line[order]
    is_restricted = np.zeros(len(roads.alpha), dtype=bool)
    is_restricted[line] = ~roads.anywhere[line]
    landing = np.zeros(len(mesh.xy), dtype=bool)
    landing[mesh.drawn[roads.end_points[roads.open_ends & is_restricted[:, None]]]] = True
    layout = Layout(
        xy=xy,
        piece=piece,
        pinned=pinned[kept] & walkable,
        landing=landing[kept],
        ends=rows(ends, order),
        alpha=roads.alpha[line],
        two_way=(roads.forward & roads.backward)[line],
        open=mesh.open[order],
        anywhere=roads.anywhere[line],
        ridden=roads.ridden[line],
        row=roads.row[line].astype(np.int32),
        boundary=number[mesh.boundary],
    )
    return layout, number
