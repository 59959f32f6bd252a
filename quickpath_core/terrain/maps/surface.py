"""The terrain's `TimeSurface`: look-ups, rasters and polygons from one search."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...arrays.types import Bools, Box, Floats, Geometries, Ints
from ...errors import InputError
from ...geometry.boxes import grown
from ...geometry.towns.maps import TownMaps
from ...model.frame import box_around
from ...model.path_tree import PathTree
from ...model.solver import NO_SOURCE, PathMap, Route, Sources
from ...model.tiles import RASTER_TILE
from ...report import Report
from ...runtime.progress import Heartbeat, Progress
from ...words.messages import Text
from ..graph.engines import Engines
from ..grid.lattice import TILE_CELLS
from ..routes.estimate import Sample, note_error, sample_trips, spread_out
from ..routes.finishing import finish
from ..routes.notes import PointCounts
from ..searches.spread import Spread
from .areas import catchments, isochrones
from .cells import CellTimes, targets_for
from .detours import OnStretches, TerrainDetours
from .path_tree import TerrainPaths

NOT_ON_TERRAIN = "{what} exists only for the exact solver. With land cover, elevation or `cell_size_m`, use {instead}."


class TerrainSurface:
    """The terrain solver's `TimeSurface`. A question about ground beyond the cells starts a wider search."""

    def __init__(
        self, engines: Engines, report: Report, sources: Sources, reverse: bool, limit: float, progress: Progress
    ) -> None:
        self._engines = engines
        self._report = report
        self._sources = sources
        self._reverse = reverse
        self._limit = limit
        self._number = np.append(sources.number, NO_SOURCE)
        progress = Progress(Heartbeat(progress, "Searching the terrain"))
        self._cells = self._search(engines.box_around(sources.xy, limit), progress.part(0, 0.97))
        self._points = PointCounts(report, engines.scene, engines.terrain)
        self._points.add("sources", sources.xy)
        self._estimate_error(progress.part(0.97, 1))

    def at(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        return self._look_up(xy, progress, of_raster=False)

    def at_cells(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        return self._look_up(xy, progress, of_raster=True)

    def _look_up(self, xy: Floats, progress: Progress, of_raster: bool) -> tuple[Floats, Ints]:
        cells, progress = self._covering(xy, Progress(Heartbeat(progress, "Looking up the points")))
        minutes = np.full(len(xy), np.inf)
        source = np.full(len(xy), NO_SOURCE)
        placed = np.flatnonzero(~np.isnan(xy[:, 0]))
        if of_raster:
            known, *found = cells.on_centres(xy[placed])
            minutes[placed[known]], source[placed[known]] = found
            placed = np.delete(placed, known)
        minutes[placed], source[placed] = cells.look_up(xy[placed], progress)
        self._points.add("points looked up", xy)
        progress(1, "Looking up the points")
        return minutes, self._number[source]

    def routes(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints, list[Route | None]]:
        cells, progress = self._covering(xy, progress)
        spread = cells.spread
        placed = np.flatnonzero(~np.isnan(xy[:, 0]))
        minutes = np.full(len(xy), np.inf)
        on_cells = np.full(len(xy), np.inf)
        source = np.full(len(xy), NO_SOURCE)
        routes: list[Route | None] = [None] * len(xy)
        for first in range(0, len(placed), 256):
            some = placed[first : first + 256]
            part = progress.part(first / len(placed), (first + 256) / len(placed))
            targets = targets_for(spread, xy[some], part.part(0, 0.1))
            found = spread.look_up(targets)
            tracks = [spread.track(targets, found, point) for point in range(len(some))]
            tracks = [track.reversed() if track and self._reverse else track for track in tracks]
            on_cells[some] = found.minutes
            source[some] = found.source
            for point, route in zip(some, finish(spread.engine, tracks, part.part(0.1, 1)), strict=True):
                minutes[point] = np.inf if route is None else route.total_minutes
                routes[point] = route
        delay = np.append(spread.delay, 0)[source]
        self._points.add("points looked up", xy)
        sample = Sample.of(self._engines, on_cells - delay, routes)
        note_error(self._report, self._engines, sample, are_paths=True, tries_finer=False)  # the field has tried
        return minutes + delay, self._number[source], routes

    def path_tree(self, xy: Floats, progress: Progress) -> PathTree:
        """Return the paths of some points as one tree."""
        tree = self._paths(xy, progress).tree
        return replace(tree, source=self._number[tree.source])

    def detours(self, xy: Floats, on_stretches: OnStretches, limit: float, progress: Progress) -> TerrainDetours:
        """Return what bounds the times of some points, up to a limit, once stretches of road are closed."""
        return TerrainDetours(self._paths(xy, progress), xy, on_stretches, limit)

    def _paths(self, xy: Floats, progress: Progress) -> TerrainPaths:
        cells, progress = self._covering(xy, Progress(Heartbeat(progress, "Tracing the paths")))
        self._points.add("points looked up", xy)
        return TerrainPaths(cells.spread, xy, progress)

    def tiles(
        self, box: Box, cell_m: float, shape: tuple[int, int], pulse: Callable[[], None]
    ) -> Iterator[tuple[int, int, Floats, Ints]]:
        cells = self._covering(np.reshape(box, (2, 2)), Progress(lambda *_: pulse()))[0]
        tiles = _open_tiles(cells, box, cell_m, shape, pulse)
        if self._has_towns:
            tiles = self._towns(cells).tiles(tiles, box, cell_m, pulse)
        for row, column, minutes, source in tiles:
            yield row, column, minutes, self._number[source]

    def box_within(self, minutes: float) -> Box:
        cells = self._cells
        box = box_around(np.concatenate([self._sources.xy, cells.corners_within(minutes)]))
        box = grown(box, 2 * cells.lattice.cell_m + (0 if self._engines.scene.within else self._beyond(cells, minutes)))
        return box_around(np.reshape([box, cells.box_of_steps(minutes)], (-1, 2))) if self._has_towns else box

    def boundary_length(self, box: Box, minutes: float) -> float:
        return 0.0  # the cells set the detail, whatever the tolerance

    def isochrones(self, minutes: Floats, box: Box, tolerance_m: float, rings: bool, progress: Progress) -> Geometries:
        cells, progress = self._covering(np.reshape(box, (2, 2)), progress, minutes[-1])
        if not self._has_towns:
            return isochrones(cells, minutes, box, rings, progress)
        open_areas = isochrones(cells, minutes, box, rings, progress.part(0, 0.4))
        return self._towns(cells).isochrones(open_areas, minutes, box, tolerance_m, rings, progress.part(0.4, 1))

    def catchments(self, box: Box, tolerance_m: float, progress: Progress) -> tuple[Ints, Geometries]:
        cells, progress = self._covering(np.reshape(box, (2, 2)), progress)
        source, areas = catchments(cells, box, progress.part(0, 0.4 if self._has_towns else 1))
        if self._has_towns:
            source, areas = self._towns(cells).catchments(source, areas, box, tolerance_m, progress.part(0.4, 1))
        return self._number[source], areas

    def path_map(self, box: Box, tolerance_m: float, progress: Progress) -> PathMap:
        instead = Text("`raster()` or `catchments()`, and `paths()` for the routes")
        raise InputError("not on terrain", NOT_ON_TERRAIN, what="The quickest-path map", instead=instead)

    @property
    def _has_towns(self) -> bool:
        return self._engines.scene.built_up.exists

    def _towns(self, cells: CellTimes) -> TownMaps:
        engines = self._engines
        starts = cells.spread.doors.outside
        return TownMaps(engines.scene, engines.doorsteps, cells.look_up, cells.box_of_steps, starts, self._limit)

    def _search(self, box: Box, progress: Progress) -> CellTimes:
        engine, progress = self._engines.over(box, progress, 0.25)
        spread = Spread(engine, self._sources.xy, self._sources.delay_minutes, self._reverse, self._limit).run(progress)
        return CellTimes(spread, self._sources.number)

    def _covering(self, xy: Floats, progress: Progress, minutes: float = np.inf) -> tuple[CellTimes, Progress]:
        """Return the cells, made to cover those of the points that may be reached, and what is left of `progress`."""
        cells = self._cells
        xy = xy[~np.isnan(xy[:, 0])]
        box = cells.lattice.box
        if self._engines.scene.within is not None or ((xy >= box[:2]) & (xy <= box[2:])).all():
            return cells, progress
        reach = self._beyond(cells, min(minutes, self._limit))
        if not reach:
            return cells, progress
        xy = xy.clip(*np.reshape(grown(box, reach), (2, 2)))
        wider = box_around(np.reshape([self._engines.box_around(xy, self._limit), cells.spread.engine.box], (-1, 2)))
        self._cells = cells = self._search(wider, progress.part(0, 0.7))
        return cells, progress.part(0.7, 1)

    def _beyond(self, cells: CellTimes, minutes: float) -> float:
        """Return how many metres beyond the cells one may get in that time."""
        spare = minutes if cells.spread.ends_at_vehicles else minutes - cells.least_at_edge
        land = cells.spread.engine.land
        return spare * land.cover.fastest_kmh * land.slopes.greatest_gain / 0.06 if spare > 0 else 0.0

    def _meet_study_area(self, tiles: Ints) -> Bools:
        """Tell which tiles meet the box around the roads and the sources.

        The search runs on far beyond that box. A sampled trip out there would warn of data that no answer needs.
        """
        scene = self._engines.scene
        area = box_around(np.vstack([np.reshape(scene.within or scene.frame.extent, (2, 2)), self._sources.xy]))
        lattice = self._cells.lattice
        corners = np.stack([lattice.centres(tiles * TILE_CELLS), lattice.centres((tiles + 1) * TILE_CELLS - 1)])
        low = corners.min(axis=0) - lattice.cell_m
        high = corners.max(axis=0) + lattice.cell_m
        return ((high >= area[:2]) & (low <= area[2:])).all(axis=1)

    def _estimate_error(self, progress: Progress) -> None:
        cells = self._cells
        tiles = np.flatnonzero(cells.least_in_tile <= min(self._limit, np.finfo(float).max))
        tiles = tiles[self._meet_study_area(tiles)]
        chosen = []
        for number, tile in enumerate(tiles[spread_out(len(tiles))]):
            minutes = cells.spread.foot.minutes[tile * TILE_CELLS : (tile + 1) * TILE_CELLS]
            reached = np.flatnonzero(np.isfinite(minutes) & (minutes <= self._limit))
            chosen.append(tile * TILE_CELLS + reached[int(len(reached) * (number * 0.618 + 0.3) % len(reached))])
        spread = cells.spread
        xy = np.vstack([cells.lattice.centres(np.array(chosen, dtype=np.int64)), self._places_on_streets()])
        targets = targets_for(spread, xy[spread_out(len(xy))], progress)
        found = spread.look_up(targets)
        sample = sample_trips(
            self._engines, spread, targets, found, np.flatnonzero(np.isfinite(found.minutes)), progress
        )
        note_error(self._report, self._engines, sample, are_paths=False)

    def _places_on_streets(self) -> Floats:
        """Return a sample of the places on built-up ground that are reached. No cell stands for that ground."""
        if not self._has_towns:
            return np.empty((0, 2))
        spread = self._cells.spread
        nodes = np.arange(self._cells.lattice.size, spread.engine.size)
        nodes = nodes[spread.foot.minutes[nodes] <= min(self._limit, np.finfo(float).max)]
        xy = spread.engine.points(nodes[spread_out(len(nodes))])
        return xy[self._engines.doorsteps.covers(xy)]


def _open_tiles(
    cells: CellTimes, box: Box, cell_m: float, shape: tuple[int, int], pulse: Callable[[], None]
) -> Iterator[tuple[int, int, Floats, Ints]]:
    """Yield the tiles of a raster, with the times on open ground."""
    for row in range(0, shape[0], RASTER_TILE):
        y = box[3] - (np.arange(row, min(row + RASTER_TILE, shape[0])) + 0.5) * cell_m
        for column in range(0, shape[1], RASTER_TILE):
            x = box[0] + (np.arange(column, min(column + RASTER_TILE, shape[1])) + 0.5) * cell_m
            yield row, column, *cells.on_grid(x, y, pulse)
