"""One search of the graph from points of the plane, and the routes that it finds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..geometry.arrays import cheapest, offsets_of, rows
from ..graph.graph import WALK
from ..model import Floats, Ints
from .fronts import Fronts, find_fronts
from .gates import Gates
from .route import Route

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
    gates: Gates
    cost: Floats  # for each node; infinite beyond the limit
    source: Ints  # for each node; negative where it is not reached
    previous: Ints  # for each node, the one before it in the search; ~gate for the first of a route

    def fronts(self) -> Fronts:
        """The simple functions whose visible minimum is the cost at any open point."""
        return find_fronts(self)

    def route(self, fronts: Fronts, front: int, xy: Floats) -> Route:
        """The route between a source and a point that the front reaches, in travel order."""
        if fronts.node[front] >= 0:
            route = self.route_to_node(fronts.node[front])
        else:
            route = Route.at(self.xy[fronts.source[front]]).to(fronts.origin[front])
        if fronts.length[front] > 0:
            route = route.to(fronts.departure(np.array([front]), xy.reshape(1, 2)), fronts.segment[front])
        return self.in_travel_order(route.to(xy))

    def route_to_node(self, node: int) -> Route:
        """From its source to a reached node, in the order of the search."""
        chain, previous = [], self.previous.item
        while node >= 0:
            chain.append(node)
            node = previous(node)
        nodes = np.array(chain[::-1])
        tail, head = (nodes[1:], nodes[:-1]) if self.reverse else (nodes[:-1], nodes[1:])
        on_graph = Route(rows(self.engine.node_xy, nodes), self.engine.graph.edge_segment(tail, head))
        return gate_route(self.engine, self.gates, ~node, self.xy[self.source[nodes[0]]]).then(on_graph)

    def in_travel_order(self, route: Route) -> Route:
        """A route from a source, turned round if travel is towards it."""
        return route.reversed() if self.reverse else route


def gate_route(engine: Engine, gates: Gates, gate: int, xy: Floats) -> Route:
    """From the point `xy` through one of its gates to the gate's node."""
    route, segment = Route.at(xy), gates.segment[gate]
    if segment != WALK:
        route = route.to(engine.layout.point_on(gates.segment[[gate]], gates.position[[gate]]))
    return route.to(engine.node_xy[gates.node[gate]], segment)


def with_sources(graph: csr_matrix, count: int, source: Ints, node: Ints, cost: Floats) -> csr_matrix:
    """The graph and `count` more nodes, with edges from those (sorted) to the graph's."""
    size = graph.shape[0] + count
    indptr = np.concatenate([graph.indptr, graph.nnz + offsets_of(source, count)[1:]], dtype=np.int32)
    indices = np.concatenate([graph.indices, node], dtype=np.int32)
    return csr_matrix((np.concatenate([graph.data, cost]), indices, indptr), shape=(size, size))


def grow_tree(engine: Engine, xy: Floats, delay: Floats, gates: Gates, reverse: bool, limit: float) -> Tree:
    """Dijkstra's search from one extra node, which leads to each node by that node's best gate."""
    size, cost = engine.graph.size, gates.cost + delay[gates.point]
    gate = cheapest(gates.node, cost)
    graph = engine.graph.transposed if reverse else engine.graph.matrix
    graph = with_sources(graph, 1, np.zeros(len(gate), dtype=np.intp), gates.node[gate], cost[gate])
    cost, previous = (a[:size] for a in dijkstra(graph, indices=size, limit=limit, return_predecessors=True))

    gate = gate[previous[gates.node[gate]] == size]
    source = np.where(np.isfinite(cost), 0, -1)
    if len(xy) > 1:
        # Each round doubles how far up its route a node points, until all point at their first node.
        first = np.where((previous >= 0) & (previous < size), previous, np.arange(size))
        while ((further := first[first]) != first).any():
            first = further
        source[gates.node[gate]] = gates.point[gate]
        source = source[first]
    previous[gates.node[gate]] = ~gate
    return Tree(engine, xy, delay, reverse, limit, gates, cost, source, previous)
