"""The inner loops of the searches, which numba compiles as this module is imported. Only `loader.py` imports it.

They do item by item what `NumPySteps`, `Planes`, `Land.minutes` and the functions of the same names do, and leave
Python's lock to other threads meanwhile. An index is made unsigned where that saves numba a test for a negative one.

Arrays that belong together come in one plain tuple. numba tells named tuples apart by name alone, so it would refuse
those of a plugin that has been reloaded.
"""

from __future__ import annotations

from heapq import heapify, heappop, heappush
from typing import Any

import numpy as np
from numba import config, njit
from numba.cpython.unsafe import numbers
from numpy.typing import NDArray

from ...arrays.types import Bools, Floats, Ints
from ...model.terrain import BICYCLING, NO_COVER, WALKING
from ...model.trip import USUAL_WALK_KMH
from ..grid.lattice import NONE, REACH, TILE, TILE_CELLS
from ..grid.slope import DRAG, FREEWHEEL, NEWTON_STEPS, ROLLING, STEEPEST, TABLE_STEPS, WEIGHT_N
from ..grid.strides import (
    END_WEIGHTS,
    FIRST_STRIDE,
    IN_PADDED,
    LENGTH,
    MOVES,
    PACE_WEIGHTS,
    PADDED,
    ROUND_UP,
    STRIDES,
    heaviest,
)
from ..grid.trees import BLOCK, MOVED_FROM, WAITING, TreeArrays
from .constants import ALONG_SIDE, BOUND_SHARE, BY_MODE, EVEN, LEVEL_AND_EVEN, ON_FOOT, RIM

