"""Each way's speed, from its limits, its class and its surface."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....arrays.types import Floats
from ...columns import Column, RowNotes
from ..speeds import own_speeds, parse_speed
from .classes import CAR_TRAIN, FERRY, PATHS
from .tags import HEADINGS, ZONE_KEYS, Tags, choose, lowest
from .vehicles import Vehicle

_AMONG_WALKERS_KMH = 10.0  # of a vehicle that is let onto a footway


def speed_limits(tags: Tags, vehicle: Vehicle, factor: float, notes: RowNotes) -> Floats:
    """(2, N) km/h as drawn and the other way; NaN where there is no limit. A limit for the vehicle overrides others."""
    general = tags["maxspeed"]
    for key in ZONE_KEYS:
        is_zone = tags[key].map(lambda text: ":" in text and parse_speed(text) > 0, bool)
        general = choose(general.isin(["", "0"]) & is_zone, tags[key], general)
    limits = []
    for heading in HEADINGS:
        limit = general
        own_keys = [f"maxspeed:{mode}{suffix}" for mode in vehicle.keys[1:] for suffix in ("", f":{heading}")]
        for key in (f"maxspeed:{heading}", *own_keys):
            limit = choose(tags[key].isin(["", "0"]), limit, tags[key])
        limit = limit.replace(limit.isin(["0"]), "")  # no road has this limit, but Geofabrik writes it for "unknown"
        limits.append(own_speeds(limit, factor, notes))
    return np.array(limits)


def class_speeds(kind: Column, classes: Column, table: Mapping[str, float]) -> Floats:
    """The table's speed for each way's class, or else for its kind; NaN if it has neither."""
    speed = lowest(classes, table)
    return np.where(np.isnan(speed), lowest(kind, table), speed)


def riding_speeds(
    tags: Tags, vehicle: Vehicle, classes: Column, limits: Floats, default: float, notes: RowNotes
) -> Floats:
    """(2, N) km/h by the built-in table. A motor vehicle on a road goes at the limit; for others a limit only caps."""
    usual = class_speeds(tags["highway"], classes, vehicle.class_speeds)
    on_path = tags.has("highway", PATHS)
    carried = tags.has("highway", {FERRY, CAR_TRAIN})
    at_limit = ((vehicle.has_motor & ~on_path) | carried) & ~np.isnan(limits)
    by_class = ~at_limit.all(axis=0)
    notes.note("speed", by_class & ~np.isnan(usual), "Roads without a speed took that of their class")
    default = min(default, vehicle.top_speed)
    template = "Roads of a class with no speed ({found}) took the default speed, {default:g} km/h"
    notes.note("speed", by_class & np.isnan(usual), template, warning=True, found=classes, default=default)
    usual = np.where(on_path, np.fmax(usual, _AMONG_WALKERS_KMH), np.nan_to_num(usual, nan=default))
    speed = np.where(at_limit, limits, np.fmin(usual, limits))

    cap = np.fmin.reduce([lowest(tags[key], caps) for key, caps in vehicle.caps.items()])
    cap[carried] = np.nan
    notes.note("speed", (cap < speed).any(axis=0), "Roads with a rough surface are slower than their limit or class")
    return np.fmin(speed, cap)
