"""The geometries of a table's rows, from two columns of coordinates or from one column of positions."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ...arrays.types import Floats, Geometries
from ...errors import InputError
from ...model.frame import Frame
from ...report import Report
from ..crs.misplaced import NEAR_M, metres_from_roads
from .angles import parse_angle
from .headers import latitude_is_first
from .numerals import SAMPLE, decimal_mark, is_ambiguous, parse_number
from .positions import Pair, parse_position

_LIST = re.compile(r"\[[^\[\]]*\]")
_LONGITUDE_FIRST = re.compile(rf"{_LIST.pattern}|[-\d.]+,[-\d.]+,[-\d.]+")  # as in GeoJSON and in KML


def from_two_columns(cells: pd.DataFrame, owner: str, *, geographic: bool) -> Geometries:
    """A point for each row of x and y, or None where they are blank or unreadable."""
    values = cells.to_numpy(dtype=object)
    mark = None  # no angle has thousands, so any single mark in it is decimal
    if not geographic:
        texts = [text.strip() for text in values[:SAMPLE].ravel() if isinstance(text, str)]
        mark = decimal_mark(texts)
        if mark is None and (unclear := next(filter(is_ambiguous, texts), None)):
            raise InputError(
                "invalid coordinates",
                "The coordinate {unclear!r} in {owner} may have a decimal comma or a thousands separator. Write the "
                "numbers with a decimal point and no grouping.",
                unclear=unclear,
                owner=owner,
            )
    try:
        xy = _parse_each(values, mark, geographic) if mark == "," else np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        xy = _parse_each(values, mark, geographic)
    points = shapely.points(xy)
    points[~np.isfinite(xy).all(axis=1)] = None
    return points


def _parse_each(values: NDArray[np.object_], mark: str | None, geographic: bool) -> Floats:
    def parse(value: object, hemispheres: str) -> float:
        text = str(value).strip()
        number = parse_number(text, mark if isinstance(value, str) else ".")
        return parse_angle(text, hemispheres) if geographic and np.isnan(number) else number

    return np.array([(parse(x, "EW"), parse(y, "NS")) for x, y in values], dtype=float).reshape(-1, 2)


def from_one_column(
    cells: pd.Series, owner: str, report: Report, frame: Frame | None, *, is_projected: bool, is_checked_later: bool
) -> Geometries:
    """A geometry for each row, or None where it is blank or unreadable.

    `is_checked_later` says that the points will be compared with the roads, which reveals a wrong order.
    """
    geometries = np.full(len(cells), None, dtype=object)
    pairs = np.full((len(cells), 2), np.nan)
    texts = []
    for row, value in enumerate(cells):
        text = str(value).strip()
        position = value if isinstance(value, shapely.Geometry) else parse_position(text)
        if isinstance(position, shapely.Point) and _LIST.fullmatch(text) and not position.is_empty:
            position = Pair(position.x, position.y)  # some programs put the latitude first in such a list
        if isinstance(position, Pair):
            pairs[row] = position
            texts.append(text)
        else:
            geometries[row] = position
    if not texts:
        return geometries
    is_pair = ~np.isnan(pairs[:, 0])
    pairs = pairs[is_pair]
    is_reversed = latitude_is_first(cells.name)
    if is_reversed is None:
        is_reversed = False if is_projected or not are_degrees(pairs) else _evident_order(pairs, frame)
    if is_reversed is None and not all(map(_LONGITUDE_FIRST.fullmatch, texts)):
        is_reversed = True
        template = (
            "{example!r} in the column {column!r} of {file} was read as latitude, then longitude. To state the order, "
            "name the column 'lat_lon' or 'lon_lat'"
        )
        is_doubtful = frame is not None or not is_checked_later
        report.note("points", template, warning=is_doubtful, example=texts[0], column=cells.name, file=Path(owner).name)
    geometries[is_pair] = shapely.points(pairs[:, ::-1] if is_reversed else pairs)
    return geometries


def are_degrees(xy: Floats) -> bool:
    """Whether most of these (N, 2) coordinates are small enough to be degrees, in either order."""
    return bool(len(xy) and np.mean((np.abs(xy) <= 180).all(axis=1)) > 0.5)


def count_near(xy: Floats, frame: Frame, crs: str = "EPSG:4326") -> int:
    """How many of these (N, 2) coordinates lie by the roads."""
    try:
        return int((metres_from_roads(frame.to_local(xy, crs), frame) < NEAR_M).sum())
    except InputError:  # a site grid has no link to degrees
        return 0


def _evident_order(pairs: Floats, frame: Frame | None) -> bool | None:
    """Whether the latitude is first, if only one order gives latitudes that exist or places by the roads."""
    first_is_large, second_is_large = np.mean(np.abs(pairs) > 90, axis=0) > 0.5
    if first_is_large != second_is_large:
        return bool(second_is_large)
    if frame is None:
        return None
    as_written = count_near(pairs, frame)
    as_reversed = count_near(pairs[:, ::-1], frame)
    if max(as_written, as_reversed) > 2 * min(as_written, as_reversed):
        return as_reversed > as_written
    return None
