"""The legs that are not on a line: to the first stop, between stops, and from the last stop. Times are seconds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays.idioms import offsets_of, slices
from ..arrays.records import select, stack
from ..arrays.types import Floats, Ints
from ..model.solver import Solver
from ..model.transit import Transit
from ..runtime.progress import Progress
from ..types import ExecutorLike

CHANGE_WALK_MINUTES = 10.0
SLACK_S = 1e-6  # rounding must not lose a vehicle that is caught just in time
TIMES_AT_ONCE = 8_000_000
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

    @property
    def points_at_once(self) -> int:
        """The number of points whose times to all stops are held together."""
        return max(TIMES_AT_ONCE // len(self.transit.stops.xy), 1)

    def links(
        self, xy: Floats, is_first: bool, limit: float, executor: ExecutorLike | None, progress: Progress
    ) -> Links:
        """Time the first legs from some points, or the last legs to them, up to `limit` minutes."""
        solver = self.first if is_first else self.later
        longest_walk = self.transit.max_walk_minutes if self.transit.by_clock else np.inf
        return self._links(solver, xy, is_first, longest_walk, limit, executor, progress)

    def changes(self, progress: Progress) -> Changes:
        """Time the ways between the stops, and apply the rules for transfers."""
        stops = self.transit.stops
        usable = np.flatnonzero(stops.usable)
        links = self._links(self.later, stops.xy[usable], True, CHANGE_WALK_MINUTES, np.inf, None, progress)
        from_stop = usable[links.point]
        pair = from_stop * len(stops.xy) + links.stop  # these ascend
        transfers = self.transit.transfers
        ruled = transfers.from_stop.astype(np.int64) * len(stops.xy) + transfers.to_stop
        applies = np.isin(ruled, pair)
        least_s = np.zeros(len(pair))
        least_s[pair.searchsorted(ruled[applies])] = transfers.least_s[applies]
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
        if not len(xy) or not len(usable):
            return Links(xy, usable[:0], usable[:0], np.empty(0))
        if solver is self.on_foot:
            limit = min(limit, longest_walk)

        def table(by: Solver, points: Floats, most: float, part: Progress) -> Floats:
            ends = (points, stops) if to_stops else (stops, points)
            minutes = np.vstack([block.minutes for block in by.table(*ends, None, most, executor, part)])
            return minutes if to_stops else minutes.T

        found = []
        for some in slices(len(xy), self.points_at_once):
            part = progress.part(some.start / len(xy), some.stop / len(xy))
            minutes = table(solver, xy[some], limit + SLACK_S / 60, part.part(0, 0.7))
            point, stop = np.nonzero(np.isfinite(minutes))
            legs = _Legs(some.start + point, usable[stop], 60 * minutes[point, stop])
            is_long = legs.seconds > 60 * longest_walk + SLACK_S
            if is_long.any():
                walked = table(self.on_foot, xy[some], legs.seconds.max() / 60 + 1, part.part(0.7, 1))
                has_ride = legs.seconds < 60 * walked[point, stop] * (1 - RIDE_GAIN)
                legs = select(legs, np.flatnonzero(has_ride | ~is_long))
            found.append(legs)
        legs = stack(found)
        return Links(xy, legs.point, legs.stop, legs.seconds)


@dataclass(frozen=True)
class _Legs:
    point: Ints
    stop: Ints
    seconds: Floats
