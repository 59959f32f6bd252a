"""The time of a trip through some points in a given order, with the best places to park."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays.types import Floats, Ints

HOME = 0  # the point at which every trip starts, and the parking place at which its vehicle stands


@dataclass(frozen=True)
class LegTimes:
    """The minutes between N points and P parking places. A trip without an own vehicle has only `direct`.

    A *state* is the time so far for each place at which the vehicle may stand. Its last axis has the length P.
    """

    direct: Floats  # (N, N) while the vehicle stays where it is
    to_parking: Floats  # (N, P) on foot
    drive: Floats  # (P, P) with the time to board; infinite from a place to itself
    from_parking: Floats  # (P, N) on foot; infinite unless the place is one of that point's own

    @classmethod
    def without_vehicle(cls, direct: Floats) -> LegTimes:
        """Make the times of legs that do not depend on each other."""
        never = np.full((len(direct), 1), np.inf)
        return cls(direct, never, never[:1], never.T)

    @cached_property
    def _own_places(self) -> list[Ints]:
        return [np.flatnonzero(np.isfinite(column)) for column in self.from_parking.T]

    def take(self, points: Ints) -> LegTimes:
        """Keep only some points, of which HOME is the first, and their parking places."""
        places = np.unique(np.concatenate([[HOME], *(self._own_places[point] for point in points)]))
        return LegTimes(
            self.direct[np.ix_(points, points)],
            self.to_parking[np.ix_(points, places)],
            self.drive[np.ix_(places, places)],
            self.from_parking[np.ix_(places, points)],
        )

    def at_home(self) -> Floats:
        """Give the state before the first leg."""
        return np.where(np.arange(len(self.drive)) == HOME, 0, np.inf)

    def after(self, state: Floats, start: int, end: int) -> Floats:
        """Give the state after one more leg, which either leaves the vehicle alone or moves it once."""
        places = self._own_places[end]
        parked = ((state + self.to_parking[start])[..., None] + self.drive[:, places]).min(axis=-2)
        reached = state + self.direct[start, end]
        reached[..., places] = np.minimum(reached[..., places], parked + self.from_parking[places, end])
        return reached

    def by_way_of(self, state: Floats, start: int, end: int, place: int) -> Floats:
        """Give the time after a leg that leaves the vehicle at `place`, for each place at which it stood before."""
        minutes = state + self.to_parking[start] + self.drive[:, place] + self.from_parking[place, end]
        minutes[place] = state[place] + self.direct[start, end]
        return minutes

    def states(self, order: Sequence[int]) -> list[Floats]:
        """Give the state at each point of a trip."""
        states = [self.at_home()]
        for start, end in pairwise(order):
            states.append(self.after(states[-1], start, end))
        return states

    def round_minutes(self, stops: Sequence[int]) -> float:
        """Give the time from HOME through some points and back, with the vehicle."""
        return float(self.states([HOME, *stops, HOME])[-1][HOME])

    def parking(self, order: Sequence[int]) -> list[int]:
        """Tell where the vehicle stands at each point of the quickest trip. A trip that ends at HOME brings it back."""
        states = self.states(order)
        places = [HOME if order[-1] == HOME else int(states[-1].argmin())]
        for leg in reversed(range(len(order) - 1)):
            places.append(int(self.by_way_of(states[leg], order[leg], order[leg + 1], places[-1]).argmin()))
        return places[::-1]

    def least(self) -> Floats:
        """Give an (N, N) lower bound on each leg, wherever the vehicle stands."""
        least = self.direct.copy()
        for end, places in enumerate(self._own_places):
            onward = (self.drive[:, places] + self.from_parking[places, end]).min(axis=1, initial=np.inf)
            least[:, end] = np.minimum(least[:, end], (self.to_parking + onward).min(axis=1))
        return least

    def usual(self) -> Floats:
        """Estimate the (N, N) legs for a search that needs one time for each. It is exact without an own vehicle.

        Each point gets the place with the shortest walk, among those from which the vehicle can get home.
        """
        if len(self.drive) == 1:
            return self.direct
        drive = self.drive.copy()
        np.fill_diagonal(drive, 0)
        is_usable = np.isfinite(drive[HOME] + drive[:, HOME])
        place = np.where(is_usable, self.to_parking + self.from_parking.T, np.inf).argmin(axis=1)
        place[HOME] = HOME
        point = np.arange(len(place))
        back = self.to_parking[point, place]
        between = drive[np.ix_(place, place)]
        by_vehicle = back[:, None] + between + self.from_parking[place, point]
        # Who walks on must fetch the vehicle from the earlier place, so the leg is charged what that adds.
        fetching = self.to_parking[:, place].T + between - np.where(np.isfinite(back), back, 0)
        return np.minimum(by_vehicle, np.maximum(self.direct + fetching, 0))
