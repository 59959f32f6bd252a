"""Both siting objectives in one form: choose columns so that the rows' largest chosen entries add up to the most.

A row is a demand point, a column a candidate, and an entry what the row gains if that candidate is its best site.
Every stored entry is above 0.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, csr_array, vstack

from ...arrays.idioms import run_starts
from ...arrays.sparse import from_entries
from ...arrays.types import Floats, Ints
from .rows import entry_rows, keep_entries, row_blocks, sums_by, with_data

Pulse = Callable[[], None]


def best_of(benefit: csr_array | csc_array, sites: Ints) -> Floats:
    """Each row's largest entry among the sites."""
    best = np.zeros(benefit.shape[0])
    chosen = benefit[:, sites].tocoo()
    np.maximum.at(best, chosen.row, chosen.data)
    return best


def beyond(benefit: csr_array, level: Floats) -> csr_array:
    """What each entry adds to a level that its row already has."""
    rest = benefit.data - level.repeat(np.diff(benefit.indptr))
    return keep_entries(with_data(benefit, rest), rest > 0)


def merge_rows(benefit: csr_array, pulse: Pulse) -> csr_array:
    """Add up the rows that rank the same candidates in the same order. No choice of sites changes its value."""
    blocks = []
    for _, block in row_blocks(benefit):
        blocks.append(_merge(block))
        pulse()
    if len(blocks) < 2:
        return blocks[0] if blocks else benefit
    merged = csr_array(vstack(blocks, format="csr"))
    return merge_rows(merged, pulse) if merged.nnz < benefit.nnz / 2 else merged


def _merge(benefit: csr_array) -> csr_array:
    benefit = benefit[np.flatnonzero(np.diff(benefit.indptr))]
    if not benefit.nnz:
        return benefit
    order = _best_first(benefit)
    rank = np.arange(benefit.nnz) - benefit.indptr[:-1].repeat(np.diff(benefit.indptr))
    terms = _codes(benefit.shape[1], seed=0)[benefit.indices[order]] * _codes(benefit.shape[1], seed=1)[rank]
    group = _number(np.add.reduceat(terms, benefit.indptr[:-1]))
    return from_entries(np.ones(len(group)), group, np.arange(len(group))) @ benefit


def nested_sets(benefit: csr_array) -> tuple[Ints, Ints, Floats]:
    """Restate the problem as covering sets. Each set has its last candidate, the set before it or -1, and a worth.

    A row's best k candidates are a set, which is worth the k-th entry less the next. Rows share most of their sets.
    """
    order = _best_first(benefit)
    site = benefit.indices[order]
    value = benefit.data[order]
    row = entry_rows(benefit)
    is_first = run_starts(row)
    codes = _codes(benefit.shape[1], seed=0)[site]
    running = codes.cumsum(axis=0)
    group = _number(running - (running - codes)[benefit.indptr[row]])
    worth = value - np.where(np.roll(is_first, -1), 0, np.roll(value, -1))
    example = np.unique(group, return_index=True)[1]
    return site[example], np.where(is_first[example], -1, group[example - 1]), sums_by(group, worth)


def _best_first(benefit: csr_array) -> Ints:
    """The order of the entries by row, then by falling value, then by column."""
    benefit.sort_indices()
    row = entry_rows(benefit)
    if (run_starts(row) | ~run_starts(benefit.data)).all():  # as for coverage
        return np.arange(benefit.nnz)
    return np.lexsort((-benefit.data, row))


def _codes(count: int, seed: int) -> NDArray[np.uint64]:
    """(count, 2) 128 random bits for each. Sums of these tell sets apart as surely as a cryptographic digest does."""
    return np.random.default_rng(seed).integers(0, 2**64, (count, 2), dtype=np.uint64) | np.uint64(seed)


def _number(codes: NDArray[np.uint64]) -> Ints:
    """Number the distinct codes from 0."""
    order = np.lexsort(codes.T)
    number = np.empty(len(codes), dtype=np.int64)
    number[order] = (run_starts(codes[order, 0]) | run_starts(codes[order, 1])).cumsum() - 1
    return number
