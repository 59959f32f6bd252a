"""Which lines make up each ferry, and how long one waits for it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from ...arrays.types import Floats, Ints
from ...errors import InputError
from ...model import Roads, Scene
from ...model.ferries import Ferries
from ...model.frame import parse_crs
from ...model.scene import row_names
from ...search.graphs import components
from ...words.messages import Rows, Text
from ..columns import RowNotes, positive
from .closed import ids_and_lines, rows_with_ids
from .ferry_links import with_links
from .osm.ferries import parse_duration
from .osm.tags import ID_KEYS, Tags

OPTION = "ferry_wait_minutes"
SAME_LINE_M = 1.0  # a ferry lies this close to the line that a scenario has kept of it


@dataclass(frozen=True)
class FerryTags:
    """What the layer says of some of its rows, beside their lines."""

    names: list[str]  # '' for none
    way_ids: list[str]  # OpenStreetMap's, which the stretches of one way share; '' for none
    wait_minutes: Floats  # half the tag `interval`; NaN without one

    @classmethod
    def of(cls, table: pd.DataFrame, notes: RowNotes) -> FerryTags:
        """Read the rows of `table`."""
        tags = Tags(table)
        interval = tags["interval"]
        minutes = interval.map(parse_duration)
        template = "The interval of some ferries is unreadable ({found}), so their wait is not known"
        notes.note("ferries", np.isnan(minutes) & ~interval.isin([""]), template, found=interval)
        ids = [tags[key].map(str, object) for key in ID_KEYS]
        return cls(
            row_names(table) or [""] * len(table), ["".join(each) for each in zip(*ids, strict=True)], minutes / 2
        )


def with_ferries(scene: Scene, table: pd.DataFrame, given: object) -> Scene:
    """Return the scene with its ferries and their waits. `given` is the option, and `table` is the roads' layer."""
    roads = scene.roads
    carried = np.unique(roads.row[roads.carried])
    names = row_names(table, carried) or [""] * len(carried)
    own = given_waits(scene, dict(zip(carried.tolist(), names, strict=True)), given)
    row = np.union1d(carried, np.fromiter(own, dtype=np.int64))
    if not len(row):
        return scene
    notes = RowNotes(scene.report, scene.road_ids[row])
    tags = FerryTags.of(table.iloc[row], notes)
    wait = np.array([own.get(each, usual) for each, usual in zip(row.tolist(), tags.wait_minutes, strict=True)])
    is_given = np.isin(row, list(own))
    notes.note("ferries", ~is_given & (wait > 0), "One waits half the interval of a ferry before each crossing")

    ferry = _ferry_of_rows(roads, row, tags, np.where(is_given, wait, np.nan))
    # A wait that is given for one line holds for the whole ferry, and so does a tag that only one line has.
    for known in (np.where(is_given, wait, np.nan), wait):
        shared = pd.Series(known).groupby(ferry).transform("max").to_numpy()
        wait = np.where(is_given | np.isnan(shared), wait, shared)
        is_given = ~np.isnan(shared)
    ferries = Ferries(row, ferry, wait, tuple(tags.names))
    return with_links(replace(scene, roads=_carrying(roads, row), ferries=ferries))


def given_waits(scene: Scene, names: Mapping[int, str], given: object) -> dict[int, float]:
    """Return the minutes that the option gives. They and the ferries' `names` are by position in `scene.road_ids`."""
    if given is None:
        return {}
    if isinstance(given, (Mapping, pd.Series)):
        return _waits_by_id(scene, dict(given))
    if isinstance(given, (list, tuple)):
        return _waits_by_line(scene, names, given)
    minutes = positive(given, OPTION, or_zero=True)
    if minutes and not names:
        template = (
            "No road is a ferry, so `ferry_wait_minutes` changes nothing. Ferries are known by `preset`, or by the "
            "class ferry in `road_class`"
        )
        scene.report.note("ferries", template, warning=True)
    return dict.fromkeys(names, minutes)


