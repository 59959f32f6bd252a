"""The valley town's hills, land cover and people, as grids. Positions are metres from the town's south-west corner."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from ..arrays.types import Floats

WEST = -1500.0
SOUTH = -1500.0
EAST = 7500.0
NORTH = 5400.0
HEIGHT_CELL_M = 30.0
COVER_CELL_M = 20.0
PEOPLE_CELL_M = 100.0
# These are ESA WorldCover's codes.
FOREST = 10
SCRUB = 20
MEADOW = 30
FIELDS = 40
BUILT_UP = 50

# x, y, the spread along each, and the height
_HILLS = [
    (3150, 4050, 620, 430, 300),
    (1500, 4150, 800, 480, 210),
    (5750, 4150, 520, 520, 240),
    (3250, 3080, 230, 200, 85),
    (300, -250, 750, 420, 190),
    (2600, -150, 700, 330, 230),
    (5200, -300, 750, 380, 170),
]


def _centres(cell_m: float) -> tuple[Floats, Floats]:
    x, y = np.meshgrid(np.arange(WEST + cell_m / 2, EAST, cell_m), np.arange(NORTH - cell_m / 2, SOUTH, -cell_m))
    return x, y


def _ripples(x: Floats, y: Floats) -> Floats:
    """Give values between -1 and 1 that show no pattern to the eye."""
    return (np.sin(x / 170 + 2 * np.sin(y / 310)) + np.sin(y / 130 + x / 390) + np.sin((x - y) / 83)) / 3


def _height(x: Floats, y: Floats) -> Floats:
    hills = np.sum([top * np.exp(-(((x - a) / dx) ** 2 + ((y - b) / dy) ** 2) / 2) for a, b, dx, dy, top in _HILLS], 0)
    return 400 + 12 * ((y - 2100) / 1000) ** 2 + hills * (1 + 0.1 * _ripples(x, y))


def heights() -> NDArray[Any]:
    """A flat valley floor at 400 m, between hills that rise 200 to 400 m above it."""
    return _height(*_centres(HEIGHT_CELL_M)).round(1).astype(np.float32)


def land_cover() -> NDArray[Any]:
    """Fields on the valley floor, meadows above them, forest on the hills and scrub on their tops."""
    x, y = _centres(COVER_CELL_M)
    height = _height(x, y) + 14 * _ripples(y, x)
    cover = np.select([height > 690, height > 485, height > 415], [SCRUB, FOREST, MEADOW], FIELDS)
    cover[np.hypot((x - 4950) / 1.5, y - 3790) < 170] = MEADOW
    cover[(abs(x - 2450) < 570) & ((abs(y - 2680) < 330) | (abs(y - 1260) < 260))] = BUILT_UP
    return cover.astype(np.uint8)


def cover_speeds() -> pd.DataFrame:
    """Give the table of the speed on foot, in km/h, in each class of land cover."""
    rows = [(FOREST, "forest", 2), (SCRUB, "scrub", 3), (MEADOW, "meadow", 4.5), (FIELDS, "fields", 3.5)]
    return pd.DataFrame([*rows, (BUILT_UP, "built-up", 5)], columns=["class", "label", "speed"])


def population(homes: Floats, people: Floats, water: shapely.Geometry) -> NDArray[Any]:
    """Spread the people of the (N, 2) homes over the dry cells around them."""
    x, y = _centres(PEOPLE_CELL_M)
    grid = np.zeros(x.shape)
    row, column = (np.array([NORTH - homes[:, 1], homes[:, 0] - WEST]) / PEOPLE_CELL_M).astype(np.intp)
    np.add.at(grid, (row, column), people)
    grid = gaussian_filter(grid, 0.8, truncate=2) * ~shapely.intersects_xy(water, x, y)
    return (grid * people.sum() / grid.sum()).astype(np.float32)
