"""The walks of a single point, by one pass over the roads and corners within its reach.

These are the rules of fans and bands, asked for one direction at each vertex. So nothing has to be prepared for them.
"""

from __future__ import annotations

import numpy as np

from ...arrays.idioms import rows
from ...arrays.types import Floats, Ints
from ...geometry.layout import Layout
from ...geometry.vectors import cross
from ...geometry.walking import SLACK, lean, road_frame, walk_cost
from .beams import OUT
from .candidates import NONE, Walks


class Scan:
    """A layout, arranged so that one pass over it finds all the walks of a single point."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._x, self._y = layout.xy.T.copy()
        self._first = layout.ends[:, 0].astype(np.intp)
        self._extent = np.where(layout.worth_joining, layout.length + SLACK, -np.inf)
        corner = np.flatnonzero(~layout.pinned & (layout.boundary_degree == 2))
        into, turn = layout.turn_at(corner)
        convex = turn > -SLACK
        self._corner = corner[convex]
        self._edges = [np.column_stack([np.cos(angle), np.sin(angle)])[convex] for angle in (into, into + turn)]

    def walks(self, xy: Floats, start: int, way: int, reach: float) -> Walks:
        """Return the walks up to `reach` that lead OUT from the point `xy`, or BACK to it. `start` is its number."""
        vertex, segment, position, sense = self._ends(xy, reach, 1 if way == OUT else -1)
        end_xy = np.concatenate([rows(self._layout.xy, vertex), self._layout.point_on(segment, position)])
        none = np.full(len(end_xy), NONE)
        zero = np.zeros(len(vertex), dtype=np.int8)
        return Walks(
            start=np.full(len(end_xy), start),
            vertex=np.concatenate([vertex, none[len(vertex) :]]),
            segment=np.concatenate([none[: len(vertex)], segment]),
            position=np.concatenate([zero, position]),
            sense=np.concatenate([zero, sense]),
            end_xy=end_xy,
            cost=walk_cost(xy, end_xy),
            way=np.full(len(end_xy), way, dtype=np.int8),
        )

    def _ends(self, xy: Floats, reach: float, with_traffic: int) -> tuple[Ints, Ints, Floats, Ints]:
        """Return the vertices at which a walk from `xy` can pay, and the segments with their position and sense.

        A one-way segment is followed only in the sense `with_traffic`: +1 away from the point, -1 for trips to it.
        """
        layout = self._layout
        east = self._x - xy[0]
        north = self._y - xy[1]
        distance = np.sqrt(east * east + north * north)
        near = np.flatnonzero(distance.take(self._first) - self._extent < reach)
        first, second = rows(layout.ends, near).T.astype(np.intp)
        along, offset = road_frame(xy[None], rows(layout.start, near), rows(layout.direction, near))
        alpha = layout.alpha.take(near)
        length = layout.length.take(near)
        two_way = layout.two_way.take(near)
        at_ends = [
            (first, -along, alpha * distance.take(first)),
            (second, length - along, alpha * distance.take(second)),
        ]

        offered, vetoed = np.zeros((2, len(distance)), dtype=bool)
        found = []
        for sense in (1, -1):
            # Joining a metre further on lengthens the walk by a cosine, and saves α. Here both are times the distance.
            (tail, ahead, saved), (head, ahead_then, saved_then) = at_ends[::sense]
            at_tail = sense * ahead - saved
            at_head = sense * ahead_then - saved_then
            allowed = two_way | (sense == with_traffic)
            offered[tail.compress(allowed & (at_tail >= -SLACK))] = True
            vetoed[head.compress(allowed & (at_head > SLACK))] = True
            found.append(np.flatnonzero(allowed & (at_tail <= SLACK) & (at_head >= -SLACK)))
        inner = np.concatenate(found)
        senses = np.array([1, -1], dtype=np.int8).repeat([len(each) for each in found])
        position = (along[inner] + senses * abs(offset[inner]) * lean(alpha[inner])).clip(0, length[inner])

        useful = (offered & ~vetoed) | layout.pinned
        if len(self._corner):
            useful[self._tangent(xy, distance, reach)] = True
        return np.flatnonzero(useful & (distance <= reach)), near[inner], position, senses

    def _tangent(self, xy: Floats, distance: Floats, reach: float) -> Ints:
        """Return the convex corners at which the line from the point lies between the directions of the two edges."""
        near = np.flatnonzero(distance[self._corner] <= reach)
        corner = self._corner[near]
        sides = [cross(rows(edges, near), rows(self._layout.xy, corner) - xy) for edges in self._edges]
        slack = SLACK * (1 + distance[corner])
        return corner[(np.minimum(*sides) <= slack) & (np.maximum(*sides) >= -slack)]
