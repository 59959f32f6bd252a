"""Colours, and the classes of travel time that they stand for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..arrays.types import Floats, Ints
from ..words.messages import Text

FERRY_LEG = "#0b8f9e"
TRANSIT_LEG = "#b0298a"
ROAD_LEG = "#1f4e9e"
WALKED_ROAD_LEG = "#2b8a3e"
OFFROAD_LEG = "#e8590c"
OBSTACLE = "#a9cde6"
UNREACHED = "#8d939a"
BACKUP_COLOURS = ("#8cc5a5", "#f08a4b", UNREACHED)  # two facilities in reach, one, none
# Classes of a change in time: the upper end of each in minutes, and its colour. Green is quicker.
CHANGE_CLASSES = (
    (-15, "#2a7f62"),
    (-1, "#8cc5a5"),
    (1, "#ece6c8"),
    (5, "#fdc98b"),
    (15, "#f08a4b"),
    (60, "#c2401e"),
    (math.inf, "#7a1f12"),
)
CUT_OFF = "#5b2a86"
NEWLY_REACHED = "#1f4e9e"
# Each day of some rounds has a colour that is dark enough for white numbers. Red is kept for the stops not visited.
ROUND_COLOURS = ("#1f4e9e", "#e07000", "#2b8a3e", "#8a3fc0", "#0b8f9e", "#d6409f", "#7a5230", "#8a8a00", "#5f7080")

# Darker with each step, so that the order survives grey print and colour blindness. No blue: that is for water.
_RAMP = ["#fff6c2", "#fdd985", "#fbad60", "#f07c55", "#d9596c", "#b14a86", "#7d4a96"]
CATEGORIES = [
    *("#f4b669", "#9ccf8f", "#e79aa6", "#b7a3dc", "#efdf78", "#6fc2b2"),
    *("#c9a488", "#d58fd0", "#c3d36c", "#f09273", "#8f9bd8", "#bfc4bd"),
]


def ramp(count: int, *, palest: float = 0) -> list[str]:
    """Colours from near to far. Thin lines need a `palest` above 0 to be seen."""
    stops = np.array([[int(colour[k : k + 2], 16) for k in (1, 3, 5)] for colour in _RAMP])
    along = np.linspace(palest, min(1, palest + 0.25 * count), count) * (len(stops) - 1)
    channels = [np.interp(along, np.arange(len(stops)), stops[:, k]).round().astype(int) for k in range(3)]
    return [f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue in zip(*channels, strict=True)]


def time_breaks(minutes: Floats) -> list[float]:
    """Up to eight round limits between classes. They widen where a few remote places would flatten the rest."""
    known = minutes[np.isfinite(minutes)]
    if not len(known) or known.max() <= 0:
        return []
    middle, high = np.quantile(known[known > 0], [0.5, 0.97])
    if high > 30 and high > 2.5 * middle:
        ladder = [2.0, 5.0, 10.0, 15.0, 20.0, 30.0, 45.0, 60.0, 90.0, 120.0, 180.0, *(240.0 * 2**k for k in range(12))]
        return [limit for limit in ladder if limit < high][-8:]
    power = 10.0 ** math.floor(math.log10(high / 9))
    step = next(digit * power for digit in (1, 2, 5, 10) if digit * power * 9 >= high)
    return [round(step * k, 12) for k in range(1, 9) if step * k < high]


def time_labels(breaks: Sequence[float]) -> list[Text]:
    """One label for each of the classes that the limits make.

    >>> list(map(str, time_labels([5, 10])))
    ['up to 5 min', '5 to 10 min', 'over 10 min']
    """
    if not len(breaks):
        return [Text("0 min")]
    between = [Text("{low:g} to {high:g} min", low=low, high=high) for low, high in pairwise(breaks)]
    return [Text("up to {high:g} min", high=breaks[0]), *between, Text("over {low:g} min", low=breaks[-1])]


def change_labels() -> list[Text]:
    """Give a label for each of CHANGE_CLASSES."""
    much, little, _, *slower = (abs(end) for end, _ in CHANGE_CLASSES[:-1])
    return [
        Text("over {low:g} min quicker", low=much),
        Text("{low:g} to {high:g} min quicker", low=little, high=much),
        Text("about the same"),
        *(Text("{low:g} to {high:g} min slower", low=low, high=high) for low, high in pairwise([little, *slower])),
        Text("over {low:g} min slower", low=slower[-1]),
    ]


def change_classes(minutes: Floats) -> Ints:
    """The position in CHANGE_CLASSES of each change."""
    return np.searchsorted([end for end, _ in CHANGE_CLASSES], minutes)
