"""The best rounds of a few stops, and a bound on the number of rounds of many."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from ...arrays.types import Floats, Ints
from ...tours.times import HOME, LegTimes

MOST_EXACT_STOPS = 12


def best_rounds(
    times: LegTimes, stays: Floats, limit: float, alone: Floats, pulse: Callable[[], None]
) -> list[list[int]]:
    """Visit the most stops, in the fewest rounds, in the least time. Every choice is weighed.

    Point 0 is the depot, and a set of stops is a number with the bit k - 1 for stop k. `alone` is the time of each
    stop's own round, with its stay.
    """
    count = len(stays) - 1
    holds = (np.arange(1 << count)[:, None] >> np.arange(count) & 1).astype(bool)
    size = holds.sum(axis=1)

    # This is Held and Karp's table: the state after visiting a set of stops, for each stop that may be the last.
    states = np.full((1 << count, count + 1, len(times.drive)), np.inf)
    states[0, HOME] = times.at_home()
    for visited in range(count):
        pulse()
        for stop in range(1, count + 1):
            sets = np.flatnonzero((size == visited) & ~holds[:, stop - 1])
            reached = [times.after(states[sets, last], last, stop) for last in range(count + 1)]
            states[sets | 1 << (stop - 1), stop] = np.min(reached, axis=0)
    minutes = np.min([times.after(states[:, last], last, HOME)[:, HOME] for last in range(count + 1)], axis=0)
    minutes += holds @ stays[1:]
    minutes[1 << np.arange(count)] = alone[1:]
    minutes[minutes > limit] = np.inf

    rounds, total, last_round = _best_splits(minutes, pulse)
    possible = np.flatnonzero(np.isfinite(total))
    left = int(possible[np.lexsort((total[possible], rounds[possible], -size[possible]))[0]])
    found = []
    while left:
        found.append(_order(times, states, int(last_round[left])))
        left ^= int(last_round[left])
    return found


def _best_splits(minutes: Floats, pulse: Callable[[], None]) -> tuple[Floats, Floats, Ints]:
    """Split every set into rounds. Give their number, their total time, and the round that has the highest stop."""
    rounds = np.full(len(minutes), np.inf)
    total = np.full(len(minutes), np.inf)
    last_round = np.zeros(len(minutes), dtype=np.int64)
    rounds[0] = 0
    total[0] = 0
    for stops in (np.flatnonzero(np.isfinite(minutes[1:])) + 1).tolist():
        pulse()
        # The other rounds hold only stops below this round's highest, so their best splits are known by now.
        lower = np.arange(1 << (stops.bit_length() - 1))
        others = lower[lower & stops == 0]
        both = others | stops
        number = rounds[others] + 1
        time = total[others] + minutes[stops]
        is_better = (number < rounds[both]) | ((number == rounds[both]) & (time < total[both]))
        rounds[both[is_better]] = number[is_better]
        total[both[is_better]] = time[is_better]
        last_round[both[is_better]] = stops
    return rounds, total, last_round


def _order(times: LegTimes, states: Floats, stops: int) -> list[int]:
    """Read the best order of a set of stops from the table, backwards from the depot."""
    order = [HOME]
    place = HOME
    while stops:
        minutes = np.array([times.by_way_of(state, last, order[-1], place) for last, state in enumerate(states[stops])])
        last, place = divmod(int(minutes.argmin()), minutes.shape[1])
        order.append(last)
        stops ^= 1 << (last - 1)
    return order[:0:-1]


def least_rounds(least: Floats, stays: Floats, limit: float) -> int:
    """Give a number of rounds that no plan can beat, from a lower bound on each leg. Point 0 is the depot.

    K rounds leave the depot for K different stops and come back from K different stops. Their other legs join all the
    stops in K chains, which take no less time than the lightest forest of K trees.
    """
    count = len(stays) - 1
    if not count or limit == np.inf:
        return min(count, 1)
    least = np.minimum(least, 2 * limit)
    between = np.minimum(least, least.T)[1:, 1:]
    tree = np.sort(minimum_spanning_tree(between + 1).data) - 1  # SciPy takes 0 for no edge
    forest = np.append(0, tree.cumsum())[::-1]
    total = stays.sum() + forest + np.sort(least[HOME, 1:]).cumsum() + np.sort(least[1:, HOME]).cumsum()
    return int((total <= limit * np.arange(1, count + 1)).argmax()) + 1
