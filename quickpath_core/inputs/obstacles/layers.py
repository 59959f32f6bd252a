"""Obstacle layers as valid polygons in local metres, of which no two overlap or share an edge."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely

from ...arrays.types import Floats, Geometries
from ...errors import InputError
from ...model.frame import Frame, around_longitude, describe
from ...report import Report
from ...runtime.progress import Progress
from ..columns import RowNotes, flat_ids
from ..crs.choice import check_degrees, in_degrees, require_crs
from ..crs.misplaced import NEAR_M, likely_cause, metres_from_roads
from ..limits import check_corners
from ..shapes import LINE, POINT, POLYGON, mask_of, single_parts, type_names
from .unions import SLIT_WIDTH_M, repair, slits, unite

_HORIZON_M = 5e6  # farther out, a plane folds a world map over itself
_NOTHING = np.empty(0, dtype=object)


def read_obstacles(
    layers: Sequence[tuple[str, gpd.GeoDataFrame]], frame: Frame, width_m: float, report: Report, progress: Progress
) -> Geometries:
    """The union of the named layers, as single polygons. Lines become barriers `width_m` wide."""
    check_corners(sum(_corners(layer.geometry.to_numpy()) for _, layer in layers))
    by_crs: dict[str, list[Geometries]] = {}
    barriers = []
    for name, layer in layers:
        progress(0, "Checking obstacles")
        if layer.empty:
            report.note("obstacles", "The {name} layer is empty, so it blocks nothing", warning=True, name=name)
            continue
        crs = require_crs(layer.crs, name).to_wkt()
        polygons, lines = _clean(layer, name, frame, report)
        by_crs.setdefault(crs, []).append(polygons)
        if len(lines):
            barriers.append(_barriers(_project(lines, crs, frame), width_m))
            report.note(
                "obstacles", "Lines in the {name} layer are barriers {width_m:g} m wide", name=name, width_m=width_m
            )

    pieces = [_NOTHING, *barriers]
    for crs, parts in by_crs.items():
        polygons = np.concatenate(parts)
        if crs != frame.metric_crs:
            # Projection bends edges, and would open a sliver where a corner lies on a neighbour's edge.
            polygons = unite(polygons, progress.part(0.1, 0.6))
        pieces.append(_project(polygons, crs, frame))
    polygons = unite(repair(np.concatenate(pieces)), progress.part(0.6, 0.8))
    fillers = slits(polygons, progress.part(0.8, 0.9))
    if not len(fillers):
        return polygons
    template = "Slits under {slit_width_m:g} cm wide between obstacles were closed, {count:,} in all"
    report.note("obstacles", template, slit_width_m=SLIT_WIDTH_M * 100, count=len(fillers))
    return unite(np.concatenate([polygons, repair(fillers)]), progress.part(0.9, 1))


def _barriers(lines: Geometries, width_m: float) -> Geometries:
    """Square caps close the joint where a barrier ends on another obstacle."""
    strips = shapely.buffer(lines, width_m / 2, cap_style="square", join_style="mitre", mitre_limit=2)
    # GEOS leaves a point on the straight side before each cap, and may start the ring there.
    return shapely.simplify(shapely.normalize(strips), width_m * 1e-9)


def _corners(geometries: Geometries) -> int:
    """Rings repeat their first point; a barrier has two corners for each point of its line."""
    points = shapely.get_num_coordinates(geometries)
    is_line = shapely.get_dimensions(geometries) == LINE
    return int(np.where(is_line, 2 * points, points - shapely.get_num_geometries(geometries)).sum())


def _clean(layer: gpd.GeoDataFrame, name: str, frame: Frame, report: Report) -> tuple[Geometries, Geometries]:
    """One layer's valid polygons and its lines, in its own CRS."""
    notes = RowNotes(report, flat_ids(layer.index))
    rows = len(layer)
    parts, row = single_parts(layer.geometry.to_numpy())
    notes.note(
        "obstacles",
        ~mask_of(row, rows),
        "Rows of the {name} layer without a geometry were skipped",
        warning=True,
        name=name,
    )
    if not len(parts):
        return _NOTHING, _NOTHING
    is_point = shapely.get_dimensions(parts) == POINT
    if is_point.all():
        raise InputError(
            "wrong geometry",
            "The {name} layer must hold polygons or lines, but its geometries are {found}. Choose another layer, or "
            "buffer the points.",
            name=name,
            found=type_names(parts),
        )
    notes.note(
        "obstacles", mask_of(row[is_point], rows), "Points in the {name} layer block nothing", warning=True, name=name
    )
    parts = parts[~is_point]
    row = row[~is_point]
    if shapely.has_z(parts).any():
        parts = shapely.force_2d(parts)

    xy, part = shapely.get_coordinates(parts, return_index=True)
    if not np.isfinite(xy).all():
        broken = layer.index[row[part[np.isfinite(xy).all(axis=1).argmin()]]]
        template = "Row {broken} of the {name} layer has coordinates that are not numbers. Mend or remove it."
        raise InputError("invalid coordinates", template, broken=broken, name=name)
    check_degrees(xy, layer.crs, name)
    _check_position(xy, layer, name, frame, report)
    if in_degrees(layer.crs) and np.ptp(xy[:, 0]) > 180:  # let the halves of a polygon meet at the antimeridian
        parts = shapely.transform(parts, lambda points: around_longitude(points, xy[0, 0]))

    is_polygon = shapely.get_dimensions(parts) == POLYGON
    invalid = is_polygon & ~shapely.is_valid(parts)
    repaired = mask_of(row[invalid], rows)
    several = np.bincount(row[is_polygon], minlength=rows) > 1  # valid parts may still overlap each other
    repaired[several] |= ~shapely.is_valid(layer.geometry.to_numpy()[several])
    notes.note("obstacles", repaired, "Invalid polygons in the {name} layer were repaired", name=name)
    return np.concatenate([parts[is_polygon & ~invalid], repair(parts[invalid])]), parts[~is_polygon]


def _check_position(xy: Floats, layer: gpd.GeoDataFrame, name: str, frame: Frame, report: Report) -> None:
    """Warn of a layer that is nowhere near the roads, and refuse one that reaches round the globe from them."""
    sample = np.vstack([xy[:: len(xy) // 1000 + 1], xy[xy.argmin(axis=0)], xy[xy.argmax(axis=0)]])
    local = frame.to_local(sample, layer.crs)
    distance = metres_from_roads(local, frame)
    worldwide = in_degrees(layer.crs) and np.ptp(sample[:, 0]) > 180
    if worldwide and not (distance < _HORIZON_M).all():
        raise _too_far(frame)
    xmin, ymin, xmax, ymax = frame.extent
    surrounds = (local.min(axis=0) <= (xmax, ymax)).all() and (local.max(axis=0) >= (xmin, ymin)).all()
    if not surrounds and not (distance < NEAR_M).any():
        cause = likely_cause(sample, layer.crs, frame) or "Check its CRS"
        report.note(
            "obstacles", "The {name} layer lies nowhere near the roads. {cause}", warning=True, name=name, cause=cause
        )


def _too_far(frame: Frame) -> InputError:
    return InputError(
        "misplaced",
        "Some obstacles lie too far from the roads to be mapped in {crs}. Clip them to the study area, and check "
        "their CRS.",
        crs=describe(frame.metric_crs),
    )


def _project(geometries: Geometries, crs: str, frame: Frame) -> Geometries:
    def to_local(xy: Floats) -> Floats:
        local = frame.to_local(xy, crs)
        if not np.isfinite(local).all():
            raise _too_far(frame)
        return local

    return shapely.transform(geometries, to_local)
