"""Where the moves from each cell lead, and how long they take, worked out by NumPy for many cells at once."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ...arrays.types import Ints
from ...geometry.ground import Ground
from ...model.terrain import TIMED_CELLS
from ...runtime.progress import Progress
from ..compiled.constants import BY_MODE, EVEN, LEVEL, LEVEL_AND_EVEN
from ..grid.lattice import NONE, REACH, TILE, TILE_CELLS, Lattice
from ..grid.slope import STEEPEST, TABLE_STEPS, Slopes
from ..grid.strides import (
    END_WEIGHTS,
    IN_PADDED,
    LENGTH,
    MOVE_OF_STRIDE,
    MOVES,
    PACE_WEIGHTS,
    PADDED,
    PLACE_IN_MOVE,
    ROUND_UP,
    SIDE,
    START_WEIGHTS,
    STRIDES,
)
from ..land.land import Land
from .barred import BarredMoves
from .planes import Planes

USUAL_TILES = TIMED_CELLS // TILE_CELLS  # whose times are held, at 0.2 MB each
TILES_AHEAD = 64  # that may wait for another thread to time them; more would delay a Cancel
Singles = NDArray[np.float32]
Patches = Callable[[NDArray[Any]], NDArray[Any]]  # from one of the planes to the (81, cells) around some cells

# From a patch to each stride's slope and mean pace. The first strides of all moves come first, then the second ones.
_SLOPE, _PACE = (
    csr_array(weights[PLACE_IN_MOVE.argsort(kind="stable")].astype(np.float32))
    for weights in ((END_WEIGHTS - START_WEIGHTS) * (STRIDES / LENGTH)[MOVE_OF_STRIDE, None], PACE_WEIGHTS)
)
_DESCENT = -_SLOPE
# (9, 40 × 32) positions in a tile with its margin: all its rows, from each of the first nine columns on.
_SHIFTED = np.arange(SIDE)[:, None] + np.arange(PADDED**2).reshape(PADDED, -1)[:, :TILE].ravel()


class Moves:
    """The moves of one lattice."""

    def __init__(self, lattice: Lattice, land: Land, ground: Ground, progress: Progress) -> None:
        self.lattice = lattice
        self.slopes = land.slopes
        self.planes = Planes(lattice, land)
        self.barred = BarredMoves(lattice, ground, progress)
        self._stride_m = (LENGTH / STRIDES * lattice.cell_m * ROUND_UP).astype(np.float32)[:, None]

        # A move that leaves its tile to one side has to jump to the numbers of the next column of tiles.
        jumps = np.zeros((len(lattice.tile_row), 2), dtype=np.int64)
        own = np.arange(len(lattice.tile_row))
        for down, side in np.ndindex(3, 2):
            other = lattice.tiles_beside(down - 1, 2 * side - 1)
            across = 2 * side - 1
            jump = (other - (down - 1) - own) * np.int64(TILE_CELLS) - across * TILE
            jumps[other != NONE, side] = jump[other != NONE]
        distinct, which = np.unique(jumps, axis=0, return_inverse=True)
        column = np.arange(TILE)[:, None] + MOVES[:, 1]
        leaving = distinct[:, :1, None] * (column < 0) + distinct[:, 1:, None] * (column >= TILE)
        self.offsets = (MOVES[:, 0] * TILE + MOVES[:, 1] + leaving).reshape(-1, len(MOVES))
        self.first_offsets = which.reshape(-1).astype(np.int64) * TILE  # each tile has a row for each of its columns

    def targets(self, cells: Ints) -> Ints:
        """Return the (N, 48) cells that the moves lead to. A move that leads off the lattice gets any number."""
        targets = self.offsets.take(self.first_offsets[cells // TILE_CELLS] + cells % TILE, axis=0)
        targets += cells[:, None]
        return targets

    def time_tile(self, tile: int, reverse: bool, out: Singles) -> None:
        """Put a tile's (cells, 48) minutes in `out`; with `reverse`, those of the moves back to the cells."""
        # Rows of just 4 KB would all compete for the same few places in the processor's cache as they are transposed.
        minutes = np.empty((len(MOVES), TILE_CELLS + 16), dtype=np.float32)[:, :TILE_CELLS]
        patches = partial(_patches_of_tile, tile)
        even_pace = self.planes.pace_at(itemgetter((tile, slice(1))))
        np.multiply(*self._open_ground(self.planes.kind[tile], patches, even_pace, reverse), out=minutes)
        out[:] = minutes.T
        if self.barred.slot[tile]:
            out[self.barred.of(tile * TILE_CELLS + np.arange(TILE_CELLS))] = np.inf

    def time_cells(self, cells: Ints, reverse: bool) -> Singles:
        """Return the minutes of the moves from any cells. For each cell this takes longer than `time_tile`."""
        tile, within = np.divmod(cells, TILE_CELLS)
        corner = tile * np.int64(PADDED**2) + within // TILE * PADDED + within % TILE
        minutes = np.empty((len(cells), len(MOVES)), dtype=np.float32)
        kinds = self.planes.kind[tile]
        for kind in np.unique(kinds).tolist():
            some = np.flatnonzero(kinds == kind)
            patches = partial(np.take, indices=IN_PADDED[:, None] + corner[some])
            even_pace = self.planes.pace_at(itemgetter((tile[some], 0)))
            minutes[some] = np.multiply(*self._open_ground(kind, patches, even_pace, reverse)).T
        near = np.flatnonzero(self.barred.slot[tile])
        minutes[near] = np.where(self.barred.of(cells[near]), np.inf, minutes[near])
        return minutes

    def _open_ground(self, kind: int, patches: Patches, even_pace: Singles, reverse: bool) -> tuple[Singles, Singles]:
        """Return two factors of the (48, cells) minutes.

        Each stride has its own slope, or a long move would jump ravines.

        `even_pace` is that of each cell, or of all, if their tiles have only one.
        """
        planes = self.planes
        metres = self._stride_m
        if kind == LEVEL_AND_EVEN:
            return STRIDES[:, None].astype(np.float32) * even_pace, metres
        if kind == LEVEL:
            return _summed(_PACE @ planes.pace_at(patches)), metres
        steps = (_DESCENT if reverse else _SLOPE) @ patches(planes.height)
        if kind == BY_MODE:
            slope = steps * np.float32(STEEPEST / TABLE_STEPS)
            pace = planes.pace_at(patches)
            mode = patches(planes.mode)
            by_mode = [_in_mode(self.slopes, slope, pace, mode, one) for one in np.unique(mode)]
            return _summed(np.sum(by_mode, axis=0)), metres
        strides = self.slopes.at_steps(steps)
        if kind == EVEN:
            return _summed(strides), metres * even_pace
        strides *= _PACE @ planes.pace_at(patches)
        return _summed(strides), metres


