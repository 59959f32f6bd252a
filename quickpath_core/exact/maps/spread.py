"""One search from the sources, in the form that the evaluator needs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays.types import Box, Floats, Ints
from ...geometry.layout import SEALED
from ...model.trip import OWN_VEHICLE
from ...runtime.progress import Progress
from ..graph.stages import RIDE
from ..routing.anchors import Anchors, find_anchors
from ..routing.engine import Engine
from ..routing.tree import Tree, grow_tree
from ..routing.vehicle import access_edges
from .boundary import Boundary, build_boundary
from .bundles import Bundles
from .evaluator import Evaluator
from .wavelets import Wavelets, build_wavelets
from .wedges import narrowed

AT_ONCE = 1 << 16
MESSAGE = "Spreading from the sources"


@dataclass(frozen=True)
class Spread:
    """The paths that spread from some sources, or gather towards them.

    Towards the sources, each place has its own vehicle on a road of its own. There `tree` and the wavelets hold only
    the trips on foot, and `with_rides` has the rides too. Otherwise the two trees are one.
    """

    tree: Tree
    with_rides: Tree
    label: Ints  # of each source
    anchors: Anchors
    wavelets: Wavelets
    bundles: Bundles
    anchor: Ints  # for each wavelet, its row of `anchors`
    source: Ints  # for each wavelet, and a last -1 that NO_WAVELET selects
    boundary: Boundary | None
    head_start: Floats  # for each wavelet, how far all its walks are clear; empty without obstacles
    reached_pieces: Ints

    def evaluator(self, pulse: Callable[[], None], limit: float = np.inf) -> Evaluator:
        """Return an evaluator up to the search's limit, or a lower one."""
        limit = min(limit, self.tree.limit)
        return Evaluator(
            self.wavelets, self.tree.engine.ground, self.boundary, self.head_start, self.reached_pieces, limit, pulse
        )

    def box_within(self, limit: float) -> Box:
        """Return a box around all that can cost no more than `limit`, which some source's delay must not exceed."""
        anchors = self.anchors
        near = np.flatnonzero(anchors.cost <= limit)
        spare = limit - anchors.cost[near]
        ride = np.minimum(anchors.length[near], spare / np.maximum(anchors.alpha[near], 1e-30))
        # What a stretch reaches is the convex hull of the discs around the two ends of the ride.
        centres = np.vstack([anchors.origin[near], anchors.origin[near] + anchors.direction[near] * ride[:, None]])
        radius = np.concatenate([spare, spare - ride * anchors.alpha[near]])[:, None]
        (xmin, ymin) = (centres - radius).min(axis=0)
        (xmax, ymax) = (centres + radius).max(axis=0)
        return xmin - 1, ymin - 1, xmax + 1, ymax + 1


def spread_from(
    engine: Engine, xy: Floats, delay: Floats, label: Ints, *, reverse: bool, limit: float, progress: Progress
) -> Spread:
    """Search from the open points `xy`. `label` is the number by which each is known in the result."""
    tree = grow_tree(engine, xy, delay, access_edges(engine, xy, reverse, limit, progress.part(0, 0.6)), reverse, limit)
    with_rides = tree
    if reverse and engine.trip == OWN_VEHICLE:
        tree = _on_foot(tree)
    progress(0.6, MESSAGE)
    anchors = narrowed(tree, find_anchors(tree))
    progress(0.7, MESSAGE)
    wavelets, anchor = build_wavelets(anchors)
    progress(0.9, MESSAGE)
    boundary, pieces = _boundary(tree) if len(engine.layout.boundary) else (None, np.zeros(1, dtype=np.intp))
    head_start = np.empty(0) if boundary is None else _clearance(anchors, boundary, progress.part(0.95, 1))[anchor]
    return Spread(
        tree=tree,
        with_rides=with_rides,
        label=label,
        anchors=anchors,
        wavelets=wavelets,
        bundles=Bundles.of(wavelets),
        anchor=anchor,
        source=np.append(label[anchors.source].astype(np.int32)[anchor], np.int32(-1)),
        boundary=boundary,
        head_start=head_start,
        reached_pieces=pieces,
    )


def _on_foot(tree: Tree) -> Tree:
    """Return a tree towards the sources without its rides. No walk in it depends on a ride, since none boards."""
    is_ride = tree.engine.node_stage == RIDE
    access = replace(tree.access, walk=np.where(is_ride[tree.access.node], np.inf, tree.access.walk))
    return replace(tree, access=access, search=replace(tree.search, cost=np.where(is_ride, np.inf, tree.cost)))


def _clearance(anchors: Anchors, boundary: Boundary, progress: Progress) -> Floats:
    """Return a lower bound on each anchor's distance from the obstacles."""
    middle = anchors.origin + anchors.direction * anchors.length[:, None] / 2
    clearance = -anchors.length / 2
    for start in range(0, len(middle), AT_ONCE):
        progress(start / len(middle), MESSAGE)
        clearance[start : start + AT_ONCE] += boundary.clearance(middle[start : start + AT_ONCE])
    return clearance.clip(0)


def _boundary(tree: Tree) -> tuple[Boundary, Ints]:
    """Return the boundaries with their ceilings, and the pieces of open ground that are reached."""
    layout = tree.engine.layout
    vertex_cost = tree.cost[: len(layout.xy)]
    open_vertex = np.flatnonzero(layout.piece != SEALED)
    open_source = np.flatnonzero(~tree.engine.ground.inside(tree.xy))
    piece = np.concatenate([layout.piece[open_vertex], tree.engine.ground.piece(tree.xy[open_source])])
    xy = np.vstack([layout.xy[open_vertex], tree.xy[open_source]])
    cost = np.concatenate([vertex_cost[open_vertex], tree.delay[open_source]])
    known = np.isfinite(cost)
    size = piece.max() + 1
    dearest = np.full(size, -np.inf)
    np.maximum.at(dearest, piece[known], cost[known])
    reached = np.flatnonzero(np.isfinite(dearest))
    if np.isfinite(tree.limit):
        dearest[reached] = np.inf  # the dearest vertex may lie beyond the limit
    # After its last vertex a quickest path walks, rides and walks once at most, and each time within the piece.
    low = np.full((size, 2), np.inf)
    high = np.full((size, 2), -np.inf)
    np.minimum.at(low, piece, xy)
    np.maximum.at(high, piece, xy)
    dearest[reached] += 3 * np.hypot(*(high - low)[reached].T) + tree.engine.wait
    return build_boundary(tree, dearest[tree.engine.foot.layout.piece]), reached
