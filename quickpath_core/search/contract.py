"""Building a contraction hierarchy, which shrinks a graph without changing any cost between the nodes that are left.

Each round bypasses nodes of few edges, by joining each way in to each way out. Roads alone shrink to almost nothing. A
graph with many walks does not, so the rounds stop when one costs more than it saves.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import by_label, cheapest, expand, offsets_of, rows
from ..arrays.records import select, stack
from ..arrays.sparse import from_rows, only_edges
from ..arrays.types import Bools, Floats, Ints
from ..runtime.progress import Progress
from .graphs import reachable, strong_components

FREE_GROWTH = 4  # edges that bypassing one node may always add
MOST_GROWTH = 150  # edges that it may add in a graph with no better node
CHOSEN_PERCENT = 50  # of the nodes, those that add the fewest edges
MOST_DETOURS = 24  # a shortcut is compared with the ways round it if its tail has no more edges than this
# These costs are counted in the edges that a search looks at.
NODE_WORK = 10
ROUND_EDGE_WORK = 8
LARGE_PART = 0.1  # of the core's nodes


@dataclass(frozen=True)
class Shortcuts:
    """What the edges of a contraction stand for.

    An edge of the graph has its position there as its label. A shortcut has a negative label: -1 is the first made.
    """

    ways_out: Ints  # the label of each of the contraction's edges, in the order of their costs there
    ways_in: Ints
    core: Ints
    halves: Ints  # (shortcuts, 2) the labels of the two edges that each joins; a label is the index of its row

    def unfolded(self, route: Ints, label: Ints) -> tuple[Ints, Ints]:
        """Put the graph's edges in the place of the shortcuts on some routes. Each label comes with its route."""
        while (is_shortcut := label < 0).any():
            shortcut = is_shortcut.nonzero()[0]
            halves = rows(self.halves, label.take(shortcut))
            count = is_shortcut + 1
            route = route.repeat(count)
            label = label.repeat(count)
            shortcut += np.arange(len(shortcut))
            label[shortcut] = halves[:, 0]
            label[shortcut + 1] = halves[:, 1]
        return route, label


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
    shortcuts: Shortcuts

    @cached_property
    def reversed_core(self) -> tuple[csr_array, Ints]:
        """The core with each edge reversed, and the labels of those edges."""
        core = self.core
        back = from_rows(np.arange(core.nnz), core.indices, core.indptr).tocsc()
        return from_rows(core.data[back.data], back.indices, back.indptr), self.shortcuts.core[back.data]

    @cached_property
    def divided_core(self) -> tuple[tuple[csr_array, Ints], tuple[csr_array, Ints]]:
        """The core's edges for a source's search, and the reversed others for a target's, each with their labels.

        The target takes the edges into a last part that no edge leaves, such as the walks after a ride. Every route
        has those at its end, so the two searches meet. The source is spared a walk from each place that it rides to.
        """
        is_last = _last_part(self.core)
        back, back_labels = self.reversed_core
        for_source = ~is_last[self.core.indices]
        for_target = is_last.repeat(np.diff(back.indptr))
        return (
            (only_edges(self.core, for_source), self.shortcuts.core[for_source]),
            (only_edges(back, for_target), back_labels[for_target]),
        )


@dataclass(frozen=True)
class _Edges:
    """A graph's edges, sorted by tail and head and with no two alike, unless a function says otherwise."""

    tail: Ints
    head: Ints
    cost: Floats
    label: Ints  # see Shortcuts

    def numbered(self, number: Ints) -> _Edges:
        """Return the edges with new numbers for the nodes, which must put the tails in order."""
        return _Edges(number[self.tail], number[self.head], self.cost, self.label)


