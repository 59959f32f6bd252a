"""The loops of domination, which numba compiles as this module is imported. Only `compiled.py` loads it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import config, njit

from ...arrays.types import Floats, Ints
from ...geometry.directions import MARGIN, RUNS
from .leaf import FARTHEST, RELATIVE_ROUNDING, ROUNDING_M2
from .upper_bounds import NEVER

_HAS_CACHE = bool(config.CACHE_DIR)  # type: ignore[attr-defined]
_OPTIONS: dict[str, Any] = {"cache": _HAS_CACHE, "nogil": True, "error_model": "numpy"}
_STARTS = "Tuple((f8[::1], f8[::1], i8[::1], f8[::1], u8[::1]))"
_BEAMS = "Tuple((f8[:, :, ::1], f8[:, ::1], i4[::1], u8[::1], i8[::1], f8[:, ::1], f8[::1]))"
_BOUNDS = "Tuple((f8[:, ::1], f8[:, ::1], i8))"
ONE = np.uint64(1)  # an unsigned index saves numba a test for a negative one


@njit("(i4[::1], i4[::1], f8[::1], i8[::1])", **_OPTIONS)
def costs_from(indptr: Ints, indices: Ints, cost: Floats, hubs: Ints) -> Floats:
    """Return the (hubs, nodes) costs by Dijkstra's search, with NEVER where there is no route."""
    found = np.full((len(hubs), len(indptr) - 1), NEVER)
    heap_cost = np.empty(len(indices) + 3)  # a binary heap, whose root is at 1
    heap_node = np.empty(len(indices) + 3, dtype=np.uint32)
    for row in range(len(hubs)):
        best = found[row]
        best[hubs[row]] = heap_cost[1] = 0
        heap_node[1] = hubs[row]
        size = ONE
        while size:
            here = heap_cost[1]
            node = heap_node[1]
            last_cost = heap_cost[size]
            last_node = heap_node[size]
            heap_cost[size] = np.inf
            size -= ONE
            place = ONE
            while place + place <= size:
                child = place + place + np.uint64(heap_cost[place + place + ONE] < heap_cost[place + place])
                if heap_cost[child] >= last_cost:
                    break
                heap_cost[place] = heap_cost[child]
                heap_node[place] = heap_node[child]
                place = child
            heap_cost[place] = last_cost
            heap_node[place] = last_node
            if here > best[node]:
                continue
            for edge in range(np.uint64(indptr[node]), np.uint64(indptr[node + ONE])):
                head = np.uint32(indices[edge])
                there = here + cost[edge]
                if there < best[head]:
                    best[head] = there
                    size += ONE
                    place = size
                    while place > ONE and heap_cost[place >> ONE] > there:
                        heap_cost[place] = heap_cost[place >> ONE]
                        heap_node[place] = heap_node[place >> ONE]
                        place >>= ONE
                    heap_cost[place] = there
                    heap_node[place] = head
    return found


@njit(inline="always", **_OPTIONS)
def _plane(planes: Floats, beam: int, side: int) -> tuple[float, float, float]:
    return planes[beam, side, 0], planes[beam, side, 1], planes[beam, side, 2]


@njit(**_OPTIONS)
def _sectors_towards(dx: float, dy: float, blur: float) -> Any:
    """Return the sectors in which one can see a circle of radius `blur` about (dx, dy)."""
    sine = blur / (np.sqrt(dx * dx + dy * dy) + 1e-9)
    half = np.arcsin(sine) if sine < 1 else np.pi
    middle = np.arctan2(dy, dx) + 4 * np.pi
    first = int((middle - half - MARGIN) * (32 / np.pi))
    last = int((middle + half + MARGIN) * (32 / np.pi))
    return RUNS[(first & 63) * 65 + min(last - first + 1, 64)]


@njit(f"({_STARTS}, i8[::1], {_BOUNDS}, {_BEAMS}, i8)", **_OPTIONS)
def leaf_pairs(starts: Any, targets: Ints, bounds: Any, beams: Any, first_item: int) -> tuple[Ints, Floats]:
    """Do what `leaf.leaf_pairs` does. Returns the flat pairs of a start and an item, and their bounds out and back."""
    x, y, held, offset, fan = starts
    from_hub, to_hub, own = bounds
    planes, target, item, towards, offsets, waypoint_xy, extent = beams
    start_cost = np.empty(len(x))
    centre_x = centre_y = radius = dearest = 0.0
    for start in range(len(x)):
        centre_x += x[start] / len(x)
        centre_y += y[start] / len(x)
        start_cost[start] = min(max(from_hub[own, held[start]], to_hub[own, held[start]]) + offset[start], FARTHEST)
        dearest = max(dearest, start_cost[start])
    for start in range(len(x)):
        radius = max(radius, np.hypot(x[start] - centre_x, y[start] - centre_y))
    is_useful = np.empty(len(x), dtype=np.bool_)
    pairs = []
    costs = []
    for position, waypoint in enumerate(targets):
        waypoint_cost = min(max(from_hub[own, position], to_hub[own, position]), FARTHEST)
        seen_in = np.uint64(0)
        for beam in range(np.uint64(offsets[waypoint]), np.uint64(offsets[waypoint + 1])):
            a0, b0, c0 = _plane(planes, beam, 0)
            a1, b1, c1 = _plane(planes, beam, 1)
            inside = min(a0 * centre_x + b0 * centre_y + c0, a1 * centre_x + b1 * centre_y + c1)
            if (inside < -radius) | (item[beam] < first_item):
                continue
            target_x = target[beam, 0]
            target_y = target[beam, 1]
            target_cost = target[beam, 2] + waypoint_cost
            if (target_x - centre_x) ** 2 + (target_y - centre_y) ** 2 > (target_cost + dearest + radius) ** 2 + 1:
                continue
            if not seen_in:
                dx = waypoint_xy[waypoint, 0] - centre_x
                seen_in = _sectors_towards(dx, waypoint_xy[waypoint, 1] - centre_y, radius + extent[waypoint])
            aimed = seen_in & towards[beam]
            count = 0
            for start in range(len(x)):
                squared = (target_x - x[start]) ** 2 + (target_y - y[start]) ** 2
                is_kept = squared <= (target_cost + start_cost[start]) ** 2 * (1 + RELATIVE_ROUNDING) + ROUNDING_M2
                is_kept &= (a0 * x[start] + b0 * y[start] + c0 >= 0) & (a1 * x[start] + b1 * y[start] + c1 >= 0)
                is_kept &= (aimed & fan[start]) != 0
                is_useful[start] = is_kept
                count += is_kept
            for start in range(len(x) if count else 0):
                if is_useful[start]:
                    out = back = np.inf
                    for hub in range(len(from_hub)):
                        out = min(out, to_hub[hub, held[start]] + from_hub[hub, position])
                        back = min(back, from_hub[hub, held[start]] + to_hub[hub, position])
                    pairs.append(start)
                    pairs.append(item[beam])
                    costs.append(out + offset[start])
                    costs.append(back + offset[start])
    return np.array(pairs), np.array(costs)
