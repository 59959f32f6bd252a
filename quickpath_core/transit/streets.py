"""The legs that are not on a line: to the first stop, between stops, and from the last stop. Times are seconds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from ..arrays.idioms import batches, by_label, offsets_of
from ..arrays.records import select, stack
from ..arrays.types import Floats, Ints
from ..geometry.vectors import z_order
from ..model.solver import Solver
from ..model.transit import Transit
from ..runtime.progress import Progress
from ..types import ExecutorLike
from .walk_range import WalkRange

CHANGE_WALK_MINUTES = 10.0
SLACK_S = 1e-6  # rounding must not lose a vehicle that is caught just in time
LEGS_AT_ONCE = 4_000_000
LEGS_PER_POINT = 50  # what a point itself weighs, beside its legs
NEIGHBOURS = 256  # points or stops in one table of walks
RIDE_GAIN = 1e-6  # a leg has a ride if it is quicker than walking by this share


@dataclass(frozen=True)
class Links:
    """The legs between N points and the stops, sorted by point."""

    xy: Floats  # (N, 2)
    point: Ints
    stop: Ints
    seconds: Floats

    @cached_property
    def offsets(self) -> Ints:
        """The (N + 1,) bounds of each point's legs."""
        return offsets_of(self.point, len(self.xy))

    @cached_property
    def count(self) -> Ints:
        """The (N,) number of each point's legs."""
        return np.diff(self.offsets)

    def of_point(self, point: int) -> slice:
        """Return the positions of one point's legs."""
        return slice(self.offsets[point], self.offsets[point + 1])

    def least(self, values: Floats) -> Floats:
        """Return each point's least value, given a value for each leg. It is infinite for a point without legs."""
        least = np.full(len(self.xy), np.inf)
        linked = np.flatnonzero(self.count)
        least[linked] = np.minimum.reduceat(values, self.offsets[linked])
        return least


@dataclass(frozen=True)
class Changes:
    """The pairs of stops between which one may change, sorted by `from_stop`. A stop is paired with itself too."""

    from_stop: Ints
    to_stop: Ints
    seconds: Floats  # of the way between them
    least_s: Floats  # from getting off until the next vehicle leaves; 0 without a rule


@dataclass(frozen=True)
class Streets:
    """The wrapped solvers, and the rules for the legs that they time."""

    transit: Transit
    first: Solver  # for the first leg
    later: Solver  # for the changes and the last leg
    on_foot: Solver
    walk_range: WalkRange

    def batches(self, xy: Floats, is_first: bool) -> list[slice]:
        """Split some points into runs whose first legs, or last legs, fit in memory together."""
        stops = self.transit.stops.xy
        count = np.full(len(xy), len(stops))
        metres = self.walk_range.metres(self._longest_walk)
        if len(xy) and (self.first if is_first else self.later) is self.on_foot and np.isfinite(metres):
            count = KDTree(stops).query_ball_point(xy, metres, return_length=True)
        return list(batches(count + LEGS_PER_POINT, LEGS_AT_ONCE))

    @property
    def _longest_walk(self) -> float:
        return self.transit.max_walk_minutes if self.transit.by_clock else np.inf

    def links(
        self, xy: Floats, is_first: bool, limit: float, executor: ExecutorLike | None, progress: Progress
    ) -> Links:
        """Time the first legs from some points, or the last legs to them, up to `limit` minutes."""
        solver = self.first if is_first else self.later
        return self._links(solver, xy, is_first, self._longest_walk, limit, executor, progress)

    def changes(self, progress: Progress) -> Changes:
        """Time the ways between the stops, and apply the rules for transfers."""
        stops = self.transit.stops
        usable = np.flatnonzero(stops.usable)
        links = self._links(self.later, stops.xy[usable], True, CHANGE_WALK_MINUTES, np.inf, None, progress)
        from_stop = usable[links.point]
        pair = from_stop * len(stops.xy) + links.stop
        order = pair.argsort()
        transfers = self.transit.transfers
        ruled = transfers.from_stop.astype(np.int64) * len(stops.xy) + transfers.to_stop
        applies = np.isin(ruled, pair)
        least_s = np.zeros(len(pair))
        least_s[order[pair.searchsorted(ruled[applies], sorter=order)]] = transfers.least_s[applies]
        # On terrain even a point's way to itself may take a moment.
        seconds = np.where(from_stop == links.stop, 0, links.seconds)
        return select(Changes(from_stop, links.stop, seconds, least_s), np.flatnonzero(np.isfinite(least_s)))

    def _links(
        self,
        solver: Solver,
        xy: Floats,
        to_stops: bool,
        longest_walk: float,
        limit: float,
        executor: ExecutorLike | None,
        progress: Progress,
    ) -> Links:
        """Time the legs. `longest_walk` limits only those that have no ride."""
        usable = np.flatnonzero(self.transit.stops.usable)
        stops = self.transit.stops.xy[usable]
        if solver is self.on_foot:
            limit = min(limit, longest_walk)
        walk_range = self.walk_range if solver is self.on_foot else WalkRange()
        if np.isfinite(walk_range.metres(limit)):
            executor = None  # sending the network to the workers would take longer than each small table

        def table(by: Solver, point: Ints, stop: Ints, most: float, part: Progress) -> Floats:
            ends = (xy[point], stops[stop]) if to_stops else (stops[stop], xy[point])
            minutes = np.vstack([block.minutes for block in by.table(*ends, None, most, executor, part)])
            return minutes if to_stops else minutes.T

        found = [_Legs(usable[:0], usable[:0], np.empty(0))]
        tables = list(_tables(xy, stops, walk_range, limit))
        for number, (point, stop) in enumerate(tables):
            part = progress.part(number / len(tables), (number + 1) / len(tables))
            minutes = table(solver, point, stop, limit + SLACK_S / 60, part.part(0, 0.7))
            row, column = np.nonzero(np.isfinite(minutes))
            legs = _Legs(point[row], usable[stop[column]], 60 * minutes[row, column])
            is_long = legs.seconds > 60 * longest_walk + 2 * SLACK_S
            if is_long.any():
                walked = table(self.on_foot, point, stop, legs.seconds.max() / 60 + 1, part.part(0.7, 1))
                has_ride = legs.seconds < 60 * walked[row, column] * (1 - RIDE_GAIN)
                legs = select(legs, np.flatnonzero(has_ride | ~is_long))
            found.append(legs)
        legs = stack(found)
        legs = select(legs, by_label(legs.point))
        return Links(xy, legs.point, legs.stop, legs.seconds)


def _tables(points: Floats, stops: Floats, walk_range: WalkRange, minutes: float) -> Iterator[tuple[Ints, Ints]]:
    """Yield the positions of points and of stops for small tables, which together hold every pair within range once.

    The smaller side is split into groups of neighbours, since a table takes one search for each point of that side.
    """
    splits_points = len(points) <= len(stops)
    fewer, more = (points, stops) if splits_points else (stops, points)
    size = max(LEGS_AT_ONCE // max(len(more), 1), 1)
    if np.isfinite(walk_range.metres(minutes)):
        size = min(size, NEIGHBOURS)
    order = z_order(fewer)
    for first in range(0, len(order), size):
        group = order[first : first + size]
        near = walk_range.near(fewer[group], more, minutes)
        if len(near):
            yield (group, near) if splits_points else (near, group)


@dataclass(frozen=True)
class _Legs:
    point: Ints
    stop: Ints
    seconds: Floats
