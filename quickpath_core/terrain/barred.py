"""Which moves between the cells' centres enter an obstacle.

The moves of one heading lie end to end on parallel lines. So each point at which an obstacle's edge crosses such a line
bars one move and its reverse, and no move needs a test of its own.
"""

from __future__ import annotations

import numpy as np
import shapely

from ..arrays import batches, expand
from ..geometry.boxes import grown
from ..geometry.ground import Ground, boundary_edges
from ..geometry.polygons import polygon_parts
from ..geometry.walking import GRAZE
from ..model import Bools, Ints
from ..progress import Progress
from .lattice import NONE, REACH, TILE_CELLS, Lattice

CROSSINGS_AT_ONCE = 1 << 16


class BarredMoves:
    """As in `Ground`, the edges are those of the obstacles' cores, so a move may run along a boundary."""

    def __init__(self, lattice: Lattice, ground: Ground, moves: Ints, progress: Progress) -> None:
        """`moves` is (M, 2) rows and columns, with the reverse of each among them."""
        self._count, self._lattice = len(moves), lattice
        self._slot = np.append(np.where(lattice.near_boundary, lattice.near_boundary.cumsum(), 0), 0)  # 0 is spare
        self._bits = np.zeros((-(-len(moves) // 8), (self._slot.max() + 1) * TILE_CELLS), dtype=np.uint8)
        near = shapely.clip_by_rect(ground.polygons, *grown(lattice.box, 2 * REACH * lattice.cell_m))
        cores = polygon_parts(shapely.buffer(near, -GRAZE, join_style="mitre"))
        start, end = (np.array(lattice.to_grid(xy)) for xy in boundary_edges(cores))
        numbers = {(down, across): number for number, (down, across) in enumerate(moves.tolist())}
        for (down, across), number in numbers.items():
            if (down, across) < (0, 0):
                continue
            # Every centre is `line` times this side step and `place` times the move, both whole numbers.
            side = next((row, column) for row, column in numbers if down * column - across * row == 1)
            first_line, last_line = (down * column - across * row for row, column in (start, end))
            first_place, last_place = (row * side[1] - column * side[0] for row, column in (start, end))
            lowest, highest = np.floor(np.sort([first_line, last_line], axis=0)).astype(np.int64)
            for some in batches(highest - lowest, CROSSINGS_AT_ONCE):
                progress(number / len(moves), "Finding the moves that obstacles bar")
                edge, line = expand(lowest[some] + 1, (highest - lowest)[some])
                edge += some.start
                share = (line - first_line[edge]) / (last_line[edge] - first_line[edge])
                place = np.floor(first_place[edge] + (last_place[edge] - first_place[edge]) * share).astype(np.int64)
                row, column = line * side[0] + place * down, line * side[1] + place * across
                self._bar(row, column, number)
                self._bar(row + down, column + across, numbers[-down, -across])

    def of_tile(self, tile: int) -> Bools:
        """(M, cells) for a tile that is near a boundary."""
        first, moves = self._slot[tile] * TILE_CELLS, np.arange(self._count, dtype=np.uint8)
        return self._bits[moves // 8, first : first + TILE_CELLS] & (1 << moves % 8)[:, None] > 0

    def _bar(self, row: Ints, column: Ints, move: int) -> None:
        cells = self._lattice.cells(row, column)
        cells = cells[cells != NONE]
        self._bits[move // 8, self._slot[cells // TILE_CELLS] * TILE_CELLS + cells % TILE_CELLS] |= 1 << move % 8
