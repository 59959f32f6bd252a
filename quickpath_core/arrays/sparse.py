"""Sparse arrays with indices of 32 bits. SciPy's arrays keep wider ones, which its searches and solvers then refuse."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .types import Bools, Ints


def from_entries(values: NDArray[Any], row: Ints, column: Ints, shape: tuple[int, int] | None = None) -> csr_array:
    """Build a sparse array from its entries. Entries at one place are added up."""
    return csr_array((values, (row.astype(np.int32, copy=False), column.astype(np.int32, copy=False))), shape=shape)


def from_rows(values: NDArray[Any], column: Ints, offsets: Ints, columns: int | None = None) -> csr_array:
    """Build a sparse array whose row i has the entries `offsets[i]:offsets[i + 1]`, zeros too.

    Without `columns` the array is square.
    """
    parts = values, column.astype(np.int32, copy=False), offsets.astype(np.int32, copy=False)
    return csr_array(parts, shape=(len(offsets) - 1, len(offsets) - 1 if columns is None else columns))


def only_edges(graph: csr_array, is_kept: Bools) -> csr_array:
    """Return the graph with only some of its edges, in the same order."""
    return from_rows(graph.data[is_kept], graph.indices[is_kept], np.append(0, is_kept.cumsum())[graph.indptr])


def transposed(graph: csr_array) -> csr_array:
    """Return the graph with each edge reversed."""
    back = graph.T.tocsr()
    return from_rows(back.data, back.indices, back.indptr, graph.shape[0])
