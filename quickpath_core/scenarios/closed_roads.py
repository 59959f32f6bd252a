"""How a scenario remembers its closed roads, so that they stay the same roads when the layer changes.

A row's number means another road after a filter or a new export. So such an id is kept with the road's line, as
`{"id": ..., "wkt": ..., "crs": ...}`, and only the line counts. An id from a column such as osm_id lasts, and stays an
id. An id whose line could not be read before the roads changed becomes `{"former_id": ...}`, which no network accepts.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd
import shapely

from ..errors import InputError
from ..inputs.columns import listing
from ..inputs.roads.closed import lines_of_roads
from ..inputs.shapes import LINE, single_parts
from ..model.frame import parse_crs
from ..options import Options
from ..report import Report
from ..storage.schema import Json
from .permission import Permission
from .settings import split

Settings: TypeAlias = Mapping[str, Any]
NAMING_THE_ROADS = ("roads", "layer", "road_id")  # the settings that decide which road an id means
# The columns that GDAL, QGIS, ArcGIS, GRASS, PostGIS and pandas fill by counting the rows.
_COUNTER = re.compile(r"((ogc_)?fid|object_?id|[og]?id|cat|index|pk(uid)?|row_?(id|num\w*)?)(_\d+)?", re.IGNORECASE)


def closed_roads(settings: Settings) -> list[Any]:
    """Return the closed roads as a list of ids and lines."""
    value = settings.get("closed_roads")
    if isinstance(value, (gpd.GeoSeries, gpd.GeoDataFrame)) or (isinstance(value, Mapping) and value):
        return [value]
    return list(value) if pd.api.types.is_list_like(value) else [] if value is None else [value]  # type: ignore[arg-type]


def is_id(road: object) -> bool:
    """Whether a closed road is named by its id alone."""
    return not isinstance(road, (Mapping, shapely.Geometry, gpd.GeoSeries, gpd.GeoDataFrame))


def row_numbers(settings: Settings) -> list[Any]:
    """Return the ids of the closed roads that are known only by their place in the layer."""
    road_id = settings.get("road_id")
    counts_rows = road_id is None or _COUNTER.fullmatch(str(road_id).strip())
    return list(filter(is_id, closed_roads(settings))) if counts_rows else []


def kept_line(road_id: object, lines: shapely.Geometry, crs: object) -> dict[str, Json]:
    """Return a closed road as a scenario keeps it. The id only helps people to recognise the road."""
    label = road_id if isinstance(road_id, (int, str)) else str(road_id)
    return {"id": label, "wkt": shapely.to_wkt(lines, rounding_precision=-1), "crs": parse_crs(crs).to_string()}


def for_saving(settings: Settings, permission: Permission) -> Settings:
    """Return the settings with lines in place of row numbers. Roads that cannot be read now keep their numbers."""
    lines = _as_lines(settings, permission) if row_numbers(settings) else None
    return settings if lines is None else {**settings, "closed_roads": lines}


def carried_over(before: Settings, after: Settings, permission: Permission) -> Settings:
    """Return `after`, which has the closed roads of `before`, in a form in which they still mean the same roads."""
    changed = [name for name in NAMING_THE_ROADS if not _is_same(before.get(name), after.get(name))]
    closed = closed_roads(before)
    if not any(map(is_id, closed)) or not ("road_id" in changed or (changed and row_numbers(before))):
        return after
    lines = _as_lines(before, permission)
    unplaced = [{"former_id": str(road)} if is_id(road) else road for road in closed]
    return {**after, "closed_roads": unplaced if lines is None else lines}


def doubt_row_numbers(settings: Settings, file: Path, report: Report) -> None:
    """Warn if the roads were written after the scenario's file, and the closed roads are known only by their rows."""
    numbers = row_numbers(settings)
    if not numbers or not isinstance(settings.get("roads"), str):
        return
    roads = Path(split(settings["roads"])[0])
    if roads.exists() and file.exists() and roads.stat().st_mtime > file.stat().st_mtime:
        template = (
            "The closed roads are known only by their numbers, {numbers}, and {roads} has changed since {file} was "
            "saved. Check that the right roads are closed. Then save the scenario again, which keeps their lines"
        )
        report.note("closures", template, warning=True, numbers=listing(numbers, 5), roads=roads.name, file=file.name)


def _is_same(one: object, other: object) -> bool:
    return one is other or (isinstance(one, (str, int)) and isinstance(other, (str, int)) and one == other)


def _as_lines(settings: Settings, permission: Permission) -> list[Any] | None:
    """Return the closed roads with each id replaced by its lines, or None if the layer does not give them."""
    closed = closed_roads(settings)
    options = Options(layer=settings.get("layer"), road_id=settings.get("road_id"), encoding=settings.get("encoding"))
    try:
        permission.require({"roads": settings.get("roads")})
        shapes = lines_of_roads(settings.get("roads"), list(filter(is_id, closed)), options)
    except InputError:
        return None
    kept = [road for road in closed if not is_id(road)]
    for road_id, shape in zip(shapes.index.tolist(), shapes.to_numpy(), strict=True):
        parts = single_parts(shapely.force_2d([shape]))[0]
        is_area = shapely.get_dimensions(parts) > LINE  # the outline of a square is a road
        parts[is_area] = shapely.boundary(parts[is_area])
        lines = shapely.get_parts(parts[shapely.get_dimensions(parts) == LINE])
        if len(lines):
            kept.append(kept_line(road_id, shapely.multilinestrings(lines), shapes.crs))
    return kept
