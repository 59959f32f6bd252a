"""The points of a query, each with its step to a street if it lies on built-up ground."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays.types import Floats
from ...runtime.progress import SILENT, Progress
from ..graph.engine import DOORSTEP, Engine
from ..grid.slope import minutes_for
from .access import AccessEdges
from .tracks import Track


@dataclass(frozen=True)
class Doors:
    """N points and their steps. A step takes the off-road speed, whatever the cover and the slope."""

    xy: Floats  # (N, 2) the points as they were given
    outside: Floats  # (N, 2) the end of each step, or the point itself if it takes none
    minutes: Floats  # (N,) of the step; infinite for a point that finds none

    @classmethod
    def at(cls, engine: Engine, xy: Floats, progress: Progress = SILENT) -> Doors:
        """Find the steps of some (N, 2) points."""
        steps = engine.doorsteps.steps(xy, progress)
        return cls(xy, steps.xy, minutes_for(steps.metres, np.array(engine.scene.offroad_speed)))

    @classmethod
    def without_steps(cls, xy: Floats) -> Doors:
        """Take some (N, 2) points that lie on open ground or on a street already."""
        return cls(xy, xy, np.zeros(len(xy)))

    def with_steps(self, access: AccessEdges) -> AccessEdges:
        """Add the time of each point's step to the access edges of that step's end."""
        return replace(access, minutes=access.minutes + self.minutes[access.point])

    def step(self, point: int) -> Track:
        """Return the track from one of the points to the end of its step. It has no step if the point takes none."""
        if not self.minutes[point]:
            return Track.walk(self.xy[point])
        return Track(np.array([self.xy[point], self.outside[point]]), np.array([DOORSTEP]))
