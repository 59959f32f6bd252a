"""Choosing transit nodes: those that most quickest routes soon pass, which lie on the main roads.

They are chosen in waves. Each wave tries some sources with the nodes chosen so far, and looks at the work that is left.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...model import Ints
from ...progress import Progress
from .transit import TransitNodes, TransitSearch

FIRST_WAVE = 8  # sources tried, and transit nodes chosen
LATER_WAVES = ((32, 24), (96, 64))
MOST_FOLLOWED = 0.45  # of the edges; where more are left to follow, as on foot, plain searches are quicker
STEPS_TO_A_TRIP = 64  # of the usual cost


def choose_transit_nodes(graph: csr_matrix, sources: Ints, progress: Progress) -> TransitNodes | None:
    """Transit nodes for searches from some nodes, or None if they would not pay."""
    degree, rng = np.diff(graph.indptr), np.random.default_rng(0)
    progress(0, "Finding the main roads")
    cost, previous = dijkstra(graph, indices=rng.choice(sources, FIRST_WAVE), return_predecessors=True)
    node = _busiest(previous, degree, sources[:0], FIRST_WAVE)
    transit = TransitNodes(
        node, dijkstra(graph, indices=node), np.median(cost[cost < np.inf], keepdims=True) / STEPS_TO_A_TRIP
    )
    for wave, (tried, wanted) in enumerate(LATER_WAVES, start=1):
        progress(wave / (len(LATER_WAVES) + 1), "Finding the main roads")
        previous = TransitSearch(graph, transit, rng.choice(sources, tried), with_routes=True).previous
        if (previous >= 0).mean(axis=0) @ degree > MOST_FOLLOWED * graph.nnz:
            return None
        node = _busiest(previous, degree, transit.node, wanted)
        transit = TransitNodes(
            np.append(transit.node, node),
            np.vstack([transit.cost, TransitSearch(graph, transit, node).cost]),
            transit.step,
        )
    return transit


def _busiest(previous: Ints, degree: Ints, taken: Ints, wanted: int) -> Ints:
    """One after another, the node behind which the (searches, nodes) routes have the most edges not yet saved."""
    size, cell = len(degree), np.flatnonzero(previous >= 0)
    node, chosen = cell % size, list(taken)
    before = cell - node + previous.flat[cell]
    # All the routes form one tree, whose root is one more entry at the end.
    parent = np.append(np.where(previous.flat[before] >= 0, cell.searchsorted(before), len(cell)), len(cell))
    for _ in range(wanted):
        ancestors, behind = list(_ancestors(parent)), np.append(degree[node], 0.0)
        for ancestor in ancestors:
            behind += np.bincount(ancestor, behind, len(behind))
        saving = np.bincount(node, behind[:-1], size)
        saving[chosen] = 0
        if not saving.any():
            break
        chosen.append(saving.argmax())
        is_saved = np.append(node == chosen[-1], False)
        for ancestor in ancestors:
            is_saved |= is_saved[ancestor]
        node, parent = node[~is_saved[:-1]], ((~is_saved).cumsum() - 1)[parent[~is_saved]]
    return np.array(chosen[len(taken) :], dtype=np.intp)


def _ancestors(parent: Ints) -> Iterator[Ints]:
    """Those 1, 2, 4, … steps up, until all have come to the root."""
    while (parent < len(parent) - 1).any():
        yield parent
        parent = parent[parent]
