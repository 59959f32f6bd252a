"""Quickest routes between pairs of points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays.idioms import expand, offsets_of
from ...arrays.records import select
from ...arrays.types import Floats, Ints
from ...geometry.vectors import distinct
from ...geometry.walking import SLACK, walk_cost
from ...runtime.progress import Progress
from ..graph.graph import WALK
from .access import AccessEdges
from .corridor import Guide
from .engine import Engine
from .steps import Steps
from .tree import Tree, access_steps, grow_tree

GROWTH = 3
BOUNDED_ROUNDS = 3

Join = Callable[[Engine, Floats, bool, float, Progress], AccessEdges]  # points, reverse and reach to their edges


def search_routes(
    engine: Engine, start: Floats, end: Floats, join: Join, progress: Progress
) -> tuple[Floats, list[Steps | None]]:
    """Find the cost and the route between each pair of (N, 2) points on open ground or on passages.

    They are infinity and None where there is no route.

    A search stops at a guessed cost, so that a short trip stays cheap on a large network. A route within that limit is
    the quickest, since any quicker one lies within it too; the other pairs go again with a higher one.
    """
    cost: Floats = np.full(len(start), np.inf)
    routes: list[Steps | None] = [None] * len(start)
    limit = first_limit(engine, start, end)
    pending = np.arange(len(start))
    for attempt in range(BOUNDED_ROUNDS + 1):
        if not len(pending):
            break
        part = progress.part(0, 0.9) if attempt == 0 else progress.part(1 - 0.1 / attempt, 1 - 0.1 / (attempt + 1))
        cost[pending], found = _within(engine, start[pending], end[pending], limit[pending], join, part)
        for pair, route in zip(pending, found, strict=True):
            routes[pair] = route
        pending = pending[cost[pending] > limit[pending]]
        limit = np.minimum(cost + SLACK, limit * GROWTH if attempt + 1 < BOUNDED_ROUNDS else np.inf)
    return cost, routes


def first_limit(engine: Engine, start: Floats, end: Floats) -> Floats:
    """Return a generous guess at the cost of each trip."""
    distance = walk_cost(start, end)
    to_roads = engine.to_roads(start) + engine.to_roads(end)
    return np.minimum(2 * (engine.usual_alpha * distance + to_roads) + engine.wait + 100, distance + SLACK)


def shared_stretches(engine: Engine, first: AccessEdges, last: AccessEdges) -> tuple[Ints, Ints, Floats]:
    """Find the trips that walk onto a segment and off it again, and so need pass no node.

    Returns (first edge, last edge, cost).

    `last` are the access edges in the other direction, sorted by `lane`.
    """
    edge = np.flatnonzero(first.segment != WALK)
    lanes = lane(last)
    facing = lane(first)[edge] ^ 1
    low = lanes.searchsorted(facing)
    pair, other = expand(low, lanes.searchsorted(facing, side="right") - low)
    edge = edge[pair]
    ride = (last.position[other] - first.position[edge]) * first.sense[edge]
    edge = edge[ride >= 0]
    other = other[ride >= 0]
    ride = ride[ride >= 0]
    return edge, other, first.walk[edge] + ride * engine.layout.alpha[first.segment[edge]] + last.walk[other]


def along_one_segment(engine: Engine, start: Floats, onto: AccessEdges, off: AccessEdges, end: Floats) -> Steps:
    """Return the route that gets onto a segment by one access edge, and off that segment by another."""
    joined = Steps.at(start).to(engine.layout.point_on(onto.segment, onto.position))
    return joined.to(engine.layout.point_on(off.segment, off.position), off.segment[0]).to(end)


def lane(access: AccessEdges) -> Ints:
    """Return one number for each access edge's segment and sense. It is negative for a walk straight to a node."""
    return 2 * access.segment + (access.sense > 0)


def _within(
    engine: Engine, start: Floats, end: Floats, limit: Floats, join: Join, progress: Progress
) -> tuple[Floats, list[Steps | None]]:
    """Find the routes within a limit, by one search for each distinct point on the side that has fewer."""
    (sources, source) = distinct(start)
    (targets, target) = distinct(end)
    reverse = len(targets) < len(sources)
    if reverse:
        sources, source, targets, target = targets, target, sources, source
    first = join(engine, sources, reverse, limit.max(), progress.part(0, 0.1))
    last = join(engine, targets, not reverse, limit.max(), progress.part(0.1, 0.2))
    cost = np.where(engine.ground.clear(start, end) & ~engine.ground.inside(start), walk_cost(start, end), np.inf)
    routes: list[Steps | None] = [None] * len(start)

    by_source = np.split(source.argsort(kind="stable"), offsets_of(source, len(sources))[1:-1])
    done = 0
    for number, pairs in enumerate(by_source):
        access = first.of_point(number)
        access = replace(access, point=np.zeros_like(access.point))
        grow = partial(grow_tree, engine, sources[[number]], np.zeros(1), access, reverse)
        if len(pairs) > 1:
            tree = grow(limit[pairs].max())
        else:
            here = progress.part(*[0.2 + 0.8 * done / len(start)] * 2)
            bound = min(limit[pairs[0]], cost[pairs[0]])
            tree = _narrow_tree(engine.guide, grow, access, last.of_point(target[pairs[0]]), bound, here)
        for pair in pairs:
            progress(0.2 + 0.8 * done / len(start), "Searching")
            cost[pair], route = _finish(tree, targets[target[pair]], last.of_point(target[pair]), cost[pair])
            routes[pair] = route and tree.in_travel_order(route)
            done += 1
    return cost, routes


def _narrow_tree(
    guide: Guide, grow: Callable[..., Tree], first: AccessEdges, last: AccessEdges, limit: float, progress: Progress
) -> Tree:
    """Return a tree that holds the quickest route to one target, if that is within the limit.

    The route found in a narrow corridor is real. If it costs more than that corridor allows for, the corridor of its
    own cost holds every quicker one.
    """
    if (landmarks := guide.landmarks(progress)) is None:
        tree = grow(limit)
        guide.count(tree.cost)
        return tree
    corridors = landmarks.corridors((first.node, first.cost), (last.node, last.cost))
    width = min(corridors.likely, limit)
    tree = grow(limit, corridors.within(width))
    needed = (tree.cost[last.node] + last.cost).min(initial=limit)
    return tree if needed <= width else grow(needed + SLACK, corridors.within(needed))


def _finish(tree: Tree, xy: Floats, last: AccessEdges, straight: float) -> tuple[float, Steps | None]:
    """Return the best of the three ways to a target: straight on foot, along one segment, or through the graph."""
    engine = tree.engine
    first = tree.access
    last = select(last, lane(last).argsort(kind="stable"))
    onto, off, along_one = shared_stretches(engine, first, last)
    through = tree.cost[last.node] + last.cost
    cost = min(straight, along_one.min(initial=np.inf), through.min(initial=np.inf))
    if cost == np.inf:
        return cost, None
    if cost == straight:
        return cost, Steps.at(tree.xy[0]).to(xy)
    if cost == through.min():
        edge = int(through.argmin())
        return cost, tree.route_to_node(last.node[edge]).then(access_steps(engine, last, edge, xy).reversed())
    best = [along_one.argmin()]
    return cost, along_one_segment(engine, tree.xy[0], select(first, onto[best]), select(last, off[best]), xy)
