"""Origin-destination costs: which side to search from, how far, and in what tasks."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ...geometry.arrays import z_order
from ...model import Floats
from ...progress import Progress
from ...workers import Shared, Workers, workers_for
from .access import by_point
from .engine import Engine
from .packing import pack_engine, unpack_engine
from .table import SearchTable, Side
from .vehicle import access_edges

EDGES_PER_TASK, SOURCES_PER_TASK = 8_000_000, 128  # a task takes a few tenths of a second
ACCESS_TASKS, LEAST_POINTS_PER_TASK = 8, 100
DOUBLINGS = 6
COSTS_AT_ONCE, POINTS_AT_ONCE = 32_000_000, 50_000


def cost_blocks(
    engine: Engine,
    origins: Floats,
    destinations: Floats,
    nearest: int | None,
    limit: float,
    lengths: bool,
    executor: Any,
    progress: Progress,
) -> Iterator[Floats]:
    """The (origins, destinations) costs, and under them any lengths, for one block of origins after another."""
    block = int(np.clip(COSTS_AT_ONCE // len(destinations), 1, POINTS_AT_ONCE))
    # Very many destinations go in tiles, so that only one tile's access edges are in memory.
    tiles = [slice(first, first + POINTS_AT_ONCE) for first in range(0, len(destinations), POINTS_AT_ONCE)]
    with ExitStack() as cleanup:
        workers, shared, search = workers_for(executor, cleanup), Shared(engine, pack_engine, unpack_engine), None
        for first in range(0, len(origins), block):
            some = origins[first : first + block]
            cost = np.empty((1 + lengths, len(some), len(destinations)))
            part = progress.part(first / len(origins), (first + len(some)) / len(origins))
            for number, tile in enumerate(tiles):
                here = part.part(number / len(tiles), (number + 1) / len(tiles))
                if search is None or len(tiles) > 1:
                    search = MatrixSearch(shared, destinations[tile], limit, lengths, workers)
                cost[:, :, tile] = search.costs(some, nearest, here)
            yield cost


class MatrixSearch:
    """Costs to fixed destinations, for one block of origins after another."""

    def __init__(self, engine: Shared, destinations: Floats, limit: float, lengths: bool, workers: Workers) -> None:
        self._shared, self._engine, self._limit, self._workers = engine, engine.value, limit, workers
        self._lengths, self._unjoined = lengths, destinations
        self._destinations: Side  # they are joined together with the first origins

    def costs(self, origins: Floats, nearest: int | None, progress: Progress) -> Floats:
        """As `cost_blocks`; infinite beyond the limit. With `nearest`, farther ones may be too."""
        side, destinations = self._join(origins, self._unjoined, progress.part(0, 0.2))
        if len(self._unjoined):
            self._destinations, self._unjoined = destinations, self._unjoined[:0]
        count = len(self._destinations.xy)
        if nearest is None or nearest >= count:
            return self._table(side, self._limit, progress.part(0.2, 1))
        # Search only so far, and again twice as far for the origins that have not found enough.
        cost, pending = np.empty((1 + self._lengths, len(origins), count)), np.arange(len(origins))
        distance = KDTree(self._destinations.xy).query(origins, [nearest])[0][:, 0]
        to_roads = np.minimum(self._engine.to_roads(origins), distance)
        limit = float(np.percentile(2 * (self._engine.usual_alpha * distance + to_roads), 75)) + 100
        for attempt in range(DOUBLINGS + 1):
            limit = self._limit if attempt == DOUBLINGS else min(limit, self._limit)
            part = progress.part(1 - 0.8 / 2**attempt, 1 - 0.4 / 2**attempt)
            cost[:, pending] = self._table(side.only(pending), limit, part)
            pending = pending[np.isfinite(cost[0, pending]).sum(axis=1) < nearest]
            if not len(pending) or limit == self._limit:
                break
            limit *= 2
        return cost

    def _table(self, origins: Side, limit: float, progress: Progress) -> Floats:
        """One search for each point on the smaller side."""
        reverse = len(self._destinations.xy) < len(origins.xy)
        sources, targets = (self._destinations, origins) if reverse else (origins, self._destinations)
        table = SearchTable.of(self._engine, sources, targets, reverse, limit, self._lengths, progress.part(0, 0.05))
        count, progress = len(sources.xy), progress.part(0.05, 1)
        step = int(np.clip(EDGES_PER_TASK // (table.edges + len(targets.xy)), 1, SOURCES_PER_TASK))
        tasks = ((first, min(first + step, count), limit) for first in range(0, count, step))
        shared = Shared(table, SearchTable.pack, SearchTable.unpack, self._shared)
        cost, done = np.empty((1 + self._lengths, count, len(targets.xy))), 0

        def report() -> None:
            progress(done / count, "Searching")

        for some in self._workers.map(SearchTable.costs, shared, tasks, report):
            cost[:, done : done + some.shape[1]] = some
            done += some.shape[1]
        return cost.transpose(0, 2, 1) if reverse else cost

    def _join(self, origins: Floats, destinations: Floats, progress: Progress) -> tuple[Side, Side]:
        """Find the points' access edges. Near points share the work, whichever side they are on."""
        xy = np.concatenate([origins, destinations])
        is_destination = np.arange(len(xy)) >= len(origins)
        if self._workers.is_parallel:
            groups = np.array_split(z_order(xy), int(np.clip(len(xy) // LEAST_POINTS_PER_TASK, 1, ACCESS_TASKS)))
            tasks = ((xy[group], is_destination[group], self._limit) for group in groups)
            found = self._workers.map(
                access_edges, self._shared, tasks, lambda: progress(0, "Joining the points to the roads")
            )
            edges = by_point(
                [replace(some, point=group[some.point]) for some, group in zip(found, groups, strict=True)]
            )
        else:
            edges = access_edges(self._engine, xy, is_destination, self._limit, progress)
        both = Side(xy, edges)
        return both.only(np.flatnonzero(~is_destination)), both.only(np.flatnonzero(is_destination))
