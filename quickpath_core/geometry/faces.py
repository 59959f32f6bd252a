"""Polygons from the directed edges around them, such as those between the cells of a grid."""

from __future__ import annotations

import numpy as np
import shapely

from ..model import Bools, Floats, Geometries, Ints


def faces(start: Floats, end: Floats) -> tuple[Geometries, Ints]:
    """The polygons that lie to the left of (N, 2) edges, and for each the position of one of its edges.

    The edges close up, and meet only at their ends. One that has a polygon on each side is given once each way.
    """
    if not len(start):
        return np.empty(0, dtype=object), np.empty(0, dtype=np.intp)
    edges = np.hstack([start, end]) + 0.0  # so that -0.0 has the bytes of 0.0
    is_flipped = (start[:, 0] > end[:, 0]) | ((start[:, 0] == end[:, 0]) & (start[:, 1] > end[:, 1]))
    once = np.unique(_keys(np.where(is_flipped[:, None], edges[:, [2, 3, 0, 1]], edges)), return_index=True)[1]
    lines = shapely.line_merge(shapely.multilinestrings(edges[once].reshape(-1, 2, 2)))
    polygons = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))

    shells = shapely.get_exterior_ring(polygons)
    first, second = (shapely.get_coordinates(shapely.get_point(shells, n)) for n in (0, 1))
    asked = _keys(np.where(shapely.is_ccw(shells)[:, None], np.hstack([first, second]), np.hstack([second, first])))
    keys = _keys(edges)
    order = keys.argsort()
    edge = order[keys.searchsorted(asked, sorter=order).clip(max=len(keys) - 1)]
    found = keys[edge] == asked
    return polygons[found], edge[found]


def _keys(edges: Floats) -> np.ndarray:
    return np.ascontiguousarray(edges).view("S32").ravel()


def cell_edges(mask: Bools) -> tuple[Floats, Floats]:
    """The starts and ends, as (column, row), of the edges that have a true cell on their left and none on the right.

    >>> [polygon.area for polygon in faces(*cell_edges(np.array([[1, 1, 0, 1]], dtype=bool)))[0]]
    [2.0, 1.0]
    """
    padded, starts, ends = np.pad(mask, 1), [], []
    for beside, start, end in (
        (padded[:-2, 1:-1], (0, 0), (1, 0)),
        (padded[1:-1, 2:], (1, 0), (1, 1)),
        (padded[2:, 1:-1], (1, 1), (0, 1)),
        (padded[1:-1, :-2], (0, 1), (0, 0)),
    ):
        corner = np.column_stack(np.nonzero(mask & ~beside)[::-1]).astype(float)
        starts.append(corner + start)
        ends.append(corner + end)
    return np.concatenate(starts), np.concatenate(ends)
