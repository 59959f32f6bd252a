"""Square blocks of a quadtree, each with the wavelets that may win somewhere in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays.idioms import batches, expand, offsets_of
from ...arrays.types import Bools, Box, Floats, Ints
from ...geometry.vectors import morton_codes

DEPTH = 26  # levels below the root


@dataclass(frozen=True)
class Lists:
    """A list of integers for each of N owners."""

    offsets: Ints  # (N + 1,)
    items: Ints

    @classmethod
    def of(cls, sorted_owner: Ints, items: Ints, size: int) -> Lists:
        """Make lists from (owner, item) pairs that are sorted by owner."""
        return cls(offsets_of(sorted_owner, size), items)

    @classmethod
    def single(cls, items: Ints) -> Lists:
        """Make the list of a single owner."""
        return cls(np.array([0, len(items)]), items)

    @classmethod
    def joined(cls, parts: Sequence[Lists]) -> Lists:
        """Join several sets of lists, with the owners of one after those of another."""
        offsets = np.concatenate([[0], *(part.counts for part in parts)]).cumsum()
        return cls(offsets, np.concatenate([part.items for part in parts]))

    @cached_property
    def counts(self) -> Ints:
        """The (N,) length of each owner's list."""
        return np.diff(self.offsets)

    @property
    def owner(self) -> Ints:
        """The owner of each item."""
        return np.arange(len(self.counts)).repeat(self.counts)

    def pairs(self, owners: Ints) -> tuple[Ints, Ints]:
        """Return the lists of some owners end to end, as (position in `owners`, item)."""
        position, entry = expand(self.offsets[owners], self.counts[owners])
        return position, self.items[entry]

    def any(self, holds: Bools) -> Bools:
        """Tell, for each owner, whether something holds for any of its items."""
        return np.diff(np.append(0, holds.cumsum())[self.offsets]) > 0

    def take(self, owners: Ints) -> Lists:
        """Return the lists of some owners."""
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

    @classmethod
    def joined(cls, parts: Sequence[Blocks]) -> Blocks:
        """Join several batches of one level's blocks into one."""
        if len(parts) == 1:
            return parts[0]
        columns = [(part.x, part.y, part.code, part.ceiling, part.clearance) for part in parts]
        x, y, code, ceiling, clearance = (np.concatenate(column) for column in zip(*columns, strict=True))
        wavelets = Lists.joined([p.wavelets for p in parts])
        boundary = Lists.joined([p.boundary for p in parts])
        return cls(parts[0].level, parts[0].half, x, y, code, ceiling, clearance, wavelets, boundary)

    def __len__(self) -> int:
        return len(self.x)

    def take(self, index: Ints) -> Blocks:
        """Return some of the blocks, by ascending positions."""
        if len(index) == len(self):
            return self
        x, y, ceiling, clearance = (column[index] for column in (self.x, self.y, self.ceiling, self.clearance))
        wavelets = self.wavelets.take(index)
        boundary = self.boundary.take(index)
        return Blocks(self.level, self.half, x, y, self.code[index], ceiling, clearance, wavelets, boundary)

    @property
    def radius(self) -> float:
        """The distance from a block's centre to its corners."""
        return self.half * 2**0.5

    @property
    def boxes(self) -> Floats:
        """The (B, 4) box of each block."""
        return np.column_stack([self.x - self.half, self.y - self.half, self.x + self.half, self.y + self.half])

    @property
    def code_range(self) -> tuple[Ints, Ints]:
        """The first of each block's `point_codes`, and the first beyond it."""
        shift = 2 * (DEPTH - self.level)
        return self.code << shift, (self.code + 1) << shift


class Backlog:
    """Blocks that wait to be split. They leave in batches that list at most `size` items, or else one by one."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._levels: dict[int, list[tuple[int, Blocks]]] = {}  # batches, each with its number of items

    def add(self, blocks: Blocks, index: Ints) -> None:
        """Let some of the blocks wait."""
        items = blocks.wavelets.counts[index] + blocks.boundary.counts[index]
        for some in batches(items, self._size):
            self._levels.setdefault(blocks.level, []).append((int(items[some].sum()), blocks.take(index[some])))

    def next_batch(self) -> Blocks | None:
        """Take the deepest full batch, so that memory stays small.

        If none is full, take the highest, which may fill those below.
        """
        if not self._levels:
            return None
        full = [level for level, waiting in self._levels.items() if sum(items for items, _ in waiting) >= self._size]
        level = max(full) if full else min(self._levels)
        waiting = self._levels.pop(level)
        first = next(iter(batches(np.array([items for items, _ in waiting]), self._size)))
        if waiting[first.stop :]:
            self._levels[level] = waiting[first.stop :]
        return Blocks.joined([blocks for _, blocks in waiting[first]])


def square_around(box: Box) -> Box:
    """Return a square that holds the box, with a margin."""
    side = max(box[2] - box[0], box[3] - box[1]) + 2.0
    return box[0] - 1.0, box[1] - 1.0, box[0] - 1.0 + side, box[1] - 1.0 + side


def overlaps(x: Floats, y: Floats, half: float, box: Box) -> Bools:
    """Tell which squares around (x, y) share some area with the box."""
    return (x + half > box[0]) & (y + half > box[1]) & (x - half < box[2]) & (y - half < box[3])


def point_codes(xy: Floats, root: Box) -> Ints:
    """Return the code of the deepest block that holds each point of the square `root`."""
    scale = 2**DEPTH / (root[2] - root[0])
    cell = ((xy - root[:2]) * scale).clip(0, 2**DEPTH - 1).astype(np.int64)
    return morton_codes(cell[:, 0], cell[:, 1])
