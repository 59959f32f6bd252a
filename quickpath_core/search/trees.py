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
from ..arrays.types import Bools, Floats, Ints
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


def subtree_sums(parent: Ints, values: Floats | Bools) -> Floats:
    """Return, for each node of a forest, the sum of the values of the node and all its descendants.

    A root has a negative parent. Each round hands the sums up twice as far as the last.

    >>> subtree_sums(np.array([-1, 0, 1, 0]), np.array([1.0, 2.0, 4.0, 8.0]))
    array([15.,  6.,  4.,  8.])
    """
    sums = values.astype(float)
    ancestor = parent.astype(np.int64)
    nodes = np.flatnonzero(ancestor >= 0)
    while len(nodes):
        sums += np.bincount(ancestor[nodes], sums[nodes], len(sums))
        ancestor[nodes] = ancestor[ancestor[nodes]]
        nodes = nodes[ancestor[nodes] >= 0]
    return sums


def marked_ancestors(parent: Ints, is_marked: Bools, nodes: Ints) -> tuple[Ints, Ints]:
    """Pair each of some nodes of a forest with each marked node on its route, which includes the node itself.

    Returns the positions among `nodes`, and the marked nodes.

    >>> marked_ancestors(np.array([-1, 0, 1]), np.array([True, False, True]), np.array([1, 2]))
    (array([0, 1, 1]), array([0, 2, 0]))
    """
    nearest = climb_to_roots(np.where(is_marked, NO_NODE, parent))[0]
    nearest = np.append(np.where(is_marked[nearest], nearest, NO_NODE), NO_NODE).astype(np.int32)
    position: Ints = np.arange(len(nodes), dtype=np.int32)
    marked = nearest[nodes]
    pairs = [(position[:0], marked[:0])]
    while (is_left := marked != NO_NODE).any():
        position = position[is_left]
        marked = marked[is_left]
        pairs.append((position, marked))
        marked = nearest[parent[marked]]
    position, marked = (np.concatenate(column, dtype=np.intp) for column in zip(*pairs, strict=True))
    return position, marked
