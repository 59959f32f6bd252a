"""Facilities and candidates: the user's rows, and where they stand."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.types import Floats, Ints
from ..errors import InputError
from ..inputs.places import read_places
from ..model import Places, Scene
from ..model.scene import CLOSED
from ..outputs.names import input_name
from ..results.columns import stamped
from ..results.session import Session


@dataclass(frozen=True)
class Facilities:
    """F rows, of which some may have no usable position."""

    places: Places  # on open ground
    points: gpd.GeoSeries  # (F,) as given, with the user's index, in the roads' CRS
    scene: Scene

    @classmethod
    def read(cls, session: Session, source: Any, name: str, *, may_be_closed: bool = False) -> Facilities:
        """`name` is what messages call them. At least one must be usable, or else with `may_be_closed` closed."""
        session.forget(name)
        given = read_places(source, session.scene, name=name)
        places = session.locator.locate(given, name, session.scene.report)
        if not places.usable.any() and CLOSED in places.status and may_be_closed:
            return cls(places, gpd.GeoSeries(user_points(session.scene, given.xy), index=given.ids), session.scene)
        if not places.usable.any() and CLOSED in places.status:
            template = "None of the {name} is open: the closed areas hold {rows}. Give one outside them."
            raise InputError("all closed", template, name=name, rows=places.rows(places.status == CLOSED))
        if not places.usable.any():
            raise InputError(
                "no position",
                "None of the {name} has a position that can be used: {status}. Correct their coordinates, or for "
                "those in obstacles raise `max_move_m`.",
                name=name,
                status="; ".join(sorted(set(places.status))),
            )
        session.note(name, "Number of {name}: {usable:,}", name=name, usable=places.usable.sum())
        points = gpd.GeoSeries(user_points(session.scene, given.xy), index=given.ids)
        if isinstance(source, (gpd.GeoDataFrame, gpd.GeoSeries)):
            own = source.geometry.to_crs(points.crs).to_numpy()  # to the last bit, where the CRS is the same
            is_point = shapely.get_type_id(own) == shapely.GeometryType.POINT
            points = gpd.GeoSeries(np.where(is_point, own, points.to_numpy()), index=source.index, crs=points.crs)
        return cls(places, points, session.scene)

    def in_fixed_order(self, *ties: Floats) -> Ints:
        """The usable rows by position, then by `ties` and id, so that no answer hangs on the order of the rows."""
        order = np.lexsort([self.places.ids.astype(str).to_numpy(dtype=str), *ties, *self.places.xy.T])
        return order[self.places.usable[order]]

    def layer(self, rows: Ints, columns: dict[str, Any]) -> gpd.GeoDataFrame:
        """Some rows with their own columns, then `columns`. An own column that holds something else makes way."""
        own: dict[str, Any] = {}
        given = pd.DataFrame() if self.places.attributes is None else self.places.attributes
        for name, values in given.items():
            if name not in columns or values.iloc[rows].tolist() != columns[name].tolist():
                own[input_name(str(name), [*columns, "geometry"], given.columns)] = values.array.take(rows)
        points = self.points.iloc[rows]
        layer = gpd.GeoDataFrame(pd.DataFrame(own | columns, index=points.index), geometry=points.array)
        return stamped(layer, self.scene)


def user_points(scene: Scene, xy: Floats) -> gpd.array.GeometryArray:
    """Local coordinates as points in the roads' CRS, and None for NaN."""
    points = np.where(np.isnan(xy[:, 0]), None, shapely.points(scene.frame.to_user(xy)))
    return gpd.array.from_shapely(points, crs=scene.frame.crs)
