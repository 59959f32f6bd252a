"""The kinds of trip, and who walks and rides where unless told otherwise. docs/model.md has the rules."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays.types import Bools, Floats
from ..words.messages import Text

MIXED = "mixed"
ONE_RIDE = "one_ride"
OWN_VEHICLE = "own_vehicle"
WALK = "walk"
TRIPS = (MIXED, ONE_RIDE, OWN_VEHICLE, WALK)
USUAL_WALK_KMH = 5.0
FASTEST_WALK_KMH = 7.0  # a road that is quicker than this is meant for a vehicle
START_MINUTES = 1.0  # for starting and stopping a car or a motorbike in typical traffic
_VEHICLE_NAMES: dict[str | None, str] = {
    "car": "car",
    "emergency": "emergency vehicle",
    "bicycle": "bicycle",
    "motorbike": "motorbike",
}


@dataclass(frozen=True)
class Trip:
    """How the traveller gets about."""

    kind: str = MIXED
    boarding_minutes: float = 0.0
    vehicle: str | None = None  # as the option; None where neither a preset nor the user names one
    walks_back: bool = False  # for MIXED: a road is also walked at its walk speed, against its direction too
    start_minutes: float = 0.0  # the part of `boarding_minutes` that typical traffic adds for starting and stopping

    def with_start(self, minutes: float) -> Trip:
        """Return the trip with this time for starting and stopping, in place of the time that it has."""
        boarding = max(self.boarding_minutes - self.start_minutes, 0) + minutes
        return replace(self, boarding_minutes=boarding, start_minutes=minutes)

    def in_traffic(self) -> Trip:
        """Return the trip as it is in typical traffic. Only a trip that boards a car or a motorbike changes."""
        has_start = self.kind in (ONE_RIDE, OWN_VEHICLE) and self.vehicle in (None, "car", "motorbike")
        return self.with_start(START_MINUTES) if has_start else self

    @property
    def words(self) -> Text:
        """The trip in a user's words, for logs, pictures and reports."""
        minutes = self.with_start(0).boarding_minutes
        wait = Text(", {minutes:.3g} min to board", minutes=minutes) if minutes else ""
        template = {
            MIXED: "on foot and by {vehicle}, changing freely",
            ONE_RIDE: "on foot with one ride by {vehicle}{wait}",
            OWN_VEHICLE: "by own {vehicle}, then on foot{wait}",
            WALK: "on foot",
        }[self.kind]
        return Text(template, vehicle=Text(_VEHICLE_NAMES.get(self.vehicle, "vehicle")), wait=wait)


def usual_walk_alpha(alpha: Floats, walkable: Bools, offroad_kmh: float) -> Floats:
    """On a road one walks at 5 km/h or the off-road speed, whichever is more, but no quicker than the road's speed."""
    return np.where(walkable, np.maximum(alpha, offroad_kmh / max(USUAL_WALK_KMH, offroad_kmh)), np.inf)


def usually_ridden(alpha: Floats, walk_alpha: Floats, offroad_kmh: float) -> Bools:
    """The roads that are quicker than walking them, or than any walker."""
    return (alpha < walk_alpha) | (alpha < offroad_kmh / FASTEST_WALK_KMH)
