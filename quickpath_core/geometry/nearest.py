"""The segments that are nearest to points.

A tree of points is built several times as quickly as a tree of lines. So each segment is cut into equal pieces, and the
middles of the pieces are indexed. The nearest middle gives an upper bound for the distance. The nearest point of the
nearest segment lies within half a piece of one of that segment's middles, so no other middles need to be tried.
"""

from __future__ import annotations

from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from ..arrays.idioms import distinct_pairs, expand, rows, slices
from ..arrays.records import stack
from ..arrays.types import Floats, Ints
from .passages import Spots
from .vectors import norm
from .walking import GRAZE, TOUCH, road_frame

POINTS_AT_ONCE = 1 << 15


class NearestSegments:
    """An index of the segments between (S, 2) starts and ends, none of which has a length of zero."""

    def __init__(self, start: Floats, end: Floats) -> None:
        self._start = start
        self._length = norm(end - start)
        self._direction = (end - start) / self._length[:, None]
        # The mean length keeps the pieces to twice the segments, however long a few segments are.
        self._piece_m = float(self._length.mean()) if len(start) else 1.0
        pieces = np.ceil(self._length / self._piece_m).astype(np.intp)
        self._segment, piece = expand(np.zeros(len(start), dtype=np.intp), pieces)
        along = (piece + 0.5) * (self._length / pieces)[self._segment]
        middles = rows(start, self._segment) + rows(self._direction, self._segment) * along[:, None]
        self._middles = KDTree(middles, leafsize=32, balanced_tree=False, compact_nodes=False)

    def to(self, xy: Floats) -> tuple[Floats, Spots]:
        """Each point's distance to the segments, which is infinite if there are none, and its nearest spots on them.

        A point has several spots where segments are equally near.
        """
        metres = np.full(len(xy), np.inf)
        if not len(self._start):
            return metres, Spots(np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp), np.empty(0))
        found = []
        for some in slices(len(xy), POINTS_AT_ONCE):
            point, segment = self._candidates(xy[some])
            point += some.start
            along, offset = road_frame(rows(xy, point), rows(self._start, segment), rows(self._direction, segment))
            position = along.clip(0, self._length[segment])
            distance = np.hypot(along - position, offset)
            np.minimum.at(metres, point, distance)
            is_nearest = distance <= metres[point] + TOUCH
            found.append(Spots(point[is_nearest], segment[is_nearest], position[is_nearest]))
        return metres, stack(found)

    def _candidates(self, xy: Floats) -> tuple[Ints, Ints]:
        reach = self._middles.query(xy)[0] + self._piece_m / 2 + GRAZE
        near = self._middles.query_ball_point(xy, reach, return_sorted=False)
        point = np.arange(len(xy)).repeat(np.fromiter(map(len, near), dtype=np.intp))
        segment = self._segment[np.fromiter(chain.from_iterable(near), dtype=np.intp)]
        first = distinct_pairs(point, segment)[0]
        return point[first], segment[first]
