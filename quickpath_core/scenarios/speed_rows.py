"""A scenario's speeds as rows that one can edit, and the settings that such rows stand for."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..errors import InputError
from ..inputs.columns import Column, code
from ..inputs.roads.osm.classes import CLASS_SPEEDS
from ..inputs.roads.weights import own_class_speeds
from ..inputs.terrain.speeds import read_cover_speeds
from ..inputs.terrain.tables import BUILT_IN, WORLDCOVER_NAMES
from ..options import Options
from ..report import QuietReport
from .permission import LOCAL_ONLY, Permission
from .settings import as_option
from .tables import MODE_NAMES, Table, is_table, labels_in, make_table, table_of


@dataclass(frozen=True)
class SpeedRow:
    """One class of road or of land cover."""

    name: str
    label: str
    size: float  # km or km²
    usual: float | None  # km/h without the user's word
    own: float | None = None
    mode: str = ""  # one of MODE_NAMES, or '' for the usual one
    factor: float | None = None  # on a road's ridden speed
    is_unknown: bool = False  # whether `usual` is only the default speed, since no table knows the class

    @property
    def lacks_speed(self) -> bool:
        """Whether neither the user nor a built-in table gives the class a speed."""
        return self.own is None and (self.usual is None or self.is_unknown)


def road_rows(
    settings: Mapping[str, Any], classes: Mapping[str, tuple[float, float]], permission: Permission = LOCAL_ONLY
) -> list[SpeedRow]:
    """Return a row for each of the `classes` of a `RoadSurvey`. The class '' stands for roads without a class."""
    tables = {name: as_option(name, settings.get(name)) for name in ("class_speeds", "cover_speeds")}
    permission.require(tables)
    options = Options(preset=settings.get("preset"), land_cover=settings.get("land_cover"), **tables)
    speeds = own_class_speeds(options, Column.of(pd.Series(list(classes))), QuietReport())
    factor = settings.get("speed_factor")
    factors = {code(name): each for name, each in factor.items()} if isinstance(factor, Mapping) else {}
    for_all = None if isinstance(factor, (Mapping, str)) else factor
    own = speeds.kmh | {"": settings.get("default_speed")}
    modes = {name: MODE_NAMES[mode] for name, mode in speeds.mode.items()}
    has_speeds = settings.get("speed") is not None or settings.get("alpha") is not None
    at_default = {name for name, (_, usual) in classes.items() if usual == Options.default_speed and not has_speeds}
    unknown = {name for name in at_default if CLASS_SPEEDS.keys().isdisjoint(name.split(";"))}
    return [
        SpeedRow(name, "", km, usual, own.get(name), modes.get(name, ""), factors.get(name, for_all), name in unknown)
        for name, (km, usual) in classes.items()
    ]


def road_settings(rows: Sequence[SpeedRow], has_preset: bool) -> dict[str, Any]:
    """Return the settings `class_speeds` and `default_speed` that the rows stand for.

    Without a preset a table takes the place of the built-in one, so it also gets the classes that were left alone.
    """
    named = [row for row in rows if row.name]
    edited = [row for row in named if row.own is not None]
    listed = edited if has_preset or not edited else [row for row in named if not row.lacks_speed]
    default = next((row.own for row in rows if not row.name), None)
    return {"class_speeds": _table(listed) if listed else None, "default_speed": default}


def factor_setting(rows: Sequence[SpeedRow]) -> dict[str, Any]:
    """`speed_factor`: one number if all the rows have the same, and otherwise one for each class."""
    factors = {row.name: 1 if row.factor is None else row.factor for row in rows}
    if len(distinct := set(factors.values())) == 1 and distinct != {0}:
        return {"speed_factor": None if distinct == {1} else distinct.pop()}
    return {"speed_factor": {name: factor for name, factor in factors.items() if factor != 1 and name} or None}


def cover_rows(
    settings: Mapping[str, Any], areas: Mapping[str, float], permission: Permission = LOCAL_ONLY
) -> list[SpeedRow]:
    """Return a row for each class in the `cover_areas` of the land cover."""
    given = settings.get("cover_speeds")
    if given is None or (isinstance(given, str) and given in BUILT_IN):
        labels = WORLDCOVER_NAMES if given == "worldcover" else {}
        usual = BUILT_IN.get(given or "", {})
        return [SpeedRow(name, labels.get(name, ""), km2, usual.get(name)) for name, km2 in areas.items()]
    permission.require({"cover_speeds": given})
    speeds = read_cover_speeds(as_option("cover_speeds", given), settings.get("encoding"), QuietReport())
    if speeds.unit:
        return []
    labels = labels_in(given)
    own = {name: kmh for name, (kmh, _) in speeds.by_class.items()}
    modes = {name: MODE_NAMES[mode] for name, (_, mode) in speeds.by_class.items() if speeds.has_modes}
    # A sample of the raster may have missed some of the table's classes, and AccessMod's roads are among those.
    unseen = dict.fromkeys(own, 0.0)
    return [
        SpeedRow(name, labels.get(name, ""), areas.get(name, 0), None, own.get(name), modes.get(name, ""))
        for name in {**areas, **unseen}
    ]


def cover_settings(settings: Mapping[str, Any], rows: Sequence[SpeedRow]) -> dict[str, Any]:
    """`cover_speeds` after an edit. Classes of a built-in table that were not shown keep their speeds."""
    given = settings.get("cover_speeds")
    built_in = BUILT_IN.get(given, {}) if isinstance(given, str) else {}
    shown = {row.name for row in rows}
    if built_in and all(row.own is None for row in rows):
        return {}
    labels = WORLDCOVER_NAMES if given == "worldcover" else {}
    others = [SpeedRow(name, labels.get(name, ""), 0, kmh) for name, kmh in built_in.items() if name not in shown]
    listed = [row for row in [*rows, *others] if _speed(row) is not None]
    edited: dict[str, Any] = {"cover_speeds": _table(listed) if listed else None}
    # A table with modes counts as AccessMod's, which blocks the ground without cover. A first mode must not do that.
    had_modes = is_table(given) and "mode" in settings["cover_speeds"]["columns"]
    if (built_in or is_table(given)) and not had_modes and any(row.mode for row in listed):
        edited["missing_cover"] = settings.get("missing_cover") or "open"
    return edited


def from_accessmod(settings: Mapping[str, Any], file: str | os.PathLike[str]) -> dict[str, Any]:
    """The settings that give the land cover and the roads their speeds from one table, such as AccessMod's."""
    names = ["cover_speeds"] * (settings.get("land_cover") is not None)
    names += ["class_speeds"] * (settings.get("road_class") is not None or settings.get("preset") is not None)
    if not names:
        raise InputError("missing option", "Choose `land_cover` or `road_class` first, whose classes the table is for.")
    return {name: table_of(name, file, settings.get("encoding")) for name in names}


def _speed(row: SpeedRow) -> float | None:
    return row.usual if row.own is None else row.own


def _table(rows: Sequence[SpeedRow]) -> Table:
    """A row without a mode is walked on cover, and ridden on a road."""
    width = 4 if any(row.mode for row in rows) else 3
    cells = [[row.name, row.label, _speed(row), row.mode][:width] for row in rows]
    return make_table(["class", "label", "speed", "mode"][:width], cells)
