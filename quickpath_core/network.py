"""`Network`: roads, obstacles and the questions that can be asked of them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Literal

import geopandas as gpd
import pandas as pd

from .field import Field
from .index import Index
from .inputs.scene import read_scene
from .journeys.applying import calibrated
from .journeys.calibration import Calibration, calibrate, fit_of
from .journeys.known_trips import known_trips_table, with_known_trips
from .journeys.planned import tuned_like
from .journeys.validation import Validation, validate
from .model import Places, Scene
from .model.frame import describe, parse_crs
from .options import OPTIONS, Options
from .outputs.notebook import summary_html
from .outputs.themes import draw_network
from .planning.methods import PlanningMethods
from .report import Report, warning_once
from .results.columns import as_layer
from .results.layers import graph_for_networkx, graph_layer, roads_layer
from .results.matrix import MatrixRequest
from .results.path import Path, path_between
from .results.paths import paths_between
from .results.session import Session
from .runtime.progress import Callback, Progress
from .runtime.progress_bar import as_callback
from .sessions import open_session, pack_session
from .storage.archive import write_archive
from .tours.via import has_points, path_via
from .types import (
    Amounts,
    AreasLike,
    CrsLike,
    Direction,
    DurationUnit,
    ExecutorLike,
    FilePath,
    JourneysLike,
    KnownTripsLike,
    LayerLike,
    PointsLike,
    RasterLike,
    RoadDirection,
    RoadsLike,
    SpeedTable,
    TableLike,
    TransitLike,
    TripName,
    Vehicle,
)
from .words.arguments import SHARED
from .words.docstrings import with_arguments

if TYPE_CHECKING:
    import networkx as nx
    from pyproj import CRS


_OPTION_HELP = {name: option.help for name, option in OPTIONS.items()}


@with_arguments(SHARED | _OPTION_HELP)
class Network(PlanningMethods):
    """Roads, each at its speed, and the land between them, around obstacles.

    Times are in minutes, lengths in metres and speeds in km/h. Points are given, and vector results come back, in the
    roads' CRS. A network and its results can be pickled, without the progress callback. Use `save` to keep a network.

    Parameters
    ----------
    roads
        A GeoDataFrame of lines, a file or an OSMnx graph. With None, all travel is off-road.

    Examples
    --------
    >>> import quickpath_core as qp
    >>> from quickpath_core.sample import valley_town
    >>> town = valley_town()
    >>> network = qp.Network(town.roads, speed="speed_kmh", oneway="oneway", access="access", obstacles=town.water)
    >>> round(network.path(town.start, town.end).minutes, 1)
    20.3
    >>> network.matrix(town.homes, town.clinics, nearest=1).columns.tolist()
    ['origin_id', 'destination_id', 'minutes', 'status']
    """

    _tune = staticmethod(tuned_like)

    def __init__(
        self,
        roads: RoadsLike | None,
        *,
        speed: str | float | None = None,
        speed_unit: str = "km/h",
        road_class: str | None = None,
        class_speeds: SpeedTable | None = None,
        default_speed: float | str = 50,
        offroad_speed: float | str = 5,
        alpha: str | float | None = None,
        oneway: str | bool | None = None,
        oneway_values: Mapping[str, RoadDirection] | Mapping[int, RoadDirection] | None = None,
        default_direction: RoadDirection = "both",
        access: str | None = None,
        obstacles: AreasLike | None = None,
        barrier_width_m: float = 1,
        max_move_m: float = 100,
        preset: Literal["osm", "overture"] | None = None,
        crs: CrsLike | None = None,
        layer: str | None = None,
        road_id: str | None = None,
        encoding: str | None = None,
        trip: TripName = "mixed",
        walk_speed: str | float | None = None,
        boarding_minutes: float = 0,
        ferry_wait_minutes: float | Mapping[Hashable, float] | None = None,
        max_gap_m: float = 0,
        vehicle: Vehicle = "car",
        within: AreasLike | None = None,
        closures: AreasLike | None = None,
        land_cover: RasterLike | LayerLike | None = None,
        cover_class: str | None = None,
        cover_speeds: SpeedTable | None = None,
        elevation: RasterLike | None = None,
        max_slope_deg: float | None = None,
        cell_size_m: float | None = None,
        traffic: Literal["typical", "none"] | None = None,
        country: str | None = None,
        speed_factor: float | str | Mapping[str, float] = 1,
        slope_curve: TableLike | Mapping[float, float] = "tobler",
        calibration: Calibration | FilePath | None = None,
        hour: int | None = None,
        percentile: float = 50,
        missing_cover: Literal["open", "blocked"] | None = None,
        closed_roads: Iterable[Hashable] | gpd.GeoDataFrame | None = None,
        level: str | None = None,
        crossings: Literal["junctions", "overpasses"] | None = None,
        built_up: Literal["auto", "everywhere", "none"] | AreasLike | None = None,
        transit: TransitLike | None = None,
        depart: str | date | None = None,
        window_minutes: int = 60,
        margin_minutes: float = 1,
        max_walk_minutes: float = 30,
        setting: Literal["rural", "suburban", "urban"] | None = None,
        known_trips: KnownTripsLike | None = None,
        added_roads: LayerLike | Sequence[LayerLike] | None = None,
        progress: Callback | bool | None = None,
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
            ferry_wait_minutes=ferry_wait_minutes,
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
            transit=transit,
            depart=depart,
            window_minutes=window_minutes,
            margin_minutes=margin_minutes,
            max_walk_minutes=max_walk_minutes,
            missing_cover=missing_cover,
            closed_roads=closed_roads,
            level=level,
            crossings=crossings,
            built_up=built_up,
            setting=setting,
            known_trips=known_trips,
            added_roads=added_roads,
        )
        callback = as_callback(progress)
        fit = fit_of(calibration)
        with warning_once(Report()):
            scene = read_scene(roads, options, Progress(callback))
            scene = with_known_trips(scene, roads, options, Progress(callback, 1, 1))
        self.session = open_session(calibrated(scene, fit, hour, percentile), callback)

    @classmethod
    def on(cls, session: Session) -> Network:
        """The network of a scene that has been read already. For QuickPath's own use."""
        network = cls.__new__(cls)
        network.session = session
        return network

    def fork(self, progress: Callback | bool | None = None) -> Network:
        """Share the prepared network with another thread or user. Nothing is copied or prepared again.

        Returns
        -------
        Network
            The same network with its own `report` and `progress`.
        """
        return Network.on(self.session.fork(as_callback(progress)))

    @property
    def scene(self) -> Scene:
        """The layers as they were read. For QuickPath's own use."""
        return self.session.scene

    @property
    def progress(self) -> Callback | None:
        """The function that is called with a fraction and a message. Set it to True for a progress bar."""
        return self.session.callback

    @progress.setter
    def progress(self, callback: Callback | bool | None) -> None:
        self.session.callback = as_callback(callback)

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
        """The projected CRS that QuickPath computes in, and in which rasters come back."""
        return parse_crs(self.scene.frame.metric_crs)

    @property
    def trip_label(self) -> str:
        """The kind of trip, the vehicle and the traffic, in words."""
        return self.scene.label

    def prepare(self) -> Network:
        """Do now the preparation that the first query would do.

        Returns
        -------
        Network
            This network.
        """
        progress = self.session.reporter()
        self.session.solver.prepare(progress)
        progress(1, "Prepared")
        return self

    def path(self, start: PointsLike, end: PointsLike, via: PointsLike | None = None) -> Path:
        """Find the quickest path between two points.

        Parameters
        ----------
        via
            Points to pass on the way, in their order. An own vehicle stays where it was parked at each of them.

        Returns
        -------
        Path
            The path, with its time, its length and its legs.

        Raises
        ------
        NoPathError
            If the end cannot be reached from the start.
        """
        origin = self.session.locate_one(start, name="start")
        destination = self.session.locate_one(end, name="end")
        if via is not None and has_points(via):
            return path_via(self, origin, destination, via)
        progress = self.session.reporter()
        _, (route,) = self.session.solver.routes(origin.xy, destination.xy, progress)
        path = path_between(self, origin, destination, route)
        progress(1, "Found the path")
        return path

    def paths(self, origins: PointsLike, destinations: PointsLike) -> gpd.GeoDataFrame:
        """Find the quickest paths between points that are paired row by row. Either side may be one point.

        Returns
        -------
        geopandas.GeoDataFrame
            A line for each pair, with `origin_id`, `destination_id`, `minutes`, `length_m`, `offroad_m` and `status`.
            A pair without a path keeps its row, with NaN.
        """
        return paths_between(self.session, *self._locate(origins, destinations))

    def matrix(
        self,
        origins: PointsLike,
        destinations: PointsLike,
        nearest: int | None = None,
        max_minutes: float | None = None,
        executor: ExecutorLike | None = None,
        lengths: bool = False,
        skip_self: bool = False,
    ) -> pd.DataFrame:
        """Compute the time from every origin to every destination.

        Parameters
        ----------
        max_minutes
            Keep only the pairs within this time. An origin that is left with no pair keeps one row that says why.

        Returns
        -------
        pandas.DataFrame
            A row for each pair, origin by origin, with `origin_id`, `destination_id`, `minutes` and `status`.
        """
        request = MatrixRequest(
            self.session, *self._locate(origins, destinations), nearest, max_minutes, executor, lengths, skip_self
        )
        return request.whole()

    def matrix_chunks(
        self,
        origins: PointsLike,
        destinations: PointsLike,
        nearest: int | None = None,
        max_minutes: float | None = None,
        executor: ExecutorLike | None = None,
        lengths: bool = False,
        skip_self: bool = False,
    ) -> Iterator[pd.DataFrame]:
        """Compute the rows of `matrix` for some origins at a time, so that they need not all fit in memory.

        Parameters
        ----------
        max_minutes
            Keep only the pairs within this time. An origin that is left with no pair keeps one row that says why.

        Returns
        -------
        iterator of pandas.DataFrame
            The pieces of the matrix, which `write_chunks` can write to one file.
        """
        request = MatrixRequest(
            self.session, *self._locate(origins, destinations), nearest, max_minutes, executor, lengths, skip_self
        )
        return request.chunks()

    def field(
        self,
        sources: PointsLike,
        direction: Direction = "from",
        delay_minutes: Amounts | None = None,
        max_minutes: float | None = None,
    ) -> Field:
        """Compute the time between the quickest of some sources and every place.

        Parameters
        ----------
        sources
            One point or many, such as clinics or fire stations. The index of a GeoDataFrame gives their ids.
        direction
            Whether the trips go 'from' the sources or 'to' them.
        delay_minutes
            Minutes that are added to each source's times: the name of a column, one number, or a number for each.
        max_minutes
            Places beyond this time, delay included, get no time. A limit also cuts the work.

        Returns
        -------
        Field
            The times, for look-ups, rasters, isochrones, catchments and coverage.
        """
        return Field(self, sources, direction=direction, delay_minutes=delay_minutes, max_minutes=max_minutes)

    def validate(
        self,
        journeys: JourneysLike,
        minutes: str | None = None,
        time_zone: str | None = None,
        *,
        start_time: str | None = None,
        end_time: str | None = None,
        duration_unit: DurationUnit | None = None,
    ) -> Validation:
        """Measure how far the network's times are from the times of recorded journeys.

        Returns
        -------
        Validation
            The errors, overall and for each journey.
        """
        return validate(
            self.session,
            journeys,
            minutes,
            time_zone,
            start_time=start_time,
            end_time=end_time,
            duration_unit=duration_unit,
        )

    def calibrate(
        self,
        journeys: JourneysLike,
        minutes: str | None = None,
        time_zone: str | None = None,
        *,
        start_time: str | None = None,
        end_time: str | None = None,
        duration_unit: DurationUnit | None = None,
    ) -> Calibration:
        """Fit the speeds to four in five of some recorded journeys, and judge the fit by the other journeys.

        Returns
        -------
        Calibration
            The fit. This network stays as it is, so give the fit to a new network as `calibration`.
        """
        return calibrate(
            self.session,
            journeys,
            minutes,
            time_zone,
            start_time=start_time,
            end_time=end_time,
            duration_unit=duration_unit,
        )

    def known_trips(self) -> pd.DataFrame:
        """Give the trips of the option `known_trips`, with the model's time beside the time that you gave.

        Returns
        -------
        pandas.DataFrame
            A row for each trip, with its `name`, your `minutes`, the `modelled` minutes without the factor, the
            `fitted` minutes with the factor, and a `status` that says why a trip was left out.
        """
        return known_trips_table(self.scene)

    def index(
        self, epsilon: float = 0.1, destination: PointsLike | None = None, table: Literal["wspd", "full"] = "wspd"
    ) -> Index:
        """Build an index that gives travel times by look-up, within a factor of 1 + `epsilon`.

        Parameters
        ----------
        epsilon
            The greatest relative error, from 0.001 up. With 0.1, a time is at most 10% too long.
        destination
            One fixed destination. Queries then take only their origins.
        table
            'wspd' stores a time for each well-separated pair of clusters, and 'full' a time for each pair of vertices.

        Returns
        -------
        Index
            The index, which can be queried and saved.
        """
        return Index(self, epsilon=epsilon, destination=destination, table=table)

    def to_networkx(self) -> nx.DiGraph:
        """Export the graph of the roads and of the walks between them to NetworkX.

        Returns
        -------
        networkx.DiGraph
            The edges have the weight `minutes`, and the nodes have `x` and `y` in the roads' CRS.
        """
        return graph_for_networkx(self.scene, self.session.solver.graph(self.session.reporter()))

    def to_geodataframe(self) -> gpd.GeoDataFrame:
        """Export the graph of the roads and of the walks between them as a layer.

        Returns
        -------
        geopandas.GeoDataFrame
            A line for each directed edge, with `from_node`, `to_node`, `mode`, `road_id`, `length_m` and `minutes`.
        """
        return graph_layer(self.scene, self.session.solver.graph(self.session.reporter()))

    def roads(self) -> gpd.GeoDataFrame:
        """Give the open roads as they were understood.

        Returns
        -------
        geopandas.GeoDataFrame
            Lines with `road_id`, `speed_kmh`, `oneway`, `access`, `walk_kmh`, `ridden`, `road_class` and `setting`.
        """
        return roads_layer(self.scene)

    def obstacles(self) -> gpd.GeoDataFrame:
        """Give the obstacles as they were understood.

        Returns
        -------
        geopandas.GeoDataFrame
            The merged polygons.
        """
        return as_layer(self.scene, {}, self.scene.obstacles)

    def built_up(self) -> gpd.GeoDataFrame:
        """Give the built-up ground, on which one travels only along roads.

        Returns
        -------
        geopandas.GeoDataFrame
            The merged polygons. With `built_up='everywhere'` they are one box around all the layers.
        """
        return as_layer(self.scene, {}, self.scene.built_up.areas)

    def save(self, file: FilePath) -> None:
        """Write the prepared network to a file that `load` opens. The usual extension is .qpn."""
        write_archive(file, "network", *pack_session(self.session), self.scene.files, Progress(self.progress, 1, 1))

    def _locate(self, origins: PointsLike, destinations: PointsLike) -> tuple[Places, Places]:
        return self.session.locate(origins, name="origins"), self.session.locate(destinations, name="destinations")

    def __repr__(self) -> str:
        roads = self.scene.roads
        segments = len(roads.xy) - len(roads.alpha)
        obstacles = len(self.scene.obstacles)
        return f"<Network: {segments:,} segments, {obstacles:,} obstacles, in {describe(self.scene.frame.metric_crs)}>"

    def _repr_html_(self) -> str:
        facts = {"CRS of the results": describe(self.scene.frame.crs)}
        return summary_html(repr(self), facts, self, lambda: draw_network(self))
