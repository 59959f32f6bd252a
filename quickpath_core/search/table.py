"""The costs between some sources and many targets, one search for each source."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..geometry.arrays import cheapest, expand, offsets_of, rows, select
from ..geometry.walking import walk_cost
from ..model import Floats, Ints
from ..progress import Progress
from ..storage.archive import Arrays
from ..storage.tables import pack_table, unpack_table
from .contract import contract
from .engine import Engine
from .gates import Gates
from .tree import with_sources
from .trips import lane, shared_stretches

# Contracting the graph costs about ten whole searches, and saves a third of each.
SEARCHES_TO_CONTRACT, BOUNDED_SEARCHES_TO_CONTRACT = 40, 1000


@dataclass(frozen=True)
class Side:
    """Points with their gates."""

    xy: Floats
    gates: Gates

    def only(self, points: Ints) -> Side:
        """Some of the points, numbered anew."""
        first = self.gates.point.searchsorted(points)
        point, gate = expand(first, self.gates.point.searchsorted(points, side="right") - first)
        return Side(self.xy[points], replace(select(self.gates, gate), point=point.astype(np.int32)))


@dataclass(frozen=True)
class Table:
    """One graph that ends in a node for each target, then one for each source. A bounded search never sees far ones."""

    engine: Engine
    graph: csr_matrix
    sources: Side
    target_xy: Floats
    target_gates: Gates  # only those that meet a segment, sorted by lane

    @classmethod
    def of(cls, engine: Engine, sources: Side, targets: Side, reverse: bool, limit: float, progress: Progress) -> Table:
        """With `reverse`, travel is from the targets to the sources."""
        graph = _with_targets(engine.graph.transposed if reverse else engine.graph.matrix, targets)
        gates, count = sources.gates, len(sources.xy)
        gate = cheapest(gates.point.astype(np.int64) * graph.shape[0] + gates.node, gates.cost)
        graph = with_sources(graph, count, gates.point[gate], gates.node[gate], gates.cost[gate])
        if count >= (SEARCHES_TO_CONTRACT if limit == np.inf else BOUNDED_SEARCHES_TO_CONTRACT):
            graph = contract(graph, len(targets.xy) + count, progress)
        lanes = lane(targets.gates)
        on_roads = select(targets.gates, lanes.argsort(kind="stable")[np.count_nonzero(lanes < 0) :])
        return cls(engine, graph, sources, targets.xy, on_roads)

    def costs(self, first: int, stop: int, limit: float) -> Floats:
        """The (sources, targets) costs for a range of sources; infinite beyond `limit`."""
        some, targets = self.sources.only(np.arange(first, stop)), self.target_xy
        source_0 = self.graph.shape[0] - len(self.sources.xy)
        cost = dijkstra(self.graph, indices=source_0 + np.arange(first, stop), limit=limit)
        cost = cost[:, source_0 - len(targets) : source_0].copy()

        onto, off, along_one = shared_stretches(self.engine, some.gates, self.target_gates)
        np.minimum.at(cost.ravel(), some.gates.point[onto] * len(targets) + self.target_gates.point[off], along_one)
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
        return arrays | pack_table(self.sources.gates, "sources") | pack_table(self.target_gates, "targets")

    @classmethod
    def unpack(cls, arrays: Arrays, engine: Engine) -> Table:
        """The inverse of `pack`."""
        size = len(arrays["indptr"]) - 1
        graph = csr_matrix((arrays["cost"], arrays["indices"], arrays["indptr"]), shape=(size, size))
        sources = Side(arrays["source_xy"], unpack_table(Gates, arrays, "sources"))
        return cls(engine, graph, sources, arrays["target_xy"], unpack_table(Gates, arrays, "targets"))


def _with_targets(graph: csr_matrix, targets: Side) -> csr_matrix:
    nodes, size, gates = graph.shape[0], graph.shape[0] + len(targets.xy), targets.gates
    gate = cheapest(gates.node.astype(np.int64) * size + gates.point, gates.cost)
    before = graph.indptr[gates.node[gate] + 1]
    indptr = np.pad(graph.indptr, (0, len(targets.xy)), "edge") + offsets_of(gates.node[gate], size)
    indices = np.insert(graph.indices, before, nodes + gates.point[gate])
    return csr_matrix((np.insert(graph.data, before, gates.cost[gate]), indices, indptr.astype(np.int32)), (size, size))
