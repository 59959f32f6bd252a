"""Bulk polygon operations, in steps short enough to cancel."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import shapely

from ..arrays.idioms import run_starts
from ..arrays.types import Geometries, Ints
from ..model.frame import Frame
from ..runtime.progress import Progress

LONGEST_EDGE = 100.0  # metres; a straight edge this long stays straight to a millimetre in any other CRS


def polygon_parts(geometry: shapely.Geometry) -> Geometries:
    """Return the polygons in a geometry, without the lines and points that an overlay can leave."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return parts[(shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)]


def as_multipolygons(geometries: Geometries) -> Geometries:
    """Return the polygons of each geometry as one MultiPolygon, which may be empty."""
    is_other = shapely.get_type_id(geometries) != shapely.GeometryType.MULTIPOLYGON
    parts, owner = shapely.get_parts(geometries[is_other], return_index=True)
    parts, inner = shapely.get_parts(parts, return_index=True)
    keep = (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    result = np.where(is_other, shapely.MultiPolygon(), geometries)
    if keep.any():
        shapely.multipolygons(parts[keep], indices=np.flatnonzero(is_other)[owner[inner][keep]], out=result)
    return result


def unite(pieces: Geometries, progress: Progress, message: str) -> shapely.Geometry:
    """Return the union of polygons that stand in an order in which neighbours are near each other."""
    size = 256
    start = 0.0
    end = 0.6
    while True:
        united = np.empty(-(-len(pieces) // size), dtype=object)
        for group in range(len(united)):
            progress(start + (end - start) * group / len(united), message)
            united[group] = shapely.union_all(pieces[group * size : (group + 1) * size])
        if len(united) == 1:
            return united[0]
        pieces = united
        size = 4
        start = end
        end = (1 + 2 * end) / 3


def label_runs(label: Ints) -> tuple[Ints, Ints, Ints]:
    """Return an order that sorts the labels, and where in it each distinct label starts and stops."""
    order = label.argsort(kind="stable")
    start = np.flatnonzero(run_starts(label[order]))
    return order, start, np.append(start[1:], len(order))[: len(start)]


def to_user(areas: Geometries, frame: Frame, pulse: Callable[[], None]) -> Geometries:
    """Return local areas as valid MultiPolygons in the roads' CRS."""
    result = np.empty(len(areas), dtype=object)
    step = 1 << 12
    for start in range(0, len(areas), step):
        pulse()
        moved = frame.geometries_to_user(areas[start : start + step])
        # Rounding, or the bend of the other CRS, can make two edges cross that were a hair apart.
        invalid = ~shapely.is_valid(moved)
        moved[invalid] = shapely.make_valid(moved[invalid])
        result[start : start + step] = as_multipolygons(moved)
    return result