def _waits_by_id(scene: Scene, given: Mapping[object, object]) -> dict[int, float]:
    roads = scene.roads
    waits: dict[int, float] = {}
    for road_id, minutes in given.items():
        rows = rows_with_ids(scene.road_ids, [road_id], OPTION)
        lines = np.isin(roads.row, rows)
        if (lines & roads.anywhere & ~roads.carried).any():
            template = (
                "The road {id} of `ferry_wait_minutes` is not a ferry. Check the id, or give that road the class "
                "ferry or the access ends."
            )
            raise InputError("not a ferry", template, id=road_id)
        wait = positive(minutes, Text("The `ferry_wait_minutes` of the road {id}", id=road_id), or_zero=True)
        waits |= dict.fromkeys(roads.row[lines].tolist(), wait)
    return waits


def _waits_by_line(scene: Scene, names: Mapping[int, str], given: Sequence[object]) -> dict[int, float]:
    """Read a list of lines with their waits, which is how a scenario keeps them when the rows' ids may change.

    Two ferries may take the same course. So a line's `id`, if it has one, must be its ferry's name, or '' for none.
    """
    lines = scene.roads.take(np.flatnonzero(np.isin(scene.roads.row, list(names))))
    shapes = lines.linestrings()
    waits: dict[int, float] = {}
    for each in given:
        if not isinstance(each, Mapping) or not each.keys() >= {"wkt", "crs", "minutes"}:
            template = "`ferry_wait_minutes` takes a number, or a mapping from road ids to minutes, not {given!r}."
            raise InputError("wrong type", template, given=given)
        kept = gpd.GeoSeries.from_wkt([each["wkt"]], crs=parse_crs(each["crs"]))
        band = shapely.multilinestrings(ids_and_lines(kept, scene.frame)[1]).buffer(SAME_LINE_M)
        along = np.setdiff1d(lines.row, lines.row[~shapely.covers(band, shapes)]).tolist()
        rows = [row for row in along if each.get("id", names[row]) == names[row]]
        if not rows:
            template = (
                "No ferry runs along a line of `ferry_wait_minutes` under its old name, so that wait is not used. "
                "Give the sailings of that ferry again"
            )
            scene.report.note("ferries", template, warning=True, rows=Rows.of([each.get("id") or "a line"]))
        waits |= dict.fromkeys(rows, positive(each["minutes"], OPTION, or_zero=True))
    return waits


def _ferry_of_rows(roads: Roads, row: Ints, tags: FerryTags, given_minutes: Floats) -> Ints:
    """Give the rows of one ferry the same number.

    Two rows that meet are one ferry if they have the same name or are the same way of OpenStreetMap. Where no road
    meets them, it is enough that their names do not differ. Rows with different waits are different ferries.
    """
    row_of_point = roads.row.repeat(np.diff(roads.offsets))
    point = roads.xy @ (1, 1j)
    is_aboard = np.isin(row_of_point, row)
    visits = pd.DataFrame({"ferry": row.searchsorted(row_of_point[is_aboard])})
    visits["at_road"] = np.isin(point[is_aboard], point[~is_aboard])
    visits["point"] = np.unique(point[is_aboard], return_inverse=True)[1]
    pairs = visits.merge(visits, on=["point", "at_road"])
    one = pairs["ferry_x"].to_numpy()
    other = pairs["ferry_y"].to_numpy()

    name = np.array([each.casefold() for each in tags.names])
    way_id = np.array(tags.way_ids)
    are_named = (name[one] != "") & (name[other] != "")
    is_same = np.where(are_named, name[one] == name[other], ~pairs["at_road"].to_numpy())
    is_same |= (way_id[one] == way_id[other]) & (way_id[one] != "")
    are_given = ~np.isnan(given_minutes[one] + given_minutes[other])
    difference = np.where(
        are_given, given_minutes[one] - given_minutes[other], tags.wait_minutes[one] - tags.wait_minutes[other]
    )
    is_same &= ~(abs(difference) > 0)
    return components(one[is_same], other[is_same], len(row)).astype(np.int64)


def _carrying(roads: Roads, row: Ints) -> Roads:
    """Make ferries of the rows that only the option calls so. They then carry their walkers."""
    is_new = np.isin(roads.row, row) & ~roads.carried
    walk_alpha = np.where(is_new & np.isfinite(roads.walk_alpha), roads.alpha, roads.walk_alpha)
    return replace(roads, carried=roads.carried | is_new, walk_alpha=walk_alpha)
