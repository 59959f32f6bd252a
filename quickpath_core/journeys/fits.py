"""What a calibration holds, and its file. This is the contract of docs/format.md, so every name is spelled out here."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import get_args

from ..errors import InputError
from ..model import Scene
from ..model.frame import as_wkt, parse_crs
from ..storage.documents import document, header, read_json
from ..storage.schema import Either, Json, MapOf, Null, Number, Record, Row, SchemaError, String
from ..types import TripName, Vehicle
from .groups import GROUPS, HOUR, MODE, RIDING, WALKING, Factors
from .validation import Score

CALIBRATION_FORMAT = 1
PERCENTILES = (1, *range(5, 100, 5), 99)

_COUNT = Number(least=0, most=1e9, whole=True)
_AMOUNT = Number(least=0)
_RATIO = Number(least=1e-4, most=1e4)
_FACTOR = Row(_RATIO, _COUNT)  # and the journeys that it rests on
_SCORE = Record({"count": _COUNT, "ratio": Number(above=0), "error": _AMOUNT})
_SPREAD = Record({str(share): _RATIO for share in PERCENTILES})
_PURPOSE = {
    "trip": String(choices=get_args(TripName)),
    "vehicle": Either(String(choices=get_args(Vehicle)), Null()),
    "boarding_minutes": _AMOUNT,
    "speed_factor": String(),
    "road_km": _AMOUNT,
    "mean_kmh": _AMOUNT,
    "offroad_kmh": _AMOUNT,
    "terrain": String(),
}
_GROUPS = {group: MapOf(_FACTOR) for group in GROUPS} | {
    MODE: Record({}, {RIDING: _FACTOR, WALKING: _FACTOR}),
    HOUR: Record({}, {str(hour): _FACTOR for hour in range(24)}),
}
FIT_SCHEMA = document(
    {
        "journeys": _COUNT,
        "made_for": Record(_PURPOSE),
        "checks": Record({"before": _SCORE, "after": _SCORE}, {"after_by_hour": _SCORE}),
        "wait_minutes": Number(least=0, most=1e4),
        "percentiles": Record({"after": _SPREAD}, {"after_by_hour": _SPREAD}),
        "square_crs": String(may_be_blank=False, longest=20_000),
        "factors": Record({}, _GROUPS),
    }
)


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
        metres = facts.metres.copy()
        metres[scene.planned_rows] = 0  # they are a change, for which a fit still holds
        ridden_m = metres * (facts.kmh > 0)
        parts = [] if terrain is None else [terrain.cover and "cover", terrain.elevation and terrain.slope_curve.name]
        return cls(
            trip=trip.kind,
            vehicle=trip.vehicle,
            boarding_minutes=trip.boarding_minutes,
            speed_factor=scene.tuning.speed_factor,
            road_km=round(float(metres.sum()) / 1000, 3),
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


def fit_to_json(fit: Fit) -> dict[str, Json]:
    """Return the fit as plain data, ready to be written as JSON."""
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


def fit_from_json(data: Mapping[str, Json]) -> Fit:
    """Return the fit that data of `FIT_SCHEMA` describe. This is the inverse of `fit_to_json`."""
    groups = data["factors"]
    if not groups.get(MODE):
        raise SchemaError(f"factors.{MODE} must hold a factor for {RIDING} or {WALKING}")
    if HOUR in groups and "after_by_hour" not in data["percentiles"]:
        raise SchemaError("percentiles.after_by_hour is missing")
    by_group = {
        group: {name: float(factor) for name, (factor, _) in members.items()} for group, members in groups.items()
    }
    spreads = {
        name: [float(ratios[str(share)]) for share in PERCENTILES] for name, ratios in data["percentiles"].items()
    }
    for name, ratios in spreads.items():
        if ratios != sorted(ratios):
            raise SchemaError(f"percentiles.{name} must rise from each percentile to the next")
    return Fit(
        factors=Factors(by_group, float(data["wait_minutes"]), _square_crs(data["square_crs"])),
        journeys_by_factor={
            (group, name): int(count) for group, members in groups.items() for name, (_, count) in members.items()
        },
        journeys=int(data["journeys"]),
        purpose=Purpose(**{name: data["made_for"][name] for name in _PURPOSE}),
        scores={name: Score(each["count"], each["ratio"], each["error"]) for name, each in data["checks"].items()},
        spreads=spreads,
    )


def read_fit(path: str | os.PathLike[str]) -> Fit:
    """Return the fit in a calibration's file."""
    return read_json(path, "calibration", CALIBRATION_FORMAT, fit_from_json, FIT_SCHEMA)


def _square_crs(text: str) -> str:
    try:
        crs = parse_crs(text)
    except InputError:
        crs = None
    if crs is None or not (crs.is_projected or crs.is_engineering):
        raise SchemaError(f'square_crs must be a projected CRS such as "EPSG:32632", not {text[:40]!r}')
    return as_wkt(text)
