"""The exact solver as the rest of QuickPath sees it. Inside `exact`, costs are metres of off-road travel."""

from __future__ import annotations

from collections.abc import Iterator
from threading import RLock
from typing import Any

import numpy as np

from ..errors import InputError
from ..geometry.ground import Ground
from ..model import Arrays, Floats, Scene
from ..model.solver import OFFROAD, ExportedGraph, Route, Sources, Times, TimeSurface
from ..model.trip import MIXED, WALK
from ..progress import Progress
from ..report import Report
from .maps.spread import spread_from
from .maps.surface import ExactSurface
from .search.engine import Engine
from .search.lazy import lazy_pays, lazy_route
from .search.matrix import cost_blocks
from .search.nearby import NearbyTrips
from .search.packing import CACHE, pack_engine, unpack_engine
from .search.preparing import build_engine
from .search.vehicle import quickest_routes

NEARBY_SHARE, LAZY_SHARE = 0.05, 0.4  # of the progress of a first path


class ExactSolver:
    """A `Solver` for ground of one speed."""

    is_exact = True
    cache_version = CACHE

    def __init__(self, scene: Scene, ground: Ground) -> None:
        self._scene, self.ground = scene, ground
        self._engine: Engine | None = None
        self._draft: Engine | None = None  # for single trips, until the engine is needed
        self._nearby = NearbyTrips(scene)
        self._may_be_lazy = lazy_pays(scene)
        self._preparing = RLock()

    @property
    def is_prepared(self) -> bool:
        """Whether the whole graph has been built."""
        return self._engine is not None

    def engine(self, progress: Progress) -> Engine:
        """The prepared arrays, built on first use."""
        with self._preparing:
            if self._engine is None:
                self._draft, self._nearby = None, NearbyTrips(self._scene)  # frees their memory
                self._engine = build_engine(self._scene, self._scene.roads, self.ground, progress)
            return self._engine

    def _for_single_trips(self, progress: Progress) -> Engine:
        with self._preparing:
            engine = self._engine or self._draft
            if engine is None:
                self._nearby = NearbyTrips(self._scene)  # frees the last part
                engine = build_engine(self._scene, self._scene.roads, self.ground, progress, draft=True)
                self._draft, self._engine = (engine, None) if engine.is_draft else (None, engine)
            return engine

    def _unprepared_route(self, start: Floats, end: Floats, progress: Progress) -> Route | None:
        """From a part of the network, or else lazily. Whoever asks for a second long route is likely to want more."""
        with self._preparing:
            found = self._nearby.route(start, end, progress.part(0, NEARBY_SHARE))
            if found is None and self._may_be_lazy:
                here = progress.part(NEARBY_SHARE, NEARBY_SHARE + LAZY_SHARE)
                found, self._may_be_lazy = lazy_route(self._scene, self.ground, start, end, here), False
        return None if found is None else found[0].timed(found[1], self._scene)

    def prepared(self, progress: Progress, share: float) -> tuple[Engine, Progress]:
        """The engine, and what is left of `progress` if building the engine has to take `share` of it."""
        share = 0 if self.is_prepared else share
        return self.engine(progress.part(0, share)), progress.part(share, 1)

    def require_one_stage(self, what: str) -> None:
        """Refuse a trip with one ride, whose time is not that of a path through one plain graph."""
        if self._scene.trip.kind not in (MIXED, WALK):
            raise InputError(
                f"{what} only for trip='mixed' or 'walk', not {self._scene.trip.kind!r}. Use matrix, paths or field, "
                "which work for every trip."
            )

    def reporting_to(self, report: Report) -> ExactSolver:
        return self

    def prepare(self, progress: Progress) -> None:
        self.engine(progress)

    def routes(self, start: Floats, end: Floats, progress: Progress) -> tuple[Floats, list[Route | None]]:
        if len(start) != 1 or self.is_prepared:
            engine, progress = self.prepared(progress, 0.9)
        elif (draft := self._draft) is not None:
            engine = draft
        else:
            tried = NEARBY_SHARE + (LAZY_SHARE if self._may_be_lazy else 0)
            if (route := self._unprepared_route(start, end, progress)) is not None:
                return np.array([route.total_minutes]), [route]
            engine, progress = self._for_single_trips(progress.part(tried, 0.9)), progress.part(0.9, 1)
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
        (engine, progress), speed = self.prepared(progress, 0.4), self._scene.metres_per_minute
        for cost in cost_blocks(
            engine, origins, destinations, nearest, max_minutes * speed, lengths, executor, progress
        ):
            yield Times(np.divide(cost[0], speed, out=cost[0]), cost[1] if lengths else None)

    def field(self, sources: Sources, reverse: bool, max_minutes: float, progress: Progress) -> TimeSurface:
        (engine, progress), speed = self.prepared(progress, 0.85), self._scene.metres_per_minute
        delay, limit = sources.delay_minutes * speed, max_minutes * speed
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
        self._engine = unpack_engine(arrays, self.ground)
