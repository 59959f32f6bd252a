"""The search on foot. It moves on from a whole band of nodes at once, and again from any that gets a better time."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import pairwise
from types import ModuleType

import numpy as np

from ...arrays.idioms import expand, run_starts, slices
from ...arrays.types import Floats, Ints
from ...runtime.progress import Heartbeat, Progress
from ..compiled.loader import kernels
from ..graph.engine import Engine
from ..graph.moves import MoveTimes
from ..grid.lattice import TILE_CELLS
from ..grid.strides import MOVES
from ..grid.trees import BLOCK, MOVED_FROM, WAITING, Tree

CELLS_AT_ONCE = 1024  # whose moves fit in the processor's cache
CELLS_PER_THREAD = 400  # fewer are not worth handing over
MOST_PER_THREAD = 1 << 18  # more would delay a Cancel
REPEATS = 0.03  # the share of a band's cells that may have been moved from before; more call for a narrower band
FEW_REPEATS = 40  # cells, which take less time than a band's own upkeep
_MESSAGE = "Searching the terrain"


def cores() -> int:
    """How many threads are worth running."""
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, 8)


def search(
    engine: Engine,
    tree: Tree,
    starts: Ints,
    reverse: bool,
    limit: float,
    progress: Progress,
    needed: Callable[[Tree], float] | None = None,
    threads: int = 1,
) -> Tree:
    """Spread from seeds just planted, or on from the front of an earlier search in the same tree.

    The times up to `limit` are final; the others are those of some route, or infinite. `needed` lowers the limit as the
    search goes: it gives the time beyond which its caller has no more to learn.
    """
    loops = kernels(progress)
    beat = Heartbeat(progress, _MESSAGE)
    beat(0, _MESSAGE)
    with ExitStack() as cleanup:
        steps: NumPySteps | CompiledSteps
        if loops is None:
            times = cleanup.enter_context(engine.move_times(reverse))  # given back only once the thread has ended
            steps = NumPySteps(engine, tree, beat, times, _pool_of(min(threads - 1, 1), cleanup))
        else:
            steps = CompiledSteps(engine, tree, beat, reverse, loops, _pool_of(threads - 1, cleanup), threads)
        _by_bands(engine, tree, starts, steps, limit, needed, beat)
    return tree


def _pool_of(count: int, cleanup: ExitStack) -> ThreadPoolExecutor | None:
    return cleanup.enter_context(ThreadPoolExecutor(count)) if count > 0 else None


def _by_bands(
    engine: Engine,
    tree: Tree,
    seeds: Ints,
    steps: NumPySteps | CompiledSteps,
    limit: float,
    needed: Callable[[Tree], float] | None,
    beat: Heartbeat,
) -> None:
    # A ride can leave a seed at every node of the roads, so each joins those who wait only when its time comes.
    seeds = seeds[tree.minutes[seeds].argsort()]
    seed_minutes = np.append(tree.minutes[seeds], np.inf)
    fed = 0
    tree.flags[seeds] = 0
    narrowest = 0.06 * engine.lattice.cell_m / engine.land.cover.fastest_kmh / 2
    width = 2 * narrowest
    horizon = 0.0
    bands = 0
    next_check = 1
    done = 0
    waiting = seeds[:0]
    while True:
        minutes = tree.minutes.take(waiting)
        front = min(minutes.min(initial=np.inf), seed_minutes[fed])
        bands = bands + 1
        if needed is not None and bands >= next_check:
            limit = min(limit, needed(tree))
            next_check = int(bands * 1.1) + 2
        if front > limit or front == np.inf:
            return
        beat(max(done / engine.lattice.size, front / (limit + 1e-9) if needed is None else 0), _MESSAGE)
        horizon = min(max(horizon, front) + width, limit)
        some = slice(fed, max(fed, int(seed_minutes.searchsorted(horizon, side="right"))))
        starting = seeds[some][tree.minutes[seeds[some]] == seed_minutes[some]]
        fed = some.stop
        tree.flags[starting] |= WAITING

        is_due = minutes <= horizon
        due = np.append(waiting.compress(is_due), starting)
        is_cell = due < engine.lattice.size
        woken = steps.along_roads(due[~is_cell], horizon)
        is_late = (tree.minutes[woken] > horizon) | (woken >= engine.lattice.size)
        cells = np.sort(np.append(due[is_cell], woken[~is_late]))
        waiting = np.append(waiting.compress(~is_due), woken[is_late])

        repeats = int(np.count_nonzero(tree.flags[cells] & MOVED_FROM))
        width = max(width * (0.9 if repeats > REPEATS * len(cells) + FEW_REPEATS else 1.05), narrowest)
        width = min(width, 1000 * narrowest)
        done = done + len(cells) - repeats
        tiles = cells // TILE_CELLS
        tiles = tiles[run_starts(tiles)]
        engine.moves.planes.lay(tiles, beat.pulse)
        waiting = np.concatenate([waiting, *steps.over_ground(cells, tiles, waiting)])


class NumPySteps:
    """The two steps of a band. Each returns the nodes that now wait, and did not before."""

    def __init__(
        self, engine: Engine, tree: Tree, beat: Heartbeat, times: MoveTimes, pool: ThreadPoolExecutor | None
    ) -> None:
        self._moves = engine.moves
        self._cells = engine.lattice.size
        self._graph = engine.graph(times.reverse)
        self._tree = tree
        self._beat = beat
        self._times = times
        self._pool = pool

    def along_roads(self, nodes: Ints, horizon: float) -> Ints:
        """Follow the roads up to the horizon, since a vehicle passes many nodes in one band."""
        woken = [nodes[:0]]
        while len(nodes):
            self._beat.pulse()
            self._tree.flags[nodes] = MOVED_FROM
            improved = self._by_edges(nodes)
            goes_on = (improved >= self._cells) & (self._tree.minutes[improved] <= horizon)
            nodes = improved[goes_on]
            woken.append(self._wake(improved[~goes_on]))
        return np.concatenate(woken)

    def over_ground(self, cells: Ints, tiles: Ints, waiting: Ints) -> list[Ints]:
        """Make the moves from some cells, which are in order and lie in `tiles`."""
        tree = self._tree
        woken = []
        self._times.hold(tiles, lambda: waiting[waiting < self._cells] // TILE_CELLS, self._beat.pulse)
        for part in slices(len(cells), CELLS_AT_ONCE):
            self._beat.pulse()
            some = cells[part]
            tree.flags[some] = MOVED_FROM
            offers = self._times.of(some).astype(float)
            offers += tree.minutes[some][:, None]
            targets = self._moves.targets(some).ravel()
            better = np.flatnonzero(offers.ravel() < tree.minutes.take(targets, mode="clip"))
            woken.append(self._wake(self._improve(some[better // len(MOVES)], targets[better], offers.ravel()[better])))
        if self._pool is not None:
            self._times.time_ahead(np.concatenate(woken) // TILE_CELLS, self._pool)
        return [*woken, self._wake(self._by_edges(cells))]

    def _by_edges(self, nodes: Ints) -> Ints:
        graph = self._graph
        minutes = self._tree.minutes
        first = graph.indptr[nodes]
        row, edge = expand(first, graph.indptr[nodes + 1] - first)
        heads = graph.indices[edge].astype(np.int64)
        offers = minutes[nodes][row] + graph.data[edge]
        better = np.flatnonzero(offers < minutes[heads])
        improved = self._improve(nodes[row[better]], heads[better], offers[better])
        self._tree.touched[improved // BLOCK] = True
        return improved

    def _improve(self, tails: Ints, heads: Ints, offers: Floats) -> Ints:
        """Give each head the best of its offers, which all beat its time. Returns each head once."""
        tree = self._tree
        _lower(tree.minutes, heads, offers)
        won = np.flatnonzero(offers == tree.minutes[heads])
        tails = tails[won]
        heads = heads[won]
        tree.parent[heads] = won  # of offers that tie, one stays
        won = np.flatnonzero(tree.parent[heads] == won)
        tails = tails[won]
        heads = heads[won]
        tree.parent[heads] = tails
        tree.seed[heads] = tree.seed[tails]
        return heads

    def _wake(self, nodes: Ints) -> Ints:
        nodes = nodes[self._tree.flags[nodes] & WAITING == 0]
        self._tree.flags[nodes] |= WAITING
        self._tree.touched[nodes // BLOCK] = True
        return nodes


class CompiledSteps:
    """The same steps by the compiled loops, on several cores."""

    def __init__(
        self,
        engine: Engine,
        tree: Tree,
        beat: Heartbeat,
        reverse: bool,
        loops: ModuleType,
        pool: ThreadPoolExecutor | None,
        threads: int,
    ) -> None:
        self._lattice = engine.lattice
        self._beat = beat
        self._loops = loops
        self._pool = pool
        self._threads = threads
        moves = engine.moves
        planes = engine.moves.planes
        graph = engine.graph(reverse)
        self._edges = engine.lattice.size, graph.indptr, graph.indices, graph.data, *tree
        self._ground = (
            *(-1.0 if reverse else 1.0, engine.lattice.cell_m),
            *(planes.height, planes.pace, planes.mode, planes.kind, planes.least_pace),
            *(*moves.slopes.factor, *moves.slopes.least_factor, moves.slopes.greatest_gain),
            *(moves.offsets, moves.first_offsets),
            *(moves.barred.bits, moves.barred.slot, *tree),
        )

    def along_roads(self, nodes: Ints, horizon: float) -> Ints:
        """As `NumPySteps.along_roads`."""
        return self._loops.along_edges(nodes, horizon, *self._edges)

    def over_ground(self, cells: Ints, tiles: Ints, waiting: Ints) -> list[Ints]:
        """As `NumPySteps.over_ground`."""
        woken = []
        for part in slices(len(cells), self._threads * MOST_PER_THREAD):
            self._beat.pulse()
            first, *others = self._runs(cells[part])
            running = [self._pool.submit(self._move_from, run) for run in others[1::2]] if self._pool else []
            woken += [*self._move_from(first), *(nodes for each in running for nodes in each.result())]
            woken += [nodes for seam in others[::2] for nodes in self._move_from(seam)]
        return woken

    def _runs(self, cells: Ints) -> list[Ints]:
        """A run of cells for each thread, with a seam between each two, which is one whole column of tiles.

        No move or edge reaches half across a tile, so two threads never touch the same node.
        """
        count = min(self._threads, len(cells) // CELLS_PER_THREAD)
        if count < 2:
            return [cells]
        column = self._lattice.tile_column
        seams = sorted({column.item(cells.item(run * len(cells) // count) // TILE_CELLS) for run in range(1, count)})
        bounds = column.searchsorted([seam + side for seam in seams for side in (0, 1)]) * TILE_CELLS
        return [cells[first:stop] for first, stop in pairwise([0, *cells.searchsorted(bounds).tolist(), len(cells)])]

    def _move_from(self, cells: Ints) -> tuple[Ints, Ints]:
        return self._loops.over_ground(cells, *self._ground), self.along_roads(cells, -1.0)


def _lower_by_rounds(values: Floats, index: Ints, offers: Floats) -> None:
    while len(index):
        values[index] = offers
        left = np.flatnonzero(offers < values[index])
        index = index[left]
        offers = offers[left]


# Before NumPy 1.25, `minimum.at` takes thirty times as long.
_lower = np.minimum.at if np.lib.NumpyVersion(np.__version__) >= "1.25.0" else _lower_by_rounds
