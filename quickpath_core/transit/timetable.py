"""The timetable as a static graph, in which a path is a journey that can be made. Times are seconds.

A *hop* is one vehicle's way from a call to the next. The graph has a node for being on board on each hop, and then a
node for waiting for each departure. Its edges are staying on board, getting on, waiting longer, and changing.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import batches, cheapest, expand, offsets_of
from ..arrays.sparse import from_entries, transposed
from ..arrays.types import Floats, Ints
from ..model.transit import Transit
from ..runtime import memory
from ..search.sweep import Sweep
from ..words.messages import Text
from .streets import SLACK_S, Changes

CHANGES_AT_ONCE = 1_000_000
BYTES_PER_CHANGE = 80  # while the graph is built and sorted into levels
BOARDING_COST_S = 600.0  # among journeys that take equally long, one more ride counts as so much walking


@dataclass(frozen=True)
class Hops:
    """H hops, vehicle by vehicle and in the order of travel."""

    call: Ints  # from which the hop leaves, as a position in Transit.calls
    vehicle: Ints  # a number that ascends; a run with a headway has many vehicles
    depart_s: Floats
    arrive_s: Floats


@dataclass(frozen=True)
class Events:
    """The departures that can be boarded, or the arrivals at which one can get off, sorted by stop and then by time."""

    hop: Ints
    stop: Ints
    time_s: Floats
    node: Ints

    @classmethod
    def of(cls, hop: Ints, stop: Ints, time_s: Floats, first_node: int | None = None) -> Events:
        """Sort the events. Their nodes are numbered from `first_node`, or else are those of their hops."""
        order = np.lexsort((time_s, stop))
        node = hop[order] if first_node is None else first_node + np.arange(len(hop))
        return cls(hop[order], stop[order], time_s[order], node)


@dataclass(frozen=True)
class Timetable:
    """The hops from second 0 until some time, and their graph. An edge's cost only breaks ties."""

    hops: Hops
    departures: Events
    arrivals: Events
    graph: csr_array
    _sweeps: dict[bool, Sweep] = field(default_factory=dict)

    @classmethod
    def until(cls, end_s: float, transit: Transit, changes: Changes, pulse: Callable[[], None]) -> Timetable:
        """Build the graph of the hops that arrive by `end_s`."""
        calls = transit.calls
        usable = transit.stops.usable[calls.stop]
        hops = _hops_until(end_s, transit)
        boards = np.flatnonzero((calls.pickup & usable)[hops.call])
        alights = np.flatnonzero((calls.drop_off & usable)[hops.call + 1])
        departures = Events.of(boards, calls.stop[hops.call[boards]], hops.depart_s[boards], len(hops.call))
        arrivals = Events.of(alights, calls.stop[hops.call[alights] + 1], hops.arrive_s[alights])
        stays = np.flatnonzero(np.diff(hops.vehicle) == 0)
        waits = departures.node[:-1][np.diff(departures.stop) == 0]
        edges = [
            (stays, stays + 1, np.zeros(len(stays))),
            (waits, waits + 1, np.zeros(len(waits))),
            (departures.node, departures.hop, np.full(len(boards), BOARDING_COST_S)),
            *_change_edges(transit, changes, hops, alights, departures, pulse),
        ]
        tail, head, cost = (np.concatenate(column) for column in zip(*edges, strict=True))
        return cls(hops, departures, arrivals, from_entries(cost, tail, head, (len(hops.call) + len(boards),) * 2))

    def directed(self, reverse: bool) -> csr_array:
        """Return the graph, with its edges reversed if asked."""
        return transposed(self.graph) if reverse else self.graph

    def sweep(self, reverse: bool, pulse: Callable[[], None]) -> Sweep:
        """Return the graph in levels, which are worked out on first use."""
        if reverse not in self._sweeps:
            self._sweeps[reverse] = Sweep.of(self.directed(reverse), pulse)
        return self._sweeps[reverse]


def change_seconds(transit: Transit, changes: Changes) -> Floats:
    """Return the time that each change needs, from getting off until the next vehicle leaves."""
    return np.maximum(changes.seconds + 60 * transit.margin_minutes, changes.least_s)


def _hops_until(end_s: float, transit: Transit) -> Hops:
    """List the hops between second 0 and `end_s`. A run with a headway is repeated to fill that time."""
    runs = transit.runs
    calls = transit.calls
    starts_s = calls.depart_s[runs.offsets[:-1]]
    ends_s = calls.arrive_s[runs.offsets[1:] - 1]
    repeats = runs.headway_s > 0
    spacing_s = np.where(repeats, runs.headway_s, 1)
    earliest = np.where(repeats, np.ceil(-ends_s / spacing_s), 0).astype(np.intp)
    latest = np.where(repeats, np.floor((end_s - starts_s) / spacing_s), 0).astype(np.intp)
    is_outside = ~repeats & ((ends_s < 0) | (starts_s > end_s))
    run, repeat = expand(earliest, np.where(is_outside, 0, latest - earliest + 1))
    vehicle, call = expand(runs.offsets[run], np.diff(runs.offsets)[run] - 1)
    shift_s = (repeat * runs.headway_s[run])[vehicle]
    depart_s = calls.depart_s[call] + shift_s
    arrive_s = calls.arrive_s[call + 1] + shift_s
    kept = (depart_s >= -SLACK_S) & (arrive_s <= end_s + SLACK_S)
    return Hops(call[kept], vehicle[kept], depart_s[kept], arrive_s[kept])


def _change_edges(
    transit: Transit, changes: Changes, hops: Hops, alights: Ints, departures: Events, pulse: Callable[[], None]
) -> list[tuple[Ints, Ints, Floats]]:
    """Join each hop after which one may get off to the first departure that it catches at each stop nearby."""
    if not len(departures.hop):
        return []
    needed_s = change_seconds(transit, changes) - SLACK_S
    offsets = offsets_of(changes.from_stop, len(transit.stops.xy))
    from_stop = transit.calls.stop[hops.call[alights] + 1]
    count = np.diff(offsets)[from_stop]
    # A departure's key is its stop and then the rank of its time. Whole numbers keep that order without rounding.
    times_s, rank = np.unique(departures.time_s, return_inverse=True)
    span = len(times_s) + 1
    keys = departures.stop.astype(np.int64) * span + rank
    stop_of_departure = np.append(departures.stop, -1)
    edges = []
    total = 0
    for some in batches(count, CHANGES_AT_ONCE):
        pulse()
        owner, change = expand(offsets[from_stop[some]], count[some])
        hop = alights[some][owner]
        to_stop = changes.to_stop[change].astype(np.int64)
        caught = keys.searchsorted(to_stop * span + times_s.searchsorted(hops.arrive_s[hop] + needed_s[change]))
        found = np.flatnonzero(stop_of_departure[caught] == to_stop)
        # A change is needless if one can stay on board and catch the same departure from a later call.
        found = found[cheapest(hops.vehicle[hop[found]] * len(keys) + caught[found], -hop[found].astype(float))]
        edges.append((hop[found], departures.node[caught[found]], changes.seconds[change[found]]))
        total += len(found)
        remedy = Text("Set a smaller `max_minutes` or `window_minutes`, or use `trip='walk'`.")
        memory.require(BYTES_PER_CHANGE * total, "This timetable", remedy)
    return edges
