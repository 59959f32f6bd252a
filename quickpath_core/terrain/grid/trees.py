"""What a search writes, kept so that a short search costs little however large the country is."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ...arrays.idioms import by_label, cheapest, offsets_of, ranges, slices
from ...arrays.types import Bools, Floats, Ints
from ...runtime.memory import hand_back
from ...search.trees import route_to
from .lattice import NONE

BLOCK = 256  # nodes that share one mark of having been reached
WORN_BLOCKS = 1000  # that searches may write before a tree is renewed; the system hands out memory in far larger pages
SEEDS_AT_ONCE = 1 << 18  # sorting them takes some 70 bytes each
# These are the flags of a node.
WAITING = 1
MOVED_FROM = 2

TreeArrays = tuple[Floats, Ints, Ints, Ints, Bools]


@dataclass(frozen=True)
class Tree:
    """The state of each node in one search. `parent` and `seed` mean nothing where `minutes` is infinite."""

    minutes: Floats  # with some more, infinite, of which the last is for NONE
    parent: Ints  # NONE at a seed
    seed: Ints  # position among the seeds of the one that it comes from
    flags: Ints
    touched: Bools  # for each block: whether any of its nodes has a time

    @classmethod
    def blank(cls, size: int) -> Tree:
        """Make a tree of so many nodes, none of them reached."""
        blocks = size // BLOCK + 1
        parent, seed = np.empty((2, blocks * BLOCK), dtype=np.int32)
        flags = np.zeros(blocks * BLOCK, dtype=np.uint8)
        return cls(np.full(blocks * BLOCK, np.inf), parent, seed, flags, np.zeros(blocks, dtype=bool))

    @property
    def arrays(self) -> TreeArrays:
        """The tree's arrays, as the compiled loops take them."""
        return self.minutes, self.parent, self.seed, self.flags, self.touched

    def plant(self, nodes: Ints, minutes: Floats) -> Ints:
        """Start from those of some seeds that beat their node's time. Returns their nodes."""
        if len(nodes) <= SEEDS_AT_ONCE:
            return self._plant(nodes, minutes, 0)
        is_planted = np.zeros(len(self.minutes), dtype=bool)
        for some in slices(len(nodes), SEEDS_AT_ONCE):
            is_planted[self._plant(nodes[some], minutes[some], some.start)] = True
        return np.flatnonzero(is_planted).astype(np.int64, copy=False)

    def _plant(self, nodes: Ints, minutes: Floats, first_seed: int) -> Ints:
        best = np.flatnonzero(minutes < self.minutes[nodes])
        best = best[cheapest(nodes[best], minutes[best])]
        nodes = nodes[best].astype(np.int64)
        self.minutes[nodes] = minutes[best]
        self.parent[nodes] = NONE
        self.seed[nodes] = first_seed + best
        self.touched[nodes // BLOCK] = True
        return nodes

    def front(self, limit: float) -> Ints:
        """Return the nodes that a search up to a limit has seen, but not moved on from.

        There are none if it has found all.
        """
        blocks = np.flatnonzero(self.touched)
        minutes = self.minutes.reshape(-1, BLOCK)[blocks]
        block, within = np.nonzero((minutes > limit) & (minutes < np.inf))
        return blocks[block] * np.int64(BLOCK) + within

    def branches(self, ends: Ints) -> Branches:
        """Copy out the routes to some nodes that were reached. This overwrites the tree's flags."""
        found = []
        nodes = np.unique(ends)
        kept = 1 << 7
        while len(nodes):
            found.append(nodes)
            self.flags[nodes] = kept
            nodes = self.parent[nodes]
            nodes = np.unique(nodes[(nodes != NONE) & (self.flags[nodes] != kept)])
        nodes = np.sort(np.concatenate([ends[:0], *found]))
        parent = np.where(self.parent[nodes] == NONE, NONE, nodes.searchsorted(self.parent[nodes]))
        return Branches(nodes, self.minutes[nodes], parent, self.seed[nodes])

    def route(self, node: int) -> tuple[Ints, Floats, int]:
        """Return the nodes from a node's seed to the node, their times, and that seed."""
        nodes = route_to(self.parent, node)
        return nodes, self.minutes[nodes], int(self.seed[node])


@dataclass(frozen=True)
class Branches:
    """Some nodes of a tree, in order, with all their ancestors."""

    node: Ints
    minutes: Floats
    parent: Ints  # position among these
    seed: Ints

    def route(self, node: int) -> tuple[Ints, Floats, int]:
        """Return the nodes from a node's seed to the node, their times, and that seed."""
        rows = route_to(self.parent, int(self.node.searchsorted(node)))
        return self.node[rows], self.minutes[rows], int(self.seed[rows[-1]])


@dataclass
class Trees:
    """Trees to use again, since wiping what a search has touched is quicker than making a new tree.

    Any thread may use them.
    """

    _spare: dict[int, list[Tree]] = field(default_factory=dict)
    _wiped: int = 0  # blocks, since a tree was last renewed

    def take(self, size: int) -> Tree:
        """Return a blank tree of so many nodes."""
        try:
            return self._spare[size // BLOCK + 1].pop()
        except LookupError:
            return Tree.blank(size)

    def give_back(self, tree: Tree) -> None:
        """Wipe a tree, and keep it for another search. Nobody may look at the tree afterwards."""
        self._wiped += int(np.count_nonzero(tree.touched))
        tree.minutes.reshape(-1, BLOCK)[tree.touched] = np.inf
        tree.flags.reshape(-1, BLOCK)[tree.touched] = 0
        tree.touched[:] = False
        if self._wiped > WORN_BLOCKS:  # new parents and seeds take no memory until they are written
            parent, seed = np.empty((2, len(tree.minutes)), dtype=np.int32)
            self._wiped = 0
            tree = replace(tree, parent=parent, seed=seed)
            hand_back()
        self._spare.setdefault(len(tree.touched), []).append(tree)


class RowsByNode:
    """Finds the rows of a table whose nodes a search has reached, without a look at all the others."""

    def __init__(self, nodes: Ints) -> None:
        self._nodes = nodes
        self._order = by_label(nodes // BLOCK).astype(np.int32)
        self._offsets = offsets_of(nodes // BLOCK, 0)

    def reached(self, tree: Tree, limit: float = np.inf) -> Ints:
        """Return the rows whose node has a time within the limit, in no set order."""
        blocks = np.flatnonzero(tree.touched[: len(self._offsets) - 1])
        rows = self._order[ranges(self._offsets[blocks], self._offsets[blocks + 1] - self._offsets[blocks])]
        return rows[tree.minutes[self._nodes[rows]] <= min(limit, np.finfo(float).max)]
