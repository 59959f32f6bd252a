"""After a search: the costs and the routes at points on the passages, which no walk across open ground reaches."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import cheapest
from ...arrays.records import select
from ...arrays.types import Floats, Ints
from ...search.trees import NO_NODE
from .access import AccessEdges, passage_edges
from .steps import Steps
from .tree import Tree, access_steps
from .trips import along_one_segment, lane, shared_stretches


@dataclass(frozen=True)
class PassageCosts:
    """The least cost between the sources of a search and each of N points on passages."""

    tree: Tree
    xy: Floats  # (N, 2)
    cost: Floats  # (N,) infinite beyond the search's limit
    source: Ints  # (N,) position among the search's sources; negative where the cost is infinite
    edges: AccessEdges  # of the points
    edge: Ints  # (N,) the one that each point's route takes
    source_edge: Ints  # (N,) the source's access edge, if the route keeps to one segment; otherwise negative

    @classmethod
    def at(cls, tree: Tree, xy: Floats, edges: AccessEdges | None = None) -> PassageCosts:
        """Look up (N, 2) points. A route comes by way of a node, or along one segment from a source's access edge.

        `edges` take the place of the points' own access edges.
        """
        if edges is None:
            edges = passage_edges(tree.engine, xy, np.full(len(xy), not tree.reverse))
        by_lane = lane(tree.access).argsort(kind="stable")
        own, other, along_one = shared_stretches(tree.engine, edges, select(tree.access, by_lane))
        other = by_lane[other]
        other_source = tree.access.point[other]
        edge = np.concatenate([np.arange(len(edges.point)), own])
        offers = np.concatenate([tree.cost[edges.node] + edges.cost, along_one + tree.delay[other_source]])
        best = cheapest(edges.point[edge], offers)
        best = best[np.isfinite(offers[best]) & (offers[best] <= tree.limit)]
        point = edges.point[edge[best]]
        cost = np.full(len(xy), np.inf)
        cost[point] = offers[best]
        source, own_edge, source_edge = np.full((3, len(xy)), NO_NODE)
        source[point] = np.concatenate([tree.source[edges.node], other_source])[best]
        own_edge[point] = edge[best]
        source_edge[point] = np.concatenate([np.full(len(edges.point), NO_NODE), other])[best]
        return cls(tree, xy, cost, source, edges, own_edge, source_edge)

    def route(self, point: int) -> Steps:
        """Return the route between a point that is reached and its source, in travel order."""
        tree = self.tree
        edge = self.edge[point]
        if self.source_edge[point] < 0:
            last = access_steps(tree.engine, self.edges, edge, self.xy[point]).reversed()
            return tree.in_travel_order(tree.route_to_node(self.edges.node[edge]).then(last))
        onto = select(tree.access, self.source_edge[[point]])
        off = select(self.edges, self.edge[[point]])
        return tree.in_travel_order(
            along_one_segment(tree.engine, tree.xy[self.source[point]], onto, off, self.xy[point])
        )
