"""The profiles that `vehicle` chooses from: where each vehicle may go, and how quickly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ....errors import InputError
from ...columns import code
from .classes import CAR_TRAIN, CLASS_SPEEDS, FERRY, MOTORWAYS, PATHS, STAIRS, TRACKS

PUBLIC = frozenset({"yes", "designated", "official", "permissive", "destination"})
BY_LEAVE = frozenset(
    {"private", "customers", "permit", "residents", "employees", "disabled"}
)  # kept, as those who go there have it
_CLOSED = frozenset({"no", "military", "restricted"})
# Values that name who alone may pass.
_WORK_TRAFFIC = frozenset(
    {"agricultural", "forestry", "delivery", "hgv", "goods", "emergency", "emergency_vehicle", "police", "service"}
    | {"bus", "psv", "taxi", "share_taxi", "minibus", "coach", "tourist_bus", "school_bus", "public_transport"}
)
_NARROW_TRAFFIC = frozenset(
    {"foot", "pedestrian", "bicycle", "horse", "ski", "wheelchair", "tram", "boat"}
    | {"motorcycle", "moped", "mofa", "atv", "snowmobile", "golf_cart"}
)
_STOP_BICYCLES = frozenset({"stile", "turnstile", "full-height_turnstile", "kissing_gate", "fence", "wall"})
_STOP_CARS = _STOP_BICYCLES | frozenset(
    {"bollard", "block", "chain", "cycle_barrier", "motorcycle_barrier", "jersey_barrier", "planter", "log", "debris"}
    | {"bus_trap", "sump_buster"}
)


@dataclass(frozen=True)
class Vehicle:
    """Where one kind of vehicle may go, and how quickly. Speeds are in km/h."""

    name: str
    keys: tuple[str, ...]  # the access tags that concern it; each overrides those before it
    allowed: frozenset[str]  # their values that let it pass
    banned: frozenset[str]  # and those that do not
    closed_classes: frozenset[str]  # ridden only where a tag for this kind of vehicle says so
    barriers: frozenset[str]  # passed only where a tag says so
    class_speeds: Mapping[str, float]
    top_speed: float
    caps: Mapping[str, Mapping[str, float]]  # the most that it makes on a rough road, by key and value

    @property
    def has_motor(self) -> bool:
        return "motor_vehicle" in self.keys


def _by_value(speeds: Mapping[float, str]) -> dict[str, float]:
    return {value: speed for speed, values in speeds.items() for value in values.split()}


CAR = Vehicle(
    name="car",
    keys=("access", "vehicle", "motor_vehicle", "motorcar"),
    allowed=PUBLIC | BY_LEAVE | {"motorcar", "motor_vehicle", "vehicle"},
    banned=_CLOSED | _WORK_TRAFFIC | _NARROW_TRAFFIC,
    closed_classes=PATHS | {"busway"},
    barriers=_STOP_CARS,
    class_speeds=CLASS_SPEEDS,
    top_speed=float("inf"),
    caps={
        "surface": _by_value(
            {
                60: "compacted fine_gravel paving_stones",
                40: "sett wood",
                30: "unpaved gravel pebblestone dirt ground grass grass_paver cobblestone unhewn_cobblestone snow",
                20: "earth clay laterite sand rock stone ice",
                10: "mud",
            }
        ),
        "tracktype": _by_value({60: "grade1", 40: "grade2", 30: "grade3", 20: "grade4", 15: "grade5"}),
        "smoothness": _by_value({40: "bad", 20: "very_bad", 10: "horrible", 5: "very_horrible"}),
    },
)
EMERGENCY = replace(
    CAR,
    name="emergency",
    keys=(*CAR.keys, "emergency"),
    allowed=CAR.allowed | _WORK_TRAFFIC,
    banned=_CLOSED | _NARROW_TRAFFIC,
    closed_classes=PATHS - {"pedestrian"},
)
MOTORBIKE = replace(
    CAR,
    name="motorbike",
    keys=("access", "vehicle", "motor_vehicle", "motorcycle"),
    allowed=CAR.allowed - {"motorcar"} | {"motorcycle"},
    banned=CAR.banned - {"motorcycle"} | {"motorcar"},
    closed_classes=CAR.closed_classes - {"path", "trail"},
    class_speeds={**CLASS_SPEEDS, **dict.fromkeys(TRACKS, 20), "path": 15, "trail": 15},
)
BICYCLE = Vehicle(
    name="bicycle",
    keys=("access", "vehicle", "bicycle"),
    allowed=PUBLIC | BY_LEAVE | {"bicycle", "vehicle"},
    banned=CAR.banned - {"bicycle"} | {"dismount", "use_sidepath", "motorcar", "motor_vehicle"},
    closed_classes=(PATHS - {"cycleway", "path", "trail"}) | MOTORWAYS | {"busway", CAR_TRAIN},
    barriers=_STOP_BICYCLES,
    class_speeds={
        **{name: min(speed, 15) for name, speed in CLASS_SPEEDS.items()},
        **dict.fromkeys(["path", "trail", *TRACKS], 12),
        "cycleway": 15,
        **{name: CLASS_SPEEDS[name] for name in (FERRY, CAR_TRAIN, *STAIRS)},
    },
    top_speed=15,
    caps={
        "surface": _by_value(
            {
                12: "compacted fine_gravel paving_stones",
                10: "sett wood unpaved gravel dirt ground earth clay laterite",
                8: "pebblestone grass grass_paver cobblestone unhewn_cobblestone",
                5: "sand mud rock stone snow ice",
            }
        ),
        "tracktype": _by_value({10: "grade3", 8: "grade4 grade5"}),
        "smoothness": _by_value({10: "bad", 8: "very_bad", 5: "horrible very_horrible"}),
    },
)
VEHICLES = {vehicle.name: vehicle for vehicle in (CAR, EMERGENCY, BICYCLE, MOTORBIKE)}


def vehicle_named(name: Any) -> Vehicle:
    """The profile that the option `vehicle` names."""
    if code(name) not in VEHICLES:
        template = "`vehicle` must be 'car', 'emergency', 'bicycle' or 'motorbike', not {name!r}."
        raise InputError("unknown choice", template, name=name)
    return VEHICLES[code(name)]
