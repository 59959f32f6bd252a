"""The exact `TimeSurface`: look-ups, rasters and polygons from one search."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from ...arrays.types import Bools, Box, Floats, Geometries, Ints
from ...errors import LimitError
from ...geometry.boxes import common, longer_side
from ...geometry.doorsteps import Doorsteps
from ...geometry.polygons import LONGEST_EDGE
from ...model import Scene
from ...model.path_tree import PathTree
from ...model.solver import PathMap, Route
from ...runtime import memory
from ...runtime.progress import Heartbeat, Progress
from ...words.messages import Text
from ..routing.steps import Steps
from ..routing.vehicle import with_walks_to_vehicles
from .cells import tiles
from .evaluator import NO_WAVELET
from .isochrones import OUTLINING, area_within_limit, open_part
from .lookup import look_up
from .partition import partition
from .path_map import Cells, anchor_cells, cell_columns, cell_of_wavelet
from .path_tree import by_wavelets, path_tree
from .rays import Shadows
from .spread import Spread

MOST_MAP_WAVELETS = 2_000_000
BYTES_PER_WAVELET = 3000  # while the quickest-path map is drawn


@dataclass
class ExactSurface:
    """The exact solver's `TimeSurface`, which gives look-ups, rasters and polygons from one search."""

    scene: Scene
    spread: Spread

    def at(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        minutes, wavelet = self._look_up(xy, progress)
        return minutes, self.spread.source[wavelet]

    at_cells = at

    def routes(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints, list[Route | None]]:
        (minutes, wavelet) = self._look_up(xy, progress.part(0, 0.15))
        spread = self.spread
        found: list[Steps | None] = [None] * len(xy)
        for row in np.flatnonzero(wavelet != NO_WAVELET).tolist():
            progress(0.15 + 0.6 * row / len(xy), "Tracing the paths")
            found[row] = spread.anchors.route(spread.tree, spread.anchor[wavelet[row]], xy[row])
        engine = spread.tree.engine
        routes = []
        for row, steps in enumerate(with_walks_to_vehicles(engine, found, progress.part(0.75, 0.75))):
            progress(0.75 + 0.25 * row / len(xy), "Tracing the paths")
            routes.append(None if steps is None else steps.timed(engine.layout, self.scene))
        return minutes, spread.source[wavelet], routes

    def path_tree(self, xy: Floats, progress: Progress) -> PathTree:
        """Return the paths of some points as one tree."""
        minutes, wavelet = self._look_up(xy, progress.part(0, 0.6))
        point = np.flatnonzero(wavelet != NO_WAVELET)
        found = minutes, self.spread.source[wavelet], by_wavelets(self.spread, point, xy[point], wavelet[point])
        doors = Doorsteps(xy, np.zeros(len(xy)))
        return path_tree(self.spread, doors, found, self.scene.metres_per_minute, progress.part(0.6, 1))

    def tiles(
        self, box: Box, cell_m: float, shape: tuple[int, int], pulse: Callable[[], None]
    ) -> Iterator[tuple[int, int, Floats, Ints]]:
        for row, column, cost, wavelet in tiles(self.spread.evaluator(pulse), box, cell_m, shape):
            yield row, column, cost / self.scene.metres_per_minute, self.spread.source[wavelet]

    def box_within(self, minutes: float) -> Box:
        return self.spread.box_within(max(minutes * self.scene.metres_per_minute, self.spread.tree.delay.min()))

    def boundary_length(self, box: Box, minutes: float) -> float:
        # Boundaries run beside the roads, about as far as they do, and around the sources.
        widths = self.spread.wavelets.width[self._wavelets_in(box, minutes * self.scene.metres_per_minute)]
        return float(np.minimum(widths, longer_side(box)).sum() + 50 * longer_side(box))

    def isochrones(self, minutes: Floats, box: Box, tolerance_m: float, rings: bool, progress: Progress) -> Geometries:
        beat = Heartbeat(progress, OUTLINING)
        spread = self.spread
        limits = minutes * self.scene.metres_per_minute
        areas = np.full(len(limits), shapely.MultiPolygon(), dtype=object)
        inner = shapely.MultiPolygon()
        for level in np.flatnonzero(limits > spread.anchors.cost.min(initial=np.inf)):
            within = common(box, spread.box_within(limits[level]))
            if within[0] >= within[2] or within[1] >= within[3]:
                continue
            evaluator = spread.evaluator(beat.pulse, limits[level])
            part = Progress(beat, level / len(limits), (level + 1) / len(limits))
            outer = shapely.union(area_within_limit(evaluator, self._shadows, within, tolerance_m, part), inner)
            # Obstacles are cut out last: two areas that both end on a boundary would differ by slivers along it.
            area = open_part(evaluator, shapely.difference(outer, inner) if rings else outer)
            areas[level] = shapely.segmentize(area, LONGEST_EDGE)
            inner = outer
        return areas

    def catchments(self, box: Box, tolerance_m: float, progress: Progress) -> tuple[Ints, Geometries]:
        return self._divide(self.spread.source[:-1], box, tolerance_m, progress)

    def path_map(self, box: Box, tolerance_m: float, progress: Progress) -> PathMap:
        areas, source, cells = self._cells(box, tolerance_m, progress)
        return PathMap(areas, source, cell_columns(self.scene, cells))

    def _cells(self, box: Box, tolerance_m: float, progress: Progress) -> tuple[Geometries, Ints, Cells]:
        """Return the areas, the sources and the anchors of the quickest-path map's cells."""
        spread = self.spread
        count = int(np.count_nonzero(self._wavelets_in(box, spread.tree.limit)))
        if count > MOST_MAP_WAVELETS:
            side_km = longer_side(box) * (MOST_MAP_WAVELETS / count) ** 0.5 / 4000
            raise LimitError(
                "map too large",
                "This quickest-path map would have {count:,} parts to draw, and the limit is {most_map_wavelets:,}. "
                "Give `bounds` about {side_km:.2g} km across, or set `max_minutes`.",
                count=count,
                most_map_wavelets=MOST_MAP_WAVELETS,
                side_km=side_km,
            )
        remedy = Text("Give smaller `bounds`, or set `max_minutes`.")
        memory.require(BYTES_PER_WAVELET * count, "This quickest-path map", remedy)
        cell = cell_of_wavelet(spread)
        anchor, areas = self._divide(cell, box, tolerance_m, progress)
        source = np.zeros(len(spread.anchors.cost), dtype=np.intp)
        source[cell] = spread.source[:-1]
        return areas, source[anchor], anchor_cells(self.scene, spread, anchor)

    def _look_up(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        message = "Looking up the points"
        beat = Heartbeat(progress, message)
        cost, wavelet = look_up(
            self.spread.evaluator(beat.pulse), self.spread.bundles, xy, lambda fraction: beat(fraction, message)
        )
        progress(1, message)
        return cost / self.scene.metres_per_minute, wavelet

    def _divide(self, label: Ints, box: Box, tolerance_m: float, progress: Progress) -> tuple[Ints, Geometries]:
        if not len(label):  # no trip leaves the built-up ground
            return label, np.empty(0, dtype=object)
        beat = Heartbeat(progress, "Finding the boundaries")
        return partition(self.spread.evaluator(beat.pulse), self._shadows, label, box, tolerance_m, Progress(beat))

    def _wavelets_in(self, box: Box, limit: float) -> Bools:
        wavelets = self.spread.wavelets
        inside = (wavelets.x >= box[0]) & (wavelets.y >= box[1]) & (wavelets.x <= box[2]) & (wavelets.y <= box[3])
        return inside & (wavelets.cost <= limit)

    @cached_property
    def _shadows(self) -> Shadows:
        return Shadows(self.spread.tree.engine.ground)
