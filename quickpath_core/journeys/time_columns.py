"""Choosing the columns of a log that hold the time of travel."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..inputs.columns import listing, require_column
from .durations import MINUTES_IN, read_durations
from .headings import ENDS, STARTS, Stage, duration_stage, names_a_date, stage_of, stage_within, stem_of
from .moments import are_mere_dates, cell_texts, read_dates, read_moments

SAMPLE_ROWS = 50  # the filled cells that show what a column holds


@dataclass(frozen=True)
class TimeOptions:
    """What the user said about the journeys' times. The fields are arguments of `Network.validate`."""

    minutes: str | None = None
    time_zone: str | None = None
    start_time: str | None = None
    end_time: str | None = None
    duration_unit: str | None = None

    def __post_init__(self) -> None:
        if self.duration_unit not in (None, *MINUTES_IN):
            template = "`duration_unit` must be one of {units}, not {given!r}."
            raise InputError("unknown choice", template, units=listing(MINUTES_IN), given=self.duration_unit)
        if self.minutes is not None and self.end_time is not None:
            raise InputError("conflict", "`minutes` and `end_time` both give the journeys' times. Leave one out.")
        if self.start_time is not None and self.start_time == self.end_time:
            raise InputError("conflict", "`start_time` and `end_time` name the same column. Name two columns.")


@dataclass(frozen=True)
class Candidate:
    """A column that may hold a start, an end or a duration. One that the user named has no stage."""

    name: Hashable
    stage: Stage | None = None


@dataclass(frozen=True)
class Candidates:
    """The columns that may hold the times. In each list, the likeliest comes first."""

    starts: list[Candidate]
    ends: list[Candidate]
    durations: list[Candidate]

    @classmethod
    def of(cls, table: pd.DataFrame, options: TimeOptions) -> Candidates:
        """Return the columns that the user named, or else those with the usual names."""

        def named(option: str) -> list[Candidate]:
            wanted = getattr(options, option)
            if wanted is None:
                return []
            return [Candidate(require_column(wanted, table.columns, option, "The table of journeys"))]

        taken = {each.name for option in ("minutes", "start_time", "end_time") for each in named(option)}
        others = table[[name for name in table.columns if name not in taken]]
        starts = named("start_time") or _moment_columns(others, STARTS)
        if options.minutes is not None:
            return cls(starts, [], named("minutes"))
        ends = named("end_time") or _moment_columns(others, ENDS)
        if ends and (ends[0].stage or stage_of(ends[0].name, ENDS)) == Stage.TRANSPORT:
            starts.sort(key=lambda each: each.stage != Stage.TRANSPORT)
        if starts and stage_of(starts[0].name, STARTS) == Stage.TRANSPORT:
            ends.sort(key=lambda each: each.stage != Stage.TRANSPORT)
        wants_moments = options.end_time is not None or (options.start_time is not None and bool(ends))
        return cls(starts, ends, [] if wants_moments else _duration_columns(others))


def date_column(table: pd.DataFrame, times: Hashable, *, or_shared: bool) -> Hashable | None:
    """Return the column of dates that belongs to a column of times. With `or_shared`, it may be the whole row's."""
    stems = [stem_of(times), *(("", "call", "incident", "trip", "journey") if or_shared else ())]
    for stem in stems:
        for name in table.columns:
            is_named = name != times and names_a_date(name) and stem_of(name) == stem
            if is_named and any(
                any(read_dates(filled_sample(table[name]), day_first=order)) for order in (True, False)
            ):
                return name
    return None


def filled_sample(values: pd.Series) -> list[str]:
    """Return the text of the first cells of a column that are not blank."""
    return list(filter(None, cell_texts(values[values.notna() & (values.astype(str) != "")].iloc[:SAMPLE_ROWS])))


def _moment_columns(table: pd.DataFrame, stages: dict[Stage, str]) -> list[Candidate]:
    """Return the columns for one end of the journeys. Those without a time of day come last."""
    timed = []
    untimed = []
    for name in table.columns:
        stage = stage_of(name, stages)
        if stage is not None:
            sample = filled_sample(table[name])
        elif (stage := stage_within(name, stages)) is not None:
            # The numbers of a column such as `start_mileage` must not pass for times.
            sample = [text for text in filled_sample(table[name]) if ":" in text]
        else:
            continue
        if names_a_date(name) and all(text.isdecimal() and len(text) == 5 for text in sample):  # a spreadsheet's days
            continue
        if not all(are_mere_dates(read_moments(sample, day_first=order)) for order in (True, False)):
            timed.append(Candidate(name, stage))
        elif sample:
            untimed.append(Candidate(name, stage))
    return sorted(timed, key=_by_stage) or sorted(untimed, key=_by_stage)


def _duration_columns(table: pd.DataFrame) -> list[Candidate]:
    """Return the columns of durations. Those in which nothing can be read come last."""
    found = [Candidate(name, stage) for name in table.columns if (stage := duration_stage(name)) is not None]
    found.sort(key=lambda each: (each.name != "minutes", each.stage))
    return sorted(found, key=lambda each: not holds_durations(table[each.name]))


def holds_durations(values: pd.Series) -> bool:
    """Return whether a column's first filled cells hold any duration."""
    readings = read_durations(pd.Series(filled_sample(values), dtype=object))
    return any(np.isfinite(minutes).any() for minutes in readings.values())


def _by_stage(candidate: Candidate) -> int:
    return candidate.stage or 0
