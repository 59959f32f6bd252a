"""`Network`: roads, obstacles and the questions that can be asked of them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from .field import Field
from .index import Index
from .inputs.scene import read_scene
from .journeys.applying import calibrated
from .journeys.calibration import Calibration, calibrate, fit_of
from .journeys.validation import Validation, validate
from .model import Places, Scene
from .model.frame import describe, parse_crs
from .options import Options
from .planning.accessibility import Accessibility, accessibility
from .planning.allocation import Allocation, allocate
from .planning.backup import Backup, backup
from .planning.critical_roads import CriticalRoads, critical_roads
from .planning.site_search import SiteRequest, site
from .planning.siting import Siting
from .planning.study import Study
from .report import Report
from .results.columns import as_layer
from .results.layers import graph_for_networkx, graph_layer, roads_layer
from .results.matrix import MatrixRequest
from .results.path import Path, path_between
from .results.paths import paths_between
from .results.session import Session
from .runtime.progress import Callback, Progress
from .sessions import open_session, pack_session
from .storage.archive import write_archive

if TYPE_CHECKING:
    import networkx as nx
    from pyproj import CRS


class Network:
    """Roads, each at its speed, and the land between them, around obstacles.

    `roads` is a GeoDataFrame, a file's path or an OSMnx graph. docs/reference.md describes the options. A point is
    `(x, y)` or a shapely Point in the roads' CRS; many points are a GeoDataFrame or GeoSeries in any CRS, whose index
    gives the ids, or a sequence of points. Times are in minutes, lengths in metres and speeds in km/h.
    """

    def __init__(
        self,
        roads: Any,
        *,
        speed: str | float | None = None,
        speed_unit: str = "km/h",
        road_class: str | None = None,
        class_speeds: Any = None,
        default_speed: float | str = 50,
        offroad_speed: float | str = 5,
        alpha: str | float | None = None,
        oneway: str | bool | None = None,
        oneway_values: Mapping[Any, str] | None = None,
        default_direction: str = "both",
        access: str | None = None,
        obstacles: Any = None,
        barrier_width_m: float = 1,
        max_move_m: float = 100,
        preset: str | None = None,
        crs: Any = None,
        layer: str | None = None,
        road_id: str | None = None,
        encoding: str | None = None,
        trip: str = "mixed",
        walk_speed: str | float | None = None,
        boarding_minutes: float = 0,
        max_gap_m: float = 0,
        vehicle: str = "car",
        within: Any = None,
        closures: Any = None,
        land_cover: Any = None,
        cover_class: str | None = None,
        cover_speeds: Any = None,
        elevation: Any = None,
        max_slope_deg: float | None = None,
        cell_size_m: float | None = None,
        traffic: str | None = None,
        country: str | None = None,
        speed_factor: Any = 1,
        slope_curve: Any = "tobler",
        calibration: Any = None,
        hour: int | None = None,
        percentile: float = 50,
        missing_cover: str | None = None,
        closed_roads: Any = None,
        progress: Callback | None = None,
    ) -> None:
        options = Options(
            speed=speed,
            speed_unit=speed_unit,
            road_class=road_class,
            class_speeds=class_speeds,
            default_speed=default_speed,
            offroad_speed=offroad_speed,
            alpha=alpha,
            oneway=oneway,
            oneway_values=oneway_values,
            default_direction=default_direction,
            access=access,
            obstacles=obstacles,
            barrier_width_m=barrier_width_m,
            max_move_m=max_move_m,
            preset=preset,
            crs=crs,
            layer=layer,
            road_id=road_id,
            encoding=encoding,
            trip=trip,
            walk_speed=walk_speed,
            boarding_minutes=boarding_minutes,
            max_gap_m=max_gap_m,
            vehicle=vehicle,
            within=within,
            closures=closures,
            land_cover=land_cover,
            cover_class=cover_class,
            cover_speeds=cover_speeds,
            elevation=elevation,
            max_slope_deg=max_slope_deg,
            cell_size_m=cell_size_m,
            traffic=traffic,
            country=country,
            speed_factor=speed_factor,
            slope_curve=slope_curve,
            calibration=calibration,
            hour=hour,
            percentile=percentile,
            missing_cover=missing_cover,
            closed_roads=closed_roads,
        )
        fit = fit_of(calibration)
        scene = read_scene(roads, options, Progress(progress))
        self.session = open_session(calibrated(scene, fit, hour, percentile), progress)

    @classmethod
    def on(cls, session: Session) -> Network:
        """The network of a scene that has been read already. For QuickPath's own use."""
        network = cls.__new__(cls)
        network.session = session
        return network

    def fork(self, progress: Callback | None = None) -> Network:
        """The same prepared network with its own `report` and `progress`, for another thread or user. It is free."""
        return Network.on(self.session.fork(progress))

    @property
    def scene(self) -> Scene:
        """The layers as they were read. For QuickPath's own use."""
        return self.session.scene

    @property
    def progress(self) -> Callback | None:
        """Called with (fraction, message). Each call of a method counts from 0 to 1."""
        return self.session.callback

    @progress.setter
    def progress(self, callback: Callback | None) -> None:
        self.session.callback = callback

    @property
    def is_exact(self) -> bool:
        """Whether the times are exact for the model."""
        return self.session.solver.is_exact

    @property
    def report(self) -> Report:
        """What was assumed, repaired or skipped, with counts and example rows."""
        return self.scene.report

    @property
    def crs(self) -> CRS:
        """The roads' CRS, in which points are given and vector results come back."""
        return parse_crs(self.scene.frame.crs)

    @property
    def metric_crs(self) -> CRS:
        """The CRS that is computed in."""
        return parse_crs(self.scene.frame.metric_crs)

    @property
    def trip_label(self) -> str:
        """The kind of trip, the vehicle and the traffic, in words."""
        return self.scene.label

    def prepare(self) -> Network:
        """Do now what the first query would do."""
        progress = self.session.reporter()
        self.session.solver.prepare(progress)
        progress(1, "Prepared")
        return self

    def path(self, start: Any, end: Any) -> Path:
        """The quickest path between two points. Raises `NoPathError` if there is none."""
        origin = self.session.locate_one(start, name="start")
        destination = self.session.locate_one(end, name="end")
        progress = self.session.reporter()
        _, (route,) = self.session.solver.routes(origin.xy, destination.xy, progress)
        path = path_between(self, origin, destination, route)
        progress(1, "Found the path")
        return path

    def paths(self, origins: Any, destinations: Any) -> gpd.GeoDataFrame:
        """The quickest paths between points paired row by row. Either side may be one point."""
        return paths_between(self.session, *self._locate(origins, destinations))

    def matrix(
        self,
        origins: Any,
        destinations: Any,
        nearest: int | None = None,
        max_minutes: float | None = None,
        executor: Any = None,
        lengths: bool = False,
        skip_self: bool = False,
    ) -> pd.DataFrame:
        """The time from every origin to every destination, origin by origin.

        `nearest=k` keeps each origin's k quickest, in that order, and `max_minutes` those within that time; an origin
        left with none keeps one row that says why. `executor` is a `concurrent.futures` executor or a Dask client.
        `lengths` adds the column `length_m`. `skip_self` leaves out pairs of one id, for the nearest other facility.
        """
        request = MatrixRequest(
            self.session, *self._locate(origins, destinations), nearest, max_minutes, executor, lengths, skip_self
        )
        return request.whole()

    def matrix_chunks(
        self,
        origins: Any,
        destinations: Any,
        nearest: int | None = None,
        max_minutes: float | None = None,
        executor: Any = None,
        lengths: bool = False,
        skip_self: bool = False,
    ) -> Iterator[pd.DataFrame]:
        """The rows of `matrix`, some origins at a time, so that they need not fit in memory."""
        request = MatrixRequest(
            self.session, *self._locate(origins, destinations), nearest, max_minutes, executor, lengths, skip_self
        )
        return request.chunks()

    def field(
        self, sources: Any, direction: str = "from", delay_minutes: Any = None, max_minutes: float | None = None
    ) -> Field:
        """The time between the quickest of the sources and every place: look-ups, rasters, isochrones, catchments."""
        return Field(self, sources, direction=direction, delay_minutes=delay_minutes, max_minutes=max_minutes)

    def allocate(
        self,
        demand: Any,
        facilities: Any,
        capacity: Any,
        weight: Any = None,
        max_minutes: float | None = None,
        direction: str = "to",
        demand_cell_m: float | None = None,
        spread: bool = False,
        executor: Any = None,
    ) -> Allocation:
        """Serve the most people that the capacities allow within `max_minutes`, then in the least total time.

        `demand` is a raster of people per cell, or points or polygons with the column `weight` (1 each without).
        `capacity` is a column of the facilities, or a number. Travel is to the facilities, unless `direction="from"`.
        `demand_cell_m` sums the demand into squares of that side, which is quicker and less exact. With `spread`, the
        people of a polygon live all over it, and not at one point. `executor` is as for `matrix`.
        """
        study = Study.of(self.session, demand, weight, max_minutes, direction, demand_cell_m, spread, executor)
        return allocate(study, facilities, capacity)

    def site(
        self,
        demand: Any,
        candidates: Any,
        count: int | None = None,
        existing: Any = None,
        weight: Any = None,
        objective: str = "coverage",
        max_minutes: float | None = None,
        time_limit_s: float = 60,
        direction: str = "to",
        demand_cell_m: float | None = None,
        spread: bool = False,
        executor: Any = None,
        *,
        target_share: float | None = None,
        capacity: Any = None,
        delay_minutes: Any = None,
        existing_capacity: Any = None,
        existing_delay_minutes: Any = None,
        max_road_m: float | None = 500,
        places: Any = None,
        zones: Any = None,
        zone_id: Any = None,
        nearest_zone_m: float = 0,
    ) -> Siting:
        """The best `count` of the candidates beside the existing facilities, or the fewest that reach `target_share`.

        With None for the candidates, populated places within `max_road_m` of a ridden road are offered. `coverage` is
        the most people within `max_minutes`, or with a `capacity` the most who get a place; `median` is the least total
        time. `capacity` and `delay_minutes` hold for the existing facilities too, unless those have their own. Each
        site gets its zone, and the nearest name among `places`. Once the travel times are known, the search has
        `time_limit_s`, and then gives the best so far. The rest is as for `allocate`.
        """
        counted_by = zones, zone_id, nearest_zone_m
        study = Study.of(
            self.session, demand, weight, max_minutes, direction, demand_cell_m, spread, executor, counted_by
        )
        request = SiteRequest(
            candidates=candidates,
            count=count,
            existing=existing,
            objective=objective,
            time_limit_s=time_limit_s,
            target_share=target_share,
            capacity=capacity,
            delay_minutes=delay_minutes,
            existing_capacity=existing_capacity,
            existing_delay_minutes=existing_delay_minutes,
            places=places,
            max_road_m=max_road_m,
        )
        return site(study, request)

    def accessibility(
        self,
        demand: Any,
        facilities: Any,
        supply: Any,
        max_minutes: float,
        weight: Any = None,
        decay: str = "step",
        *,
        direction: str = "to",
        zones: Any = None,
        zone_id: Any = None,
        nearest_zone_m: float = 0,
        demand_cell_m: float | None = None,
        spread: bool = False,
        executor: Any = None,
    ) -> Accessibility:
        """The supply per person, such as doctors or beds, by the two-step floating catchment area.

        `supply` is a column of the facilities, or a number. With `decay="gaussian"` a trip counts less the longer it
        is. The rest is as for `allocate` and `Field.coverage`.
        """
        counted_by = zones, zone_id, nearest_zone_m
        study = Study.of(
            self.session,
            demand,
            weight,
            max_minutes,
            direction,
            demand_cell_m,
            spread,
            executor,
            counted_by,
            keeps_empty=True,
        )
        return accessibility(study, facilities, supply, decay)

    def backup(
        self,
        demand: Any,
        facilities: Any,
        max_minutes: float,
        weight: Any = None,
        delay_minutes: Any = None,
        *,
        direction: str = "to",
        zones: Any = None,
        zone_id: Any = None,
        nearest_zone_m: float = 0,
        demand_cell_m: float | None = None,
        spread: bool = False,
        executor: Any = None,
    ) -> Backup:
        """Everyone's quickest and second quickest facility within `max_minutes`, and what closing each would cost.

        `delay_minutes`, such as a turnout time, is a column of the facilities or a number. A fire engine travels with
        `direction="from"`. The rest is as for `accessibility`.
        """
        counted_by = zones, zone_id, nearest_zone_m
        study = Study.of(
            self.session,
            demand,
            weight,
            max_minutes,
            direction,
            demand_cell_m,
            spread,
            executor,
            counted_by,
            keeps_empty=True,
        )
        return backup(study, facilities, delay_minutes)

    def critical_roads(
        self,
        demand: Any,
        facilities: Any,
        max_minutes: float,
        weight: Any = None,
        count: int = 10,
        *,
        time_limit_s: float = 600,
        direction: str = "to",
        zones: Any = None,
        zone_id: Any = None,
        nearest_zone_m: float = 0,
        demand_cell_m: float | None = None,
        spread: bool = False,
    ) -> CriticalRoads:
        """The `count` roads whose closure, one at a time, puts the most people beyond `max_minutes`.

        Once the routes are known, the search has `time_limit_s`, and then says how far its list is proved. The rest is
        as for `accessibility`.
        """
        counted_by = zones, zone_id, nearest_zone_m
        study = Study.of(self.session, demand, weight, max_minutes, direction, demand_cell_m, spread, None, counted_by)
        return critical_roads(study, facilities, count, time_limit_s, open_session)

    def validate(self, journeys: Any, minutes: str | None = None, time_zone: str | None = None) -> Validation:
        """How far the times are from those of recorded journeys.

        `journeys` is a table or a file with a start, an end and a time; a layer of lines with a time; or GPX tracks.
        `minutes` names the column of times, if it has no usual name. `time_zone` turns UTC into local hours.
        """
        return validate(self.session, journeys, minutes, time_zone)

    def calibrate(self, journeys: Any, minutes: str | None = None, time_zone: str | None = None) -> Calibration:
        """Fit the speeds to four in five of the journeys, and judge the fit by the rest.

        The arguments are those of `validate`. The network stays as it is: give the result to another as `calibration`.
        """
        return calibrate(self.session, journeys, minutes, time_zone)

    def index(self, epsilon: float = 0.1, destination: Any = None, table: str = "wspd") -> Index:
        """An index that answers within a factor of 1 + epsilon, with no search."""
        return Index(self, epsilon=epsilon, destination=destination, table=table)

    def to_networkx(self) -> nx.DiGraph:
        """The transportation graph, with the weight `minutes`."""
        return graph_for_networkx(self.scene, self.session.solver.graph(self.session.reporter()))

    def to_geodataframe(self) -> gpd.GeoDataFrame:
        """The transportation graph, one line for each directed edge."""
        return graph_layer(self.scene, self.session.solver.graph(self.session.reporter()))

    def roads(self) -> gpd.GeoDataFrame:
        """The open roads as they were understood: `road_id`, `speed_kmh`, `oneway`, `access`, `setting` and more."""
        return roads_layer(self.scene)

    def obstacles(self) -> gpd.GeoDataFrame:
        """The obstacles as they were understood: merged polygons."""
        return as_layer(self.scene, {}, self.scene.obstacles)

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the prepared network to a file that `load` opens."""
        self.session.protect_inputs(file)
        write_archive(file, "network", *pack_session(self.session), Progress(self.progress, 1, 1))

    def _locate(self, origins: Any, destinations: Any) -> tuple[Places, Places]:
        return self.session.locate(origins, name="origins"), self.session.locate(destinations, name="destinations")

    def __repr__(self) -> str:
        roads = self.scene.roads
        segments = len(roads.xy) - len(roads.alpha)
        obstacles = len(self.scene.obstacles)
        return f"<Network: {segments:,} segments, {obstacles:,} obstacles, in {describe(self.scene.frame.metric_crs)}>"
