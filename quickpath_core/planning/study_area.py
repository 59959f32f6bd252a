"""Who lives outside the option `within`, and so is no part of a study."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import shapely

from ..arrays.idioms import rows
from ..arrays.types import Floats, Geometries, Ints
from ..geometry.ground import Ground
from ..model import Scene

FRINGE_M = 500  # people who live this little way outside may be on a coast that was drawn roughly


class StudyArea:
    """The polygons of one scene's `within`. Whoever is within `max_move_m` of them counts as inside."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.is_everywhere = not len(scene.study_area)
        self._ground = Ground(scene.study_area)

    def metres_outside(self, xy: Floats) -> Floats:
        """How far each point lies outside: 0 if it counts as inside, and infinite if it is far away or NaN."""
        metres = np.full(len(xy), np.inf)
        placed = np.flatnonzero(~np.isnan(xy[:, 0]))
        is_inside = self._ground.inside(rows(xy, placed))
        metres[placed[is_inside]] = 0
        outside = placed[~is_inside]
        allowed = self.scene.max_move_m
        (point, _), distance = self._sides.query_nearest(
            shapely.points(xy[outside]), max_distance=allowed + 2 * FRINGE_M, return_distance=True, all_matches=False
        )
        metres[outside[point]] = np.maximum(distance - allowed, 0)
        return metres

    @cached_property
    def _sides(self) -> shapely.STRtree:
        return sides_of(self.scene.study_area)[0]


def sides_of(polygons: Geometries) -> tuple[shapely.STRtree, Ints]:
    """Each straight side of the polygons, and its polygon. A whole coast would be measured anew for every point."""
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    first = np.flatnonzero((ring[:-1] == ring[1:]) & np.isfinite(xy[:-1] + xy[1:]).all(axis=1))
    sides = shapely.linestrings(np.stack([xy[first], xy[first + 1]], axis=1))
    return shapely.STRtree(sides), polygon[ring[first]]
