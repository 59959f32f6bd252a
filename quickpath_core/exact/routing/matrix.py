"""Origin-destination costs: which side to search from, how far, and in what tasks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ...arrays.idioms import cheapest
from ...arrays.records import select
from ...arrays.types import Arrays, Bools, Floats
from ...geometry.doorsteps import Doorsteps
from ...geometry.vectors import z_order
from ...runtime.progress import Progress
from ...runtime.workers import Shared, Workers, workers_for
from ...search.graphs import reachable
from ...search.hierarchy import Hierarchy, HierarchySearch, build_hierarchy
from ...search.trees import costs_from_each
from ..graph.stages import RIDE
from .access import AccessEdges, by_point
from .engine import Engine
from .packing import pack_engine, unpack_engine
from .table import GraphSearch, SearchTable, Side
from .vehicle import access_edges

# A task of this size takes a few tenths of a second.
EDGES_PER_TASK = 8_000_000
SOURCES_PER_TASK = 128
ACCESS_TASKS = 8
LEAST_POINTS_PER_TASK = 100
DOUBLINGS = 6
SETTING_UP = 0.3  # of a table's progress
SEARCHES_TO_CONTRACT = 40  # whole ones; a round of contracting costs several
SEARCHES_TO_CLIMB = 20  # likewise, where the hierarchy is there already
# Trial searches show how much of the graph a bounded search reaches.
TRIALS = 8
SOURCES_FOR_TRIALS = 100
LEAST_SHARE = 0.1  # a hierarchy passes every target, so it loses to searches that reach less of the graph
COSTS_AT_ONCE = 32_000_000
POINTS_AT_ONCE = 50_000


def cost_blocks(
    engine: Engine,
    origins: Doorsteps,
    destinations: Doorsteps,
    nearest: int | None,
    limit: float,
    lengths: bool,
    executor: Any,
    progress: Progress,
) -> Iterator[Floats]:
    """Yield the (origins, destinations) costs, and under them any lengths, for one block of origins after another."""
    height = len(origins.xy)
    width = len(destinations.xy)
    block = int(np.clip(COSTS_AT_ONCE // width, 1, POINTS_AT_ONCE))
    # Very many destinations go in tiles, so that only one tile's access edges are in memory.
    tiles = [slice(first, first + POINTS_AT_ONCE) for first in range(0, width, POINTS_AT_ONCE)]
    with ExitStack() as cleanup:
        workers = workers_for(executor, cleanup)
        shared = Shared(engine, pack_engine, unpack_engine)
        search = None
        for first in range(0, height, block):
            some = origins.take(slice(first, first + block))
            cost = np.empty((1 + lengths, len(some.xy), width))
            part = progress.part(first / height, (first + len(some.xy)) / height)
            for number, tile in enumerate(tiles):
                here = part.part(number / len(tiles), (number + 1) / len(tiles))
                if search is None or len(tiles) > 1:
                    search = MatrixSearch(shared, destinations.take(tile), limit, lengths, workers)
                cost[:, :, tile] = search.costs(some, nearest, here)
            yield cost


class MatrixSearch:
    """Costs to fixed destinations, for one block of origins after another."""

    def __init__(self, engine: Shared, destinations: Doorsteps, limit: float, lengths: bool, workers: Workers) -> None:
        self._shared = engine
        self._engine = engine.value
        self._limit = limit
        self._workers = workers
        self._lengths = lengths
        self._unjoined = destinations.xy
        self._last_steps = destinations.metres
        self._destinations: Side  # they are joined together with the first origins
        self._count = len(destinations.xy)

    def costs(self, steps: Doorsteps, nearest: int | None, progress: Progress) -> Floats:
        """Return one block of `cost_blocks`.

        Costs beyond the limit are infinite, and with `nearest` farther ones may be too.
        """
        origins = steps.xy
        if nearest is None or nearest >= self._count:
            side = self._join(origins, self._limit == np.inf, progress.part(0, 0.2))
            return self._table(side, steps.metres, self._limit, progress.part(0.2, 1))
        # Search only so far, and again twice as far for the origins that have not found enough.
        side = self._join(origins, False, progress.part(0, 0.2))
        cost = np.empty((1 + self._lengths, len(origins), self._count))
        pending = np.arange(len(origins))
        distance = KDTree(self._destinations.xy).query(origins, [nearest])[0][:, 0]
        to_roads = np.minimum(self._engine.to_roads(origins), distance)
        limit = float(np.percentile(2 * (self._engine.usual_alpha * distance + to_roads), 75)) + 100
        for attempt in range(DOUBLINGS + 1):
            limit = self._limit if attempt == DOUBLINGS else min(limit, self._limit)
            part = progress.part(1 - 0.8 / 2**attempt, 1 - 0.4 / 2**attempt)
            cost[:, pending] = self._table(side.only(pending), steps.metres[pending], limit, part)
            pending = pending[np.isfinite(cost[0, pending]).sum(axis=1) < nearest]
            if not len(pending) or limit == self._limit:
                break
            limit *= 2
        return cost

    def _table(self, origins: Side, first_steps: Floats, limit: float, progress: Progress) -> Floats:
        """Fill in a table by one search for each point on the smaller side. Near points go in one task."""
        reverse = self._count < len(origins.xy)
        sources, targets = (self._destinations, origins) if reverse else (origins, self._destinations)
        order = z_order(sources.xy)
        sources = sources.only(order)
        search = self._search(sources, targets, reverse, limit, progress.part(0, SETTING_UP))
        table = SearchTable.of(self._engine, search, sources, targets)
        count = len(order)
        step = int(np.clip(EDGES_PER_TASK // (search.work + len(targets.xy)), 1, SOURCES_PER_TASK))
        tasks = ((first, min(first + step, count), limit) for first in range(0, count, step))
        shared = Shared(table, SearchTable.pack, SearchTable.unpack, self._shared)
        cost = np.empty((1 + self._lengths, count, len(targets.xy)))
        done = 0

        def report() -> None:
            progress.part(SETTING_UP, 1)(done / count, "Searching")

        for some in self._workers.map(SearchTable.costs, shared, tasks, report):
            cost[:, order[done : done + some.shape[1]]] = some
            done += some.shape[1]
        cost = cost.transpose(0, 2, 1) if reverse else cost
        if first_steps.any() or self._last_steps.any():
            cost += first_steps[:, None]
            cost += self._last_steps
            cost[0, cost[0] > limit] = np.inf
        return cost

    def _search(
        self, sources: Side, targets: Side, reverse: bool, limit: float, progress: Progress
    ) -> GraphSearch | HierarchySearch:
        graph = self._engine.graph.directed(reverse)
        kept = self._engine.hierarchies
        contraction = None if reverse else self._engine.guide.contraction
        least = SEARCHES_TO_CLIMB if reverse in kept or contraction else SEARCHES_TO_CONTRACT
        if self._lengths or (searches := _whole_searches(graph, sources, limit)) < least:
            return GraphSearch.between(sources, targets, graph, self._lengths)
        if self._lacks_hierarchy(reverse, searches):
            is_ride = self._engine.node_stage == RIDE
            kept[reverse] = build_hierarchy(graph, searches, progress.part(0, 0.8), is_ride, contraction)
        if not reverse and kept[reverse].suits(np.inf):
            self._engine.guide.offer(self._engine.graph, kept[reverse].contraction)
        # Every target has walks from all the scraps of road, but the sources get to few of those.
        is_reached = reachable(graph, sources.access.node)
        seeds = select(targets.seeds, np.flatnonzero(is_reached[targets.access.node]))
        return HierarchySearch.to(seeds, z_order(targets.xy), kept[reverse], progress.part(0.8, 1))

    def _lacks_hierarchy(self, reverse: bool, searches: float) -> bool:
        kept = self._engine.hierarchies.get(reverse)
        return kept is None or not kept.suits(searches)

    def _join(self, origins: Floats, searches_all: bool, progress: Progress) -> Side:
        """Find the points' access edges. Near points share the work, whichever side they are on."""
        xy = np.concatenate([origins, self._unjoined])
        is_destination = np.arange(len(xy)) >= len(origins)
        if self._workers.is_parallel:
            edges = self._join_on_workers(xy, is_destination, searches_all, progress)
        else:
            edges = access_edges(self._engine, xy, is_destination, self._limit, progress)
        both = Side(xy, edges)
        if len(self._unjoined):
            self._destinations = both.only(np.flatnonzero(is_destination))
            self._unjoined = self._unjoined[:0]
        return both.only(np.arange(len(origins)))

    def _join_on_workers(
        self, xy: Floats, is_destination: Bools, searches_all: bool, progress: Progress
    ) -> AccessEdges:
        """Find the points' access edges on workers.

        If a hierarchy is sure to be needed, one worker builds it meanwhile.
        """
        origins = int(np.count_nonzero(~is_destination))
        reverse = self._count < origins
        searches = min(self._count, origins)
        groups = np.array_split(z_order(xy), int(np.clip(len(xy) // LEAST_POINTS_PER_TASK, 1, ACCESS_TASKS)))
        tasks: list[tuple[Any, ...]] = [
            (access_edges, xy[group], is_destination[group], self._limit) for group in groups
        ]
        builds = (
            searches_all
            and not self._lengths
            and searches >= SEARCHES_TO_CONTRACT
            and self._lacks_hierarchy(reverse, searches)
        )
        if builds:
            tasks.insert(0, (_packed_hierarchy, reverse, searches))
        found = self._workers.map(_apply, self._shared, tasks, lambda: progress(0, "Joining the points to the roads"))
        if builds:
            self._engine.hierarchies[reverse] = Hierarchy.unpack(next(found))
        return by_point([replace(some, point=group[some.point]) for some, group in zip(found, groups, strict=True)])


def _apply(engine: Engine, task: Callable[..., Any], *arguments: Any) -> Any:
    return task(engine, *arguments)


def _packed_hierarchy(engine: Engine, reverse: bool, searches: int) -> Arrays:
    return build_hierarchy(engine.graph.directed(reverse), searches, is_main=engine.node_stage == RIDE).pack()


def _whole_searches(graph: csr_array, sources: Side, limit: float) -> float:
    """Estimate how many whole searches a hierarchy would spare, by the share that a few bounded searches reach."""
    count = len(sources.xy)
    seeds = sources.seeds
    if limit == np.inf:
        return count
    if count < SOURCES_FOR_TRIALS or not len(seeds.node):
        return 0
    nearest = seeds.node[cheapest(seeds.point, seeds.cost)]
    tried = nearest[np.linspace(0, len(nearest) - 1, TRIALS).astype(np.intp)]
    share = float(np.isfinite(costs_from_each(graph, tried, limit)).mean())
    return count * share if share >= LEAST_SHARE else 0
