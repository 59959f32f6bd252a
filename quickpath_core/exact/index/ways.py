"""The ways in which a trip can start: how a point reaches its first site.

A way is a walk to a stretch of lane, a ride to the stretch's end, and a fixed cost from there to a site. Its cost
is a convex function of the point, which is what lets `thinning` compare two ways over a whole cell. The ways in
which a trip ends are the same thing with every lane turned round.

Ways are numbered in three blocks:

- one per site: the straight walk to it (a stretch of no length);
- one *ride* per lane: the walk to the lane, less the cost of riding from its tail to the entry. That is no route,
  but comparing it with a route to the tail tells whether joining the lane can pay at all;
- one per exit: along a lane to its head, or to a point where a useful walk leaves it for a site.

The first two blocks are the *targets*, the things that a first walk can aim at.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays.idioms import expand, offsets_of
from ...arrays.types import Bools, Floats, Ints
from ...geometry.walking import SLACK, lean
from .sites import SiteGraph


@dataclass(frozen=True)
class Priced:
    """Ways evaluated at one point each."""

    cost: Floats
    entry: Floats  # position along the stretch
    walk: Floats  # length of the first walk
    slope: tuple[Floats, Floats]  # x and y of a subgradient: cost(point + step) >= cost + slope . step


@dataclass(frozen=True)
class Ways:
    """W ways, of which the first `sites` are walks and the next `lanes` rides."""

    sites: int
    lanes: int
    x: Floats  # where the stretch starts
    y: Floats
    ux: Floats  # its unit direction
    uy: Floats
    span: Floats  # its length
    alpha: Floats  # below 1
    lean: Floats  # metres that the best entry lies ahead, per metre of offset: α / √(1 − α²)
    rest: Floats  # the cost after the stretch
    site: Ints  # where the way ends
    lane: Ints  # -1 for a walk
    piece: Ints  # of open ground
    first_exit: Ints  # (lanes + 1,) way numbers; each lane's first exit is its head

    @classmethod
    def of(cls, graph: SiteGraph, *, reverse: bool) -> Ways:
        """Return the ways to start a trip or, with `reverse`, to end one."""
        xy = graph.xy
        lanes = graph.lanes
        piece = graph.layout.piece[graph.sites]
        tail, head = (lanes.head, lanes.tail) if reverse else (lanes.tail, lanes.head)
        ramps = graph.entries if reverse else graph.exits
        along = xy[head] - xy[tail]
        length = np.hypot(*along.T)
        position = length[ramps.lane] - ramps.position if reverse else ramps.position
        every = np.arange(len(tail))
        exit_lane = np.concatenate([every, ramps.lane])
        order = np.argsort(exit_lane, kind="stable")
        lane = np.concatenate([every, exit_lane[order]])

        def column(of_walks: float | np.ndarray, of_lanes: np.ndarray) -> np.ndarray:
            return np.concatenate([np.broadcast_to(of_walks, len(xy)), of_lanes])

        def by_way(of_rides: np.ndarray, of_heads: np.ndarray, of_ramps: np.ndarray) -> np.ndarray:
            return np.concatenate([of_rides, np.concatenate([of_heads, of_ramps])[order]])

        alpha = column(0.0, lanes.alpha[lane])
        return cls(
            sites=len(xy),
            lanes=len(tail),
            x=column(xy[:, 0], xy[tail[lane], 0]),
            y=column(xy[:, 1], xy[tail[lane], 1]),
            ux=column(1.0, (along[:, 0] / length)[lane]),
            uy=column(0.0, (along[:, 1] / length)[lane]),
            span=column(0.0, by_way(length, length, np.maximum(position, 0))),
            alpha=alpha,
            lean=lean(alpha),
            rest=column(0.0, by_way(-lanes.alpha * length, np.zeros(len(tail)), ramps.walk)),
            site=column(np.arange(len(xy)), by_way(tail, head, ramps.site)),
            lane=column(-1, lane),
            piece=column(piece, piece[tail[lane]]),
            first_exit=len(xy) + len(tail) + offsets_of(exit_lane, len(tail)),
        )

    def towards(self, remaining: Floats) -> Ways:
        """Return these ways with the cost from each way's site to a fixed destination added."""
        return replace(self, rest=self.rest + remaining[self.site])

    @property
    def targets(self) -> Ints:
        """The walks and the rides that lead somewhere."""
        return np.flatnonzero(np.isfinite(self.rest[: self.sites + self.lanes]))

    def is_ride(self, way: Ints) -> Bools:
        return (way >= self.sites) & (way < self.sites + self.lanes)

    def through(self, target: Ints) -> Ints:
        """Return a real route for each target: the walk itself, or the way to the lane's head."""
        way = target.copy()
        ride = np.flatnonzero(target >= self.sites)
        way[ride] = self.first_exit[self.lane[target[ride]]]
        return way

    def point(self, way: Ints, position: Floats) -> Floats:
        """Return the (N, 2) point at a position along each way's stretch."""
        return np.column_stack([self.x[way] + position * self.ux[way], self.y[way] + position * self.uy[way]])

    def bounds(self, way: Ints) -> Floats:
        """Return the (N, 4) box around each way's stretch."""
        start = self.point(way, np.zeros(len(way)))
        end = self.point(way, self.span[way])
        return np.hstack([np.minimum(start, end), np.maximum(start, end)])

    def ideal_entry(self, way: Ints, x: Floats, y: Floats) -> Floats:
        """Return where a walk from the point meets the lane's line at the angle arccos α."""
        along, offset = self._frame(way, x, y)
        return along + np.abs(offset) * self.lean[way]

    def entry_range(self, way: Ints, x: Floats, y: Floats, half: float) -> tuple[Floats, Floats]:
        """Return bounds on the ideal entry over the square of side 2 * half around the point."""
        entry = self.ideal_entry(way, x, y)
        spread = half * np.sqrt(2 + 2 * self.lean[way] ** 2) + SLACK
        return entry - spread, entry + spread

    def can_start(self, target: Ints, x: Floats, y: Floats, half: float) -> Bools:
        """Tell which targets can start a trip from the square.

        A lane that no ray from the square hits cannot, since a walk to its end is the walk to that site.
        """
        low, high = self.entry_range(target, x, y, half)
        return (target < self.sites) | ((high >= 0) & (low <= self.span[target]))

    def with_exits(self, owner: Ints, target: Ints, x: Floats, y: Floats, half: float) -> tuple[Ints, Ints]:
        """Add the exits ahead of each ride to the targets of the squares around (x, y)[owner].

        The result is sorted by owner.
        """
        ride = np.flatnonzero(target >= self.sites)
        lane = self.lane[target[ride]]
        rider = owner[ride]
        which, way = expand(self.first_exit[lane], self.first_exit[lane + 1] - self.first_exit[lane])
        earliest = self.entry_range(target[ride], x[rider], y[rider], half)[0]
        ahead = (earliest[which] <= self.span[way]) & np.isfinite(self.rest[way])
        owner = np.concatenate([owner, rider[which[ahead]]])
        way = np.concatenate([target, way[ahead]])
        order = np.argsort(owner, kind="stable")
        return owner[order], way[order]

    def cost(self, way: Ints, x: Floats, y: Floats) -> Floats:
        """Return the cost of each way from its point, with obstacles ignored."""
        along, _, ahead, walk = self._walk(way, x, y)
        return walk + self.alpha[way] * (self.span[way] - along - ahead) + self.rest[way]

    def price(self, way: Ints, x: Floats, y: Floats) -> Priced:
        """Return the cost of each way from its point, with its first walk and the cost's slope."""
        along, offset, ahead, walk = self._walk(way, x, y)
        alpha = self.alpha[way]
        ux = self.ux[way]
        uy = self.uy[way]
        # The cost rises fastest straight away from the entry; on the stretch itself, backwards at the rate α.
        forwards = np.divide(-ahead, walk, out=-alpha, where=walk > 0)
        sideways = np.divide(offset, walk, out=np.zeros(len(walk)), where=walk > 0)
        cost = walk + alpha * (self.span[way] - along - ahead) + self.rest[way]
        return Priced(cost, along + ahead, walk, (forwards * ux - sideways * uy, forwards * uy + sideways * ux))

    def ideal_exit(self, way: Ints, x: Floats, y: Floats) -> Floats:
        """Return where to leave each stretch for the point."""
        along, offset = self._frame(way, x, y)
        return np.clip(along - np.abs(offset) * self.lean[way], 0, self.span[way])

    def _frame(self, way: Ints, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        dx = x - self.x[way]
        dy = y - self.y[way]
        ux = self.ux[way]
        uy = self.uy[way]
        return dx * ux + dy * uy, dy * ux - dx * uy

    def _walk(self, way: Ints, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        along, offset = self._frame(way, x, y)
        ahead = np.minimum(np.maximum(np.abs(offset) * self.lean[way], -along), self.span[way] - along)
        return along, offset, ahead, np.sqrt(ahead * ahead + offset * offset)
