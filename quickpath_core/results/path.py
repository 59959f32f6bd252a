"""One quickest path."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import shapely

from ..geometry.arrays import expand, norm, run_starts
from ..geometry.layout import Layout
from ..geometry.walking import TOUCH
from ..graph.graph import WALK
from ..model import Floats, Geometries
from ..search.locate import OK
from ..search.route import Route
from .columns import as_layer, ids_or_null

if TYPE_CHECKING:
    from ..network import Network


def tidy(route: Route) -> tuple[Route, Floats]:
    """The route without its steps of no length, and the lengths of the others. A route that goes nowhere keeps one."""
    kept = np.flatnonzero(norm(np.diff(route.xy, axis=0)) > TOUCH / 10)
    if not len(kept):
        return Route(route.xy[[0, -1]], np.array([WALK])), np.zeros(1)
    xy = route.xy[np.concatenate([[0], kept[:-1] + 1, [-1]])]
    return Route(xy, route.segment[kept]), norm(np.diff(xy, axis=0))


class Path:
    """A way from one point to another.

    Attributes: `minutes`, `length_m`, `offroad_m`, `geometry` (a LineString in the roads' CRS), `legs`, `status`
    (`ok`, or `moved` if an end was moved out of an obstacle) and the `network` that it was found in.
    """

    def __init__(self, network: Network, route: Route, status: str = OK, layout: Layout | None = None) -> None:
        layout = layout or network.engine.layout
        self.network, self.status = network, status
        self._route, self._length = tidy(route)
        on_road = self._route.segment != WALK
        self._alpha, self._row = np.ones(len(on_road)), np.full(len(on_road), -1)
        self._alpha[on_road] = layout.alpha[self._route.segment[on_road]]
        self._row[on_road] = layout.row[self._route.segment[on_road]]
        self.minutes = float(self._length @ self._alpha / network.scene.metres_per_minute)
        self.length_m = float(self._length.sum())
        self.offroad_m = float(self._length[~on_road].sum())

    @cached_property
    def geometry(self) -> shapely.LineString:
        """The whole path in the roads' CRS."""
        return self.network.scene.frame.geometries_to_user(self._line())[0]

    @cached_property
    def legs(self) -> gpd.GeoDataFrame:
        """One row for each road and each walk, in travel order."""
        scene = self.network.scene
        first = np.flatnonzero(run_starts(self._row))
        leg, point = expand(first, np.diff(first, append=len(self._row)) + 1)
        length, row, alpha = np.add.reduceat(self._length, first), self._row[first], self._alpha[first]
        columns = {
            "mode": np.where(row < 0, "offroad", "road"),
            "road_id": ids_or_null(scene.road_ids, row),
            "speed_kmh": (scene.offroad_speed / alpha).round(11),
            "length_m": length,
            "minutes": length * alpha / scene.metres_per_minute,
        }
        return as_layer(scene, columns, shapely.linestrings(self._route.xy[point], indices=leg))

    def to_geodataframe(self) -> gpd.GeoDataFrame:
        """The path as a layer of one row."""
        columns = {name: [getattr(self, name)] for name in ("minutes", "length_m", "offroad_m", "status")}
        return as_layer(self.network.scene, columns, self._line())

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the path over the roads and obstacles with matplotlib, and return the axes."""
        from ..outputs.plot import plot_path

        return plot_path(self, ax, **options)

    def _line(self) -> Geometries:
        return shapely.linestrings(self._route.xy[None])

    def __repr__(self) -> str:
        return f"<Path: {self.minutes:.2f} minutes, {self.length_m:,.0f} m, of which {self.offroad_m:,.0f} m off-road>"
