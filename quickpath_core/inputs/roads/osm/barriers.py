"""Bollards and other barriers on nodes, which stop the vehicle and let walkers by."""

from __future__ import annotations

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import cKDTree

from ....arrays.types import Bools, Floats, Ints
from ....model.frame import Frame
from ...columns import RowNotes
from ..lines import Lines
from .permissions import may_pass
from .tags import Tags
from .vehicles import EMERGENCY, Vehicle

REACH_M = 0.5  # the road is walked this far on either side of a barrier
_ON_ROAD_M = 0.02  # OpenStreetMap's coordinates are rounded to about a centimetre
_STRIPS = 1 << 22  # after which the strips of `_share_a_strip` repeat
_DELAYS = {"highway": {"traffic_signals", "stop", "give_way"}, "railway": {"level_crossing"}}


def _stops(tags: Tags, vehicle: Vehicle) -> Bools:
    usually = ~tags.has("barrier", vehicle.barriers)
    if vehicle is EMERGENCY:
        usually |= tags.has("bollard", {"removable", "foldable", "rising"})
    locked = tags.has("locked", {"yes"}) & ~(tags.has("emergency", {"yes", "designated"}) & (vehicle is EMERGENCY))
    return tags.is_set("barrier") & (locked | ~may_pass(tags, vehicle, usually))


def cut_at_barriers(
    lines: Lines, ridden: Bools, nodes: gpd.GeoDataFrame, frame: Frame, vehicle: Vehicle, notes: RowNotes
) -> tuple[Lines, Bools]:
    """The lines, with a short one of its own around each barrier, and which those are.

    `lines` are in local metres, `ridden` is per line, and `notes` are for the nodes.
    """
    tags = Tags(nodes)
    points = np.flatnonzero(ridden[lines.line_of_point])
    places = cKDTree(frame.to_local(shapely.get_coordinates(nodes.geometry.to_numpy()), nodes.crs).clip(-1e12, 1e12))
    points = points[_share_a_strip(lines.xy[:, 0][points], places.data[:, 0])]
    distance, node = places.query(lines.xy[points], distance_upper_bound=_ON_ROAD_M)
    points = points[np.isfinite(distance)]
    node = node[np.isfinite(distance)]
    line = lines.line_of_point[points]
    before = points > lines.end_points[line, 0]
    after = points < lines.end_points[line, 1]
    # Each segment that ends at a node: its point there, its other point, and the node.
    near = np.append(points[before], points[after])
    far = np.append(points[before] - 1, points[after] + 1)
    node = np.append(node[before], node[after])
    arms = _count_arms(node, lines.xy[far], len(nodes))

    stops = _stops(tags, vehicle)
    notes.note("osm", stops & (arms == 2), "Barriers on nodes ({found}) stop the vehicle", found=tags["barrier"])
    template = "Not read: barriers on a junction's node, which do not say which road they close"
    notes.note("unread", stops & (arms > 2), template)
    template = "Not read: the wait at gates and other barriers that let the vehicle through"
    notes.note("unread", tags.is_set("barrier") & ~stops & (arms > 1), template)
    delays = np.any([tags.has(key, values) for key, values in _DELAYS.items()], axis=0)
    notes.note("unread", delays & (arms > 0), "Not read: the wait at traffic lights, stop signs and level crossings")

    closing = (stops & (arms == 2))[node]
    along = lines.along
    at = along[near[closing]]
    towards = along[far[closing]] - along[near[closing]]
    edge = at + np.clip(towards / 3, -REACH_M, REACH_M)
    pieces, span = lines.cut(along, edge)
    low = np.sort(np.minimum(at, edge))
    high = np.sort(np.maximum(at, edge))
    # The stretches do not overlap. A piece that holds one lies between its cuts, so its middle is in one too.
    middle = span.mean(axis=1)
    return pieces, np.searchsorted(low, middle, side="right") > np.searchsorted(high, middle, side="left")


def _share_a_strip(x: Floats, node_x: Floats) -> Bools:
    """Which points may lie on a node, by their x alone. That rules out most, far more quickly than a tree does."""
    is_taken = np.zeros(_STRIPS, dtype=bool)
    strip = np.floor(node_x / (2 * _ON_ROAD_M)).astype(np.int64)
    is_taken[(strip + np.array([[-1], [0], [1]])) % _STRIPS] = True
    return is_taken[np.floor(x / (2 * _ON_ROAD_M)).astype(np.int64) % _STRIPS]


def _count_arms(node: Ints, far_xy: np.ndarray, nodes: int) -> Ints:
    """How many roads leave each node. A graph may hold a road twice, once for each direction."""
    distinct = np.unique(np.column_stack([node, far_xy]), axis=0)
    return np.bincount(distinct[:, 0].astype(np.int64), minlength=nodes)
