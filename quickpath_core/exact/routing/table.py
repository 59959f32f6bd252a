"""The costs between some sources and many targets, one search for each source."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ...arrays.idioms import by_label, cheapest, rows
from ...arrays.records import pack_record, select, unpack_record
from ...arrays.types import Arrays, Floats, Ints
from ...geometry.walking import walk_cost
from ...search.graphs import pack_graph, unpack_graph
from ...search.hierarchy import HierarchySearch
from ...search.seeds import Seeds
from ...search.trees import costs_from_each, routes_from_each
from .access import AccessEdges
from .engine import Engine
from .lengths import stretch_lengths, tree_lengths
from .trips import lane, shared_stretches


@dataclass(frozen=True)
class Side:
    """The origins or the destinations of a matrix, with their access edges."""

    xy: Floats
    access: AccessEdges

    @property
    def seeds(self) -> Seeds:
        """The seeds of a search, one for each access edge."""
        return self.access.seeds

    def only(self, points: Ints) -> Side:
        """Return some of the points, numbered anew."""
        return Side(self.xy[points], self.access.only(points))


@dataclass(frozen=True)
class GraphSearch:
    """The whole graph, then a node for each target, then one for each source. A bounded search never sees far ones."""

    graph: csr_array
    target_edges: AccessEdges | None  # if lengths are asked for: those in the graph, by node and point

    @classmethod
    def between(cls, sources: Side, targets: Side, graph: csr_array, lengths: bool) -> GraphSearch:
        """Add the points to a graph that leads from the sources."""
        access = targets.access
        count = len(targets.xy)
        edges = select(access, cheapest(access.node.astype(np.int64) * count + access.point, access.cost))
        graph = edges.seeds.as_targets(graph, count)
        return cls(sources.seeds.least().as_sources(graph, len(sources.xy)), edges if lengths else None)

    @property
    def work(self) -> int:
        """The work of one whole search, in edges."""
        return int(self.graph.nnz)

    def fill(self, table: Floats, engine: Engine, sources: Side, first: int, limit: float) -> None:
        """Write the costs through the graph, and under them any lengths, for the sources from `first` on."""
        source_0 = engine.graph.size + table.shape[2]
        edges = self.target_edges
        nodes = source_0 + first + np.arange(len(sources.xy))
        if edges is None:
            cost = costs_from_each(self.graph, nodes, limit)
        else:
            cost, parents = routes_from_each(self.graph, nodes, limit)
            for row, parent in enumerate(parents):
                table[1, row] = tree_lengths(engine, parent[:source_0], sources.access.of_point(row), edges)
        table[0] = cost[:, engine.graph.size : source_0]

    def pack(self) -> Arrays:
        """Pack the search as named arrays, for a worker."""
        edges = {} if self.target_edges is None else pack_record(self.target_edges, "edges")
        return pack_graph(self.graph, "graph") | edges

    @classmethod
    def unpack(cls, arrays: Arrays) -> GraphSearch:
        """Rebuild a search from the arrays of `pack`."""
        edges = unpack_record(AccessEdges, arrays, "edges") if "edges/node" in arrays else None
        return cls(unpack_graph(arrays, "graph"), edges)


@dataclass(frozen=True)
class SearchTable:
    """The costs of a matrix.

    A trip takes the best of three ways: through the graph, on and off one segment, or straight on foot.
    """

    engine: Engine
    search: GraphSearch | HierarchySearch
    sources: Side
    target_xy: Floats
    target_access: AccessEdges  # only those that meet a segment, sorted by lane

    @classmethod
    def of(cls, engine: Engine, search: GraphSearch | HierarchySearch, sources: Side, targets: Side) -> SearchTable:
        """Make the table for a search that leads to these targets."""
        lanes = lane(targets.access)
        on_roads = np.flatnonzero(lanes >= 0)
        return cls(engine, search, sources, targets.xy, select(targets.access, on_roads[by_label(lanes[on_roads])]))

    def costs(self, first: int, stop: int, limit: float) -> Floats:
        """Return the (sources, targets) costs for a range of sources, and under them any lengths.

        Costs beyond `limit` are infinite.
        """
        some = self.sources.only(np.arange(first, stop))
        targets = self.target_xy
        search = self.search
        lengths = isinstance(search, GraphSearch) and search.target_edges is not None
        table = np.full((1 + lengths, stop - first, len(targets)), np.inf)
        cost = table[0]
        length = table[-1]
        if isinstance(search, GraphSearch):
            search.fill(table, self.engine, some, first, limit)
        else:
            search.fill(cost, some.seeds, limit)

        onto, off, along_one = shared_stretches(self.engine, some.access, self.target_access)
        pair = some.access.point[onto].astype(np.int64) * len(targets) + self.target_access.point[off]
        if lengths:
            best = cheapest(pair, along_one)
            best = best[along_one[best] < cost.flat[pair[best]]]
            length.flat[pair[best]] = stretch_lengths(
                select(some.access, onto[best]), select(self.target_access, off[best])
            )
        np.minimum.at(cost.ravel(), pair, along_one)

        walkers = np.flatnonzero(~self.engine.ground.inside(some.xy))
        straight = walk_cost(some.xy[walkers].repeat(len(targets), axis=0), np.tile(targets, (len(walkers), 1)))
        straight = straight.reshape(len(walkers), len(targets))
        walker, target = np.nonzero((straight < cost[walkers]) & (straight <= limit))
        clear = self.engine.ground.clear(rows(some.xy, walkers[walker]), rows(targets, target))
        table[:, walkers[walker[clear]], target[clear]] = straight[walker[clear], target[clear]]
        cost[cost > limit] = np.inf
        return table

    def pack(self) -> Arrays:
        """Pack all of the table but its engine as named arrays, for a worker."""
        arrays = self.search.pack() | {"source_xy": self.sources.xy, "target_xy": self.target_xy}
        return arrays | pack_record(self.sources.access, "sources") | pack_record(self.target_access, "targets")

    @classmethod
    def unpack(cls, arrays: Arrays, engine: Engine) -> SearchTable:
        """Rebuild a table from the arrays of `pack`."""
        search = HierarchySearch.unpack(arrays) if "rounds" in arrays else GraphSearch.unpack(arrays)
        sources = Side(arrays["source_xy"], unpack_record(AccessEdges, arrays, "sources"))
        return cls(engine, search, sources, arrays["target_xy"], unpack_record(AccessEdges, arrays, "targets"))
