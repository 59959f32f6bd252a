"""One quickest path."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from ..arrays.idioms import expand, run_starts
from ..arrays.types import Floats, Geometries, Ints
from ..errors import NoPathError
from ..geometry.vectors import norm
from ..model import MOVED, OK, Places, ids_or_null
from ..model.solver import OFFROAD, TRANSIT, Profile, Route
from ..outputs import write
from ..outputs.notebook import summary_html
from ..outputs.phrases import climb
from ..outputs.plot import plot
from ..outputs.profile import plot_profile
from ..outputs.themes import draw_path
from ..types import CrsLike, FilePath
from ..words.arguments import SHARED
from ..words.docstrings import with_arguments
from .columns import as_layer, stamped
from .ferry_waits import with_ferry_waits
from .session import HasSession

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LINE_COLUMNS = ("line", "from_stop", "to_stop")


def step_lengths(route: Route) -> Floats:
    """Give the length of each step of a route, in metres."""
    return norm(np.diff(route.xy, axis=0))


def _modes(road: Ints) -> NDArray[np.str_]:
    """Name the way of travel on each of some roads."""
    return np.select([road == OFFROAD, road == TRANSIT], ["offroad", "transit"], "road")


@with_arguments(SHARED)
class Path:
    """A way from one point to another. `Network.path` and `Index.path` make it.

    Attributes
    ----------
    minutes : float
        The travel time, with all the waits.
    length_m : float
        The whole length.
    offroad_m : float
        The length that is off the roads.
    ascent_m, descent_m : float or None
        The metres climbed and descended. They are None without elevation.
    status : {'ok', 'moved'}
        The status is 'moved' if an end was moved out of an obstacle.
    network : Network
        The network that the path was found in.

    Examples
    --------
    >>> import quickpath_core as qp
    >>> from quickpath_core.sample import valley_town
    >>> town = valley_town()
    >>> path = qp.Network(town.roads, **town.options).path(town.start, town.end)
    >>> path
    <Path: 20.26 minutes, 7,953 m, of which 1,006 m off-road>
    >>> path.to_file("trip.gpx")
    """

    def __init__(self, network: HasSession, route: Route, status: str = OK) -> None:
        self.network = network
        self.status = status
        self._scene = network.session.scene
        self._route = with_ferry_waits(self._scene, route)
        self._length = step_lengths(route)
        self.minutes = route.total_minutes
        self.length_m = float(self._length.sum())
        self.offroad_m = float(self._length[route.road == OFFROAD].sum())
        rise = None if route.profile is None or route.profile.height_m is None else np.diff(route.profile.height_m)
        self.ascent_m = None if rise is None else float(np.maximum(rise, 0).sum())
        self.descent_m = None if rise is None else float(np.maximum(-rise, 0).sum())

    @cached_property
    def geometry(self) -> shapely.LineString:
        """The whole path in the roads' CRS."""
        return self._scene.frame.geometries_to_user(self._line())[0]

    @cached_property
    def legs(self) -> gpd.GeoDataFrame:
        """A line for each road, each walk and any wait before a ride, in travel order.

        The columns are `mode`, `road_id`, `speed_kmh`, `length_m`, `minutes` and `riding`. A wait has the mode
        'boarding'. A ride on public transport has the mode 'transit', with `line`, `from_stop` and `to_stop`.
        If the roads have ferries, the column `ferry` is true for a crossing, and the wait for it is the leg before.
        """
        scene = self._scene
        route = self._route
        begins = run_starts(route.road) | run_starts(route.riding)
        waits_at = np.array([wait.point for wait in route.waits], dtype=np.intp)
        begins[waits_at[waits_at < len(begins)]] = True
        begins[[ride.first_step for ride in route.line_rides]] = True
        first = np.flatnonzero(begins)
        leg, point = expand(first, np.diff(first, append=len(route.road)) + 1)
        road = route.road[first]
        lines = shapely.linestrings(route.xy[point], indices=leg)
        columns: dict[str, Any] = {
            "mode": _modes(road).astype(object),
            "road_id": np.maximum(road, OFFROAD),
            "speed_kmh": route.speed_kmh[first].round(11),
            "length_m": np.add.reduceat(self._length, first),
            "minutes": np.add.reduceat(route.minutes, first),
            "riding": route.riding[first],
        }
        if route.profile is not None:  # the speed changes along a leg, so give its mean
            minutes = columns["minutes"]
            speed = columns["speed_kmh"]
            columns["speed_kmh"] = np.divide(0.06 * columns["length_m"], minutes, speed, where=minutes > 0).round(9)
            if route.profile.height_m is not None:
                rise = np.diff(route.profile.height_m)
                piece_leg = (begins.cumsum() - 1)[route.profile.step]
                columns["ascent_m"] = np.bincount(piece_leg, np.maximum(rise, 0))
                columns["descent_m"] = np.bincount(piece_leg, np.maximum(-rise, 0))
        if len(scene.ferries.row):
            columns["ferry"] = np.isin(road, scene.ferries.row)
        if scene.transit is not None:
            for name in LINE_COLUMNS:
                columns[name] = np.full(len(first), None, dtype=object)
                for ride in route.line_rides:
                    columns[name][first.searchsorted(ride.first_step)] = getattr(ride, name)
        for wait in reversed(route.waits):
            row = first.searchsorted(wait.point)
            waiting: dict[str, Any] = dict.fromkeys(LINE_COLUMNS)
            waiting.update(mode="boarding", road_id=OFFROAD, minutes=wait.minutes)
            columns = {name: np.insert(values, row, waiting.get(name, 0)) for name, values in columns.items()}
            lines = np.insert(lines, row, shapely.linestrings(route.xy[[wait.point] * 2]))
        return as_layer(scene, columns | {"road_id": ids_or_null(scene.road_ids, columns["road_id"])}, lines)

    @cached_property
    def profile(self) -> pd.DataFrame:
        """Points along the way: `distance_m`, `minutes` and, with elevation, `height_m`.

        `speed_kmh`, `mode` and `riding` are those of the stretch that starts at the point, or ends at the last one.
        """
        route = self._route
        pieces = route.profile or Profile(np.arange(len(route.road)), self._length, route.minutes, None)
        speed = np.divide(
            0.06 * pieces.metres, pieces.minutes, route.speed_kmh[pieces.step], where=pieces.minutes > 1e-9
        )
        step = np.append(pieces.step, pieces.step[-1])
        waited = sum(wait.minutes * (step >= wait.point) for wait in route.waits)
        columns = {
            "distance_m": np.append(0, pieces.metres.cumsum()),
            "minutes": np.append(0, pieces.minutes.cumsum()) + waited,
            **({} if pieces.height_m is None else {"height_m": pieces.height_m}),
            "speed_kmh": np.append(speed, speed[-1]),
            "mode": _modes(route.road[step]),
            "riding": route.riding[step],
        }
        if len(self._scene.ferries.row):
            columns["ferry"] = np.isin(route.road[step], self._scene.ferries.row)
        return stamped(pd.DataFrame(columns), self._scene)

    def to_geodataframe(self) -> gpd.GeoDataFrame:
        """Give the path as a layer of one row.

        Returns
        -------
        geopandas.GeoDataFrame
            One line with `minutes`, `length_m`, `offroad_m` and `status`. Elevation adds `ascent_m` and `descent_m`.
        """
        heights = () if self.ascent_m is None else ("ascent_m", "descent_m")
        columns = {name: [getattr(self, name)] for name in ("minutes", "length_m", "offroad_m", *heights, "status")}
        return as_layer(self._scene, columns, self._line())

    def to_file(self, path: FilePath) -> None:
        """Write the path's legs, or a map of the path.

        Parameters
        ----------
        path
            The extension names the format, as for `write`. A .gpx file holds one track, for a GPS device or a phone.
        """
        write(self.legs, path, network=self.network)

    def plot(
        self, ax: Axes | None = None, *, title: str | None = None, credit: str | None = None, crs: CrsLike | None = None
    ) -> Axes:
        """Draw the path over the roads and obstacles.

        Returns
        -------
        matplotlib.axes.Axes
            The axes with the map.
        """
        return plot(draw_path(self, crs=crs or self.network.crs).captioned(title, credit), ax)

    def plot_profile(self, ax: Axes | None = None, *, title: str | None = None) -> Axes:
        """Draw a chart of the height and the speed along the way.

        Returns
        -------
        matplotlib.axes.Axes
            The axes with the heights, or with the speeds if there is no elevation.
        """
        return plot_profile(self.profile, ax, title=title)

    def _line(self) -> Geometries:
        return shapely.linestrings(self._route.xy[None])

    def _repr_html_(self) -> str:
        facts = {"Status": self.status}
        if self.ascent_m is not None and self.descent_m is not None:
            facts["Climb"] = climb(self.ascent_m, self.descent_m)
        return summary_html(repr(self), facts, self.network, lambda: draw_path(self))

    def __repr__(self) -> str:
        return f"<Path: {self.minutes:.2f} minutes, {self.length_m:,.0f} m, of which {self.offroad_m:,.0f} m off-road>"


def path_between(network: HasSession, origin: Places, destination: Places, route: Route | None) -> Path:
    """The path of a solver's route between two single places. Raises `NoPathError` if there is none."""
    if route is None:
        raise NoPathError(
            "no path",
            "The end cannot be reached from the start: obstacles enclose one of them, and no road that may be taken "
            "leads across. Check the obstacles, and the one-way and access values of bridges and ferries.",
        )
    return Path(network, route, MOVED if MOVED in (origin.status[0], destination.status[0]) else OK)
