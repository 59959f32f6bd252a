"""A layer: the roads of one way of travelling, with what it takes to find the useful walks to and from them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType

import numpy as np
from scipy.spatial import KDTree

from ...arrays.idioms import rows
from ...arrays.types import Floats, Ints
from ...geometry.ground import Ground
from ...geometry.layout import SEALED, Layout
from ...geometry.passages import Passages
from ...geometry.walking import walk_cost
from .beams import Beams, build_beams
from .blocks import Block, Pruner, Starts
from .fans import Fans
from .horizons import Chords, build_chords
from .upper_bounds import NEVER
from .waypoints import Waypoints

ELSEWHERE = SEALED - 1  # the piece of a waypoint that is left to another pass


@dataclass(frozen=True)
class Entrances:
    """F vertices on open ground, by which points are tied to the waypoints.

    A ride cannot get from one road network to another, so each of K networks on a piece of ground is pruned apart.
    """

    xy: Floats  # (F, 2)
    waypoint: Ints  # (K, F)
    offset: Floats  # (K, F) a bound on the cost between the two, either way; NEVER where there is none
    network: Ints  # for each waypoint, which of the K it belongs to


@dataclass(frozen=True)
class Layer:
    """The roads of one way of travelling, prepared for finding walks. A layer never changes once it is built."""

    ground: Ground
    layout: Layout
    fans: Fans
    waypoints: Waypoints
    ride_entrances: Entrances | None = None  # for the layer that is ridden
    by_sight: bool = False  # no route beats many of its walks, so only the obstacles rule them out

    @cached_property
    def beams(self) -> Beams:
        """The regions from which a walk to each vertex and segment can pay."""
        return build_beams(self.layout, self.fans, self.waypoints, riding=self.ride_entrances is not None)

    @cached_property
    def chords(self) -> Chords | None:
        """The detours that beat long walks. There are none among obstacles, nor in the ride, which is taken once."""
        if self.ride_entrances is not None or not self.ground.is_open:
            return None
        return build_chords(self.layout, self.waypoints)

    @cached_property
    def entrances(self) -> Entrances:
        """The vertices by which points are tied to the waypoints.

        On foot these are the layer's own vertices, and there is one network.
        """
        if self.ride_entrances is not None:
            return self.ride_entrances
        vertex = np.flatnonzero(self.layout.piece != SEALED)
        waypoints = self.waypoints
        network = np.zeros(waypoints.size, dtype=np.int8)
        return Entrances(
            rows(self.layout.xy, vertex), waypoints.nearest[None, vertex], waypoints.offset[None, vertex], network
        )

    @cached_property
    def entrance_index(self) -> KDTree:
        """A k-d tree of the entrances' positions."""
        return KDTree(self.entrances.xy, balanced_tree=False, compact_nodes=False)

    @cached_property
    def passages(self) -> Passages:
        """The roads through the obstacles and the built-up ground, on which a trip may start or end."""
        return Passages(self.layout)

    def own_starts(self, vertices: Ints) -> list[Starts]:
        """Return some of the layer's vertices as starts, each tied to its waypoint."""
        xy = rows(self.layout.xy, vertices)
        waypoints = self.waypoints
        return [Starts(xy, self.layout.piece[vertices], waypoints.nearest[vertices], waypoints.offset[vertices])]

    def tie(self, xy: Floats, piece: Ints) -> list[Starts]:
        """Tie open points to each network, by a near entrance that they can see if there is one."""
        entrances = self.entrances
        loose = np.arange(len(xy))
        waypoint = np.zeros((len(entrances.waypoint), len(xy)), dtype=np.int32)
        offset = np.full(waypoint.shape, NEVER)
        for count in np.unique(np.minimum([1, 8, 64], len(entrances.xy))).tolist():
            if not len(loose) or not count:
                break
            near = self.entrance_index.query(xy[loose], count)[1].reshape(-1, count)
            seen = self.ground.clear(xy[loose].repeat(count, axis=0), rows(entrances.xy, near.ravel())).reshape(
                -1, count
            )
            found = seen.any(axis=1)
            tied = loose[found]
            entrance = near[found, seen[found].argmax(axis=1)]
            waypoint[:, tied] = entrances.waypoint[:, entrance]
            offset[:, tied] = walk_cost(xy[tied], entrances.xy[entrance]) + entrances.offset[:, entrance]
            loose = loose[~found]
        return [Starts(xy, piece, *on_network) for on_network in zip(waypoint, offset, strict=True)]

    def leaves(
        self, starts: list[Starts], leaf_starts: int, is_leaf: Callable[[Block], bool], loops: ModuleType | None = None
    ) -> Iterator[Block]:
        """Yield blocks of the starts with the waypoints that they may need, network by network."""
        piece = self.layout.piece[self.waypoints.vertex]
        riding = self.ride_entrances is not None
        for network, on_network in enumerate(starts):
            here = np.where((self.entrances.network == network) | (piece == SEALED), piece, ELSEWHERE)
            yield from Pruner(
                self.beams, self.waypoints, here, riding, on_network, leaf_starts, is_leaf, loops
            ).leaves()
