"""The ground outside the option `within`, as an obstacle."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely

from ...arrays.types import Box, Geometries
from ...errors import InputError
from ...geometry.boxes import grown, longer_side
from ...model.frame import Frame, box_around
from ...report import Report
from ...runtime.progress import Progress
from ..shapes import POLYGON, single_parts, type_names
from .layers import read_obstacles
from .unions import polygons_of

LEAST_MARGIN_M = 100.0


def read_study_area(
    layers: Sequence[tuple[str, gpd.GeoDataFrame]], frame: Frame, report: Report, progress: Progress
) -> Geometries:
    """The polygons of the option `within`, united and in local metres."""
    for name, layer in layers:
        parts = single_parts(layer.geometry.to_numpy())[0]
        if not len(parts) or (shapely.get_dimensions(parts) != POLYGON).any():
            raise InputError(
                "wrong geometry",
                "The {name} layer must hold the polygons to stay within, but its geometries are {found}. Choose a "
                "polygon layer, such as the land or the district.",
                name=name,
                found=type_names(parts),
            )
    allowed = read_obstacles(layers, frame, 1, report, progress)
    if not len(allowed):
        raise InputError("empty layer", "The polygons of the within layer enclose no ground. Choose another layer.")
    if not shapely.intersects(allowed, shapely.box(*grown(frame.extent, LEAST_MARGIN_M))).any():
        template = "The within layer lies away from all the roads. Check its CRS, or choose another layer."
        raise InputError("misplaced", template)
    return allowed


def all_but(allowed: Geometries, frame: Frame, max_move_m: float) -> tuple[Geometries, Box]:
    """The polygons that block all ground but the `allowed` polygons, and the box around the ground that is left.

    They end some way beyond that ground and the roads, so no path gets round them. `Locator` blocks what lies further.
    """
    box = box_around(shapely.get_coordinates(allowed))
    everything = box_around(np.reshape([box, frame.extent], (-1, 2)))
    # A point that may be moved to the allowed ground must be nearer to it than to the far side.
    margin = 2 * min(max_move_m, longer_side(everything)) + LEAST_MARGIN_M
    outside = shapely.difference(shapely.box(*grown(everything, margin)), shapely.multipolygons(allowed))
    return polygons_of(np.array([outside])), box
