"""The points of a query, in any form, as local metres."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Floats, Geometries
from ..errors import InputError
from ..model import OK, Places, Scene
from ..model.frame import around_longitude, describe
from ..report import Report
from .columns import RowNotes, flat_ids
from .crs.choice import in_degrees, require_crs
from .crs.misplaced import AT_ZERO, FAR, NEAR_M, SWAPPED, TOO_FAR_M, likely_cause, metres_from_roads, misplacement
from .dependencies import layers_behind, source_name
from .reading import notes_of, points_for_roads
from .regions import REGION, regions_among_sites
from .shapes import LINE
from .tables.points import points_from_table

NO_GEOMETRY = "no geometry"
INVALID_COORDINATES = "invalid coordinates"
_NAMED = (str, os.PathLike, pd.DataFrame, pd.Series)
# People and the ends of trips may be given by district. Any other points are sites, such as facilities.
_MAY_BE_AREAS = {"population", "demand", "points", "places", "origins", "destinations", "destination", "start", "end"}
_MISPLACED = {  # by status: where such a point lies, and the remedy
    AT_ZERO: ("at (0, 0), far from the roads", "Fill in the coordinates"),
    SWAPPED: ("far from the roads, with x and y swapped", "Put the longitude or easting first"),
    FAR: (f"over {TOO_FAR_M / 1000:,.0f} km from the roads", "Check the CRS, and the coordinates' signs and digits"),
}


def about(name: str) -> str:
    """How a message begins that concerns some of the points called `name`."""
    return f"Some of the {name}" if name.endswith("s") else f"The {name}'s coordinates"


def is_single(points: Any) -> bool:
    """Whether this is one point, `(x, y)` or a shapely geometry, and not a collection of them."""
    if isinstance(points, shapely.Geometry):
        return True
    if isinstance(points, np.ndarray) and points.ndim != 1:
        return False
    return (
        isinstance(points, (tuple, list, np.ndarray))
        and len(points) in (2, 3)
        and all(isinstance(value, Real) for value in points)
    )


def read_places(points: Any, scene: Scene, *, name: str) -> Places:
    """One place per row given. `name`, such as 'origins', is what messages call them.

    Among many points, one without a usable position keeps its row and gets a status; alone, it is an error.
    The notes go to the scene's report, in place of those on the last points of that name.
    """
    frame = scene.frame
    report = scene.report
    report.forget(name)
    single = is_single(points)
    origin = source_name(points) if isinstance(points, _NAMED) else ""
    if isinstance(points, (str, os.PathLike)):
        scene.files.update(layers_behind(points, "points"))
        points = points_for_roads(points, frame)
    elif isinstance(points, pd.DataFrame) and not isinstance(points, gpd.GeoDataFrame):
        reading = Report()
        points = points_from_table(points, name, reading, default_crs=frame.crs, frame=frame)
        report.extend(replace(note, kind=name) for note in reading)

    crs: Any = frame.crs
    attributes = None
    if isinstance(points, (gpd.GeoDataFrame, gpd.GeoSeries)):
        geometry = active_geometry(points, name)
        report.extend(notes_of(points, name))
        if len(points):
            crs = require_crs(geometry.crs, name)
        if isinstance(points, gpd.GeoDataFrame):
            attributes = pd.DataFrame(points.drop(columns=geometry.name))
        ids = flat_ids(points.index)
        given = geometry.to_numpy()
    else:
        given = _as_array([points] if single else points, name)
        ids = flat_ids(points.index) if isinstance(points, pd.Series) else pd.RangeIndex(len(given))
    if not len(given):
        template = "There are no points in {name}. Check the layer's filter or selection."
        raise InputError("empty layer", template, name=name)

    notes = RowNotes(report, ids, table=attributes)
    xy = _positions(given, crs, name, notes) if given.dtype == object else given
    local = frame.to_local(xy, crs)
    status = np.empty(len(xy), dtype=object)
    status.fill(OK)
    if not (metres_from_roads(local, frame) < NEAR_M).all():
        _check_strays(xy, local, status, crs, scene, name, notes, single)
    if given.dtype == object and name not in _MAY_BE_AREAS:
        is_region = regions_among_sites(given, crs, frame, name, notes)
        status[is_region] = REGION
        local = np.where(is_region[:, None], np.nan, local)
    if not isinstance(ids, pd.RangeIndex) and not ids.is_unique:
        notes.note(
            name, ids.duplicated(keep=False), "Some ids in {name} occur more than once; every row is kept", name=name
        )
    return Places(local, ids, status, attributes, origin)


def active_geometry(layer: gpd.GeoDataFrame | gpd.GeoSeries, name: str) -> gpd.GeoSeries:
    """A layer's geometry column, which it must have."""
    try:
        return layer.geometry
    except AttributeError:
        template = "The {name} layer has no geometry column. Choose one with set_geometry()."
        raise InputError("wrong geometry", template, name=name) from None


