"""The loop that runs many short searches on foot, without a return to Python between them.

Only `loader.py` imports it, and only after `kernels.py`, whose two steps it takes.
The method is described in `searches/vehicles.py`.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numba import njit

from ...arrays.types import Floats, Ints
from ..grid.lattice import TILE, TILE_CELLS
from ..grid.trees import MOVED_FROM, WAITING, TreeArrays
from .constants import UNLAID
from .kernels import MOVES_TYPE, OPTIONS, PLANES_TYPE, SLOPES_TYPE, TREE_TYPE, along_edges, over_ground

SLACK_GROWTH = 1.3  # from one round of a search to the next

Edges = tuple[Ints, Ints, Floats]  # the offsets of each point's access edges, their nodes and their minutes
# Each node's lower bound; the tiles' rows and columns; those of the other nodes; the least minutes to cross a cell.
Bounds = tuple[Floats, Ints, Ints, Floats, Floats, float]


@njit(forceinline=True, **OPTIONS)
def _cells_to(box: tuple[float, float, float, float], node: int, cells: int, bounds: Bounds) -> float:
    """Return the distance in cells from a node to a box of rows and columns."""
    _, tile_row, tile_column, other_row, other_column, _ = bounds
    if node < cells:
        row = float(tile_row[node // TILE_CELLS] * TILE + node % TILE_CELLS // TILE)
        column = float(tile_column[node // TILE_CELLS] * TILE + node % TILE)
    else:
        row = other_row[node - cells]
        column = other_column[node - cells]
    return np.sqrt(max(box[0] - row, row - box[2], 0) ** 2 + max(box[1] - column, column - box[3], 0) ** 2)


@njit(**OPTIONS)
def _spread(
    waiting: list[int], goal: Any, bounds: Bounds, delta: float, ground: Any, tree: TreeArrays
) -> tuple[list[int], list[int], bool]:
    """Search on by delta-stepping, but only from the nodes that may lie on a walk with no more than some slack.

    `goal` has that slack, the greatest lower bound of the points, the box around the points, and how many cells
    at least lie between them and any road that is quicker than a walk.
    Returns the nodes that were put off, those that were woken, and whether the ground of all the others was laid.
    """
    cells, graph, planes, slopes, moves = ground
    slack, latest, box, to_quick_road = goal
    lower = bounds[0]
    least_per_cell = bounds[5]
    minutes = tree[0]
    flags = tree[3]
    put_off = waiting[:0]
    woken = waiting[:0]
    while waiting:
        horizon = np.inf
        for node in waiting:
            horizon = min(horizon, minutes[node] + delta)
        bucket = np.empty(len(waiting), dtype=np.int64)  # the cells from the front, and the other nodes from the back
        front = 0
        back = len(bucket)
        kept = 0
        for node in waiting:
            if minutes[node] > horizon:
                waiting[kept] = node
                kept += 1
                continue
            straight = least_per_cell * min(_cells_to(box, node, cells, bounds), to_quick_road)
            if minutes[node] - slack > min(lower[node], latest - straight):
                flags[node] = 0  # so that a better time wakes it again
                put_off.append(node)
            elif node >= cells:
                flags[node] = MOVED_FROM  # so that it waits again if another node of this bucket improves it
                back -= 1
                bucket[back] = node
            elif planes[3][node // TILE_CELLS] == UNLAID:
                return put_off, woken, False
            else:
                bucket[front] = node
                front += 1
        del waiting[kept:]
        for found in (
            along_edges(bucket[back:], -1.0, cells, graph, tree),
            over_ground(bucket[:front], -1.0, planes, slopes, moves, tree),
            along_edges(bucket[:front], -1.0, cells, graph, tree),
        ):
            for node in found:
                waiting.append(node)
                woken.append(node)
    return put_off, woken, True


_EDGES = "Tuple((i8[::1], i4[::1], f8[::1]))"
_WALKS = "Tuple((i8[::1], i8[::1], f8[::1], f8[::1], f8[::1], f8[::1], f8[::1]))"
_BOUNDS = "Tuple((f8[::1], i8[::1], i8[::1], f8[::1], f8[::1], f8))"
_GROUND = f"Tuple((i8, Tuple((i4[::1], i4[::1], f4[::1])), {PLANES_TYPE}, {SLOPES_TYPE}, {MOVES_TYPE}))"


@njit(f"(i8[::1], {_EDGES}, {_WALKS}, {_EDGES}, {_BOUNDS}, f8, {_GROUND}, {TREE_TYPE})", **OPTIONS)
def walks_to_places(
    places: Ints,
    arriving: Edges,
    walks: tuple[Ints, Ints, Floats, Floats, Floats, Floats, Floats],
    leaving: Edges,
    bounds: Bounds,
    delta: float,
    ground: Any,
    tree: TreeArrays,
) -> Ints:
    """Search backwards from each place, and lower the minutes of its walks to the quickest. The tree is left blank.

    `walks` has the offsets of each place's walks, their points, those points' rows and columns, their cells to a quick
    road, their least minutes and their minutes. Returns the places whose search gave up at ground that is not laid.
    """
    first_walk, point, row, column, to_quick_road, least, best = walks
    minutes = tree[0]
    flags = tree[3]
    given_up = [place for place in places[:0]]
    for place in places:
        seeds = slice(arriving[0][place], arriving[0][place + 1])
        put_off = [np.int64(node) for node in arriving[1][seeds]]
        for node, time in zip(put_off, arriving[2][seeds]):  # noqa: B905 (numba has no `strict`)
            minutes[node] = min(minutes[node], time)
        written = put_off.copy()
        unsettled = list(range(first_walk[place], first_walk[place + 1]))
        slack = 0.0
        while unsettled and put_off:
            latest = max([least[walk] for walk in unsettled])
            enough = max([best[walk] - least[walk] for walk in unsettled]) + 1e-9
            slack = min(slack * SLACK_GROWTH + delta, enough)
            rows = [row[walk] for walk in unsettled]
            columns = [column[walk] for walk in unsettled]
            box = min(rows), min(columns), max(rows), max(columns)
            goal = slack, latest, box, min([to_quick_road[walk] for walk in unsettled])
            waiting = put_off[:0]
            for node in put_off:
                if not flags[node]:
                    flags[node] = WAITING
                    waiting.append(node)
            put_off, woken, is_laid = _spread(waiting, goal, bounds, delta, ground, tree)
            written.extend(woken)
            if not is_laid:
                given_up.append(place)
                break
            for walk in unsettled:
                for edge in range(leaving[0][point[walk]], leaving[0][point[walk] + 1]):
                    best[walk] = min(best[walk], minutes[leaving[1][edge]] + leaving[2][edge])
            unsettled = [walk for walk in unsettled if best[walk] > least[walk] + slack]
        for node in written:
            minutes[node] = np.inf
            flags[node] = 0
    return np.array(given_up)
