"""Travel by headway: each boarding waits half the headway, so the graph is static. Times are seconds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ..arrays.sparse import from_entries, transposed
from ..arrays.types import Floats, Ints
from ..model.transit import Transit
from ..search.trees import SearchTree, tree_from
from .journeys import Journey, Ride, rides_along
from .streets import Changes, Links


@dataclass(frozen=True)
class HeadwayGraph:
    """Node c is being on board as a vehicle leaves call c. Each stop has a node to get on, and a node to get off."""

    calls: int
    stops: int
    forward: csr_array

    @classmethod
    def of(cls, transit: Transit, changes: Changes) -> HeadwayGraph:
        """Build the graph of all the lines."""
        calls = transit.calls
        runs = transit.runs
        count = len(calls.stop)
        stops = len(transit.stops.xy)
        wait_s = runs.headway_s.repeat(np.diff(runs.offsets)) / 2
        hop = np.delete(np.arange(count), runs.offsets[1:] - 1)
        boards = hop[calls.pickup[hop]]
        alights = hop[calls.drop_off[hop + 1]]
        stays = hop[np.isin(hop + 1, hop)]
        edges = [
            (count + calls.stop[boards], boards, wait_s[boards]),
            (stays, stays + 1, calls.depart_s[stays + 1] - calls.depart_s[stays]),
            (alights, count + stops + calls.stop[alights + 1], calls.arrive_s[alights + 1] - calls.depart_s[alights]),
            (count + stops + changes.from_stop, count + changes.to_stop, np.maximum(changes.seconds, changes.least_s)),
        ]
        tail, head, seconds = (np.concatenate(column) for column in zip(*edges, strict=True))
        return cls(count, stops, from_entries(seconds, tail, head, (count + 2 * stops,) * 2))

    @cached_property
    def backward(self) -> csr_array:
        """The graph with each edge reversed."""
        return transposed(self.forward)

    def search(self, stop: Ints, seconds: Floats, reverse: bool) -> HeadwayTree:
        """Search from some stops, each after its own seconds, or with `reverse` towards them."""
        getting_on = self.calls + np.arange(self.stops)
        getting_off = getting_on + self.stops
        if reverse:
            return HeadwayTree(tree_from(self.backward, getting_off[stop], seconds), getting_on, self.calls, reverse)
        return HeadwayTree(tree_from(self.forward, getting_on[stop], seconds), getting_off, self.calls, reverse)


@dataclass(frozen=True)
class HeadwayTree:
    """The quickest journeys of at least one ride between some seeds and every stop."""

    tree: SearchTree
    stop_node: Ints
    calls: int
    reverse: bool

    @property
    def seconds(self) -> Floats:
        """The time of each stop."""
        return self.tree.cost[self.stop_node]

    @property
    def seed(self) -> Ints:
        """The position of the seed of each stop that has a time."""
        return self.tree.seed[self.stop_node]

    def journey(self, stop: int) -> Journey:
        """Return the rides between a stop that has a time and its seed, in travel order."""
        nodes = self.tree.nodes_to(self.stop_node[stop])
        return [
            Ride(first, last + 1) for first, last in rides_along(nodes[::-1] if self.reverse else nodes, self.calls)
        ]


@dataclass(frozen=True)
class HeadwaySearch:
    """The journeys by headway between each of some sources and any points."""

    graph: HeadwayGraph
    sources: Links
    reverse: bool

    def seconds(self, source: int, targets: Links, bound_s: Floats, pulse: Callable[[], None]) -> Floats:
        """Return the time between one source and each target."""
        return targets.least(self._tree(source).seconds[targets.stop] + targets.seconds)

    def journeys(
        self, source: int, targets: Links, points: Ints, seconds: Floats, pulse: Callable[[], None]
    ) -> list[Journey]:
        """Return the journeys between one source and those targets, which have these times."""
        tree = self._tree(source)
        total = tree.seconds[targets.stop] + targets.seconds
        legs = [targets.of_point(point) for point in points]
        return [tree.journey(targets.stop[some][total[some].argmin()]) for some in legs]

    def _tree(self, source: int) -> HeadwayTree:
        legs = self.sources.of_point(source)
        return self.graph.search(self.sources.stop[legs], self.sources.seconds[legs], self.reverse)
