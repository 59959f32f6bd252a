"""A field by the clock. A point's time is that of a matrix plus the source's delay, for the quickest source."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays.types import Box, Floats, Ints
from ..geometry.vectors import distinct, z_order
from ..model.frame import box_around
from ..model.solver import NO_SOURCE, Route, Sources
from ..runtime.progress import SILENT, Heartbeat, Progress
from .clock import ClockSearch
from .reach import SEARCHING, Reach
from .streets import Links
from .surface import SampledSurface


@dataclass(frozen=True)
class _Gains:
    """Those of some points for which public transport is quicker than the direct trip."""

    targets: Links
    point: Ints  # position among the targets
    row: Ints  # position among all the points that were asked for
    source: Ints  # position among the sources
    minutes: Floats  # with the source's delay


@dataclass
class ClockSurface(SampledSurface):
    """The `TimeSurface` of a timetable."""

    reach: Reach
    sources: Sources

    def at(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        return self._improved(xy, *self.direct.at(xy, progress.part(0, 0.1)), progress.part(0.1, 1))

    def at_cells(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        return self._improved(xy, *self.direct.at_cells(xy, progress.part(0, 0.1)), progress.part(0.1, 1))

    def routes(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints, list[Route | None]]:
        minutes, source, routes = self.direct.routes(xy, progress.part(0, 0.2))
        for gains, part in self._gains(xy, minutes, progress.part(0.2, 1), 0.4):
            delay = self.sources.delay_minutes[gains.source]
            found = self.reach.routes(gains.source, gains.targets, gains.point, gains.minutes - delay, part)
            minutes[gains.row] = delay + [route.total_minutes for route in found]
            source[gains.row] = self.sources.number[gains.source]
            for row, route in zip(gains.row.tolist(), found, strict=True):
                routes[row] = route
        return minutes, source, routes

    def box_within(self, minutes: float) -> Box:
        """Return a box around the direct trips, and the legs that follow each stop's quickest journey of the window."""
        search = self.reach.search
        streets = self.reach.streets
        stops = streets.transit.stops.xy
        least = np.full(len(stops), np.inf)
        if isinstance(search, ClockSearch):
            for source, delay in enumerate(self.sources.delay_minutes):
                least = np.minimum(least, delay + search.least_seconds(source, 60 * minutes, lambda: None) / 60)
        solver = streets.first if search.reverse else streets.later
        if solver is streets.on_foot:
            least = np.maximum(least, minutes - streets.transit.max_walk_minutes)
        box = self.direct.box_within(minutes)
        near = np.flatnonzero(least < minutes)
        if not len(near):
            return box
        xy, place = distinct(stops[near])
        delays = np.full(len(xy), np.inf)
        np.minimum.at(delays, place, least[near])
        onward = solver.field(Sources(xy, delays, np.arange(len(xy))), search.reverse, minutes, SILENT)
        return box_around(np.reshape([box, onward.box_within(minutes)], (-1, 2)))

    def _improved(self, xy: Floats, minutes: Floats, source: Ints, progress: Progress) -> tuple[Floats, Ints]:
        for gains, _ in self._gains(xy, minutes, progress, 1):
            minutes[gains.row] = gains.minutes
            source[gains.row] = self.sources.number[gains.source]
        return minutes, source

    def _gains(self, xy: Floats, direct: Floats, progress: Progress, share: float) -> Iterator[tuple[_Gains, Progress]]:
        """Yield the gains of some neighbouring points at a time, with the progress that is left after `share`."""
        placed = np.flatnonzero(~np.isnan(xy[:, 0]))
        placed = placed[z_order(xy[placed])]
        delays = self.sources.delay_minutes
        for some in self.reach.streets.batches(xy[placed], self.reach.search.reverse):
            part = progress.part(some.start / len(placed), some.stop / len(placed))
            row = placed[some]
            best = direct[row]
            limit = min(best.max(), self.limit) - delays.min()
            targets = self.reach.targets(xy[row], max(limit, 0), None, part.part(0, 0.6 * share))
            beat = Heartbeat(part.part(0.6 * share, share), SEARCHING)
            winner = np.full(len(row), NO_SOURCE)
            for source, delay in enumerate(delays):
                beat(source / len(delays), SEARCHING)
                minutes = delay + self.reach.minutes(source, targets, np.minimum(best, self.limit) - delay, beat)
                winner[minutes < best] = source
                best = np.minimum(best, minutes)
            point = np.flatnonzero(winner != NO_SOURCE)
            yield _Gains(targets, point, row[point], winner[point], best[point]), part.part(share, 1)
