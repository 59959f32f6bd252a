"""The exact `TimeSurface` of a scene with built-up ground, where a point's time is that of its street and its step."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays.idioms import slices
from ...arrays.records import stack
from ...arrays.types import Box, Floats, Geometries, Ints
from ...geometry.doorsteps import DoorstepFinder, Doorsteps, same_points
from ...geometry.polygons import LONGEST_EDGE, as_multipolygons
from ...geometry.towns.maps import TownMaps, box_of_walks
from ...model.frame import box_around
from ...model.path_tree import PathTree
from ...model.solver import NO_SOURCE, Route, Sources
from ...model.tiles import blank_tiles
from ...runtime.progress import Progress
from ..graph.graph import WALK
from ..routing.on_passages import PassageCosts
from ..routing.steps import Steps
from ..routing.vehicle import with_walks_to_vehicles
from .evaluator import NO_WAVELET
from .path_map import Cells
from .path_tree import along_passages, by_wavelets, path_tree
from .street_cells import StreetCells
from .surface import ExactSurface

POINTS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class _Found:
    """The answers for N points. A point's step ends on open ground or on a passage, unless the point is a source."""

    steps: Doorsteps
    minutes: Floats
    source: Ints  # position among the sources, or NO_SOURCE
    wavelet: Ints  # NO_WAVELET unless the step ends on open ground


