"""The transportation graph: vertices, the stops where walks meet roads, and the edges between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix

from ...geometry.arrays import cheapest, offsets_of
from ...geometry.layout import Layout
from ...model import Bools, Floats, Ints

WALK = -1  # the segment of an edge or a leg that is off the roads


@dataclass(frozen=True)
class Links:
    """The walks that the graph keeps, each from a vertex to another or to a point on a segment."""

    start: Ints
    vertex: Ints  # -1 for a point on a segment
    segment: Ints
    position: Floats
    cost: Floats
    out: Bools  # usable from the start
    back: Bools  # usable towards it


@dataclass(frozen=True)
class Graph:
    """A directed graph in CSR form. Nodes are the layout's V vertices, then the stops, by segment and position."""

    indptr: Ints
    indices: Ints  # ascending within a row
    cost: Floats
    segment: Ints  # for each edge, or WALK
    stop_segment: Ints
    stop_position: Floats

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.indptr) - 1

    @property
    def tails(self) -> Ints:
        """The node at which each edge starts."""
        return np.arange(self.size).repeat(np.diff(self.indptr))

    @cached_property
    def matrix(self) -> csr_matrix:
        """The costs as a SciPy matrix, whose explicit zeros are edges."""
        return csr_matrix((self.cost, self.indices, self.indptr), shape=(self.size, self.size))

    @cached_property
    def transposed(self) -> csr_matrix:
        """The same with every edge turned round."""
        return self.matrix.T.tocsr()

    def node_xy(self, layout: Layout) -> Floats:
        """(size, 2) where the nodes are."""
        return np.concatenate([layout.xy, layout.point_on(self.stop_segment, self.stop_position)])

    def edge_segment(self, tail: Ints, head: Ints) -> Ints:
        """The segment, or WALK, of edges that exist."""
        return self.segment[self._edge_keys.searchsorted(tail.astype(np.int64) * self.size + head)]

    def next_node(self, layout: Layout, segment: Ints, position: Floats, sense: Ints) -> tuple[Ints, Floats]:
        """The first node met from a position on a segment, going forwards (+1) or backwards (-1), and how far it is."""
        key = segment + 1j * position
        forwards = sense > 0
        stop = np.where(forwards, self._stop_keys.searchsorted(key), self._stop_keys.searchsorted(key, "right") - 1)
        found = self._stop_keys[stop]
        on_segment = found.real == segment
        node = np.where(on_segment, len(layout.xy) + stop, layout.ends[segment, forwards.astype(np.intp)])
        return node, abs(np.where(on_segment, found.imag, layout.length[segment] * forwards) - position)

    @cached_property
    def _edge_keys(self) -> Ints:
        return self.tails.astype(np.int64) * self.size + self.indices

    @cached_property
    def _stop_keys(self) -> Floats:
        """Complex numbers sort by their real part first. The last key stands for no stop, at either end."""
        return np.append(self.stop_segment + 1j * self.stop_position, 2.0**52)


def assemble(layout: Layout, links: Links) -> Graph:
    """Chain the stops along each segment, and add the walks."""
    on_road = np.flatnonzero(links.vertex < 0)
    stops, stop = np.unique(links.segment[on_road] + 1j * links.position[on_road], return_inverse=True)
    stop_segment, stop_position = stops.real.astype(np.int32), stops.imag.copy()
    size = len(layout.xy) + len(stops)
    other_end = links.vertex.copy()
    other_end[on_road] = len(layout.xy) + stop

    # A stop ends one stretch of its segment and starts the next.
    segment = np.arange(len(layout.ends), dtype=np.int32).repeat(
        np.bincount(stop_segment, minlength=len(layout.ends)) + 1
    )
    (tail, head), since, until = layout.ends[segment].T, np.zeros(len(segment)), layout.length[segment]
    before = stop_segment + np.arange(len(stops))
    head[before] = tail[before + 1] = np.arange(len(layout.xy), size)
    until[before] = since[before + 1] = stop_position
    ride, two_way = (until - since) * layout.alpha[segment], layout.two_way[segment]

    tails = np.concatenate([tail, head[two_way], links.start[links.out], other_end[links.back]])
    heads = np.concatenate([head, tail[two_way], other_end[links.out], links.start[links.back]])
    cost = np.concatenate([ride, ride[two_way], links.cost[links.out], links.cost[links.back]])
    segment = np.concatenate([segment, segment[two_way], np.full(links.out.sum() + links.back.sum(), WALK, np.int32)])
    edge = cheapest(tails.astype(np.int64) * size + heads, cost)
    indptr = offsets_of(tails[edge], size).astype(np.int32)
    return Graph(indptr, heads[edge].astype(np.int32), cost[edge], segment[edge], stop_segment, stop_position)
