"""Where an own vehicle can be parked, and the drives between those places.

A solver's own trip may leave the vehicle and walk on, so drives are searched here, on the solver's ridden roads alone.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import cheapest, offsets_of
from ..arrays.sparse import from_rows, transposed
from ..arrays.types import Bools, Floats, Ints
from ..exact.graph.stages import RIDE
from ..exact.routing.steps import Steps
from ..exact.solver import ExactSolver
from ..geometry.layout import Layout
from ..geometry.parking import Parking
from ..model.solver import Route
from ..results.session import Session
from ..results.watching import unwatched
from ..runtime.progress import SILENT, Progress
from ..search.trees import costs_from_each, route_to, routes_from_each, tree_from
from ..terrain.graph.streets import ways_at
from ..terrain.routes.finishing import finish
from ..terrain.searches.tracks import Track
from ..terrain.solver import TerrainSolver
from ..transit.solver import TransitSolver


@dataclass(frozen=True)
class RiddenRoads:
    """The segments of a layout, each cut into one or more of W timed ways."""

    layout: Layout
    parking: Parking
    first_way: Ints  # of each segment, and one more
    xy: Floats  # (V, 2) the nodes, of which the layout's vertices come first
    nodes: Ints  # (W, 2)
    minutes: Floats  # (W, 2) forwards and backwards; infinite where that is forbidden
    route: Callable[[Floats, Ints], Route | None]  # times the steps between N + 1 points along N ways, with boarding

    def within_reach(self, xy: Floats) -> tuple[Bools, Bools]:
        """Tell which segments a vehicle at one point can get to, and from which of those it can also get back."""
        spots = self.parking.spots(xy[None])
        ends = self.layout.ends
        own = ends[spots.segment]
        both_ways = own[self.layout.two_way[spots.segment]].ravel()
        graph = _Edges.along(self.nodes, self.minutes, np.arange(len(self.nodes))).graph(len(self.xy))
        is_ahead = np.isfinite(tree_from(graph, np.append(own[:, 1], both_ways)).cost)[ends[:, 0]]
        leads_back = np.isfinite(tree_from(transposed(graph), np.append(own[:, 0], both_ways)).cost)[ends[:, 1]]
        is_ahead[spots.segment] = True
        leads_back[spots.segment] = True
        return is_ahead, is_ahead & leads_back


def ridden_roads(session: Session, around: Floats, progress: Progress) -> RiddenRoads | None:
    """Get the roads from the session's solver, prepared for some (N, 2) points. None means that no road is ridden."""
    solver = unwatched(session.solver)
    if isinstance(solver, TransitSolver):
        solver = unwatched(solver.wrapped)
    if isinstance(solver, ExactSolver):
        return _on_level_ground(solver, session, progress)
    if isinstance(solver, TerrainSolver):
        return _on_terrain(solver, around, progress)
    raise TypeError(f"{type(solver).__name__} has no roads to drive on.")


def _on_level_ground(solver: ExactSolver, session: Session, progress: Progress) -> RiddenRoads | None:
    engine = solver.engine(progress)
    if RIDE not in engine.stages:
        return None
    layout = engine.stages[RIDE].layer.layout
    forwards = layout.length * layout.alpha / session.scene.metres_per_minute
    minutes = np.column_stack([forwards, np.where(layout.two_way, forwards, np.inf)])

    def route(xy: Floats, way: Ints) -> Route:
        return Steps(xy, way).timed(layout, session.scene)

    return RiddenRoads(layout, engine.parking, np.arange(len(minutes) + 1), layout.xy, layout.ends, minutes, route)


def _on_terrain(solver: TerrainSolver, around: Floats, progress: Progress) -> RiddenRoads | None:
    engine = solver.engines.over(solver.engines.box_around(around), progress, 1)[0]
    ride = engine.ride
    if ride is None:
        return None
    first = ride.first_way[0]

    def route(xy: Floats, way: Ints) -> Route | None:
        return finish(engine, [Track(xy, way + first)], SILENT)[0]

    ways = engine.ways
    return RiddenRoads(
        ride.layout, ride.parking, ride.first_way - first, ride.xy, ways.nodes[first:], ways.minutes[first:], route
    )


@dataclass(frozen=True)
class _Edges:
    """Directed edges, sorted by tail and head. Only the quickest of parallel edges is kept."""

    key: Ints  # the tail and the head in one number
    minutes: Floats
    way: Ints

    @classmethod
    def along(cls, nodes: Ints, minutes: Floats, way: Ints) -> _Edges:
        """Make the edges between (N, 2) nodes, from their (N, 2) minutes forwards and backwards."""
        row, side = np.nonzero(np.isfinite(minutes))
        key = nodes[row, side].astype(np.int64) << 32 | nodes[row, 1 - side]
        kept = cheapest(key, minutes[row, side])
        return cls(key[kept], minutes[row, side][kept], way[row[kept]])

    def graph(self, size: int) -> csr_array:
        tail, head = np.divmod(self.key, 1 << 32)
        return from_rows(self.minutes, head, offsets_of(tail, size))

    def ways_through(self, nodes: Ints) -> Ints:
        return self.way[self.key.searchsorted(nodes[:-1].astype(np.int64) << 32 | nodes[1:])]


class Drives:
    """The quickest drives between P parking places, each of which lies on a road."""

    def __init__(self, roads: RiddenRoads, places: Floats) -> None:
        self._roads = roads
        self._xy = np.concatenate([roads.xy, places])
        self._nodes = len(roads.xy) + np.arange(len(places))
        spots = roads.parking.among().spots(places)
        way, share = ways_at(spots, roads.layout, roads.first_way)
        order = np.lexsort((share, way))
        way = way[order]
        share = share[order]
        node = self._nodes[spots.point[order]]

        # Each place is joined to both ends of its way, and to the next place on that way.
        behind = np.flatnonzero(way[:-1] == way[1:])
        tail = np.concatenate([roads.nodes[:, 0], roads.nodes[way, 0], node, node[behind]])
        head = np.concatenate([roads.nodes[:, 1], node, roads.nodes[way, 1], node[behind + 1]])
        part = np.concatenate([np.ones(len(roads.nodes)), share, 1 - share, np.diff(share)[behind]])
        way = np.concatenate([np.arange(len(roads.nodes)), way, way, way[behind]])
        minutes = roads.minutes[way]
        np.multiply(minutes, part.clip(0, 1)[:, None], out=minutes, where=np.isfinite(minutes))
        self._edges = _Edges.along(np.column_stack([tail, head]), minutes, way)
        self._graph = self._edges.graph(len(self._xy))

    def table(self, progress: Progress) -> Floats:
        """Give the (P, P) minutes on the road, without the time to board."""
        minutes = np.empty((len(self._nodes), len(self._nodes)))
        for place in range(len(minutes)):
            progress(place / len(minutes), "Timing the drives")
            minutes[place] = costs_from_each(self._graph, self._nodes[place : place + 1])[0, self._nodes]
        return minutes

    def route(self, start: int, end: int) -> Route | None:
        """Give the drive between two places that a road joins, with the time to board."""
        parent = routes_from_each(self._graph, self._nodes[start : start + 1])[1][0]
        nodes = route_to(parent, int(self._nodes[end]))
        return self._roads.route(self._xy[nodes], self._edges.ways_through(nodes))