@dataclass
class BuiltUpSurface(ExactSurface):
    """The times of a search that started at the ends of the sources' steps, with those steps among the delays."""

    sources: Sources  # where the user put them
    finder: DoorstepFinder

    def at(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        found = self._find(xy, progress)
        return found.minutes, np.append(self.sources.number, NO_SOURCE)[found.source]

    at_cells = at

    def routes(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints, list[Route | None]]:
        found = self._find(xy, progress.part(0, 0.15))
        spread = self.spread
        engine = spread.tree.engine
        reached = np.flatnonzero(found.source != NO_SOURCE)
        is_at_source = (xy[reached] == self.sources.xy[found.source[reached]]).all(axis=1)
        travelled = reached[~is_at_source]
        on_passages = PassageCosts.at(spread.tree, found.steps.xy[travelled])
        between: list[Steps | None] = []
        for number, row in enumerate(travelled.tolist()):
            progress(0.15 + 0.6 * number / len(travelled), "Tracing the paths")
            if found.wavelet[row] == NO_WAVELET:
                between.append(on_passages.route(number))
            else:
                between.append(
                    spread.anchors.route(spread.tree, spread.anchor[found.wavelet[row]], found.steps.xy[row])
                )
        between = with_walks_to_vehicles(engine, between, progress.part(0.75, 0.75))
        routes: list[Route | None] = [None] * len(xy)
        for row in reached[is_at_source].tolist():
            routes[row] = Steps.at(xy[row]).timed(engine.layout, self.scene)
        for row, steps in zip(travelled.tolist(), between, strict=True):
            progress(0.75 + 0.25 * row / len(xy), "Tracing the paths")
            ends = self.sources.xy[found.source[row]], xy[row]
            if steps is not None:
                steps = steps.between(*(ends[::-1] if spread.tree.reverse else ends))
                routes[row] = steps.timed(engine.layout, self.scene)
        return found.minutes, np.append(self.sources.number, NO_SOURCE)[found.source], routes

    def path_tree(self, xy: Floats, progress: Progress) -> PathTree:
        found = self._find(xy, progress.part(0, 0.6))
        reached = np.flatnonzero(found.source != NO_SOURCE)
        travelled = reached[(xy[reached] != self.sources.xy[found.source[reached]]).any(axis=1)]
        in_the_open = travelled[found.wavelet[travelled] != NO_WAVELET]
        in_streets = travelled[found.wavelet[travelled] == NO_WAVELET]
        costs = PassageCosts.at(self.spread.tree, found.steps.xy[in_streets])
        arrivals = [
            by_wavelets(self.spread, in_the_open, found.steps.xy[in_the_open], found.wavelet[in_the_open]),
            along_passages(costs, np.arange(len(in_streets)), in_streets),
        ]
        looked_up = found.minutes, np.append(self.sources.number, NO_SOURCE)[found.source], stack(arrivals)
        return path_tree(self.spread, found.steps, looked_up, self.scene.metres_per_minute, progress.part(0.6, 1))

    def tiles(
        self, box: Box, cell_m: float, shape: tuple[int, int], pulse: Callable[[], None]
    ) -> Iterator[tuple[int, int, Floats, Ints]]:
        open_tiles = super().tiles(box, cell_m, shape, pulse) if len(self.spread.anchor) else blank_tiles(shape)
        return self._towns.tiles(open_tiles, box, cell_m, pulse)

    def box_within(self, minutes: float) -> Box:
        spread = self.spread
        tree = spread.tree
        layout = tree.engine.layout
        limit = minutes * self.scene.metres_per_minute
        # A passage is entered at one of its ends, or at the end of a source's step.
        cost = tree.cost[layout.ends].min(axis=1)
        along = np.flatnonzero(tree.access.segment != WALK)
        np.minimum.at(cost, tree.access.segment[along], tree.delay[tree.access.point[along]])
        reached = np.flatnonzero(~layout.open & (cost <= limit))
        xy = np.vstack([layout.xy[layout.ends[reached].ravel()], self.sources.xy])
        spare = np.append((limit - cost[reached]).repeat(2), np.zeros(len(self.sources.xy)))
        boxes = [box_of_walks(xy, spare + 1)]
        if (spread.anchors.cost <= limit).any():
            boxes.append(spread.box_within(limit))
        return box_around(np.reshape(boxes, (-1, 2)))

    def isochrones(self, minutes: Floats, box: Box, tolerance_m: float, rings: bool, progress: Progress) -> Geometries:
        open_areas = super().isochrones(minutes, box, tolerance_m, rings, progress.part(0, 0.4))
        return self._towns.isochrones(open_areas, minutes, box, tolerance_m, rings, progress.part(0.4, 1))

    def catchments(self, box: Box, tolerance_m: float, progress: Progress) -> tuple[Ints, Geometries]:
        source, open_areas = super().catchments(box, tolerance_m, progress.part(0, 0.5))
        return self._towns.catchments(source, open_areas, box, tolerance_m, progress.part(0.5, 1))

    def _cells(self, box: Box, tolerance_m: float, progress: Progress) -> tuple[Geometries, Ints, Cells]:
        open_areas, open_source, open_cells = super()._cells(box, tolerance_m, progress.part(0, 0.3))
        towns = self._towns
        streets = StreetCells(towns, box, progress.part(0.3, 0.4))
        drawing = progress.part(0.4, 1)
        label, faces = towns.faces(streets.cell_of, towns.is_beyond, towns.limit, box, tolerance_m, drawing, seam_m=0)
        cell, owner = np.unique(label, return_inverse=True)
        order = owner.argsort()
        areas = shapely.multipolygons(faces[order], indices=owner[order]) if len(faces) else faces
        # Two faces of one cell share an edge where a sliver between them was too thin to be kept.
        invalid = ~shapely.is_valid(areas)
        areas[invalid] = as_multipolygons(shapely.buffer(areas[invalid], 0))
        source, cells = streets.described(cell)
        areas = np.append(open_areas, shapely.segmentize(areas, LONGEST_EDGE))
        return areas, np.append(open_source, source), stack([open_cells, cells])

    @property
    def _towns(self) -> TownMaps:
        tree = self.spread.tree
        limit = tree.limit / self.scene.metres_per_minute
        return TownMaps(self.scene, self.finder, self.at, self.box_within, tree.xy, limit)

    def _find(self, xy: Floats, progress: Progress) -> _Found:
        spread = self.spread
        speed = self.scene.metres_per_minute
        steps = self.finder.steps(xy, progress.part(0, 0.4))
        placed = np.flatnonzero(~np.isnan(xy[:, 0]) & np.isfinite(steps.metres))
        is_blocked = spread.tree.engine.ground.inside(steps.xy[placed])
        minutes = np.full(len(xy), np.inf)
        source = np.full(len(xy), NO_SOURCE)
        wavelet = np.full(len(xy), NO_WAVELET)

        in_the_open = placed[~is_blocked]
        if len(in_the_open) and len(spread.anchor):
            minutes[in_the_open], wavelet[in_the_open] = self._look_up(steps.xy[in_the_open], progress.part(0.4, 0.7))
            source[in_the_open] = np.append(spread.anchors.source[spread.anchor], NO_SOURCE)[wavelet[in_the_open]]
        # A point in an obstacle takes no step, and gets no time even if it lies on a bridge.
        on_passages = placed[is_blocked]
        on_passages = on_passages[self.finder.covers(xy[on_passages])]
        for batch in slices(len(on_passages), POINTS_AT_ONCE):
            progress(0.7 + 0.3 * batch.start / max(len(on_passages), 1), "Looking up the points")
            some = on_passages[batch]
            costs = PassageCosts.at(spread.tree, steps.xy[some])
            minutes[some] = costs.cost / speed
            source[some] = costs.source
        minutes += steps.metres / speed

        point, own = same_points(xy, self.sources.xy, steps.metres > 0)
        is_quicker = self.sources.delay_minutes[own] <= minutes[point]
        minutes[point[is_quicker]] = self.sources.delay_minutes[own[is_quicker]]
        source[point[is_quicker]] = own[is_quicker]
        is_beyond = np.isinf(minutes) | (minutes > spread.tree.limit / speed)
        minutes[is_beyond] = np.inf
        source[is_beyond] = NO_SOURCE
        return _Found(steps, minutes, source, wavelet)
