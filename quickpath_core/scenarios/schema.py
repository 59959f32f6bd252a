"""The schema of a scenario. That of an option follows from what `options.py` says that the option takes.

It holds each value to its type. Whether a value suits the layers is found when the network is made.
"""

from __future__ import annotations

import re
from itertools import accumulate

import numpy as np
import shapely

from ..inputs.transit.lines import HOW_FAST, HOW_OFTEN
from ..journeys.fits import FIT_SCHEMA
from ..options import OPTIONS, QUESTION_SETTINGS, Option
from ..storage.documents import document
from ..storage.schema import (
    Anything,
    Boolean,
    Either,
    Json,
    ListOf,
    MapOf,
    Null,
    Number,
    Record,
    Row,
    Schema,
    SchemaError,
    String,
)
from ..words.labels import LANGUAGES

DEEPEST_BRACKETS = 16  # GEOS and pyproj read brackets by recursion, so thousands of levels end the process
MOST_SCENARIOS = 1000  # in a project


class _Bracketed(String):
    """Text whose brackets are nested no deeper than those of any real geometry or CRS."""

    def _checked(self, value: Json, key: str) -> str:
        text = super()._checked(value, key)
        steps = (1 if bracket in "([{" else -1 for bracket in re.findall(r"[][(){}]", text))
        if max(accumulate(steps, lambda depth, step: max(depth + step, 0)), default=0) > DEEPEST_BRACKETS:
            raise SchemaError(f"{key} has brackets that are nested more than {DEEPEST_BRACKETS} deep")
        return text


class _Wkt(_Bracketed):
    """A geometry with finite coordinates, as well-known text."""

    def _checked(self, value: Json, key: str) -> str:
        text = super()._checked(value, key)
        try:
            with np.errstate(invalid="ignore", over="ignore"):
                geometry = shapely.from_wkt(text)
        except (shapely.errors.ShapelyError, NotImplementedError, UnicodeError):
            raise self.refusal(value, key) from None
        if not np.isfinite(shapely.get_coordinates(geometry)).all():
            raise SchemaError(f"{key} has a coordinate that is not a number")
        return text


class _Table(Record):
    """A table in which no row is longer than the header."""

    def _checked(self, value: Json, key: str) -> dict[str, Json]:
        table = super()._checked(value, key)
        width = len(table["columns"])
        for position, row in enumerate(table["rows"]):
            if len(row) > width:
                raise SchemaError(f"{key}.rows[{position}] has {len(row)} cells, but there are {width} columns")
            row.extend([""] * (width - len(row)))
        return table


_AMOUNT = Number(least=0)
_SCALAR = Either(String(), Number(), Boolean())
_CELL = Either(_SCALAR, Null())
_PATH = String("a path", may_be_blank=False)
_PATHS = Either(_PATH, ListOf(_PATH, may_be_empty=False), called="a path in quotes, or a list of one or more paths")
_COLUMN = Either(String(), Number(whole=True), Boolean(), called="the name of a column in quotes")
_SPEED = Either(String(), _AMOUNT, Row(_SCALAR), called="a number of 0 or more, or text in quotes")
_CRS = Either(_Bracketed("a CRS"), Number(least=0, whole=True), MapOf(Anything()), called='a CRS such as "EPSG:4326"')
SHAPE = Record({"wkt": _Wkt("a geometry as WKT", longest=50_000_000), "crs": Either(_CRS, Null())})
_CLOSED_ROAD = Either(
    _SCALAR,
    Record(SHAPE.required, {"id": _SCALAR}),
    Record({"former_id": _SCALAR}),
    called="a road's id, or { } with its wkt and crs",
)
DRAWN_LINE = Record(
    {"wkt": SHAPE.required["wkt"], "crs": _CRS},
    {
        **dict.fromkeys([*HOW_OFTEN, *HOW_FAST], Either(Number(above=0), Null())),
        **dict.fromkeys(["name", "stops", "oneway"], _CELL),
    },
)
DRAWN_ROAD = Record(
    DRAWN_LINE.required, {"speed_kmh": Either(_AMOUNT, Null()), **dict.fromkeys(["name", "highway", "oneway"], _CELL)}
)
DRAWN_LINES = {"transit": DRAWN_LINE, "added_roads": DRAWN_ROAD}  # the settings that can hold lines themselves
_POSITION = Row(Number(), Number())
_KNOWN_TRIP = Record(
    {"start": _POSITION, "end": _POSITION, "minutes": Number(above=0)}, {"crs": Either(_CRS, Null()), "name": String()}
)
_TABLE = Either(
    _PATH,
    _Table({"columns": ListOf(_SCALAR), "rows": ListOf(ListOf(_CELL))}),
    MapOf(Either(_CELL, ListOf(_SCALAR))),
    ListOf(ListOf(_CELL)),
    called="a path or a name in quotes, or a table",
)
_MASKS = Either(
    _PATH, ListOf(Either(_PATH, Null(), called=_PATH.wanted)), called="a path in quotes, or a list of paths"
)


