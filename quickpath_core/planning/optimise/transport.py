"""A minimum-cost maximum flow from very many demand points to far fewer facilities.

One linear program over all the pairs would take minutes and could not be cancelled. So the points are pooled, and a
small program sends the pools at their mean times. Its dual values are a price, in minutes, on each full facility. If
every point is sent where time plus price is least, the flow is optimal for the points themselves, by duality. If not,
each pool is split by where its points would rather go, and the program is solved again.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array, hstack

from ...arrays.sparse import from_entries
from ...arrays.types import Bools, Floats, Ints
from ...errors import QuickPathError
from .rows import entry_rows, keep_entries, least_in_rows, row_blocks, sums_by, with_data

TIE_MINUTES = 1e-10  # times that differ by less are equal, as where two routes share all but their end
ROUNDING = 1e-12  # as a share of all the people: a smaller flow is an error of rounding
NEW_OFFERS = 4  # the facilities that each round adds to a pool's choices


@dataclass(frozen=True)
class Flows:
    """K flows, in order of point."""

    point: Ints  # (K,)
    facility: Ints  # (K,) one past the last facility for the people who are not served
    people: Floats  # (K,) above 0


def transport(minutes: csr_array, people: Floats, capacity: Floats, report: Callable[[float], None]) -> Flows:
    """Serve the most people, then in the least total time.

    `minutes` has an entry for each (point, facility) that may be paired, and `people` are above 0. `report` gets the
    share of the people whose place is settled.
    """
    points, facilities = minutes.shape
    # Going unserved is one more facility. Room for one more person is made by moving others on, through each facility
    # at most once, so at this cost it is always worth it.
    unserved_minutes = (min(points, facilities) + 1) * (minutes.data.max(initial=0) + 1)
    cost = csr_array(hstack([minutes, csr_array(np.full((points, 1), unserved_minutes))], format="csr"))
    price = np.append(np.where(capacity > 0, 0, 2 * unserved_minutes), 0)
    pool = np.zeros(points, dtype=np.int64)
    offered = csr_array((1, facilities + 1), dtype=bool)
    settled = 0.0
    wish = _wishes(cost, price, lambda: report(settled))[1]
    while True:
        keys, pool = np.unique(pool * (facilities + 1) + wish, return_inverse=True)
        parent, pool_wish = np.divmod(keys, facilities + 1)
        mean = _mean_costs(cost, people, pool)
        chosen = _offers(mean, price, offered[parent], pool_wish)
        mean = keep_entries(mean, chosen)
        offered = with_data(mean, np.ones(mean.nnz, dtype=bool))
        report(settled)
        sent, price = _solve(mean, sums_by(pool, people), capacity, price)
        least, wish = _wishes(cost, price, lambda: report(settled))  # noqa: B023
        # A pool pays the same, on average, at each facility that it uses.
        paid = least_in_rows(mean, mean.data + price[mean.indices])[0]
        content = paid - np.bincount(pool, people * least) / np.bincount(pool, people) <= 10 * TIE_MINUTES
        # Where all wish for a facility on offer, there is nothing left to split, whatever rounding says.
        content |= np.bincount(pool, wish != pool_wish[pool]) == 0
        if content.all():
            return _share_out(with_data(mean, sent), people, pool)
        wish = np.where(content[pool], pool_wish[pool], wish)
        settled = people[content[pool]].sum() / people.sum()


def _wishes(cost: csr_array, price: Floats, pulse: Callable[[], None]) -> tuple[Floats, Ints]:
    """Each point's least time plus price, and the facility that has it."""
    least = np.empty(cost.shape[0])
    wish = np.empty(cost.shape[0], dtype=np.int64)
    for some, block in row_blocks(cost):
        least[some], entry = least_in_rows(block, block.data + price[block.indices], TIE_MINUTES)
        wish[some] = block.indices[entry]
        pulse()
    return least, wish


def _mean_costs(cost: csr_array, people: Floats, pool: Ints) -> csr_array:
    """(pools, facilities) the mean times, for the facilities that all of a pool's points may use."""
    members = from_entries(people / np.bincount(pool, people)[pool], pool, np.arange(len(pool)))
    # A sparse product drops zeros, so one minute is added to every time and taken off again.
    mean = members @ with_data(cost, cost.data + 1)
    users = with_data(members, np.ones(members.nnz)) @ with_data(cost, np.ones(cost.nnz))
    mean.sort_indices()
    users.sort_indices()
    mean.data -= 1
    return keep_entries(mean, users.data == np.bincount(pool)[entry_rows(users)])


