"""A short search for good rounds, by ruin and recreate with simulated annealing.

It follows Christiaens and Vanden Berghe, Slack Induction by String Removals (Transportation Science, 2020). Each step
takes a few strings of neighbouring stops out of their rounds, and puts each stop back where it adds the least time.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

import numpy as np

from ...arrays.types import Floats
from ...runtime.progress import Progress
from ...tours.times import HOME

Orders = list[list[int]]  # the stops of each round, without the depot
MESSAGE = "Planning the rounds"
STEPS_PER_STOP = 400
STEP_SECONDS = 3e-6  # what a step is allowed for each stop, and for FIXED_STOPS more, on a slow computer
FIXED_STOPS = 60
LONGEST_STRING = 10
MOST_STRINGS = 3
BLINK = 0.01  # the chance that a better place for a stop is overlooked, which varies the results
COOLING = 0.01  # the last temperature, as a share of the first
FIRST_SHARE = 0.15  # of the search, which shortens the first rounds
FEWER_SHARE = 0.3  # which then tries to do with a round less. The rest shortens the rounds again


@dataclass(frozen=True)
class Problem:
    """Stops that each fit into a round of their own. Point 0 is the depot."""

    legs: Floats  # (N, N) finite, and above the limit where there is no way
    stays: Floats  # (N,)
    limit: float  # finite
    fewest: int  # no plan has fewer rounds

    @classmethod
    def of(cls, legs: Floats, stays: Floats, limit: float, fewest: int) -> Problem:
        """Take legs and a limit that may be infinite."""
        longest = np.where(np.isfinite(legs), legs, 0).max(axis=1).sum() + stays.sum() + 1
        limit = min(limit, float(longest))
        return cls(np.minimum(legs, 2 * limit), stays, limit, fewest)

    def minutes(self, stops: list[int]) -> float:
        """Give the time of one round."""
        return float(self.legs[[HOME, *stops], [*stops, HOME]].sum() + self.stays[stops].sum())

    def score(self, orders: Orders) -> tuple[int, float]:
        """Give what is to be least: the number of rounds, and then their time."""
        return len(orders), sum(map(self.minutes, orders))


class Clock:
    """Counts the steps of a search, so that it ends alike on every run. Seconds matter only on a slow computer."""

    def __init__(self, stops: int, seconds: float, progress: Progress) -> None:
        self._steps = min(STEPS_PER_STOP * stops, seconds / STEP_SECONDS / (stops + FIXED_STOPS))
        self._seconds = seconds
        self._progress = progress
        self._start = time.monotonic()
        self._done = 0
        self.share = 0.0 if self._steps >= 1 else 1.0
        self.was_hurried = False

    def tick(self) -> None:
        """Count a step. In the second half of the time, a search that lags behind is moved on."""
        self._done += 1
        by_steps = self._done / self._steps
        by_seconds = 2 * (time.monotonic() - self._start) / self._seconds - 1
        self.was_hurried |= by_seconds > by_steps
        self.share = max(by_steps, by_seconds)
        self._progress(self.share, MESSAGE)


class Search:
    """The steps of the search. They work on lists, which are quicker than arrays at this size."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        cost = problem.legs + problem.stays
        cost[HOME, HOME] = 0
        self._from = cost.tolist()
        self._to = cost.T.tolist()
        both_ways = problem.legs + problem.legs.T
        np.fill_diagonal(both_ways, -1)
        self._near = (both_ways[:, 1:].argsort(axis=1, kind="stable") + 1).tolist()
        self._random = np.random.RandomState(0).random_sample  # its numbers are the same in every release of NumPy

    def run(self, start: Orders, clock: Clock) -> Orders:
        """Put in the stops that some rounds lack, and improve the rounds until the clock is done."""
        orders = [list(stops) for stops in start]
        lacking = set(range(1, len(self._from))).difference(*orders)
        self.insert(orders, sorted(lacking, key=lambda stop: -self._from[HOME][stop]), may_add_rounds=True)
        orders = self._shorten(orders, clock, FIRST_SHARE)
        orders = self._fewer(orders, clock, FIRST_SHARE + FEWER_SHARE)
        return self._shorten(orders, clock, 1)

    def insert(self, orders: Orders, stops: list[int], *, may_add_rounds: bool) -> list[int]:
        """Put each stop in turn where it adds the least time, and give the stops for which no round has room."""
        legs = self._from
        rooms = [self._problem.limit - self._minutes(order) for order in orders]
        left_out = []
        for stop in stops:
            arriving = self._to[stop]
            leaving = legs[stop]
            least = math.inf
            best = None
            for number, order in enumerate(orders):
                room = rooms[number]
                before = HOME
                for position, after in enumerate([*order, HOME]):
                    added = arriving[before] + leaving[after] - legs[before][after]
                    if added < least and added <= room and self._random() > BLINK:
                        least = added
                        best = number, position
                    before = after
            if best is not None:
                orders[best[0]].insert(best[1], stop)
                rooms[best[0]] -= least
            elif may_add_rounds:
                orders.append([stop])
                rooms.append(self._problem.limit - self._minutes([stop]))
            else:
                left_out.append(stop)
        return left_out

    def _shorten(self, orders: Orders, clock: Clock, until: float) -> Orders:
        """Anneal. A step that needs more rounds is never taken, and one that needs fewer always is."""
        begun = clock.share
        total = self._total(orders)
        best = (len(orders), total, orders)
        mean_leg = (total - self._problem.stays.sum()) / (len(self._from) - 1 + len(orders))
        while clock.share < until:
            temperature = mean_leg * COOLING ** ((clock.share - begun) / (until - begun))
            clock.tick()
            tried, removed = self._ruin(orders)
            self.insert(tried, self._shuffled(removed), may_add_rounds=True)
            tried_total = self._total(tried)
            allowed = total - temperature * math.log(1 - self._random())
            if tried_total < math.inf and (len(tried), tried_total) < (len(orders), allowed):
                orders = tried
                total = tried_total
                if (len(orders), total) < best[:2]:
                    best = (len(orders), total, orders)
        return best[2]

    def _fewer(self, best: Orders, clock: Clock, until: float) -> Orders:
        """Drop a round and try to fit its stops in. A stop counts for more the longer it has been left out."""
        absences = [1] * len(self._from)
        orders = best
        absent: list[int] = []
        while clock.share < until and len(best) > max(self._problem.fewest, 1):
            clock.tick()
            if not absent:
                absent, *orders = sorted(best, key=lambda order: sum(absences[stop] for stop in order))
            tried, removed = self._ruin(orders)
            tried += [[] for _ in range(len(orders) - len(tried))]
            left_out = self.insert(tried, self._shuffled(removed + absent), may_add_rounds=False)
            is_lighter = sum(absences[stop] for stop in left_out) <= sum(absences[stop] for stop in absent)
            if (len(left_out) < len(absent) or is_lighter) and self._total(tried) < math.inf:
                orders = tried
                absent = left_out
            if not absent:
                best = [order for order in orders if order]
            for stop in absent:
                absences[stop] += 1
        return best

    def _ruin(self, orders: Orders) -> tuple[Orders, list[int]]:
        """Give a copy of the rounds without some strings of stops near a random stop, and the stops taken out."""
        orders = [list(order) for order in orders]
        round_of = {stop: number for number, order in enumerate(orders) for stop in order}
        strings = 1 + self._below(MOST_STRINGS)
        ruined: list[int] = []
        removed: list[int] = []
        for stop in self._near[1 + self._below(len(self._from) - 1)]:
            number = round_of.get(stop)
            if number is None or stop in removed or (number in ruined and self._random() > 1 / len(orders) ** 2):
                continue
            order = orders[number]
            length = 1 + self._below(min(LONGEST_STRING, len(order)))
            first = min(max(order.index(stop) - self._below(length), 0), len(order) - length)
            removed += order[first : first + length]
            del order[first : first + length]
            if self._random() < 0.1:  # moving single stops would seldom turn a long stretch round
                low, high = sorted((first, self._below(len(order) + 1))) if self._random() < 0.7 else (0, len(order))
                order[low:high] = order[low:high][::-1]
            ruined.append(number)
            if len(ruined) == strings:
                break
        return [order for order in orders if order], removed

    def _shuffled(self, stops: list[int]) -> list[int]:
        """Put stops in a random order, or by their time from the depot, with the farthest or the nearest first."""
        choice = self._random()
        if choice < 0.6:
            return sorted(stops, key=lambda _: self._random())
        return sorted(stops, key=self._from[HOME].__getitem__, reverse=choice < 0.9)

    def _below(self, count: int) -> int:
        return int(self._random() * count)

    def _minutes(self, order: list[int]) -> float:
        legs = self._from
        return sum([legs[before][after] for before, after in zip([HOME, *order], [*order, HOME], strict=True)])

    def _total(self, orders: Orders) -> float:
        """Give the time of all the rounds, or infinity if one is too long. Taking a stop out can lengthen a round."""
        minutes = [self._minutes(order) for order in orders]
        return sum(minutes) if max(minutes, default=0) <= self._problem.limit else math.inf
