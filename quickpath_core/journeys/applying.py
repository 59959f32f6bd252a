"""The options `calibration`, `hour` and `percentile`."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..inputs.columns import positive
from ..model import Scene
from ..model.scene import Tuning
from ..model.trip import Trip
from ..report import Report
from ..words.messages import Text
from .fits import PERCENTILES, Fit, Purpose, fit_from_json, fit_to_json
from .groups import HOUR, MODE, RIDING, SQUARE, WALKING, names_of, scaled

ALIKE = 0.02  # lengths and speeds that differ by no more than this share are those of the same roads
ENOUGH_BEYOND = 5  # journeys beyond a percentile, for it to be trusted


def calibrated(scene: Scene, fit: Fit | None, hour: int | None, percentile: float) -> Scene:
    """Return the scene at the speeds of a fit, if there is one."""
    if hour is not None and (isinstance(hour, bool) or hour not in range(24)):
        raise InputError("bad number", "`hour` must be a whole number from 0 to 23, not {given!r}.", given=hour)
    if not PERCENTILES[0] <= positive(percentile, "percentile") <= PERCENTILES[-1]:
        template = "`percentile` must be from 1 to 99, such as 90 for nine journeys in ten, not {given!r}."
        raise InputError("bad number", template, given=percentile)
    if fit is None:
        if hour is not None or percentile != 50:
            template = (
                "`{option}` needs `calibration`, since it comes from recorded journeys. Make one with `calibrate()`."
            )
            raise InputError("missing option", template, option="percentile" if hour is None else "hour")
        return scene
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
    """Return the scene as it was before `calibrated` changed its speeds."""
    tuning = scene.tuning
    fit = fit_from_json(tuning.calibration or {})
    plain = scaled(scene, fit.factors, tuning.hour, _at_percentile(fit, tuning), undo=True)
    return replace(plain, tuning=replace(tuning, calibration=None, hour=None, percentile=50))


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
