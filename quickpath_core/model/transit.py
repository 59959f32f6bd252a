"""Public transport as the input stage hands it to the solver: stops, lines, runs and calls, in plain arrays.

Positions are local metres. Times are seconds after the first departure of the window, so that whole seconds compare
exactly. A *run* is what GTFS calls a trip: one vehicle on its way from its first stop to its last.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays.types import Bools, Floats, Ints

NO_SHAPE = -1  # the shape of a run that is drawn straight from stop to stop
STOP_SPACING_M = 200.0  # of a line that stops anywhere
HORIZON_S = 24 * 3600.0  # a timetable holds the runs that start up to this long after the window's end


@dataclass(frozen=True)
class Stops:
    """S stops. Several may share a position."""

    xy: Floats  # (S, 2) finite; on open ground where the stop is usable
    usable: Bools  # (S,) False where nobody can get on or off, as deep inside an obstacle. Vehicles still pass it
    names: tuple[str, ...]  # (S,) for the columns `from_stop` and `to_stop`


@dataclass(frozen=True)
class Runs:
    """T runs, each of two or more calls. A line that goes both ways has a run for each way.

    A run with a headway stands for an endless, evenly spaced series, of which its calls give the times of one.
    """

    offsets: Ints  # (T + 1,); the calls of run i are offsets[i]:offsets[i + 1], in the order of travel
    line: Ints  # (T,) position in Transit.line_names
    headway_s: Floats  # (T,) finite; 0 for a run of a timetable, which is made once
    shape: Ints  # (T,) position in Transit.shapes, or NO_SHAPE


@dataclass(frozen=True)
class Calls:
    """C calls of a run at a stop. Times are finite, may be negative, and never fall along a run."""

    stop: Ints  # (C,) position in Stops
    arrive_s: Floats  # (C,)
    depart_s: Floats  # (C,) not before `arrive_s`
    pickup: Bools  # (C,) one may get on
    drop_off: Bools  # (C,) one may get off
    along_m: Floats  # (C,) metres along the run's shape, which never fall along a run; 0 with NO_SHAPE


@dataclass(frozen=True)
class Shapes:
    """H polylines of two or more points, each drawn in the direction of travel."""

    xy: Floats  # (P, 2)
    offsets: Ints  # (H + 1,); shape i is xy[offsets[i]:offsets[i + 1]]


@dataclass(frozen=True)
class Transfers:
    """X rules for changing from one stop to another, or at one stop. No pair of stops has two rules."""

    from_stop: Ints  # (X,) position in Stops; a rule for a station is repeated for its platforms
    to_stop: Ints  # (X,)
    least_s: Floats  # (X,) from getting off until the next vehicle leaves; infinite where the change is forbidden


@dataclass(frozen=True)
class Transit:
    """All the public transport of a scene. It has at least one run."""

    stops: Stops
    line_names: tuple[str, ...]  # (L,) for the column `line`
    runs: Runs
    calls: Calls
    shapes: Shapes
    transfers: Transfers
    depart: str = ""  # the local time of second 0, such as "2019-05-13 14:00"; empty where no date matters
    window_minutes: int = 60  # one sets out at minutes 0, 1, ... window_minutes - 1; at least 1
    margin_minutes: float = 1.0  # one is at the stop this long before the vehicle leaves; 0 or more
    max_walk_minutes: float = 30.0  # the limit of the first leg and of the last leg; above 0
    percentile: float = 50.0  # of the times over the window; above 0 and at most 100

    @property
    def by_clock(self) -> bool:
        """Whether any line has a timetable. The window, margin, limit on walks and percentile count only then."""
        return bool(np.any(self.runs.headway_s == 0))
