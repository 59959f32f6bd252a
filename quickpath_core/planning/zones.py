"""The zones by which people are counted. Each person is in one zone or in none."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..errors import InputError
from ..inputs.columns import flat_ids, listing, require_column
from ..inputs.crs.choice import in_degrees, require_crs
from ..inputs.places import active_geometry
from ..inputs.reading import load_layer
from ..inputs.shapes import POLYGON, single_parts, type_names
from ..messages import Rows
from ..model import Floats, Geometries, Ints
from ..model.frame import around_longitude, as_wkt, transform
from ..outputs.counts import count_of
from ..results.session import Session

NO_ZONE = -1


class Zones:
    """Polygons, named by the column `zone_id` or by their index. Rows with one name are one zone."""

    def __init__(self, session: Session, zones: Any, zone_id: Any) -> None:
        self._session, self._in_several, self._outside = session, 0.0, 0.0
        session.scene.report.forget("zones")
        layer = load_layer(zones) if isinstance(zones, (str, os.PathLike)) else zones
        if not isinstance(layer, (gpd.GeoDataFrame, gpd.GeoSeries)):
            template = "`zones` must be a GeoDataFrame of polygons or a file, not a {given}."
            raise InputError("wrong type", template, given=type(zones).__name__)
        shapes = active_geometry(layer, "zones")
        self._crs = as_wkt(require_crs(shapes.crs, "zones"))
        self._is_geographic = in_degrees(shapes.crs)
        parts, row = single_parts(shapely.make_valid(shapely.transform(shapes.to_numpy(), self._rounded)))
        is_area = shapely.get_dimensions(parts) == POLYGON
        if not is_area.any():
            template = "`zones` must be polygons, but the layer is {found}. Choose another layer."
            raise InputError("wrong geometry", template, found=type_names(parts))
        zone_of_row, self.ids = _names(layer, zone_id)
        self._parts, self._zone = parts[is_area], zone_of_row[row[is_area]]
        shapely.prepare(self._parts)
        self._area = np.bincount(self._zone, shapely.area(self._parts), len(self.ids))
        if len(empty := np.flatnonzero(self._area == 0)):
            template = "Some zones have no polygon, and so no people"
            session.note("zones", template, rows=Rows.of(self.ids[empty]), warning=True)

    def of(self, xy: Floats, people: Floats, pulse: Callable[[], None]) -> Ints:
        """The zone of each local point, or NO_ZONE. Of several, the smallest takes it."""
        own = self._in_own_crs(xy)
        zone, is_shared = np.full(len(xy), NO_ZONE), np.zeros(len(xy), dtype=bool)
        by_x = own[:, 0].argsort()
        sorted_x, boxes = own[by_x, 0], shapely.bounds(self._parts)
        first, stop = sorted_x.searchsorted(boxes[:, 0]), sorted_x.searchsorted(boxes[:, 2], side="right")
        smallest_first = np.lexsort((self._zone, self._area[self._zone]))
        for part in smallest_first[(stop > first)[smallest_first]]:
            near = by_x[first[part] : stop[part]]
            near = near[(own[near, 1] >= boxes[part, 1]) & (own[near, 1] <= boxes[part, 3])]
            if len(near):
                inside = near[shapely.intersects_xy(self._parts[part], *own[near].T)]
                zone[inside[zone[inside] == NO_ZONE]] = self._zone[part]
                is_shared[inside[zone[inside] != self._zone[part]]] = True
                pulse()
        self._in_several += people[is_shared].sum()
        self._outside += people[zone == NO_ZONE].sum()
        return zone

    def report(self) -> None:
        """Note the people so far who are not in exactly one zone."""
        if self._in_several:
            template = "{people} people lie in several zones or on a border, and count in the smallest of those zones"
            self._session.note("zones", template, people=count_of(self._in_several))
        if self._outside:
            template = "{people} people lie outside every zone, and are counted apart"
            self._session.note("zones", template, people=count_of(self._outside))

    def shapes(self, crs: Any) -> Geometries:
        """One multipolygon for each zone, in `crs`."""
        shapes = np.full(len(self.ids), shapely.MultiPolygon(), dtype=object)
        for zone, parts in pd.Series(self._parts).groupby(self._zone):
            shapes[zone] = shapely.multipolygons(shapely.get_parts(shapely.union_all(parts.to_numpy())))
        return shapely.transform(shapes, lambda xy: transform(xy, self._crs, as_wkt(crs)))

    def local_shapes(self) -> Geometries:
        """The polygons in local metres."""
        return shapely.transform(self._parts, lambda xy: self._session.scene.frame.to_local(xy, self._crs))

    def _in_own_crs(self, xy: Floats) -> Floats:
        """A zone's sides are straight only in its own CRS."""
        frame = self._session.scene.frame
        own = transform(xy + frame.origin, frame.metric_crs, self._crs)
        own = np.where(np.isfinite(own), own, np.nan)
        if self._is_geographic and (east := shapely.total_bounds(self._parts)[2]) > 180:
            own = around_longitude(own, east - 179)
        return self._rounded(own)

    def _rounded(self, xy: Floats) -> Floats:
        """To some microns, so that a point on a border stays on it on its way through the metric CRS and back."""
        return xy.round(10 if self._is_geographic else 5)


def read_zones(session: Session, zones: Any, zone_id: Any) -> Zones | None:
    """The zones, if any are given."""
    if zones is None and zone_id is not None:
        template = "`zone_id` names a column of the zones, but there are none. Give zones, or leave out `zone_id`."
        raise InputError("missing option", template)
    return None if zones is None else Zones(session, zones, zone_id)


def _names(layer: gpd.GeoDataFrame | gpd.GeoSeries, zone_id: Any) -> tuple[Ints, pd.Index]:
    """Each row's zone, and the zones' ids."""
    names = flat_ids(layer.index)
    if zone_id is not None and zone_id != layer.index.name:
        columns = layer.columns if isinstance(layer, gpd.GeoDataFrame) else []
        names = pd.Index(layer[require_column(zone_id, columns, "zone_id", "The zones layer")])
    zone, ids = pd.factorize(names)
    if (zone < 0).any():
        template = "The zones have no `zone_id` in rows {index}. Fill it in."
        raise InputError("unnamed zones", template, index=listing(layer.index[zone < 0], 10))
    return zone, pd.Index(ids)
