"""The weight α of each road, for the vehicle and on foot, from the options that give speeds."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays.types import Bools, Floats
from ...errors import InputError
from ...options import Options
from ...report import Report
from ...words.messages import Text
from ..columns import Column, RowNotes, code, listing, positive
from ..terrain.speeds import read_cover_speeds
from .class_table import FIRST_ROAD_CLASS, ClassSpeeds, read_class_table
from .named import named_column, names_column
from .osm.classes import CLASS_SPEEDS
from .osm.tags import lowest
from .speeds import MAX_KMH, clean_class_speeds, one_speed, own_alphas, own_speeds, parse_speed, unit_factor


def as_alpha(speed: Floats, offroad_kmh: float) -> Floats:
    """α for speeds in km/h, and so too km/h for α. Speed 0 gives infinity."""
    with np.errstate(divide="ignore", over="ignore"):
        return offroad_kmh / speed


def given_alphas(table: pd.DataFrame, options: Options, offroad_kmh: float, notes: RowNotes) -> Floats:
    """Each row's weight by the options `alpha` and `speed`, or NaN where they give none."""
    alpha = np.full(len(table), np.nan)
    if names_column(options.alpha, table):
        alpha = own_alphas(named_column(table, options.alpha, "alpha"), notes)
    elif options.alpha is not None:
        if options.speed is not None:
            template = "One `alpha` for all roads leaves no use for speed. Give only one of them."
            raise InputError("conflicting options", template)
        number = parse_speed(code(options.alpha)) if isinstance(options.alpha, str) else options.alpha
        alpha[:] = positive(number, "alpha")
    missing = np.isnan(alpha)
    factor = unit_factor(options.speed_unit)
    if names_column(options.speed, table):
        column = named_column(table, options.speed, "speed")
        speed = own_speeds(column, factor, replace(notes, among=notes.select(missing)))
    elif options.speed is not None:
        if not np.isscalar(options.speed):
            template = "`speed` must be a column's name or one speed, not a {given}."
            raise InputError("wrong type", template, given=type(options.speed).__name__)
        speed = np.full(len(table), one_speed(options.speed, "speed", factor))
    else:
        return alpha
    return np.where(missing, as_alpha(speed, offroad_kmh), alpha)


def own_class_speeds(options: Options, classes: Column | None, report: Report) -> ClassSpeeds:
    """The user's speeds by class, from `class_speeds` or else from the rows for roads in a table of `cover_speeds`."""
    given = options.class_speeds
    if given is None:
        return _from_cover_speeds(options, classes, report)
    if classes is None:
        raise InputError(
            "missing option", "`class_speeds` needs `road_class`, the column that holds each road's class."
        )
    if isinstance(given, ClassSpeeds):
        speeds = given
    elif isinstance(given, (Mapping, pd.Series)):
        speeds = ClassSpeeds(clean_class_speeds(given.items(), Text("`class_speeds`")))
    elif isinstance(given, (str, os.PathLike, pd.DataFrame)):
        speeds = read_class_table(given, options.encoding, report, classes=classes.codes)
    else:
        template = "`class_speeds` must be a mapping or the path of a CSV file, not a {given}."
        raise InputError("wrong type", template, given=type(given).__name__)
    speeds = speeds.for_classes(classes.codes)
    table = speeds.kmh
    present = {part for text in classes.codes for part in (text, *text.split(";"))}
    if unmatched := [name for name in table if name not in present]:
        # A preset knows its classes, so one that it does not know is misspelt.
        misspelt = options.preset is not None and not speeds.mode and not set(unmatched) <= set(CLASS_SPEEDS)
        unmatched.sort(key=CLASS_SPEEDS.__contains__)
        report.note(
            "speed",
            "No road has these classes of `class_speeds`: {unmatched}",
            warning=misspelt,
            unmatched=listing(unmatched, 10),
        )
    return speeds