def contract(graph: csr_array, searches: float, progress: Progress) -> Contraction:
    """Contract a graph by as many rounds as pay for that many whole searches."""
    size = graph.shape[0]
    tail = np.arange(size, dtype=np.int64).repeat(np.diff(graph.indptr))
    edges = _Edges(tail, graph.indices.astype(np.int64), graph.data, np.arange(len(tail), dtype=np.int32))
    halves: list[Ints] = [np.empty((0, 2), dtype=np.int32)]
    tie_break = np.random.default_rng(0).random(size)
    rounds = []
    ways_out = [select(edges, tail[:0])]
    ways_in = [select(edges, tail[:0])]
    while len(edges.tail):
        progress(1 - len(edges.tail) / graph.nnz, "Simplifying the graph")
        goes = _choose(edges, tie_break)
        before = len(edges.tail)
        arriving = select(edges, np.flatnonzero(goes[edges.head]))
        ways_in.append(select(replace(arriving, tail=arriving.head, head=arriving.tail), by_label(arriving.head)))
        ways_out.append(select(edges, np.flatnonzero(goes[edges.tail])))
        rounds.append(np.flatnonzero(goes))
        edges, joined = _bypassed(edges, goes, arriving, ways_out[-1], sum(map(len, halves)))
        halves.append(joined)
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
    out, back = (stack(ways).numbered(number) for ways in (ways_out, ways_in))
    core = _as_matrix(edges.numbered(number - bounds[-1]), size - bounds[-1])
    shortcuts = Shortcuts(out.label, back.label, edges.label, np.concatenate(halves)[::-1].copy())
    return Contraction(number, bounds, _as_matrix(out, size), _as_matrix(back, size), core, shortcuts)


def _as_matrix(edges: _Edges, size: int) -> csr_array:
    return from_rows(edges.cost, edges.head, offsets_of(edges.tail, size))


def _last_part(core: csr_array) -> Bools:
    """Return the last of several large strong components with all that it leads to, or else no node."""
    size = core.shape[0]
    _, member, count = np.unique(strong_components(core), return_index=True, return_counts=True)
    large = member[count >= LARGE_PART * size]
    if len(large) < 2:
        return np.zeros(size, dtype=bool)
    return min((reachable(core, node) for node in large[:, None]), key=np.count_nonzero)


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


def _bypassed(edges: _Edges, goes: Bools, arriving: _Edges, leaving: _Edges, made: int) -> tuple[_Edges, Ints]:
    """Put shortcuts in the place of some nodes, after `made` earlier ones. Also returns the new shortcuts' halves."""
    size = len(goes)
    way_in, way_out = _onward(arriving.head, leaving, size)
    cost = arriving.cost[way_in] + leaving.cost[way_out]
    shortcuts = _Edges(arriving.tail[way_in], leaving.head[way_out], cost, np.arange(len(cost), dtype=np.int32))
    kept = select(edges, np.flatnonzero(~(goes[edges.tail] | goes[edges.head])))
    edges = stack([kept, select(shortcuts, np.flatnonzero(shortcuts.tail != shortcuts.head))])
    best = cheapest(edges.tail * size + edges.head, edges.cost)
    best = best[_is_useful(select(edges, best), best >= len(kept.tail), size)]
    edges = select(edges, best)
    new = np.flatnonzero(best >= len(kept.tail))
    pair = edges.label[new]
    edges.label[new] = -1 - made - np.arange(len(new))
    return edges, np.column_stack([arriving.label[way_in[pair]], leaving.label[way_out[pair]]])


def _is_useful(edges: _Edges, is_new: Bools, size: int) -> Bools:
    """Tell which edges to keep. A new shortcut is left out if two other edges are strictly cheaper."""
    is_useful = np.ones(len(is_new), dtype=bool)
    new = np.flatnonzero(is_new & (np.bincount(edges.tail)[edges.tail] <= MOST_DETOURS))
    shortcut, first = _onward(edges.tail[new], edges, size)
    shorter = np.flatnonzero(edges.cost[first] < edges.cost[new][shortcut])
    if not len(shorter):
        return is_useful
    shortcut = new[shortcut[shorter]]
    first = first[shorter]
    second = np.asarray(_as_matrix(edges, size)[edges.head[first], edges.head[shortcut]]).ravel()  # 0 if there is none
    is_useful[shortcut[(second > 0) & (edges.cost[first] + second < edges.cost[shortcut])]] = False
    return is_useful
