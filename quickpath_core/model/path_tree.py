"""The quickest paths of many points as one tree, in which the steps that paths share are held once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays.records import stack
from ..arrays.types import Bools, Floats, Ints
from .solver import OFFROAD, Route

NO_STEP = -1


@dataclass(frozen=True)
class TreeSteps:
    """S steps that lead away from the sources. A step on a road is straight. One off the roads may be a whole walk."""

    parent: Ints  # the next step towards the source, or NO_STEP
    start: Floats  # (S, 2)
    end: Floats  # (S, 2)
    road: Ints  # position in Scene.road_ids, or negative for a step on none
    riding: Bools

    @classmethod
    def along(cls, xy: Floats, road: Ints, riding: Bools | None = None) -> TreeSteps:
        """Make the steps of one path through (S + 1, 2) points. They have no parents yet."""
        riding = np.zeros(len(road), dtype=bool) if riding is None else riding
        return cls(np.full(len(road), NO_STEP), xy[:-1], xy[1:], road, riding)

    def __len__(self) -> int:
        return len(self.parent)

    def with_paths_before(self, steps: Ints, paths: Sequence[TreeSteps]) -> TreeSteps:
        """Put a path between each of some steps and its parent. The new steps come last."""
        if not len(paths):
            return self
        count = np.array([len(path) for path in paths], dtype=np.int64)
        stop = len(self) + count.cumsum()
        parent = np.append(self.parent, np.arange(len(self), stop[-1]) - 1)
        parent[stop - count] = self.parent[steps]
        parent[steps] = stop - 1
        return replace(stack([self, *paths]), parent=parent)


@dataclass(frozen=True)
class PathTree:
    """The quickest paths of N points. The first N steps are the points' own, and no step has one of them as parent."""

    minutes: Floats  # (N,) infinite for a point without a path
    source: Ints  # (N,) as `TimeSurface.at` gives it
    steps: TreeSteps  # some may be on nobody's path

    @classmethod
    def of_routes(cls, minutes: Floats, source: Ints, routes: Sequence[Route | None]) -> PathTree:
        """Hold routes that were traced one by one. They share no step, and their steps are in travel order."""
        nowhere = np.zeros((len(routes) + 1, 2))
        own = TreeSteps.along(nowhere, np.full(len(routes), OFFROAD))
        reached = np.flatnonzero([route is not None for route in routes])
        paths = [TreeSteps.along(route.xy, route.road, route.riding) for route in routes if route is not None]
        return cls(minutes, source, own.with_paths_before(reached, paths))
