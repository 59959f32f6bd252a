"""All that the searches of one scene share: the lattice, and the graph of roads, boundaries and short walks.

The nodes on foot are the cells, then the points of the roads and the boundaries. The vehicle has nodes of its own.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Lock

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ...arrays.idioms import cheapest, run_starts
from ...arrays.records import select
from ...arrays.sparse import from_rows, transposed
from ...arrays.types import Bools, Box, Floats, Ints
from ...geometry.boxes import grown
from ...geometry.doorsteps import DoorstepFinder
from ...geometry.ground import Ground
from ...geometry.layers import build_layouts
from ...geometry.layout import Layout, build_layout
from ...geometry.parking import Parking, closed_segments
from ...geometry.vectors import norm
from ...geometry.walking import GRAZE
from ...model import Scene
from ...model.terrain import search_bytes
from ...model.trip import MIXED, WALK
from ...runtime.memory import hand_back, require
from ...runtime.progress import Progress
from ...search.graphs import strong_components
from ...words.messages import Text
from ..grid.lattice import NONE, Lattice
from ..grid.trees import RowsByNode
from ..land.land import ROUGH, Land
from .links import Linker
from .moves import Moves, MoveTimes
from .streets import Streets
from .walks import Directions, WalkGraph
from .ways import Roadway, Stretches, cells_along, cut, lay_ways

ON_FOOT = -1  # the way of a step that is on no road
DOORSTEP = -2  # the way of the step between a point on built-up ground and its street
NEIGHBOURS = 14  # the most entrances that each walks to directly
POINTS_AT_ONCE = 1 << 12
MANY_NODES = 150_000  # of the roads and the boundaries
LEAF_SIZE = 40  # of a k-d tree. With SciPy's 10, its branches take more memory than its points


@dataclass(frozen=True)
class RoadEdges:
    """The pieces of one layer as directed edges, sorted by tail and head.

    Only the quickest of parallel edges is kept.
    """

    key: Ints  # the tail and the head in one number
    way: Ints
    side: Ints  # 1 where the edge leads from the way's end to its start
    minutes_of_ways: Floats  # as in `Stretches`

    @classmethod
    def of(cls, ways: Stretches, some: Ints) -> RoadEdges:
        row, side = np.nonzero(np.isfinite(ways.minutes[some]))
        way = some[row].astype(np.int32)
        key = _keys(ways.nodes[way, side], ways.nodes[way, 1 - side])
        kept = cheapest(key, ways.minutes[way, side])
        return cls(key[kept], way[kept], side[kept].astype(np.uint8), ways.minutes)

    @property
    def minutes(self) -> Floats:
        """The minutes of all the edges, which are gathered anew each time."""
        return self.minutes_of_ways[self.way, self.side]

    def minutes_of(self, edges: Ints) -> Floats:
        """Return the minutes of some edges."""
        return self.minutes_of_ways[self.way[edges], self.side[edges]]

    def find(self, tail: Ints, head: Ints) -> Ints:
        """Return the positions of some edges, or NONE."""
        asked = _keys(tail, head)
        first = self.key.searchsorted(asked)
        return np.where(self.key.searchsorted(asked, side="right") > first, first, NONE)


def _keys(tail: Ints, head: Ints) -> Ints:
    return tail.astype(np.int64) << 32 | head


class Roadsides:
    """The pieces of one layer that can be joined anywhere, to look up near a point."""

    def __init__(self, ways: Stretches, some: Ints, streets: Streets | None) -> None:
        self.streets = streets  # None without built-up ground
        self.way = some[ways.open[some] & np.isfinite(ways.minutes[some]).any(axis=1)].astype(np.int32)
        self.tree = KDTree((ways.start[self.way] + ways.end[self.way]) / 2, LEAF_SIZE, balanced_tree=False)


@dataclass(frozen=True)
class Ride:
    """The roads of a trip's one ride."""

    xy: Floats  # (V, 2)
    edges: RoadEdges
    roadsides: Roadsides
    stops: Ints  # (N, 2) where one boards and alights: a node on foot, and one of these
    parking: Parking
    layout: Layout
    first_way: Ints  # of each of the layout's segments, and one more
    stops_on_foot: RowsByNode
    stops_aboard: RowsByNode

    def graph(self, reverse: bool) -> csr_array:
        """Return the minutes between the ride's nodes. With `reverse`, the edges run against the travel."""
        return self._against_travel if reverse else self._with_travel

    @cached_property
    def _with_travel(self) -> csr_array:
        return self._new_graph()

    @cached_property
    def _against_travel(self) -> csr_array:
        return transposed(self._new_graph())

    def _new_graph(self) -> csr_array:
        offsets = self.edges.key.searchsorted(np.arange(len(self.xy) + 1, dtype=np.int64) << 32)
        return from_rows(self.edges.minutes, self.edges.key.astype(np.int32), offsets)  # the head is the lower half

    def metres_to_stops(self, xy: Floats) -> Floats:
        """Return the metres from a point to each node. They are infinite to nodes at which one cannot board."""
        x, y = self._stop_places
        return np.sqrt((x - xy[0]) ** 2 + (y - xy[1]) ** 2)

    @cached_property
    def _stop_places(self) -> Floats:
        places = np.full(self.xy.shape[::-1], np.inf)
        places[:, self.stops[:, 1]] = self.xy[self.stops[:, 1]].T
        return places

    @cached_property
    def is_main(self) -> Bools:
        """Whether each node is in the largest part of the roads in which every node can reach every other."""
        part = strong_components(self.graph(False))
        return part == np.bincount(part).argmax()


