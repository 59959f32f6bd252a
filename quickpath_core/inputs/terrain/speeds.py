"""The speed of each class of land cover: a user's table, or one of those that are built in."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ...arrays.types import Floats, Ints
from ...errors import InputError
from ...model.terrain import WALKING
from ...report import Report
from ..columns import code, listing
from ..files.sources import parse_source
from ..rasters.source import LEAST_FILL
from ..roads.speeds import MAX_KMH, TRAVEL_MODES, UNITS, parse_speed
from ..tables.sheets import read_sheet
from .tables import BUILT_IN

KMH = "kmh"
KMH_AT_FRICTION_1 = {"minutes_per_m": 0.06, "seconds_per_m": 3.6}
CHOICES = "a table of classes and speeds, or one of " + listing([*BUILT_IN, KMH, *KMH_AT_FRICTION_1])
_SPEED_WORDS = {"speed", "speeds", "velocity", "vitesse", "velocidad", "geschwindigkeit", *UNITS}
_CLASS_WORDS = {"class", "classe", "code", "value", "cover", "landcover", "landuse"}


@dataclass(frozen=True)
class CoverSpeeds:
    """A table of classes, or the unit of values that are speeds themselves."""

    by_class: dict[str, tuple[float, int]] = field(default_factory=dict)  # km/h and mode, by `code`
    unit: str | None = None
    has_modes: bool = False  # as AccessMod's tables do
    walked: frozenset[str] = frozenset()  # the classes that were meant for a vehicle, but are walked

    def kinds(self, offroad_kmh: float) -> tuple[dict[str, int], Floats, Ints]:
        """Each class's kind of ground, the slowest first, and each kind's km/h and mode. Kind 0 is no cover."""
        names = sorted(self.by_class, key=self.by_class.__getitem__)
        kmh, mode = np.array([(offroad_kmh, WALKING), *(self.by_class[name] for name in names)]).T
        return {name: kind for kind, name in enumerate(names, 1)}, kmh, mode.astype(np.uint8)

    def on_foot(self, walk_kmh: float) -> CoverSpeeds:
        """Return the speeds with each class that is meant for a vehicle walked, at no more than that speed."""
        walked = {
            name: (kmh if mode == WALKING else min(kmh, walk_kmh), WALKING)
            for name, (kmh, mode) in self.by_class.items()
        }
        return replace(
            self, by_class=walked, walked=frozenset(name for name in walked if walked[name] != self.by_class[name])
        )

    def class_of_nodata(self, nodata: float | None) -> str:
        """The class that stands for a raster's nodata value, to single precision; or else the blank one."""
        numbers = pd.to_numeric(pd.Series(list(self.by_class), dtype=object), errors="coerce").to_numpy(dtype=float)
        is_nodata = np.isclose(numbers, math.nan if nodata is None else nodata, rtol=1e-6, atol=0)
        return next(compress(self.by_class, is_nodata), "")

    def to_kmh(self, values: Floats, owner: str) -> Floats:
        """Values in this unit as km/h. NaN stays NaN, and a vast stand-in for no data becomes it."""
        values = np.where(np.abs(values) >= LEAST_FILL, np.nan, values)
        with np.errstate(divide="ignore"):
            kmh = values if self.unit == KMH else KMH_AT_FRICTION_1[self.unit or ""] / values
        wrong = (kmh < 0) | (kmh > MAX_KMH)
        if wrong.any():
            raise InputError(
                "bad speed",
                "{owner} holds {found:g}, which with `cover_speeds={unit!r}` is {kmh:g} km/h. Check the unit and the "
                "nodata value, or give `cover_speeds` a table if the values are classes.",
                owner=owner,
                found=values[wrong][0],
                unit=self.unit,
                kmh=kmh[wrong][0],
            )
        return kmh


