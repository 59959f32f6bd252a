"""Choosing transit nodes: those that most quickest routes soon pass, which lie on the main roads.

They are chosen in waves. The searches that find the costs from one wave also show the routes that pass no transit node
yet, and the next wave cuts those.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from types import ModuleType

import numpy as np
from scipy.sparse import csr_array

from ..arrays.types import Floats, Ints
from ..runtime.progress import Progress
from .seeds import Seeds
from .transit_nodes import TransitNodes, TransitSearch
from .trees import NO_NODE, climb_to_roots, costs_from_each, routes_from_each, tree_from

FIRST_TREES = 3
MOST_TREES = 12
MOST_UNSEEN = 0.05  # more trees are grown while over this share of the edges is in none
# The nodes of each wave, and the share of the edges that their searches may follow. Where more are left, as on foot,
# plain searches are quicker.
WAVES = ((8, 1.0), (16, 0.7), (32, 0.3), (64, 1.0))
EXTRA_WAVE = (128, 1.0)  # it repays only very many searches
STEPS_TO_A_TRIP = 80  # of the usual cost
TWIG = 0.005  # of the edges; a node with less behind it is not worth choosing


def choose_transit_nodes(
    graph: csr_array, progress: Progress, part: float = 1, extra: bool = False
) -> TransitNodes | None:
    """Return transit nodes for searches from anywhere, or None if they would not pay.

    The graph may be only a `part` of the edges that a search without transit nodes would follow. With `extra`,
    there is one more wave.
    """
    waves = (*WAVES, EXTRA_WAVE) if extra else WAVES
    share = np.diff(graph.indptr) / graph.nnz
    cost, previous = _first_trees(graph, share, progress.part(0, 0.1))
    step = np.median(cost[cost < np.inf], keepdims=True) / STEPS_TO_A_TRIP
    no_nodes = np.empty(0, dtype=np.intp)
    transit = TransitNodes(no_nodes, cost[:0], step)
    trees = _Trees(no_nodes, no_nodes, share[:0])
    for wave, (wanted, most_followed) in enumerate(waves, start=1):
        progress(wave / (len(waves) + 1), "Finding the main roads")
        trees = trees.beside(_Trees.of(previous, share)).cut_at(transit.node)
        node = _best_cuts(trees, wanted)
        if not len(node):
            break
        is_last = wave == len(waves)
        cost, previous = _search_from(node, graph, transit, with_routes=not is_last)
        # Not a dot product, for which BLAS would keep the other workers' processors busy.
        if not is_last and ((previous >= 0).mean(axis=0) * share).sum() * part > most_followed:
            return None
        transit = TransitNodes(np.append(transit.node, node), np.vstack([transit.cost, cost]), step)
    return transit if len(transit.node) else None


def choose_among(
    main: Ints, graph: csr_array, progress: Progress, loops: ModuleType | None, extra: bool
) -> TransitNodes | None:
    """Return the transit nodes that suit the graph of the `main` nodes alone, with their costs in the whole graph."""
    among = graph[main][:, main]
    transit = choose_transit_nodes(among, progress.part(0, 0.5), among.nnz / graph.nnz, extra) if among.nnz else None
    if transit is None:
        return None
    first, *waves = np.split(main[transit.node], np.cumsum([wanted for wanted, _ in WAVES]))
    transit = TransitNodes(first, costs_from_each(graph, first), transit.step)
    for node in filter(len, waves):
        progress(0.5, "Finding the main roads")
        cost = transit.costs_from(graph, Seeds(np.arange(len(node)), node, np.zeros(len(node))), len(node), loops)
        transit = TransitNodes(np.append(transit.node, node), np.vstack([transit.cost, cost]), transit.step)
    return transit


def _search_from(nodes: Ints, graph: csr_array, transit: TransitNodes, *, with_routes: bool) -> tuple[Floats, Ints]:
    """Return the (nodes, all nodes) costs, and the routes as far as the transit nodes."""
    if not len(transit.node):
        return routes_from_each(graph, nodes)
    sources = Seeds(np.arange(len(nodes)), nodes, np.zeros(len(nodes)))
    search = TransitSearch(graph, transit, len(nodes), with_routes=with_routes).run(sources)
    return search.cost, search.previous


def _first_trees(graph: csr_array, share: Floats, progress: Progress) -> tuple[Floats, Ints]:
    """Return the costs and routes from a few nodes, with some on each large island."""
    costs: list[Floats] = []
    rng = np.random.default_rng(0)
    routes = []
    unseen = share
    while len(costs) < FIRST_TREES or (len(costs) < MOST_TREES and unseen.sum() > MOST_UNSEEN):
        progress(len(costs) / MOST_TREES, "Finding the main roads")
        chance = share if len(costs) < FIRST_TREES else unseen / unseen.sum()
        tree = tree_from(graph, rng.choice(len(share), 1, p=chance))
        costs.append(tree.cost)
        routes.append(tree.parent)
        unseen = unseen * np.isinf(tree.cost)
    return np.array(costs), np.array(routes)


@dataclass(frozen=True)
class _Trees:
    """The routes of several searches, as entries that each stand for a node in one of them."""

    node: Ints
    parent: Ints  # for a root, the number of entries
    share: Floats  # of the graph's edges, which are followed from there

    @classmethod
    def of(cls, previous: Ints, share: Floats) -> _Trees:
        """Make trees from the (searches, nodes) parent of each node, which is negative where there is none.

        The many twigs are left out, and their edges count for the entries from which they branch.
        """
        cell = np.flatnonzero(previous >= 0)
        node = cell % len(share)
        entry = np.full(previous.size, len(cell), dtype=np.int32)
        entry[cell] = np.arange(len(cell))
        whole = cls(node, entry[cell - node + previous.flat[cell]].astype(np.intp), share[node])
        is_kept = whole.behind >= TWIG
        twigs = np.bincount(whole.parent, whole.behind * ~is_kept, len(cell) + 1)[:-1]
        return replace(whole, share=whole.share + twigs).only(np.flatnonzero(is_kept))

    def only(self, entries: Ints) -> _Trees:
        """Return some entries, among which are all their parents."""
        number = np.full(len(self.node) + 1, len(entries))
        number[entries] = np.arange(len(entries))
        return _Trees(self.node[entries], number[self.parent[entries]], self.share[entries])

    def beside(self, other: _Trees) -> _Trees:
        """Return these trees together with some others."""
        size = len(self.node)
        parent = np.where(self.parent == size, size + len(other.node), self.parent)
        return _Trees(
            np.append(self.node, other.node), np.append(parent, other.parent + size), np.append(self.share, other.share)
        )

    def cut_at(self, nodes: Ints) -> _Trees:
        """Return the trees with a new root wherever a route passes one of some nodes."""
        return replace(self, parent=np.where(np.isin(self.node, nodes), len(self.node), self.parent))

    @cached_property
    def behind(self) -> Floats:
        """The share of each entry and of all that come after it. Each round adds twice as many steps."""
        share = np.append(self.share, 0)
        ancestor = np.append(self.parent, len(self.node))
        while ancestor.min() < len(self.node):
            share += np.bincount(ancestor, share, len(share))
            ancestor = ancestor.take(ancestor)
        return share[:-1]

    @cached_property
    def root(self) -> Ints:
        """The root of each entry's tree."""
        return climb_to_roots(np.where(self.parent == len(self.node), NO_NODE, self.parent))[0]

    @property
    def pairs(self) -> Floats:
        """The share behind each entry, times the share of the rest of its tree."""
        return self.behind * (self.behind[self.root] - self.behind)


def _best_cuts(trees: _Trees, wanted: int) -> Ints:
    """Choose, one after another, the node that lies between the most pairs of entries.

    Only the trees that it cuts change.
    """
    chosen: list[int] = []
    root = trees.root.copy()
    pairs = trees.pairs
    while len(chosen) < wanted and (pairs > 0).any():
        chosen.append(int(np.bincount(trees.node, pairs).argmax()))
        trees = trees.cut_at(np.array(chosen[-1:]))
        is_cut = np.zeros(len(root), dtype=bool)
        is_cut[root[trees.node == chosen[-1]]] = True
        changed = np.flatnonzero(is_cut.take(root))
        parts = trees.only(changed)
        root[changed] = changed[parts.root]
        pairs[changed] = parts.pairs
    return np.array(chosen, dtype=np.intp)
