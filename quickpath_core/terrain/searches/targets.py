"""The points that a search looks up, joined to its nodes, and to the road on which each has its own vehicle."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...arrays.idioms import slices
from ...arrays.records import select, stack
from ...arrays.types import Floats, Ints
from ...model.trip import OWN_VEHICLE
from ...runtime.progress import SILENT, Progress
from ..graph.engine import Engine, Ride
from ..grid.trees import RowsByNode, Tree, Trees
from ..land.land import Samples
from .access import AccessEdges, access_by_road, access_on_foot
from .doors import Doors
from .vehicles import Onward, access_to_vehicles

POINTS_AT_ONCE = 1 << 13
BYTES_PER_TARGET = 2500  # for its edges, while they are gathered


@dataclass(frozen=True)
class Targets:
    """N points to look up, joined to the nodes for searches in one direction. The edges' times include the steps."""

    doors: Doors
    on_foot: AccessEdges
    by_ride: AccessEdges | None = None  # for a traveller who is set down at the point, or starts in their own vehicle

    @property
    def xy(self) -> Floats:
        """The (N, 2) places at which the targets' edges meet, which on built-up ground are the ends of the steps."""
        return self.doors.outside

    def near(self, foot: Tree, riding: Tree | None, limit: float, xy: Floats, metres: float) -> tuple[Ints, Targets]:
        """Return the targets that have an edge reached within the limit, or lie within `metres` of `xy`."""
        edges = [
            select(access, np.sort(rows.reached(tree, limit)))
            for (access, rows), tree in zip(self._by_node, (foot, riding), strict=False)
            if tree is not None
        ]
        beside = [np.array(each, dtype=np.intp) for each in self._tree.query_ball_point(xy, metres)]
        is_near = np.zeros(len(self.xy), dtype=bool)
        for some in (*beside, *(access.point for access in edges)):
            is_near[some] = True
        points = np.flatnonzero(is_near)
        on_foot, *by_ride = (replace(access, point=points.searchsorted(access.point)) for access in edges)
        return points, Targets(select(self.doors, points), on_foot, *by_ride)

    @cached_property
    def _by_node(self) -> list[tuple[AccessEdges, RowsByNode]]:
        return [(access, RowsByNode(access.node)) for access in (self.on_foot, self.by_ride) if access is not None]

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.xy, balanced_tree=False)


def targets_at(
    engine: Engine,
    xy: Floats,
    reverse: bool,
    progress: Progress = SILENT,
    thorough: bool = True,
    onward: Onward | None = None,
) -> Targets:
    """Join some points for searches with the scene's trip. With `onward`, they serve only that one search."""
    ride = engine.ride
    is_parked = reverse and engine.scene.trip.kind == OWN_VEHICLE
    joining = progress.part(0, 0.2) if is_parked else progress
    on_foot = []
    by_ride = []
    doors = Doors.at(engine, xy, progress.part(0, 0))
    for some in slices(len(xy), POINTS_AT_ONCE):
        joining(some.start / max(len(xy), 1), "Joining the points to the cells")
        points = engine.land.sample(doors.outside[some])
        on_foot.append(_compact(access_on_foot(engine, points, reverse, thorough), some.start))
        if ride is not None and not is_parked:
            access = access_by_road(engine, ride.roadsides, points, engine.on_streets(points.xy), reverse, thorough)
            by_ride.append(_compact(access, some.start))
    walks = stack(on_foot)
    on_foot.clear()
    if ride is not None and is_parked:
        access = access_to_vehicles(engine, ride, doors.outside, walks, progress.part(0.2, 1), Trees(), onward)
        by_ride = [_compact(access, 0)]
    return Targets(doors, doors.with_steps(walks), doors.with_steps(stack(by_ride)) if by_ride else None)


def _compact(access: AccessEdges, first_point: int) -> AccessEdges:
    point, node, way = (numbers.astype(np.int32) for numbers in (access.point + first_point, access.node, access.way))
    return replace(access, point=point, node=node, way=way)


def access_to_ride(
    engine: Engine, ride: Ride, points: Samples, leaving: bool, progress: Progress, trees: Trees
) -> AccessEdges:
    """Join points to the ride's nodes, from beside the road or by a walk to where one's own vehicle stands."""
    if not leaving or engine.scene.trip.kind != OWN_VEHICLE:
        return access_by_road(engine, ride.roadsides, points, engine.on_streets(points.xy), leaving)
    return access_to_vehicles(engine, ride, points.xy, access_on_foot(engine, points, leaving), progress, trees)
