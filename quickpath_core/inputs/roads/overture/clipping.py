"""Noticing segments that were clipped. Their rules still count in shares of the length that they had."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ....arrays.types import Bools, Floats
from ..lines import Lines
from .rules import Rule

_SIDES = ("xmin", "ymin", "xmax", "ymax")
BOX_COLUMNS = ("bbox", *(f"bbox{joint}{side}" for joint in "._" for side in _SIDES))
# A connector's position is rounded, so it may miss its vertex by this much.
CONNECTOR_SLACK_M = 1.0
CONNECTOR_SLACK_SHARE = 0.002
ROUNDING_DEGREES = 5e-5  # Overture's boxes are of single precision


def seem_clipped(table: pd.DataFrame, lines: Lines) -> Bools:
    """The rows that are in several parts, fall short of their own box, or end on the side of a clipping rectangle."""
    clipped = np.bincount(lines.row, minlength=len(table)) > 1
    boxes = _boxes(table)
    if np.isfinite(boxes).any():
        short = np.abs(table.geometry.to_crs(4326).bounds.to_numpy() - boxes) > ROUNDING_DEGREES
        return clipped | short.any(axis=1)
    ends = lines.xy[lines.end_points]
    for axis, extreme in product((0, 1), (np.min, np.max)):
        # A line that runs along the side was drawn there, and ends that all meet there are a junction.
        on_side = np.isclose(ends[..., axis], extreme(lines.xy[:, axis]), rtol=1e-12, atol=0)
        on_side &= ~on_side.all(axis=1, keepdims=True)
        if len(np.unique(ends[on_side], axis=0)) > 1:
            clipped[lines.row[on_side.any(axis=1)]] = True
    return clipped


def misses_connectors(connectors: Sequence[Rule], along: Floats) -> bool:
    """Whether a segment has no vertex where one of its connectors is said to be. `along` has its vertices' metres."""
    length = along[-1] - along[0]
    said = along[0] + length * np.array([float(each.fields.get("at") or 0) for each in connectors])
    off_m = np.abs(said[:, None] - along).min(axis=1)
    return bool((off_m > CONNECTOR_SLACK_M + CONNECTOR_SLACK_SHARE * length).any())


def _boxes(table: pd.DataFrame) -> Floats:
    """(N, 4) from the column bbox, nested or flattened; NaN where there is none."""
    for joint in "._":
        if all(f"bbox{joint}{side}" in table for side in _SIDES):
            return table[[f"bbox{joint}{side}" for side in _SIDES]].to_numpy(dtype=float)
    return np.array([_box(cell) for cell in table.get("bbox", [None])], dtype=float)


def _box(cell: Any) -> list[float]:
    if isinstance(cell, str):
        cell = dict(re.findall(r"(\w+)['\"]?\s*:\s*(-?\d+\.?\d*(?:e-?\d+)?)", cell))
    return [float(cell.get(side) or math.nan) if isinstance(cell, Mapping) else math.nan for side in _SIDES]
