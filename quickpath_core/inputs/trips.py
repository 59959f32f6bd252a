"""The options that choose the kind of trip."""

from __future__ import annotations

from ..errors import InputError
from ..model.trip import MIXED, TRIPS, WALK, Trip
from ..options import Options
from ..report import Report
from .columns import code, positive


def read_trip(options: Options, report: Report) -> tuple[Trip, float]:
    """The trip, and the widest gap in metres that its ride crosses."""
    kind = code(options.trip).replace("-", "_").replace(" ", "_")
    if kind not in TRIPS:
        template = "`trip` must be one of {known}, not {trip!r}."
        raise InputError("unknown choice", template, known=", ".join(map(repr, TRIPS)), trip=options.trip)
    wait = positive(options.boarding_minutes, "boarding_minutes", or_zero=True)
    gap = positive(options.max_gap_m, "max_gap_m", or_zero=True)
    if kind in (MIXED, WALK):
        for option, value in (("boarding_minutes", wait), ("max_gap_m", gap)):
            if value:
                template = "`{option}` has no effect with `trip={given!r}`. It is for 'one_ride' and 'own_vehicle'"
                report.note("trip", template, warning=True, option=option, given=kind)
        wait = gap = 0.0
    vehicle = code(options.vehicle)
    is_named = options.preset is not None or vehicle != "car"
    walks_back = options.preset is not None or options.walk_speed is not None
    return Trip(kind, wait, vehicle if is_named else None, walks_back), gap
