"""Polygons in a saved file."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely

from ..arrays.types import Geometries


def pack_polygons(polygons: Geometries) -> Any:
    """The bytes of one WKB collection, as an array."""
    return np.frombuffer(shapely.to_wkb(shapely.GeometryCollection(list(polygons))), dtype=np.uint8)


def unpack_polygons(wkb: Any) -> Geometries:
    """The inverse of `pack_polygons`."""
    return shapely.get_parts(shapely.from_wkb(wkb.tobytes()))
