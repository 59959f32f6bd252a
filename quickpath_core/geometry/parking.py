"""Where a traveller's own vehicle stands: the nearest point, in a straight line, of a road that is ridden and open."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from ..arrays.idioms import rows
from ..arrays.sparse import from_entries
from ..arrays.types import Bools, Floats, Ints
from ..model.scene import GAP, Scene
from ..model.trip import OWN_VEHICLE
from ..runtime.progress import SILENT
from ..search.graphs import strong_components
from ..search.trees import tree_from
from .ground import Ground
from .layout import Layout, split_lines
from .nearest import NearestSegments
from .passages import Spots
from .polygons import polygon_parts
from .streets import SIZEABLE_M
from .walking import TOUCH

NO_SEGMENTS = np.empty((0, 2, 2))
NO_ROWS = np.empty(0, dtype=np.int64)


def closed_segments(scene: Scene) -> Floats:
    """(N, 2, 2) the ends of the segments on which an own vehicle could stand before their lines were closed or cut."""
    lines = scene.closed_lines
    lines = lines.take(np.flatnonzero(lines.ridden & lines.anywhere & (lines.row != GAP)))
    if scene.trip.kind != OWN_VEHICLE or not len(lines.row):
        return NO_SEGMENTS
    obstacles = scene.before_closures().obstacles
    blocked = np.concatenate([obstacles, scene.built_up.areas])
    near = np.unique(shapely.STRtree(lines.linestrings()).query(blocked, predicate="intersects")[0])
    mesh = split_lines(lines, Ground(polygon_parts(shapely.union_all(blocked[near]))), SILENT)[0]
    return mesh.xy[mesh.ends[mesh.open | np.isin(lines.row[mesh.line], scene.built_up.rows)]]


class Parking:
    """Finds own vehicles on the open segments of a ride layout, and on the `streets`, which are `BuiltUp.rows`.

    A closure moves no vehicle. A vehicle that stands on a closed stretch of the `closed_segments` is of no use.
    """

    def __init__(self, ride: Layout, closed: Floats = NO_SEGMENTS, streets: Ints = NO_ROWS) -> None:
        self._ride = ride
        self._segments = np.flatnonzero((ride.open & (ride.row != GAP)) | (ride.anywhere & np.isin(ride.row, streets)))
        self._closed = NearestSegments(closed[:, 0], closed[:, 1])

    def among(self, is_allowed: Bools | None = None) -> Parking:
        """Give the places to which a vehicle can be driven, on all the open segments or only on those in a mask."""
        other = Parking(self._ride)
        other._segments = self._segments if is_allowed is None else self._segments[is_allowed[self._segments]]
        return other

    @cached_property
    def _open(self) -> NearestSegments:
        ends = rows(self._ride.ends, self._segments)
        return NearestSegments(rows(self._ride.xy, ends[:, 0]), rows(self._ride.xy, ends[:, 1]))

    def leads_nowhere(self, xy: Floats) -> Bools:
        """Which of the points have their vehicle on a scrap of road, from which no ride gets to a sizeable network."""
        spots = self.spots(xy)
        if not len(spots.point):
            return np.zeros(len(xy), dtype=bool)
        has_vehicle = np.bincount(spots.point, minlength=len(xy)) > 0
        return has_vehicle & (np.bincount(spots.point, self._leads_on[spots.segment], len(xy)) == 0)

    @cached_property
    def _leads_on(self) -> Bools:
        """For each segment, whether a ride from it gets to a sizeable network."""
        ride = self._ride
        size = len(ride.xy)
        back = np.concatenate([ride.ends[:, ::-1], ride.ends[ride.two_way]])
        graph = from_entries(np.ones(len(back)), back[:, 0], back[:, 1], (size, size))
        group = strong_components(graph)
        is_inner = group[ride.ends[:, 0]] == group[ride.ends[:, 1]]
        metres = np.bincount(group[ride.ends[:, 0]], weights=ride.length * is_inner, minlength=size)
        sizeable = np.flatnonzero(metres[group] >= min(SIZEABLE_M, metres.max() / 2))
        return np.isfinite(tree_from(graph, sizeable).cost)[ride.ends[:, 1]]

    def is_shut_in(self, xy: Floats) -> Bools:
        """Which of the points have their vehicle on a closed road."""
        return self._closed.to(xy)[0] < self._open.to(xy)[0] - TOUCH

    def spots(self, xy: Floats) -> Spots:
        """Where the vehicles of travellers at the (N, 2) points stand.

        A point has several spots where roads are equally near, and none if its road is closed or missing.
        """
        metres, spots = self._open.to(xy)
        is_usable = (metres - TOUCH <= self._closed.to(xy)[0])[spots.point]
        return Spots(spots.point[is_usable], self._segments[spots.segment[is_usable]], spots.position[is_usable])
