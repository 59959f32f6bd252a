"""Where the land ends, and what becomes of the people whose cells lie just off it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import shapely

from ..arrays.types import Bools
from ..inputs.terrain.windows import cell_polygons
from ..report import Report
from ..words.messages import Text
from .grids import NO_DATA, Grid
from .shapes import DEGREE_M, united

WATER = 80  # in WorldCover, which has no data on the open sea
MOST_CELLS = 4_000_000  # on which the coast is traced
SHORE_M = 500  # by which a population raster and a drawn coast may disagree
STATELESS_SHARE = 0.05  # of the land, which is more than a rough coast explains
NEGLIGIBLE_PEOPLE = 0.002  # as a share of the area's people


def is_dry(cover: Grid) -> Bools:
    """Return which cells have a class of land."""
    return (cover.values != 0) & (cover.values != WATER)


def land_of(countries: shapely.Geometry, reach: shapely.Geometry, cover: Grid, heights: Grid) -> shapely.Geometry:
    """Return the countries' ground, mended by the rasters.

    Outlines miss islets and capes, leave gaps along borders, and sometimes hold open sea. Ground is added where it has
    both a class of land and a height. It is taken away where it has no class at all, and the sea's height of 0.
    """
    step = math.ceil(math.sqrt(heights.values.size / MOST_CELLS))
    width = heights.width * step
    grid = replace(heights, values=heights.values[::step, ::step], width=width, height=heights.height * step)
    classes = replace(grid, values=cover.at(grid))
    added = is_dry(classes) & (grid.values != 0) & (grid.values != NO_DATA)
    sea = (classes.values == 0) & (grid.values == 0)
    return united([united([countries - _outline(grid, sea), _outline(grid, added, countries)]) & reach])


def _outline(grid: Grid, cells: Bools, beyond: shapely.Geometry | None = None) -> shapely.Geometry:
    """Trace some cells. With `beyond`, those that lie well inside that shape are left out."""
    if beyond is not None:
        cells = cells & ~grid.inside(beyond.buffer(-2 * grid.height), cells)
    if not cells.any():
        return shapely.MultiPolygon()
    polygons = cell_polygons(cells, "The coast", Text("Fetch a smaller area."))
    return united(shapely.transform(polygons, lambda xy: xy * (grid.width, -grid.height) + (grid.west, grid.north)))


def doubt_stateless_land(land: shapely.Geometry, countries: shapely.Geometry, report: Report) -> None:
    """Warn of much land in no country that was found. Nothing was fetched for it but its heights and its cover."""
    stateless = (land - countries).area
    if stateless > STATELESS_SHARE * land.area:
        template = (
            "About {share:.0%} of the land lies in no country that the sources name, so its people and its roads may "
            "be missing. Look at the margin on a map, and add them by hand if they matter"
        )
        report.note("margin", template, warning=True, share=stateless / land.area)


def nearest_zone_m(people: Grid, area: shapely.Geometry, countries: shapely.Geometry, report: Report) -> float | None:
    """Return the distance within which people off the area's coast count in the nearest zone, or None.

    That distance holds on every side. So it is not used if it would take in people from across a border on land.
    """
    peopled = people.values > 0
    inside = people.inside(area, peopled)
    # A degree of longitude is the shorter, so this buffer holds all that is within SHORE_M.
    degrees = SHORE_M / DEGREE_M / math.cos(math.radians(area.centroid.y))
    beside = people.inside(area.simplify(degrees / 20).buffer(degrees), peopled & ~inside)
    on_land = people.inside(countries, beside)
    negligible = NEGLIGIBLE_PEOPLE * people.values[inside].sum(dtype=np.float64)
    off_the_coast = people.values[beside & ~on_land].sum(dtype=np.float64)
    if off_the_coast <= negligible:
        return None
    if people.values[on_land].sum(dtype=np.float64) <= negligible:
        return SHORE_M
    template = (
        "About {people:,.0f} people live just off the coast as the borders draw it, so they are in no zone. To count "
        "them, widen the zones towards the sea"
    )
    report.note("zones", template, warning=True, people=off_the_coast)
    return None
