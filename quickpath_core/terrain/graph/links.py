"""Short walks that join points to the cells' centres and to each other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ...arrays.idioms import rows, run_starts
from ...arrays.types import Bools, Floats, Ints
from ...geometry.ground import Ground
from ...geometry.vectors import norm
from ..grid.lattice import NONE, TILE, TILE_CELLS, Lattice
from ..land.land import Land, Samples

LINK_CELLS = 2.0  # the longest such walk, but for that of a query's point to a cell
DIRECT_CELLS = 5.0  # a point this near a source also walks straight to it
POINT_CELLS = 3  # a point has more directions to set out in, which counts on a slope and for a short trip


@dataclass(frozen=True)
class Links:
    """N clear walks, each between one of the points asked about and some other place."""

    point: Ints
    other: Ints
    out: Floats  # minutes from the point
    back: Floats  # minutes to it


@dataclass(frozen=True)
class Linker:
    """Finds and times the short walks that join points to the lattice and to each other."""

    lattice: Lattice
    land: Land
    ground: Ground

    def to_cells(self, points: Samples, reach: int) -> Links:
        """Link points to the cells' centres around them.

        These are the centres of the `2 * reach` nearest rows and columns that lie within that reach, or LINK_CELLS.
        """
        row, column = self.lattice.to_grid(points.xy)
        span = np.arange(1 - reach, reach + 1)
        rows_near, columns_near = (np.floor(values).astype(np.int64)[:, None] + span for values in (row, column))
        cells = self.lattice.cells(rows_near[:, :, None], columns_near[:, None, :])
        squared = (rows_near - row[:, None])[:, :, None] ** 2 + (columns_near - column[:, None])[:, None, :] ** 2
        found = np.flatnonzero((cells != NONE) & (squared <= max(reach, LINK_CELLS) ** 2))
        distinct, which = np.unique(cells.ravel()[found], return_inverse=True)
        links = self.between(points, found // len(span) ** 2, self.land.sample(self.lattice.centres(distinct)), which)
        return Links(links.point, distinct[links.other], links.out, links.back)

    def nearest(self, xy: Floats, tree: KDTree, most: int, cells: float = LINK_CELLS) -> tuple[Ints, Ints]:
        """Pair each point with its nearest few members of the tree within so many cells."""
        if not tree.n:
            return np.empty(0, dtype=np.intp), np.empty(0, dtype=np.intp)
        found = tree.query(xy, most, distance_upper_bound=cells * self.lattice.cell_m)[1].ravel()
        pair = np.flatnonzero(found < tree.n)
        return pair // most, found[pair]

    def between(self, points: Samples, point: Ints, others: Samples, other: Ints) -> Links:
        """Link those of the given pairs of points that no obstacle parts."""
        asked = np.flatnonzero(self._near_obstacles(points.xy)[point])
        if len(asked):
            blocked = asked[~self.ground.clear(rows(points.xy, point[asked]), rows(others.xy, other[asked]))]
            point = np.delete(point, blocked)
            other = np.delete(other, blocked)
        return Links(point, other, *self.land.short_walks(points, point, others, other))

    def clear(self, start: Floats, end: Floats) -> Bools:
        """Tell which straight walks enter no obstacle, as `Ground.clear` does.

        A walk shorter than a tile ends in the tiles around its start. If those have no boundary, it needs no test.
        """
        is_clear = np.ones(len(start), dtype=bool)
        if not self.ground.is_open:
            cell = self.lattice.cells(*np.rint(self.lattice.to_grid(start)).astype(np.int64))
            is_long = norm(end - start) > (TILE - 1) * self.lattice.cell_m
            asked = np.flatnonzero(is_long | self._in_tile_near_obstacles(cell))
            is_clear[asked] = self.ground.clear(rows(start, asked), rows(end, asked))
        return is_clear

    def _in_tile_near_obstacles(self, cell: Ints) -> Bools:
        return np.append(self.lattice.near_boundary | self.lattice.near_edge, True)[cell // TILE_CELLS]

    def _near_obstacles(self, xy: Floats) -> Bools:
        if self.ground.is_open:
            return np.zeros(len(xy), dtype=bool)
        row, column = np.rint(self.lattice.to_grid(xy)).astype(np.int64)
        cell = self.lattice.cells(row, column)
        near = self._in_tile_near_obstacles(cell)
        asked = np.flatnonzero(near)
        span = np.arange(-POINT_CELLS - 1, POINT_CELLS + 2)
        is_first = run_starts(cell[asked])  # a point is often asked about many times in a row
        first = asked[is_first]
        around = self.lattice.cells(row[first, None, None] + span[:, None], column[first, None, None] + span)
        near[asked] = (self.lattice.on_boundary[around] | (around == NONE)).any(axis=(1, 2))[is_first.cumsum() - 1]
        return near
