"""What an editor shows of a scenario's layers: the classes that they really have, and the road at a click."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import Geod

from ..arrays.types import Geometries
from ..inputs.columns import Column, code
from ..inputs.rasters import is_raster, open_raster
from ..inputs.rasters.source import Window
from ..inputs.scene import read_scene
from ..inputs.terrain.cover import cover_classes, cover_layer
from ..inputs.terrain.speeds import read_cover_speeds
from ..model import Scene
from ..model.frame import as_wkt, transform
from ..options import Options
from ..planning.optimise.rows import ratio, sums_by
from ..report import QuietReport
from .permission import LOCAL_ONLY, Permission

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


@dataclass(frozen=True)
class RoadSurvey:
    """The roads of a scenario before its own speeds and closures."""

    scene: Scene

    @classmethod
    def of(cls, settings: Mapping[str, Any], permission: Permission = LOCAL_ONLY) -> RoadSurvey:
        permission.require({"roads": settings["roads"]})
        options = {name: settings[name] for name in SURVEYED[1:] if settings.get(name) is not None}
        return cls(read_scene(settings["roads"], Options(**{"traffic": "none", **options})))

    def classes(self) -> dict[str, tuple[float, float]]:
        """Each class with its length in km, and its mean speed: ridden, or else on foot. The longest comes first."""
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

    def road_at(self, xy: tuple[float, float], beside: tuple[float, float], crs: str) -> Any:
        """The id of the road nearest to a point, unless that is farther away than the point `beside` it."""
        here, there = self.scene.frame.to_local([xy, beside], crs)
        if not np.isfinite([here, there]).all():
            return None
        found = self._tree.query_nearest(shapely.Point(here), max_distance=max(np.hypot(*(there - here)), 0.01))
        return self.scene.road_ids[self.scene.roads.row[found[:1]]].tolist()[0] if len(found) else None

    def shapes(self, ids: list[Any], crs: str) -> list[bytes]:
        """The lines of the roads with those ids, as WKB in a CRS."""
        frame = self.scene.frame
        is_wanted = Column.of(pd.Series(self.scene.road_ids)).isin(map(code, ids))
        lines = self._lines[is_wanted[self.scene.roads.row]]
        return shapely.to_wkb(
            shapely.transform(lines, lambda xy: transform(xy + frame.origin, frame.metric_crs, as_wkt(crs)))
        ).tolist()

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
