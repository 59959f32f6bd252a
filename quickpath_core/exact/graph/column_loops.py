"""`Columns.cross` as a loop, which numba compiles as this module is imported. Only `compiled.py` loads it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import config, njit

from ...arrays.types import Floats, Ints
from ...geometry.walking import GRAZE
from .columns import OBSTACLE, SHORTEST, TICKS

_HAS_CACHE = bool(config.CACHE_DIR)  # type: ignore[attr-defined]
_OPTIONS: dict[str, Any] = {"cache": _HAS_CACHE, "nogil": True, "error_model": "numpy"}
_PIECES = "Tuple((f8[::1], f8[::1], f8[::1], f8[::1], f8[::1], i8[::1], i8[::1], i8[::1]))"


@njit(**_OPTIONS)
def _first_pieces(pieces: Any, south: float, height: float, steps: int) -> Ints:
    """Return, for each step of `height` from `south`, the first piece that reaches that far north.

    The first step stands also for all that lies south of it.
    """
    first = np.zeros(steps, dtype=np.int64)
    piece = 0
    for step in range(1, steps):
        while piece < len(pieces[1]) and max(pieces[1][piece], pieces[3][piece]) < south + step * height - GRAZE:
            piece += 1
        first[step] = piece
    return first


@njit(**_OPTIONS)
def _tick(x: float, y: float, side: float) -> int:
    return int(np.floor(min(max(y / x if x > 0 else side, -1.5), 1.5) * TICKS))


@njit(f"(UniTuple(i8[::1], 3), f8[:, ::1], f8[:, :, ::1], UniTuple(f8, 5), {_PIECES}, {_PIECES})", **_OPTIONS)
def cross(intervals: Any, xy: Floats, planes: Floats, limits: Any, targets: Any, screens: Any) -> tuple[Any, Any, int]:
    """Return the flat pairs of an interval and a beam, the flat triples of the onward intervals, and the work."""
    owners, lows, highs = intervals
    west, east, south, north, reach = limits
    target_x0, target_y0, target_x1, target_y1, target_south, target_beam, target_low, target_high = targets
    screen_x0, screen_y0, screen_x1, screen_y1, screen_south, screen_owner, screen_low, screen_high = screens
    steps = 2 * (len(target_south) + len(screen_south)) + 1
    height = (north - south) / steps
    first_target = _first_pieces(targets, south, height, steps)
    first_screen = _first_pieces(screens, south, height, steps)
    shadow_bottom = np.empty(len(screen_south) + 1, dtype=np.int64)
    shadow_top = np.empty(len(screen_south) + 1, dtype=np.int64)
    sighted = []
    onward = []
    work = 0
    for interval in range(len(owners)):
        x = xy[owners[interval], 0]
        y = xy[owners[interval], 1]
        low_tick = lows[interval]
        high_tick = highs[interval]
        low = low_tick / TICKS
        high = high_tick / TICKS
        near = max(west - SHORTEST - x, 0.0)
        bottom = y + min(low * near, low * (east - x)) - GRAZE
        top = y + max(high * near, high * (east - x)) + GRAZE
        if (bottom >= north and low >= 0) or (top <= south and high <= 0) or near > reach:
            continue
        step = int(min(max((bottom - south) / height, 0), steps - 1))

        work += 1
        for piece in range(np.uint64(first_target[step]), np.uint64(len(target_south))):
            if target_south[piece] > top:
                break
            work += 1
            x0 = target_x0[piece] - x
            y0 = target_y0[piece] - y
            x1 = target_x1[piece] - x
            y1 = target_y1[piece] - y
            is_met = (target_low[piece] < high_tick) & (target_high[piece] > low_tick)
            is_met &= max(y0 - low * x0, y1 - low * x1) >= -GRAZE
            is_met &= min(y0 - high * x0, y1 - high * x1) <= GRAZE
            if is_met:
                beam = target_beam[piece]
                one_side = planes[beam, 0, 0] * x + planes[beam, 0, 1] * y + planes[beam, 0, 2]
                other_side = planes[beam, 1, 0] * x + planes[beam, 1, 1] * y + planes[beam, 1, 2]
                if min(one_side, other_side) >= 0:
                    sighted.append(interval)
                    sighted.append(beam)

        shadows = 0
        for piece in range(np.uint64(first_screen[step]), np.uint64(len(screen_south))):
            if screen_south[piece] > top:
                break
            x0 = screen_x0[piece] - x
            y0 = screen_y0[piece] - y
            x1 = screen_x1[piece] - x
            y1 = screen_y1[piece] - y
            since = max(low_tick, screen_low[piece])
            until = min(high_tick, screen_high[piece])
            if (since >= until) | (max(x0, x1) <= 0) | (max(screen_y0[piece], screen_y1[piece]) < bottom):
                continue
            turn = x0 * y1 - y0 * x1
            is_aside = abs(turn) > SHORTEST * (abs(x1 - x0) + abs(y1 - y0))
            if not (turn < 0 if screen_owner[piece] == OBSTACLE else is_aside):
                continue
            if turn > 0:
                x0, y0, x1, y1 = x1, y1, x0, y0
            since = max(since, _tick(x1, y1, -np.inf))
            until = min(until, _tick(x0, y0, np.inf))
            if since < until:  # the shadows are kept in order of their bottoms
                place = shadows
                while place and shadow_bottom[place - 1] > since:
                    shadow_bottom[place] = shadow_bottom[place - 1]
                    shadow_top[place] = shadow_top[place - 1]
                    place -= 1
                shadow_bottom[place] = since
                shadow_top[place] = until
                shadows += 1

        shadow_bottom[shadows] = high_tick
        shadow_top[shadows] = high_tick
        for shadow in range(shadows + 1):
            if low_tick < shadow_bottom[shadow]:
                onward.append(owners[interval])
                onward.append(low_tick)
                onward.append(shadow_bottom[shadow])
            low_tick = max(low_tick, shadow_top[shadow])
    return np.array(sighted), np.array(onward), work