def _as_array(points: Any, name: str) -> Any:
    """(N, 2) numbers if the points all are numbers, and otherwise (N,) geometries."""
    problem = f"{name} must be (x, y), a shapely Point, a sequence of those, a GeoDataFrame or a file"
    if not isinstance(points, Iterable) or isinstance(points, (Mapping, set, bytes)):
        raise InputError("wrong type", "{problem}, not {points!r:.60}.", problem=problem, points=points)
    items = points if isinstance(points, np.ndarray) and points.ndim else list(points)
    try:
        xy = np.asarray(items, dtype=float)
    except (TypeError, ValueError):
        xy = np.empty(0)
    if xy.ndim == 2 and xy.shape[1] in (2, 3):
        return xy[:, :2]
    geometries = np.empty(len(items), dtype=object)
    for position, item in enumerate(items):
        if item is None or isinstance(item, shapely.Geometry):
            geometries[position] = item
        elif is_single(item):
            geometries[position] = shapely.Point(item[0], item[1])
        else:
            template = "{problem}, but item {position} is {item!r:.60}."
            raise InputError("wrong type", template, problem=problem, position=position, item=item)
    return geometries


def _positions(geometries: Geometries, crs: Any, name: str, notes: RowNotes) -> Floats:
    """(N, 2) coordinates, NaN for a missing geometry. A shape is replaced by a point on it."""
    kind = shapely.get_type_id(geometries)
    present = (kind >= 0) & ~shapely.is_empty(geometries)
    extended = present & (kind != shapely.GeometryType.POINT)
    if extended.any():
        shapes = geometries[extended]
        bounds = shapely.bounds(shapes)
        if in_degrees(require_crs(crs, name)) and (bounds[:, 2] - bounds[:, 0] > 180).any():
            shapes = shapely.transform(shapes, lambda xy: around_longitude(xy, 180))
        centres = shapely.centroid(shapes)
        # The centroid is the same in any CRS, but may miss a bent shape.
        missed = ~shapely.intersects(shapely.make_valid(shapes), centres)
        centres[missed] = shapely.point_on_surface(shapes[missed])
        geometries = geometries.copy()
        geometries[extended] = centres
        is_line = shapely.get_dimensions(shapes) == LINE
        extended[extended] = (bounds[:, :2] != bounds[:, 2:]).any(axis=1)  # a multipoint of one is just a point
        template = "Polygons, lines and multipoints in {name} were each replaced by one point on them"
        notes.note(name, extended, template, warning=bool(is_line.any()), name=name)
        present &= ~shapely.is_empty(geometries)
    xy = np.full((len(geometries), 2), np.nan)
    xy[present] = shapely.get_coordinates(geometries[present])
    return xy


def _check_strays(
    xy: Floats, local: Floats, status: Any, crs: Any, scene: Scene, name: str, notes: RowNotes, single: bool
) -> None:
    """Mark the rows without a usable position in `local` and `status`, and name the likely cause of far ones."""
    missing = np.isnan(xy[:, 0]) | np.isnan(xy[:, 1])
    if single and missing[0]:
        template = "`{name}` has no coordinates. Give it as (x, y) in the roads' CRS."
        raise InputError("no position", template, name=name)
    invalid = ~missing & ~np.isfinite(local).all(axis=1)
    if in_degrees(require_crs(crs, name)):
        invalid |= ~missing & (np.abs(xy[:, 0]) > 360)
    far = ~missing & (invalid | ~(metres_from_roads(local, scene.frame) < NEAR_M))
    status[far] = misplacement(xy[far], crs, scene.frame)
    at_zero = status == AT_ZERO
    invalid &= ~at_zero
    nothing_valid = invalid.any() and (missing | invalid).all()
    status[missing] = NO_GEOMETRY
    status[invalid & (status != SWAPPED)] = INVALID_COORDINATES
    far &= ~at_zero
    cause = likely_cause(xy[far], crs, scene.frame) if far.any() else None
    if nothing_valid or (single and status[0] != OK):
        x, y = xy[~missing][0]
        template = "The point ({x:.10g}, {y:.10g}) in {name} is not a place near the roads in {crs}. {cause}."
        raise InputError(
            "misplaced",
            template,
            x=x,
            y=y,
            name=name,
            crs=describe(crs),
            cause=cause or "Check the CRS, and that x comes first",
        )
    notes.note(name, missing, "Rows of {name} without a position get no answer", warning=True, name=name)
    template = "Rows of {name} with coordinates impossible in their CRS get no answer"
    notes.note(name, status == INVALID_COORDINATES, template, warning=True, name=name)
    for fault, (where, remedy) in _MISPLACED.items():
        notes.note(
            name,
            status == fault,
            "Rows of {name} get no answer if they lie {where}. {remedy}",
            warning=True,
            name=name,
            where=where,
            remedy=remedy,
        )
    if cause and (status[far] != SWAPPED).any():
        notes.note(name, far, "{some} lie far from the roads. {cause}", warning=True, some=about(name), cause=cause)
    local[status != OK] = np.nan
