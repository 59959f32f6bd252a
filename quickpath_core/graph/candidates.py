"""From a leaf block to its walks: the pairs of a start and a beam that neither fans nor hub bounds rule out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ..geometry.arrays import expand, norm, rows, select, stack
from ..geometry.fans import JOIN, LEAVE, Fans
from ..geometry.layout import Layout
from ..geometry.walking import SLACK, lean, road_frame, walk_cost
from ..model import Floats, Ints
from .beams import Beams, way_back
from .blocks import Block
from .seed import Seed

OUT, BACK = LEAVE, JOIN  # bits of a walk's `way`: away from its start, and towards it
PAIRS_AT_ONCE = 1 << 15
TESTS_AT_ONCE = 1 << 15  # small enough for the cache, and for BLAS not to start threads
FARTHEST = 1e9  # stands in for dearer bounds, since no walk is this long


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
    bound_out: Floats  # the cost of some route from the start to the beam's station
    bound_back: Floats


@dataclass(frozen=True)
class WalkFinder:
    """Finds the walks of the points `xy` that are no longer than `reach`."""

    layout: Layout
    fans: Fans
    seed: Seed
    beams: Beams
    xy: Floats
    reach: float = np.inf
    first_wedge: Ints | None = None  # for each point, wedges below this one may be left out

    def walks(self, leaves: Iterable[Block]) -> Iterator[Walks]:
        """The walks of all the leaves, in batches; at least one."""
        nothing = np.empty(0, dtype=np.intp)
        waiting, count = [_Pairs(nothing, nothing, np.empty(0), np.empty(0))], 0
        for leaf in leaves:
            for pairs in self._pairs(leaf):
                waiting.append(pairs)
                count += len(pairs.start)
                if count >= PAIRS_AT_ONCE:
                    yield self._resolve(stack(waiting))
                    waiting, count = waiting[:1], 0
        yield self._resolve(stack(waiting))

    def _pairs(self, leaf: Block) -> Iterator[_Pairs]:
        """All the starts against all the beams, by matrix products."""
        beams, count = self.beams, len(leaf.starts)
        xy = rows(self.xy, leaf.starts)
        centre = xy.sum(axis=0) / count
        x, y = (xy - centre).T
        spread = x * x + y * y
        radius = np.sqrt(spread.max())
        station_cost = np.minimum(np.maximum(leaf.from_hub[leaf.own], leaf.to_hub[leaf.own]), FARTHEST)
        start_cost = np.minimum(station_cost[leaf.held] + leaf.offset, FARTHEST)
        # Starts share few stations, so the best bound between those and all others is a small table.
        homes, home = np.unique(leaf.held, return_inverse=True)
        out = (leaf.to_hub.take(homes, axis=1)[:, :, None] + leaf.from_hub[:, None]).min(axis=0)
        back = out
        if leaf.from_hub is not leaf.to_hub:
            back = (leaf.from_hub.take(homes, axis=1)[:, :, None] + leaf.to_hub[:, None]).min(axis=0)
        stations = np.arange(len(leaf.stations))
        if self.reach < np.inf:
            distance = norm(rows(beams.station_xy, leaf.stations) - centre)
            stations = (distance <= self.reach + radius + beams.pad[leaf.stations]).nonzero()[0]
        first = beams.offsets[leaf.stations[stations]]
        station, beam = expand(first, beams.offsets[leaf.stations[stations] + 1] - first)

        # Most beams pass the whole leaf by.
        planes = rows(beams.planes, beam)
        passing = (planes.reshape(-1, 3) @ (centre[0], centre[1], 1.0) >= -radius).view(np.uint16) == 0x0101
        if self.first_wedge is not None:
            passing &= (
                beams.item.take(beam).view(np.uint32) >= self.first_wedge[leaf.starts].min()
            )  # bands are negative
        passing = passing.nonzero()[0]
        points = np.array([xy[:, 0], xy[:, 1], np.ones(count)])
        # |start − target|² ≤ (start's cost + target's cost)² is linear in these.
        lifted = np.array([2 * x, 2 * y, 2 * start_cost, start_cost * start_cost - spread, points[2]])
        step = max(TESTS_AT_ONCE // count, 1)
        for done in range(0, len(passing), step):
            some = passing[done : done + step]
            owner, target = stations[station[some]], rows(beams.target, beam[some])
            east, north, cost = target[:, 0] - centre[0], target[:, 1] - centre[1], target[:, 2] + station_cost[owner]
            rest = (cost * cost) * (1 + 1e-9) - (east * east + north * north) + 1e-3
            useful = np.array([east, north, cost, np.ones(len(some)), rest]).T @ lifted >= 0
            sides = rows(planes, some)
            useful &= sides[:, 0] @ points >= 0
            useful &= sides[:, 1] @ points >= 0
            hit, start = np.divmod(useful.ravel().nonzero()[0], count)
            pair, offset = home[start] * len(leaf.stations) + owner[hit], leaf.offset[start]
            yield _Pairs(
                leaf.starts[start],
                beams.item[beam[some]][hit],
                out.take(pair) + offset,
                back.take(pair) + offset,
            )

    def _resolve(self, pairs: _Pairs) -> Walks:
        to_vertices = self._to_vertices(select(pairs, np.flatnonzero(pairs.item >= 0)))
        return stack([to_vertices, self._to_segments(select(pairs, np.flatnonzero(pairs.item < 0)))])

    def _to_vertices(self, pairs: _Pairs) -> Walks:
        vertex, use = self.fans.vertex[pairs.item], self.fans.use[pairs.item]
        end_xy = rows(self.layout.xy, vertex)
        cost = walk_cost(rows(self.xy, pairs.start), end_xy)
        excess = cost - self.seed.offset[vertex] - SLACK
        way = OUT * ((use & JOIN > 0) & (excess <= pairs.bound_out))
        way += BACK * ((use & LEAVE > 0) & (excess <= pairs.bound_back))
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
        two_way, excess = layout.two_way[segment], cost - self.seed.offset[layout.ends[segment, 0]] - SLACK
        way = OUT * ((two_way | (sense > 0)) & (excess <= pairs.bound_out + alpha * position))
        way += BACK * ((two_way | (sense < 0)) & (excess <= pairs.bound_back + way_back(layout, segment) * position))
        none = np.full(len(cost), -1, dtype=np.int32)
        return self._useful(Walks(pairs.start, none, segment, position, sense, end_xy, cost, way))

    def _useful(self, walks: Walks) -> Walks:
        return select(walks, np.flatnonzero((walks.way > 0) & (walks.cost <= self.reach)))
