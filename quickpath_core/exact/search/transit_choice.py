"""Choosing transit nodes: those that most quickest routes soon pass, which lie on the main roads.

They are chosen in waves. Each wave tries some sources with the nodes chosen so far, and looks at the work that is left.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...model import Bools, Floats, Ints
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


@dataclass(frozen=True)
class _Routes:
    """The routes of several searches as one tree. Its root is one more entry at the end, and is its own parent."""

    node: Ints
    parent: Ints
    edges: Floats  # those followed from each entry

    @classmethod
    def of(cls, previous: Ints, degree: Ints) -> _Routes:
        """From the (searches, nodes) node before each, which is negative where there is none."""
        cell = np.flatnonzero(previous >= 0)
        node = cell % len(degree)
        before = cell - node + previous.flat[cell]
        parent = np.where(previous.flat[before] >= 0, cell.searchsorted(before), len(cell))
        return cls(node, np.append(parent, len(cell)), degree[node].astype(float))

    @cached_property
    def behind(self) -> Floats:
        """The edges of each entry and of all that come after it."""
        edges = np.append(self.edges, 0)
        for ancestor in self._ancestors:
            edges += np.bincount(ancestor, edges, len(edges))
        return edges[:-1]

    def trunks(self) -> _Routes:
        """Without the many twigs, which have less than the mean behind them. Their edges count for the trunks."""
        is_trunk = self.behind >= self.behind.sum() / max(len(self.node), 1)
        twigs = np.bincount(self.parent[:-1], self.behind * ~is_trunk, len(self.parent))
        return replace(self, edges=self.edges + twigs[:-1])._only(np.append(is_trunk, True))

    def before(self, node: int) -> _Routes:
        """Without all that comes after a node."""
        is_cut = np.append(self.node == node, False)
        for ancestor in self._ancestors:
            is_cut |= is_cut[ancestor]
        return self._only(~is_cut)

    def _only(self, kept: Bools) -> _Routes:
        return _Routes(self.node[kept[:-1]], (kept.cumsum() - 1)[self.parent[kept]], self.edges[kept[:-1]])

    @cached_property
    def _ancestors(self) -> list[Ints]:
        """Those 1, 2, 4, … steps up, until all have come to the root."""
        found = [self.parent]
        while (found[-1] < len(self.node)).any():
            found.append(found[-1][found[-1]])
        return found[:-1]


def _busiest(previous: Ints, degree: Ints, taken: Ints, wanted: int) -> Ints:
    """One after another, the node behind which the routes have the most edges that no earlier choice has saved."""
    routes, chosen = _Routes.of(previous, degree).trunks(), list(taken)
    for _ in range(wanted):
        saving = np.bincount(routes.node, routes.behind, len(degree))
        saving[chosen] = 0
        if not saving.any():
            break
        chosen.append(saving.argmax())
        routes = routes.before(chosen[-1])
    return np.array(chosen[len(taken) :], dtype=np.intp)
