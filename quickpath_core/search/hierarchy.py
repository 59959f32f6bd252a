"""Costs between many points by way of a contraction hierarchy.

Sources and targets both climb it. A quickest route turns down at a bypassed node that both have reached, or else goes
through the core, which is searched once for each source.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from types import ModuleType

import numpy as np
from scipy.sparse import csr_array

from ..arrays.idioms import batches, by_label, expand, run_starts, slices
from ..arrays.records import pack_record, select, stack, unpack_record
from ..arrays.types import Arrays, Bools, Floats, Ints
from ..runtime.progress import SILENT, Progress
from .climb import climb
from .compiled import loops_for, seed_rows
from .contract import Contraction, Shortcuts, contract
from .graphs import pack_graph, unpack_graph
from .seeds import Seeds
from .transit_node_choice import choose_among, choose_transit_nodes
from .transit_nodes import TransitNodes
from .trees import costs_from_each

# Choosing transit nodes costs up to sixty searches, and each takes 8 bytes for each node.
SEARCHES_FOR_TRANSIT = 80
LEAST_EDGES_FOR_TRANSIT = 30_000
COMPILED_GAIN = 3  # a compiled search of a small core is so many times as quick, so transit nodes pay later
MOST_NODES_FOR_TRANSIT = 400_000
SEARCHES_FOR_EXTRA_WAVE = 700  # of transit nodes, which doubles their memory
MOST_MAIN_SHARE = 0.6  # of the core; with more main nodes than this, the others do no harm
MOST_UNREACHED = 0.1  # of the core's edges; searches may as well follow so few
ENOUGH_SEARCHES = 1000  # more rounds than pay for these gain little
TARGET_SEARCHES = 4  # more make the searches from the sources hardly any quicker
TARGETS_AT_ONCE = 128
MEETINGS_AT_ONCE = 1 << 16
_GRAPHS = ("ways_out", "ways_in", "core")


@dataclass(frozen=True)
class Hierarchy:
    """A contraction hierarchy with any transit nodes, which is all that can be built before the points are known."""

    contraction: Contraction
    transit: TransitNodes | None  # of its core
    searches: float = np.inf  # the whole ones that it was built for
    has_main_nodes: bool = False  # its transit nodes were chosen among those, and do not reach all the others

    def suits(self, searches: float) -> bool:
        """Tell whether the hierarchy suits so many searches. One that was built for far fewer has too few rounds."""
        return min(searches, ENOUGH_SEARCHES) <= 2 * self.searches

    @property
    def unreached(self) -> float:
        """The share of the core's edges that no transit node reaches."""
        if self.transit is None:
            return 1.0
        return float(np.isinf(self.transit.cost.min(axis=0)).repeat(np.diff(self.contraction.core.indptr)).mean())

    def pack(self) -> Arrays:
        """Pack the hierarchy as named arrays, for another process."""
        arrays = {
            "number": self.contraction.number,
            "rounds": self.contraction.rounds,
            "searches": np.array(self.searches),
            "has_main_nodes": np.array(self.has_main_nodes),
        }
        arrays |= pack_record(self.contraction.shortcuts, "shortcuts")
        for name in _GRAPHS:
            arrays |= pack_graph(getattr(self.contraction, name), name)
        return arrays if self.transit is None else arrays | pack_record(self.transit, "transit")

    @classmethod
    def unpack(cls, arrays: Arrays) -> Hierarchy:
        """Rebuild a hierarchy from the arrays of `pack`."""
        ways_out, ways_in, core = (unpack_graph(arrays, name) for name in _GRAPHS)
        shortcuts = unpack_record(Shortcuts, arrays, "shortcuts")
        contraction = Contraction(arrays["number"], arrays["rounds"], ways_out, ways_in, core, shortcuts)
        transit = unpack_record(TransitNodes, arrays, "transit") if "transit/node" in arrays else None
        return cls(contraction, transit, float(arrays["searches"]), bool(arrays["has_main_nodes"]))


def build_hierarchy(
    graph: csr_array,
    searches: float,
    progress: Progress = SILENT,
    is_main: Bools | None = None,
    contraction: Contraction | None = None,
) -> Hierarchy:
    """Build the contraction hierarchy that pays for that many whole searches.

    `is_main` may mark the nodes to which long routes keep, such as those of a ride between two walks. `contraction`
    may be one that the graph has already.
    """
    contraction = contraction or contract(graph, searches, progress.part(0, 0.4))
    loops = loops_for(graph.shape[0], progress.part(0.4, 0.4))
    core = contraction.core
    transit_may_pay = (
        searches >= SEARCHES_FOR_TRANSIT
        and core.nnz > LEAST_EDGES_FOR_TRANSIT * (COMPILED_GAIN if loops else 1)
        and core.shape[0] <= MOST_NODES_FOR_TRANSIT
    )
    if not transit_may_pay:
        return Hierarchy(contraction, None, searches)
    if is_main is not None:
        main = np.sort(contraction.number[is_main]) - contraction.rounds[-1]
        main = main[main >= 0]
        if 0 < len(main) < MOST_MAIN_SHARE * core.shape[0]:
            extra = searches >= SEARCHES_FOR_EXTRA_WAVE and 2 * core.shape[0] <= MOST_NODES_FOR_TRANSIT
            transit = choose_among(main, core, progress.part(0.4, 1), loops, extra)
            return Hierarchy(contraction, transit, searches, True)
    return Hierarchy(contraction, choose_transit_nodes(core, progress.part(0.4, 1)), searches)


