"""A path as the engine sees it: steps along the segments of a layout, and walks."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays.types import Bools, Floats, Ints
from ...geometry.layout import Layout
from ...geometry.vectors import norm
from ...geometry.walking import GRAZE, TOUCH
from ...model import Scene
from ...model.solver import OFFROAD, Route
from ..graph.graph import WALK

ABOARD = WALK - 1  # the segment of a step of no length that only shows the traveller to be in the vehicle


@dataclass(frozen=True)
class Steps:
    """N straight steps, each along a segment or on foot. Some may have no length."""

    xy: Floats  # (N + 1, 2)
    segment: Ints  # (N,) or WALK, or ABOARD

    @classmethod
    def at(cls, xy: Floats) -> Steps:
        """Return the route that stays at one point."""
        return cls(xy.reshape(1, 2), np.empty(0, dtype=np.intp))

    def to(self, xy: Floats, segment: int = WALK) -> Steps:
        """Return this route with one more step at its end."""
        return Steps(np.vstack([self.xy, xy]), np.append(self.segment, segment))

    def then(self, other: Steps) -> Steps:
        """Return this route followed by another, which starts at its end."""
        return Steps(np.concatenate([self.xy, other.xy[1:]]), np.concatenate([self.segment, other.segment]))

    def between(self, start: Floats, end: Floats) -> Steps:
        """Return this route with a walk from `start` and a walk to `end`, if it does not begin and end there."""
        route = Steps.at(start).to(self.xy[0]).then(self) if math.dist(start, self.xy[0]) > GRAZE else self
        return route.to(end) if math.dist(end, self.xy[-1]) > GRAZE else route

    def reversed(self) -> Steps:
        """Return this route as travelled from its other end."""
        return Steps(self.xy[::-1], self.segment[::-1])

    def with_step(self, point: int, segment: int) -> Steps:
        """Return this route with one more step, of no length, at one of its points."""
        return Steps(np.insert(self.xy, point, self.xy[point], axis=0), np.insert(self.segment, point, segment))

    @property
    def length_m(self) -> float:
        """The total length of the steps, in metres."""
        return float(norm(np.diff(self.xy, axis=0)).sum())

    def boards(self, layout: Layout) -> bool:
        """Tell whether any of the route is spent in a vehicle."""
        return bool(self._riding(layout).any())

    def timed(self, layout: Layout, scene: Scene) -> Route:
        """Return the route in minutes, without its steps of no length."""
        kept = np.flatnonzero(norm(np.diff(self.xy, axis=0)) > TOUCH / 10)
        riding = self._riding(layout)
        xy = self.xy[np.concatenate([[0], kept[:-1] + 1, [-1]])]
        segment = self.segment[kept] if len(kept) else np.array([WALK])
        on_road = segment >= 0
        alpha = np.ones(len(segment))
        road = np.full(len(segment), OFFROAD)
        alpha[on_road] = layout.alpha[segment[on_road]]
        road[on_road] = layout.row[segment[on_road]]
        return Route(
            xy=xy,
            minutes=norm(np.diff(xy, axis=0)) * alpha / scene.metres_per_minute if len(kept) else np.zeros(1),
            road=road,
            speed_kmh=scene.offroad_speed / alpha,
            riding=riding[kept] if len(kept) else np.zeros(1, dtype=bool),
            wait_minutes=scene.trip.boarding_minutes if riding.any() else 0.0,
            waits_at=int(kept.searchsorted(riding.argmax())) if riding.any() else 0,
        )

    def _riding(self, layout: Layout) -> Bools:
        riding = self.segment == ABOARD
        on_road = self.segment >= 0
        riding[on_road] = layout.ridden[self.segment[on_road]]
        return riding
