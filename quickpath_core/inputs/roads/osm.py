"""The `osm` preset: what OpenStreetMap's tags say about speed, direction and access."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model import Bools, Ints
from ..columns import Column, RowNotes, column_names, get_column, listing, match_name
from .access import ANYWHERE, ENDS, NONE, SPAN
from .speeds import WALKING_KMH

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
    **dict.fromkeys(["unclassified", "residential", "residential_link", "road", "busway"], 30),
    **dict.fromkeys(["service", "ferry"], 20),
    **dict.fromkeys(["track", *(f"track_grade{grade}" for grade in range(1, 6))], 15),
    "living_street": 10,
    **dict.fromkeys(["pedestrian", "footway", "path", "cycleway", "bridleway", "corridor", "platform"], WALKING_KMH),
    **dict.fromkeys(["crossing", "elevator", "trail"], WALKING_KMH),
    "steps": 3,
    "via_ferrata": 1,
}
_NOT_ROADS = frozenset(
    {"proposed", "planned", "construction", "abandoned", "disused", "razed", "dismantled", "no"}
    | {"raceway", "escape", "services", "rest_area", "bus_stop", "bus_guideway", "emergency_bay"}
)
_MOTORWAYS = frozenset({"motorway", "motorway_link"})
_NO = frozenset({"", "no", "0", "false", "f", "none"})  # Geofabrik's bridge and tunnel columns hold T and F
_AT_GROUND_LEVEL = _NO | {"building_passage", "passage", "covered", "culvert"}
_ALLOWED = frozenset({"yes", "designated", "permissive", "destination"})
_CLASS_COLUMNS = ("highway", "fclass", "type")
_VEHICLE_KEYS = ("access", "vehicle", "motor_vehicle", "motorcar")  # each overrules those before it
_KEYS = ("maxspeed", "oneway", "junction", "bridge", "tunnel", "layer", "route", "motorroad", "foot", *_VEHICLE_KEYS)
COLUMNS = (*_CLASS_COLUMNS, *_KEYS, "other_tags")


@dataclass(frozen=True)
class Tags:
    """What the preset makes of each row."""

    usable: Bools
    classes: Column
    speed: Column
    oneway: Column
    implied_oneway: Bools
    access: Ints


def tag(table: pd.DataFrame, key: str) -> Column:
    """A tag from its own column, or from the `other_tags` that GDAL packs the rest into. Blank if absent."""
    if match_name(key, table.columns) is not None:
        return Column.of(get_column(table, key, "the osm preset"))
    if "other_tags" in table.columns:
        pattern = f'(?:^|,)"{re.escape(key)}"=>"([^"]*)"'
        which, distinct = pd.factorize(table["other_tags"])
        found = Column.of(pd.Series(distinct, dtype=object).str.extract(pattern, expand=False))
        return Column(found.codes, np.append(found.which, -1)[which])
    return Column.constant("", len(table))


def speeds_of_classes(classes: Column, table: dict[str, float]) -> dict[str, float]:
    """The table, plus the lowest speed for each class that is several in one, such as 'path;track'."""
    mixed = {text: [table[part] for part in text.split(";") if part in table] for text in classes.codes}
    return {**{text: min(speeds) for text, speeds in mixed.items() if speeds}, **table}


def is_tunnel(table: pd.DataFrame) -> Bools:
    """Which rows are tagged as any kind of tunnel, a culvert included."""
    return ~tag(table, "tunnel").isin(_NO)


def read_tags(table: pd.DataFrame, road_class: Any, notes: RowNotes) -> Tags:
    """Apply the preset. `road_class` names the column of highway values if the user chose one."""
    highway = _highway(table)
    if highway is None and road_class is None:
        raise InputError(
            "preset='osm' needs OpenStreetMap's highway column, but the roads layer has only "
            f"{listing(column_names(table)) or 'geometry'}. "
            "Name the column that holds such values with road_class, or leave the preset out."
        )
    chosen = None if road_class is None else Column.of(get_column(table, road_class, "road_class"))
    highway = highway or chosen or Column.constant("", len(table))
    ferry = _any_part(tag(table, "route"), {"ferry"}) | highway.isin(["ferry"])
    highway = highway.replace(ferry, "ferry")

    notes.add("osm", highway.isin([""]), "Lines that are neither a highway nor a ferry were skipped")
    message = "Ways that are not roads in use ({values}) were skipped"
    notes.add("osm", highway.isin(_NOT_ROADS), message, values=highway)
    usable = ~highway.isin(_NOT_ROADS | {""})
    closed, walk_only = _bans(table, ferry)
    notes.add("osm", usable & closed, "Ways tagged access=no were skipped")
    usable &= ~closed
    notes.add("osm", usable & walk_only, "Ways closed to motor vehicles have walking speed")

    speed = tag(table, "maxspeed")
    speed = speed.replace(speed.isin(["0"]), "")  # no road has this limit, but Geofabrik writes it for "unknown"
    roundabout = _any_part(tag(table, "junction"), {"roundabout", "circular"})
    return Tags(
        usable=usable,
        classes=highway if chosen is None else chosen.replace(ferry & chosen.isin([""]), "ferry"),
        speed=speed.replace(walk_only & ~highway.isin(["steps"]), "walk"),
        oneway=tag(table, "oneway"),
        implied_oneway=roundabout | highway.isin(["motorway"]),
        access=_access(table, highway, ferry, RowNotes(notes.report, notes.ids, usable)),
    )


def _highway(table: pd.DataFrame) -> Column | None:
    """The highway values, also under the names that shapefile extracts give them."""
    for key in _CLASS_COLUMNS:
        column = tag(table, key)
        known = column.isin(CLASS_SPEEDS).mean()
        if known > 0.5 or (key == "highway" and (known > 0 or match_name(key, table.columns) is not None)):
            return column
    return None


def _any_part(column: Column, values: set[str] | frozenset[str]) -> Bools:
    return column.map(lambda text: not values.isdisjoint(text.split(";")), bool)


def _bans(table: pd.DataFrame, ferry: Bools) -> tuple[Bools, Bools]:
    """Which ways are closed to all, and which only to vehicles. A ferry for walkers still sails at its own speed."""
    no_vehicles = np.zeros(len(table), dtype=bool)
    for key in _VEHICLE_KEYS:
        column = tag(table, key)
        no_vehicles = np.where(column.isin([""]), no_vehicles, column.isin(["no"]))
    foot = tag(table, "foot")
    no_walkers = foot.isin(["no"]) | (tag(table, "access").isin(["no"]) & ~foot.isin(_ALLOWED))
    return no_vehicles & no_walkers, no_vehicles & ~no_walkers & ~ferry


def _access(table: pd.DataFrame, highway: Column, ferry: Bools, notes: RowNotes) -> Ints:
    motorway = _any_part(highway, _MOTORWAYS) | _any_part(tag(table, "motorroad"), {"yes"})
    tunnel = tag(table, "tunnel").map(lambda text: not _AT_GROUND_LEVEL.issuperset(text.split(";")), bool)
    # A layer other than 0 says that the way passes over or under something, even where the bridge tag is missing.
    bridge = ~tag(table, "bridge").isin(_NO) | ~tag(table, "layer").isin(_NO)
    access = np.select([ferry, motorway | tunnel, bridge], [ENDS, NONE, SPAN], ANYWHERE)
    notes.add("access", access == NONE, "Motorways and tunnels cannot be joined or left on foot")
    notes.add("access", (access == SPAN) | ferry, "Bridges and ferries are joined and left only at their ends")
    return access
