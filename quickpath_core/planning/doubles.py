"""Recognising one facility in two rows, such as OpenStreetMap's node and building, or the rows of two lists."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from ..arrays.types import Bools, Floats, Geometries, Ints
from ..inputs.columns import code
from ..model import Places
from ..model.scene import NAME_COLUMNS, are_row_numbers, row_names
from ..search.graphs import components

LISTED_TWICE = "listed twice"  # the status of a row whose facility counts in another row
SAME_PLACE_M = 25
SAME_NAME_M = 100  # rows of one name that are this near are one facility
NAMESAKE_M = 300  # and up to this distance they may be one


@dataclass(frozen=True)
class Pairs:
    """P pairs of rows that lie near each other."""

    one: Ints
    other: Ints
    metres: Floats
    is_same: Bools  # the two rows are plainly one facility
    may_be_same: Bools  # the two rows are perhaps one facility
    lacks_name: Bools  # one of the rows has no name, or neither has


def near_pairs(first: Places, second: Places, shapes: Geometries | None = None) -> Pairs:
    """The pairs of a usable row of `first` and one of `second`, which are in the same plane.

    For a list that is paired with itself, `shapes` may give its rows as they were drawn.
    """
    here = _points(first) if shapes is None else shapes
    there = _points(second) if shapes is None else shapes
    one, other = shapely.STRtree(there).query(here, predicate="dwithin", distance=NAMESAKE_M)
    are_usable = first.usable[one] & second.usable[other]
    one = one[are_usable]
    other = other[are_usable]
    metres = shapely.distance(here[one], there[other])
    name = _names(first)[one]
    other_name = _names(second)[other]
    lacks_name = (name == "") | (other_name == "")
    are_namesakes = (name == other_name) & ~lacks_name
    is_in_building = (metres == 0) & ((shapely.area(here[one]) > 0) != (shapely.area(there[other]) > 0))
    # A building with several facilities in it is not plainly one of them.
    building = np.where(shapely.area(here[one]) > 0, one, other)
    is_in_building &= np.bincount(building, is_in_building)[building] <= 2  # each pair is there in both orders
    is_same = (are_namesakes & (metres <= SAME_NAME_M)) | (is_in_building & lacks_name)
    # Names that differ only in a number, such as Engine 1 and Engine 2, were told apart on purpose.
    are_numbered = (_without_numbers(name) == _without_numbers(other_name)) & ~lacks_name
    may_be_same = ~is_same & (are_namesakes | ((metres <= SAME_PLACE_M) & ~are_numbered))
    return Pairs(one, other, metres, is_same, may_be_same, lacks_name)


def facility_numbers(pairs: Pairs, count: int) -> Ints:
    """A number for each of the `count` rows of one list. Rows that are plainly one facility share their number."""
    return components(pairs.one[pairs.is_same], pairs.other[pairs.is_same], count)


def first_rows(places: Places) -> Ints:
    """For each row, the first row of the same facility."""
    facility = facility_numbers(near_pairs(places, places), len(places))
    return np.unique(facility, return_index=True)[1][facility]


def _points(places: Places) -> Geometries:
    xy = places.xy if places.given_xy is None else places.given_xy
    points = shapely.points(np.nan_to_num(xy))
    points[~places.usable] = None
    return points


def _names(places: Places) -> NDArray[np.object_]:
    """The name of each row without its case, accents and punctuation. Ids count as names if they repeat."""
    names = row_names(places.attributes)
    ids = places.ids
    if not names and not are_row_numbers(ids) and (str(ids.name).casefold() in NAME_COLUMNS or not ids.is_unique):
        names = places.names
    spelled = [re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", code(name))) for name in names]
    return np.array(spelled or [""] * len(places), dtype=object)


def _without_numbers(names: NDArray[np.object_]) -> NDArray[np.object_]:
    return np.array([re.sub(r"\d", "", name) for name in names], dtype=object)
