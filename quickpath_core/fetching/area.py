"""The area that the user chose, and its zones."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..errors import InputError
from ..inputs.crs.choice import require_crs
from ..inputs.files.sources import VECTOR_SUFFIXES
from ..inputs.reading import read_layer
from ..model.scene import row_names
from ..report import Report
from .borders import LEVELS, Borders, District, numbered
from .shapes import around, middle_of, part_in, united

LEAST_SHARE_OF_UNIT = 0.1  # a smaller part of a unit in the area is a sliver between two drawings of one border,
LEAST_SHARE_OF_AREA = 0.05  # unless it is this much of the area


@dataclass(frozen=True)
class Area:
    """The ground to study, in longitudes that may run on past 180°."""

    name: str
    shape: shapely.Geometry
    zones: dict[str, shapely.Geometry]  # by name. Together they are the shape
    country: shapely.Geometry  # in the usual longitudes, and empty if the source lacks it


def choose_area(borders: Borders, given: Any, report: Report) -> Area:
    """Return the area of a district's name, of polygons, or of None for the whole country."""
    if given is None:
        if (outline := borders.outline()).is_empty:
            raise borders.none_found()
        units = [District(borders.country.name, 0, outline)]
    elif isinstance(given, str) and not _is_file(given):
        units = [borders.named(given)]
    else:
        units = _drawn(given)
    middle = middle_of(united(each.shape for each in units))
    shapes = [united([around(each.shape, middle)]) for each in units]
    shape = united(shapes)
    country = _country_around(borders, units[0]) if units[0].level else borders.outline()
    if not country.is_empty and part_in(country, shape).is_empty:
        template = "The polygons lie outside {country}. Check their CRS, or choose the country that they are in."
        raise InputError("misplaced", template, country=borders.country.name)
    if len(units) > 1:
        zones = dict(zip(numbered(each.name for each in units), shapes, strict=True))
        return Area(f"Area in {borders.country.name}", shape, zones, country)
    name = units[0].name
    zones = _zones(borders, shape, units[0].level, name)
    if not zones and (given is None or units[0].level):
        template = "The source has no smaller districts in {name}, so it is one zone. Give zones of your own for more"
        report.note("zones", template, warning=True, name=name)
    return Area(name, shape, zones or {name: shape}, country)


def _country_around(borders: Borders, district: District) -> shapely.Geometry:
    """The levels are often drawn by different hands, and what the district's level calls land is land too."""
    return united([borders.outline(), *(each.shape for each in borders.level(district.level))])


def _is_file(text: str) -> bool:
    file = text.partition("|")[0]
    return Path(file).suffix.lower() in {*VECTOR_SUFFIXES, ".zip", ".kmz"} or os.path.isfile(os.path.expanduser(file))


def _drawn(given: Any) -> list[District]:
    """Read the user's polygons. A bare shapely geometry is in degrees."""
    if isinstance(given, (str, os.PathLike)):
        given = read_layer(given)
    elif isinstance(given, shapely.Geometry):
        given = gpd.GeoSeries([given], crs=4326)
    elif isinstance(given, (list, tuple)) and all(isinstance(each, shapely.Geometry) for each in given):
        given = gpd.GeoSeries(list(given), crs=4326)
    if not isinstance(given, (gpd.GeoDataFrame, gpd.GeoSeries)):
        template = "`area` must be the name of a district, polygons, or None for the whole country, not a {given}."
        raise InputError("wrong type", template, given=type(given).__name__)
    require_crs(given.crs, "area")
    geometries = given.geometry.to_crs(4326).to_numpy()
    if not (np.abs(shapely.get_coordinates(geometries)) <= (360, 90)).all():
        template = "The coordinates of `area` are not longitudes and latitudes. Give a layer with its true CRS."
        raise InputError("misplaced", template)
    names = (row_names(given) if isinstance(given, gpd.GeoDataFrame) else []) or [""] * len(given)
    unnamed = "Zone" if len(given) > 1 else "My area"
    units = [District(name or unnamed, 0, united([each])) for name, each in zip(names, geometries, strict=True)]
    units = [each for each in units if not each.shape.is_empty]
    if not units:
        raise InputError("wrong geometry", "`area` holds no polygons. Choose a layer of polygons, such as a district.")
    return units


def _zones(borders: Borders, shape: shapely.Geometry, level: int, name: str) -> dict[str, shapely.Geometry]:
    """Cut the area by the first level below its own that divides it. There may be no such level."""
    whole: dict[str, shapely.Geometry] = {}
    for below in LEVELS[level:]:
        try:
            units = borders.level(below)
        except InputError:
            if whole:  # so the next level was there, and this one is not needed
                break
            raise
        parts = [(each, part_in(each.shape, shape)) for each in units]
        parts = [
            (each, part)
            for each, part in parts
            if part.area > min(LEAST_SHARE_OF_UNIT * each.shape.area, LEAST_SHARE_OF_AREA * shape.area)
        ]
        zones = dict(zip(numbered(each.name for each, _ in parts), (part for _, part in parts), strict=True))
        if len(zones) > 1:
            return _filling(zones, shape, f"Rest of {name}")
        whole = whole or (_filling(zones, shape, f"Rest of {name}") if zones else {})
    return whole


def _filling(zones: dict[str, shapely.Geometry], shape: shapely.Geometry, rest: str) -> dict[str, shapely.Geometry]:
    """Give each sliver that is in no zone to the nearest zone, so that the zones hold all the area's people."""
    names = list(zones)
    tree = shapely.STRtree(list(zones.values()))
    parts = {name: [zone] for name, zone in zones.items()}
    for gap in shapely.get_parts(united([shape.difference(united(zones.values()))])):
        is_sliver = gap.area < LEAST_SHARE_OF_AREA * shape.area
        parts.setdefault(names[tree.nearest(gap.representative_point())] if is_sliver else rest, []).append(gap)
    return {name: united(each) for name, each in parts.items()}
