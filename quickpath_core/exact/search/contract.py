"""Shrinking a graph that will be searched many times, without changing any cost between the nodes that matter."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ...geometry.arrays import cheapest, expand, offsets_of
from ...progress import Progress

ROUNDS = 7
MOST_GROWTH = 12  # edges that removing one node may add


def contract(graph: csr_matrix, kept: int, progress: Progress) -> csr_matrix:
    """Bypass nodes of few edges by joining each way in to each way out. The last `kept` nodes stay, and stay last."""
    size = graph.shape[0]
    tail, head, cost = (
        np.arange(size, dtype=np.int64).repeat(np.diff(graph.indptr)),
        graph.indices.astype(np.int64),
        graph.data,
    )
    tie_break = np.random.default_rng(0).random(size)
    for done in range(ROUNDS):
        progress(done / ROUNDS, "Simplifying the graph")
        outs, ins = np.bincount(tail, minlength=size), np.bincount(head, minlength=size)
        growth = outs * ins - np.minimum(outs, ins) - outs - ins + tie_break
        goes = growth <= MOST_GROWTH
        goes[size - kept :] = False
        # Neighbours cannot go in one round, since each would be bypassed by way of the other.
        both = np.flatnonzero(goes[tail] & goes[head])
        goes[np.where(growth[tail[both]] > growth[head[both]], tail[both], head[both])] = False

        way_in, stay = np.flatnonzero(goes[head]), np.flatnonzero(~(goes[tail] | goes[head]))
        pair, way_out = expand((outs.cumsum() - outs)[head[way_in]], outs[head[way_in]])
        onward = tail[way_in[pair]] != head[way_out]
        way_in, way_out = way_in[pair[onward]], way_out[onward]
        tail, head = np.append(tail[stay], tail[way_in]), np.append(head[stay], head[way_out])
        cost = np.append(cost[stay], cost[way_in] + cost[way_out])
        edge = cheapest(tail * size + head, cost)
        tail, head, cost = tail[edge], head[edge], cost[edge]

    used = np.arange(size) >= size - kept
    used[tail] = used[head] = True
    number, size = used.cumsum(dtype=np.int32) - 1, int(used.sum())
    return csr_matrix((cost, number[head], offsets_of(number[tail], size).astype(np.int32)), shape=(size, size))
