"""Bring a frame's columns into a shape that every format stores without losing a row or retyping an id."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..model.scene import MADE_FROM
from ..report import warn_at_caller
from .names import unused_name

# What pandas infers of an object column: the type that holds it, with its missing values.
_EXACT_TYPES = {"integer": "Int64", "boolean": "boolean", "floating": "float64"}


def is_layer(frame: pd.DataFrame) -> bool:
    """Does the frame have a geometry column?"""
    return isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name is not None


def are_legs(frame: pd.DataFrame) -> bool:
    """Whether the frame has the columns of `Path.legs`."""
    return {"mode", "riding", "length_m", "minutes"} <= set(frame.columns)


def storable(frame: pd.DataFrame) -> pd.DataFrame:
    """A copy with the ids of the index as columns, distinct names, and one plain type in each column."""
    layer = is_layer(frame)
    columns: dict[str, object] = {}
    values = [(str(name), frame.iloc[:, position]) for position, name in enumerate(frame.columns)]
    for name, column in _index_columns(frame) + values:
        if layer and name == frame.active_geometry_name and column.dtype.name == "geometry":
            continue
        stored = unused_name(name, [*columns, "geometry"] if layer else columns)
        if stored != name:
            warn_at_caller(UserWarning(f"The column {name!r} is written as {stored!r}, as its name is taken."))
        columns[stored] = _plain(column.reset_index(drop=True))
    table = pd.DataFrame(columns, index=pd.RangeIndex(len(frame)))
    table = gpd.GeoDataFrame(table, geometry=frame.geometry.array) if layer else table
    table.attrs = {key: value for key, value in frame.attrs.items() if key != MADE_FROM}  # Parquet would keep it
    return table


def without_geometry(frame: pd.DataFrame, *, wkt: bool) -> pd.DataFrame:
    """Make a plain table. Points become two columns. Other shapes become a column of WKT, if `wkt` is set."""
    if not is_layer(frame):
        return frame
    shapes = frame.geometry.to_numpy()
    table = pd.DataFrame(frame.drop(columns=frame.active_geometry_name))
    shapes = np.where(shapely.is_empty(shapes), None, shapes)
    if (shapely.get_type_id(shapes) <= shapely.GeometryType.POINT).all():  # a missing one is -1
        names = ("longitude", "latitude") if frame.crs is not None and frame.crs.is_geographic else ("x", "y")
        for name, coordinates in zip(names, (shapely.get_x(shapes), shapely.get_y(shapes)), strict=True):
            table[unused_name(name, table.columns)] = coordinates
    elif wkt:
        table[unused_name("WKT", table.columns)] = shapely.to_wkt(shapes, rounding_precision=-1)
    else:
        warn_at_caller(UserWarning("A spreadsheet holds no lines or polygons: only their attributes are written."))
    return table


def _index_columns(frame: pd.DataFrame) -> list[tuple[str, pd.Series]]:
    index = frame.index
    if index.names == [None] and index.equals(pd.RangeIndex(len(frame))):
        return []
    columns = []
    for level, name in enumerate(index.names):
        ids = pd.Series(index.get_level_values(level))
        if list(frame.columns).count(name) == 1 and ids.equals(frame[name].reset_index(drop=True)):
            continue
        columns.append((unused_name("id" if name is None else str(name), frame.columns), ids))
    return columns


def _plain(column: pd.Series) -> pd.Series:
    """Numbers stay numbers and text stays text. A mixture, a list or a tuple becomes text."""
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.name == "geometry":
        column = pd.Series(column).astype(object)
    if column.dtype != object:
        return column
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind in _EXACT_TYPES and (kind != "integer" or column.dropna().map(abs).max() < 2**63):
        return column.where(column.notna(), None).astype(_EXACT_TYPES[kind])
    text = column if kind == "string" else pd.Series([str(value) for value in column], dtype=object)
    return text.where(column.notna(), None)
