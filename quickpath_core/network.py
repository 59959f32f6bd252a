"""`Network`: roads, obstacles and the questions that can be asked of them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from .errors import InputError, NoPathError
from .geometry.ground import Ground
from .geometry.layout import Layout
from .inputs.frame import describe, parse_crs
from .inputs.places import read_places
from .inputs.scene import read_scene
from .model import Places, Scene
from .progress import Callback, Progress
from .report import Report
from .results.columns import as_layer
from .results.layers import graph_for_networkx, graph_layer, roads_layer
from .results.matrix import MatrixRequest
from .results.path import Path
from .results.paths import pair_up, paths_between
from .search.engine import Engine, build_engine
from .search.locate import IN_OBSTACLE, MOVED, OK, Locator
from .search.nearby import NearbyTrips
from .search.route import Route
from .search.trips import quickest_routes

if TYPE_CHECKING:
    import networkx as nx
    from pyproj import CRS

    from .index import Index
    from .maps.field import Field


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
        progress: Callback | None = None,
    ) -> None:
        scene = read_scene(
            roads,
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
            progress=Progress(progress),
        )
        self._set_up(scene, None, progress)

    @classmethod
    def from_parts(cls, scene: Scene, engine: Engine | None = None) -> Network:
        """A network of a scene that has been read already. For QuickPath's own use."""
        network = cls.__new__(cls)
        network._set_up(scene, engine, None)
        return network

    def _set_up(self, scene: Scene, engine: Engine | None, progress: Callback | None) -> None:
        self.scene = scene
        self.progress = progress  # called with (fraction, message); each call of a method counts from 0 to 1
        self.point_names: set[str] = set()  # the kinds of note in the report that concern queries
        self._engine = engine
        self._ground = engine.ground if engine else Ground(scene.obstacles)
        self._nearby = NearbyTrips(scene)
        self._locator = Locator(scene, self._ground)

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
    def engine(self) -> Engine:
        """The prepared arrays, built on first use. For QuickPath's own use."""
        return self._engine or self._prepared()[0]

    def prepare(self) -> Network:
        """Do now what the first query would do."""
        self._prepared(share=1)[1](1, "Prepared")
        return self

    def locate(self, points: Any, *, name: str) -> Places:
        """The points in local metres, moved out of obstacles. For QuickPath's own use."""
        self.point_names.add(name)
        return self._locator.locate(read_places(points, self.scene, name=name), name)

    def locate_one(self, point: Any, *, name: str) -> Places:
        """As `locate`, for exactly one point, which must be usable."""
        place = self.locate(point, name=name)
        if len(place) != 1:
            raise InputError(f"{name} must be one point, not {len(place):,}. For many, use paths or matrix.")
        if place.status[0] == IN_OBSTACLE:
            raise NoPathError(
                f"The {name} lies inside an obstacle, more than max_move_m = {self.scene.max_move_m:g} m from open "
                "ground. Move the point, or raise max_move_m."
            )
        if not place.usable[0]:
            raise InputError(f"The {name} has {place.status[0]}. Give a point with coordinates.")
        return place

    def path(self, start: Any, end: Any) -> Path:
        """The quickest path between two points. Raises `NoPathError` if there is none."""
        origin, destination = self.locate_one(start, name="start"), self.locate_one(end, name="end")
        route, layout = self._route(origin, destination)
        Progress(self.progress)(1, "Found the path")
        return Path(self, route, MOVED if MOVED in (origin.status[0], destination.status[0]) else OK, layout)

    def paths(self, origins: Any, destinations: Any) -> gpd.GeoDataFrame:
        """The quickest paths between points paired row by row. Either side may be one point."""
        starts, ends = self.locate(origins, name="origins"), self.locate(destinations, name="destinations")
        pair_up(starts, ends)
        engine, progress = self._prepared()
        paths = paths_between(self.scene, engine, starts, ends, progress)
        progress(1, "Found the paths")
        return paths

    def matrix(
        self,
        origins: Any,
        destinations: Any,
        nearest: int | None = None,
        max_minutes: float | None = None,
        executor: Any = None,
    ) -> pd.DataFrame:
        """The time from every origin to every destination, origin by origin.

        `nearest=k` keeps each origin's k quickest, in that order, and `max_minutes` those within that time; an origin
        left with none keeps one row that says why. `executor` is a `concurrent.futures` executor or a Dask client.
        """
        return pd.concat(self._matrix(origins, destinations, nearest, max_minutes, executor, True), ignore_index=True)

    def matrix_chunks(
        self,
        origins: Any,
        destinations: Any,
        nearest: int | None = None,
        max_minutes: float | None = None,
        executor: Any = None,
    ) -> Iterator[pd.DataFrame]:
        """The rows of `matrix`, some origins at a time, so that they need not fit in memory."""
        return self._matrix(origins, destinations, nearest, max_minutes, executor, False)

    def field(
        self, sources: Any, direction: str = "from", delay_minutes: Any = None, max_minutes: float | None = None
    ) -> Field:
        """The time between the quickest of the sources and every place: look-ups, rasters, isochrones, catchments."""
        from .maps.field import Field

        return Field(self, sources, direction=direction, delay_minutes=delay_minutes, max_minutes=max_minutes)

    def index(self, epsilon: float = 0.1, destination: Any = None, table: str = "wspd") -> Index:
        """An index that answers within a factor of 1 + epsilon, with no search."""
        from .index import Index

        return Index(self, epsilon=epsilon, destination=destination, table=table)

    def to_networkx(self) -> nx.DiGraph:
        """The transportation graph, with the weight `minutes`."""
        return graph_for_networkx(self.scene, self.engine)

    def to_geodataframe(self) -> gpd.GeoDataFrame:
        """The transportation graph, one line for each directed edge."""
        return graph_layer(self.scene, self.engine)

    def roads(self) -> gpd.GeoDataFrame:
        """The open roads as they were understood: `road_id`, `speed_kmh`, `oneway`, `access`."""
        return roads_layer(self.scene)

    def obstacles(self) -> gpd.GeoDataFrame:
        """The obstacles as they were understood: merged polygons."""
        return as_layer(self.scene, {}, self.scene.obstacles)

    def save(self, file: str | os.PathLike[str]) -> None:
        """Write the prepared network to a file that `load` opens."""
        from .storage.networks import save_network

        save_network(self, file)

    def _route(self, start: Places, end: Places) -> tuple[Route, Layout]:
        done = 0.0
        if self._engine is None:
            done = 0.05
            if found := self._nearby.route(start.xy, end.xy, Progress(self.progress, 0, done)):
                return found
        engine, progress = self._prepared(done=done)
        route = quickest_routes(engine, start.xy, end.xy, progress)[1][0]
        if route is None:
            raise NoPathError(
                "The end cannot be reached from the start: obstacles enclose one of them, and no road that may be "
                "taken leads across. Check the obstacles, and the one-way and access values of bridges and ferries."
            )
        return route, engine.layout

    def _prepared(self, share: float = 0.9, done: float = 0.0) -> tuple[Engine, Progress]:
        """The engine, and the reporter for what is left of a call after building it."""
        progress = Progress(self.progress, done)
        if self._engine is None:
            self._engine = build_engine(self.scene.roads, self._ground, progress.part(0, share))
            self._nearby, progress = NearbyTrips(self.scene), progress.part(share, 1)
        return self._engine, progress

    def _matrix(
        self, origins: Any, destinations: Any, nearest: Any, max_minutes: Any, executor: Any, in_memory: bool
    ) -> Iterator[pd.DataFrame]:
        starts, ends = self.locate(origins, name="origins"), self.locate(destinations, name="destinations")
        request = MatrixRequest(self.scene, starts, ends, nearest, max_minutes, executor, in_memory)
        return request.chunks(*self._prepared(share=0.4))

    def __repr__(self) -> str:
        roads = self.scene.roads
        segments, obstacles = len(roads.xy) - len(roads.alpha), len(self.scene.obstacles)
        return f"<Network: {segments:,} segments, {obstacles:,} obstacles, in {describe(self.scene.frame.metric_crs)}>"
