"""What the fields with public transport share: rasters and polygons that are made by looking up points."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.ndimage import distance_transform_edt

from ..arrays.types import Box, Floats, Geometries, Ints
from ..errors import InputError
from ..geometry.boxes import longer_side
from ..geometry.contours import contour_edges
from ..geometry.faces import faces
from ..geometry.ground import Ground
from ..geometry.polygons import LONGEST_EDGE, as_multipolygons
from ..model.solver import NO_SOURCE, PathMap, TimeSurface
from ..results.map_options import round_up
from ..results.surfaces import tiles_by_points
from ..runtime.progress import Progress
from ..words.messages import Text

NOT_WITH_TRANSIT = "{what} cannot hold public transport. Use {instead}, or leave out `transit`."
USUAL_CELLS_ACROSS = 400  # at most, since the side of a cell is rounded up
MOST_CELLS_ACROSS = 1000
TRACING = "Tracing the outlines"


def refuse_path_map() -> InputError:
    """Return the error for a quickest-path map."""
    instead = Text("`raster()` or `catchments()`, and `paths()` for the routes")
    return InputError("not with transit", NOT_WITH_TRANSIT, what="The quickest-path map", instead=instead)


@dataclass(frozen=True)
class _Grid:
    """The times and the sources at the centres of square cells, with a rim of cells that have neither."""

    corner: Floats  # the centre of the cell in the first row and column, which is the north-western one
    cell_m: float
    minutes: Floats
    source: Ints

    def polygons(self, label: Ints, limit: float) -> tuple[Geometries, Ints]:
        """Return the polygons around the centres of each label but NO_SOURCE, and the label of each polygon."""
        first = np.zeros(1, dtype=np.intp)
        start, end, left = contour_edges(label[None], self.minutes[None], first, first, limit)
        step = np.array([self.cell_m, -self.cell_m])
        polygons, edge = faces(self.corner + start[:, ::-1] * step, self.corner + end[:, ::-1] * step)
        return polygons, left[edge]


@dataclass
class SampledSurface(ABC):
    """The part of a `TimeSurface` that follows from `at`. `direct` has the trips without public transport."""

    direct: TimeSurface
    ground: Ground
    limit: float

    @abstractmethod
    def at_cells(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        """Return the time and the source for the centres of a raster's cells."""

    def grid_cell_m(self, box: Box, tolerance_m: float | None) -> float:
        """Return the side of the cells from which the polygons in a box are drawn."""
        if tolerance_m is None:
            return round_up(longer_side(box) / USUAL_CELLS_ACROSS)
        return max(tolerance_m, round_up(longer_side(box) / MOST_CELLS_ACROSS))

    def tiles(
        self, box: Box, cell_m: float, shape: tuple[int, int], pulse: Callable[[], None]
    ) -> Iterator[tuple[int, int, Floats, Ints]]:
        return tiles_by_points(self._on_open_ground, box, cell_m, shape, pulse)

    def boundary_length(self, box: Box, minutes: float) -> float:
        return self.direct.boundary_length(box, minutes)

    def isochrones(self, minutes: Floats, box: Box, tolerance_m: float, rings: bool, progress: Progress) -> Geometries:
        # An isochrone that is smaller than a cell would be lost without those of the direct trips.
        areas = self.direct.isochrones(minutes, box, tolerance_m / 2, False, progress.part(0, 0.1))
        for level, area in enumerate(self._isochrones_by_line(minutes, box, tolerance_m, progress.part(0.1, 0.95))):
            progress(0.95, TRACING)
            areas[level] = shapely.union_all([areas[level], area, *areas[level - 1 : level]])
        if rings:
            areas[1:] = shapely.difference(areas[1:], areas[:-1])
        return shapely.segmentize(as_multipolygons(areas), LONGEST_EDGE)

    def catchments(self, box: Box, tolerance_m: float, progress: Progress) -> tuple[Ints, Geometries]:
        grid = self._grid(box, tolerance_m, progress.part(0, 0.9))
        polygons, source = grid.polygons(grid.source, self.limit)
        sources = np.unique(source)
        areas = np.empty(len(sources), dtype=object)
        for number, each in enumerate(sources):
            progress(0.9 + 0.1 * number / len(sources), TRACING)
            areas[number] = self._open_part(polygons[source == each], box)
        found = ~shapely.is_empty(areas)
        return sources[found], shapely.segmentize(areas[found], LONGEST_EDGE)

    def path_map(self, box: Box, tolerance_m: float, progress: Progress) -> PathMap:
        raise refuse_path_map()

    def _isochrones_by_line(self, minutes: Floats, box: Box, cell_m: float, progress: Progress) -> Geometries:
        """Return areas that hold all the ground that public transport brings within each time."""
        grid = self._grid(box, cell_m, progress)
        areas = np.empty(len(minutes), dtype=object)
        for level, limit in enumerate(minutes):
            progress(1, TRACING)
            areas[level] = self._open_part(grid.polygons(np.where(grid.minutes <= limit, 0, NO_SOURCE), limit)[0], box)
        return areas

    def _on_open_ground(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        return self.at_cells(np.where(self.ground.inside(xy)[:, None], np.nan, xy), progress)

    def _grid(self, box: Box, tolerance_m: float, progress: Progress) -> _Grid:
        """Look up the centres of cells that reach just beyond a box."""
        cell_m = self.grid_cell_m(box, tolerance_m)
        x = box[0] + cell_m * (np.arange(max(math.ceil((box[2] - box[0]) / cell_m), 0) + 2) - 0.5)
        y = box[3] - cell_m * (np.arange(max(math.ceil((box[3] - box[1]) / cell_m), 0) + 2) - 0.5)
        xy = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        minutes, source = self._on_open_ground(xy, progress)
        minutes = minutes.reshape(len(y), len(x))
        source = source.reshape(len(y), len(x))
        # A centre in an obstacle takes after the nearest open one, so that an outline runs on to the obstacle's edge.
        is_blocked = self.ground.inside(xy).reshape(minutes.shape)
        if not is_blocked.all():
            nearest = tuple(distance_transform_edt(is_blocked, return_distances=False, return_indices=True))
            minutes = minutes[nearest]
            source = source[nearest]
        corner = np.array([x[0] - cell_m, y[0] + cell_m])
        minutes = np.pad(minutes, 1, constant_values=np.inf)
        return _Grid(corner, cell_m, minutes, np.pad(source, 1, constant_values=NO_SOURCE))

    def _open_part(self, polygons: Geometries, box: Box) -> shapely.Geometry:
        """Return what lies in the box and outside the obstacles."""
        area = shapely.intersection(shapely.union_all(polygons), shapely.box(*box))
        shapely.prepare(area)
        obstacles = self.ground.polygons[shapely.intersects(area, self.ground.polygons)]
        if len(obstacles):
            area = shapely.difference(area, shapely.multipolygons(obstacles))
        return as_multipolygons(np.array([area], dtype=object))[0]
