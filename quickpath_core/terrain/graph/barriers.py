"""A copy of an engine in which some pieces of road cannot be travelled. It shares the cells with the original."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from ...arrays.idioms import expand
from ...arrays.sparse import from_rows
from ...arrays.types import Floats, Ints
from .engine import Engine

AT_PLACE_M = 0.01


def with_barriers(engine: Engine, closed: Ints, barred: Floats) -> Engine:
    """Close some of `engine.ways`, and all the edges of the nodes at the (N, 2) barred places.

    An edge between the two nodes of a closed piece goes too, even if it is a walk or another road.
    """
    ways = engine.ways
    minutes = ways.minutes.copy()
    minutes[closed] = np.inf
    is_barred = np.zeros(ways.nodes.shape, dtype=bool)
    if len(barred):
        places = KDTree(barred)
        metres = [places.query(xy, distance_upper_bound=AT_PLACE_M)[0] for xy in (ways.start, ways.end)]
        is_barred = np.isfinite(np.column_stack(metres))
        minutes[is_barred.any(axis=1)] = np.inf
    ride = engine.ride
    on_foot = len(minutes) if ride is None else ride.first_way[0]
    pairs = ways.nodes[closed[closed < on_foot]]
    nodes = ways.nodes[:on_foot][is_barred[:on_foot]]
    forwards, backwards = (_without(engine.graph(reverse), pairs, nodes) for reverse in (False, True))
    if ride is not None:
        ride = replace(ride, edges=replace(ride.edges, minutes_of_ways=minutes))
    return engine.with_roads(replace(ways, minutes=minutes), (forwards, backwards), ride)


def _without(graph: csr_array, pairs: Ints, nodes: Ints) -> csr_array:
    """Return the graph without the edges between some (N, 2) pairs of nodes, and without those of some nodes."""
    minutes = graph.data.copy()
    tail, head = np.concatenate([pairs, pairs[:, ::-1]]).T
    pair, edge = expand(graph.indptr[tail], graph.indptr[tail + 1] - graph.indptr[tail])
    minutes[edge[graph.indices[edge] == head[pair]]] = np.inf
    minutes[expand(graph.indptr[nodes], graph.indptr[nodes + 1] - graph.indptr[nodes])[1]] = np.inf
    minutes[np.isin(graph.indices, nodes)] = np.inf
    return from_rows(minutes, graph.indices, graph.indptr)
