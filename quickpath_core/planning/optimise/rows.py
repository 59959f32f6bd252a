"""Row-wise work on CSR matrices in which a stored 0 is an entry like any other."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from ...arrays.idioms import batches, run_starts
from ...arrays.sparse import from_rows
from ...arrays.types import Bools, Floats, Ints

ENTRIES_AT_ONCE = 2_000_000


def entry_rows(matrix: csr_array) -> Ints:
    """The row of each stored entry."""
    return np.arange(matrix.shape[0], dtype=np.int32).repeat(np.diff(matrix.indptr))


def with_data(matrix: csr_array, data: Floats) -> csr_array:
    """Give rows that have the same entries, but other values."""
    return from_rows(data, matrix.indices, matrix.indptr, matrix.shape[1])


def keep_entries(matrix: csr_array, keep: Bools) -> csr_array:
    """The matrix with only some of its stored entries."""
    kept = np.flatnonzero(keep)
    return from_rows(matrix.data[kept], matrix.indices[kept], kept.searchsorted(matrix.indptr), matrix.shape[1])


def reduce_rows(matrix: csr_array, values: Floats, operation: np.ufunc, empty: float) -> Floats:
    """`operation` over the `values` of each row's entries, and `empty` for a row without any."""
    filled = np.flatnonzero(np.diff(matrix.indptr))
    result = np.full(matrix.shape[0], empty, dtype=values.dtype)
    result[filled] = operation.reduceat(values, matrix.indptr[filled])
    return result


def least_in_rows(matrix: csr_array, values: Floats, within: float = 0) -> tuple[Floats, Ints]:
    """Each row's least value, and its first entry that is at most `within` above that; inf and -1 for an empty row."""
    least = reduce_rows(matrix, values, np.minimum, np.inf)
    near = np.flatnonzero(values <= (least + within).repeat(np.diff(matrix.indptr)))
    row = matrix.indptr.searchsorted(near, side="right") - 1
    first = run_starts(row)
    entry = np.full(matrix.shape[0], -1)
    entry[row[first]] = near[first]
    return least, entry


def row_blocks(matrix: csr_array) -> Iterator[tuple[slice, csr_array]]:
    """The matrix some rows at a time, which bounds both the temporary arrays and the time between reports."""
    for some in batches(np.diff(matrix.indptr).astype(np.int64), ENTRIES_AT_ONCE):
        offsets = matrix.indptr[some.start : some.stop + 1]
        entries = slice(offsets[0], offsets[-1])
        yield some, from_rows(matrix.data[entries], matrix.indices[entries], offsets - offsets[0], matrix.shape[1])


def sums_by(group: Ints, values: Floats, size: int = 0) -> Floats:
    """The sum of the values in each group, for at least `size` groups."""
    return np.bincount(group, values, size).astype(float)


def ratio(part: Floats, whole: Floats) -> Floats:
    """NaN where the whole is 0."""
    return part / np.where(whole > 0, whole, np.nan)
