"""A layer: the roads of one way of travelling, with what it takes to find the useful walks to and from them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ...geometry.arrays import rows
from ...geometry.ground import Ground
from ...geometry.layout import SEALED, Layout
from ...geometry.walking import walk_cost
from ...model import Floats, Ints
from .beams import Beams, build_beams
from .blocks import Block, Pruner, Starts
from .fans import Fans
from .landmarks import Landmarks
from .upper_bounds import NEVER

ELSEWHERE = SEALED - 1  # the piece of a landmark that is left to another pass


@dataclass(frozen=True)
class Footholds:
    """F vertices on open ground, by which points are tied to the landmarks.

    A ride cannot get from one road network to another, so each of K networks on a piece of ground is pruned apart.
    """

    xy: Floats  # (F, 2)
    landmark: Ints  # (K, F)
    offset: Floats  # (K, F) a bound on the cost between the two, either way; NEVER where there is none
    network: Ints  # for each landmark, which of the K it belongs to


@dataclass(frozen=True)
class Layer:
    """Never changed once built."""

    ground: Ground
    layout: Layout
    fans: Fans
    landmarks: Landmarks
    ride_footholds: Footholds | None = None  # for the layer that is ridden
    by_sight: bool = False  # no route beats many of its walks, so only the obstacles rule them out

    @cached_property
    def beams(self) -> Beams:
        """The regions from which a walk to each vertex and segment can pay."""
        return build_beams(self.layout, self.fans, self.landmarks, riding=self.ride_footholds is not None)

    @cached_property
    def footholds(self) -> Footholds:
        """Where one may walk anywhere, these are the layer's own vertices, and there is one network."""
        if self.ride_footholds is not None:
            return self.ride_footholds
        vertex, landmarks = np.flatnonzero(self.layout.piece != SEALED), self.landmarks
        network = np.zeros(landmarks.size, dtype=np.int8)
        return Footholds(
            rows(self.layout.xy, vertex), landmarks.nearest[None, vertex], landmarks.offset[None, vertex], network
        )

    @cached_property
    def foothold_index(self) -> KDTree:
        """Of the footholds' positions."""
        return KDTree(self.footholds.xy, balanced_tree=False, compact_nodes=False)

    def own_starts(self, vertices: Ints) -> list[Starts]:
        """Some of the layer's vertices, as they hang on its landmarks."""
        xy, landmarks = rows(self.layout.xy, vertices), self.landmarks
        return [Starts(xy, self.layout.piece[vertices], landmarks.nearest[vertices], landmarks.offset[vertices])]

    def tie(self, xy: Floats, piece: Ints) -> list[Starts]:
        """For each network, the open points as they hang on it by a near foothold that they can see, if any."""
        footholds, loose = self.footholds, np.arange(len(xy))
        landmark = np.zeros((len(footholds.landmark), len(xy)), dtype=np.int32)
        offset = np.full(landmark.shape, NEVER)
        for count in np.unique(np.minimum([1, 8, 64], len(footholds.xy))).tolist():
            if not len(loose) or not count:
                break
            near = self.foothold_index.query(xy[loose], count)[1].reshape(-1, count)
            seen = self.ground.clear(xy[loose].repeat(count, axis=0), rows(footholds.xy, near.ravel())).reshape(
                -1, count
            )
            found = seen.any(axis=1)
            tied, foothold = loose[found], near[found, seen[found].argmax(axis=1)]
            landmark[:, tied] = footholds.landmark[:, foothold]
            offset[:, tied] = walk_cost(xy[tied], footholds.xy[foothold]) + footholds.offset[:, foothold]
            loose = loose[~found]
        return [Starts(xy, piece, *hung) for hung in zip(landmark, offset, strict=True)]

    def leaves(self, starts: list[Starts], leaf_starts: int, is_leaf: Callable[[Block], bool]) -> Iterator[Block]:
        """Blocks of the starts with the landmarks that they may need, network by network."""
        piece, riding = self.layout.piece[self.landmarks.vertex], self.ride_footholds is not None
        for network, hung in enumerate(starts):
            here = np.where((self.footholds.network == network) | (piece == SEALED), piece, ELSEWHERE)
            yield from Pruner(self.beams, self.landmarks, here, riding, hung, leaf_starts, is_leaf).leaves()
