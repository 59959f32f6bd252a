"""The search on foot, by delta-stepping (Meyer and Sanders, 2003).

A bucket holds the nodes whose times lie within delta of the front. The edges of all of them are relaxed at once, and a
node whose time improves waits again. So delta changes the work but not the times, and it is tuned as the search goes.
"""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import pairwise
from types import ModuleType
from typing import Any

import numpy as np

from ...arrays.idioms import expand, run_starts, slices
from ...arrays.types import Floats, Ints
from ...runtime.memory import hand_back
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
REPEATS = 0.03  # the share of a bucket's cells that may have been moved from before; more call for a smaller delta
COMPILED_REPEATS = 0.08  # the compiled loops soon find that a cell has little more to gain
FEW_REPEATS = 40  # cells, which take less time than a bucket's own upkeep
LARGE_BUCKET = 100_000  # cells; more would save no time, and take much memory
SHRINK_DELTA = 0.9  # after a bucket with too many repeats or cells
GROW_DELTA = 1.05  # after any other bucket
DELTA_RANGE = 1000  # the greatest delta, as a multiple of the least
CHECK_GROWTH = 1.1  # the caller is asked for its limit each time the count of buckets has grown by this factor
MANY_CELLS = 10_000_000  # a search of more hands its freed memory back as it goes
CELLS_PER_TIDYING = 500_000
_MESSAGE = "Searching the terrain"


def cores() -> int:
    """Return how many threads are worth running."""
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
        _delta_stepping(engine, tree, starts, steps, limit, needed, beat)
    return tree


def _pool_of(count: int, cleanup: ExitStack) -> ThreadPoolExecutor | None:
    return cleanup.enter_context(ThreadPoolExecutor(count)) if count > 0 else None


class _SeedQueue:
    """The seeds in order of time. A ride can leave a seed at every node, so each is held back until it is due."""

    def __init__(self, tree: Tree, nodes: Ints) -> None:
        self._tree = tree
        self._nodes = nodes.astype(np.int32)[tree.minutes[nodes].argsort()]
        self._minutes = np.append(tree.minutes[self._nodes], np.inf)
        self._taken = 0
        tree.flags[nodes] = 0

    @property
    def next_minutes(self) -> float:
        """The time of the next seed, which is infinite if none is left."""
        return self._minutes[self._taken]

    def take(self, horizon: float) -> Ints:
        """Mark the seeds up to the horizon as waiting, and return them. Seeds that have been beaten are left out."""
        due = slice(self._taken, max(self._taken, int(self._minutes.searchsorted(horizon, side="right"))))
        self._taken = due.stop
        nodes = self._nodes[due].astype(np.int64)
        nodes = nodes[self._tree.minutes[nodes] == self._minutes[due]]
        self._tree.flags[nodes] |= WAITING
        return nodes


def _delta_stepping(
    engine: Engine,
    tree: Tree,
    starts: Ints,
    steps: NumPySteps | CompiledSteps,
    limit: float,
    needed: Callable[[Tree], float] | None,
    beat: Heartbeat,
) -> None:
    """Empty one bucket after another, until no node within the limit waits."""
    seeds = _SeedQueue(tree, starts)
    quickest_cell = 0.06 * engine.lattice.cell_m / engine.land.cover.fastest_kmh  # minutes
    least_delta = quickest_cell / 2
    delta = quickest_cell
    horizon = 0.0  # the time at which the bucket ends
    buckets = 0
    next_check = 1
    cells_done = 0
    next_tidying = CELLS_PER_TIDYING
    waiting: Ints = np.empty(0, dtype=np.int64)
    while True:
        minutes = tree.minutes.take(waiting)
        front = min(minutes.min(initial=np.inf), seeds.next_minutes)
        buckets += 1
        if needed is not None and buckets >= next_check:
            limit = min(limit, needed(tree))
            next_check = int(buckets * CHECK_GROWTH) + 2
        if front > limit or front == np.inf:
            return
        share_of_limit = front / (limit + 1e-9) if needed is None else 0
        beat(max(cells_done / engine.lattice.size, share_of_limit), _MESSAGE)

        # Fill the next bucket.
        horizon = min(max(horizon, front) + delta, limit)
        bucket, waiting = steps.split_due(waiting, minutes, horizon)
        bucket = np.append(bucket, seeds.take(horizon))
        del minutes  # in a country, millions of nodes wait

        # The roads go first, since they can bring more cells into this bucket.
        is_cell = bucket < engine.lattice.size
        woken = steps.along_roads(bucket[~is_cell], horizon)
        is_late = (tree.minutes[woken] > horizon) | (woken >= engine.lattice.size)
        cells = np.append(bucket[is_cell], woken[~is_late]).astype(np.int32)  # which sort twice as quickly
        cells = np.sort(cells).astype(np.int64)
        waiting = np.append(waiting, woken[is_late])

        # A large delta saves buckets, but more cells are then moved from before their time is final.
        repeats = int(np.count_nonzero(tree.flags[cells] & MOVED_FROM))
        is_too_large = repeats > steps.repeats * len(cells) + FEW_REPEATS or len(cells) > LARGE_BUCKET
        delta *= SHRINK_DELTA if is_too_large else GROW_DELTA
        delta = min(max(delta, least_delta), DELTA_RANGE * least_delta)
        cells_done += len(cells) - repeats
        if engine.lattice.size > MANY_CELLS and cells_done > next_tidying:
            hand_back()
            next_tidying = cells_done + CELLS_PER_TIDYING

        # Make the moves from the bucket's cells.
        tiles = cells // TILE_CELLS
        tiles = tiles[run_starts(tiles)]
        engine.moves.planes.lay(tiles, beat.pulse)
        waiting = np.concatenate([waiting, *steps.over_ground(cells, tiles, waiting)])


