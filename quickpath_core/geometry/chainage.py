"""Chainage: one number for each place on the roads, which is the distance to it along all the lines in turn."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from ..arrays.idioms import expand, rows, slices
from ..arrays.records import stack
from ..arrays.types import Floats, Ints
from ..model import Roads
from .vectors import cross, dot, norm

SAME_M = 1e-4  # two places that lie this close are one
BETWEEN_LINES_M = 1.0  # so that the end of one line and the start of the next have different numbers
STEPS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class Spans:
    """N parts of the roads, each of which lies on one line and belongs to one of some steps."""

    step: Ints
    low: Floats  # the chainage at which it starts
    high: Floats

    def cut_at(self, places: Floats) -> Spans:
        """Cut the parts at each of some ascending places that lies inside them."""
        first = places.searchsorted(self.low + SAME_M, side="right")
        count = (places.searchsorted(self.high - SAME_M) - first).clip(0) + 1
        span, place = expand(first, count)
        low = np.where(place == first[span], self.low[span], places[place - 1])
        high = np.where(place == (first + count - 1)[span], self.high[span], places.take(place, mode="clip"))
        return Spans(self.step[span], low, high)


class Chainage:
    """Finds steps on the roads, and cuts pieces out of the roads."""

    def __init__(self, roads: Roads) -> None:
        self.roads = roads
        metres = np.append(0, norm(np.diff(roads.xy, axis=0)))[: len(roads.xy)]
        metres[roads.offsets[:-1]] = BETWEEN_LINES_M
        self.of_points = metres.cumsum()  # (P,) for each point of the roads
        self.of_lines = self.of_points[roads.end_points]  # (L, 2) for the ends of each line
        self._first_point = np.delete(np.arange(len(roads.xy)), roads.offsets[1:] - 1)  # of each segment
        self._row = roads.row.repeat(np.diff(roads.offsets) - 1)

    def spans(self, start: Floats, end: Floats, road: Ints) -> Spans:
        """Find what some straight steps cover of their roads. A step off the roads or of no length covers nothing."""
        steps = np.flatnonzero((road >= 0) & (norm(end - start) > SAME_M))
        return stack([self._spans(steps[some], start, end, road) for some in slices(len(steps), STEPS_AT_ONCE)])

    def line_at(self, chainage: Floats) -> Ints:
        """Return the line on which each place lies."""
        return self.of_lines[:, 0].searchsorted(chainage, side="right") - 1

    def xy_at(self, chainage: Floats) -> Floats:
        """Return the (N, 2) positions of some places."""
        return np.column_stack([np.interp(chainage, self.of_points, axis) for axis in self.roads.xy.T])

    def cut(self, low: Floats, high: Floats) -> Roads:
        """Return the piece of a line between each two places. A bridge cannot be left where it is cut."""
        if not len(low):
            return Roads.none()
        line = self.line_at(low)
        before = self.of_points.searchsorted(low, side="right") - 1
        count = self.of_points.searchsorted(high) - before + 1
        piece, point = expand(before, count)
        xy = self.xy_at(self.of_points[point].clip(low[piece], high[piece]))
        # Only the lines' properties are taken, since a long line may be cut into thousands of pieces.
        bare = replace(self.roads, offsets=np.zeros_like(self.roads.offsets)).take(line)
        open_ends = bare.open_ends & (np.column_stack([low, high]) == self.of_lines[line])
        return replace(bare, xy=xy, offsets=np.append(0, count.cumsum()), open_ends=open_ends)

    @cached_property
    def _segments(self) -> shapely.STRtree:
        ends = np.column_stack([self._first_point, self._first_point + 1])
        return shapely.STRtree(shapely.linestrings(self.roads.xy[ends]))

    def _spans(self, steps: Ints, start: Floats, end: Floats, road: Ints) -> Spans:
        corners = np.minimum(start[steps], end[steps]) - SAME_M, np.maximum(start[steps], end[steps]) + SAME_M
        asked, segment = self._segments.query(shapely.box(*corners[0].T, *corners[1].T))
        is_own = self._row[segment] == road[steps[asked]]
        step = steps[asked[is_own]]
        point = self._first_point[segment[is_own]]
        origin = rows(self.roads.xy, point)
        along = rows(self.roads.xy, point + 1) - origin
        length = norm(along)
        direction = along / length[:, None]
        ends = rows(start, step) - origin, rows(end, step) - origin
        metres = np.sort([dot(each, direction) for each in ends], axis=0).clip(0, length)
        # The step runs along the segment if both ends of the part beside it lie on the step's own line.
        heading = (ends[1] - ends[0]) / norm(ends[1] - ends[0])[:, None]
        apart = np.max([abs(cross(direction * each[:, None] - ends[0], heading)) for each in metres], axis=0)
        kept = (metres[1] - metres[0] > SAME_M) & (apart <= SAME_M)
        low = self.of_points[point] + np.where(metres[0] <= SAME_M, 0, metres[0])
        high = np.where(length - metres[1] <= SAME_M, self.of_points[point + 1], self.of_points[point] + metres[1])
        return Spans(step[kept], low[kept], high[kept])


def distinct_places(chainage: Floats) -> tuple[Floats, Ints]:
    """Return the ascending places among some, of which those within SAME_M are one, and the position of each there."""
    order = chainage.argsort()
    is_new = np.diff(chainage[order], prepend=-np.inf) > SAME_M
    position = np.empty(len(order), dtype=np.intp)
    position[order] = is_new.cumsum() - 1
    return chainage[order[is_new]], position
