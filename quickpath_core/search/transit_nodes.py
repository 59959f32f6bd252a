"""Searches from many sources at once, each of which goes only as far as the transit nodes.

The costs from those few nodes to all others are known. A search that comes to one takes them over, and follows no edge
from it, nor from any node that they reach as cheaply. That loses nothing, since no edge can lower those costs. So any
nodes would do, and their choice decides only how much is saved.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from types import ModuleType

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import ranges, run_starts
from ..arrays.records import select, stack
from ..arrays.types import Floats, Ints
from ..runtime.progress import Progress
from .compiled import graph_rows, seed_rows
from .graphs import reachable
from .seeds import Seeds
from .trees import tree_from

NOWHERE = -1
# Most nodes wait long, so those that are many steps away are looked at only now and then.
NEAR_STEPS = 3
NEAR_ROUNDS = 4
# A step is at least this share of the cost so far, or else a search that meets no transit node takes many rounds.
STEP_SHARE = 0.08


@dataclass(frozen=True)
class TransitNodes:
    """The H transit nodes of a graph, and the costs from them."""

    node: Ints
    cost: Floats  # (H, nodes)
    step: Floats  # (1,) the nodes that cost at most this more than a source's cheapest go on together with it

    @classmethod
    def none(cls, size: int) -> TransitNodes:
        """Return no transit nodes, with which a search covers all of a graph of that size."""
        return cls(np.empty(0, dtype=np.intp), np.empty((0, size)), np.zeros(1))

    def rows(self, size: int) -> Ints:
        """Return the row of costs of each of a graph's nodes, which is NOWHERE unless it is a transit node."""
        row_of = np.full(size, NOWHERE, dtype=np.int32)
        row_of[self.node] = np.arange(len(self.node))
        return row_of

    def costs_from(self, graph: csr_array, sources: Seeds, count: int, loops: ModuleType | None) -> Floats:
        """Return the (sources, nodes) costs, by the compiled `loops` if they are given. No two seeds may be alike."""
        if loops is None:
            return TransitSearch(graph, self, count).run(sources).cost
        seeds = seed_rows(sources.by_point(), count)
        transit = (self.rows(graph.shape[0]), np.ascontiguousarray(self.cost))
        return loops.to_transit_nodes(graph_rows(graph), transit, seeds, (float(self.step[0]), STEP_SHARE))

    def for_targets(self, graph: csr_array, targets: Seeds, searches: int, progress: Progress) -> TransitNodes:
        """Give a cost also to the nodes that a transit node does not reach, such as those of a walk before a ride.

        At that cost a node gets to no target sooner than the transit node does. So a search may stop there too, and the
        cost lowers that of no target. The targets' seeds are sorted by point.

        The least such costs take a search of the whole graph, so only about `searches` transit nodes get those. Each
        of the others takes them from the nearest of these, with the cost of getting there added.
        """
        backwards = graph.T.tocsr()
        between = self.cost[:, self.node]
        cost = self.cost.copy()
        searched: list[int] = []
        to_searched = np.full(len(cost), np.inf)
        while len(searched) < min(searches, len(cost)) or np.isinf(to_searched).any():
            progress(0, "Searching")
            farthest = int(to_searched.argmax())
            row = cost[farthest]
            np.copyto(row, _useless_from(row, backwards, targets), where=np.isinf(row))
            searched.append(farthest)
            to_searched = np.minimum(to_searched, between[:, farthest])
        for row, to_others in zip(cost, between, strict=True):
            nearest = searched[to_others[searched].argmin()]
            np.copyto(row, cost[nearest] + to_others[nearest], where=np.isinf(row))
        return replace(self, cost=cost)


def _useless_from(cost: Floats, backwards: csr_array, targets: Seeds) -> Floats:
    """Return the least cost at which each node gets to no target sooner than a search that has found `cost`."""
    is_first = run_starts(targets.point)
    to_target = np.minimum.reduceat(cost[targets.node] + targets.cost, np.flatnonzero(is_first))[is_first.cumsum() - 1]
    is_reached = np.isfinite(to_target)
    dearest = to_target[is_reached].max(initial=0)
    head_start = (dearest - to_target + targets.cost)[is_reached]
    useless_from = (dearest - tree_from(backwards, targets.node[is_reached], head_start).cost).clip(0)
    if not is_reached.all():
        useless_from[reachable(backwards, targets.node[~is_reached])] = np.inf
    return useless_from


