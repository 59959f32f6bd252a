"""The searches of a contraction hierarchy, which numba compiles as this module is imported.

Its loops do what `pairs.py`, `climb.py`, `transit_nodes.py` and `hierarchy.py` do with NumPy, but point by point.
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
ONE = np.uint64(1)  # an unsigned index saves numba a test for a negative one
SIDE_BY_SIDE = 64  # sources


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


@njit(inline="always", **_OPTIONS)
def _follow(graph: Rows, row: int, so_far: float, cost: Floats, round_of: Ints, first: Ints, after: Ints) -> None:
    """Follow the edges of one row, and put each node that is new first in the list of its round."""
    offsets, heads, ways = graph
    for edge in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
        head = np.uint32(heads[edge])
        if cost[head] == np.inf and ways[edge] < np.inf:
            after[head] = first[round_of[head]]
            first[round_of[head]] = head
        cost[head] = min(cost[head], so_far + ways[edge])


@njit((_ROWS, _ROWS, _ROWS, _INTS), **_OPTIONS)
def climb(up: Rows, down: Rows, seeds: Rows, rounds: Ints) -> tuple[Ints, Ints, Floats]:
    """Return the points, the nodes and the costs that are left when each point has climbed.

    Ways lead only to later rounds, so a list of waiting nodes for each round does the work of a heap.
    """
    size = len(up[0]) - 1
    cost = np.full(size, np.inf)
    round_of = np.full(size, len(rounds) - 1, dtype=np.uint16)
    for number in range(len(rounds) - 1):
        round_of[rounds[number] : rounds[number + 1]] = number
    first_waiting = np.full(len(rounds), -1, dtype=np.int32)
    next_waiting = np.empty(size, dtype=np.int32)
    reached = np.empty(size, dtype=np.uint32)
    points = []
    nodes = []
    costs = []
    for point in range(len(seeds[0]) - 1):
        count = 0
        _follow(seeds, point, 0.0, cost, round_of, first_waiting, next_waiting)
        for number in range(len(rounds)):
            node = first_waiting[number]
            first_waiting[number] = -1
            while node >= 0:
                reached[count] = node
                count += 1
                _follow(up, node, cost[node], cost, round_of, first_waiting, next_waiting)
                node = next_waiting[node]
        offsets, heads, ways = down
        for place in range(count - 1, -1, -1):
            here = reached[place]
            least = cost[here]
            for edge in range(np.uint64(offsets[here]), np.uint64(offsets[here + ONE])):
                least = min(least, cost[np.uint32(heads[edge])] + ways[edge])
            if least == cost[here]:
                points.append(point)
                nodes.append(np.int32(here))
                costs.append(least)
            cost[here] = least
        for place in range(count):
            cost[reached[place]] = np.inf
    return np.array(points), np.array(nodes), np.array(costs)


@njit((_ROWS, types.Tuple((_INTS, _TABLE)), _ROWS, types.UniTuple(types.f8, 2)), **_OPTIONS)
def to_transit_nodes(graph: Rows, transit: tuple[Ints, Floats], seeds: Rows, steps: tuple[float, float]) -> Floats:
    """Return the (sources, nodes) costs, by delta-stepping.

    `transit` has each node's row of costs, which is negative unless it is a transit node, and those rows. A round takes
    the waiting nodes that are nearly the cheapest: within a step, or a share of the least cost if that is more.
    """
    offsets, heads, ways = graph
    row_of, from_transit = transit
    step, share = steps
    size = len(row_of)
    table = np.full((len(seeds[0]) - 1, size), np.inf)
    given = np.full(size, np.inf)  # the cost with which a node waits; infinite if it does not
    waiting = np.empty(size + 1, dtype=np.uint32)
    taken = np.empty(size + 1, dtype=np.uint32)
    for source in range(len(table)):
        cost = table[source]
        count = np.uint64(0)
        for seed in range(seeds[0][source], seeds[0][source + 1]):
            if seeds[2][seed] < np.inf:
                waiting[count] = seeds[1][seed]
                cost[waiting[count]] = given[waiting[count]] = seeds[2][seed]
                count += ONE
        while count:
            least = np.inf
            for place in range(count):
                least = min(least, given[waiting[place]])
            due = least + max(step, share * least)
            left = takes = np.uint64(0)
            for place in range(count):
                node = waiting[place]
                waiting[left] = taken[takes] = node
                stays = (given[node] > due) & (given[node] == cost[node])
                left += np.uint64(stays)
                takes += np.uint64(not stays)
            count = left
            for place in range(takes):
                node = taken[place]
                so_far = given[node]
                given[node] = np.inf
                if so_far > cost[node]:  # a transit node has beaten it
                    continue
                if row_of[node] >= 0:
                    onward = from_transit[row_of[node]]
                    for other in range(size):
                        cost[other] = min(cost[other], so_far + onward[other])
                    continue
                for edge in range(np.uint64(offsets[node]), np.uint64(offsets[node + ONE])):
                    head = np.uint32(heads[edge])
                    further = so_far + ways[edge]
                    if further < cost[head]:
                        waiting[count] = head
                        count += np.uint64(given[head] == np.inf)
                        cost[head] = given[head] = further
    return table


@njit((_TABLE, _ROWS), **_OPTIONS)
def to_targets(at_node: Floats, seeds: Rows) -> Floats:
    """Return the (sources, targets) costs by way of the targets' seeds, given the (sources, nodes) costs.

    Several sources go side by side, so that the processor adds a seed's cost to theirs at once.
    """
    offsets, nodes, costs = seeds
    table = np.empty((len(at_node), len(offsets) - 1))
    for first in range(0, len(at_node), SIDE_BY_SIDE):
        by_node = np.ascontiguousarray(at_node[first : first + SIDE_BY_SIDE].T)
        least = np.empty(by_node.shape[1])
        for target in range(len(offsets) - 1):
            least[:] = np.inf
            # Two seeds at a time halve the writes. An odd one at the end is taken twice.
            for seed in range(offsets[target], offsets[target + 1], 2):
                other = min(seed + 1, offsets[target + 1] - 1)
                at_seed = by_node[nodes[seed]]
                at_other = by_node[nodes[other]]
                from_seed = costs[seed]
                from_other = costs[other]
                for source in range(len(least)):
                    least[source] = min(least[source], at_seed[source] + from_seed, at_other[source] + from_other)
            for source in range(len(least)):
                table[first + source, target] = least[source]
    return table


@njit((types.f8[:, ::1], _ROWS, _ROWS), **_OPTIONS)
def turn_down(table: Floats, sources: Rows, targets: Rows) -> None:
    """Lower the (sources, targets) costs by way of the nodes that both have reached.

    The sources' seeds are by point. The targets' are by node, so they have points in the place of nodes.
    """
    offsets, points, costs = targets
    for source in range(len(table)):
        for seed in range(sources[0][source], sources[0][source + 1]):
            node = sources[1][seed]
            first = sources[2][seed]
            for last in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
                target = np.uint32(points[last])
                table[source, target] = min(table[source, target], first + costs[last])