def _offers(mean: csr_array, price: Floats, inherited: csr_array, wish: Ints) -> Bools:
    """The entries to put in the program: those of the last round, so that it cannot get worse, and the best others."""
    row = entry_rows(mean).astype(np.int64)
    width = mean.shape[1]
    chosen = np.isin(row * width + mean.indices, entry_rows(inherited).astype(np.int64) * width + inherited.indices)
    chosen |= (mean.indices == wish[row]) | (mean.indices == width - 1)
    priced = mean.data + price[mean.indices]
    for _ in range(NEW_OFFERS):
        best = least_in_rows(mean, priced)[1]
        chosen[best] = True
        priced[best] = np.inf
    return chosen


def _solve(cost: csr_array, people: Floats, capacity: Floats, price: Floats) -> tuple[Floats, Floats]:
    """The people sent along each entry, and the new price of each facility.

    SciPy cannot start HiGHS from an earlier solution, so the program is written as changes to one: every pool at its
    best facility by the last prices. Its variables are the people who move from there, and each facility's free places.
    """
    pools = cost.shape[0]
    facilities = len(capacity)
    priced = cost.data + price[cost.indices]
    row = entry_rows(cost)
    least, home = least_in_rows(cost, priced)
    moves = np.delete(np.arange(cost.nnz), home)
    mover = row[moves]
    move = np.arange(len(moves))
    size = len(moves) + facilities
    rows = np.concatenate([cost.indices[moves], cost.indices[home[mover]], np.arange(facilities)])
    signs = np.repeat([1.0, -1.0, 1.0], [len(moves), len(moves), facilities])
    room = np.minimum(capacity, 2 * people.sum()) - sums_by(cost.indices[home], people, facilities)[:facilities]
    unit = 2.0 ** np.round(np.log2(people.sum() / 1e6))  # HiGHS's tolerances are absolute
    result = linprog(
        np.append(priced[moves] - least[mover], price[:-1]),
        A_ub=from_entries(np.ones(len(moves)), mover, move, (pools, size)),
        b_ub=people / unit,
        A_eq=from_entries(signs, rows, np.append(move, np.arange(size)), (facilities + 1, size))[:-1],
        b_eq=room / unit,
        method="highs-ds",
        options={"presolve": False},
    )
    if not result.success:
        template = "The allocation failed ({message}). Look for extreme populations or capacities."
        raise QuickPathError("allocation failed", template, message=result.message)
    sent = np.zeros(cost.nnz)
    sent[moves] = np.maximum(result.x[move], 0) * unit
    sent[home] = people - sums_by(mover, sent[moves], pools)
    return sent, np.maximum(price - np.append(result.eqlin.marginals, 0), 0)


def _share_out(sent: csr_array, people: Floats, pool: Ints) -> Flows:
    """From the flows of pools to those of points. A pool that uses several facilities fills one after another."""
    dust = ROUNDING * people.sum()
    largest = least_in_rows(sent, -sent.data)[1]
    sent = keep_entries(sent, (sent.data > dust) | (np.arange(sent.nnz) == largest[entry_rows(sent)]))
    is_split = np.diff(sent.indptr) > 1
    whole = np.flatnonzero(~is_split[pool])
    parts = [(whole, sent.indices[sent.indptr[pool[whole]]], people[whole])]
    members = from_entries(people, pool, np.arange(len(pool)))
    for split in np.flatnonzero(is_split):
        points = members[[split]]
        facilities = sent[[split]]
        point_ends = points.data.cumsum()
        facility_ends = facilities.data.cumsum()[:-1]
        # Each facility's share ends inside one point, or at its end.
        nearest = np.minimum(point_ends.searchsorted(facility_ends - dust), points.nnz - 1)
        facility_ends = np.where(point_ends[nearest] < facility_ends + dust, point_ends[nearest], facility_ends)
        ends = np.union1d(point_ends, facility_ends)
        point = point_ends.searchsorted(ends)
        facility = facility_ends.searchsorted(ends)
        amount = np.where(np.bincount(point)[point] == 1, points.data[point], np.diff(ends, prepend=0))
        parts.append((points.indices[point], facilities.indices[facility], amount))
    point, facility, amount = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((facility, point))
    return Flows(point[order], facility[order], amount[order])
