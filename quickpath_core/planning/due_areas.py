"""The ground on which each facility is the quickest, and that on which it is the second quickest.

The first are the facilities' catchments. Within the catchment of one facility, the second quickest is the quickest of
all the others. So the second are the catchments of those others, and are as true as any catchment.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Box, Floats, Ints
from ..geometry.boxes import common, grown, longer_side
from ..geometry.polygons import as_multipolygons, polygon_parts
from ..model import OK, Places
from ..model.frame import box_around
from ..model.solver import NO_SOURCE, TimeSurface
from ..model.trip import OWN_VEHICLE
from ..results.map_options import built_up_side, choose_tolerance, town_tolerance
from ..runtime.progress import Progress
from .optimise.rows import least_in_rows
from .options import inclusive
from .travel import Travel

MARGIN = 0.05  # around the roads, the facilities and the people, as a share of their longer side
LEAST_MARGIN_M = 100.0
CELLS_ACROSS = 120  # of the grid that is looked up where the times have no outlines

Areas = dict[int, shapely.Geometry]  # in local metres, by the facility's position. NO_SOURCE has the rest of the ground


@dataclass
class DueAreas:
    """Draws the areas of some facilities. Of those at one place and with one delay, the earlier comes first."""

    travel: Travel
    xy: Floats
    delays: Floats
    limit: float
    homes: Floats  # which the areas must hold, as they do the roads

    def draw(self, rank: int, progress: Progress) -> tuple[Areas, float]:
        """The areas of the quickest (rank 0) or the second quickest (rank 1), and the metres to which they are true."""
        if self.travel.towards and self.travel.session.scene.trip.kind == OWN_VEHICLE:
            return self._from_cells(rank, progress)
        started = np.flatnonzero(self.delays < self.limit)
        areas: Areas = {}
        surface = self._search(started, progress.part(0, 0.1)) if len(started) else None
        tolerance = self._tolerance(surface)
        if surface is not None:
            step = progress.part(0.1, 0.2 if rank else 0.7)
            areas = self._catchments(surface, started, self._box, tolerance, step)
        if rank:
            areas = self._second(areas, started, tolerance, progress.part(0.2, 0.7))
        ground = self._ground(tolerance, progress.part(0.7, 1))
        rest = polygon_parts(shapely.difference(ground, shapely.union_all(list(areas.values()))))
        # Two drawings of one border leave slivers between them, which are no ground without a facility.
        is_sliver = shapely.area(rest) < shapely.length(rest) * tolerance / 4
        is_sliver[is_sliver] = shapely.is_empty(shapely.buffer(rest[is_sliver], -tolerance / 2))
        return areas | {NO_SOURCE: shapely.MultiPolygon(list(rest[~is_sliver]))}, tolerance

    @cached_property
    def _box(self) -> Box:
        scene = self.travel.session.scene
        if scene.within is not None:
            return scene.within
        points = np.vstack([np.reshape(scene.frame.extent, (2, 2)), self.xy, self.homes])
        box = box_around(points[np.isfinite(points[:, 0])])
        return grown(box, max(MARGIN * longer_side(box), LEAST_MARGIN_M))

    def _search(self, some: Ints, progress: Progress) -> TimeSurface:
        return self.travel.surface(self.xy[some], progress, self.delays[some], inclusive(self.limit))

    def _tolerance(self, surface: TimeSurface | None) -> float:
        """What `Field.catchments` would choose."""
        scene = self.travel.session.scene
        box = self._box if surface is None else common(self._box, surface.box_within(self.limit))
        if grid_cell_m := getattr(surface, "grid_cell_m", None):
            return grid_cell_m(box, None)
        town_side_m = built_up_side(scene.built_up, box)
        if scene.terrain is not None:
            return max(scene.terrain.cell_size_m, town_tolerance(town_side_m))
        boundary_m = 0 if surface is None else surface.boundary_length(box, self.limit)
        return choose_tolerance(None, box, boundary_m, town_side_m)

    def _catchments(self, surface: TimeSurface, some: Ints, box: Box, tolerance: float, progress: Progress) -> Areas:
        box = common(box, surface.box_within(self.limit))
        if box[0] >= box[2] or box[1] >= box[3]:
            return {}
        sources, areas = surface.catchments(box, tolerance, progress)
        return dict(zip(some[sources].tolist(), as_multipolygons(shapely.make_valid(areas)), strict=True))

    def _second(self, first: Areas, started: Ints, tolerance: float, progress: Progress) -> Areas:
        pieces: dict[int, list[shapely.Polygon]] = defaultdict(list)
        for done, (facility, area) in enumerate(first.items()):
            others = started[started != facility]
            if not len(others) or area.is_empty:
                continue
            step = progress.part(done / len(first), (done + 1) / len(first))
            surface = self._search(others, step.part(0, 0.4))
            box = grown(area.bounds, tolerance)
            for other, catchment in self._catchments(surface, others, box, tolerance, step.part(0.4, 1)).items():
                pieces[other] += list(polygon_parts(shapely.intersection(area, catchment)))
        return {facility: shapely.union_all(parts) for facility, parts in pieces.items() if parts}

    def _ground(self, tolerance: float, progress: Progress) -> shapely.Geometry:
        """All that is no barrier. On terrain the rasters hold barriers too, so it is all that can be reached."""
        scene = self.travel.session.scene
        if scene.terrain is None:
            return self._open_part(shapely.box(*self._box))
        surface = self.travel.surface(self.xy, progress.part(0, 0.5))
        return shapely.union_all(shapely.make_valid(surface.catchments(self._box, tolerance, progress.part(0.5, 1))[1]))

    def _open_part(self, area: shapely.Geometry) -> shapely.Geometry:
        return shapely.difference(area, shapely.MultiPolygon(list(self.travel.session.scene.obstacles)))

    def _from_cells(self, rank: int, progress: Progress) -> tuple[Areas, float]:
        """Each place has its vehicle on a road of its own, so the times jump everywhere. Look up a grid of cells."""
        west, south, east, north = self._box
        side = float(np.ceil(longer_side(self._box) / CELLS_ACROSS))
        corners = np.stack(np.meshgrid(np.arange(west, east, side), np.arange(south, north, side)), -1).reshape(-1, 2)
        cells = shapely.box(*corners.T, *(corners + side).T)
        middles = Places(corners + side / 2, pd.RangeIndex(len(cells)), np.full(len(cells), OK, dtype=object))
        centres = self.travel.session.locator.move(middles)[0].xy
        times = self.travel.pairs(centres, self.xy, self.limit, progress, self.delays)
        left = times.data.copy()
        for _ in range(rank + 1):
            minutes, entry = least_in_rows(times, left)
            left[entry[entry >= 0]] = np.inf
        owner = np.where(np.isfinite(minutes), np.append(times.indices, NO_SOURCE)[entry], NO_SOURCE)
        areas = {each: shapely.union_all(cells[owner == each], grid_size=1e-3) for each in np.unique(owner).tolist()}
        return {each: self._open_part(area) for each, area in areas.items()}, side
