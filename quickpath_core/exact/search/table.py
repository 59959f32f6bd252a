"""The costs between some sources and many targets, one search for each source."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...geometry.arrays import cheapest, expand, offsets_of, rows, select
from ...geometry.walking import walk_cost
from ...model import Arrays, Floats, Ints
from ...progress import Progress
from ...storage.records import pack_record, unpack_record
from .access import AccessEdges
from .contract import contract
from .engine import Engine
from .tree import with_sources
from .trips import lane, shared_stretches

# Contracting the graph costs about ten whole searches, and saves a third of each.
SEARCHES_TO_CONTRACT, BOUNDED_SEARCHES_TO_CONTRACT = 40, 1000


@dataclass(frozen=True)
class Side:
    """Points with their access edges."""

    xy: Floats
    access: AccessEdges

    def only(self, points: Ints) -> Side:
        """Some of the points, numbered anew."""
        first = self.access.point.searchsorted(points)
        point, edge = expand(first, self.access.point.searchsorted(points, side="right") - first)
        return Side(self.xy[points], replace(select(self.access, edge), point=point.astype(np.int32)))


@dataclass(frozen=True)
class SearchTable:
    """One graph that ends in a node for each target, then one for each source. A bounded search never sees far ones."""

    engine: Engine
    graph: csr_matrix
    sources: Side
    target_xy: Floats
    target_access: AccessEdges  # only those that meet a segment, sorted by lane

    @classmethod
    def of(
        cls, engine: Engine, sources: Side, targets: Side, reverse: bool, limit: float, progress: Progress
    ) -> SearchTable:
        """With `reverse`, travel is from the targets to the sources."""
        graph = _with_targets(engine.graph.transposed if reverse else engine.graph.matrix, targets)
        access, count = sources.access, len(sources.xy)
        edge = cheapest(access.point.astype(np.int64) * graph.shape[0] + access.node, access.cost)
        graph = with_sources(graph, count, access.point[edge], access.node[edge], access.cost[edge])
        if count >= (SEARCHES_TO_CONTRACT if limit == np.inf else BOUNDED_SEARCHES_TO_CONTRACT):
            graph = contract(graph, len(targets.xy) + count, progress)
        lanes = lane(targets.access)
        on_roads = select(targets.access, lanes.argsort(kind="stable")[np.count_nonzero(lanes < 0) :])
        return cls(engine, graph, sources, targets.xy, on_roads)

    def costs(self, first: int, stop: int, limit: float) -> Floats:
        """The (sources, targets) costs for a range of sources; infinite beyond `limit`."""
        some, targets = self.sources.only(np.arange(first, stop)), self.target_xy
        source_0 = self.graph.shape[0] - len(self.sources.xy)
        cost = dijkstra(self.graph, indices=source_0 + np.arange(first, stop), limit=limit)
        cost = cost[:, source_0 - len(targets) : source_0].copy()

        onto, off, along_one = shared_stretches(self.engine, some.access, self.target_access)
        np.minimum.at(cost.ravel(), some.access.point[onto] * len(targets) + self.target_access.point[off], along_one)
        straight = walk_cost(some.xy.repeat(len(targets), axis=0), np.tile(targets, (len(cost), 1))).reshape(cost.shape)
        source, target = np.nonzero((straight < cost) & (straight <= limit))
        clear = self.engine.ground.clear(rows(some.xy, source), rows(targets, target))
        cost[source[clear], target[clear]] = straight[source[clear], target[clear]]
        cost[cost > limit] = np.inf
        return cost

    def pack(self) -> Arrays:
        """All but the engine, for a worker."""
        arrays = {"cost": self.graph.data, "indices": self.graph.indices, "indptr": self.graph.indptr}
        arrays |= {"source_xy": self.sources.xy, "target_xy": self.target_xy}
        return arrays | pack_record(self.sources.access, "sources") | pack_record(self.target_access, "targets")

    @classmethod
    def unpack(cls, arrays: Arrays, engine: Engine) -> SearchTable:
        """The inverse of `pack`."""
        size = len(arrays["indptr"]) - 1
        graph = csr_matrix((arrays["cost"], arrays["indices"], arrays["indptr"]), shape=(size, size))
        sources = Side(arrays["source_xy"], unpack_record(AccessEdges, arrays, "sources"))
        return cls(engine, graph, sources, arrays["target_xy"], unpack_record(AccessEdges, arrays, "targets"))


def _with_targets(graph: csr_matrix, targets: Side) -> csr_matrix:
    nodes, size, access = graph.shape[0], graph.shape[0] + len(targets.xy), targets.access
    edge = cheapest(access.node.astype(np.int64) * size + access.point, access.cost)
    before = graph.indptr[access.node[edge] + 1]
    indptr = np.pad(graph.indptr, (0, len(targets.xy)), "edge") + offsets_of(access.node[edge], size)
    indices = np.insert(graph.indices, before, nodes + access.point[edge])
    return csr_matrix(
        (np.insert(graph.data, before, access.cost[edge]), indices, indptr.astype(np.int32)), (size, size)
    )