HEIGHT_AT, HEIGHT_SHARE = heaviest(END_WEIGHTS)
PACE_AT, PACE_SHARE = heaviest(PACE_WEIGHTS)
# Each move as four strides, of which the spare ones do not count. A loop of one length is quicker than a shorter one.
_FOUR_STRIDES = FIRST_STRIDE[:-1, None] + np.minimum(np.arange(REACH), STRIDES[:, None] - 1)
FOUR_AT = HEIGHT_AT[_FOUR_STRIDES]
FOUR_SHARE = HEIGHT_SHARE[_FOUR_STRIDES]
FOUR_COUNTS = (np.arange(REACH) < STRIDES[:, None]).astype(float)
MIDDLE = np.uint64(IN_PADDED[len(IN_PADDED) // 2])
TARGET_AT = HEIGHT_AT[FIRST_STRIDE[1:] - 1, 0]  # a move's last stride ends on one cell
STRIDE_LENGTH = LENGTH / STRIDES
STRIDES_PER_CELL = STRIDES / LENGTH
MOVES_PER_CELL = 1 / LENGTH
INNER_OFFSETS = MOVES[:, 0] * TILE + MOVES[:, 1]  # from a cell whose moves stay in its column of tiles
_trailing_zeros: Any = numbers.trailing_zeros  # its own signature is the compiler's, not the caller's
TREE_TYPE = "Tuple((f8[::1], i4[::1], i4[::1], u1[::1], b1[::1]))"
# `cache.py` sets this folder if there is one that can be written in.
_HAS_CACHE = bool(config.CACHE_DIR)  # type: ignore[attr-defined]
OPTIONS: dict[str, Any] = {"cache": _HAS_CACHE, "nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
# These round as NumPy does, so that both searches put a point on a cover's edge on the same side of it.
_UNFUSED: dict[str, Any] = OPTIONS | {"fastmath": False}


@njit([f"(i8[::1], f8, i8, Tuple((i4[::1], i4[::1], {cost}[::1])), {TREE_TYPE})" for cost in ("f4", "f8")], **OPTIONS)
def along_edges(nodes: Ints, horizon: float, cells: int, graph: tuple[Ints, Ints, Floats], tree: TreeArrays) -> Ints:
    """Run Dijkstra's search from some nodes, up to the horizon and into the cells. Returns the nodes that now wait."""
    offsets, heads, cost = graph
    minutes, parent, seed, flags, touched = tree
    heap = [(minutes[node], node) for node in nodes if node >= cells or offsets[node] < offsets[node + 1]]
    heapify(heap)
    woken = [node for node in nodes[:0]]
    while heap:
        time, node = heappop(heap)
        if time > minutes[node]:
            continue
        while node != NONE:  # a road without a junction is followed at once, which spares the heap
            onward: int | np.int64 = NONE
            if node >= cells:
                flags[node] = MOVED_FROM
            for edge in range(offsets[node], offsets[node + 1]):
                head = np.int64(heads[np.uint64(edge)])
                offer = minutes[node] + cost[np.uint64(edge)]
                if not offer < minutes[np.uint64(head)]:
                    continue
                minutes[head] = offer
                parent[head] = node
                seed[head] = seed[node]
                touched[head // BLOCK] = True
                if head < cells or offer > horizon:
                    if not flags[head] & WAITING:
                        flags[head] |= WAITING
                        woken.append(head)
                elif onward == NONE and offsets[head + 1] - offsets[head] <= 2:
                    onward = head
                else:
                    heappush(heap, (offer, head))
            node = onward
    return np.array(woken)


@njit("(i8[::1], f8[::1], f8)", **OPTIONS)
def split_due(nodes: Ints, minutes: Floats, horizon: float) -> tuple[Ints, Ints]:
    """Return the nodes whose minutes are within the horizon, and the others. This overwrites `nodes`."""
    due = np.empty_like(nodes)
    taken = np.uint64(0)
    kept = np.uint64(0)
    for each in range(len(nodes)):
        due[taken] = nodes[kept] = nodes[each]  # both are written, since a branch would be slower
        taken += np.uint64(minutes[each] <= horizon)
        kept = np.uint64(each + 1) - taken
    return due[:taken], nodes[:kept]


@njit("(i4[::1], f4[::1], i4[::1], i4[::1], f4[::1])", **OPTIONS)
def place_edges(nodes: Ints, minutes: Floats, filled: Ints, heads: Ints, cost: Floats) -> None:
    """Put edges in the rows of a graph, as `walks.place_edges` does."""
    for edge in range(len(nodes)):
        place = filled[nodes[edge]]
        heads[place] = nodes[edge ^ 1]
        cost[place] = minutes[edge]
        filled[nodes[edge]] = place + 1


@njit("f8(f8, f8, f8)", **OPTIONS)
def _bicycle_factor(slope: float, kmh: float, push_kmh: float) -> float:
    flat = kmh / 3.6
    watts = flat * (DRAG * flat * flat + WEIGHT_N * ROLLING)
    force = WEIGHT_N * (slope + ROLLING)
    speed = FREEWHEEL * flat
    for _ in range(NEWTON_STEPS):
        speed -= max(speed * (DRAG * speed * speed + force) - watts, 0) / max(3 * DRAG * speed * speed + force, 1e-9)
    return flat / max(speed, push_kmh / 3.6)


@njit("u8(f8)", **OPTIONS)
def _entry(steps: float) -> np.uint64:
    """Return the entry of the table of `Slopes` for a slope that is given in the table's steps."""
    return np.uint64(min(max(int(steps + TABLE_STEPS), 0), 2 * TABLE_STEPS))


PLANES_TYPE = "Tuple((f4[:, ::1], Tuple((f4[:, ::1], u1[:, ::1], f4[::1])), u1[:, ::1], u1[::1], f8[::1]))"
SLOPES_TYPE = "Tuple((f4[::1], f4[::1], f4[::1], f4[::1], f8))"
MOVES_TYPE = "Tuple((i8[:, ::1], i8[::1], i8[:, ::1], i8[::1], f8))"


@njit(f"(i8[::1], f8, {PLANES_TYPE}, {SLOPES_TYPE}, {MOVES_TYPE}, {TREE_TYPE})", **OPTIONS)
def over_ground(
    cells: Ints,
    sign: float,
    planes: tuple[Floats, tuple[Floats, Ints, Floats], Ints, Ints, Floats],
    slopes: tuple[Floats, Floats, Floats, Floats, float],
    moves: tuple[Ints, Ints, Ints, Ints, float],
    tree: TreeArrays,
) -> Ints:
    """Make the moves from some cells, against the slope if `sign` is -1. Returns the cells that now wait."""
    height, (pace, rank, paces), mode, kind, least_pace = planes
    intercept, rise, least_intercept, least_rise, greatest_gain = slopes
    offsets, first_offsets, barred, barred_slot, cell_m = moves
    minutes, parent, seed, flags, touched = tree
    woken = np.empty(min(len(MOVES) * len(cells), len(minutes)) + 1, dtype=np.int64)
    count = np.uint64(0)
    metres = cell_m * ROUND_UP
    last = np.uint64(len(minutes) - 1)
    is_ranked = len(paces) > 0

    for cell in cells:
        flags[cell] = MOVED_FROM
        tile = np.uint64(cell // TILE_CELLS)
        within = cell % TILE_CELLS
        time = minutes[cell]
        corner = np.uint64(within // TILE * PADDED + within % TILE)
        row = np.uint64(first_offsets[tile] + within % TILE)
        bits = barred[barred_slot[tile], within]
        least = least_pace[tile] * metres
        ground = kind[tile]

        # The few cells that the moves can cross often have one pace, or are all slower than the best of their tile.
        if ground == ON_FOOT and is_ranked:
            lowest = rank[tile, corner]
            highest = lowest
            for each in range(len(IN_PADDED)):
                other = rank[tile, corner + np.uint64(IN_PADDED[each])]
                lowest = min(lowest, other)
                highest = max(highest, other)
            least = paces[lowest] * (BOUND_SHARE / greatest_gain) * metres
            ground = EVEN if lowest == highest else ON_FOOT

        # Most moves cannot gain even at the tile's best pace, and need no timing. Each of the others sets its bit.
        hopeful = 0
        if not bits and REACH <= within % TILE < TILE - REACH:
            for each in range(len(LENGTH)):
                hopeful |= (minutes[np.uint64(cell + INNER_OFFSETS[each])] > time + least * LENGTH[each]) << each
        else:
            for each in range(len(LENGTH)):
                reached = minutes[min(np.uint64(cell + offsets[row, each]), last)]  # a barred move may lead anywhere
                hopeful |= (reached > time + least * LENGTH[each]) << each
            hopeful &= ~bits

        # By Jensen's inequality, a walk over any strides takes no less than a convex factor of its mean slope.
        own = np.float64(height[tile, corner + MIDDLE])
        if EVEN <= ground <= ON_FOOT:
            untested = hopeful
            hopeful = 0
            on_the_flat = least * greatest_gain
            while untested:
                move = np.uint64(_trailing_zeros(untested))
                untested &= untested - 1
                steps = sign * MOVES_PER_CELL[move] * (height[tile, corner + TARGET_AT[move]] - own)
                entry = _entry(steps)
                soonest = time + on_the_flat * LENGTH[move] * (least_intercept[entry] + least_rise[entry] * steps)
                hopeful |= (minutes[np.uint64(cell + offsets[row, move])] > soonest) << np.int64(move)

        while hopeful:
            move = np.uint64(_trailing_zeros(hopeful))
            hopeful &= hopeful - 1
            target = np.uint64(cell + offsets[row, move])
            total = least * LENGTH[move]
            before: float = own
            if ground == EVEN:
                total = 0.0
                for each in range(REACH):
                    after = FOUR_SHARE[move, each, 0] * height[tile, corner + FOUR_AT[move, each, 0]]
                    after += FOUR_SHARE[move, each, 1] * height[tile, corner + FOUR_AT[move, each, 1]]
                    steps = sign * STRIDES_PER_CELL[move] * (after - before)
                    before = after
                    entry = _entry(steps)
                    total += FOUR_COUNTS[move, each] * (intercept[entry] + rise[entry] * steps)
                place = corner + MIDDLE
                total *= (paces[rank[tile, place]] if is_ranked else pace[tile, place]) * STRIDE_LENGTH[move] * metres
            elif ground != LEVEL_AND_EVEN:
                total = 0.0
                for stride in range(FIRST_STRIDE[move], FIRST_STRIDE[move] + STRIDES[move]):
                    at = np.uint64(stride)
                    after = 0.0
                    walked = 0.0
                    for each in range(HEIGHT_AT.shape[1]):
                        after += HEIGHT_SHARE[at, each] * height[tile, corner + HEIGHT_AT[at, each]]
                    steps = sign * STRIDES_PER_CELL[move] * (after - before)
                    before = after
                    entry = _entry(steps)
                    on_foot = intercept[entry] + rise[entry] * steps
                    if ground != BY_MODE:
                        for each in range(PACE_AT.shape[1]):
                            place = corner + PACE_AT[at, each]
                            flat = paces[rank[tile, place]] if is_ranked else pace[tile, place]
                            walked += PACE_SHARE[at, each] * flat
                        total += walked * on_foot
                        continue
                    pedalled = 0.0
                    share = 0.0
                    for each in range(PACE_AT.shape[1]):
                        place = corner + PACE_AT[at, each]
                        part = PACE_SHARE[at, each] * (paces[rank[tile, place]] if is_ranked else pace[tile, place])
                        if mode[tile, place] == BICYCLING:
                            pedalled = pedalled + part
                            share = share + PACE_SHARE[at, each]
                        else:
                            total += part * on_foot if mode[tile, place] == WALKING else part
                    if share:
                        kmh = 0.06 * share / pedalled
                        slope = steps * (STEEPEST / TABLE_STEPS)
                        total += pedalled * _bicycle_factor(slope, kmh, min(kmh, USUAL_WALK_KMH) / on_foot)
                total *= STRIDE_LENGTH[move] * metres
            if time + total < minutes[target]:
                minutes[target] = time + total
                parent[target] = cell
                seed[target] = seed[cell]
                touched[target // np.uint64(BLOCK)] = True
                woken[count] = target  # which the next one overwrites if it waits already; a branch would be slower
                count += np.uint64(not flags[target] & WAITING)
                flags[target] |= WAITING
    return woken[:count].copy()


def _given(kind: str, dimensions: int) -> str:
    """Return numba's type for an array that is only read.

    Such an array may be a view, or belong to a saved file or a worker.
    """
    return f"Array({kind}, {dimensions}, 'A', readonly=True)"


@njit(forceinline=True, **_UNFUSED)
def _between_centres(values: NDArray[Any], column: float, row: float) -> Any:
    last_row = values.shape[0] - 1
    last_column = values.shape[1] - 1
    left = min(max(int(column), 0), last_column)
    top = min(max(int(row), 0), last_row)
    across = min(max(column, 0.0), last_column) - left
    down = min(max(row, 0.0), last_row) - top
    west = np.uint64(left)
    east = np.uint64(min(left + 1, last_column))
    north = np.uint64(top)
    south = np.uint64(min(top + 1, last_row))
    upper = values[north, west] + (values[north, east] - values[north, west]) * across
    lower = values[south, west] + (values[south, east] - values[south, west]) * across
    return upper + (lower - upper) * down


@njit([f"({_given(kind, 2)}, {_given('f8', 1)}, {_given('f8', 1)})" for kind in ("f4", "c16")], **_UNFUSED)
def bilinear(values: NDArray[Any], column: Floats, row: Floats) -> NDArray[Any]:
    """Interpolate a grid between its centres, as `pixels.bilinear` does."""
    found = np.full(len(column), values[0, 0] * np.float64(0))
    for point in range(len(column)):
        found[point] = _between_centres(values, column[point], row[point])
    return found


@njit(forceinline=True, **_UNFUSED)
def _kind_at(kinds: Ints, x: float, y: float) -> int:
    rows, columns = kinds.shape
    if not (-RIM <= x <= columns + RIM and -RIM <= y <= rows + RIM):
        return NO_COVER
    return kinds[np.uint64(min(int(y), rows - 1)), np.uint64(min(int(x), columns - 1))]


@njit(**_UNFUSED)
def _in_tile(corners: Floats, places: Floats) -> None:
    """Fill in one coordinate of all the cells of a padded tile, from that of its four corners."""
    top = corners[0] + (corners[1] - corners[0]) * ALONG_SIDE
    bottom = corners[2] + (corners[3] - corners[2]) * ALONG_SIDE
    for down in range(PADDED):
        for across in range(PADDED):
            places[np.uint64(down * PADDED + across)] = (bottom[across] - top[across]) * ALONG_SIDE[down] + top[across]


_RASTERS = f"{_given('f4', 2)}, {_given('u1', 2)}"


@njit(
    f"(f8[:, :, ::1], f8[:, :, ::1], {_RASTERS}, u1[::1], u1[::1], f8, f4[:, ::1], u1[:, ::1], u1[:, ::1])", **_UNFUSED
)
def read_tiles(
    dem_corners: Floats,
    cover_corners: Floats,
    heights: Floats,
    kinds: Ints,
    ranks: Ints,
    modes: Ints,
    scale: float,
    height: Floats,
    rank: Ints,
    mode: Ints,
) -> None:
    """Fill in the three planes of some tiles, from the (tiles, 4, 2) pixels of their corners."""
    column = np.empty(PADDED**2)
    row = np.empty(PADDED**2)
    for tile in range(len(height)):
        _in_tile(dem_corners[tile, :, 0], column)
        _in_tile(dem_corners[tile, :, 1], row)
        first = _between_centres(heights, column[0], row[0])
        for place in range(PADDED**2):
            height[tile, place] = (_between_centres(heights, column[place], row[place]) - first) * scale
        _in_tile(cover_corners[tile, :, 0], column)
        _in_tile(cover_corners[tile, :, 1], row)
        for place in range(PADDED**2):
            kind = _kind_at(kinds, column[place], row[place])
            rank[tile, place] = ranks[kind]
            if modes[kind] != WALKING:
                mode[tile, place] = modes[kind]


@njit("UniTuple(f8, 2)(f8, f8)", **OPTIONS)
def _whole_numbers(first: float, change: float) -> tuple[float, float]:
    """Return the share of the way to where an evenly changing number is next whole, and between whole numbers."""
    if change == 0:
        return np.inf, np.inf
    ahead = first if change > 0 else -first
    return (np.floor(ahead) + 1 - ahead) / abs(change), 1 / abs(change)


_STEPS = f"{_given('f8', 1)}, {_given('f8', 2)}, {_given('f8', 2)}"


@njit(f"({_STEPS}, i8, {_RASTERS}, f8[::1], u1[::1], f4[::1], f4[::1])", **OPTIONS)
def straight_walks(
    metres: Floats,
    in_dem: Floats,
    in_cover: Floats,
    parts: int,
    heights: Floats,
    kinds: Ints,
    kmh: Floats,
    mode: Ints,
    intercept: Floats,
    rise: Floats,
) -> Floats:
    """Return the minutes of N steps, in the pieces of `Land.pieces`.

    The (2 × N, 2) pixels are all starts, then all ends.
    """
    count = len(metres)
    minutes = np.zeros(count)
    for step in range(count):
        column = in_dem[step, 0]
        row = in_dem[step, 1]
        x = in_cover[step, 0]
        y = in_cover[step, 1]
        across = in_dem[count + step, 0] - column
        down = in_dem[count + step, 1] - row
        x_change = in_cover[count + step, 0] - x
        y_change = in_cover[count + step, 1] - y
        next_column, per_column = _whole_numbers(column * parts, across * parts)
        next_row, per_row = _whole_numbers(row * parts, down * parts)
        next_x, per_x = _whole_numbers(x, x_change)
        next_y, per_y = _whole_numbers(y, y_change)
        begins = 0.0
        before = _between_centres(heights, column, row)
        while begins < 1:
            ends = min(1.0, next_column, next_row, next_x, next_y)
            next_column += per_column if next_column == ends else 0.0
            next_row += per_row if next_row == ends else 0.0
            next_x += per_x if next_x == ends else 0.0
            next_y += per_y if next_y == ends else 0.0

            kind = _kind_at(kinds, x + x_change * (begins + ends) / 2, y + y_change * (begins + ends) / 2)
            after = _between_centres(heights, column + across * ends, row + down * ends)
            length = metres[step] * (ends - begins)
            slope = (after - before) / max(length, 1e-12)
            entry = _entry(slope * (TABLE_STEPS / STEEPEST))
            factor = intercept[entry] + rise[entry] * slope * (TABLE_STEPS / STEEPEST)
            if mode[kind] == BICYCLING:
                factor = _bicycle_factor(slope, kmh[kind], min(kmh[kind], USUAL_WALK_KMH) / factor)
            elif mode[kind] != WALKING:
                factor = 1.0
            minutes[step] += 0.06 * length / kmh[kind] * factor
            begins = ends
            before = after
    return minutes


@njit("(f8[:, :, ::1], b1[::1])", **_UNFUSED)
def best_sides(minutes: Floats, is_free: Bools) -> Ints:
    """Choose the side of each bend of some walks, as `straighten._best_sides` does."""
    best = np.zeros((len(is_free), 3))
    side = np.zeros(len(is_free), dtype=np.intp)
    free = np.flatnonzero(is_free)
    for point in free:
        for own in range(3):
            best[point, own] = np.inf
            for before in range(3):
                best[point, own] = min(best[point, own], best[point - 1, before] + minutes[point - 1, before, own])
    for point in free[::-1]:
        least = np.inf
        for own in range(3):
            total = best[point, own] + minutes[point, own, side[point + 1]]
            if total < least:
                least = total
                side[point] = own
    return side
