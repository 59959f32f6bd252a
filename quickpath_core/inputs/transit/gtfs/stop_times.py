"""The calls of a feed's trips, in order, checked, and with their blank times filled in."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ....arrays.idioms import run_starts
from ....arrays.types import Bools, Floats, Ints
from ....geometry.vectors import norm
from ....model.transit import Calls
from ....report import Report
from .files import FeedFiles
from .stops import FeedStops
from .tables import Table

DAY_S = 24 * 3600
NOT_SERVED = 1  # as a pickup_type or a drop_off_type. A stop on request counts as served
_ON_DEMAND = ("location_id", "location_group_id", "start_pickup_drop_off_window")


def read_stop_times(files: FeedFiles, trip_ids: pd.Index, report: Report) -> Table:
    """Read the rows of stop_times.txt that are fixed calls of known trips."""
    required = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
    table = files.table("stop_times.txt", required, ["pickup_type", "drop_off_type", *_ON_DEMAND])
    is_unknown = table.positions("trip_id", trip_ids) < 0
    table.tolerate(is_unknown, is_unknown, "trip_id", "is not in trips.txt", report)
    is_fixed = np.logical_and.reduce([table.is_blank(name) for name in _ON_DEMAND])
    if not is_fixed.all():
        template = "{feed} has rides on demand, which have no fixed stops or times. They were left out"
        report.note("transit", template, warning=True, feed=files.name)
    return table.take(is_fixed & ~is_unknown)


def read_calls(table: Table, trip_ids: pd.Index, stops: FeedStops, report: Report) -> tuple[Ints, Calls]:
    """Return the trip of each call, in ascending order, and the calls. Times are seconds of the service day."""
    table = table.without_doubles()
    table = table.take(np.lexsort((table.rows, table.numbers("stop_sequence"), table.positions("trip_id", trip_ids))))
    trip = table.positions("trip_id", trip_ids)
    stop = table.positions("stop_id", stops.ids)
    is_first = run_starts(trip)
    is_last = np.roll(is_first, -1)
    times = _times(table, trip)
    latest = pd.Series(times[:, 1]).groupby(trip).cummax().groupby(trip).ffill().to_numpy()

    is_lost = is_first & is_last  # nobody can ride a trip with one call

    def leave_out(is_faulty: Bools, name: str, problem: str) -> None:
        is_faulty = is_faulty & ~is_lost
        is_affected = np.isin(trip, trip[is_faulty])
        table.tolerate(is_faulty, is_affected, name, problem, report)
        is_lost[is_affected] = True

    leave_out(stop < 0, "stop_id", "is not in stops.txt")
    leave_out(~stops.has_position[stop], "stop_id", "has no position in stops.txt")
    leave_out(~is_first & ~run_starts(table.numbers("stop_sequence")), "stop_sequence", "is twice in its trip")
    leave_out((is_first | is_last) & np.isnan(times[:, 0]), "arrival_time", "is blank at an end of its trip")
    leave_out(times[:, 1] < times[:, 0], "departure_time", "is before the arrival_time")
    leave_out(~is_first & (times[:, 0] < np.roll(latest, 1)), "arrival_time", "is before the time of an earlier stop")

    kept = ~is_lost
    times = _spread(times[kept], stops.stops.xy[stop[kept]])
    pickup = table.numbers("pickup_type", 0, 3, blank=0)[kept] != NOT_SERVED
    drop_off = table.numbers("drop_off_type", 0, 3, blank=0)[kept] != NOT_SERVED
    return trip[kept], Calls(stop[kept], times[:, 0], times[:, 1], pickup, drop_off, np.zeros(len(times)))


def _times(table: Table, trip: Ints) -> Floats:
    """Return (C, 2) arrivals and departures. One stands in for the other, and both are NaN where both are blank."""
    times = np.column_stack([table.seconds(name, blank=np.nan) for name in ("arrival_time", "departure_time")])
    times = np.where(np.isnan(times), times[:, ::-1], times)
    # Some agencies go from 23:55 to 00:05, where the specification wants 24:05.
    is_timed = ~np.isnan(times[:, 0])
    given = times[is_timed].ravel()
    owner = trip[is_timed].repeat(2)
    passes_midnight = ~run_starts(owner) & (given < np.roll(given, 1) - DAY_S / 2)
    days = pd.Series(passes_midnight).groupby(owner).cumsum().to_numpy(dtype=float)
    times[is_timed] += DAY_S * days.reshape(-1, 2)
    return times


def _spread(times: Floats, xy: Floats) -> Floats:
    """Fill in the blank times by the straight distances from stop to stop. Both ends of each trip have times."""
    is_blank = np.isnan(times[:, 0])
    timed = np.flatnonzero(~is_blank)
    blank = np.flatnonzero(is_blank)
    following = timed.searchsorted(blank)
    before = timed[following - 1]
    after = timed[following]
    along = np.append(0, norm(np.diff(xy, axis=0)).cumsum())
    share = (along[blank] - along[before]) / np.maximum(along[after] - along[before], 1e-9)
    leaves = times[before, 1]
    # Whole seconds compare exactly, wherever the trip stands in the file.
    times[blank] = np.rint(leaves + share * (times[after, 0] - leaves))[:, None]
    return times
