"""The time surface of a field: a solver's search, or one that is looked up point by point."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NoReturn

import numpy as np

from ..arrays.types import Box, Floats, Ints
from ..errors import InputError
from ..model.solver import NO_SOURCE, Route, Sources, TimeSurface
from ..model.tiles import LookUp, tiles_by_points
from ..model.trip import OWN_VEHICLE
from ..runtime.progress import SILENT, Progress
from .session import Session


def surface_of(session: Session, sources: Sources, reverse: bool, limit: float, progress: Progress) -> TimeSurface:
    """Search from the sources or towards them, for any kind of trip."""
    if reverse and session.scene.trip.kind == OWN_VEHICLE:
        return OwnVehicleSurface(session, sources, limit)
    return SearchedSurface(session, sources, reverse, limit, progress)


class SearchedSurface:
    """A solver's `TimeSurface` that can be pickled. The pickle holds the question, and loading it searches again."""

    def __init__(self, session: Session, sources: Sources, reverse: bool, limit: float, progress: Progress) -> None:
        self._question = (session, sources, reverse, limit)
        self._surface = session.solver.field(sources, reverse, limit, progress)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._surface, name)

    def __reduce__(self) -> tuple[type[SearchedSurface], tuple[Any, ...]]:
        return SearchedSurface, (*self._question, SILENT)


@dataclass(frozen=True)
class OwnVehicleSurface:
    """The times towards the sources when each place has its vehicle on a road of its own. They jump everywhere."""

    session: Session
    sources: Sources
    limit: float
    _searched: list[SearchedSurface] = field(default_factory=list, init=False, repr=False, compare=False)

    def searched(self, progress: Progress) -> SearchedSurface:
        """Return the solver's one search from all the sources, which runs on first use."""
        if not self._searched:
            self._searched.append(SearchedSurface(self.session, self.sources, True, self.limit, progress))
        return self._searched[0]

    def at(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        scene = self.session.scene
        if scene.terrain is not None and scene.transit is None:
            share = 0 if self._searched else 0.3
            return self.searched(progress.part(0, share)).at(xy, progress.part(share, 1))
        minutes, source = self._quickest(xy, progress)
        return minutes, np.append(self.sources.number, NO_SOURCE)[source]

    at_cells = at

    def routes(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints, list[Route | None]]:
        minutes, source = self._quickest(xy, progress.part(0, 0.3))
        reached = np.flatnonzero(source != NO_SOURCE)
        routes: list[Route | None] = [None] * len(xy)
        if len(reached):
            ends = self.sources.xy[source[reached]]
            delay = self.sources.delay_minutes[source[reached]]
            times, found = self.session.solver.routes(xy[reached], ends, progress.part(0.3, 1))
            minutes[reached] = times + delay
            for row, route in zip(reached.tolist(), found, strict=True):
                routes[row] = route
        return minutes, np.append(self.sources.number, NO_SOURCE)[source], routes

    def tiles(
        self, box: Box, cell_m: float, shape: tuple[int, int], pulse: Callable[[], None]
    ) -> Iterator[tuple[int, int, Floats, Ints]]:
        return tiles_by_points(partial(outside_obstacles, self.session, self.at), box, cell_m, shape, pulse)

    def _no_polygons(self, *arguments: Any) -> NoReturn:
        raise InputError(
            "not for this trip",
            "With `trip='own_vehicle'` each place has its vehicle on a road of its own, so the times towards the "
            "sources have no outlines. Use `raster()`, `coverage()`, or `trip='one_ride'`.",
        )

    box_within = boundary_length = isochrones = catchments = path_map = _no_polygons

    def _quickest(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        minutes = np.full(len(xy), np.inf)
        source = np.full(len(xy), NO_SOURCE)
        placed = np.flatnonzero(~np.isnan(xy[:, 0]))
        delay = self.sources.delay_minutes
        done = 0
        nearest = 1 if np.ptp(delay) == 0 else None
        limit = self.limit - delay.min()
        if len(placed):
            for block in self.session.solver.table(xy[placed], self.sources.xy, nearest, limit, None, progress):
                some = placed[done : done + len(block.minutes)]
                total = block.minutes + delay
                minutes[some] = total.min(axis=1)
                source[some] = total.argmin(axis=1)
                done = done + len(some)
        beyond = np.isinf(minutes) | (minutes > self.limit)
        minutes[beyond] = np.inf
        source[beyond] = NO_SOURCE
        return minutes, source


def outside_obstacles(session: Session, at: LookUp, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
    """A look-up in which the points in obstacles get no time."""
    return at(np.where(session.locator.ground.inside(xy)[:, None], np.nan, xy), progress)