class NumPySteps:
    """The two steps of a bucket, in NumPy. Each returns the nodes that now wait, and did not before."""

    def __init__(
        self, engine: Engine, tree: Tree, beat: Heartbeat, times: MoveTimes, pool: ThreadPoolExecutor | None
    ) -> None:
        self.repeats = REPEATS
        self._moves = engine.moves
        self._cells = engine.lattice.size
        self._graph = engine.graph(times.reverse)
        self._tree = tree
        self._beat = beat
        self._times = times
        self._pool = pool

    def split_due(self, nodes: Ints, minutes: Floats, horizon: float) -> tuple[Ints, Ints]:
        """Return the nodes whose minutes are within the horizon, and the others."""
        is_due = minutes <= horizon
        return nodes.compress(is_due), nodes.compress(~is_due)

    def along_roads(self, nodes: Ints, horizon: float) -> Ints:
        """Follow the roads up to the horizon, since a vehicle passes many nodes in one bucket."""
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


def compiled_ground(engine: Engine, reverse: bool) -> tuple[Any, ...]:
    """Return the count of cells, the graph, the planes, the slopes and the moves, as the compiled loops take them."""
    moves = engine.moves
    planes = moves.planes
    graph = engine.graph(reverse)
    return (
        engine.lattice.size,
        (graph.indptr, graph.indices, graph.data),
        (planes.height, (planes.pace, planes.rank, planes.paces), planes.mode, planes.kind, planes.least_pace),
        (*moves.slopes.factor, *moves.slopes.least_factor, float(moves.slopes.greatest_gain)),
        (moves.offsets, moves.first_offsets, moves.barred.bits, moves.barred.slot, float(engine.lattice.cell_m)),
    )


class CompiledSteps:
    """The two steps of a bucket, by the compiled loops on several cores.

    Each returns the nodes that now wait, and did not before.
    """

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
        self.repeats = COMPILED_REPEATS
        self._lattice = engine.lattice
        self._beat = beat
        self._loops = loops
        self._pool = pool
        self._threads = threads
        self._sign = -1.0 if reverse else 1.0
        self._tree = tree.arrays
        _, self._graph, self._planes, self._slopes, self._moves = compiled_ground(engine, reverse)

    def split_due(self, nodes: Ints, minutes: Floats, horizon: float) -> tuple[Ints, Ints]:
        """Return the nodes whose minutes are within the horizon, and the others. This overwrites `nodes`."""
        return self._loops.split_due(nodes, minutes, horizon)

    def along_roads(self, nodes: Ints, horizon: float) -> Ints:
        """Follow the roads from some nodes up to the horizon."""
        return self._loops.along_edges(nodes, horizon, self._lattice.size, self._graph, self._tree)

    def over_ground(self, cells: Ints, tiles: Ints, waiting: Ints) -> list[Ints]:
        """Make the moves from some cells, which are in order."""
        woken = []
        for part in slices(len(cells), self._threads * MOST_PER_THREAD):
            self._beat.pulse()
            first, *others = self._runs(cells[part])
            running = [self._pool.submit(self._move_from, run) for run in others[1::2]] if self._pool else []
            woken += [*self._move_from(first), *(nodes for each in running for nodes in each.result())]
            woken += [nodes for seam in others[::2] for nodes in self._move_from(seam)]
        return woken

    def _runs(self, cells: Ints) -> list[Ints]:
        """Split the cells into a run for each thread, with a seam of one whole column of tiles between each two runs.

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
        """Relax the moves and the edges of some cells. Returns the nodes that each of the two has woken."""
        by_moves = self._loops.over_ground(cells, self._sign, self._planes, self._slopes, self._moves, self._tree)
        by_edges = self.along_roads(cells, horizon=-1.0)  # with no time to go on, each edge's head only waits
        return by_moves, by_edges


def _lower_by_rounds(values: Floats, index: Ints, offers: Floats) -> None:
    while len(index):
        values[index] = offers
        left = np.flatnonzero(offers < values[index])
        index = index[left]
        offers = offers[left]


# Before NumPy 1.25, `minimum.at` takes thirty times as long.
_lower = np.minimum.at if np.lib.NumpyVersion(np.__version__) >= "1.25.0" else _lower_by_rounds
