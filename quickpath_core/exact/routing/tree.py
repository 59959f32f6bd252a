"""One search of the graph from points of the plane, and the routes that it finds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays.idioms import rows
from ...arrays.types import Bools, Floats, Ints
from ...search.graphs import leaving_only
from ...search.trees import NO_NODE, SearchTree, tree_from
from ..graph.graph import WALK
from ..graph.stages import RIDE
from .access import AccessEdges
from .engine import Engine
from .steps import ABOARD, Steps


@dataclass(frozen=True)
class Tree:
    """The least cost between some sources and every node. With `reverse`, travel is towards the sources."""

    engine: Engine
    xy: Floats  # (N, 2) the sources
    delay: Floats  # (N,) the cost at which each starts
    reverse: bool
    limit: float
    access: AccessEdges
    search: SearchTree  # whose seeds are the access edges

    @property
    def cost(self) -> Floats:
        """The cost of each node, which is infinite beyond the limit."""
        return self.search.cost

    @cached_property
    def source(self) -> Ints:
        """The source of each node, which is negative where the node is not reached."""
        return np.append(self.access.point, NO_NODE)[self.search.seed]

    def route_to_node(self, node: int) -> Steps:
        """Return the route to a reached node from its source, in the order of the search."""
        nodes = self.search.nodes_to(node)
        tail, head = (nodes[1:], nodes[:-1]) if self.reverse else (nodes[:-1], nodes[1:])
        on_graph = graph_steps(self.engine, nodes, self.engine.graph.edge_segment(tail, head))
        edge = self.search.first_seed[nodes[0]]
        return access_steps(self.engine, self.access, edge, self.xy[self.access.point[edge]]).then(on_graph)

    def in_travel_order(self, route: Steps) -> Steps:
        """Return a route from a source, reversed if travel is towards the source."""
        return route.reversed() if self.reverse else route


def access_steps(engine: Engine, access: AccessEdges, edge: int, xy: Floats) -> Steps:
    """Return the steps from the point `xy` through one of its access edges to that edge's node."""
    route = Steps.at(xy)
    segment = access.segment[edge]
    if segment != WALK:
        route = route.to(engine.layout.point_on(access.segment[[edge]], access.position[[edge]]))
    return route.to(engine.node_xy[access.node[edge]], segment)


def graph_steps(engine: Engine, nodes: Ints, segment: Ints) -> Steps:
    """Return the steps between some nodes, given the segment of each edge between them."""
    steps = Steps(rows(engine.node_xy, nodes), segment)
    aboard = np.flatnonzero(engine.node_stage[nodes] == RIDE)
    return steps.with_step(aboard[0], ABOARD) if len(aboard) else steps  # even a ride of no length is boarded


def grow_tree(
    engine: Engine,
    xy: Floats,
    delay: Floats,
    access: AccessEdges,
    reverse: bool,
    limit: float,
    corridor: Bools | None = None,
) -> Tree:
    """Search from all the access edges. With a `corridor` of nodes, it finds only the routes that keep to those."""
    graph = engine.graph.directed(reverse)
    cost = access.cost + delay[access.point]
    if corridor is not None:
        graph = leaving_only(graph, corridor)
        cost = np.where(corridor[access.node], cost, np.inf)
    return Tree(engine, xy, delay, reverse, limit, access, tree_from(graph, access.node, cost, limit))