def read_cover_speeds(given: Any, encoding: str | None, report: Report) -> CoverSpeeds:
    """Read the option `cover_speeds`."""
    if given is None:
        template = "`land_cover` needs `cover_speeds`, which says how quick each class is: {choices}."
        raise InputError("missing option", template, choices=CHOICES)
    if isinstance(given, str) and not os.path.isfile(given):
        name = code(given).replace("km/h", KMH)
        if name in (KMH, *KMH_AT_FRICTION_1):
            return CoverSpeeds(unit=name)
        if name in BUILT_IN:
            given = BUILT_IN[name]
            report.note(
                "terrain", "The speeds of the land cover are QuickPath's own for {name!r}, not local ones", name=name
            )
        elif "." not in given:
            template = "`cover_speeds` must be {choices}, not {given!r}."
            raise InputError("unknown choice", template, choices=CHOICES, given=given)
    if isinstance(given, (Mapping, pd.Series)):
        return _from_rows(("class", "speed"), list(given.items()), "cover_speeds")
    if isinstance(given, pd.DataFrame):
        table = given.reset_index() if given.index.name is not None or given.shape[1] == 1 else given
        return _from_rows([str(name) for name in table.columns], table.to_numpy(dtype=object).tolist(), "cover_speeds")
    if not isinstance(given, (str, os.PathLike)):
        template = "`cover_speeds` must be {choices}, not a {given}."
        raise InputError("wrong type", template, choices=CHOICES, given=type(given).__name__)
    source = parse_source(given, None)
    sheet = read_sheet(source, encoding, lambda row: len(row) > 1 and any(map(_is_speed, row[1:])), report)
    if sheet.start is None:
        template = "{file} holds no speeds. It needs the columns class and speed, in km/h."
        raise InputError("no speeds", template, file=source.path)
    headers = [line for line in range(sheet.start + 1) if any(_words(cell) & _SPEED_WORDS for cell in sheet.rows[line])]
    if headers and not any(map(_is_speed, sheet.rows[headers[-1]])):
        return _from_rows(sheet.rows[headers[-1]], sheet.rows[headers[-1] + 1 :], source.path)
    return _from_rows([""] * len(sheet.rows[sheet.start]), sheet.rows[sheet.start :], source.path)


def _words(name: str) -> set[str]:
    return set(re.findall(r"(?:[^\W_]|/)+", name.casefold()))


def _is_speed(cell: str) -> bool:
    return parse_speed(code(cell)) >= 0


def _columns(header: Sequence[str], owner: str) -> tuple[int, int, int | None]:
    """The positions of the class, the speed and the mode."""
    words = [_words(name) for name in header]
    speeds = [i for i, some in enumerate(words) if some & _SPEED_WORDS] or ([1] if len(header) == 2 else [])
    mode = next((i for i, some in enumerate(words) if "mode" in some), None)
    others = [i for i in range(len(header)) if i not in speeds and i != mode]
    classes = [i for i in others if words[i] & _CLASS_WORDS] or [i for i in others if words[i]] or others
    if len(speeds) != 1 or not classes:
        raise InputError(
            "unclear table",
            "Cannot tell the classes and the speeds apart in {owner}, whose columns are {header}. Name one column "
            "class and one speed.",
            owner=owner,
            header=listing(header),
        )
    return classes[0], speeds[0], mode


def _from_rows(header: Sequence[str], rows: Sequence[Sequence[Any]], owner: str) -> CoverSpeeds:
    class_at, speed_at, mode_at = _columns(header, owner)
    factor = next((UNITS[word] for word in _words(header[speed_at]) if word in UNITS), 1.0)
    by_class: dict[str, tuple[float, int]] = {}
    for row in rows:
        cells = [*map(code, row), *[""] * len(header)]
        if any(cells[len(header) :]):
            raise InputError(
                "unclear table",
                "A row of {owner} has more values than the table has columns: {row}. Put quotes around values that "
                "hold the separator, such as numbers with a decimal comma.",
                owner=owner,
                row=listing(row),
            )
        name = cells[class_at]
        kmh = parse_speed(cells[speed_at], factor)
        mode = "" if mode_at is None else cells[mode_at]
        if not any(cells):
            continue
        if math.isnan(kmh) or not 0 <= kmh <= MAX_KMH:
            template = "In {owner}, the class {name!r} has the speed {cells!r}. Give km/h, or 0 to block it."
            raise InputError("bad speed", template, owner=owner, name=name, cells=cells[speed_at])
        if mode not in TRAVEL_MODES:
            template = "In {owner}, the class {name!r} has the mode {mode!r}. Use WALKING, BICYCLING or MOTORIZED."
            raise InputError("bad speed", template, owner=owner, name=name, mode=mode)
        if by_class.setdefault(name, (kmh, TRAVEL_MODES[mode])) != (kmh, TRAVEL_MODES[mode]):
            template = "In {owner}, the class {name!r} has two different speeds or modes. Keep one row."
            raise InputError("bad speed", template, owner=owner, name=name)
    if not by_class:
        template = "{owner} holds no speeds. Give each class of the land cover its speed in km/h."
        raise InputError("no speeds", template, owner=owner)
    return CoverSpeeds(by_class, has_modes=mode_at is not None)
