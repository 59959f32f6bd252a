"""What a calibration holds, and its file. This is the contract of docs/format.md, so every name is spelled out here."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..model import Scene
from ..model.frame import as_wkt, parse_crs
from ..storage.documents import header, read_json
from .groups import MODE, Factors
from .validation import Score

CALIBRATION_FORMAT = 1
PERCENTILES = (1, *range(5, 100, 5), 99)


@dataclass(frozen=True)
class Purpose:
    """The network that a fit was made for, as far as it takes to notice another."""

    trip: str
    vehicle: str | None
    boarding_minutes: float
    speed_factor: str
    road_km: float
    mean_kmh: float  # of the ridden roads by their length, before any factor
    offroad_kmh: float
    terrain: str  # which of cover and heights it has, and the slope curve

    @classmethod
    def of(cls, scene: Scene) -> Purpose:
        facts = scene.facts
        trip = scene.trip
        terrain = scene.terrain
        ridden_m = facts.metres * (facts.kmh > 0)
        parts = [] if terrain is None else [terrain.cover and "cover", terrain.elevation and terrain.slope_curve.name]
        return cls(
            trip=trip.kind,
            vehicle=trip.vehicle,
            boarding_minutes=trip.boarding_minutes,
            speed_factor=scene.tuning.speed_factor,
            road_km=round(float(facts.metres.sum()) / 1000, 3),
            mean_kmh=round(float((ridden_m * facts.kmh).sum() / (ridden_m.sum() or 1)), 3),
            offroad_kmh=round(scene.offroad_speed, 6),
            terrain=", ".join(part for part in parts if isinstance(part, str)),
        )


@dataclass(frozen=True)
class Fit:
    """The factors, and what is known of how good they are."""

    factors: Factors
    journeys_by_factor: Mapping[tuple[str, str], int]
    journeys: int
    purpose: Purpose
    scores: Mapping[str, Score]  # before, after and perhaps after_by_hour
    spreads: Mapping[str, Sequence[float]]  # for the last two, recorded / modelled at the PERCENTILES


def fit_to_json(fit: Fit) -> dict[str, Any]:
    """Plain data."""
    factors = fit.factors
    purpose = fit.purpose
    code = parse_crs(factors.square_crs).to_json_dict().get("id")
    return header("calibration", CALIBRATION_FORMAT) | {
        "journeys": fit.journeys,
        "made_for": {name: getattr(purpose, name) for name in _PURPOSE},
        "checks": {
            name: {"count": each.count, "ratio": each.ratio, "error": each.error} for name, each in fit.scores.items()
        },
        "wait_minutes": factors.wait_minutes,
        "percentiles": {
            name: dict(zip(map(str, PERCENTILES), ratios, strict=True)) for name, ratios in fit.spreads.items()
        },
        "square_crs": f"{code['authority']}:{code['code']}" if code else factors.square_crs,
        "factors": {
            group: {name: [factor, fit.journeys_by_factor[group, name]] for name, factor in members.items()}
            for group, members in factors.by_group.items()
        },
    }


_PURPOSE = ("trip", "vehicle", "boarding_minutes", "speed_factor", "road_km", "mean_kmh", "offroad_kmh", "terrain")


def fit_from_json(data: Mapping[str, Any]) -> Fit:
    """The inverse of `fit_to_json`. Raises ValueError or the like if the data are not sound."""
    groups = data["factors"]
    by_group = {
        group: {name: float(factor) for name, (factor, _) in members.items()} for group, members in groups.items()
    }
    spreads = {
        name: [float(ratios[str(share)]) for share in PERCENTILES] for name, ratios in data["percentiles"].items()
    }
    numbers = [*(factor for members in by_group.values() for factor in members.values()), *spreads["after"]]
    if (
        MODE not in by_group
        or not all(0 < number < math.inf for number in numbers)
        or not 0 <= data["wait_minutes"] < math.inf
    ):
        raise ValueError("a factor is missing or not above 0")
    return Fit(
        factors=Factors(by_group, float(data["wait_minutes"]), as_wkt(data["square_crs"])),
        journeys_by_factor={
            (group, name): int(count) for group, members in groups.items() for name, (_, count) in members.items()
        },
        journeys=int(data["journeys"]),
        purpose=Purpose(**{name: data["made_for"][name] for name in _PURPOSE}),
        scores={name: Score(each["count"], each["ratio"], each["error"]) for name, each in data["checks"].items()},
        spreads=spreads,
    )


def read_fit(path: str | os.PathLike[str]) -> Fit:
    """From a file."""
    return read_json(path, "calibration", CALIBRATION_FORMAT, fit_from_json)
