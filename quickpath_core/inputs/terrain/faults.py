"""Faults of a DEM that would pass for terrain: fills that it does not declare, and heights rounded to steps."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ...arrays.types import Bools, Floats
from ..rasters import RasterSource
from .voids import Heights

FOOT = 0.3048
SURVEY_FOOT = 1200 / 3937
LOWEST_M = -11_100
HIGHEST_M = 9_000
USUAL_FILLS = (-999, -9999, -99999, -32767, -32768, 32767, 65535)
WIDEST_SEAM = 4  # cells
CLIFF_M = 10.0  # a seam of zeros lies at least this far beneath the ground on both its sides
LEAST_STEP_SLOPE = 1 / 15  # a step from one cell to the next that is gentler than this slows nobody much
SMOOTHED_M = 25.0
SMOOTHING_ROUNDS = 4


def are_fills(values: Floats, raster: RasterSource, metres: float) -> Bools:
    """Which of a raster's values, in units of so many metres, are no height. A fill may have been scaled, or stored."""
    wrong = (values < LOWEST_M / metres) | (values > HIGHEST_M / metres)
    fills = np.array(USUAL_FILLS, dtype=float)
    # A file in metres may have been made from one in another unit, with the fill converted like any height.
    converted = np.outer(fills[1:5], (0.1, 0.01, FOOT)).ravel()
    fills = np.concatenate([fills[:5], fills * raster.scale + raster.offset, converted[converted < -430]])
    suspect = ~wrong & ((values < -90) | np.isin(values, fills))
    wrong[suspect] = np.isclose(values[suspect, None], fills, rtol=1e-6, atol=0).any(axis=1)
    return wrong


def seams_of_zeros(heights: Heights) -> Bools:
    """The narrow runs of exact zeros deep beneath the ground on both sides, as a poor mosaic leaves between tiles."""
    is_zero = heights == 0
    if not is_zero.any():
        return is_zero
    narrow = is_zero & ~ndimage.maximum_filter(ndimage.minimum_filter(is_zero, WIDEST_SEAM + 1), WIDEST_SEAM + 1)
    lowest_beside = ndimage.minimum_filter(np.where(narrow | np.isnan(heights), np.inf, heights), WIDEST_SEAM + 1)
    deep = narrow & (lowest_beside >= CLIFF_M)
    # Where a seam comes down to low ground it is still a seam, and a creek that starts among hills is still a creek.
    label, count = ndimage.label(narrow, np.ones((3, 3)))
    share = np.bincount(label[deep], minlength=count + 1) / np.maximum(
        np.bincount(label[narrow], minlength=count + 1), 1
    )
    return (share > 0.75)[label]


def is_walled(heights: Heights, level: float, pixel_m: float) -> bool:
    """Whether nearly all the edge of the cells of one height is a wall, which no coast, lake or summit has."""
    is_level = heights == level
    steps = []
    for one, other in ((np.s_[1:], np.s_[:-1]), (np.s_[:, 1:], np.s_[:, :-1])):
        edge = is_level[one] != is_level[other]
        steps.append(np.abs(heights[one][edge] - heights[other][edge]))
    step = np.concatenate(steps)
    step = step[~np.isnan(step)]
    return len(step) > 0 and bool(np.quantile(step, 0.1) > np.clip(pixel_m, 30, 100))


def smooth_steps(heights: Heights, step_m: float, pixel_m: float) -> bool:
    """Turn stairs back into slopes, in place, where heights were rounded to a step that is large for their cells.

    No height moves by more than half a step, which is all that rounding can have done to it. So cliffs stay.
    """
    if step_m / pixel_m < LEAST_STEP_SLOPE:
        return False
    if not any((np.abs(np.diff(heights, axis=axis) / step_m).round() == 1).any() for axis in (0, 1)):
        return False
    low = heights - np.float32(step_m / 2)
    high = heights + np.float32(step_m / 2)
    size = 2 * round(SMOOTHED_M * step_m / pixel_m / 2) + 1
    for _ in range(SMOOTHING_ROUNDS):
        np.clip(ndimage.uniform_filter(heights, max(size, 3), mode="nearest"), low, high, out=heights)
    return True
