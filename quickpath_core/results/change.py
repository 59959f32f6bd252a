"""`ChangeRaster`: how the time changes at the centre of each cell of a grid."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays.types import Box, Floats, Ints
from ..model.frame import carried_over
from ..model.solver import PointSurface
from ..runtime.progress import Progress
from .columns import time_or_nan
from .raster import Raster
from .session import HasSession
from .surfaces import outside_obstacles, tiles_by_points

REACH = ("reached in both", "no longer reached", "newly reached")
Side = tuple[HasSession, PointSurface]


class ChangeRaster(Raster):
    """A `Raster` whose `minutes` are the time after less the time before, and NaN where either is missing.

    In place of a source, each cell has its position in `source_ids`: reached in both, no longer, or newly.
    """

    bands = ("change_minutes", "reach")

    def __init__(self, before: Side, after: Side, cell_size_m: float, box: Box, *, aligned: bool) -> None:
        change = _Change(*before, *after)
        super().__init__(change, change, cell_size_m, box, aligned=aligned)


@dataclass
class _Change:
    network: HasSession
    before: PointSurface
    other_network: HasSession
    after: PointSurface

    @property
    def source_ids(self) -> pd.Index:
        return pd.Index(REACH)

    def tiles(
        self, box: Box, cell_m: float, shape: tuple[int, int], pulse: Callable[[], None]
    ) -> Iterator[tuple[int, int, Floats, Ints]]:
        waiting: dict[tuple[int, int], Floats] = {}  # tiles come in no set order
        later = self._tiles_after(box, cell_m, shape, pulse)
        for row, column, old, _ in self.before.tiles(box, cell_m, shape, pulse):
            while (row, column) not in waiting:
                other_row, other_column, minutes, _ = next(later)
                waiting[other_row, other_column] = minutes
            new = waiting.pop((row, column))
            was = np.isfinite(old)
            stays = np.isfinite(new)
            yield row, column, time_or_nan(new) - time_or_nan(old), np.select([was & stays, was, stays], [0, 1, 2], -1)

    def _tiles_after(self, box: Box, cell_m: float, *grid: Any) -> Iterator[tuple[int, int, Floats, Ints]]:
        first = self.network.session.scene.frame
        other = self.other_network.session
        if first.metric_crs == other.scene.frame.metric_crs:
            west, south, east, north = carried_over(np.reshape(box, (2, 2)), first, other.scene.frame).ravel().tolist()
            return self.after.tiles((west, south, east, north), cell_m, *grid)

        def at(xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
            return outside_obstacles(other, self.after.at, carried_over(xy, first, other.scene.frame), progress)

        return tiles_by_points(at, box, cell_m, *grid)
