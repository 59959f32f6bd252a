"""Checks a layer's CRS against its coordinates, and chooses the plane to compute in."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.crs import CoordinateOperation, ProjectedCRS
from pyproj.crs import coordinate_operation as conversions

from ...arrays.types import Floats
from ...errors import InputError
from ...model.frame import Frame, around_longitude, box_around, describe, parse_crs, transform
from ...report import Report
from ...words.messages import Text

TRUE_ENOUGH = 0.005  # the scale error up to which a CRS in metres is used as it is
UTM_ERROR = 0.001  # what a UTM zone is designed to keep to; past it, a plane fitted to the data is better
HOPELESS = 0.25
ASSIGN = Text("Assign the right CRS, as with `set_crs()` or ogr2ogr -a_srs; reprojecting does not mend it.")


def require_crs(crs: Any, name: str) -> CRS:
    """A layer's CRS, which it must have. A GeoPackage's 'Undefined' placeholders count as none."""
    if crs is None or parse_crs(crs).name.lower().startswith("undefined"):
        template = (
            "The {layer} layer has no CRS, so its coordinates could be degrees, metres or feet. {assign} "
            "A shapefile needs its .prj file."
        )
        raise InputError("no crs", template, layer=name, assign=ASSIGN)
    return parse_crs(crs)


def in_degrees(crs: CRS) -> bool:
    """Whether coordinates are longitude and latitude in degrees (a few old CRSs use grads)."""
    return bool(crs.is_geographic and np.isclose(crs.axis_info[0].unit_conversion_factor, np.pi / 180))


def could_be_degrees(xy: Floats) -> Any:
    """Which points are within the range of longitude and latitude."""
    return (np.abs(xy[:, 0]) <= 360) & (np.abs(xy[:, 1]) <= 90)


def check_degrees(xy: Floats, crs: CRS, name: str) -> None:
    """Refuse coordinates that are labelled as degrees and cannot be."""
    if not in_degrees(crs) or could_be_degrees(xy).all():
        return
    x, y = xy[~could_be_degrees(xy)][0]
    if could_be_degrees(xy[:, ::-1]).all():
        cause = Text("Latitude and longitude are probably swapped: x must be the longitude.")
    else:
        cause = Text("These are probably metres or feet. {assign}", assign=ASSIGN)
    template = "The {layer} layer is labelled {crs}, in degrees, but has the point ({x:.10g}, {y:.10g}). {cause}"
    raise InputError("wrong crs", template, layer=name, crs=describe(crs), x=x, y=y, cause=cause)


def choose_frame(xy: Floats, crs: CRS, requested: Any, report: Report) -> tuple[Frame, Floats]:
    """The frame for roads with the vertices `xy` in `crs`, and those vertices in local metres."""
    check_degrees(xy, crs, "roads")
    _check_metres(xy, crs, report)
    extremes = [*xy.argmin(axis=0), *xy.argmax(axis=0)]
    # Scale varies smoothly, so few points tell it for a town; for a country its whole rim matters.
    wide = np.ptp(xy[extremes], axis=0).max() > (2 if crs.is_geographic else 200_000)
    sample = np.vstack([xy[:: len(xy) // (5000 if wide else 100) + 1], xy[extremes]])
    metric = _automatic(sample, crs, report) if requested is None else _requested(sample, crs, requested, report)

    west = None
    if in_degrees(crs):
        west = 0.0 if sample[:, 0].max() > 180 and sample[:, 0].min() >= 0 else -180.0
        if np.ptp(sample[:, 0]) > 180:  # a road split at the antimeridian has one vertex under two names
            xy = around_longitude(xy, sample[0, 0])
    frame = Frame(crs.to_wkt(), metric.to_wkt(), (0.0, 0.0), west=west)
    projected = frame.to_local(xy)
    if not np.isfinite(projected).all():
        raise _outside(crs if requested is None else metric, xy[~np.isfinite(projected).all(axis=1)][0])
    xmin, ymin, xmax, ymax = box_around(projected)
    # A round origin subtracts without rounding, and is (0, 0) for a small drawing. Adding 0 clears -0.
    x = round((xmin + xmax) / 2, -4) + 0.0
    y = round((ymin + ymax) / 2, -4) + 0.0
    return replace(frame, origin=(x, y), extent=(xmin - x, ymin - y, xmax - x, ymax - y)), projected - (x, y) + 0.0


def _check_metres(xy: Floats, crs: CRS, report: Report) -> None:
    """Degrees under a projected label make a network a few centimetres wide, right at the CRS's origin."""
    if crs.is_geographic or not could_be_degrees(xy).all():
        return
    steps = np.hypot(*np.diff(xy, axis=0).T)
    width = np.ptp(xy, axis=0).max()
    template = (
        "The roads layer is labelled {crs}, but is only {width:.3g} units wide and lies at ({x:.6g}, {y:.6g}). "
        "These are probably degrees. {assign}"
    )
    values = {"crs": describe(crs), "width": width, "x": xy[0, 0], "y": xy[0, 1], "assign": ASSIGN}
    if width < 0.5 or np.median(steps[steps > 0]) < 0.02:
        raise InputError("wrong crs", template, **values)
    if width < 10 and np.abs(xy).max() > width:
        report.note("crs", template, warning=True, **values)


