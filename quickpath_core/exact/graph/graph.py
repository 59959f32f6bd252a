"""The transportation graph: vertices, the stops where walks meet roads, and the edges between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ...arrays.idioms import cheapest, distinct_pairs, offsets_of, run_starts
from ...arrays.records import select, stack
from ...arrays.sparse import from_rows
from ...arrays.types import Bools, Floats, Ints
from ...geometry.layout import Layout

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
    def matrix(self) -> csr_array:
        """The costs as a SciPy matrix, whose explicit zeros are edges."""
        return from_rows(self.cost, self.indices, self.indptr)

    @cached_property
    def transposed(self) -> csr_array:
        """The matrix of costs with every edge reversed."""
        return self.matrix.T.tocsr()

    def directed(self, reverse: bool) -> csr_array:
        """Return the matrix on which a search from some sources runs. With `reverse`, travel is to the sources."""
        return self.transposed if reverse else self.matrix

    def node_xy(self, layout: Layout) -> Floats:
        """Return the (size, 2) positions of the nodes."""
        return np.concatenate([layout.xy, layout.point_on(self.stop_segment, self.stop_position)])

    def edge_segment(self, tail: Ints, head: Ints) -> Ints:
        """Return the segment of each of some edges that exist, or WALK for a walk."""
        return self.segment[self._edge_keys.searchsorted(tail.astype(np.int64) * self.size + head)]

    def next_node(self, layout: Layout, segment: Ints, position: Floats, sense: Ints) -> tuple[Ints, Floats]:
        """Return the first node met from a position on a segment, and how far it is.

        `sense` is +1 for forwards and -1 for backwards.
        """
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
        """Each stop's segment and position as one complex number. The last key stands for no stop, at either end.

        Complex numbers sort by their real part first, and `searchsorted` has no quick way to take two keys.
        """
        return np.append(self.stop_segment + 1j * self.stop_position, 2.0**52)


def assemble(layout: Layout, links: Links) -> Graph:
    """Chain the stops along each segment, and add the walks."""
    stop_segment, stop_position, other_end = _stops(layout, links)
    size = len(layout.xy) + len(stop_segment)
    edges = stack([*_along_roads(layout, stop_segment, stop_position), *_on_foot(links, other_end)])
    kept = _cheapest_between(edges, size)
    indptr = offsets_of(edges.tail[kept], size).astype(np.int32)
    head = edges.head[kept].astype(np.int32, copy=False)
    return Graph(indptr, head, edges.cost[kept], edges.segment[kept], stop_segment, stop_position)


@dataclass(frozen=True)
class _Edges:
    tail: Ints
    head: Ints
    cost: Floats
    segment: Ints


def _stops(layout: Layout, links: Links) -> tuple[Ints, Floats, Ints]:
    """Return the segment and position of each stop, and the node at which each link ends."""
    on_road = np.flatnonzero(links.vertex < 0)
    segment = links.segment[on_road]
    position = links.position[on_road]
    first, stop = distinct_pairs(segment, position)
    other_end = links.vertex.copy()
    other_end[on_road] = len(layout.xy) + stop
    return segment[first].astype(np.int32), position[first].astype(float), other_end


def _along_roads(layout: Layout, stop_segment: Ints, stop_position: Floats) -> tuple[_Edges, _Edges]:
    """Return the edges forwards and backwards on the roads. A stop ends one stretch and starts the next."""
    stretches = np.bincount(stop_segment, minlength=len(layout.ends)) + 1
    segment = np.arange(len(layout.ends), dtype=np.int32).repeat(stretches)
    stop = np.arange(len(stop_segment))
    (tail, head) = layout.ends[segment].T
    since = np.zeros(len(segment))
    until = layout.length[segment]
    before = stop_segment + stop
    head[before] = tail[before + 1] = len(layout.xy) + stop
    until[before] = since[before + 1] = stop_position
    cost = (until - since) * layout.alpha[segment]
    two_way = np.flatnonzero(layout.two_way[segment])
    return _Edges(tail, head, cost, segment), select(_Edges(head, tail, cost, segment), two_way)


def _on_foot(links: Links, other_end: Ints) -> tuple[_Edges, _Edges]:
    segment = np.full(len(other_end), WALK, np.int32)
    out = select(_Edges(links.start, other_end, links.cost, segment), np.flatnonzero(links.out))
    return out, select(_Edges(other_end, links.start, links.cost, segment), np.flatnonzero(links.back))


def _cheapest_between(edges: _Edges, size: int) -> Ints:
    """Return the cheapest edge from each node to each other, in order. To save memory, only rivals are compared."""
    key = edges.tail.astype(np.int64) * size + edges.head
    order = key.argsort(kind="stable").astype(np.int32)
    key = key[order]
    is_first = run_starts(key)
    is_kept = is_first & np.roll(is_first, -1)
    rivals = np.flatnonzero(~is_kept)
    is_kept[rivals[cheapest(key[rivals], edges.cost[order[rivals]])]] = True
    return order[is_kept]
