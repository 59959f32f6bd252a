"""The loop that runs many short searches on foot, without a return to Python between them.

Only `loader.py` imports it, and only after `kernels.py`, whose moves it makes.
The method is described in `searches/vehicles.py`.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import njit

from ...arrays.types import Floats, Ints
from ..grid.lattice import NONE, TILE, TILE_CELLS
from ..grid.strides import FIRST_STRIDE, LENGTH, PADDED, ROUND_UP, SIDE
from ..grid.trees import MOVED_FROM, WAITING, TreeArrays
from .constants import BY_MODE, UNLAID
from .kernels import (
    HEIGHT_AT,
    HEIGHT_SHARE,
    MIDDLE,
    MOVES_TYPE,
    OPTIONS,
    PACE_AT,
    PACE_SHARE,
    PLANES_TYPE,
    SLOPES_TYPE,
    STRIDE_LENGTH,
    STRIDES_PER_CELL,
    TREE_TYPE,
    _entry,
    _trailing_zeros,
    over_ground,
)

SLACK_GROWTH = 1.3  # from one round of a search to the next
PUT_OFF = 4  # the flag of a node that has too much slack for the round
# Without `_nrt`, numba does not count the references to each array at each call, which is slow.
_INLINED: dict[str, Any] = OPTIONS | {"forceinline": True, "_nrt": False}

Edges = tuple[Ints, Ints, Floats]  # the offsets of each point's access edges, their nodes and their minutes
# Each node's lower bound; the tiles' rows and columns; those of the other nodes; the least minutes to cross a cell.
Bounds = tuple[Floats, Ints, Ints, Floats, Floats, float]
# The slot of each row of a tile; the row in each slot; the (slots × 32, 48) minutes of the moves; the next slot.
Store = tuple[Ints, Ints, Floats, Ints]


@njit(**OPTIONS)
def _store_row(row: int, ground: Any, store: Store) -> None:
    """Time the moves to the cells of one row of a tile as `over_ground` does on foot, in place of the oldest row."""
    height, (pace, rank, pace_of_rank) = ground[2][:2]
    intercept, rise = ground[3][:2]
    barred, barred_slot, cell_m = ground[4][2:]
    slot_of_row, row_in_slot, stored, next_slot = store
    slot = next_slot[0]
    next_slot[0] = (slot + 1) % len(row_in_slot)
    if row_in_slot[slot] != NONE:
        slot_of_row[row_in_slot[slot]] = NONE
    row_in_slot[slot] = row
    slot_of_row[row] = slot

    tile = row // TILE
    strip = slice(row % TILE * PADDED, (row % TILE + SIDE) * PADDED)  # all the cells that these moves can cross
    heights = height[tile][strip]
    paces = pace_of_rank[rank[tile][strip]] if len(pace_of_rank) else pace[tile][strip]
    bits = barred[barred_slot[tile], row % TILE * TILE :]
    before = np.empty(TILE)
    steps = np.empty(TILE)
    walked = np.empty(TILE)
    total = np.empty(TILE)
    for move in range(len(LENGTH)):
        for column in range(TILE):
            before[column] = heights[MIDDLE + np.uint64(column)]
            total[column] = 0.0
        for stride in range(FIRST_STRIDE[move], FIRST_STRIDE[move + 1]):
            for column in range(TILE):
                after = 0.0
                mean_pace = 0.0
                for each in range(HEIGHT_AT.shape[1]):
                    after += HEIGHT_SHARE[stride, each] * heights[np.uint64(column) + HEIGHT_AT[stride, each]]
                for each in range(PACE_AT.shape[1]):
                    mean_pace += PACE_SHARE[stride, each] * paces[np.uint64(column) + PACE_AT[stride, each]]
                steps[column] = STRIDES_PER_CELL[move] * (before[column] - after)
                before[column] = after
                walked[column] = mean_pace
            for column in range(TILE):
                entry = _entry(steps[column])
                total[column] += walked[column] * (intercept[entry] + rise[entry] * steps[column])
        metres = STRIDE_LENGTH[move] * (cell_m * ROUND_UP)
        for column in range(TILE):
            stored[np.uint64(slot * TILE + column), move] = (
                np.inf if bits[column] >> move & 1 else total[column] * metres
            )


@njit(**_INLINED)
def _is_within(node: int, time: float, goal: Any, cells: int, bounds: Bounds) -> bool:
    """Tell whether a node that is reached at some time may lie on a walk with no more than the goal's slack."""
    slack, latest, box, to_quick_road = goal
    lower, tile_row, tile_column, other_row, other_column, least_per_cell = bounds
    if node < cells:
        row = float(tile_row[node // TILE_CELLS] * TILE + node % TILE_CELLS // TILE)
        column = float(tile_column[node // TILE_CELLS] * TILE + node % TILE)
    else:
        row = other_row[node - cells]
        column = other_column[node - cells]
    to_box = np.sqrt(max(box[0] - row, row - box[2], 0) ** 2 + max(box[1] - column, column - box[3], 0) ** 2)
    return time - slack <= min(lower[node], latest - least_per_cell * min(to_box, to_quick_road))


@njit(**OPTIONS)
def _spread(
    lists: Ints, count: int, goal: Any, bounds: Bounds, delta: float, ground: Any, store: Store, tree: TreeArrays
) -> tuple[int, bool]:
    """Search on by delta-stepping, but only from the nodes that may lie on a walk with no more than some slack.

    `goal` has that slack, the greatest lower bound of the points, the box around the points, and how many cells
    at least lie between them and any road that is quicker than a walk. The first of the three `lists` starts with the
    `count` nodes that have a time. Returns their new count, and whether the ground was laid wherever the search went.
    """
    cells, graph, planes, slopes, moves = ground
    first_edge, heads, cost = graph
    kind = planes[3]
    offsets, first_offsets = moves[:2]
    slot_of_row = store[0]
    stored = store[2]
    minutes = tree[0]
    flags = tree[3]
    last = np.uint64(len(minutes) - 1)
    written = lists[0]
    waiting = lists[1]
    bucket = lists[2]

    # The nodes that were put off are held back in the order of their times, until the front gets to them.
    due = 0
    for node in written[:count]:
        if flags[node] == PUT_OFF and _is_within(node, minutes[node], goal, cells, bounds):
            bucket[due] = node
            due += 1
    held = bucket[:due][minutes[bucket[:due]].argsort()]
    taken = 0
    waits = 0
    while waits or taken < len(held):
        front = minutes[held[taken]] if taken < len(held) else np.inf
        for place in range(waits):
            front = min(front, minutes[np.uint64(waiting[place])])
        horizon = front + delta
        while taken < len(held) and minutes[held[taken]] <= horizon:
            if flags[held[taken]] == PUT_OFF:
                flags[held[taken]] = PUT_OFF | WAITING
                waiting[waits] = held[taken]
                waits += 1
            taken += 1
        due = 0
        kept = 0
        for place in range(waits):  # a node is written to both lists, since a branch would often be guessed wrong
            node = waiting[place]
            time = minutes[np.uint64(node)]
            bucket[np.uint64(due)] = node
            waiting[np.uint64(kept)] = node
            due += time <= horizon
            kept += time > horizon
        waits = kept

        for place in range(due):
            node = bucket[place]
            time = minutes[np.uint64(node)]
            if not _is_within(node, time, goal, cells, bounds):
                flags[node] = PUT_OFF
                continue
            flags[node] = MOVED_FROM
            for edge in range(first_edge[node], first_edge[node + 1]):
                head = np.uint64(heads[np.uint64(edge)])
                if time + cost[np.uint64(edge)] < minutes[head]:
                    minutes[head] = time + cost[np.uint64(edge)]
                    count, waits = _wake(head, flags, lists, count, waits)
            if node >= cells:
                continue
            tile = np.uint64(node // TILE_CELLS)
            if kind[tile] == UNLAID:
                return count, False
            if kind[tile] == BY_MODE:
                for head in over_ground(np.full(1, np.int64(node)), -1.0, planes, slopes, moves, tree):
                    flags[head] -= WAITING
                    count, waits = _wake(np.uint64(head), flags, lists, count, waits)
                continue
            if slot_of_row[np.uint64(node // TILE)] == NONE:
                _store_row(node // TILE, ground, store)
            timed = np.uint64(slot_of_row[np.uint64(node // TILE)] * TILE + node % TILE)
            row = np.uint64(first_offsets[tile] + node % TILE)
            gains = 0
            for each in range(len(LENGTH)):
                reached = minutes[min(np.uint64(node + offsets[row, each]), last)]  # a barred move may lead anywhere
                gains |= (time + stored[timed, each] < reached) << each
            while gains:
                move = np.uint64(_trailing_zeros(gains))
                gains &= gains - 1
                head = np.uint64(node + offsets[row, move])
                minutes[head] = time + stored[timed, move]
                count, waits = _wake(head, flags, lists, count, waits)
    return count, True


@njit(**_INLINED)
def _wake(node: np.uint64, flags: Ints, lists: Ints, count: int, waits: int) -> tuple[int, int]:
    """List a node whose time has improved as written and as waiting, once each. Returns the lists' new lengths."""
    before = flags[node]
    flags[node] = before | WAITING
    lists[0, np.uint64(count)] = node
    lists[1, np.uint64(waits)] = node
    return count + (before == 0), waits + (before & WAITING == 0)


@njit(**OPTIONS)
def _any_put_off(nodes: Ints, flags: Ints) -> bool:
    for node in nodes[::-1]:  # noqa: SIM110 (numba has no generator expressions)
        if flags[node] == PUT_OFF:
            return True
    return False


_EDGES = "Tuple((i8[::1], i4[::1], f8[::1]))"
_WALKS = "Tuple((i8[::1], i8[::1], f8[::1], f8[::1], f8[::1], f8[::1], f8[::1]))"
_BOUNDS = "Tuple((f8[::1], i8[::1], i8[::1], f8[::1], f8[::1], f8))"
_GROUND = f"Tuple((i8, Tuple((i4[::1], i4[::1], f4[::1])), {PLANES_TYPE}, {SLOPES_TYPE}, {MOVES_TYPE}))"
_STORE = "Tuple((i4[::1], i4[::1], f8[:, ::1], i8[::1]))"


@njit(f"(i8[::1], {_EDGES}, {_WALKS}, {_EDGES}, {_BOUNDS}, f8, {_GROUND}, {_STORE}, {TREE_TYPE})", **OPTIONS)
def walks_to_places(
    places: Ints,
    arriving: Edges,
    walks: tuple[Ints, Ints, Floats, Floats, Floats, Floats, Floats],
    leaving: Edges,
    bounds: Bounds,
    delta: float,
    ground: Any,
    store: Store,
    tree: TreeArrays,
) -> Ints:
    """Search backwards from each place, and lower the minutes of its walks to the quickest. The tree is left blank.

    `walks` has the offsets of each place's walks, their points, those points' rows and columns, their cells to a quick
    road, their least minutes and their minutes. Returns the places whose search gave up at ground that is not laid.
    """
    first_walk, point, row, column, to_quick_road, least, best = walks
    minutes = tree[0]
    flags = tree[3]
    lists = np.empty((3, len(minutes)), dtype=np.int32)  # only the starts are ever written, and take memory
    given_up = [place for place in places[:0]]
    for place in places:
        count = 0
        for edge in range(arriving[0][place], arriving[0][place + 1]):
            node = arriving[1][edge]
            minutes[node] = min(minutes[node], arriving[2][edge])
            if not flags[node]:
                flags[node] = PUT_OFF
                lists[0, count] = node
                count += 1
        unsettled = list(range(first_walk[place], first_walk[place + 1]))
        slack = 0.0
        while unsettled and _any_put_off(lists[0, :count], flags):
            latest = max([least[walk] for walk in unsettled])
            enough = max([best[walk] - least[walk] for walk in unsettled]) + 1e-9
            slack = min(slack * SLACK_GROWTH + delta, enough)
            rows = [row[walk] for walk in unsettled]
            columns = [column[walk] for walk in unsettled]
            box = min(rows), min(columns), max(rows), max(columns)
            goal = slack, latest, box, min([to_quick_road[walk] for walk in unsettled])
            count, is_laid = _spread(lists, count, goal, bounds, delta, ground, store, tree)
            if not is_laid:
                given_up.append(place)
                break
            for walk in unsettled:
                for edge in range(leaving[0][point[walk]], leaving[0][point[walk] + 1]):
                    best[walk] = min(best[walk], minutes[leaving[1][edge]] + leaving[2][edge])
            unsettled = [walk for walk in unsettled if best[walk] > least[walk] + slack]
        for node in lists[0, :count]:
            minutes[node] = np.inf
            flags[node] = 0
    return np.array(given_up)
