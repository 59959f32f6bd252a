"""Origin-destination costs: which side to search from, how far, and in what tasks."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from ..geometry.arrays import select, stack, z_order
from ..model import Floats
from ..progress import Progress
from .engine import Engine
from .gates import Gates
from .table import Side, Table
from .workers import Shared, Workers

EDGES_PER_TASK, SOURCES_PER_TASK = 8_000_000, 64  # a task takes a few tenths of a second
GATE_TASKS, LEAST_POINTS_PER_TASK = 8, 100
DOUBLINGS = 6


class MatrixSolver:
    """Costs to fixed destinations, for one block of origins after another."""

    def __init__(
        self, engine: Shared, destinations: Floats, limit: float, workers: Workers, progress: Progress
    ) -> None:
        self._shared, self._engine, self._limit, self._workers = engine, engine.value, limit, workers
        self._destinations = self._join(destinations, True, progress)

    def costs(self, origins: Floats, nearest: int | None, progress: Progress) -> Floats:
        """The (origins, destinations) costs, infinite beyond the limit. With `nearest`, farther ones may be too."""
        side, count = self._join(origins, False, progress.part(0, 0.1)), len(self._destinations.xy)
        if nearest is None or nearest >= count:
            return self._table(side, self._limit, progress.part(0.1, 1))
        # Search only so far, and again twice as far for the origins that have not found enough.
        cost, pending = np.empty((len(origins), count)), np.arange(len(origins))
        distance = KDTree(self._destinations.xy).query(origins, [nearest])[0][:, 0]
        to_roads = np.minimum(self._engine.footholds[1].query(origins)[0], distance)
        limit = float(np.percentile(2 * (self._engine.usual_alpha * distance + to_roads), 75)) + 100
        for attempt in range(DOUBLINGS + 1):
            limit = self._limit if attempt == DOUBLINGS else min(limit, self._limit)
            part = progress.part(1 - 0.9 / 2**attempt, 1 - 0.45 / 2**attempt)
            cost[pending] = self._table(side.only(pending), limit, part)
            pending = pending[np.isfinite(cost[pending]).sum(axis=1) < nearest]
            if not len(pending) or limit == self._limit:
                break
            limit *= 2
        return cost

    def _table(self, origins: Side, limit: float, progress: Progress) -> Floats:
        """One search for each point on the smaller side."""
        reverse = len(self._destinations.xy) < len(origins.xy)
        sources, targets = (self._destinations, origins) if reverse else (origins, self._destinations)
        table = Table.of(self._engine, sources, targets, reverse, limit, progress.part(0, 0.05))
        count, progress = len(sources.xy), progress.part(0.05, 1)
        step = int(np.clip(EDGES_PER_TASK // (table.graph.nnz + len(targets.xy)), 1, SOURCES_PER_TASK))
        tasks = ((first, min(first + step, count), limit) for first in range(0, count, step))
        shared = Shared(table, Table.pack, Table.unpack, self._shared)
        cost, done = np.empty((count, len(targets.xy))), 0

        def report() -> None:
            progress(done / count, "Searching")

        for some in self._workers.map(Table.costs, shared, tasks, report):
            cost[done : done + len(some)] = some
            done += len(some)
        return cost.T if reverse else cost

    def _join(self, xy: Floats, reverse: bool, progress: Progress) -> Side:
        """Find the points' gates; near points go in one task, since they share the work."""
        if not self._workers.is_parallel:
            return Side(xy, self._engine.gates(xy, reverse=reverse, reach=self._limit, progress=progress))
        groups = np.array_split(z_order(xy), int(np.clip(len(xy) // LEAST_POINTS_PER_TASK, 1, GATE_TASKS)))
        tasks = ((xy[group], reverse, self._limit) for group in groups)
        found = self._workers.map(_gates, self._shared, tasks, lambda: progress(0, "Joining the points to the roads"))
        gates = stack([replace(some, point=group[some.point]) for some, group in zip(found, groups, strict=True)])
        return Side(xy, select(gates, gates.point.argsort(kind="stable")))


def _gates(engine: Engine, xy: Floats, reverse: bool, reach: float) -> Gates:
    return engine.gates(xy, reverse=reverse, reach=reach)
