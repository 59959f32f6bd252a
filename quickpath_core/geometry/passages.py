"""Finding the roads that pass through a point in the blocked ground, such as the end of a step to a street."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays.idioms import rows
from ..arrays.types import Floats, Ints
from .grid import SegmentGrid
from .layout import Layout
from .walking import TOUCH, road_frame

ON_ROAD_M = 10 * TOUCH  # splitting the roads may bend them by a few times TOUCH


@dataclass(frozen=True)
class Spots:
    """Places on the segments of a layout, each of which belongs to one of some points. They are sorted by point."""

    point: Ints
    segment: Ints
    position: Floats  # metres along the segment


class Passages:
    """The segments of a layout that are not on open ground, but on which a traveller can stand. A tunnel is none."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._segments = np.flatnonzero(~layout.open & (layout.anywhere | layout.landing[layout.ends].any(axis=1)))
        ends = rows(layout.ends, self._segments)
        self._grid = SegmentGrid(rows(layout.xy, ends[:, 0]), rows(layout.xy, ends[:, 1])) if len(ends) else None

    def at(self, xy: Floats) -> Spots:
        """Find the segments that can be joined at each of some (N, 2) points. A spot at a vertex is exactly there."""
        layout = self._layout
        pairs = [np.empty(0, dtype=np.int64)]
        if self._grid is not None:
            for point, entry in self._grid.near(xy, xy):
                segment = self._segments[self._grid.entries[entry]]
                offset = self._frame(xy, point, segment)[1]
                pairs.append((point.astype(np.int64) * len(layout.ends) + segment)[abs(offset) <= ON_ROAD_M])
        point, segment = np.divmod(np.unique(np.concatenate(pairs)), max(len(layout.ends), 1))
        position = self._frame(xy, point, segment)[0]
        length = layout.length[segment]
        at_start = abs(position) <= ON_ROAD_M
        at_end = abs(position - length) <= ON_ROAD_M
        is_on = at_start | at_end | ((position > 0) & (position < length))
        is_landing = layout.landing[rows(layout.ends, segment)]
        kept = (is_on & layout.anywhere[segment]) | (at_start & is_landing[:, 0]) | (at_end & is_landing[:, 1])
        position = np.where(at_start, 0, np.where(at_end, length, position))
        return Spots(point[kept], segment[kept], position[kept])

    def _frame(self, xy: Floats, point: Ints, segment: Ints) -> tuple[Floats, Floats]:
        return road_frame(rows(xy, point), rows(self._layout.start, segment), rows(self._layout.direction, segment))
