"""Square grids in local metres. Their sides double, so that each grid nests in the next."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import shapely

from ..arrays.idioms import cheapest, rows, run_starts
from ..arrays.types import Floats, Geometries, Ints
from ..geometry.vectors import norm

if TYPE_CHECKING:
    from .people import People

LEAST_SIDE_M = 25.0
MOST_SQUARES = 20_000  # on a map
FINEST_M = 0.01  # so that half the Earth is fewer than 2³¹ squares across


class Squares:
    """Amounts that are added up by square, for a map. The squares grow, so that there are never too many."""

    def __init__(self, amounts: int) -> None:
        self.side_m = LEAST_SIDE_M
        self.sums = np.empty((amounts, 0))  # (amounts, squares)
        self.examples = np.empty((0, 2))  # a point in each square

    @classmethod
    def of(cls, people: People, *amounts: Floats) -> Squares:
        """Sum the amounts of all the people at once."""
        squares = cls(len(amounts))
        squares.add(people, *amounts)
        return squares

    def add(self, people: People, *amounts: Floats) -> None:
        """Add the people who have a position. A square is no smaller than a raster's cell, to leave no gaps."""
        xy = people.home
        self.side_m = max(self.side_m, round(people.spacing_m))
        placed = np.flatnonzero(~np.isnan(xy[:, 0]))
        # A raster's cells come in runs that share a square, and the last cell of each run stands for it.
        first = np.flatnonzero(run_starts(_keys(rows(xy, placed), self.side_m)))
        last = np.append(first, len(placed))[1:] - 1
        xy = np.vstack([self.examples, rows(xy, placed[last])])
        sums = np.hstack([self.sums, [np.add.reduceat(np.take(each, placed), first, dtype=float) for each in amounts]])
        square, self.side_m = coarsen(xy, self.side_m, MOST_SQUARES)
        self.examples = rows(xy, one_in_each(square))
        self.sums = np.array([np.bincount(square, amount) for amount in sums], dtype=float)

    @property
    def corners(self) -> Floats:
        """The south-west corner of each square."""
        return np.floor(self.examples / self.side_m) * self.side_m

    def boxes(self) -> Geometries:
        """Each square as a polygon."""
        return shapely.box(*self.corners.T, *(self.corners + self.side_m).T)


def square_numbers(xy: Floats, side_m: float) -> Ints:
    """Number the squares that hold any of the points from 0, and give each point's."""
    key = _keys(xy, side_m)
    is_new = run_starts(key)  # a raster's cells come in runs, which need no sorting
    return np.unique(key[is_new], return_inverse=True)[1][is_new.cumsum() - 1]


def _keys(xy: Floats, side_m: float) -> Ints:
    cell = np.floor(xy / max(side_m, FINEST_M)).astype(np.int64)
    return cell[:, 0] * 2**32 + cell[:, 1]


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
        square = larger[square]
        examples = rows(examples, one_in_each(larger))
        if len(examples) <= max(most, 4):  # the four squares around the origin never join
            return square, side_m
        side_m *= 2


def most_central(xy: Floats, people: Floats, group: Ints) -> Ints:
    """For each group, its point that is nearest to the centre of its people."""
    centre = np.column_stack([np.bincount(group, people * along) for along in xy.T])
    return cheapest(group, norm(xy - (centre / np.bincount(group, people)[:, None])[group]))
