"""The groups whose speeds a calibration changes together, and a scene with their factors applied."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays.types import Bools, Floats, Ints
from ..inputs.terrain.lacking import cover_kinds
from ..model import Scene
from ..model.frame import transform
from ..model.scene import SETTINGS
from ..model.solver import OFFROAD, RoutePieces
from ..model.terrain import NO_COVER, Cover
from ..model.trip import ONE_RIDE, OWN_VEHICLE

MODE = "mode"
RIDDEN = "ridden roads"
WALKED = "walked roads"
COVER = "cover"
SQUARE = "square"
HOUR = "hour"
GROUPS = (MODE, RIDDEN, WALKED, COVER, SQUARE, HOUR)
# These are the names in the group MODE.
RIDING = "riding"
WALKING = "walking"
# These are the names in the group COVER, where there are no classes.
OPEN_GROUND = "open ground"
ANY_COVER = "any cover"
SQUARE_M = 1000

Names = dict[str, NDArray[np.object_]]  # by group, the name in it of each of N things; '' for one that is not in it


@dataclass(frozen=True)
class Factors:
    """The factors on travel times, by group and name. Travel that has no factor keeps its time."""

    by_group: Mapping[str, Mapping[str, float]]
    wait_minutes: float  # before a ride, on top of `boarding_minutes`
    square_crs: str

    @property
    def main_mode(self) -> str:
        """The mode on which the factor for the hour of the day acts."""
        return RIDING if RIDING in self.by_group[MODE] else WALKING

    def of(self, names: Names, hour: int | None = None) -> Floats:
        """Return the product of the factors that act on each piece of travel."""
        factor = np.where(names[MODE] == self.main_mode, self.by_group.get(HOUR, {}).get(str(hour), 1.0), 1.0)
        for group, members in names.items():
            factor = factor * pd.Series(members).map(dict(self.by_group.get(group, {}))).fillna(1).to_numpy(dtype=float)
        return factor


def names_of(scene: Scene, road: Ints, riding: Bools, kind: Ints, square_crs: str) -> Names:
    """Return the names in each group for travel on some roads, or OFFROAD on some ground. A ferry has no names."""
    facts = scene.facts
    cover = scene.terrain and scene.terrain.cover
    is_ferry = np.zeros(len(scene.road_ids) + 1, dtype=bool)
    is_ferry[scene.roads.row[scene.roads.carried]] = True
    on_ground = (road == OFFROAD) & ~riding
    is_ridden = (road != OFFROAD) & riding & ~is_ferry[road]
    is_walked = (road != OFFROAD) & ~riding & ~is_ferry[road]
    names: Names = {group: np.full(len(road), "", dtype=object) for group in (MODE, RIDDEN, WALKED, COVER, SQUARE)}
    names[MODE][is_ridden] = RIDING
    names[MODE][is_walked | on_ground] = WALKING

    used, which = np.unique(road[is_ridden], return_inverse=True)
    classes = facts.class_names()
    labels = [
        ", ".join(filter(None, [name or f"{kmh:.0f} km/h", (*SETTINGS, "")[setting]]))
        for name, kmh, setting in zip(
            classes[used], facts.kmh[used].tolist(), facts.setting[used].tolist(), strict=True
        )
    ]
    names[RIDDEN][is_ridden] = np.array(labels, dtype=object)[which]
    squares = np.floor(
        transform(facts.middle[used] + scene.frame.origin, scene.frame.metric_crs, square_crs) / SQUARE_M
    )
    names[SQUARE][is_ridden] = np.array([f"{east:.0f} {north:.0f}" for east, north in squares.tolist()], dtype=object)[
        which
    ]
    names[WALKED][is_walked] = np.where(classes == "", "any road", classes)[road[is_walked]]
    kinds = [name or ANY_COVER for name in cover.classes[1:]] if cover and not _holds_speeds(cover) else []
    kinds += [ANY_COVER] * (len(cover.kmh) - len(kinds) if cover else 0)
    names[COVER][on_ground] = np.array([OPEN_GROUND, *kinds], dtype=object)[kind[on_ground]]
    return names


def names_of_pieces(scene: Scene, pieces: RoutePieces, square_crs: str) -> Names:
    """Return the names in each group for the pieces of routes."""
    kind = np.full(len(pieces.road), NO_COVER)
    off = pieces.road == OFFROAD
    if scene.terrain is not None and scene.terrain.cover is not None:
        kind[off] = cover_kinds(scene.terrain.cover, pieces.middle[off], scene.frame)
    return names_of(scene, pieces.road, pieces.riding, kind, square_crs)


def scaled(
    scene: Scene, factors: Factors, hour: int | None = None, overall: float = 1.0, *, undo: bool = False
) -> Scene:
    """Return the scene with the factors, and with `overall` on all its times. `undo` removes the factors again."""
    roads = scene.roads
    terrain = scene.terrain
    cover = None if terrain is None else terrain.cover

    def on(road: Ints, riding: Bools, kind: Ints) -> Floats:
        factor = overall * factors.of(names_of(scene, road, riding, kind, factors.square_crs), hour)
        return 1 / factor if undo else factor

    kinds = np.arange(1 if cover is None else max(len(cover.kmh), 2))
    ground = on(np.full(len(kinds), OFFROAD), np.zeros(len(kinds), dtype=bool), kinds)
    no_cover = np.zeros_like(roads.row)
    # A weight is a time relative to that of the open ground, which changes too.
    alpha = roads.alpha * on(roads.row, roads.ridden, no_cover) / ground[NO_COVER]
    walk_alpha = roads.walk_alpha * on(roads.row, np.zeros_like(roads.ridden), no_cover) / ground[NO_COVER]
    if terrain is not None and cover is not None:
        cover = replace(cover, kmh=cover.kmh / ground[: len(cover.kmh)])
        if cover.grid is not None and _holds_speeds(cover):
            cover = replace(cover, grid=replace(cover.grid, values=cover.grid.values / np.float32(ground[1])))
        terrain = replace(terrain, cover=cover)
    wait = scene.trip.boarding_minutes
    added = factors.wait_minutes * (scene.trip.kind in (ONE_RIDE, OWN_VEHICLE))
    return replace(
        scene,
        roads=replace(roads, alpha=alpha, walk_alpha=walk_alpha),
        offroad_speed=scene.offroad_speed / float(ground[NO_COVER]),
        trip=replace(scene.trip, boarding_minutes=max(wait / overall - added, 0) if undo else (wait + added) * overall),
        terrain=terrain,
    )


def scaled_mode(scene: Scene, mode: str, factor: float) -> Scene:
    """Return the scene with one factor on the times of riding, or on those of walking."""
    return scaled(scene, Factors({MODE: {mode: factor}}, 0, scene.frame.metric_crs))


def _holds_speeds(cover: Cover) -> bool:
    return cover.grid is not None and cover.grid.values.dtype.kind == "f"
