"""Access edges: the walks by which a quickest path can get from a point onto the graph, or off it to the point."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...arrays.idioms import by_label, members_of, rows
from ...arrays.records import select, stack
from ...arrays.types import Bools, Floats, Ints
from ...geometry.passages import Spots
from ...model.trip import OWN_VEHICLE, WALK
from ...runtime.progress import Progress
from ...search.compiled import loops_for
from ...search.seeds import Seeds
from ..graph.beams import BACK, OUT
from ..graph.blocks import Block
from ..graph.candidates import NONE, WalkFinder, Walks
from ..graph.compiled import BLOCKS
from ..graph.sight import Sight, Views
from ..graph.stages import AFTER, RIDE, Stage
from .engine import Engine

FEW_POINTS = 2  # for so few, a scan of everything within reach is quicker than any pruning
FEW_TO_SEE = 20  # and for so few it is quicker than sight
LEAF_POINTS = 64
LEAF_TARGETS = 500
RIDE_LEAF = 4  # times as many targets, since the bounds of a ride drop few
OPEN_RIDE_LEAF = 24  # likewise, where no obstacle makes a walk dear


@dataclass(frozen=True)
class AccessEdges:
    """Access edges, sorted by point.

    An access edge is a clear walk to a vertex, or to a segment and along it to the next node.
    """

    point: Ints
    node: Ints
    cost: Floats  # between the point and the node
    walk: Floats  # the part of that cost that comes before the segment, with any wait for a vehicle
    walk_m: Floats  # the length of that part
    segment: Ints  # NONE for a walk straight to the node
    position: Floats  # where the walk meets the segment
    sense: Ints  # +1 if the node lies forwards of there, -1 if backwards

    def of_point(self, point: int) -> AccessEdges:
        """Return the access edges of one point."""
        return select(self, np.arange(*self.point.searchsorted([point, point + 1])))

    def only(self, points: Ints) -> AccessEdges:
        """Return the access edges of some points, which are numbered anew."""
        point, edge = members_of(self.point, points)
        return replace(select(self, edge), point=point.astype(np.int32))

    @property
    def seeds(self) -> Seeds:
        """The seeds of a search, one for each access edge."""
        return Seeds(self.point, self.node, self.cost)


def walked_edges(engine: Engine, xy: Floats, reverse: bool | Bools, reach: float, progress: Progress) -> AccessEdges:
    """Find the first walks up to `reach` from (N, 2) points into each stage, or with `reverse` the last walks.

    A point lies on open ground or on a passage. `reverse` may be given for each point, so that the two sides of a
    matrix share the work.
    """
    is_last = np.broadcast_to(reverse, len(xy))
    is_blocked = engine.ground.inside(xy)
    if not is_blocked.any():
        return _open_edges(engine, xy, is_last, reach, progress)
    blocked = np.flatnonzero(is_blocked)
    found = [of_points(passage_edges(engine, xy[blocked], is_last[blocked]), blocked)]
    if not is_blocked.all():
        others = np.flatnonzero(~is_blocked)
        found.append(of_points(_open_edges(engine, xy[others], is_last[others], reach, progress), others))
    return by_point(found)


def passage_edges(engine: Engine, xy: Floats, is_last: Bools) -> AccessEdges:
    """Find the access edges of (N, 2) points on passages. They lead along each road there, with no walk before."""
    on_foot = engine.foot.passages.at(xy)
    found = []
    for name, stage in engine.stages.items():
        if name != RIDE:
            found.append(edges_along(engine, stage, on_foot, is_last[on_foot.point]))
        elif engine.trip != WALK:
            spots = stage.layer.passages.at(xy)
            spots = select(spots, np.flatnonzero(is_last[spots.point] | (engine.trip != OWN_VEHICLE)))
            edges = edges_along(engine, stage, spots, is_last[spots.point])
            found.append(delayed(edges, np.where(is_last[edges.point], 0, engine.wait)))
    return by_point(found)


def edges_along(engine: Engine, stage: Stage, spots: Spots, is_last: Bools) -> AccessEdges:
    """Return the access edges from spots along their segments, in each direction that is allowed.

    At an end of its segment a spot lies on the vertex too, so any road from there can be taken.
    """
    layout = stage.layer.layout
    two_way = layout.two_way[spots.segment]
    forwards = np.flatnonzero(two_way | ~is_last | (spots.position == layout.length[spots.segment]))
    backwards = np.flatnonzero(two_way | is_last | (spots.position == 0))
    spots = select(spots, np.concatenate([forwards, backwards]))
    sense = np.array([1, -1], dtype=np.int8).repeat([len(forwards), len(backwards)])
    xy = layout.point_on(spots.segment, spots.position)
    nothing = np.full(len(sense), NONE)
    walks = Walks(spots.point, nothing, spots.segment, spots.position, sense, xy, np.zeros(len(sense)), sense)
    return as_edges(engine, stage, walks)


def of_points(edges: AccessEdges, points: Ints) -> AccessEdges:
    """Return the access edges of some chosen points, with the numbers that these have among all the points."""
    return replace(edges, point=points[edges.point].astype(np.int32))


def _open_edges(engine: Engine, xy: Floats, is_last: Bools, reach: float, progress: Progress) -> AccessEdges:
    """Find the access edges of points on open ground."""
    found = []
    way = np.where(is_last, BACK, OUT)
    rides = engine.ride is not None and engine.trip != WALK and (engine.trip != OWN_VEHICLE or bool(is_last.any()))
    if len(engine.foot.layout.xy) or not rides:
        for walks in _clear_walks(engine.stages[AFTER], xy, way, reach, progress.part(0, 0.5 if rides else 1)):
            found += [as_edges(engine, stage, walks) for name, stage in engine.stages.items() if name != RIDE]
    if rides:
        stage = engine.stages[RIDE]
        wait = np.where(is_last, 0, engine.wait)
        boards = is_last | (engine.trip != OWN_VEHICLE)
        for walks in _clear_walks(stage, xy, way * boards, reach, progress.part(0.5, 1)):
            found.append(delayed(as_edges(engine, stage, walks), wait[walks.start]))
    return by_point(found)


def by_point(parts: list[AccessEdges]) -> AccessEdges:
    """Join several sets of access edges into one, which is sorted by point."""
    edges = stack(parts)
    return select(edges, by_label(edges.point))


def delayed(edges: AccessEdges, wait: float | Floats) -> AccessEdges:
    """Return the access edges with a wait added at the end of each walk."""
    return replace(edges, cost=edges.cost + wait, walk=edges.walk + wait)


def as_edges(engine: Engine, stage: Stage, walks: Walks) -> AccessEdges:
    """Turn walks into the layer of a stage into access edges, by carrying each on to a node."""
    node = stage.vertex(walks.vertex).astype(np.int32)
    segment = stage.segment(walks.segment).astype(np.int32)
    cost = walks.cost.copy()
    on_road = np.flatnonzero(node == NONE)
    node[on_road], along = engine.graph.next_node(
        engine.layout, segment[on_road], walks.position[on_road], walks.sense[on_road]
    )
    cost[on_road] += along * engine.layout.alpha[segment[on_road]]
    point = walks.start.astype(np.int32)
    return AccessEdges(point, node, cost, walks.cost, walks.cost, segment, walks.position, walks.sense)


def _clear_walks(stage: Stage, xy: Floats, way: Ints, reach: float, progress: Progress) -> Iterator[Walks]:
    """Find the points' clear walks.

    They are pruned as the graph's walks are, but points have no fan. Each point has its `way`, or 0 for none.
    """
    layer = stage.layer
    asked = np.flatnonzero(way)
    if 0 < len(asked) < len(xy):
        for walks in _clear_walks(stage, xy[asked], way[asked], reach, progress):
            yield replace(walks, start=asked[walks.start])
        return
    # Among obstacles, with no limit, the walks to test for sight would be too many without domination.
    if 0 < len(xy) <= FEW_POINTS and (np.isfinite(reach) or not len(layer.ground.polygons)):
        for point, piece in enumerate(layer.ground.piece(xy)):
            progress(point / len(xy), "Joining the points to the roads")
            if way[point]:
                walks = stage.scan.walks(xy[point], point, way[point], reach)
                yield _seen(stage, xy, piece, walks) if len(layer.ground.polygons) else walks
        return
    if layer.by_sight and len(xy) > FEW_TO_SEE:
        for walks in Sight(layer, xy, reach).walks(Views.all_round(len(xy)), 4, progress):
            yield select(walks, np.flatnonzero(walks.way & way[walks.start]))
        return

    most_targets = LEAF_TARGETS
    if layer.ride_entrances is not None:
        most_targets *= OPEN_RIDE_LEAF if layer.ground.is_open else RIDE_LEAF

    # On a layer so large that the searches are compiled, numba is loaded anyway.
    loops = BLOCKS(progress.part(0, 0)) if loops_for(len(layer.layout.xy), progress.part(0, 0)) else None

    def is_leaf(block: Block) -> bool:
        return layer.by_sight or (len(block.starts) <= LEAF_POINTS and len(block.targets) <= most_targets)

    def leaves() -> Iterator[Block]:
        starts = layer.tie(xy, layer.ground.piece(xy))
        done = 0
        for leaf in layer.leaves(starts, 1, is_leaf, loops):
            progress(done / len(xy) / len(starts), "Joining the points to the roads")
            done += len(leaf.starts)
            yield leaf

    for walks in WalkFinder(layer, xy, reach, loops=loops).walks(leaves()):
        walks = select(walks, np.flatnonzero(walks.way & way[walks.start]))
        yield select(walks, np.flatnonzero(layer.ground.clear(rows(xy, walks.start), walks.end_xy)))


def _seen(stage: Stage, xy: Floats, piece: int, walks: Walks) -> Walks:
    """Return the walks from one piece of ground that are clear."""
    layout = stage.layer.layout
    vertex = walks.vertex.copy()
    vertex[walks.vertex == NONE] = layout.ends[walks.segment[walks.vertex == NONE], 0]
    near = np.flatnonzero(layout.piece[vertex] == piece)
    return select(walks, near[stage.layer.ground.clear(rows(xy, walks.start[near]), rows(walks.end_xy, near))])
