"""Wavelets: the simple functions whose visible minimum is the travel time.

A wavelet spreads over a convex domain, along straight rays. It is either a cone within a sector around a point, or a
tilted plane within the strip that walks sweep when they leave one side of a stretch of road at the fixed angle.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...geometry.arrays import expand, rows, z_order
from ...geometry.walking import SLACK
from ...model import Bools, Floats, Ints

if TYPE_CHECKING:
    from ..search.anchors import Anchors

WIDEST_SECTOR = np.pi / 2 + 1e-3


@dataclass(frozen=True)
class Wavelets:
    """W wavelets. Methods take offsets from each wavelet's origin, in any shape that broadcasts against (W,).

    The domain lies ahead of a base line through the origin, and between two sides. Each has an inward unit normal.
    """

    x: Floats
    y: Floats
    cost: Floats  # at the origin, where it is least
    cone: Floats  # 1 for a cone, 0 for a plane
    slope_x: Floats  # a plane's gradient, which is the direction of its walks; 0 for a cone
    slope_y: Floats
    base_x: Floats
    base_y: Floats
    first_x: Floats  # the side through the origin
    first_y: Floats
    last_x: Floats  # the other side, which passes `width` from the origin
    last_y: Floats
    width: Floats

    def __len__(self) -> int:
        return len(self.x)

    @property
    def longest_stretch(self) -> float:
        """The length of the longest road from which a plane rises."""
        sine = self.slope_x * self.base_x + self.slope_y * self.base_y
        return float((self.width / (sine + self.cone)).max(initial=0))

    def cost_at(self, dx: Floats, dy: Floats) -> Floats:
        """The function's value, which is the cost of a real walk only within the domain."""
        radial = np.sqrt(self.cone * dx * dx + self.cone * dy * dy)
        radial += (self.cost + self.slope_x * dx) + self.slope_y * dy
        return radial

    def covers(self, dx: Floats, dy: Floats) -> Bools:
        """Which points lie in the domain. A plane gets no slack at its base: behind the road it would be too low."""
        inside = self.base_x * dx + self.cone * SLACK >= -self.base_y * dy
        inside &= self.first_x * dx + SLACK >= -self.first_y * dy
        inside &= self.last_x * dx + (self.width + SLACK) >= -self.last_y * dy
        return inside

    def may_meet(self, dx: Floats, dy: Floats, half: float) -> Bools:
        """Which squares, by their centre and half side, are not wholly beyond the base or a side."""
        meets = np.ones(np.broadcast_shapes(dx.shape, dy.shape), dtype=bool)
        for normal_x, normal_y, offset in (
            (self.base_x, self.base_y, 0.0),
            (self.first_x, self.first_y, 0.0),
            (self.last_x, self.last_y, self.width),
        ):
            room = (half + 2 * SLACK) * (abs(normal_x) + abs(normal_y)) + offset
            meets &= normal_x * dx + room >= -normal_y * dy
        return meets

    def last_walk(self, dx: Floats, dy: Floats) -> tuple[Floats, Floats, Floats]:
        """The length and the unit direction (x, y) of the walk to each point. The direction is the gradient too."""
        radius = self.cone * np.sqrt(dx * dx + dy * dy)
        scale = self.cone / np.maximum(radius, 1e-30)
        steepness = self.slope_x * self.base_x + self.slope_y * self.base_y + self.cone
        length = radius + (1 - self.cone) * (self.base_x * dx + self.base_y * dy) / steepness
        return length, self.slope_x + scale * dx, self.slope_y + scale * dy


def build_wavelets(anchors: Anchors) -> tuple[Wavelets, Ints]:
    """The wavelets of a search, near ones near each other, and the row of `anchors` that each comes from."""
    is_cone = anchors.length == 0
    (sectors, of_cone), stretch = _sectors(anchors, np.flatnonzero(is_cone)), np.flatnonzero(~is_cone)
    anchor = np.concatenate([of_cone, stretch, stretch]).astype(np.int32)
    order = z_order(rows(anchors.origin, anchor))
    # Column by column, each freed as it is used: a large network has millions of wavelets.
    parts = [dict(vars(part)) for part in (sectors, _strips(anchors, stretch, 1), _strips(anchors, stretch, -1))]
    columns = {name: np.concatenate([part.pop(name) for part in parts])[order] for name in vars(sectors)}
    return Wavelets(**columns), anchor[order]


def _sectors(anchors: Anchors, cone: Ints) -> tuple[Wavelets, Ints]:
    count = np.maximum(np.ceil(anchors.wedge_width[cone] / WIDEST_SECTOR), 1).astype(np.intp)
    owner, part = expand(np.zeros_like(count), count)
    anchor = cone[owner]
    angle = anchors.wedge_width[anchor] / count[owner]
    first = anchors.wedge_start[anchor] + part * angle
    middle, last = first + angle / 2, first + angle
    x, y = rows(anchors.origin, anchor).T
    zero = np.zeros(len(anchor))
    normals = np.cos(middle), np.sin(middle), -np.sin(first), np.cos(first), np.sin(last), -np.cos(last)
    return Wavelets(x, y, anchors.cost[anchor], zero + 1, zero, zero, *normals, zero), anchor


def _strips(anchors: Anchors, anchor: Ints, side: int) -> Wavelets:
    """The planes to the left (1) or right (-1) of the stretches."""
    (x, y), (ahead_x, ahead_y) = rows(anchors.origin, anchor).T, rows(anchors.direction, anchor).T
    away_x, away_y = -side * ahead_y, side * ahead_x
    cosine = anchors.alpha[anchor]
    sine = np.sqrt(1 - cosine * cosine)
    slope = cosine * ahead_x + sine * away_x, cosine * ahead_y + sine * away_y
    across_x, across_y = sine * ahead_x - cosine * away_x, sine * ahead_y - cosine * away_y
    normals = away_x, away_y, across_x, across_y, -across_x, -across_y
    return Wavelets(x, y, anchors.cost[anchor], np.zeros(len(anchor)), *slope, *normals, sine * anchors.length[anchor])
