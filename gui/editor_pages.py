"""What the pages of the scenario editor ask. Every setting that a message names has a control here."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from ..quickpath_core.options import OPTIONS
from ..quickpath_core.questions import shared
from ..quickpath_core.words.labels import LANGUAGES

ROAD_SPEEDS = "road speeds"
COVER_SPEEDS = "cover speeds"
Chosen = Literal["layer", "layers", "feeds", "field", "choice", "tick"]
Typed = Literal["text", "number", "amount", "times", "ids", "codes"]


@dataclass(frozen=True)
class Row:
    """One control, or one of the tables."""

    kind: Chosen | Typed | Literal["table", "ferries"]
    name: str
    label: str
    takes: tuple[str, ...] = ()  # the kinds of layer
    of: str = ""  # a field's layer
    choices: Mapping[Any, str] = field(default_factory=dict)
    hint: str = ""  # what holds while it is empty
    help: str = ""
    edits: tuple[str, ...] = ()  # the settings behind a table


def _option(kind: Any, name: str, **more: Any) -> Row:
    """Return an option's row, with the label and the choices that it has in the algorithms' dialogs."""
    option = OPTIONS[name]
    first = option.controls[0]
    own: dict[str, Any] = {"label": first.label, "choices": first.choices, "help": first.help or option.help}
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
        _option("layers", "added_roads", takes=("lines",)),
        Row(
            "table",
            ROAD_SPEEDS,
            "Type a speed of your own, or a factor such as 0.5 for mud. Traffic does not slow your own speeds, and a "
            "speed field overrides them.",
            edits=("class_speeds", "default_speed"),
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
        _option("choice", "missing_cover"),
        _option("number", "cell_size_m", hint="Suits the rasters"),
        Row(
            "table",
            COVER_SPEEDS,
            "These are speeds on the level, and on foot unless you choose a mode. 0 blocks the way.",
        ),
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
        _option("amount", "walk_speed", of="roads", hint="A number or a field; otherwise 5"),
        _option("layer", "known_trips"),
        _option("layer", "calibration"),
        _option("number", "hour", hint="From 0 to 23"),
    ],
    "Questions": [
        Row(
            "choice",
            "direction",
            "Direction of travel",
            choices={None: "As each question suggests", **shared.DIRECTIONS},
            help=shared.direction().help,
        ),
        Row(
            "amount",
            "delay_minutes",
            "Delay (minutes)",
            of="facilities",
            hint="A number, or a field of the facilities",
            help=shared.delay(shared.FACILITIES).help,
        ),
        Row("times", "minutes", "Times (minutes)", hint="Such as 30, 60. A question with one limit takes the longest"),
        _option("number", "percentile"),
        Row("choice", "language", "Language of reports", choices={None: "Not chosen (English)", **LANGUAGES}),
        Row("layer", "places", "Named places", ("points",), help=shared.PLACES.help),
        Row("text", "credit", "Credit on reports and maps", hint="Such as © OpenStreetMap contributors"),
    ],
    "Public transport": [
        Row("feeds", "transit", "Timetables and lines", ("lines",)),
        _option("text", "depart", hint="Such as 2025-05-13 14:00; otherwise 08:00 on a weekday"),
        _option("number", "window_minutes"),
        _option("number", "margin_minutes"),
        _option("number", "max_walk_minutes"),
        Row(
            "ferries",
            "ferry_wait_minutes",
            "These ferries are among the roads. Type how often each one sails, each way. A day has 12 hours of "
            "service, and one waits half the time between two sailings.",
        ),
    ],
    "More": [
        _option("choice", "speed_unit"),
        _option("amount", "alpha", of="roads"),
        _option("field", "access", of="roads", choices=OPTIONS["access"].controls[1].choices),
        _option("field", "level", of="roads"),
        _option("choice", "crossings"),
        _option("choice", "default_direction"),
        Row("codes", "oneway_values", "Values of the direction field", hint="Such as FT=forward, TF=backward, N=both"),
        _option("field", "road_id", of="roads"),
        _option("ids", "closed_roads", hint="Ids, beside the roads that the panel lists as closed"),
        _option("number", "barrier_width_m"),
        _option("choice", "slope_curve"),
        _option("number", "max_slope_deg", hint="No limit"),
        _option("text", "crs", hint="Such as EPSG:32736; otherwise one that suits the data"),
        Row("text", "layer", "Layer of the roads", hint="If their file holds several"),
        Row("text", "encoding", "Encoding", hint="Of shapefiles and CSV files, such as cp1252"),
    ],
}
