"""Which waves a map has to draw, and how far."""

from __future__ import annotations

import numpy as np

from ..model import Bools, Ints
from .blocks import Blocks
from .waves import Waves

FEW_WAVES = 8
SMALLEST_HALF = 8.0  # metres; below this, splitting drops few more waves


def worth_dividing(blocks: Blocks) -> Bools:
    """Which blocks list many waves, and would list fewer if split. The root, however small, lists them all."""
    return (blocks.waves.counts > FEW_WAVES) & (blocks.half > SMALLEST_HALF) | (blocks.level == 0)


class Reach:
    """For each wave, how long its walks into some blocks can be."""

    def __init__(self, waves: Waves) -> None:
        self._waves = waves
        self.metres = np.zeros(len(waves))

    @property
    def waves(self) -> Ints:
        """The waves that any of the blocks lists."""
        return np.flatnonzero(self.metres)

    def add(self, blocks: Blocks) -> None:
        """Take in more blocks."""
        waves, block, wave = self._waves, blocks.waves.owner, blocks.waves.items
        # A walk from a stretch starts ahead of its origin and leads on from there, so it is the shorter of the two.
        farthest = np.hypot(blocks.x[block] - waves.x[wave], blocks.y[block] - waves.y[wave]) + blocks.radius
        np.maximum.at(self.metres, wave, np.minimum(farthest, blocks.ceiling[block] - waves.cost[wave]).clip(1e-3))
