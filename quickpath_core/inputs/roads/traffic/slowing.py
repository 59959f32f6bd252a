"""Slowing the vehicle, by the options `traffic` and `speed_factor`. Which roads it rides has been decided before."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ....arrays.types import Floats, Ints
from ....errors import InputError
from ....model.scene import SETTINGS, Tuning
from ....model.trip import WALK
from ....options import Options
from ....words.messages import Text
from ...columns import Column, RowNotes, code, listing, positive
from ...tables.numerals import parse_number
from ..attributes import Attributes
from ..named import named_column, names_column
from ..osm.classes import CAR_TRAIN, FERRY, PATHS, STAIRS, TRACKS
from ..osm.tags import lowest, parts
from ..osm.vehicles import EMERGENCY, Vehicle
from ..weights import as_alpha
from .measured import country_code, has_speeds, measured_speeds

TYPICAL = "typical"
EMPTY = "none"
MOST_USUAL_FACTOR = 3
MOST_SLOW_CLASSES = 5  # in a warning
NOT_DENSE = PATHS | {*STAIRS, *TRACKS, "service", FERRY, CAR_TRAIN}  # these do not make a place a town


def in_traffic(
    attributes: Attributes, setting: Ints, options: Options, vehicle: Vehicle, offroad_kmh: float, notes: RowNotes
) -> tuple[Attributes, Tuning]:
    """In typical traffic, slow each ridden road that has a built-in speed to the measured speed."""
    traffic = options.traffic
    country = country_code(options.country)
    report = notes.report
    if traffic is not None and str(traffic).strip().lower() not in (TYPICAL, EMPTY):
        raise InputError("unknown choice", "`traffic` must be 'typical' or 'none', not {given!r}.", given=traffic)
    is_typical = code(traffic) == TYPICAL
    for option in ("country", "setting"):
        if getattr(options, option) is not None and not is_typical:
            report.note("traffic", "`{option}` has no effect without `traffic='typical'`", warning=True, option=option)
    if not vehicle.has_motor or code(options.trip) == WALK:
        return attributes, Tuning()

    measured = measured_speeds(attributes.kind, setting, country)
    is_ours = attributes.ridden & attributes.is_open & attributes.is_built_in & ~attributes.carried
    is_measured = is_ours & ~np.isnan(measured)
    if not is_typical:
        if traffic is None and is_measured.any() and options.calibration is None:
            template = (
                "These times are for empty roads, and real trips in a city can take twice as long. "
                "Use `traffic='typical'` for measured speeds, or `traffic='none'` if empty roads are meant"
            )
            report.note("traffic", template, warning=True)
        return attributes, Tuning()
    if not is_measured.any():
        template = "Typical traffic slows no road, since it leaves your own speeds and roads of unknown classes alone"
        report.note("traffic", template, warning=bool(is_ours.any()))
        return attributes, Tuning()

    if country is not None and not has_speeds(country):
        report.note(
            "traffic", "No speeds were measured in {country}, so the world's are used", warning=True, country=country
        )
    elif country is not None and options.calibration is None and options.known_trips is None:
        _warn_of_slow_country(attributes.kind, setting, np.where(is_measured, measured, np.nan), country, notes)
    alpha = attributes.alpha
    slowed = np.fmax(alpha, np.where(is_measured, as_alpha(measured, offroad_kmh), np.nan))
    if vehicle is EMERGENCY:
        slowed = np.sqrt(slowed * alpha)
        report.note("traffic", "An emergency vehicle's speed is an estimate, between typical traffic and empty roads")
    template = "Typical traffic slows roads to the speeds that were measured in {where} (OpenStreetMapSpeeds, 2022)"
    notes.note("traffic", is_measured & (slowed > alpha).any(axis=0), template, where=country or "the world")
    return replace(attributes, alpha=np.where(is_measured, slowed, alpha)), Tuning(is_typical=True, country=country)


def _warn_of_slow_country(kind: Column, setting: Ints, kmh: Floats, country: str, notes: RowNotes) -> None:
    """Warn if roads are under half as quick as the world's, and give both speeds for the commonest classes."""
    world_kmh = measured_speeds(kind, setting, None)
    is_slow = notes.select(kmh < world_kmh / 2)
    if not is_slow.any():
        return
    roads = pd.DataFrame({"kind": np.array(kind.codes)[kind.which], "setting": setting, "own": kmh, "world": world_kmh})
    examples = [
        f"{SETTINGS[number]} {name} {own:g} km/h < {world:g} km/h"
        for name, number, own, world in roads[is_slow].value_counts().index[:MOST_SLOW_CLASSES]
    ]
    template = (
        "Some speeds that were measured in {country} are under half the world's: {examples}. They may rest on few "
        "traces. Check them with `known_trips`, or leave out `country`"
    )
    notes.note("traffic", is_slow, template, warning=True, country=country, examples=", ".join(examples))


