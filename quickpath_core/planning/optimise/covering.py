"""Sites for the most people within a limit, and the fewest sites for a given number of people."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from ...arrays.types import Floats, Ints
from .benefits import best_of
from .heuristics import TIE, greedy
from .selection import Selection, select_sites


class Chooser(Protocol):
    """A choice among candidates. Each figure counts the people whom the sites add to the existing facilities."""

    def value(self, sites: Ints) -> float:
        """What some sites add together."""

    def ranked(self, among: Ints, goal: float = np.inf) -> tuple[Ints, Floats]:
        """Sites in the order in which each adds the most, and what it adds, until they reach the goal."""

    def select(self, count: int, seconds: float) -> Selection:
        """The best sites that the time allows, which are never worse than the first `count` that are ranked."""


@dataclass(frozen=True)
class Covering:
    """A `Chooser` for sites that take any number of people."""

    reach: csr_array  # (demand, candidates) each point's people, where the candidate is within the limit
    report: Callable[[float], None]

    def value(self, sites: Ints) -> float:
        return float(best_of(self.reach, sites).sum())

    def ranked(self, among: Ints, goal: float = np.inf) -> tuple[Ints, Floats]:
        order, gains = greedy(self.reach[:, among].tocsc(), len(among), lambda: self.report(0), goal)
        return among[order], gains

    def select(self, count: int, seconds: float) -> Selection:
        return select_sites(self.reach, count, seconds, self.report)


def fewest(chooser: Chooser, candidates: int, goal: float, seconds: float) -> tuple[Selection, int]:
    """The fewest sites found that reach the goal, and the least number that might. All the candidates must reach it.

    More sites never reach fewer people, so the number is found by halving.
    """
    end = time.monotonic() + seconds
    goal = goal * (1 - TIE)
    if goal <= 0:
        nothing = np.empty(0, dtype=np.int64)
        return Selection(nothing, 0, 0, nothing), 0
    enough = len(chooser.ranked(np.arange(candidates), goal)[0])
    least = low = 1
    best = None
    while low < enough:
        count = (low + enough) // 2
        tries_left = (enough - low).bit_length() + 1
        found = chooser.select(count, max(end - time.monotonic(), 0) / tries_left)
        if found.value >= goal:
            enough = count
            best = found
        else:
            low = count + 1
            least = low if found.bound < goal else least
    return best or chooser.select(enough, max(end - time.monotonic(), 0)), least
