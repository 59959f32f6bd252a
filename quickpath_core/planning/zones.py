"""The zones by which people are counted. Each person is in one zone or in none."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Floats, Geometries, Ints
from ..errors import InputError
from ..inputs.columns import positive
from ..inputs.crs.choice import in_degrees, require_crs
from ..inputs.dependencies import layers_behind, source_name
from ..inputs.places import active_geometry
from ..inputs.reading import load_layer
from ..inputs.shapes import POLYGON, single_parts, type_names
from ..model import ids_or_null
from ..model.frame import around_longitude, as_wkt, transform
from ..outputs.phrases import count_of
from ..results.columns import stamped
from ..results.session import Session
from ..types import LayerLike
from ..words.messages import Rows
from .cutting import cut, narrow
from .optimise.rows import sums_by
from .people import People
from .study_area import sides_of
from .zone_ids import identify

NO_ZONE = -1


class Parts(NamedTuple):
    """Some people in P parts, each of which lies in one zone."""

    point: Ints  # (P,) the point whose people they are
    zone: Ints  # (P,) or NO_ZONE
    share: Floats  # (P,) of the people of that point


class Zones:
    """Polygons, named by the column `zone_id` or by their index.

    People outside them all count in the nearest, if that is within `nearest_zone_m`.
    """

    def __init__(self, session: Session, zones: LayerLike, zone_id: str | None, nearest_zone_m: float = 0) -> None:
        self._session = session
        self._in_several = 0.0
        self._outside = 0.0
        self._adopted = 0.0
        self._narrow: dict[float, Geometries] = {}
        self._reach_m = positive(nearest_zone_m, "nearest_zone_m", or_zero=True)
        self.origin = source_name(zones)
        self.values = {"zone_id": zone_id, "nearest_zone_m": self._reach_m or None}  # for a report
        session.forget("zones")
        session.scene.files.update(layers_behind(zones))
        layer = load_layer(zones) if isinstance(zones, (str, os.PathLike)) else zones
        if not isinstance(layer, (gpd.GeoDataFrame, gpd.GeoSeries)):
            template = "`zones` must be a GeoDataFrame of polygons or a file, not a {given}."
            raise InputError("wrong type", template, given=type(zones).__name__)
        shapes = active_geometry(layer, "zones")
        self._crs = as_wkt(require_crs(shapes.crs, "zones"))
        self._is_geographic = in_degrees(shapes.crs)
        valid = shapely.make_valid(shapely.transform(shapes.to_numpy(), self._rounded))
        parts, row = single_parts(valid)
        is_area = shapely.get_dimensions(parts) == POLYGON
        if not is_area.any():
            template = "`zones` must be polygons, but the layer is {found}. Choose another layer."
            raise InputError("wrong geometry", template, found=type_names(parts))
        zone_of_row, self.ids, self.names = identify(session, layer, valid, zone_id)
        self._parts = parts[is_area]
        self._zone = zone_of_row[row[is_area]]
        shapely.prepare(self._parts)
        self._area = np.bincount(self._zone, shapely.area(self._parts), len(self.ids))
        if len(empty := np.flatnonzero(self._area == 0)):
            template = "Some zones have no polygon, and so no people"
            session.note("zones", template, rows=Rows.of(self.ids[empty]), warning=True)

    def of(self, xy: Floats, people: Floats, pulse: Callable[[], None]) -> Ints:
        """The zone of each local point, or NO_ZONE. Of several, the smallest takes it."""
        own = self._in_own_crs(xy)
        zone = np.full(len(xy), NO_ZONE)
        is_shared = np.zeros(len(xy), dtype=bool)
        by_x = own[:, 0].argsort()
        x, y = (axis[by_x] for axis in own.T)
        boxes = shapely.bounds(self._parts)
        first = x.searchsorted(boxes[:, 0])
        stop = x.searchsorted(boxes[:, 2], side="right")
        smallest_first = np.lexsort((self._zone, self._area[self._zone]))
        # The points are often a strip of a raster, which most zones lie north or south of.
        is_near = (stop > first) & (boxes[:, 1] <= np.fmax.reduce(y, initial=-np.inf))
        is_near &= boxes[:, 3] >= np.fmin.reduce(y, initial=np.inf)
        for part in smallest_first[is_near[smallest_first]]:
            strip = y[first[part] : stop[part]]
            near = first[part] + np.flatnonzero((strip >= boxes[part, 1]) & (strip <= boxes[part, 3]))
            if len(near):
                inside = by_x[near[shapely.intersects_xy(self._parts[part], x[near], y[near])]]
                zone[inside[zone[inside] == NO_ZONE]] = self._zone[part]
                is_shared[inside[zone[inside] != self._zone[part]]] = True
                pulse()
        if self._reach_m:
            outside = np.flatnonzero(zone == NO_ZONE)
            zone[outside] = self.nearest(xy[outside], self._reach_m)[0]
            self._adopted += people[outside][zone[outside] != NO_ZONE].sum()
        self._in_several += people[is_shared].sum()
        self._outside += people[zone == NO_ZONE].sum()
        return zone

    def shares(self, people: People, pulse: Callable[[], None]) -> Parts:
        """Divide the people among the zones.

        A point is one part, unless it stands for a raster's cell that meets a narrow zone. That cell is cut by area.
        """
        point: Ints = np.arange(len(people))
        xy = people.home
        share = np.ones(len(people))
        if people.are_cells and len(faces := self.narrower_than(people.spacing_m)):
            half_m = people.spacing_m / 2
            point, pieces, share = cut(shapely.box(*(xy - half_m).T, *(xy + half_m).T), faces)
            xy = xy[point]
            xy[share < 1] = shapely.get_coordinates(shapely.point_on_surface(pieces[share < 1]))
        return Parts(point, self.of(xy, people.count[point] * share, pulse), share)

    def narrower_than(self, spacing_m: float) -> Geometries:
        """The ground of the zones that points of this spacing could miss, in local metres."""
        if spacing_m not in self._narrow:
            self._narrow[spacing_m] = narrow(self.local_shapes, spacing_m)
        return self._narrow[spacing_m]

    def nearest(self, xy: Floats, most_m: float) -> tuple[Ints, Floats]:
        """For local points outside every zone, the nearest one and its distance; NO_ZONE and inf beyond `most_m`."""
        zone = np.full(len(xy), NO_ZONE)
        metres = np.full(len(xy), np.inf)
        placed = np.flatnonzero(~np.isnan(xy[:, 0]))
        sides, zone_of_side = self._sides
        (point, side), distance = sides.query_nearest(
            shapely.points(xy[placed]), max_distance=most_m, return_distance=True, all_matches=False
        )
        zone[placed[point]] = zone_of_side[side]
        metres[placed[point]] = distance
        return zone, metres

    @cached_property
    def _sides(self) -> tuple[shapely.STRtree, Ints]:
        """Each straight side of the polygons, and its zone."""
        local = shapely.transform(self._parts, lambda xy: self._session.scene.frame.to_local(xy, self._crs))
        sides, part = sides_of(local)
        return sides, self._zone[part]

    def report(self) -> None:
        """Note the people so far who are not in exactly one zone."""
        if self._in_several:
            template = "{people} people lie in several zones or on a border, and count in the smallest of those zones"
            self._session.note("zones", template, people=count_of(self._in_several))
        if self._adopted:
            template = (
                "{people} people lie outside every zone but within {metres:,g} m of one, and count in the nearest"
            )
            self._session.note("zones", template, people=count_of(self._adopted), metres=self._reach_m)
        if self._outside:
            template = (
                "{people} people lie outside every zone, and are counted apart. `nearest_zone_m` gives those near a "
                "zone to it"
            )
            self._session.note("zones", template, people=count_of(self._outside))

    def layer(self, columns: dict[str, Floats]) -> gpd.GeoDataFrame:
        """The polygons with their `zone_id` and the columns, less any last row for the people in no zone."""
        scene = self._session.scene
        table = {"zone_id": self.ids, **{name: values[: len(self.ids)] for name, values in columns.items()}}
        return stamped(gpd.GeoDataFrame(table, geometry=self.shapes(scene.frame.crs), crs=scene.frame.crs), scene)

    def ids_for(self, rows: int) -> Any:
        """The ids for a table with a row for each zone. A further row, for the people in no zone, gets NULL."""
        return ids_or_null(self.ids, np.where(np.arange(rows) < len(self.ids), np.arange(rows), -1))

    def shapes(self, crs: Any) -> Geometries:
        """One multipolygon for each zone, in `crs`."""
        shapes = np.full(len(self.ids), shapely.MultiPolygon(), dtype=object)
        for zone, parts in pd.Series(self._parts).groupby(self._zone):
            shapes[zone] = shapely.multipolygons(shapely.get_parts(shapely.union_all(parts.to_numpy())))
        return shapely.transform(shapes, lambda xy: transform(xy, self._crs, as_wkt(crs)))

    @cached_property
    def local_shapes(self) -> Geometries:
        """One multipolygon for each zone, in local metres."""
        frame = self._session.scene.frame
        return shapely.transform(self.shapes(frame.metric_crs), lambda xy: xy - frame.origin)

    def _in_own_crs(self, xy: Floats) -> Floats:
        """A zone's sides are straight only in its own CRS."""
        frame = self._session.scene.frame
        own = transform(frame.to_metric(xy), frame.metric_crs, self._crs)
        own = np.where(np.isfinite(own), own, np.nan)
        if self._is_geographic and (east := shapely.total_bounds(self._parts)[2]) > 180:
            own = around_longitude(own, east - 179)
        return self._rounded(own)

    def _rounded(self, xy: Floats) -> Floats:
        """To some microns, so that a point on a border stays on it on its way through the metric CRS and back."""
        return xy.round(10 if self._is_geographic else 5)


def read_zones(
    session: Session, zones: LayerLike | None, zone_id: str | None, nearest_zone_m: float = 0
) -> Zones | None:
    """The zones, if any are given."""
    if zones is None and zone_id is not None:
        template = "`zone_id` names a column of the zones, but there are none. Give zones, or leave out `zone_id`."
        raise InputError("missing option", template)
    return None if zones is None else Zones(session, zones, zone_id, nearest_zone_m)


def required(zones: Zones | None) -> Zones:
    """Return the zones, or refuse to make a layer of zones if there are none."""
    if zones is None:
        raise InputError("missing option", "A layer of zones needs zones. Give the polygons to count by.")
    return zones


def zone_sums(
    zones: Zones | None, people: People, pulse: Callable[[], None], *amounts: Floats, parts: Parts | None = None
) -> Floats:
    """(amounts, zones) with one more column if anyone is in no zone. Without zones, the one column is for everyone."""
    if zones is None:
        return np.sum(amounts, axis=1, keepdims=True)
    point, zone, share = parts or zones.shares(people, pulse)
    zone = zone % (len(zones.ids) + 1)
    return np.array([sums_by(zone, amount[point] * share, len(zones.ids)) for amount in amounts])
