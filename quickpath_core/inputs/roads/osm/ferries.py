"""Ferries and car trains take the time in their `duration` tag."""

from __future__ import annotations

import math
import re

import numpy as np
import pandas as pd

from ....arrays.types import Bools, Floats
from ...columns import RowNotes
from ..lines import Lines
from .tags import ID_KEYS, Tags, choose, parts

FASTEST_KMH = 160.0
_NUMBER = r"\d+(?:[.,]\d+)?"
_CLOCK = re.compile(r"(\d+):(\d\d?)(?::(\d\d?))? ?(?:h|hrs?|min)?")
_ISO_COMPACT = re.compile(r"pt(\d\d):?(\d\d):?(\d\d)")
_WITH_UNITS = re.compile(  # ISO 8601, as in PT1H30M, and the ways people write the same
    rf"p?(?:({_NUMBER}) ?d(?:ays?)?)?[t ]?(?:({_NUMBER}) ?(?:h|hrs?|hours?|std)\.?)? ?"
    rf"(?:({_NUMBER}) ?(?:(?:m|mn|mins?|minutes?|minuten|')\.?|\.?(?![\d.,]| ?s)))? ?"
    rf"(?:({_NUMBER}) ?(?:s|secs?|seconds?))?"
)


def parse_duration(text: str) -> float:
    """Minutes from a `code`: the longest of several, and NaN if it is unreadable.

    >>> [parse_duration(text) for text in ("25", "01:30", "0:02:30", "pt1h5m", "1h30", "20 min; 25 min", "daily")]
    [25.0, 90.0, 2.5, 65.0, 90.0, 25.0, nan]
    """
    minutes = [_minutes(part) for part in parts(text)]
    return math.nan if any(map(math.isnan, minutes)) else max(minutes)


def _minutes(text: str) -> float:
    if found := _CLOCK.fullmatch(text) or _ISO_COMPACT.fullmatch(text):
        numbers = ["0", *found.groups()]
    elif (found := _WITH_UNITS.fullmatch(text)) and not re.fullmatch(r"p\d+m?", text):  # P1M is a month
        numbers = list(found.groups())
    else:
        return math.nan
    days, hours, minutes, seconds = (float((number or "0").replace(",", ".")) for number in numbers)
    return (days * 24 + hours) * 60 + minutes + seconds / 60 or math.nan


def crossing_speeds(tags: Tags, timed: Bools, lines: Lines, notes: RowNotes) -> Floats:
    """km/h for those of the `timed` ways that have a duration, and NaN for the rest. `lines` are in metres."""
    duration = tags["duration"]
    speed = np.full(len(tags), np.nan)
    timed = timed & ~duration.isin([""])
    if not timed.any():
        return speed
    minutes = duration.map(parse_duration)
    template = "Ferries whose duration is unreadable ({found}) took the speed of their class"
    notes.note("speed", timed & np.isnan(minutes), template, warning=True, found=duration)
    speed[timed] = (_way_lengths(tags, timed, lines) / minutes * 0.06)[timed]
    template = "Ferries whose duration ({found}) would mean over {fastest_kmh:g} km/h took the speed of their class"
    notes.note("speed", speed > FASTEST_KMH, template, warning=True, found=duration, fastest_kmh=FASTEST_KMH)
    speed[(speed > FASTEST_KMH) | (speed == 0)] = np.nan
    notes.note("speed", ~np.isnan(speed), "Ferries and car trains take their duration")
    return speed


def _way_lengths(tags: Tags, timed: Bools, lines: Lines) -> Floats:
    """The length of the whole way that each row is part of. A graph has a row for each stretch and direction."""
    way_id = choose(tags[ID_KEYS[0]].isin([""]), tags[ID_KEYS[1]], tags[ID_KEYS[0]])
    way = np.where(way_id.isin([""]), -1 - np.arange(len(tags)), way_id.which)
    lines = lines.select(timed[lines.row])
    ends = np.sort(lines.xy[lines.end_points] @ (1, 1j), axis=1)
    stretches = pd.DataFrame({"way": way[lines.row], "one": ends[:, 0], "other": ends[:, 1], "m": lines.lengths})
    once = stretches[~stretches.round({"m": 3}).duplicated()]
    return once.groupby("way").m.sum().reindex(way, fill_value=0.0).to_numpy()
