"""Domination, top down: which waypoints can a block of starting points still usefully walk to, or from?

A walk p → q is useless if any route from p to q is strictly cheaper. The route by way of a hub costs
cost(p → hub) + cost(hub → q), and two searches from the hub give that for a whole block at once. Each block hands its
children only the waypoints that it could not rule out, and the upper-bound graph among them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from ...arrays.idioms import offsets_of, rows
from ...arrays.types import Bools, Floats, Ints
from ...geometry.layout import SEALED
from ...geometry.walking import SLACK
from .beams import Beams
from .upper_bounds import FARTHEST, NEVER, UpperBounds
from .waypoints import Waypoints

CHILDREN = 4
MOST_LEAVES = 8


@dataclass(frozen=True)
class Starts:
    """N points whose walks are sought, each tied to a waypoint of the upper-bound graph."""

    xy: Floats  # (N, 2)
    piece: Ints  # (N,)
    waypoint: Ints  # (N,)
    offset: Floats  # (N,) a bound on the cost between the two, either way; NEVER where there is none


@dataclass(frozen=True)
class Block:
    """Some starts, the waypoints that they may still need, and upper bounds on the costs between those and H hubs.

    One hub is the block's own; the others are its siblings', and spare a route in their direction the detour.
    """

    starts: Ints
    targets: Ints  # ascending
    held: Ints  # for each start, the position of its waypoint
    offset: Floats  # for each start
    from_hub: Floats  # (H, waypoints)
    to_hub: Floats  # (H, waypoints); the same array where costs are the same both ways
    own: int


@dataclass(frozen=True)
class Pruner:
    """Splits blocks until `is_leaf` accepts them."""

    beams: Beams
    waypoints: Waypoints
    piece: Ints  # for each waypoint; it is a target for the starts on that piece
    riding: bool  # so there is no walking back beside a one-way road
    starts: Starts
    leaf_starts: int  # the size of leaf to aim at
    is_leaf: Callable[[Block], bool]
    loops: ModuleType | None = None  # those of `block_loops.py`

    def leaves(self) -> Iterator[Block]:
        """Yield blocks that hold every start once, unless its ground has no waypoint.

        Each piece of ground goes apart, since no walk leaves it.
        """
        piece = self.piece
        by_piece = piece.argsort(kind="stable")
        starts = self.starts.piece.argsort(kind="stable")
        labels, first = np.unique(self.starts.piece[starts], return_index=True)
        low, high = piece[by_piece].searchsorted([labels, labels + 1])
        sealed = np.flatnonzero(piece == SEALED)
        for members, a, b in zip(np.split(starts, first[1:]), low, high, strict=False):
            if a == b:
                continue
            block = self._unbounded(members, by_piece[a:b])
            if self.is_leaf(block):
                yield block
                continue
            # Bridges and tunnels on the same ground are no targets, but they shorten the bounds.
            xy = rows(self.beams.waypoint_xy, block.targets)
            sealed_xy = rows(self.beams.waypoint_xy, sealed)
            nearby = ((sealed_xy >= xy.min(axis=0)) & (sealed_xy <= xy.max(axis=0))).all(axis=1)
            block = self._unbounded(members, np.sort(np.concatenate([block.targets, sealed[nearby]])))
            whole = len(block.targets) == len(piece)
            yield from self._descend(block, self.waypoints if whole else self.waypoints.part(block.targets))

    def _descend(self, block: Block, upper_bounds: UpperBounds) -> Iterator[Block]:
        (x, y) = rows(self.starts.xy, block.starts).T.copy()
        held = block.held
        offset = block.offset
        leaves = -(-len(x) // self.leaf_starts)
        part, central = _divide(x, y, min(max(leaves, 2) if leaves <= MOST_LEAVES else CHILDREN, len(x)))
        hubs = held[central]
        from_hub, to_hub = upper_bounds.costs(hubs, each_way=self.riding, loops=self.loops)
        # A route that the smaller graph has lost may still be known by way of the parent's hub.
        from_parent = block.from_hub[block.own]
        to_parent = block.to_hub[block.own]
        if from_hub is to_hub:
            via_parent = np.maximum(from_parent, to_parent)
            from_hub = to_hub = either_way = np.minimum(from_hub, via_parent[hubs, None] + via_parent)
        else:
            from_hub = np.minimum(from_hub, to_parent[hubs, None] + from_parent)
            to_hub = np.minimum(to_hub, from_parent[hubs, None] + to_parent)
            either_way = np.maximum(from_hub, to_hub)

        # A start goes to the hub that is nearest in cost, so that a river divides blocks instead of spoiling them.
        costs = either_way.take(held, axis=1) + offset
        hub = costs.argmin(axis=0)
        child = np.where(costs.min(axis=0) >= NEVER, len(hubs) + part, hub)
        if np.bincount(child).max() > 0.9 * len(child):
            child = part
            hub = part
        order = child.argsort(kind="stable")
        bounds = offsets_of(child, 0)
        first = bounds[:-1][bounds[1:] > bounds[:-1]]
        hub = hub[order]
        held = held[order]
        offset = offset[order]
        starts = block.starts[order]

        reach = rows(either_way, hub[first]) + (self.beams.pad[block.targets] + SLACK)
        in_reach = self.loops.in_reach if self.loops else _in_reach
        alive = in_reach(
            x[order], y[order], costs[hub, order], first, rows(self.beams.waypoint_xy, block.targets), reach
        )
        if self.riding:  # a waypoint that has no beam and is out of reach is no use, yet no bound would drop it
            alive &= (reach < NEVER) | (self.beams.extent[block.targets] > 0)
        for needed, a, b in zip(alive, first.tolist(), [*first[1:].tolist(), len(order)], strict=True):
            needed[held[a:b]] = True
            kept = needed.nonzero()[0]
            outward = from_hub.take(kept, axis=1)
            inward = outward if from_hub is to_hub else to_hub.take(kept, axis=1)
            smaller = Block(
                starts[a:b], block.targets[kept], kept.searchsorted(held[a:b]), offset[a:b], outward, inward, hub[a]
            )
            if b - a == 1 or self.is_leaf(smaller):
                yield smaller
            else:
                yield from self._descend(smaller, upper_bounds.part(kept, self.loops))

    def _unbounded(self, starts: Ints, targets: Ints) -> Block:
        # A start with no waypoint on its piece has the offset NEVER, so any position will do for it.
        held = np.minimum(targets.searchsorted(self.starts.waypoint[starts]), len(targets) - 1)
        unknown = np.full((1, len(targets)), NEVER)
        return Block(starts, targets, held, self.starts.offset[starts], unknown, unknown, 0)


def _divide(x: Floats, y: Floats, wanted: int) -> tuple[Ints, Ints]:
    """Cut the points into even parts, always across the longer side.

    Returns each point's part, and each part's middle point.
    """
    parts = []
    uncut = [(np.arange(len(x)), wanted)]
    while uncut:
        part, pieces = uncut.pop()
        if pieces == 1:
            parts.append(part)
            continue
        east = x[part]
        north = y[part]
        cut = len(part) * (pieces // 2) // pieces
        part = part[(east if east.max() - east.min() > north.max() - north.min() else north).argpartition(cut)]
        uncut += [(part[cut:], pieces - pieces // 2), (part[:cut], pieces // 2)]
    order = np.concatenate(parts)
    count = np.array([len(part) for part in parts])
    label = np.empty(len(x), dtype=np.intp)
    label[order] = np.arange(len(parts)).repeat(count)
    off_centre = abs(x - (np.bincount(label, x) / count)[label]) + abs(y - (np.bincount(label, y) / count)[label])
    return label, np.array([part[off_centre[part].argmin()] for part in parts])


def _in_reach(x: Floats, y: Floats, cost: Floats, first: Ints, targets: Floats, reach: Floats) -> Bools:
    """Tell, for each run of starts, which waypoints may lie within a start's cost plus their own reach of that start.

    That is the distance to a disc of radius `cost` about the start; a box and a circle hold all of a run's discs.
    """
    cost = np.minimum(cost, FARTHEST)
    east, north, west, south = np.maximum.reduceat(np.array([x, y, -x, -y]) + cost, first, axis=1)
    centre_x = (east - west) / 2
    centre_y = (north - south) / 2
    count = np.append(first[1:], len(x)) - first
    off_centre = np.sqrt((x - centre_x.repeat(count)) ** 2 + (y - centre_y.repeat(count)) ** 2)
    radius = np.maximum.reduceat(off_centre + cost, first)
    dx = abs(targets[:, 0] - centre_x[:, None])
    dy = abs(targets[:, 1] - centre_y[:, None])
    in_circle = dx * dx + dy * dy <= np.square(reach + radius[:, None])
    dx = np.maximum(dx - (east - centre_x)[:, None], 0)
    dy = np.maximum(dy - (north - centre_y)[:, None], 0)
    return in_circle & (dx * dx + dy * dy <= reach * reach)
