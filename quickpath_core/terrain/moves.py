"""The 48 shortest moves from each cell's centre to others: where they lead, and how long they take.

The times of a tile's moves are worked out when a search gets there, and dropped when room is needed, since those of a
whole country would not fit in memory.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

from ..geometry.ground import Ground
from ..memory import require
from ..model import Bools, Floats, Ints
from ..model.terrain import WALKING
from .land import Land
from .lattice import NONE, REACH, TILE, TILE_CELLS, Lattice
from .slope import slope_factor, walking_factor

SIDE = 2 * REACH + 1  # of the patch of cells that the moves from its middle one cross
ROUND_UP = 1 + 1e-6  # so that single precision never makes a move quicker than it is
TILES_AT_ONCE = 16
USUAL_TILES, MOST_TILES = 1024, 6144  # whose times are held, at 0.2 MB each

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


def _weights() -> tuple[csr_matrix, csr_matrix, csr_matrix]:
    """From a patch's 81 cells to each stage's slope and mean pace, and to the cells that each move touches.

    The first stages of all moves come first, then the second ones, and so on.
    """

    def height(point: Floats) -> Floats:
        down, across = np.maximum(1 - abs(np.arange(SIDE) - REACH - point[:, None]), 0)
        return np.outer(down, across).ravel()

    def cells_along(start: Floats, end: Floats) -> Floats:
        shares = (np.arange(24) + 0.5) / 24  # a stage passes from cell to cell at whole 24ths of its length
        row, column = np.rint(start + (end - start) * shares[:, None]).astype(int).T + REACH
        return np.bincount(row * SIDE + column, minlength=SIDE * SIDE) / len(shares)

    slopes, paces, touched = [], [], np.zeros((len(MOVES), SIDE * SIDE))
    for stage in range(REACH):
        for move in np.flatnonzero(stage < _STAGES):
            start, end = (MOVES[move] * part / _STAGES[move] for part in (stage, stage + 1))
            slopes.append((height(end) - height(start)) * _STAGES[move] / _LENGTH[move])
            paces.append(cells_along(start, end))
            touched[move] += paces[-1]
    return tuple(csr_matrix(np.array(rows, dtype=np.float32)) for rows in (slopes, paces, touched))


_SLOPE, _PACE, _TOUCHED = _weights()


def _patches(padded: NDArray[Any]) -> Singles:
    """(81, cells) for a tile with a margin of REACH."""
    return sliding_window_view(padded, (TILE, TILE)).reshape(SIDE * SIDE, TILE_CELLS)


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

    def __init__(self, lattice: Lattice, land: Land, ground: Ground) -> None:
        self.lattice, self._land, self._ground = lattice, land, ground
        self._blocked: dict[int, NDArray[np.uint8]] = {}  # by tile, packed; each takes long to find
        self._stage_m = (_LENGTH / _STAGES * lattice.cell_m * ROUND_UP).astype(np.float32)[:, None]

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
        lattice, land = self.lattice, self._land
        row, column = lattice.around_tiles(lattice.tile_row[tiles], lattice.tile_column[tiles], REACH, REACH)
        shape = len(tiles), row.shape[1], row.shape[1]
        corners = lattice.to_local(row[:, [0, 0, -1, -1], 0], column[:, 0, [0, -1, 0, -1]]).reshape(-1, 2)
        kmh, mode = (values.reshape(shape) for values in land.cover.at(*_between(land.cover.place(corners))))
        heights = land.heights_at(*_between(land.dem_pixels(corners))).reshape(shape)
        heights = (heights - heights[:, :1, :1]) * ((-1 if reverse else 1) / lattice.cell_m)
        for number, tile in enumerate(tiles):
            minutes = self._open_ground(heights[number].astype(np.float32), kmh[number], mode[number])
            if lattice.near_boundary[tile] or lattice.near_edge[tile]:
                minutes[self._barred(tile, row[number], column[number])] = np.inf
            out[number][:] = minutes.T

    def _open_ground(self, heights: Singles, kmh: Floats, mode: Ints) -> Singles:
        """(48, cells). Heights are in cells. Each stage has its own slope, or a long move would jump ravines."""
        pace = (0.06 / kmh).astype(np.float32)
        is_level, is_uniform = not heights.any(), pace.min() == pace.max()
        if is_level and is_uniform:
            return (self._stage_m * pace[0, 0] * _STAGES[:, None].astype(np.float32)).repeat(TILE_CELLS, axis=1)
        if is_level:
            return _summed(_PACE @ _patches(pace)) * self._stage_m
        slope = _SLOPE @ _patches(heights)
        if (mode != WALKING).any():
            return (
                _summed(np.sum([_in_mode(slope, pace, mode, one) for one in np.unique(mode)], axis=0)) * self._stage_m
            )
        stages = walking_factor(slope)
        if is_uniform:
            return _summed(stages) * (self._stage_m * pace[0, 0])
        stages *= _PACE @ _patches(pace)
        return _summed(stages) * self._stage_m

    def _barred(self, tile: int, row: Ints, column: Ints) -> Bools:
        """(48, cells) the moves that leave the lattice or enter an obstacle. Those near one are tested exactly."""
        if tile not in self._blocked:
            cells = self.lattice.cells(row, column)
            barred = _patches(cells == NONE)[(MOVES + REACH) @ (SIDE, 1)]
            if self.lattice.near_boundary[tile]:
                centres = self.lattice.centres(tile * TILE_CELLS + np.arange(TILE_CELLS))
                suspect = (_TOUCHED @ _patches(self.lattice.on_boundary[cells].astype(np.float32)) > 0) & ~barred
                move, cell = np.nonzero(suspect)
                start = centres.take(cell, axis=0)
                end = start + (MOVES[:, ::-1] * (1, -1) * self.lattice.cell_m).take(move, axis=0)
                barred[move, cell] = ~self._ground.clear(start, end)
            self._blocked[tile] = np.packbits(barred, axis=1)
        return np.unpackbits(self._blocked[tile], axis=1).view(bool)


def _between(corners: Floats) -> tuple[Floats, Floats]:
    """The two coordinates of all cells of padded tiles, from those of each tile's four corners."""
    top_left, top_right, bottom_left, bottom_right = corners.reshape(-1, 4, 2).T.swapaxes(0, 1)[..., None, None]
    share = np.linspace(0, 1, TILE + 2 * REACH)
    top, bottom = top_left + (top_right - top_left) * share, bottom_left + (bottom_right - bottom_left) * share
    x, y = (top + (bottom - top) * share[:, None]).reshape(2, -1)
    return x, y


