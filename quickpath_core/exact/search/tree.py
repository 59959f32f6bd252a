"""One search of the graph from points of the plane, and the routes that it finds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...geometry.arrays import cheapest, offsets_of, rows
from ...model import Bools, Floats, Ints
from ..graph.graph import WALK
from ..graph.stages import RIDE
from .access import AccessEdges
from .anchors import Anchors, find_anchors
from .corridor import leaving_only
from .steps import ABOARD, Steps

if TYPE_CHECKING:
    from .engine import Engine


@dataclass(frozen=True)
class Tree:
    """The least cost between some sources and every node. With `reverse`, travel is towards the sources."""

    engine: Engine
    xy: Floats  # (N, 2) the sources
    delay: Floats  # (N,) the cost at which each starts
    reverse: bool
    limit: float
    access: AccessEdges
    cost: Floats  # for each node; infinite beyond the limit
    source: Ints  # for each node; negative where it is not reached
    previous: Ints  # for each node, the one before it in the search; negative for the first of a route
    first_edge: Ints  # for the first node of a route, the access edge that leads to it

    def anchors(self) -> Anchors:
        """The simple functions whose visible minimum is the cost at any open point."""
        return find_anchors(self)

    def route(self, anchors: Anchors, anchor: int, xy: Floats) -> Steps:
        """The route between a source and a point that the anchor reaches, in travel order."""
        if anchors.node[anchor] >= 0:
            route = self.route_to_node(anchors.node[anchor])
        else:
            route = Steps.at(self.xy[anchors.source[anchor]]).to(anchors.origin[anchor])
        if anchors.length[anchor] > 0:
            route = route.to(anchors.departure(np.array([anchor]), xy.reshape(1, 2)), anchors.segment[anchor])
        return self.in_travel_order(route.to(xy))

    def route_to_node(self, node: int) -> Steps:
        """From its source to a reached node, in the order of the search."""
        chain, previous = [], self.previous.item
        while node >= 0:
            chain.append(node)
            node = previous(node)
        nodes = np.array(chain[::-1])
        tail, head = (nodes[1:], nodes[:-1]) if self.reverse else (nodes[:-1], nodes[1:])
        on_graph = Steps(rows(self.engine.node_xy, nodes), self.engine.graph.edge_segment(tail, head))
        aboard = np.flatnonzero(self.engine.node_stage[nodes] == RIDE)
        if len(aboard):  # even a ride of no length is boarded
            on_graph = on_graph.with_step(aboard[0], ABOARD)
        return access_steps(self.engine, self.access, self.first_edge[nodes[0]], self.xy[self.source[nodes[0]]]).then(
            on_graph
        )

    def in_travel_order(self, route: Steps) -> Steps:
        """A route from a source, turned round if travel is towards it."""
        return route.reversed() if self.reverse else route


def access_steps(engine: Engine, access: AccessEdges, edge: int, xy: Floats) -> Steps:
    """From the point `xy` through one of its access edges to that edge's node."""
    route, segment = Steps.at(xy), access.segment[edge]
    if segment != WALK:
        route = route.to(engine.layout.point_on(access.segment[[edge]], access.position[[edge]]))
    return route.to(engine.node_xy[access.node[edge]], segment)


def with_sources(graph: csr_matrix, count: int, source: Ints, node: Ints, cost: Floats) -> csr_matrix:
    """The graph and `count` more nodes, with edges from those (sorted) to the graph's."""
    size = graph.shape[0] + count
    indptr = np.concatenate([graph.indptr, graph.nnz + offsets_of(source, count)[1:]], dtype=np.int32)
    indices = np.concatenate([graph.indices, node], dtype=np.int32)
    return csr_matrix((np.concatenate([graph.data, cost]), indices, indptr), shape=(size, size))


def grow_tree(
    engine: Engine,
    xy: Floats,
    delay: Floats,
    access: AccessEdges,
    reverse: bool,
    limit: float,
    corridor: Bools | None = None,
) -> Tree:
    """Dijkstra's search from one extra node, which leads to each node by that node's best access edge.

    With a `corridor` of nodes, it finds only the routes that keep to those.
    """
    size, cost = engine.graph.size, access.cost + delay[access.point]
    graph = engine.graph.directed(reverse)
    if corridor is None:
        edge = cheapest(access.node, cost)
    else:
        graph, edge = leaving_only(graph, corridor), np.flatnonzero(corridor[access.node])
        edge = edge[cheapest(access.node[edge], cost[edge])]
    graph = with_sources(graph, 1, np.zeros(len(edge), dtype=np.intp), access.node[edge], cost[edge])
    cost, previous = (a[:size] for a in dijkstra(graph, indices=size, limit=limit, return_predecessors=True))

    edge = edge[previous[access.node[edge]] == size]
    source = np.where(np.isfinite(cost), 0, -1)
    if len(xy) > 1:
        # Each round doubles how far up its route a node points, until all point at their first node.
        first = np.where((previous >= 0) & (previous < size), previous, np.arange(size))
        while ((further := first[first]) != first).any():
            first = further
        source[access.node[edge]] = access.point[edge]
        source = source[first]
    first_edge = np.full(size, -1, dtype=np.int32)
    previous[access.node[edge]], first_edge[access.node[edge]] = -1, edge
    return Tree(engine, xy, delay, reverse, limit, access, cost, source, previous, first_edge)