def _in_metres(crs: CRS) -> bool:
    return not (crs.is_geographic or crs.is_geocentric) and crs.axis_info[0].unit_conversion_factor == 1


def _requested(sample: Floats, crs: CRS, requested: Any, report: Report) -> CRS:
    metric = parse_crs(requested)
    if not _in_metres(metric):
        template = (
            "`crs` is the plane to compute in, and {crs} is not a projected CRS in metres. "
            "Leave it out to have one chosen; the layers keep their own CRSs."
        )
        raise InputError("not a plane", template, crs=describe(metric))
    if metric.geodetic_crs is not None:
        error = _scale_error(transform(sample, crs.to_wkt(), metric.to_wkt()), metric)
        if not np.isfinite(error):
            raise _outside(metric, sample[0])
        if error > TRUE_ENOUGH:
            template = (
                "The `crs` asked for, {crs}, distorts lengths and times here by up to {error:.1%}. "
                "Leave it out to have a true one chosen."
            )
            report.note("crs", template, warning=True, crs=describe(metric), error=error)
    return metric


def _automatic(sample: Floats, crs: CRS, report: Report) -> CRS:
    if crs.geodetic_crs is None or crs.is_geocentric:
        if not _in_metres(crs):
            template = "The roads' CRS, {crs}, is neither a map of the Earth nor in metres. {assign}"
            raise InputError("wrong crs", template, crs=describe(crs), assign=ASSIGN)
        return crs
    lonlat = _to_degrees(sample, crs)
    if not np.isfinite(lonlat).all():
        raise _outside(crs, sample[~np.isfinite(lonlat).all(axis=1)][0])
    reason = "is in degrees" if in_degrees(crs) else f"has the unit {crs.axis_info[0].unit_name}"
    if _in_metres(crs):
        error = _scale_error(sample, crs)
        # Web Mercator is 0.7% off even at its origin. But that is open sea, so roads there are a drawing in metres.
        if error <= TRUE_ENOUGH or (error < 0.008 and np.abs(lonlat).max() < 2):
            return crs
        reason = f"distorts lengths by {error:.1%} at longitude {lonlat[0, 0]:.2f}, latitude {lonlat[0, 1]:.2f}"

    metric, error = _best_plane(lonlat, crs.geodetic_crs)
    if error > HOPELESS:
        raise InputError(
            "too wide",
            "The roads span too much of the globe for one plane. Select those of a region, and look for stray "
            "features far from the rest. If they cover a small area, their CRS is wrong.",
        )
    template = "Computing in {plane}, as the roads' CRS, {crs}, {reason}"
    report.note("crs", template, plane=describe(metric), crs=describe(crs), reason=reason)
    if error > TRUE_ENOUGH:
        template = (
            "The extent is too large for one plane: lengths and times may be off by up to {percent:g}%. "
            "Work region by region, and look for stray features."
        )
        report.note("crs", template, warning=True, percent=np.ceil(error * 1000) / 10)
    return metric


