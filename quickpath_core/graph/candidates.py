"""From a leaf block to its walks: the pairs of a start and a beam that neither fans nor hub bounds rule out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import expand, rows, select, stack
from ..geometry.beams import Beams, way_back
from ..geometry.fans import JOIN, LEAVE, Fans
from ..geometry.layout import Layout
from ..geometry.walking import SLACK, lean, road_frame, walk_cost
from ..model import Floats, Ints
from .blocks import Block

OUT, BACK = LEAVE, JOIN  # bits of a walk's `way`: away from its start, and towards it
PAIRS_AT_ONCE = 1 << 15
TESTS_AT_ONCE = 1 << 21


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
class _Pairs:
    start: Ints
    item: Ints  # see Beams.item
    bound_out: Floats  # the cost of some route from the start to the beam's owner
    bound_back: Floats


@dataclass(frozen=True)
class WalkFinder:
    """Finds the walks of the points `xy` that are no longer than `reach`."""

    layout: Layout
    fans: Fans
    beams: Beams
    xy: Floats
    reach: float = np.inf

    def walks(self, leaves: Iterable[Block]) -> Iterator[Walks]:
        """The walks of all the leaves, in batches; at least one."""
        nothing = np.empty(0, dtype=np.intp)
        waiting, count = [_Pairs(nothing, nothing, np.empty(0), np.empty(0))], 0
        for leaf in leaves:
            step = max(TESTS_AT_ONCE // len(leaf.starts), 1)
            for first in range(0, len(leaf.vertices), step):
                waiting.append(self._pairs(leaf, slice(first, first + step)))
                count += len(waiting[-1].start)
                if count >= PAIRS_AT_ONCE:
                    yield self._resolve(stack(waiting))
                    waiting, count = waiting[:1], 0
        yield self._resolve(stack(waiting))

    def _pairs(self, leaf: Block, some: slice) -> _Pairs:
        """All the starts against all the beams, by matrix products."""
        vertices, from_hub, to_hub = leaf.vertices[some], leaf.hub_to_vertex[some], leaf.vertex_to_hub[some]
        points = np.ones((3, len(leaf.starts)))
        points[:2] = rows(self.xy, leaf.starts).T
        target = rows(self.layout.xy, vertices)
        dx, dy = target[:, :1] - points[0], target[:, 1:] - points[1]
        bound = np.maximum(from_hub, to_hub)[:, None] + np.maximum(leaf.start_to_hub, leaf.hub_to_start)
        bound = np.minimum(bound, self.reach) + (self.beams.pad[vertices] + SLACK)[:, None]
        near = dx * dx + dy * dy <= bound * bound

        alive = near.any(axis=1).nonzero()[0]
        first = self.beams.offsets[vertices[alive]]
        owner, beam = expand(first, self.beams.offsets[vertices[alive] + 1] - first)
        owner = alive[owner]
        inside = (rows(self.beams.planes, beam).reshape(-1, 3) @ points >= 0).reshape(len(beam), 2, points.shape[1])
        hit, start = np.divmod((inside[:, 0] & inside[:, 1] & rows(near, owner)).ravel().nonzero()[0], points.shape[1])
        owner = owner[hit]
        return _Pairs(
            leaf.starts[start],
            self.beams.item[beam[hit]],
            leaf.start_to_hub[start] + from_hub[owner],
            leaf.hub_to_start[start] + to_hub[owner],
        )

    def _resolve(self, pairs: _Pairs) -> Walks:
        to_vertices = self._to_vertices(select(pairs, np.flatnonzero(pairs.item >= 0)))
        return stack([to_vertices, self._to_segments(select(pairs, np.flatnonzero(pairs.item < 0)))])

    def _to_vertices(self, pairs: _Pairs) -> Walks:
        vertex, use = self.fans.vertex[pairs.item], self.fans.use[pairs.item]
        end_xy = rows(self.layout.xy, vertex)
        cost = walk_cost(rows(self.xy, pairs.start), end_xy)
        way = OUT * ((use & JOIN > 0) & (cost <= pairs.bound_out + SLACK))
        way += BACK * ((use & LEAVE > 0) & (cost <= pairs.bound_back + SLACK))
        none = np.zeros(len(cost), dtype=np.int8)
        return self._useful(
            Walks(pairs.start, vertex, none - np.int32(1), np.zeros(len(cost)), none, end_xy, cost, way)
        )

    def _to_segments(self, pairs: _Pairs) -> Walks:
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
        two_way = layout.two_way[segment]
        way = OUT * ((two_way | (sense > 0)) & (cost <= pairs.bound_out + alpha * position + SLACK))
        way += BACK * (
            (two_way | (sense < 0)) & (cost <= pairs.bound_back + way_back(layout, segment) * position + SLACK)
        )
        none = np.full(len(cost), -1, dtype=np.int32)
        return self._useful(Walks(pairs.start, none, segment, position, sense, end_xy, cost, way))

    def _useful(self, walks: Walks) -> Walks:
        return select(walks, np.flatnonzero((walks.way > 0) & (walks.cost <= self.reach)))
