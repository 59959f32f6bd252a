"""Obstacle layers as valid polygons in local metres, of which no two overlap or share an edge."""

from __future__ import annotations

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..errors import InputError
from ..model import Floats, Geometries
from ..progress import Progress
from ..report import Report
from .columns import RowNotes, flat_ids
from .crs import check_degrees, in_degrees, require_crs
from .frame import Frame, around_longitude, describe
from .limits import check_corners
from .misplaced import likely_cause, metres_from_roads
from .shapes import LINE, POINT, POLYGON, mask_of, single_parts, type_names

_BATCH = 20_000  # polygons between two progress reports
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
            report.add("obstacles", f"The {name} layer is empty, so it blocks nothing", warning=True)
            continue
        crs = require_crs(layer.crs, name).to_wkt()
        polygons, lines = _clean(layer, name, frame, report)
        by_crs.setdefault(crs, []).append(polygons)
        if len(lines):
            # Square caps close the joint where a barrier ends on another obstacle.
            lines = _project(lines, crs, frame)
            barriers.append(shapely.buffer(lines, width_m / 2, cap_style="square", join_style="mitre", mitre_limit=2))
            report.add("obstacles", f"Lines in the {name} layer are barriers {width_m:g} m wide")

    pieces = [_NOTHING, *barriers]
    for crs, parts in by_crs.items():
        polygons = np.concatenate(parts)
        if crs != frame.metric_crs:
            # Projection bends edges, and would open a sliver where a corner lies on a neighbour's edge.
            polygons = _merge(polygons, progress.part(0.1, 0.6))
        pieces.append(_project(polygons, crs, frame))
    return _merge(_repair(np.concatenate(pieces)), progress.part(0.6, 1))


def _corners(geometries: Geometries) -> int:
    """Rings repeat their first point; a barrier has two corners for each point of its line."""
    points = shapely.get_num_coordinates(geometries)
    is_line = shapely.get_dimensions(geometries) == LINE
    return int(np.where(is_line, 2 * points, points - shapely.get_num_geometries(geometries)).sum())


def _clean(layer: gpd.GeoDataFrame, name: str, frame: Frame, report: Report) -> tuple[Geometries, Geometries]:
    """One layer's valid polygons and its lines, in its own CRS."""
    notes, rows = RowNotes(report, flat_ids(layer.index)), len(layer)
    parts, row = single_parts(layer.geometry.to_numpy())
    notes.add(
        "obstacles", ~mask_of(row, rows), f"Rows of the {name} layer without a geometry were skipped", warning=True
    )
    if not len(parts):
        return _NOTHING, _NOTHING
    is_point = shapely.get_dimensions(parts) == POINT
    if is_point.all():
        raise InputError(
            f"The {name} layer must hold polygons or lines, but its geometries are {type_names(parts)}. "
            "Choose another layer, or buffer the points."
        )
    notes.add("obstacles", mask_of(row[is_point], rows), f"Points in the {name} layer block nothing", warning=True)
    parts, row = parts[~is_point], row[~is_point]
    if shapely.has_z(parts).any():
        parts = shapely.force_2d(parts)

    xy, part = shapely.get_coordinates(parts, return_index=True)
    if not np.isfinite(xy).all():
        broken = layer.index[row[part[np.isfinite(xy).all(axis=1).argmin()]]]
        raise InputError(f"Row {broken} of the {name} layer has coordinates that are not numbers. Mend or remove it.")
    check_degrees(xy, layer.crs, name)
    _check_position(xy, layer, name, frame, report)
    if in_degrees(layer.crs) and np.ptp(xy[:, 0]) > 180:  # let the halves of a polygon meet at the antimeridian
        parts = shapely.transform(parts, lambda points: around_longitude(points, xy[0, 0]))

    is_polygon = shapely.get_dimensions(parts) == POLYGON
    invalid = is_polygon & ~shapely.is_valid(parts)
    notes.add("obstacles", mask_of(row[invalid], rows), f"Invalid polygons in the {name} layer were repaired")
    return np.concatenate([parts[is_polygon & ~invalid], _repair(parts[invalid])]), parts[~is_polygon]


def _check_position(xy: Floats, layer: gpd.GeoDataFrame, name: str, frame: Frame, report: Report) -> None:
    """Warn of a layer that is nowhere near the roads."""
    sample = xy[:: len(xy) // 1000 + 1]
    local = frame.to_local(sample, layer.crs)
    xmin, ymin, xmax, ymax = frame.extent
    surrounds = (local.min(axis=0) <= (xmax, ymax)).all() and (local.max(axis=0) >= (xmin, ymin)).all()
    if not surrounds and not (metres_from_roads(local, frame) < 20_000).any():
        cause = likely_cause(sample, layer.crs, frame) or "Check its CRS"
        report.add("obstacles", f"The {name} layer lies nowhere near the roads. {cause}", warning=True)


def _project(geometries: Geometries, crs: str, frame: Frame) -> Geometries:
    def to_local(xy: Floats) -> Floats:
        local = frame.to_local(xy, crs)
        if not np.isfinite(local).all():
            raise InputError(
                f"Some obstacles lie too far from the roads to be mapped in {describe(frame.metric_crs)}. "
                "Clip them to the study area, and check their CRS."
            )
        return local

    return shapely.transform(geometries, to_local)


def _polygons(geometries: Geometries) -> Geometries:
    parts, _ = single_parts(geometries)
    return parts[shapely.get_dimensions(parts) == POLYGON]


def _repair(geometries: Geometries) -> Geometries:
    """Valid single polygons that cover what the outer rings enclose, less the holes."""
    polygons = _polygons(geometries)
    valid = shapely.is_valid(polygons)
    mended = np.empty((~valid).sum(), dtype=object)
    for position, polygon in enumerate(polygons[~valid]):
        # Ring by ring: by the even-odd rule of make_valid alone, two holes that overlap would make an island.
        shell, *holes = map(_enclosed, shapely.get_rings(polygon))
        mended[position] = shapely.difference(shell, shapely.union_all(holes)) if holes else shell
    return np.concatenate([polygons[valid], _polygons(mended)])


def _enclosed(ring: shapely.LinearRing) -> shapely.Geometry:
    """make_valid keeps both halves of a bow tie; a zero buffer keeps ground that the ring goes round twice."""
    polygon = shapely.polygons(ring)
    return shapely.union_all(_polygons(np.array([shapely.make_valid(polygon), shapely.buffer(polygon, 0)])))


def _merge(polygons: Geometries, progress: Progress) -> Geometries:
    """Unite the polygons that meet. The others, which are most, stay as they are."""
    if len(polygons) < 2:
        return polygons
    tree = shapely.STRtree(polygons)
    pairs = []
    for start in range(0, len(polygons), _BATCH):
        progress(0.3 * start / len(polygons), "Merging obstacles")
        one, other = tree.query(polygons[start : start + _BATCH], predicate="intersects")
        pairs.append((one + start, other))
    one, other = np.concatenate(pairs, axis=1)
    _, group = connected_components(coo_matrix((np.ones(len(one), dtype=bool), (one, other))), directed=False)
    sizes = np.bincount(group)
    members, ends = polygons[np.argsort(group, kind="stable")], np.cumsum(sizes)
    merged = members[ends - 1]
    for position in np.flatnonzero(sizes > 1):
        progress(0.3 + 0.7 * position / len(sizes), "Merging obstacles")
        merged[position] = shapely.union_all(members[ends[position] - sizes[position] : ends[position]])
    return _polygons(merged)
