"""The obstacles' boundaries, with an upper bound on the cost of reaching each short piece of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..geometry.arrays import expand, norm, rows
from ..geometry.layout import Layout
from ..geometry.walking import SLACK
from ..model import Bools, Floats, Ints

LONGEST_PIECE = 8.0  # metres, unless that would make more than MOST_PIECES
MOST_PIECES = 1_000_000


@dataclass(frozen=True)
class Shore:
    """P straight pieces of boundary."""

    middle: Floats  # (P, 2)
    half: Floats  # (P, 2) from the middle to one end
    ceiling: Floats  # (P,) no point of the piece costs more; -inf on ground that no path reaches
    half_length: float  # of the longest piece
    nearest: cKDTree  # of the middles

    def meets(self, piece: Ints, x: Floats, y: Floats, half_side: float) -> Bools:
        """Which pieces meet the squares around (x, y), which broadcast against `piece`."""
        (middle_x, middle_y), (half_x, half_y) = rows(self.middle, piece).T, rows(self.half, piece).T
        dx, dy, reach = x - middle_x, y - middle_y, half_side + SLACK
        boxes_meet = (abs(dx) <= reach + abs(half_x)) & (abs(dy) <= reach + abs(half_y))
        return boxes_meet & (abs(dx * half_y - dy * half_x) <= reach * (abs(half_x) + abs(half_y)))

    def clearance(self, xy: Floats, most: float) -> Floats:
        """A lower bound on each point's distance from the obstacles, of at most `most`."""
        distance = self.nearest.query(xy, distance_upper_bound=most + self.half_length)[0]
        return np.clip(distance - self.half_length, 0, most)


def build_shore(layout: Layout, vertex_cost: Floats, piece_ceiling: Floats) -> Shore:
    """`vertex_cost` is that of some path to each vertex, or inf. `piece_ceiling` bounds all of a vertex's ground."""
    corners, ends = np.unique(layout.rim, return_inverse=True)
    first, last = ends.reshape(-1, 2).T
    start = rows(layout.xy, layout.rim[:, 0])
    step = rows(layout.xy, layout.rim[:, 1]) - start
    length = norm(step)
    cost = _along_boundaries(vertex_cost[corners], first, last, length)

    count = np.ceil(length / max(LONGEST_PIECE, length.sum() / MOST_PIECES)).astype(np.intp)
    edge, part = expand(np.zeros_like(count), count)
    share, piece_length = (part + 0.5) / count[edge], length[edge] / count[edge]
    by_either_end = np.minimum(cost[first[edge]] + share * length[edge], cost[last[edge]] + (1 - share) * length[edge])
    ceiling = np.minimum(by_either_end + piece_length / 2, piece_ceiling[layout.rim[edge, 0]])
    middle = rows(start, edge) + rows(step, edge) * share[:, None]
    half = rows(step, edge) / (2 * count[edge, None])
    return Shore(middle, half, ceiling, float(piece_length.max()) / 2, cKDTree(middle, balanced_tree=False))


def _along_boundaries(cost: Floats, first: Ints, last: Ints, length: Floats) -> Floats:
    """Lower the corners' costs by walking along the boundaries, since a search has no reason to visit them all."""
    size, known = len(cost), np.flatnonzero(np.isfinite(cost))
    tails = np.concatenate([first, last, np.full(len(known), size)]).astype(np.int32)
    heads = np.concatenate([last, first, known]).astype(np.int32)
    # The extra metre keeps a cost of 0 from reading as no edge.
    graph = csr_matrix((np.concatenate([length, length, cost[known] + 1]), (tails, heads)), shape=(size + 1, size + 1))
    return dijkstra(graph, indices=size)[:size] - 1
