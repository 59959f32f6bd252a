"""The walks from many points to the places where their own vehicles stand.

Far from the roads, many points have their vehicles at the same bend or dead end. So there is one search for each place,
which runs backwards to all its points.

One search from all the places first gives each node a lower bound: the walk to whichever place is the quickest. A
node's *slack* is by how much its walk to one given place exceeds that bound. Along a quickest walk the slack only
falls, so a search that leaves out the nodes with more slack than its points have still finds their times, as in A*.
It also leaves out the nodes from which even a straight line at the best pace would get to its points too late.

The searches from neighbouring places cross the same cells, so the compiled loop stores the times of their moves.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...arrays.idioms import batches, by_label, distinct_pairs, expand, offsets_of, rows, slices
from ...arrays.types import Floats, Ints
from ...geometry.vectors import distinct, norm
from ...model.terrain import BYTES_PER_CELL, BYTES_PER_TIMED_CELL, TIMED_CELLS
from ...model.trip import USUAL_WALK_KMH
from ...runtime.memory import available
from ...runtime.progress import Heartbeat, Progress
from ..compiled.loader import kernels, walk_kernels
from ..graph.engine import Engine, Ride
from ..graph.links import DIRECT_CELLS, LINK_CELLS
from ..graph.streets import ways_at
from ..grid.lattice import NONE, TILE
from ..grid.strides import MOVES
from ..grid.trees import Tree, Trees
from ..land.land import ROUGH
from .access import AccessEdges, access_on_foot, along_the_road
from .delta_stepping import compiled_ground, cores, search

MANY_WALKS = 200  # fewer take plain searches, since the lower bounds would cost more than they save
PLACES_AT_ONCE = 1 << 13
CELLS_AT_ONCE = 1 << 17  # that the searches of one task cover, roughly; more would delay a Cancel
DELTA_CELLS = 3  # the width of a bucket, in the time of one cell at the best speed
ROUNDING = 1e-6  # minutes, which keep a trip that ends just at the limit
MESSAGE = "Walking to the vehicles"


class _Edges(NamedTuple):
    """Access edges, point by point."""

    offsets: Ints
    node: Ints
    minutes: Floats

    @classmethod
    def of(cls, access: AccessEdges, count: int) -> _Edges:
        order = by_label(access.point)
        offsets = offsets_of(access.point, count).astype(np.int64)
        return cls(offsets, access.node[order].astype(np.int32), access.minutes[order])

    def at(self, points: Ints) -> tuple[Ints, Ints, Floats]:
        """Return the edges of some points: the position of each edge's point among these, its node, its minutes."""
        row, edge = expand(self.offsets[points], self.offsets[points + 1] - self.offsets[points])
        return row, self.node[edge], self.minutes[edge]

    def times(self, points: Ints, tree: Tree) -> Floats:
        """Return a search's times at some points, each of which has an edge."""
        row, node, minutes = self.at(points)
        return np.minimum.reduceat(tree.minutes[node] + minutes, offsets_of(row, len(points))[:-1])

    def latest(self, points: Ints, tree: Tree) -> float:
        """Return a time by which a search has reached all these points. It looks at only one edge of each."""
        first = self.offsets[points]
        return float((tree.minutes[self.node[first]] + self.minutes[first]).max())


class Onward(NamedTuple):
    """What a finished search towards its sources knows of the rest of each trip."""

    foot: Tree
    riding: Tree
    limit: float


def access_to_vehicles(
    engine: Engine,
    ride: Ride,
    xy: Floats,
    on_foot: AccessEdges,
    progress: Progress,
    trees: Trees,
    onward: Onward | None = None,
) -> AccessEdges:
    """Join points to the ride's nodes by a walk to their own vehicles. `on_foot` has the edges that leave them.

    With `onward`, a walk is left out if its trip would exceed the limit, or take longer than walking all the way.
    """
    beat = Heartbeat(progress, MESSAGE)
    found = []
    for some in slices(len(xy), PLACES_AT_ONCE):
        beat.pulse()
        spots = ride.parking.spots(xy[some])
        found.append((spots.point + some.start, *ways_at(spots, ride.layout, ride.first_way)))
    point, way, share = map(np.concatenate, zip(*found, strict=True))
    start = rows(engine.ways.start, way)
    roadside = start + (rows(engine.ways.end, way) - start) * share[:, None]

    # Rounding makes one place of a vertex, whichever of its pieces of road it was found on.
    place = distinct(roadside.round(7))[1]
    places = roadside[np.unique(place, return_index=True)[1]]
    first, walk = distinct_pairs(place, point)
    most = np.full(len(first), np.inf if onward is None else 0.0)
    if onward is not None:
        np.maximum.at(most, walk, _minutes_to_spare(engine, onward, on_foot, len(xy), point, way, share))
    minutes = _walks(engine, xy, _Edges.of(on_foot, len(xy)), point[first], places, place[first], most, beat, trees)
    return along_the_road(engine, point, minutes[walk], way, share, True)


