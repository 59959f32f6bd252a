"""The option `depart`, and the runs that the feeds offer from then on."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.frame import Frame
from ...model.transit import Transit
from ...report import Report
from ...words.messages import Text
from .gtfs.calendars import WEEKDAYS, YEARS, usual_weekday
from .gtfs.feed import Feed, Service, in_zone
from .parts import without_unused

USUAL_TIME = time(8)
_DEPART = re.compile(r"(\d{4}-\d\d-\d\d)?[ T]*(?:(\d\d?)[:h](\d\d(?::\d\d)?(?:[+-]\d\d:\d\d)?))?")


def parse_depart(given: object) -> tuple[date | None, time | None]:
    """Return the day and the time of day that `depart` gives. Either may be left out.

    >>> parse_depart("2019-05-13 14:00"), parse_depart("7:30")
    ((datetime.date(2019, 5, 13), datetime.time(14, 0)), (None, datetime.time(7, 30)))
    """
    if given is None:
        return None, None
    text = given.isoformat() if isinstance(given, (date, time)) else str(given).strip()
    found = _DEPART.fullmatch(re.sub(r"(?<=:\d\d)\.\d+", "", text).replace("Z", "+00:00"))
    template = "`depart` must be a date and a time such as '2025-05-13 14:00', or one of the two, not {given!r}."
    refusal = InputError("bad time", template, given=given)
    if found is None:
        raise refusal
    try:
        day = date.fromisoformat(found[1]) if found[1] else None
        clock = time.fromisoformat(f"{found[2]:0>2}:{found[3]}") if found[2] else None
    except ValueError:
        raise refusal from None
    if day is not None and day.year not in YEARS:
        raise refusal
    return day, clock


def choose_depart(given: object, feeds: Sequence[Feed], report: Report) -> pd.Timestamp:
    """Return the start of the window, in the time zone of the first feed."""
    day, clock = parse_depart(given)
    for feed in feeds:
        if feed.trips_by_day.empty:
            template = "No trip of {feed} runs on any day. Check its calendar, or ask its publisher for a new feed."
            raise InputError("no service", template, feed=feed.name)
    zones = list(dict.fromkeys(feed.zone for feed in feeds if feed.zone)) or ["UTC"]
    if len(zones) > 1:
        report.note("transit", "The feeds have different time zones. `depart` is in {zone}", zone=zones[0])
    chosen = day or date.fromordinal(usual_weekday([feed.trips_by_day for feed in feeds]))
    moment = datetime.combine(chosen, USUAL_TIME if clock is None else clock)
    depart = pd.Timestamp(moment).tz_convert(zones[0]) if moment.tzinfo else in_zone(moment, zones[0])
    if day is None or clock is None:
        template = "Trips set out from {clock} on {day}. Set `depart` for another day or time"
        report.note("transit", template, clock=f"{depart:%H:%M}", day=_named(depart.toordinal()))
    return depart


def runs_of_feeds(
    feeds: Sequence[Feed], depart: pd.Timestamp, window_s: float, frame: Frame, report: Report
) -> list[Transit]:
    """Return the runs of each feed. It is an error if no feed runs, and a warning if only some feeds do."""
    services = [feed.service(depart, window_s, frame) for feed in feeds]
    by_clock = any(service.periods.is_exact.any() for service in services)
    parts = [without_unused(service.by_clock() if by_clock else service.by_headway()) for service in services]

    idle = [_why_idle(*each, depart, window_s) for each in zip(feeds, services, parts, strict=True)]
    if all(idle):
        raise InputError("no service", "{reason}. Change `depart`.", reason=idle[0])
    for reason in filter(None, idle):
        report.note("transit", "{reason}. Check `depart`", warning=True, reason=reason)
    if by_clock:
        _warn_of_empty_window(min(map(_next_departure_s, parts)), depart, window_s, report)
    return parts


def _why_idle(feed: Feed, service: Service, part: Transit, depart: pd.Timestamp, window_s: float) -> Text | None:
    """Say why a feed offers nothing. After midnight, the trips of the day before are enough."""
    days = feed.trips_by_day.index.to_numpy()
    today = depart.tz_convert(feed.zone or depart.tz).toordinal()
    next_s = _next_departure_s(part)
    if today not in days and next_s >= window_s:
        return Text(
            "Nothing in {feed} runs on {day}. The feed covers {first} to {last}, and its nearest day with service is "
            "{nearest}",
            feed=feed.name,
            day=_named(today),
            first=date.fromordinal(days[0]).isoformat(),
            last=date.fromordinal(days[-1]).isoformat(),
            nearest=_named(days[abs(days - today).argmin()]),
        )
    if next_s < np.inf:
        return None
    starts_s = service.periods.start_s[service.periods.start_s > 0]
    if len(starts_s):
        template = "Nothing in {feed} runs at {now}. Its service starts again at {then}"
        return Text(template, feed=feed.name, now=local_time(depart), then=local_time(depart, starts_s.min()))
    return Text("Nothing in {feed} runs at {now}, or in the 24 hours after", feed=feed.name, now=local_time(depart))


def _next_departure_s(part: Transit) -> float:
    """Return the first second from 0 on at which one can board. A run with a headway leaves at second 0."""
    can_board = part.calls.pickup & (part.calls.depart_s >= 0)
    can_board[part.runs.offsets[1:] - 1] = False
    return float(part.calls.depart_s[can_board].min(initial=np.inf))


def _warn_of_empty_window(next_s: float, depart: pd.Timestamp, window_s: float, report: Report) -> None:
    if next_s >= window_s:
        template = (
            "Nothing in the timetable leaves in the {minutes:g} minutes from {now}. The next departure is at {then}, "
            "so trips wait for it or do without it. Check `depart`"
        )
        then = local_time(depart, next_s)
        report.note("transit", template, warning=True, minutes=window_s / 60, now=local_time(depart), then=then)


def local_time(depart: pd.Timestamp, later_s: float = 0) -> str:
    """Write a moment as `depart` takes it."""
    return f"{depart + timedelta(seconds=later_s):%Y-%m-%d %H:%M}"


def _named(day: int) -> str:
    moment = date.fromordinal(day)
    return f"{WEEKDAYS[moment.weekday()].title()} {moment.isoformat()}"
