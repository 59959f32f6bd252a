"""`Columns.sweep` as a loop, which numba compiles as this module is imported. Only `compiled.py` loads it.

It carries one view across all its columns before it takes the next. Views from near starts then meet the same pieces.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import config, njit

from ...arrays.types import Floats, Ints
from ...geometry.walking import GRAZE
from .columns import OBSTACLE, SHORTEST, SIGHTED_AT_ONCE, TICKS, WORK_AT_ONCE

_HAS_CACHE = bool(config.CACHE_DIR)  # type: ignore[attr-defined]
_OPTIONS: dict[str, Any] = {"cache": _HAS_CACHE, "nogil": True, "error_model": "numpy"}
_VIEWS = "Tuple((f8[:, ::1], f8[::1], i8[::1], i8[::1], i8[::1]))"
_PIECES = "Tuple((f8[:, ::1], i8[:, ::1], i8[::1], f8[:, ::1], i8[::1]))"
STEPS_PER_PIECE = 4


@njit("(f8[::1], f8[::1], i8[::1])", **_OPTIONS)
def piece_index(south: Floats, north: Floats, offsets: Ints) -> tuple[Floats, Ints]:
    """Cut each column into even steps from its southernmost piece to its northernmost.

    Returns each column's south, north and steps per metre, and for each step the first piece that reaches it.
    """
    spans = np.empty((len(offsets) - 1, 3))
    first = np.empty(STEPS_PER_PIECE * len(south), dtype=np.int64)
    for column in range(len(spans)):
        piece = offsets[column]
        stop = offsets[column + 1]
        if piece == stop:
            spans[column] = np.inf, -np.inf, 0.0
            continue
        bottom = south[piece]
        top = north[piece:stop].max()
        steps = STEPS_PER_PIECE * (stop - piece)
        height = (top - bottom + 1) / steps
        spans[column] = bottom, top, 1 / height
        for step in range(steps):
            while piece < stop and north[piece] < bottom + step * height - GRAZE:
                piece += 1
            first[STEPS_PER_PIECE * offsets[column] + step] = piece
    return spans, first


@njit(inline="always", **_OPTIONS)
def _tick(x: float, y: float, side: float) -> int:
    return int(np.floor(min(max(y / x if x > 0 else side, -1.5), 1.5) * TICKS))


@njit(f"({_VIEWS}, i8, f8[:, :, ::1], f8[::1], f8[:, ::1], {_PIECES}, {_PIECES})", **_OPTIONS)
def sweep(views: Any, view: int, planes: Floats, borders: Floats, ahead: Floats, targets: Any, screens: Any) -> Any:
    """Sweep the views from number `view` on, until a batch is full.

    Returns the flat rows of a view, its interval's two ticks, a beam and a column; the work; and the next view.
    """
    xy, reach, first_column, lows, highs = views
    target_at, target_slopes, target_offsets, target_spans, first_target = targets
    screen_at, screen_slopes, screen_offsets, screen_spans, first_screen = screens
    shadows = np.empty((len(screen_at) + 1, 2), dtype=np.int64)
    intervals = np.empty((2, len(screen_at) + 1, 2), dtype=np.int64)  # a column reads one half and writes the other
    sighted: list[int] = []
    work = 0
    while view < len(xy) and len(sighted) < 5 * SIGHTED_AT_ONCE and work < WORK_AT_ONCE:
        x = xy[view, 0]
        y = xy[view, 1]
        column = first_column[view]
        intervals[column & 1, 0, 0] = lows[view]
        intervals[column & 1, 0, 1] = highs[view]
        count = 1
        while count and column < len(borders) - 1 and borders[column] - SHORTEST - x <= reach[view]:
            near = max(borders[column] - SHORTEST - x, 0.0)
            far = borders[column + 1] - x
            half = column & 1
            onward = 0
            for interval in range(count):
                low_tick = intervals[half, interval, 0]
                high_tick = intervals[half, interval, 1]
                low = low_tick / TICKS
                high = high_tick / TICKS
                bottom = y + min(low * near, low * far) - GRAZE
                top = y + max(high * near, high * far) + GRAZE
                if (bottom >= ahead[column, 1] and low >= 0) or (top <= ahead[column, 0] and high <= 0):
                    continue
                work += 1

                piece = stop = np.uint64(target_offsets[column + 1])
                if top >= target_spans[column, 0] and bottom <= target_spans[column, 1]:
                    step = int(max(bottom - target_spans[column, 0], 0.0) * target_spans[column, 2])
                    piece = np.uint64(first_target[STEPS_PER_PIECE * target_offsets[column] + step])
                for each in range(piece, stop):
                    if target_at[each, 4] > top:
                        break
                    work += 1
                    x0 = target_at[each, 0] - x
                    y0 = target_at[each, 1] - y
                    x1 = target_at[each, 2] - x
                    y1 = target_at[each, 3] - y
                    is_met = (target_slopes[each, 1] < high_tick) & (target_slopes[each, 2] > low_tick)
                    is_met &= max(y0 - low * x0, y1 - low * x1) >= -GRAZE
                    is_met &= min(y0 - high * x0, y1 - high * x1) <= GRAZE
                    if is_met:
                        beam = target_slopes[each, 0]
                        one_side = planes[beam, 0, 0] * x + planes[beam, 0, 1] * y + planes[beam, 0, 2]
                        other_side = planes[beam, 1, 0] * x + planes[beam, 1, 1] * y + planes[beam, 1, 2]
                        if min(one_side, other_side) >= 0:
                            sighted.extend((view, low_tick, high_tick, beam, column))

                cast = 0
                piece = stop = np.uint64(screen_offsets[column + 1])
                if top >= screen_spans[column, 0] and bottom <= screen_spans[column, 1]:
                    step = int(max(bottom - screen_spans[column, 0], 0.0) * screen_spans[column, 2])
                    piece = np.uint64(first_screen[STEPS_PER_PIECE * screen_offsets[column] + step])
                for each in range(piece, stop):
                    if screen_at[each, 4] > top:
                        break
                    x0 = screen_at[each, 0] - x
                    y0 = screen_at[each, 1] - y
                    x1 = screen_at[each, 2] - x
                    y1 = screen_at[each, 3] - y
                    since = max(low_tick, screen_slopes[each, 1])
                    until = min(high_tick, screen_slopes[each, 2])
                    if (since >= until) | (max(x0, x1) <= 0) | (max(screen_at[each, 1], screen_at[each, 3]) < bottom):
                        continue
                    turn = x0 * y1 - y0 * x1
                    is_aside = abs(turn) > SHORTEST * (abs(x1 - x0) + abs(y1 - y0))
                    if not (turn < 0 if screen_slopes[each, 0] == OBSTACLE else is_aside):
                        continue
                    if turn > 0:
                        x0, y0, x1, y1 = x1, y1, x0, y0
                    since = max(since, _tick(x1, y1, -np.inf))
                    until = min(until, _tick(x0, y0, np.inf))
                    if since < until:  # the shadows are kept in order of their bottoms
                        place = cast
                        while place and shadows[place - 1, 0] > since:
                            shadows[place, 0] = shadows[place - 1, 0]
                            shadows[place, 1] = shadows[place - 1, 1]
                            place -= 1
                        shadows[place, 0] = since
                        shadows[place, 1] = until
                        cast += 1

                shadows[cast, 0] = shadows[cast, 1] = high_tick
                for shadow in range(cast + 1):
                    if low_tick < shadows[shadow, 0]:
                        intervals[1 - half, onward, 0] = low_tick
                        intervals[1 - half, onward, 1] = shadows[shadow, 0]
                        onward += 1
                    low_tick = max(low_tick, shadows[shadow, 1])
            count = onward
            column += 1
        view += 1
    return np.array(sighted), work, view
