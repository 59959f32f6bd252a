"""Wavelets: the simple functions whose visible minimum is the travel time.

A wavelet spreads over a convex domain, along straight rays. It is either a cone within a sector around a point, or a
tilted plane within the strip that walks sweep when they leave one side of a stretch of road at the fixed angle.
"""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np

from ...arrays.idioms import batches, expand, rows
from ...arrays.types import Bools, Floats, Ints
from ...geometry.vectors import z_order
from ...geometry.walking import SLACK

if TYPE_CHECKING:
    from ..routing.anchors import Anchors

WIDEST_SECTOR = np.pi / 2 + 1e-3
WAVELETS_AT_ONCE = 1 << 15
ALL = slice(None)

Rows = Ints | slice


@dataclass(frozen=True)
class Wavelets:
    """W wavelets. Methods take offsets from each wavelet's origin, in any shape that broadcasts against (W,).

    Some also take the `row` of each offset, and then fetch only the columns that they need.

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
    def stretch(self) -> Floats:
        """The length of the road from which a plane rises; 0 for a cone."""
        return self.width / (self.slope_x * self.base_x + self.slope_y * self.base_y + self.cone)

    def cost_at(self, dx: Floats, dy: Floats, row: Rows = ALL) -> Floats:
        """Return the value of each wavelet's function, which is the cost of a real walk only within its domain."""
        plane = (self.cost[row] + self.slope_x[row] * dx) + self.slope_y[row] * dy
        return self.cone[row] * np.sqrt(dx * dx + dy * dy) + plane

    def tangent(self, dx: Floats, dy: Floats, row: Rows = ALL) -> tuple[Floats, Floats, Floats]:
        """Return the value of each wavelet's function, and the x and y of its gradient."""
        scale = self.cone[row] / np.sqrt(dx * dx + dy * dy + 1e-60)
        east = self.slope_x[row] + scale * dx
        north = self.slope_y[row] + scale * dy
        return self.cost[row] + east * dx + north * dy, east, north

    def covers(self, dx: Floats, dy: Floats) -> Bools:
        """Tell which points lie in their wavelet's domain."""
        return self.between_sides(dx, dy) & self.ahead_of_base(dx, dy)

    def between_sides(self, dx: Floats, dy: Floats, row: Rows = ALL) -> Bools:
        """Tell which points lie inside both sides of their wavelet's domain."""
        inside = self.first_x[row] * dx + SLACK >= -self.first_y[row] * dy
        inside &= self.last_x[row] * dx + (self.width[row] + SLACK) >= -self.last_y[row] * dy
        return inside

    def ahead_of_base(self, dx: Floats, dy: Floats, row: Rows = ALL) -> Bools:
        """Tell which points lie inside their wavelet's base.

        A plane gets no slack there: behind the road it would be too low.
        """
        return self.base_x[row] * dx + self.cone[row] * SLACK >= -self.base_y[row] * dy

    def may_meet(self, dx: Floats, dy: Floats, half: float, row: Rows) -> Bools:
        """Tell which quarters of the squares around some points are not wholly beyond the base or a side.

        `half` is half a quarter's side. The four rows are the south-west, south-east, north-west and north-east.
        """
        meets = np.ones((4, len(dx)), dtype=bool)
        for normal_x, normal_y, offset in (
            (self.base_x[row], self.base_y[row], 0.0),
            (self.first_x[row], self.first_y[row], 0.0),
            (self.last_x[row], self.last_y[row], self.width[row]),
        ):
            # In units of `half`, the quarters' centres are this much farther inside than the square's.
            north_east = normal_x + normal_y
            south_east = normal_x - normal_y
            room = (normal_x * dx + normal_y * dy + (offset + 3 * SLACK)) / half
            room += np.maximum(abs(north_east), abs(south_east))
            for quarter, loss in enumerate((north_east, -south_east, south_east, -north_east)):
                meets[quarter] &= room >= loss
        return meets

    def last_walk(self, dx: Floats, dy: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the length and the unit direction (x, y) of the walk to each point.

        The direction is the gradient too.
        """
        radius = self.cone * np.sqrt(dx * dx + dy * dy)
        scale = self.cone / np.maximum(radius, 1e-30)
        steepness = self.slope_x * self.base_x + self.slope_y * self.base_y + self.cone
        length = radius + (1 - self.cone) * (self.base_x * dx + self.base_y * dy) / steepness
        return length, self.slope_x + scale * dx, self.slope_y + scale * dy


def build_wavelets(anchors: Anchors) -> tuple[Wavelets, Ints]:
    """Return the wavelets of a search, near ones near each other, and the row of `anchors` that each comes from."""
    sectors = np.ceil(anchors.wedge_width / WIDEST_SECTOR).clip(1)
    count = np.where(anchors.length == 0, sectors, 2).astype(np.intp)
    order = z_order(anchors.origin)
    stop = count[order].cumsum()
    # A large network has millions of wavelets, so they are made a batch at a time, and never copied.
    wavelets = Wavelets(**{column.name: np.empty(count.sum()) for column in fields(Wavelets)})
    for some in batches(count[order], WAVELETS_AT_ONCE):
        owner, part = expand(np.zeros_like(order[some]), count[order[some]])
        anchor = order[some][owner]
        first = stop[some.stop - 1] - len(owner)
        cone = np.flatnonzero(anchors.length[anchor] == 0)
        plane = np.flatnonzero(anchors.length[anchor] > 0)
        for row, made in (
            (cone, _sectors(anchors, anchor[cone], part[cone], count[anchor[cone]])),
            (plane, _strips(anchors, anchor[plane], 1 - 2 * part[plane])),
        ):
            for name, column in vars(made).items():
                getattr(wavelets, name)[first:][row] = column
    return wavelets, order.astype(np.int32).repeat(count[order])


def _sectors(anchors: Anchors, anchor: Ints, part: Ints, parts: Ints) -> Wavelets:
    """Return the cone in one of some equal parts of each wedge."""
    angle = anchors.wedge_width[anchor] / parts
    first = anchors.wedge_start[anchor] + part * angle
    middle = first + angle / 2
    last = first + angle
    (x, y) = rows(anchors.origin, anchor).T
    zero = np.zeros(len(anchor))
    return Wavelets(
        x=x,
        y=y,
        cost=anchors.cost[anchor],
        cone=zero + 1,
        slope_x=zero,
        slope_y=zero,
        base_x=np.cos(middle),
        base_y=np.sin(middle),
        first_x=-np.sin(first),
        first_y=np.cos(first),
        last_x=np.sin(last),
        last_y=-np.cos(last),
        width=zero,
    )


def _strips(anchors: Anchors, anchor: Ints, side: Ints) -> Wavelets:
    """Return the plane to the left (1) or right (-1) of each stretch."""
    (x, y) = rows(anchors.origin, anchor).T
    (ahead_x, ahead_y) = rows(anchors.direction, anchor).T
    away_x = -side * ahead_y
    away_y = side * ahead_x
    cosine = anchors.alpha[anchor]
    sine = np.sqrt(1 - cosine * cosine)
    across_x = sine * ahead_x - cosine * away_x
    across_y = sine * ahead_y - cosine * away_y
    return Wavelets(
        x=x,
        y=y,
        cost=anchors.cost[anchor],
        cone=np.zeros(len(anchor)),
        slope_x=cosine * ahead_x + sine * away_x,
        slope_y=cosine * ahead_y + sine * away_y,
        base_x=away_x,
        base_y=away_y,
        first_x=across_x,
        first_y=across_y,
        last_x=-across_x,
        last_y=-across_y,
        width=sine * anchors.length[anchor],
    )
