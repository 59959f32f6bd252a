"""The options `calibration`, `hour` and `percentile`."""

from __future__ import annotations

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from ..errors import InputError
from ..inputs.columns import positive
from ..model import Scene
from ..model.scene import Tuning
from ..model.trip import Trip
from ..report import Report
from ..words.messages import Text
from .fits import PERCENTILES, Fit, Purpose, fit_from_json, fit_to_json
from .groups import HOUR, MODE, RIDING, SQUARE, WALKING, names_of, scaled, scaled_mode

ALIKE = 0.02  # lengths and speeds that differ by no more than this share are those of the same roads
ENOUGH_BEYOND = 5  # journeys beyond a percentile, for it to be trusted
# The standard deviation of the logarithm of a ride's time, where no calibration has measured it. The car's was
# chosen on Porto's taxis, and the emergency vehicle's on the fire engines of London and San Francisco.
SPREADS = {"car": 0.42, "motorbike": 0.42, "emergency": 0.55}


def calibrated(scene: Scene, fit: Fit | None, hour: int | None, percentile: float) -> Scene:
    """Return the scene at the speeds of a fit, if there is one."""
    if hour is not None and (isinstance(hour, bool) or hour not in range(24)):
        raise InputError("bad number", "`hour` must be a whole number from 0 to 23, not {given!r}.", given=hour)
    if fit is None and scene.transit is not None and scene.transit.by_clock:
        percentile = 50  # the timetable has taken the percentile already
    if not PERCENTILES[0] <= positive(percentile, "percentile") <= PERCENTILES[-1]:
        template = "`percentile` must be from 1 to 99, such as 90 for nine journeys in ten, not {given!r}."
        raise InputError("bad number", template, given=percentile)
    if fit is None:
        if hour is not None:
            template = "`hour` needs `calibration`, since it comes from recorded journeys. Make one with `calibrate()`."
            raise InputError("missing option", template)
        return scene if percentile == 50 else _with_usual_spread(scene, float(percentile))
    scene = replace(scene, trip=scene.trip.with_start(0))  # the fitted wait includes starting and stopping
    hour = None if hour is None else int(hour)
    _check_hour(fit, hour, scene.report)
    _warn_of_other_use(fit, scene)
    scene.report.note(
        "calibration",
        "The speeds were fitted to {count:,} journeys. {check}",
        count=fit.journeys,
        check=fit.scores["after"].summary,
    )
    if (
        percentile != 50
        and (fit.journeys + fit.scores["after"].count) * min(percentile, 100 - percentile) < 100 * ENOUGH_BEYOND
    ):
        template = (
            "The calibration has too few journeys to place `percentile={percentile:g}` well, so these times are rough"
        )
        scene.report.note("calibration", template, warning=True, percentile=percentile)
    tuning = replace(scene.tuning, calibration=fit_to_json(fit), hour=hour, percentile=float(percentile))
    return replace(scaled(scene, fit.factors, hour, _at_percentile(fit, tuning)), tuning=tuning)


def uncalibrated(scene: Scene) -> Scene:
    """Return the scene without its calibration, known trips and percentile. A scene without those is not copied."""
    tuning = scene.tuning
    plain = replace(tuning, calibration=None, known_trips=None, hour=None, percentile=50)
    if tuning == plain:
        return scene
    if tuning.calibration is not None:
        fit = fit_from_json(tuning.calibration)
        scene = scaled(scene, fit.factors, tuning.hour, _at_percentile(fit, tuning), undo=True)
    elif tuning.is_typical:
        scene = scaled_mode(scene, RIDING, 1 / _usual_factor(scene.trip, tuning.percentile))
    if tuning.known_trips is not None:
        scene = scaled_mode(scene, tuning.known_trips.mode, 1 / tuning.known_trips.factor)
    return replace(scene, trip=scene.trip.in_traffic() if tuning.is_typical else scene.trip, tuning=plain)


