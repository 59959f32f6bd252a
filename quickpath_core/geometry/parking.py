"""Where a traveller's own vehicle stands: the nearest point, in a straight line, of a road that is ridden and open."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ..arrays.idioms import rows
from ..arrays.sparse import from_entries
from ..arrays.types import Bools, Floats, Ints
from ..model.scene import GAP
from ..search.graphs import strong_components
from ..search.trees import tree_from
from .layout import Layout
from .walking import TOUCH, road_frame

SIZEABLE_M = 2000


@dataclass(frozen=True)
class Spots:
    """Sorted by point. A point has several where roads are equally near, and none if there is no such road."""

    point: Ints
    segment: Ints
    position: Floats  # metres along the segment


class Parking:
    """The open segments of a ride layout."""

    def __init__(self, ride: Layout) -> None:
        self._ride = ride
        self._segments = np.flatnonzero(ride.open & (ride.row != GAP))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self._ride.xy[self._ride.ends[self._segments]]))

    def leads_nowhere(self, xy: Floats) -> Bools:
        """Which of the points have their vehicle on a scrap of road, from which no ride gets to a sizeable network."""
        spots = self.spots(xy)
        ride = self._ride
        size = len(self._ride.xy)
        if not len(spots.point):
            return np.zeros(len(xy), dtype=bool)
        back = np.concatenate([ride.ends[:, ::-1], ride.ends[ride.two_way]])
        graph = from_entries(np.ones(len(back)), back[:, 0], back[:, 1], (size, size))
        group = strong_components(graph)
        is_inner = group[ride.ends[:, 0]] == group[ride.ends[:, 1]]
        metres = np.bincount(group[ride.ends[:, 0]], weights=ride.length * is_inner, minlength=size)
        sizeable = np.flatnonzero(metres[group] >= min(SIZEABLE_M, metres.max() / 2))
        leads_on = np.isfinite(tree_from(graph, sizeable).cost)[ride.ends[spots.segment, 1]]
        return np.bincount(spots.point, weights=leads_on, minlength=len(xy)) == 0

    def spots(self, xy: Floats) -> Spots:
        """Where the vehicles of travellers at the (N, 2) points stand."""
        points = shapely.points(xy)
        (point, _), distance = self._tree.query_nearest(points, return_distance=True, all_matches=False)
        asked, found = self._tree.query(points[point], predicate="dwithin", distance=distance + TOUCH)
        point = point[asked]
        segment = self._segments[found]
        ride = self._ride
        along = road_frame(rows(xy, point), rows(ride.start, segment), rows(ride.direction, segment))[0]
        return Spots(point, segment, along.clip(0, ride.length[segment]))