class Engine:
    """The lattice and the graph of one box. An engine does not change, so threads may share it.

    Its `ground` has the built-up ground among the obstacles.
    """

    def __init__(
        self,
        scene: Scene,
        ground: Ground,
        doorsteps: DoorstepFinder,
        land: Land,
        box: Box,
        cell_m: float,
        progress: Progress,
    ) -> None:
        self.scene = scene
        self.ground = ground
        self.doorsteps = doorsteps
        self.land = land
        self.box = box
        self._graphs = self._join(*self._lay_out(cell_m, progress), progress.part(0.4, 1))
        self._tidy()
        self._idle: MoveTimes | None = None
        self._lending = Lock()

    def _lay_out(self, cell_m: float, progress: Progress) -> tuple[Ints, Ints]:
        """Lay out the cells, the roads and the entrances.

        Returns the ways on foot, and the pieces of the boundaries.
        """
        scene = self.scene
        ground = self.ground
        land = self.land
        box = self.box
        foot_layout, ride_layout, transfers = _layouts(scene, ground, progress.part(0, 0.2))
        has_streets = scene.built_up.exists
        walks_too = (scene.trip.kind == MIXED) & (scene.trip.walks_back | np.isin(scene.roads.row, scene.built_up.rows))
        foot = lay_ways(scene, foot_layout, land, cell_m, walks_too, progress.part(0.2, 0.3))
        xy, boundary = _cut_boundary(foot.xy, foot_layout.boundary, grown(box, 64 * cell_m), cell_m)
        walkable = np.append(foot.walkable, np.ones(len(xy) - len(foot.xy), dtype=bool))
        progress(0.3, "Laying out the cells")
        self.lattice = Lattice(box, cell_m, scene.frame.origin, ground, *xy[boundary.T])
        self.moves = Moves(self.lattice, land, ground, progress.part(0.3, 0.35))
        self.linker = Linker(self.lattice, land, ground)
        cells = self.lattice.size
        on_foot = np.arange(len(foot.ways.row))
        self.ways = replace(foot.ways, nodes=foot.ways.nodes + cells)
        self.ride = None
        if ride_layout is not None:
            ride = lay_ways(scene, ride_layout, land, cell_m, np.zeros_like(walks_too), progress.part(0.35, 0.4))
            xy, walkable, stops = _stops(xy, walkable, ride, transfers)
            self.ways = self.ways.then(ride.ways)
            riding = len(on_foot) + np.arange(len(ride.ways.row))
            stops = (stops + np.array([cells, 0])).astype(np.int32)
            first_way = ride.first_way + len(on_foot)
            by_road = replace(ride_layout, row=scene.roads.row[ride_layout.row])
            self.ride = Ride(
                xy=ride.xy,
                edges=RoadEdges.of(self.ways, riding),
                roadsides=Roadsides(self.ways, riding, Streets(ride_layout, first_way) if has_streets else None),
                stops=stops,
                parking=Parking(by_road, closed_segments(scene), scene.built_up.rows),
                layout=ride_layout,
                first_way=first_way,
                stops_on_foot=RowsByNode(stops[:, 0]),
                stops_aboard=RowsByNode(stops[:, 1]),
            )
        self._xy = xy
        self.size = cells + len(xy)
        self.edges = RoadEdges.of(self.ways, on_foot)
        self.roadsides = Roadsides(self.ways, on_foot, Streets(foot_layout, foot.first_way) if has_streets else None)

        entrances = _entrances(xy, walkable, foot, foot_layout, self.lattice)
        require(
            search_bytes(cells, len(entrances)),
            "Searching these roads, obstacles and cells",
            Text("Raise `cell_size_m`, or give `within` for a smaller area."),
        )
        self.entrances = (cells + entrances).astype(np.int32)
        self.entrance_ground = land.sample(xy[entrances])
        self.entrance_tree = KDTree(self.entrance_ground.xy, LEAF_SIZE, balanced_tree=False)
        return on_foot, boundary

    def graph(self, reverse: bool) -> csr_array:
        """Return the minutes of all edges on foot but the lattice's moves. Two nodes may have several between them."""
        return self._graphs.graph(reverse)

    def with_roads(self, ways: Stretches, graphs: tuple[csr_array, csr_array], ride: Ride | None) -> Engine:
        """Return an engine with the same cells and nodes, and with other times between those nodes."""
        other = copy(self)
        other.ways = ways
        other.ride = ride
        other._graphs = Directions(*graphs)
        other._idle = None
        return other

    def points(self, nodes: Ints) -> Floats:
        """Return the (N, 2) places of some nodes on foot."""
        is_cell = nodes < self.lattice.size
        xy = np.empty((len(nodes), 2))
        xy[is_cell] = self.lattice.centres(nodes[is_cell])
        xy[~is_cell] = self._xy[nodes[~is_cell] - self.lattice.size]
        return xy

    def on_streets(self, xy: Floats) -> Bools:
        """Tell which of the points of a search lie on a street in the blocked ground, and not on open ground."""
        return self.ground.inside(xy) if self.scene.built_up.exists else np.zeros(len(xy), dtype=bool)

    def can_walk(self, start: Floats, end: Floats) -> Bools:
        """Tell which straight walks between the points of a search are clear. A walk of no length always is."""
        is_clear = self.ground.clear(start, end)
        is_clear[is_clear] = ~self.on_streets(start[is_clear])
        return is_clear | (norm(end - start) <= GRAZE)

    @contextmanager
    def move_times(self, reverse: bool) -> Iterator[MoveTimes]:
        """Lend a search the moves' times. They are those of the last search, if no other thread is using them."""
        with self._lending:
            times = self._idle
            self._idle = None
        if times is None or times.reverse != reverse:
            times = MoveTimes(self.moves, reverse)
        yield times
        self._idle = times

    @cached_property
    def least_pace(self) -> float:
        """A lower bound on the minutes that a route on foot takes for each metre between its ends."""
        edges = self.edges
        land = self.land
        by_road = edges.minutes / norm(self.ways.end[edges.way] - self.ways.start[edges.way])
        fastest_kmh = land.cover.fastest_kmh * land.slopes.greatest_gain
        if self.scene.built_up.exists:
            fastest_kmh = max(fastest_kmh, self.scene.offroad_speed)
        return 0.999 * float(by_road.min(initial=0.06 / fastest_kmh))

    def _join(self, on_foot: Ints, boundary: Ints, progress: Progress) -> Directions:
        ground = self.entrance_ground
        cells = self.lattice.size
        self._tidy()
        graph = WalkGraph(self.size)
        pairs = [np.empty(0, dtype=np.int64)]
        add = graph.add
        add(*self.ways.nodes[on_foot].T, *self.ways.minutes[on_foot].T)
        for first in range(0, len(self.entrances), POINTS_AT_ONCE):
            progress(0.6 * first / len(self.entrances), "Joining the roads to the cells")
            some = np.arange(first, min(first + POINTS_AT_ONCE, len(self.entrances)))
            points = select(ground, some)
            links = self.linker.to_cells(points, 2)
            add(self.entrances[some[links.point]], links.other, links.out, links.back)
            point, other = self.linker.nearest(points.xy, self.entrance_tree, NEIGHBOURS + 1)
            pairs.append(_keys(np.minimum(some[point], other), np.maximum(some[point], other))[some[point] != other])
        pair = np.concatenate(pairs)
        pairs.clear()
        pair.sort()
        pair = pair[run_starts(pair)]
        for first in range(0, len(pair), 8 * POINTS_AT_ONCE):
            progress(0.6 + 0.2 * first / len(pair), "Joining the roads to each other")
            point, other = np.divmod(pair[first : first + 8 * POINTS_AT_ONCE], 1 << 32)
            links = self.linker.between(select(ground, point), np.arange(len(point)), ground, other)
            add(self.entrances[point[links.point]], self.entrances[links.other], links.out, links.back)
        del pair
        # Every boundary can be walked, so that no gap between obstacles closes, however narrow and long.
        for first in range(0, len(boundary), 8 * POINTS_AT_ONCE):
            progress(0.8 + 0.1 * first / len(boundary), "Timing the walks along obstacles")
            one, other = boundary[first : first + 8 * POINTS_AT_ONCE].T
            start = self._xy[one]
            end = self._xy[other]
            add(cells + one, cells + other, self.land.minutes(start, end, ROUGH), self.land.minutes(end, start, ROUGH))

        self._tidy()
        return graph.finish(lambda: progress(0.9, "Joining the roads to the cells"))

    def _tidy(self) -> None:
        """Hand freed memory back if there may be much of it. To take a little again would cost more than it saves."""
        if len(self._xy) > MANY_NODES:
            hand_back()


