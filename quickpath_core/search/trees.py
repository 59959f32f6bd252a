"""Dijkstra's search, from seeds together or from each of some nodes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..arrays.idioms import cheapest
from ..arrays.sparse import from_rows
from ..arrays.types import Floats, Ints
from .seeds import Seeds

NO_NODE = -1


@dataclass(frozen=True)
class SearchTree:
    """The quickest routes from some seeds to all nodes."""

    cost: Floats  # infinite where a node is not reached
    parent: Ints  # NO_NODE at the first node of a route, and where a node is not reached
    first_seed: Ints  # at the first node of a route, its position among the seeds; otherwise NO_NODE

    @cached_property
    def seed(self) -> Ints:
        """The position of the seed that each node is reached from, or NO_NODE."""
        return self.first_seed[climb_to_roots(self.parent)[0]]

    def nodes_to(self, node: int) -> Ints:
        """Return the nodes on the route to a reached node from its seed."""
        return route_to(self.parent, node)


def tree_from(graph: csr_array, nodes: Ints, cost: Floats | None = None, limit: float = np.inf) -> SearchTree:
    """Run one search from all the nodes, each starting at its cost, or at 0. A node may be given several times."""
    size = graph.shape[0]
    cost = np.zeros(len(nodes)) if cost is None else cost
    best = cheapest(nodes, cost)
    best = best[np.isfinite(cost[best])]
    joined = Seeds(np.zeros_like(best), nodes[best], cost[best]).as_sources(graph, 1)
    found, parent = dijkstra(joined, indices=size, limit=limit, return_predecessors=True)
    best = best[parent[nodes[best]] == size]
    first_seed = np.full(size, NO_NODE, dtype=np.int32)
    first_seed[nodes[best]] = best
    parent[nodes[best]] = NO_NODE
    return SearchTree(found[:size], np.maximum(parent[:size], NO_NODE), first_seed)


def costs_from_each(graph: csr_array, nodes: Ints, limit: float = np.inf) -> Floats:
    """Return the (nodes, all nodes) costs, infinite beyond the limit."""
    return dijkstra(from_rows(graph.data, graph.indices, graph.indptr), indices=nodes, limit=limit)


def routes_from_each(graph: csr_array, nodes: Ints, limit: float = np.inf) -> tuple[Floats, Ints]:
    """Return the (nodes, all nodes) costs, and each node's parent in each search.

    A parent is negative where there is none.
    """
    return dijkstra(graph, indices=nodes, limit=limit, return_predecessors=True)


def route_to(parent: Ints, node: int) -> Ints:
    """Return the nodes from the root of a tree to one of them."""
    nodes = [node]
    while (node := parent.item(node)) >= 0:
        nodes.append(node)
    return np.array(nodes[::-1], dtype=np.int64)


def climb_to_roots(parent: Ints, *steps: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """Return each node's root in a forest.

    Also returns, for each of `steps`, its sum over the node and its ancestors but the root.

    A root has a negative parent, or is its own, and its steps must be 0. Each round climbs twice as far as the last.

    >>> climb_to_roots(np.array([-1, 0, 1, 3]), np.array([0, 5, 2, 0]))
    (array([0, 0, 0, 3]), array([0, 5, 7, 0]))
    """
    ancestor = np.where(parent < 0, np.arange(len(parent)), parent)
    while not np.array_equal(ancestor, further := ancestor.take(ancestor)):
        steps = tuple(values + values.take(ancestor) for values in steps)
        ancestor = further
    return ancestor, *steps
