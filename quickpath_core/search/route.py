"""A path as the engine sees it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..graph.graph import WALK
from ..model import Floats, Ints


@dataclass(frozen=True)
class Route:
    """N straight steps, each along a segment or on foot. Some may have no length."""

    xy: Floats  # (N + 1, 2)
    segment: Ints  # (N,) or WALK

    @classmethod
    def at(cls, xy: Floats) -> Route:
        """The route that stays at one point."""
        return cls(xy.reshape(1, 2), np.empty(0, dtype=np.intp))

    def to(self, xy: Floats, segment: int = WALK) -> Route:
        """This route and one more step."""
        return Route(np.vstack([self.xy, xy]), np.append(self.segment, segment))

    def then(self, other: Route) -> Route:
        """This route and one that starts at its end."""
        return Route(np.concatenate([self.xy, other.xy[1:]]), np.concatenate([self.segment, other.segment]))

    def reversed(self) -> Route:
        """The same steps from the other end."""
        return Route(self.xy[::-1], self.segment[::-1])
