"""Takes any geometry apart into single points, lines and polygons."""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays.types import Bools, Geometries, Ints

# These are dimensions, as shapely.get_dimensions gives them.
POINT = 0
LINE = 1
POLYGON = 2


def single_parts(geometries: Geometries) -> tuple[Geometries, Ints]:
    """The non-empty single parts, in order, and the position of the geometry that each came from."""
    parts = geometries
    owner = np.arange(len(geometries))
    while (nested := shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        inner, parent = shapely.get_parts(parts[nested], return_index=True)
        order = np.concatenate([np.flatnonzero(~nested), np.flatnonzero(nested)[parent]])
        by_position = np.argsort(order, kind="stable")
        parts = np.concatenate([parts[~nested], inner])[by_position]
        owner = owner[order[by_position]]
    present = ~(shapely.is_missing(parts) | shapely.is_empty(parts))
    return parts[present], owner[present]


def mask_of(positions: Ints, size: int) -> Bools:
    """A mask of `size` that is true at these positions."""
    mask = np.zeros(size, dtype=bool)
    mask[positions] = True
    return mask


def type_names(geometries: Geometries) -> str:
    """The geometry types present, for a message."""
    _, first = np.unique(shapely.get_type_id(geometries), return_index=True)
    return " and ".join(geometry.geom_type for geometry in geometries[first] if geometry is not None) or "empty"
