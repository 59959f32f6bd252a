"""The parts of a graph, and a graph as plain arrays."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ..arrays.sparse import from_entries, from_rows
from ..arrays.types import Arrays, Bools, Ints
from .seeds import Seeds


def components(one: Ints, other: Ints, size: int) -> Ints:
    """Return a label for each of `size` items, the same for those that pairs link."""
    return connected_components(from_entries(np.ones(len(one)), one, other, (size, size)), directed=False)[1]


def strong_components(graph: csr_array) -> Ints:
    """Return a label for each node, the same for those with routes to each other and back."""
    return connected_components(graph, connection="strong")[1]


def reachable(graph: csr_array, nodes: Ints) -> Bools:
    """Tell to which nodes a route leads from any of some nodes. The costs play no part, but they must be finite."""
    size = graph.shape[0]
    nodes = np.unique(nodes)
    joined = Seeds(np.zeros_like(nodes), nodes, np.zeros(len(nodes))).as_sources(graph, 1)
    is_reached = np.zeros(size + 1, dtype=bool)
    is_reached[breadth_first_order(joined, size, return_predecessors=False)] = True
    return is_reached[:size]


def two_way(graph: csr_array) -> csr_array:
    """Return the graph with each edge in both directions. Two nodes may then have two edges between them."""
    back = graph.T.tocsr()
    before = graph.indptr[1:].repeat(np.diff(back.indptr))
    heads = np.insert(graph.indices, before, back.indices)
    return from_rows(np.insert(graph.data, before, back.data), heads, graph.indptr + back.indptr)


def leaving_only(graph: csr_array, nodes: Bools) -> csr_array:
    """Return the graph with all its nodes, but only the edges that leave some of them."""
    kept = np.flatnonzero(nodes)
    some = graph[kept]
    return from_rows(some.data, some.indices, some.indptr.repeat(np.diff(kept, prepend=-1, append=len(nodes))))


def pack_graph(graph: csr_array, prefix: str) -> Arrays:
    """Pack a graph as named arrays, for a worker."""
    return {f"{prefix}/cost": graph.data, f"{prefix}/indices": graph.indices, f"{prefix}/indptr": graph.indptr}


def unpack_graph(arrays: Arrays, prefix: str) -> csr_array:
    """Rebuild a graph from the arrays of `pack_graph`."""
    return from_rows(arrays[f"{prefix}/cost"], arrays[f"{prefix}/indices"], arrays[f"{prefix}/indptr"])
