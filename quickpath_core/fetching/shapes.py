"""Polygons in degrees. Longitudes run on past 180°, so that an area on both sides of that line stays in one piece."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
import shapely.affinity
from pyproj import Proj

from ..arrays.types import Box, Floats
from ..inputs.obstacles.unions import polygons_of, repair

DEGREE_M = 111_320  # along a meridian
_OUTLINE_TOLERANCE = 0.001  # in degrees, by which an outline is simplified before it gets its margin


def united(geometries: Iterable[shapely.Geometry | None]) -> shapely.Geometry:
    """Return the ground in any of the polygons as one valid MultiPolygon. Lines and points are left out."""
    given = list(geometries)
    array = np.empty(len(given), dtype=object)
    array[:] = given
    return shapely.MultiPolygon(list(polygons_of(np.array([shapely.union_all(repair(array))]))))


def polygons_in(feature: dict[str, Any]) -> shapely.Geometry:
    """Return the ground of a GeoJSON feature."""
    return united([shapely.geometry.shape(feature["geometry"])] if feature.get("geometry") else [])


def middle_of(shape: shapely.Geometry) -> float:
    """Return a longitude in the largest part of a shape."""
    return float(max(shapely.get_parts(shape), key=lambda part: part.area).centroid.x)


def around(geometries: Any, longitude: float) -> Any:
    """Move each vertex by whole turns, to within 180° of a longitude."""

    def turn(xy: Floats) -> Floats:
        return np.column_stack([xy[:, 0] - 360 * np.round((xy[:, 0] - longitude) / 360), xy[:, 1]])

    return shapely.transform(geometries, turn)


def turns_of(box: Box) -> list[int]:
    """List the degrees to add to the usual longitudes, to get those of the box. Across 180° there are two."""
    return [360 * turn for turn in range(math.floor((box[0] + 180) / 360), math.ceil((box[2] + 180) / 360))]


def crs_for(shape: shapely.Geometry) -> int:
    """Return the EPSG code to save layers in. Across 180° it is a zone of UTM, since degrees have a seam there."""
    if turns_of(shape.bounds) == [0]:
        return 4326
    centre = shape.centroid
    return (32601 if centre.y >= 0 else 32701) + int((centre.x + 180) % 360 // 6)


def part_in(shape: shapely.Geometry, window: shapely.Geometry) -> shapely.Geometry:
    """Return the part of a shape that lies in a window. The shape has the usual longitudes, and may span the globe."""
    moved = (shapely.affinity.translate(shape, degrees) for degrees in turns_of(window.bounds))
    shapely.prepare(window)
    return united(shapely.intersection(each, window) for each in moved if window.intersects(each))


def with_margin(area: shapely.Geometry, margin_km: float) -> shapely.Geometry:
    """Return the area and all ground within a distance of it."""
    centre = area.centroid
    plane = Proj(proj="aeqd", lon_0=(centre.x + 180) % 360 - 180, lat_0=centre.y, ellps="WGS84")
    rough = shapely.segmentize(area.simplify(_OUTLINE_TOLERANCE), 0.05)
    flat = shapely.transform(rough, lambda xy: np.column_stack(plane(*xy.T)))
    # The little more makes up for the simplifying, and keeps the people whose cells are just off a coast.
    wide = shapely.segmentize(flat.buffer(1000 * margin_km + 2 * _OUTLINE_TOLERANCE * DEGREE_M), 5000)
    back = shapely.transform(wide, lambda xy: np.column_stack(plane(xy[:, 0], xy[:, 1], inverse=True)))
    return united([around(back, centre.x), area])
