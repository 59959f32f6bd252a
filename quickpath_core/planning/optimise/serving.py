"""Sites that can take only so many people, chosen to serve the most. This is Benders' decomposition.

The people whom some sites serve are a maximum flow. Its minimum cut marks a group of people who wait for a place.
Whatever the sites, they serve at most everyone outside that group, and at each site as many of the group as it reaches
and has room for. That bound is linear in the sites, and is met by those that gave it. So each trial of some sites adds
a cut, and the next trial takes the sites that the cuts so far leave the most hope for.
"""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ...arrays.sparse import from_entries
from ...arrays.types import Bools, Floats, Ints
from .benefits import best_of, merge_rows
from .rows import keep_entries, reduce_rows
from .selection import PROGRAM_SECONDS, Selection, select_sites

FLOW_BITS = 29  # SciPy's flows are whole numbers of 32 bits, so everyone together is scaled to about this many
PROGRAM_TOTAL = 1e6  # and for HiGHS, whose tolerances are absolute, to this
TIE = 1e-9
SOLVE_ERROR = 4  # a status of `milp`


class Serving:
    """A `Chooser`. The columns of `reach` and `capacity` are the candidates, and then the existing facilities."""

    def __init__(self, reach: csr_array, capacity: Floats, candidates: int, report: Callable[[float], None]) -> None:
        self._reach = merge_rows(reach, lambda: report(0))  # groups of people who reach the same facilities
        self._people = reduce_rows(self._reach, self._reach.data, np.maximum, 0)
        self._by_site = self._reach.tocsc()
        self._capacity = np.minimum(capacity, self._people.sum())
        self._candidates = np.arange(candidates)
        self._existing = np.arange(candidates, len(capacity))
        self._report = report
        self._share_done = 0.0
        self._constants = np.empty(0)  # of the cuts
        self._slopes = np.empty((0, candidates))
        self._tried: set[frozenset[int]] = set()

    @property
    def before(self) -> float:
        """The people whom the existing facilities serve."""
        return self._served(self._candidates[:0])

    def value(self, sites: Ints) -> float:
        return self._served(sites) - self.before

    def ranked(self, among: Ints, goal: float = np.inf) -> tuple[Ints, Floats]:
        return self._greedy(among, len(among), goal)

    def select(self, count: int, seconds: float) -> Selection:
        end = time.monotonic() + seconds

        def has_time() -> bool:
            self._share_done = 1 - (end - time.monotonic()) / seconds if seconds else 1
            return self._share_done < 1

        first = self._greedy(self._candidates, count, np.inf)[0]
        roomy, roomy_bound = self._without_capacities(count, seconds / 3)
        best = self._swapped(max(first, roomy, key=self._served), has_time)
        tops = np.sort(self._slopes, axis=1)[:, -count:].sum(axis=1)
        bound = min(roomy_bound, (self._constants + tops).min())
        while bound > self._served(best) * (1 + TIE) and has_time():
            sites, hope, is_optimal = self._most_hopeful(count)
            bound = min(bound, hope)
            if sites is None or frozenset(sites.tolist()) in self._tried:
                best = best if sites is None else max(best, sites, key=self._served)
                bound = self._served(best) if is_optimal else bound
                break
            if self._served(sites) > self._served(best):
                best = self._swapped(sites, has_time)
        is_proved = bound <= self._served(best) * (1 + TIE)
        return Selection(best, self.value(best), self.value(best) if is_proved else bound - self.before, first)

    def _served(self, sites: Ints) -> float:
        if (key := frozenset(sites.tolist())) not in self._tried:
            self._report(self._share_done)
            self._tried.add(key)
            self._add_cut(self._waiting(np.append(sites, self._existing)))
        return float((self._constants + self._slopes[:, sites].sum(axis=1)).min())

    def _waiting(self, opened: Ints) -> Bools:
        """The groups on the source's side of a minimum cut."""
        groups = len(self._people)
        total = self._people.sum()
        if not total or not len(opened):
            return np.ones(groups, dtype=bool)
        scale = 2.0 ** np.floor(FLOW_BITS - np.log2(total))
        links = self._by_site[:, opened].tocoo()
        group = np.arange(groups)
        site = groups + np.arange(len(opened))
        source = site[-1] + 1
        sink = site[-1] + 2
        tail = np.concatenate([np.full(groups, source), links.row, site])
        head = np.concatenate([group, groups + links.col, np.full(len(site), sink)])
        room = [self._people * scale, np.full(links.nnz, 2.0 ** (FLOW_BITS + 1)), self._capacity[opened] * scale]
        graph = from_entries(np.ceil(np.concatenate(room)).astype(np.int32), tail, head, (sink + 1, sink + 1))
        left = csr_array(graph - maximum_flow(graph, source, sink).flow)
        reached = breadth_first_order(keep_entries(left, left.data > 0), source, return_predecessors=False)
        return np.isin(group, reached)

    def _add_cut(self, is_waiting: Bools) -> None:
        takes = np.minimum(self._capacity, self._by_site.T @ is_waiting.astype(float))
        self._constants = np.append(self._constants, self._people[~is_waiting].sum() + takes[self._existing].sum())
        self._slopes = np.vstack([self._slopes, takes[self._candidates]])

    def _best_addition(self, sites: Ints, among: Ints) -> Ints:
        """The sites with the one of the others that adds the most. Only those that the cuts favour are tried."""
        self._served(sites)
        others = np.setdiff1d(among, sites)
        while True:
            hopes = ((self._constants + self._slopes[:, sites].sum(axis=1))[:, None] + self._slopes[:, others]).min(0)
            more = np.append(sites, others[hopes.argmax()])
            if self._served(more) >= hopes.max() * (1 - TIE):
                return more

    def _greedy(self, among: Ints, count: int, goal: float) -> tuple[Ints, Floats]:
        sites = among[:0]
        values = [0.0]
        while len(sites) < count and values[-1] < goal:
            sites = self._best_addition(sites, among)
            values.append(self.value(sites))
        return sites, np.maximum(np.diff(values), 0)

    def _swapped(self, sites: Ints, has_time: Callable[[], bool]) -> Ints:
        """Exchange each site in turn for the best candidate, until none gains by it."""
        unchanged = 0
        while unchanged < len(sites) and has_time():
            other = self._best_addition(sites[1:], self._candidates)
            gains = self._served(other) > self._served(sites) * (1 + TIE)
            sites, unchanged = (other, 1) if gains else (np.roll(sites, -1), unchanged + 1)
        return sites

    def _without_capacities(self, count: int, seconds: float) -> tuple[Ints, float]:
        """The best sites if all had room for everyone, and the most people that any could then reach."""
        is_covered = best_of(self._by_site, self._existing) > 0
        rest = self._reach[np.flatnonzero(~is_covered)][:, self._candidates]
        found = select_sites(rest, count, seconds, lambda share: self._report(share / 3))
        return found.sites, self._people[is_covered].sum() + found.bound

    def _most_hopeful(self, count: int) -> tuple[Ints | None, float, bool]:
        """The sites that the cuts allow the most, the most that they allow any, and whether those sites are proved."""
        unit = self._people.sum() / PROGRAM_TOTAL
        size = len(self._candidates)
        is_site = np.append(np.ones(size), 0)  # the last variable is the people served
        cuts = np.column_stack([-self._slopes / unit, np.ones(len(self._constants))])
        for presolve in (False, True):  # HiGHS now and then rejects its own answer one way, and not the other
            result = milp(
                is_site - 1,
                integrality=is_site,
                bounds=Bounds(0, np.append(np.ones(size), np.inf)),
                constraints=[
                    LinearConstraint(cuts, ub=self._constants / unit),
                    LinearConstraint(is_site, count, count),
                ],
                options={"time_limit": PROGRAM_SECONDS, "mip_rel_gap": 0, "presolve": presolve},
            )
            if result.status != SOLVE_ERROR:
                break
        if result.x is None:
            return None, np.inf, False
        return np.flatnonzero(result.x[:-1] > 0.5), -result.mip_dual_bound * unit, result.status == 0
