"""After a search, the cost at any open point is the least of simple functions, among those visible from it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import rows
from ...arrays.records import select, stack
from ...arrays.types import Floats, Ints
from ...geometry.walking import SLACK, lean, road_frame
from ..graph.fans import JOIN, LEAVE
from ..graph.graph import WALK
from ..graph.stages import RIDE
from .steps import Steps
from .tree import Tree


@dataclass(frozen=True)
class Anchors:
    """F places at which last walks start. Each gives the cost of real routes wherever their last walk is clear.

    An anchor of length 0 is a point, and its cost a cone: `cost` plus the distance from `origin`. It is needed only
    in its wedge, which is the full turn for a source and under π otherwise. Any other is a stretch of road that starts
    at `origin`: ride it, then walk. It is needed only in the two strips that its walks at the angle arccos α sweep.
    """

    origin: Floats  # (F, 2)
    direction: Floats  # (F, 2) unit, in the order of the search; (1, 0) for a cone
    length: Floats
    alpha: Floats  # under 1; 0 for a cone
    cost: Floats  # at the origin, the source's delay included
    source: Ints
    segment: Ints  # WALK for a cone
    node: Ints  # the graph's node at the origin; -1 where the origin is the source, or a walk away from it
    wedge_start: Floats  # radians anticlockwise from east
    wedge_width: Floats

    def departure(self, anchor: Ints, xy: Floats) -> Floats:
        """Return where the last walk to each of the (N, 2) points leaves its anchor."""
        origin = rows(self.origin, anchor)
        direction = rows(self.direction, anchor)
        along, offset = road_frame(xy, origin, direction)
        return (
            origin + direction * (along - abs(offset) * lean(self.alpha[anchor])).clip(0, self.length[anchor])[:, None]
        )

    def route(self, tree: Tree, anchor: int, xy: Floats) -> Steps:
        """Return the route between a source and a point that the anchor reaches, in travel order."""
        if self.node[anchor] >= 0:
            route = tree.route_to_node(self.node[anchor])
        else:
            route = Steps.at(tree.xy[self.source[anchor]]).to(self.origin[anchor])
        if self.length[anchor] > 0:
            route = route.to(self.departure(np.array([anchor]), xy.reshape(1, 2)), self.segment[anchor])
        return tree.in_travel_order(route.to(xy))


def find_anchors(tree: Tree) -> Anchors:
    """Return the sources' cones, the vertices' cones, and the stretches, up to the tree's limit."""
    engine = tree.engine
    fans = tree.engine.fans
    source = np.flatnonzero(np.isfinite(tree.delay) & (tree.delay <= tree.limit) & ~engine.ground.inside(tree.xy))
    is_used = (fans.use & (JOIN if tree.reverse else LEAVE) > 0) & np.isfinite(tree.cost[fans.vertex])
    wedge = np.flatnonzero(is_used & engine.leads_out(engine.node_stage[fans.vertex], tree.reverse))
    vertex = fans.vertex[wedge]
    none = np.zeros(len(source))
    around_sources = _cones(
        tree.xy[source], tree.delay[source], source, np.full(len(source), -1), none, none + 2 * np.pi
    )
    around_vertices = _cones(
        rows(engine.layout.xy, vertex),
        tree.cost[vertex] + _wait(tree, engine.node_stage[vertex]),
        tree.source[vertex],
        vertex,
        fans.start[wedge],
        fans.width[wedge],
    )
    return stack([around_sources, around_vertices, _from_access_edges(tree), *_from_nodes(tree)])


def _wait(tree: Tree, stage: Ints) -> Floats:
    """Return the wait at a stage's anchors.

    Going towards the sources, one who walks to an anchor of the ride boards there.
    """
    return (stage == RIDE) * (tree.engine.wait if tree.reverse else 0.0)


def _cones(xy: Floats, cost: Floats, source: Ints, node: Ints, start: Floats, width: Floats) -> Anchors:
    east = np.tile([1.0, 0.0], (len(xy), 1))
    zero = np.zeros(len(xy))
    return Anchors(
        origin=xy,
        direction=east,
        length=zero,
        alpha=zero,
        cost=cost,
        source=source.astype(np.int32),
        segment=np.full(len(xy), WALK, dtype=np.int32),
        node=node.astype(np.int32),
        wedge_start=start,
        wedge_width=width,
    )


def _stretches(
    tree: Tree, segment: Ints, position: Floats, sense: Ints, cost: Floats, source: Ints, node: Ints
) -> Anchors:
    """Return anchors for the stretches from some positions to the end of their segments."""
    layout = tree.engine.layout
    length = np.where(sense > 0, layout.length[segment] - position, position)
    stage = tree.engine.segment_stage[segment]
    cost = cost + _wait(tree, stage)
    is_left = layout.worth_joining[segment] & tree.engine.leads_out(stage, tree.reverse)
    kept = np.flatnonzero(is_left & (length > 0) & np.isfinite(cost) & (cost <= tree.limit))
    segment = segment[kept]
    zero = np.zeros(len(kept))
    return Anchors(
        origin=layout.point_on(segment, position[kept]),
        direction=rows(layout.direction, segment) * sense[kept, None],
        length=length[kept],
        alpha=layout.alpha[segment],
        cost=cost[kept],
        source=source[kept].astype(np.int32),
        segment=segment.astype(np.int32),
        node=node[kept].astype(np.int32),
        wedge_start=zero,
        wedge_width=zero,
    )


def _from_access_edges(tree: Tree) -> Anchors:
    """Return the stretches on which a source walks onto a road, unless the node behind gets there sooner."""
    layout = tree.engine.layout
    access = tree.access
    on_roads = select(access, np.flatnonzero(access.segment != WALK))
    segment = on_roads.segment
    position = on_roads.position
    sense = on_roads.sense
    source = on_roads.point
    cost = on_roads.walk + tree.delay[source]
    behind, gap = tree.engine.graph.next_node(layout, segment, position, -sense)
    cost[cost > tree.cost[behind] + gap * layout.alpha[segment] + SLACK] = np.inf
    return _stretches(tree, segment, position, sense, cost, source, np.full(len(cost), -1))


def _from_nodes(tree: Tree) -> list[Anchors]:
    """Return the stretches that start at each end of a segment, and at each stop that a walk reaches first."""
    layout = tree.engine.layout
    graph = tree.engine.graph
    came_by = np.full(graph.size, WALK)
    node = np.flatnonzero(np.isfinite(tree.cost) & (tree.search.parent >= 0))
    edge = (node, tree.search.parent[node]) if tree.reverse else (tree.search.parent[node], node)
    came_by[node] = graph.edge_segment(*edge)
    node = np.flatnonzero(np.isfinite(tree.cost) & (tree.search.parent < 0))
    came_by[node] = tree.access.segment[tree.search.first_seed[node]]

    found = []
    roads = np.flatnonzero(layout.worth_joining)
    for end, sense in enumerate((1, -1)):
        segment = np.concatenate([roads, graph.stop_segment])
        node = np.concatenate([layout.ends[roads, end], np.arange(len(layout.xy), graph.size)])
        position = np.concatenate([layout.length[roads] * end, graph.stop_position])
        # A node reached along this very segment lies on a stretch that starts earlier, and turning back never pays.
        fresh = (came_by[node] != segment) & (layout.two_way[segment] | ((sense > 0) != tree.reverse))
        segment = segment[fresh]
        node = node[fresh]
        position = position[fresh]
        senses = np.full(len(node), sense)
        found.append(_stretches(tree, segment, position, senses, tree.cost[node], tree.source[node], node))
    return found
