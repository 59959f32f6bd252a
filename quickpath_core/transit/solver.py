"""The solver for public transport as the rest of QuickPath sees it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from threading import RLock

import numpy as np

from ..arrays.idioms import slices
from ..arrays.types import Arrays, Floats
from ..errors import InputError
from ..geometry.ground import Ground
from ..geometry.vectors import distinct, norm
from ..model import Scene
from ..model.solver import ExportedGraph, Route, Solver, Sources, Times, TimeSurface
from ..model.transit import Transit
from ..model.trip import ONE_RIDE
from ..report import QuietReport, Report
from ..runtime.progress import Heartbeat, Progress
from ..types import ExecutorLike
from ..words.messages import Text
from .clock import FIRST_HORIZON_S, Timetables
from .clock_surface import ClockSurface
from .headway import HeadwayGraph
from .headway_surface import headway_surface
from .reach import SEARCHING, Lines, Reach
from .streets import Links, Streets
from .surface import NOT_WITH_TRANSIT
from .walk_range import WalkRange

MOST_SOURCES = 512  # that are searched together, since the journeys of each are kept
TIMES_AT_ONCE = 8_000_000
MOST_KEPT_LINKS = 10_000_000
PAIRS_AT_ONCE = 2000


@dataclass
class _Prepared:
    """What all the sessions of one scene share."""

    lines: Lines | None = None
    lock: RLock = field(default_factory=RLock)


@dataclass(frozen=True)
class _TableQuery:
    """The arguments of a table, but for its origins."""

    destinations: Floats
    nearest: int | None
    max_minutes: float
    executor: ExecutorLike | None
    lengths: bool

    @property
    def origins_at_once(self) -> int:
        return max(TIMES_AT_ONCE // len(self.destinations), 1)

    def direct(self, solver: Solver, origins: Floats, progress: Progress) -> tuple[Times, Floats]:
        """Return the times without public transport, and for each pair the time beyond which no journey is needed."""
        blocks = list(
            solver.table(
                origins, self.destinations, self.nearest, self.max_minutes, self.executor, progress, self.lengths
            )
        )
        minutes = np.vstack([block.minutes for block in blocks])
        lengths = [block.length_m for block in blocks if block.length_m is not None]
        limits = np.full((len(origins), 1), self.max_minutes)
        if self.nearest is not None and self.nearest < len(self.destinations):
            # Public transport only lowers times, so none of the nearest takes longer than the last direct one.
            limits = np.minimum(np.partition(minutes, self.nearest - 1)[:, [self.nearest - 1]], limits)
            minutes[minutes > limits] = np.inf
        return Times(minutes, np.vstack(lengths) if lengths else None), np.minimum(minutes, limits)


@dataclass
class TransitSolver:
    """A `Solver` in which trips on public transport compete with those of the solver that it wraps."""

    wrapped: Solver
    streets: Streets
    ground: Ground
    is_exact: bool
    cache_version: str
    _prepared: _Prepared = field(default_factory=_Prepared)

    @classmethod
    def around(cls, wrapped: Solver, on_foot: Solver, scene: Scene, transit: Transit, ground: Ground) -> TransitSolver:
        """Wrap the solver of the scene's trip. `on_foot` is the same solver if the trip is a walk.

        The legs to and from the stops write no notes, which would speak of points that the user never gave.
        """
        first = wrapped.reporting_to(QuietReport())
        walker = first if on_foot is wrapped else on_foot.reporting_to(QuietReport())
        later = first if scene.trip.kind == ONE_RIDE else walker
        streets = Streets(transit, first, later, walker, WalkRange.of(scene))
        return cls(wrapped, streets, ground, wrapped.is_exact, wrapped.cache_version)

    def reporting_to(self, report: Report) -> Solver:
        return replace(self, wrapped=self.wrapped.reporting_to(report))

    def prepare(self, progress: Progress) -> None:
        lines, progress = self._lines(progress, 0.9)
        if isinstance(lines, Timetables):
            lines.within(FIRST_HORIZON_S, Heartbeat(progress, "Preparing the timetable").pulse)

    def routes(self, start: Floats, end: Floats, progress: Progress) -> tuple[Floats, list[Route | None]]:
        lines, progress = self._lines(progress, 0.7)
        minutes, routes = self.wrapped.routes(start, end, progress.part(0, 0.2))
        reverse = len(distinct(end)[0]) < len(distinct(start)[0])
        near, far = (end, start) if reverse else (start, end)
        order = distinct(near)[1].argsort(kind="stable")
        for some in slices(len(order), PAIRS_AT_ONCE) if len(order) else ():
            part = progress.part(0.2, 1).part(some.start / len(order), some.stop / len(order))
            pairs = order[some]
            sources, source = distinct(near[pairs])
            points, point = distinct(far[pairs])
            limit = minutes[pairs].max()
            reach = self._reach(lines, sources, reverse, limit, None, part.part(0, 0.1))
            targets = reach.targets(points, limit, None, part.part(0.1, 0.3))
            beat = Heartbeat(part.part(0.3, 0.6), SEARCHING)
            by_line = np.empty(len(pairs))
            for each in range(len(sources)):
                beat(each / len(sources), SEARCHING)
                own = np.flatnonzero(source == each)
                bound = np.full(len(points), -np.inf)
                bound[point[own]] = minutes[pairs[own]]
                by_line[own] = reach.minutes(each, targets, bound, beat)[point[own]]
            wins = np.flatnonzero(by_line < minutes[pairs])
            found = reach.routes(source[wins], targets, point[wins], by_line[wins], part.part(0.6, 1))
            for pair, route in zip(pairs[wins].tolist(), found, strict=True):
                routes[pair] = route
                minutes[pair] = route.total_minutes
        return minutes, routes

    def table(
        self,
        origins: Floats,
        destinations: Floats,
        nearest: int | None,
        max_minutes: float,
        executor: ExecutorLike | None,
        progress: Progress,
        lengths: bool = False,
    ) -> Iterator[Times]:
        lines, progress = self._lines(progress, 0.4)
        query = _TableQuery(destinations, nearest, max_minutes, executor, lengths)
        if len(destinations) <= min(len(origins) // 2, 2 * MOST_SOURCES):
            yield from self._table_towards(lines, origins, query, progress)
        else:
            yield from self._table_from(lines, origins, query, progress)

    def field(self, sources: Sources, reverse: bool, max_minutes: float, progress: Progress) -> TimeSurface:
        lines, progress = self._lines(progress, 0.7)
        if isinstance(lines, HeadwayGraph):
            return headway_surface(
                self.wrapped, self.streets, lines, self.ground, sources, reverse, max_minutes, progress
            )
        direct = self.wrapped.field(sources, reverse, max_minutes, progress.part(0, 0.5))
        reach = self._reach(lines, sources.xy, reverse, max_minutes, None, progress.part(0.5, 1))
        return ClockSurface(direct, self.ground, max_minutes, reach, sources)

    def graph(self, progress: Progress) -> ExportedGraph:
        instead = Text("`matrix()` for the times")
        raise InputError("not with transit", NOT_WITH_TRANSIT, what="The exported graph", instead=instead)

    def pack(self, progress: Progress) -> Arrays:
        return self.wrapped.pack(progress)

    def unpack(self, arrays: Arrays) -> None:
        self.wrapped.unpack(arrays)

    def _table_from(self, lines: Lines, origins: Floats, query: _TableQuery, progress: Progress) -> Iterator[Times]:
        """Fill a table by searching from the origins. The destinations' legs are kept, as far as they fit."""
        destinations = query.destinations
        tiles = self.streets.batches(destinations, False)
        kept: dict[int, Links] = {}
        for some in slices(len(origins), min(query.origins_at_once, MOST_SOURCES)):
            part = progress.part(some.start / len(origins), some.stop / len(origins))
            times, bound = query.direct(self.wrapped, origins[some], part.part(0, 0.2))
            reach = self._reach(lines, origins[some], False, bound.max(), query.executor, part.part(0.2, 0.3))
            for tile in tiles:
                here = part.part(0.3, 1).part(tile.start / len(destinations), tile.stop / len(destinations))
                targets = kept.get(tile.start)
                if targets is None:
                    targets = reach.targets(destinations[tile], query.max_minutes, query.executor, here.part(0, 0.2))
                if sum(len(links.stop) for links in kept.values()) < MOST_KEPT_LINKS:
                    kept[tile.start] = targets
                within = Times(times.minutes[:, tile], None if times.length_m is None else times.length_m[:, tile])
                _improve(within, bound[:, tile], reach, targets, here.part(0.2, 1))
            yield times

    def _table_towards(self, lines: Lines, origins: Floats, query: _TableQuery, progress: Progress) -> Iterator[Times]:
        """Fill a table by searching once towards each of a few destinations."""
        reach = self._reach(lines, query.destinations, True, query.max_minutes, query.executor, progress.part(0, 0.05))
        for batch in self.streets.batches(origins, True):
            for first in range(batch.start, batch.stop, query.origins_at_once):
                stop = min(first + query.origins_at_once, batch.stop)
                part = progress.part(0.05, 1).part(first / len(origins), stop / len(origins))
                times, bound = query.direct(self.wrapped, origins[first:stop], part.part(0, 0.2))
                targets = reach.targets(origins[first:stop], bound.max(), query.executor, part.part(0.2, 0.6))
                turned = Times(times.minutes.T, None if times.length_m is None else times.length_m.T)
                _improve(turned, bound.T, reach, targets, part.part(0.6, 1))
                yield times

    def _lines(self, progress: Progress, share: float) -> tuple[Lines, Progress]:
        """Return the lines with their changes, and what is left of `progress`. Preparing them takes `share` of it."""
        prepared = self._prepared
        streets = self.streets
        with prepared.lock:
            if prepared.lines is None:
                streets.first.prepare(progress.part(0, 0.4 * share))
                changes = streets.changes(progress.part(0.4 * share, share))
                if streets.transit.by_clock:
                    prepared.lines = Timetables(streets.transit, changes)
                else:
                    prepared.lines = HeadwayGraph.of(streets.transit, changes)
                progress = progress.part(share, 1)
            return prepared.lines, progress

    def _reach(
        self, lines: Lines, xy: Floats, reverse: bool, limit: float, executor: ExecutorLike | None, progress: Progress
    ) -> Reach:
        return Reach.of(self.streets, lines, self.streets.links(xy, not reverse, limit, executor, progress), reverse)


def _improve(times: Times, bound: Floats, reach: Reach, targets: Links, progress: Progress) -> None:
    """Write into a (sources, targets) table wherever public transport is quicker and within the bound."""
    beat = Heartbeat(progress, SEARCHING)
    for source, minutes in enumerate(times.minutes):
        beat(source / len(times.minutes), SEARCHING)
        by_line = reach.minutes(source, targets, bound[source], beat)
        wins = np.flatnonzero(by_line < minutes)
        minutes[wins] = by_line[wins]
        if times.length_m is not None:
            pulses = Progress(lambda *_: beat.pulse())
            routes = reach.routes(np.full(len(wins), source), targets, wins, by_line[wins], pulses)
            times.length_m[source, wins] = [norm(np.diff(route.xy, axis=0)).sum() for route in routes]
