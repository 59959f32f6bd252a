"""A path as the engine sees it: steps along the segments of a layout, and walks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import norm
from ...geometry.layout import Layout
from ...geometry.walking import TOUCH
from ...model import Floats, Ints, Scene
from ...model.solver import OFFROAD, Route
from ..graph.graph import WALK


@dataclass(frozen=True)
class Steps:
    """N straight steps, each along a segment or on foot. Some may have no length."""

    xy: Floats  # (N + 1, 2)
    segment: Ints  # (N,) or WALK

    @classmethod
    def at(cls, xy: Floats) -> Steps:
        """The route that stays at one point."""
        return cls(xy.reshape(1, 2), np.empty(0, dtype=np.intp))

    def to(self, xy: Floats, segment: int = WALK) -> Steps:
        """This route and one more step."""
        return Steps(np.vstack([self.xy, xy]), np.append(self.segment, segment))

    def then(self, other: Steps) -> Steps:
        """This route and one that starts at its end."""
        return Steps(np.concatenate([self.xy, other.xy[1:]]), np.concatenate([self.segment, other.segment]))

    def reversed(self) -> Steps:
        """The same steps from the other end."""
        return Steps(self.xy[::-1], self.segment[::-1])

    def timed(self, layout: Layout, scene: Scene) -> Route:
        """The route in minutes, without its steps of no length."""
        kept = np.flatnonzero(norm(np.diff(self.xy, axis=0)) > TOUCH / 10)
        if not len(kept):
            return Route(self.xy[[0, -1]], np.zeros(1), np.array([OFFROAD]), np.array([scene.offroad_speed]))
        xy, segment = self.xy[np.concatenate([[0], kept[:-1] + 1, [-1]])], self.segment[kept]
        on_road = segment != WALK
        alpha, road = np.ones(len(kept)), np.full(len(kept), OFFROAD)
        alpha[on_road], road[on_road] = layout.alpha[segment[on_road]], layout.row[segment[on_road]]
        minutes = norm(np.diff(xy, axis=0)) * alpha / scene.metres_per_minute
        return Route(xy, minutes, road, scene.offroad_speed / alpha)
