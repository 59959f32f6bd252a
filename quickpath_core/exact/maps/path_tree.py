"""The quickest paths of many points as one tree: the search's own tree, and a last step for each point."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import rows
from ...arrays.records import select, stack
from ...arrays.types import Floats, Ints
from ...geometry.doorsteps import Doorsteps
from ...model.path_tree import NO_STEP, PathTree, TreeSteps
from ...model.solver import OFFROAD
from ...model.trip import OWN_VEHICLE
from ...runtime.progress import Progress
from ..graph.graph import WALK
from ..graph.stages import RIDE
from ..routing.engine import Engine
from ..routing.on_passages import PassageCosts
from ..routing.steps import Steps
from ..routing.tree import Tree
from ..routing.vehicle import access_edges, with_walks_to_vehicles
from .spread import Spread


@dataclass(frozen=True)
class Arrivals:
    """The last step along a road on the way to each of some points or nodes. It may have no length."""

    owner: Ints  # the point or the node
    node: Ints  # at which the step starts; negative where one gets there straight from the source
    source: Ints
    start: Floats  # (N, 2)
    end: Floats  # (N, 2)
    segment: Ints  # or WALK


def by_wavelets(spread: Spread, point: Ints, xy: Floats, wavelet: Ints) -> Arrivals:
    """Return the arrivals at some points on open ground, which lie at `xy` and are reached by these wavelets."""
    anchors = spread.anchors
    anchor = spread.anchor[wavelet]
    end = anchors.departure(anchor, xy)
    origin = rows(anchors.origin, anchor)
    return Arrivals(point, anchors.node[anchor], anchors.source[anchor], origin, end, anchors.segment[anchor])


def along_passages(costs: PassageCosts, chosen: Ints, point: Ints) -> Arrivals:
    """Return the arrivals at some chosen points of `costs`, all of which are reached. `point` gives their numbers."""
    engine = costs.tree.engine
    own = select(costs.edges, costs.edge[chosen])
    start = rows(engine.node_xy, own.node)
    is_direct = costs.source_edge[chosen] >= 0
    onto = select(costs.tree.access, costs.source_edge[chosen[is_direct]])
    start[is_direct] = engine.layout.point_on(onto.segment, onto.position)
    end = engine.layout.point_on(own.segment, own.position)
    return Arrivals(point, np.where(is_direct, NO_STEP, own.node), costs.source[chosen], start, end, own.segment)


def path_tree(
    spread: Spread, doors: Doorsteps, found: tuple[Floats, Ints, Arrivals], speed: float, progress: Progress
) -> PathTree:
    """Make a tree with a step for each point and each node, and with the walks to own vehicles.

    `found` are the minutes, the sources and the arrivals of a look-up, and `speed` is in metres a minute.
    """
    tree = spread.with_rides
    minutes, source, at_points = found
    count = len(minutes)
    arrivals = stack([at_points, _at_nodes(tree, count)])
    size = count + tree.engine.graph.size
    if tree.engine.trip != OWN_VEHICLE:
        return PathTree(minutes, source, _steps(tree.engine, arrivals, count, size))
    if not tree.reverse:
        steps = _steps(tree.engine, arrivals, count, size)
        first = select(arrivals, np.flatnonzero((arrivals.node < 0) & steps.riding[arrivals.owner]))
        walks = _walks_to_vehicles(tree.engine, tree.xy[first.source], first.start, first.segment, progress)
        return PathTree(minutes, source, steps.with_paths_before(first.owner, walks))

    # Towards the sources, the look-up has left the own vehicles unused.
    placed = np.flatnonzero(~np.isnan(doors.xy[:, 0]) & np.isfinite(doors.metres))
    edges = access_edges(tree.engine, doors.xy[placed], False, 0, progress.part(0, 0.5))
    edges = select(edges, np.flatnonzero(tree.engine.node_stage[edges.node] == RIDE))
    rides = PassageCosts.at(tree, doors.xy[placed], edges)
    by_ride = rides.cost + doors.metres[placed]
    wins = np.flatnonzero((by_ride < speed * minutes[placed]) & (by_ride <= tree.limit))
    riders = along_passages(rides, wins, placed[wins])
    minutes[riders.owner] = by_ride[wins] / speed
    source[riders.owner] = spread.label[riders.source]
    arrivals = stack([select(arrivals, np.flatnonzero(~np.isin(arrivals.owner, riders.owner))), riders])
    walks = _walks_to_vehicles(tree.engine, doors.xy[riders.owner], riders.end, riders.segment, progress.part(0.5, 1))
    return PathTree(minutes, source, _steps(tree.engine, arrivals, count, size).with_paths_before(riders.owner, walks))


def _steps(engine: Engine, arrivals: Arrivals, points: int, size: int) -> TreeSteps:
    parent = np.full(size, NO_STEP)
    segment = np.full(size, WALK)
    start, end = np.zeros((2, size, 2))
    parent[arrivals.owner] = np.where(arrivals.node < 0, NO_STEP, points + arrivals.node)
    segment[arrivals.owner] = arrivals.segment
    start[arrivals.owner] = arrivals.start
    end[arrivals.owner] = arrivals.end
    road = np.append(engine.layout.row, OFFROAD)[segment]  # WALK is -1, the appended entry
    return TreeSteps(parent, start, end, road, np.append(engine.layout.ridden, False)[segment])


def _walks_to_vehicles(
    engine: Engine, start: Floats, vehicle: Floats, segment: Ints, progress: Progress
) -> list[TreeSteps]:
    """Return the walk from each start to its vehicle, which stands on that segment."""
    corners = np.stack([start, vehicle, vehicle], axis=1)
    rides: list[Steps | None] = [Steps(xy, np.array([WALK, on])) for xy, on in zip(corners, segment, strict=True)]
    road = np.append(engine.layout.row, OFFROAD)
    routes = filter(None, with_walks_to_vehicles(engine, rides, progress))
    return [TreeSteps.along(route.xy[:-1], road[route.segment[:-1]]) for route in routes]


def _at_nodes(tree: Tree, first_owner: int) -> Arrivals:
    """Return the arrivals at the nodes that are reached, each by an edge of the graph or by a source's access edge."""
    engine = tree.engine
    node = np.flatnonzero(np.isfinite(tree.cost))
    parent = tree.search.parent[node]
    start = rows(engine.node_xy, parent)
    segment = np.empty(len(node), dtype=np.int64)
    inner = parent >= 0
    edge = (node[inner], parent[inner]) if tree.reverse else (parent[inner], node[inner])
    segment[inner] = engine.graph.edge_segment(*edge)
    seeds = np.flatnonzero(~inner)
    access = select(tree.access, tree.search.first_seed[node[seeds]])
    segment[seeds] = access.segment
    on_road = access.segment != WALK
    start[seeds[on_road]] = engine.layout.point_on(access.segment[on_road], access.position[on_road])
    return Arrivals(first_owner + node, parent, tree.source[node], start, rows(engine.node_xy, node), segment)
