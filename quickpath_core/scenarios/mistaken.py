"""Notices a raster of people that was given as the elevation.

The values alone do not tell: WorldPop's rasters are as smooth as real ground, and a delta is as low as they are.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..inputs.rasters import RasterSource
from ..inputs.terrain.products import PEOPLE, has_word, words_of
from ..model import Scene
from ..planning.people import People
from ..words.messages import Text

HEIGHTS = (
    r"[eé]l[eé]v(ations?|aci[oó]n)?|heights?|altitudes?|dtm|dsm|mnt|md[et]|dgm"
    r"|(nasa|fab|cop|g)?dem|srtm\w*|astgtm\w*|aw3d|gmted"
)
LEAST_CELLS = 100
MOST_CELLS = 100_000  # that are compared
LEAST_CORRELATION = 0.95  # people mostly live low, so real heights fall where the people rise
# The mean of |a - b| / (a + b) over neighbouring cells. In SRTM's coasts and mountains it is 0.15 at most.
ROUGHEST_GROUND = 0.3
_DOUBT = "The elevation raster {file} seems to hold people, not heights: {sign}. Give `elevation` a raster of heights"


class HeightsCheck:
    """Compares the heights with the people who live on them."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        elevation = None if scene.terrain is None else scene.terrain.elevation
        self._grid = None if elevation is None else elevation.grid
        self._pairs = np.empty((0, 2))  # the people and the height of each cell

    def add(self, people: People) -> None:
        """Take note of the heights at some more people."""
        if self._grid is None or len(self._pairs) > MOST_CELLS:
            return
        placed = np.flatnonzero(~np.isnan(people.home[:, 0]))
        pixels = self._grid.place.to_pixels(people.home[placed], self._scene.frame)
        held = self._grid.place.holds(pixels)
        column, row = pixels[held].astype(np.intp).T
        pairs = np.column_stack([people.count[placed[held]], self._grid.values[row, column]])
        self._pairs = np.concatenate([self._pairs, pairs])

    def doubts(self, raster: RasterSource, is_the_population: bool) -> Iterator[Text]:
        """Yield a warning if there is a sign that the raster of the heights holds people."""
        words = words_of(raster)
        signs = {
            "it is also the population": is_the_population,
            "its name or its description says so": has_word(words, PEOPLE) and not has_word(words, HEIGHTS),
            "its values rise and fall with the population": self._follows_the_people(),
            "its values jump from cell to cell": self._is_too_rough(),
        }
        if sign := next((sign for sign, is_there in signs.items() if is_there), None):
            yield Text(_DOUBT, file=raster.name, sign=sign)

    def _follows_the_people(self) -> bool:
        if len(self._pairs) < LEAST_CELLS or not np.ptp(self._pairs, axis=0).all():
            return False
        return bool(np.corrcoef(self._pairs.T).min() > LEAST_CORRELATION)

    def _is_too_rough(self) -> bool:
        """Ground that dips below 0 is real, and is left alone: near the sea's level any noise is a large share."""
        if self._grid is None:
            return False
        heights = self._grid.values[:: self._grid.values.size // MOST_CELLS + 1]
        left = heights[:, :-1]
        right = heights[:, 1:]
        both = (left > 0) & (right > 0)
        if both.sum() < LEAST_CELLS or heights.min() < 0:
            return False
        return bool(np.mean(np.abs(left - right)[both] / (left + right)[both]) > ROUGHEST_GROUND)
