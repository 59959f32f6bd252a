"""Testing all the starts of a leaf block against all its beams, by small matrix products."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import expand, rows
from ...arrays.types import Floats, Ints
from ...geometry.directions import Sectors, sectors
from ...geometry.vectors import heading, norm
from .beams import Beams
from .blocks import Block

TESTS_AT_ONCE = 1 << 15  # small enough for the cache, and for BLAS not to start threads
FARTHEST = 1e9  # stands in for dearer bounds, since no walk is this long


@dataclass(frozen=True)
class Pairs:
    """A start that lies in a beam, and bounds on the costs between it and the beam's waypoint."""

    start: Ints
    item: Ints  # see Beams.item
    bound_out: Floats
    bound_back: Floats


@dataclass(frozen=True)
class Aims:
    """What narrows the search when the starts are vertices; one entry for each start."""

    fan: Sectors
    first_item: Ints  # beams whose item is lower may be left out, since their walks are found from the other end


def leaf_pairs(leaf: Block, all_xy: Floats, beams: Beams, reach: float, aims: Aims | None) -> Iterator[Pairs]:
    """The pairs that the leaf's own hub does not rule out, in batches."""
    xy = rows(all_xy, leaf.starts)
    centre = xy.sum(axis=0) / len(xy)
    x, y = (xy - centre).T
    spread = x * x + y * y
    radius = np.sqrt(spread.max())
    waypoint, beam, towards = _beams_over(leaf, beams, centre, radius, reach)
    if aims is not None:
        higher = (beams.item[beam] >= aims.first_item[leaf.starts].min()).nonzero()[0]
        waypoint = waypoint[higher]
        beam = beam[higher]
        towards = towards[higher]
        fan = aims.fan[leaf.starts]

    waypoint_cost = np.minimum(np.maximum(leaf.from_hub[leaf.own], leaf.to_hub[leaf.own]), FARTHEST)
    start_cost = np.minimum(waypoint_cost[leaf.held] + leaf.offset, FARTHEST)
    points = np.array([xy[:, 0], xy[:, 1], np.ones(len(xy))])
    # |start − target|² ≤ (start's cost + target's cost)² is linear in these.
    lifted = np.array([2 * x, 2 * y, 2 * start_cost, start_cost * start_cost - spread, points[2]])
    home, out, back = _best_bounds(leaf)

    step = max(TESTS_AT_ONCE // len(xy), 1)
    for done in range(0, len(beam), step):
        owner = waypoint[done : done + step]
        some = beam[done : done + step]
        target = rows(beams.target, some)
        sides = rows(beams.planes, some)
        item = beams.item[some]
        east = target[:, 0] - centre[0]
        north = target[:, 1] - centre[1]
        cost = target[:, 2] + waypoint_cost[owner]
        rest = (cost * cost) * (1 + 1e-9) - (east * east + north * north) + 1e-3  # with room for rounding
        useful = np.array([east, north, cost, np.ones(len(some)), rest]).T @ lifted >= 0
        useful &= sides[:, 0] @ points >= 0
        useful &= sides[:, 1] @ points >= 0
        if aims is not None:
            useful &= towards[done : done + step, None] & fan != 0
        hit, start = np.divmod(useful.ravel().nonzero()[0], len(xy))
        cell = home[start] * len(leaf.targets) + owner[hit]
        offset = leaf.offset[start]
        yield Pairs(leaf.starts[start], item[hit], out.take(cell) + offset, back.take(cell) + offset)


def _beams_over(leaf: Block, beams: Beams, centre: Floats, radius: float, reach: float) -> tuple[Ints, Ints, Sectors]:
    """The beams that pass over the leaf's circle: the position of its waypoint, the beam, and the directions to it."""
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
    """Starts share few waypoints, their homes: each one's, and the (homes, targets) bounds out and back by any hub."""
    homes, home = np.unique(leaf.held, return_inverse=True)
    out = (leaf.to_hub.take(homes, axis=1)[:, :, None] + leaf.from_hub[:, None]).min(axis=0)
    if leaf.from_hub is leaf.to_hub:
        return home, out, out
    return home, out, (leaf.from_hub.take(homes, axis=1)[:, :, None] + leaf.to_hub[:, None]).min(axis=0)
