"""What public transport offers between some sources and any points, in minutes, by headway or by the clock."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays.types import Floats, Ints
from ..model.solver import Route
from ..runtime.progress import Heartbeat, Progress
from ..types import ExecutorLike
from .clock import ClockSearch, Timetables
from .headway import HeadwayGraph, HeadwaySearch
from .journeys import Journey, stops_of, trace, trace_changes, whole_route
from .streets import SLACK_S, Links, Streets

SEARCHING = "Searching the public transport"
Lines = HeadwayGraph | Timetables


@dataclass(frozen=True)
class Reach:
    """The journeys of at least one ride from each of some sources, or with `reverse` towards each."""

    streets: Streets
    search: HeadwaySearch | ClockSearch

    @classmethod
    def of(cls, streets: Streets, lines: Lines, sources: Links, reverse: bool) -> Reach:
        """Set up the search that suits the lines."""
        if isinstance(lines, Timetables):
            return cls(streets, ClockSearch(lines, sources, reverse))
        return cls(streets, HeadwaySearch(lines, sources, reverse))

    def targets(self, xy: Floats, limit: float, executor: ExecutorLike | None, progress: Progress) -> Links:
        """Link the points at the other end of the journeys to the stops."""
        return self.streets.links(xy, self.search.reverse, limit, executor, progress)

    def minutes(self, source: int, targets: Links, bound: Floats, beat: Heartbeat) -> Floats:
        """Return the times between one source and the targets, which are infinite beyond each target's bound."""
        minutes = self.search.seconds(source, targets, 60 * bound, beat.pulse) / 60
        return np.where(minutes <= bound + SLACK_S / 60, np.minimum(minutes, bound), np.inf)

    def routes(self, source: Ints, targets: Links, point: Ints, minutes: Floats, progress: Progress) -> list[Route]:
        """Return the route of each pair of a source and a target, given the time that `minutes` found for it."""
        beat = Heartbeat(progress, "Tracing the paths")
        found: dict[int, Journey] = {}
        for each in np.unique(source).tolist():
            beat(0.4 * len(found) / len(source), "Tracing the paths")
            pairs = np.flatnonzero(source == each)
            journeys = self.search.journeys(each, targets, point[pairs], 60 * minutes[pairs], beat.pulse)
            found.update(zip(pairs.tolist(), journeys, strict=True))
        journeys = [found[pair] for pair in range(len(source))]
        start = self.search.sources.xy[source]
        end = targets.xy[point]
        if self.search.reverse:
            start, end = end, start
        streets = self.streets
        stops = [stops_of(streets.transit, journey) for journey in journeys]
        to_stop = [np.array([xy, along[0]]) for xy, along in zip(start, stops, strict=True)]
        from_stop = [np.array([along[-1], xy]) for xy, along in zip(end, stops, strict=True)]
        first = trace(streets.first, to_stop, progress.part(0.4, 0.6))
        changes = trace_changes(streets.transit, streets.later, journeys, progress.part(0.6, 0.7))
        last = trace(streets.later, from_stop, progress.part(0.7, 1))
        routes = []
        for pair, journey in enumerate(journeys):
            beat(1, "Tracing the paths")
            routes.append(whole_route(streets.transit, journey, [first[pair], *changes[pair], last[pair]]))
        return routes
