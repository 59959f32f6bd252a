"""Spreading the people of a large cell or a polygon evenly over it, so that a border or a limit can part them."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ..model import Floats, Geometries, Ints

WIDEST_CELL_M, SQUARE_M = 250.0, 100.0  # a wider cell is spread, in squares of about this side


def parts_of_cells(side_m: float, cells: int, most_points: float) -> tuple[int, bool]:
    """How many squares to lay along the side of each of so many cells, and whether that is fewer than they need."""
    wanted = round(side_m / SQUARE_M) if side_m > WIDEST_CELL_M * 1.001 else 1
    parts = max(min(wanted, math.isqrt(int(most_points / max(cells, 1)))), 1)
    return parts, side_m / parts > WIDEST_CELL_M * 1.001


def points_in_polygons(polygons: Geometries, most_points: float) -> tuple[Ints, Floats]:
    """The centres of the squares in each polygon, as (polygon, point). One that holds none has no entry."""
    side = max(SQUARE_M, math.sqrt(np.nansum(shapely.area(polygons)) / most_points))
    owners, points = [np.empty(0, dtype=np.intp)], [np.empty((0, 2))]
    for number in np.flatnonzero(shapely.area(polygons) > side**2):
        west, south, east, north = polygons[number].bounds
        x, y = np.meshgrid(_centres(west, east, side), _centres(south, north, side))
        inside = shapely.contains_xy(polygons[number], x, y)
        owners.append(np.full(inside.sum(), number))
        points.append(np.column_stack([x[inside], y[inside]]))
    return np.concatenate(owners), np.concatenate(points)


def _centres(low: float, high: float, side: float) -> Floats:
    count = max(round((high - low) / side), 1)
    return low + (np.arange(count) + 0.5) * (high - low) / count
