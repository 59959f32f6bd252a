"""Finds tags in a table, however the program that wrote it has named or packed them."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ....arrays.types import Bools
from ...columns import Column, get_column, match_name

PACKED = ("other_tags", "all_tags", "tags")  # GDAL's and pyrosm's columns for the tags that have none of their own
CLASS_KEYS = ("highway", "fclass", "type")
ID_KEYS = ("osm_id", "osmid")
OTHER_LINES = ("waterway", "railway", "aerialway", "barrier", "power", "natural", "boundary", "route", "man_made")
HEADINGS = ("forward", "backward")
NO = frozenset({"", "no", "0", "false", "f", "none"})  # Geofabrik's bridge and tunnel columns hold T and F

_MODES = ("vehicle", "motor_vehicle", "motorcar", "motorcycle", "emergency", "bicycle")
CONDITIONAL_KEYS = tuple(f"{key}:conditional" for key in ("maxspeed", "oneway", "access", "foot", *_MODES))
CYCLEWAY_KEYS = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")
# These may name a legal limit, such as DE:urban.
ZONE_KEYS = ("zone:maxspeed", "maxspeed:type", "source:maxspeed", "zone:traffic")
KEYS = (
    *CLASS_KEYS,
    *ZONE_KEYS,
    *ID_KEYS,
    *OTHER_LINES,
    *("ferry", "duration", "service", "junction", "motorroad", "bridge", "tunnel", "layer"),
    *("name", "ref", "interval"),
    *("maxspeed", "surface", "tracktype", "smoothness", "sac_scale", "impassable", "status"),
    *("access", *_MODES, "foot", "horse", "psv", "bus", "oneway", "reversed"),
    *(f"{key}:{heading}" for key in ("maxspeed", "access", *_MODES) for heading in HEADINGS),
    *(f"oneway:{mode}" for mode in _MODES),
    *(f"maxspeed:{mode}{heading}" for mode in _MODES for heading in ("", ":forward", ":backward")),
    *CYCLEWAY_KEYS,
    *(f"{key}:oneway" for key in CYCLEWAY_KEYS[1:]),
    *CONDITIONAL_KEYS,
    *("seasonal", "winter_road", "ice_road", "opening_hours", "ford", "maxheight", "maxwidth", "maxweight"),
)
# A shapefile cuts names to ten letters, which leaves these ones unmistakable.
_SHORTENED = ("motor_vehicle", "maxspeed:forward", "maxspeed:backward", "oneway:bicycle")
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')


def _spellings(key: str) -> list[str]:
    """The names that a tag's column may have. GDAL writes '_' for ':'."""
    names = [key, key.replace(":", "_")]
    return [*names, *(name[:10] for name in names)] if key in _SHORTENED else names


COLUMNS = frozenset({*PACKED, *(name for key in KEYS for name in _spellings(key))})


class Tags:
    """A table's rows as tagged features: `tags["oneway"]` is a column, which is blank where the tag is absent."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table = table
        self._columns: dict[str, Column] = {}

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, key: str) -> Column:
        if key not in self._columns:
            self._columns[key] = self._read(key)
        return self._columns[key]

    def __setitem__(self, key: str, column: Column) -> None:
        self._columns[key] = column

    def has(self, key: str, values: Collection[str]) -> Bools:
        """Which rows hold one of these values, alone or in a list such as 'agricultural;forestry'."""
        return self[key].map(lambda text: any(part in values for part in parts(text)), bool)

    def is_set(self, *keys: str) -> Bools:
        """Which rows hold any of these tags, with a value other than 'no'."""
        return np.any([self[key].map(lambda text: not NO.issuperset(parts(text)), bool) for key in keys], axis=0)

    def is_packed(self, key: str) -> bool:
        """Whether any row has this tag among its packed ones."""
        return key in self._unpacked[1]

    def _read(self, key: str) -> Column:
        name = next((name for name in _spellings(key) if match_name(name, self.table.columns) is not None), None)
        own = Column.constant("", len(self)) if name is None else Column.of(get_column(self.table, name, "the preset"))
        if not self.is_packed(key):
            return own
        which, values = self._unpacked
        found = Column.of(pd.Series(values[key], dtype=object).reindex(range(which.max() + 1)))
        return choose(own.isin([""]), Column(found.codes, np.append(found.which, -1)[which]), own)

    @cached_property
    def _unpacked(self) -> tuple[Any, dict[str, dict[int, Any]]]:
        """Each row's number among the distinct packs of tags, and by key the value in each pack that has it."""
        name = next(filter(None, (match_name(name, self.table.columns) for name in PACKED)), None)
        if name is None:
            return None, {}
        given = self.table[name].to_numpy(object)
        packs = [pack if isinstance(pack, str) else _as_text(pack) for pack in np.where(pd.isna(given), "", given)]
        which, distinct = pd.factorize(np.array(packs, dtype=object))
        values: dict[str, dict[int, Any]] = defaultdict(dict)
        for number, pack in enumerate(distinct):
            for key, value in _pairs(pack):
                values[key][number] = value
        return which, values


def _as_text(pack: Any) -> str:
    return json.dumps(dict(pack), default=str) if isinstance(pack, Mapping) else ""


def _pairs(pack: str) -> list[tuple[str, Any]]:
    if not pack.startswith("{"):
        return _PAIR.findall(pack)
    try:
        return list(json.loads(pack).items())
    except ValueError:  # a column of that name which holds something else
        return []


def parts(text: str) -> list[str]:
    """The values in a tag's list."""
    return [part.strip() for part in text.split(";")]


def choose(rows: Bools, one: Column, other: Column) -> Column:
    """The values of `one` in these rows, and those of `other` in the rest."""
    which = np.where(rows, one.which % len(one.codes), other.which % len(other.codes) + len(one.codes))
    return Column([*one.codes, *other.codes], which)


def lowest(column: Column, table: Mapping[str, float]) -> Any:
    """Each row's number in the table: the lowest for a list such as 'path;track', and NaN for a value not in it."""

    def look_up(text: str) -> float:
        return table.get(text, min((table[part] for part in parts(text) if part in table), default=np.nan))

    return column.map(look_up)
