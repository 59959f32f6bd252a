"""The costs between some sources and many targets, one search for each source."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..geometry.arrays import cheapest, offsets_of, rows, select
from ..geometry.walking import walk_cost
from ..model import Floats
from .engine import Engine
from .gates import Gates
from .tree import with_sources
from .trips import lane, shared_stretches


@dataclass(frozen=True)
class Targets:
    """Points made ready to be searched for many times. With `reverse`, travel is from them to the sources."""

    engine: Engine
    xy: Floats
    gates: Gates
    reverse: bool

    def costs_from(self, xy: Floats, gates: Gates, limit: float) -> Floats:
        """The (sources, targets) costs; infinite beyond `limit`."""
        engine, size = self.engine, self._graph.shape[0]
        gate = cheapest(gates.point.astype(np.int64) * size + gates.node, gates.cost)
        graph = with_sources(self._graph, len(xy), gates.point[gate], gates.node[gate], gates.cost[gate])
        cost = dijkstra(graph, indices=size + np.arange(len(xy)), limit=limit)[:, engine.graph.size : size].copy()

        onto, off, along_one = shared_stretches(engine, gates, self._by_lane)
        np.minimum.at(cost, (gates.point[onto], self._by_lane.point[off]), along_one)
        straight = walk_cost(xy.repeat(len(self.xy), axis=0), np.tile(self.xy, (len(xy), 1))).reshape(cost.shape)
        source, target = np.nonzero((straight < cost) & (straight <= limit))
        clear = engine.ground.clear(rows(xy, source), rows(self.xy, target))
        cost[source[clear], target[clear]] = straight[source[clear], target[clear]]
        cost[cost > limit] = np.inf
        return cost

    @cached_property
    def _graph(self) -> csr_matrix:
        """The graph with one more node for each target, so that a search with a limit never looks at far ones."""
        graph = self.engine.graph.transposed if self.reverse else self.engine.graph.matrix
        nodes, size = graph.shape[0], graph.shape[0] + len(self.xy)
        gates = select(
            self.gates, cheapest(self.gates.node.astype(np.int64) * size + self.gates.point, self.gates.cost)
        )
        before = graph.indptr[gates.node + 1]
        indptr = np.pad(graph.indptr, (0, len(self.xy)), "edge") + offsets_of(gates.node, size)
        indices, cost = np.insert(graph.indices, before, nodes + gates.point), np.insert(graph.data, before, gates.cost)
        return csr_matrix((cost, indices, indptr.astype(np.int32)), shape=(size, size))

    @cached_property
    def _by_lane(self) -> Gates:
        lanes = lane(self.gates)
        return select(self.gates, lanes.argsort(kind="stable")[np.count_nonzero(lanes < 0) :])
