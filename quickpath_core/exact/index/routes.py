"""The real route behind an answer."""

from __future__ import annotations

import numpy as np

from ...arrays.idioms import rows
from ...arrays.types import Floats, Ints
from ...geometry.walking import SLACK
from ...search.trees import tree_from
from ..graph.graph import WALK
from ..routing.steps import Steps
from .parts import Parts
from .sites import SiteGraph
from .trips import NONE, Answers
from .ways import Ways


def steps_of(parts: Parts, out: Ways, back: Ways, answer: Answers, start: Floats, end: Floats) -> Steps:
    """Return the steps of one trip between (1, 2) points that has an answer. They cost no more than the answer says.

    From the first site to the last they follow a quickest path, without the table's detour by the clusters' centres.
    """
    graph = parts.graph
    first = answer.first
    if first[0] == NONE:
        return Steps.at(start).to(end)
    if out.is_ride(first)[0]:
        return _ride(graph, out, first, start, out.ideal_exit(first, *end.T)).to(end)
    vertex = int(graph.sites[out.site[first[0]]])
    if parts.tree is not None:
        vertices = parts.tree.vertices_from(vertex)
        last = parts.tree.last_way[vertices[-1:]]
    else:
        last = answer.last
        vertices = _search(graph, vertex, int(graph.sites[back.site[last[0]]]), answer.cost[0])
    middle = _along(graph, vertices)
    return _to_site(graph, out, first, start).then(middle).then(_to_site(graph, back, last, end).reversed())


def _ride(graph: SiteGraph, ways: Ways, way: Ints, xy: Floats, until: Floats) -> Steps:
    """Return the steps from the point to the way's lane, and along that lane."""
    entry = ways.point(way, ways.price(way, *xy.T).entry)
    return Steps.at(xy).to(entry).to(ways.point(way, until), int(graph.lanes.segment[ways.lane[way[0]]]))


def _to_site(graph: SiteGraph, ways: Ways, way: Ints, xy: Floats) -> Steps:
    steps = Steps.at(xy) if way[0] < ways.sites else _ride(graph, ways, way, xy, ways.span[way])
    return steps.to(graph.xy[ways.site[way]])


def _search(graph: SiteGraph, start: int, end: int, limit: float) -> Ints:
    return tree_from(graph.matrix, np.array([start]), limit=limit + SLACK).nodes_to(end)


def _along(graph: SiteGraph, vertices: Ints) -> Steps:
    """Return three steps for each edge: to its ride, along the ride, and to its head.

    Most of the walks have no length.
    """
    layout = graph.layout
    edges = graph.edges_along(vertices)
    points = np.stack([rows(layout.xy, edges.head)] * 3, axis=1)
    ride = np.flatnonzero(edges.segment != WALK)
    for step, position in enumerate((edges.since, edges.until)):
        points[ride, step] = layout.point_on(edges.segment[ride], position[ride])
    segments = np.full((len(points), 3), WALK)
    segments[:, 1] = edges.segment
    return Steps(np.vstack([layout.xy[vertices[0]], points.reshape(-1, 2)]), segments.ravel())
