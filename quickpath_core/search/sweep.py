"""Spreading the least label along the edges of a graph that is all but free of cycles, for many searches at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import offsets_of, ranges, rows
from ..arrays.sparse import from_entries, transposed
from ..arrays.types import Bools, Ints
from .graphs import strong_components


@dataclass(frozen=True)
class Sweep:
    """A graph's nodes in topological levels. Only the edges of a cycle stay within one level.

    A level's nodes are sorted by their number of incoming edges, most first. So the nodes that have a k-th such edge
    lie together at the level's start, and one array operation, called a *pass*, follows all those edges.
    """

    position: Ints  # of each node in that order
    first: Ints  # the position at which each level starts
    passes: list[list[Ints]]  # for each level and pass, the positions of the edges' tails
    has_cycle: Bools  # for each level

    @classmethod
    def of(cls, graph: csr_array, pulse: Callable[[], None]) -> Sweep:
        """Sort a graph's nodes into levels. The costs of its edges play no part."""
        nodes = np.arange(graph.shape[0])
        tail = nodes.astype(np.int32).repeat(np.diff(graph.indptr))
        head = graph.indices
        component = strong_components(graph)
        is_inner = component[tail] == component[head]
        level = _levels(component[tail[~is_inner]], component[head[~is_inner]], len(nodes), pulse)[component]
        incoming = transposed(graph)
        degree = np.diff(incoming.indptr)
        order = np.lexsort((-degree, level))
        position = np.empty(len(nodes), dtype=np.int32)
        position[order] = nodes
        bounds = offsets_of(level[order], 0)
        tails = position[incoming.indices]
        passes = []
        for first, stop in pairwise(bounds.tolist()):
            pulse()
            members = order[first:stop]
            starts = incoming.indptr[members]
            sizes = (-degree[members]).searchsorted(-np.arange(degree[members[0]]))
            passes.append([tails[starts[:size] + number] for number, size in enumerate(sizes.tolist())])
        return cls(position, bounds[:-1], passes, np.bincount(level[tail[is_inner]], minlength=len(passes)) > 0)

    def spread(self, labels: Ints, pulse: Callable[[], None]) -> None:
        """Give each node the least label of the nodes from which it can be reached, in place.

        `labels` has a row for each position and a column for each search. Narrow integers make it quick.
        """
        for first, passes, has_cycle in zip(self.first.tolist(), self.passes, self.has_cycle, strict=True):
            pulse()
            level = labels[first : first + max(map(len, passes), default=0)]
            is_settled = False
            while not is_settled:
                before = level.copy() if has_cycle else level
                for tails in passes:
                    heads = level[: len(tails)]
                    np.minimum(heads, rows(labels, tails), out=heads)
                is_settled = not has_cycle or np.array_equal(before, level)


def _levels(tail: Ints, head: Ints, size: int, pulse: Callable[[], None]) -> Ints:
    """Return the number of edges on the longest path to each node of a graph without cycles, by Kahn's method."""
    graph = from_entries(np.ones(len(tail), dtype=bool), tail, head, (size, size))
    degree = np.diff(graph.indptr)
    waiting = np.bincount(graph.indices, minlength=size)
    level = np.zeros(size, dtype=np.intp)
    ready = np.flatnonzero(waiting == 0)
    depth = 0
    while len(ready):
        pulse()
        level[ready] = depth
        heads, count = np.unique(graph.indices[ranges(graph.indptr[ready], degree[ready])], return_counts=True)
        waiting[heads] -= count
        ready = heads[waiting[heads] == 0]
        depth += 1
    return level
