"""Origin-destination costs: which side to search from, how far, and in what tasks."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from ..geometry.arrays import expand, select, stack, z_order
from ..model import Floats, Ints
from ..progress import SILENT, Progress
from ..storage.archive import Arrays
from ..storage.tables import pack_engine, pack_table, unpack_engine, unpack_table
from .engine import Engine
from .gates import Gates
from .table import Targets
from .workers import Shared, Workers

NODES_PER_TASK, SOURCES_PER_TASK = 2_000_000, 64  # a task takes a few tenths of a second
GATE_TASKS, LEAST_POINTS_PER_TASK = 8, 100
DOUBLINGS = 6


@dataclass(frozen=True)
class _Side:
    """Points with their gates."""

    xy: Floats
    gates: Gates

    def only(self, points: Ints) -> _Side:
        first = self.gates.point.searchsorted(points)
        point, gate = expand(first, self.gates.point.searchsorted(points, side="right") - first)
        return _Side(self.xy[points], replace(select(self.gates, gate), point=point.astype(np.int32)))


class MatrixSolver:
    """Costs to fixed destinations, for one block of origins after another."""

    def __init__(
        self, engine: Engine, destinations: Floats, limit: float, workers: Workers, progress: Progress
    ) -> None:
        self._engine, self._limit, self._workers = engine, limit, workers
        self._shared = Shared(engine, pack_engine, unpack_engine)
        self._destinations = self._join(destinations, True, progress)
        self._as_targets = self._share(self._destinations, reverse=False)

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

    def _table(self, origins: _Side, limit: float, progress: Progress) -> Floats:
        """One search for each point on the smaller side."""
        reverse = len(self._destinations.xy) < len(origins.xy)
        sources = self._destinations if reverse else origins
        targets = self._share(origins, reverse=True) if reverse else self._as_targets
        count, width = len(sources.xy), len(targets.value.xy)
        step = int(np.clip(NODES_PER_TASK // (self._engine.graph.size + width), 1, SOURCES_PER_TASK))
        tasks = ((sources.only(np.arange(first, min(first + step, count))), limit) for first in range(0, count, step))
        cost, done = np.empty((count, width)), 0
        for some in self._workers.map(_search, targets, tasks, lambda: progress(done / count, "Searching")):
            cost[done : done + len(some)] = some
            done += len(some)
        return cost.T if reverse else cost

    def _join(self, xy: Floats, reverse: bool, progress: Progress) -> _Side:
        """Find the points' gates; near points go in one task, since they share the work."""
        if not self._workers.is_parallel:
            return _Side(xy, self._engine.gates(xy, reverse=reverse, reach=self._limit, progress=progress))
        groups = np.array_split(z_order(xy), int(np.clip(len(xy) // LEAST_POINTS_PER_TASK, 1, GATE_TASKS)))
        tasks = ((xy[group], reverse, self._limit) for group in groups)
        found = self._workers.map(_gates, self._shared, tasks, lambda: progress(0, "Joining the points to the roads"))
        gates = stack([replace(some, point=group[some.point]) for some, group in zip(found, groups, strict=True)])
        return _Side(xy, select(gates, gates.point.argsort(kind="stable")))

    def _share(self, side: _Side, *, reverse: bool) -> Shared:
        return Shared(Targets(self._engine, side.xy, side.gates, reverse), _pack_targets, _unpack_targets, self._shared)


def _gates(engine: Engine, xy: Floats, reverse: bool, reach: float) -> Gates:
    return engine.gates(xy, reverse=reverse, reach=reach, progress=SILENT)


def _search(targets: Targets, sources: _Side, limit: float) -> Floats:
    return targets.costs_from(sources.xy, sources.gates, limit)


def _pack_targets(targets: Targets) -> Arrays:
    return {"xy": targets.xy, "reverse": np.array([targets.reverse])} | pack_table(targets.gates, "gates")


def _unpack_targets(arrays: Arrays, engine: Engine) -> Targets:
    return Targets(engine, arrays["xy"], unpack_table(Gates, arrays, "gates"), bool(arrays["reverse"][0]))
