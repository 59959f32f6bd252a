"""The trips whose times the planner knows, and the one factor that was fitted to them."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class KnownTrip:
    """One trip with its times in minutes. A time that is missing is None."""

    name: str
    minutes: float | None  # as the planner gave it
    modelled: float | None  # without the factor
    fitted: float | None  # with the factor, on the same route
    status: str  # "ok", or why the trip was left out


@dataclass(frozen=True)
class KnownFit:
    """A factor on the times of riding or of walking, and the trips that it rests on."""

    mode: str  # "riding" or "walking"
    vehicle: str
    factor: float
    trips: tuple[KnownTrip, ...]

    @property
    def count(self) -> int:
        """The number of trips that were used."""
        return sum(trip.fitted is not None for trip in self.trips)
