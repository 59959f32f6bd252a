"""Finding the piece of road on which a point lies, such as the end of a step on built-up ground."""

from __future__ import annotations

import numpy as np

from ...arrays.types import Floats, Ints
from ...geometry.layout import Layout
from ...geometry.passages import Passages, Spots


class Streets:
    """The pieces of one layout on which a traveller can stand, though they lie in the blocked ground."""

    def __init__(self, layout: Layout, first_way: Ints) -> None:
        self._layout = layout
        self._first_way = first_way
        self._passages = Passages(layout)

    def at(self, xy: Floats) -> tuple[Ints, Ints, Floats]:
        """Return each point with each way that passes through it, and the share of that way at which it lies."""
        spots = self._passages.at(xy)
        return spots.point, *ways_at(spots, self._layout, self._first_way)


def ways_at(spots: Spots, layout: Layout, first_way: Ints) -> tuple[Ints, Floats]:
    """Return the way of each spot on a layout's segments, and the share of that way at which the spot lies."""
    first = first_way[spots.segment]
    count = first_way[spots.segment + 1] - first
    along = spots.position / layout.length[spots.segment] * count
    part = np.minimum(along.astype(np.int64), count - 1)
    return first + part, along - part
