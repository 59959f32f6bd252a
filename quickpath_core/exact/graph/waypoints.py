"""The upper-bound graph: a small graph of real routes, whose costs are therefore upper bounds.

Its routes follow roads, obstacle boundaries and a sparse mesh of clear walks. Its nodes are a few of the vertices, the
waypoints; every other vertex is tied to a near one. How good the bounds are decides only how much is pruned.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import Delaunay

from ...arrays.idioms import cheapest, offsets_of, rows
from ...arrays.sparse import from_entries, from_rows
from ...arrays.types import Bools, Floats, Ints
from ...geometry.ground import Ground
from ...geometry.layout import SEALED, Layout
from ...geometry.walking import walk_cost
from ...runtime.progress import Progress
from ...search.graphs import components, two_way
from ...search.trees import climb_to_roots, tree_from
from .upper_bounds import NEVER, UpperBounds

STEPS_BETWEEN_WAYPOINTS = 6.0  # along a road, in segments of the usual cost
CORNER_REACH = 10.0  # how far a corner may be from its waypoint, in boundary edges of the usual length
STRIP = 150_000  # vertices
STRIP_OVERLAP = 10_000  # vertices


@dataclass(frozen=True)
class Waypoints(UpperBounds):
    """The graph of the waypoints, and how the V vertices are tied to them."""

    vertex: Ints  # (waypoints,) ascending
    nearest: Ints  # (V,) each vertex's waypoint: on the same piece of ground, for a vertex that has one
    offset: Floats  # (V,) the cost between the vertex and its waypoint, whichever way is dearer
    walks: Ints  # (N, 2) the clear walks between vertices that its routes may take

    def among_vertices(self, layout: Layout) -> UpperBounds:
        """Return the waypoints' routes as a graph on all the vertices."""
        return UpperBounds.of(len(layout.xy), *_edges(layout, self.walks))


def build_waypoints(layout: Layout, ground: Ground, progress: Progress) -> Waypoints:
    """Return the waypoints of a layer in which one may walk anywhere."""
    degree = np.bincount(layout.ends.ravel(), minlength=len(layout.xy))
    is_waypoint = _road_waypoints(layout, degree, _edges(layout, layout.ends[:0])[3])
    progress(0.2, "Linking nearby roads")
    is_linked = is_waypoint | (degree == 1) | (layout.boundary_degree > 0)
    walks = clear_walks(layout.xy, layout.piece, is_linked, ground, progress.part(0.2, 0.8))
    walks = np.concatenate([layout.boundary, walks]).astype(np.int32)
    progress(0.9, "Linking nearby roads")
    return _join_waypoints(layout, degree, is_waypoint, _edges(layout, walks), walks)


def build_ride_waypoints(layout: Layout) -> Waypoints:
    """Return the waypoints of a layer in which one keeps to the roads and their directions."""
    degree = np.bincount(layout.ends.ravel(), minlength=len(layout.xy))
    there = layout.alpha * layout.length
    back = np.where(layout.two_way, there, NEVER)
    edges = layout.ends[:, 0], layout.ends[:, 1], there, back
    return _join_waypoints(layout, degree, _road_waypoints(layout, degree, back), edges, layout.ends[:0])


def clear_walks(xy: Floats, piece: Ints, is_linked: Bools, ground: Ground, progress: Progress) -> Ints:
    """Return the (N, 2) ends of a sparse mesh of clear walks among some of the vertices."""
    walks = _triangulate(xy, np.flatnonzero(is_linked & (piece != SEALED)), progress.part(0, 0.7))
    walks = walks[piece[walks[:, 0]] == piece[walks[:, 1]]]
    return walks[ground.clear(rows(xy, walks[:, 0]), rows(xy, walks[:, 1]), progress.part(0.7, 1))]


def _join_waypoints(
    layout: Layout, degree: Ints, is_waypoint: Bools, edges: tuple[Ints, Ints, Floats, Floats], walks: Ints
) -> Waypoints:
    """Tie the other vertices to the waypoints, and join the waypoints whose vertices are neighbours."""
    size = len(layout.xy)
    (a, b, there, back) = edges
    # A road's vertex is tied to a waypoint of its own road, so that routes along roads keep their true cost.
    tail = np.concatenate([a, b])
    head = np.concatenate([b, a])
    dearer = np.tile(back, 2)
    key = tail.astype(np.int64) * size + head
    step = np.flatnonzero(np.tile(np.arange(len(a)) < len(layout.ends), 2) | (degree[head] == 0))
    step = step[cheapest(key[step], dearer[step])]
    steps = from_rows(dearer[step], head[step], offsets_of(tail[step], size))
    parent = _tie(layout, steps, is_waypoint, degree == 0)

    # Add up each vertex's way from and to its waypoint.
    child = np.flatnonzero(parent != np.arange(size))
    step = step[key[step].searchsorted(parent[child] * size + child)]
    down, up = np.zeros((2, size))
    down[child] = np.concatenate([there, back])[step]
    up[child] = np.concatenate([back, there])[step]
    parent, down, up = climb_to_roots(parent, down, up)
    is_root = parent == np.arange(size)
    vertex = np.flatnonzero(is_root)
    waypoint = (is_root.cumsum(dtype=np.int32) - 1)[parent]
    between = np.flatnonzero(waypoint[a] != waypoint[b])
    a = a[between]
    b = b[between]
    there = there[between]
    back = back[between]
    upper_bounds = UpperBounds.of(
        len(vertex), waypoint[a], waypoint[b], down[a] + there + up[b], down[b] + back + up[a]
    )
    return Waypoints(
        upper_bounds.indptr,
        upper_bounds.indices,
        upper_bounds.outward,
        upper_bounds.inward,
        vertex,
        waypoint,
        np.maximum(down, up),
        walks,
    )


