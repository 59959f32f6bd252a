"""Tells which coordinates are too far from the roads to be meant, and why, where a common slip explains it."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays.types import Floats
from ...errors import InputError
from ...model import OK
from ...model.frame import Frame, as_wkt, describe, parse_crs, transform
from .choice import could_be_degrees

NEAR_M = 20_000.0  # within this distance of the roads' extent, a position needs no explaining
NEAR_ON_A_PLANE_M = 100_000.0  # a drawing lies around its origin, where (0, 0) and (y, x) are places like any other
TOO_FAR_M = 1_000_000.0  # beyond this distance no position is meant, whatever went wrong with it
ZERO = 1e-6  # what is left of 0 after a round trip through another CRS

FAR = "far from the roads"  # statuses of a place
AT_ZERO = f"{FAR}, at (0, 0)"
SWAPPED = f"{FAR}, coordinates swapped"


def metres_from_roads(local: Floats, frame: Frame) -> Floats:
    """Each point's distance from the box around the roads; inf or NaN for one that could not be projected."""
    xmin, ymin, xmax, ymax = frame.extent
    x, y = local.T
    east = x - np.clip(x, xmin, xmax)
    north = y - np.clip(y, ymin, ymax)
    return np.hypot(east, north, out=np.zeros(east.shape), where=(east != 0) | (north != 0))  # most lie in the box


def misplacement(xy: Floats, crs: Any, frame: Frame) -> NDArray[np.object_]:
    """For each of the points, given in `crs`: OK if it is merely far off, and otherwise AT_ZERO, SWAPPED or FAR."""
    distance = metres_from_roads(frame.to_local(xy, crs), frame)
    status = np.full(len(xy), OK, dtype=object)
    status[distance > TOO_FAR_M] = FAR
    geographic = parse_crs(crs).is_geographic
    suspect = distance > (NEAR_M if geographic else NEAR_ON_A_PLANE_M)
    readings = [(xy, crs)]
    if not geographic:  # the slip may have been made in degrees, before the layer was reprojected
        with suppress(InputError):  # a site grid has no link to degrees
            readings.append((transform(xy, as_wkt(crs), as_wkt("EPSG:4326")), "EPSG:4326"))
    for coordinates, their_crs in readings:
        mirrored = metres_from_roads(frame.to_local(coordinates[:, ::-1], their_crs), frame)
        # Where latitude and longitude are alike, a point's mirror image may be a little nearer by chance.
        status[suspect & (mirrored < np.minimum(NEAR_M, distance / 10))] = SWAPPED
        status[suspect & (np.abs(coordinates) < ZERO).all(axis=1)] = AT_ZERO
    return status


def likely_cause(xy: Floats, crs: Any, frame: Frame) -> str | None:
    """The slip whose undoing would bring most of these points, given in `crs`, to the roads."""
    xy = xy[:: len(xy) // 200 + 1]
    label = describe(crs)

    # A point in the next county is no slip, so another reading must bring the points far nearer than they are.
    limit = np.fmin(NEAR_M, metres_from_roads(frame.to_local(xy, crs), frame) / 10)

    def near(points: Floats, their_crs: Any) -> bool:
        if parse_crs(their_crs).is_geographic and not could_be_degrees(points).any():
            return False
        try:
            return bool(np.mean(metres_from_roads(frame.to_local(points, their_crs), frame) < limit) > 0.5)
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
    if geographic and could_be_degrees(xy).all():  # as metres, they would all lie by the origin of any plane
        return None
    # A plane that was fitted to the roads has no code, and nobody has coordinates in it.
    planes = [frame.metric_crs] if "id" in parse_crs(frame.metric_crs).to_json_dict() else []
    for other in (frame.crs, *planes, "EPSG:3857"):
        if near(xy, other):
            return f"The coordinates are probably in {describe(other)}, but were taken as {label}"
    if geographic and not could_be_degrees(xy).any():
        return f"The coordinates are probably metres or feet, but were taken as degrees in {label}"
    return None