def _layouts(scene: Scene, ground: Ground, progress: Progress) -> tuple[Layout, Layout | None, Ints]:
    """Return the layout on foot, that of the ride if there is one, and the transfers between them.

    A layout's `row` holds the lines.
    """
    roads = replace(scene.roads, row=np.arange(len(scene.roads.row)))
    if scene.trip.kind in (MIXED, WALK) or not roads.ridden.any():
        lines = roads if scene.trip.kind == MIXED else roads.on_foot()
        return build_layout(lines, ground, progress), None, np.empty((0, 2), dtype=np.intp)
    layouts = build_layouts(roads, ground, progress)
    return layouts.foot, layouts.ride, layouts.transfers


def _cut_boundary(xy: Floats, edges: Ints, box: Box, cell_m: float) -> tuple[Floats, Ints]:
    """Return the obstacles' edges that may reach into the box, in pieces of at most a cell."""
    start, end = xy[edges.T]
    near = (np.minimum(start, end) <= box[2:]).all(axis=1) & (np.maximum(start, end) >= box[:2]).all(axis=1)
    return cut(xy, edges[near], cells_along(norm(end - start)[near], cell_m))[:2]


def _stops(xy: Floats, walkable: Bools, ride: Roadway, transfers: Ints) -> tuple[Floats, Bools, Ints]:
    """Pair each open node of the ride with the open node on foot at its place, and add one where there is none."""
    open_foot = np.flatnonzero(walkable)
    open_ride = np.flatnonzero(ride.walkable)
    found = KDTree(xy[open_foot], balanced_tree=False).query(ride.xy[open_ride], distance_upper_bound=GRAZE / 10)[1]
    alone = found == len(open_foot)
    on_foot = np.append(open_foot, NONE)[found]
    on_foot[alone] = len(xy) + np.arange(alone.sum())
    stops = np.concatenate([transfers, np.column_stack([on_foot, open_ride])])
    return np.concatenate([xy, ride.xy[open_ride[alone]]]), np.append(walkable, alone[alone]), stops


def _entrances(xy: Floats, walkable: Bools, foot: Roadway, layout: Layout, lattice: Lattice) -> Ints:
    """Return the nodes from which short walks lead over the ground.

    Where a road has many vertices in a cell, one in each quarter of the cell will do. Its ends and junctions stay.
    """
    row, column = lattice.to_grid(xy)
    on_lattice = lattice.cells(*np.rint([row, column]).astype(np.int64)) != NONE
    is_bend = np.bincount(foot.ways.nodes.ravel(), minlength=len(xy)) == 2
    is_bend[np.flatnonzero(layout.pinned | (layout.boundary_degree > 0))] = False
    bends = np.flatnonzero(is_bend & walkable & on_lattice)
    # Along a road the vertices of one quarter are neighbours, so a bend goes if the node before it shares its quarter.
    half_row, half_column = np.full((2, len(xy)), np.nan)
    half_row[bends] = np.floor(2 * row[bends])
    half_column[bends] = np.floor(2 * column[bends])
    before, after = foot.ways.nodes.T
    is_entrance = walkable & on_lattice
    shares_quarter = (half_row[before] == half_row[after]) & (half_column[before] == half_column[after])
    is_entrance[after[shares_quarter]] = False
    return np.flatnonzero(is_entrance)
