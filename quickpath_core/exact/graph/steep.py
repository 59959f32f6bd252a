"""Steep walks: those that are shorter than the difference of a potential between their ends.

A *potential* gives a number to each node of a graph, and runs evenly along the road between two nodes. The vertices are
gathered into a binary tree of boxes in x, y and the potential. Two boxes that lie farther apart than their potentials
hold no steep walk, so only the other pairs are opened.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...geometry.arrays import expand, offsets_of, rows, select, stack
from ...geometry.layout import SEALED, Layout
from ...geometry.walking import TOUCH, lean, road_frame, walk_cost
from ...model import Floats, Ints
from .candidates import NONE
from .graph import Graph, Links

PAIRS_AT_ONCE = 1 << 12  # small enough for the processor's cache


@dataclass(frozen=True)
class Potential:
    """Differences of less than `rounding` count as none."""

    layout: Layout
    graph: Graph
    at_node: Floats
    rounding: float

    def along(self, segment: Ints, position: Floats) -> Floats:
        """The potential at points on segments."""
        (behind, since), (ahead, until) = (
            self.graph.next_node(self.layout, segment, position, np.full(len(segment), sense)) for sense in (-1, 1)
        )
        share = since / np.maximum(since + until, 1e-300)
        return self.at_node[behind] + (self.at_node[ahead] - self.at_node[behind]) * share

    def steep_walks(self, earlier: Potential | None) -> Iterator[tuple[Links, int]]:
        """In batches, each with the number of pairs of vertices that it examined. Visibility is not implied.

        They are sought among all the walks of the full graph: from a vertex to another, or to a segment at its angle.
        A walk may be left out if an `earlier` potential, on a part of this graph, was the same at both its ends.
        """
        vertices = np.flatnonzero(self.layout.piece != SEALED)
        for one, other in _steep_pairs(self._boxes(earlier).take(vertices, axis=1), self.rounding):
            one, other = vertices[one], vertices[other]
            links = between(self.layout, one, other)
            links = self._if_steep(links, self.at_node[other])
            yield stack([links, self._to_segments(np.append(one, other), np.append(other, one))]), len(one)

    @cached_property
    def _joinable(self) -> tuple[Ints, Ints]:
        """The segments worth joining, and where those that start at each vertex begin among them."""
        segment = np.flatnonzero(self.layout.worth_joining)
        return segment, offsets_of(self.layout.ends[segment, 0], len(self.layout.xy))

    def _boxes(self, earlier: Potential | None) -> Floats:
        """(7, V) for each vertex with the segments that start there, the greatest of each of these.

        They are x, y and the potential; their negatives; and how much the potential has changed.
        """
        layout, graph, size = self.layout, self.graph, len(self.layout.xy)
        change = np.full(graph.size, np.inf)
        if earlier is not None:
            before = np.append(earlier.at_node[:size], earlier.along(graph.stop_segment, graph.stop_position))
            change = abs(self.at_node - before)
        point = np.vstack([graph.node_xy(layout).T, self.at_node])
        at_nodes = np.vstack([point, -point, change])
        first, second = rows(layout.ends, self._joinable[0]).T
        owner = np.append(first, layout.ends[graph.stop_segment, 0])
        node = np.append(second, np.arange(size, graph.size))
        boxes = at_nodes[:, :size].copy()
        for most, values in zip(boxes, at_nodes, strict=True):
            np.maximum.at(most, owner, values[node])
        return boxes

    def _to_segments(self, start: Ints, owner: Ints) -> Links:
        """The steep walks from each start to the inside of a segment that begins at its owner."""
        layout, (joinable, offsets) = self.layout, self._joinable
        pair, segment = expand(offsets[owner], offsets[owner + 1] - offsets[owner])
        start, segment = start[pair], joinable[segment]
        along, offset = road_frame(rows(layout.xy, start), rows(layout.start, segment), rows(layout.direction, segment))
        position = along + np.outer([1, -1], abs(offset) * lean(layout.alpha[segment]))
        side, inside = np.nonzero((position > TOUCH / 100) & (position < layout.length[segment] - TOUCH / 100))
        start, segment, position = start[inside], segment[inside], position[side, inside]
        cost, yes = walk_cost(rows(layout.xy, start), layout.point_on(segment, position)), np.ones(len(start), bool)
        links = Links(start, np.full(len(start), NONE), segment, position, cost, yes, yes)
        return self._if_steep(links, self.along(segment, position))

    def _if_steep(self, links: Links, at_end: Floats) -> Links:
        return select(links, np.flatnonzero(abs(at_end - self.at_node[links.start]) > links.cost + self.rounding))


def between(layout: Layout, start: Ints, end: Ints) -> Links:
    """Walks both ways between pairs of vertices."""
    cost, yes = walk_cost(rows(layout.xy, start), rows(layout.xy, end)), np.ones(len(start), dtype=bool)
    return Links(start, end, np.full(len(start), NONE), np.zeros(len(start)), cost, yes, yes)


def _steep_pairs(boxes: Floats, rounding: float) -> Iterator[tuple[Ints, Ints]]:
    """Batches of the pairs of boxes that are nearer than their potentials differ. A box is paired with itself too."""
    levels: list[Floats] = []
    while not levels or boxes.shape[1] > 1:
        if boxes.shape[1] % 2:
            boxes = np.column_stack([boxes, np.full(len(boxes), -np.inf)])  # an empty box
        levels.append(boxes.T.reshape(-1, 2, len(boxes)).copy())
        boxes = np.maximum(boxes[:, ::2], boxes[:, 1::2])
    root: Ints = np.zeros(1, dtype=np.intp)
    waiting = [(len(levels), root, root)]
    while waiting:
        level, one, other = waiting.pop()
        if level == 0:
            yield one, other
        elif len(one) > PAIRS_AT_ONCE:
            waiting += [(level, *half) for half in zip(np.array_split(one, 2), np.array_split(other, 2), strict=True)]
        else:
            waiting.append((level - 1, *_steep_children(levels[level - 1], one, other, rounding)))


def _steep_children(children: Floats, one: Ints, other: Ints, rounding: float) -> tuple[Ints, Ints]:
    """Of the four pairs of children of each pair, the steep ones that have changed. `children` is (parents, 2, 7)."""
    a, b = rows(children, one).T.copy()[:, :, None], rows(children, other).T.copy()[:, None]
    a_over_b, b_over_a = a[:3] + b[3:6], b[:3] + a[3:6]
    gap = np.minimum(np.minimum(a_over_b[:2], b_over_a[:2]), 0)
    rise = np.maximum(np.maximum(a_over_b[2], b_over_a[2]) - rounding, 0)
    is_steep = (gap[0] * gap[0] + gap[1] * gap[1] < rise * rise) & ((a[6] > rounding) | (b[6] > rounding))
    is_steep[1, 0] &= one != other  # it is the same pair as [0, 1]
    child, pair = np.divmod(is_steep.ravel().nonzero()[0], len(one))
    return 2 * one[pair] + child // 2, 2 * other[pair] + child % 2
