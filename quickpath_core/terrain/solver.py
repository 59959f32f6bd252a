"""The terrain solver as the rest of QuickPath sees it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays.types import Arrays, Floats
from ..errors import InputError
from ..geometry.polygons import label_runs
from ..geometry.vectors import distinct
from ..model.solver import ExportedGraph, Route, Solver, Sources, Times, TimeSurface
from ..report import Report
from ..runtime.progress import Heartbeat, Progress
from ..words.messages import Text
from .graph.engines import Engines
from .grid.trees import Trees
from .maps.surface import NOT_ON_TERRAIN, TerrainSurface
from .matrices.table import time_blocks
from .routes.estimate import Sample, note_error
from .routes.finishing import finish
from .routes.notes import PointCounts
from .searches.spread import Spread
from .searches.targets import targets_at
from .searches.tracks import Track


@dataclass
class TerrainSolver:
    """A `Solver` for ground with cover and slope. Its routes are true ones, but need not be the quickest."""

    engines: Engines
    report: Report
    is_exact: bool = False
    cache_version: str = "terrain"  # preparing takes less time than one search, so nothing is cached

    def reporting_to(self, report: Report) -> Solver:
        return replace(self, report=report)

    def prepare(self, progress: Progress) -> None:
        self.engines.over(self.engines.terrain.box, progress, 1)

    def routes(self, start: Floats, end: Floats, progress: Progress) -> tuple[Floats, list[Route | None]]:
        progress = Progress(Heartbeat(progress, "Searching the terrain"))
        engine, progress = self.engines.over(self.engines.box_around(np.concatenate([start, end])), progress, 0.4)
        starts, start_of = distinct(start)
        ends, end_of = distinct(end)
        reverse = len(ends) < len(starts)
        sources, points, source_of = (end, start, end_of) if reverse else (start, end, start_of)
        on_cells = np.full(len(start), np.inf)
        tracks: list[Track | None] = [None] * len(start)
        (order, firsts, stops) = label_runs(source_of)
        trees = Trees()
        for number, (first, stop) in enumerate(zip(firsts, stops, strict=True)):
            pairs = order[first:stop]
            part = progress.part(0.8 * number / len(firsts), 0.8 * (number + 1) / len(firsts))
            targets = targets_at(engine, points[pairs], reverse, part.part(0, 0.1))
            spread = Spread(engine, sources[pairs[:1]], np.zeros(1), reverse, np.inf, targets, trees=trees)
            found = spread.run(part.part(0.1, 1)).look_up(targets)
            on_cells[pairs] = found.minutes
            for point, pair in enumerate(pairs):
                part(1, "Tracing the paths")
                track = spread.track(targets, found, point)
                tracks[pair] = track.reversed() if track and reverse else track
            spread.release()
        routes = finish(engine, tracks, progress.part(0.8, 1))
        sample = Sample.of(self.engines, on_cells, routes)
        self._count_points(np.unique(np.concatenate([start, end]), axis=0))
        note_error(self.report, self.engines, sample, are_paths=True)
        return sample.on_source, routes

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
        engines = self.engines
        samples = []
        self._count_points(np.concatenate([origins, destinations]))
        for times, more in time_blocks(
            engines, origins, destinations, nearest, max_minutes, lengths, executor, progress
        ):
            samples += more
            yield times
        note_error(self.report, engines, Sample.joined(samples), are_paths=False)

    def field(self, sources: Sources, reverse: bool, max_minutes: float, progress: Progress) -> TimeSurface:
        return TerrainSurface(self.engines, self.report, sources, reverse, max_minutes, progress)

    def graph(self, progress: Progress) -> ExportedGraph:
        raise InputError(
            "not on terrain", NOT_ON_TERRAIN, what="The exported graph", instead=Text("`matrix()` for the times")
        )

    def pack(self, progress: Progress) -> Arrays:
        return {}

    def unpack(self, arrays: Arrays) -> None:
        """Ignore a saved cache, since the terrain solver keeps none."""

    def _count_points(self, xy: Floats) -> None:
        PointCounts(self.report, self.engines.scene, self.engines.terrain).add("points", xy)
