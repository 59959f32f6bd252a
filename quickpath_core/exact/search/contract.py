"""Shrinking a graph that will be searched many times, without changing any cost between its sources and targets.

Each round bypasses nodes of few edges, by joining each way in to each way out. A source that was tied to such a node is
tied to its neighbours instead, and a `Descent` leads back to the targets. Roads alone shrink to almost nothing. A graph
with many walks does not, so the rounds stop when one costs more than it saves.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ...geometry.arrays import cheapest, expand, offsets_of, select, stack
from ...model import Bools, Floats, Ints
from ...progress import Progress
from .descent import Descent

FREE_GROWTH, MOST_GROWTH = 4, 150  # edges that bypassing one node may add: always, and in a graph with none better
CHOSEN_PERCENT = 50  # of the nodes, those that add the fewest edges
MOST_DETOURS = 24  # a shortcut is compared with the ways round it if its tail has no more edges than this
# What these cost, counted in edges that a search looks at.
NODE_WORK, ROUND_EDGE_WORK, TIE_WORK = 10, 6, 10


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
    graph: csr_matrix, sources: Ties, targets: Ties, shape: tuple[int, int], progress: Progress
) -> tuple[csr_matrix, Ties, Descent]:
    """The nodes that are left, the sources' ties to them, and the way on. `shape` counts the sources and targets."""
    size = graph.shape[0]
    tail = np.arange(size, dtype=np.int64).repeat(np.diff(graph.indptr))
    edges, tie_break = _Edges(tail, graph.indices.astype(np.int64), graph.data), np.random.default_rng(0).random(size)
    is_needed, gone = np.zeros((2, size), dtype=bool)  # the former: a descent to some target passes it
    is_needed[targets.node] = True
    rounds = [np.arange(size, size + shape[1])]
    ways = [_Edges(size + targets.point.astype(np.int64), targets.node, targets.cost)]
    seeds = [select(sources, tail[:0])]
    while len(edges.tail):
        progress(1 - len(edges.tail) / graph.nnz, "Simplifying the graph")
        goes, before = _choose(edges, tie_break), len(edges.tail)
        ways_out = select(edges, np.flatnonzero(goes[edges.tail]))
        ways_in = select(edges, np.flatnonzero(goes[edges.head]))
        ways_in = select(_Edges(ways_in.head, ways_in.tail, ways_in.cost), ways_in.head.argsort(kind="stable"))
        starting = select(sources, np.flatnonzero(goes[sources.node])).least()
        moved = _moved(starting, ways_out, size)
        sources = stack([select(sources, np.flatnonzero(~goes[sources.node])), moved])
        rounds.append(np.flatnonzero(goes & is_needed))
        ways.append(select(ways_in, np.flatnonzero(is_needed[ways_in.tail])))
        seeds.append(select(starting, np.flatnonzero(is_needed[starting.node])))
        is_needed[ways[-1].head] = True
        edges, gone = _bypassed(edges, goes, ways_in, ways_out), gone | goes
        saved = shape[0] * (before - len(edges.tail) + NODE_WORK * np.count_nonzero(goes))
        if saved <= ROUND_EDGE_WORK * before + TIE_WORK * len(moved.node):
            break

    used = is_needed & ~gone
    used[edges.tail] = used[edges.head] = used[sources.node] = True
    rounds = [np.flatnonzero(used), *(nodes for nodes in rounds[::-1] if len(nodes))]
    bounds, number = np.cumsum([len(nodes) for nodes in rounds]), np.zeros(size + shape[1], dtype=np.int32)
    number[np.concatenate(rounds)] = np.arange(bounds[-1])
    way, seed, left = stack(ways), stack(seeds), int(bounds[0])
    descent = Descent.of(
        bounds, (number[way.tail], number[way.head], way.cost), (seed.point, number[seed.node], seed.cost)
    )
    indptr = offsets_of(number[edges.tail], left).astype(np.int32)
    graph = csr_matrix((edges.cost, number[edges.head], indptr), shape=(left, left))
    return graph, Ties(sources.point, number[sources.node], sources.cost), descent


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
