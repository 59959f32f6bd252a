"""Keeping the search for one trip to the nodes that a route of a given cost can pass.

This is the ALT method. Take the costs from a *landmark* to all nodes, with every edge open both ways. No route between
two nodes is cheaper than the difference of their costs. A few landmarks at the rim of the graph so bound the cost of a
trip by way of any node.
Nodes with near numbers lie near each other, so the bounds are kept for cells of consecutive nodes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays.idioms import rows
from ...arrays.types import Bools, Floats, Ints
from ...geometry.walking import SLACK
from ...runtime.progress import Progress
from ...search.graphs import components, two_way
from ...search.trees import costs_from_each
from ..graph.graph import Graph

LANDMARKS = 8
CELL = 16
FIRST_WIDTH = 1.35  # most trips cost less than this times their lower bound
ROUNDING = 1e-6  # of single precision, with room to spare

Ends = tuple[Ints, Floats]  # nodes, and the costs between them and one end of a trip
Span = tuple[Floats, Floats]  # (landmarks, places) bounds on the costs from the landmarks


@dataclass(frozen=True)
class Landmarks:
    """Bounds for the largest connected part of a graph. The other nodes are strays, of which nothing is known."""

    cost: NDArray[np.float32]  # (nodes, landmarks)
    cell: Ints  # for each node; the strays share one more cell
    low: Floats  # (landmarks, cells) the least cost of a cell's nodes
    high: Floats  # and the greatest

    @classmethod
    def of(cls, graph: Graph, progress: Progress) -> Landmarks:
        """Choose landmarks for a graph. Each landmark is the node farthest from those before it."""
        part = components(graph.tails, graph.indices, graph.size)
        both_ways = two_way(graph.matrix)
        members = np.flatnonzero(part == np.bincount(part).argmax())
        cost = np.zeros((graph.size, LANDMARKS), dtype=np.float32)
        apart = costs_from_each(both_ways, members[:1])[0, members]
        for landmark in range(LANDMARKS):
            progress(landmark / LANDMARKS, "Searching")
            found = costs_from_each(both_ways, members[[apart.argmax()]])[0, members]
            cost[members, landmark] = found
            apart = np.minimum(apart, found) if landmark else found
        first = np.arange(0, len(members), CELL)
        of_members = rows(cost, members)
        low, high = (best.reduceat(of_members, first).T.astype(float, order="C") for best in (np.minimum, np.maximum))
        cell = np.full(graph.size, len(first), dtype=np.intp)
        cell[members] = np.arange(len(members)) // CELL
        return cls(cost, cell, low, high)

    def corridors(self, first: Ends, last: Ends) -> Corridors:
        """Return the lower bounds for one trip, given its first and last access edges."""
        start = self._span(*first)
        end = self._span(*last)
        least = _gap(start, (self.low, self.high)) + _gap(end, (self.low, self.high))
        slack = SLACK + ROUNDING * self.high.max()
        return Corridors(np.append(least - slack, -np.inf), self.cell, FIRST_WIDTH * float(_gap(start, end)[0]))

    def _span(self, node: Ints, cost: Floats) -> Span:
        """Return the `low` and `high` of a point that is joined to these nodes.

        The point's walks put `low` above `high`.
        """
        known = np.flatnonzero(self.cell[node] < self.low.shape[1])
        at_node = rows(self.cost, node[known]).T.astype(float, order="C")
        cost = cost[known]
        low = (at_node + cost).min(axis=1, initial=np.inf, keepdims=True)
        return low, (at_node - cost).max(axis=1, initial=-np.inf, keepdims=True)


def _gap(one: Span, other: Span) -> Floats:
    """Return a lower bound on the cost between two places, by the landmark that tells them apart best."""
    return np.maximum(one[0] - other[1], other[0] - one[1]).max(axis=0, initial=0)


@dataclass(frozen=True)
class Corridors:
    """Lower bounds on the cost of one trip by way of each cell."""

    least: Floats
    cell: Ints  # for each node
    likely: float  # a guess at the cost of the trip

    def within(self, cost: float) -> Bools:
        """Return the nodes that a route of at most this cost can pass."""
        return (self.least <= cost).take(self.cell)
