"""Access edges: the walks by which a quickest path can get from a point onto the graph, or off it to the point."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...geometry.arrays import rows, select, stack
from ...geometry.walking import walk_cost
from ...model import Floats, Ints
from ...progress import Progress
from ..graph.blocks import Block, Pruner, Starts
from ..graph.candidates import BACK, OUT, WalkFinder, Walks
from ..graph.upper_bounds import NEVER

if TYPE_CHECKING:
    from .engine import Engine

FEW_POINTS = 2  # for so few, a scan of everything within reach is quicker than any pruning
LEAF_POINTS, LEAF_TARGETS = 64, 100


@dataclass(frozen=True)
class AccessEdges:
    """Sorted by point. An access edge is a clear walk to a vertex, or to a segment and along it to the next node."""

    point: Ints
    node: Ints
    cost: Floats  # between the point and the node
    walk: Floats  # the part of that cost that is on foot
    segment: Ints  # -1 for a walk straight to the node
    position: Floats  # where the walk meets the segment
    sense: Ints  # +1 if the node lies forwards of there, -1 if backwards

    def of_point(self, point: int) -> AccessEdges:
        """The access edges of one point."""
        return select(self, np.arange(*self.point.searchsorted([point, point + 1])))


def find_access_edges(engine: Engine, xy: Floats, reverse: bool, reach: float, progress: Progress) -> AccessEdges:
    """The points' access edges, with walks up to `reach`. They are pruned as the graph's walks are, but have no fan."""

    def is_leaf(block: Block) -> bool:
        if len(xy) <= FEW_POINTS and np.isfinite(reach):
            return True
        return len(block.starts) <= LEAF_POINTS and len(block.targets) <= LEAF_TARGETS

    def leaves() -> Iterator[Block]:
        done = 0
        for leaf in Pruner(engine.layout, engine.beams, engine.landmarks, _tie(engine, xy), 1, is_leaf).leaves():
            progress(done / len(xy), "Joining the points to the roads")
            done += len(leaf.starts)
            yield leaf

    finder = WalkFinder(engine.layout, engine.fans, engine.landmarks, engine.beams, xy, reach)
    access = stack([_as_edges(engine, xy, walks, BACK if reverse else OUT) for walks in finder.walks(leaves())])
    return select(access, access.point.argsort(kind="stable"))


def _tie(engine: Engine, xy: Floats) -> Starts:
    """Give each point a near vertex that it can see, if there is one among the nearest."""
    vertices, index = engine.footholds
    foothold, offset = np.zeros(len(xy), dtype=np.intp), np.full(len(xy), NEVER)
    loose = np.arange(len(xy))
    for count in (1, 8, 64):
        if not len(loose) or not len(vertices):
            break
        count = min(count, len(vertices))
        near = vertices[index.query(xy[loose], count)[1].ravel()]
        seen = engine.ground.clear(xy[loose].repeat(count, axis=0), rows(engine.layout.xy, near)).reshape(-1, count)
        found = seen.any(axis=1)
        tied = loose[found]
        foothold[tied] = near.reshape(-1, count)[found, seen[found].argmax(axis=1)]
        offset[tied] = walk_cost(xy[tied], engine.layout.xy[foothold[tied]])
        loose = loose[~found]
    return Starts(
        xy, engine.ground.piece(xy), engine.landmarks.nearest[foothold], offset + engine.landmarks.offset[foothold]
    )


def _as_edges(engine: Engine, xy: Floats, walks: Walks, way: int) -> AccessEdges:
    walks = select(walks, np.flatnonzero(walks.way & way))
    walks = select(walks, np.flatnonzero(engine.ground.clear(rows(xy, walks.start), walks.end_xy)))
    node, cost, on_road = walks.vertex.astype(np.int32), walks.cost.copy(), np.flatnonzero(walks.vertex < 0)
    segment = walks.segment[on_road]
    node[on_road], ride = engine.graph.next_node(engine.layout, segment, walks.position[on_road], walks.sense[on_road])
    cost[on_road] += ride * engine.layout.alpha[segment]
    return AccessEdges(
        walks.start.astype(np.int32),
        node,
        cost,
        walks.cost,
        walks.segment.astype(np.int32),
        walks.position,
        walks.sense,
    )
