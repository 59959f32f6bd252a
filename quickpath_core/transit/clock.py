"""Travel by the clock: the percentile of the times over a window of departures. Times are seconds.

One search answers the whole window. From a source, each arrival is labelled with the last minute at which one can set
out and still make it, negated. Towards a source, each departure is labelled with the earliest arrival that it allows.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from threading import RLock

import numpy as np
import pandas as pd

from ..arrays.idioms import members_of, offsets_of, ranges, rows, run_starts
from ..arrays.records import select
from ..arrays.types import Floats, Ints
from ..model.transit import HORIZON_S, Transit
from ..search.trees import SearchTree, tree_from
from .journeys import Journey, Ride, rides_along
from .streets import SLACK_S, Changes, Links
from .timetable import Events, Timetable, change_seconds

Pulse = Callable[[], None]
FIRST_HORIZON_S = 2 * 3600.0
LABEL_BYTES = 32_000_000  # of one sweep
MOST_SWEPT = 128  # sources in one sweep
RANK_COST = 1e6  # more than the edges of any journey cost, so that they only break ties


class Timetables:
    """The timetable up to several horizons, each twice as far as the last. Most queries need only the first."""

    def __init__(self, transit: Transit, changes: Changes) -> None:
        self.transit = transit
        self.changes = changes
        self._built: dict[float, Timetable] = {}
        self._building = RLock()
        last_s = float(transit.calls.arrive_s.max())
        if transit.runs.headway_s.any():
            last_s += HORIZON_S
        self.horizons_s = [FIRST_HORIZON_S]
        while self.horizons_s[-1] < last_s:
            self.horizons_s.append(2 * self.horizons_s[-1])

    def within(self, horizon_s: float, pulse: Pulse) -> Timetable:
        """Return a timetable that holds every journey that starts in the window and takes at most `horizon_s`."""
        with self._building:
            if horizon_s not in self._built:
                end_s = 60 * (self.transit.window_minutes - 1) + horizon_s
                self._built[horizon_s] = Timetable.until(end_s, self.transit, self.changes, pulse)
            return self._built[horizon_s]


@dataclass(frozen=True)
class _Seeds:
    """The nodes at which some searches start."""

    search: Ints
    node: Ints
    leg_s: Floats  # between the search's source and the node's stop
    rank: Ints  # position in `labels`
    labels: Floats  # the distinct labels, ascending


@dataclass(frozen=True)
class _Options:
    """The journeys between one source and each stop from which a traveller chooses, sorted by stop."""

    offsets: Ints  # (stops + 1,)
    leave_s: Floats  # the last moment to set out
    arrive_s: Floats
    least_s: Floats  # (stops,) the time of each stop's quickest journey

    @classmethod
    def of(cls, stop: Ints, leave_s: Floats, arrive_s: Floats, stops: int) -> _Options:
        least_s = np.full(stops, np.inf)
        first = np.flatnonzero(run_starts(stop))
        least_s[stop[first]] = np.minimum.reduceat(arrive_s - leave_s, first)
        return cls(offsets_of(stop, stops), leave_s, arrive_s, least_s)


@dataclass(frozen=True)
class _Completed:
    """Whole journeys between a source and some targets, leg by leg."""

    count: Ints  # of the journeys of each leg
    option: Ints  # position in _Options
    last_minute: Ints  # at which one can set out; -1 where even the window's first minute is too late
    arrive_s: Floats


@dataclass(frozen=True)
class ClockSearch:
    """The journeys by the clock between each of some sources and any points. It keeps what it finds for each source."""

    timetables: Timetables
    sources: Links
    reverse: bool
    _options: dict[tuple[float, int], _Options] = field(default_factory=dict)

    def seconds(self, source: int, targets: Links, bound_s: Floats, pulse: Pulse) -> Floats:
        """Return the time between one source and each target. A time above the target's bound may be infinite."""
        best_s = np.full(len(bound_s), np.inf)
        is_open = (targets.count > 0) & (bound_s >= 0) & (self.sources.count[source] > 0)
        for horizon_s in self.timetables.horizons_s:
            if not is_open.any():
                break
            options = self._options_of(source, horizon_s, pulse)
            best_s = np.minimum(best_s, self._within_bounds(options, targets, np.where(is_open, bound_s, -np.inf)))
            bound_s = np.minimum(bound_s, best_s)
            is_open &= bound_s > horizon_s + SLACK_S
        return best_s

    def least_seconds(self, source: int, limit_s: float, pulse: Pulse) -> Floats:
        """Return a lower bound on the time between one source and each stop, which holds up to `limit_s`."""
        return self._options_of(source, self._horizon_for(limit_s), pulse).least_s

    def journeys(self, source: int, targets: Links, points: Ints, seconds: Floats, pulse: Pulse) -> list[Journey]:
        """Return a journey that takes the reported time between one source and each of those targets."""
        transit = self.timetables.transit
        timetable = self.timetables.within(self._horizon_for(seconds.max()), pulse)
        ends = self._sides(timetable)[1]
        seeds = self._seeds(timetable, range(source, source + 1))
        tree = tree_from(timetable.directed(self.reverse), seeds.node, RANK_COST * seeds.rank + seeds.leg_s)
        reached = np.flatnonzero(np.isfinite(tree.cost[ends.node]))
        node = ends.node[reached]
        leave_s, arrive_s = self._leave_and_arrive(ends.time_s[reached], seeds.labels[seeds.rank[tree.seed[node]]])
        options = _Options.of(ends.stop[reached], leave_s, arrive_s, len(transit.stops.xy))
        cost = tree.cost[node] % RANK_COST
        found = []
        for point in points:
            pulse()
            option, minute = self._reported(options, cost, targets, point)
            found.append(self._journey(timetable, tree, node[option], minute))
        return found

    @property
    def _rank(self) -> int:
        """The position of the reported time among the window's times, from 0."""
        transit = self.timetables.transit
        return max(math.ceil(round(transit.percentile * transit.window_minutes / 100, 9)), 1) - 1

    def _horizon_for(self, seconds: float) -> float:
        horizons_s = self.timetables.horizons_s
        return next((each for each in horizons_s if seconds <= each + SLACK_S), horizons_s[-1])

    def _sides(self, timetable: Timetable) -> tuple[Events, Events]:
        """Return the events at which the search starts, and those at which it ends."""
        if self.reverse:
            return timetable.arrivals, timetable.departures
        return timetable.departures, timetable.arrivals

    def _last_minute(self, leave_s: Floats) -> Floats:
        """Return the window's last minute that is not after each time. It is negative if there is none."""
        return np.minimum(np.floor((leave_s + SLACK_S) / 60), self.timetables.transit.window_minutes - 1)

    def _seeds(self, timetable: Timetable, sources: range) -> _Seeds:
        """Label the events at which the searches of some sources start."""
        events = self._sides(timetable)[0]
        links = self.sources
        legs = np.arange(links.offsets[sources.start], links.offsets[sources.stop])
        leg, event = members_of(events.stop, links.stop[legs])
        leg_s = links.seconds[legs][leg]
        if self.reverse:
            label = events.time_s[event] + leg_s
            kept = np.arange(len(label))
        else:
            label = -self._last_minute(events.time_s[event] - 60 * self.timetables.transit.margin_minutes - leg_s)
            kept = np.flatnonzero(label <= 0)
        rank, labels = pd.factorize(label[kept], sort=True)
        search = links.point[legs][leg[kept]] - sources.start
        return _Seeds(search, events.node[event[kept]], leg_s[kept], rank, labels)

    def _leave_and_arrive(self, time_s: Floats, label: Floats) -> tuple[Floats, Floats]:
        """Read the labels of the events at which the search ends."""
        if self.reverse:
            return time_s - 60 * self.timetables.transit.margin_minutes, label
        return -60 * label, time_s

    def _options_of(self, source: int, horizon_s: float, pulse: Pulse) -> _Options:
        """Return one source's journeys. The sources that follow it are searched in the same sweep."""
        if (horizon_s, source) not in self._options:
            timetable = self.timetables.within(horizon_s, pulse)
            ends = self._sides(timetable)[1]
            stops = len(self.timetables.transit.stops.xy)
            label_bytes = 4 if self.reverse else 1
            at_once = LABEL_BYTES // max(label_bytes * timetable.graph.shape[0], 1)
            sources = range(source, min(source + int(np.clip(at_once, 1, MOST_SWEPT)), len(self.sources.xy)))
            seeds = self._seeds(timetable, sources)
            sweep = timetable.sweep(self.reverse, pulse)
            unreached = len(seeds.labels)
            ranks = np.full((len(sweep.position), len(sources)), unreached, dtype=np.min_scalar_type(unreached))
            ranks[sweep.position[seeds.node], seeds.search] = seeds.rank
            sweep.spread(ranks, pulse)
            for each, rank in zip(sources, rows(ranks, sweep.position[ends.node]).T, strict=True):
                pulse()
                kept = self._unbeaten(ends.stop, rank, unreached)
                leave_s, arrive_s = self._leave_and_arrive(ends.time_s[kept], seeds.labels[rank[kept]])
                self._options[horizon_s, each] = _Options.of(ends.stop[kept], leave_s, arrive_s, stops)
        return self._options[horizon_s, source]

    def _unbeaten(self, stop: Ints, rank: Ints, unreached: int) -> Ints:
        """Return the events that are reached, and that no other event at their stop makes needless."""
        key = stop * np.int64(unreached + 1) - rank
        if self.reverse:
            # One can wait for the next departure, so the labels at a stop never fall. Of equal ones the last is best.
            found = np.flatnonzero(np.roll(run_starts(key), -1))
        else:
            # An arrival is of use only if one can set out later than for all earlier arrivals at its stop.
            found = np.flatnonzero(run_starts(np.maximum.accumulate(key)))
        return found[rank[found] < unreached]

    def _within_bounds(self, options: _Options, targets: Links, bound_s: Floats) -> Floats:
        """Return the percentiles that are within their bounds, from only the legs that can matter.

        A leg whose quickest journey is slower than an upper bound on the percentile cannot change the percentile.
        The percentile by a target's most hopeful leg alone is such a bound.
        """
        lower_s = options.least_s.take(targets.stop) + targets.seconds
        least_s = targets.least(lower_s)
        is_hopeful = np.isfinite(least_s) & (least_s <= bound_s + SLACK_S)
        best_legs = np.flatnonzero(lower_s <= np.where(is_hopeful, least_s, -np.inf).repeat(targets.count))
        bound_s = np.minimum(bound_s, self._percentiles(options, targets, best_legs)) + 2 * SLACK_S
        legs = np.flatnonzero(lower_s < np.where(is_hopeful, bound_s, -np.inf).repeat(targets.count))
        seconds = self._percentiles(options, targets, legs)
        return np.where(seconds <= bound_s, seconds, np.inf)

    def _percentiles(self, options: _Options, targets: Links, legs: Ints) -> Floats:
        """Return each target's percentile by way of some of the legs."""
        point = targets.point[legs]
        is_first = run_starts(point)
        journeys = self._completed(options, targets, legs)
        row = (is_first.cumsum() - 1).repeat(journeys.count)
        by_minute = self._by_minute(row, journeys, int(is_first.sum()))
        by_minute.partition(self._rank)
        seconds = np.full(len(targets.xy), np.inf)
        seconds[point[is_first]] = by_minute[:, self._rank]
        return seconds

    def _completed(self, options: _Options, targets: Links, legs: Ints) -> _Completed:
        """Join each of some legs to each journey of its stop."""
        stop = targets.stop[legs]
        count = options.offsets[stop + 1] - options.offsets[stop]
        option = ranges(options.offsets[stop], count)
        leg_s = targets.seconds[legs].repeat(count)
        arrive_s = options.arrive_s.take(option)
        leave_s = options.leave_s.take(option)
        if self.reverse:
            minute = np.maximum(self._last_minute(leave_s - leg_s), -1)
        else:
            arrive_s += leg_s
            minute = leave_s / 60
        return _Completed(count, option, minute.astype(np.intp), arrive_s)

    def _by_minute(self, row: Ints, journeys: _Completed, count: int) -> Floats:
        """Return the (count, minutes) travel times, given the row of each journey."""
        window = self.timetables.transit.window_minutes
        earliest_s = np.full((window + 1, count), np.inf)  # minute -1 is the last row, which is left out
        np.minimum.at(earliest_s.ravel(), journeys.last_minute * count + row, journeys.arrive_s)
        for later, sooner in pairwise(earliest_s[window - 1 :: -1]):
            np.minimum(sooner, later, out=sooner)
        earliest_s -= 60.0 * np.arange(window + 1)[:, None]
        return earliest_s[:window].T.copy()

    def _reported(self, options: _Options, cost: Floats, targets: Links, point: int) -> tuple[int, int]:
        """Return the option and the minute of a target's reported time. Of equally quick options the cheapest wins."""
        legs = np.arange(targets.offsets[point], targets.offsets[point + 1])
        journeys = self._completed(options, targets, legs)
        seconds = self._by_minute(np.zeros_like(journeys.option), journeys, 1)[0]
        minute = int(seconds.argsort(kind="stable")[self._rank])
        is_tied = (journeys.last_minute >= minute) & (journeys.arrive_s - 60 * minute <= seconds[minute] + SLACK_S)
        total = cost[journeys.option] + targets.seconds[legs].repeat(journeys.count)
        return int(journeys.option[is_tied][total[is_tied].argmin()]), minute

    def _journey(self, timetable: Timetable, tree: SearchTree, node: int, minute: int) -> Journey:
        hops = timetable.hops
        nodes = tree.nodes_to(node)
        rides = rides_along(nodes[::-1] if self.reverse else nodes, len(hops.call))
        journey = []
        for number, (first, last) in enumerate(rides, 1):
            if number < len(rides):
                last = self._hop_to_change_after(timetable, first, last, rides[number][0])
            leaves_s = float(hops.depart_s[first]) - 60 * minute
            journey.append(Ride(int(hops.call[first]), int(hops.call[last]) + 1, leaves_s))
        return journey

    def _hop_to_change_after(self, timetable: Timetable, first: int, last: int, onward: int) -> int:
        """Choose the hop of a ride from which the way to the onward hop is shortest.

        The graph holds only the last call from which a departure is caught, which may lie well past the nearest.
        """
        transit = self.timetables.transit
        changes = self.timetables.changes
        hops = timetable.hops
        ridden = np.arange(first, last + 1)
        ridden = ridden[transit.calls.drop_off[hops.call[ridden] + 1]]
        towards = np.flatnonzero(changes.to_stop == transit.calls.stop[hops.call[onward]])
        hop, change = np.nonzero(transit.calls.stop[hops.call[ridden] + 1, None] == changes.from_stop[towards])
        hop = ridden[hop]
        change = towards[change]
        needed_s = change_seconds(transit, select(changes, change))
        is_caught = hops.arrive_s[hop] + (needed_s - SLACK_S) <= hops.depart_s[onward]
        return int(hop[is_caught][changes.seconds[change[is_caught]].argmin()])
