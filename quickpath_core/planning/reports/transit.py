"""What a report says of public transport: the departure, and each line."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from ...model.transit import Transit
from ...outputs.summary import Prose, Table

MOST_LINES = 15  # that one table names
WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"


def transit_facts(transit: Transit | None, say: Prose) -> Iterator[list[str]]:
    """Yield the rows on public transport for the annex's table of the scenario."""
    if transit is None:
        return
    counts = {"lines": len(set(transit.line_names)), "stops": int(transit.stops.usable.sum())}
    yield [say("Public transport"), say("Lines: {lines:,}. Stops in use: {stops:,}.", **counts)]
    if transit.depart:
        written, clock = transit.depart.split()
        day = date.fromisoformat(written)
        weekday = say.word(WEEKDAYS).split()[day.weekday()]
        yield [say("Departure"), say("{weekday} {day}, at {clock}", weekday=weekday, day=say.date(day), clock=clock)]
    if not transit.by_clock:
        yield [say("Waiting"), say("Each boarding waits half the time between two vehicles.")]
        return
    waiting = say(
        "One sets out in each minute of a window of {window:g} min. The times are those that {share:g}% of these "
        "departures keep to.",
        window=transit.window_minutes,
        share=transit.percentile,
    )
    yield [say("Waiting"), waiting]
    yield [say("Margin at the stop"), say("{minutes:g} min", minutes=transit.margin_minutes)]
    yield [say("Longest walk to or from a stop"), say("{minutes:g} min", minutes=transit.max_walk_minutes)]


def lines_table(transit: Transit | None, say: Prose) -> Table:
    """Make the annex's table of the first lines. Lines from a layer come before those of the feeds."""
    rows = [[name, words] for name, words in line_facts(transit, say).items()]
    remark = say("{count:,} more lines are not listed.", count=len(rows) - MOST_LINES) if rows[MOST_LINES:] else ""
    return Table(say("Lines of public transport"), (), rows[:MOST_LINES], is_text=True, remark=remark)


def line_differences(before: Transit | None, after: Transit | None, say: Prose) -> list[list[str]]:
    """Return a row for each of the first lines that two scenarios do not have alike."""
    old = line_facts(before, say)
    new = line_facts(after, say)
    names = [name for name in new | old if old.get(name) != new.get(name)]
    rows = [[say("Line: {name}", name=name), old.get(name, "–"), new.get(name, "–")] for name in names[:MOST_LINES]]
    if others := names[MOST_LINES:]:
        rows.append([say("{count:,} more lines are not listed.", count=len(others)), "", ""])
    return rows


def line_facts(transit: Transit | None, say: Prose) -> dict[str, str]:
    """Say of each line, by its name, how often it runs, how long it takes and how many stops it serves."""
    if transit is None:
        return {}
    runs = transit.runs
    calls = transit.calls
    run = np.arange(len(runs.line)).repeat(np.diff(runs.offsets))
    is_last = np.diff(run, append=len(runs.line)) > 0
    line, names = pd.factorize(np.array(transit.line_names, dtype=object))
    table = pd.DataFrame(
        {
            "line": line[runs.line[run]],
            "stop": calls.stop,
            "next_stop": np.roll(calls.stop, -1),
            "headway_s": runs.headway_s[run],
            "on_board_s": calls.arrive_s - calls.depart_s[runs.offsets[run]],
            "leaves": calls.pickup & ~is_last & (calls.depart_s >= 0) & (calls.depart_s < 60 * transit.window_minutes),
        }
    )
    served = table[(calls.pickup | calls.drop_off) & transit.stops.usable[calls.stop]]
    facts = dict.fromkeys(names, say("Not in use"))
    for number, own in served.groupby("line"):
        if own["headway_s"].min() > 0:
            how_often = say("Every {minutes:,.5g} min", minutes=round(own["headway_s"].min() / 60, 1))
        else:
            busiest = own.groupby(["stop", "next_stop"])["leaves"].sum().max()  # in one direction
            how_often = say("Departures in the window: {count:,}", count=busiest)
        facts[names[number]] = say(
            "{how_often}. Longest ride: {minutes:,.0f} min. Stops: {stops:,}.",
            how_often=how_often,
            minutes=own["on_board_s"].max() / 60,
            stops=own["stop"].nunique(),
        )
    return facts
