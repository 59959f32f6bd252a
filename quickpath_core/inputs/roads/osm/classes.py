"""Which ways are roads, of what class, and each class's usual speed."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ....arrays.types import Bools
from ....errors import InputError
from ...columns import Column, RowNotes, column_names, get_column, listing, match_name
from ..speeds import WALKING_KMH
from .tags import CLASS_KEYS, ID_KEYS, OTHER_LINES, Tags, choose

FERRY = "ferry"
CAR_TRAIN = "shuttle_train"
PIER = "pier"
MOTORWAYS = frozenset({"motorway", "motorway_link"})
STAIRS = {"steps": 3.0, "via_ferrata": 1.0}  # slower than walking, and never ridden
PATHS = frozenset(
    {"pedestrian", "footway", "path", "cycleway", "bridleway", "corridor", "platform", "crossing", "elevator", "trail"}
    | {PIER}
)
TRACKS = ("track", *(f"track_grade{grade}" for grade in range(1, 6)))
CLASS_SPEEDS: dict[str, float] = {
    "motorway": 100,
    "motorway_link": 60,
    "trunk": 80,
    "trunk_link": 50,
    "primary": 60,
    "primary_link": 40,
    "secondary": 50,
    "secondary_link": 40,
    "tertiary": 40,
    "tertiary_link": 30,
    **dict.fromkeys(["unclassified", "residential", "residential_link", "road", "unknown", "busway"], 30),
    "service": 20,
    **dict.fromkeys(TRACKS, 15),
    "living_street": 10,
    **dict.fromkeys(PATHS, WALKING_KMH),
    **STAIRS,
    FERRY: 20,
    CAR_TRAIN: 40,
}
NOT_ROADS = frozenset(
    {"proposed", "planned", "construction", "abandoned", "disused", "razed", "dismantled", "no"}
    | {"raceway", "escape", "services", "rest_area", "bus_stop", "bus_guideway", "emergency_bay"}
)


def highway_column(tags: Tags) -> Column | None:
    """The highway values, also under the names that shapefile extracts give them."""
    for key in CLASS_KEYS:
        known = tags[key].isin(CLASS_SPEEDS).mean()
        if known > 0.5 or (key == "highway" and (known > 0 or match_name(key, tags.table.columns) is not None)):
            return tags[key]
    return None


def read_classes(tags: Tags, table: pd.DataFrame, road_class: Any) -> tuple[Column, Column]:
    """Each way's kind by its tags, and its class in a table of speeds, which differs only with `road_class`."""
    chosen = None if road_class is None else Column.of(get_column(table, road_class, "road_class"))
    highway = highway_column(tags) or chosen
    kind = highway or tags["highway"]
    kind = kind.replace(kind.isin([""]) & tags.has("man_made", {PIER}), PIER)
    for route in (FERRY, CAR_TRAIN):
        kind = kind.replace(tags.has("route", {route}), route)
    if highway is None and kind.isin([""]).all():
        raise InputError(
            "missing column",
            "`preset='osm'` needs OpenStreetMap's highway column, but the roads layer has only {table}. Name the "
            "column that holds such values with `road_class`, or do without `preset`.",
            table=listing(column_names(table)) or "geometry",
        )
    return kind, kind if chosen is None else choose(chosen.isin([""]), kind, chosen)


def in_use(tags: Tags, notes: RowNotes) -> Bools:
    """Which ways carry travellers today."""
    kind = tags["highway"]
    is_other = kind.isin([""])
    # A line of OpenStreetMap's own has an id, or a tag that says what else it is. Any other line may have been drawn.
    is_drawn = is_other & ~tags.is_set(*ID_KEYS, *OTHER_LINES) if is_other.any() else is_other
    template = (
        "Some lines have no class in the column highway, so they were skipped. Give planned roads and bridges as "
        "`added_roads`, or fill in their class"
    )
    notes.note("osm", is_drawn, template, warning=True)
    notes.note("osm", is_other & ~is_drawn, "Lines that are neither a highway, a ferry nor a pier were skipped")
    notes.note("osm", kind.isin(NOT_ROADS), "Ways that are not roads in use ({found}) were skipped", found=kind)
    return ~kind.isin(NOT_ROADS | {""})
