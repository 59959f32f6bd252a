"""Speeds as people write them."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from ...arrays.types import Floats
from ...errors import InputError
from ...model.terrain import BICYCLING, MOTORIZED, WALKING
from ...words.messages import Text
from ..columns import Column, RowNotes, code

MPH = 1.609344
WALKING_KMH = 5.0
MAX_KMH = 600.0  # above any train, and below the 999 that stands for "unknown"

UNITS = {
    **dict.fromkeys(["km/h", "kmh", "kph", "kmph", "km/hr", "km/u", "км/ч"], 1.0),
    **dict.fromkeys(["mph", "mi/h"], MPH),
    **dict.fromkeys(["m/s", "mps"], 3.6),
    **dict.fromkeys(["knots", "knot", "kn", "kt", "kts"], 1.852),
}
TRAVEL_MODES = {  # AccessMod's, and their usual spellings
    **dict.fromkeys(["", "walking", "walk", "foot"], WALKING),
    **dict.fromkeys(["bicycling", "bicycle", "cycling", "bike"], BICYCLING),
    **dict.fromkeys(["motorized", "motorised", "motor", "car"], MOTORIZED),
}
# OpenStreetMap's words for a limit that is no number. "none" is no limit at all, so the class is the better guide.
_NO_NUMBER = frozenset({"", "none", "signals", "variable", "unknown", "unposted", "default", "implicit", "national"})
_ZONES = {"urban": 50.0, "living_street": 10.0, "walk": WALKING_KMH, "bicycle_road": 30.0}
_URBAN_50 = (
    "al at au ba be bg ch cz de dk ee es fi fr gr hr hu ie is it li lt lu lv mc md me mk nl no nz pl pt ro rs se si "
    "sk tr ua"
)
_NATIONAL = {
    **{f"{country}:rural": 100.0 for country in ("de", "at")},
    **{f"{country}:rural": 90.0 for country in ("by", "cz", "es", "hu", "it", "pl", "pt", "ro", "ru", "sk", "ua")},
    **{f"{country}:rural": 80.0 for country in ("ch", "dk", "fi", "fr", "nl", "no")},
    **{f"{country}:motorway": 130.0 for country in ("at", "cz", "dk", "fr", "it", "ro")},
    **{f"{country}:motorway": 120.0 for country in ("be", "ch", "es", "pt", "za")},
    **{f"{country}:motorway": 110.0 for country in ("by", "ru")},
    **{f"{country}:urban": 60.0 for country in ("by", "ru", "za", "uz")},
    **{f"{country}:urban": 40.0 for country in ("ar", "ph")},
    **{f"{country}:living_street": 20.0 for country in ("be", "by", "ch", "cz", "es", "fr", "hu", "pl", "ru", "ua")},
    **{"nl:living_street": 15.0, "ph:barangay": 20.0, "gb-wls:nsl_restricted": 20 * MPH},
    **{"be-bru:urban": 30.0, "be-bru:rural": 70.0, "be-vlg:rural": 70.0, "be-wal:rural": 90.0},
    **{"ar:rural": 110.0, "ph:rural": 80.0, "ph:motorway": 100.0, "za:rural": 100.0, "ca-on:rural": 80.0},
    **{
        f"{country}:{zone}": mph * MPH
        for country in ("gb", "uk")
        for zone, mph in [("urban", 30), ("nsl_restricted", 30), ("nsl_single", 60), ("nsl_dual", 70), ("motorway", 70)]
    },
}
# A comma is a decimal mark, except in what reads as two limits, "80,100", or as thousands, "1,000".
_NUMBER = r"[+-]?(?:(?!\d\d,1[0-3]0\b|1,000\b)\d+(?:\.\d*|,\d+)?|\.\d+)(?:e[+-]?\d+)?"
_PLAIN = re.compile(r"\d+\.?\d*")
_QUANTITY = re.compile(rf"({_NUMBER}) ?(\D*)")
_SEPARATOR = re.compile(r"[;|]|, |(?<=\d) ?[-–/] ?(?=\d)")
_COUNTRY_ZONE = re.compile(r"([a-z]{2})(?:-\w+)?:([a-z_]*):?(\d*)")
UNREADABLE = -math.inf


def unit_factor(unit: Any) -> float:
    """The number of km/h in one `unit`."""
    if code(unit) not in UNITS:
        template = "`speed_unit` must be 'km/h', 'mph', 'm/s' or 'knots', not {unit!r}."
        raise InputError("unknown choice", template, unit=unit)
    return UNITS[code(unit)]


def parse_speed(text: str, factor: float = 1.0) -> float:
    """km/h from a `code`: NaN if it gives no speed, below 0 if it is nonsense, and the lowest of several.

    `factor` is the unit of bare numbers.

    >>> [parse_speed(text) for text in ("50,5", "10 knots", "80; 50", "de:urban", "signals")]
    [50.5, 18.52, 50.0, 50.0, nan]
    """
    if _PLAIN.fullmatch(text):
        return float(text) * factor
    parts = [part.strip() for part in _SEPARATOR.split(text)]
    last = _QUANTITY.fullmatch(parts[-1])
    if last and ";" not in text:  # in "20-30 mph" the unit holds for both
        factor = UNITS.get(last[2], factor)
    return min((speed for part in parts if not math.isnan(speed := _parse_one(part, factor))), default=math.nan)


def _parse_one(text: str, factor: float) -> float:
    if text in _NO_NUMBER:
        return math.nan
    if text == "walk":
        return WALKING_KMH
    if quantity := _QUANTITY.fullmatch(text):
        if quantity[2] and quantity[2] not in UNITS:
            return UNREADABLE
        return float(quantity[1].replace(",", ".")) * UNITS.get(quantity[2], factor)
    if zone := _COUNTRY_ZONE.fullmatch(text):
        if zone[3]:
            return float(zone[3]) * (MPH if zone[1] in ("gb", "uk", "us") else 1)
        return _NATIONAL.get(text, _NATIONAL.get(f"{zone[1]}:{zone[2]}", _ZONES.get(zone[2], math.nan)))
    return UNREADABLE


def one_speed(value: Any, option: str, factor: float = 1.0) -> float:
    """km/h from an option that is a number, or text such as '30 mph'."""
    speed = parse_speed(code(value), factor)
    if not 0 <= speed < math.inf:
        template = "`{option}` must be a speed such as 50 or '30 mph', not {value!r}."
        raise InputError("bad number", template, option=option, value=value)
    return speed


def own_speeds(own: Column, factor: float, notes: RowNotes) -> Floats:
    """km/h for each row, NaN where it is missing or unusable, and 0 for a closed road."""
    speed = own.map(lambda text: parse_speed(text, factor))
    unusable = (speed < 0) | (speed > MAX_KMH)
    template = "Speeds that are unreadable, negative or above {max_kmh:g} km/h ({found}) count as missing"
    notes.note("speed", unusable, template, warning=True, found=own, max_kmh=MAX_KMH)
    speed[unusable] = np.nan
    notes.note(
        "speed", speed == 0, "Roads with speed 0 are closed. If 0 stands for unknown, make it NULL", warning=True
    )
    template = "Limits that name a zone whose law QuickPath does not know ({found}) were taken as 50 km/h"
    is_guessed = own.map(
        lambda text: text.endswith(":urban") and text not in _NATIONAL and text[:2] not in _URBAN_50, bool
    )
    notes.note("speed", is_guessed & (speed == _ZONES["urban"]), template, warning=True, found=own)
    several = own.map(lambda text: bool(_SEPARATOR.search(text)), bool) & ~np.isnan(speed)
    notes.note("speed", several, "Roads with several speeds ({found}) took the lowest", found=own)
    return speed


def own_alphas(column: Column, notes: RowNotes) -> Floats:
    """α for each row, NaN where it is missing or unusable, and inf for a closed road."""
    alpha = column.map(_parse_alpha)
    template = "Values of `alpha` that are not numbers above 0 ({found}) count as missing"
    notes.note("speed", alpha <= 0, template, warning=True, found=column)
    alpha[alpha <= 0] = np.nan
    notes.note("speed", np.isnan(alpha), "Roads without an `alpha` took it from their speed")
    notes.note("speed", np.isinf(alpha), "Roads with an infinite `alpha` are closed")
    return alpha


def _parse_alpha(text: str) -> float:
    try:
        return float(text.replace(",", ".") or "nan")
    except ValueError:
        return UNREADABLE


def clean_class_speeds(pairs: Any, owner: str | Text, factor: float = 1.0) -> dict[str, float]:
    """km/h by class code, from (class, speed) pairs. A class with a blank speed is left to the default."""
    table: dict[str, float] = {}
    for name, value in pairs:
        speed = parse_speed(code(value), factor)
        if math.isnan(speed):
            continue
        if not 0 <= speed <= MAX_KMH:
            raise InputError(
                "bad speed",
                "{owner} gives the class {name!r} the speed {value!r}. Write a number from 0 to {max_kmh:g} km/h, "
                "such as 50 or '30 mph'.",
                owner=owner,
                name=name,
                value=value,
                max_kmh=MAX_KMH,
            )
        if table.setdefault(code(name), speed) != speed:
            template = "{owner} gives the class {name!r} two different speeds. Keep one."
            raise InputError("bad speed", template, owner=owner, name=name)
    if not table:
        template = "{owner} holds no speeds. It needs two columns: the class, and its speed in km/h."
        raise InputError("no speeds", template, owner=owner)
    return table
