"""Quickest routes between pairs of points by way of a contraction hierarchy.

A source's search climbs by ways out and goes on through the core, and a target's search climbs by ways in. If the
core has a last part that no edge leaves, the target's search covers that part. Some quickest route passes a node that
both have reached. Each search runs on a small graph of what it can reach.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from types import ModuleType

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import cheapest, expand, offsets_of, ranges
from ..arrays.sparse import from_rows
from ..arrays.types import Floats, Ints
from .climb import reached_from
from .compiled import graph_rows, loops_for, seed_rows
from .contract import Contraction
from .seeds import Seeds
from .trees import route_to, routes_from_each

SHORT_SEARCH = 10_000  # edges

Meeting = tuple[float, Ints]  # a cost, and its route: the first seed, the labels of the edges, and the last seed


@dataclass(frozen=True)
class GraphRoute:
    """A route from a seed of its source, along edges of the graph, to a seed of its target."""

    cost: float
    first_seed: int
    edges: Ints  # positions in the graph
    last_seed: int


def routes_between(contraction: Contraction, sources: Seeds, targets: Seeds, limit: Floats) -> list[GraphRoute | None]:
    """Find a route from each source to the target of the same number. It is the quickest, if that is within its limit.

    The seeds are sorted by point. The pairs share their two small graphs, so they should be few.
    """
    sources, targets = (replace(seeds, node=contraction.number[seeds.node]) for seeds in (sources, targets))
    loops = loops_for(len(contraction.number))
    meetings = list(
        _meetings(contraction, sources, targets, limit)
        if loops is None
        else _compiled_meetings(loops, contraction, sources, targets, limit)
    )
    labels = [route[1:-1] for _, route in meetings]
    owner = np.arange(len(limit)).repeat([len(each) for each in labels])
    pair, edges = contraction.shortcuts.unfolded(owner, np.concatenate(labels))
    return [
        GraphRoute(cost, int(route[0]), own, int(route[-1])) if cost < np.inf else None
        for (cost, route), own in zip(meetings, np.split(edges, offsets_of(pair, len(limit))[1:-1]), strict=True)
    ]


def _meetings(contraction: Contraction, sources: Seeds, targets: Seeds, limit: Floats) -> Iterator[Meeting]:
    count = len(limit)
    forwards = _Part.of(contraction, sources, count, targets=False)
    backwards = _Part.of(contraction, targets, count, targets=True)
    _, here, there = np.intersect1d(forwards.nodes, backwards.nodes, assume_unique=True, return_indices=True)
    searches = zip(forwards.searches(limit), backwards.searches(limit), strict=True)
    for (from_source, parent), (to_target, onward) in searches:
        cost = from_source.take(here) + to_target.take(there)
        if cost.min(initial=np.inf) == np.inf:
            yield np.inf, here[:0]
            continue
        turn = cost.argmin()
        up = forwards.labels_on(route_to(parent, here[turn]))
        down = backwards.labels_on(route_to(onward, there[turn]))
        yield float(cost[turn]), np.concatenate([up, down[::-1]])


def _compiled_meetings(
    loops: ModuleType, contraction: Contraction, sources: Seeds, targets: Seeds, limit: Floats
) -> Iterator[Meeting]:
    shortcuts = contraction.shortcuts
    back, back_labels = contraction.reversed_core
    graphs = tuple(map(graph_rows, (contraction.ways_out, contraction.ways_in, contraction.core, back)))
    labels = shortcuts.ways_out, shortcuts.ways_in, shortcuts.core, back_labels
    seeds = seed_rows(sources, len(limit)), seed_rows(targets, len(limit))
    for pair, most in enumerate(limit.tolist()):
        yield loops.meet(graphs, labels, seeds, pair, most)


@dataclass(frozen=True)
class _Part:
    """The nodes to which some points can climb, and then a node for each point, whose edges are its seeds."""

    nodes: Ints  # ascending, by the contraction's numbers
    graph: csr_array
    label: Ints  # for each edge, its label in the contraction, or its position among the seeds

    @classmethod
    def of(cls, contraction: Contraction, seeds: Seeds, count: int, *, targets: bool) -> _Part:
        """Cut out the part for `count` points. It has the whole core, if they are to search any edges there."""
        shortcuts = contraction.shortcuts
        ways = contraction.ways_in if targets else contraction.ways_out
        seed = cheapest(seeds.point.astype(np.int64) * ways.shape[0] + seeds.node, seeds.cost)
        start = seeds.node[seed]
        below = nodes = reached_from(ways, start)
        core, core_labels = contraction.divided_core[targets]
        has_core = core.nnz > 0
        if has_core:
            below = nodes[nodes < contraction.rounds[-1]]
            nodes = np.append(below, np.arange(contraction.rounds[-1], ways.shape[0]))
        first = ways.indptr.take(below)
        degree = ways.indptr.take(below + 1) - first
        edge = ranges(first, degree)
        label = (shortcuts.ways_in if targets else shortcuts.ways_out).take(edge)
        blocks = [(ways.data.take(edge), nodes.searchsorted(ways.indices.take(edge)), degree, label)]
        if has_core:
            blocks.append((core.data, core.indices + len(below), np.diff(core.indptr), core_labels))
        blocks.append((seeds.cost[seed], nodes.searchsorted(start), np.bincount(seeds.point[seed], None, count), seed))
        cost, head, degree, label = map(np.concatenate, zip(*blocks, strict=True))
        return cls(nodes, from_rows(cost, head, np.append(0, degree.cumsum())), label)

    def searches(self, limit: Floats) -> list[tuple[Floats, Ints]]:
        """Return each point's costs and parents, at least as far as its limit.

        The highest limits go first. Once a search is short, the others share one call, since a call costs as much.
        """
        degree = np.diff(self.graph.indptr)
        waiting = (-limit).argsort()
        found: dict[int, tuple[Floats, Ints]] = {}
        at_once = 1
        while len(waiting):
            points, waiting = np.split(waiting, [at_once])
            cost, parent = routes_from_each(self.graph, len(self.nodes) + points, limit[points[0]])
            found.update(zip(points.tolist(), zip(cost, parent, strict=True), strict=True))
            if degree[cost[0] < np.inf].sum() < SHORT_SEARCH:
                at_once = len(waiting)
        return [found[point] for point in range(len(limit))]

    def labels_on(self, route: Ints) -> Ints:
        """Return the labels of the edges between the nodes of a route."""
        first = self.graph.indptr.take(route[:-1])
        step, edge = expand(first, self.graph.indptr.take(route[:-1] + 1) - first)
        return self.label[edge[self.graph.indices.take(edge) == route[1:].take(step)]]
