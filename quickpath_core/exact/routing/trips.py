"""Quickest routes between pairs of points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...arrays.idioms import cheapest, expand, run_starts, slices
from ...arrays.records import select
from ...arrays.types import Floats, Ints
from ...geometry.vectors import distinct
from ...geometry.walking import SLACK, walk_cost
from ...runtime.progress import Progress
from ...search.contract import Contraction
from ...search.pairs import routes_between
from ..graph.graph import WALK
from .access import AccessEdges
from .corridor import Landmarks
from .engine import Engine
from .steps import Steps
from .tree import Tree, access_steps, graph_steps, grow_tree

GROWTH = 3
BOUNDED_ROUNDS = 3
PAIRS_AT_ONCE = 16
PAIR_WORK = 10_000  # what a pair's search of a contraction costs beside its core, in edges
SHARED_TREE = 8  # pairs; a search that serves so many is no reason to contract the graph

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
        own_limit = limit[pending]
        reach = own_limit.max()
        pairs = _Pairs.joined(engine, start[pending], end[pending], reach, join, part.part(0, 0.3))
        pairs.search(np.arange(len(pending)), own_limit, part.part(0.3, 0.9))
        pairs.try_single_segments(part.part(0.9, 0.9))
        # Joining is dear, so the pairs that are beyond their own limit first make full use of their access edges.
        if len(beyond := np.flatnonzero((pairs.cost > own_limit) & (own_limit < reach))):
            pairs.search(beyond, np.minimum(pairs.cost + SLACK, reach), part.part(0.9, 1))
        cost[pending] = pairs.cost
        for pair, route in zip(pending, pairs.routes, strict=True):
            routes[pair] = route
        pending = pending[pairs.cost > reach]
        limit = np.minimum(cost + SLACK, reach * GROWTH if attempt + 1 < BOUNDED_ROUNDS else np.inf)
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


@dataclass
class _Pairs:
    """Pairs of points with their access edges, and the best that is known of each pair's trip."""

    engine: Engine
    ends: tuple[_Ends, _Ends]  # the starts and the ends
    cost: Floats
    routes: list[Steps | None]

    @classmethod
    def joined(cls, engine: Engine, start: Floats, end: Floats, reach: float, join: Join, progress: Progress) -> _Pairs:
        """Find the pairs' access edges up to `reach`. At first, a trip is the straight walk if that is clear."""
        starts = _Ends.joined(engine, start, False, reach, join, progress.part(0, 0.5))
        ends = _Ends.joined(engine, end, True, reach, join, progress.part(0.5, 1))
        is_clear = engine.ground.clear(start, end) & ~engine.ground.inside(start)
        routes = [Steps.at(start[pair]).to(end[pair]) if clear else None for pair, clear in enumerate(is_clear)]
        return cls(engine, (starts, ends), np.where(is_clear, walk_cost(start, end), np.inf), routes)

    def search(self, pairs: Ints, limit: Floats, progress: Progress) -> None:
        """Find the quickest routes of some of the pairs, as far as they are within each pair's limit.

        The graph is searched once for each distinct point on the side that has fewer. Once it is contracted, each pair
        has a search of its own there, unless one search of the graph itself serves many.
        """
        graph = self.engine.graph.matrix
        reverse = len(self.ends[1].xy) < len(self.ends[0].xy)
        source = self.ends[reverse].point[pairs]
        order = source.argsort(kind="stable")
        guide = self.engine.guide
        waiting = []
        done = 0
        for some in np.split(pairs[order], np.flatnonzero(run_starts(source[order]))[1:]):
            guide.build_if_due(self.engine.graph, progress.part(*[done / len(pairs)] * 2))
            if guide.contraction and (len(some) - 1) * (guide.contraction.core.nnz + PAIR_WORK) < graph.nnz:
                waiting += some.tolist()
            else:
                part = progress.part(done / len(pairs), (done + len(some)) / len(pairs))
                self._by_one_tree(some, reverse, limit[some].max(), part)
                done += len(some)
        if guide.contraction is None:
            return
        for first in range(0, len(waiting), PAIRS_AT_ONCE):
            progress((done + first) / len(pairs), "Searching")
            some = np.array(waiting[first : first + PAIRS_AT_ONCE])
            self._by_contraction(guide.contraction, some, limit[some])

    def _by_one_tree(self, pairs: Ints, reverse: bool, limit: float, progress: Progress) -> None:
        """Search the graph itself for pairs that share their start, or with `reverse` their end."""
        engine = self.engine
        sources = self.ends[reverse]
        targets = self.ends[not reverse]
        progress(0, "Searching")
        first = sources.of(pairs[:1])
        grow = partial(grow_tree, engine, sources.xy[sources.point[pairs[:1]]], np.zeros(1), first, reverse)
        if len(pairs) == 1 and engine.guide.landmarks:
            tree = _narrow_tree(engine.guide.landmarks, grow, first, targets.of(pairs), limit)
        else:
            tree = grow(limit)
        if len(pairs) < SHARED_TREE:
            engine.guide.count(tree.cost)
        for done, pair in enumerate(pairs.tolist()):
            progress(done / len(pairs), "Searching")
            xy = targets.xy[targets.point[pair]]
            last = targets.access.of_point(targets.point[pair])
            through = tree.cost[last.node] + last.cost
            if through.min(initial=np.inf) < self.cost[pair]:
                edge = int(through.argmin())
                route = tree.route_to_node(last.node[edge]).then(access_steps(engine, last, edge, xy).reversed())
                self.cost[pair] = through[edge]
                self.routes[pair] = tree.in_travel_order(route)

    def _by_contraction(self, contraction: Contraction, pairs: Ints, limit: Floats) -> None:
        engine = self.engine
        first, last = (side.of(pairs) for side in self.ends)
        start, end = (side.xy[side.point[pairs]] for side in self.ends)
        for row, found in enumerate(routes_between(contraction, first.seeds, last.seeds, limit)):
            if found is not None and found.cost < self.cost[pairs[row]]:
                nodes = np.append(first.node[found.first_seed], engine.graph.indices.take(found.edges))
                route = access_steps(engine, first, found.first_seed, start[row])
                route = route.then(graph_steps(engine, nodes, engine.graph.segment.take(found.edges)))
                self.cost[pairs[row]] = found.cost
                self.routes[pairs[row]] = route.then(access_steps(engine, last, found.last_seed, end[row]).reversed())

    def try_single_segments(self, progress: Progress) -> None:
        """Take the trips that walk onto a segment and off it again, where they are quicker."""
        for some in slices(len(self.cost), PAIRS_AT_ONCE):
            progress(0, "Searching")
            pairs = np.arange(len(self.cost))[some]
            first, last = (side.of(pairs) for side in self.ends)
            start, end = (side.xy[side.point[pairs]] for side in self.ends)
            last = select(last, lane(last).argsort(kind="stable"))
            onto, off, cost = shared_stretches(self.engine, first, last)
            row = first.point[onto]
            better = np.flatnonzero((row == last.point[off]) & (cost < self.cost[pairs[row]]))
            for best in better[cheapest(row[better], cost[better])].tolist():
                own = select(first, onto[[best]]), select(last, off[[best]])
                self.cost[pairs[row[best]]] = cost[best]
                self.routes[pairs[row[best]]] = along_one_segment(self.engine, start[row[best]], *own, end[row[best]])


