"""The option `closed_roads`, which names roads by their ids or by their lines."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...arrays.types import Geometries, Ints
from ...errors import InputError
from ...model.frame import Frame
from ...options import Options
from ...report import Report
from ..columns import listing
from ..crs.choice import require_crs
from ..places import active_geometry
from ..shapes import LINE, single_parts, type_names
from .tables import road_ids, road_table


def ids_and_lines(closed: object, frame: Frame) -> tuple[list[object], Geometries]:
    """Split the option's value into its ids and its lines. The lines come back in local metres."""
    is_list = pd.api.types.is_list_like(closed) and not isinstance(closed, (gpd.GeoSeries, gpd.GeoDataFrame))
    ids: list[object] = []
    lines = [np.empty(0, dtype=object)]
    for each in closed if is_list else [closed]:  # type: ignore[attr-defined]
        if isinstance(each, (gpd.GeoSeries, gpd.GeoDataFrame)):
            shapes = each if isinstance(each, gpd.GeoSeries) else active_geometry(each, "closed_roads")
            lines.append(_local_lines(shapes.to_numpy(), shapes.crs, frame))
        elif isinstance(each, shapely.Geometry):
            lines.append(_local_lines(np.array([each], dtype=object), None, frame))
        else:
            ids.append(each)
    return ids, np.concatenate(lines)


def rows_with_ids(ids: pd.Index, wanted: Sequence[object], option: str = "closed_roads") -> Ints:
    """The positions of the rows that have one of the wanted ids, however each id is spelled: 7, 7.0 or '7'."""
    if not len(wanted):
        return np.empty(0, dtype=np.intp)
    known = pd.Index([_spelled(each) for each in ids])
    if unknown := [str(each) for each in wanted if _spelled(each) not in known]:
        template = (
            "No road has the id {unknown} of `{option}`. The ids are those of `road_id`, or else the rows' own "
            "numbers, such as {examples}."
        )
        examples = listing(ids[:3])
        raise InputError("unknown road", template, option=option, unknown=listing(unknown, 5), examples=examples)
    return np.flatnonzero(known.isin([_spelled(each) for each in wanted]))


def lines_of_roads(roads: Any, wanted: Sequence[object], options: Options) -> gpd.GeoSeries:
    """The lines of the roads with the wanted ids, in the roads' CRS and indexed by id. `closed_roads` accepts them."""
    table = road_table(roads, options, Report()).table
    geometry = active_geometry(table, "roads")
    ids = road_ids(table, options.road_id)
    rows = rows_with_ids(ids, wanted)
    return gpd.GeoSeries(geometry.to_numpy()[rows], index=ids[rows], crs=require_crs(geometry.crs, "roads"))


def _local_lines(shapes: Geometries, crs: object, frame: Frame) -> Geometries:
    """The single lines of some shapes, in local metres. Shapes without a CRS are taken to be in the roads' CRS."""
    parts, row = single_parts(shapes)
    wrong = parts[shapely.get_dimensions(parts) != LINE]
    if len(wrong):
        template = "`closed_roads` takes ids and lines, but holds {found}. Give a closed area as `closures`."
        raise InputError("wrong geometry", template, found=type_names(wrong))
    lines = shapely.transform(parts, lambda xy: frame.to_local(xy, crs))
    if len(np.unique(row)) < len(shapes) or not np.isfinite(shapely.get_coordinates(lines)).all():
        template = "A line of `closed_roads` is empty, or its coordinates do not fit its CRS. Check the lines."
        raise InputError("wrong geometry", template)
    return lines


def _spelled(road_id: object) -> str:
    return str(road_id).strip().removesuffix(".0")
