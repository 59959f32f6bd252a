"""The 48 shortest moves from each cell's centre to others: where they lead, and how long they take.

The times of a tile's moves are worked out when a search gets there, and dropped when room is needed, since those of a
whole country would not fit in memory.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from ..geometry.ground import Ground
from ..memory import require
from ..messages import Text
from ..model import Bools, Floats, Ints
from ..model.terrain import WALKING
from ..progress import Progress
from .barred import BarredMoves
from .land import Land
from .lattice import NONE, REACH, TILE, TILE_CELLS, Lattice
from .slope import STEEPEST, TABLE_STEPS, Slopes

SIDE = 2 * REACH + 1  # of the patch of cells that the moves from its middle one cross
ROUND_UP = 1 + 1e-6  # so that single precision never makes a move quicker than it is
TILES_AT_ONCE = 8
USUAL_TILES = 1024  # whose times are held, at 0.2 MB each, unless the search's front lies in more

Singles = NDArray[np.float32]

# (48, 2) rows and columns, the longest first. A move has one stage for each row or column that it advances.
MOVES = np.array(
    sorted(
        (
            (row - REACH, column - REACH)
            for row, column in np.ndindex(SIDE, SIDE)
            if math.gcd(row - REACH, column - REACH) == 1
        ),
        key=lambda move: -max(map(abs, move)),
    )
)
_STAGES = abs(MOVES).max(axis=1)
_LENGTH = np.hypot(*MOVES.T)


def _weights() -> tuple[csr_array, csr_array]:
    """From a patch's 81 cells to each stage's slope and mean pace.

    The first stages of all moves come first, then the second ones, and so on.
    """

    def height(point: Floats) -> Floats:
        down, across = np.maximum(1 - abs(np.arange(SIDE) - REACH - point[:, None]), 0)
        return np.outer(down, across).ravel()

    def cells_along(start: Floats, end: Floats) -> Floats:
        shares = (np.arange(24) + 0.5) / 24  # a stage passes from cell to cell at whole 24ths of its length
        row, column = np.rint(start + (end - start) * shares[:, None]).astype(int).T + REACH
        return np.bincount(row * SIDE + column, minlength=SIDE * SIDE) / len(shares)

    slopes, paces = [], []
    for stage in range(REACH):
        for move in np.flatnonzero(stage < _STAGES):
            start, end = (MOVES[move] * part / _STAGES[move] for part in (stage, stage + 1))
            slopes.append((height(end) - height(start)) * _STAGES[move] / _LENGTH[move])
            paces.append(cells_along(start, end))
    return csr_array(np.array(slopes, dtype=np.float32)), csr_array(np.array(paces, dtype=np.float32))


_SLOPE, _PACE = _weights()
# (9, 40 × 32) positions in a tile with its margin: all its rows, from each of the first nine columns on.
_SHIFTED = np.arange(SIDE)[:, None] + np.arange((TILE + 2 * REACH) ** 2).reshape(TILE + 2 * REACH, -1)[:, :TILE].ravel()
_ALONG_SIDE = np.linspace((1, 0), (0, 1), TILE + 2 * REACH).T
_CORNER_WEIGHTS = np.kron(_ALONG_SIDE, _ALONG_SIDE)  # (4, 40 × 40)


def _patches(padded: NDArray[Any]) -> Singles:
    """(81, cells) for a tile with a margin of REACH."""
    shifted, patches = padded.take(_SHIFTED), np.empty((SIDE, SIDE, TILE_CELLS), dtype=padded.dtype)
    for row in range(SIDE):
        patches[row] = shifted[:, row * TILE : row * TILE + TILE_CELLS]
    return patches.reshape(SIDE * SIDE, TILE_CELLS)


def _summed(stages: Singles) -> Singles:
    """(48, cells), in the place of the first stages."""
    total, first = stages[: len(MOVES)], len(MOVES)
    for stage in range(1, REACH):
        count = int((stage < _STAGES).sum())
        total[:count] += stages[first : first + count]
        first += count
    return total


class Moves:
    """The moves of one lattice."""

    def __init__(self, lattice: Lattice, land: Land, ground: Ground, progress: Progress) -> None:
        self.lattice, self._land, self._barred = lattice, land, BarredMoves(lattice, ground, MOVES, progress)
        self._stage_m = (_LENGTH / _STAGES * lattice.cell_m * ROUND_UP).astype(np.float32)[:, None]

        row, column = lattice.around_tiles(lattice.tile_row, lattice.tile_column, REACH, REACH)
        corners = lattice.to_local(row[:, [0, 0, -1, -1], 0], column[:, 0, [0, -1, 0, -1]]).reshape(-1, 2)
        self._cover_corners = land.cover.place(corners).reshape(-1, 4, 2)
        self._dem_corners = land.dem_pixels(corners).reshape(-1, 4, 2)

        # A move that leaves its tile to one side has to jump to the numbers of the next column of tiles.
        jumps, own = np.zeros((len(lattice.tile_row), 2), dtype=np.int64), np.arange(len(lattice.tile_row))
        for down, side in np.ndindex(3, 2):
            other, across = lattice.tiles_beside(down - 1, 2 * side - 1), 2 * side - 1
            jump = (other - (down - 1) - own) * np.int64(TILE_CELLS) - across * TILE
            jumps[other != NONE, side] = jump[other != NONE]
        distinct, which = np.unique(jumps, axis=0, return_inverse=True)
        column = np.arange(TILE)[:, None] + MOVES[:, 1]
        leaving = distinct[:, :1, None] * (column < 0) + distinct[:, 1:, None] * (column >= TILE)
        self._offsets = (MOVES[:, 0] * TILE + MOVES[:, 1] + leaving).reshape(-1, len(MOVES))
        self._first_offsets = which.reshape(-1) * TILE

    def targets(self, cells: Ints) -> Ints:
        """(N, 48) the cells that the moves lead to. A move that leads off the lattice gets any number."""
        targets = self._offsets.take(self._first_offsets[cells // TILE_CELLS] + cells % TILE, axis=0)
        targets += cells[:, None]
        return targets

    def time(self, tiles: Ints, reverse: bool, out: list[Singles]) -> None:
        """Put each tile's (cells, 48) minutes in `out`; with `reverse`, those of the moves back to the cells."""
        lattice, land, shape = self.lattice, self._land, (len(tiles), TILE + 2 * REACH, TILE + 2 * REACH)
        kmh, mode = (values.reshape(shape) for values in land.cover.at(*_between(self._cover_corners[tiles])))
        heights = land.heights_at(*_between(self._dem_corners[tiles])).reshape(shape)
        heights = (heights - heights[:, :1, :1]) * ((-1 if reverse else 1) * TABLE_STEPS / STEEPEST / lattice.cell_m)
        heights, pace = heights.astype(np.float32), (0.06 / kmh).astype(np.float32)
        # Rows of just 4 KB would all compete for the same few places in the processor's cache as they are transposed.
        minutes = np.empty((len(MOVES), TILE_CELLS + 16), dtype=np.float32)[:, :TILE_CELLS]
        for number, tile in enumerate(tiles.tolist()):
            np.multiply(*self._open_ground(heights[number], pace[number], mode[number]), out=minutes)
            if lattice.near_boundary[tile]:
                np.copyto(minutes, np.inf, where=self._barred.of_tile(tile))
            if lattice.near_edge[tile]:
                np.copyto(minutes, np.inf, where=self._leaving(tile))
            out[number][:] = minutes.T

    def _open_ground(self, heights: Singles, pace: Singles, mode: Ints) -> tuple[Singles, Singles]:
        """Two factors of the (48, cells) minutes. Each stage has its own slope, or a long move would jump ravines."""
        is_level, is_uniform = not heights.any(), pace.min() == pace.max()
        if is_level and is_uniform:
            return _STAGES[:, None].astype(np.float32) * pace[0, 0], self._stage_m
        if is_level:
            return _summed(_PACE @ _patches(pace)), self._stage_m
        steps, slopes = _SLOPE @ _patches(heights), self._land.slopes
        if (mode != WALKING).any():
            slope = steps * np.float32(STEEPEST / TABLE_STEPS)
            by_mode = [_in_mode(slopes, slope, pace, mode, one) for one in np.unique(mode)]
            return _summed(np.sum(by_mode, axis=0)), self._stage_m
        stages, metres = slopes.at_steps(steps), self._stage_m
        if is_uniform:
            return _summed(stages), metres * pace[0, 0]
        stages *= _PACE @ _patches(pace)
        return _summed(stages), metres

    def _leaving(self, tile: int) -> Bools:
        """(48, cells) the moves that lead off the lattice."""
        lattice = self.lattice
        row, column = lattice.around_tiles(lattice.tile_row[[tile]], lattice.tile_column[[tile]], REACH, REACH)
        return _patches(lattice.cells(row, column) == NONE)[(MOVES + REACH) @ (SIDE, 1)]


