"""The layers that a printed map shows around a result: a scenario's ground, roads, closures and facilities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from ..arrays.types import Floats, Geometries
from ..model import Scene
from ..model.frame import as_wkt
from ..model.scene import CLOSED
from ..outputs import write
from ..outputs.summary import Prose
from ..planning.doubles import first_rows
from ..planning.reports.changes import added_roads, closed_roads
from ..planning.reports.maps import far_flung_parts
from ..planning.reports.tables import zone_names
from ..planning.zones import Zones, read_zones
from ..results.session import Session

Box = Sequence[float]  # west, south, east and north
MOST_POINTS = 20_000  # of the roads, by which islands are found
MARGIN = 0.05  # the share of the map's width by which an island's roads may lie beyond the result
SEA_M = 500_000  # how far the water is drawn around a study area


@dataclass(frozen=True)
class Backdrop:
    """What `write_backdrop` wrote and found. The boxes are in `crs`, which is metric."""

    file: Path
    layers: list[str]  # the names of those in the file. A layer that would be empty is left out
    crs: str
    box: Box
    parts: list[tuple[str, Box]]  # the name and the box of each island, if one map would show them too small


def write_backdrop(
    file: Path, session: Session, settings: Mapping[str, Any], result: tuple[Box, str], say: Prose, *, is_whole: bool
) -> Backdrop:
    """Write the layers to a new GeoPackage. `result` is the box of a result, and the CRS of that box.

    With `is_whole` the map takes in all the facilities as well as the result.
    """
    scene = session.scene
    zones = read_zones(session, settings.get("zones"), settings.get("zone_id"), 0)
    layers = {
        "water": _layer(scene, _water(scene)),
        "roads": _layer(scene, scene.roads.linestrings()),
        "closed_areas": _layer(scene, scene.closures),
        "closed_roads": _layer(scene, closed_roads(scene, say).shapes),
        "added_roads": _layer(scene, added_roads(scene, say).shapes),
    }
    if zones is not None:
        layers["zones"] = _layer(scene, zones.local_shapes)
    west, south, east, north = result[0]
    around = scene.frame.to_local([(west, south), (west, north), (east, south), (east, north)], result[1])
    xy = np.empty((0, 2))
    if settings.get("facilities") is not None:
        places = session.locate(settings["facilities"], name="facilities")
        xy = places.xy if places.given_xy is None else places.given_xy
        is_shown = np.isfinite(xy[:, 0]) & (first_rows(places) == np.arange(len(places)))
        xy = xy[is_shown]
        columns = {"name": np.array(places.names, dtype=object)[is_shown], "closed": places.status[is_shown] == CLOSED}
        layers["facilities"] = _layer(scene, shapely.points(xy), **columns)
    if is_whole:
        around = np.vstack([around, xy])
    layers = {name: layer for name, layer in layers.items() if len(layer)}
    file.parent.mkdir(parents=True, exist_ok=True)
    for name, layer in layers.items():
        write(layer, file, layer=name)
    parts = _parts(scene, zones, around, xy, say) if is_whole else []
    return Backdrop(file, list(layers), as_wkt(scene.frame.metric_crs), _box(scene, around), parts)


def _layer(scene: Scene, shapes: Geometries, **columns: Any) -> gpd.GeoDataFrame:
    placed = shapely.transform(shapes, lambda xy: xy + scene.frame.origin)
    return gpd.GeoDataFrame(columns, geometry=placed, crs=scene.frame.metric_crs)


def _water(scene: Scene) -> Geometries:
    """The obstacles end at the box around a study area, so the water beyond that box is added."""
    obstacles = scene.obstacles if scene.lasting_obstacles is None else scene.lasting_obstacles
    if scene.within is None:
        return obstacles
    inner = shapely.box(*scene.within)
    return np.append(obstacles, inner.buffer(SEA_M, join_style="mitre").difference(inner))


def _box(scene: Scene, xy: Floats) -> Box:
    return [*(xy.min(axis=0) + scene.frame.origin).tolist(), *(xy.max(axis=0) + scene.frame.origin).tolist()]


def _parts(scene: Scene, zones: Zones | None, around: Floats, facilities: Floats, say: Prose) -> list[tuple[str, Box]]:
    """Find the islands by their roads and facilities. An island that lies mostly in one zone takes its name."""
    xy = np.vstack([scene.roads.xy[:: len(scene.roads.xy) // MOST_POINTS + 1], facilities])
    margin = MARGIN * np.ptp(around, axis=0).max()
    xy = xy[((xy >= around.min(axis=0) - margin) & (xy <= around.max(axis=0) + margin)).all(axis=1)]
    at_sea = shapely.STRtree(shapely.points(xy)).query(scene.obstacles, "contains")[1]
    xy = np.delete(xy, at_sea, axis=0)  # a ferry must not join two islands
    parts = far_flung_parts(xy, np.ones(len(xy)))
    named = []
    for number, part in enumerate(parts, 1):
        name = say("Part {number} of {count}", number=number, count=len(parts))
        if zones is not None:
            names = zone_names(zones, say)
            counts = np.bincount(zones.of(xy[part], np.zeros(part.sum()), lambda: None) + 1, minlength=len(names) + 1)
            name = names[counts[1:].argmax()] if counts[1:].max() > counts.sum() / 2 else name
        named.append((name, _box(scene, xy[part])))
    return named