@dataclass(frozen=True)
class _Waiting:
    """Nodes whose edges are yet to be followed."""

    cell: Ints  # source × nodes + node
    cost: Floats  # what it was given; if that has been beaten since, it need not go on


class TransitSearch:
    """Searches that stop at the transit nodes.

    `cost` is (sources, nodes). With routes, `previous` is the parent of each node whose cost was not taken over.

    Nodes go on in about the order of their costs. One that went too early goes again, so the order changes no cost.
    """

    def __init__(self, graph: csr_array, transit: TransitNodes, count: int, *, with_routes: bool = False) -> None:
        """Prepare the searches from `count` sources."""
        self._graph = graph
        self._transit = transit
        self._size = graph.shape[0]
        self._degree = np.diff(graph.indptr)
        self._row_of = transit.rows(self._size)
        self.cost = np.full((count, self._size), np.inf)
        self.previous = np.full(self.cost.shape if with_routes else 0, NOWHERE, dtype=np.int32)
        self._cells = self.cost.ravel()
        self._winner = np.empty(self.cost.size, dtype=np.int32)

    def run(self, sources: Seeds) -> TransitSearch:
        """Fill in the costs. No two of the seeds may be alike."""
        waiting = _Waiting(sources.point.astype(np.intp) * self._size + sources.node, sources.cost)
        self._cells[waiting.cell] = waiting.cost
        while len(waiting.cell):
            near, far = self._split(self._unbeaten(waiting), NEAR_STEPS)
            for _ in range(NEAR_ROUNDS):
                front, near = self._split(near, 1)
                near = stack([near, self._go_on(self._unbeaten(front))])
            waiting = stack([far, near])
        return self

    def _unbeaten(self, waiting: _Waiting) -> _Waiting:
        return select(waiting, (waiting.cost == self._cells.take(waiting.cell)).nonzero()[0])

    def _split(self, waiting: _Waiting, steps: int) -> tuple[_Waiting, _Waiting]:
        """Split the waiting nodes into those within some steps of their source's cheapest, and the others."""
        source = waiting.cell // self._size
        least = np.full(len(self.cost), np.inf)
        np.minimum.at(least, source, waiting.cost)
        step = np.maximum(self._transit.step, STEP_SHARE * least)
        is_due = waiting.cost <= (least + steps * step).take(source)
        return select(waiting, is_due.nonzero()[0]), select(waiting, (~is_due).nonzero()[0])

    def _go_on(self, front: _Waiting) -> _Waiting:
        """Follow the edges of some nodes, and return those that they make cheaper."""
        graph = self._graph
        node = front.cell % self._size
        is_transit = self._row_of.take(node) != NOWHERE
        for cell in front.cell[is_transit].tolist():
            self._take_over(*divmod(cell, self._size))
        degree = self._degree.take(node) * ~is_transit
        edge = ranges(graph.indptr.take(node), degree)
        cell = (front.cell - node).repeat(degree)
        cost = front.cost.repeat(degree)
        cell += graph.indices.take(edge)
        cost += graph.data.take(edge)
        better = (cost < self._cells.take(cell)).nonzero()[0]
        better = better.take(self._lower(cell.take(better), cost.take(better)))
        if len(self.previous):
            self.previous.flat[cell[better]] = node.repeat(degree)[better]
        return _Waiting(cell.take(better), cost.take(better))

    def _lower(self, cell: Ints, cost: Floats) -> Ints:
        """Give each cell the least of its costs, and return the position of that. Of equal ones, only one goes on."""
        np.minimum.at(self._cells, cell, cost)
        least = (cost == self._cells.take(cell)).nonzero()[0]
        # Each writes its position into its cell's slot, and the one that stays is taken. That spares a sort.
        cell = cell.take(least)
        self._winner[cell] = least
        return least[self._winner.take(cell) == least]

    def _take_over(self, source: int, node: int) -> None:
        cost = self.cost[source]
        by_transit = self._transit.cost[self._row_of[node]] + cost[node]
        if len(self.previous):
            self.previous[source, by_transit < cost] = NOWHERE
        np.minimum(cost, by_transit, out=cost)
