"""`Field`: the time between the quickest of some sources and every place."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from .arrays.idioms import cheapest
from .arrays.types import Box, Floats, Geometries, Ints
from .errors import InputError, LimitError, NoPathError
from .geometry.boxes import common, grown, longer_side
from .geometry.polygons import as_multipolygons, to_user
from .geometry.vectors import distinct
from .inputs.amounts import amounts
from .inputs.columns import positive
from .inputs.line_sources import with_points_for_lines
from .model import IN_OBSTACLE, OK, ids_or_null
from .model.frame import box_around
from .model.scene import CLOSED
from .model.solver import NO_SOURCE, Sources, TimeSurface
from .outputs.names import unused_name
from .outputs.notebook import summary_html
from .outputs.themes import draw_network
from .planning.coverage import Coverage
from .planning.flows import Flows
from .results.columns import BEYOND_LIMIT, UNREACHABLE, as_layer, index_of, pair_status, stamped, time_or_nan
from .results.map_options import built_up_side, choose_tolerance, time_limits, town_tolerance
from .results.paths import route_table
from .results.raster import Raster
from .results.session import HasSession
from .results.surfaces import surface_of
from .runtime.progress import Heartbeat, Progress
from .types import Amounts, Bounds, Direction, LayerLike, Minutes, PeopleLike, PointsLike
from .words.arguments import SHARED
from .words.docstrings import with_arguments

MARGIN = 0.05  # around the roads and sources, as a share of their longer side
LEAST_MARGIN_M = 100.0
LONGEST_SIDE_M = 2e7


@with_arguments(SHARED)
class Field:
    """The travel time between the quickest of some sources and every place. `Network.field` makes it.

    Where sources tie, one of them is named. A source may be a line, which then counts from all along its length.

    Attributes
    ----------
    network : Network
        The network that the field was computed on.
    direction : {'from', 'to'}
        Whether the trips go from the sources or to them.
    max_minutes : float or None
        Places beyond this time, delay included, have no time.

    Examples
    --------
    >>> import quickpath_core as qp
    >>> from quickpath_core.sample import valley_town
    >>> town = valley_town()
    >>> field = qp.Network(town.roads, **town.options).field(town.clinics.set_index("name"), direction="to")
    >>> field.at(town.homes)["source_id"].iloc[0]
    'Town clinic'
    >>> field.isochrones([2, 5])["minutes"].tolist()
    [2.0, 5.0]
    """

    def __init__(
        self,
        network: HasSession,
        sources: PointsLike,
        direction: Direction = "from",
        delay_minutes: Amounts | None = None,
        max_minutes: float | None = None,
    ) -> None:
        if not isinstance(direction, str) or direction not in ("from", "to"):
            template = "`direction` must be 'from' or 'to' the sources, not {direction!r}."
            raise InputError("unknown choice", template, direction=direction)
        self.network = network
        self.direction: str = direction
        self.max_minutes = None if max_minutes is None else positive(max_minutes, "max_minutes")
        self._session = network.session
        self._scene = network.session.scene
        points, self.lines = with_points_for_lines(sources, self._scene, self._session.locator.ground)
        self.sources = self._session.locate(points, name="sources")
        if self.lines is not None:
            template = "Each line among the sources counts from all along it, by points up to {spacing:g} m apart"
            self._session.note("sources", template, spacing=self.lines.spacing_m)
        self.delays = amounts(
            0 if delay_minutes is None else delay_minutes,
            self.sources,
            "delay_minutes",
            "sources",
            among=self.sources.usable,
        )
        self._limit = self.max_minutes or np.inf
        progress = self._session.reporter()
        self.surface = self._search(self._starters(), self._limit, progress)
        progress(1, "Spread from the sources")

    @property
    def source_ids(self) -> pd.Index:
        """The ids of all the sources given, in their order."""
        return self.sources.ids

    def at(self, points: PointsLike) -> pd.DataFrame:
        """Look up the time and the quickest source at some points.

        Returns
        -------
        pandas.DataFrame
            The columns `minutes`, `source_id` and `status`, indexed like the points.
        """
        places = self._session.locate(points, name="points")
        minutes, source = self.surface.at(places.xy, self._session.reporter())
        status = np.where(np.isfinite(minutes) | ~places.usable, places.status, np.array(self._failure, dtype=object))
        columns = {"minutes": time_or_nan(minutes), "source_id": ids_or_null(self.source_ids, source), "status": status}
        return stamped(pd.DataFrame(columns, index_of(points, places)), self._scene)

    def paths(self, points: PointsLike) -> gpd.GeoDataFrame:
        """Find the path between each point and its quickest source.

        Returns
        -------
        geopandas.GeoDataFrame
            A line for each point, with the columns of `Network.paths`. `minutes` includes the source's delay.
        """
        places = self._session.locate(points, name="points")
        progress = Progress(Heartbeat(self._session.callback, "Looking up the points"))
        minutes, source, routes = self.surface.routes(places.xy, progress.part(0, 0.7))
        source_status = np.where(source == NO_SOURCE, np.array(OK, dtype=object), self.sources.status[source])
        ends = [(ids_or_null(self.source_ids, source), source_status), (places.ids, places.status)]
        if self.direction == "to":
            ends.reverse()
        (origin_ids, origin_status), (destination_ids, destination_status) = ends
        status = pair_status(origin_status, destination_status, minutes, self._failure)
        table = route_table(self._scene, origin_ids, destination_ids, minutes, routes, status)
        progress(1, "Found the paths")
        return table

    def raster(self, cell_size_m: float, bounds: Bounds | None = None) -> Raster:
        """Give the time at the centres of square cells in the metric CRS.

        Parameters
        ----------
        cell_size_m
            The side of a cell, in metres.

        Returns
        -------
        Raster
            The grid. Its times are computed when they are asked for.
        """
        box = self.raster_box(bounds)
        return Raster(self, self.surface, cell_size_m, box, aligned=bounds is None, sources=self._source_layer())

    def raster_box(self, bounds: Bounds | None = None) -> Box:
        """What a raster covers, in local metres. For QuickPath's own use."""
        return self._default_box if bounds is None else self._scene.frame.bounds_to_local(bounds)

    def isochrones(
        self,
        minutes: Minutes,
        bounds: Bounds | None = None,
        tolerance_m: float | None = None,
        rings: bool = False,
        by_source: bool = False,
    ) -> gpd.GeoDataFrame:
        """Draw the ground that lies within each of some travel times.

        Parameters
        ----------
        minutes
            One time or several.
        rings
            Take the previous isochrone out of each, and add its time as the column `from_minutes`.
        by_source
            Give each source its own isochrones, as if the others were not there, with its `source_id` and attributes.

        Returns
        -------
        geopandas.GeoDataFrame
            A row for each time, ascending, with `minutes` and `area_km2`. The geometry is empty if there is no ground.
        """
        levels = time_limits(minutes, "minutes")
        if self.max_minutes is not None and levels[-1] > self.max_minutes:
            raise InputError(
                "beyond the limit",
                "An isochrone of {levels:g} minutes lies beyond this field's `max_minutes={max_minutes:g}`. Raise "
                "`max_minutes`, or leave it out.",
                levels=levels[-1],
                max_minutes=self.max_minutes,
            )
        box = self.surface.box_within(levels[-1]) if bounds is None else self._scene.frame.bounds_to_local(bounds)
        tolerance = self._tolerance(tolerance_m, box, levels[-1])
        beat = Heartbeat(self._session.callback, "Drawing the isochrones")
        groups = np.flatnonzero(self.sources.usable) if by_source else np.array([NO_SOURCE])
        areas = np.full((len(groups), len(levels)), shapely.MultiPolygon(), dtype=object)
        square_metres = np.zeros(areas.shape)
        for row, source in enumerate(groups):
            progress = Progress(beat, row / len(groups), (row + 1) / len(groups))
            surface = self.surface
            if by_source:
                if self.delays[source] >= levels[-1]:
                    continue
                surface = self._search(np.array([source]), levels[-1], progress.part(0, 0.2))
                progress = progress.part(0.2, 1)
            local = surface.isochrones(levels, box, tolerance, rings, progress)
            areas[row] = to_user(local, self._scene.frame, beat.pulse)
            square_metres[row] = shapely.area(local)
            for level in () if rings else range(1, len(levels)):  # or rounding could undo the nesting
                beat.pulse()
                areas[row, level] = shapely.union(areas[row, level], areas[row, level - 1])
        columns = {"minutes": np.tile(levels, len(groups))}
        if rings:
            columns["from_minutes"] = np.tile(np.append(0, levels[:-1]), len(groups))
        owner = groups.repeat(len(levels)) if by_source else None
        columns = self._with_sources(columns, owner, square_metres.ravel())
        return self._layer(columns, as_multipolygons(areas.ravel()), tolerance, beat)

    def catchments(self, bounds: Bounds | None = None, tolerance_m: float | None = None) -> gpd.GeoDataFrame:
        """Draw the ground on which each source is the quickest.

        Returns
        -------
        geopandas.GeoDataFrame
            A row for each source that wins any ground, with `source_id`, the source's attributes and `area_km2`.
        """
        box = self._map_box(bounds)
        tolerance = self._tolerance(tolerance_m, box, self._limit)
        beat = Heartbeat(self._session.callback, "Finding the boundaries")
        source, areas = self.surface.catchments(box, tolerance, Progress(beat, 0, 0.95))
        columns = self._with_sources({}, source, shapely.area(areas))
        return self._layer(columns, to_user(areas, self._scene.frame, beat.pulse), tolerance, beat)

    def path_map(self, bounds: Bounds | None = None, tolerance_m: float | None = None) -> gpd.GeoDataFrame:
        """Draw the quickest-path map: the cells whose points all end their quickest path in the same way.

        Returns
        -------
        geopandas.GeoDataFrame
            A row for each cell. Its columns give the exact time at any point of the cell, as docs/maps.md explains.
        """
        box = self._map_box(bounds)
        tolerance = self._tolerance(tolerance_m, box, self._limit)
        beat = Heartbeat(self._session.callback, "Finding the boundaries")
        cells = self.surface.path_map(box, tolerance, Progress(beat, 0, 0.95))
        columns = {"source_id": self.source_ids[cells.source], **cells.columns}
        return self._layer(columns, to_user(cells.areas, self._scene.frame, beat.pulse), tolerance, beat)

    def coverage(
        self,
        population: PeopleLike,
        minutes: Minutes,
        weight: Amounts | None = None,
        zones: LayerLike | None = None,
        zone_id: str | None = None,
        by_source: bool = False,
        spread: bool = False,
        nearest_zone_m: float = 0,
    ) -> pd.DataFrame:
        """Count the people within each of some travel times. `Coverage` gives the same with layers and a report.

        Parameters
        ----------
        minutes
            One time or several.
        by_source
            Give rows for each quickest `source_id`.

        Returns
        -------
        pandas.DataFrame
            The columns `minutes`, `population`, `covered`, `share`, and `unreached` for the people who have no time.
            With `zones` there are rows for each `zone_id`, and the people in no zone have a missing id.
        """
        return Coverage(self, population, minutes, weight, zones, zone_id, spread, nearest_zone_m).table(by_source)

    def flows(self, population: PeopleLike, weight: Amounts | None = None, *, spread: bool = False) -> gpd.GeoDataFrame:
        """Count the people whose quickest path takes each stretch of road. `Flows` gives the same with a report.

        Returns
        -------
        geopandas.GeoDataFrame
            A line for each stretch that anyone uses, with `road_id`, `people`, those of them who are `on_foot`,
            `length_m` and `road_class`. A road is cut wherever people join it or leave it.
        """
        return Flows(self, population, weight, spread=spread).roads

    def __repr__(self) -> str:
        within = "" if self.max_minutes is None else f", up to {self.max_minutes:g} minutes"
        return f"<Field: {self.direction} {len(self.sources):,} source{'s' * (len(self.sources) != 1)}{within}>"

    def _repr_html_(self) -> str:
        return summary_html(repr(self), {}, self.network, lambda: draw_network(self.network, self._source_layer()))

    def _source_layer(self) -> gpd.GeoDataFrame:
        """The sources that have a position, as points that are indexed by their ids."""
        usable = self.sources.usable
        return as_layer(self._scene, {}, shapely.points(self.sources.xy[usable])).set_index(self.source_ids[usable])

    def _starters(self) -> Ints:
        """The sources to search from: of those at one place, only the first with the least delay."""
        sources = self.sources
        usable = np.flatnonzero(sources.usable)
        if not len(usable):
            if CLOSED in sources.status:
                template = "No source is open: the closed areas hold {rows}. Give one outside them."
                raise NoPathError("all closed", template, rows=sources.rows(sources.status == CLOSED))
            if IN_OBSTACLE not in sources.status:
                reasons = "; ".join(sorted(set(sources.status)))
                template = "No source has a position that can be used: {reasons}. Correct their coordinates."
                raise InputError("no position", template, reasons=reasons)
            raise NoPathError(
                "in an obstacle",
                "No source is on open ground: each lies inside an obstacle, more than `max_move_m={max_move_m:g}` m "
                "from its edge. Move the sources, or raise `max_move_m`.",
                max_move_m=self._scene.max_move_m,
            )
        usable = usable[self.delays[usable].argsort(kind="stable")]
        if self.delays[usable[0]] > self._limit:
            raise InputError(
                "beyond the limit",
                "Every source's delay is longer than `max_minutes={max_minutes:g}`, which includes it, so nothing is "
                "reached. Raise `max_minutes`.",
                max_minutes=self.max_minutes,
            )
        is_line = np.isin(usable, () if self.lines is None else self.lines.row)
        points = usable[~is_line]
        first = np.union1d(points[np.unique(sources.xy[points] @ [1, 1j], return_index=True)[1]], usable[is_line])
        shadowed = np.setdiff1d(usable, first)
        if len(shadowed):
            template = (
                "Some sources lie at the same place as another that starts no later, so they are never the quickest"
            )
            self._session.note("sources", template, rows=sources.rows(shadowed))
        return first

    def _search(self, source: Ints, limit: float, progress: Progress) -> TimeSurface:
        xy = self.sources.xy[source]
        if (lines := self.lines) is not None:
            along = np.isin(lines.row, source)
            is_point = ~np.isin(source, lines.row)
            source = np.append(source[is_point], lines.row[along])
            xy = np.vstack([xy[is_point], lines.xy[along]])
            kept = np.sort(cheapest(distinct(xy)[1], self.delays[source]))  # lines share a point where they meet
            source = source[kept]
            xy = xy[kept]
        sources = Sources(xy, self.delays[source], source)
        return surface_of(self._session, sources, self.direction == "to", limit, progress)

    @property
    def _failure(self) -> str:
        return UNREACHABLE if self.max_minutes is None else BEYOND_LIMIT

    @cached_property
    def _default_box(self) -> Box:
        scene = self._scene
        if scene.within is not None:
            return scene.within
        along = [] if self.lines is None else [self.lines.xy]
        xy = np.vstack([np.reshape(scene.frame.extent, (2, 2)), self.sources.xy[self.sources.usable], *along])
        box = box_around(xy)
        return grown(box, max(MARGIN * longer_side(box), LEAST_MARGIN_M))

    def _map_box(self, bounds: Bounds | None) -> Box:
        if bounds is not None:
            return self._scene.frame.bounds_to_local(bounds)
        if self.max_minutes is None:
            return self._default_box
        return common(self._default_box, self.surface.box_within(self._limit))

    def _tolerance(self, tolerance_m: float | None, box: Box, limit: float) -> float:
        """Check or choose the tolerance, and put it in the report."""
        if longer_side(box) > LONGEST_SIDE_M:
            template = "This map would be {box:,.0f} km across. Give smaller times or `bounds`."
            raise LimitError("map too large", template, box=longer_side(box) / 1000)
        self._scene.report.forget("tolerance")
        if tolerance_m is not None:
            tolerance_m = positive(tolerance_m, "tolerance_m")
        if grid_cell_m := getattr(self.surface, "grid_cell_m", None):
            cell_m = grid_cell_m(box, tolerance_m)
            template = (
                "With public transport, boundaries are true to cells of {cell:g} m (`tolerance_m`), and an area that "
                "is narrower than a cell may be missed"
            )
            self._session.note("tolerance", template, cell=cell_m)
            return cell_m
        town_side_m = built_up_side(self._scene.built_up, box)
        if (terrain := self._scene.terrain) is not None:
            template = "Boundaries are drawn between the centres of the {cell:g} m cells, whatever `tolerance_m` is"
            self._session.note("tolerance", template, cell=terrain.cell_size_m)
            tolerance = max(terrain.cell_size_m, town_tolerance(town_side_m))
            if tolerance > terrain.cell_size_m:
                template = "On built-up ground, boundaries are true to {tolerance:g} m"
                self._session.note("tolerance", template, tolerance=tolerance)
            return tolerance
        tolerance = choose_tolerance(tolerance_m, box, self.surface.boundary_length(box, limit), town_side_m)
        template = "Boundaries are true to {tolerance:g} m (`tolerance_m`)"
        self._session.note("tolerance", template, tolerance=tolerance)
        return tolerance

    def _with_sources(self, columns: dict[str, Any], source: Ints | None, square_metres: Floats) -> dict[str, Any]:
        """The columns with each row's source, if given, and its area. Of two equal names the later gets a number."""
        if source is not None:
            columns = {"source_id": self.source_ids[source], **columns}
            for name, values in () if self.sources.attributes is None else self.sources.attributes.items():
                columns[unused_name(str(name), [*columns, "minutes", "geometry"])] = values.array.take(source)
        return columns | {unused_name("area_km2", columns): square_metres / 1e6}

    def _layer(self, columns: dict[str, Any], areas: Geometries, tolerance: float, beat: Heartbeat) -> gpd.GeoDataFrame:
        layer = gpd.GeoDataFrame(columns, geometry=gpd.array.from_shapely(areas), crs=self._scene.frame.crs)
        layer.attrs["tolerance_m"] = tolerance
        beat(1, "Drew the map")
        return stamped(layer, self._scene)
