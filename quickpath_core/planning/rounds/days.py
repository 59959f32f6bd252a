"""The planned rounds, by the rows of the user's stops."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from ...arrays.types import Floats, Ints
from ...model import Places, Scene
from ...model.solver import Route
from ...outputs.summary import Prose
from ...tours.joining import joined

NO_WAY_BACK = "no way back"
DAY_MINUTES = 24 * 60


@dataclass(frozen=True)
class Day:
    """One round through K stops."""

    number: int  # from 1
    rows: Ints  # (K,) of the stops, in the order of travel
    stays: Floats  # (K,)
    legs: list[Route]  # K + 1, of which the last leads back to the depot

    @property
    def arrive_minutes(self) -> Floats:
        """(K + 1,) the time at which each leg ends."""
        return np.cumsum([leg.total_minutes for leg in self.legs]) + np.append(0, self.stays.cumsum())

    @property
    def minutes(self) -> float:
        """The time of the whole round, with the stays."""
        return float(self.arrive_minutes[-1])

    @cached_property
    def route(self) -> Route:
        """All the legs as one route."""
        return joined(self.legs)

    @property
    def line(self) -> shapely.LineString:
        """The route in local metres."""
        return shapely.linestrings(self.route.xy)


@dataclass(frozen=True)
class Days:
    """All that is known of a plan for S stops."""

    scene: Scene
    depot: Places
    stops: Places
    stays: Floats  # (S,)
    limit: float
    leave_minutes: int  # after midnight
    each: list[Day]
    alone: Floats  # (S,) the time of a round to that stop alone; infinite if there is none
    causes: NDArray[np.object_]  # (S,) why no round visits the stop, if none does
    fewest: int  # no plan visits the same stops in fewer rounds
    is_best: bool  # every choice was weighed
    is_exact: bool  # the solver's times are

    @cached_property
    def unvisited(self) -> Ints:
        """The rows of the stops that no round visits."""
        visited = [row for day in self.each for row in day.rows]
        return np.flatnonzero(~np.isin(np.arange(len(self.stops)), visited))

    @property
    def stop_xy(self) -> Floats:
        """(S, 2) where the user put the stops."""
        return self.stops.xy if self.stops.given_xy is None else self.stops.given_xy

    def depot_name(self, say: Prose) -> str:
        """Give the depot's own name, or else a plain word."""
        return self.depot.names[0] or say("Depot")

    def clock(self, minutes: float) -> str:
        """Give the time of day so many minutes into a round, such as 14:05, or 02:30 +1 on the next day."""
        days, rest = divmod(self.leave_minutes + round(minutes), DAY_MINUTES)
        return f"{rest // 60:02}:{rest % 60:02}" + (f" +{days}" if days else "")
