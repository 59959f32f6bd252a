"""Spreading the least label along the edges of a graph that is all but free of cycles, for many searches at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import ranges, rows
from ..arrays.sparse import from_entries
from ..arrays.types import Bools, Floats, Ints
from .graphs import strong_components

LEVELS_PER_PULSE = 256


@dataclass(frozen=True)
class Sweep:
    """A graph's nodes in topological levels. Only the edges of a cycle stay within one level."""

    position: Ints  # of each node, when the nodes are sorted by level
    bounds: Ints  # of the levels, as positions
    has_cycle: Bools  # for each level
    before: csr_array  # row p lists p itself, and the positions that have an edge to p

    @classmethod
    def of(cls, graph: csr_array, pulse: Callable[[], None]) -> Sweep:
        """Sort a graph's nodes into levels. The costs of its edges play no part."""
        nodes = np.arange(graph.shape[0])
        tail = nodes.astype(np.int32).repeat(np.diff(graph.indptr))
        head = graph.indices
        component = strong_components(graph)
        is_inner = component[tail] == component[head]
        level = _levels(component[tail[~is_inner]], component[head[~is_inner]], len(nodes), pulse)[component]
        position = np.empty(len(nodes), dtype=np.int32)
        position[level.argsort(kind="stable")] = nodes
        sizes = np.bincount(level)
        has_cycle = np.bincount(level[tail[is_inner]], minlength=len(sizes)) > 0
        row = np.append(position[head], position)
        before = from_entries(np.ones(len(row), dtype=bool), row, np.append(position[tail], position), graph.shape)
        return cls(position, np.append(0, sizes.cumsum()), has_cycle, before)

    def spread(self, seeded: Ints, seeds: Floats, wanted: Ints, pulse: Callable[[], None]) -> Floats:
        """Give each wanted node the least label of the seeded nodes from which it can be reached, or infinity.

        `seeds` has a row for each seeded node and a column for each search. The result has a row for each wanted node.
        """
        labels = np.full((len(self.position), seeds.shape[1]), np.inf, dtype=seeds.dtype)
        labels[self.position[seeded]] = seeds
        offsets = self.before.indptr
        for level, (first, stop) in enumerate(pairwise(self.bounds.tolist())):
            if level % LEVELS_PER_PULSE == 0:
                pulse()
            tails = self.before.indices[offsets[first] : offsets[stop]]
            starts = offsets[first:stop] - offsets[first]
            is_settled = False
            while not is_settled:
                least = np.minimum.reduceat(rows(labels, tails), starts)
                is_settled = not self.has_cycle[level] or np.array_equal(least, labels[first:stop])
                labels[first:stop] = least
        return rows(labels, self.position[wanted])


def _levels(tail: Ints, head: Ints, size: int, pulse: Callable[[], None]) -> Ints:
    """Return the number of edges on the longest path to each node of a graph without cycles, by Kahn's method."""
    graph = from_entries(np.ones(len(tail), dtype=bool), tail, head, (size, size))
    degree = np.diff(graph.indptr)
    waiting = np.bincount(graph.indices, minlength=size)
    level = np.zeros(size, dtype=np.intp)
    ready = np.flatnonzero(waiting == 0)
    depth = 0
    while len(ready):
        if depth % LEVELS_PER_PULSE == 0:
            pulse()
        level[ready] = depth
        heads, count = np.unique(graph.indices[ranges(graph.indptr[ready], degree[ready])], return_counts=True)
        waiting[heads] -= count
        ready = heads[waiting[heads] == 0]
        depth += 1
    return level
