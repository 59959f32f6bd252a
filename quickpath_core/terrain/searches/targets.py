"""The points that a search looks up, joined to its nodes, and to the road on which each has its own vehicle."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.spatial import KDTree

from ...arrays.idioms import by_label, offsets_of, slices
from ...arrays.records import select, stack
from ...arrays.types import Floats, Ints
from ...geometry.vectors import norm
from ...model.trip import OWN_VEHICLE
from ...runtime.progress import SILENT, Heartbeat, Progress
from ..graph.engine import Engine, Ride
from ..graph.links import DIRECT_CELLS, LINK_CELLS
from ..graph.streets import ways_at
from ..grid.trees import RowsByNode, Tree, Trees
from ..land.land import ROUGH, Samples
from .access import AccessEdges, access_by_road, access_on_foot, along_the_road
from .delta_stepping import search
from .doors import Doors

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
    engine: Engine, xy: Floats, reverse: bool, progress: Progress = SILENT, thorough: bool = True
) -> Targets:
    """Join some points for searches with the scene's trip."""
    on_foot = []
    by_ride = []
    count = max(len(xy), 1)
    trees = Trees()
    doors = Doors.at(engine, xy, progress.part(0, 0))
    for some in slices(len(xy), POINTS_AT_ONCE):
        part = progress.part(some.start / count, some.stop / count)
        part(0, "Joining the points to the cells")
        points = engine.land.sample(doors.outside[some])
        on_foot.append(_compact(access_on_foot(engine, points, reverse, thorough), some.start))
        if engine.ride is not None:
            access = access_to_ride(engine, engine.ride, points, reverse, part, trees, thorough)
            by_ride.append(_compact(access, some.start))
    return Targets(doors, doors.with_steps(stack(on_foot)), doors.with_steps(stack(by_ride)) if by_ride else None)


def _compact(access: AccessEdges, first_point: int) -> AccessEdges:
    point, node, way = (numbers.astype(np.int32) for numbers in (access.point + first_point, access.node, access.way))
    return replace(access, point=point, node=node, way=way)


def access_to_ride(
    engine: Engine, ride: Ride, points: Samples, leaving: bool, progress: Progress, trees: Trees, thorough: bool = True
) -> AccessEdges:
    """Join points to the ride's nodes, from beside the road or by a walk to where one's own vehicle stands."""
    if not leaving or engine.scene.trip.kind != OWN_VEHICLE:
        return access_by_road(engine, ride.roadsides, points, engine.on_streets(points.xy), leaving, thorough)
    point, way, share, roadside = _parking_places(engine, ride, points.xy)
    return along_the_road(engine, point, _walks(engine, points.xy[point], roadside, progress, trees), way, share, True)


def _parking_places(engine: Engine, ride: Ride, xy: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Return where travellers' own vehicles stand: the point, the piece of road, the share of it, the place."""
    spots = ride.parking.spots(xy)
    ways = engine.ways
    way, share = ways_at(spots, ride.layout, ride.first_way)
    return spots.point, way, share, ways.start[way] + (ways.end[way] - ways.start[way]) * share[:, None]


def _walks(engine: Engine, start: Floats, end: Floats, progress: Progress, trees: Trees) -> Floats:
    """Return the minutes on foot between points that are paired row by row.

    Each long walk takes a search of its own.
    """
    land = engine.land
    cells = norm(end - start) / engine.lattice.cell_m
    minutes = np.full(len(start), np.inf)
    direct = np.flatnonzero(cells <= DIRECT_CELLS)
    direct = direct[engine.can_walk(start[direct], end[direct])]
    short = direct[cells[direct] <= LINK_CELLS]
    minutes[direct] = land.minutes(start[direct], end[direct], ROUGH)
    minutes[short] = land.minutes(start[short], end[short])

    searched = np.delete(np.arange(len(start)), short)
    beat = Heartbeat(progress, "Walking to the vehicles")
    if not len(searched):
        return minutes
    leaving, arriving = (
        _point_by_point(access_on_foot(engine, land.sample(xy[searched]), leaves), len(searched))
        for xy, leaves in ((start, True), (end, False))
    )
    quiet = Progress(lambda *_: beat.pulse())
    for row, seeds, ends in zip(searched.tolist(), leaving, arriving, strict=True):
        beat(row / len(start), "Walking to the vehicles")
        best = partial(_arrival, *ends, minutes[row])
        tree = trees.take(engine.size)
        search(engine, tree, tree.plant(*seeds), False, np.inf, quiet, best)
        minutes[row] = best(tree)
        trees.give_back(tree)
    return minutes


def _point_by_point(access: AccessEdges, count: int) -> list[tuple[Ints, Floats]]:
    order = by_label(access.point)
    bounds = offsets_of(access.point, count)[1:-1]
    return list(zip(np.split(access.node[order], bounds), np.split(access.minutes[order], bounds), strict=True))


def _arrival(nodes: Ints, minutes: Floats, direct: float, tree: Tree) -> float:
    return float((tree.minutes[nodes] + minutes).min(initial=direct))