def _outside(crs: CRS, point: Floats) -> InputError:
    template = (
        "The roads' point ({x:.10g}, {y:.10g}) lies outside the area that {crs} can map. "
        "Remove stray features, or check the CRS. {assign}"
    )
    return InputError("outside the crs", template, x=point[0], y=point[1], crs=describe(crs), assign=ASSIGN)


def _best_plane(lonlat: Floats, geodetic: CRS) -> tuple[CRS, float]:
    """The first plane that is as true as UTM, or else the truest, and its scale error."""
    tried = []
    for plane in _planes(lonlat, geodetic):
        tried.append((plane, _scale_error(_from_degrees(lonlat, plane), plane)))
        if tried[-1][1] <= UTM_ERROR:
            break
    return min(tried, key=lambda candidate: candidate[1])


def _planes(lonlat: Floats, geodetic: CRS) -> Iterator[CRS]:
    """Conformal planes on the data's own datum, which spares a datum shift and its seams."""
    lon, lat = _centre(lonlat)
    if geodetic.name.startswith("WGS 84") and -80 < lat < 84:
        yield CRS.from_epsg((32601 if lat >= 0 else 32701) + int((lon + 180) % 360 // 6))

    def plane(kind: str, scale: float) -> CRS:
        conversion: CoordinateOperation
        if kind == "transverse Mercator":  # suits a strip from north to south
            conversion = conversions.TransverseMercatorConversion(lat, lon, 0, 0, scale)
        elif kind == "stereographic":  # a disc, also around a pole
            conversion = conversions.StereographicConversion(lat, lon, 0, 0, scale)
        else:  # a strip from east to west
            conversion = conversions.LambertConformalConic1SPConversion(lat, lon, 0, 0, scale)
        return ProjectedCRS(conversion, name=f"a local {kind} plane at {lon:g}, {lat:g}", geodetic_crs=geodetic)

    for kind in ["transverse Mercator", "stereographic", *(["conic"] if 0.1 < abs(lat) < 85 else [])]:
        tangent = plane(kind, 1.0)
        yield tangent
        error = _scale_error(_from_degrees(lonlat, tangent), tangent)
        if error < 1:  # shrinking the plane shares its error between the middle and the edge
            yield plane(kind, round(1 / (1 + error / 2), 6))


def _centre(lonlat: Floats) -> tuple[float, float]:
    """The middle of points on the globe, taken in space, where the antimeridian and the poles are nothing special."""
    lon, lat = np.radians(lonlat).T
    space = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = (space.min(axis=0) + space.max(axis=0)) / 2
    return round(float(np.degrees(np.arctan2(y, x))), 2), round(float(np.degrees(np.arctan2(z, np.hypot(x, y)))), 2)


def _geodetic(crs: CRS) -> tuple[str, float]:
    """The WKT of the geographic CRS beneath `crs`, and the size of its unit in degrees."""
    geodetic: Any = crs.geodetic_crs
    return geodetic.to_wkt(), float(np.degrees(geodetic.axis_info[0].unit_conversion_factor))


def _to_degrees(xy: Floats, crs: CRS) -> Floats:
    geodetic, unit = _geodetic(crs)
    return transform(xy, crs.to_wkt(), geodetic) * unit


def _from_degrees(lonlat: Floats, crs: CRS) -> Floats:
    geodetic, unit = _geodetic(crs)
    return transform(lonlat / unit, geodetic, crs.to_wkt())


def _scale_error(xy: Floats, plane: CRS) -> float:
    """The greatest relative error of a short length, in any direction, at these points of a plane in metres."""
    step = 10.0
    if not np.isfinite(xy).all():
        return np.inf
    start, *ends = (_to_degrees(xy + shift, plane) for shift in step * np.array([(0, 0), (1, 0), (0, 1), (1, 1)]))
    geod: Any = plane.get_geod()
    xx, yy, diagonal = ((geod.inv(*start.T, *end.T)[2] / step) ** 2 for end in ends)
    # Three lengths fix the metric tensor, whose eigenvalues are the squared scales along Tissot's axes.
    spread = np.hypot((xx - yy) / 2, (diagonal - xx - yy) / 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        error = np.abs(1 / np.sqrt([(xx + yy) / 2 - spread, (xx + yy) / 2 + spread]) - 1).max()
    return float(error) if np.isfinite(error) else np.inf
