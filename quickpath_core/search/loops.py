"""The searches of a contraction hierarchy, which numba compiles as this module is imported.

Its loops do what `pairs.py`, `climb.py` and `transit_nodes.py` do with NumPy, but point by point.
"""

from __future__ import annotations

from heapq import heappop, heappush
from typing import Any

import numpy as np
from numba import config, njit, types

from ..arrays.types import Floats, Ints

Rows = tuple[Ints, Ints, Floats]  # a graph's offsets, heads and costs; or the offsets, nodes and costs of points' seeds

_INTS: Any = types.Array(types.int32, 1, "C", readonly=True)
_FLOATS: Any = types.Array(types.float64, 1, "C", readonly=True)
_TABLE: Any = types.Array(types.float64, 2, "C", readonly=True)
_ROWS: Any = types.Tuple((_INTS, _INTS, _FLOATS))
_OPTIONS: dict[str, Any] = {"cache": bool(config.CACHE_DIR), "nogil": True}  # type: ignore[attr-defined]


@njit((types.UniTuple(_ROWS, 4), types.UniTuple(_INTS, 4), types.UniTuple(_ROWS, 2), types.i8, types.f8), **_OPTIONS)
def meet(
    graphs: tuple[Rows, ...], labels: tuple[Ints, ...], seeds: tuple[Rows, Rows], pair: int, limit: float
) -> tuple[float, Ints]:
    """Search from both ends of a pair. Returns the cost, and the first seed, the edges' labels and the last seed.

    The graphs are the ways out, the ways in, the core and the reversed core.
    """
    size = len(graphs[0][0]) - 1
    is_reached = np.zeros((2, size), dtype=np.bool_)
    cost = np.empty((2, size))
    came_by = np.empty((2, size, 2), dtype=np.int32)  # the node before, and the label of the edge or the seed
    first_in_core = len(graphs[0][0]) - len(graphs[2][0])
    heaps = ([(np.inf, 0)], [(np.inf, 0)])
    best = np.inf
    turn = 0
    step = 0
    while True:
        if step < 2:  # each side starts with its seeds
            side = step
            node = -1
            so_far = 0.0
            row = pair
            shift = 0
            offsets, heads, costs = seeds[side]
            label = labels[0]
        else:
            # A bypassed node has a negative key, so both climbs end before the search of the core begins.
            forwards = heaps[0][0][0]
            backwards = heaps[1][0][0]
            if min(forwards, backwards) < 0:
                side = int(backwards < forwards)
            elif forwards + backwards >= best or forwards + backwards > limit:
                break
            else:
                side = int(len(heaps[1]) < len(heaps[0]))
            key, node = heappop(heaps[side])
            so_far = cost[side, node]
            if key > so_far:
                continue
            shift = 0 if key < 0 else first_in_core
            row = node - shift
            offsets, heads, costs = graphs[side if key < 0 else side + 2]
            label = labels[side if key < 0 else side + 2]
        step += 1
        for edge in range(offsets[row], offsets[row + 1]):
            head = heads[edge] + shift
            further = so_far + costs[edge]
            is_new = not is_reached[side, head]
            if further >= best or further > limit or (not is_new and further >= cost[side, head]):
                continue
            cost[side, head] = further
            is_reached[side, head] = True
            came_by[side, head, 0] = node
            came_by[side, head, 1] = edge if node < 0 else label[edge]
            if head >= first_in_core:
                heappush(heaps[side], (further, head))
            elif is_new:
                heappush(heaps[side], (float(head - first_in_core), head))
            if is_reached[1 - side, head] and further + cost[1 - side, head] < best:
                best = further + cost[1 - side, head]
                turn = head
    route: list[int] = []
    for side in range(2 if best < np.inf else 0):
        route.reverse()
        node = turn
        while node >= 0:
            route.append(came_by[side, node, 1])
            node = came_by[side, node, 0]
    return best, np.array(route)


@njit((_ROWS, _ROWS, _ROWS), **_OPTIONS)
def climb(up: Rows, down: Rows, seeds: Rows) -> tuple[Ints, Ints, Floats]:
    """Return the points, the nodes and the costs that are left when each point has climbed."""
    cost = np.full(len(up[0]) - 1, np.inf)
    points = []
    nodes = []
    costs = []
    for point in range(len(seeds[0]) - 1):
        heap: list[Any] = [np.int32(0)][:0]
        reached = heap.copy()
        offsets, heads, ways = seeds
        row = point
        so_far = 0.0
        while True:
            for edge in range(offsets[row], offsets[row + 1]):
                head = heads[edge]
                if cost[head] == np.inf and ways[edge] < np.inf:
                    heappush(heap, head)
                cost[head] = min(cost[head], so_far + ways[edge])
            if not heap:
                break
            reached.append(heappop(heap))
            offsets, heads, ways = up
            row = reached[-1]
            so_far = cost[row]
        offsets, heads, ways = down
        for node in reached[::-1]:
            climbed = cost[node]
            for edge in range(offsets[node], offsets[node + 1]):
                cost[node] = min(cost[node], cost[heads[edge]] + ways[edge])
            if cost[node] == climbed:
                points.append(point)
                nodes.append(node)
                costs.append(climbed)
        for node in reached:
            cost[node] = np.inf
    return np.array(points), np.array(nodes), np.array(costs)


@njit((_ROWS, _INTS, _TABLE, _ROWS), **_OPTIONS)
def to_transit_nodes(graph: Rows, row_of: Ints, from_transit: Floats, seeds: Rows) -> Floats:
    """Return the (sources, nodes) costs. `row_of` gives a transit node's row of costs, and is negative for others."""
    table = np.full((len(seeds[0]) - 1, len(row_of)), np.inf)
    for source in range(len(table)):
        cost = table[source]
        heap: list[Any] = [(0.0, -1)]
        while heap:
            so_far, node = heappop(heap)
            if node >= 0 and so_far > cost[node]:
                continue
            if node >= 0 and row_of[node] >= 0:
                onward = from_transit[row_of[node]]
                for other in range(len(cost)):
                    cost[other] = min(cost[other], so_far + onward[other])
                continue
            offsets, heads, ways = graph if node >= 0 else seeds
            row = node if node >= 0 else source
            for edge in range(offsets[row], offsets[row + 1]):
                further = so_far + ways[edge]
                if further < cost[heads[edge]]:
                    cost[heads[edge]] = further
                    heappush(heap, (further, np.int64(heads[edge])))
    return table
