"""Testing all the starts of a leaf block against all its beams, by small matrix products."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from ...arrays.idioms import expand, rows, slices
from ...arrays.records import select
from ...arrays.types import Floats, Ints
from ...geometry.directions import Sectors, sectors
from ...geometry.vectors import heading, norm
from .beams import Beams
from .blocks import Block
from .upper_bounds import FARTHEST

TESTS_AT_ONCE = 1 << 15  # small enough for the cache, and for BLAS not to start threads
# The test of squared lengths errs towards keeping a pair by this much, so that rounding drops none.
RELATIVE_ROUNDING = 1e-9
ROUNDING_M2 = 1e-3


@dataclass(frozen=True)
class Pairs:
    """A start that lies in a beam, and bounds on the costs between it and the beam's waypoint."""

    start: Ints
    item: Ints  # see Beams.item
    bound_out: Floats
    bound_back: Floats


@dataclass(frozen=True)
class Aims:
    """The directions and beams that can matter to starts that are vertices. Each array has one entry for each start."""

    fan: Sectors
    first_item: Ints  # beams whose item is lower are left out, since their walks are found from the other end
    vertex: Ints  # in the layer of the beams, or -1; a vertex needs no walk to a segment of its own

    @classmethod
    def all_round(cls, count: int) -> Aims:
        """Return aims that rule nothing out, for starts that are no vertices."""
        return cls(~np.zeros(count, dtype=np.uint64), np.zeros(count, dtype=np.int64), np.full(count, -1, np.int32))


