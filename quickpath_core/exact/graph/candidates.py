"""From a leaf block to its walks: the pairs of a start and a beam that neither fans nor hub bounds rule out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from ...arrays.idioms import rows
from ...arrays.records import select, stack
from ...arrays.types import Floats, Ints
from ...geometry.walking import SLACK, lean, road_frame, walk_cost
from .beams import BACK, OUT
from .blocks import Block
from .fans import JOIN, LEAVE
from .layer import Layer
from .leaf import Aims, Pairs, compiled_leaf_pairs, leaf_pairs

NONE = -1  # the vertex of a walk that ends on a segment, and the segment of one that ends at a vertex
PAIRS_AT_ONCE = 1 << 15


@dataclass(frozen=True)
class Walks:
    """Straight walks between a start and either a vertex or a point on a segment. Visibility is not implied."""

    start: Ints
    vertex: Ints  # NONE for a point on a segment
    segment: Ints  # NONE for a vertex
    position: Floats  # along the segment
    sense: Ints  # on a segment: +1 if going OUT goes on forwards along it, and coming BACK came backwards; else -1
    end_xy: Floats  # (N, 2)
    cost: Floats
    way: Ints  # OUT, BACK or both


@dataclass(frozen=True)
class WalkFinder:
    """Finds the walks of the points `xy` to a layer that are no longer than `reach`."""

    layer: Layer
    xy: Floats
    reach: float = np.inf
    aims: Aims | None = None
    loops: ModuleType | None = None  # those of `block_loops.py`

    def walks(self, leaves: Iterable[Block]) -> Iterator[Walks]:
        """Yield the walks of all the leaves, in batches. There is at least one batch."""
        nothing = np.empty(0, dtype=np.intp)
        waiting = [Pairs(nothing, nothing, np.empty(0), np.empty(0))]
        count = 0
        for leaf in leaves:
            for pairs in self._pairs(leaf):
                waiting.append(pairs)
                count += len(pairs.start)
                if count >= PAIRS_AT_ONCE:
                    yield self.resolve(stack(waiting))
                    waiting = waiting[:1]
                    count = 0
        yield self.resolve(stack(waiting))

    def _pairs(self, leaf: Block) -> Iterable[Pairs]:
        if self.loops:
            return compiled_leaf_pairs(self.loops, leaf, self.xy, self.layer.beams, self.reach, self.aims)
        return leaf_pairs(leaf, self.xy, self.layer.beams, self.reach, self.aims)

    def resolve(self, pairs: Pairs) -> Walks:
        """Return the walk of each pair, unless it leads the wrong way or the pair's bounds beat it."""
        is_wedge = pairs.item < self.layer.beams.wedges
        to_vertices = self._to_vertices(select(pairs, np.flatnonzero(is_wedge)))
        return stack([to_vertices, self._to_segments(select(pairs, np.flatnonzero(~is_wedge)))])

    def _to_vertices(self, pairs: Pairs) -> Walks:
        layer = self.layer
        count = len(pairs.item)
        vertex = layer.fans.vertex[pairs.item]
        use = layer.fans.use[pairs.item]
        end_xy = rows(layer.layout.xy, vertex)
        cost = walk_cost(rows(self.xy, pairs.start), end_xy)
        excess = cost - layer.waypoints.offset[vertex] - SLACK
        way = OUT * ((use & JOIN > 0) & (excess <= pairs.bound_out))
        way += BACK * ((use & LEAVE > 0) & (excess <= pairs.bound_back))
        segment = np.full(count, NONE, dtype=np.int32)
        sense = np.zeros(count, dtype=np.int8)
        return self._useful(Walks(pairs.start, vertex, segment, np.zeros(count), sense, end_xy, cost, way))

    def _to_segments(self, pairs: Pairs) -> Walks:
        layout = self.layer.layout
        xy = rows(self.xy, pairs.start)
        band = select(self.layer.beams.bands, pairs.item - self.layer.beams.wedges)
        segment = band.segment
        alpha = layout.alpha[band.segment]
        length = layout.length[band.segment]
        along, offset = road_frame(xy, rows(layout.start, segment), rows(layout.direction, segment))
        # Follow the band's line from the start to the road.
        position = (along - band.side * offset * lean(alpha)).clip(0, length)
        end_xy = layout.point_on(segment, position)
        cost = walk_cost(xy, end_xy)
        # A start on the road itself is in both bands, and takes one sense from each.
        sense = np.where(offset > 0, -band.side, band.side)
        two_way = layout.two_way[segment]
        from_owner = abs(position - band.owner_end * length)
        excess = cost - self.layer.waypoints.offset[layout.ends[segment, band.owner_end]] - SLACK
        way = OUT * ((two_way | (sense > 0)) & (excess <= pairs.bound_out + alpha * from_owner))
        way += BACK * ((two_way | (sense < 0)) & (excess <= pairs.bound_back + band.back_alpha * from_owner))
        vertex = np.full(len(cost), NONE, dtype=np.int32)
        return self._useful(Walks(pairs.start, vertex, segment, position, sense, end_xy, cost, way & band.way))

    def _useful(self, walks: Walks) -> Walks:
        return select(walks, np.flatnonzero((walks.way > 0) & (walks.cost <= self.reach)))
