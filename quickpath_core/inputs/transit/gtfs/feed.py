"""A GTFS feed: its trips and their days, and then the runs around one moment."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date, datetime, time

import numpy as np
import pandas as pd

from ....arrays.idioms import expand, offsets_of
from ....arrays.records import select, stack
from ....arrays.types import Bools, Floats, Ints
from ....model.frame import Frame
from ....model.transit import HORIZON_S, NO_SHAPE, Runs, Transit
from ....report import Report
from ....runtime import memory
from ....runtime.progress import Progress
from ..parts import shapes_of, take_runs
from .calendars import read_calendar
from .files import FeedFiles
from .shapes import with_shapes
from .stop_times import DAY_S, read_calls, read_stop_times
from .stops import read_stops, read_transfers

BYTES_PER_CALL = 250  # at the peak of reading


@dataclass(frozen=True)
class Periods:
    """P periods in which a trip is repeated. A trip of a timetable has one period, with room for one run."""

    trip: Ints  # (P,)
    start_s: Floats  # (P,) of the first run, at its first stop
    end_s: Floats  # (P,) no run starts at this time or later
    headway_s: Floats  # (P,) above 0
    is_exact: Bools  # (P,) the runs keep to a timetable


@dataclass(frozen=True)
class Service:
    """What a feed offers around a moment, which is second 0."""

    trips: Transit  # a run for each trip, which leaves its first stop at second 0
    periods: Periods  # those that have not ended, or have a run under way, and that start before the horizon
    horizon_s: float

    def by_headway(self) -> Transit:
        """Return a run with a headway for each period that is in force."""
        periods = self.periods
        in_force = (periods.start_s <= 0) & (periods.end_s > 0)
        transit = take_runs(self.trips, periods.trip[in_force])
        return replace(transit, runs=replace(transit.runs, headway_s=periods.headway_s[in_force]))

    def by_clock(self) -> Transit:
        """Return every run that is under way or starts before the horizon."""
        periods = self.periods
        duration_s = _durations(self.trips)[periods.trip]
        first = np.ceil((-duration_s - periods.start_s) / periods.headway_s).clip(0)
        beyond = np.ceil((np.minimum(periods.end_s, self.horizon_s) - periods.start_s) / periods.headway_s)
        count = (beyond - first).clip(0).astype(np.int64)
        calls = count @ np.diff(self.trips.runs.offsets)[periods.trip]
        _require_memory(int(calls))
        period, number = expand(first.astype(np.int64), count)
        return take_runs(self.trips, periods.trip[period], periods.start_s[period] + number * periods.headway_s[period])


class Feed:
    """The small files of a feed, which tell on which days it runs. `service` reads the rest."""

    def __init__(self, path: str, encoding: str | None, report: Report, progress: Progress) -> None:
        self._files = FeedFiles(path, encoding, progress)
        self._report = report
        self.name = self._files.name
        self.zone = self._read_zone()
        self._calendar = read_calendar(self._files)
        route_ids, self._line_names = self._read_routes()

        trips = self._files.table("trips.txt", ["trip_id", "route_id", "service_id"], ["shape_id"])
        trips = trips.without_doubles("trip_id")
        self._trip_ids = pd.Index(trips.text("trip_id"), dtype=object)
        self._shape_ids = trips.text("shape_id")
        self._line = trips.positions("route_id", route_ids)
        self._service = trips.positions("service_id", self._calendar.ids)
        trips.tolerate(self._line < 0, self._line < 0, "route_id", "is not in routes.txt", report)
        problem = "is not in calendar.txt or calendar_dates.txt"
        trips.tolerate(self._service < 0, self._service < 0, "service_id", problem, report)
        self._is_sound = (self._line >= 0) & (self._service >= 0)

        per_service = np.bincount(self._service[self._is_sound], minlength=len(self._calendar.ids))
        self.trips_by_day = self._calendar.trips_by_day(per_service.astype(float))

    def _read_zone(self) -> str | None:
        """Read the time zone, which all the agencies of a feed share."""
        agencies = self._files.table("agency.txt", [], ["agency_timezone"])
        if not len(agencies):
            return None
        zone = str(agencies.text("agency_timezone")[0])
        try:
            pd.Timestamp("2000-06-01 12:00", tz=zone)
        except (LookupError, ValueError, OSError):
            agencies.refuse(np.ones(len(agencies), bool), "agency_timezone", "is not a time zone such as Africa/Accra")
        return zone

    def _read_routes(self) -> tuple[pd.Index, tuple[str, ...]]:
        """Read the routes' ids and names. Every route_type is public transport, so that column is not needed."""
        routes = self._files.table("routes.txt", ["route_id"], ["route_short_name", "route_long_name"])
        routes = routes.without_doubles("route_id")
        names = zip(*map(routes.text, ("route_short_name", "route_long_name", "route_id")), strict=True)
        return pd.Index(routes.text("route_id"), dtype=object), tuple(
            short or long or id_ for short, long, id_ in names
        )

    def service(self, depart: pd.Timestamp, window_s: float, frame: Frame) -> Service:
        """Read the trips that run around `depart`, which has a time zone."""
        table = read_stop_times(self._files, self._trip_ids, self._report)
        frequencies = self._read_frequencies()
        latest_s = table.seconds("arrival_time", blank=0).max(initial=0) + frequencies.end_s.max(initial=0)
        horizon_s = window_s + HORIZON_S
        today = depart.tz_convert(self.zone or depart.tz).toordinal()
        days = range(today - int(latest_s // DAY_S) - 1, today + int(horizon_s // DAY_S) + 2)
        running = {day: self._is_sound & self._calendar.running(day)[self._service] for day in days}
        is_wanted = np.logical_or.reduce(list(running.values()))
        table = table.take(is_wanted[table.positions("trip_id", self._trip_ids)])
        _require_memory(len(table))

        stops = read_stops(self._files, frame)
        trip_of_call, calls = read_calls(table, self._trip_ids, stops, self._report)
        kept, run_of_call = np.unique(trip_of_call, return_inverse=True)
        offsets = offsets_of(run_of_call, len(kept))
        runs = Runs(offsets, self._line[kept], np.zeros(len(kept)), np.full(len(kept), NO_SHAPE))
        transfers = read_transfers(self._files, stops, self._report)
        trips = Transit(stops.stops, self._line_names, runs, calls, shapes_of([]), transfers)
        trips = with_shapes(trips, self._shape_ids[kept], self._files, frame)

        leaves_s = calls.depart_s[offsets[:-1]]
        trips = take_runs(trips, np.arange(len(kept)), -leaves_s)
        daily = _daily_periods(kept, leaves_s, frequencies)
        each_day = []
        for day, is_running in running.items():
            periods = select(daily, np.flatnonzero(is_running[kept[daily.trip]]))
            shift_s = self._start_of(day, depart)
            each_day.append(replace(periods, start_s=periods.start_s + shift_s, end_s=periods.end_s + shift_s))
        periods = stack(each_day)
        is_in_reach = (periods.end_s + _durations(trips)[periods.trip] > 0) & (periods.start_s < horizon_s)
        return Service(trips, select(periods, np.flatnonzero(is_in_reach)), horizon_s)

    def _start_of(self, day: int, depart: pd.Timestamp) -> float:
        """Return the second at which a service day starts. That is 12 hours before noon, also when clocks change."""
        noon = in_zone(datetime.combine(date.fromordinal(day), time(12)), self.zone or str(depart.tz))
        return (noon - depart).total_seconds() - DAY_S / 2

    def _read_frequencies(self) -> Periods:
        required = ["trip_id", "start_time", "end_time", "headway_secs"]
        table = self._files.table("frequencies.txt", required, ["exact_times"]).without_doubles("start_time", "trip_id")
        trip = table.positions("trip_id", self._trip_ids)
        table.tolerate(trip < 0, trip < 0, "trip_id", "is not in trips.txt", self._report)
        start_s = table.seconds("start_time")
        end_s = table.seconds("end_time")
        end_s[end_s < start_s - DAY_S / 2] += DAY_S  # as from 22:00 to 01:00
        table.refuse(end_s < start_s, "end_time", "is before the start_time")
        is_exact = table.numbers("exact_times", 0, 1, blank=0) == 1
        # A period that ends as it starts is how some agencies write a single run.
        return Periods(trip, start_s, np.maximum(end_s, start_s + 1), table.numbers("headway_secs", 1), is_exact)


def in_zone(moment: datetime, zone: str) -> pd.Timestamp:
    """Give a local time its zone. Of a time that the clocks show twice, this takes the first."""
    return pd.Timestamp(moment).tz_localize(zone, ambiguous=True, nonexistent="shift_forward")


def _daily_periods(trips: Ints, leaves_s: Floats, frequencies: Periods) -> Periods:
    """Return the periods of some trips in seconds of the service day. Their `trip` is a position among `trips`."""
    repeated = select(frequencies, np.flatnonzero(np.isin(frequencies.trip, trips)))
    once = np.flatnonzero(~np.isin(trips, frequencies.trip))
    timetable = Periods(once, leaves_s[once], leaves_s[once] + 1, np.ones(len(once)), np.ones(len(once), dtype=bool))
    return stack([timetable, replace(repeated, trip=trips.searchsorted(repeated.trip))])


def _require_memory(calls: int) -> None:
    memory.require(BYTES_PER_CALL * calls, "The timetable", "Use a feed of your region alone.")


def _durations(trips: Transit) -> Floats:
    return trips.calls.arrive_s[trips.runs.offsets[1:] - 1]
