"""The tables of speeds that a scenario holds itself, as `{"columns": [...], "rows": [...]}`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..inputs.columns import code, match_name
from ..inputs.roads.class_table import sheet_rows
from ..inputs.terrain.curves import curve_rows
from ..inputs.terrain.speeds import read_cover_speeds
from ..report import Report

TABLE_SETTINGS = ("class_speeds", "cover_speeds", "slope_curve")
MODE_NAMES = ("WALKING", "BICYCLING", "MOTORIZED")  # AccessMod's, in the order of terrain.MODES
Table = dict[str, list[Any]]


def is_table(value: Any) -> bool:
    """Whether a setting is such a table, and not a mapping from classes to speeds."""
    return isinstance(value, Mapping) and value.keys() == {"columns", "rows"}


def as_frame(table: Table) -> pd.DataFrame:
    """Return the table as a DataFrame, which the options take."""
    return pd.DataFrame(table["rows"], columns=table["columns"], dtype=object)


def make_table(columns: Sequence[Any], rows: Sequence[Sequence[Any]]) -> Table:
    """Return a table of these columns and rows. Short rows are filled up with empty cells."""
    width = max(map(len, [columns, *rows]))
    header, *cells = ([*map(_cell, row), *[""] * (width - len(row))] for row in [columns, *rows])
    return {"columns": list(map(str, header)), "rows": cells}


def table_of(name: str, given: Any, encoding: str | None) -> Table:
    """Return the table of one of the TABLE_SETTINGS that was given as a file or a DataFrame."""
    if name == "cover_speeds":
        return _cover_table(given, encoding)
    if isinstance(given, pd.DataFrame):
        return make_table(given.columns, given.to_numpy(dtype=object).tolist())
    if name == "slope_curve":
        return make_table(*curve_rows(given, encoding, Report()))
    return make_table(*sheet_rows(given, encoding, Report())[1:])


def labels_in(table: Any) -> dict[str, str]:
    """What a table calls its classes, if it has the columns class and label."""
    if not is_table(table):
        return {}
    name, label = (match_name(wanted, table["columns"]) for wanted in ("class", "label"))
    if name is None or label is None:
        return {}
    return {code(row[table["columns"].index(name)]): str(row[table["columns"].index(label)]) for row in table["rows"]}


def _cover_table(given: Any, encoding: str | None) -> Table:
    speeds = read_cover_speeds(given, encoding, Report())
    labels = labels_in(table_of("class_speeds", given, encoding))
    rows = [[name, labels.get(name, ""), kmh, MODE_NAMES[mode]] for name, (kmh, mode) in speeds.by_class.items()]
    width = 4 if speeds.has_modes else 3
    return make_table(["class", "label", "speed", "mode"][:width], [row[:width] for row in rows])


def _cell(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    return "" if pd.isna(value) is True else value if isinstance(value, (int, float)) else str(value)
