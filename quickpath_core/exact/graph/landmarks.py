"""The upper-bound graph: a small graph of real routes, whose costs are therefore upper bounds.

Its routes follow roads, obstacle boundaries and a sparse mesh of clear walks. Its nodes are a few of the vertices, the
landmarks; every other vertex hangs on a near one. How good the bounds are decides only how much is pruned.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import Delaunay

from ...geometry.arrays import cheapest, offsets_of, rows
from ...geometry.ground import Ground
from ...geometry.layout import SEALED, Layout
from ...geometry.walking import walk_cost
from ...model import Bools, Floats, Ints
from ...progress import Progress
from .upper_bounds import NEVER, UpperBounds

STEPS_BETWEEN_LANDMARKS = 6.0  # along a road, in segments of the usual cost
CORNER_REACH = 10.0  # how far a corner may be from its landmark, in boundary edges of the usual length
STRIP, STRIP_OVERLAP = 150_000, 10_000  # vertices


@dataclass(frozen=True)
class Landmarks(UpperBounds):
    """The graph of the landmarks, and how the V vertices hang on them."""

    vertex: Ints  # (landmarks,) ascending
    nearest: Ints  # (V,) each vertex's landmark: on the same piece of ground, for a vertex that has one
    offset: Floats  # (V,) the cost between the vertex and its landmark, whichever way is dearer
    walks: Ints  # (N, 2) the clear walks between vertices that its routes may take

    def among_vertices(self, layout: Layout) -> UpperBounds:
        """The same routes as a graph on all the vertices."""
        return UpperBounds.of(len(layout.xy), *_edges(layout, self.walks))


def build_landmarks(layout: Layout, ground: Ground, progress: Progress) -> Landmarks:
    """The landmarks of a layer in which one may walk anywhere."""
    degree = np.bincount(layout.ends.ravel(), minlength=len(layout.xy))
    is_landmark = _road_landmarks(layout, degree, _edges(layout, layout.ends[:0])[3])
    progress(0.2, "Linking nearby roads")
    is_linked = is_landmark | (degree == 1) | (layout.boundary_degree > 0)
    walks = clear_walks(layout.xy, layout.piece, is_linked, ground, progress.part(0.2, 0.8))
    walks = np.concatenate([layout.boundary, walks]).astype(np.int32)
    progress(0.9, "Linking nearby roads")
    return _join_landmarks(layout, degree, is_landmark, _edges(layout, walks), walks)


def build_ride_landmarks(layout: Layout) -> Landmarks:
    """The landmarks of a layer in which one keeps to the roads and their directions."""
    degree = np.bincount(layout.ends.ravel(), minlength=len(layout.xy))
    there = layout.alpha * layout.length
    back = np.where(layout.two_way, there, NEVER)
    edges = layout.ends[:, 0], layout.ends[:, 1], there, back
    return _join_landmarks(layout, degree, _road_landmarks(layout, degree, back), edges, layout.ends[:0])


def clear_walks(xy: Floats, piece: Ints, is_linked: Bools, ground: Ground, progress: Progress) -> Ints:
    """(N, 2) a sparse mesh of clear walks among some of the vertices."""
    walks = _triangulate(xy, np.flatnonzero(is_linked & (piece != SEALED)), progress.part(0, 0.7))
    walks = walks[piece[walks[:, 0]] == piece[walks[:, 1]]]
    return walks[ground.clear(rows(xy, walks[:, 0]), rows(xy, walks[:, 1]), progress.part(0.7, 1))]


def _join_landmarks(
    layout: Layout, degree: Ints, is_landmark: Bools, edges: tuple[Ints, Ints, Floats, Floats], walks: Ints
) -> Landmarks:
    """Hang the other vertices on the landmarks, and join the landmarks whose vertices are neighbours."""
    size, (a, b, there, back) = len(layout.xy), edges
    # A road's vertex hangs on a landmark of its own road, so that routes along roads keep their true cost.
    tail, head, dearer = np.concatenate([a, b]), np.concatenate([b, a]), np.tile(back, 2)
    key = tail.astype(np.int64) * size + head
    step = np.flatnonzero(np.tile(np.arange(len(a)) < len(layout.ends), 2) | (degree[head] == 0))
    step = step[cheapest(key[step], dearer[step])]
    steps = csr_matrix((dearer[step], head[step], offsets_of(tail[step], size).astype(np.int32)), shape=(size, size))
    parent = _hang(layout, steps, is_landmark, degree == 0)

    # Add up each vertex's way from and to its landmark, twice as many steps at a time.
    child = np.flatnonzero(parent != np.arange(size))
    step = step[key[step].searchsorted(parent[child] * size + child)]
    down, up = np.zeros((2, size))
    down[child], up[child] = np.concatenate([there, back])[step], np.concatenate([back, there])[step]
    while (parent[parent] != parent).any():
        down, up, parent = down + down[parent], up + up[parent], parent[parent]
    is_root = parent == np.arange(size)
    vertex, landmark = np.flatnonzero(is_root), (is_root.cumsum(dtype=np.int32) - 1)[parent]
    between = np.flatnonzero(landmark[a] != landmark[b])
    a, b, there, back = a[between], b[between], there[between], back[between]
    upper_bounds = UpperBounds.of(
        len(vertex), landmark[a], landmark[b], down[a] + there + up[b], down[b] + back + up[a]
    )
    return Landmarks(
        upper_bounds.indptr,
        upper_bounds.indices,
        upper_bounds.outward,
        upper_bounds.inward,
        vertex,
        landmark,
        np.maximum(down, up),
        walks,
    )


def _edges(layout: Layout, walks: Ints) -> tuple[Ints, Ints, Floats, Floats]:
    """The segments, then the walks: both ends, the cost there, and the cost back, which is never less."""
    beside = np.where(layout.open, layout.length, NEVER)
    ahead = np.minimum(layout.alpha * layout.length, beside)
    on_foot = walk_cost(rows(layout.xy, walks[:, 0]), rows(layout.xy, walks[:, 1]))
    a, b = np.concatenate([layout.ends, walks]).T
    return a, b, np.concatenate([ahead, on_foot]), np.concatenate([np.where(layout.two_way, ahead, beside), on_foot])


def _road_landmarks(layout: Layout, degree: Ints, cost: Floats) -> Bools:
    """Junctions, the ends of bridges, and a vertex every few segments between; dear segments count for more."""
    size = len(layout.xy)
    is_landmark = degree > 2
    is_landmark[layout.ends[cost >= NEVER]] = True
    barred = layout.ends[~layout.open].ravel()
    is_landmark[barred[layout.piece[barred] != SEALED]] = True
    if not len(cost):
        return is_landmark
    roads = csr_matrix((np.sqrt(np.minimum(cost / np.median(cost), 100)), layout.ends.T), shape=(size, size))
    group = connected_components(roads, directed=False)[1]
    member = np.empty(group.max() + 1, dtype=np.intp)
    member[group] = np.arange(size)
    is_landmark[member[(np.bincount(group, weights=is_landmark) == 0) & (degree[member] > 0)]] = True
    hops, parent, _ = dijkstra(roads, False, np.flatnonzero(is_landmark), return_predecessors=True, min_only=True)
    child = np.flatnonzero(parent >= 0)
    is_landmark[child] = hops[child] // STEPS_BETWEEN_LANDMARKS != hops[parent[child]] // STEPS_BETWEEN_LANDMARKS
    return is_landmark


def _hang(layout: Layout, steps: csr_matrix, is_landmark: Bools, off_road: Bools) -> Ints:
    """Each vertex's parent on the way from its nearest landmark. A landmark, or a vertex with none, is its own."""

    def search(landmarks: Ints) -> tuple[Floats, Ints]:
        if not len(landmarks):
            return np.full(len(off_road), np.inf), np.full(len(off_road), -1)
        return dijkstra(steps, True, landmarks, return_predecessors=True, min_only=True)[:2]

    offset, parent = search(np.flatnonzero(is_landmark))
    if len(layout.boundary):
        # Corners far from every road get landmarks of their own, one to a square.
        reach = CORNER_REACH * np.median(
            walk_cost(rows(layout.xy, layout.boundary[:, 0]), rows(layout.xy, layout.boundary[:, 1]))
        )
        far = np.flatnonzero(off_road & (offset > reach))
        square = np.floor(layout.xy[far] / reach).astype(np.int64)
        key = (square[:, 0] * 1_000_003 + square[:, 1]) * 1_000_033 + layout.piece[far]
        parent = search(np.append(np.flatnonzero(is_landmark), far[np.unique(key, return_index=True)[1]]))[1]
    return np.where(parent < 0, np.arange(len(parent)), parent).astype(np.int64)


def _triangulate(xy: Floats, sample: Ints, progress: Progress) -> Ints:
    """(N, 2) Delaunay edges among some vertices. Very many go in overlapping strips, to bound memory and each wait."""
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
