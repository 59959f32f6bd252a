"""The two aims of siting, each turned into a matrix of benefits for `select_sites`, and its answer turned back."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ..model import Floats, Ints
from ..progress import Progress
from .optimise.benefits import best_of
from .optimise.heuristics import TIE, greedy
from .optimise.rows import entry_rows, keep_entries, reduce_rows, with_data
from .optimise.selection import Selection, select_sites
from .options import inclusive
from .population import People
from .travel import Travel

COVERAGE, MEDIAN = OBJECTIVES = ("coverage", "median")


@dataclass(frozen=True)
class Outcome:
    """Sites in the order in which each adds the most to those before it. The figures are in the objective's unit."""

    sites: Ints
    gains: Floats
    before: float
    after: float
    bound: float  # no choice of sites does better
    greedy: float  # what picking one site after another comes to


@dataclass(frozen=True)
class Problem:
    """Choose `count` of the candidates."""

    travel: Travel
    demand: People
    minutes_now: Floats  # (N,) to the quickest existing facility; infinite where there is none
    candidates: Floats  # (C, 2)
    count: int
    limit: float
    seconds: float

    def most_covered(self, progress: Progress) -> Outcome:
        """The most people within the limit. Those who are within it already need no times to the candidates."""
        people, is_covered = self.demand.count, self.minutes_now <= inclusive(self.limit)
        times = self.travel.pairs(self.demand.xy[~is_covered], self.candidates, self.limit, progress.part(0, 0.8))
        benefit, report = _reach(times, people[~is_covered]), _reporter(progress.part(0.8, 1))
        found = select_sites(benefit, self.count, self.seconds, report)
        order, gains = greedy(benefit[:, found.sites].tocsc(), self.count, lambda: None)
        before = float(people[is_covered].sum())
        after, plain = before + float(gains.sum()), before + float(best_of(benefit, found.greedy_sites).sum())
        return Outcome(found.sites[order], gains, before, after, after + (found.bound - found.value), plain)

    def least_time(self, progress: Progress) -> Outcome:
        """The least total time, in which nobody counts for more than the limit.

        Without a limit, some may reach no facility at all. Then the most people are reached first, and the total is
        theirs.
        """
        people, now = self.demand.count, np.minimum(self.minutes_now, self.limit)
        usable = self.demand.usable
        farthest = float(now[usable].max(initial=0))
        times = self.travel.pairs(self.demand.xy, self.candidates, farthest, progress.part(0, 0.7))
        times = keep_entries(times, times.data < now[entry_rows(times)])
        found, benefit = self._select(times, now, _reporter(progress.part(0.7, 1)))
        sites = found.sites[greedy(benefit[:, found.sites].tocsc(), self.count, lambda: None)[0]]

        def minutes_with(chosen: Ints) -> Floats:
            some = times[:, chosen]
            return np.minimum(now, reduce_rows(some, some.data, np.minimum, np.inf))

        counted = usable & np.isfinite(minutes_with(sites))
        by_site, running = times[:, sites].tocsc(), now.copy()
        gains = np.empty(self.count)
        for number in range(self.count):
            entries = slice(*by_site.indptr[number : number + 2])
            rows, minutes = by_site.indices[entries], by_site.data[entries]
            gains[number] = people[rows] @ np.maximum(running[rows] - minutes, 0)
            running[rows] = np.minimum(running[rows], minutes)
        before, after, plain = (
            float(people[counted] @ minutes[counted]) for minutes in (now, running, minutes_with(found.greedy_sites))
        )
        return Outcome(sites, gains, before, after, max(after - (found.bound - found.value), 0), plain)

    def _select(self, times: csr_array, now: Floats, report: Callable[[float], None]) -> tuple[Selection, csr_array]:
        """Someone who reaches nothing counts for a penalty, which is raised until it leaves out as few as can be."""
        people, row, end = self.demand.count, entry_rows(times), time.monotonic() + self.seconds
        stranded = np.flatnonzero(np.isinf(now))
        reach = _reach(times[stranded], people[stranded])
        widest = select_sites(reach, self.count, self.seconds / 2, lambda _: report(0))
        penalty = 2 * times.data.max(initial=0) + 1
        while True:
            benefit = with_data(times, people[row] * (np.where(np.isinf(now), penalty, now)[row] - times.data))
            found = select_sites(benefit, self.count, max(end - time.monotonic(), 0), report, widest.sites)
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
