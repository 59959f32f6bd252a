"""Bounding boxes, and bulk look-ups among them: on rtree where it is installed, otherwise on shapely's STRtree."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import shapely

from ..arrays.types import Box, Floats, Ints


def _release(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def _rtree_of(bounds: Floats) -> Any:
    """Return an rtree of the boxes, or None where rtree is absent or its bulk look-ups cannot be trusted.

    rtree 1.4.0 gets them wrong. In 1.4.1 they add a signed size to an unsigned one, which NumPy 1 makes a float.
    """
    try:
        import rtree
    except (ImportError, OSError):  # OSError: rtree without its C library
        return None
    if not len(bounds) or _release(rtree.__version__) < [1, 4, 1] or _release(np.__version__) < [2]:
        return None
    try:
        return rtree.index.Index((np.arange(len(bounds), dtype=np.int64), bounds[:, :2].copy(), bounds[:, 2:].copy()))
    except NotImplementedError:  # libspatialindex before 2.1
        return None


class BoxIndex:
    """An index of (N, 4) boxes, each `(xmin, ymin, xmax, ymax)`."""

    def __init__(self, bounds: Floats) -> None:
        self._rtree = _rtree_of(bounds)
        self._strtree = shapely.STRtree(shapely.box(*bounds.T)) if self._rtree is None else None

    def query(self, bounds: Floats) -> tuple[Ints, Ints]:
        """Return all pairs (row of `bounds`, indexed box) that overlap or touch, sorted by the row."""
        if not len(bounds):
            return np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp)
        if self._strtree is not None:
            asked, found = self._strtree.query(shapely.box(*bounds.T))
            return asked, found
        found, counts = self._rtree.intersection_v(bounds[:, :2].copy(), bounds[:, 2:].copy())
        return np.arange(len(bounds)).repeat(counts.astype(np.intp)), found.astype(np.intp)


def longer_side(box: Box) -> float:
    """Return a box's width or its height, whichever is greater."""
    return max(box[2] - box[0], box[3] - box[1])


def square_metres(box: Box) -> float:
    """Return the area of a box."""
    return (box[2] - box[0]) * (box[3] - box[1])


def grown(box: Box, margin: float) -> Box:
    """Return the box with a margin on all sides."""
    return box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin


def common(one: Box, other: Box) -> Box:
    """Return the part of the plane in both boxes. Where there is none, its minimum lies beyond its maximum."""
    return max(one[0], other[0]), max(one[1], other[1]), min(one[2], other[2]), min(one[3], other[3])
