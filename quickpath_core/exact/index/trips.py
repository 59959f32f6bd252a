"""Answering trips in bulk, from the candidates of their two ends. Nothing here searches a graph."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import batches, cheapest, expand, offsets_of, rows
from ...arrays.types import Floats, Ints
from ...geometry.ground import Ground
from ...geometry.vectors import distinct
from ...geometry.walking import walk_cost
from ...runtime.progress import Progress
from .ends import Candidates, TripEnd
from .table import PairTable
from .ways import Ways

NONE = -1
PAIRS_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Answers:
    """The best route found for each of N trips.

    With no first way it is one straight walk. If the first way is a ride, it stays on that lane and meets no site.
    """

    cost: Floats  # infinite where there is no route
    first: Ints
    last: Ints  # NONE too for a trip to a fixed destination

    def improve(self, trip: Ints, cost: Floats, first: Ints, last: Ints | None = None) -> None:
        """Take the cheapest of each trip's offers, where it beats what the trip has."""
        best = cheapest(trip, cost)
        best = best[cost[best] < self.cost[trip[best]]]
        self.cost[trip[best]] = cost[best]
        self.first[trip[best]] = first[best]
        self.last[trip[best]] = NONE if last is None else last[best]


@dataclass(frozen=True)
class Lookup:
    """Everything that a time is read from. With a fixed destination there is no table and no second end."""

    ground: Ground
    starts: TripEnd
    ends: TripEnd | None
    table: PairTable | None

    def answer(self, start: Floats, end: Floats, progress: Progress) -> Answers:
        """Find the best route of each trip between (N, 2) points on open ground, row by row."""
        answers = Answers(np.full(len(start), np.inf), np.full(len(start), NONE), np.full(len(start), NONE))
        first, rides = _candidates(self.starts, start, progress)
        if self.ends is None or self.table is None:
            answers.improve(first.point, first.cost, first.way)
        else:
            last = _candidates(self.ends, end, progress)[0]
            _through_sites(answers, self.table, self.starts.ways, first, self.ends.ways, last)
        self._along_one_lane(answers, rides, start, end)
        direct = walk_cost(start, end)
        trip = np.flatnonzero(direct <= answers.cost)
        trip = trip[self.ground.clear(rows(start, trip), rows(end, trip))]
        answers.cost[trip] = direct[trip]
        answers.first[trip] = NONE
        answers.last[trip] = NONE
        return answers

    def _along_one_lane(self, answers: Answers, rides: Candidates, start: Floats, end: Floats) -> None:
        """Offer the trips that join and leave one lane, for which going on to its next site would overshoot."""
        ways = self.starts.ways
        trip = rides.point
        ride = rides.way
        joined = ways.price(ride, start[trip, 0], start[trip, 1])
        leave = ways.ideal_exit(ride, end[trip, 0], end[trip, 1])
        exit_xy = ways.point(ride, leave)
        cost = joined.walk + ways.alpha[ride] * (leave - joined.entry) + walk_cost(exit_xy, rows(end, trip))
        offer = np.flatnonzero((leave > joined.entry) & (cost < answers.cost[trip]))
        offer = offer[self.ground.clear(rows(exit_xy, offer), rows(end, trip[offer]))]
        answers.improve(trip[offer], cost[offer], ride[offer])


def _candidates(end: TripEnd, xy: Floats, progress: Progress) -> tuple[Candidates, Candidates]:
    """Return the candidates of `end.candidates`, finding them only once for a point that many trips share."""
    points, same = distinct(xy)

    def shared(found: Candidates) -> Candidates:
        first = offsets_of(found.point, len(points))
        point, row = expand(first[same], np.diff(first)[same])
        return Candidates(point, found.way[row], found.cost[row])

    ways, rides = end.candidates(points, progress)
    return shared(ways), shared(rides)


def _through_sites(
    answers: Answers, table: PairTable, out: Ways, first: Candidates, back: Ways, last: Candidates
) -> None:
    """Offer each trip every pair of its first and last ways, joined by the table."""
    bounds = offsets_of(last.point, len(answers.cost))
    begin = bounds[first.point]
    count = np.diff(bounds)[first.point]
    from_site = out.site[first.way]
    to_site = back.site[last.way]
    for some in batches(count, PAIRS_AT_ONCE):
        a, b = expand(begin[some], count[some])
        a += some.start
        cost = first.cost[a] + table.costs(from_site[a], to_site[b]) + last.cost[b]
        answers.improve(first.point[a], cost, first.way[a], last.way[b])
