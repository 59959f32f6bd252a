"""The 48 shortest moves from a cell's centre to others, and the cells that each stride of them passes."""

from __future__ import annotations

import math

import numpy as np

from ...arrays.types import Floats, Ints
from .lattice import REACH, TILE

SIDE = 2 * REACH + 1  # of the patch of cells that the moves from its middle one cross
PADDED = TILE + 2 * REACH  # the side of a tile with the margin that its moves reach
ROUND_UP = 1 + 1e-6  # so that single precision never makes a move quicker than it is

# (48, 2) rows and columns, the longest first. A move has one stride for each row or column that it advances.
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
STRIDES = abs(MOVES).max(axis=1)
LENGTH = np.hypot(*MOVES.T)  # in cells
FIRST_STRIDE = np.append(0, STRIDES.cumsum())  # the 136 strides are listed move by move
MOVE_OF_STRIDE = np.arange(len(MOVES)).repeat(STRIDES)
PLACE_IN_MOVE = np.arange(len(MOVE_OF_STRIDE)) - FIRST_STRIDE[MOVE_OF_STRIDE]


def _height_weights(point: Floats) -> Floats:
    down, across = np.maximum(1 - abs(np.arange(SIDE) - REACH - point[:, None]), 0)
    return np.outer(down, across).ravel()


def _cells_along(start: Floats, end: Floats) -> Floats:
    shares = (np.arange(24) + 0.5) / 24  # a stride passes from cell to cell at whole 24ths of its length
    row, column = np.rint(start + (end - start) * shares[:, None]).astype(int).T + REACH
    return np.bincount(row * SIDE + column, minlength=SIDE * SIDE) / len(shares)


_START, _END = (
    MOVES[MOVE_OF_STRIDE] * (PLACE_IN_MOVE + part)[:, None] / STRIDES[MOVE_OF_STRIDE, None] for part in (0, 1)
)
# (136, 81) from a patch's cells to the heights of each stride's ends, and to its mean pace.
START_WEIGHTS, END_WEIGHTS = (np.array([_height_weights(point) for point in points]) for points in (_START, _END))
PACE_WEIGHTS = np.array([_cells_along(start, end) for start, end in zip(_START, _END, strict=True)])
# (81,) each cell of a patch in a padded tile, counted from the patch's first.
IN_PADDED = (np.arange(SIDE)[:, None] * PADDED + np.arange(SIDE)).ravel()


def heaviest(weights: Floats) -> tuple[Ints, Floats]:
    """Return the few cells that count for each stride, as places in a padded tile, and their weights."""
    cells = (-weights).argsort(axis=1, kind="stable")[:, : np.count_nonzero(weights, axis=1).max()]
    return IN_PADDED[cells].astype(np.uint16), np.take_along_axis(weights, cells, axis=1)
