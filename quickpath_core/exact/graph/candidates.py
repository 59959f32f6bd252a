"""From a leaf block to its walks: the pairs of a start and a beam that neither fans nor hub bounds rule out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...geometry.arrays import rows, select, stack
from ...geometry.layout import Layout
from ...geometry.walking import SLACK, lean, road_frame, walk_cost
from ...model import Floats, Ints
from .beams import Beams, way_back
from .blocks import Block
from .fans import JOIN, LEAVE, Fans
from .landmarks import Landmarks
from .leaf import Aims, Pairs, leaf_pairs

OUT, BACK = LEAVE, JOIN  # bits of a walk's `way`: away from its start, and towards it
PAIRS_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Walks:
    """Straight walks between a start and either a vertex or a point on a segment. Visibility is not implied."""

    start: Ints
    vertex: Ints  # -1 for a point on a segment
    segment: Ints  # -1 for a vertex
    position: Floats  # along the segment
    sense: Ints  # on a segment: +1 if going OUT goes on forwards along it, and coming BACK came backwards; else -1
    end_xy: Floats  # (N, 2)
    cost: Floats
    way: Ints  # OUT, BACK or both


@dataclass(frozen=True)
class WalkFinder:
    """Finds the walks of the points `xy` that are no longer than `reach`."""

    layout: Layout
    fans: Fans
    landmarks: Landmarks
    beams: Beams
    xy: Floats
    reach: float = np.inf
    aims: Aims | None = None

    def walks(self, leaves: Iterable[Block]) -> Iterator[Walks]:
        """The walks of all the leaves, in batches; at least one."""
        nothing = np.empty(0, dtype=np.intp)
        waiting, count = [Pairs(nothing, nothing, np.empty(0), np.empty(0))], 0
        for leaf in leaves:
            for pairs in leaf_pairs(leaf, self.xy, self.beams, self.reach, self.aims):
                waiting.append(pairs)
                count += len(pairs.start)
                if count >= PAIRS_AT_ONCE:
                    yield self._resolve(stack(waiting))
                    waiting, count = waiting[:1], 0
        yield self._resolve(stack(waiting))

    def _resolve(self, pairs: Pairs) -> Walks:
        to_vertices = self._to_vertices(select(pairs, np.flatnonzero(pairs.item >= 0)))
        return stack([to_vertices, self._to_segments(select(pairs, np.flatnonzero(pairs.item < 0)))])

    def _to_vertices(self, pairs: Pairs) -> Walks:
        vertex, use = self.fans.vertex[pairs.item], self.fans.use[pairs.item]
        end_xy = rows(self.layout.xy, vertex)
        cost = walk_cost(rows(self.xy, pairs.start), end_xy)
        excess = cost - self.landmarks.offset[vertex] - SLACK
        way = OUT * ((use & JOIN > 0) & (excess <= pairs.bound_out))
        way += BACK * ((use & LEAVE > 0) & (excess <= pairs.bound_back))
        none = np.zeros(len(cost), dtype=np.int8)
        return self._useful(
            Walks(pairs.start, vertex, none - np.int32(1), np.zeros(len(cost)), none, end_xy, cost, way)
        )

    def _to_segments(self, pairs: Pairs) -> Walks:
        layout, segment, xy = self.layout, ~pairs.item >> 1, rows(self.xy, pairs.start)
        side = 1 - 2 * (~pairs.item & 1)
        alpha = layout.alpha[segment]
        along, offset = road_frame(xy, rows(layout.start, segment), rows(layout.direction, segment))
        # Follow the band's line from the start to the road.
        position = (along - side * offset * lean(alpha)).clip(0, layout.length[segment])
        end_xy = layout.point_on(segment, position)
        cost = walk_cost(xy, end_xy)
        # A start on the road itself is in both bands, and takes one sense from each.
        sense = np.where(offset > 0, -side, side).astype(np.int8)
        two_way, excess = layout.two_way[segment], cost - self.landmarks.offset[layout.ends[segment, 0]] - SLACK
        way = OUT * ((two_way | (sense > 0)) & (excess <= pairs.bound_out + alpha * position))
        way += BACK * ((two_way | (sense < 0)) & (excess <= pairs.bound_back + way_back(layout, segment) * position))
        none = np.full(len(cost), -1, dtype=np.int32)
        return self._useful(Walks(pairs.start, none, segment, position, sense, end_xy, cost, way))

    def _useful(self, walks: Walks) -> Walks:
        return select(walks, np.flatnonzero((walks.way > 0) & (walks.cost <= self.reach)))
