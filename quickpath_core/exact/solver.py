"""The exact solver as the rest of QuickPath sees it. Inside `exact`, costs are metres of off-road travel."""

from __future__ import annotations

from collections.abc import Iterator
from threading import RLock
from typing import Any

import numpy as np

from ..arrays.types import Arrays, Floats
from ..errors import InputError
from ..geometry.ground import Ground
from ..model import Scene
from ..model.solver import OFFROAD, ExportedGraph, Route, Sources, Times, TimeSurface
from ..model.trip import MIXED, WALK
from ..report import Report
from ..runtime.progress import Progress
from .maps.spread import spread_from
from .maps.surface import ExactSurface
from .routing.drafts import Drafts
from .routing.engine import Engine
from .routing.matrix import cost_blocks
from .routing.packing import CACHE, pack_engine, unpack_engine
from .routing.preparing import build_engine
from .routing.vehicle import quickest_routes


class ExactSolver:
    """A `Solver` for ground of one speed. It holds drafts for single trips until the whole engine takes their place."""

    is_exact = True
    cache_version = CACHE

    def __init__(self, scene: Scene, ground: Ground) -> None:
        self._scene = scene
        self.ground = ground
        self._state: Drafts | Engine = Drafts(scene, ground)
        self._preparing = RLock()

    @property
    def is_prepared(self) -> bool:
        """Whether the whole graph has been built."""
        return isinstance(self._state, Engine)

    def engine(self, progress: Progress) -> Engine:
        """Return the prepared arrays, built on first use."""
        with self._preparing:
            if isinstance(self._state, Drafts):
                self._state = Drafts(self._scene, self.ground)  # frees the drafts, and holds if this is cancelled
                self._state = build_engine(self._scene, self._scene.roads, self.ground, progress)
            return self._state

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
        if len(start) != 1 or self.is_prepared:
            engine, progress = self.prepared(progress, 0.9)
        else:
            engine = self._for_one_trip(start, end, progress.part(0, 0.9))
            progress = progress.part(0.9, 1)
        cost, found = quickest_routes(engine, start, end, progress)
        routes = [None if steps is None else steps.timed(engine.layout, self._scene) for steps in found]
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
        for cost in cost_blocks(
            engine, origins, destinations, nearest, max_minutes * speed, lengths, executor, progress
        ):
            yield Times(np.divide(cost[0], speed, out=cost[0]), cost[1] if lengths else None)

    def field(self, sources: Sources, reverse: bool, max_minutes: float, progress: Progress) -> TimeSurface:
        (engine, progress) = self.prepared(progress, 0.85)
        speed = self._scene.metres_per_minute
        delay = sources.delay_minutes * speed
        limit = max_minutes * speed
        spread = spread_from(engine, sources.xy, delay, sources.number, reverse=reverse, limit=limit, progress=progress)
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
