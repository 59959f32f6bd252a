"""One search from some sources: on foot, then by the one ride if the trip has one, then on foot again.

A `reverse` search runs against the travel, from where the trips end. Tracks run as the search does.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
from scipy.spatial import KDTree

from ...arrays.idioms import cheapest
from ...arrays.types import Floats, Ints
from ...geometry.doorsteps import same_points
from ...model.solver import NO_SOURCE
from ...model.trip import OWN_VEHICLE
from ...runtime.memory import hand_back
from ...runtime.progress import SILENT, Progress
from ..graph.engine import Engine, Ride
from ..graph.links import DIRECT_CELLS
from ..grid.lattice import NONE
from ..grid.trees import Branches, Tree, Trees
from ..land.land import ROUGH
from .access import AccessEdges, access_on_foot
from .delta_stepping import cores, search
from .doors import Doors
from .ride import by_ride_and_straight_on, search_ride
from .targets import Targets, access_to_ride
from .tracks import Track, access_track, tree_track

DIRECT_SOURCES = 3  # the most that a point walks straight to
# These say how a point is reached.
DIRECT = 0
BY_FOOT = 1
BY_RIDE = 2
FEW_TARGETS = 20
CHECKS_PER_RIDE = 8
MANY_SEEDS = 200_000  # what it took to find and sort so many is worth handing back before the search fills its tree


@dataclass(frozen=True)
class Found:
    """The best trip that a search has found to each of N points."""

    minutes: Floats
    source: Ints  # position among the sources, or NO_SOURCE
    how: Ints  # DIRECT, BY_FOOT or BY_RIDE
    edge: Ints


def walk_between(engine: Engine, start: Floats, end: Floats, trees: Trees) -> Track | None:
    """Return the quickest way on foot between two points, each of which lies on open ground or on a street."""
    arrival = access_on_foot(engine, engine.land.sample(end[None]), leaving=False)
    targets = Targets(Doors.without_steps(end[None]), arrival)
    spread = Spread(engine, start[None], np.zeros(1), False, np.inf, targets, walks_only=True, trees=trees)
    spread.doors = Doors.without_steps(start[None])
    spread.run(SILENT)
    track = spread.track(targets, spread.look_up(targets), 0)
    spread.release()
    return track


@dataclass(eq=False)
class Spread:
    """The times from the sources, which `run` finds.

    With `targets`, it stops once the `nearest` quickest of them, or all, are known.
    """

    engine: Engine
    sources: Floats
    delay: Floats
    reverse: bool
    limit: float
    targets: Targets | None = None
    nearest: int | None = None
    walks_only: bool = False
    trees: Trees = field(default_factory=Trees)
    threads: int = field(default_factory=cores)
    _to_board: Branches | None = field(default=None, init=False)

    @property
    def _ride(self) -> Ride | None:
        return None if self.walks_only else self.engine.ride

    @property
    def ends_at_vehicles(self) -> bool:
        """Whether each point that is looked up has an own vehicle. The times on foot are then those without a ride."""
        return self.reverse and self.engine.scene.trip.kind == OWN_VEHICLE

    @cached_property
    def doors(self) -> Doors:
        """The sources with their steps. The search starts at the ends of the steps."""
        return Doors.at(self.engine, self.sources)

    @cached_property
    def set_out(self) -> Floats:
        """The time at the end of each source's step."""
        return self.delay + self.doors.minutes

    def run(self, progress: Progress) -> Spread:
        """Run the search, and return this spread."""
        engine = self.engine
        reverse = self.reverse
        targets = self.targets
        # Turning a graph round takes much memory for a moment, so that is done before the trees exist.
        engine.graph(reverse)
        if self._ride is not None:
            self._ride.graph(reverse)
        self._known = np.empty(0) if targets is None else self._direct(targets.doors)[0]  # some route's time to each
        self.starts = starts = access_on_foot(engine, engine.land.sample(self.doors.outside), leaving=not reverse)
        nodes = starts.node
        minutes = starts.minutes + self.set_out[starts.point]
        self._source_of_seed = starts.point
        if self._ride is not None:
            self._take_the_ride(self._ride, nodes, minutes, progress.part(0, 0.4))
            progress = progress.part(0.4, 1)
        # Followed backwards, a ride in one's own vehicle ends only where that stands.
        if self._ride is not None and not self.ends_at_vehicles:
            self.alighting = self._ride.stops[self._ride.stops_aboard.reached(self.riding, self.limit)]
            on_foot, aboard = self.alighting.T
            nodes = np.concatenate([nodes, on_foot], dtype=np.int32)
            minutes = np.append(minutes, self.riding.minutes[aboard])
            self._source_of_seed = np.concatenate([starts.point, self.source_aboard(aboard)], dtype=np.int32)
        tree, nodes = self._plant(nodes, minutes)
        del minutes  # a country has millions of seeds
        self.foot = self._search(tree, nodes, progress, None if targets is None else self._needed)
        return self

    def widen(self, limit: float, progress: Progress) -> None:
        """Go on with a search that only walks, up to a later limit."""
        search(self.engine, self.foot, self.foot.front(self.limit), self.reverse, limit, progress)
        self.limit = limit

    def release(self) -> None:
        """Give the trees back for the next search. Nothing can be looked up afterwards."""
        for tree in (self.foot,) if self._ride is None else (self.foot, self.riding):
            self.trees.give_back(tree)

    def near(self, targets: Targets) -> tuple[Ints, Targets]:
        """Pick those of many targets that may be within the limit.

        Returns their positions, and the targets themselves.
        """
        riding = None if self._ride is None else self.riding
        direct_m = DIRECT_CELLS * self.engine.lattice.cell_m
        return targets.near(self.foot, riding, self.limit, self.doors.outside, direct_m)

    def first_walk(self) -> Tree:
        """Return what is kept of the walk before the ride: the ways to the stops at which a ride starts."""
        tree = Tree.blank(self.engine.size)
        if (kept := self._to_board) is not None:
            tree.minutes[kept.node] = kept.minutes
            tree.parent[kept.node] = np.where(kept.parent == NONE, NONE, kept.node[kept.parent])
            tree.seed[kept.node] = kept.seed
        return tree

    def source_at(self, nodes: Ints) -> Ints:
        """Return the source of some nodes on foot that were reached."""
        return self._source_of_seed[self.foot.seed[nodes]]

    def source_aboard(self, nodes: Ints) -> Ints:
        """Return the source of some nodes of the ride that were reached."""
        return np.append(self._source_of_boarding, NO_SOURCE)[self.riding.seed[nodes]]

    def look_up(self, targets: Targets) -> Found:
        """Return the best of each point's access edges, or the straight walk from a source beside it."""
        minutes, source = self._direct(targets.doors)
        how = np.full(len(minutes), DIRECT)
        edge = np.full(len(minutes), NONE)
        offers = [(BY_FOOT, targets.on_foot, self.foot, self.source_at)]
        if self._ride is not None and targets.by_ride is not None:
            offers.append((BY_RIDE, targets.by_ride, self.riding, self.source_aboard))
        for kind, access, tree, source_of in offers:
            total = tree.minutes[access.node] + access.minutes
            best = cheapest(access.point, total)
            best = best[total[best] < minutes[access.point[best]]]
            point = access.point[best]
            minutes[point] = total[best]
            source[point] = source_of(access.node[best])
            how[point] = kind
            edge[point] = best
        beyond = minutes > self.limit
        minutes[beyond] = np.inf
        source[beyond] = NO_SOURCE
        return Found(minutes, source, how, edge)

    def track(self, targets: Targets, found: Found, point: int) -> Track | None:
        """Return the track from a point's source to the point."""
        source = found.source[point]
        if source == NO_SOURCE:
            return None
        if (self.sources[source] == targets.doors.xy[point]).all():
            return Track.walk(self.sources[source], self.sources[source])
        between = self._between_steps(targets, found, point)
        return self.doors.step(source).then(between).then(targets.doors.step(point).reversed())

    def _between_steps(self, targets: Targets, found: Found, point: int) -> Track:
        xy = targets.xy[point]
        row = found.edge[point]
        if found.how[point] == DIRECT:
            return Track.walk(self.doors.outside[found.source[point]], xy)
        if found.how[point] == BY_RIDE and self._ride is not None and targets.by_ride is not None:
            track = self._ride_track(self._ride, targets.by_ride.node[row])
            return track.then(self._to_the_ride(targets.by_ride, row, xy, track.xy[-1], self.reverse).reversed())
        track = self._foot_track(self.foot, targets.on_foot.node[row])
        return track.then(access_track(self.engine, targets.on_foot, row, xy, track.xy[-1]).reversed())

    def _plant(self, nodes: Ints, minutes: Floats) -> tuple[Tree, Ints]:
        tree = self.trees.take(self.engine.size)
        return tree, tree.plant(nodes, minutes)

    def _search(self, tree: Tree, starts: Ints, progress: Progress, needed: Callable[[Tree], float] | None) -> Tree:
        if len(starts) > MANY_SEEDS:
            hand_back()
        return search(self.engine, tree, starts, self.reverse, self.limit, progress, needed, self.threads)

    def _take_the_ride(self, ride: Ride, nodes: Ints, minutes: Floats, progress: Progress) -> None:
        engine = self.engine
        sources = self.engine.land.sample(self.doors.outside)
        self.boarding = near = access_to_ride(engine, ride, sources, not self.reverse, progress, self.trees)
        self._source_of_boarding = near.point
        if not self.reverse and engine.scene.trip.kind == OWN_VEHICLE:
            self.riding = self._ride_after(ride, None)
            return
        needed = partial(self._needed_to_board, ride, itertools.count(1))
        walk = self._search(*self._plant(nodes, minutes), progress, needed)
        self.riding = self._ride_after(ride, walk)
        on_foot, aboard = self.boarded.T
        self._source_of_boarding = np.concatenate([near.point, self.starts.point[walk.seed[on_foot]]], dtype=np.int32)
        # Of the first walk, only the ways to the stops at which a ride starts are kept.
        self._to_board = walk.branches(on_foot[self.riding.seed[aboard] == len(near.node) + np.arange(len(aboard))])
        self.trees.give_back(walk)

    def _ride_after(self, ride: Ride, walk: Tree | None) -> Tree:
        near = self.boarding
        tree = self.trees.take(len(ride.xy))
        seeds = near.node
        times = near.minutes + self.set_out[near.point]
        if walk is not None:
            self.boarded = ride.stops[ride.stops_on_foot.reached(walk, self.limit)]
            seeds = np.concatenate([seeds, self.boarded[:, 1]], dtype=np.int32)
            times = np.append(times, walk.minutes[self.boarded[:, 0]])
        times += self.engine.scene.trip.boarding_minutes
        if len(seeds) > MANY_SEEDS:
            hand_back()
        riding = search_ride(ride, tree, seeds, times, self.reverse, self.limit)
        if self.targets is not None and self.targets.by_ride is not None:
            self._learn(self.targets.by_ride, riding)
        return riding

    def _needed_to_board(self, ride: Ride, checks: Iterator[int], walk: Tree) -> float:
        """Return the time at which the first walk may end.

        It ends once it has reached all the roads, or takes longer than a whole trip to the targets.
        """
        stops = ride.stops[:, 0]
        targets = self.targets
        needed = np.inf if np.isinf(walk.minutes[stops[::256]]).any() else float(walk.minutes[stops].max(initial=0))
        if targets is None:
            return needed
        if next(checks) % CHECKS_PER_RIDE == 0:
            riding = self._ride_after(ride, walk)
            if len(targets.xy) <= FEW_TARGETS and self.engine.scene.trip.kind != OWN_VEHICLE:
                needed = min(needed, by_ride_and_straight_on(self.engine, ride, riding, targets.xy, self.reverse).max())
            self.trees.give_back(riding)
        return min(needed, self._needed(walk))

    def _learn(self, access: AccessEdges, tree: Tree) -> None:
        total = tree.minutes[access.node] + access.minutes
        better = np.flatnonzero(total < self._known[access.point])
        better = better[cheapest(access.point[better], total[better])]
        self._known[access.point[better]] = total[better]

    def _needed(self, tree: Tree) -> float:
        if self.targets is not None:
            self._learn(self.targets.on_foot, tree)
        count = min(self.nearest or len(self._known), len(self._known))
        return float(np.partition(self._known, count - 1)[count - 1]) if count else 0.0

    def _direct(self, doors: Doors) -> tuple[Floats, Ints]:
        """Return the time and the source of the trips that pass no node: a short walk, or none at all."""
        engine = self.engine
        xy = doors.outside
        minutes = np.full(len(xy), np.inf)
        source = np.full(len(xy), NO_SOURCE)
        point, near = engine.linker.nearest(xy, self._source_tree, min(DIRECT_SOURCES, len(self.sources)), DIRECT_CELLS)
        if len(point):
            ends = self.doors.outside[near], xy[point]
            start, end = ends[::-1] if self.reverse else ends
            walk = np.where(engine.can_walk(start, end), engine.land.minutes(start, end, ROUGH), np.inf)
            at_source, own = same_points(doors.xy, self.sources, doors.minutes > 0)
            total = np.append(self.set_out[near] + walk + doors.minutes[point], self.delay[own])
            point = np.append(point, at_source)
            near = np.append(near, own)
            best = cheapest(point, total)
            best = best[np.isfinite(total[best])]
            minutes[point[best]] = total[best]
            source[point[best]] = near[best]
        return minutes, source

    @cached_property
    def _source_tree(self) -> KDTree:
        return KDTree(self.doors.outside)

    def _foot_track(self, tree: Tree | Branches, node: int) -> Track:
        (nodes, minutes, seed) = tree.route(node)
        starts = self.starts
        track = tree_track(nodes, minutes, self.engine.points(nodes), self.engine.edges, self.reverse)
        if self._ride is not None and seed >= len(starts.node):
            return self._ride_track(self._ride, self.alighting[seed - len(starts.node), 1]).then(track)
        origin = self.doors.outside[starts.point[seed]]
        return access_track(self.engine, starts, seed, origin, track.xy[0]).then(track)

    def _ride_track(self, ride: Ride, node: int) -> Track:
        (nodes, minutes, seed) = self.riding.route(node)
        near = self.boarding
        track = tree_track(nodes, minutes, ride.xy[nodes], ride.edges, self.reverse)
        if self._to_board is not None and seed >= len(near.node):
            return self._foot_track(self._to_board, self.boarded[seed - len(near.node), 0]).then(track)
        origin = self.doors.outside[near.point[seed]]
        return self._to_the_ride(near, seed, origin, track.xy[0], not self.reverse).then(track)

    def _to_the_ride(self, access: AccessEdges, row: int, point: Floats, node: Floats, leaving: bool) -> Track:
        is_parked = leaving and self.engine.scene.trip.kind == OWN_VEHICLE
        walk = walk_between(self.engine, point, access.roadside(self.engine, row), self.trees) if is_parked else None
        return access_track(self.engine, access, row, point, node, walk)
