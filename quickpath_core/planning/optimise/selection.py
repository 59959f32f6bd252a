"""The best choice of sites, by branch and bound.

HiGHS cannot be interrupted, and holds Python's lock in older SciPy. So it gets only small programs, for a second at a
time. A larger problem is bounded, cut down and branched here, where the search can stop at any moment.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from ...arrays.types import Floats, Ints
from .benefits import best_of, beyond, merge_rows
from .bounds import Program, Relaxation, relax
from .heuristics import TIE, greedy, swap

FIRST_STEPS = 300  # of the relaxation, for the whole problem
LATER_STEPS = 60  # of the relaxation, for a branch
PROGRAM_SECONDS = 0.8
# This is the largest problem that HiGHS is tried on.
PROGRAM_ENTRIES = 500_000
PROGRAM_SETS = 8_000


@dataclass(frozen=True)
class Selection:
    """Sites, what they are worth, and the most that any others could be."""

    sites: Ints
    value: float
    bound: float  # equal to `value` if that is proved the best
    greedy_sites: Ints


@dataclass(frozen=True)
class Branch:
    """The choices that hold all of `opened` and take the rest from `free`."""

    opened: Ints
    free: Ints
    level: Floats  # of each row, from which to start the relaxation
    bound: float


def select_sites(
    benefit: csr_array, count: int, seconds: float, report: Callable[[float], None], start: Ints | None = None
) -> Selection:
    """The best `count` columns that `seconds` of search find; at worst the greedy ones, or `start` if that is better.

    `report` gets the share of the time that is used.
    """
    return Search(benefit, count, seconds, report).run(start)


class Search:
    """One depth-first search, with the best sites so far."""

    def __init__(self, benefit: csr_array, count: int, seconds: float, report: Callable[[float], None]) -> None:
        self._count = count
        self._seconds = seconds
        self._report = report
        self._began = time.monotonic()
        self._benefit = merge_rows(benefit, self._pulse)
        self._by_site = self._benefit.tocsc()
        self._sites: Ints = np.arange(count)
        self._value = -np.inf
        self._program_sets: float = PROGRAM_SETS

    def run(self, start: Ints | None) -> Selection:
        first = greedy(self._by_site, self._count, self._pulse)[0]
        for sites in [first] if start is None else [first, start]:
            self._offer(sites)
        everything = np.arange(self._benefit.shape[1])
        ceiling = float(best_of(self._by_site, everything).sum())
        waiting = [Branch(everything[:0], everything, best_of(self._by_site, self._sites), ceiling)]
        steps = FIRST_STEPS
        while waiting and (steps == FIRST_STEPS or self._has_time()):  # even with no time, there is a first bound
            branch = waiting.pop()
            if branch.bound > self._target:
                waiting += self._explore(branch, steps)
            steps = LATER_STEPS
        bound = max([branch.bound for branch in waiting if branch.bound > self._target], default=self._value)
        return Selection(self._sites, self._value, bound, first)

    @property
    def _target(self) -> float:
        """A branch that is worth no more than this holds nothing better than the best so far."""
        return self._value * (1 + TIE)

    def _explore(self, branch: Branch, steps: int) -> list[Branch]:
        """What is left to search of a branch, the most promising part last."""
        count = self._count - len(branch.opened)
        if count > len(branch.free):
            return []
        if count in (0, len(branch.free)):
            self._offer(np.append(branch.opened, branch.free[:count]))
            return []
        held = best_of(self._by_site, branch.opened)
        rest = beyond(self._by_site[:, branch.free].tocsr(), held)
        if count == 1 or not rest.nnz:
            self._offer(np.append(branch.opened, branch.free[greedy(rest.tocsc(), count, self._pulse)[0]]))
            return []
        rows = np.flatnonzero(np.diff(rest.indptr))
        rest = rest[rows]
        level = np.maximum(branch.level - held, 0)[rows]
        relaxed = relax(rest, count, level, self._target - held.sum(), steps, self._has_time)
        if held.sum() + relaxed.bound <= self._target:
            return []
        level = held.copy()
        level[rows] += relaxed.level
        branch = replace(branch, level=level, bound=min(branch.bound, held.sum() + relaxed.bound))
        self._offer(np.append(branch.opened, branch.free[swap(rest, relaxed.order[:count], self._has_time)]))
        if branch.bound <= self._target:
            return []
        narrower = self._narrow(branch, relaxed, count, held.sum() + relaxed.bound - self._target)
        if len(narrower.free) < len(branch.free) * 0.9 or len(narrower.opened) > len(branch.opened):
            return [narrower]
        if self._solve_whole(branch, rest, count):
            return []
        site = branch.free[relaxed.order[0]]
        without = replace(narrower, free=narrower.free[narrower.free != site])
        return [without, replace(without, opened=np.append(branch.opened, site))]

    @staticmethod
    def _narrow(branch: Branch, relaxed: Relaxation, count: int, slack: float) -> Branch:
        """Settle each candidate that would cost the bound all its slack to take in, or to leave out."""
        surplus = relaxed.surplus
        order = relaxed.order
        needed = surplus - surplus[order[count]] >= slack
        useless = surplus[order[count - 1]] - surplus >= slack
        opened = np.append(branch.opened, branch.free[needed])
        return replace(branch, opened=opened, free=branch.free[~needed & ~useless])

    def _solve_whole(self, branch: Branch, rest: csr_array, count: int) -> bool:
        """Try the integer program on a small branch. After a failure, only smaller ones are tried."""
        if rest.nnz > PROGRAM_ENTRIES or not self._has_time():
            return False
        program = Program.of(rest)
        if len(program.worth) > self._program_sets:
            return False
        sites, is_best = program.solve(count, float(np.clip(self._seconds - self._used, 0.01, PROGRAM_SECONDS)))
        if sites is not None:
            self._offer(np.append(branch.opened, branch.free[sites]))
        if not is_best:
            self._program_sets = len(program.worth) / 2
        return is_best

    def _offer(self, sites: Ints) -> None:
        """Keep the sites if they beat the best so far, and improve them by swapping."""
        if best_of(self._by_site, sites).sum() > self._target:
            self._sites = swap(self._benefit, sites, self._has_time)
            self._value = float(best_of(self._by_site, self._sites).sum())

    @property
    def _used(self) -> float:
        return time.monotonic() - self._began

    def _pulse(self) -> None:
        self._report(self._used / self._seconds if self._seconds else 1)

    def _has_time(self) -> bool:
        self._pulse()
        return self._used < self._seconds
