"""The area in which each facility's people live, drawn around the people themselves."""

from __future__ import annotations

from collections.abc import Callable

import geopandas as gpd
import numpy as np
import shapely

from ..arrays.idioms import cheapest
from ..arrays.types import Floats, Ints
from ..geometry.polygons import as_multipolygons
from ..model import Places, Scene, ids_or_null
from ..results.columns import as_layer
from .optimise.rows import sums_by
from .people import People
from .squares import LEAST_SIDE_M, coarsen, one_in_each

MOST_CELLS = 10_000
REACH = 1 / 50  # an area reaches this share of the map's width beyond its people


def areas_of(
    scene: Scene, facilities: Places, demand: People, facility: Ints, pulse: Callable[[], None]
) -> gpd.GeoDataFrame:
    """A polygon for each facility, with its `facility_id` and `people`. Those of the facility -1 have a NULL id.

    Each place goes with the nearest people, and where those go several ways, with most of them.
    """
    kept = ~np.isnan(demand.home[:, 0])
    xy = demand.home[kept]
    people = demand.count[kept]
    facility = facility[kept] % (len(facilities) + 1)
    owners = np.empty(0, dtype=np.int64)
    areas = []
    if len(xy):
        square, side_m = coarsen(xy, LEAST_SIDE_M / 32, MOST_CELLS)
        pairs, pair = np.unique(np.column_stack([square, facility]), axis=0, return_inverse=True)
        owner = pairs[cheapest(pairs[:, 0], -sums_by(pair.ravel(), people)), 1]
        centres = (np.floor(xy[one_in_each(square)] / side_m) + 0.5) * side_m
        settled = _settled_ground(scene, centres, max(side_m, REACH * np.ptp(xy, axis=0).max(), LEAST_SIDE_M))
        cells = _nearest_cells(centres, settled)
        owners = np.unique(owner)
        for each in owners:
            pulse()
            areas.append(shapely.intersection(shapely.union_all(cells[owner == each]), settled))
    columns = {
        "facility_id": ids_or_null(facilities.ids, np.where(owners == len(facilities), -1, owners)),
        "people": sums_by(facility, people, len(facilities) + 1)[owners],
    }
    return as_layer(scene, columns, as_multipolygons(np.array(areas, dtype=object)))


def _settled_ground(scene: Scene, xy: Floats, reach_m: float) -> shapely.Geometry:
    """The open ground near the points. Small obstacles, such as houses, make no holes."""
    few = xy[one_in_each(coarsen(xy, reach_m / 2, len(xy))[0])]
    near = shapely.union_all(shapely.buffer(shapely.points(few), reach_m, quad_segs=4))
    large = scene.obstacles[shapely.area(scene.obstacles) > reach_m**2]
    return shapely.difference(near, shapely.union_all(large))


def _nearest_cells(xy: Floats, extent: shapely.Geometry) -> np.ndarray:
    """The Voronoi cell of each of some distinct points."""
    if len(xy) == 1:
        return np.array([extent])
    points = shapely.points(xy)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points), extend_to=extent))
    return shapely.make_valid(cells[shapely.STRtree(cells).nearest(points)])
