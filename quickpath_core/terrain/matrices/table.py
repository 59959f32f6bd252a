"""Matrices: by one search for each point of the side that has fewer, or by way of the roads."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from ...arrays.idioms import slices
from ...arrays.sparse import from_rows, transposed
from ...arrays.types import Bools, Floats, Ints
from ...model.solver import Times
from ...model.terrain import BYTES_PER_CELL
from ...runtime.memory import available, require
from ...runtime.progress import Heartbeat, Progress
from ...runtime.workers import Shared, Workers, workers_for
from ...words.messages import Text
from ..compiled.loader import kernels
from ..graph.engine import Engine
from ..graph.engines import Engines
from ..routes.estimate import SAMPLE_TRIPS, Sample, spread_out
from ..searches.delta_stepping import cores
from .by_roads import joined
from .jobs import Job, Row, find_exits, row_by_roads, search_row, share_engines, share_job

SAMPLED_SEARCHES = 8
PAIRS_PER_BLOCK = 1 << 20
ORIGINS_PER_BLOCK = 128
BYTES_PER_PAIR = 50  # that is held until the last search from a destination is done
MOST_DOUBTS = 8  # origins for which a destination's time is in doubt, before it gets a whole search of its own
# What the choice of method goes by, in the time that a search takes for one cell.
COST_OF_SEARCH = 15_000
COST_OF_POINT = 50_000
COST_OF_RIDE_NODE = 0.5
STREAMING_WORTH = 4  # times as long a matrix may take, for its first rows to come at once
USUAL_RIDE_M_PER_MINUTE = 500
_MESSAGE = "Searching the terrain"

Block = tuple[Times, list[Sample]]


def time_blocks(
    engines: Engines,
    origins: Floats,
    destinations: Floats,
    nearest: int | None,
    limit: float,
    lengths: bool,
    executor: Any,
    progress: Progress,
) -> Iterator[Block]:
    """Yield the times for runs of origins in their order, each with the samples of the error that came with it."""
    box = engines.box_around(np.concatenate([origins, destinations]), limit)
    beat = Heartbeat(progress, _MESSAGE)
    engine, progress = engines.over(box, Progress(beat), 1 / (min(len(origins), len(destinations)) + 4))
    forward = Job(engines, box, destinations, False, limit, lengths)
    backward = Job(engines, box, origins, True, limit, lengths, trees=forward.trees, stopped=forward.stopped)
    at_once = nearest == 1 and len(origins) > 1  # one search from all the destinations finds each origin's nearest
    by_roads = not (at_once or lengths) and roads_pay(engine, len(origins), len(destinations), nearest, limit)

    with ExitStack() as cleanup:
        searches = 1 if at_once else (max if by_roads else min)(len(origins), len(destinations))
        if executor is None and (threads := _threads_for(engine, searches, progress)) > 1:
            executor = cleanup.enter_context(ThreadPoolExecutor(threads))
        if executor is None:
            forward.threads = backward.threads = cores()
        cleanup.callback(forward.stopped.set)
        runner = _Runner(workers_for(executor, cleanup), share_engines(engines), beat)
        if by_roads:
            yield from _by_roads(runner, forward, backward, nearest or 0, progress)
        elif at_once:
            (row,) = runner.searches(backward, [destinations], 0, progress)
            yield from _nearest_blocks(row, len(origins), len(destinations))
        elif len(destinations) < len(origins):
            if limit == np.inf:
                remedy = Text("Set `max_minutes`, or give fewer origins at a time.")
                require(BYTES_PER_PAIR * len(origins) * len(destinations), "This matrix", remedy)
            rows = list(runner.searches(backward, list(destinations[:, None]), 0, progress))
            yield from _transposed_blocks(rows, len(origins))
        else:
            found = runner.searches(forward, list(origins[:, None]), nearest or 0, progress)
            while rows := list(islice(found, max((1 << 16) // len(destinations), 1))):
                yield _block(rows, len(destinations)), [row.sample for row in rows]


def roads_pay(engine: Engine, origins: int, destinations: int, nearest: int | None, limit: float) -> bool:
    """Tell whether a matrix should go by way of the roads. This is a rough guess, which changes no time."""
    if engine.ride is None:
        return False
    cells = min(engine.lattice.size, math.pi * (limit * USUAL_RIDE_M_PER_MINUTE / engine.lattice.cell_m) ** 2)
    if nearest and origins <= destinations:
        cells *= min(4 * nearest / destinations, 1)
    whole = min(origins, destinations) * (2 * cells + COST_OF_SEARCH)
    by_roads = (origins + destinations) * (COST_OF_RIDE_NODE * len(engine.ride.xy) + COST_OF_POINT)
    return by_roads < whole * (STREAMING_WORTH if origins > destinations and limit == np.inf else 1)


def _threads_for(engine: Engine, searches: int, progress: Progress) -> int:
    """Return how many searches to run side by side. Searches on NumPy would only wait for each other."""
    if searches < 2 * cores() or kernels(progress) is None:
        return 1
    return int(min(cores(), available() / (BYTES_PER_CELL * engine.size)))


@dataclass(frozen=True)
class _Runner:
    workers: Workers
    engines: Shared
    beat: Heartbeat

    def each(
        self, task: Callable[..., Any], job: Shared, arguments: Sequence[tuple[Any, ...]], progress: Progress
    ) -> Iterator[Any]:
        """Yield the task's results in order."""
        if not self.workers.is_parallel:
            job.value.pulse = self.beat.pulse
        for number, result in enumerate(self.workers.map(task, job, arguments, self.beat.pulse), 1):
            progress(number / len(arguments), _MESSAGE)
            yield result

    def searches(self, job: Job, groups: list[Floats], nearest: int, progress: Progress) -> Iterator[Row]:
        """Run one search from each group of sources. A few of the searches also sample the error."""
        sampled = set(spread_out(len(groups), SAMPLED_SEARCHES).tolist())
        tasks = [(group, nearest, SAMPLE_TRIPS // len(sampled) * (row in sampled)) for row, group in enumerate(groups)]
        if self.workers.is_parallel:
            yield from self.each(search_row, share_job(job, self.engines), tasks, progress)
            return
        steps = len(tasks) + 1
        job.targets(progress.part(0, 1 / steps))
        for number, task in enumerate(tasks, 1):
            yield search_row(job, *task, progress=progress.part(number / steps, (number + 1) / steps))


def _by_roads(runner: _Runner, forward: Job, backward: Job, nearest: int, progress: Progress) -> Iterator[Block]:
    """Yield a matrix by way of the roads.

    The destinations' exits are found first. Then the rows come one by one, however many they are.
    """
    origins = backward.points
    destinations = forward.points
    limit = forward.limit
    share = len(destinations) / (len(origins) + len(destinations))
    tasks = [(number,) for number in range(len(destinations))]
    forward.exits = joined(
        list(runner.each(find_exits, share_job(forward, runner.engines), tasks, progress.part(0, share)))
    )
    ahead = share_job(forward, runner.engines)
    back = share_job(backward, runner.engines)
    still = progress.part(0, 0)

    # The error is sampled on short trips, which need no long search, and which err the most.
    each = SAMPLE_TRIPS // SAMPLED_SEARCHES
    sampled = [(origins[[row]], each, each) for row in spread_out(len(origins), SAMPLED_SEARCHES)]
    samples = [row.sample for row in runner.each(search_row, ahead, sampled, still)]

    found = runner.each(row_by_roads, ahead, [(xy,) for xy in origins], progress.part(share, 1))
    doubts = np.zeros(len(destinations), dtype=np.int64)
    columns: dict[int, Floats] = {}
    for some in slices(len(origins), min(max(PAIRS_PER_BLOCK // len(destinations), 1), ORIGINS_PER_BLOCK)):
        minutes, least = np.stack(list(islice(found, len(origins[some]))), axis=1)
        in_doubt = _in_doubt(minutes, least, nearest, limit)
        # A doubt that no short search settles, such as that of an island, recurs for every origin.
        doubts += (in_doubt & np.isinf(minutes)).sum(axis=0)
        new = [column for column in np.flatnonzero(doubts > MOST_DOUBTS).tolist() if column not in columns]
        whole = runner.each(search_row, back, [(destinations[[column]], 0, 0) for column in new], still)
        columns |= {column: _block([row], len(origins)).minutes[0] for column, row in zip(new, whole, strict=True)}
        for column, times in columns.items():
            minutes[:, column] = times[some]
            in_doubt[:, column] = False

        rows = np.flatnonzero(in_doubt.any(axis=1))
        searches = [(origins[some][[row]], 0, 0, np.flatnonzero(in_doubt[row])) for row in rows]
        minutes[in_doubt] = np.inf
        for row, searched in zip(rows, runner.each(search_row, ahead, searches, still), strict=True):
            minutes[row, searched.target] = searched.minutes
        yield Times(np.where(minutes <= limit, minutes, np.inf)), samples
        samples = []


def _in_doubt(minutes: Floats, least: Floats, nearest: int, limit: float) -> Bools:
    """Find the pairs whose true time may be better than the time found, and good enough to be wanted."""
    wanted = np.full(len(minutes), limit)
    if 0 < nearest < minutes.shape[1]:
        wanted = np.minimum(wanted, np.partition(minutes, nearest - 1)[:, nearest - 1])
    return (least < minutes * (1 - 1e-9)) & (least <= wanted[:, None])


def _block(rows: Sequence[Row], targets: int) -> Times:
    place = np.arange(len(rows)).repeat([len(row.target) for row in rows]), np.concatenate([row.target for row in rows])
    return _times((len(rows), targets), place, *_values(rows))


def _transposed_blocks(rows: list[Row], origins: int) -> Iterator[Block]:
    """Turn a row for each destination into blocks of origins. Only the pairs in reach are held."""
    offsets = np.cumsum([0, *(len(row.target) for row in rows)])
    (minutes, length_m) = _values(rows)
    entries = transposed(
        from_rows(np.arange(offsets[-1]), np.concatenate([row.target for row in rows]), offsets, origins)
    )
    samples = [row.sample for row in rows]
    destinations = len(rows)
    rows.clear()
    for some in slices(origins, max(PAIRS_PER_BLOCK // destinations, 1)):
        part = entries[some]
        place = np.arange(part.shape[0]).repeat(np.diff(part.indptr)), part.indices
        yield _times(part.shape, place, minutes[part.data], None if length_m is None else length_m[part.data]), samples
        samples = []


def _nearest_blocks(row: Row, origins: int, destinations: int) -> Iterator[Block]:
    for some in slices(origins, max(PAIRS_PER_BLOCK // destinations, 1)):
        found = slice(*row.target.searchsorted([some.start, some.stop]))
        place = row.target[found] - some.start, row.source[found]
        shape = (len(range(origins)[some]), destinations)
        length_m = None if row.length_m is None else row.length_m[found]
        yield _times(shape, place, row.minutes[found], length_m), [] if some.start else [row.sample]


def _values(rows: Sequence[Row]) -> tuple[Floats, Floats | None]:
    measured = [row.length_m for row in rows if row.length_m is not None]
    return np.concatenate([row.minutes for row in rows]), np.concatenate(measured) if measured else None


def _times(shape: tuple[int, int], place: tuple[Ints, Ints], minutes: Floats, length_m: Floats | None) -> Times:
    times = Times(np.full(shape, np.inf), None if length_m is None else np.full(shape, np.nan))
    times.minutes[place] = minutes
    if times.length_m is not None:
        times.length_m[place] = length_m
    return times
