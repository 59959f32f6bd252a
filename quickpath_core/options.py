"""The options of a `Network`, each declared once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Options:
    """As the user gave them. The input stage checks them."""

    speed: str | float | None = None
    speed_unit: str = "km/h"
    road_class: str | None = None
    class_speeds: Any = None
    default_speed: float | str = 50
    offroad_speed: float | str = 5
    alpha: str | float | None = None
    oneway: str | bool | None = None
    oneway_values: Mapping[Any, str] | None = None
    default_direction: str = "both"
    access: str | None = None
    obstacles: Any = None
    barrier_width_m: float = 1
    max_move_m: float = 100
    preset: str | None = None
    crs: Any = None
    layer: str | None = None
    road_id: str | None = None
    encoding: str | None = None
    trip: str = "mixed"
    walk_speed: str | float | None = None
    boarding_minutes: float = 0
    max_gap_m: float = 0
    vehicle: str = "car"
    within: Any = None
    closures: Any = None
    land_cover: Any = None
    cover_class: str | None = None
    cover_speeds: Any = None
    elevation: Any = None
    max_slope_deg: float | None = None
    cell_size_m: float | None = None
