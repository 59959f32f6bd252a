"""Combines the options, the preset and the columns into each road's weight, direction and access."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model import Bools, Floats, Ints
from ...model.trip import usual_walk_alpha, usually_ridden
from ...report import Report
from ..columns import Column, RowNotes, code, column_names, get_column, match_name, positive
from ..shapes import mask_of
from . import osm
from .access import ACCESS_NAMES, ANYWHERE, NONE, road_access
from .class_table import read_class_table
from .directions import BOTH, CLOSED, FORWARD, direction_named, road_directions
from .speeds import SpeedSources, clean_class_speeds, one_speed, own_alphas, parse_speed, road_speeds, unit_factor


@dataclass(frozen=True)
class RoadOptions:
    """The options of `Network` that concern the roads' columns."""

    speed: Any
    speed_unit: str
    road_class: str | None
    class_speeds: Any
    default_speed: float | str
    offroad_speed: float
    alpha: Any
    oneway: str | bool | None
    oneway_values: Mapping[Any, str] | None
    default_direction: str
    access: str | None
    walk_speed: Any
    osm: bool
    encoding: str | None

    def columns(self) -> list[str]:
        """The names that may be columns worth reading."""
        named = (self.speed, self.road_class, self.alpha, self.oneway, self.access, self.walk_speed)
        return [name for name in named if isinstance(name, str)] + list(osm.COLUMNS if self.osm else ["other_tags"])


@dataclass(frozen=True)
class Attributes:
    """One value per row of the roads layer."""

    is_open: Bools
    alpha: Floats
    direction: Ints
    access: Ints
    walk_alpha: Floats
    ridden: Bools


def read_attributes(table: pd.DataFrame, options: RoadOptions, notes: RowNotes, rows_with_lines: Ints) -> Attributes:
    """An option that is given overrules what the preset says on the same matter."""
    usable = mask_of(rows_with_lines, len(table))
    tags = osm.read_tags(table, options.road_class, replace(notes, among=usable)) if options.osm else None
    if tags is not None:
        usable = usable & tags.usable
    notes = replace(notes, among=usable)
    alpha = _alphas(table, options, tags, notes)
    direction = _directions(table, options, tags, notes)
    access = _access(table, options, tags, notes)
    if tags is None:
        _mention_unused(table, options, notes.report)
    alpha[direction == CLOSED] = np.inf
    walk_alpha = usual_walk_alpha(alpha, access != NONE, options.offroad_speed)
    if options.walk_speed is not None:
        walk_alpha = _walk_alphas(table, options, walk_alpha, access, notes)
    ridden = usually_ridden(alpha, walk_alpha, options.offroad_speed)
    if options.walk_speed is not None or tags is not None:
        alpha, direction = np.where(ridden, alpha, walk_alpha), np.where(ridden, direction, BOTH)
    return Attributes(usable & np.isfinite(alpha), alpha, direction, access, walk_alpha, ridden)


def _walk_alphas(table: pd.DataFrame, options: RoadOptions, usual: Floats, access: Ints, notes: RowNotes) -> Floats:
    factor = unit_factor(options.speed_unit)
    if _names_column(options.walk_speed, table):
        speed = _column(table, options.walk_speed, "walk_speed").map(lambda text: parse_speed(text, factor))
    else:
        speed = np.where(access == NONE, 0, one_speed(options.walk_speed, "walk_speed"))
    with np.errstate(divide="ignore"):
        return np.where(speed >= 0, options.offroad_speed / speed, usual)


def _mention_unused(table: pd.DataFrame, options: RoadOptions, report: Report) -> None:
    """No column is used unless it is named, but leaving these out is more often an oversight than a choice."""
    names = column_names(table)
    no_speeds = options.speed is None and options.road_class is None and options.alpha is None
    if no_speeds and match_name("highway", names) is not None:
        report.add("osm", "The roads look like OpenStreetMap's: preset='osm' would use their tags")
    elif options.oneway is None and (found := match_name("oneway", names)) is not None:
        report.add("direction", f"The column {found!r} is not used: oneway={found!r} would obey it")


