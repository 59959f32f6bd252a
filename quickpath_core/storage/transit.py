"""Public transport in a saved file. This is the contract of docs/format.md, so every name is spelled out here."""

from __future__ import annotations

from typing import Any

from ..arrays.types import Arrays
from ..model.transit import Calls, Runs, Shapes, Stops, Transfers, Transit

SETTINGS = ("depart", "window_minutes", "margin_minutes", "max_walk_minutes", "percentile")
ARRAYS = {
    "stops": ("xy", "usable"),
    "runs": ("offsets", "line", "headway_s", "shape"),
    "calls": ("stop", "arrive_s", "depart_s", "pickup", "drop_off", "along_m"),
    "shapes": ("xy", "offsets"),
    "transfers": ("from_stop", "to_stop", "least_s"),
}


def pack_transit(transit: Transit) -> tuple[dict[str, Any], Arrays]:
    """Return the public transport as JSON and arrays."""
    meta = {name: getattr(transit, name) for name in SETTINGS}
    meta["stop_names"] = transit.stops.names
    meta["line_names"] = transit.line_names
    arrays: Arrays = {}
    for part, names in ARRAYS.items():
        arrays |= {f"transit/{part}/{name}": getattr(getattr(transit, part), name) for name in names}
    return meta, arrays


def unpack_transit(meta: dict[str, Any], arrays: Arrays) -> Transit:
    """Rebuild the public transport from the result of `pack_transit`."""

    def of(part: str) -> Arrays:
        return {name: arrays[f"transit/{part}/{name}"] for name in ARRAYS[part]}

    return Transit(
        stops=Stops(**of("stops"), names=tuple(meta["stop_names"])),
        line_names=tuple(meta["line_names"]),
        runs=Runs(**of("runs")),
        calls=Calls(**of("calls")),
        shapes=Shapes(**of("shapes")),
        transfers=Transfers(**of("transfers")),
        **{name: meta[name] for name in SETTINGS},
    )
