"""What the pages of the scenario editor ask. Settings that they leave out stay as they are."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ..quickpath_core.options import OPTIONS

ROAD_SPEEDS = "road speeds"
COVER_SPEEDS = "cover speeds"


@dataclass(frozen=True)
class Row:
    """One control, or one of the tables."""

    kind: Literal["layer", "layers", "field", "choice", "number", "text", "tick", "table", "ferries", "feeds"]
    name: str
    label: str
    takes: tuple[str, ...] = ()  # the kinds of layer
    of: str = ""  # a field's layer
    choices: Mapping[Any, str] = field(default_factory=dict)
    hint: str = ""  # what holds while it is empty


def _option(kind: Any, name: str, **more: Any) -> Row:
    """Return an option's row, with the label and the choices that it has in the algorithms' dialogs."""
    option = OPTIONS[name]
    own: dict[str, Any] = {"label": option.controls[0].label, "choices": option.controls[0].choices}
    own["hint"] = f"{option.default:g}" if isinstance(option.default, (int, float)) else ""
    return Row(kind, name, **(own | more))


AREAS = ("polygons", "raster")
PLACES = ("points", "polygons")
PAGES = {
    "Roads": [
        Row("layer", "roads", "Roads", ("lines",)),
        _option(
            "choice",
            "preset",
            label="Tags",
            choices={None: "None: use the fields below", "osm": "OpenStreetMap", "overture": "Overture Maps"},
        ),
        _option("field", "road_class", of="roads"),
        _option("field", "speed", of="roads"),
        _option("field", "oneway", of="roads"),
        Row(
            "table",
            ROAD_SPEEDS,
            "Type a speed of your own, or a factor such as 0.5 for mud. Traffic does not slow your own speeds, and a "
            "speed field overrides them.",
        ),
    ],
    "Ground": [
        _option("layers", "obstacles", takes=("polygons", "lines")),
        _option("layer", "within", takes=AREAS),
        _option("layer", "closures", takes=AREAS),
        _option(
            "choice",
            "built_up",
            takes=("polygons",),
            choices={**OPTIONS["built_up"].controls[0].choices, None: "Not chosen"},
        ),
        _option("number", "offroad_speed"),
        _option("layer", "elevation", takes=("raster",)),
        _option("layer", "land_cover", label="Land cover", takes=AREAS),
        _option("field", "cover_class", of="land_cover"),
        _option(
            "choice",
            "cover_speeds",
            choices={**OPTIONS["cover_speeds"].controls[0].choices, None: "As I type them below"},
        ),
        _option("number", "cell_size_m", hint="Suits the rasters"),
        Row("table", COVER_SPEEDS, "These are speeds on foot and on the level. 0 blocks the way."),
    ],
    "People and facilities": [
        Row("layer", "facilities", "Facilities", PLACES),
        Row("layer", "population", "Population", (*PLACES, "raster")),
        Row("field", "weight", "Population field", of="population"),
        Row("tick", "spread", "Spread each polygon's people over its area"),
        Row("layer", "zones", "Zones", ("polygons",)),
        Row("field", "zone_id", "Zone name field", of="zones"),
        Row("number", "nearest_zone_m", "Count people in the nearest zone within (m)", hint="0"),
        _option("number", "max_move_m"),
        Row("text", "credit", "Credit on reports and maps", hint="Such as © OpenStreetMap contributors"),
    ],
    "Travel": [
        _option("choice", "trip"),
        _option("choice", "vehicle"),
        _option("choice", "traffic"),
        _option("text", "country", hint="Such as MW; otherwise the world's speeds"),
        _option("choice", "setting"),
        _option("number", "speed_factor"),
        _option("number", "boarding_minutes"),
        _option("number", "max_gap_m"),
        _option("layer", "calibration"),
    ],
    "Public transport": [
        Row("feeds", "transit", "Timetables and lines", ("lines",)),
        _option("text", "depart", hint="Such as 2025-05-13 14:00; otherwise 08:00 on a weekday"),
        Row(
            "ferries",
            "ferry_wait_minutes",
            "These ferries are among the roads. Type how often each one sails, each way. A day has 12 hours of "
            "service, and one waits half the time between two sailings.",
        ),
    ],
}
