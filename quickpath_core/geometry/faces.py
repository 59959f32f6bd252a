"""Polygons from the directed edges around them, such as those between the cells of a grid."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
import shapely

from ..arrays.idioms import run_starts
from ..arrays.types import Bools, Floats, Geometries, Ints
from ..search.graphs import components
from ..search.trees import climb_to_roots


def faces(start: Floats, end: Floats, pulse: Callable[[], None] = lambda: None) -> tuple[Geometries, Ints]:
    """Return the polygons that lie to the left of (N, 2) edges, and for each the position of one of its edges.

    The edges close up, and meet only at their ends. One that has a polygon on each side is given once each way.
    """
    if not len(start):
        return np.empty(0, dtype=object), np.empty(0, dtype=np.intp)
    # Seen as one complex number, a point can be hashed, which is quicker than any sort.
    vertex, points = pd.factorize(np.concatenate([start, end]).view(complex).ravel())
    tail, head = vertex.astype(np.int64).reshape(2, -1)
    edges = pd.Index(tail << 32 | head)
    pulse()
    vertices, line = _lines(tail, head, edges.get_indexer(head << 32 | tail))
    pulse()
    lines = shapely.linestrings(points[vertices].view(float).reshape(-1, 2), indices=line)
    polygons = shapely.get_parts(shapely.polygonize(lines))
    pulse()
    shells = shapely.get_exterior_ring(polygons)
    first, second = (
        pd.Index(points).get_indexer(shapely.get_coordinates(shapely.get_point(shells, n)).view(complex).ravel())
        for n in (0, 1)
    )
    tail, head = np.where(shapely.is_ccw(shells), [first, second], [second, first]).astype(np.int64)
    edge = edges.get_indexer(tail << 32 | head)
    return polygons[edge >= 0], edge[edge >= 0]


def _lines(tail: Ints, head: Ints, opposite: Ints) -> tuple[Ints, Ints]:
    """Join the edges into lines from junction to junction, each line once.

    Returns the vertices in order, and the line of each vertex.

    `opposite` is each edge's reverse, or -1. shapely's `line_merge` does this too, but takes far longer.
    """
    own = np.arange(len(tail))
    degree = np.bincount(tail) + np.bincount(head, opposite < 0)
    # Where two edges meet, the way on is the edge out that does not lead back.
    onward = (np.bincount(tail, own)[head] - opposite.clip(0)).astype(np.intp)
    onward = np.where(degree[head] == 2, onward, own)
    line = components(own, onward, len(own))
    last = np.empty(line.max(initial=-1) + 1, dtype=np.intp)
    last[line] = own  # a ring may end anywhere
    last[line[onward == own]] = own[onward == own]
    onward[last] = last
    to_go = climb_to_roots(onward, (onward != own).astype(np.int64))[1]
    kept = np.flatnonzero((opposite < 0) | (line < line[opposite]))
    ends = kept[to_go[kept] == 0]
    line = np.append(line[kept], line[ends])
    vertices = np.append(tail[kept], head[ends])
    order = np.lexsort((np.append(-to_go[kept], np.ones(len(ends))), line))
    return vertices[order], run_starts(line[order]).cumsum() - 1


def cell_edges(mask: Bools) -> tuple[Floats, Floats]:
    """Return the starts and ends, as (column, row), of the edges with a true cell on their left and none on the right.

    >>> [polygon.area for polygon in faces(*cell_edges(np.array([[1, 1, 0, 1]], dtype=bool)))[0]]
    [2.0, 1.0]
    """
    padded = np.pad(mask, 1)
    starts = []
    ends = []
    for beside, start, end in (
        (padded[:-2, 1:-1], (0, 0), (1, 0)),
        (padded[1:-1, 2:], (1, 0), (1, 1)),
        (padded[2:, 1:-1], (1, 1), (0, 1)),
        (padded[1:-1, :-2], (0, 1), (0, 0)),
    ):
        corner = np.column_stack(np.divmod(np.flatnonzero(mask > beside), mask.shape[1])[::-1]).astype(float)
        starts.append(corner + start)
        ends.append(corner + end)
    return np.concatenate(starts), np.concatenate(ends)
