"""Tells the polygons of districts from those of sites, such as the grounds of a hospital."""

from __future__ import annotations

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from ..arrays.types import Bools, Geometries
from ..model.frame import Frame
from .columns import RowNotes, match_name
from .shapes import POLYGON

REGION = "a region, not a site"  # the status of a place
_LARGEST_SITE_KM2 = 10.0
_LARGE_SITE_KM2 = 1.0  # the centre of a larger site is over 500 m from its gate
_SMALLEST_REGION_KM2 = 0.1


def regions_among_sites(geometries: Geometries, crs: CRS | str, frame: Frame, name: str, notes: RowNotes) -> Bools:
    """Which rows are regions that came with a list of sites, as in DHIS2's export of all organisation units.

    They are to be left out. A warning names them, and another names the large polygons that are kept.
    """
    dimensions = shapely.get_dimensions(geometries)
    is_polygon = dimensions == POLYGON
    if not is_polygon.any():
        return is_polygon
    km2 = np.zeros(len(geometries))
    km2[is_polygon] = shapely.area(shapely.transform(geometries[is_polygon], lambda xy: frame.to_local(xy, crs))) / 1e6
    km2[np.isnan(km2)] = np.inf  # a country may be too large to project
    is_site = (dimensions >= 0) & (km2 < _SMALLEST_REGION_KM2)
    is_region = is_site.any() & ((km2 > _LARGEST_SITE_KM2) | (~is_site & _is_above(is_site, notes.table) & is_polygon))
    template = (
        "Some of the {name} are regions rather than sites, and were left out. Filter them out of the layer, or give a "
        "point for each that you mean"
    )
    notes.note(name, is_region, template, warning=True, name=name)
    template = (
        "Some of the {name} are polygons of over {km2:g} km², and each counts as one point near its centre. Give "
        "their entrances as points, or filter them out if they are regions"
    )
    notes.note(name, ~is_region & (km2 > _LARGE_SITE_KM2), template, warning=True, name=name, km2=_LARGE_SITE_KM2)
    return is_region


def _is_above(is_site: Bools, table: pd.DataFrame | None) -> Bools:
    """Which rows stand higher in a hierarchy than every site, by DHIS2's column 'level'. Its top is level 1."""
    column = None if table is None else match_name("level", table.columns)
    if table is None or column is None:
        return np.zeros(len(is_site), dtype=bool)
    levels = pd.to_numeric(table[column].astype(object), errors="coerce").astype(float)
    return ((levels >= 1) & (levels < levels[is_site].min())).to_numpy()
