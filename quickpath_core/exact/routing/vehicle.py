"""Getting into the graph for every kind of trip. With an own vehicle that takes a trip of its own: the walk to it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from ...arrays.idioms import rows
from ...arrays.types import Bools, Floats
from ...geometry.passages import ON_ROAD_M, Spots
from ...geometry.walking import TOUCH, walk_cost
from ...model.trip import OWN_VEHICLE
from ...runtime.progress import SILENT, Progress
from ..graph.stages import RIDE
from .access import AccessEdges, by_point, delayed, edges_along, of_points, walked_edges
from .engine import Engine
from .steps import Steps
from .trips import search_routes


def access_edges(
    engine: Engine, xy: Floats, reverse: bool | Bools, reach: float, progress: Progress = SILENT
) -> AccessEdges:
    """The first edges of quickest paths from the (N, 2) points; with `reverse`, the last edges to them."""
    starts = np.flatnonzero(~np.broadcast_to(reverse, len(xy)))
    if engine.trip != OWN_VEHICLE or not len(starts):
        return walked_edges(engine, xy, reverse, reach, progress)
    on_foot = walked_edges(engine, xy, reverse, reach, progress.part(0, 0.5))
    driven = _to_vehicles(engine, xy[starts], progress.part(0.5, 1))
    return by_point([on_foot, of_points(driven, starts)])


def quickest_routes(
    engine: Engine, start: Floats, end: Floats, progress: Progress
) -> tuple[Floats, list[Steps | None]]:
    """The cost and the route between each pair of (N, 2) points; infinity and None where there is none."""
    cost, routes = search_routes(engine, start, end, access_edges, progress)
    return cost, with_walks_to_vehicles(engine, routes, progress.part(1, 1))


def with_walks_to_vehicles(engine: Engine, routes: list[Steps | None], progress: Progress) -> list[Steps | None]:
    """A search takes the way to an own vehicle as one straight step. Put the real walk in its place."""
    rides = (
        {row: steps for row, steps in enumerate(routes) if steps is not None and steps.boards(engine.layout)}
        if engine.trip == OWN_VEHICLE
        else {}
    )
    if not rides:
        return routes
    pairs, pair = np.unique([steps.xy[:2].ravel() for steps in rides.values()], axis=0, return_inverse=True)
    walks = _walks_on_foot(engine, pairs[:, :2], pairs[:, 2:], progress)[1]
    routes = list(routes)
    for (row, steps), number in zip(rides.items(), pair.ravel().tolist(), strict=True):
        if (walk := walks.get(number)) is not None:
            routes[row] = walk.then(Steps(steps.xy[1:], steps.segment[1:]))
    return routes


def _to_vehicles(engine: Engine, xy: Floats, progress: Progress) -> AccessEdges:
    """The edges from each point to its vehicle, and on along the road in each direction that is allowed."""
    stage = engine.stages[RIDE]
    spots = engine.parking.spots(xy)
    layout = stage.layer.layout
    start = rows(xy, spots.point)
    end = layout.point_on(spots.segment, spots.position)
    (cost, detours) = _walks_on_foot(engine, start, end, progress)
    length = walk_cost(start, end)
    for row, steps in detours.items():
        length[row] = steps.length_m
    reached = np.flatnonzero(np.isfinite(cost))
    numbered = Spots(reached, spots.segment[reached], spots.position[reached])
    edges = edges_along(engine, stage, numbered, np.zeros(len(reached), dtype=bool))
    spot = edges.point
    return of_points(delayed(replace(edges, walk_m=length[spot]), cost[spot] + engine.wait), spots.point)


def _walks_on_foot(engine: Engine, start: Floats, end: Floats, progress: Progress) -> tuple[Floats, dict[int, Steps]]:
    """The cost of walking between the points, and the routes of those that had to be searched for.

    A clear straight walk is the quickest if every road that is quicker than the ground lies at least as far away.
    """
    cost = walk_cost(start, end)
    is_straight = engine.ground.clear(start, end) & (~engine.ground.inside(start) | (cost <= ON_ROAD_M))
    (point, _), distance = engine.quick_walkways.query_nearest(
        shapely.points(start), return_distance=True, all_matches=False
    )
    is_straight[point[distance < cost[point] - TOUCH / 100]] = False
    searched = np.flatnonzero(~is_straight)
    cost[searched], routes = search_routes(
        engine.without_vehicle, start[searched], end[searched], walked_edges, progress
    )
    return cost, {int(row): steps for row, steps in zip(searched, routes, strict=True) if steps is not None}
