"""The loops of domination, which numba compiles as this module is imported. Only `compiled.py` loads it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import config, njit

from ...arrays.types import Bools, Floats, Ints
from ...geometry.directions import MARGIN, RUNS
from .leaf import RELATIVE_ROUNDING, ROUNDING_M2
from .upper_bounds import FARTHEST, NEVER

_HAS_CACHE = bool(config.CACHE_DIR)  # type: ignore[attr-defined]
_OPTIONS: dict[str, Any] = {"cache": _HAS_CACHE, "nogil": True, "error_model": "numpy"}
_STARTS = "Tuple((f8[::1], f8[::1], i8[::1], f8[::1], u8[::1], i8[::1], i4[::1]))"
_BEAMS = "Tuple((f8[:, :, ::1], f8[:, ::1], i4[::1], i4[:, ::1], u8[::1], i8[::1], f8[:, ::1], f8[::1]))"
_BOUNDS = "Tuple((f8[:, ::1], f8[:, ::1], i8))"
ROUND_SHARE = 0.5  # a round takes the nodes up to this far from the least waiting cost towards the mean
ONE = np.uint64(1)  # an unsigned index saves numba a test for a negative one


@njit("(i4[::1], i4[::1], f8[::1], i8[::1])", **_OPTIONS)
def costs_from(indptr: Ints, indices: Ints, cost: Floats, hubs: Ints) -> Floats:
    """Return the (hubs, nodes) costs, with NEVER where there is no route.

    This is delta-stepping: each round takes all the waiting nodes that are nearly the cheapest, and a node whose cost
    falls again waits again. It gives the costs of Dijkstra's search, with hardly a branch for the processor to guess.
    """
    size = len(indptr) - 1
    found = np.full((len(hubs), size), NEVER)
    waiting = np.empty(size + 1, dtype=np.uint32)
    taken = np.empty(size + 1, dtype=np.uint32)
    is_idle = np.ones(size, dtype=np.bool_)
    for row in range(len(hubs)):
        best = found[row]
        best[hubs[row]] = 0
        waiting[0] = hubs[row]
        count = ONE
        while count:
            least = NEVER
            total = 0.0
            for place in range(count):
                least = min(least, best[waiting[place]])
                total += best[waiting[place]]
            limit = least + ROUND_SHARE * max(total / count - least, 0.0)
            left = takes = np.uint64(0)
            for place in range(count):
                node = waiting[place]
                waiting[left] = taken[takes] = node
                left += np.uint64(best[node] > limit)
                takes += np.uint64(best[node] <= limit)
            count = left
            for place in range(takes):
                node = taken[place]
                here = best[node]
                is_idle[node] = True
                for edge in range(np.uint64(indptr[node]), np.uint64(indptr[node + ONE])):
                    head = np.uint32(indices[edge])
                    there = here + cost[edge]
                    joins = (there < best[head]) & is_idle[head]
                    best[head] = min(best[head], there)
                    is_idle[head] ^= joins
                    waiting[count] = head
                    count += np.uint64(joins)
    return found


@njit("(i4[::1], i4[::1], f8[::1], f8[::1], i8[::1])", **_OPTIONS)
def part(
    indptr: Ints, indices: Ints, outward: Floats, inward: Floats, nodes: Ints
) -> tuple[Ints, Ints, Floats, Floats]:
    """Do what `UpperBounds.part` does, and return the arrays of the smaller graph."""
    number = np.full(len(indptr) - 1, -1, dtype=np.int32)
    most = 0
    for row, node in enumerate(nodes):
        number[node] = row
        most += indptr[node + 1] - indptr[node]
    offsets = np.zeros(len(nodes) + 1, dtype=np.int32)
    column = np.empty(most, dtype=np.int32)
    there = np.empty(most)
    back = np.empty(most)
    count = np.uint64(0)
    for row, node in enumerate(nodes):
        for edge in range(np.uint64(indptr[node]), np.uint64(indptr[node + 1])):
            head = number[np.uint32(indices[edge])]
            column[count] = head
            there[count] = outward[edge]
            back[count] = inward[edge]
            count += np.uint64(head >= 0)
        offsets[row + 1] = count
    return offsets, column[:count], there[:count], back[:count]


@njit("(f8[::1], f8[::1], f8[::1], i8[::1], f8[:, ::1], f8[:, ::1])", **_OPTIONS)
def in_reach(x: Floats, y: Floats, cost: Floats, first: Ints, targets: Floats, reach: Floats) -> Bools:
    """Do what `blocks._in_reach` does."""
    is_near = np.empty(reach.shape, dtype=np.bool_)
    for run in range(len(first)):
        stop = first[run + 1] if run + 1 < len(first) else len(x)
        east = north = west = south = -np.inf
        for start in range(first[run], stop):
            disc = min(cost[start], FARTHEST)
            east = max(east, disc + x[start])
            north = max(north, disc + y[start])
            west = max(west, disc - x[start])
            south = max(south, disc - y[start])
        centre_x = (east - west) / 2
        centre_y = (north - south) / 2
        radius = 0.0
        for start in range(first[run], stop):
            off_centre = np.sqrt((x[start] - centre_x) ** 2 + (y[start] - centre_y) ** 2)
            radius = max(radius, off_centre + min(cost[start], FARTHEST))
        for target in range(len(targets)):
            dx = abs(targets[target, 0] - centre_x)
            dy = abs(targets[target, 1] - centre_y)
            in_circle = dx * dx + dy * dy <= (reach[run, target] + radius) ** 2
            dx = max(dx - (east - centre_x), 0.0)
            dy = max(dy - (north - centre_y), 0.0)
            is_near[run, target] = in_circle & (dx * dx + dy * dy <= reach[run, target] ** 2)
    return is_near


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


@njit(f"({_STARTS}, i8[::1], {_BOUNDS}, {_BEAMS}, f8)", **_OPTIONS)
def leaf_pairs(starts: Any, targets: Ints, bounds: Any, beams: Any, reach: float) -> tuple[Ints, Floats]:
    """Do what `leaf.leaf_pairs` does. Returns the flat pairs of a start and an item, and their bounds out and back."""
    x, y, held, offset, fan, first_item, vertex = starts
    from_hub, to_hub, own = bounds
    planes, target, item, ends, towards, offsets, waypoint_xy, extent = beams
    start_cost = np.empty(len(x))
    centre_x = centre_y = radius = dearest = 0.0
    for start in range(len(x)):
        centre_x += x[start] / len(x)
        centre_y += y[start] / len(x)
        start_cost[start] = min(max(from_hub[own, held[start]], to_hub[own, held[start]]) + offset[start], FARTHEST)
        dearest = max(dearest, start_cost[start])
    for start in range(len(x)):
        radius = max(radius, np.hypot(x[start] - centre_x, y[start] - centre_y))
    least_item = first_item.min()
    is_useful = np.zeros(-(-len(x) // 8) * 8, dtype=np.uint8)
    eights = is_useful.view(np.uint64)
    over = np.empty((offsets[targets + 1] - offsets[targets]).max(), dtype=np.uint64)
    pairs = []
    costs = []
    for position, waypoint in enumerate(targets):
        waypoint_cost = min(max(from_hub[own, position], to_hub[own, position]), FARTHEST)
        dx = waypoint_xy[waypoint, 0] - centre_x
        dy = waypoint_xy[waypoint, 1] - centre_y
        blur = radius + extent[waypoint]
        if dx * dx + dy * dy > (reach + blur) ** 2:
            continue
        seen_in = _sectors_towards(dx, dy, blur)

        # The beams that pass over the leaf's circle are gathered first, without a branch for the processor to guess.
        count = np.uint64(0)
        for beam in range(np.uint64(offsets[waypoint]), np.uint64(offsets[waypoint + 1])):
            a0, b0, c0 = _plane(planes, beam, 0)
            a1, b1, c1 = _plane(planes, beam, 1)
            inside = min(a0 * centre_x + b0 * centre_y + c0, a1 * centre_x + b1 * centre_y + c1)
            squared = (target[beam, 0] - centre_x) ** 2 + (target[beam, 1] - centre_y) ** 2
            is_near = squared <= (target[beam, 2] + waypoint_cost + dearest + radius) ** 2 + 1
            is_aimed = (seen_in & towards[beam]) != 0
            over[count] = beam
            count += np.uint64((inside >= -radius) & (item[beam] >= least_item) & is_near & is_aimed)

        for place in range(count):
            beam = over[place]
            a0, b0, c0 = _plane(planes, beam, 0)
            a1, b1, c1 = _plane(planes, beam, 1)
            target_x = target[beam, 0]
            target_y = target[beam, 1]
            target_cost = target[beam, 2] + waypoint_cost
            aimed = seen_in & towards[beam]
            for start in range(len(x)):
                squared = (target_x - x[start]) ** 2 + (target_y - y[start]) ** 2
                is_kept = squared <= (target_cost + start_cost[start]) ** 2 * (1 + RELATIVE_ROUNDING) + ROUNDING_M2
                is_kept &= (a0 * x[start] + b0 * y[start] + c0 >= 0) & (a1 * x[start] + b1 * y[start] + c1 >= 0)
                is_useful[start] = is_kept & ((aimed & fan[start]) != 0)
            for eight in range(len(eights)):
                for start in range(8 * eight, 8 * eight + 8 if eights[eight] else 0):
                    if not is_useful[start] or item[beam] < first_item[start]:
                        continue
                    if vertex[start] == ends[beam, 0] or vertex[start] == ends[beam, 1]:
                        continue
                    out = back = np.inf
                    for hub in range(len(from_hub)):
                        out = min(out, to_hub[hub, held[start]] + from_hub[hub, position])
                        back = min(back, from_hub[hub, held[start]] + to_hub[hub, position])
                    pairs.append(start)
                    pairs.append(item[beam])
                    costs.append(out + offset[start])
                    costs.append(back + offset[start])
    return np.array(pairs), np.array(costs)