def _column(table: pd.DataFrame, name: Any, option: str) -> Column:
    if isinstance(name, str) and "other_tags" in table.columns and any((packed := osm.tag(table, name)).codes):
        return packed
    return Column.of(get_column(table, name, option))


def _names_column(value: Any, table: pd.DataFrame) -> bool:
    """Whether an option that takes a column or a number is the former. Text may be either."""
    if not isinstance(value, str):
        return False
    return match_name(value, table.columns) is not None or not parse_speed(code(value)) >= 0


def _alphas(table: pd.DataFrame, options: RoadOptions, tags: osm.Tags | None, notes: RowNotes) -> Floats:
    alpha = np.full(len(table), np.nan)
    if _names_column(options.alpha, table):
        alpha = own_alphas(_column(table, options.alpha, "alpha"), notes)
    elif options.alpha is not None:
        if options.speed is not None:
            raise InputError("One alpha for all roads leaves no use for speed. Give only one of them.")
        number = parse_speed(code(options.alpha)) if isinstance(options.alpha, str) else options.alpha
        alpha[:] = positive(number, "alpha")
    missing = np.isnan(alpha)
    sources = _speed_sources(table, options, tags, notes.report)
    speed = road_speeds(sources, len(table), replace(notes, among=notes.select(missing)))
    with np.errstate(divide="ignore", over="ignore"):
        return np.where(missing, options.offroad_speed / speed, alpha)


def _speed_sources(table: pd.DataFrame, options: RoadOptions, tags: osm.Tags | None, report: Report) -> SpeedSources:
    factor = unit_factor(options.speed_unit)
    own: Column | float | None = None if tags is None else tags.speed
    if _names_column(options.speed, table):
        own = _column(table, options.speed, "speed")
    elif options.speed is not None:
        if not np.isscalar(options.speed):
            raise InputError(f"speed must be a column's name or one speed, not a {type(options.speed).__name__}.")
        own = one_speed(options.speed, "speed", factor)

    classes = None if tags is None else tags.classes
    if classes is None and options.road_class is not None:
        classes = _column(table, options.road_class, "road_class")
    if classes is None and options.class_speeds is not None:
        raise InputError("class_speeds needs road_class, the column that holds each road's class.")
    by_class = {} if classes is None else _class_speeds(options, classes, report)
    default = one_speed(options.default_speed, "default_speed")
    return SpeedSources(own, factor, classes, by_class, options.class_speeds is not None, default)


def _class_speeds(options: RoadOptions, classes: Column, report: Report) -> dict[str, float]:
    given = options.class_speeds
    if given is None:
        return osm.speeds_of_classes(classes, osm.CLASS_SPEEDS)
    if isinstance(given, (Mapping, pd.Series)):
        return clean_class_speeds(given.items(), "class_speeds")
    if isinstance(given, (str, os.PathLike, pd.DataFrame)):
        return read_class_table(given, options.encoding, report)
    raise InputError(f"class_speeds must be a mapping or the path of a CSV file, not a {type(given).__name__}.")


def _directions(table: pd.DataFrame, options: RoadOptions, tags: osm.Tags | None, notes: RowNotes) -> Ints:
    default = np.full(len(table), direction_named(options.default_direction, "default_direction"))
    column = None
    if tags is not None:
        default[tags.implied_oneway] = FORWARD
        column = tags.oneway
    if isinstance(options.oneway, (bool, np.bool_)):
        column = Column.constant(options.oneway, len(table))
    elif options.oneway is not None:
        column = _column(table, options.oneway, "oneway")
    if column is not None:
        return road_directions(column, options.oneway_values, default, notes)
    if options.oneway_values:
        raise InputError("oneway_values needs oneway, the column that holds those codes.")
    return default


def _access(table: pd.DataFrame, options: RoadOptions, tags: osm.Tags | None, notes: RowNotes) -> Ints:
    default = np.full(len(table), ANYWHERE) if tags is None else tags.access
    if options.access is None:
        return default
    if isinstance(options.access, str) and code(options.access) in ACCESS_NAMES and options.access not in table.columns:
        return np.full(len(table), ACCESS_NAMES[code(options.access)])
    return road_access(_column(table, options.access, "access (or give 'anywhere', 'ends' or 'none')"), default, notes)
