"""The quickest paths of many points as one tree, from the trees of a search. A walk over the cells is one step."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import rows, slices
from ...arrays.records import select, stack
from ...arrays.types import Floats, Ints
from ...geometry.vectors import dot, norm
from ...model.path_tree import NO_STEP, PathTree, TreeSteps
from ...model.solver import NO_SOURCE, OFFROAD
from ...model.trip import OWN_VEHICLE
from ...runtime.progress import Progress
from ..graph.engine import ON_FOOT, Ride
from ..graph.links import LINK_CELLS
from ..grid.lattice import NONE
from ..grid.trees import Tree
from ..searches.access import AccessEdges
from ..searches.spread import BY_FOOT, BY_RIDE, Spread, walk_between
from ..searches.targets import POINTS_AT_ONCE
from ..searches.tracks import ways_between
from .cells import targets_for

MESSAGE = "Tracing the paths"


@dataclass(frozen=True)
class _Arrivals:
    """How a search gets to each of N places."""

    parent: Ints  # a step, or NO_STEP
    start: Floats  # (N, 2)
    end: Floats  # (N, 2)
    way: Ints  # or ON_FOOT
    minutes: Floats  # at the place

    @classmethod
    def at(cls, xy: Floats, minutes: Floats) -> _Arrivals:
        """Make arrivals that come from nowhere, for the caller to fill in."""
        return cls(np.full(len(xy), NO_STEP), xy.copy(), xy.copy(), np.full(len(xy), ON_FOOT), minutes)


class TerrainPaths:
    """The paths of N points, of which some may be NaN.

    There is a step for each point, for each source, and for each node but the cells in each stage of the trip: the walk
    to the ride, the ride, and the last walk. The attributes say at which number each of these kinds starts.
    """

    def __init__(self, spread: Spread, xy: Floats, progress: Progress) -> None:
        self.spread = spread
        self.engine = engine = spread.engine
        self.cells = engine.lattice.size
        on_foot = engine.size - self.cells
        self.sources = len(xy)
        self.last_walk = self.sources + len(spread.sources)
        self.first_walk = self.last_walk + on_foot
        self.ride = self.first_walk + on_foot
        self._is_own = engine.scene.trip.kind == OWN_VEHICLE
        self._to_vehicles: dict[int, tuple[Floats, Floats]] = {}  # the ends of the walk before each of some steps
        found = [
            self._at_points(xy, some, progress.part(*[0.8 * some.start / max(len(xy), 1)] * 2))
            for some in slices(len(xy), POINTS_AT_ONCE)
        ]
        parts = [arrivals for arrivals, _ in found]
        parts += [_Arrivals.at(spread.doors.outside, spread.set_out), self._on_foot(spread.foot, self.last_walk)]
        if engine.ride is not None:
            parts += [self._on_foot(spread.first_walk(), self.first_walk), self._aboard(engine.ride)]
        arrivals = stack(parts)
        steps = self._steps(self._without_turning_back(arrivals))
        walked = np.array(list(self._to_vehicles), dtype=np.int64)
        walks = self._walks_to_vehicles(progress.part(0.8, 1))
        source = np.concatenate([source for _, source in found])
        self.tree = PathTree(arrivals.minutes[: len(xy)], source, steps.with_paths_before(walked, walks))
        # The time at the end of each step. The step after a walk to a vehicle has the time of that walk too.
        before = arrivals.minutes[steps.parent[walked]].repeat([len(walk) for walk in walks])
        self.minutes = np.append(arrivals.minutes, before)

    def _at_points(self, given: Floats, some: slice, progress: Progress) -> tuple[_Arrivals, Ints]:
        spread = self.spread
        xy = given[some]
        placed = np.flatnonzero(~np.isnan(xy[:, 0]))
        targets = targets_for(spread, xy[placed], progress)
        found = spread.look_up(targets)
        source = np.full(len(xy), NO_SOURCE)
        source[placed] = found.source
        arrivals = _Arrivals.at(np.zeros_like(xy), np.full(len(xy), np.inf))
        arrivals.minutes[placed] = found.minutes
        arrivals.start[placed] = arrivals.end[placed] = targets.xy
        arrivals.parent[source != NO_SOURCE] = self.sources + source[source != NO_SOURCE]
        for how, edges in ((BY_FOOT, targets.on_foot), (BY_RIDE, targets.by_ride)):
            if edges is None:
                continue
            chosen = (found.how == how) & (found.source != NO_SOURCE)
            point = placed[chosen]
            access = select(edges, found.edge[chosen])
            if how == BY_RIDE and self.engine.ride is not None:
                arrivals.parent[point] = self.ride + access.node
                arrivals.start[point] = rows(self.engine.ride.xy, access.node)
            else:
                arrivals.parent[point] = self._step_before(spread.foot, access.node, self.last_walk)
                arrivals.start[point] = self.engine.points(access.node)
            arrivals.way[point] = access.way
            arrivals.end[point] = self._roadsides(access, targets.xy[chosen])
            if how == BY_RIDE and self._is_own and spread.reverse:
                self._note_walks(some.start + point, targets.xy[chosen], arrivals.end[point])
        return arrivals, source

    def _on_foot(self, tree: Tree, first_step: int) -> _Arrivals:
        spread = self.spread
        engine = self.engine
        minutes = tree.minutes[self.cells : engine.size]
        arrivals = _Arrivals.at(engine.points(np.arange(self.cells, engine.size)), minutes)
        reached = np.flatnonzero(np.isfinite(minutes))
        is_seed = tree.parent[self.cells + reached] == NONE
        inner = reached[~is_seed]
        parent = tree.parent[self.cells + inner]
        arrivals.parent[inner] = self._step_before(tree, parent, first_step)
        arrivals.start[inner] = engine.points(parent)
        taken = minutes[inner] - tree.minutes[parent]
        arrivals.way[inner] = ways_between(parent, self.cells + inner, taken, engine.edges, spread.reverse)
        seeds = reached[is_seed]
        beyond = tree.seed[self.cells + seeds] - len(spread.starts.node)
        self._from_sources(arrivals, seeds[beyond < 0], select(spread.starts, beyond[beyond < 0]))
        if (beyond >= 0).any():
            arrivals.parent[seeds[beyond >= 0]] = self.ride + spread.alighting[beyond[beyond >= 0], 1]
        return arrivals

    def _aboard(self, ride: Ride) -> _Arrivals:
        spread = self.spread
        tree = spread.riding
        minutes = tree.minutes[: len(ride.xy)]
        arrivals = _Arrivals.at(ride.xy, minutes)
        reached = np.flatnonzero(np.isfinite(minutes))
        is_seed = tree.parent[reached] == NONE
        inner = reached[~is_seed]
        parent = tree.parent[inner]
        arrivals.parent[inner] = self.ride + parent
        arrivals.start[inner] = rows(ride.xy, parent)
        arrivals.way[inner] = ways_between(parent, inner, minutes[inner] - minutes[parent], ride.edges, spread.reverse)
        seeds = reached[is_seed]
        beyond = tree.seed[seeds] - len(spread.boarding.node)
        direct = seeds[beyond < 0]
        access = select(spread.boarding, beyond[beyond < 0])
        self._from_sources(arrivals, direct, access)
        if self._is_own and not spread.reverse:
            self._note_walks(self.ride + direct, spread.doors.outside[access.point], arrivals.start[direct])
        if (beyond >= 0).any():
            arrivals.parent[seeds[beyond >= 0]] = self.first_walk + spread.boarded[beyond[beyond >= 0], 0] - self.cells
        return arrivals

    def _from_sources(self, arrivals: _Arrivals, nodes: Ints, access: AccessEdges) -> None:
        arrivals.parent[nodes] = self.sources + access.point
        arrivals.way[nodes] = access.way
        arrivals.start[nodes] = self._roadsides(access, self.spread.doors.outside[access.point])

    def _roadsides(self, access: AccessEdges, points: Floats) -> Floats:
        """Return where each access edge meets its road, or its point if it is a plain walk."""
        ways = self.engine.ways
        on_road = np.flatnonzero(access.way != ON_FOOT)
        start = rows(ways.start, access.way[on_road])
        xy = points.copy()
        xy[on_road] = start + (rows(ways.end, access.way[on_road]) - start) * access.share[on_road, None]
        return xy

    def _step_before(self, tree: Tree, nodes: Ints, first_step: int) -> Ints:
        """Return the step of each node. For a cell, it is the step from which the walk over the cells sets out."""
        nodes = nodes.astype(np.int64)
        walking = np.flatnonzero(nodes < self.cells)
        while len(walking):
            walking = walking[tree.parent[nodes[walking]] != NONE]
            nodes[walking] = tree.parent[nodes[walking]]
            walking = walking[nodes[walking] < self.cells]
        step = first_step + nodes - self.cells
        is_seed = nodes < self.cells
        step[is_seed] = self.sources + self.spread.starts.point[tree.seed[nodes[is_seed]]]
        return step

    def _without_turning_back(self, arrivals: _Arrivals) -> _Arrivals:
        """Between two places on one piece of road, a search goes by way of an end of the piece. The path does not."""
        point = np.flatnonzero(arrivals.way[: self.sources] != ON_FOOT)
        point = point[arrivals.way[arrivals.parent[point]] == arrivals.way[point]]
        skipped = arrivals.parent[point]
        walks = self._to_vehicles
        walks |= {own: walks[step] for own, step in zip(point.tolist(), skipped.tolist(), strict=True) if step in walks}
        arrivals.start[point] = arrivals.start[skipped]
        arrivals.parent[point] = arrivals.parent[skipped]
        return arrivals

    def _steps(self, arrivals: _Arrivals) -> TreeSteps:
        ways = self.engine.ways
        road = np.full(len(arrivals.way), OFFROAD)
        riding = np.zeros(len(road), dtype=bool)
        on_road = np.flatnonzero(arrivals.way != ON_FOOT)
        way = arrivals.way[on_road]
        is_back = dot((arrivals.end - arrivals.start)[on_road], rows(ways.end, way) - rows(ways.start, way)) < 0
        road[on_road] = ways.row[way]
        riding[on_road] = ways.riding[way, (is_back != self.spread.reverse).astype(np.intp)]
        return TreeSteps(arrivals.parent, arrivals.start, arrivals.end, road, riding)

    def _note_walks(self, steps: Ints, start: Floats, vehicle: Floats) -> None:
        """Note the walks to own vehicles that may follow a road. The search times a short and clear one as straight."""
        is_straight = norm(vehicle - start) <= LINK_CELLS * self.engine.lattice.cell_m
        is_straight[is_straight] = self.engine.can_walk(start[is_straight], vehicle[is_straight])
        self._to_vehicles |= {int(steps[row]): (start[row], vehicle[row]) for row in np.flatnonzero(~is_straight)}

    def _walks_to_vehicles(self, progress: Progress) -> list[TreeSteps]:
        walks = []
        for done, (start, vehicle) in enumerate(self._to_vehicles.values()):
            progress(done / len(self._to_vehicles), MESSAGE)
            track = walk_between(self.engine, start, vehicle, self.spread.trees)
            xy = np.array([start, vehicle]) if track is None else track.xy
            way = np.array([ON_FOOT]) if track is None else track.way
            walks.append(TreeSteps.along(xy, np.where(way < 0, OFFROAD, self.engine.ways.row[way.clip(0)])))
        return walks
