"""Shrinking a graph that will be searched many times, without changing any cost between its sources and targets.

Each round bypasses nodes of few edges, by joining each way in to each way out. A source or target that was tied to such
a node is tied to its neighbours instead, and a pair that shared it gets the cost of meeting there. Roads alone shrink
to almost nothing. A graph with many walks does not, so the rounds stop when one costs more than it saves.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ...geometry.arrays import batches, cheapest, expand, offsets_of, select, stack
from ...model import Bools, Floats, Ints
from ...progress import Progress

FREE_GROWTH, MOST_GROWTH = 4, 150  # edges that bypassing one node may add: always, and in a graph with none better
CHOSEN_PERCENT = 50  # of the nodes, those that add the fewest edges
MOST_DETOURS = 48  # a shortcut is compared with the ways round it if its tail has no more edges than this
PAIRS_AT_ONCE = 1 << 20
# What these cost, counted in edges that a search looks at.
NODE_WORK, ROUND_EDGE_WORK, TIE_WORK, MEETING_WORK = 10, 6, 10, 3


@dataclass(frozen=True)
class Ties:
    """Costs between points and nodes."""

    point: Ints
    node: Ints
    cost: Floats

    def least(self) -> Ties:
        """The cheapest for each node and point, in that order."""
        return select(
            self, cheapest(self.node.astype(np.int64) * (self.point.max(initial=0) + 1) + self.point, self.cost)
        )


@dataclass(frozen=True)
class _Edges:
    """Sorted by tail and head, with no two alike, unless said otherwise."""

    tail: Ints
    head: Ints
    cost: Floats


def contract(
    graph: csr_matrix, sources: Ties, targets: Ties, met: Floats, progress: Progress
) -> tuple[csr_matrix, Ties, Ties]:
    """The nodes that are left, and the ties to them. `met` (sources, targets) is lowered for routes that pass none."""
    size, searches = graph.shape[0], len(met)
    tail = np.arange(size, dtype=np.int64).repeat(np.diff(graph.indptr))
    edges, tie_break = _Edges(tail, graph.indices.astype(np.int64), graph.data), np.random.default_rng(0).random(size)
    while len(edges.tail):
        progress(1 - len(edges.tail) / graph.nnz, "Simplifying the graph")
        goes, before = _choose(edges, tie_break), len(edges.tail)
        ways_out = select(edges, np.flatnonzero(goes[edges.tail]))
        ways_in = select(edges, np.flatnonzero(goes[edges.head]))
        ways_in = select(_Edges(ways_in.head, ways_in.tail, ways_in.cost), ways_in.head.argsort(kind="stable"))
        starting, ending = (select(ties, np.flatnonzero(goes[ties.node])).least() for ties in (sources, targets))
        meetings = _meet(starting, ending, size, met)
        moved = _moved(starting, ways_out, size), _moved(ending, ways_in, size)
        sources, targets = (
            stack([select(ties, np.flatnonzero(~goes[ties.node])), more])
            for ties, more in zip((sources, targets), moved, strict=True)
        )
        edges = _bypassed(edges, goes, ways_in, ways_out)
        saved = searches * (before - len(edges.tail) + NODE_WORK * np.count_nonzero(goes))
        if (
            saved
            <= ROUND_EDGE_WORK * before + TIE_WORK * sum(len(ties.node) for ties in moved) + MEETING_WORK * meetings
        ):
            break

    used = np.zeros(size, dtype=bool)
    used[edges.tail] = used[edges.head] = used[sources.node] = used[targets.node] = True
    number, size = used.cumsum(dtype=np.int32) - 1, int(used.sum())
    indptr = offsets_of(number[edges.tail], size).astype(np.int32)
    sources, targets = (Ties(ties.point, number[ties.node], ties.cost) for ties in (sources, targets))
    return csr_matrix((edges.cost, number[edges.head], indptr), shape=(size, size)), sources, targets


def _choose(edges: _Edges, tie_break: Floats) -> Bools:
    """The nodes to bypass. Neighbours cannot go in one round, since each would be bypassed by way of the other."""
    outs, ins = (np.bincount(ends, minlength=len(tie_break)) for ends in (edges.tail, edges.head))
    growth, goes = outs * ins - np.minimum(outs, ins) - outs - ins + tie_break, outs + ins > 0
    goes &= growth <= np.clip(np.percentile(growth[goes], CHOSEN_PERCENT), FREE_GROWTH, MOST_GROWTH)
    both = np.flatnonzero(goes[edges.tail] & goes[edges.head])
    tail, head = edges.tail[both], edges.head[both]
    goes[np.where(growth[tail] > growth[head], tail, head)] = False
    return goes


def _onward(nodes: Ints, sorted_nodes: Ints, size: int) -> tuple[Ints, Ints]:
    """All the pairs of a position in each at which they hold the same node."""
    offsets = offsets_of(sorted_nodes, size)
    return expand(offsets[nodes], offsets[nodes + 1] - offsets[nodes])


def _moved(ties: Ties, edges: _Edges, size: int) -> Ties:
    tie, edge = _onward(ties.node, edges.tail, size)
    return Ties(ties.point[tie], edges.head[edge], ties.cost[tie] + edges.cost[edge])


def _meet(starting: Ties, ending: Ties, size: int, met: Floats) -> int:
    """Lower `met` for the pairs that are tied to one node, and count them."""
    offsets = offsets_of(ending.node, size)
    first, count = offsets[starting.node], np.diff(offsets)[starting.node]
    for some in batches(count, PAIRS_AT_ONCE):
        start, end = expand(first[some], count[some])
        pair = starting.point[some][start].astype(np.int64) * met.shape[1] + ending.point[end]
        cost = starting.cost[some][start] + ending.cost[end]
        lower = np.flatnonzero(cost < met.take(pair))
        np.minimum.at(met.ravel(), pair[lower], cost[lower])
    return int(count.sum())


def _bypassed(edges: _Edges, goes: Bools, ways_in: _Edges, ways_out: _Edges) -> _Edges:
    """`ways_in` are turned round. A shortcut is left out if two other edges are strictly cheaper."""
    size = len(goes)
    way_in, way_out = _onward(ways_in.tail, ways_out.tail, size)
    shortcuts = _Edges(ways_in.head[way_in], ways_out.head[way_out], ways_in.cost[way_in] + ways_out.cost[way_out])
    kept = select(edges, np.flatnonzero(~(goes[edges.tail] | goes[edges.head])))
    edges = stack([kept, select(shortcuts, np.flatnonzero(shortcuts.tail != shortcuts.head))])
    best = cheapest(edges.tail * size + edges.head, edges.cost)
    edges = select(edges, best)

    new = np.flatnonzero((best >= len(kept.tail)) & (np.bincount(edges.tail)[edges.tail] <= MOST_DETOURS))
    shortcut, first = _onward(edges.tail[new], edges.tail, size)
    shorter = np.flatnonzero(edges.cost[first] < edges.cost[new][shortcut])
    shortcut, first = new[shortcut[shorter]], first[shorter]
    keys, wanted = edges.tail * size + edges.head, edges.head[first] * size + edges.head[shortcut]
    second = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
    is_useful = np.ones(len(keys), dtype=bool)
    is_useful[shortcut[(keys[second] == wanted) & (edges.cost[first] + edges.cost[second] < edges.cost[shortcut])]] = (
        False
    )
    return select(edges, np.flatnonzero(is_useful))
