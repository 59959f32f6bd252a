"""Spreading the people of a large cell or a polygon evenly over it, so that a border or a limit can part them."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ..arrays.types import Floats, Geometries, Ints

WIDEST_CELL_M = 250.0  # a wider cell is spread
SQUARE_M = 100.0  # in squares of about this side


def parts_of_cells(side_m: float, cells: int, most_points: float) -> tuple[int, bool]:
    """How many squares to lay along the side of each of so many cells, and whether that is fewer than they need."""
    wanted = round(side_m / SQUARE_M) if side_m > WIDEST_CELL_M * 1.001 else 1
    parts = max(min(wanted, math.isqrt(int(most_points / max(cells, 1)))), 1)
    return parts, side_m / parts > WIDEST_CELL_M * 1.001


def square_side(polygons: Geometries, most_points: float) -> float:
    """The side of the squares over which the people of the polygons are spread."""
    return max(SQUARE_M, math.sqrt(np.nansum(shapely.area(polygons)) / most_points))


def points_in_polygons(polygons: Geometries, most_points: float) -> tuple[Ints, Floats]:
    """A point for each square in each polygon, as (polygon, point). One that is smaller than a square has none."""
    side = square_side(polygons, most_points)
    owners = [np.empty(0, dtype=np.intp)]
    points = [np.empty((0, 2))]
    for number in np.flatnonzero(shapely.area(polygons) > side**2):
        inside = _points_in(polygons[number], side)
        owners.append(np.full(len(inside), number))
        points.append(inside)
    return np.concatenate(owners), np.concatenate(points)


def _points_in(polygon: shapely.Geometry, side: float) -> Floats:
    """On one grid for all its parts. Only the squares near a part are tried, since islands may be far apart."""
    west, south, east, north = polygon.bounds
    across = _centres(west, east, side)
    up = _centres(south, north, side)
    found = []
    is_thin = 2 * polygon.area / polygon.length < side / 4  # so that it may lie between the centres
    for part in shapely.get_parts(polygon):
        west, south, east, north = np.add(part.bounds, (-side, -side, side, side))
        x, y = np.meshgrid(across[(across >= west) & (across <= east)], up[(up >= south) & (up <= north)])
        shapely.prepare(part)
        if is_thin:
            squares = shapely.box(x - side / 2, y - side / 2, x + side / 2, y + side / 2)
            pieces = shapely.intersection(squares[shapely.intersects(part, squares)], part)
            found.append(shapely.get_coordinates(shapely.point_on_surface(pieces)))
        else:
            inside = shapely.contains_xy(part, x, y)
            found.append(np.column_stack([x[inside], y[inside]]))
    return np.concatenate(found)


def _centres(low: float, high: float, side: float) -> Floats:
    count = max(round((high - low) / side), 1)
    return low + (np.arange(count) + 0.5) * (high - low) / count
