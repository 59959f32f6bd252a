"""The days on which each service of a feed runs. A day is the number that `date.toordinal` gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from ....arrays.types import Bools, Floats, Ints
from .files import FeedFiles

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
SATURDAY = 5
YEARS = range(1900, 2200)  # pandas can count in these. A calendar without an end may name the year 9999
ADDED = 1  # the exception_type of a day on which a service runs


def weekday(day: Ints | int) -> Ints:
    """Return 0 for a Monday, and so on to 6 for a Sunday."""
    return (np.asarray(day) - 1) % 7


@dataclass(frozen=True)
class Calendar:
    """V services, each with a weekly pattern, and E exceptions that change something."""

    ids: pd.Index  # (V,)
    first: Ints  # (V,) day
    last: Ints  # (V,) day, included
    on_weekday: Bools  # (V, 7); all False for a service that has only exceptions
    changed_service: Ints  # (E,)
    changed_day: Ints  # (E,)
    is_added: Bools  # (E,) False where the service is removed

    def running(self, day: int) -> Bools:
        """Tell which services run on a day."""
        runs = self.on_weekday[:, weekday(day)] & (self.first <= day) & (day <= self.last)
        today = self.changed_day == day
        runs[self.changed_service[today]] = self.is_added[today]
        return runs

    def trips_by_day(self, trips: Floats) -> pd.Series:
        """Count the trips of each day that has any, given the trips of each service."""
        is_weekly = self.on_weekday.any(axis=1)
        named = np.concatenate([self.first[is_weekly], self.last[is_weekly], self.changed_day])
        if not len(named):
            return pd.Series(dtype=float)
        days = np.arange(named.min(), named.max() + 1)
        counts = np.zeros(len(days))
        for number in range(7):
            own = self.on_weekday[:, number]
            starting = np.bincount(self.first[own] - days[0], trips[own], len(days) + 1)
            ended = np.bincount(self.last[own] + 1 - days[0], trips[own], len(days) + 1)
            counts += (starting - ended).cumsum()[:-1] * (weekday(days) == number)
        np.add.at(counts, self.changed_day - days[0], np.where(self.is_added, 1, -1) * trips[self.changed_service])
        is_kept = (counts > 0) & (days >= date(YEARS.start, 1, 1).toordinal())
        is_kept &= days < date(YEARS.stop, 1, 1).toordinal()
        return pd.Series(counts[is_kept], index=days[is_kept])


def read_calendar(files: FeedFiles) -> Calendar:
    """Read calendar.txt and calendar_dates.txt, of which one may be absent."""
    weekly = files.table("calendar.txt", ["service_id", *WEEKDAYS, "start_date", "end_date"])
    weekly = weekly.without_doubles("service_id")
    exceptions = files.table("calendar_dates.txt", ["service_id", "date", "exception_type"])
    exceptions = exceptions.without_doubles("date", "service_id")
    ids = pd.Index(pd.unique(np.concatenate([weekly.text("service_id"), exceptions.text("service_id")])), dtype=object)

    unlisted = len(ids) - len(weekly)
    first = np.pad(weekly.days("start_date"), (0, unlisted))
    last = np.pad(weekly.days("end_date"), (0, unlisted))
    weekly.refuse((last < first)[: len(weekly)], "end_date", "is before the start_date")
    on_weekday = np.column_stack([np.pad(weekly.numbers(name, 0, 1, blank=0), (0, unlisted)) == 1 for name in WEEKDAYS])

    service = exceptions.positions("service_id", ids)
    day = exceptions.days("date")
    is_added = exceptions.numbers("exception_type", 1, 2) == ADDED
    runs_anyway = on_weekday[service, weekday(day)] & (first[service] <= day) & (day <= last[service])
    changes = is_added != runs_anyway
    return Calendar(ids, first, last, on_weekday, service[changes], day[changes], is_added[changes])


def usual_weekday(trips_by_day: Sequence[pd.Series]) -> int:
    """Choose a day from Monday to Friday on which as many feeds as possible run, with their usual number of trips."""
    trips = pd.concat(trips_by_day, axis=1).sort_index()
    feeds = trips.count(axis=1)
    total = trips[feeds == feeds.max()].sum(axis=1)
    is_weekday = weekday(total.index.to_numpy()) < SATURDAY
    if is_weekday.any():
        total = total[is_weekday]
    # A feed often goes on for years with a few trips whose end was left open.
    total = total[total >= total.max() / 2]
    return int(total.index[total == total.quantile(0.5, interpolation="higher")][0])