def _minutes_to_spare(
    engine: Engine, onward: Onward, on_foot: AccessEdges, count: int, point: Ints, way: Ints, share: Floats
) -> Floats:
    """Return how long each walk to a spot on a road may take, before the ride from there is of no use to its point."""
    without_ride = np.full(count, float(onward.limit))
    np.minimum.at(without_ride, on_foot.point, onward.foot.minutes[on_foot.node] + on_foot.minutes)
    aboard = along_the_road(engine, np.arange(len(way)), np.zeros(len(way)), way, share, True)
    ride = np.full(len(way), np.inf)
    np.minimum.at(ride, aboard.point, onward.riding.minutes[aboard.node] + aboard.minutes)
    return np.subtract(without_ride[point] + ROUNDING, ride, out=np.zeros(len(way)), where=np.isfinite(ride))


def _walks(
    engine: Engine,
    xy: Floats,
    leaving: _Edges,
    point: Ints,
    places: Floats,
    place: Ints,
    most: Floats,
    beat: Heartbeat,
    trees: Trees,
) -> Floats:
    """Return the minutes from `xy[point]` to `places[place]`. The walks are in the order of their places.

    A walk that takes its `most` minutes or longer is not searched to its end, and gets an infinite time.
    """
    land = engine.land
    start = rows(xy, point)
    end = rows(places, place)
    cells = norm(end - start) / engine.lattice.cell_m
    minutes = np.full(len(start), np.inf)
    direct = np.flatnonzero(cells <= DIRECT_CELLS)
    direct = direct[engine.can_walk(start[direct], end[direct])]
    short = direct[cells[direct] <= LINK_CELLS]
    minutes[direct] = land.minutes(start[direct], end[direct], ROUGH)
    minutes[short] = land.minutes(start[short], end[short])
    minutes = np.minimum(minutes, most)

    searched = np.setdiff1d(np.flatnonzero(most > 0), short)
    searched = searched[np.diff(leaving.offsets)[point[searched]] > 0]
    own, own_place = np.unique(place[searched], return_inverse=True)
    arriving = _Edges.of(access_on_foot(engine, land.sample(places[own]), leaving=False), len(own))
    walkers = point[searched].astype(np.int64)
    walks = _Walks(engine, xy, places[own], leaving, arriving, walkers, own_place, minutes[searched], trees)
    if len(searched) < MANY_WALKS:
        walks.search_each(Progress(beat))
    else:
        longest = np.zeros(len(own))
        np.maximum.at(longest, own_place, cells[searched])
        walks.search_together(longest, Progress(beat))
    minutes[searched] = walks.minutes
    return np.where(minutes < most, minutes, np.inf)


