"""Building a contraction hierarchy, which shrinks a graph without changing any cost between the nodes that are left.

Each round bypasses nodes of few edges, by joining each way in to each way out. Roads alone shrink to almost nothing. A
graph with many walks does not, so the rounds stop when one costs more than it saves.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import by_label, cheapest, expand, offsets_of
from ..arrays.records import select, stack
from ..arrays.sparse import from_rows
from ..arrays.types import Bools, Floats, Ints
from ..runtime.progress import Progress

FREE_GROWTH = 4  # edges that bypassing one node may always add
MOST_GROWTH = 150  # edges that it may add in a graph with no better node
CHOSEN_PERCENT = 50  # of the nodes, those that add the fewest edges
MOST_DETOURS = 24  # a shortcut is compared with the ways round it if its tail has no more edges than this
# These costs are counted in the edges that a search looks at.
NODE_WORK = 10
ROUND_EDGE_WORK = 8


@dataclass(frozen=True)
class Contraction:
    """A graph's nodes, numbered anew in the order of their rounds. Those that were never bypassed, the core, come last.

    Between any two nodes there is a quickest route that goes up by ways out, through the core, and down by ways in.
    """

    number: Ints  # for each node of the graph
    rounds: Ints  # the first node of each, and then of the core
    ways_out: csr_array  # in the row of each bypassed node, its edges to later nodes
    ways_in: csr_array  # and those from later nodes
    core: csr_array  # numbered from its first node on


@dataclass(frozen=True)
class _Edges:
    """A graph's edges, sorted by tail and head and with no two alike, unless a function says otherwise."""

    tail: Ints
    head: Ints
    cost: Floats

    def numbered(self, number: Ints) -> _Edges:
        """Return the edges with new numbers for the nodes, which must put the tails in order."""
        return _Edges(number[self.tail], number[self.head], self.cost)


def contract(graph: csr_array, searches: float, progress: Progress) -> Contraction:
    """Contract a graph by as many rounds as pay for that many whole searches."""
    size = graph.shape[0]
    tail = np.arange(size, dtype=np.int64).repeat(np.diff(graph.indptr))
    edges = _Edges(tail, graph.indices.astype(np.int64), graph.data)
    tie_break = np.random.default_rng(0).random(size)
    rounds = []
    ways_out = [select(edges, tail[:0])]
    ways_in = [select(edges, tail[:0])]
    while len(edges.tail):
        progress(1 - len(edges.tail) / graph.nnz, "Simplifying the graph")
        goes = _choose(edges, tie_break)
        before = len(edges.tail)
        arriving = select(edges, np.flatnonzero(goes[edges.head]))
        ways_in.append(select(_Edges(arriving.head, arriving.tail, arriving.cost), by_label(arriving.head)))
        ways_out.append(select(edges, np.flatnonzero(goes[edges.tail])))
        rounds.append(np.flatnonzero(goes))
        edges = _bypassed(edges, goes, arriving, ways_out[-1])
        if searches * (before - len(edges.tail) + NODE_WORK * len(rounds[-1])) <= ROUND_EDGE_WORK * before:
            break

    is_alone = np.ones(size, dtype=bool)
    in_core = np.zeros(size, dtype=bool)
    in_core[edges.tail] = in_core[edges.head] = True
    is_alone[np.concatenate([*rounds, np.flatnonzero(in_core)])] = False
    rounds.append(np.flatnonzero(is_alone))  # those that have no edge left need no search
    bounds = np.cumsum([0, *map(len, rounds)])
    number = np.empty(size, dtype=np.int32)
    number[np.concatenate([*rounds, np.flatnonzero(in_core)])] = np.arange(size)
    out, back = (_as_matrix(stack(ways).numbered(number), size) for ways in (ways_out, ways_in))
    return Contraction(number, bounds, out, back, _as_matrix(edges.numbered(number - bounds[-1]), size - bounds[-1]))


def _as_matrix(edges: _Edges, size: int) -> csr_array:
    return from_rows(edges.cost, edges.head, offsets_of(edges.tail, size))


def _choose(edges: _Edges, tie_break: Floats) -> Bools:
    """Return the nodes to bypass.

    Neighbours cannot go in one round, since each would be bypassed by way of the other.
    """
    outs, ins = (np.bincount(ends, minlength=len(tie_break)) for ends in (edges.tail, edges.head))
    growth = outs * ins - np.minimum(outs, ins) - outs - ins + tie_break
    goes = outs + ins > 0
    goes &= growth <= np.clip(np.percentile(growth[goes], CHOSEN_PERCENT), FREE_GROWTH, MOST_GROWTH)
    both = np.flatnonzero(goes[edges.tail] & goes[edges.head])
    tail = edges.tail[both]
    head = edges.head[both]
    goes[np.where(growth[tail] > growth[head], tail, head)] = False
    return goes


def _onward(nodes: Ints, edges: _Edges, size: int) -> tuple[Ints, Ints]:
    """Return each position among the nodes, with each edge that leaves the node there."""
    offsets = offsets_of(edges.tail, size)
    return expand(offsets[nodes], offsets[nodes + 1] - offsets[nodes])


def _bypassed(edges: _Edges, goes: Bools, arriving: _Edges, leaving: _Edges) -> _Edges:
    """Put shortcuts in the place of some nodes. A shortcut is left out if two other edges are strictly cheaper."""
    size = len(goes)
    way_in, way_out = _onward(arriving.head, leaving, size)
    shortcuts = _Edges(arriving.tail[way_in], leaving.head[way_out], arriving.cost[way_in] + leaving.cost[way_out])
    kept = select(edges, np.flatnonzero(~(goes[edges.tail] | goes[edges.head])))
    edges = stack([kept, select(shortcuts, np.flatnonzero(shortcuts.tail != shortcuts.head))])
    best = cheapest(edges.tail * size + edges.head, edges.cost)
    edges = select(edges, best)

    new = np.flatnonzero((best >= len(kept.tail)) & (np.bincount(edges.tail)[edges.tail] <= MOST_DETOURS))
    shortcut, first = _onward(edges.tail[new], edges, size)
    shorter = np.flatnonzero(edges.cost[first] < edges.cost[new][shortcut])
    if not len(shorter):
        return edges
    shortcut = new[shortcut[shorter]]
    first = first[shorter]
    second = np.asarray(_as_matrix(edges, size)[edges.head[first], edges.head[shortcut]]).ravel()  # 0 if there is none
    is_useful = np.ones(len(best), dtype=bool)
    is_useful[shortcut[(second > 0) & (edges.cost[first] + second < edges.cost[shortcut])]] = False
    return select(edges, np.flatnonzero(is_useful))
