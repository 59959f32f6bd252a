"""What an editor shows of a scenario's layers: the classes that they really have, and the road at a click."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod
from shapely.ops import nearest_points

from ..arrays.types import Geometries
from ..inputs.columns import Column, code
from ..inputs.rasters import is_raster, open_raster
from ..inputs.rasters.source import Window
from ..inputs.roads.closed import ids_and_lines
from ..inputs.scene import read_scene
from ..inputs.terrain.cover import cover_classes, cover_layer
from ..inputs.terrain.speeds import read_cover_speeds
from ..model import Scene
from ..model.ferries import are_links
from ..model.frame import as_wkt, transform
from ..options import Options
from ..planning.optimise.rows import ratio, sums_by
from ..report import QuietReport
from ..storage.schema import Json
from .closed_roads import is_id, kept_line
from .permission import LOCAL_ONLY, Permission
from .road_ways import RoadWays
from .settings import as_option

# The settings on which the roads' classes, ids and usual speeds depend.
SURVEYED = (
    "roads",
    "preset",
    "speed",
    "speed_unit",
    "road_class",
    "vehicle",
    "traffic",
    "country",
    "road_id",
    "layer",
    "encoding",
)
MOST_READ_CELLS = 30_000_000
MOST_CLASSES = 300
SAME_ROAD_M = 1.0  # a closed line closes the roads that run this near to it
XY = tuple[float, float]


@dataclass(frozen=True)
class ClickedRoad:
    """The road at a click on the map."""

    line: dict[str, Json]  # as a scenario keeps it
    closed_by: list[Json]  # those of the scenario's closed roads that close it at the click


@dataclass(frozen=True)
class RoadSurvey:
    """The roads of a scenario before its own speeds and closures."""

    scene: Scene

    @classmethod
    def of(cls, settings: Mapping[str, Any], permission: Permission = LOCAL_ONLY) -> RoadSurvey:
        permission.require({"roads": settings["roads"]})
        options = {name: settings[name] for name in SURVEYED[1:] if settings.get(name) is not None}
        scene = read_scene(settings["roads"], Options(**{"traffic": "none", **options}))
        return cls(replace(scene, roads=scene.roads.without(np.flatnonzero(are_links(scene.roads)))))

    @cached_property
    def ways(self) -> RoadWays:
        """What finds the ways along these roads."""
        return RoadWays(self.scene)

    def classes(self) -> dict[str, tuple[float, float]]:
        """Return each class's length in km and its mean speed, ridden or else on foot. The longest comes first."""
        facts = self.scene.facts
        roads = self.scene.roads
        size = len(self.scene.facts.classes)
        road_class = facts.road_class[roads.row]
        metres = facts.metres[roads.row]
        counted = metres * (roads.ridden | ~np.isin(road_class, road_class[roads.ridden]))
        kmh = self.scene.offroad_speed * ratio(
            sums_by(road_class, counted, size), sums_by(road_class, counted * roads.alpha, size)
        )
        km = sums_by(facts.road_class, facts.metres, size) / 1000
        longest_first = np.argsort(-km, kind="stable")[: np.count_nonzero(km)]
        return {facts.classes[each]: (float(km[each]), round(float(kmh[each]), 1)) for each in longest_first}

    def road_at(self, xy: XY, beside: XY, crs: str, closed: Sequence[Json]) -> ClickedRoad | None:
        """Return the road nearest to a point, unless that road is farther away than the point `beside` it."""
        frame = self.scene.frame
        here, there = frame.to_local([xy, beside], crs)
        if not np.isfinite([here, there]).all():
            return None
        click = shapely.Point(here)
        found = self._tree.query_nearest(click, max_distance=max(np.hypot(*(there - here)), 0.01))
        if not len(found):
            return None
        rows = self.scene.roads.row
        row = rows[found[0]]
        lines = shapely.transform(shapely.multilinestrings(self._lines[rows == row]), frame.to_user)
        on_road = nearest_points(self._lines[found[0]], click)[0]
        closed_by = [road for road in closed if (shapely.distance(self._lines_of(road), on_road) < SAME_ROAD_M).any()]
        return ClickedRoad(kept_line(self.scene.road_ids[[row]].tolist()[0], lines, frame.crs), closed_by)

    def shapes(self, closed: Sequence[Json], crs: str) -> list[bytes]:
        """Return the lines of some closed roads, as WKB in a CRS."""
        frame = self.scene.frame
        lines = np.array([line for road in closed for line in self._lines_of(road)], dtype=object)
        return shapely.to_wkb(
            shapely.transform(lines, lambda xy: transform(xy + frame.origin, frame.metric_crs, as_wkt(crs)))
        ).tolist()

    def _lines_of(self, road: Json) -> Geometries:
        """Return the lines of one of a scenario's closed roads, in local metres."""
        if is_id(road):
            return self._lines[self._ids.isin([code(road)])[self.scene.roads.row]]
        if "former_id" in road:
            return np.empty(0, dtype=object)
        return ids_and_lines(as_option("closed_roads", road), self.scene.frame)[1]

    @cached_property
    def _ids(self) -> Column:
        return Column.of(pd.Series(self.scene.road_ids))

    @cached_property
    def _lines(self) -> Geometries:
        return self.scene.roads.linestrings()

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._lines)


def cover_areas(land_cover: Any, cover_class: str | None, permission: Permission = LOCAL_ONLY) -> dict[str, float]:
    """The km² of each class, the largest first. Empty for a raster that holds speeds in place of classes.

    Those of a very large raster are estimated from evenly spaced strips of it.
    """
    permission.require({"land_cover": land_cover})
    areas = (
        _raster_areas(land_cover)
        if is_raster(land_cover, unless_vector=True)
        else _polygon_areas(land_cover, cover_class)
    )
    return dict(areas.most_common())


def _raster_areas(source: Any) -> Counter[str]:
    areas = Counter[str]()
    with open_raster(source, "land_cover") as raster:
        rows, columns = raster.shape
        step = rows * columns // MOST_READ_CELLS + 1
        strips = list(raster.whole.strips(min(MOST_READ_CELLS // 50, rows * columns)))[::step]
        for strip in strips:
            cells = pd.Series(raster.read(strip).ravel()).value_counts()
            if len(cells) > MOST_CLASSES or (cells.index % 1 != 0).any():
                return Counter()
            km2 = _cell_km2(raster, strip) * rows / sum(each.height for each in strips)
            areas.update({code(int(value)): count * km2 for value, count in cells.items()})
    return areas


def _cell_km2(raster: Any, strip: Window) -> float:
    corner = np.array([raster.shape[1] // 2, strip.row + strip.height // 2])
    ring = raster.to_crs(corner + np.array([(0, 0), (1, 0), (1, 1), (0, 1)]))
    degrees = transform(ring, as_wkt(raster.crs), as_wkt("EPSG:4326"))
    return abs(Geod(ellps="WGS84").polygon_area_perimeter(*degrees.T)[0]) / 1e6


def _polygon_areas(source: Any, cover_class: str | None) -> Counter[str]:
    layer = cover_layer(Options(land_cover=source, cover_class=cover_class), QuietReport())
    speeds = read_cover_speeds("osm", None, QuietReport())  # which say what is water, among several tags
    classes = Column.of(cover_classes(layer, cover_class, speeds, QuietReport())).map(str, object)
    km2 = layer.geometry.to_crs("EPSG:6933").area.to_numpy() / 1e6  # in a plane that keeps areas
    return Counter(pd.Series(km2).groupby(classes).sum().drop("", errors="ignore").to_dict())
