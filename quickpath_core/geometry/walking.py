"""What a walk costs, and where it best meets a road. The one place that knows the off-road speed is uniform."""

from __future__ import annotations

import numpy as np

from ..arrays.types import Floats
from .vectors import cross, dot, norm

TOUCH = 1e-8  # metres; lines this close meet. It is ten times the rounding of a UTM coordinate.
GRAZE = 1e-6  # metres; a walk may be this deep in an obstacle, so that rounding never closes its boundary
SLACK = 1e-6  # metres or radians; every pruning rule errs towards keeping a walk by this much


def walk_cost(start: Floats, end: Floats) -> Floats:
    """The cost of straight walks between (N, 2) points."""
    return norm(end - start)


def lean(alpha: Floats) -> Floats:
    """How far along a road the best walk goes for each metre towards it: it meets the road at arccos α. For α < 1."""
    return alpha / np.sqrt(1 - alpha * alpha)


def road_frame(xy: Floats, start: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """Each point's position along a road and its offset to the left of it."""
    from_start = xy - start
    return dot(direction, from_start), cross(direction, from_start)
