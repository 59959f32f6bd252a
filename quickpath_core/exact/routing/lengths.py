"""The lengths of the routes that a matrix's searches find, without tracing each one."""

from __future__ import annotations

import numpy as np

from ...arrays.idioms import cheapest, rows
from ...arrays.records import select
from ...arrays.types import Floats, Ints
from ...geometry.vectors import norm
from ...search.trees import climb_to_roots
from ..graph.candidates import NONE
from .access import AccessEdges
from .engine import Engine


def tree_lengths(engine: Engine, previous: Ints, first: AccessEdges, last: AccessEdges) -> Floats:
    """Return the length of each target's route in one search, or NaN where it has no route.

    `previous` is for the graph's nodes, then for the targets. `last` has one edge for each node and target, in order.
    """
    size = engine.graph.size
    parent = np.append(previous[:size], -1)
    before_target = previous[size:]
    inner = np.flatnonzero((parent >= 0) & (parent < size))
    first = select(first, cheapest(first.node, first.cost))
    length = np.zeros(size + 1)
    length[first.node] = _edge_lengths(engine, first)
    length[inner] = norm(rows(engine.node_xy, inner) - rows(engine.node_xy, parent[inner]))
    parent[(parent < 0) | (parent > size)] = size  # the extra node ends every route
    length = climb_to_roots(parent, length)[1]

    target = np.flatnonzero(before_target >= 0)
    count = len(before_target)
    keys = last.node.astype(np.int64) * count + last.point
    last = select(last, keys.searchsorted(before_target[target].astype(np.int64) * count + target))
    lengths = np.full(count, np.nan)
    lengths[target] = length[last.node] + _edge_lengths(engine, last)
    return lengths


def stretch_lengths(onto: AccessEdges, off: AccessEdges) -> Floats:
    """Return the lengths of trips that walk onto a segment and off it again, row by row."""
    return onto.walk_m + abs(off.position - onto.position) + off.walk_m


def _edge_lengths(engine: Engine, edges: AccessEdges) -> Floats:
    length = edges.walk_m.copy()
    on_road = np.flatnonzero(edges.segment != NONE)
    met = engine.layout.point_on(edges.segment[on_road], edges.position[on_road])
    length[on_road] += norm(rows(engine.node_xy, edges.node[on_road]) - met)
    return length
