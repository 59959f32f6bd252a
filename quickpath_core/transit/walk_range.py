"""An upper bound on how far a walk can lead, by which most pairs of a point and a stop need no search."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from ..arrays.types import Floats, Ints
from ..model import Scene

SPARE_M = 1.0  # for rounding


@dataclass(frozen=True)
class WalkRange:
    """The greatest speed on foot, and the ferries, which are quicker but are joined only at their vertices."""

    metres_per_minute: float = np.inf
    ferry_xy: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @classmethod
    def of(cls, scene: Scene) -> WalkRange:
        """Find the range of a scene. On terrain it has no bound, since cover and slopes can quicken a walk."""
        if scene.terrain is not None:
            return cls()
        roads = scene.roads
        is_ferry = roads.carried & ~roads.anywhere
        fastest = scene.metres_per_minute / roads.walk_alpha[~is_ferry].min(initial=1)
        return cls(float(fastest), roads.xy[is_ferry.repeat(np.diff(roads.offsets))])

    def metres(self, minutes: float) -> float:
        """Return the farthest that one gets in some minutes without a ferry."""
        return self.metres_per_minute * minutes + SPARE_M if np.isfinite(self.metres_per_minute) else np.inf

    def near(self, xy: Floats, others: Floats, minutes: float) -> Ints:
        """Return the positions of those `others` that may lie within some minutes of any of the points."""
        metres = self.metres(minutes)
        if np.isinf(metres):
            return np.arange(len(others))
        if len(_within(metres, xy, self.ferry_xy)):
            xy = np.vstack([xy, self.ferry_xy])
        return _within(metres, xy, others)


def _within(metres: float, xy: Floats, others: Floats) -> Ints:
    return np.flatnonzero(np.isfinite(KDTree(xy).query(others, distance_upper_bound=metres)[0]))
