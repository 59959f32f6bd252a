"""The costs in a graph without some of its edges, found by searching again only below those edges."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import depth_first_order

from ..arrays.idioms import by_label, expand, offsets_of, ranges
from ..arrays.sparse import from_entries, from_rows
from ..arrays.types import Floats, Ints
from .trees import subtree_sums, tree_from


class RepairableTree:
    """The quickest routes from a root up to a limit. Two nodes may have several edges.

    Taking edges away slows only the nodes whose routes have one of them. The nodes are numbered depth first, so those
    below an edge are one range of numbers.
    """

    def __init__(self, tail: Ints, head: Ints, cost: Floats, size: int, root: int, limit: float) -> None:
        self._limit = limit
        by_tail = by_label(tail)
        graph = from_rows(cost[by_tail], head[by_tail], offsets_of(tail, size))
        tree = tree_from(graph, np.array([root]), limit=limit)
        child = np.flatnonzero(tree.parent >= 0)
        links = from_entries(np.ones(len(child)), tree.parent[child], child, (size, size))
        order = depth_first_order(links, root, return_predecessors=False)
        self._number = np.full(size, len(order), dtype=np.int64)  # one more number stands for the nodes out of reach
        self._number[order] = np.arange(len(order))
        self._cost = np.append(tree.cost[order], np.inf)
        self._below = subtree_sums(tree.parent, np.ones(size))[order].astype(np.int64)
        self._head_if_used = np.where(tree.parent[head] == tail, self._number[head], len(order))
        useful = np.flatnonzero(tree.cost[tail] + cost <= limit)
        self._edge = useful[by_label(self._number[head[useful]])]
        self._tail = self._number[tail[self._edge]]
        self._edge_cost = cost[self._edge]
        self._first_edge = offsets_of(self._number[head[useful]], len(order))

    def costs_without(self, edges: Ints, nodes: Ints) -> Floats:
        """Return the costs of some nodes once some edges are taken away. They are infinite beyond the limit."""
        cost = self._cost.copy()
        tops = np.unique(self._head_if_used[edges])
        tops = tops[tops < len(self._below)]
        stop = tops + self._below[tops]
        is_outermost = tops >= np.append(0, np.maximum.accumulate(stop))[:-1]
        slowed = ranges(tops[is_outermost], self._below[tops[is_outermost]])
        if len(slowed):
            cost[slowed] = self._search_among(slowed, edges)
        return cost[self._number[nodes]]

    def _search_among(self, slowed: Ints, edges: Ints) -> Floats:
        """Search the slowed nodes, starting from each edge that leads to one of them from another node."""
        is_gone = np.zeros(len(self._head_if_used), dtype=bool)
        is_gone[edges] = True
        position = np.full(len(self._cost), -1, dtype=np.int32)
        position[slowed] = np.arange(len(slowed))
        head, edge = expand(self._first_edge[slowed], self._first_edge[slowed + 1] - self._first_edge[slowed])
        cost = np.where(is_gone[self._edge[edge]], np.inf, self._edge_cost[edge])
        tail = position[self._tail[edge]]
        inner = tail >= 0
        backwards = from_rows(cost[inner], tail[inner], offsets_of(head[inner], len(slowed)))
        start = cost[~inner] + self._cost[self._tail[edge[~inner]]]
        return tree_from(backwards.T.tocsr(), head[~inner], start, self._limit).cost
