"""The two aims of siting, each turned into a matrix of benefits for `select_sites`, and its answer turned back."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..arrays.types import Floats, Ints
from ..runtime.progress import Progress
from .optimise.benefits import best_of
from .optimise.covering import Chooser, Covering, fewest
from .optimise.heuristics import TIE, greedy
from .optimise.rows import entry_rows, keep_entries, reduce_rows, with_data
from .optimise.selection import Selection, select_sites
from .optimise.serving import Serving
from .options import inclusive
from .people import People
from .travel import Travel

COVERAGE = "coverage"
MEDIAN = "median"
OBJECTIVES = (COVERAGE, MEDIAN)


@dataclass(frozen=True)
class Outcome:
    """Sites in the order in which each adds the most to those before it. The figures are in the objective's unit."""

    sites: Ints
    gains: Floats
    before: float
    after: float
    bound: float  # no choice of sites does better
    greedy: float  # what picking one site after another comes to
    least_count: int  # no fewer sites reach the goal, if there is one


@dataclass(frozen=True)
class Problem:
    """Choose `count` of the candidates, or without a count the fewest that reach `goal` people."""

    travel: Travel
    demand: People
    candidates: Floats  # (C, 2)
    delays: Floats  # (C,)
    count: int | None
    goal: float
    limit: float
    seconds: float

    def most_covered(self, minutes_now: Floats, progress: Progress) -> Outcome:
        """The most people within the limit. Those who are within it already need no times to the candidates."""
        people = self.demand.count
        is_covered = minutes_now <= inclusive(self.limit)
        left = self.demand.xy[~is_covered]
        times = self.travel.pairs(left, self.candidates, self.limit, progress.part(0, 0.8), self.delays)
        chooser = Covering(_reach(times, people[~is_covered]), _reporter(progress.part(0.8, 1)))
        return self._chosen(chooser, float(people[is_covered].sum()))

    def most_served(self, times: csr_array, capacity: Floats, progress: Progress) -> Outcome:
        """The most people who get a place. The columns are the candidates, and then the existing facilities."""
        chooser = Serving(_reach(times, self.demand.count), capacity, len(self.candidates), _reporter(progress))
        return self._chosen(chooser, chooser.before)

    def _chosen(self, chooser: Chooser, before: float) -> Outcome:
        """A goal that even all the candidates miss gives way to the most that they reach."""
        if self.count is None:
            goal = min(self.goal - before, chooser.value(np.arange(len(self.candidates))))
            found, least = fewest(chooser, len(self.candidates), goal * (goal > TIE * before), self.seconds)
        else:
            found = chooser.select(self.count, self.seconds)
            least = self.count
        sites, gains = chooser.ranked(found.sites)
        after = before + float(gains.sum())
        plain = before + chooser.value(found.greedy_sites)
        return Outcome(sites, gains, before, after, after + (found.bound - found.value), plain, least)

    def least_time(self, minutes_now: Floats, count: int, progress: Progress) -> Outcome:
        """The least total time, in which nobody counts for more than the limit.

        Without a limit, some may reach no facility at all. Then the most people are reached first, and the total is
        theirs.
        """
        people = self.demand.count
        now = np.minimum(minutes_now, self.limit)
        usable = self.demand.usable
        farthest = float(now[usable].max(initial=0))
        times = self.travel.pairs(self.demand.xy, self.candidates, farthest, progress.part(0, 0.7), self.delays)
        times = keep_entries(times, times.data < now[entry_rows(times)])
        found, benefit = self._select(times, now, count, _reporter(progress.part(0.7, 1)))
        sites = found.sites[greedy(benefit[:, found.sites].tocsc(), count, lambda: None)[0]]

        def minutes_with(chosen: Ints) -> Floats:
            some = times[:, chosen]
            return np.minimum(now, reduce_rows(some, some.data, np.minimum, np.inf))

        counted = usable & np.isfinite(minutes_with(sites))
        by_site = times[:, sites].tocsc()
        running = now.copy()
        gains = np.empty(count)
        for number in range(count):
            entries = slice(*by_site.indptr[number : number + 2])
            rows = by_site.indices[entries]
            minutes = by_site.data[entries]
            gains[number] = people[rows] @ np.maximum(running[rows] - minutes, 0)
            running[rows] = np.minimum(running[rows], minutes)
        before, after, plain = (
            float(people[counted] @ minutes[counted]) for minutes in (now, running, minutes_with(found.greedy_sites))
        )
        return Outcome(sites, gains, before, after, max(after - (found.bound - found.value), 0), plain, count)

    def _select(
        self, times: csr_array, now: Floats, count: int, report: Callable[[float], None]
    ) -> tuple[Selection, csr_array]:
        """Someone who reaches nothing counts for a penalty, which is raised until it leaves out as few as can be."""
        people = self.demand.count
        row = entry_rows(times)
        end = time.monotonic() + self.seconds
        stranded = np.flatnonzero(np.isinf(now))
        reach = _reach(times[stranded], people[stranded])
        widest = select_sites(reach, count, self.seconds / 2, lambda _: report(0))
        penalty = 2 * times.data.max(initial=0) + 1
        while True:
            benefit = with_data(times, people[row] * (np.where(np.isinf(now), penalty, now)[row] - times.data))
            found = select_sites(benefit, count, max(end - time.monotonic(), 0), report, widest.sites)
            reached = best_of(reach, found.sites).sum()
            if reached >= widest.value * (1 - TIE):
                # Unless the widest reach is proved, a wider one may exist, and its total time is unknown.
                bound = found.bound if widest.bound == widest.value else np.inf
                return Selection(found.sites, found.value, bound, found.greedy_sites), benefit
            enough = (found.value - best_of(benefit, widest.sites).sum()) / (widest.value - reached)
            penalty = 4 * (penalty + enough)


def _reach(times: csr_array, people: Floats) -> csr_array:
    return with_data(times, people.repeat(np.diff(times.indptr)))


def _reporter(progress: Progress) -> Callable[[float], None]:
    return lambda share: progress(min(share, 0.99), "Choosing the sites")