def _from_cover_speeds(options: Options, classes: Column | None, report: Report) -> ClassSpeeds:
    """AccessMod has one table for the ground and the roads, in which the classes of roads count from 1000."""
    if options.land_cover is None or options.cover_speeds is None:
        return ClassSpeeds()
    cover = read_cover_speeds(options.cover_speeds, options.encoding, Report())
    kmh = {name: entry[0] for name, entry in cover.by_class.items()}
    modes = {name: entry[1] for name, entry in cover.by_class.items() if cover.has_modes}
    by_name = cover.has_modes and options.preset is None  # with tags, 'residential' is a land use as well as a road
    for_roads = {
        name: speed for name, speed in kmh.items() if (int(name) >= FIRST_ROAD_CLASS if name.isdecimal() else by_name)
    }
    speeds = ClassSpeeds(for_roads, modes).for_classes(() if classes is None else classes.codes)
    if classes is not None and classes.isin(speeds.kmh).any():
        report.note("speed", "The roads took their speeds from their rows in `cover_speeds`")
        return speeds
    if cover.has_modes and options.speed is None and options.alpha is None and (for_roads or options.preset is None):
        template = (
            "`cover_speeds` is an AccessMod table, but no road took its speed from it. To use its rows for roads, set "
            "`road_class` to the roads' classes, and give the table as `class_speeds` too"
        )
        report.note("speed", template, warning=True)
    return ClassSpeeds()


def fallback_speeds(
    classes: Column | None, own_table: Mapping[str, float], options: Options, rows: int, notes: RowNotes
) -> Floats:
    """km/h without a preset, by class or else the default. `notes` are for the rows that have no speed of their own."""
    default = one_speed(options.default_speed, "default_speed")
    took_default = f"the default speed, {default:g} km/h"
    speed = np.full(rows, np.nan)
    if classes is not None:
        speed = lowest(classes, own_table or CLASS_SPEEDS)
        if options.speed is not None:
            notes.note("speed", ~np.isnan(speed), "Roads without a speed took that of their class")
        # Those who wrote the table know what it leaves to the default, unless that is every road.
        unforeseen = not own_table or bool(np.isnan(speed).all())
        template = "Roads of a class with no speed ({found}) took {took_default}"
        notes.note("speed", np.isnan(speed), template, warning=unforeseen, found=classes, took_default=took_default)
    elif options.speed is not None:
        everywhere = np.ones(rows, dtype=bool)
        template = "Roads without a speed took {took_default}"
        notes.note(
            "speed", everywhere, template, warning=bool(notes.select(everywhere).all()), took_default=took_default
        )
    elif notes.select(np.isnan(speed)).any():
        notes.report.note("speed", "No speeds were given, so roads have {took_default}", took_default=took_default)
    speed = np.nan_to_num(speed, nan=default)
    notes.note("speed", speed == 0, "Roads whose class or default speed is 0 are closed")
    return speed


def given_walk_speeds(table: pd.DataFrame, options: Options, walkable: Bools, notes: RowNotes) -> Floats:
    """km/h from the option `walk_speed`; NaN where it gives none. One speed for all opens no motorway to walkers."""
    if options.walk_speed is None:
        return np.full(len(table), np.nan)
    if names_column(options.walk_speed, table):
        column = named_column(table, options.walk_speed, "walk_speed")
        factor = unit_factor(options.speed_unit)
        speed = column.map(lambda text: parse_speed(text, factor))
        unusable = (speed < 0) | (speed > MAX_KMH)
        template = "Walk speeds that are unreadable or negative ({found}) count as missing"
        notes.note("speed", unusable, template, warning=True, found=column)
        speed[unusable] = np.nan
        notes.note("speed", np.isnan(speed), "Roads without a walk speed took the usual one")
        notes.note("speed", speed == 0, "Roads with walk speed 0 are not walked")
        return speed
    if not np.isscalar(options.walk_speed):
        template = "`walk_speed` must be a column's name or one speed, not a {given}."
        raise InputError("wrong type", template, given=type(options.walk_speed).__name__)
    return np.where(walkable, one_speed(options.walk_speed, "walk_speed"), np.nan)
