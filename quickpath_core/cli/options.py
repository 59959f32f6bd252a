"""The groups of options that commands share."""

from __future__ import annotations

import re
import shlex
from argparse import ArgumentParser
from collections.abc import Sequence
from typing import Any

from . import values

# Each is passed to `Network` under its own name, and only if given, so that the defaults live in one place.
NETWORK: dict[str, dict[str, Any]] = {
    "preset": {"choices": ["osm"], "help": "read speeds, one-way roads and access from OpenStreetMap tags"},
    "obstacles": {
        "metavar": "FILE",
        "action": "append",
        "help": "polygons or lines that cannot be crossed off-road; may be repeated",
    },
    "speed": {"metavar": "COLUMN|KMH", "type": values.number_or_text, "help": "the roads' speed"},
    "speed_unit": {"metavar": "UNIT", "help": "of bare numbers in --speed: km/h (default), mph, m/s or knots"},
    "road_class": {"metavar": "COLUMN", "help": "fills missing speeds from --class-speeds"},
    "class_speeds": {"metavar": "FILE", "help": "table of class and speed (default: one for OSM highway values)"},
    "default_speed": {"metavar": "KMH", "type": values.number_or_text, "help": "the last resort (default: 50)"},
    "offroad_speed": {"metavar": "KMH", "type": values.number_or_text, "help": "away from roads (default: 5)"},
    "alpha": {
        "metavar": "COLUMN|NUMBER",
        "type": values.number_or_text,
        "help": "off-road speed divided by road speed, instead of speeds",
    },
    "oneway": {"metavar": "COLUMN", "help": "yes, 1 or F as drawn; -1 or T against; no, 0 or B both ways"},
    "oneway_values": {
        "metavar": "CODES",
        "type": values.direction_codes,
        "help": "other codes in --oneway, such as FT=forward,TF=backward,N=both",
    },
    "default_direction": {"choices": ["forward", "backward", "both"], "help": "without a code (default: both)"},
    "access": {"metavar": "COLUMN|VALUE", "help": "where roads are joined on foot: anywhere (default), ends, none"},
    "barrier_width_m": {"metavar": "M", "type": values.positive, "help": "of an obstacle that is a line (default: 1)"},
    "max_move_m": {
        "metavar": "M",
        "type": values.not_negative,
        "help": "how far a point inside an obstacle may move to open ground (default: 100)",
    },
    "crs": {"metavar": "CRS", "help": "the metric CRS to compute in (default: chosen to suit the roads)"},
    "layer": {"metavar": "NAME", "help": "the layer of ROADS"},
    "road_id": {"metavar": "COLUMN", "help": "the roads' ids (default: the row number)"},
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def respelled(message: str) -> str:
    """The core's advice is in Python's spelling. This gives it as the options of the command line.

    >>> respelled("Use preset='osm', or cell_size_m=2.5 or more.")
    'Use --preset osm, or --cell-size-m 2.5 or more.'
    >>> respelled("Give oneway_values={'T': 'forward', 'F': 'both'}.")
    'Give --oneway-values T=forward,F=both.'
    """
    names = "|".join([*NETWORK, "encoding", "cell_size_m", "tolerance_m", "epsilon"])

    def spell(match: re.Match[str]) -> str:
        name, value = match.groups()
        value = re.sub(r"[{}' ]", "", value).replace(":", "=") if value.startswith("{") else value.strip("'")
        return f"{flag(name)} {shlex.quote(value)}"

    return re.sub(rf"(?<![^ (])({names})=('[^']*'|\{{[^}}]*\}}|\d[\d.e+-]*(?<!\.))", spell, message)


def add_network(parser: ArgumentParser) -> None:
    parser.add_argument("roads", metavar="ROADS", help="a line layer, or a saved network (.qpn) or index (.qpi)")
    group = parser.add_argument_group("network (not with a saved one)")
    for name, settings in NETWORK.items():
        group.add_argument(flag(name), **settings)
    parser.add_argument("--encoding", metavar="NAME", help="of text in shapefiles and CSV files, such as cp1252")


def add_point(parser: ArgumentParser, *flags: str, help: str, required: bool = True) -> None:
    """One point: coordinates, or a file that holds one."""
    parser.add_argument(*flags, metavar="X,Y", type=values.place, required=required, help=help)


def add_points(parser: ArgumentParser, name: str, *, help: str, required: bool = True) -> None:
    """Many points: a file, or coordinates that may be repeated. `origins` also gets `--origin-id`."""
    parser.add_argument(
        flag(name), metavar="FILE|X,Y", type=values.place, action="append", required=required, help=help
    )
    parser.add_argument(flag(f"{name[:-1]}_id"), metavar="COLUMN", help=f"ids of the {name} (default: id, or the row)")


def add_point_formats(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading points (x or longitude comes first)")
    group.add_argument("--points-crs", metavar="CRS", help="of X,Y and of files that name none (default: the roads')")
    group.add_argument("--x-column", metavar="COLUMN", help="in a table (default: x, lon, easting and the like)")
    group.add_argument("--y-column", metavar="COLUMN", help="in a table (default: y, lat, northing and the like)")


def add_field(parser: ArgumentParser) -> None:
    add_points(parser, "sources", help="clinics, stations or the like: a layer, a CSV file or coordinates")
    parser.add_argument("--direction", choices=["from", "to"], default="from", help="the sources (default: from)")
    parser.add_argument(
        "--delay-minutes", metavar="COLUMN|MIN", type=values.number_or_text, help="time before a source sets out"
    )
    parser.add_argument("--max-minutes", metavar="MIN", type=values.positive, help="look no farther than this")
    add_point_formats(parser)


def add_extent(parser: ArgumentParser, *, tolerance: bool = True) -> None:
    parser.add_argument("--bounds", metavar="XMIN,YMIN,XMAX,YMAX", type=values.bounds, help="in the roads' CRS")
    if tolerance:
        text = "how far a boundary may be off (default: suits the extent)"
        parser.add_argument("--tolerance-m", "--tolerance", metavar="M", type=values.positive, help=text)


def add_output(parser: ArgumentParser, formats: Sequence[str], *, what: str, default: str | None = None) -> None:
    """`-o`, which is required unless `default` says what happens without it."""
    text = f"{what}: {' '.join(formats)}; may be repeated" + (f" (default: {default})" if default else "")
    parser.add_argument("-o", "--output", metavar="FILE", action="append", required=not default, help=text)
    parser.set_defaults(formats={"output": formats})
    if ".png" in formats:
        group = parser.add_argument_group("maps to look at")
        group.add_argument("--title", metavar="TEXT", help="the heading")
        group.add_argument("--credit", metavar="TEXT", help="the source of the data, shown in a corner")


def add_extra_output(parser: ArgumentParser, name: str, formats: Sequence[str], *, help: str) -> None:
    """A further output, after `add_output`."""
    parser.add_argument(flag(name), metavar="FILE", action="append", help=help)
    parser.get_default("formats")[name] = formats
