"""Tells why coordinates land far from the roads, where a common slip explains it."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...errors import InputError
from ...model import Floats
from ...model.frame import Frame, describe, parse_crs
from .choice import could_be_degrees

NEAR_M = 20_000.0  # within this distance of the roads' extent, a position needs no explaining


def metres_from_roads(local: Floats, frame: Frame) -> Floats:
    """Each point's distance from the box around the roads; inf or NaN for one that could not be projected."""
    xmin, ymin, xmax, ymax = frame.extent
    x, y = local.T
    return np.hypot(x - np.clip(x, xmin, xmax), y - np.clip(y, ymin, ymax))


def likely_cause(xy: Floats, crs: Any, frame: Frame) -> str | None:
    """The slip whose undoing would bring most of these points, given in `crs`, to the roads."""
    xy = xy[:: len(xy) // 200 + 1]
    label = describe(crs)

    def near(points: Floats, their_crs: Any) -> bool:
        try:
            return bool(np.mean(metres_from_roads(frame.to_local(points, their_crs), frame) < NEAR_M) > 0.5)
        except InputError:  # a site grid has no link to degrees
            return False

    geographic = parse_crs(crs).is_geographic
    if near(xy[:, ::-1], crs):
        if geographic:
            return "Latitude and longitude are probably swapped: x must be the longitude"
        return "x and y are probably swapped: x must be the easting"
    if not geographic and near(xy, "EPSG:4326"):
        return f"The coordinates are probably degrees, but were taken as {label}"
    if not geographic and near(xy[:, ::-1], "EPSG:4326"):
        return f"The coordinates are probably latitude and longitude in degrees, but were taken as x and y in {label}"
    for other in (frame.crs, frame.metric_crs, "EPSG:3857"):
        if near(xy, other):
            return f"The coordinates are probably in {describe(other)}, but were taken as {label}"
    if geographic and not could_be_degrees(xy).any():
        return f"The coordinates are probably metres or feet, but were taken as degrees in {label}"
    return None