def _lines(drawn: Record) -> Schema:
    """Return the schema of a setting that holds layers of lines, and lines that were drawn."""
    item = Either(_PATH, drawn, called="a path in quotes, or { } with a line's wkt and crs")
    return Either(item, ListOf(item), called="a path in quotes, or a list of paths and lines")


_BY_WHAT_IT_TAKES: dict[str, Schema] = {
    **dict.fromkeys(["M", "MIN", "DEGREES", "HOUR", "PERCENT"], _AMOUNT),
    **dict.fromkeys(["KMH", "COLUMN|KMH", "COLUMN|NUMBER"], _SPEED),
    **dict.fromkeys(["COLUMN", "COLUMN|VALUE"], _COLUMN),
    **dict.fromkeys(["", "UNIT", "CODE", "TIME"], String()),
    "NAME": Either(String(), Number(least=0, whole=True), called="a name in quotes"),
    "CODES": Either(MapOf(String()), String(), Row(), Boolean(), called="codes and their directions in { }"),
    "IDS": Either(_CLOSED_ROAD, ListOf(_CLOSED_ROAD), called="a list of roads"),
    "FACTOR": Either(String(), _AMOUNT, MapOf(_AMOUNT)),
    "MIN|ID=MIN": Either(
        _AMOUNT, MapOf(_AMOUNT), ListOf(Record({**SHAPE.required, "minutes": _AMOUNT}, {"id": _SCALAR}))
    ),
    "CRS": _CRS,
    "FILE": _PATHS,
    "FILE|NAME": _TABLE,
}
# These take more than their declaration says, or have no declaration.
_BY_NAME: dict[str, Schema] = {
    "roads": _PATH,
    "class_speeds": _TABLE,
    "obstacles": _MASKS,
    "within": _MASKS,
    "closures": Either(_PATH, SHAPE, ListOf(Either(_PATH, SHAPE))),
    "calibration": Either(_PATH, FIT_SCHEMA),
    "known_trips": Either(_PATH, ListOf(_KNOWN_TRIP)),
    **{name: _lines(drawn) for name, drawn in DRAWN_LINES.items()},
    **dict.fromkeys(["facilities", "population", "zones", "places"], _PATHS),
    "direction": String(choices=("to", "from")),
    "delay_minutes": Either(String(may_be_blank=False), _AMOUNT, called="the name of a column, or a number"),
    "minutes": Either(_AMOUNT, ListOf(_AMOUNT, may_be_empty=False), called="a number, or a list of numbers"),
    "language": String(choices=tuple(LANGUAGES)),
    "weight": Either(String(), _AMOUNT, ListOf(_AMOUNT), MapOf(_AMOUNT), called="the name of a column, or a number"),
    "zone_id": _COLUMN,
    "credit": String(),
    "spread": Boolean(),
    "nearest_zone_m": _AMOUNT,
}


def _of_setting(name: str, option: Option | None) -> Schema:
    """A setting of an unknown kind may be any single value. Null puts any setting back to its default."""
    declared = _SCALAR if option is None else _BY_WHAT_IT_TAKES.get(option.takes, _SCALAR)
    schema = _BY_NAME.get(name, declared)
    return Either(schema, Null(), called=schema.wanted)


SETTINGS = Record({}, {name: _of_setting(name, OPTIONS.get(name)) for name in ("roads", *OPTIONS, *QUESTION_SETTINGS)})
_REQUIRED = {"name": String("a name", may_be_blank=False), "settings": SETTINGS}
_OPTIONAL = {"based_on": Either(String(), Null())}
SCENARIO_RECORD = Record(_REQUIRED, _OPTIONAL)  # a scenario within a project or a study
SCENARIO_FILE = document(_REQUIRED, _OPTIONAL)
PROJECT_SCENARIOS = document({"scenarios": ListOf(SCENARIO_RECORD, longest=MOST_SCENARIOS)})
