"""A search's times as a map: at the cells' centres, on any other grid, and at many points."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...arrays.types import Box, Floats, Ints
from ...geometry.towns.maps import box_of_walks
from ...model.solver import NO_SOURCE
from ...runtime.progress import SILENT, Progress
from ..grid.lattice import NONE, TILE, TILE_CELLS
from ..land.land import Samples
from ..searches.spread import Spread
from ..searches.targets import POINTS_AT_ONCE, Targets, targets_at
from ..searches.vehicles import Onward

ON_CENTRE = 1e-6  # of a cell
WALKERS_AT_ONCE = 1 << 16  # points that walk to their own vehicles, and share the searches for those walks


def targets_for(spread: Spread, xy: Floats, progress: Progress, thorough: bool = True) -> Targets:
    """Join some points for one search that has run. This spares the walks to vehicles that are of no use in it."""
    has_vehicles = spread.ends_at_vehicles and spread.engine.ride is not None
    onward = Onward(spread.foot, spread.riding, spread.limit) if has_vehicles else None
    return targets_at(spread.engine, xy, spread.reverse, progress, thorough, onward)


class CellTimes:
    """The times of one search at the cells and between them.

    A source is given as its position among the spread's sources. Of those that share a `number`, the first is given.
    """

    def __init__(self, spread: Spread, number: Ints | None = None) -> None:
        self.spread = spread
        number = np.arange(len(spread.sources)) if number is None else number
        _, first, same = np.unique(number, return_index=True, return_inverse=True)
        self._first = np.append(first[same], NO_SOURCE)
        self.lattice = spread.engine.lattice

    def at(self, xy: Floats, thorough: bool = True, progress: Progress = SILENT) -> tuple[Floats, Ints]:
        """Return the time and the source at (N, 2) open points."""
        spread = self.spread
        targets = targets_for(spread, xy, progress, thorough)
        found = spread.look_up(targets)
        return found.minutes, self._first[found.source]

    def look_up(self, xy: Floats, progress: Progress) -> tuple[Floats, Ints]:
        """Return the time and the source at any number of points, which are looked up some at a time."""
        minutes = np.full(len(xy), np.inf)
        source = np.full(len(xy), NO_SOURCE)
        is_parked = self.spread.ends_at_vehicles
        at_once = WALKERS_AT_ONCE if is_parked else POINTS_AT_ONCE
        for first in range(0, len(xy), at_once):
            part = progress.part(first / len(xy), min((first + at_once) / len(xy), 1))
            part(0, "Looking up the points")
            some = slice(first, first + at_once)
            minutes[some], source[some] = self.at(xy[some], progress=part if is_parked else SILENT)
        return minutes, source

    def on_centres(self, xy: Floats) -> tuple[Ints, Floats, Ints]:
        """Return the open points that lie on a cell's centre, with that cell's time and source."""
        row, column = self.lattice.to_grid(xy)
        nearest_row = np.rint(row)
        nearest_column = np.rint(column)
        points = np.flatnonzero((abs(row - nearest_row) < ON_CENTRE) & (abs(column - nearest_column) < ON_CENTRE))
        points = points[~self.spread.engine.doorsteps.covers(xy[points])]
        cells = self.lattice.cells(nearest_row[points].astype(np.int64), nearest_column[points].astype(np.int64))
        minutes, source = self.of_cells(cells)
        beyond = minutes > self.spread.limit
        minutes[beyond] = np.inf
        source[beyond] = NO_SOURCE
        return points, minutes, source

    def of_cells(self, cells: Ints) -> tuple[Floats, Ints]:
        """Return the time and the source at the centres of some cells, which may be NONE.

        A time may lie beyond the limit.
        """
        minutes = self.spread.foot.minutes[cells]
        source = np.full(cells.shape, NO_SOURCE)
        reached = np.isfinite(minutes)
        source[reached] = self._first[self.spread.source_at(cells[reached])]
        return minutes, source

    def on_grid(self, x: Floats, y: Floats, pulse: Callable[[], None]) -> tuple[Floats, Ints]:
        """Return the (rows, columns) times and sources at the points of a grid."""
        pulse()
        lattice = self.lattice
        spread = self.spread
        row = (lattice.north - y) / lattice.cell_m - 0.5
        column = (x - lattice.west) / lattice.cell_m - 0.5
        nearest_row = np.rint(row).astype(np.int64)
        nearest_column = np.rint(column).astype(np.int64)
        minutes = np.full((len(y), len(x)), np.inf)
        source = np.full((len(y), len(x)), NO_SOURCE)
        tiles = lattice.cells(np.unique(nearest_row // TILE)[:, None] * TILE, np.unique(nearest_column // TILE) * TILE)
        if not self._may_be_reached[tiles // TILE_CELLS].any():
            return minutes, source
        cells = lattice.cells(nearest_row[:, None], nearest_column)
        if max(abs(row - nearest_row).max(), abs(column - nearest_column).max()) < ON_CENTRE:
            minutes, source = self.of_cells(cells)
        else:
            down, across = np.nonzero(self._may_be_reached[cells // TILE_CELLS])
            top = np.floor(row).astype(np.int64)
            left = np.floor(column).astype(np.int64)
            rows = np.union1d(top, top + 1)
            columns = np.union1d(left, left + 1)
            block = lattice.cells(rows[:, None], columns).ravel()
            centres = spread.engine.land.sample(
                lattice.to_local(*np.meshgrid(rows, columns, indexing="ij")).reshape(-1, 2)
            )
            first_corner = rows.searchsorted(top)[down] * len(columns) + columns.searchsorted(left)[across]
            for first in range(0, len(down), POINTS_AT_ONCE):
                pulse()
                some = slice(first, first + POINTS_AT_ONCE)
                corners = first_corner[some] + np.array([[0], [1], [len(columns)], [len(columns) + 1]])
                xy = np.column_stack([x[across[some]], y[down[some]]])
                place = (down[some], across[some])
                minutes[place], source[place] = self._between_centres(xy, block[corners], centres, corners)
        beyond = minutes > spread.limit
        minutes[beyond] = np.inf
        source[beyond] = NO_SOURCE
        return minutes, source

    @cached_property
    def least_in_tile(self) -> Floats:
        """The least time on foot in each tile."""
        return self.spread.foot.minutes[: self.lattice.size].reshape(-1, TILE_CELLS).min(axis=1)

    @cached_property
    def least_at_edge(self) -> float:
        """The time at which the search first met the side of the lattice."""
        rows, columns = (np.arange(count) for count in self.lattice.shape)
        sides = self.lattice.cells(rows[[0, -1], None], columns), self.lattice.cells(rows[:, None], columns[[0, -1]])
        return min(float(self.spread.foot.minutes[cells].min()) for cells in sides)

    def tiles_within(self, minutes: float) -> Ints:
        """Return the tiles that may have a cell within that time."""
        return np.flatnonzero(np.isfinite(self.least_in_tile) & (self.least_in_tile <= minutes))

    def corners_within(self, minutes: float) -> Floats:
        """Return the (N, 2) corners of the tiles that may have a cell within a time."""
        tiles = self.tiles_within(minutes)
        row = self.lattice.tile_row[tiles] * TILE
        column = self.lattice.tile_column[tiles] * TILE
        return np.concatenate([self.lattice.to_local(row + shift, column + shift) for shift in (-0.5, TILE - 0.5)])

    def box_of_steps(self, minutes: float) -> Box:
        """Return a box around the sources, and around the steps from all the roads that are reached within a time."""
        spread = self.spread
        engine = spread.engine
        nodes = np.arange(self.lattice.size, engine.size)
        nodes = nodes[spread.foot.minutes[nodes] <= minutes]
        xy = [spread.sources, spread.doors.outside, engine.points(nodes)]
        times = [np.full(len(spread.sources), minutes), spread.set_out.clip(None, minutes), spread.foot.minutes[nodes]]
        if engine.ride is not None:
            aboard = np.flatnonzero(spread.riding.minutes <= minutes)
            xy.append(engine.ride.xy[aboard])
            times.append(spread.riding.minutes[aboard])
        spare_m = (minutes - np.concatenate(times)) * engine.scene.metres_per_minute
        return box_of_walks(np.concatenate(xy), spare_m + 2 * self.lattice.cell_m)

    @cached_property
    def _may_be_reached(self) -> np.ndarray:
        """Whether each tile may be reached, with a last entry for NONE.

        Where there are obstacles, a gap may be reached though no centre is.
        """
        reached = np.zeros(len(self.least_in_tile) + 1, dtype=bool)
        reached[self.tiles_within(self.spread.limit)] = True
        beside = np.any(
            [reached[self.lattice.tiles_beside(down - 1, across - 1)] for down, across in np.ndindex(3, 3)], 0
        )
        return np.append(beside | self.lattice.near_boundary | (not reached.any()), False)

    def _between_centres(self, xy: Floats, cells: Ints, centres: Samples, corners: Ints) -> tuple[Floats, Ints]:
        """Look up points that may lie in obstacles.

        It takes the (4, N) cells around each point, and their places in `centres`.
        """
        spread = self.spread
        engine = self.spread.engine
        point = np.arange(len(xy))
        points = engine.land.sample(xy)
        offsets = engine.graph(spread.reverse).indptr
        walks = [
            engine.land.short_walks(points, point, centres, corner)[0 if spread.reverse else 1] for corner in corners
        ]
        at_corners = spread.foot.minutes[cells]
        best = (at_corners + walks).argmin(axis=0)
        minutes, source = self.of_cells(cells[best, point])
        minutes += np.array(walks)[best, point]
        # Beside a road, an obstacle or a source, a point has other ways in.
        is_linked = (offsets[cells + 1] > offsets[cells]).all(axis=0)
        is_seed = np.isfinite(at_corners) & (spread.foot.parent[cells] == NONE)
        asked = np.flatnonzero(is_linked | (self.lattice.on_boundary[cells] | (cells == NONE) | is_seed).any(axis=0))
        minutes[asked] = np.inf
        source[asked] = NO_SOURCE
        asked = asked[~engine.ground.inside(xy[asked])]
        minutes[asked], source[asked] = self.at(xy[asked], thorough=False)
        return minutes, source
