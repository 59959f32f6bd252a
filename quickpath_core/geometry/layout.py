"""Roads and obstacle boundaries as one set of vertices and segments."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model import Bools, Floats, Ints, Roads
from ..progress import Progress
from .arrays import norm, rows, run_starts, z_order
from .ground import Ground, boundary_edges
from .noding import node

SEALED = -1  # the piece of a vertex that no walker can stand on


@dataclass(frozen=True)
class Layout:
    """V vertices, S road segments and R boundary edges.

    Segments that can be joined anywhere meet each other and the boundaries only at vertices. Every segment can be
    travelled from its first end to its second. Near vertices have near numbers.
    """

    xy: Floats  # (V, 2)
    piece: Ints  # (V,) the piece of open ground (see Ground.piece), or SEALED
    ends: Ints  # (S, 2)
    alpha: Floats  # (S,)
    two_way: Bools  # (S,)
    open: Bools  # (S,) can be joined and left on foot at any point
    row: Ints  # (S,) position in Scene.road_ids
    boundary: Ints  # (R, 2) boundary edges, with the obstacle on their left

    @cached_property
    def start(self) -> Floats:
        """(S, 2) each segment's first point."""
        return rows(self.xy, self.ends[:, 0])

    @cached_property
    def length(self) -> Floats:
        """(S,)"""
        return norm(rows(self.xy, self.ends[:, 1]) - self.start)

    @cached_property
    def direction(self) -> Floats:
        """(S, 2) unit vectors."""
        return (rows(self.xy, self.ends[:, 1]) - self.start) / self.length[:, None]

    @cached_property
    def worth_joining(self) -> Bools:
        """(S,) open and quicker than walking. Any other open road is no better than the ground beside it."""
        return self.open & (self.alpha < 1)

    def point_on(self, segment: Ints, position: Floats) -> Floats:
        """The points that lie `position` metres along the segments."""
        return rows(self.start, segment) + rows(self.direction, segment) * position[:, None]


def build_layout(roads: Roads, ground: Ground, progress: Progress) -> Layout:
    """Cut the roads into segments, and split those and the obstacles' boundaries where they meet."""
    road_xy, vertex = _distinct(roads.xy)
    line = np.arange(len(roads.alpha)).repeat(np.diff(roads.offsets) - 1)
    first = np.arange(len(line)) + line
    ends = np.column_stack([vertex[first], vertex[first + 1]])
    ends = np.where(roads.forward[line, None], ends, ends[:, ::-1])
    usable = (roads.forward | roads.backward)[line] & (ends[:, 0] != ends[:, 1])
    free, restricted = (np.flatnonzero(usable & (roads.anywhere[line] == kind)) for kind in (True, False))

    # Corners are numbered apart from the roads' vertices: one that happens to lie on a tunnel must not open it.
    boundary_xy, corner = _distinct(np.concatenate(boundary_edges(ground.polygons)))
    boundary = corner.reshape(2, -1).T + len(road_xy)
    noded = node(
        np.concatenate([road_xy, boundary_xy]), np.concatenate([ends[free], boundary]), progress.part(0.1, 0.7)
    )
    xy, is_road = noded.xy, noded.parent < len(free)
    free_ends, boundary = noded.ends[is_road], noded.ends[~is_road]
    restricted_ends = noded.merged[ends[restricted]]
    apart = restricted_ends[:, 0] != restricted_ends[:, 1]
    line = line[np.concatenate([free[noded.parent[is_road]], restricted[apart]])]
    ends = np.concatenate([free_ends, restricted_ends[apart]])

    progress(0.7, "Finding bridges and passages")
    is_open = np.zeros(len(ends), dtype=bool)
    is_open[: len(free_ends)] = ~ground.inside((rows(xy, free_ends[:, 0]) + rows(xy, free_ends[:, 1])) / 2)
    line_ends = noded.merged[vertex[roads.end_points]]
    landings = line_ends[roads.open_ends & ~roads.anywhere[:, None]]
    walkable = np.zeros(len(xy), dtype=bool)
    walkable[ends[is_open]] = walkable[boundary] = walkable[landings[~ground.inside(xy[landings])]] = True
    progress(0.85, "Finding enclosed ground")
    piece = np.full(len(xy), SEALED, dtype=np.int32)
    piece[walkable] = ground.piece(xy[walkable])

    used = np.zeros(len(xy), dtype=bool)
    used[ends] = used[boundary] = True
    kept = np.flatnonzero(used)[z_order(xy[used])]
    number = np.zeros(len(xy), dtype=np.int32)
    number[kept] = np.arange(len(kept))
    order = number[ends[:, 0]].argsort(kind="stable")
    line = line[order]
    return Layout(
        xy=rows(xy, kept),
        piece=piece[kept],
        ends=number[rows(ends, order)],
        alpha=roads.alpha[line],
        two_way=(roads.forward & roads.backward)[line],
        open=is_open[order],
        row=roads.row[line].astype(np.int32),
        boundary=number[boundary],
    )


def _distinct(xy: Floats) -> tuple[Floats, Ints]:
    """The distinct points, and each given point's number among them."""
    as_one = xy[:, 0] + 1j * xy[:, 1]
    order = as_one.argsort(kind="stable")
    first = run_starts(as_one[order])
    number = np.empty(len(xy), dtype=np.intp)
    number[order] = first.cumsum() - 1
    return rows(xy, order[first]), number
