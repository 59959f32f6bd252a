"""The one evaluator behind all maps: a quadtree that drops the wavelets which cannot win, and the best of the rest."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays.idioms import batches, run_starts, slices
from ...arrays.records import select
from ...arrays.types import Bools, Box, Floats, Ints
from ...geometry.ground import Ground
from ...geometry.walking import SLACK
from .blocks import DEPTH, Backlog, Blocks, Lists
from .boundary import Boundary
from .sightlines import NO_INTERVAL, Sightlines
from .wavelets import Wavelets

NO_WAVELET = -1
PAIRS = 1 << 16  # (block or point, wavelet) pairs at a time: small enough for the processor's cache
FEW_OFFERS = 128  # testing so many for obstacles takes little longer than testing one
FAR = 16  # a block with a clearance of this many half sides leaves it to its children unmeasured

_EAST = np.array([[-1.0], [1.0], [-1.0], [1.0]])
_NORTH = np.array([[-1.0], [-1.0], [1.0], [1.0]])

Rule = Callable[[Blocks], Bools]
Pairs = tuple[Ints, Ints]  # blocks, ascending, and a wavelet for each


@dataclass(frozen=True)
class Evaluator:
    """Finds the cheapest wavelet that is visible from a point. Costs above `limit` count as out of reach."""

    wavelets: Wavelets
    ground: Ground
    boundary: Boundary | None  # None without obstacles
    head_start: Floats  # for each wavelet, how far all its walks are known to be clear
    reached_pieces: Ints  # the pieces of open ground that hold a wavelet
    limit: float
    pulse: Callable[[], None]  # called often, so that the caller can report progress or cancel
    sightlines: Sightlines | None = None  # of all the wavelets that will be asked about

    def reached(self, xy: Floats) -> Bools:
        """Tell which points lie on open ground that paths get to, at whatever cost."""
        reached = ~self.ground.inside(xy)
        reached[reached] = np.isin(self.ground.piece(xy[reached]), self.reached_pieces)
        return reached

    def root(self, square: Box) -> Blocks:
        """Return the block that holds everything."""
        half = (square[2] - square[0]) / 2
        x = np.array([square[0] + half])
        y = np.array([square[1] + half])
        wavelet = np.flatnonzero(self.wavelets.cost <= self.limit)
        piece = np.arange(0 if self.boundary is None else len(self.boundary.ceiling))
        wavelets = Lists.single(wavelet)
        boundary = Lists.single(piece)
        clearance = np.array([np.inf if self.boundary is None else 0.0])
        return Blocks(0, half, x, y, np.zeros(1, dtype=np.int64), np.array([np.inf]), clearance, wavelets, boundary)

    def descend(self, blocks: list[Blocks], wanted: Rule, divide: Rule) -> Iterator[Blocks]:
        """Yield batches of the leaves below `blocks`, in no set order.

        Blocks are split while `divide` says so. `wanted` picks children by their place alone, before any work is
        spent on them. Blocks with nothing in reach are left out.
        """
        backlog = Backlog(PAIRS)
        new = blocks
        while True:
            for some in new:
                split = divide(some) & (some.wavelets.counts > 0) & (some.level < DEPTH)
                if len(leaves := np.flatnonzero(~split & (some.wavelets.counts > 0))):
                    yield some.take(leaves)
                backlog.add(some, np.flatnonzero(split))
            self.pulse()
            if (parents := backlog.next_batch()) is None:
                return
            new = [self._children(parents, wanted)]

    def best(
        self, xy: Floats, lists: Lists, owner: Ints, clearance: Floats, most: Floats | None = None
    ) -> tuple[Floats, Ints]:
        """Return the cost and the wavelet at open points, each from the list of its `owner`.

        They are inf and NO_WAVELET beyond the limit or, if given, beyond each point's own `most`.
        """
        cost = np.empty(len(xy))
        winner = np.empty(len(xy), dtype=np.intp)
        for some in batches(lists.counts[owner], PAIRS):
            self.pulse()
            point, wavelet = lists.pairs(owner[some])
            x, y = xy[some].T
            found = [self._offers(point[part], wavelet[part], x, y) for part in slices(len(wavelet), PAIRS)]
            point, wavelet, value = (np.concatenate(column) for column in zip(*found, strict=True))
            offered = np.flatnonzero(value <= (self.limit if most is None else most[some][point]))
            choice = self._choose(x, y, clearance[some], point[offered], wavelet[offered], value[offered])
            cost[some], winner[some] = choice
        return cost, winner

    def sees(self, wavelet: Ints, x: Floats, y: Floats, clearance: Floats) -> Bools:
        """Tell which wavelets reach their point with no obstacle in the way."""
        visible = np.ones(len(wavelet), dtype=bool)
        if self.boundary is None:
            return visible
        left = np.arange(len(wavelet))
        if self.sightlines is not None:
            interval, visible = self.sightlines.look(wavelet, x, y)
            left = np.flatnonzero(interval == NO_INTERVAL)
        if len(left):
            wavelets = select(self.wavelets, wavelet[left])
            x = x[left]
            y = y[left]
            length, east, north = wavelets.last_walk(x - wavelets.x, y - wavelets.y)
            long = np.flatnonzero(length > self.head_start[wavelet[left]] + np.maximum(clearance[left], 0))
            end = np.column_stack([x[long], y[long]])
            start = end - np.column_stack([east[long], north[long]]) * length[long, None]
            visible[left] = True
            visible[left[long]] = self.ground.clear(start, end)
        return visible

    def _offers(self, point: Ints, wavelet: Ints, x: Floats, y: Floats) -> tuple[Ints, Ints, Floats]:
        """Return the (point, wavelet) pairs in which the wavelet covers the point, and its cost there."""
        every = self.wavelets
        dx = x.take(point) - every.x.take(wavelet)
        dy = y.take(point) - every.y.take(wavelet)
        # Most wavelets are narrow, so the sides alone rule out most pairs, before the other columns are fetched.
        pair = np.flatnonzero(every.between_sides(dx, dy, wavelet))
        point = point[pair]
        wavelet = wavelet[pair]
        dx = dx[pair]
        dy = dy[pair]
        pair = np.flatnonzero(every.ahead_of_base(dx, dy, wavelet))
        return point[pair], wavelet[pair], every.cost_at(dx[pair], dy[pair], wavelet[pair])

    def _choose(
        self, x: Floats, y: Floats, clearance: Floats, point: Ints, wavelet: Ints, value: Floats
    ) -> tuple[Floats, Ints]:
        """Return the cheapest visible of the offers (point, wavelet, value), which come sorted by point."""
        cost = np.full(len(x), np.inf)
        winner = np.full(len(x), NO_WAVELET)
        if not len(point):
            return cost, winner

        def accept(offer: Ints) -> Ints:
            """Give each point the first visible of these offers."""
            at = point[offer]
            offer = offer[self.sees(wavelet[offer], x[at], y[at], clearance[at])]
            offer = offer[run_starts(point[offer])]
            cost[point[offer]] = value[offer]
            winner[point[offer]] = wavelet[offer]
            return offer

        first = np.flatnonzero(run_starts(point))
        least = np.flatnonzero(value == np.minimum.reduceat(value, first).repeat(np.diff(first, append=len(point))))
        if len(accept(least[run_starts(point[least])])) == len(first):
            return cost, winner

        # The cheapest is hidden from some points. Try their other offers in order, ever more at a time.
        left = np.flatnonzero(winner[point] == NO_WAVELET)
        left = left[np.lexsort((value[left], point[left]))]
        rank = np.arange(len(left)) - point[left].searchsorted(point[left])
        tried = 1
        while len(left):
            self.pulse()
            points_left = int(run_starts(point[left]).sum())
            upto = tried + 1 + max(tried // 2, FEW_OFFERS // points_left)
            accept(left[(rank >= tried) & (rank < upto)])
            undecided = (rank >= upto) & (winner[point[left]] == NO_WAVELET)
            left = left[undecided]
            rank = rank[undecided]
            tried = upto
        return cost, winner

    def _children(self, parents: Blocks, wanted: Rule) -> Blocks:
        """Return the four quarters of each block: first all south-western ones, and so on."""
        size = 4 * len(parents)
        half = parents.half / 2
        x = parents.x + half * _EAST
        y = parents.y + half * _NORTH
        code = (parents.code * 4 + np.arange(4)[:, None]).ravel()
        ceiling = np.tile(parents.ceiling, 4)
        clearance = np.tile(parents.clearance - half * 2**0.5, 4).clip(0)
        nothing = Lists(np.zeros(size + 1, dtype=np.intp), np.empty(0, dtype=np.intp))
        bare = Blocks(parents.level + 1, half, x.ravel(), y.ravel(), code, ceiling, clearance, nothing, nothing)
        alive = wanted(bare)
        boundary = nothing

        if self.boundary is not None:
            owner = parents.boundary.owner
            piece = parents.boundary.items
            quarter, pair = np.nonzero(self.boundary.meets(piece, x[:, owner], y[:, owner], half))
            boundary = Lists.of(quarter * len(parents) + owner[pair], piece[pair], size)
            # From any open point of a block, the nearest piece of boundary in the block is a straight walk away.
            bounded = np.flatnonzero(boundary.counts)
            by_boundary = (
                np.maximum.reduceat(self.boundary.ceiling[boundary.items], boundary.offsets[bounded]) + 2 * bare.radius
            )
            ceiling[bounded] = np.minimum(ceiling[bounded], by_boundary)
            # A block that no boundary meets is reached all over or nowhere. Below such a block, that is known already.
            centre = np.column_stack([bare.x, bare.y])
            unknown = np.flatnonzero(alive & (boundary.counts == 0) & np.tile(parents.boundary.counts > 0, 4))
            alive[unknown] = self.reached(centre[unknown])
            near = np.flatnonzero(alive & (boundary.counts == 0) & (clearance < FAR * half))
            clearance[near] = np.maximum(self.boundary.clearance(centre[near]), clearance[near].clip(half))

        candidates = self._candidates(parents, alive)
        lists, ceiling = self._contenders(bare, boundary.counts == 0, candidates)
        return Blocks(bare.level, half, bare.x, bare.y, code, ceiling, clearance, lists, boundary)

    def _candidates(self, parents: Blocks, alive: Bools) -> list[Pairs]:
        """Return the parents' wavelets in each of their living quarters that they may meet."""
        found = []
        alive = alive.reshape(4, -1)
        every = self.wavelets
        for part in slices(len(parents.wavelets.items), PAIRS):
            self.pulse()
            wavelet = parents.wavelets.items[part]
            # A list is cut into parts only if it is the only one.
            parent = parents.wavelets.owner[part] if len(parents) > 1 else np.zeros_like(wavelet)
            dx = parents.x[parent] - every.x[wavelet]
            dy = parents.y[parent] - every.y[wavelet]
            meets = every.may_meet(dx, dy, parents.half / 2, wavelet)
            place = np.flatnonzero(meets if alive.all() else meets & alive.take(parent, axis=1))
            quarter = place // len(wavelet)
            pair = place - quarter * len(wavelet)
            found.append((quarter * len(parents) + parent[pair], wavelet[pair]))
        return found

    def _contenders(self, blocks: Blocks, free: Bools, candidates: list[Pairs]) -> tuple[Lists, Floats]:
        """Return the wavelets to keep in each block, and its new ceiling. `free` blocks meet no obstacle.

        The candidates are used up, to free their memory.
        """
        found = []
        for block, wavelet in candidates:
            self.pulse()
            row = slice(None) if self.boundary is None else np.flatnonzero(free[block])
            found.append(self._offers(block[row], wavelet[row], blocks.x, blocks.y))
        offers = _by_block(found)
        every = self.wavelets
        centre, winner = self._choose(blocks.x, blocks.y, blocks.clearance, *offers)
        height, tilt_x, tilt_y, highest = self._roof(blocks, centre, winner)
        ceiling = np.minimum(blocks.ceiling, highest)
        half = blocks.half + SLACK
        kept = []
        most = np.minimum(ceiling, self.limit) + SLACK
        # Wavelets and the true cost both change by at most 1 a metre. A wavelet that is below the truth is hidden.
        least = np.where(free, np.minimum(centre, self.limit) - 2 * blocks.radius - 4 * SLACK, -np.inf)
        while candidates:
            self.pulse()
            block, wavelet = candidates.pop(0)
            dx = blocks.x[block] - every.x[wavelet]
            dy = blocks.y[block] - every.y[wavelet]
            value, east, north = every.tangent(dx, dy, wavelet)
            # A wavelet is convex, so it lies above its tangent plane at the centre. It is beaten all over the block
            # where that plane is above the roof, or above the ceiling, at all four corners.
            keep = value - height[block] <= half * (abs(east - tilt_x[block]) + abs(north - tilt_y[block])) + SLACK
            keep &= np.maximum(value - half * (abs(east) + abs(north)), every.cost[wavelet]) <= most[block]
            if self.boundary is not None:
                keep &= value >= least[block]
            row = np.flatnonzero(keep)
            kept.append((block[row], wavelet[row]))
        block, wavelet = _by_block(kept)
        return Lists.of(block, wavelet, len(blocks)), ceiling

    def _roof(self, blocks: Blocks, cost: Floats, winner: Ints) -> Floats:
        """Return a plane above the true cost in each block, as (height at the centre, tilt x, tilt y, highest cost).

        Follow the walk to the centre backwards as far as the whole block is sure to see it. Walking straight from
        there is possible everywhere in the block, and its cost is a cone: convex, so below a plane over its corners.
        """
        roof = np.zeros((4, len(blocks)))
        roof[[0, 3]] = np.inf
        won = np.flatnonzero(winner != NO_WAVELET)
        wavelets = select(self.wavelets, winner[won])
        half = blocks.half + SLACK
        clearance = blocks.clearance[won]
        length, east, north = wavelets.last_walk(blocks.x[won] - wavelets.x, blocks.y[won] - wavelets.y)
        back = np.minimum(length, np.where(clearance >= blocks.radius, clearance, blocks.half))
        dx = back * east + half * _EAST
        dy = back * north + half * _NORTH
        corners = cost[won] - back + np.sqrt(dx * dx + dy * dy)
        twist = abs((corners * (_EAST * _NORTH)).mean(axis=0))
        tilt_x, tilt_y = ((corners * side).mean(axis=0) / half for side in (_EAST, _NORTH))
        roof[:, won] = corners.mean(axis=0) + twist, tilt_x, tilt_y, corners.max(axis=0)
        return roof


def _by_block(parts: Sequence[tuple[NDArray[Any], ...]]) -> Sequence[NDArray[Any]]:
    """Join tables that are each sorted by their first column, the block. If there are several, the blocks are four."""
    if len(parts) == 1:
        return parts[0]
    cuts = [part[0].searchsorted(np.arange(5)) for part in parts]
    runs = [(part, slice(cut[n], cut[n + 1])) for n in range(4) for part, cut in zip(parts, cuts, strict=True)]
    return [np.concatenate([part[column][run] for part, run in runs]) for column in range(len(parts[0]))]
