"""Which wavelets a map has to draw, and how far."""

from __future__ import annotations

import numpy as np

from ...arrays.types import Bools, Ints
from .blocks import Blocks
from .wavelets import Wavelets

FEW_WAVELETS = 8
SMALLEST_HALF = 8.0  # metres; below this, splitting drops few more wavelets


def worth_dividing(blocks: Blocks) -> Bools:
    """Tell which blocks list many wavelets, and would list fewer if split. The root, however small, lists them all."""
    return (blocks.wavelets.counts > FEW_WAVELETS) & (blocks.half > SMALLEST_HALF) | (blocks.level == 0)


class Reach:
    """The greatest length of each wavelet's walks into some blocks."""

    def __init__(self, wavelets: Wavelets) -> None:
        self._wavelets = wavelets
        self.metres = np.zeros(len(wavelets))

    @property
    def wavelets(self) -> Ints:
        """The wavelets that any of the blocks lists."""
        return np.flatnonzero(self.metres)

    def add(self, blocks: Blocks) -> None:
        """Extend the wavelets' reach to more blocks."""
        wavelets = self._wavelets
        block = blocks.wavelets.owner
        wavelet = blocks.wavelets.items
        # A walk from a stretch starts ahead of its origin and leads on from there, so it is the shorter of the two.
        farthest = (
            np.hypot(blocks.x[block] - wavelets.x[wavelet], blocks.y[block] - wavelets.y[wavelet]) + blocks.radius
        )
        np.maximum.at(
            self.metres, wavelet, np.minimum(farthest, blocks.ceiling[block] - wavelets.cost[wavelet]).clip(1e-3)
        )
