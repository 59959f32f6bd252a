"""Lines as the sources of a field. Each is a row of points that lie so close that the gaps cost only seconds."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..arrays.idioms import expand
from ..arrays.types import Floats, Geometries, Ints
from ..geometry.ground import Ground
from ..model import Scene
from .crs.misplaced import TOO_FAR_M, metres_from_roads
from .dependencies import layers_behind
from .reading import points_for_roads
from .shapes import LINE, single_parts

LEAST_SPACING_M = 10
POINTS_PER_ROOT_M = 20  # times the root of the lines' length, so both the points and their spacing grow slowly


@dataclass(frozen=True)
class LinePoints:
    """N points along the open parts of some lines. No place on such a part is more than half the spacing from one."""

    row: Ints  # of each point's line, among the sources
    xy: Floats  # (N, 2)
    spacing_m: float
    shapes: Geometries  # the open parts themselves


def with_points_for_lines(sources: Any, scene: Scene, ground: Ground) -> tuple[Any, LinePoints | None]:
    """Return the sources with one point in place of each line, and all the points along the lines, if there are any.

    The parts of a line that lie in an obstacle are left out. A line that has no other part stays as it is.
    """
    layer = _as_layer(sources, scene)
    if layer is None:
        return sources, None
    shapes = layer.geometry.to_numpy().copy()
    row = np.flatnonzero((shapely.get_dimensions(shapes) == LINE) & ~shapely.is_empty(shapes))
    if not len(row):
        return (layer if isinstance(sources, (str, os.PathLike)) else sources), None
    local = shapely.transform(shapes[row], lambda xy: scene.frame.to_local(xy, layer.crs))
    corners = shapely.bounds(local).reshape(-1, 2)
    is_near = (metres_from_roads(corners, scene.frame) <= TOO_FAR_M).reshape(-1, 2).all(axis=1)
    parts, line = _open_parts(local[is_near], scene, ground)
    if not len(parts):
        return layer, None
    metres = shapely.length(parts)
    spacing_m = max(LEAST_SPACING_M, math.ceil(math.sqrt(metres.sum()) / POINTS_PER_ROOT_M))
    gaps = np.ceil(metres / spacing_m).astype(np.int64)
    part, number = expand(np.zeros_like(gaps), gaps + 1)
    xy = shapely.get_coordinates(shapely.line_interpolate_point(parts[part], number / gaps[part], normalized=True))
    points = LinePoints(row[is_near][line[part]], xy, spacing_m, parts)

    # Lines often share their ends, so a point inside its first part stands for each.
    lines, first = np.unique(row[is_near][line], return_index=True)
    middles = shapely.line_interpolate_point(parts[first], 0.5, normalized=True)
    shapes[lines] = gpd.GeoSeries(scene.frame.geometries_to_user(middles), crs=scene.frame.crs).to_crs(layer.crs)
    geometry = gpd.GeoSeries(shapes, layer.index, layer.crs, name=layer.geometry.name)
    changed = geometry if isinstance(layer, gpd.GeoSeries) else layer.set_geometry(geometry.array)
    changed.attrs.update(layer.attrs)
    return changed, points


def _as_layer(sources: Any, scene: Scene) -> gpd.GeoDataFrame | gpd.GeoSeries | None:
    """Return the sources as a layer with a CRS, or None if they cannot hold a line."""
    if isinstance(sources, (str, os.PathLike)):
        scene.files.update(layers_behind(sources, "points"))
        sources = points_for_roads(sources, scene.frame)
    if isinstance(sources, (gpd.GeoDataFrame, gpd.GeoSeries)):
        return sources if getattr(sources, "crs", None) is not None else None
    shapes = [sources] if isinstance(sources, shapely.Geometry) else sources
    is_sequence = isinstance(shapes, (list, tuple)) or (isinstance(shapes, np.ndarray) and shapes.ndim == 1)
    if is_sequence and all(isinstance(each, shapely.Geometry) for each in shapes):
        return gpd.GeoSeries(list(shapes), crs=scene.frame.crs)
    return None


def _open_parts(lines: Geometries, scene: Scene, ground: Ground) -> tuple[Geometries, Ints]:
    """Return the single lines that are left outside the obstacles, and the line that each is a part of."""
    lines = lines.copy() if scene.within is None else shapely.intersection(lines, shapely.box(*scene.within))
    obstacle, line = shapely.STRtree(lines).query(ground.polygons, predicate="intersects")
    for number, polygon in zip(line.tolist(), ground.polygons[obstacle], strict=True):
        lines[number] = shapely.difference(lines[number], polygon)
    parts, owner = single_parts(lines)
    has_length = shapely.length(parts) > 0
    return parts[has_length], owner[has_length]