def with_speed_factor(
    attributes: Attributes, table: pd.DataFrame, given: Any, notes: RowNotes
) -> tuple[Attributes, str]:
    """Multiply each ridden speed by its factor, and give the factor in words. A factor of 0 keeps the vehicle off."""
    if isinstance(given, (Mapping, pd.Series)):
        factor, words = _by_class(attributes.classes, given, notes)
    elif names_column(given, table):
        column = named_column(table, given, "speed_factor")
        factor = column.map(lambda text: parse_number(text, None) if text else 1.0)
        words = f"the column {given}"
        unusable = notes.select(attributes.ridden & ~(factor >= 0))
        if unusable.any():
            template = (
                "The column {column!r} (`speed_factor`) holds {found}. Give numbers of 0 or more, or leave them blank."
            )
            raise InputError("not numbers", template, column=given, found=column.quote(unusable))
    else:
        number = positive(parse_number(given, None) if isinstance(given, str) else given, "speed_factor")
        factor = np.full(len(attributes.ridden), number)
        words = "" if number == 1 else f"{number:g}"
    factor = np.where(attributes.ridden, factor, 1)
    if not words:
        return attributes, words
    notes.note("speed", factor != 1, "Ridden speeds were multiplied by a factor: {factor}", factor=words)
    notes.note(
        "speed",
        factor > MOST_USUAL_FACTOR,
        "`speed_factor` multiplies speeds, so half the speed is 0.5, not 50",
        warning=True,
    )
    with np.errstate(divide="ignore"):
        alpha = attributes.alpha / factor
        walk_alpha = np.where(attributes.carried, attributes.walk_alpha / factor, attributes.walk_alpha)
    alpha = np.where(factor > 0, alpha, np.where(attributes.is_open, walk_alpha, np.inf))
    return replace(attributes, alpha=alpha, walk_alpha=walk_alpha, ridden=attributes.ridden & (factor > 0)), words


def _by_class(classes: Column, given: Any, notes: RowNotes) -> tuple[Floats, str]:
    factors = {
        code(name): positive(value, Text("The `speed_factor` of {name!r}", name=name), or_zero=True)
        for name, value in given.items()
    }
    if factors and classes.isin([""]).all():
        raise InputError(
            "missing option", "`speed_factor` by class needs `road_class` or `preset`, which give the classes."
        )
    present = {part for text in classes.codes for part in parts(text)}
    graded = dict.fromkeys(TRACKS, factors["track"]) if "track" in factors else {}  # Geofabrik splits tracks by grade
    if unmatched := [
        name for name in factors if name not in present and not (name == "track" and present & set(TRACKS))
    ]:
        notes.report.note(
            "speed",
            "No road has these classes of `speed_factor`: {classes}",
            warning=True,
            classes=listing(unmatched, 10),
        )
    words = ", ".join(f"{value:g} on {name}" for name, value in factors.items())
    return np.nan_to_num(lowest(classes, graded | factors), nan=1), words
