"""Single trips on a network that is not prepared yet, from only as much of it as they need.

A short trip on a large network needs only the part that it can reach.

To get r metres from a point, a path crosses every ring about that point, each at no less than the least α inside the
ring. That bounds from below the cost of any trip by way of a given road or obstacle. If the part whose bounds are at
most U holds a route of cost at most U, then that route is real, since it meets no obstacle that was left out, and no
route that uses anything else is quicker.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ...arrays.types import Bools, Floats
from ...geometry.ground import Ground
from ...geometry.parking import Parking
from ...geometry.vectors import dot, norm
from ...geometry.walking import SLACK
from ...model import Scene
from ...model.trip import OWN_VEHICLE, WALK
from ...runtime.progress import SILENT, Progress
from .engine import Engine
from .preparing import Groundwork, build_engine, lay_groundwork
from .vehicle import quickest_routes

SMALL_NETWORK = 50_000  # points; anything smaller is prepared whole at once
MOST_SHARE = 0.5  # of the whole, that all the parts together may come to before the whole is the better buy


PARTS_SHARE = 0.05  # of the progress


@dataclass
class Drafts:
    """Prepares parts of a scene for as long as that is cheaper than preparing all of it."""

    scene: Scene
    ground: Ground
    groundwork: Groundwork | None = None  # of the whole, if the parking was asked for
    whole: Engine | None = None  # once the parts are used up
    _spent: int = 0
    _last: tuple[Bools, Engine] | None = None

    @property
    def parking(self) -> Parking:
        """Where own vehicles stand. The whole engine is later built on the same layouts."""
        if self.groundwork is None:
            self.groundwork = lay_groundwork(self.scene, self.scene.roads, self.ground, SILENT)
        return self.groundwork.parking

    def engine_for(self, start: Floats, end: Floats, progress: Progress) -> Engine:
        """Return an engine that holds the quickest route between two (1, 2) points."""
        if self.whole is None:
            if (part := self._part_for(start, end, progress.part(0, PARTS_SHARE))) is not None:
                return part
            self._last = None
            self.whole = self.build_whole(progress.part(PARTS_SHARE, 1), draft=True)
        return self.whole

    def build_whole(self, progress: Progress, *, draft: bool = False) -> Engine:
        """Build an engine on all the roads."""
        scene = self.scene
        return build_engine(scene, scene.roads, self.ground, progress, draft=draft, groundwork=self.groundwork)

    def _part_for(self, start: Floats, end: Floats, progress: Progress) -> Engine | None:
        roads = self.scene.roads
        obstacles = self.ground.polygons
        points = np.concatenate([np.diff(roads.offsets), shapely.get_num_coordinates(obstacles)])
        # The road on which an own vehicle stands could lie outside the part.
        if points.sum() < SMALL_NETWORK or not len(roads.alpha) or self.scene.trip.kind == OWN_VEHICLE:
            return None
        (from_start, to_end) = self._bounds(start, end)
        (to_start, from_end) = self._bounds(end, start)
        bound = from_start + to_start
        limit = max(to_end, from_end)
        likely = min(float(np.median(self._least_alpha)), 1) * norm(end - start)[0]
        if points[bound <= likely].sum() > MOST_SHARE * points.sum():
            return None
        # The first part is just large enough to give a good idea of the cost.
        limit = 1.3 * max(limit, bound[: len(roads.alpha)].min()) + 20
        while True:
            needed = bound <= limit + SLACK
            if self._last is None or (needed & ~self._last[0]).any():
                if self._spent + points[needed].sum() > MOST_SHARE * points.sum():
                    return None
                self._spent += int(points[needed].sum())
                self._last = needed, self._prepare(needed, progress)
            held, engine = self._last
            (cost,), (route,) = quickest_routes(engine, start, end, progress.part(1, 1))
            if route is not None and held[bound <= cost + SLACK].all():
                return engine
            if limit > bound.max():
                return None
            limit = min(cost, 3 * limit)
            progress = progress.part(1, 1)

    @cached_property
    def _least_alpha(self) -> Floats:
        """The least α of each line, by any way of travelling that the trip has."""
        roads = self.scene.roads
        return np.minimum(roads.walk_alpha, 1 if self.scene.trip.kind == WALK else roads.alpha)

    def _bounds(self, point: Floats, other: Floats) -> tuple[Floats, float]:
        """Return the least costs from a point to each line and then each obstacle, and to another point."""
        roads = self.scene.roads
        to_start = roads.xy[:-1] - point
        step = np.diff(roads.xy, axis=0)
        step[roads.offsets[1:-1] - 1] = 0  # from one line to the next
        share = (-dot(to_start, step) / np.maximum(dot(step, step), 1e-300)).clip(0, 1)
        distance = np.minimum.reduceat(norm(to_start + step * share[:, None]), roads.offsets[:-1])
        boxes = shapely.bounds(self.ground.polygons).reshape(-1, 4)
        asked = np.concatenate([distance, norm(point.clip(boxes[:, :2], boxes[:, 2:]) - point), norm(other - point)])

        order = distance.argsort()
        rings = np.concatenate([[0], distance[order], [asked.max() + 1]])
        least_alpha = np.minimum.accumulate(np.append(1, self._least_alpha[order]))
        cost = np.interp(asked, rings, np.append(0, (np.diff(rings) * least_alpha).cumsum()))
        return cost[:-1], float(cost[-1])

    def _prepare(self, needed: Bools, progress: Progress) -> Engine:
        lines = len(self.scene.roads.alpha)
        part = self.scene.roads.take(np.flatnonzero(needed[:lines]))
        return build_engine(self.scene, part, Ground(self.ground.polygons[needed[lines:]]), progress, draft=True)