def _between(corners: Floats) -> tuple[Floats, Floats]:
    """The two coordinates of all cells of padded tiles, from those of each tile's four corners."""
    x, y = np.einsum("tca,cp->atp", corners, _CORNER_WEIGHTS)  # BLAS would round by the number of tiles
    return x.ravel(), y.ravel()


def _in_mode(slopes: Slopes, slope: Singles, pace: Singles, mode: Ints, one: int) -> Singles:
    """Each stage's minutes per metre, counting only its part that is travelled in one mode."""
    share, minutes = (
        _PACE @ _patches(np.where(mode == one, values, np.float32(0))) for values in (np.float32(1), pace)
    )
    some = np.nonzero(share)
    kmh = 0.06 * share[some] / minutes[some]
    minutes[some] *= slopes.by_mode(slope[some].astype(float), np.full(len(kmh), one), kmh)
    return minutes


class MoveTimes:
    """The minutes of the moves of the tiles that searches are working on. For one search at a time."""

    def __init__(self, moves: Moves, reverse: bool) -> None:
        self.reverse, self._moves = reverse, moves
        tiles = len(moves.lattice.tile_row)
        self._slot = np.full(tiles, NONE, dtype=np.int64)
        self._minutes = np.empty((min(tiles, USUAL_TILES), TILE_CELLS, len(MOVES)), dtype=np.float32)
        self._free = list(range(len(self._minutes)))[::-1]

    @property
    def is_small(self) -> bool:
        """Whether it is worth keeping for the next search."""
        return len(self._minutes) <= USUAL_TILES

    def of(self, cells: Ints, waiting: Callable[[], Ints], pulse: Callable[[], None]) -> Singles:
        """(N, 48) minutes. `waiting` gives all cells that the search has yet to move from, these too."""
        tile = cells // TILE_CELLS
        slot = self._slot[tile]
        if slot.min() == NONE:
            self._add(np.unique(tile[slot == NONE]), waiting, pulse)
            slot = self._slot[tile]
        return self._minutes.reshape(-1, len(MOVES)).take(slot * TILE_CELLS + cells % TILE_CELLS, axis=0)

    def _add(self, missing: Ints, waiting: Callable[[], Ints], pulse: Callable[[], None]) -> None:
        work = np.bincount(waiting() // TILE_CELLS, minlength=len(self._slot))
        if len(missing) > len(self._free):
            self._make_room(len(missing), work == 0)
        # Several tiles take hardly longer than one, so add those that the search is about to enter.
        coming = np.setdiff1d(np.flatnonzero((work > 0) & (self._slot == NONE)), missing, assume_unique=True)
        missing = np.append(missing, coming[: min(-len(missing) % TILES_AT_ONCE, len(self._free) - len(missing))])
        for first in range(0, len(missing), TILES_AT_ONCE):
            pulse()
            tiles = missing[first : first + TILES_AT_ONCE]
            slots = self._free[-len(tiles) :]
            self._moves.time(tiles, self.reverse, [self._minutes[slot] for slot in slots])
            self._slot[tiles] = slots
            del self._free[-len(tiles) :]

    def _make_room(self, count: int, is_passed: Bools) -> None:
        """Drop the tiles that the search has passed, and take more memory if that frees too little."""
        passed, room = np.flatnonzero(is_passed & (self._slot != NONE)), len(self._minutes)
        self._free += self._slot[passed].tolist()
        self._slot[passed] = NONE
        if len(self._free) < count + room // 32:
            more = min(count + room // 16, len(self._slot) - room)
            require(
                (room + more) * self._minutes[0].nbytes,
                "This search",
                Text("Raise `cell_size_m`, or set `max_minutes`."),
            )
            self._minutes.resize((room + more, TILE_CELLS, len(MOVES)), refcheck=False)  # in place, where it can be
            self._free[:0] = range(room, room + more)