def _in_mode(slope: Singles, pace: Singles, mode: Ints, one: int) -> Singles:
    """Each stage's minutes per metre, counting only its part that is travelled in one mode."""
    share, minutes = (
        _PACE @ _patches(np.where(mode == one, values, np.float32(0))) for values in (np.float32(1), pace)
    )
    some = np.nonzero(share)
    kmh = 0.06 * share[some] / minutes[some]
    minutes[some] *= slope_factor(slope[some].astype(float), np.full(len(kmh), one), kmh)
    return minutes


class MoveTimes:
    """The minutes of the moves of the tiles that searches are working on. For one search at a time."""

    def __init__(self, moves: Moves, reverse: bool) -> None:
        self.reverse, self._moves = reverse, moves
        tiles = len(moves.lattice.tile_row)
        self._slot = np.full(tiles, NONE, dtype=np.int64)
        self._room = min(tiles, USUAL_TILES)
        self._minutes = np.empty((min(tiles, MOST_TILES), TILE_CELLS, len(MOVES)), dtype=np.float32)  # paged in as used
        self._free = list(range(self._room))[::-1]

    @property
    def is_small(self) -> bool:
        """Whether it is worth keeping for the next search."""
        return self._room <= USUAL_TILES

    def of(self, cells: Ints, waiting: Callable[[], Ints], pulse: Callable[[], None]) -> Singles:
        """(N, 48) for up to 2,048 cells. `waiting` gives the other cells that the search has yet to move from."""
        tile = cells // TILE_CELLS
        slot = self._slot[tile]
        if slot.min() == NONE:
            self._add(np.unique(tile[slot == NONE]), tile, waiting, pulse)
            slot = self._slot[tile]
        return self._minutes.reshape(-1, len(MOVES)).take(slot * TILE_CELLS + cells % TILE_CELLS, axis=0)

    def _add(self, missing: Ints, needed: Ints, waiting: Callable[[], Ints], pulse: Callable[[], None]) -> None:
        if len(missing) > len(self._free):
            self._make_room(len(missing), needed, waiting() // TILE_CELLS)
        for first in range(0, len(missing), TILES_AT_ONCE):
            pulse()
            tiles = missing[first : first + TILES_AT_ONCE]
            slots = self._free[-len(tiles) :]
            self._moves.time(tiles, self.reverse, [self._minutes[slot] for slot in slots])
            self._slot[tiles] = slots
            del self._free[-len(tiles) :]

    def _make_room(self, count: int, needed: Ints, waiting: Ints) -> None:
        """Drop the tiles that the search has passed; then take more memory; then drop those with least to do."""
        work = np.bincount(waiting, minlength=len(self._slot)).astype(float)
        work[needed] = np.inf
        self._drop(np.flatnonzero((self._slot != NONE) & (work == 0)))
        wanted = count + self._room // 8
        more = min(max(wanted - len(self._free), 0), len(self._minutes) - self._room)
        require(more * self._minutes[0].nbytes, "This search", "Raise cell_size_m, or set max_minutes.")
        self._free[:0] = range(self._room, self._room + more)
        self._room += more
        if len(self._free) < count:
            held = np.flatnonzero((self._slot != NONE) & np.isfinite(work))
            self._drop(held[work[held].argsort()[: wanted - len(self._free)]])

    def _drop(self, tiles: Ints) -> None:
        self._free += self._slot[tiles].tolist()
        self._slot[tiles] = NONE
