"""One search from some sources: on foot, then by the one ride if the trip has one, then on foot again.

A `reverse` search runs against the travel, from where the trips end. Tracks run as the search does.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.spatial import KDTree

from ..arrays import cheapest, stack
from ..geometry.vectors import norm
from ..model import Floats, Ints
from ..model.solver import NO_SOURCE
from ..model.trip import OWN_VEHICLE
from ..progress import SILENT, Heartbeat, Progress
from .access import AccessEdges, access_by_road, access_on_foot, along_the_road
from .engine import Engine, Ride
from .land import ROUGH, Samples
from .lattice import NONE
from .links import LINK_CELLS
from .ride import by_ride_and_straight_on, search_ride
from .search import Tree, search
from .tracks import Track, access_track, foot_track, tree_track

DIRECT_CELLS, DIRECT_SOURCES = 5.0, 3  # a point this near a source also walks straight to it
DIRECT, BY_FOOT, BY_RIDE = 0, 1, 2  # how a point is reached
POINTS_AT_ONCE = 1 << 13
FEW_TARGETS, CHECKS_PER_RIDE = 20, 8


@dataclass(frozen=True)
class Targets:
    """N points to look up, joined to the nodes for searches in one direction."""

    xy: Floats
    on_foot: AccessEdges
    by_ride: AccessEdges | None = None  # for a traveller who is set down at the point, or starts in their own vehicle


@dataclass(frozen=True)
class Found:
    """For each of N points."""

    minutes: Floats
    source: Ints  # position among the sources, or NO_SOURCE
    how: Ints  # DIRECT, BY_FOOT or BY_RIDE
    edge: Ints


def targets_at(
    engine: Engine, xy: Floats, reverse: bool, progress: Progress = SILENT, thorough: bool = True
) -> Targets:
    """Join some points for searches with the scene's trip."""
    on_foot, by_ride, count = [], [], max(len(xy), 1)
    for first in range(0, count, POINTS_AT_ONCE):
        part = progress.part(first / count, (first + POINTS_AT_ONCE) / count)
        part(0, "Joining the points to the cells")
        points = engine.land.sample(xy[first : first + POINTS_AT_ONCE])
        access = access_on_foot(engine, points, reverse, thorough)
        on_foot.append(replace(access, point=access.point + first))
        if engine.ride is not None:
            access = _access_to_ride(engine, engine.ride, points, reverse, part, thorough)
            by_ride.append(replace(access, point=access.point + first))
    return Targets(xy, stack(on_foot), stack(by_ride) if by_ride else None)


def _access_to_ride(
    engine: Engine, ride: Ride, points: Samples, leaving: bool, progress: Progress, thorough: bool = True
) -> AccessEdges:
    if not leaving or engine.scene.trip.kind != OWN_VEHICLE:
        return access_by_road(engine, ride.roadsides, points, leaving, thorough)
    xy = points.xy
    point, way, share, roadside = _parking_places(engine, ride, xy)
    walk, beat = np.empty(len(point)), Heartbeat(progress, "Walking to the vehicles")
    near = np.flatnonzero(norm(roadside - xy[point]) <= LINK_CELLS * engine.lattice.cell_m)
    near = near[engine.ground.clear(xy[point[near]], roadside[near])]
    walk[near] = engine.land.minutes(xy[point[near]], roadside[near])
    for row in np.delete(np.arange(len(point)), near):
        beat(row / len(point), "Walking to the vehicles")
        walk[row] = walk_between(engine, xy[point[row]], roadside[row], Progress(lambda *_: beat.pulse()))[0]
    return along_the_road(engine, point, walk, way, share, leaving=True)


