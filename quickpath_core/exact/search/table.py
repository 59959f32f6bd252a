"""The costs between some sources and many targets, one search for each source."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ...geometry.arrays import by_label, cheapest, expand, offsets_of, rows, select
from ...geometry.walking import walk_cost
from ...model import Arrays, Floats, Ints
from ...progress import Progress
from ...storage.records import pack_record, unpack_record
from .access import AccessEdges
from .contract import Ties, contract
from .descent import Descent
from .engine import Engine
from .lengths import stretch_lengths, tree_lengths
from .transit import TransitNodes, TransitSearch
from .transit_choice import choose_transit_nodes
from .tree import with_sources
from .trips import lane, shared_stretches

# A round of contracting costs several whole searches, and a bounded search is far cheaper than a whole one.
SEARCHES_TO_CONTRACT, BOUNDED_SEARCHES_TO_CONTRACT = 40, 1000
TRIALS, LEAST_SHARE = 8, 0.1  # a descent passes every target, so it loses to searches that reach less of the graph
# Choosing transit nodes costs about a hundred searches, and each takes 8 bytes for each node.
SEARCHES_FOR_TRANSIT, LEAST_EDGES_FOR_TRANSIT, MOST_NODES_FOR_TRANSIT = 400, 100_000, 200_000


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
    """One graph that ends in a node for each target, then one for each source. A bounded search never sees far ones.

    If the graph is contracted, a descent leads to the targets instead.
    """

    engine: Engine
    graph: csr_matrix
    sources: Side
    target_xy: Floats
    target_access: AccessEdges  # only those that meet a segment, sorted by lane
    target_edges: AccessEdges | None  # if lengths are asked for: those in the graph, by node and point
    descent: Descent | None
    transit: TransitNodes | None

    @classmethod
    def of(
        cls,
        engine: Engine,
        sources: Side,
        targets: Side,
        reverse: bool,
        limit: float,
        lengths: bool,
        progress: Progress,
    ) -> SearchTable:
        """With `reverse`, travel is to the sources."""
        graph, count, descent = engine.graph.transposed if reverse else engine.graph.matrix, len(sources.xy), None
        first, last = (Ties(side.access.point, side.access.node, side.access.cost) for side in (sources, targets))
        if not lengths and _pays_to_contract(graph, first, count, limit):
            graph, first, descent = contract(
                graph, first, last.least(), (count, len(targets.xy)), progress.part(0, 0.6)
            )
        else:
            graph = _with_targets(graph, len(targets.xy), last.least())
        first = first.least()
        first = select(first, by_label(first.point))
        graph = with_sources(graph, count, first.point, first.node, first.cost)
        transit, size = None, graph.shape[0]
        if descent is not None and limit == np.inf and _transit_may_pay(graph, count):
            transit = choose_transit_nodes(graph, np.arange(size - count, size), progress.part(0.6, 1))
        access, lanes = targets.access, lane(targets.access)
        on_roads = select(access, lanes.argsort(kind="stable")[np.count_nonzero(lanes < 0) :])
        edges = (
            select(access, cheapest(access.node.astype(np.int64) * len(targets.xy) + access.point, access.cost))
            if lengths
            else None
        )
        return cls(engine, graph, sources, targets.xy, on_roads, edges, descent, transit)

    @property
    def edges(self) -> int:
        """The work of a whole search. Several ways of a descent cost as much as one edge."""
        searched = self.graph.nnz if self.transit is None else self.graph.shape[0]
        return searched + (0 if self.descent is None else len(self.descent.tail) // 5)

    def costs(self, first: int, stop: int, limit: float) -> Floats:
        """For a range of sources, the (sources, targets) costs, infinite beyond `limit`; and under them any lengths."""
        some, targets, edges = self.sources.only(np.arange(first, stop)), self.target_xy, self.target_edges
        source_0 = self.graph.shape[0] - len(self.sources.xy)
        nodes = source_0 + np.arange(first, stop)
        found: Any
        if self.transit is None:
            found = dijkstra(self.graph, indices=nodes, limit=limit, return_predecessors=edges is not None)
        else:
            found = TransitSearch(self.graph, self.transit, nodes).cost
        table = np.empty((1 if edges is None else 2, stop - first, len(targets)))
        cost, length = table[0], table[-1]
        if self.descent is None:
            cost[:] = (found if edges is None else found[0])[:, source_0 - len(targets) : source_0]
        else:
            cost[:] = self.descent.costs(first, found)

        onto, off, along_one = shared_stretches(self.engine, some.access, self.target_access)
        pair = some.access.point[onto].astype(np.int64) * len(targets) + self.target_access.point[off]
        if edges is not None:
            for row, previous in enumerate(found[1]):
                length[row] = tree_lengths(self.engine, previous[:source_0], some.access.of_point(row), edges)
            best = cheapest(pair, along_one)
            best = best[along_one[best] < cost.flat[pair[best]]]
            length.flat[pair[best]] = stretch_lengths(
                select(some.access, onto[best]), select(self.target_access, off[best])
            )
        np.minimum.at(cost.ravel(), pair, along_one)

        straight = walk_cost(some.xy.repeat(len(targets), axis=0), np.tile(targets, (len(cost), 1))).reshape(cost.shape)
        source, target = np.nonzero((straight < cost) & (straight <= limit))
        clear = self.engine.ground.clear(rows(some.xy, source), rows(targets, target))
        table[:, source[clear], target[clear]] = straight[source[clear], target[clear]]
        cost[cost > limit] = np.inf
        return table

    def pack(self) -> Arrays:
        """All but the engine, for a worker."""
        arrays = {"cost": self.graph.data, "indices": self.graph.indices, "indptr": self.graph.indptr}
        arrays |= {"source_xy": self.sources.xy, "target_xy": self.target_xy}
        if self.target_edges is not None:
            arrays |= pack_record(self.target_edges, "edges")
        if self.descent is not None:
            arrays |= pack_record(self.descent, "descent")
        if self.transit is not None:
            arrays |= pack_record(self.transit, "transit")
        return arrays | pack_record(self.sources.access, "sources") | pack_record(self.target_access, "targets")

    @classmethod
    def unpack(cls, arrays: Arrays, engine: Engine) -> SearchTable:
        """The inverse of `pack`."""
        size = len(arrays["indptr"]) - 1
        graph = csr_matrix((arrays["cost"], arrays["indices"], arrays["indptr"]), shape=(size, size))
        sources = Side(arrays["source_xy"], unpack_record(AccessEdges, arrays, "sources"))
        edges = unpack_record(AccessEdges, arrays, "edges") if "edges/node" in arrays else None
        descent = unpack_record(Descent, arrays, "descent") if "descent/tail" in arrays else None
        transit = unpack_record(TransitNodes, arrays, "transit") if "transit/node" in arrays else None
        on_roads = unpack_record(AccessEdges, arrays, "targets")
        return cls(engine, graph, sources, arrays["target_xy"], on_roads, edges, descent, transit)


def _pays_to_contract(graph: csr_matrix, first: Ties, searches: int, limit: float) -> bool:
    if limit == np.inf:
        return searches >= SEARCHES_TO_CONTRACT
    if searches < BOUNDED_SEARCHES_TO_CONTRACT or not len(first.node):
        return False
    nearest = first.node[cheapest(first.point, first.cost)]
    tried = nearest[np.linspace(0, len(nearest) - 1, TRIALS).astype(np.intp)]
    return bool(np.isfinite(dijkstra(graph, indices=tried, limit=limit)).mean() >= LEAST_SHARE)


def _transit_may_pay(graph: csr_matrix, searches: int) -> bool:
    return (
        searches >= SEARCHES_FOR_TRANSIT
        and graph.nnz >= LEAST_EDGES_FOR_TRANSIT
        and graph.shape[0] <= MOST_NODES_FOR_TRANSIT
    )


def _with_targets(graph: csr_matrix, count: int, edges: Ties) -> csr_matrix:
    """The graph and `count` more nodes, with the edges (sorted by node) to those."""
    nodes, size = graph.shape[0], graph.shape[0] + count
    before = graph.indptr[edges.node + 1]
    indptr = (np.pad(graph.indptr, (0, count), "edge") + offsets_of(edges.node, size)).astype(np.int32)
    indices = np.insert(graph.indices, before, nodes + edges.point)
    return csr_matrix((np.insert(graph.data, before, edges.cost), indices, indptr), (size, size))