def leaf_pairs(leaf: Block, all_xy: Floats, beams: Beams, reach: float, aims: Aims | None) -> Iterator[Pairs]:
    """Yield the pairs that the leaf's own hub does not rule out, in batches."""
    xy = rows(all_xy, leaf.starts)
    centre = xy.sum(axis=0) / len(xy)
    x, y = (xy - centre).T
    radius = np.sqrt((x * x + y * y).max())
    waypoint, beam, towards = _beams_over(leaf, beams, centre, radius, reach)
    if aims is not None:
        higher = (beams.item[beam] >= aims.first_item[leaf.starts].min()).nonzero()[0]
        waypoint = waypoint[higher]
        beam = beam[higher]
        towards = towards[higher]
        fan = aims.fan[leaf.starts]

    waypoint_cost = np.minimum(np.maximum(leaf.from_hub[leaf.own], leaf.to_hub[leaf.own]), FARTHEST)
    start_cost = np.minimum(waypoint_cost[leaf.held] + leaf.offset, FARTHEST)
    start_terms = _start_terms(x, y, start_cost)
    points = np.array([xy[:, 0], xy[:, 1], np.ones(len(xy))])
    bounds_row, bounds_out, bounds_back = _best_bounds(leaf)

    beams_at_once = max(TESTS_AT_ONCE // len(xy), 1)
    for first in range(0, len(beam), beams_at_once):
        batch = slice(first, first + beams_at_once)
        owner = waypoint[batch]
        target = rows(beams.target, beam[batch])
        sides = rows(beams.planes, beam[batch])
        target_cost = target[:, 2] + waypoint_cost[owner]
        target_terms = _target_terms(target[:, 0] - centre[0], target[:, 1] - centre[1], target_cost)

        # A (beam, start) pair stays if the hub does not beat its walk, and the start lies inside the beam's two sides.
        is_useful = target_terms @ start_terms >= 0
        is_useful &= sides[:, 0] @ points >= 0
        is_useful &= sides[:, 1] @ points >= 0
        if aims is not None:
            is_useful &= towards[batch, None] & fan != 0

        hit, start = np.divmod(is_useful.ravel().nonzero()[0], len(xy))
        if aims is not None:
            needed = _needed(aims, leaf.starts[start], beams, beam[batch][hit])
            hit = hit[needed]
            start = start[needed]
        entry = bounds_row[start] * len(leaf.targets) + owner[hit]
        offset = leaf.offset[start]
        item = beams.item[beam[batch]][hit]
        yield Pairs(leaf.starts[start], item, bounds_out.take(entry) + offset, bounds_back.take(entry) + offset)


def compiled_leaf_pairs(
    loops: ModuleType, leaf: Block, all_xy: Floats, beams: Beams, reach: float, aims: Aims | None
) -> Iterator[Pairs]:
    """Yield what `leaf_pairs` does, with the compiled loop."""
    starts = leaf.starts
    (x, y) = rows(all_xy, starts).T.copy()
    own = Aims.all_round(len(starts)) if aims is None else select(aims, starts)
    first_item = own.first_item.astype(np.int64, copy=False)
    offsets = beams.offsets.astype(np.int64, copy=False)
    found, bounds = loops.leaf_pairs(
        (x, y, leaf.held.astype(np.int64), leaf.offset, own.fan, first_item, own.vertex),
        leaf.targets.astype(np.int64, copy=False),
        (leaf.from_hub, leaf.to_hub, int(leaf.own)),
        (beams.planes, beams.target, beams.item, beams.ends, beams.towards, offsets, beams.waypoint_xy, beams.extent),
        float(reach),
    )
    start, item = found.reshape(-1, 2).T
    bound_out, bound_back = bounds.reshape(-1, 2).T
    for some in slices(len(start), TESTS_AT_ONCE):
        yield Pairs(starts[start[some]], item[some], bound_out[some], bound_back[some])


def _needed(aims: Aims, start: Ints, beams: Beams, beam: Ints) -> Ints:
    """Return the pairs whose walk is neither found from its other end, nor one from a vertex to its own segment."""
    vertex = aims.vertex[start]
    (one_end, other_end) = rows(beams.ends, beam).T
    return ((beams.item[beam] >= aims.first_item[start]) & (vertex != one_end) & (vertex != other_end)).nonzero()[0]


def _start_terms(x: Floats, y: Floats, cost: Floats) -> Floats:
    """Return the starts' (5, N) factor of the test against the hub. `cost` bounds the cost between a start and the hub.

    A walk can pay only if (start's cost + target's cost)² − |start − target|² ≥ 0. Multiplied out, the left side is a
    sum of five products of a start's term and a target's term. So one matrix product tests all the pairs.
    """
    return np.array([2 * x, 2 * y, 2 * cost, cost * cost - (x * x + y * y), np.ones(len(x))])


def _target_terms(x: Floats, y: Floats, cost: Floats) -> Floats:
    """Return the targets' (N, 5) factor of the test against the hub, which `_start_terms` explains."""
    squares = (cost * cost) * (1 + RELATIVE_ROUNDING) - (x * x + y * y) + ROUNDING_M2
    return np.array([x, y, cost, np.ones(len(x)), squares]).T


def _beams_over(leaf: Block, beams: Beams, centre: Floats, radius: float, reach: float) -> tuple[Ints, Ints, Sectors]:
    """Find the beams that pass over the leaf's circle.

    Returns the position of each beam's waypoint, the beam, and the directions to it.
    """
    step = rows(beams.waypoint_xy, leaf.targets) - centre
    blur = radius + beams.extent[leaf.targets]
    distance = norm(step)
    near = (distance <= reach + blur).nonzero()[0]
    # From anywhere in the leaf, all of a far waypoint lies in nearly one direction. Most of its beams point elsewhere.
    sine = blur[near] / (distance[near] + 1e-9)
    blur = np.where(sine < 1, np.arcsin(np.minimum(sine, 1)), np.pi)
    first = beams.offsets[leaf.targets[near]]
    waypoint, beam = expand(first, beams.offsets[leaf.targets[near] + 1] - first)
    towards = sectors(heading(rows(step, near)) - blur, 2 * blur).take(waypoint) & beams.towards.take(beam)
    aimed = (towards != 0).nonzero()[0]
    normal_x, normal_y, constant = rows(beams.planes, beam[aimed]).reshape(-1, 3).T
    inside = normal_x * centre[0] + normal_y * centre[1] + constant >= -radius
    over = aimed[(inside[::2] & inside[1::2]).nonzero()[0]]
    return near[waypoint[over]], beam[over], towards[over]


def _best_bounds(leaf: Block) -> tuple[Ints, Floats, Floats]:
    """Bound the costs between the starts' waypoints and the targets, by way of the best hub.

    Many starts share a waypoint. Returns each start's row, and the (rows, targets) bounds out and back.
    """
    waypoints, row = np.unique(leaf.held, return_inverse=True)
    out = (leaf.to_hub.take(waypoints, axis=1)[:, :, None] + leaf.from_hub[:, None]).min(axis=0)
    if leaf.from_hub is leaf.to_hub:
        return row, out, out
    return row, out, (leaf.from_hub.take(waypoints, axis=1)[:, :, None] + leaf.to_hub[:, None]).min(axis=0)
