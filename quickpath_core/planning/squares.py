"""Square grids in local metres. Their sides double, so that each grid nests in the next."""

from __future__ import annotations

import numpy as np

from ..geometry.arrays import cheapest, norm
from ..model import Floats, Ints

LEAST_SIDE_M = 25.0


def square_numbers(xy: Floats, side_m: float) -> Ints:
    """Number the squares that hold any of the points from 0, and give each point's."""
    cell = np.floor(xy / side_m)
    return np.unique(cell[:, 0] + 1j * cell[:, 1], return_inverse=True)[1]


def coarsen(xy: Floats, side_m: float, most: float) -> tuple[Ints, float]:
    """Double the side until the points lie in at most so many squares: (each point's square, the side)."""
    square: Ints = np.arange(len(xy))
    examples = xy
    while True:
        larger = square_numbers(examples, side_m)
        square, examples = larger[square], examples[np.unique(larger, return_index=True)[1]]
        if len(examples) <= max(most, 4):  # the four squares around the origin never join
            return square, side_m
        side_m *= 2


def most_central(xy: Floats, people: Floats, group: Ints) -> Ints:
    """For each group, its point that is nearest to the centre of its people."""
    centre = np.column_stack([np.bincount(group, people * along) for along in xy.T])
    return cheapest(group, norm(xy - (centre / np.bincount(group, people)[:, None])[group]))
