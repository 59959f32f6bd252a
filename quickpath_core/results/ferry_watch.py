"""Warns when an answer takes a ferry whose wait is not known.

A table or a field holds times and no routes. So for each port of such a ferry, the answers that are too quick to have
crossed are ruled out, and of the rest those that begin and end nearest to the ferry are traced. The warning is given
only for a traced route that takes the ferry, so it is never false. In a large answer it can miss a ferry that
only trips from far away take.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from scipy.spatial.distance import cdist

from ..arrays.types import Box, Floats, Geometries, Ints
from ..geometry.ground import Ground
from ..model import Scene
from ..model.ferries import ports_of
from ..model.path_tree import PathTree
from ..model.solver import FERRY_WITHOUT_WAIT, PathMap, Route, Solver, Sources, Times, TimeSurface
from ..report import Report
from ..runtime.progress import SILENT, Progress
from ..search.trees import subtree_sums
from ..types import ExecutorLike
from ..words.messages import Rows
from .watching import Watching

TRACED_PAIRS = 4  # for each port; each pair of a table takes a search of its own
TRACED_POINTS = 16  # for each port; a field has its routes at hand
FASTEST_KMH = 350.0  # of public transport and of any kind of ground
NO_WAIT = (
    "Some trips take the ferry {ferry}, whose wait is not known, so their times are too short. "
    "Give `ferry_wait_minutes`"
)


@dataclass(frozen=True)
class _Port:
    """One port of a ferry whose wait is not known."""

    ferry: int
    xy: Floats  # (1, 2)
    others: Floats  # (N, 2) the ferry's other ports
    least_minutes: Floats  # (N,) a lower bound on the crossing from each of them


@dataclass(frozen=True)
class _Watch:
    """The ferries without a known wait, and the report that hears of them."""

    scene: Scene
    ground: Ground
    ports: list[_Port]
    metres_per_minute: float  # nothing is quicker
    report: Report

    def unseen(self) -> list[_Port]:
        """Return the ports of the ferries that the report does not name yet."""
        named = {note.examples for note in self.report if note.kind == FERRY_WITHOUT_WAIT}
        return [port for port in self.ports if self._rows(port.ferry).ids not in named]

    def look_at(self, routes: Iterable[Route | None]) -> None:
        """Warn of each ferry without a known wait that one of the routes takes."""
        rows = np.concatenate([self.scene.ferries.row[:0], *(route.road for route in routes if route is not None)])
        self.look_at_rows(rows)

    def look_at_rows(self, rows: Ints) -> None:
        """Warn of each ferry without a known wait that is among these rows of the roads."""
        ferries = self.scene.ferries
        for ferry in np.unique(ferries.ferry[np.isnan(ferries.wait_minutes) & np.isin(ferries.row, rows)]).tolist():
            ids = self._rows(ferry)
            name = ferries.name_of(ferry) or ids.ids[0]
            self.report.note(FERRY_WITHOUT_WAIT, NO_WAIT, rows=ids, warning=True, ferry=name)

    def likeliest(
        self, port: _Port, starts: Floats, ends: Floats, pairs: tuple[Ints, Ints], minutes: Floats, most: int
    ) -> Ints:
        """Return the positions of those `pairs` of a start and an end that may well cross to the port."""
        to_ferry = cdist(starts, port.others)
        least = (to_ferry / self.metres_per_minute + port.least_minutes).min(axis=1)
        onward = cdist(ends, port.xy)[:, 0]
        start, end = pairs
        possible = np.flatnonzero(minutes * 1.001 >= least[start] + onward[end] / self.metres_per_minute)
        if len(possible) <= most:
            return possible
        metres = to_ferry.min(axis=1)[start[possible]] + onward[end[possible]]
        return possible[np.argpartition(metres, most)[:most]]

    def near_ports(self, box: Box) -> Floats:
        """Return some points of the box that stand for its ground: those nearest to each port, on roads or not."""
        roads = self.scene.roads
        ashore = roads.xy[~roads.carried.repeat(np.diff(roads.offsets))]
        ashore = ashore[(ashore == ashore.clip(box[:2], box[2:])).all(axis=1)]
        points = [ashore[:0]]
        for port in self.unseen():
            nearest = cdist(ashore, port.xy)[:, 0].argsort()[: 4 * TRACED_POINTS]
            points += [port.xy.clip(box[:2], box[2:]), ashore[nearest]]
        xy = np.concatenate(points)
        return xy[~self.ground.inside(xy)]

    def _rows(self, ferry: int) -> Rows:
        return Rows.of(self.scene.road_ids[self.scene.ferries.rows_of(ferry)])


@dataclass(frozen=True)
class FerryWatch(Watching):
    """A `Solver` that gives the answers of another, and looks in them for ferries without a known wait."""

    watch: _Watch

    def reporting_to(self, report: Report) -> FerryWatch:
        return FerryWatch(self.solver.reporting_to(report), replace(self.watch, report=report))

    def routes(self, start: Floats, end: Floats, progress: Progress) -> tuple[Floats, list[Route | None]]:
        minutes, routes = self.solver.routes(start, end, progress)
        self.watch.look_at(routes)
        return minutes, routes

    def table(
        self,
        origins: Floats,
        destinations: Floats,
        nearest: int | None,
        max_minutes: float,
        executor: ExecutorLike | None,
        progress: Progress,
        lengths: bool = False,
    ) -> Iterator[Times]:
        ports = self.watch.unseen()
        suspects = []  # for each block: the origins, destinations and minutes of its likeliest pairs
        done = 0
        for times in self.solver.table(origins, destinations, nearest, max_minutes, executor, progress, lengths):
            if ports:
                origin, destination = _wanted_pairs(times.minutes, nearest)
                minutes = times.minutes[origin, destination]
                origin += done
                some = self._likeliest(ports, origins, destinations, (origin, destination), minutes)
                suspects.append((origin[some], destination[some], minutes[some]))
            done += len(times.minutes)
            yield times
        if suspects:
            origin, destination, minutes = map(np.concatenate, zip(*suspects, strict=True))
            some = self._likeliest(ports, origins, destinations, (origin, destination), minutes)
            if len(some):
                start = origins[origin[some]]
                end = destinations[destination[some]]
                with self.watch.report.unchanged():
                    routes = self.solver.routes(start, end, progress.part(1, 1))[1]
                self.watch.look_at(routes)

    def field(self, sources: Sources, reverse: bool, max_minutes: float, progress: Progress) -> TimeSurface:
        surface = self.solver.field(sources, reverse, max_minutes, progress)
        return cast(TimeSurface, _WatchedSurface(surface, sources, self.watch))

    def _likeliest(
        self, ports: list[_Port], starts: Floats, ends: Floats, pairs: tuple[Ints, Ints], minutes: Floats
    ) -> Ints:
        found = [self.watch.likeliest(port, starts, ends, pairs, minutes, TRACED_PAIRS) for port in ports]
        return np.unique(np.concatenate(found))


@dataclass(frozen=True)
class _WatchedSurface:
    """A `TimeSurface` that gives the answers of another, and looks in them for ferries without a known wait."""

    surface: TimeSurface
    sources: Sources
    watch: _Watch

    def __getattr__(self, name: str) -> Any:
        return getattr(self.surface, name)

    def at(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        minutes, source = self.surface.at(xy, progress)
        self._trace(xy, minutes, source)
        return minutes, source

    def at_cells(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        minutes, source = self.surface.at_cells(xy, progress)
        self._trace(xy, minutes, source)
        return minutes, source

    def routes(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints, list[Route | None]]:
        minutes, source, routes = self.surface.routes(xy, progress)
        self.watch.look_at(routes)
        return minutes, source, routes

    def path_tree(self, xy: Floats, progress: Progress) -> PathTree:
        tree: PathTree = cast(Any, self.surface).path_tree(xy, progress)
        paths = subtree_sums(tree.steps.parent, np.arange(len(tree.steps)) < len(xy))
        self.watch.look_at_rows(tree.steps.road[paths > 0])
        return tree

    def tiles(
        self, box: Box, cell_m: float, shape: tuple[int, int], pulse: Callable[[], None]
    ) -> Iterator[tuple[int, int, Floats, Ints]]:
        yield from self.surface.tiles(box, cell_m, shape, pulse)
        self._trace_area(box)

    def isochrones(self, minutes: Floats, box: Box, tolerance_m: float, rings: bool, progress: Progress) -> Geometries:
        areas = self.surface.isochrones(minutes, box, tolerance_m, rings, progress)
        self._trace_area(box, minutes[-1])
        return areas

    def catchments(self, box: Box, tolerance_m: float, progress: Progress) -> tuple[Ints, Geometries]:
        catchments = self.surface.catchments(box, tolerance_m, progress)
        self._trace_area(box)
        return catchments

    def path_map(self, box: Box, tolerance_m: float, progress: Progress) -> PathMap:
        cells = self.surface.path_map(box, tolerance_m, progress)
        self._trace_area(box)
        return cells

    def _trace_area(self, box: Box, limit: float = np.inf) -> None:
        xy = self.watch.near_ports(box)
        if len(xy):
            with self.watch.report.unchanged():
                minutes, source = self.surface.at(xy, SILENT)
            self._trace(xy, np.where(minutes <= limit, minutes, np.inf), source)

    def _trace(self, xy: Floats, minutes: Floats, source: Ints) -> None:
        reached = np.flatnonzero(np.isfinite(minutes))
        order = self.sources.number.argsort()
        start = order[self.sources.number.searchsorted(source[reached], sorter=order)]
        found = [
            reached[self.watch.likeliest(port, self.sources.xy, xy, (start, reached), minutes[reached], TRACED_POINTS)]
            for port in self.watch.unseen()
        ]
        if any(map(len, found)):
            with self.watch.report.unchanged():
                routes = self.surface.routes(xy[np.unique(np.concatenate(found))], SILENT)[2]
            self.watch.look_at(routes)


def watching_ferries(solver: Solver, scene: Scene, ground: Ground) -> Solver:
    """Return a solver that warns of the ferries without a known wait, or the same solver if the scene has none."""
    ferries = scene.ferries
    unknown = np.unique(ferries.ferry[np.isnan(ferries.wait_minutes)]).tolist()
    if not unknown:
        return solver
    roads = scene.roads
    speed = scene.metres_per_minute / np.minimum(roads.alpha, roads.walk_alpha)
    fastest = speed.max(initial=scene.metres_per_minute)
    if scene.terrain is not None or scene.transit is not None:
        fastest = max(fastest, FASTEST_KMH * 1000 / 60)
    all_ports = ports_of(roads, ferries)
    ports = []
    for ferry in unknown:
        xy = all_ports[ferry]
        for number in range(len(xy) if len(xy) > 1 else 0):
            others = np.delete(xy, number, axis=0)
            least = cdist(others, xy[[number]])[:, 0] / speed[np.isin(roads.row, ferries.rows_of(ferry))].max()
            ports.append(_Port(ferry, xy[[number]], others, least))
    return cast(Solver, FerryWatch(solver, _Watch(scene, ground, ports, fastest, scene.report)))


def _wanted_pairs(minutes: Floats, nearest: int | None) -> tuple[Ints, Ints]:
    """Return the rows and columns of the times that are answers: the finite ones among each row's `nearest`."""
    is_wanted = np.isfinite(minutes)
    if nearest is not None and nearest < minutes.shape[1]:
        is_wanted &= minutes <= np.partition(minutes, nearest - 1, axis=1)[:, [nearest - 1]]
    origin, destination = np.nonzero(is_wanted)
    return origin, destination
