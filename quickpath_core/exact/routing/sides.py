"""The origins or the destinations of a matrix."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays.idioms import members_of
from ...arrays.records import select
from ...arrays.types import Floats, Ints
from ...search.seeds import Seeds
from .access import AccessEdges


@dataclass(frozen=True)
class Side:
    """Points with their access edges."""

    xy: Floats
    access: AccessEdges

    @property
    def seeds(self) -> Seeds:
        """One for each access edge."""
        return Seeds(self.access.point, self.access.node, self.access.cost)

    def only(self, points: Ints) -> Side:
        """Some of the points, numbered anew."""
        point, edge = members_of(self.access.point, points)
        return Side(self.xy[points], replace(select(self.access, edge), point=point.astype(np.int32)))
