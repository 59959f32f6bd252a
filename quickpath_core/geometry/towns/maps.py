"""Completing a map of the open ground with the built-up ground. docs/methods/maps.md has the method."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from ...arrays.types import Bools, Box, Floats, Geometries, Ints
from ...model import Scene
from ...model.built_up import EVERYWHERE
from ...model.solver import NO_SOURCE
from ...model.tiles import LookUp
from ...runtime.progress import Heartbeat, Progress
from ..boxes import common
from ..doorsteps import DoorstepFinder
from ..polygons import LONGEST_EDGE, as_multipolygons, polygon_parts
from .squares import MESSAGE, NO_LABEL, Grid, Labeller
from .survey import Survey, TimeRanges

SEAM_M = 1e-4  # the built-up ground is drawn so much larger, or rounding would leave cracks along its edge
Tile = tuple[int, int, Floats, Ints]


def box_of_walks(xy: Floats, metres: Floats) -> Box:
    """Return the box around the discs of some radii around some (N, 2) points."""
    west, south = (xy - metres[:, None]).min(axis=0).tolist()
    east, north = (xy + metres[:, None]).max(axis=0).tolist()
    return west, south, east, north


@dataclass(frozen=True)
class TownMaps:
    """The maps of one field on built-up ground."""

    scene: Scene
    finder: DoorstepFinder
    look_up: LookUp  # it must take points on built-up ground and on the streets, also those in obstacles
    box_within: Callable[[float], Box]  # around all that is reached in some minutes
    starts: Floats  # (S, 2) the ends of the sources' steps
    limit: float  # minutes

    def tiles(self, open_tiles: Iterator[Tile], box: Box, cell_m: float, pulse: Callable[[], None]) -> Iterator[Tile]:
        """Fill in the built-up cells of a raster's tiles."""
        built_up = self.scene.built_up
        west, south, east, north = self._in_reach(box, self.limit)
        areas = shapely.STRtree(built_up.areas)
        for row, column, minutes, source in open_tiles:
            x = box[0] + (column + np.arange(minutes.shape[1]) + 0.5) * cell_m
            y = box[3] - (row + np.arange(minutes.shape[0]) + 0.5) * cell_m
            if built_up.kind == EVERYWHERE or len(areas.query(shapely.box(x[0], y[-1], x[-1], y[0]))):
                down, across = np.nonzero(((y >= south) & (y <= north))[:, None] & (x >= west) & (x <= east))
                xy = np.column_stack([x[across], y[down]])
                covered = np.flatnonzero(self.finder.covers(xy))
                if len(covered):
                    cells = down[covered], across[covered]
                    minutes[cells], source[cells] = self.look_up(xy[covered], Progress(lambda *_: pulse()))
            yield row, column, minutes, source

    def isochrones(
        self, open_areas: Geometries, levels: Floats, box: Box, tolerance_m: float, rings: bool, progress: Progress
    ) -> Geometries:
        """Add the built-up ground to the isochrones, or the rings, of the open ground."""

        def ring_of(xy: Floats, progress: Progress) -> Ints:
            ring = levels.searchsorted(self.look_up(xy, progress)[0])
            return np.where(ring < len(levels), ring, NO_LABEL)

        def is_plain(found: TimeRanges) -> Bools:
            return levels.searchsorted(found.least) == levels.searchsorted(found.most)

        beat = Heartbeat(progress, MESSAGE)
        ring, faces = self.faces(ring_of, is_plain, levels[-1], box, tolerance_m, Progress(beat, 0, 0.8))
        areas = np.empty(len(levels), dtype=object)
        for level, open_area in enumerate(open_areas):
            beat(0.8 + 0.2 * level / len(levels), MESSAGE)
            if rings:
                areas[level] = _joined(open_area, faces[ring == level], faces[ring != level])
            else:
                areas[level] = _joined(open_area, faces[ring <= level], faces[:0])
        return shapely.segmentize(as_multipolygons(areas), LONGEST_EDGE)

    def catchments(
        self, open_source: Ints, open_areas: Geometries, box: Box, tolerance_m: float, progress: Progress
    ) -> tuple[Ints, Geometries]:
        """Add the built-up ground to the catchments of the open ground, and add the sources that win only there."""

        def source_of(xy: Floats, progress: Progress) -> Ints:
            return self.look_up(xy, progress)[1]

        def is_plain(found: TimeRanges) -> Bools:
            return self.is_beyond(found) | ((found.source != NO_SOURCE) & (found.most <= self.limit))

        beat = Heartbeat(progress, MESSAGE)
        source, faces = self.faces(source_of, is_plain, self.limit, box, tolerance_m, Progress(beat, 0, 0.8))
        sources = np.union1d(open_source, source)
        areas = np.full(len(sources), shapely.MultiPolygon(), dtype=object)
        areas[sources.searchsorted(open_source)] = open_areas
        index = shapely.STRtree(faces)
        for row, own in enumerate(sources):
            beat(0.8 + 0.2 * row / len(sources), MESSAGE)
            near = index.query(areas[row])
            areas[row] = _joined(areas[row], faces[source == own], faces[near[source[near] != own]])
        found = ~shapely.is_empty(areas)
        return sources[found], shapely.segmentize(as_multipolygons(areas[found]), LONGEST_EDGE)

    def is_beyond(self, found: TimeRanges) -> Bools:
        """Tell which blocks have no time at all."""
        return np.isinf(found.least) | (found.least > self.limit)

    def faces(
        self,
        label_of: Labeller,
        is_plain: Callable[[TimeRanges], Bools],
        minutes: float,
        box: Box,
        tolerance_m: float,
        progress: Progress,
        seam_m: float = SEAM_M,
    ) -> tuple[Ints, Geometries]:
        """Divide the built-up ground in a box by labels, of which there are none beyond `minutes`.

        Returns the label of each polygon, and the polygons. `is_plain` tells which blocks surely have one label.
        """
        progress(0, MESSAGE)
        region = self._region(self._in_reach(box, minutes), seam_m)
        if region.is_empty:
            return np.empty(0, dtype=np.intp), np.empty(0, dtype=object)
        survey = Survey(self.scene, self.look_up, self.starts)

        def quiet_labels(xy: Floats, part: Progress) -> Ints:
            return label_of(xy, _with_own_message(part))

        def plain_blocks(centre: Floats, radius: float, part: Progress) -> Bools:
            return is_plain(survey.ranges(centre, radius, _with_own_message(part)))

        return Grid(region, tolerance_m, quiet_labels).faces(plain_blocks, progress)

    def _in_reach(self, box: Box, minutes: float) -> Box:
        return common(box, self.box_within(minutes)) if np.isfinite(minutes) else box

    def _region(self, box: Box, seam_m: float) -> shapely.Geometry:
        """Return the built-up ground in a box, without the obstacles."""
        if box[0] >= box[2] or box[1] >= box[3]:
            return shapely.MultiPolygon()
        region = shapely.box(*box)
        built_up = self.scene.built_up
        if built_up.kind != EVERYWHERE:
            areas = shapely.multipolygons(built_up.areas[shapely.intersects(region, built_up.areas)])
            region = shapely.intersection(region, shapely.buffer(areas, seam_m, join_style="mitre"))
        shapely.prepare(region)
        obstacles = self.scene.obstacles[shapely.intersects(region, self.scene.obstacles)]
        return shapely.multipolygons(polygon_parts(shapely.difference(region, shapely.multipolygons(obstacles))))


def _with_own_message(progress: Progress) -> Progress:
    """Return a reporter for look-ups, which keeps the drawing's message and its share of the work."""
    return Progress(lambda *_: progress(0, MESSAGE))


def _joined(open_area: shapely.Geometry, own: Geometries, others: Geometries) -> shapely.Geometry:
    """Unite an area of the open ground with its own faces, and give up the seam along the others' faces."""
    if len(others) and not open_area.is_empty:
        open_area = shapely.difference(open_area, shapely.coverage_union_all(others))
    return shapely.union(open_area, shapely.coverage_union_all(own)) if len(own) else open_area
