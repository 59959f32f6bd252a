"""Narrower wedges for the cones at vertices, now that the search has shown how each vertex is reached.

A fan holds the directions in which any quickest path may leave a vertex. Of these, a direction is useless if the
route to the vertex and a walk on in that direction can be cut short.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays.idioms import rows
from ...arrays.records import select
from ...arrays.types import Floats, Ints
from ...geometry.layout import Layout
from ...geometry.vectors import heading, norm
from ...geometry.walking import GRAZE, SLACK
from ..graph.graph import WALK
from ..routing.anchors import Anchors
from ..routing.tree import Tree

SHORTEST_STEP = 1e-3  # metres; a shorter one has no reliable direction


def narrowed(tree: Tree, anchors: Anchors) -> Anchors:
    """Return the anchors without the useless directions, and without the cones that have no other."""
    layout = tree.engine.layout
    node_xy = tree.engine.node_xy
    cone = np.flatnonzero((anchors.length == 0) & (anchors.node >= 0))
    cone = cone[tree.search.parent[anchors.node[cone]] >= 0]
    vertex = anchors.node[cone]
    previous = tree.search.parent[anchors.node[cone]]
    segment = tree.engine.graph.edge_segment(*((vertex, previous) if tree.reverse else (previous, vertex)))
    step = rows(node_xy, vertex) - rows(node_xy, previous)
    arrival = heading(step)
    length = norm(step)

    # Only where the traveller is free to shift: at a corner with no road, or among open roads with no obstacle.
    boundary_edges = layout.boundary_degree[vertex]
    can_shift = ~layout.pinned[vertex]
    is_corner = can_shift & (boundary_edges == 2)
    in_the_open = can_shift & (boundary_edges == 0)
    # After a ride, leaving a little earlier is quicker beyond the angle arccos α. After a walk any bend is a detour.
    half = np.arccos(np.append(layout.alpha, 1.0)[np.where(segment == WALK, -1, segment)].clip(max=1))
    start = arrival - half
    width = np.where(half > 0, 2 * half, -np.inf)
    start[is_corner], width[is_corner] = _around_corner(layout, vertex[is_corner], arrival[is_corner])

    free = (is_corner | in_the_open) & (length > SHORTEST_STEP)
    cone = cone[free]
    pad = 2 * SLACK + 4 * GRAZE / length[free]
    # Both arcs are at most about half a turn wide, so they overlap in one piece, found from the wedge's middle.
    wedge_half = anchors.wedge_width[cone] / 2
    arc_half = width[free].clip(-1) / 2
    middle = anchors.wedge_start[cone] + wedge_half
    offset = _signed(start[free] + arc_half - middle)
    low = np.maximum(offset - arc_half - pad, -wedge_half)
    high = np.minimum(offset + arc_half + pad, wedge_half)
    wedge_start = anchors.wedge_start.copy()
    wedge_width = anchors.wedge_width.copy()
    wedge_start[cone] = middle + low
    wedge_width[cone] = high - low
    return select(replace(anchors, wedge_start=wedge_start, wedge_width=wedge_width), np.flatnonzero(wedge_width >= 0))


def _around_corner(layout: Layout, corner: Ints, arrival: Floats) -> tuple[Floats, Floats]:
    """Return the corner's shadow, from straight on round to the boundary, as (start, width). It is negative if none."""
    into, turn = layout.turn_at(corner)
    half_turn = turn / 2
    # The obstacle is on the left of a walk that goes the boundary's way, and on the right of one that goes against it.
    off_tangent = _signed(arrival - into - half_turn)
    with_boundary = abs(off_tangent) <= np.pi / 2
    width = abs(half_turn) + np.where(with_boundary, -off_tangent, _signed(off_tangent + np.pi))
    return np.where(with_boundary, arrival, arrival - width), width


def _signed(angle: Floats) -> Floats:
    """Return the angle between -π and π that points in the same direction."""
    return (angle + np.pi) % (2 * np.pi) - np.pi
