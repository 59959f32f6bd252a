"""The warning that walks go straight through a town, for a user who has not chosen `built_up`.

Only a few walks of each query are checked, and the streets are indexed only once a walk is long enough to matter.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np
from scipy.spatial import KDTree

from ..arrays.types import Floats, Ints
from ..geometry.vectors import norm
from ..inputs.built_up_finding import has_road_within_reach, road_squares, street_lines
from ..model import Scene
from ..model.solver import OFFROAD, TOWN_WALKS, Route, Solver, Sources, Times, TimeSurface
from ..model.trip import WALK
from ..report import Report
from ..runtime.progress import Progress
from .watching import Watching

LEAST_CROSSING_M = 200.0  # a shorter walk in a town is a step to a road
TOWN_M = 500.0  # of streets within 150 m of a place in a town. One street alone has 300 m
SPACING_M = 50.0  # of the places along a walk that are checked
MOST_WALKS = 64
SPOKES = 8  # directions in which the walks of a field are checked
SPOKE_M = 3000.0
MESSAGE = (
    "Some walks go straight through a town, as if it had no houses, so their times are too short. Set "
    "`built_up='auto'` to keep to the streets there, or `built_up='none'` to keep these times"
)


def watching_towns(solver: Solver, scene: Scene) -> Solver:
    """Return the solver, under watch if the scene's user has not chosen its built-up ground."""
    if scene.built_up.kind is not None or not len(street_lines(scene.roads, scene).row):
        return solver
    return cast(Solver, TownWatch(solver, _Towns(scene), scene.report))


@dataclass
class _Towns:
    """The places of a scene that have streets all around them."""

    scene: Scene

    def are_crossed(self, start: Floats, end: Floats) -> bool:
        """Tell whether any of a sample of these straight walks goes far through a town."""
        metres = norm(end - start)
        for walk in _sample(np.flatnonzero(metres > LEAST_CROSSING_M), MOST_WALKS).tolist():
            places = np.linspace(start[walk], end[walk], int(metres[walk] / SPACING_M) + 1)
            if has_road_within_reach(self._streets, places, TOWN_M).mean() * metres[walk] > LEAST_CROSSING_M:
                return True
        return False

    @cached_property
    def _streets(self) -> KDTree:
        return road_squares(street_lines(self.scene.roads, self.scene))


@dataclass(frozen=True)
class TownWatch(Watching):
    """A `Solver` that gives the answers of another, and warns if their walks cross a town."""

    towns: _Towns
    report: Report

    def reporting_to(self, report: Report) -> TownWatch:
        return TownWatch(self.solver.reporting_to(report), self.towns, report)

    def routes(self, start: Floats, end: Floats, progress: Progress) -> tuple[Floats, list[Route | None]]:
        minutes, routes = self.solver.routes(start, end, progress)
        walks = [np.empty((0, 2, 2))]
        for route in filter(None, routes[:: len(routes) // MOST_WALKS + 1]):
            step = np.flatnonzero((route.road == OFFROAD) & ~route.riding)
            walks.append(route.xy[np.column_stack([step, step + 1])])
        self._check(*np.concatenate(walks).swapaxes(0, 1))
        return minutes, routes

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
        blocks = self.solver.table(origins, destinations, nearest, max_minutes, executor, progress, lengths)
        for number, block in enumerate(blocks):
            if number == 0:
                self._check_table(origins, destinations, block.minutes)
            yield block

    def field(self, sources: Sources, reverse: bool, max_minutes: float, progress: Progress) -> TimeSurface:
        scene = self.towns.scene
        if scene.trip.kind == WALK:
            angle = np.linspace(0, 2 * np.pi, SPOKES, endpoint=False)
            spokes = np.column_stack([np.cos(angle), np.sin(angle)]) * min(
                max_minutes * scene.metres_per_minute, SPOKE_M
            )
            start = sources.xy[_sample(np.arange(len(sources.xy)), MOST_WALKS // SPOKES)]
            self._check(start.repeat(SPOKES, axis=0), (start[:, None] + spokes).reshape(-1, 2))
        return self.solver.field(sources, reverse, max_minutes, progress)

    def _check_table(self, origins: Floats, destinations: Floats, minutes: Floats) -> None:
        """Check the trips that are walked all the way. A trip that may ride shows that by its time."""
        scene = self.towns.scene
        rows = _sample(np.arange(len(minutes)), MOST_WALKS // SPOKES)
        row, column = np.nonzero(np.isfinite(minutes[rows]))
        start = origins[rows[row]]
        end = destinations[column]
        is_straight = np.isclose(minutes[rows[row], column] * scene.metres_per_minute, norm(end - start))
        is_walked = is_straight | (scene.trip.kind == WALK)
        self._check(start[is_walked], end[is_walked])

    def _check(self, start: Floats, end: Floats) -> None:
        if not any(note.kind == TOWN_WALKS for note in self.report) and self.towns.are_crossed(start, end):
            self.report.note(TOWN_WALKS, MESSAGE, warning=True)


def _sample(rows: Ints, most: int) -> Ints:
    """Return at most so many of the rows, evenly spread."""
    return rows[:: len(rows) // most + 1]
