"""From the costs at the nodes that a contraction left, to those at its targets.

A bypassed node is reached by one of its ways in, from a node that was bypassed later or never. So the rounds are undone
in reverse, with no queue, and for many sources at once. The targets are the last round.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...geometry.arrays import by_label, offsets_of, run_starts
from ...model import Floats, Ints

WAYS_AT_ONCE = 512  # times the sources of a task, they fit in the cache
PADDING = 1.25  # the nodes of one step have about as many ways in, up to this factor


@dataclass(frozen=True)
class Descent:
    """Nodes are numbered in the order of their rounds, after those that were left.

    A step is a table with a column for each of some nodes of one round. A column holds the node's ways in, and is
    filled up with a way from the node itself, at no cost. That also keeps its seed.
    """

    rounds: Ints  # the first node of each, and the number of nodes
    steps: Ints  # (steps, 3) where each table starts among the ways, and its rows and columns
    tail: Ints  # for each way in
    cost: Floats
    seed_source: Ints  # ascending
    seed_node: Ints  # a bypassed node that the source reaches by way of earlier rounds alone
    seed_cost: Floats

    @classmethod
    def of(cls, rounds: Ints, ways_in: tuple[Ints, Ints, Floats], seeds: tuple[Ints, Ints, Floats]) -> Descent:
        """`ways_in` are (head, tail, cost), and `seeds` (source, node, cost), in any order."""
        own = np.arange(rounds[0], rounds[-1])
        head, tail = np.append(ways_in[0], own), np.append(ways_in[1], own).astype(np.intp)
        cost = np.append(ways_in[2], np.zeros(len(own)))
        first, by_head = offsets_of(head, rounds[-1]), by_label(head)
        count = np.diff(first)
        kind = rounds.searchsorted(own, side="right") * 1000 + (np.log(count[own]) // np.log(PADDING)).astype(np.intp)
        order = kind.argsort(kind="stable")
        starts = run_starts(kind[order]) | run_starts(count[own[order]].cumsum() // WAYS_AT_ONCE)
        tables = []
        for low, high in pairwise([*np.flatnonzero(starts), len(own)]):
            nodes = own[order[low:high]]
            tables.append(first[nodes] + np.minimum(np.arange(count[nodes].max())[:, None], count[nodes] - 1))
        way = by_head[np.concatenate([table.ravel() for table in tables])]
        shapes = np.array([table.shape for table in tables], dtype=np.int64)
        steps = np.column_stack([shapes.prod(axis=1).cumsum() - shapes.prod(axis=1), shapes])
        seed = by_label(seeds[0])
        return cls(rounds, steps, tail[way], cost[way], seeds[0][seed], seeds[1][seed], seeds[2][seed])

    def costs(self, first_source: int, found: Floats) -> Floats:
        """The (sources, targets) costs, from a row of costs at the nodes that were left for each source in turn."""
        left, at_node = self.rounds[0], np.full((self.rounds[-1], len(found)), np.inf)
        at_node[:left] = found[:, :left].T
        seeds = slice(*self.seed_source.searchsorted([first_source, first_source + len(found)]))
        at_node[self.seed_node[seeds], self.seed_source[seeds] - first_source] = self.seed_cost[seeds]
        scratch = np.empty((self.steps[:, 1:].prod(axis=1).max(), len(found)))
        for start, depth, width in self.steps.tolist():
            ways = slice(start, start + depth * width)
            # In its usual mode, `take` would fill a new array first.
            by_way = at_node.take(self.tail[ways], axis=0, out=scratch[: depth * width], mode="clip")
            by_way += self.cost[ways, None]
            at_node[self.tail[ways][-width:]] = by_way.reshape(depth, width, -1).min(axis=0)
        return at_node[self.rounds[-2] :].T