def _parking_places(engine: Engine, ride: Ride, xy: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Where travellers' own vehicles stand: the point, the piece of road, the share of it, the place."""
    spots, ways = ride.parking.spots(xy), engine.ways
    first, count = ride.first_way[spots.segment], np.diff(ride.first_way)[spots.segment]
    along = spots.position / ride.layout.length[spots.segment] * count
    part = np.minimum(along.astype(np.int64), count - 1)
    way, share = first + part, along - part
    return spots.point, way, share, ways.start[way] + (ways.end[way] - ways.start[way]) * share[:, None]


def walk_between(engine: Engine, start: Floats, end: Floats, progress: Progress) -> tuple[float, Track | None]:
    """The quickest way on foot between two points."""
    targets = Targets(end[None], access_on_foot(engine, engine.land.sample(end[None]), leaving=False))
    spread = Spread(engine, start[None], np.zeros(1), False, np.inf, targets, walks_only=True).run(progress)
    found = spread.look_up(targets)
    return float(found.minutes[0]), spread.track(targets, found, 0)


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

    @property
    def _ride(self) -> Ride | None:
        return None if self.walks_only else self.engine.ride

    def run(self, progress: Progress) -> Spread:
        """Search, and return the same object."""
        engine, reverse, targets = self.engine, self.reverse, self.targets
        self._known = np.empty(0) if targets is None else self._direct(targets.xy)[0]  # some route's time to each
        self._starts = starts = access_on_foot(engine, engine.land.sample(self.sources), leaving=not reverse)
        nodes, minutes, self._source_of_seed = starts.node, starts.minutes + self.delay[starts.point], starts.point
        if self._ride is not None:
            self._take_the_ride(self._ride, nodes, minutes, progress.part(0, 0.4))
            progress = progress.part(0.4, 1)
        # Followed backwards, a ride in one's own vehicle ends only where that stands.
        if self._ride is not None and not (reverse and engine.scene.trip.kind == OWN_VEHICLE):
            on_foot, aboard = self._ride.stops.T
            nodes, minutes = np.append(nodes, on_foot), np.append(minutes, self.riding.minutes[aboard])
            self._source_of_seed = np.append(starts.point, self.source_aboard(aboard))
        needed = None if targets is None else self._needed
        self.foot = search(engine, nodes, minutes, reverse, self.limit, progress, needed)
        return self

    def source_at(self, nodes: Ints) -> Ints:
        """For nodes on foot that were reached."""
        return self._source_of_seed[self.foot.seed[nodes]]

    def source_aboard(self, nodes: Ints) -> Ints:
        """For nodes of the ride that were reached."""
        return np.append(self._source_of_boarding, NO_SOURCE)[self.riding.seed[nodes]]

    def look_up(self, targets: Targets) -> Found:
        """The best of each point's access edges, or the straight walk from a source beside it."""
        minutes, source = self._direct(targets.xy)
        how, edge = np.full(len(minutes), DIRECT), np.full(len(minutes), NONE)
        offers = [(BY_FOOT, targets.on_foot, self.foot, self.source_at)]
        if self._ride is not None and targets.by_ride is not None:
            offers.append((BY_RIDE, targets.by_ride, self.riding, self.source_aboard))
        for kind, access, tree, source_of in offers:
            total = tree.minutes[access.node] + access.minutes
            best = cheapest(access.point, total)
            best = best[total[best] < minutes[access.point[best]]]
            point = access.point[best]
            minutes[point], source[point] = total[best], source_of(access.node[best])
            how[point], edge[point] = kind, best
        beyond = minutes > self.limit
        minutes[beyond], source[beyond] = np.inf, NO_SOURCE
        return Found(minutes, source, how, edge)

    def track(self, targets: Targets, found: Found, point: int) -> Track | None:
        """From the point's source to the point."""
        if found.source[point] == NO_SOURCE:
            return None
        xy, row = targets.xy[point], found.edge[point]
        if found.how[point] == DIRECT:
            return Track.walk(self.sources[found.source[point]], xy)
        if found.how[point] == BY_RIDE and self._ride is not None and targets.by_ride is not None:
            track = self._ride_track(self._ride, targets.by_ride.node[row])
            return track.then(self._to_the_ride(targets.by_ride, row, xy, track.xy[-1], self.reverse).reversed())
        track = self._foot_track(self.foot, targets.on_foot.node[row])
        return track.then(access_track(targets.on_foot, row, xy, track.xy[-1]).reversed())

    def _take_the_ride(self, ride: Ride, nodes: Ints, minutes: Floats, progress: Progress) -> None:
        engine, on_foot, sources = self.engine, ride.stops[:, 0], self.engine.land.sample(self.sources)
        self._boarding = near = _access_to_ride(engine, ride, sources, not self.reverse, progress)
        self._source_of_boarding, first = near.point, None
        if self.reverse or engine.scene.trip.kind != OWN_VEHICLE:
            needed = partial(self._needed_to_board, ride, itertools.count(1))
            self._to_board = first = search(engine, nodes, minutes, self.reverse, self.limit, progress, needed)
            seed = np.where(np.isfinite(first.minutes[on_foot]), first.seed[on_foot], NONE)
            self._source_of_boarding = np.append(near.point, np.append(self._starts.point, NO_SOURCE)[seed])
        self.riding = self._ride_after(ride, first)

    def _ride_after(self, ride: Ride, walk: Tree | None) -> Tree:
        near, (on_foot, aboard) = self._boarding, ride.stops.T
        seeds, times = near.node, near.minutes + self.delay[near.point]
        if walk is not None:
            seeds, times = np.append(seeds, aboard), np.append(times, walk.minutes[on_foot])
        riding = search_ride(ride, seeds, times + self.engine.scene.trip.boarding_minutes, self.reverse, self.limit)
        if self.targets is not None and self.targets.by_ride is not None:
            self._learn(self.targets.by_ride, riding)
        return riding

    def _needed_to_board(self, ride: Ride, checks: Iterator[int], walk: Tree) -> float:
        """The first walk ends once it has reached all the roads, or takes longer than a whole trip to the targets."""
        needed, targets = float(walk.minutes[ride.stops[:, 0]].max(initial=0)), self.targets
        if targets is None:
            return needed
        if next(checks) % CHECKS_PER_RIDE == 0:
            riding = self._ride_after(ride, walk)
            if len(targets.xy) <= FEW_TARGETS and self.engine.scene.trip.kind != OWN_VEHICLE:
                needed = min(needed, by_ride_and_straight_on(self.engine, ride, riding, targets.xy, self.reverse).max())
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

    def _direct(self, xy: Floats) -> tuple[Floats, Ints]:
        engine, minutes, source = self.engine, np.full(len(xy), np.inf), np.full(len(xy), NO_SOURCE)
        point, near = engine.linker.nearest(xy, self._source_tree, min(DIRECT_SOURCES, len(self.sources)), DIRECT_CELLS)
        if len(point):
            start, end = (xy[point], self.sources[near]) if self.reverse else (self.sources[near], xy[point])
            walk = np.where(engine.ground.clear(start, end), engine.land.minutes(start, end, ROUGH), np.inf)
            total = walk + self.delay[near]
            best = cheapest(point, total)
            best = best[np.isfinite(total[best])]
            minutes[point[best]], source[point[best]] = total[best], near[best]
        return minutes, source

    @cached_property
    def _source_tree(self) -> KDTree:
        return KDTree(self.sources)

    def _foot_track(self, tree: Tree, node: int) -> Track:
        track, seed, starts = foot_track(self.engine, tree, node, self.reverse), tree.seed[node], self._starts
        if self._ride is not None and seed >= len(starts.node):
            return self._ride_track(self._ride, self._ride.stops[seed - len(starts.node), 1]).then(track)
        return access_track(starts, seed, self.sources[starts.point[seed]], track.xy[0]).then(track)

    def _ride_track(self, ride: Ride, node: int) -> Track:
        nodes, seed, near = self.riding.nodes_to(node), self.riding.seed[node], self._boarding
        track = tree_track(self.riding, nodes, ride.xy[nodes], ride.edges, self.reverse)
        if seed >= len(near.node):
            return self._foot_track(self._to_board, ride.stops[seed - len(near.node), 0]).then(track)
        return self._to_the_ride(near, seed, self.sources[near.point[seed]], track.xy[0], not self.reverse).then(track)

    def _to_the_ride(self, access: AccessEdges, row: int, point: Floats, node: Floats, leaving: bool) -> Track:
        is_parked = leaving and self.engine.scene.trip.kind == OWN_VEHICLE
        walk = walk_between(self.engine, point, access.roadside[row], SILENT)[1] if is_parked else None
        return access_track(access, row, point, node, walk)
