"""Square blocks of a quadtree, each with the wavelets that may win somewhere in it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.arrays import expand, morton_codes, offsets_of
from ...model import Bools, Box, Floats, Ints

DEPTH = 26  # levels below the root


@dataclass(frozen=True)
class Lists:
    """A list of integers for each of N owners."""

    offsets: Ints  # (N + 1,)
    items: Ints

    @classmethod
    def of(cls, sorted_owner: Ints, items: Ints, size: int) -> Lists:
        """From (owner, item) pairs."""
        return cls(offsets_of(sorted_owner, size), items)

    @classmethod
    def single(cls, items: Ints) -> Lists:
        """For one owner."""
        return cls(np.array([0, len(items)]), items)

    @cached_property
    def counts(self) -> Ints:
        """(N,)"""
        return np.diff(self.offsets)

    @property
    def owner(self) -> Ints:
        """For each item."""
        return np.arange(len(self.counts)).repeat(self.counts)

    def pairs(self, owners: Ints) -> tuple[Ints, Ints]:
        """The lists of some owners end to end, as (position in `owners`, item)."""
        position, entry = expand(self.offsets[owners], self.counts[owners])
        return position, self.items[entry]

    def any(self, holds: Bools) -> Bools:
        """For each owner, whether something holds for any of its items."""
        return np.diff(np.append(0, holds.cumsum())[self.offsets]) > 0

    def take(self, owners: Ints) -> Lists:
        """The lists of some owners."""
        return Lists(np.concatenate([[0], self.counts[owners].cumsum()]), self.pairs(owners)[1])


@dataclass(frozen=True)
class Blocks:
    """B blocks of one level. Wherever in one the cost is within the limit, a listed wavelet gives it."""

    level: int
    half: float  # half the side
    x: Floats  # (B,) the centres
    y: Floats
    code: Ints  # (B,) the quadrants from the root down, two bits each
    ceiling: Floats  # (B,) no point that can be reached costs more
    clearance: Floats  # (B,) no obstacle is nearer to the centre
    wavelets: Lists
    boundary: Lists  # the pieces of boundary that meet the block

    def __len__(self) -> int:
        return len(self.x)

    def take(self, index: Ints) -> Blocks:
        """Some of the blocks, by ascending positions."""
        if len(index) == len(self):
            return self
        x, y, ceiling, clearance = (column[index] for column in (self.x, self.y, self.ceiling, self.clearance))
        wavelets, boundary = self.wavelets.take(index), self.boundary.take(index)
        return Blocks(self.level, self.half, x, y, self.code[index], ceiling, clearance, wavelets, boundary)

    @property
    def radius(self) -> float:
        """From the centre to a corner."""
        return self.half * 2**0.5

    @property
    def boxes(self) -> Floats:
        """(B, 4)"""
        return np.column_stack([self.x - self.half, self.y - self.half, self.x + self.half, self.y + self.half])

    @property
    def code_range(self) -> tuple[Ints, Ints]:
        """The first of each block's `point_codes`, and the first beyond it."""
        shift = 2 * (DEPTH - self.level)
        return self.code << shift, (self.code + 1) << shift


def square_around(box: Box) -> Box:
    """A square that holds the box, with a margin."""
    side = max(box[2] - box[0], box[3] - box[1]) + 2.0
    return box[0] - 1.0, box[1] - 1.0, box[0] - 1.0 + side, box[1] - 1.0 + side


def overlaps(x: Floats, y: Floats, half: float, box: Box) -> Bools:
    """Which squares around (x, y) share some area with the box."""
    return (x + half > box[0]) & (y + half > box[1]) & (x - half < box[2]) & (y - half < box[3])


def point_codes(xy: Floats, root: Box) -> Ints:
    """The code of the deepest block that holds each point of the square `root`."""
    scale = 2**DEPTH / (root[2] - root[0])
    cell = ((xy - root[:2]) * scale).clip(0, 2**DEPTH - 1).astype(np.int64)
    return morton_codes(cell[:, 0], cell[:, 1])
