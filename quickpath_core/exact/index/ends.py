"""The candidates of the points at one end of many trips."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import batches, rows
from ...arrays.records import select, stack
from ...arrays.types import Floats, Ints
from ...geometry.ground import Ground
from ...runtime.progress import SILENT, Progress
from .cells import READY, ROWS_AT_ONCE, TARGETS, UNLISTED, Cells
from .cones import ConeSearch
from .obstacles import Obstacles
from .thinning import Thinner
from .ways import Ways


@dataclass(frozen=True)
class Candidates:
    """Ways that are open to their points, sorted by point."""

    point: Ints
    way: Ints
    cost: Floats


def open_targets(
    ways: Ways, ground: Ground, xy: Floats, owner: Ints, target: Ints, progress: Progress = SILENT
) -> tuple[Ints, Ints]:
    """Return the targets to which the point `xy[owner]` has a clear walk."""
    hit = ways.can_start(target, xy[owner, 0], xy[owner, 1], 0.0)
    owner = owner[hit]
    target = target[hit]
    entry = ways.price(target, xy[owner, 0], xy[owner, 1]).entry
    clear = ground.clear(rows(xy, owner), ways.point(target, entry), progress)
    return owner[clear], target[clear]


class TripEnd:
    """Gives any point on open ground a few ways that between them cover all its others."""

    def __init__(self, thinner: Thinner, cells: Cells, obstacles: Obstacles) -> None:
        self.ways = thinner.ways
        self.cells = cells
        self._thinner = thinner
        self._ground = obstacles.ground
        self._cones = ConeSearch(thinner.ways, obstacles, thinner.epsilon)

    def candidates(self, xy: Floats, progress: Progress) -> tuple[Candidates, Candidates]:
        """Return the points' ways to sites, and their rides, which are the lanes that a trip with no site might use."""
        parts = []
        for point, way in self._ways_of(xy):
            progress(0, "Looking up trips")
            parts.append(Candidates(point, way, self.ways.cost(way, xy[point, 0], xy[point, 1])))
        found = stack(parts)
        order = found.point.argsort(kind="stable")
        is_ride = self.ways.is_ride(found.way[order])
        return select(found, order[~is_ride]), select(found, order[is_ride])

    def _ways_of(self, xy: Floats) -> Iterator[tuple[Ints, Ints]]:
        cell, kind = self.cells.locate(xy)
        ready, listed, unlisted = (np.flatnonzero(kind == k) for k in (READY, TARGETS, UNLISTED))
        owner, way = self.cells.lists(cell[ready])
        yield ready[owner], way
        for some in batches(self.cells.first[cell[listed] + 1] - self.cells.first[cell[listed]], ROWS_AT_ONCE):
            point = listed[some]
            here = rows(xy, point)
            owner, target = open_targets(self.ways, self._ground, here, *self.cells.lists(cell[point]))
            owner, way = self._thinned(here, owner, target, from_cones=False)
            yield point[owner], way
        for some, owner, target in self._cones.targets(rows(xy, unlisted)):
            point = unlisted[some]
            owner, way = self._thinned(rows(xy, point), owner, target, from_cones=True)
            yield point[owner], way

    def _thinned(self, xy: Floats, owner: Ints, target: Ints, *, from_cones: bool) -> tuple[Ints, Ints]:
        x, y = xy.T
        owner, way = self.ways.with_exits(owner, target, x, y, 0.0)
        if self._thinner.table is None:  # with a fixed destination, taking the least is all that is left to do
            return owner, way
        kept = self._thinner.thin(owner, way, x, y, 0.0, from_cones=from_cones)
        return owner[kept], way[kept]