@dataclass(frozen=True)
class _Walks:
    """N walks in the order of their places. The searches lower their `minutes`."""

    engine: Engine
    xy: Floats  # of the points
    places: Floats
    leaving: _Edges  # of the points
    arriving: _Edges  # of the places
    point: Ints
    place: Ints
    minutes: Floats
    trees: Trees

    def search_each(self, progress: Progress) -> None:
        """Run a plain search for each place: from its point if it has only one, or else backwards to all its points."""
        first_walk = offsets_of(self.place, len(self.places))
        for place in np.arange(len(self.places))[:, None]:
            own = slice(first_walk[place[0]], first_walk[place[0] + 1])
            still = progress.part(*[own.start / len(self.point)] * 2)
            leaving = self.leaving.at(self.point[own])
            if own.stop - own.start == 1:
                self._search(leaving, False, self.arriving.at(place), self.minutes[own], still)
            else:
                self._search(self.arriving.at(place), True, leaving, self.minutes[own], still)

    def search_together(self, longest_cells: Floats, progress: Progress) -> None:
        """Find the lower bounds, and then run a search from each place that some point does not get to first."""
        engine = self.engine
        place_of_seed, nodes, minutes = self.arriving.at(np.arange(len(longest_cells)))
        lower = self.trees.take(engine.size)
        needed = partial(self.leaving.latest, self.point)
        search(engine, lower, lower.plant(nodes, minutes), True, np.inf, _still(progress), needed, cores())
        least = self.leaving.times(self.point, lower)

        # A walk that cannot beat its straight line, or gets to no place at all, needs no search.
        row, node, minutes = self.leaving.at(self.point)
        best = np.flatnonzero((lower.minutes[node] + minutes == least[row]) & np.isfinite(least[row]))
        is_own = place_of_seed[lower.seed[node[best]]] == self.place[row[best]]
        settled = row[best[is_own]]
        self.minutes[settled] = np.minimum(self.minutes[settled], least[settled])
        left = np.flatnonzero(least < self.minutes)
        first_walk = offsets_of(self.place[left], len(longest_cells)).astype(np.int64)
        point = self.point[left]
        found = self.minutes[left]

        places = KDTree(self.places).indices.astype(np.int64)  # neighbours follow each other, and share timed moves
        places = places[np.diff(first_walk)[places] > 0]
        tasks = [places[some] for some in batches(longest_cells[places].astype(np.int64) ** 2 + 50, CELLS_AT_ONCE)]
        xy = rows(self.xy, point)
        walks = (first_walk, point, *engine.lattice.to_grid(xy), _cells_to_quick_roads(engine, xy), least[left], found)
        for done, undone in enumerate(self._compiled(tasks, walks, lower.minutes, progress.part(0, 0))):
            progress(done / len(tasks), MESSAGE)
            for place in undone[:, None]:
                own = slice(first_walk[place[0]], first_walk[place[0] + 1])
                self._search(
                    self.arriving.at(place), True, self.leaving.at(point[own]), found[own], progress.part(0, 0)
                )
        self.minutes[left] = found
        self.trees.give_back(lower)

    def _compiled(
        self, tasks: Sequence[Ints], walks: tuple[Any, ...], lower: Floats, progress: Progress
    ) -> Iterator[Ints]:
        """Run the searches of each task's places in the compiled loop. Yields the places that it left undone."""
        loops = kernels(progress) and walk_kernels(progress)
        if loops is None:
            yield from tasks
            return
        engine = self.engine
        ground = compiled_ground(engine, reverse=True)
        lattice = engine.lattice
        others = lattice.to_grid(engine.points(np.arange(lattice.size, engine.size)))
        tiles = np.array([lattice.tile_row, lattice.tile_column], dtype=np.int64)
        bounds = (lower, *tiles, *others, _walking_pace(engine) * lattice.cell_m)
        arriving = tuple(self.arriving)
        leaving = tuple(self.leaving)
        delta = DELTA_CELLS * 0.06 * engine.lattice.cell_m / engine.land.cover.fastest_kmh

        threads = int(max(min(cores(), available() / (BYTES_PER_CELL * engine.size)), 1))
        # Each thread starts in a part of its own, so that the threads seldom time the same moves.
        untaken = dict(enumerate(tasks))
        starts = [thread * len(tasks) // threads for thread in range(threads)]
        idle = [
            (_empty_store(lattice.size, threads), chain(range(start, len(tasks)), range(start))) for start in starts
        ]

        def run(_: int) -> Ints:
            store, order = idle.pop()
            places = next(task for number in order if (task := untaken.pop(number, None)) is not None)
            tree = self.trees.take(engine.size)
            undone = loops.walks_to_places(places, arriving, walks, leaving, bounds, delta, ground, store, tree.arrays)
            idle.append((store, order))
            self.trees.give_back(tree)
            return undone

        pool = ThreadPoolExecutor(threads)
        try:
            yield from pool.map(run, range(len(tasks)))
        finally:
            pool.shutdown(cancel_futures=True)

    def _search(
        self,
        seeds: tuple[Ints, Ints, Floats],
        reverse: bool,
        ends: tuple[Ints, Ints, Floats],
        minutes: Floats,
        progress: Progress,
    ) -> None:
        """Run a plain search from the edges of one point, and lower the `minutes` of the points at its other end."""
        row, node, last_minutes = ends

        def latest(tree: Tree) -> float:
            np.minimum.at(minutes, row, tree.minutes[node] + last_minutes)
            return float(minutes.max())

        tree = self.trees.take(self.engine.size)
        search(self.engine, tree, tree.plant(*seeds[1:]), reverse, np.inf, _still(progress), latest)
        latest(tree)
        self.trees.give_back(tree)


def _empty_store(cells: int, threads: int) -> tuple[Ints, Ints, Floats, Ints]:
    """Make one thread's store of timed moves. All the threads together take the room that the NumPy search would."""
    room = min(cells, TIMED_CELLS) * BYTES_PER_TIMED_CELL // threads
    slots = max(room // (TILE * len(MOVES) * np.dtype(float).itemsize), 1)
    slot_of_row = np.full(cells // TILE, NONE, dtype=np.int32)
    row_in_slot = np.full(slots, NONE, dtype=np.int32)
    return slot_of_row, row_in_slot, np.empty((slots * TILE, len(MOVES))), np.zeros(1, dtype=np.int64)


def _walking_pace(engine: Engine) -> float:
    """Return minutes per metre that no ground and no usual walk on a road can beat."""
    land = engine.land
    return 0.999 * 0.06 / (max(land.cover.fastest_kmh, USUAL_WALK_KMH) * land.slopes.greatest_gain)


def _cells_to_quick_roads(engine: Engine, xy: Floats) -> Floats:
    """Return how many cells at least one walks from each point to a road that beats that pace, such as a ferry."""
    start = rows(engine.ways.start, engine.edges.way)
    end = rows(engine.ways.end, engine.edges.way)
    is_quick = engine.edges.minutes < _walking_pace(engine) * norm(end - start)
    metres = KDTree(np.concatenate([start[is_quick], end[is_quick]]), balanced_tree=False).query(xy)[0]
    return np.maximum(metres / engine.lattice.cell_m - 1, 0)  # a piece that can be joined is at most a cell long


def _still(progress: Progress) -> Progress:
    """Return a reporter with which a search can be cancelled, but which says nothing of that search."""
    return Progress(lambda *_: progress(0, MESSAGE))