@dataclass(frozen=True)
class HierarchySearch:
    """A hierarchy, and the nodes to which its targets have climbed."""

    hierarchy: Hierarchy
    below: Seeds  # to bypassed nodes, by node
    in_core: Seeds  # by point

    @classmethod
    def to(cls, targets: Seeds, order: Ints, hierarchy: Hierarchy, progress: Progress) -> HierarchySearch:
        """Climb from the targets, whose seeds are by point. The `order` should keep near ones together."""
        order = order.astype(np.int32)
        below = []
        in_core = []
        for some in slices(len(order), TARGETS_AT_ONCE):
            progress(some.start / len(order), "Searching")
            points = order[some]
            low, high = climb(hierarchy.contraction, targets.only(points), len(points), targets=True)
            below.append(replace(low, point=points[low.point]))
            in_core.append(replace(high, point=points[high.point]))
        low = stack(below)
        high = stack(in_core).by_point()
        if hierarchy.transit is not None and hierarchy.has_main_nodes and hierarchy.unreached > MOST_UNREACHED:
            transit = hierarchy.transit.for_targets(
                hierarchy.contraction.core, high, TARGET_SEARCHES, progress.part(1, 1)
            )
            hierarchy = replace(hierarchy, transit=transit)
        return cls(hierarchy, select(low, by_label(low.node)), high)

    @property
    def work(self) -> int:
        """The work of one whole search, in edges. Several seeds cost as much as one edge."""
        core = self.hierarchy.contraction.core
        return (core.nnz if self.hierarchy.transit is None else core.shape[0]) + len(self.in_core.node) // 5

    def fill(self, cost: Floats, sources: Seeds, limit: float) -> None:
        """Write the costs through the graph, right up to `limit`, into a (sources, targets) table of infinities."""
        below, in_core = climb(self.hierarchy.contraction, sources, len(cost), targets=False)
        loops = loops_for(len(self.hierarchy.contraction.number))
        self._leave_core(cost, self._search_core(in_core, len(cost), limit, loops), loops)
        self._turn_down(cost, below, loops)

    def _turn_down(self, cost: Floats, below: Seeds, loops: ModuleType | None) -> None:
        """Lower the costs by way of the bypassed nodes that both a source and a target have reached."""
        last = self.below
        if loops:
            by_node = seed_rows(Seeds(last.node, last.point, last.cost), self.hierarchy.contraction.rounds[-1])
            loops.turn_down(cost, seed_rows(below.by_point(), len(cost)), by_node)
            return
        first = last.node.searchsorted(below.node)
        count = last.node.searchsorted(below.node, side="right") - first
        row_start = below.point.astype(np.intp) * cost.shape[1]
        for some in batches(count, MEETINGS_AT_ONCE):
            up, down = expand(first[some], count[some])
            pair = row_start[some].take(up) + last.point.take(down)
            np.minimum.at(cost.ravel(), pair, below.cost[some].take(up) + last.cost.take(down))

    def _search_core(self, sources: Seeds, count: int, limit: float, loops: ModuleType | None) -> Floats:
        core = self.hierarchy.contraction.core
        transit = self.hierarchy.transit
        if transit is None and loops and limit == np.inf:
            transit = TransitNodes.none(core.shape[0])
        if transit is not None:
            return transit.costs_from(core, sources, count, loops)
        return costs_from_each(sources.as_sources(core, count), core.shape[0] + np.arange(count), limit)

    def _leave_core(self, cost: Floats, at_nodes: Floats, loops: ModuleType | None) -> None:
        """Write the costs by way of the targets' seeds in the core, given the (sources, nodes) costs there."""
        last = self.in_core
        if loops:
            cost[:] = loops.to_targets(np.ascontiguousarray(at_nodes), seed_rows(last, cost.shape[1]))
            return
        first = np.flatnonzero(run_starts(last.point))
        target = last.point[first]
        node = last.node.astype(np.intp)
        for row, at_node in zip(cost, at_nodes, strict=True):
            by_seed = at_node.take(node)
            by_seed += last.cost
            row[target] = np.minimum.reduceat(by_seed, first)

    def pack(self) -> Arrays:
        """Pack the search as named arrays, for a worker."""
        return self.hierarchy.pack() | pack_record(self.below, "below") | pack_record(self.in_core, "in_core")

    @classmethod
    def unpack(cls, arrays: Arrays) -> HierarchySearch:
        """Rebuild a search from the arrays of `pack`."""
        return cls(Hierarchy.unpack(arrays), *(unpack_record(Seeds, arrays, name) for name in ("below", "in_core")))
