"""Facilities and candidates: the user's rows, and where they stand."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ..arrays.idioms import cheapest
from ..arrays.types import Bools, Floats, Geometries, Ints
from ..errors import InputError
from ..inputs.amounts import amounts
from ..inputs.columns import Column, match_name
from ..inputs.places import read_places
from ..inputs.reading import points_for_roads
from ..model import Places, Scene
from ..model.scene import CLOSED, COPIED_COLUMNS
from ..outputs.names import input_name
from ..results.columns import stamped
from ..results.session import Session
from ..types import Amounts, PointsLike
from .doubles import LISTED_TWICE, facility_numbers, near_pairs


@dataclass(frozen=True)
class Facilities:
    """F rows, of which some may have no usable position."""

    places: Places  # on open ground
    points: gpd.GeoSeries  # (F,) as given, with the user's index, in the roads' CRS
    scene: Scene
    name: str  # what messages call them
    shapes: Geometries | None = None  # (F,) as they were drawn, in local metres

    @classmethod
    def read(cls, session: Session, source: PointsLike, name: str, *, may_be_closed: bool = False) -> Facilities:
        """`name` is what messages call them. At least one must be usable, or else with `may_be_closed` closed."""
        session.forget(name)
        if isinstance(source, (str, os.PathLike)):
            source = points_for_roads(source, session.scene.frame)
        given = read_places(source, session.scene, name=name)
        places = session.locator.locate(given, name, session.scene.report)
        points = gpd.GeoSeries(user_points(session.scene, given.xy), index=given.ids)
        if not places.usable.any() and CLOSED in places.status and may_be_closed:
            return cls(places, points, session.scene, name)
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
        if not isinstance(source, (gpd.GeoDataFrame, gpd.GeoSeries)):
            return cls(places, points, session.scene, name)
        own = source.geometry.to_crs(points.crs).to_numpy()  # to the last bit, where the CRS is the same
        is_point = shapely.get_type_id(own) == shapely.GeometryType.POINT
        points = gpd.GeoSeries(np.where(is_point, own, points.to_numpy()), index=source.index, crs=points.crs)
        frame = session.scene.frame
        shapes = shapely.transform(np.where(places.usable, own, None), lambda xy: frame.to_local(xy, frame.crs))
        return cls(places, points, session.scene, name, shapes)

    def counted_once(self, given: Amounts, option: str, *, needs_all: bool = False) -> tuple[Facilities, Floats]:
        """The facilities with one usable row for each, and the amounts that `option` gives them, such as their beds.

        The other rows of a facility get the status LISTED_TWICE and the amount 0. Rows whose amounts differ all stay.
        Rows without a usable position need an amount only with `needs_all`.
        """
        places = self.places
        pairs = near_pairs(places, places, self.shapes)
        facility = facility_numbers(pairs, len(places))
        is_blank = self._blanks(given)
        is_given_elsewhere = is_blank & np.isin(facility, facility[~is_blank])
        numbers = amounts(given, places, option, self.name, among=(places.usable | needs_all) & ~is_given_elsewhere)
        differs = pd.Series(numbers).mask(is_blank).groupby(facility).transform("nunique").to_numpy() > 1

        # A facility keeps a row with an amount and a name if it has one, whatever the order of the rows.
        is_nameless = np.array(places.names) == ""
        is_polygon = np.zeros(len(places), dtype=bool) if self.shapes is None else shapely.area(self.shapes) > 0
        rank = np.lexsort([*places.xy.T, is_polygon, is_nameless, is_blank]).argsort()
        is_double = ~differs | is_blank
        is_double[cheapest(facility, rank.astype(float))] = False
        is_doubtful = differs & ~is_double
        is_doubtful[pairs.one[pairs.may_be_same & (facility[pairs.one] != facility[pairs.other])]] = True

        note = self.scene.report.note
        if is_double.any():
            template = "Some of the {name} are listed twice, and count once"
            note(self.name, template, rows=places.rows(is_double), name=self.name)
        if is_doubtful.any():
            template = (
                "Some of the {name} lie so close together that they may be listed twice, and each row was counted. "
                "Delete any row that repeats another"
            )
            note(self.name, template, rows=places.rows(is_doubtful), warning=True, name=self.name)
        xy = np.where(is_double[:, None], np.nan, places.xy)
        once = replace(places, xy=xy, status=np.where(is_double, LISTED_TWICE, places.status))
        return replace(self, places=once), np.where(is_double, 0, numbers)

    def _blanks(self, given: Amounts) -> Bools:
        """Which rows have no value, if `given` names a column."""
        table = self.places.attributes
        if table is not None and isinstance(given, str) and (column := match_name(given, table.columns)) is not None:
            return Column.of(table[column]).isin([""])
        return np.zeros(len(self.places), dtype=bool)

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
        layer.attrs[COPIED_COLUMNS] = list(own)
        return stamped(layer, self.scene)


def user_points(scene: Scene, xy: Floats) -> gpd.array.GeometryArray:
    """Local coordinates as points in the roads' CRS, and None for NaN."""
    points = np.where(np.isnan(xy[:, 0]), None, shapely.points(scene.frame.to_user(xy)))
    return gpd.array.from_shapely(points, crs=scene.frame.crs)
