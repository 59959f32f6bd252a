"""A layer as GPX holds it, for GPS devices: tracks or waypoints in WGS 84, each with a name and a description."""

from __future__ import annotations

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Geometries
from ..errors import InputError
from ..report import QuickPathWarning, warn_at_caller
from .columns import are_legs
from .formats import Target

_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")  # XML cannot hold them


def as_gpx(frame: gpd.GeoDataFrame, target: Target) -> tuple[gpd.GeoDataFrame, str]:
    """Give the rows to write, and GDAL's name for their layer. The legs of one path become one track."""
    if frame.crs is None:
        template = "{target} needs longitudes and latitudes, but the layer has no CRS. Give it one with `set_crs()`."
        raise InputError("cannot write", template, target=target)
    drawn = frame[shapely.get_num_coordinates(frame.geometry.to_numpy()) > 0].to_crs(4326)
    if len(drawn) < len(frame):
        message = f"{len(frame) - len(drawn):,} of {len(frame):,} rows have no geometry, so {target} leaves them out."
        warn_at_caller(QuickPathWarning(message))
    if are_legs(drawn) and (drawn["mode"] != "boarding").any() and _is_unbroken(drawn.geometry.to_numpy()):
        drawn = _joined(drawn, target.path.stem)
    shapes = drawn.geometry.to_numpy()
    are_points = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
    if len(shapes) and are_points.all():
        layer = "waypoints"
    elif (shapely.get_dimensions(shapes) > 0).all() and "GeometryCollection" not in set(drawn.geom_type):
        layer = "tracks"
        shapes = np.array([_track(shape) for shape in shapes], dtype=object)
    else:
        template = (
            "{target} can hold single points, or else lines and outlines, but the layer has {kinds}. Write .gpkg."
        )
        raise InputError("cannot write", template, target=target, kinds=", ".join(sorted(set(drawn.geom_type))))
    table = pd.DataFrame(drawn.drop(columns=drawn.geometry.name))
    rows = table.to_dict("index").items()
    columns = {
        "name": [_CONTROLS.sub(" ", _name(number, row)) for number, row in rows],
        "desc": [_CONTROLS.sub(" ", _description(row)) for _, row in rows],
    }
    return gpd.GeoDataFrame(pd.DataFrame(columns, dtype=object), geometry=shapes, crs=4326), layer


def _is_unbroken(lines: Geometries) -> bool:
    """Whether each line starts where the one before it ends."""
    starts = shapely.get_point(lines[1:], 0)
    return bool(shapely.equals(shapely.get_point(lines[:-1], -1), starts).all())


def _joined(legs: gpd.GeoDataFrame, name: str) -> gpd.GeoDataFrame:
    first, *later = (shapely.get_coordinates(leg) for leg in legs.geometry[legs["mode"] != "boarding"])
    line = shapely.linestrings(np.concatenate([first, *(xy[1:] for xy in later)]))
    columns = {"name": [name], "minutes": [legs["minutes"].sum()], "length_m": [legs["length_m"].sum()]}
    return gpd.GeoDataFrame(columns, geometry=[line], crs=legs.crs)


def _track(shape: shapely.Geometry) -> shapely.MultiLineString:
    """Each part of a line, or each ring of a polygon, is a segment of the track."""
    lines = shape.boundary if shapely.get_dimensions(shape) == 2 else shape
    return shapely.multilinestrings(shapely.get_parts(lines))


def _name(number: int, row: dict[str, object]) -> str:
    if "origin_id" in row and "destination_id" in row:
        return f"{row['origin_id']} to {row['destination_id']}"
    names = (row[column] for column in ("name", "id", "source_id") if pd.notna(row.get(column)))
    return str(next(names, number))


def _description(row: dict[str, object]) -> str:
    known = {name: value for name, value in row.items() if name != "name" and pd.notna(value)}
    return ", ".join(
        f"{name}: {round(value, 3) if isinstance(value, float) else value}" for name, value in known.items()
    )
