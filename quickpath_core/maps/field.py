"""`Field`: the time between the quickest of some sources and every place."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError, LimitError, NoPathError
from ..inputs.columns import positive
from ..inputs.frame import box_around
from ..memory import require
from ..model import Floats, Geometries, Ints, Places
from ..outputs.columns import unused_name
from ..progress import Progress
from ..results.columns import BEYOND_LIMIT, UNREACHABLE, as_minutes, ids_or_null, pair_status
from ..results.paths import route_table
from ..search.locate import IN_OBSTACLE, OK
from ..search.route import Route
from .anchors import anchor_columns, cell_of_wave
from .blocks import Box
from .evaluator import NO_WAVE
from .heartbeat import Heartbeat
from .isochrones import OUTLINING, area_within_limit, open_part
from .lookup import look_up
from .options import choose_tolerance, grown, longer_side, source_delays, time_limits
from .partition import partition
from .polygons import LONGEST_EDGE, as_multipolygons, to_user
from .raster import Raster
from .rays import Walls
from .spread import Spread, spread_from

if TYPE_CHECKING:
    from ..network import Network

MARGIN, LEAST_MARGIN_M = 0.05, 100.0  # around the roads and sources, as a share of their longer side
MOST_MAP_WAVES = 2_000_000
BYTES_PER_WAVE = 2500  # while the quickest-path map is drawn
LONGEST_SIDE_M = 2e7


class Field:
    """Exact travel times from the sources, or with `direction="to"` towards them. Made by `Network.field`.

    `delay_minutes`, a number or a column of `sources`, is added to each source's times. Places beyond `max_minutes`,
    delay included, get no time. Of sources that tie, one is named. `bounds` is `(xmin, ymin, xmax, ymax)` in the
    roads' CRS. Boundaries of polygons are true to `tolerance_m`, which they carry in `.attrs`.
    """

    def __init__(
        self,
        network: Network,
        sources: Any,
        direction: str = "from",
        delay_minutes: Any = None,
        max_minutes: float | None = None,
    ) -> None:
        if not isinstance(direction, str) or direction not in ("from", "to"):
            raise InputError(f"direction must be 'from' or 'to' the sources, not {direction!r}.")
        self.network, self.direction = network, direction
        self.max_minutes = None if max_minutes is None else positive(max_minutes, "max_minutes")
        self._scene = network.scene
        self._sources = network.locate(sources, name="sources")
        self._delay = source_delays(delay_minutes, self._sources) * self._scene.metres_per_minute
        self._limit = (self.max_minutes or np.inf) * self._scene.metres_per_minute
        starters = self._starters()
        self._engine, progress = network._prepared(share=0.85)
        self._spread = self._search(starters, self._limit, progress)
        progress(1, "Spread from the sources")

    @property
    def source_ids(self) -> pd.Index:
        """The ids of all the sources given, in their order."""
        return self._sources.ids

    def at(self, points: Any) -> pd.DataFrame:
        """`minutes`, `source_id` and `status` for each point, indexed like the points."""
        places = self.network.locate(points, name="points")
        cost, wave = self._look_up(places, Progress(self.network.progress))
        status = np.where(np.isfinite(cost) | ~places.usable, places.status, np.array(self._failure, dtype=object))
        source_id = ids_or_null(self.source_ids, self._spread.source[wave])
        index = points.index if isinstance(points, (pd.DataFrame, pd.Series)) else places.ids
        return pd.DataFrame({"minutes": as_minutes(self._scene, cost), "source_id": source_id, "status": status}, index)

    def paths(self, points: Any) -> gpd.GeoDataFrame:
        """As `Network.paths`, between each point and its quickest source. `minutes` includes the delay."""
        places, spread = self.network.locate(points, name="points"), self._spread
        progress = Progress(Heartbeat(self.network.progress, "Looking up the points"))
        cost, wave = self._look_up(places, progress.part(0, 0.1))
        routes: list[Route | None] = [None] * len(places)
        for row in np.flatnonzero(wave != NO_WAVE):
            progress(0.1 + 0.6 * row / len(places), "Tracing the paths")
            routes[row] = spread.tree.route(spread.fronts, spread.front[wave[row]], places.xy[row])
        source = spread.source[wave]
        source_status = np.where(source < 0, np.array(OK, dtype=object), self._sources.status[source])
        ends = [(ids_or_null(self.source_ids, source), source_status), (places.ids, places.status)]
        (origin_ids, origin_status), (destination_ids, destination_status) = ends[
            :: 1 if self.direction == "from" else -1
        ]
        status = pair_status(origin_status, destination_status, cost, self._failure)
        table = route_table(self._scene, origin_ids, destination_ids, cost, routes, status)
        progress(1, "Found the paths")
        return table

    def raster(self, cell_size_m: float, bounds: Any = None) -> Raster:
        """The exact time at the centres of square cells in the metric CRS."""
        box = self._default_box if bounds is None else self._scene.frame.bounds_to_local(bounds)
        return Raster(self, self._spread, cell_size_m, box, aligned=bounds is None)

    def isochrones(
        self,
        minutes: Any,
        bounds: Any = None,
        tolerance_m: float | None = None,
        rings: bool = False,
        by_source: bool = False,
    ) -> gpd.GeoDataFrame:
        """The ground within each time, ascending, in the column `minutes`. It is empty where there is none.

        With `rings`, each is less the one before, whose time is in `from_minutes`. With `by_source`, each source gets
        its own, as if the others were not there, with its `source_id` and attributes.
        """
        levels = time_limits(minutes, "minutes")
        if self.max_minutes is not None and levels[-1] > self.max_minutes:
            raise InputError(
                f"An isochrone of {levels[-1]:g} minutes lies beyond this field's max_minutes = {self.max_minutes:g}. "
                "Raise max_minutes, or leave it out."
            )
        limits = levels * self._scene.metres_per_minute
        box = self._spread.box_within(max(limits[-1], self._spread.tree.delay.min()))
        box = box if bounds is None else self._scene.frame.bounds_to_local(bounds)
        tolerance = self._tolerance(tolerance_m, box, limits[-1])
        beat = Heartbeat(self.network.progress, OUTLINING)
        groups = np.flatnonzero(self._sources.usable) if by_source else np.array([-1])
        areas = np.full((len(groups), len(levels)), shapely.MultiPolygon(), dtype=object)
        for row, source in enumerate(groups):
            progress = Progress(beat, row / len(groups), (row + 1) / len(groups))
            if not by_source:
                areas[row] = self._isochrones(self._spread, limits, box, tolerance, rings, progress)
            elif self._delay[source] < limits[-1]:
                alone = self._search(np.array([source]), limits[-1], progress.part(0, 0.2))
                areas[row] = self._isochrones(alone, limits, box, tolerance, rings, progress.part(0.2, 1))
        columns = {"minutes": np.tile(levels, len(groups))}
        if rings:
            columns["from_minutes"] = np.tile(np.append(0, levels[:-1]), len(groups))
        owner = groups.repeat(len(levels)) if by_source else None
        return self._layer(columns, as_multipolygons(areas.ravel()), owner, tolerance, beat)

    def catchments(self, bounds: Any = None, tolerance_m: float | None = None) -> gpd.GeoDataFrame:
        """The ground on which each source is the quickest, with its `source_id` and attributes."""
        box = self._map_box(bounds)
        tolerance = self._tolerance(tolerance_m, box, self._limit)
        beat = Heartbeat(self.network.progress, "Finding the boundaries")
        source, areas = self._divide(self._spread.source[:-1], box, tolerance, beat)
        return self._layer({}, areas, source, tolerance, beat)

    def path_map(self, bounds: Any = None, tolerance_m: float | None = None) -> gpd.GeoDataFrame:
        """The quickest-path map: cells whose points all end their path alike. docs/maps.md explains the columns."""
        box, spread = self._map_box(bounds), self._spread
        count = int(np.count_nonzero(self._waves_in(box, self._limit)))
        if count > MOST_MAP_WAVES:
            side_km = longer_side(box) * (MOST_MAP_WAVES / count) ** 0.5 / 4000
            raise LimitError(
                f"This quickest-path map would have {count:,} parts to draw, and the limit is {MOST_MAP_WAVES:,}. "
                f"Give bounds about {side_km:.2g} km across, or set max_minutes."
            )
        require(BYTES_PER_WAVE * count, "This quickest-path map", "Give smaller bounds, or set max_minutes.")
        tolerance = self._tolerance(tolerance_m, box, self._limit)
        beat = Heartbeat(self.network.progress, "Finding the boundaries")
        cell = cell_of_wave(spread)
        front, areas = self._divide(cell, box, tolerance, beat)
        source = np.zeros(len(spread.fronts.cost), dtype=np.intp)
        source[cell] = spread.source[:-1]
        columns = {"source_id": self.source_ids[source[front]], **anchor_columns(self._scene, spread, front)}
        return self._layer(columns, areas, None, tolerance, beat)

    def __repr__(self) -> str:
        within = "" if self.max_minutes is None else f", up to {self.max_minutes:g} minutes"
        return f"<Field: {self.direction} {len(self._sources):,} source{'s' * (len(self._sources) != 1)}{within}>"

    def _starters(self) -> Ints:
        """The sources to search from: of those at one place, only the first with the least delay."""
        sources, report = self._sources, self._scene.report
        usable = np.flatnonzero(sources.usable)
        if not len(usable):
            if IN_OBSTACLE not in sources.status:
                raise InputError("No source has a position. Give points with coordinates.")
            raise NoPathError(
                f"No source is on open ground: each lies inside an obstacle, more than max_move_m = "
                f"{self._scene.max_move_m:g} m from its edge. Move the sources, or raise max_move_m."
            )
        usable = usable[self._delay[usable].argsort(kind="stable")]
        if self._delay[usable[0]] > self._limit:
            raise InputError(
                f"Every source's delay is longer than max_minutes = {self.max_minutes:g}, which includes it, so "
                "nothing is reached. Raise max_minutes."
            )
        first = np.sort(usable[np.unique(sources.xy[usable] @ [1, 1j], return_index=True)[1]])
        shadowed = np.setdiff1d(usable, first)
        if len(shadowed):
            message = (
                "Some sources lie at the same place as another that starts no later, so they are never the quickest"
            )
            report.add("sources", message, count=len(shadowed), examples=sources.ids[shadowed])
        return first

    def _search(self, source: Ints, limit: float, progress: Progress) -> Spread:
        xy, delay, reverse = self._sources.xy[source], self._delay[source], self.direction == "to"
        return spread_from(self._engine, xy, delay, source, reverse=reverse, limit=limit, progress=progress)

    def _look_up(self, places: Places, progress: Progress) -> tuple[Floats, Ints]:
        message = "Looking up the points"
        beat = Heartbeat(progress, message)
        found = look_up(self._spread.evaluator(beat.pulse), places.xy, lambda fraction: beat(fraction, message))
        progress(1, message)
        return found

    @property
    def _failure(self) -> str:
        return UNREACHABLE if self.max_minutes is None else BEYOND_LIMIT

    @cached_property
    def _walls(self) -> Walls:
        return Walls(self._engine.ground.polygons)

    @cached_property
    def _default_box(self) -> Box:
        box = box_around(np.vstack([self._scene.roads.xy, self._sources.xy[self._sources.usable]]))
        return grown(box, max(MARGIN * longer_side(box), LEAST_MARGIN_M))

    def _map_box(self, bounds: Any) -> Box:
        if bounds is not None:
            return self._scene.frame.bounds_to_local(bounds)
        if self.max_minutes is None:
            return self._default_box
        return _common(self._default_box, self._spread.box_within(self._limit))

    def _waves_in(self, box: Box, limit: float) -> Any:
        waves = self._spread.waves
        return (
            (waves.x >= box[0])
            & (waves.y >= box[1])
            & (waves.x <= box[2])
            & (waves.y <= box[3])
            & (waves.cost <= limit)
        )

    def _tolerance(self, tolerance_m: Any, box: Box, limit: float) -> float:
        """Check or choose the tolerance, and put it in the report."""
        if longer_side(box) > LONGEST_SIDE_M:
            raise LimitError(
                f"This map would be {longer_side(box) / 1000:,.0f} km across. Give smaller times or bounds."
            )
        # Boundaries run beside the roads, about as far as they do, and around the sources.
        beside_roads = np.minimum(self._spread.waves.width[self._waves_in(box, limit)], longer_side(box)).sum()
        tolerance = choose_tolerance(tolerance_m, box, beside_roads + 50 * longer_side(box))
        self._scene.report.forget("tolerance")
        self._scene.report.add("tolerance", f"Boundaries are true to {tolerance:g} m (tolerance_m)")
        return tolerance

    def _isochrones(
        self, spread: Spread, limits: Floats, box: Box, tolerance: float, rings: bool, progress: Progress
    ) -> Geometries:
        """The ground within each limit, or between it and the one before, in the roads' CRS."""
        beat = Heartbeat(progress, OUTLINING)
        areas, inner = np.full(len(limits), shapely.MultiPolygon(), dtype=object), shapely.MultiPolygon()
        for level in np.flatnonzero(limits > spread.tree.delay.min()):
            within = _common(box, spread.box_within(limits[level]))
            if within[0] >= within[2] or within[1] >= within[3]:
                continue
            evaluator = spread.evaluator(beat.pulse, limits[level])
            part = Progress(beat, level / len(limits), (level + 1) / len(limits))
            outer = shapely.union(area_within_limit(evaluator, self._walls, within, tolerance, part), inner)
            # Obstacles are cut out last: two areas that both end on a wall would differ by slivers along it.
            area = open_part(evaluator, shapely.difference(outer, inner) if rings else outer)
            areas[level] = to_user(np.array([shapely.segmentize(area, LONGEST_EDGE)]), self._scene.frame, beat.pulse)[0]
            if level and not rings:
                areas[level] = shapely.union(areas[level], areas[level - 1])  # or rounding could undo the nesting
            inner = outer
        return areas

    def _divide(self, label: Ints, box: Box, tolerance: float, beat: Heartbeat) -> tuple[Ints, Geometries]:
        evaluator = self._spread.evaluator(beat.pulse)
        found, areas = partition(evaluator, self._walls, label, box, tolerance, Progress(beat, 0, 0.95))
        return found, to_user(areas, self._scene.frame, beat.pulse)

    def _layer(
        self, columns: dict[str, Any], areas: Geometries, source: Ints | None, tolerance: float, beat: Heartbeat
    ) -> gpd.GeoDataFrame:
        """Areas as a layer, with each one's source if given. A source's column that is named like ours is renamed."""
        if source is not None:
            columns = {"source_id": self.source_ids[source], **columns}
            for name, values in () if self._sources.attributes is None else self._sources.attributes.items():
                columns[unused_name(str(name), [*columns, "minutes", "geometry"])] = values.array.take(source)
        layer = gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(areas), crs=self._scene.frame.crs)
        layer.attrs["tolerance_m"] = tolerance
        beat(1, "Drew the map")
        return layer


def _common(one: Box, other: Box) -> Box:
    return max(one[0], other[0]), max(one[1], other[1]), min(one[2], other[2]), min(one[3], other[3])
