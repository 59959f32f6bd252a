"""A fixed destination: one search at build time gives every site its exact cost and its next step."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import cheapest
from ...arrays.types import Floats, Ints
from ...geometry.ground import Ground
from ...runtime.progress import Progress
from ...search.trees import tree_from
from .ends import open_targets
from .sites import SiteGraph
from .ways import Ways


@dataclass(frozen=True)
class DestinationTree:
    """The quickest paths from all V vertices to one point."""

    xy: Floats  # (1, 2) the point
    cost: Floats  # (V,)
    onward: Ints  # (V,) the next vertex; V where the path leaves the vertices for good, negative where there is none
    last_way: Ints  # (V,) how it then ends, as a way of the reversed lanes

    def vertices_from(self, vertex: int) -> Ints:
        """Return the vertices on the path from a vertex, itself included. The vertex must have a path."""
        found = [vertex]
        while self.onward[found[-1]] < len(self.onward) and len(found) <= len(self.onward):
            found.append(int(self.onward[found[-1]]))
        return np.array(found)


def destination_tree(graph: SiteGraph, back: Ways, ground: Ground, xy: Floats, progress: Progress) -> DestinationTree:
    """Search backwards from the (1, 2) point, which joins the graph by all its last ways."""
    x, y = xy.T
    owner, target = open_targets(back, ground, xy, np.zeros_like(back.targets), back.targets, progress)
    owner, way = back.with_exits(owner, target, x, y, 0.0)
    routes = ~back.is_ride(way)
    cost = back.cost(way, x[owner], y[owner])[routes]
    way = way[routes]
    best = cheapest(back.site[way], cost)
    vertex = graph.sites[back.site[way[best]]]
    tree = tree_from(graph.matrix.T.tocsr(), vertex, cost[best])
    last_way = np.full(graph.size, -1)
    last_way[vertex] = way[best]
    return DestinationTree(xy, tree.cost, np.where(tree.first_seed >= 0, graph.size, tree.parent), last_way)
