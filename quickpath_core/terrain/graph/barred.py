"""Which moves between the cells' centres enter an obstacle, or leave the lattice.

The moves of one heading lie end to end on parallel lines. So each point at which an obstacle's edge crosses such a line
bars one move and its reverse, and no move needs a test of its own.
"""

from __future__ import annotations

import numpy as np
import shapely

from ...arrays.idioms import batches, expand
from ...arrays.types import Bools, Ints
from ...geometry.boxes import grown
from ...geometry.ground import Ground, boundary_edges
from ...geometry.polygons import polygon_parts
from ...geometry.walking import GRAZE
from ...runtime.progress import Progress
from ..grid.lattice import NONE, REACH, TILE, TILE_CELLS, Lattice
from ..grid.strides import MOVES

CROSSINGS_AT_ONCE = 1 << 16
_BITS = np.int64(1) << np.arange(len(MOVES), dtype=np.int64)


class BarredMoves:
    """The moves that obstacles bar.

    As in `Ground`, the edges are those of the obstacles' cores, so a move may run along a boundary.
    """

    def __init__(self, lattice: Lattice, ground: Ground, progress: Progress) -> None:
        self._lattice = lattice
        has_some = lattice.near_boundary | lattice.near_edge
        self.slot = np.where(has_some, has_some.cumsum(), 0).astype(np.int64)  # for each tile; 0 if it has none
        self.bits = np.zeros((self.slot.max(initial=0) + 1, TILE_CELLS), dtype="<i8")  # one for each move of each cell
        self._bar_leaving()
        near = shapely.clip_by_rect(ground.polygons, *grown(lattice.box, 2 * REACH * lattice.cell_m))
        cores = polygon_parts(shapely.buffer(near, -GRAZE, join_style="mitre"))
        start, end = (np.array(lattice.to_grid(xy)) for xy in boundary_edges(cores))
        numbers = {(down, across): number for number, (down, across) in enumerate(MOVES.tolist())}
        for (down, across), number in numbers.items():
            if (down, across) < (0, 0):
                continue
            # Every centre is `line` times this side step and `place` times the move, both whole numbers.
            side = next((row, column) for row, column in numbers if down * column - across * row == 1)
            first_line, last_line = (down * column - across * row for row, column in (start, end))
            first_place, last_place = (row * side[1] - column * side[0] for row, column in (start, end))
            lowest, highest = np.floor(np.sort([first_line, last_line], axis=0)).astype(np.int64)
            for some in batches(highest - lowest, CROSSINGS_AT_ONCE):
                progress(number / len(MOVES), "Finding the moves that obstacles bar")
                edge, line = expand(lowest[some] + 1, (highest - lowest)[some])
                edge += some.start
                share = (line - first_line[edge]) / (last_line[edge] - first_line[edge])
                place = np.floor(first_place[edge] + (last_place[edge] - first_place[edge]) * share).astype(np.int64)
                row = line * side[0] + place * down
                column = line * side[1] + place * across
                self._bar(row, column, number)
                self._bar(row + down, column + across, numbers[-down, -across])

    def of(self, cells: Ints) -> Bools:
        """Tell which of the (N, 48) moves from some cells are barred."""
        bits = self.bits[self.slot[cells // TILE_CELLS], cells % TILE_CELLS].view(np.uint8).reshape(-1, 8)
        return np.unpackbits(bits, axis=1, count=len(MOVES), bitorder="little").view(bool)

    def _bar(self, row: Ints, column: Ints, move: int) -> None:
        cells = self._lattice.cells(row, column)
        tile, within = np.divmod(cells[cells != NONE], TILE_CELLS)
        self.bits[self.slot[tile], within] |= (self.slot[tile] > 0) * _BITS[move]

    def _bar_leaving(self) -> None:
        places = np.divmod(np.arange(TILE_CELLS), TILE)
        down, across = ((place[:, None] + MOVES[:, axis]) // TILE for axis, place in enumerate(places))
        for row, column in np.ndindex(3, 3):
            leading_there = ((down == row - 1) & (across == column - 1)) @ _BITS
            self.bits[self.slot[self._lattice.tiles_beside(row - 1, column - 1) == NONE]] |= leading_there
