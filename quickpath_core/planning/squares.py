"""Square grids in local metres. Their sides double, so that each grid nests in the next."""

from __future__ import annotations

import numpy as np

from ..arrays import cheapest, run_starts
from ..geometry.vectors import norm
from ..model import Floats, Ints

LEAST_SIDE_M = 25.0
FINEST_M = 0.01  # so that half the Earth is fewer than 2³¹ squares across


def square_numbers(xy: Floats, side_m: float) -> Ints:
    """Number the squares that hold any of the points from 0, and give each point's."""
    cell = np.floor(xy / max(side_m, FINEST_M)).astype(np.int64)
    key = cell[:, 0] * 2**32 + cell[:, 1]
    is_new = run_starts(key)  # a raster's cells come in runs, which need no sorting
    return np.unique(key[is_new], return_inverse=True)[1][is_new.cumsum() - 1]


def one_in_each(square: Ints) -> Ints:
    """The position of a point in each of the numbered squares."""
    example = np.empty(square.max(initial=-1) + 1, dtype=np.int64)
    example[square] = np.arange(len(square))
    return example


def coarsen(xy: Floats, side_m: float, most: float) -> tuple[Ints, float]:
    """Double the side until the points lie in at most so many squares: (each point's square, the side)."""
    square: Ints = np.arange(len(xy))
    examples = xy
    while True:
        larger = square_numbers(examples, side_m)
        square, examples = larger[square], examples[one_in_each(larger)]
        if len(examples) <= max(most, 4):  # the four squares around the origin never join
            return square, side_m
        side_m *= 2


def most_central(xy: Floats, people: Floats, group: Ints) -> Ints:
    """For each group, its point that is nearest to the centre of its people."""
    centre = np.column_stack([np.bincount(group, people * along) for along in xy.T])
    return cheapest(group, norm(xy - (centre / np.bincount(group, people)[:, None])[group]))
