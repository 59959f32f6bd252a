"""The columns that the options name."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ...options import Options
from ..columns import Column, code, get_column, match_name
from .levels import level_names
from .osm.tags import PACKED, Tags
from .presets import preset_columns
from .speeds import parse_speed


def wanted_columns(options: Options) -> list[str]:
    """The names that may be columns worth reading."""
    named = (options.speed, options.walk_speed, options.road_class, options.alpha, options.oneway, options.access)
    names = [name for name in (*named, options.speed_factor, options.road_id, options.level) if isinstance(name, str)]
    names += level_names(options.level)
    return [*names, *(PACKED if names else ()), *sorted(preset_columns(options.preset))]


def named_column(table: pd.DataFrame, name: Any, option: str) -> Column:
    """The column of this name, or else the tag that is packed under it."""
    if isinstance(name, str) and match_name(name, table.columns) is None and (tags := Tags(table)).is_packed(name):
        return tags[name]
    return Column.of(get_column(table, name, option))


def names_column(value: Any, table: pd.DataFrame) -> bool:
    """Whether an option that takes a column or a number is the former. Text may be either."""
    if not isinstance(value, str):
        return False
    return match_name(value, table.columns) is not None or not parse_speed(code(value)) >= 0
