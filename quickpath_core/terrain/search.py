"""The search on foot. It moves on from a whole band of nodes at once, and again from any that gets a better time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import cheapest, expand
from ..model import Floats, Ints
from ..progress import Heartbeat, Progress
from ..search.trees import route_to
from .engine import Engine
from .lattice import NONE
from .moves import MOVES, MoveTimes

CELLS_AT_ONCE = 1024  # whose moves fit in the processor's cache
REPEATS = 0.08  # the share of a band's cells that may have been moved from before; more call for a narrower band
FEW_REPEATS = 40  # cells, which take less time than a band's own upkeep
WAITING, MOVED_FROM = 1, 2  # flags of a node
_MESSAGE = "Searching the terrain"


@dataclass(frozen=True)
class Tree:
    """For each node on foot. `parent` and `seed` mean nothing where `minutes` is infinite."""

    minutes: Floats  # with one more, infinite, for NONE
    parent: Ints  # NONE at a seed
    seed: Ints  # position among the seeds of the one that it comes from

    def nodes_to(self, node: int) -> Ints:
        """From its seed."""
        return route_to(self.parent, node)


def search(
    engine: Engine,
    nodes: Ints,
    minutes: Floats,
    reverse: bool,
    limit: float,
    progress: Progress,
    needed: Callable[[Tree], float] | None = None,
) -> Tree:
    """Spread from seeds. The times up to `limit` are final; the others are those of some route, or infinite.

    `needed` lowers the limit as the search goes: it gives the time beyond which its caller has no more to learn.
    """
    with engine.move_times(reverse) as times:
        return _Search(engine, times, progress).run(nodes, minutes, limit, needed)


class _Search:
    def __init__(self, engine: Engine, times: MoveTimes, progress: Progress) -> None:
        self._engine, self._times, self._graph = engine, times, engine.graph(times.reverse)
        self._cells, self._beat = engine.lattice.size, Heartbeat(progress, _MESSAGE)
        self._beat(0, _MESSAGE)
        parent, seed = np.empty((2, engine.size), dtype=np.int32)
        self._tree = Tree(np.full(engine.size + 1, np.inf), parent, seed)
        self._flags = np.zeros(engine.size, dtype=np.uint8)
        self._waiting: list[Ints] = []
        self._band: Ints = np.empty(0, dtype=np.intp)

    def run(self, nodes: Ints, minutes: Floats, limit: float, needed: Callable[[Tree], float] | None) -> Tree:
        tree, engine = self._tree, self._engine
        best = cheapest(nodes, minutes)
        best = best[np.isfinite(minutes[best])]
        nodes = nodes[best].astype(np.intp)
        tree.minutes[nodes], tree.parent[nodes], tree.seed[nodes] = minutes[best], NONE, best
        self._wait(nodes)
        narrowest = 0.06 * engine.lattice.cell_m / engine.land.cover.fastest_kmh / 2
        width, horizon, bands, next_check, done = 2 * narrowest, 0.0, 0, 1, 0
        while self._waiting:
            waiting = np.concatenate(self._waiting)
            minutes = tree.minutes[waiting]
            front, bands = minutes.min(initial=np.inf), bands + 1
            if needed is not None and bands >= next_check:
                limit, next_check = min(limit, needed(tree)), int(bands * 1.1) + 2
            if front > limit or front == np.inf:
                break
            self._beat(max(done / self._cells, front / (limit + 1e-9) if needed is None else 0), _MESSAGE)
            horizon = min(max(horizon, front) + width, limit)
            is_due = minutes <= horizon
            self._waiting = [waiting[~is_due]]
            self._band = cells = self._along_roads(waiting[is_due], horizon)
            repeats = int(np.count_nonzero(self._flags[cells] & MOVED_FROM))
            width = max(width * (0.9 if repeats > REPEATS * len(cells) + FEW_REPEATS else 1.05), narrowest)
            width = min(width, 1000 * narrowest)
            self._over_ground(cells)
            done += len(cells) - repeats
        return tree

    def _along_roads(self, due: Ints, horizon: float) -> Ints:
        """Follow the roads up to the horizon, since a vehicle passes many nodes in one band. Returns the cells due."""
        is_cell = due < self._cells
        cells, nodes = [due[is_cell]], due[~is_cell]
        while len(nodes):
            self._beat.pulse()
            self._flags[nodes] = MOVED_FROM
            improved = self._by_edges(nodes)
            is_due = self._tree.minutes[improved] <= horizon
            nodes = improved[is_due & (improved >= self._cells)]
            fresh = self._flags[improved] & WAITING == 0
            self._flags[improved] |= WAITING
            cells.append(improved[fresh & is_due & (improved < self._cells)])
            self._waiting.append(improved[fresh & ~is_due])
        return np.sort(np.concatenate(cells))

    def _over_ground(self, cells: Ints) -> None:
        tree = self._tree
        for first in range(0, len(cells), CELLS_AT_ONCE):
            self._beat.pulse()
            some = cells[first : first + CELLS_AT_ONCE]
            self._flags[some] = MOVED_FROM
            offers = self._times.of(some, self._waiting_cells, self._beat.pulse).astype(float)
            offers += tree.minutes[some][:, None]
            targets = self._engine.moves.targets(some).ravel()
            better = np.flatnonzero(offers.ravel() < tree.minutes.take(targets, mode="clip"))
            self._wait(self._improve(some[better // len(MOVES)], targets[better], offers.ravel()[better]))
        self._wait(self._by_edges(cells))

    def _by_edges(self, nodes: Ints) -> Ints:
        graph, minutes = self._graph, self._tree.minutes
        first = graph.indptr[nodes]
        row, edge = expand(first, graph.indptr[nodes + 1] - first)
        heads, offers = graph.indices[edge].astype(np.intp), minutes[nodes][row] + graph.data[edge]
        better = np.flatnonzero(offers < minutes[heads])
        return self._improve(nodes[row[better]], heads[better], offers[better])

    def _improve(self, tails: Ints, heads: Ints, offers: Floats) -> Ints:
        """Give each head the best of its offers, which all beat its time. Returns each head once."""
        tree = self._tree
        _lower(tree.minutes, heads, offers)
        won = np.flatnonzero(offers == tree.minutes[heads])
        tails, heads = tails[won], heads[won]
        tree.parent[heads] = won  # of offers that tie, one stays
        won = np.flatnonzero(tree.parent[heads] == won)
        tails, heads = tails[won], heads[won]
        tree.parent[heads], tree.seed[heads] = tails, tree.seed[tails]
        return heads

    def _wait(self, nodes: Ints) -> None:
        nodes = nodes[self._flags[nodes] & WAITING == 0]
        self._flags[nodes] |= WAITING
        self._waiting.append(nodes)

    def _waiting_cells(self) -> Ints:
        nodes = np.concatenate([self._band, *self._waiting])
        return nodes[nodes < self._cells]


def _lower_by_rounds(values: Floats, index: Ints, offers: Floats) -> None:
    while len(index):
        values[index] = offers
        left = np.flatnonzero(offers < values[index])
        index, offers = index[left], offers[left]


# Before NumPy 1.25, `minimum.at` takes thirty times as long.
_lower = np.minimum.at if np.lib.NumpyVersion(np.__version__) >= "1.25.0" else _lower_by_rounds
