"""Points and vectors in the plane, as the rows of (N, 2) arrays."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..arrays.idioms import rows, run_starts
from ..arrays.types import Floats, Ints


def norm(vectors: Floats) -> Floats:
    """Return the lengths of (N, 2) vectors."""
    return np.sqrt(dot(vectors, vectors))


def dot(a: Floats, b: Floats) -> Floats:
    """Return the row-wise dot product of (N, 2) vectors."""
    return a[:, 0] * b[:, 0] + a[:, 1] * b[:, 1]


def cross(a: Floats, b: Floats) -> Floats:
    """Return the row-wise cross product of (N, 2) vectors, which is positive where `b` points to the left of `a`."""
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]


def heading(vectors: Floats) -> Floats:
    """Return the angles of (N, 2) vectors, anticlockwise from east."""
    return np.arctan2(vectors[:, 1], vectors[:, 0])


def point_keys(xy: Floats) -> NDArray[np.complex128]:
    """Return each point as one complex number, which sorts by x and then by y, and more quickly than by `lexsort`."""
    return xy[:, 0] + 1j * xy[:, 1]


def distinct(xy: Floats) -> tuple[Floats, Ints]:
    """Return the distinct points, and each given point's number among them."""
    # Plain numbers sort quickest, and the second sort has only the points with the same x to put in order.
    by_x = xy[:, 0].argsort()
    keys = point_keys(rows(xy, by_x))
    by_key = keys.argsort(kind="stable")
    order = by_x[by_key]
    first = run_starts(keys[by_key])
    number = np.empty(len(xy), dtype=np.intp)
    number[order] = first.cumsum() - 1
    return rows(xy, order[first]), number


def z_order(xy: Floats) -> Ints:
    """Return an order in which points that are near each other mostly stand near each other."""
    if not len(xy):
        return np.empty(0, dtype=np.intp)
    x, y = (axis - axis.min() for axis in xy.T)
    scale = (2**24 - 1) / max(x.max(), y.max(), 1e-9)
    return morton_codes((y * scale).astype(np.int64), (x * scale).astype(np.int64)).argsort(kind="stable")


def morton_codes(low: Ints, high: Ints) -> Ints:
    """Interleave the bits of two numbers below 2³¹, with those of `low` in the even places.

    >>> [bin(code) for code in morton_codes(np.array([0b11, 0b00]), np.array([0b00, 0b11]))]
    ['0b101', '0b1010']
    """
    both = np.array([low, high], dtype=np.int64)
    # Each round halves the runs of bits and moves them apart, until every other place is free.
    for shift, mask in (
        (16, 0x0000FFFF0000FFFF),
        (8, 0x00FF00FF00FF00FF),
        (4, 0x0F0F0F0F0F0F0F0F),
        (2, 0x3333333333333333),
        (1, 0x5555555555555555),
    ):
        both |= both << shift
        both &= mask
    return both[0] | both[1] << 1
