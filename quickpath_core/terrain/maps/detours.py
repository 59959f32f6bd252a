"""Upper bounds on the times of some points once roads are closed, without preparing the terrain again.

Both bounds are times of trips that can still be made. A closure also changes how the cells are joined to the roads, so
each detour is made a little longer, by more than that change usually costs.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, hstack
from scipy.spatial import KDTree

from ...arrays.records import select, stack
from ...arrays.types import Floats, Ints
from ...model.path_tree import NO_STEP
from ...model.trip import OWN_VEHICLE
from ...runtime.progress import Progress
from ...search.repair import RepairableTree
from ..graph.barriers import AT_PLACE_M, with_barriers
from ..graph.engine import ON_FOOT, RoadEdges
from ..grid.lattice import NONE
from ..searches.access import AccessEdges
from ..searches.spread import Spread
from .cells import CellTimes
from .path_tree import TerrainPaths

DETOUR_ERROR = 0.03  # as a share of the time that a detour adds
JOINING_CELLS = 0.25  # that a detour may have to walk on top of that

OnStretches = Callable[[Floats, Floats, Ints], csr_array]  # from some steps to the (stretches, steps) on which they run


@dataclass(frozen=True)
class _Edges:
    """Edges between the ends of the steps of a `TerrainPaths`."""

    tail: Ints
    head: Ints
    minutes: Floats
    way: Ints  # or ON_FOOT


class TerrainDetours:
    """The detours of the points of some paths, up to a limit. Each method takes these arguments.

    `closed` are the stretches that close, `barred` are the (N, 2) places at which nobody may pass any more, and
    `points` are the positions of the points whose times are wanted.
    """

    def __init__(self, paths: TerrainPaths, xy: Floats, on_stretches: OnStretches, limit: float) -> None:
        self._paths = paths
        self._xy = xy
        self._limit = limit
        self.tree = paths.tree
        steps = paths.tree.steps
        ways = paths.engine.ways
        self._ways = on_stretches(ways.start, ways.end, ways.row)
        self.steps_on_stretches = on_stretches(steps.start, steps.end, steps.road)
        root = len(steps)
        parent = np.where(steps.parent == NO_STEP, root, steps.parent)
        minutes = np.append(paths.minutes, 0)
        taken = np.full(root, np.inf)
        np.subtract(minutes[:-1], minutes[parent], out=taken, where=np.isfinite(minutes[:-1]))
        others = stack(_other_edges(paths))
        edges = stack([_Edges(parent, np.arange(root), taken.clip(0), np.full(root, ON_FOOT)), others])
        by_way = hstack([self._ways, csr_array((self._ways.shape[0], 1))], format="csc")[:, others.way]
        self._edges = hstack([self.steps_on_stretches, by_way], format="csr")
        self._tail = edges.tail
        self._head = edges.head
        self._known = RepairableTree(edges.tail, edges.head, edges.minutes, root + 1, root, limit)
        self._ends = KDTree(np.vstack([steps.start, steps.end]), balanced_tree=False)

    def by_known_ways(self, closed: Ints, barred: Floats, points: Ints, progress: Progress) -> Floats:
        """Bound the times by the paths that are known, the roads, and the short walks between the roads' nodes."""
        gone = self._edges[closed].indices
        if len(barred):
            count = len(self.tree.steps)
            found = np.concatenate(self._ends.query_ball_point(barred, AT_PLACE_M)).astype(np.int64)
            is_barred = np.zeros(count + 1, dtype=bool)
            is_barred[found[found >= count] - count] = True
            touching = np.flatnonzero(is_barred[self._tail] | is_barred[self._head])
            gone = np.concatenate([gone, found[found < count], touching])
        return self._with_error(self._known.costs_without(gone, points), points)

    def by_search(self, closed: Ints, barred: Floats, points: Ints, progress: Progress) -> Floats:
        """Bound the times by a new search of the same cells, which does not take the closed roads."""
        old = self._paths.spread
        engine = with_barriers(old.engine, self._ways[closed].indices, barred)
        spread = Spread(engine, old.sources, old.delay, old.reverse, self._limit, trees=old.trees).run(progress)
        minutes = CellTimes(spread).look_up(self._xy[points], progress)[0]
        spread.release()
        return self._with_error(minutes, points)

    def _with_error(self, minutes: Floats, points: Ints) -> Floats:
        engine = self._paths.engine
        added = (minutes - self.tree.minutes[points]).clip(0)
        joining = JOINING_CELLS * engine.lattice.cell_m / engine.scene.metres_per_minute
        return minutes + DETOUR_ERROR * added + joining * (added > 1e-6)


def _other_edges(paths: TerrainPaths) -> list[_Edges]:
    """Return the edges of each stage that pass no cell, and those that lead from one stage to the next."""
    spread = paths.spread
    engine = paths.engine
    trip = engine.scene.trip
    cells = paths.cells
    on_foot = _of_graph(engine.graph(spread.reverse), cells, engine.edges, spread.reverse)
    starts = select(spread.starts, np.flatnonzero(spread.starts.node >= cells))

    def from_sources(access: AccessEdges, first_step: int, wait: float = 0) -> _Edges:
        return _Edges(paths.sources + access.point, first_step + access.node, access.minutes + wait, access.way)

    def changes(tail: Ints, head: Ints, wait: float) -> _Edges:
        return _Edges(tail, head, np.full(len(tail), wait, dtype=float), np.full(len(tail), ON_FOOT))

    edges = [_moved(on_foot, paths.last_walk - cells), from_sources(starts, paths.last_walk - cells)]
    if engine.ride is None:
        return edges
    standing = engine.ride.stops[:, 0].astype(np.int64) - cells
    aboard = engine.ride.stops[:, 1].astype(np.int64) + paths.ride
    edges.append(_moved(_of_graph(engine.ride.graph(spread.reverse), 0, engine.ride.edges, spread.reverse), paths.ride))
    # An own vehicle is boarded only where the known paths board it.
    if trip.kind != OWN_VEHICLE or spread.reverse:
        edges += [_moved(on_foot, paths.first_walk - cells), from_sources(starts, paths.first_walk - cells)]
        edges.append(from_sources(spread.boarding, paths.ride, trip.boarding_minutes))
        edges.append(changes(paths.first_walk + standing, aboard, trip.boarding_minutes))
    if trip.kind != OWN_VEHICLE or not spread.reverse:
        edges.append(changes(aboard, paths.last_walk + standing, 0))
    return edges


def _of_graph(graph: csr_array, first_node: int, roads: RoadEdges, reverse: bool) -> _Edges:
    """Return the edges among the nodes from `first_node` on. A walk beside a piece of road counts as on that piece."""
    tail = np.arange(graph.shape[0], dtype=np.int64).repeat(np.diff(graph.indptr))
    kept = np.flatnonzero((tail >= first_node) & (graph.indices >= first_node) & np.isfinite(graph.data))
    tail = tail[kept]
    head = graph.indices[kept].astype(np.int64)
    edge = roads.find(*((head, tail) if reverse else (tail, head)))
    way = np.full(len(edge), ON_FOOT)
    way[edge != NONE] = roads.way[edge[edge != NONE]]
    return _Edges(tail, head, graph.data[kept].astype(float), way)


def _moved(edges: _Edges, by: int) -> _Edges:
    return replace(edges, tail=edges.tail + by, head=edges.head + by)
