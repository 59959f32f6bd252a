"""The presets by name, the columns that each reads, and the advice to use one."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ...errors import InputError
from ...options import Options
from ...report import Report
from ..columns import code, column_names, match_name
from . import levels
from .osm import tags as osm_tags
from .osm.classes import CLASS_SPEEDS
from .overture import segments

OSM = "osm"
OVERTURE = "overture"
PRESETS = (OSM, OVERTURE)
_SIGNS = frozenset({"highway", "fclass", "subtype", "class", "osmid"})  # the columns that tell where a layer is from


def preset_named(name: Any) -> str | None:
    """The preset that the option names."""
    if name is not None and code(name) not in PRESETS:
        raise InputError("unknown choice", "`preset` must be 'osm', 'overture' or None, not {name!r}.", name=name)
    return None if name is None else code(name)


def preset_columns(preset: str | None, kind: str = "roads") -> frozenset[str]:
    """The columns, in lower case, to hand over with 'roads' or 'obstacles', besides those that the options name.

    Without a preset they are the few that show whether one would fit, those that may hold the roads' levels, their
    names, and those of ferries.
    """
    if kind == "obstacles":
        return frozenset({"tunnel", *osm_tags.PACKED} if preset else ())
    plain = _SIGNS | levels.COLUMNS | {"name", "ref", "interval"}
    return {OSM: osm_tags.COLUMNS, OVERTURE: segments.COLUMNS, None: plain}[preset_named(preset)]


def mention_unused(table: pd.DataFrame, options: Options, is_directed: bool, report: Report) -> None:
    """Note the classes or one-way codes that no option names, which is more often an oversight than a choice."""
    no_speeds = options.speed is None and options.road_class is None and options.alpha is None
    if no_speeds and (fitting := fitting_preset(table)):
        source = {OSM: "OpenStreetMap", OVERTURE: "Overture"}[fitting]
        template = (
            "The roads look like {source}'s, but no speed was given, so footways are as quick as motorways. Give "
            "`preset='{fitting}'` to use their tags"
        )
        report.note(
            "osm", template, warning=options.default_speed == Options.default_speed, source=source, fitting=fitting
        )
    elif (
        options.oneway is None and not is_directed and (found := match_name("oneway", column_names(table))) is not None
    ):
        report.note("direction", "The column {found!r} is not used: `oneway={found!r}` would obey it", found=found)


def fitting_preset(table: pd.DataFrame) -> str | None:
    """The preset whose classes most of the roads have, if there is one."""
    tags = osm_tags.Tags(table[[name for name in table.columns if code(name) in _SIGNS]])

    def holds_classes(key: str) -> bool:
        return bool(tags.has(key, CLASS_SPEEDS).sum() > (~tags[key].isin([""])).sum() / 2)

    has_rules = any(match_name(name, column_names(table)) for name in ("access_restrictions", "speed_limits"))
    if holds_classes("class") and (has_rules or tags["subtype"].isin(["road"]).any()):
        return OVERTURE
    return OSM if holds_classes("highway") or holds_classes("fclass") else None