def _edges(layout: Layout, walks: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    """Return the segments and then the walks, as both ends, the cost there, and the cost back, which is never less."""
    beside = np.where(layout.open, layout.length, NEVER)
    ahead = np.minimum(layout.alpha * layout.length, beside)
    on_foot = walk_cost(rows(layout.xy, walks[:, 0]), rows(layout.xy, walks[:, 1]))
    a, b = np.concatenate([layout.ends, walks]).T
    return a, b, np.concatenate([ahead, on_foot]), np.concatenate([np.where(layout.two_way, ahead, beside), on_foot])


def _road_waypoints(layout: Layout, degree: Ints, cost: Floats) -> Bools:
    """Choose as waypoints the junctions, the ends of bridges, and a vertex every few segments.

    Dear segments count for more.
    """
    size = len(layout.xy)
    is_waypoint = degree > 2
    is_waypoint[layout.ends[cost >= NEVER]] = True
    barred = layout.ends[~layout.open].ravel()
    is_waypoint[barred[layout.piece[barred] != SEALED]] = True
    if not len(cost):
        return is_waypoint
    start, end = layout.ends.T
    roads = from_entries(np.sqrt(np.minimum(cost / np.median(cost), 100)), start, end, (size, size))
    group = components(start, end, size)
    member = np.empty(group.max() + 1, dtype=np.intp)
    member[group] = np.arange(size)
    is_waypoint[member[(np.bincount(group, weights=is_waypoint) == 0) & (degree[member] > 0)]] = True
    tree = tree_from(two_way(roads), np.flatnonzero(is_waypoint))
    hops = tree.cost
    parent = tree.parent
    child = np.flatnonzero(parent >= 0)
    is_waypoint[child] = hops[child] // STEPS_BETWEEN_WAYPOINTS != hops[parent[child]] // STEPS_BETWEEN_WAYPOINTS
    return is_waypoint


def _tie(layout: Layout, steps: csr_array, is_waypoint: Bools, off_road: Bools) -> Ints:
    """Return each vertex's parent on the way from its nearest waypoint.

    A waypoint, or a vertex with none, is its own.
    """

    tree = tree_from(steps, np.flatnonzero(is_waypoint))
    if len(layout.boundary):
        # Corners far from every road get waypoints of their own, one to a square.
        reach = CORNER_REACH * np.median(
            walk_cost(rows(layout.xy, layout.boundary[:, 0]), rows(layout.xy, layout.boundary[:, 1]))
        )
        far = np.flatnonzero(off_road & (tree.cost > reach))
        square = np.floor(layout.xy[far] / reach).astype(np.int64)
        key = (square[:, 0] * 1_000_003 + square[:, 1]) * 1_000_033 + layout.piece[far]
        tree = tree_from(steps, np.append(np.flatnonzero(is_waypoint), far[np.unique(key, return_index=True)[1]]))
    return np.where(tree.parent < 0, np.arange(len(off_road)), tree.parent).astype(np.int64)


def _triangulate(xy: Floats, sample: Ints, progress: Progress) -> Ints:
    """Return the (N, 2) Delaunay edges among some vertices.

    Very many vertices go in overlapping strips, to bound memory and each wait.
    """
    if len(sample) < 4:
        return sample[np.column_stack(np.triu_indices(len(sample), 1))]
    if len(sample) > STRIP:
        sample = sample[xy[sample, 0].argsort()]
    # A fixed nudge breaks the ties of exact grids and straight lines, on which Qhull is slow or fails.
    xy = rows(xy, sample) - xy[sample[0]]
    xy += np.random.default_rng(0).uniform(-1, 1, xy.shape) * max(1e-6 * np.ptp(xy, axis=0).max(), 1e-3)
    found = []
    for first in range(0, max(len(sample) - STRIP_OVERLAP, 1), STRIP - STRIP_OVERLAP):
        progress(first / len(sample), "Linking nearby roads")
        indptr, neighbour = Delaunay(xy[first : first + STRIP]).vertex_neighbor_vertices
        edges = np.column_stack([np.arange(len(indptr) - 1).repeat(np.diff(indptr)), neighbour])
        found.append(sample[first + edges[edges[:, 0] < edges[:, 1]]])
    return np.concatenate(found)
