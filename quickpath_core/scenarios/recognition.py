"""First settings for a new scenario, from the names and the content of some layers. An editor shows them all."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pyogrio

from ..errors import InputError
from ..inputs.columns import Column, column_names, match_name
from ..inputs.files.sources import parse_source
from ..inputs.rasters import is_raster
from ..inputs.reading import load_layer
from ..inputs.roads.access import ACCESS_NAMES
from ..inputs.roads.presets import fitting_preset, preset_columns
from ..inputs.terrain.tables import BUILT_IN
from ..model.scene import NAME_COLUMNS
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
_WATER = "water|river|lake|eau|rivi|lac"
LEAST_KNOWN = 0.95  # the share of the ground whose classes a built-in table must have


@dataclass(frozen=True)
class Offered:
    """A layer that the user has open."""

    title: str
    source: str
    kind: Literal["points", "lines", "polygons", "raster"]
    columns: Sequence[str] = ()


def recognised(layers: Sequence[Offered], permission: Permission = LOCAL_ONLY) -> dict[str, Any]:
    """Each layer in the role that its name suggests. The trip and the traffic are those of a new dialog."""
    layers = [each for each in layers if permission.allows(each.source)]

    def named(kinds: Iterable[str], pattern: str, but: str = "^$") -> list[Offered]:
        titled = [each for each in layers if each.kind in kinds and not re.search(but, each.title, re.IGNORECASE)]
        return [each for each in titled if re.search(rf"(?<![a-z])({pattern})", each.title, re.IGNORECASE)]

    homes = named(["raster"], "pop|people|ppp|worldpop") or named(["points", "polygons"], "pop|home|village|building")
    facility = "clinic|health|hospital|facilit|station|school|sant[eé]|h[oô]pita"
    roles = {
        "roads": named(["lines"], "road|highway|street|route") or named(["lines"], "", but=_WATER),
        "within": named(["polygons"], "land$|coast|island|country"),
        "elevation": named(["raster"], "elev|dem|srtm|height|altitude|mnt"),
        "land_cover": named(["raster"], "cover|landcover|worldcover|lulc|corine|occupation"),
        "facilities": named(["points"], facility) or [each for each in named(["points"], "") if each not in homes],
        "population": homes,
        "zones": named(["polygons"], "district|zone|admin|region|commune|province|ward|count(y|ies)"),
    }
    settings: dict[str, Any] = {"trip": "one_ride", "traffic": "typical"}
    for name, found in roles.items():
        if found:
            settings |= {name: found[0].source} | going_with(name, found[0].source, found[0].columns, permission)
    if obstacles := named(["polygons", "lines"], _WATER):
        settings["obstacles"] = [each.source for each in obstacles]
    return {name: value for name, value in settings.items() if value is not None}


def going_with(
    name: str, source: str | None, columns: Sequence[str], permission: Permission = LOCAL_ONLY
) -> dict[str, Any]:
    """The settings that follow from choosing a layer for one of them, or none. None is for one that no longer holds."""
    permission.require({name: source})
    if name == "roads":
        return dict.fromkeys(ROAD_SETTINGS) | (_for_roads(source) if source else {})
    if name == "land_cover":
        return {
            "cover_class": None,
            "missing_cover": None,
            "cover_speeds": source and _cover_scheme(source, permission),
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
    if found["speed"] is None and (preset := fitting_preset(table)):
        return {"preset": preset, "road_id": road_id}
    if found["access"] is not None and not Column.of(table[found["access"]]).isin(["", *ACCESS_NAMES]).all():
        found["access"] = None  # OpenStreetMap's tag of that name says who may use a road
    return found | {"road_id": road_id}


def _key_column(source: str) -> str | None:
    place = parse_source(source, None)
    if place.suffix != ".gpkg" or (place.layer is None and len(pyogrio.list_layers(place.for_gdal)) > 1):
        return None
    return pyogrio.read_info(place.for_gdal, layer=place.layer)["fid_column"] or None


def _cover_scheme(source: str, permission: Permission) -> str | None:
    try:
        areas = cover_areas(source, None, permission)
    except InputError as error:
        if error.kind != "missing option":
            raise
        return None  # the user has yet to say which column holds the classes
    names = ("worldcover", "copernicus", "corine") if is_raster(source, unless_vector=True) else ("osm",)
    known = {name: sum(km2 for each, km2 in areas.items() if each in BUILT_IN[name]) for name in names}
    best = max(known, key=known.__getitem__)
    least = LEAST_KNOWN if len(names) > 1 else 0.5
    return best if known[best] > least * sum(areas.values()) else None


def _first_of(wanted: Iterable[str], columns: Iterable[Any]) -> Any:
    return next((found for name in wanted if (found := match_name(name, list(columns))) is not None), None)
