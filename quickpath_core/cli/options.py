"""The groups of options that commands share."""

from __future__ import annotations

import re
from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from typing import Any

from ..options import OPTIONS, TOPICS, Option
from ..questions.shared import CREDIT
from ..questions.spec import Input
from . import values

# What turns a word into a value, by what an option takes. The others stay text.
_TYPES: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(["KMH", "COLUMN|KMH", "COLUMN|NUMBER"], values.number_or_text),
    **dict.fromkeys(["M", "MIN", "DEGREES", "HOUR", "PERCENT"], values.not_negative),
    **dict.fromkeys(["FACTOR", "MIN|ID=MIN"], values.factors),
    "IDS": values.ids,
    "CODES": values.direction_codes,
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def id_option(name: str) -> str:
    """The option that names the ids of the points `name`: origin_id, facility_id, demand_id."""
    return re.sub("ies$", "y", name).removesuffix("s") + "_id"


def network_flag(option: Option) -> str:
    return option.flag or flag(option.name)


def add_network(parser: ArgumentParser) -> None:
    """Add the network's flags after a command's own. They have no defaults, so `Network` gets only those given."""
    text = (
        "a line layer, a scenario (.json), or a saved network (.qpn) or index (.qpi); without it, all travel is "
        "off-road"
    )
    parser.add_argument("roads", metavar="ROADS", nargs="?", help=text)
    text = "let a scenario's layers read from other computers; use it only for a scenario that you trust"
    parser.add_argument("--allow-remote", action="store_true", help=text)
    groups = {topic: parser.add_argument_group(f"{topic.lower()} (a saved network has its own)") for topic in TOPICS}
    for option in OPTIONS.values():
        flags = dict.fromkeys([network_flag(option), flag(option.name)])
        groups[option.topic].add_argument(
            *(each for each in flags if each not in parser._option_string_actions),
            dest=option.name,
            metavar=option.takes or None,
            choices=None if option.takes else option.words,
            type=_TYPES.get(option.takes, str),
            action="append" if option.repeats else "store",
            help=_help(option),
        )


def _help(option: Option) -> str:
    words = f" One of {', '.join(option.words)}." if option.takes == "UNIT" else ""
    default = "" if option.default is None else f" Default: {option.default}."
    return option.help + words + default + " May be repeated." * option.repeats


def add_point(parser: ArgumentParser, *flags: str, help: str, required: bool = True) -> None:
    """Add a flag for one point, which takes coordinates or a file that holds one point."""
    parser.add_argument(*flags, metavar="X,Y", type=values.place, required=required, help=help)


def add_points(parser: ArgumentParser, name: str, *, help: str, required: bool = True) -> None:
    """Many points: a file, or coordinates that may be repeated. `origins` also gets `--origin-id`."""
    parser.add_argument(flag(name), metavar="FILE|X,Y", type=values.place, action="append", help=help)
    if required:
        needs(parser, name)
    parser.add_argument(flag(id_option(name)), metavar="COLUMN", help=f"ids of the {name} (default: id, or the row)")


def needs(parser: ArgumentParser, name: str) -> None:
    """Mark an option as required, which argparse must not do where a scenario may give it."""
    parser.set_defaults(needs=(*(parser.get_default("needs") or ()), name))


def declare(parser: ArgumentParser, *inputs: Input) -> None:
    """Have the job take these inputs from a scenario, unless their flags are given."""
    parser.set_defaults(inputs=(*(parser.get_default("inputs") or ()), *inputs))


def add_point_formats(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading points (x or longitude comes first)")
    group.add_argument("--points-crs", metavar="CRS", help="of X,Y and of files that name none (default: the roads')")
    group.add_argument("--x-column", metavar="COLUMN", help="in a table (default: x, lon, easting and the like)")
    group.add_argument("--y-column", metavar="COLUMN", help="in a table (default: y, lat, northing and the like)")
    group.add_argument("--coordinates", metavar="COLUMN", help="in a table, the one column that holds both")


def add_workers(parser: ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", metavar="N", type=values.count, default=1, help="processes to use (default: 1)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler, such as tcp://127.0.0.1:8786")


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
        group.add_argument("--credit", metavar="TEXT", help=CREDIT.help)
        declare(parser, CREDIT)


def add_extra_output(parser: ArgumentParser, name: str, formats: Sequence[str], *, help: str) -> None:
    """A further output, after `add_output`."""
    parser.add_argument(flag(name), metavar="FILE", action="append", help=help)
    parser.get_default("formats")[name] = formats