def _narrow_tree(
    landmarks: Landmarks, grow: Callable[..., Tree], first: AccessEdges, last: AccessEdges, limit: float
) -> Tree:
    """Return a tree that holds the quickest route to one target, if that is within the limit.

    The route found in a narrow corridor is real. If it costs more than that corridor allows for, the corridor of its
    own cost holds every quicker one.
    """
    corridors = landmarks.corridors((first.node, first.cost), (last.node, last.cost))
    width = min(corridors.likely, limit)
    tree = grow(limit, corridors.within(width))
    needed = (tree.cost[last.node] + last.cost).min(initial=limit)
    return tree if needed <= width else grow(needed + SLACK, corridors.within(needed))


@dataclass(frozen=True)
class _Ends:
    """The starts or the ends of some pairs."""

    xy: Floats  # the distinct points
    point: Ints  # for each pair
    access: AccessEdges  # of the distinct points

    @classmethod
    def joined(cls, engine: Engine, xy: Floats, reverse: bool, reach: float, join: Join, progress: Progress) -> _Ends:
        """Find the access edges of each pair's point, up to `reach`."""
        xy, point = distinct(xy)
        return cls(xy, point, join(engine, xy, reverse, reach, progress))

    def of(self, pairs: Ints) -> AccessEdges:
        """Return the access edges of some pairs, with each pair's position as their point."""
        return self.access.only(self.point[pairs])