def _with_usual_spread(scene: Scene, percentile: float) -> Scene:
    """Return the scene with its rides at a percentile of the built-in spread. Walks and ferries keep their times."""
    if not scene.tuning.is_typical:
        template = (
            "`percentile` needs `calibration`, a motor vehicle in `traffic='typical'`, or a timetable in `transit`. "
            "Make a calibration with `calibrate()`."
        )
        raise InputError("missing option", template)
    factor = _usual_factor(scene.trip, percentile)
    template = (
        "For `percentile={percentile:g}`, rides take {factor:.2f} times as long. That is an estimate from other towns"
    )
    scene.report.note("calibration", template, percentile=percentile, factor=factor)
    trip = scene.trip.with_start(scene.trip.start_minutes * factor)
    return replace(scaled_mode(scene, RIDING, factor), trip=trip, tuning=replace(scene.tuning, percentile=percentile))


def _usual_factor(trip: Trip, percentile: float) -> float:
    """Return the factor on a ride's time at a percentile of a log-normal distribution."""
    return math.exp(NormalDist(0, SPREADS[trip.vehicle or "car"]).inv_cdf(percentile / 100))


def _at_percentile(fit: Fit, tuning: Tuning) -> float:
    """Return the factor on all times for a percentile. The fit itself stands for the median."""
    ratios = fit.spreads["after" if tuning.hour is None else "after_by_hour"]
    factor = float(np.interp(tuning.percentile, PERCENTILES, ratios))
    if tuning.percentile == 50:
        return 1.0
    return max(factor, 1) if tuning.percentile > 50 else min(factor, 1)


def _check_hour(fit: Fit, hour: int | None, report: Report) -> None:
    if hour is not None and HOUR not in fit.factors.by_group:
        template = "This calibration knows no hours, since its journeys had none or were too few. Leave out `hour`."
        raise InputError("no hours", template)
    if hour is not None and str(hour) not in fit.factors.by_group[HOUR]:
        template = "No journey of the calibration began at `hour={hour}`, so the times are those of the whole day"
        report.note("calibration", template, warning=True, hour=hour)


def _warn_of_other_use(fit: Fit, scene: Scene) -> None:
    then = fit.purpose
    now = Purpose.of(scene)

    def warn(template: str, **values: object) -> None:
        scene.report.note(
            "calibration",
            "The calibration was made {how}, so it may not hold here",
            warning=True,
            how=Text(template, **values),
        )

    if (then.trip, then.vehicle or "car") != (now.trip, now.vehicle or "car"):
        warn("for another trip ({trip})", trip=Trip(then.trip, 0, then.vehicle).words)
    squares = set(fit.factors.by_group.get(SQUARE, ()))
    own = np.flatnonzero(scene.facts.kmh > 0)
    is_elsewhere = squares and squares.isdisjoint(
        names_of(scene, own, np.ones(len(own), bool), own * 0, fit.factors.square_crs)[SQUARE]
    )
    if is_elsewhere or not math.isclose(then.road_km, now.road_km, rel_tol=ALIKE):
        warn("on other roads ({then:,.0f} km, and these are {now:,.0f} km)", then=then.road_km, now=now.road_km)
    elif RIDING in fit.factors.by_group[MODE] and not math.isclose(then.mean_kmh, now.mean_kmh, rel_tol=ALIKE):
        warn(
            "on roads of other speeds ({then:.0f} km/h on average, and now {now:.0f}; check `traffic`)",
            then=then.mean_kmh,
            now=now.mean_kmh,
        )
    if then.speed_factor and then.speed_factor != now.speed_factor:
        warn("with another `speed_factor` ({factor})", factor=then.speed_factor)
    if then.boarding_minutes != now.boarding_minutes and then.trip == now.trip:
        warn("with `boarding_minutes={minutes:g}`", minutes=then.boarding_minutes)
    if WALKING in fit.factors.by_group[MODE] and (then.terrain, then.offroad_kmh) != (now.terrain, now.offroad_kmh):
        warn("for other ground, as to its cover, its slopes or its speed")
