"""First settings for a new scenario, from the names and the content of some layers. An editor shows them all."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pyogrio

from ..errors import InputError
from ..inputs.columns import Column, column_names, match_name
from ..inputs.files.sources import parse_source
from ..inputs.rasters import is_raster, open_raster
from ..inputs.reading import load_layer
from ..inputs.roads.access import ACCESS_NAMES
from ..inputs.roads.presets import fitting_preset, preset_columns
from ..inputs.terrain.products import PEOPLE, has_word, table_for, words_of
from ..inputs.terrain.tables import BUILT_IN
from ..model.scene import NAME_COLUMNS
from .mistaken import HEIGHTS
from .permission import LOCAL_ONLY, Permission
from .survey import cover_areas

ROAD_COLUMNS = {
    "speed": ("speed_kmh", "speed", "kmh", "vitesse"),
    "road_class": ("highway", "fclass", "class", "road_class", "type", "classe"),
    "oneway": ("oneway",),
    "access": ("access",),
}
ROAD_SETTINGS = ("layer", "preset", "road_id", "level", *ROAD_COLUMNS)
_ID_COLUMNS = ("osm_id", "osmid")
_PEOPLE_COLUMNS = ("population", "pop", "people", "inhabitants", "habitants")
LEAST_KNOWN_TAGS = 0.5  # the share of the polygons' ground whose classes must be OpenStreetMap's

# Whole words in a layer's name that suggest a role, or rule it out.
_ROADS = r"\w*roads?|highways?|streets?|routes?"
_OTHER_LINES = r"rail\w*|contours?|b(oundar|order)\w*|coast\w*|admin\w*|power\w*|pipe\w*|fences?"
_WATER = r"water(s|ways?|bod\w+|courses?)?|rivers?|lakes?|eaux?|rivi[eè]res?|lacs?"
_LAND = r"land(?!.)|coast(line)?s?|islands?|country"
_ZONES = r"districts?|zones?|adm(in\w*)?|r[eé]gions?|communes?|provinces?|wards?|count(y|ies)"
_FACILITIES = r"clini\w+|health\w*|h[oô]s?pita\w+|facilit\w+|stations?|schools?|sant[eé]"
_PLACES = r"places?|towns?|localit\w+|settlements?|lieux|villes?"
_HOMES = rf"{PEOPLE}|homes?|villages?|buildings?"
_COVER = r"(land|world)?cover|land ?use|lulc|corine|clc|occupation|lc100|lcfm|mcd12\w*|map ?biomas"
_OTHER_COVER = r"tree|canopy|cloud|snow|fraction"
_NOT_THE_GROUND = (
    rf"{PEOPLE}|(hill)?shade\w*|slopes?|aspect|canopy|trees?|buildings?|built|flood\w*|water|waves?|mask|num"
)


@dataclass(frozen=True)
class Offered:
    """A layer that the user has open."""

    title: str
    source: str
    kind: Literal["points", "lines", "polygons", "raster"]
    columns: Sequence[str] = ()


def recognised(layers: Sequence[Offered], permission: Permission = LOCAL_ONLY) -> dict[str, Any]:
    """Return settings that give each layer the role that its name suggests, with a new dialog's trip and traffic."""
    layers = [each for each in layers if permission.allows(each.source)]

    def named(kinds: Iterable[str], pattern: str, but: str = "") -> list[Offered]:
        suitable = [each for each in layers if each.kind in kinds and not (but and has_word(each.title, but))]
        return [each for each in suitable if not pattern or has_word(each.title, pattern)]

    def only(candidates: list[Offered]) -> list[Offered]:
        return candidates if len(candidates) == 1 else []

    areas = ["points", "polygons"]
    roles = {
        "roads": named(["lines"], _ROADS, but=r"rail\w*") or only(named(["lines"], "", but=f"{_WATER}|{_OTHER_LINES}")),
        "within": named(["polygons"], _LAND, but=_ZONES),
        "elevation": named(["raster"], HEIGHTS, but=_NOT_THE_GROUND),
        "land_cover": named(["raster"], _COVER, but=_OTHER_COVER),
        "facilities": named(["points"], _FACILITIES) or only(named(["points"], "", but=_HOMES)),
        "population": named(["raster"], PEOPLE) or named(areas, _HOMES, but=_FACILITIES),
        "zones": named(["polygons"], _ZONES, but=r"flood\w*"),
    }
    roles["places"] = [each for each in named(["points"], _PLACES) if each not in roles["facilities"]]
    settings: dict[str, Any] = {"trip": "one_ride", "traffic": "typical"}
    for name, found in roles.items():
        if found:
            settings |= {name: found[0].source} | going_with(
                name, found[0].source, found[0].columns, permission, found[0].title, is_new=True
            )
    if obstacles := named(["polygons", "lines"], _WATER, but=f"{_ROADS}|{_ZONES}"):
        settings["obstacles"] = [each.source for each in obstacles]
    return {name: value for name, value in settings.items() if value is not None}


