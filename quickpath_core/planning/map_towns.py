"""The towns and villages that a report's map names."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from ..arrays.types import Floats
from ..errors import InputError
from ..inputs.columns import match_name
from ..inputs.dependencies import source_name
from ..inputs.files.layers import read_source
from ..inputs.files.osm import is_osm
from ..inputs.files.sources import Source
from ..inputs.places import read_places
from ..inputs.references.addresses import host_of
from ..inputs.references.content import NotLocalError
from ..inputs.references.following import require_local
from ..model import Places, Scene
from ..report import QuietReport

KINDS = ("national_capital", "city", "town", "village", "suburb", "hamlet")  # OpenStreetMap's, the largest first
KIND_COLUMNS = ("place", "fclass", "kind", "amenity")
FILES_OF_PLACES = ("places.gpkg", "places.shp", "places.geojson", "gis_osm_places_free_1.shp")


def towns_of(scene: Scene, places: Places | None = None) -> tuple[Floats, list[str]]:
    """The positions and the names of the towns, the largest first.

    They are the question's `places`, or else the scenario's, or else those that lie beside the roads.
    """
    if places is None:
        given = _beside_the_roads(scene) if scene.towns is None else scene.towns
        if given is None:
            return np.zeros((0, 2)), []
        places = read_places(given, replace(scene, report=QuietReport()), name="places")
    table = pd.DataFrame(index=range(len(places))) if places.attributes is None else places.attributes
    column = match_name("population", table.columns)
    people = pd.to_numeric(table[column], errors="coerce").fillna(0) if column else np.zeros(len(table))
    order = np.lexsort([-np.asarray(people, dtype=float), _ranks(table)])
    order = order[places.usable[order]]
    names = places.names
    return places.xy[order], [names[row] for row in order]


def _beside_the_roads(scene: Scene) -> gpd.GeoDataFrame | None:
    """The towns of the roads' own file, or of a file of places in the same folder."""
    roads = scene.provenance.sources.get("roads", "")
    files = sorted({Path(file.partition("|layername=")[0]) for file in scene.files})
    for file in files:
        if roads == source_name(file) or roads.startswith(f"{file.name} ("):
            for each in filter(os.path.isfile, [file, *map(file.with_name, FILES_OF_PLACES)]):
                if (towns := _read(str(each), each != file, each.stat().st_mtime_ns)) is not None:
                    return towns
    return None


@lru_cache(maxsize=4)
def _read(file: str, is_whole: bool, _changed: int) -> gpd.GeoDataFrame | None:
    """The towns of a file, if it has any. Nobody asked for them, so a file that has none is no error."""
    source = Source(file, None if is_whole else "places")
    if is_osm(file):
        source = Source(file, "points", "place IS NOT NULL AND name IS NOT NULL")
    try:
        require_local(file, host_of(file))  # a file of any name may hold the address of a server
        table = read_source(source, "points", None, None, QuietReport())
    except (InputError, NotLocalError):
        return None
    if not isinstance(table, gpd.GeoDataFrame) or table.crs is None:
        return None
    towns = table[_ranks(table) < len(KINDS)]  # a layer of places may also hold schools and fire stations
    return towns if len(towns) else None


def _ranks(table: pd.DataFrame) -> np.ndarray:
    """Each row's position among the `KINDS`, or their number if it is of another kind. It is 0 if none is given."""
    column = next(filter(None, (match_name(name, table.columns) for name in KIND_COLUMNS)), None)
    kinds = table[column].astype(str).str.lower() if column else [KINDS[0]] * len(table)
    return np.array([KINDS.index(kind) if kind in KINDS else len(KINDS) for kind in kinds], dtype=int)
