"""What a scene keeps so that planned roads can be added to it later, also after it was saved."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays.types import Floats, Ints


@dataclass(frozen=True)
class Planned:
    """The rules by which planned roads are read, and those that the scene has."""

    # The options that decide a road's speeds, as plain data. None for a network that an earlier release saved.
    rules: dict[str, Any] | None = None
    count: int = 0  # so many of the last rows of Scene.road_ids are planned roads
    loose_xy: Floats = field(default_factory=lambda: np.empty((0, 2)))  # (E, 2) their ends that have joined no road
    loose_row: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # (E,) the road of each such end
