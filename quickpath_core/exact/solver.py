"""The exact solver as the rest of QuickPath sees it. Inside `exact`, costs are metres of off-road travel."""

from __future__ import annotations

from collections.abc import Iterator
from threading import RLock
from typing import Any

import numpy as np

from ..arrays.types import Arrays, Floats
from ..errors import InputError
from ..geometry.doorsteps import DoorstepFinder, same_points
from ..geometry.ground import Ground
from ..geometry.parking import Parking
from ..inputs.built_up import blocked_ground
from ..model import Scene
from ..model.solver import OFFROAD, ExportedGraph, Route, Sources, Times, TimeSurface
from ..model.trip import MIXED, WALK
from ..report import Report
from ..runtime.progress import Progress
from .maps.built_up import BuiltUpSurface
from .maps.spread import spread_from
from .maps.surface import ExactSurface
from .routing.drafts import Drafts
from .routing.engine import Engine
from .routing.matrix import cost_blocks
from .routing.packing import CACHE, pack_engine, unpack_engine
from .routing.steps import Steps
from .routing.vehicle import quickest_routes


class ExactSolver:
    """A `Solver` for ground of one speed. It holds drafts for single trips until the whole engine takes their place."""

    is_exact = True
    cache_version = CACHE

    def __init__(self, scene: Scene, ground: Ground) -> None:
        self._scene = scene
        self.doorsteps = DoorstepFinder(scene, ground)
        self.ground = blocked_ground(scene, ground)
        self._state: Drafts | Engine = Drafts(scene, self.ground)
        self._preparing = RLock()

    @property
    def is_prepared(self) -> bool:
        """Whether the whole graph has been built."""
        return isinstance(self._state, Engine)

    def engine(self, progress: Progress) -> Engine:
        """Return the prepared arrays, built on first use."""
        with self._preparing:
            if isinstance(self._state, Drafts):
                # This frees the drafts, and holds if the building is cancelled.
                self._state = Drafts(self._scene, self.ground, self._state.groundwork)
                self._state = self._state.build_whole(progress)
            return self._state

    def parking(self) -> Parking:
        """Return where own vehicles stand, without preparing more than the layouts."""
        with self._preparing:
            return self._state.parking

    def _for_one_trip(self, start: Floats, end: Floats, progress: Progress) -> Engine:
        with self._preparing:
            if isinstance(state := self._state, Engine):
                return state
            engine = state.engine_for(start, end, progress)
            if engine is state.whole and not engine.is_draft:
                self._state = engine
            return engine

    def prepared(self, progress: Progress, share: float) -> tuple[Engine, Progress]:
        """Return the engine and what is left of `progress`, of which building the engine takes `share`."""
        share = 0 if self.is_prepared else share
        return self.engine(progress.part(0, share)), progress.part(share, 1)

    def require_one_stage(self, what: str) -> None:
        """Refuse a trip with one ride, whose time is not that of a path through one plain graph."""
        if self._scene.trip.kind not in (MIXED, WALK):
            raise InputError(
                "not for this trip",
                "{what} only for `trip='mixed'` or `trip='walk'`, not for `trip={given!r}`. "
                "Use `matrix()`, `paths()` or `field()`, which work for every trip.",
                what=what,
                given=self._scene.trip.kind,
            )

    def reporting_to(self, report: Report) -> ExactSolver:
        return self

    def prepare(self, progress: Progress) -> None:
        self.engine(progress)

    def routes(self, start: Floats, end: Floats, progress: Progress) -> tuple[Floats, list[Route | None]]:
        first = self.doorsteps.steps(start)
        last = self.doorsteps.steps(end)
        if len(start) != 1 or self.is_prepared:
            engine, progress = self.prepared(progress, 0.9)
        else:
            engine = self._for_one_trip(first.xy, last.xy, progress.part(0, 0.9))
            progress = progress.part(0.9, 1)
        cost = first.metres + last.metres
        routes: list[Route | None] = [None] * len(start)
        stays = (start == end).all(axis=1) & self.doorsteps.covers(start)
        cost[stays] = 0
        for row in np.flatnonzero(stays).tolist():
            routes[row] = Steps.at(start[row]).timed(engine.layout, self._scene)
        pairs = np.flatnonzero(np.isfinite(cost) & ~stays)
        between, found = quickest_routes(engine, first.xy[pairs], last.xy[pairs], progress)
        cost[pairs] += between
        for row, steps in zip(pairs.tolist(), found, strict=True):
            if steps is not None:
                routes[row] = steps.between(start[row], end[row]).timed(engine.layout, self._scene)
        return cost / self._scene.metres_per_minute, routes

    def table(
        self,
        origins: Floats,
        destinations: Floats,
        nearest: int | None,
        max_minutes: float,
        executor: Any,
        progress: Progress,
        lengths: bool = False,
    ) -> Iterator[Times]:
        (engine, progress) = self.prepared(progress, 0.4)
        speed = self._scene.metres_per_minute
        first = self.doorsteps.steps(origins, progress.part(0, 0))
        last = self.doorsteps.steps(destinations, progress.part(0, 0))
        done = 0
        for cost in cost_blocks(engine, first, last, nearest, max_minutes * speed, lengths, executor, progress):
            block = slice(done, done + cost.shape[1])
            origin, destination = same_points(origins[block], destinations, first.metres[block] > 0)
            cost[:, origin, destination] = 0
            done = block.stop
            yield Times(np.divide(cost[0], speed, out=cost[0]), cost[1] if lengths else None)

    def field(self, sources: Sources, reverse: bool, max_minutes: float, progress: Progress) -> TimeSurface:
        (engine, progress) = self.prepared(progress, 0.85)
        speed = self._scene.metres_per_minute
        steps = self.doorsteps.steps(sources.xy, progress.part(0, 0))
        delay = sources.delay_minutes * speed + steps.metres
        limit = max_minutes * speed
        spread = spread_from(engine, steps.xy, delay, sources.number, reverse=reverse, limit=limit, progress=progress)
        if self._scene.built_up.exists:
            return BuiltUpSurface(self._scene, spread, sources, self.doorsteps)
        return ExactSurface(self._scene, spread)

    def graph(self, progress: Progress) -> ExportedGraph:
        self.require_one_stage("The graph can be exported")
        engine = self.engine(progress)
        graph = engine.graph
        road = np.append(engine.layout.row, OFFROAD)[graph.segment]  # WALK is -1, the appended entry
        minutes = graph.cost / self._scene.metres_per_minute
        return ExportedGraph(engine.node_xy, graph.tails, graph.indices.astype(np.int64), minutes, road)

    def pack(self, progress: Progress) -> Arrays:
        return pack_engine(self.engine(progress))

    def unpack(self, arrays: Arrays) -> None:
        self._state = unpack_engine(arrays, self.ground)
