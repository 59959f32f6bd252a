"""Small array idioms that all parts share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .types import Bools, Floats, Ints


def rows(array: NDArray[Any], index: Ints) -> NDArray[Any]:
    """Return `array[index]`, several times as quickly for a two-dimensional array."""
    return array.take(index, axis=0)


def expand(start: Ints, count: Ints) -> tuple[Ints, Ints]:
    """Return all the ranges `start[i] : start[i] + count[i]` end to end, as (i, member).

    >>> expand(np.array([10, 20]), np.array([2, 1]))
    (array([0, 0, 1]), array([10, 11, 20]))
    """
    owner = np.arange(len(count), dtype=np.intp).repeat(count)
    shift = start - (count.cumsum(dtype=np.intp) - count)
    return owner, shift[owner] + np.arange(len(owner))


def ranges(start: Ints, count: Ints) -> Ints:
    """Return the members of all the ranges `start[i] : start[i] + count[i]`, end to end."""
    members = (start - (count.cumsum(dtype=np.intp) - count)).repeat(count)
    members += np.arange(len(members))
    return members


def members_of(sorted_labels: Ints, labels: Ints) -> tuple[Ints, Ints]:
    """Return each position among `labels`, with each position at which that label stands in the sorted ones."""
    labels = labels.astype(sorted_labels.dtype)  # or else the search would convert all the sorted ones
    first = sorted_labels.searchsorted(labels)
    return expand(first, sorted_labels.searchsorted(labels, side="right") - first)


def offsets_of(sorted_labels: Ints, size: int) -> Ints:
    """Return the (size + 1,) bounds of the runs of each label."""
    return np.concatenate([[0], np.bincount(sorted_labels, minlength=size).cumsum()])


def by_label(labels: Ints) -> Ints:
    """Return the stable order of labels from 0 up.

    NumPy sorts numbers of 16 bits several times as quickly as longer ones.
    """
    return labels.astype(np.min_scalar_type(labels.max(initial=0))).argsort(kind="stable")


def batches(weight: Ints, most: int) -> Iterator[slice]:
    """Yield consecutive slices that each weigh about `most`, to bound the size of temporary arrays."""
    total = weight.cumsum(dtype=np.int64)
    start = 0
    while start < len(total):
        before = total[start - 1] if start else 0
        stop = max(int(total.searchsorted(before + most, side="right")), start + 1)
        yield slice(start, stop)
        start = stop


def slices(count: int, most: int) -> list[slice]:
    """Return consecutive slices of `most` items.

    There is at least one, so that there is always something to concatenate.
    """
    return [slice(start, start + most) for start in range(0, max(count, 1), most)]


def run_starts(sorted_keys: NDArray[Any]) -> Bools:
    """Tell which entries differ from the one before."""
    first = np.ones(len(sorted_keys), dtype=bool)
    first[1:] = sorted_keys[1:] != sorted_keys[:-1]
    return first


def distinct_pairs(major: NDArray[Any], minor: NDArray[Any]) -> tuple[Ints, Ints]:
    """Number the distinct pairs (major, minor) in ascending order.

    Returns the position at which each distinct pair first stands, and the number of each given pair.

    >>> [each.tolist() for each in distinct_pairs(np.array([7, 3, 7]), np.array([0.5, 2.0, 0.5]))]
    [[1, 0], [1, 0, 1]]
    """
    order = np.lexsort((minor, major))
    is_first = run_starts(major[order]) | run_starts(minor[order])
    number = np.empty(len(order), dtype=np.intp)
    number[order] = is_first.cumsum() - 1
    return order[is_first], number


def cheapest(key: Ints, cost: Floats) -> Ints:
    """Return the position of the least cost for each key, in order of key. The first of equal costs wins."""
    order = key.argsort(kind="stable")
    if not len(order):
        return order
    first = run_starts(key[order])
    group = first.cumsum() - 1
    cost = cost[order]
    least = np.flatnonzero(cost == np.minimum.reduceat(cost, np.flatnonzero(first))[group])
    return order[least[run_starts(group[least])]]
