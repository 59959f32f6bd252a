"""Choosing a few candidates that are good for every point of a square.

The paper's candidates for the square's centre come first: the nearest site in each cone (type 1) and the first
lane that each bucket's two rays hit (type 2). Keeping one drops every way that it covers over the whole
square, other candidates included. What none of them covers is kept as well, so the result never depends on the
centre being typical.

Way k *covers* way j at a point when cost(k) / (1+ε) + time(site k → site j) <= cost(j).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays.idioms import cheapest
from ...arrays.types import Bools, Floats, Ints
from ...geometry.directions import cone_count, cone_of
from .table import PairTable
from .ways import Priced, Ways

CORNERS = ((-1, -1), (-1, 1), (1, -1), (1, 1))
LAST = 1e12  # added to a cost, puts a way after all of the paper's candidates


@dataclass(frozen=True)
class Thinner:
    """Compares the ways of one end of a trip."""

    ways: Ways
    epsilon: float
    table: PairTable | None  # None when the ways' costs already run to a fixed destination
    reverse: bool
    open_ground: bool

    def between(self, first: Ints, second: Ints) -> Floats:
        """Bound how much longer the rest of a trip takes after way `first` than after way `second`."""
        if self.table is None:
            return np.zeros(len(first))
        a = self.ways.site[first]
        b = self.ways.site[second]
        cost = self.table.costs(b, a) if self.reverse else self.table.costs(a, b)
        if self.open_ground:
            dx = self.ways.x[a] - self.ways.x[b]
            dy = self.ways.y[a] - self.ways.y[b]
            return np.minimum(cost, np.sqrt(dx * dx + dy * dy))
        return cost

    def excess(
        self, rival: Ints, x: Floats, y: Floats, half: float, square: Ints, slope: tuple[Floats, Floats], scale: float
    ) -> Floats:
        """Return the maximum of scale * cost(rival[square]) - slope . step over the square around (x, y)[square].

        A convex function less a plane is largest at a corner.
        """
        if half == 0:
            return (scale * self.ways.cost(rival, x, y))[square]
        worst = np.full(len(square), -np.inf)
        for east, north in CORNERS:
            corner = scale * self.ways.cost(rival, x + east * half, y + north * half)
            np.maximum(worst, corner[square] - (east * half * slope[0] + north * half * slope[1]), out=worst)
        return worst

    def thin(self, owner: Ints, way: Ints, x: Floats, y: Floats, half: float, *, from_cones: bool = False) -> Bools:
        """Tell which ways to keep for the squares around (x, y)[owner], from all of which every way is open.

        With `from_cones`, each walk already covers the rest of its cone, which has used up its discount of 1+ε.
        """
        scale = 1 / (1 + self.epsilon)
        priced = self.ways.price(way, x[owner], y[owner])
        price = np.where(from_cones & (way < self.ways.sites), scale * priced.cost, priced.cost)
        priority = np.where(self._paper_candidates(owner, way, x, y, priced), priced.cost, priced.cost + LAST)
        priority[self.ways.is_ride(way)] = np.inf
        kept = np.zeros(len(way), dtype=bool)
        todo: Ints = np.arange(len(way))
        while len(todo):
            chosen = todo[cheapest(owner[todo], priority[todo])]
            kept[chosen] = True
            rival_of = np.searchsorted(owner[chosen], owner[todo])
            only_rides = np.isinf(priority[chosen])[rival_of]
            kept[todo[only_rides]] = True
            undecided = ~kept[todo]
            todo = todo[undecided]
            rival_of = rival_of[undecided]
            slope = (priced.slope[0][todo], priced.slope[1][todo])
            excess = self.excess(way[chosen], x[owner[chosen]], y[owner[chosen]], half, rival_of, slope, scale)
            todo = todo[excess + self.between(way[chosen][rival_of], way[todo]) > price[todo]]
        return kept

    def _paper_candidates(self, owner: Ints, way: Ints, x: Floats, y: Floats, priced: Priced) -> Bools:
        """Tell which ways are the type 1 and type 2 candidates of their owner's centre."""
        ways = self.ways
        cones = cone_count(self.epsilon)
        found = np.zeros(len(way), dtype=bool)

        walk = np.flatnonzero(way < ways.sites)
        cone = cone_of(-priced.slope[0][walk], -priced.slope[1][walk], cones)
        found[walk[cheapest(owner[walk] * cones + cone, priced.walk[walk])]] = True

        # Lanes share a bucket, and so a pair of rays, when their directions share a cone and their weights a
        # power of 1+ε. A lane is hit when its ideal entry lies on it; all its exits go with the first hit.
        ride = np.flatnonzero(ways.is_ride(way) & (priced.entry > 0) & (priced.entry < ways.span[way]))
        ux = ways.ux[way[ride]]
        uy = ways.uy[way[ride]]
        weight = np.unique(np.floor(np.log(ways.alpha[way[ride]]) / np.log1p(self.epsilon)), return_inverse=True)[1]
        on_left = priced.slope[1][ride] * ux > priced.slope[0][ride] * uy
        ray = 2 * (weight.astype(np.int64) * cones + cone_of(ux, uy, cones)) + on_left
        hit = ride[cheapest(ray * len(x) + owner[ride], priced.walk[ride])]
        pair = owner.astype(np.int64) * (ways.lanes + 1) + ways.lane[way] + 1
        return found | np.isin(pair, pair[hit])
