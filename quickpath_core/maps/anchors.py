"""The attributes of the quickest-path map: all that it takes to compute the time and last leg within a cell."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from ..inputs.frame import parse_crs
from ..model import Ints, Scene
from ..results.columns import ids_or_null
from .spread import Spread


def cell_of_wave(spread: Spread) -> Ints:
    """For each wave, the front that stands for its cell. All the wedges of one vertex make one cell."""
    fronts = spread.fronts
    cell = np.arange(len(fronts.cost))
    at_vertex = np.flatnonzero((fronts.length == 0) & (fronts.node >= 0))
    _, first, vertex = np.unique(fronts.node[at_vertex], return_index=True, return_inverse=True)
    cell[at_vertex] = at_vertex[first[vertex]]
    return cell[spread.front]


def anchor_columns(scene: Scene, spread: Spread, front: Ints) -> dict[str, Any]:
    """The columns of the cells of some fronts; docs/maps.md gives their formula."""
    fronts, layout = spread.fronts, spread.tree.engine.layout
    on_road = fronts.length[front] > 0
    road = np.full(len(front), -1)
    road[on_road] = layout.row[fronts.segment[front[on_road]]]
    anchor = fronts.origin[front] + scene.frame.origin
    direction = np.where(on_road[:, None], fronts.direction[front], np.nan)
    return {
        "kind": np.where(on_road, "road", np.where(fronts.node[front] < 0, "source", "vertex")).astype(object),
        "anchor_x": anchor[:, 0],
        "anchor_y": anchor[:, 1],
        "anchor_minutes": fronts.cost[front] / scene.metres_per_minute,
        "road_id": ids_or_null(scene.road_ids, road),
        "road_dx": direction[:, 0],
        "road_dy": direction[:, 1],
        "alpha": np.where(on_road, fronts.alpha[front], np.nan),
        "offroad_kmh": np.full(len(front), scene.offroad_speed),
        "anchor_crs": np.full(len(front), _short_name(scene.frame.metric_crs), dtype=object),
    }


def _short_name(wkt: str) -> str:
    """A CRS as text that fits in a table, and that both pyproj and QGIS read: its code, or else a PROJ string."""
    crs = parse_crs(wkt)
    code = crs.to_authority(min_confidence=100)
    if code:
        return ":".join(code)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that a PROJ string drops names and remarks
        return crs.to_proj4() if crs.is_projected else wkt
