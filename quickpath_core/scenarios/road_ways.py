"""The way along the roads between some clicks on the map, for the route of a shared taxi."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely

from ..arrays.types import Floats
from ..errors import InputError
from ..model import Scene
from ..model.frame import as_wkt, transform
from ..model.trip import Trip
from ..report import QuietReport
from ..runtime.progress import SILENT
from ..sessions import open_session

OFF_ROAD_PENALTY = 100  # so the way leaves the roads only to cross a gap in them
Position = tuple[float, float]


class RoadWays:
    """Finds ways on the roads that vehicles use. Each stretch between two clicks is found only once."""

    def __init__(self, scene: Scene) -> None:
        roads = scene.roads.take(np.flatnonzero(scene.roads.ridden & ~scene.roads.carried))
        if not len(roads.row):
            raise InputError("no open road", "No road is open to vehicles. Check the roads' speeds.")
        roads = replace(roads, alpha=roads.alpha / OFF_ROAD_PENALTY)
        self._frame = scene.frame
        self._solver = open_session(replace(scene, roads=roads, trip=Trip(), report=QuietReport())).solver
        self._tree = shapely.STRtree(roads.linestrings()[roads.anywhere | ~roads.anywhere.any()])
        self._found: dict[tuple[float, ...], Floats] = {}

    def through(self, clicks: Sequence[Position], crs: str) -> list[Position]:
        """Return the points of the way through the road nearest to each click, in the clicks' CRS."""
        local = self._frame.to_local(clicks, crs)
        if not np.isfinite(local).all():
            raise InputError("no position", "That place lies too far from the roads. Click on a road.")
        points = shapely.points(local)
        nearest = self._tree.geometries[self._tree.nearest(points)]
        stops = shapely.get_coordinates(shapely.shortest_line(nearest, points))[::2]
        xy = np.concatenate([stops[:1], *(self._between(start, end)[1:] for start, end in pairwise(stops))])
        return [(x, y) for x, y in transform(xy + self._frame.origin, self._frame.metric_crs, as_wkt(crs)).tolist()]

    def _between(self, start: Floats, end: Floats) -> Floats:
        key = (*start, *end)
        if key not in self._found:
            route = self._solver.routes(start[None], end[None], SILENT)[1][0]
            self._found[key] = np.array([start, end]) if route is None else route.xy
        return self._found[key]
