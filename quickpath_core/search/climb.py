"""The upward search of a contraction hierarchy: from points' seeds to the nodes where a quickest route can turn down.

A source climbs by ways out, and a target by ways in. A node is dropped if the point reaches it more cheaply by coming
down from a later one, since no quickest route then climbs to it.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import by_label, expand, ranges, run_starts
from ..arrays.records import select
from ..arrays.types import Floats, Ints
from .compiled import graph_rows, loops_for, seed_rows
from .contract import Contraction
from .seeds import Seeds


def climb(contraction: Contraction, seeds: Seeds, count: int, *, targets: bool) -> tuple[Seeds, Seeds]:
    """Return the seeds of `count` points at bypassed nodes, and at the core by its own numbers.

    The given seeds are sorted by point, and the results by node.

    The work is a table of the points and all the nodes that any of them reaches, so they should lie near each other.
    """
    up, down = (contraction.ways_in, contraction.ways_out) if targets else (contraction.ways_out, contraction.ways_in)
    start = contraction.number[seeds.node]
    if not len(start):
        return seeds, seeds
    if (loops := loops_for(len(contraction.number))) is not None:
        rows = seed_rows(Seeds(seeds.point, start, seeds.cost), count)
        point, node, cost = loops.climb(graph_rows(up), graph_rows(down), rows, contraction.rounds.astype(np.int32))
        left = select(Seeds(point.astype(np.int32), node, cost), by_label(node))
        is_below = left.node < contraction.rounds[-1]
        high = select(left, np.flatnonzero(~is_below))
        return select(left, np.flatnonzero(is_below)), Seeds(
            high.point, high.node - int(contraction.rounds[-1]), high.cost
        )
    nodes = reached_from(up, start)
    up = up[nodes][:, nodes]
    down = down[nodes][:, nodes]
    cost = np.full(len(nodes) * count, np.inf)
    bounds = nodes.searchsorted(contraction.rounds) * count
    np.minimum.at(cost, nodes.searchsorted(start) * count + seeds.point, seeds.cost)

    reached = []
    for low, high in pairwise(bounds):
        reached.append(low + np.flatnonzero(cost[low:high] < np.inf))
        here, later, way = _ways(up, reached[-1], count)
        np.minimum.at(cost, later, cost.take(here) + way)
    kept = []
    for cell in reversed(reached):
        (here, later, way) = _ways(down, cell, count)
        climbed = cost.take(cell)
        np.minimum.at(cost, here, cost.take(later) + way)
        kept.append(cell[cost.take(cell) == climbed])

    def as_seeds(cell: Ints, first_node: int) -> Seeds:
        node, point = np.divmod(cell, count)
        return Seeds(point.astype(np.int32), (nodes[node] - first_node).astype(np.int32), cost[cell])

    in_core = bounds[-1] + np.flatnonzero(cost[bounds[-1] :] < np.inf)
    return as_seeds(np.concatenate(kept[::-1]), 0), as_seeds(in_core, contraction.rounds[-1])


def reached_from(ways: csr_array, nodes: Ints) -> Ints:
    """Return the nodes that can be reached from some, in order. A climb has few steps, so this takes few passes."""
    is_reached = np.zeros(ways.shape[0], dtype=bool)
    while len(nodes):
        nodes = np.sort(nodes)
        nodes = nodes[run_starts(nodes)]
        is_reached[nodes] = True
        first = ways.indptr.take(nodes)
        nodes = ways.indices.take(ranges(first, ways.indptr.take(nodes + 1) - first))
        nodes = nodes[~is_reached.take(nodes)]
    return np.flatnonzero(is_reached)


def _ways(graph: csr_array, cell: Ints, count: int) -> tuple[Ints, Ints, Floats]:
    """Return the cells at both ends of each edge of some cells, and its cost. A cell is node × count + point."""
    node = cell // count
    first = graph.indptr.take(node)
    tail, edge = expand(first, graph.indptr.take(node + 1) - first)
    head = graph.indices.take(edge).astype(np.intp) * count + (cell - node * count).take(tail)
    return cell.take(tail), head, graph.data.take(edge)
