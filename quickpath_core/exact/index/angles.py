"""Equal cones around a point."""

from __future__ import annotations

import numpy as np

from ...arrays.types import Floats, Ints


def cone_count(epsilon: float) -> int:
    """Enough cones that the chord of one, at radius 1, is at most ε / (1+ε) long."""
    return int(np.ceil(np.pi / np.arcsin(epsilon / (2 + 2 * epsilon))))


def cone_of(dx: Floats, dy: Floats, cones: int) -> Ints:
    """The cone that holds each direction. Cone 0 starts due east, and they run anticlockwise."""
    return np.floor(np.arctan2(dy, dx) * (cones / (2 * np.pi))).astype(np.intp) % cones
