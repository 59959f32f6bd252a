"""A first `mixed` trip, by adding to the roads only the walks that this trip calls for.

Search a graph with few walks from the start and to the end, and let C be the cost of its route. Cap both costs at C,
and give each node half their difference as its potential. That rises by C from the start to the end, and along no edge
by more than the edge costs. If no clear walk of the full graph is steep either, then no route at all costs less than C.
Otherwise add the steep walks, and search again. Off the route the two costs mostly rise together, so few are steep.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ...geometry.arrays import rows, select, stack
from ...geometry.ground import Ground
from ...geometry.layout import Layout
from ...model import Floats, Ints, Scene
from ...model.trip import MIXED
from ...progress import Progress
from ..graph.candidates import NONE
from ..graph.graph import Graph, Links, assemble
from ..graph.landmarks import clear_walks
from ..graph.steep import Potential, between
from .preparing import mixed_layout, require_memory
from .steps import Steps

SMALL_NETWORK = 3000  # points; anything smaller is prepared whole at once
LINKED_SHARE = 8  # one in so many of the vertices between junctions gets walks from the outset
ROUNDING = 1e-13  # of the route's cost; what a sum of thousands of edges may be off by
MOST_ROUNDS, FREE_PAIRS, PAIRS_PER_VERTEX = 12, 10_000, 25  # beyond these, preparing the whole is the better buy


def lazy_pays(scene: Scene) -> bool:
    """Whether a first trip is worth trying this way. A walker's potential is steep almost everywhere."""
    return scene.trip.kind == MIXED and len(scene.roads.xy) >= SMALL_NETWORK


def lazy_route(
    scene: Scene, ground: Ground, start: Floats, end: Floats, progress: Progress
) -> tuple[Steps, Layout] | None:
    """The quickest route between two (1, 2) open points and the layout it refers to; None if the whole is needed."""
    require_memory(scene.roads, ground)
    layout = mixed_layout(scene, scene.roads, ground, progress.part(0, 0.15))
    layout = _with_vertices(layout, ground, np.concatenate([start, end]))
    route = _settle(layout, ground, progress.part(0.15, 1))
    return None if route is None else (route, layout)


def _settle(layout: Layout, ground: Ground, progress: Progress) -> Steps | None:
    """The quickest route between the last two vertices, unless that takes too long to prove."""
    first, last = len(layout.xy) - 2, len(layout.xy) - 1
    links, budget = _first_links(layout, ground, progress.part(0, 0.2)), FREE_PAIRS + PAIRS_PER_VERTEX * len(layout.xy)
    earlier = None
    for done in range(MOST_ROUNDS):
        here = progress.part(*[1 - 0.8 * 0.7**done] * 2)
        here(0, "Searching")
        graph = assemble(layout, links)
        from_start, previous = dijkstra(graph.matrix, indices=first, return_predecessors=True)
        if (cost := from_start[last]) == np.inf:
            return None
        to_end = dijkstra(graph.transposed, indices=last, limit=cost)
        at_node = (np.minimum(from_start, cost) - np.minimum(to_end, cost)) / 2
        potential, batches = Potential(layout, graph, at_node, ROUNDING * cost), []
        for steep, pairs in potential.steep_walks(earlier):
            here(0, "Searching")
            batches.append(steep)
            if (budget := budget - pairs) < 0:
                return None
        missing = _clear_ones(layout, ground, stack(batches), here)
        if not len(missing.start):
            return _route(layout, graph, previous, last)
        links, earlier = stack([links, missing]), potential
    return None


def _with_vertices(layout: Layout, ground: Ground, xy: Floats) -> Layout:
    piece, pinned = np.append(layout.piece, ground.piece(xy)), np.append(layout.pinned, [True] * len(xy))
    return replace(layout, xy=np.concatenate([layout.xy, xy]), piece=piece, pinned=pinned)


def _first_links(layout: Layout, ground: Ground, progress: Progress) -> Links:
    """Any clear walks would do. These spare rounds: a sparse mesh, the boundaries, and beside slow or one-way roads."""
    size = len(layout.xy)
    is_linked = (np.bincount(layout.ends.ravel(), minlength=size) != 2) | (np.arange(size) % LINKED_SHARE == 0)
    # A lone ring of road that the mesh missed would have a potential of 0, and a steep walk to everything around it.
    roads = coo_matrix((np.ones(layout.open.sum()), layout.ends[layout.open].T), shape=(size, size))
    is_linked[np.unique(connected_components(roads, directed=False)[1], return_index=True)[1]] = True
    beside = layout.ends[layout.open & (~layout.two_way | (layout.alpha > 1))]
    mesh = clear_walks(layout.xy, layout.piece, is_linked, ground, progress)
    return between(layout, *np.concatenate([mesh, layout.boundary, beside]).T)


def _clear_ones(layout: Layout, ground: Ground, links: Links, progress: Progress) -> Links:
    end, on_road = rows(layout.xy, links.vertex), np.flatnonzero(links.vertex == NONE)
    end[on_road] = layout.point_on(links.segment[on_road], links.position[on_road])
    return select(links, np.flatnonzero(ground.clear(rows(layout.xy, links.start), end, progress)))


def _route(layout: Layout, graph: Graph, previous: Ints, last: int) -> Steps:
    chain = [last]
    while previous[chain[-1]] >= 0:
        chain.append(previous[chain[-1]])
    nodes = np.array(chain[::-1])
    return Steps(rows(graph.node_xy(layout), nodes), graph.edge_segment(nodes[:-1], nodes[1:]))