def _patches_of_tile(tile: int, plane: NDArray[Any]) -> NDArray[Any]:
    shifted = plane[tile].take(_SHIFTED)
    patches = np.empty((SIDE, SIDE, TILE_CELLS), dtype=plane.dtype)
    for row in range(SIDE):
        patches[row] = shifted[:, row * TILE : row * TILE + TILE_CELLS]
    return patches.reshape(SIDE * SIDE, TILE_CELLS)


def _summed(strides: Singles) -> Singles:
    """Add up each move's strides. The (48, cells) sums overwrite the first strides."""
    total = strides[: len(MOVES)]
    first = len(MOVES)
    for stride in range(1, REACH):
        count = int((stride < STRIDES).sum())
        total[:count] += strides[first : first + count]
        first += count
    return total


def _in_mode(slopes: Slopes, slope: Singles, pace: Singles, mode: Ints, one: int) -> Singles:
    """Return each stride's minutes per metre, counting only its part that is travelled in one mode."""
    share, minutes = (_PACE @ np.where(mode == one, values, np.float32(0)) for values in (np.float32(1), pace))
    some = np.nonzero(share)
    kmh = 0.06 * share[some] / minutes[some]
    minutes[some] *= slopes.by_mode(slope[some].astype(float), np.full(len(kmh), one), kmh)
    return minutes


class MoveTimes:
    """The minutes of the moves of some tiles. Only one search at a time may use them.

    Those of a whole country would not fit in memory. Cells for whose tile there is no room are timed on their own.
    """

    def __init__(self, moves: Moves, reverse: bool) -> None:
        self.reverse = reverse
        self._moves = moves
        tiles = len(moves.lattice.tile_row)
        self._slot = np.full(tiles, NONE, dtype=np.int64)
        self._minutes = np.empty((min(tiles, USUAL_TILES), TILE_CELLS, len(MOVES)), dtype=np.float32)
        self._free = list(range(len(self._minutes)))[::-1]
        self._coming: dict[int, Future[None]] = {}  # tiles that have a slot, which another thread is to fill

    def hold(self, tiles: Ints, waiting: Callable[[], Ints], pulse: Callable[[], None]) -> None:
        """Time as many of some tiles as there is room for. `waiting` gives the tiles that the search is still in."""
        missing = tiles[self._slot[tiles] == NONE]
        if len(missing) > len(self._free):
            is_passed = self._slot != NONE
            is_passed[tiles] = is_passed[waiting()] = False
            self._free += self._slot[is_passed].tolist()
            self._slot[is_passed] = NONE
        for tile in missing[: len(self._free)].tolist():
            pulse()
            self._slot[tile] = self._free.pop()
            self._time(tile)
        for tile in self._coming.keys() & tiles.tolist():
            if (future := self._coming.pop(tile)).cancel():  # the other thread has not got to it
                self._time(tile)
            else:
                future.result()

    def time_ahead(self, tiles: Ints, pool: Executor) -> None:
        """Start timing some tiles in which cells wait.

        NumPy leaves Python's lock to the search for most of that work.
        """
        for tile in [tile for tile, future in self._coming.items() if future.done()]:
            self._coming.pop(tile).result()
        room = min(len(self._free), TILES_AHEAD - len(self._coming))
        for tile in np.unique(tiles[self._slot[tiles] == NONE])[:room].tolist():
            self._slot[tile] = self._free.pop()
            self._coming[tile] = pool.submit(self._time, tile)

    def _time(self, tile: int) -> None:
        self._moves.planes.lay(np.array([tile]), lambda: None)
        self._moves.time_tile(tile, self.reverse, self._minutes[self._slot[tile]])

    def of(self, cells: Ints) -> Singles:
        """Return the (N, 48) minutes of the moves from some cells."""
        slot = self._slot[cells // TILE_CELLS]
        minutes = self._minutes.reshape(-1, len(MOVES)).take(slot * TILE_CELLS + cells % TILE_CELLS, axis=0)
        if len(others := np.flatnonzero(slot == NONE)):
            minutes[others] = self._moves.time_cells(cells[others], self.reverse)
        return minutes
