"""What closing a road takes away beside the road itself: its copies, and the ways through its joints.

A *joint* is a vertex of a road that cannot be joined anywhere, or an end of a gap that a ride crosses. A route may need
a road there without travelling on it, such as the street at whose end a walker enters a tunnel. Elsewhere two roads
meet, and a walker joins a road, without the help of a third road.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ..arrays.sparse import from_entries
from ..arrays.types import Bools, Floats, Ints
from ..geometry.overlaps import overlaps
from ..inputs.closures import COPY_M
from ..model import Roads
from ..model.scene import GAP
from ..model.solver import OFFROAD, Route

AT_JOINT_M = 0.01
NO_JOINT = -1


@dataclass(frozen=True)
class KnockOn:
    """For R rows of roads and J joints. Both matrices may hold too much, but never too little."""

    rows: csr_array  # (R, R) the rows that close with each row, wholly or in part. A row is among its own
    joints: csr_array  # (R, J) the joints that may stop working when each row closes
    xy: Floats  # (J, 2)
    is_sealed: Bools  # (J,) no walker is known to get between the ground and the road there

    @classmethod
    def of(cls, roads: Roads, row_count: int) -> KnockOn:
        """For the open roads of a scene."""
        lines = roads.linestrings()
        drawn = np.flatnonzero(roads.row != GAP)
        row = roads.row[drawn]
        copies = overlaps(lines[drawn], lines[drawn], COPY_M)
        closing = np.append(row, row[copies.guide])
        closed = np.append(row, row[copies.line])

        line_of_vertex = np.arange(len(lines)).repeat(np.diff(roads.offsets))
        is_gap = roads.row == GAP
        vertex = np.flatnonzero((is_gap | ~roads.anywhere)[line_of_vertex])
        xy, joint = np.unique(roads.xy[vertex], axis=0, return_inverse=True)
        # A gap closes with a road that it leads past, and such a road lies within the gap's length of its ends.
        reach_m = COPY_M + AT_JOINT_M + 2 * (shapely.length(lines) * is_gap)[line_of_vertex[vertex]]
        tree = shapely.STRtree(lines[drawn])
        near, line = tree.query(shapely.points(roads.xy[vertex]), predicate="dwithin", distance=reach_m)

        is_open = roads.anywhere[line_of_vertex]
        is_open[roads.end_points[roads.open_ends]] = True
        return cls(
            from_entries(np.ones(len(closing)), closing, closed, (row_count, row_count)),
            from_entries(np.ones(len(line)), row[line], joint.ravel()[near], (row_count, len(xy))),
            xy,
            ~np.isin(xy @ (1, 1j), roads.xy[is_open] @ (1, 1j)),
        )

    def joint_at(self, xy: Floats) -> Ints:
        """The joint at each point, or NO_JOINT."""
        metres, joint = self._tree.query(xy, distance_upper_bound=AT_JOINT_M)
        return np.where(np.isfinite(metres), joint, NO_JOINT)

    def joints_of(self, routes: Sequence[Route]) -> tuple[Ints, Ints]:
        """The pairs (route, joint) at which a route does more than go on along one road."""
        points = [route.xy[_changes(route)] for route in routes]
        number = np.arange(len(routes)).repeat([len(each) for each in points])
        joint = self.joint_at(np.vstack([self.xy[:0], *points]))
        return number[joint != NO_JOINT], joint[joint != NO_JOINT]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.xy)


def _changes(route: Route) -> Bools:
    """Which points of a route are its ends, lie off the roads, or have a change of road or of vehicle."""
    road = route.road
    goes_on = (road[1:] == road[:-1]) & (road[1:] != OFFROAD) & (route.riding[1:] == route.riding[:-1])
    return np.concatenate([[True], ~goes_on, [True]])
