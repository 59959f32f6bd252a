"""The obstacles' boundaries, with an upper bound on the cost of reaching each short piece of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...arrays.idioms import expand, ranges, rows
from ...arrays.types import Bools, Floats, Ints
from ...geometry.vectors import norm
from ...geometry.walking import SLACK
from ...search.trees import tree_from
from ..graph.stages import RIDE
from ..graph.upper_bounds import NEVER
from ..routing.tree import Tree

LONGEST_PIECE = 8.0  # metres, unless that would make more than MOST_PIECES
MOST_PIECES = 1_000_000
ROUGH = 0.2  # a nearest piece that may be this share too far is much quicker to find


@dataclass(frozen=True)
class Boundary:
    """P straight pieces of boundary."""

    middle: Floats  # (P, 2)
    half: Floats  # (P, 2) from the middle to one end
    ceiling: Floats  # (P,) no point of the piece costs more; -inf on ground that no path reaches
    half_length: float  # of the longest piece
    nearest: cKDTree  # of the middles

    def meets(self, piece: Ints, x: Floats, y: Floats, half_side: float) -> Bools:
        """Tell which pieces meet the squares around (x, y), which broadcast against `piece`."""
        (middle_x, middle_y) = rows(self.middle, piece).T
        (half_x, half_y) = rows(self.half, piece).T
        dx = x - middle_x
        dy = y - middle_y
        reach = half_side + SLACK
        boxes_meet = (abs(dx) <= reach + abs(half_x)) & (abs(dy) <= reach + abs(half_y))
        return boxes_meet & (abs(dx * half_y - dy * half_x) <= reach * (abs(half_x) + abs(half_y)))

    def clearance(self, xy: Floats) -> Floats:
        """Return a lower bound on each point's distance from the obstacles."""
        return np.maximum(self.nearest.query(xy, eps=ROUGH)[0] / (1 + ROUGH) - self.half_length, 0)


def build_boundary(tree: Tree, piece_ceiling: Floats) -> Boundary:
    """Build the boundary's pieces.

    `piece_ceiling` bounds, for each vertex of the foot layer, the cost on all of its piece of open ground.
    """
    layout = tree.engine.foot.layout
    first, last = layout.boundary.T
    start = rows(layout.xy, layout.boundary[:, 0])
    step = rows(layout.xy, layout.boundary[:, 1]) - start
    length = norm(step)
    cost = _corner_costs(tree)

    count = np.ceil(length / max(LONGEST_PIECE, length.sum() / MOST_PIECES)).astype(np.intp)
    edge, part = expand(np.zeros_like(count), count)
    share = (part + 0.5) / count[edge]
    piece_length = length[edge] / count[edge]
    by_either_end = np.minimum(cost[first[edge]] + share * length[edge], cost[last[edge]] + (1 - share) * length[edge])
    ceiling = np.minimum(by_either_end + piece_length / 2, piece_ceiling[first[edge]])
    middle = rows(start, edge) + rows(step, edge) * share[:, None]
    half = rows(step, edge) / (2 * count[edge, None])
    return Boundary(middle, half, ceiling, float(piece_length.max()) / 2, cKDTree(middle, balanced_tree=False))


def _corner_costs(tree: Tree) -> Floats:
    """Return the cost of some route to each vertex of the foot layer, or inf.

    The graph has only the walks that lead on, so it reaches a corner late or never. The upper-bound graph's walks from
    the neighbouring vertices, and along the boundary, get there almost as soon as possible.
    """
    engine = tree.engine
    foot = tree.engine.foot
    walks = engine.walks or foot.waypoints.among_vertices(foot.layout)
    corners = foot.layout.boundary[:, 0]
    stage = engine.node_stage[: len(engine.layout.xy)]
    cost = tree.cost[: len(engine.layout.xy)]
    cost = np.append(cost[stage == engine.last_on_foot(tree.reverse)], cost[stage == RIDE] + engine.wait * tree.reverse)
    neighbours = walks.indices[ranges(walks.indptr[corners], np.diff(walks.indptr)[corners])]
    near = np.flatnonzero(np.bincount(np.concatenate([corners, neighbours])))
    part = walks.part(near)
    known = np.flatnonzero(np.isfinite(cost[near]))
    graph = part.matrix(part.inward if tree.reverse else part.outward)
    cost[near] = tree_from(graph, known, cost[near[known]], NEVER / 2).cost
    return cost