def going_with(
    name: str,
    source: str | None,
    columns: Sequence[str],
    permission: Permission = LOCAL_ONLY,
    title: str = "",
    *,
    is_new: bool = False,
) -> dict[str, Any]:
    """Return the settings that follow from choosing a layer for a role. A setting that no longer holds is None.

    `title` is the layer's name in the project. Only a scenario that `is_new` gets its built-up ground from the roads.
    """
    permission.require({name: source})
    if name == "roads":
        found = dict.fromkeys([*ROAD_SETTINGS, "built_up"]) | (_for_roads(source) if source else {})
        return {setting: value for setting, value in found.items() if is_new or setting != "built_up"}
    if name == "land_cover":
        return {
            "cover_class": None,
            "missing_cover": None,
            "cover_speeds": source and _cover_scheme(source, title, permission),
        }
    if name == "population":
        return {"weight": _first_of(_PEOPLE_COLUMNS, columns)}
    return {"zone_id": _first_of((*NAME_COLUMNS, "district", "zone"), columns)} if name == "zones" else {}


def _for_roads(source: str) -> dict[str, Any]:
    wanted = [name for names in ROAD_COLUMNS.values() for name in names]
    table = load_layer(source, kind="roads", columns=[*wanted, *preset_columns(None)])
    found = {option: _first_of(names, table.columns) for option, names in ROAD_COLUMNS.items()}
    # Results name a road by an id that outlasts edits to the layer, if the file has one.
    road_id = _first_of(_ID_COLUMNS, column_names(table)) or _key_column(source)
    preset = fitting_preset(table)
    always = {"road_id": road_id, "built_up": preset and "auto"}  # those classes tell the streets of towns
    if found["speed"] is None and preset:
        return {"preset": preset} | always
    if found["access"] is not None and not Column.of(table[found["access"]]).isin(["", *ACCESS_NAMES]).all():
        found["access"] = None  # OpenStreetMap's tag of that name says who may use a road
    return found | always


def _key_column(source: str) -> str | None:
    place = parse_source(source, None)
    if place.suffix != ".gpkg" or (place.layer is None and len(pyogrio.list_layers(place.for_gdal)) > 1):
        return None
    return pyogrio.read_info(place.for_gdal, layer=place.layer)["fid_column"] or None


def _cover_scheme(source: str, title: str, permission: Permission) -> str | None:
    try:
        areas = cover_areas(source, None, permission)
    except InputError as error:
        if error.kind != "missing option":
            raise
        return None  # the user has yet to say which column holds the classes
    if is_raster(source, unless_vector=True):
        with open_raster(source, "land_cover") as raster:
            return table_for(f"{title} {words_of(raster)}", areas)
    known = sum(km2 for name, km2 in areas.items() if name in BUILT_IN["osm"])
    return "osm" if known > LEAST_KNOWN_TAGS * sum(areas.values()) else None


def _first_of(wanted: Iterable[str], columns: Iterable[Any]) -> Any:
    return next((found for name in wanted if (found := match_name(name, list(columns))) is not None), None)
