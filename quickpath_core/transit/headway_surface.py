"""A field by headway: the wrapped solver's field with the stops as further sources, each with a delay."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..arrays.idioms import cheapest
from ..arrays.records import select, stack
from ..arrays.types import Box, Floats, Geometries, Ints
from ..geometry.ground import Ground
from ..geometry.polygons import as_multipolygons
from ..geometry.vectors import distinct
from ..model.frame import box_around
from ..model.solver import PathMap, Route, Solver, Sources, TimeSurface
from ..runtime.progress import Progress
from .headway import HeadwayGraph, HeadwayTree
from .journeys import stops_of, trace_changes, traced, whole_route
from .streets import Streets
from .surface import SampledSurface, refuse_path_map

NO_STOP = -1


def headway_surface(
    wrapped: Solver,
    streets: Streets,
    graph: HeadwayGraph,
    ground: Ground,
    sources: Sources,
    reverse: bool,
    limit: float,
    progress: Progress,
) -> TimeSurface:
    """Search from the sources to the stops, along the lines, and onward from the stops."""
    stops = streets.transit.stops
    usable = np.flatnonzero(stops.usable)
    # The direct trips and the legs at the far end share one field if the same solver makes both.
    is_shared = reverse or streets.later is streets.first
    near_solver = streets.later if is_shared else wrapped
    near = near_solver.field(sources, reverse, limit, progress.part(0, 0.4))
    minutes, source = near.at(stops.xy[usable], progress.part(0.4, 0.5))
    tree = graph.search(usable, 60 * minutes, reverse)
    stop = usable[np.isfinite(tree.seconds[usable]) & (tree.seconds[usable] <= 60 * limit)]
    starts = Sources(stops.xy[stop], tree.seconds[stop] / 60, source[tree.seed[stop]])
    if is_shared:
        starts = stack([sources, starts])
        stop = np.append(np.full(len(sources.xy), NO_STOP), stop)
    elif not len(stop):
        starts = sources  # on foot alone nothing is gained, but a field needs a source
        stop = np.full(len(sources.xy), NO_STOP)
    kept = cheapest(distinct(starts.xy)[1], starts.delay_minutes)
    starts = select(starts, kept)
    far = (wrapped if is_shared else streets.later).field(starts, reverse, limit, progress.part(0.5, 1))
    by_line = HeadwaySurface(streets, tree, near, far, KDTree(starts.xy), stop[kept])
    return by_line if is_shared else QuickerSurface(near, ground, limit, by_line)


@dataclass(frozen=True)
class HeadwaySurface:
    """A `TimeSurface` whose times are those of the field from the stops."""

    streets: Streets
    tree: HeadwayTree
    near: TimeSurface  # between the sources and the stops
    far: TimeSurface  # between the starts and every place
    starts: KDTree  # the stops that are reached, and perhaps the sources
    stop: Ints  # of each start, or NO_STOP for a source

    def at(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        return self.far.at(xy, progress)

    def at_cells(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        return self.far.at_cells(xy, progress)

    def routes(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints, list[Route | None]]:
        transit = self.streets.transit
        reverse = self.tree.reverse
        minutes, source, routes = self.far.routes(xy, progress.part(0, 0.5))
        far_legs = {row: route for row, route in enumerate(routes) if route is not None}
        start = {row: self.starts.query(route.xy[-1 if reverse else 0])[1] for row, route in far_legs.items()}
        riders = [row for row in far_legs if self.stop[start[row]] != NO_STOP]
        if not riders:
            return minutes, source, routes
        used, way = np.unique([self.stop[start[row]] for row in riders], return_inverse=True)
        journeys = [self.tree.journey(stop) for stop in used]
        near_stops = np.array([stops_of(transit, journey)[-1 if reverse else 0] for journey in journeys])
        near_minutes, _, found = self.near.routes(near_stops, progress.part(0.5, 0.7))
        near_legs = traced(found)
        changes = trace_changes(transit, self.streets.later, journeys, progress.part(0.7, 0.9))
        for done, (row, number) in enumerate(zip(riders, way.tolist(), strict=True)):
            progress(0.9 + 0.1 * done / len(riders), "Tracing the paths")
            first, last = (far_legs[row], near_legs[number]) if reverse else (near_legs[number], far_legs[row])
            route = whole_route(transit, journeys[number], [first, *changes[number], last])
            delay = near_minutes[number] - near_legs[number].total_minutes
            routes[row] = route
            minutes[row] = delay + route.total_minutes
        return minutes, source, routes

    def tiles(
        self, box: Box, cell_m: float, shape: tuple[int, int], pulse: Callable[[], None]
    ) -> Iterator[tuple[int, int, Floats, Ints]]:
        return self.far.tiles(box, cell_m, shape, pulse)

    def box_within(self, minutes: float) -> Box:
        return self.far.box_within(minutes)

    def boundary_length(self, box: Box, minutes: float) -> float:
        return self.far.boundary_length(box, minutes)

    def isochrones(self, minutes: Floats, box: Box, tolerance_m: float, rings: bool, progress: Progress) -> Geometries:
        return self.far.isochrones(minutes, box, tolerance_m, rings, progress)

    def catchments(self, box: Box, tolerance_m: float, progress: Progress) -> tuple[Ints, Geometries]:
        source, pieces = self.far.catchments(box, tolerance_m, progress)
        sources = np.unique(source)  # on terrain each stop has its own piece
        areas = np.empty(len(sources), dtype=object)
        areas[:] = [shapely.union_all(pieces[source == each]) for each in sources]
        return sources, as_multipolygons(areas)

    def path_map(self, box: Box, tolerance_m: float, progress: Progress) -> PathMap:
        raise refuse_path_map()


@dataclass
class QuickerSurface(SampledSurface):
    """The quicker of two fields, for a trip that has a vehicle before public transport, but none after it."""

    by_line: HeadwaySurface

    def at(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        return _quicker(self.direct.at(xy, progress.part(0, 0.5)), self.by_line.at(xy, progress.part(0.5, 1)))

    def at_cells(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        direct = self.direct.at_cells(xy, progress.part(0, 0.5))
        return _quicker(direct, self.by_line.at_cells(xy, progress.part(0.5, 1)))

    def routes(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints, list[Route | None]]:
        minutes, source, routes = self.direct.routes(xy, progress.part(0, 0.5))
        wins = np.flatnonzero(self.by_line.at(xy, progress.part(0.5, 0.6))[0] < minutes)
        if len(wins):
            minutes[wins], source[wins], found = self.by_line.routes(xy[wins], progress.part(0.6, 1))
            for row, route in zip(wins.tolist(), found, strict=True):
                routes[row] = route
        return minutes, source, routes

    def box_within(self, minutes: float) -> Box:
        return box_around(np.reshape([self.direct.box_within(minutes), self.by_line.box_within(minutes)], (-1, 2)))

    def _isochrones_by_line(self, minutes: Floats, box: Box, cell_m: float, progress: Progress) -> Geometries:
        return self.by_line.isochrones(minutes, box, cell_m / 2, False, progress)


def _quicker(one: tuple[Floats, Ints], other: tuple[Floats, Ints]) -> tuple[Floats, Ints]:
    """Choose between two pairs of times and sources."""
    return np.minimum(one[0], other[0]), np.where(other[0] < one[0], other[1], one[1])
