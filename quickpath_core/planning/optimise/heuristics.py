"""Good choices of sites, found quickly: one site after another, then by swapping one for another."""

from __future__ import annotations

import heapq
from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array, csr_array

from ...arrays.types import Floats, Ints
from .benefits import Pulse
from .rows import entry_rows, least_in_rows, row_blocks

TIE = 1e-10  # values that differ by a smaller share are equal


def greedy(benefit: csc_array, count: int, pulse: Pulse, goal: float = np.inf) -> tuple[Ints, Floats]:
    """The sites in the order in which each adds the most to those before it, and what it adds, up to the goal."""
    best = np.zeros(benefit.shape[0])
    sites: list[int] = []
    gains: list[float] = []
    # What a site adds can only fall, so an old figure that is not the largest need not be worked out again.
    waiting = [(-np.inf, site) for site in range(benefit.shape[1])]
    while len(gains) < count and sum(gains) < goal:
        site = heapq.heappop(waiting)[1]
        entries = slice(*benefit.indptr[site : site + 2])
        rows = benefit.indices[entries]
        values = benefit.data[entries]
        gain = float(np.maximum(values - best[rows], 0).sum())
        if waiting and (-gain, site) > waiting[0]:
            heapq.heappush(waiting, (-gain, site))
        else:
            best[rows] = np.maximum(best[rows], values)
            sites.append(site)
            gains.append(gain)
        pulse()
    return np.array(sites, dtype=np.int64), np.array(gains)


def swap(benefit: csr_array, sites: Ints, has_time: Callable[[], bool]) -> Ints:
    """Make the best exchange of one site for one candidate, until none helps or the time is up."""
    sites = sites.copy()
    while True:
        change = np.zeros((len(sites), benefit.shape[1]))
        value = 0.0
        for _, block in row_blocks(benefit):
            if not has_time():
                return sites
            more_change, more_value = _exchanges(block, sites)
            change = change + more_change
            value = value + more_value
        change[:, sites] = 0
        leaving, coming = np.unravel_index(change.argmax(), change.shape)
        if change[leaving, coming] <= TIE * value:
            return sites
        sites[leaving] = coming


def _exchanges(benefit: csr_array, sites: Ints) -> tuple[Floats, float]:
    """(sites, candidates) the change in value from each exchange, and the value before it."""
    chosen = benefit[:, sites]
    shape = (len(sites), benefit.shape[1])
    values = -chosen.data
    least, entry = least_in_rows(chosen, values)
    best = np.maximum(-least, 0)
    holder = np.append(chosen.indices, 0)[entry]
    values[entry[entry >= 0]] = 0
    second = np.maximum(-least_in_rows(chosen, values)[0], 0)
    row = entry_rows(benefit)
    added = np.bincount(benefit.indices, np.maximum(benefit.data - best[row], 0), shape[1])
    lost = np.bincount(holder, best - second, shape[0])
    # The rows that lose their best site win some of that back from the new one.
    regained = np.clip(benefit.data, second[row], best[row]) - second[row]
    regained = np.bincount(holder[row].astype(np.int64) * shape[1] + benefit.indices, regained, shape[0] * shape[1])
    return added - lost[:, None] + regained.reshape(shape), float(best.sum())
