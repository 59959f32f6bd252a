"""The origins or the destinations of a matrix."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.arrays import expand, select
from ...model import Floats, Ints
from .access import AccessEdges
from .ties import Ties


@dataclass(frozen=True)
class Side:
    """Points with their access edges."""

    xy: Floats
    access: AccessEdges

    @property
    def ties(self) -> Ties:
        """One for each access edge."""
        return Ties(self.access.point, self.access.node, self.access.cost)

    def only(self, points: Ints) -> Side:
        """Some of the points, numbered anew."""
        points = points.astype(self.access.point.dtype)  # or else the search would convert all the edges
        first = self.access.point.searchsorted(points)
        point, edge = expand(first, self.access.point.searchsorted(points, side="right") - first)
        return Side(self.xy[points], replace(select(self.access, edge), point=point.astype(np.int32)))
