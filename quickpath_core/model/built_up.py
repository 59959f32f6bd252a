"""Built-up ground, on which one travels only along the roads. docs/model.md has the rules."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ..arrays.idioms import expand
from ..arrays.types import Floats, Geometries, Ints

AUTO = "auto"
EVERYWHERE = "everywhere"
NOWHERE = "none"
POLYGONS = "polygons"
STRETCH_M = 20.0  # the longest stretch of a street


@dataclass(frozen=True)
class BuiltUp:
    """The built-up ground and its streets. All of it is found before any closure, which changes none of it."""

    kind: str | None = None  # AUTO, EVERYWHERE, NOWHERE or POLYGONS; None if the user has not chosen
    # United polygons, which may overlap the obstacles. For EVERYWHERE they are one box around the whole scene.
    areas: Geometries = field(default_factory=lambda: np.empty(0, dtype=object))
    # (S, 2, 2) the ends of the segments to which a point may step. The open end of a bridge is a segment of no length.
    streets: Floats = field(default_factory=lambda: np.empty((0, 2, 2)))
    # The positions in Scene.road_ids of the roads that are walked, touch the areas and are no scraps.
    rows: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))

    @property
    def exists(self) -> bool:
        """Whether any ground is built up."""
        return len(self.areas) > 0

    @cached_property
    def stretches(self) -> Floats:
        """The (N, 2, 2) ends of the equal parts into which each street's segment is cut."""
        return cut_evenly(self.streets, STRETCH_M)

    @cached_property
    def stretch_index(self) -> KDTree:
        """A k-d tree of the middles of the stretches."""
        middles = (self.stretches[:, 0] + self.stretches[:, 1]) / 2
        return KDTree(middles, balanced_tree=False, compact_nodes=False)


def cut_evenly(segments: Floats, most_m: float) -> Floats:
    """Cut each of some (S, 2, 2) segments into the fewest equal parts that are no longer than `most_m`."""
    start = segments[:, 0]
    step = segments[:, 1] - start
    count = np.ceil(np.hypot(*step.T) / most_m).clip(1).astype(np.intp)
    segment, part = expand(np.zeros(len(count), dtype=np.intp), count)
    shares = part / count[segment], (part + 1) / count[segment]
    parts = np.empty((len(segment), 2, 2))
    for axis in range(2):  # NumPy is slow to broadcast along an axis of two
        origin = start[:, axis][segment]
        along = step[:, axis][segment]
        for side, share in enumerate(shares):
            parts[:, side, axis] = origin + along * share
    return parts
