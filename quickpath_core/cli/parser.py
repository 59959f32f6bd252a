"""The commands and their options. `run` names the module and the function that do a command's work."""

from __future__ import annotations

import argparse
import difflib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

from .. import __version__
from ..outputs.formats import LAYERS, PICTURES, RASTERS, TABLES
from ..questions import declare, shared
from ..questions.catalogue import QUESTIONS
from . import declared, fetch_options, options, values

_PRINT = "print CSV"
_EPILOG = """\
Start with 'quickpath demo'. 'quickpath COMMAND --help' lists a command's options.
Name a layer in a file as 'town.gpkg|layername=water'. An output's format follows its extension.
Exit status: 0 done, 1 no path, 2 bad input."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"Error: {message}\nSee '{self.prog} --help'.\n")


def _demo(parser: argparse.ArgumentParser) -> None:
    text = "gets the town's layers and rasters, and maps of the results (default: quickpath-demo)"
    parser.add_argument("folder", metavar="FOLDER", nargs="?", default="quickpath-demo", help=text)
    parser.set_defaults(formats={})


def _path(parser: argparse.ArgumentParser) -> None:
    options.add_point(parser, "--start", "--from", help="coordinates, or a file with one point")
    options.add_point(parser, "--end", "--to", help="likewise")
    text = "points to pass in their order: a file, or coordinates. May be repeated"
    parser.add_argument("--via", metavar="FILE|X,Y", type=values.place, action="append", help=text)
    options.add_output(parser, LAYERS + PICTURES, what="the legs", default="only print the time")
    options.add_extra_output(parser, "line", LAYERS, help="the whole path as one feature")
    text = "height and speed along the way, as a table or a chart"
    options.add_extra_output(parser, "profile", (*TABLES, ".png", ".svg", ".pdf"), help=text)
    options.add_point_formats(parser)


def _pairs(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    options.add_points(parser, "origins", help="a layer, a CSV file or coordinates", required=required)
    options.add_points(parser, "destinations", help="likewise", required=required)
    options.add_point_formats(parser)


def _paths(parser: argparse.ArgumentParser) -> None:
    _pairs(parser)
    options.add_output(parser, LAYERS + PICTURES, what="one line per pair", default=_PRINT)


def _matrix(parser: argparse.ArgumentParser) -> None:
    _pairs(parser)
    options.add_output(parser, TABLES, what="one row per pair", default=_PRINT)
    parser.add_argument("--nearest", metavar="K", type=values.count, help="only each origin's K quickest destinations")
    parser.add_argument("--max-minutes", metavar="MIN", type=values.positive, help="look no farther than this")
    parser.add_argument("--lengths", action="store_true", help="add length_m, the length of each quickest path")
    parser.add_argument("--skip-self", action="store_true", help="leave out pairs of one id")
    options.add_workers(parser)


def _field(parser: argparse.ArgumentParser) -> None:
    declared.add_inputs(parser, *shared.field())
    options.add_point_formats(parser)


def _nearest(parser: argparse.ArgumentParser) -> None:
    declared.add_inputs(parser, shared.HOMES, shared.HOME_ID, replace(shared.HOME_WEIGHT, name="population"))
    _field(parser)
    options.add_output(parser, LAYERS + PICTURES, what="the points with their time and source", default=_PRINT)
    options.add_extra_output(parser, "paths", LAYERS + PICTURES, help="the path of each point; maps then show them")
    declared.add_inputs(parser, declare.minutes("", "The times for --population. Default: 5,10,15,30,60."))
    options.add_extra_output(parser, "shares", TABLES, help="the shares as a table")


def _raster(parser: argparse.ArgumentParser) -> None:
    _field(parser)
    size: dict[str, Any] = {"dest": "raster_cell_m", "metavar": "M", "type": values.positive, "required": True}
    parser.add_argument("--cell-size-m", "--cell-size", **size, help="the side of the result's cells")
    options.add_output(parser, RASTERS + PICTURES, what="minutes and source")
    options.add_extent(parser, tolerance=False)


def _polygons(parser: argparse.ArgumentParser) -> None:
    _field(parser)
    options.add_output(parser, LAYERS + PICTURES, what="the polygons")
    options.add_extent(parser)


def _isochrones(parser: argparse.ArgumentParser) -> None:
    _polygons(parser)
    declared.add_inputs(parser, declare.minutes("", "Such as 5,10,15.", required=True))
    parser.add_argument("--rings", action="store_true", help="cut each time's polygon out of the next")
    parser.add_argument("--by-source", action="store_true", help="a row for each source and time")


def _graph(parser: argparse.ArgumentParser) -> None:
    options.add_output(parser, LAYERS + PICTURES, what="one line per edge")


def _prepare(parser: argparse.ArgumentParser) -> None:
    options.add_output(parser, [".qpn"], what="the saved network")


def _index(parser: argparse.ArgumentParser) -> None:
    text = "answers are at most 1 + E times the exact time (default: 0.1)"
    parser.add_argument("--epsilon", metavar="E", type=values.positive, help=text)
    parser.add_argument("--table", choices=["wspd", "full"], help="compressed (default), or with all pairs")
    options.add_point(parser, "--destination", help="build for this one destination", required=False)
    _pairs(parser, required=False)
    options.add_output(parser, (".qpi", *TABLES), what="the index, or the answers", default=_PRINT)


def _scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--name", metavar="TEXT", required=True, help="such as 'Dry season'")
    parser.add_argument("--facilities", metavar="FILE", help="clinics, stations or the like")
    for each in shared.scenario_settings():
        declared.add_flag(parser, each)
    options.add_output(parser, [".json"], what="the scenario, to give in place of ROADS")
    parser.set_defaults(spread=None, input_files=("facilities", "population", "zones", "places"))


_PAIR = "--origins homes.csv --destinations clinics.gpkg"
_FIELD = "town.qpn --sources clinics.gpkg"
# The commands beside those of the catalogue, as name: (module, options, summary, example).
COMMANDS: dict[str, tuple[str, Callable[[argparse.ArgumentParser], None], str, str]] = {
    "demo": ("demo", _demo, "route across a sample town, and show what its terrain changes", "my-demo"),
    "fetch": ("fetching", fetch_options.add_options, fetch_options.SUMMARY, fetch_options.EXAMPLE),
    "scenario": (
        "scenarios",
        _scenario,
        "describe layers and options once, or base one scenario on another",
        "roads.gpkg --name Dry --preset osm --facilities clinics.gpkg --population people.tif -o dry.json\n"
        "  quickpath scenario dry.json --name Wet --speed-factor track=0.5 -o wet.json",
    ),
    "study": (
        "studies",
        declared.add_study,
        "run the questions of a study that are out of date, and write its document",
        "study.json --results results -o study.docx",
    ),
    "path": (
        "routes",
        _path,
        "the quickest path between two points",
        "roads.gpkg --preset osm --obstacles water.gpkg --start 9.51,47.13 --end 9.56,47.21 -o path.png",
    ),
    "paths": ("routes", _paths, "paths for pairs of points, row by row", f"town.qpn {_PAIR} -o paths.gpkg"),
    "matrix": ("routes", _matrix, "times from every origin to every destination", f"town.qpn {_PAIR} -o times.csv"),
    "nearest": (
        "fields",
        _nearest,
        "each point's quickest source, and the population within reach",
        f"{_FIELD} --points homes.csv --population people -o homes.gpkg",
    ),
    "raster": ("fields", _raster, "travel time to every cell of a grid", f"{_FIELD} --cell-size-m 10 -o minutes.tif"),
    "isochrones": ("fields", _isochrones, "the ground within given times", f"{_FIELD} --minutes 5,10 -o reach.html"),
    "catchments": ("fields", _polygons, "the ground that each source reaches first", f"{_FIELD} -o catchments.gpkg"),
    "pathmap": ("fields", _polygons, "cells whose quickest paths all end alike", f"{_FIELD} -o cells.gpkg"),
    "graph": ("routes", _graph, "the graph of roads and useful walks", "roads.gpkg --speed kmh -o graph.gpkg"),
    "prepare": ("saving", _prepare, "save a network, to use in place of roads", "roads.gpkg --preset osm -o town.qpn"),
    "index": (
        "saving",
        _index,
        "build an index of approximate times, or query a saved one",
        f"town.qpn --epsilon 0.25 -o town.qpi\n  quickpath index town.qpi {_PAIR} -o times.csv",
    ),
}


def build() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """The main parser, and that of each command."""
    about = "Quickest paths and travel times, on roads and across the land between them."
    parser = _Parser(prog="quickpath", description=about, epilog=_EPILOG)
    parser.add_argument("--version", action="version", version=f"quickpath {__version__}")
    subparsers = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands", required=True)
    commands: dict[str, argparse.ArgumentParser] = {}
    questions = {
        each.command: ("questions", partial(declared.add_question, question=each), each.summary, each.example)
        for each in QUESTIONS.values()
    }
    for name, (module, add_options, summary, example) in (COMMANDS | questions).items():
        command = commands[name] = subparsers.add_parser(
            name,
            help=summary,
            usage=None if name in ("demo", "fetch") else "%(prog)s [ROADS] [options]",
            description=f"{summary[0].upper()}{summary[1:]}. For example:\n\n  quickpath {name} {example}",
        )
        command.set_defaults(run="questions.answer" if name in questions else f"{module}.{name}")
        add_options(command)
        if name not in ("demo", "fetch", "study"):
            options.add_network(command)
        command.add_argument("-q", "--quiet", action="store_true", help="no progress bar and no notes, only warnings")
    return parser, commands


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Raises SystemExit after printing help or an error."""
    parser, commands = build()
    words = values.joined_numbers(words) or ["--help"]
    if words[0] in commands:
        _reject_unknown_options(words[1:], commands[words[0]])
    args = parser.parse_args(words)
    args.flags_given = set(_flags_among(words))
    return args


def _flags_among(words: list[str]) -> list[str]:
    before_the_end = words[: words.index("--")] if "--" in words else words
    return [word.partition("=")[0] for word in before_the_end if word.startswith("--")]


def _reject_unknown_options(words: list[str], command: argparse.ArgumentParser) -> None:
    """argparse would complain of a missing option instead of the misspelt one."""
    known = list(command._option_string_actions)
    for name in _flags_among(words):
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            command.error(f"unknown option {name}" + (f". Did you mean {close[0]}?" if close else ""))
