"""The weight α of each road, for the vehicle and on foot, from the options that give speeds."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model import Bools, Floats
from ...options import Options
from ...report import Report
from ..columns import Column, RowNotes, code, listing, positive
from .class_table import read_class_table
from .named import named_column, names_column
from .osm.classes import CLASS_SPEEDS
from .osm.tags import lowest
from .speeds import MAX_KMH, clean_class_speeds, one_speed, own_alphas, own_speeds, parse_speed, unit_factor


def as_alpha(speed: Floats, offroad_kmh: float) -> Floats:
    """α for speeds in km/h, and so too km/h for α. Speed 0 gives infinity."""
    with np.errstate(divide="ignore", over="ignore"):
        return offroad_kmh / speed


def given_alphas(table: pd.DataFrame, options: Options, offroad_kmh: float, notes: RowNotes) -> Floats:
    """From the options `alpha` and `speed`; NaN where they give none."""
    alpha = np.full(len(table), np.nan)
    if names_column(options.alpha, table):
        alpha = own_alphas(named_column(table, options.alpha, "alpha"), notes)
    elif options.alpha is not None:
        if options.speed is not None:
            template = "One `alpha` for all roads leaves no use for speed. Give only one of them."
            raise InputError("conflicting options", template)
        number = parse_speed(code(options.alpha)) if isinstance(options.alpha, str) else options.alpha
        alpha[:] = positive(number, "alpha")
    missing, factor = np.isnan(alpha), unit_factor(options.speed_unit)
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


def own_class_speeds(options: Options, classes: Column, report: Report) -> dict[str, float]:
    """km/h by class from the option `class_speeds`, which may be absent."""
    given = options.class_speeds
    if given is None:
        return {}
    if isinstance(given, (Mapping, pd.Series)):
        table = clean_class_speeds(given.items(), "class_speeds")
    elif isinstance(given, (str, os.PathLike, pd.DataFrame)):
        table = read_class_table(given, options.encoding, report, classes=classes.codes)
    else:
        template = "`class_speeds` must be a mapping or the path of a CSV file, not a {given}."
        raise InputError("wrong type", template, given=type(given).__name__)
    present = {part for text in classes.codes for part in (text, *text.split(";"))}
    if unmatched := [name for name in table if name not in present]:
        # A preset knows its classes, so one that it does not know is misspelt.
        misspelt = options.preset is not None and not set(unmatched) <= set(CLASS_SPEEDS)
        unmatched.sort(key=CLASS_SPEEDS.__contains__)
        report.note(
            "speed",
            "No road has these classes of `class_speeds`: {unmatched}",
            warning=misspelt,
            unmatched=listing(unmatched, 10),
        )
    return table


def fallback_speeds(classes: Column | None, options: Options, rows: int, notes: RowNotes) -> Floats:
    """km/h without a preset, by class or else the default. `notes` are for the rows that have no speed of their own."""
    if classes is None and options.class_speeds is not None:
        template = "`class_speeds` needs `road_class`, the column that holds each road's class."
        raise InputError("missing option", template)
    default = one_speed(options.default_speed, "default_speed")
    took_default = f"the default speed, {default:g} km/h"
    speed = np.full(rows, np.nan)
    if classes is not None:
        own_table = own_class_speeds(options, classes, notes.report)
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
