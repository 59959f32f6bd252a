"""The attributes of the quickest-path map: all that it takes to compute the time and last leg within a cell."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays.types import Floats, Ints
from ...model import Scene, ids_or_null
from ...model.frame import parse_crs
from .spread import Spread


@dataclass(frozen=True)
class Cells:
    """The anchors of C cells."""

    kind: NDArray[np.str_]
    xy: Floats  # (C, 2)
    minutes: Floats
    road: Ints  # position in Scene.road_ids; negative for a cell around a point
    direction: Floats  # (C, 2) NaN for a cell around a point, as is `alpha`
    alpha: Floats


def cell_of_wavelet(spread: Spread) -> Ints:
    """Return, for each wavelet, the anchor that stands for its cell. All the wedges of one vertex make one cell."""
    anchors = spread.anchors
    cell = np.arange(len(anchors.cost))
    at_vertex = np.flatnonzero((anchors.length == 0) & (anchors.node >= 0))
    # Where one may alight or board, a vertex of each stage stands at one place. At one cost they are one anchor.
    alike = np.column_stack([anchors.origin, anchors.cost, anchors.source])[at_vertex]
    _, first, vertex = np.unique(alike, axis=0, return_index=True, return_inverse=True)
    cell[at_vertex] = at_vertex[first[vertex.ravel()]]
    return cell[spread.anchor]


def anchor_cells(scene: Scene, spread: Spread, anchor: Ints) -> Cells:
    """Describe the cells of some anchors of the open ground."""
    anchors = spread.anchors
    layout = spread.tree.engine.layout
    on_road = anchors.length[anchor] > 0
    road = np.full(len(anchor), -1)
    road[on_road] = layout.row[anchors.segment[anchor[on_road]]]
    return Cells(
        kind=np.where(on_road, "road", np.where(anchors.node[anchor] < 0, "source", "vertex")),
        xy=anchors.origin[anchor],
        minutes=anchors.cost[anchor] / scene.metres_per_minute,
        road=road,
        direction=np.where(on_road[:, None], anchors.direction[anchor], np.nan),
        alpha=np.where(on_road, anchors.alpha[anchor], np.nan),
    )


def cell_columns(scene: Scene, cells: Cells) -> dict[str, Any]:
    """Return the columns of some cells; docs/maps.md gives their formula."""
    origin = cells.xy + scene.frame.origin
    return {
        "kind": cells.kind.astype(object),
        "anchor_x": origin[:, 0],
        "anchor_y": origin[:, 1],
        "anchor_minutes": cells.minutes,
        "road_id": ids_or_null(scene.road_ids, cells.road),
        "road_dx": cells.direction[:, 0],
        "road_dy": cells.direction[:, 1],
        "alpha": cells.alpha,
        "offroad_kmh": np.full(len(origin), scene.offroad_speed),
        "anchor_crs": np.full(len(origin), _short_name(scene.frame.metric_crs), dtype=object),
    }


def _short_name(wkt: str) -> str:
    """Return a CRS's code, or else its PROJ string. Either fits in a table, and both pyproj and QGIS read it."""
    crs = parse_crs(wkt)
    code = crs.to_authority(min_confidence=100)
    if code:
        return ":".join(code)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # that a PROJ string drops names and remarks
        return crs.to_proj4() if crs.is_projected else wkt
