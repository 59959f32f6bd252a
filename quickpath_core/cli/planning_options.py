"""The options of the commands coverage, allocate and site."""

from __future__ import annotations

from argparse import ArgumentParser

from ..frontend.files import LAYERS, TABLES
from . import options, values

_PRINT = "print CSV"


def coverage(parser: ArgumentParser) -> None:
    _people(parser, "population")
    options.add_field(parser)
    parser.add_argument("--minutes", metavar="MIN,MIN", type=values.limits, required=True, help="such as 30,60")
    parser.add_argument("--by-source", action="store_true", help="rows for each quickest source")
    options.add_output(parser, TABLES, what="a row per time, and per zone or source", default=_PRINT)
    options.add_extra_output(parser, "zone_layer", LAYERS, help="the zones as polygons, with their shares")
    options.add_extra_output(parser, "squares", LAYERS, help="the people and their mean time, in squares")
    _report(parser)
    parser.set_defaults(input_files=("population", "zones"))


def allocate(parser: ArgumentParser) -> None:
    _people(parser, "demand")
    options.add_points(parser, "facilities", help="a layer, a CSV file or coordinates")
    text = "the people that each facility can take"
    parser.add_argument("--capacity", metavar="COLUMN|N", type=values.number_or_text, required=True, help=text)
    _travel(parser, "nobody is sent farther than this")
    options.add_output(parser, LAYERS, what="the facilities with their load", default=_PRINT)
    options.add_extra_output(parser, "flows", LAYERS, help="who goes where, as straight lines")
    options.add_extra_output(parser, "unserved", LAYERS, help="who is left, and why")
    _report(parser, minutes=True)
    parser.set_defaults(input_files=("demand", "facilities", "zones"))


def site(parser: ArgumentParser) -> None:
    _people(parser, "demand")
    parser.add_argument("--count", metavar="N", type=values.count, required=True, help="how many sites to choose")
    options.add_points(parser, "candidates", help="the possible sites (default: populated places)", required=False)
    text = "the facilities that there are already"
    parser.add_argument("--existing", metavar="FILE|X,Y", type=values.place, action="append", help=text)
    text = "the most people within --max-minutes (default), or the least total time"
    parser.add_argument("--objective", choices=["coverage", "median"], default="coverage", help=text)
    _travel(parser, "the time within which people are covered; for the median, the most that anyone counts for")
    text = "for the search, once the travel times are known (default: 60)"
    parser.add_argument("--time-limit-s", metavar="S", type=values.not_negative, default=60, help=text)
    options.add_output(parser, LAYERS, what="the chosen sites with their gain", default=_PRINT)
    _report(parser, minutes=True)
    parser.set_defaults(input_files=("demand", "candidates", "existing", "zones"))


def _people(parser: ArgumentParser, name: str) -> None:
    text = "a raster of people per cell, or points or polygons"
    parser.add_argument(f"--{name}", metavar="FILE", required=True, help=text)
    parser.add_argument("--weight", metavar="COLUMN", help="the people at each point or polygon (default: 1 each)")
    parser.add_argument("--spread", action="store_true", help="the people of a polygon live all over it")


def _travel(parser: ArgumentParser, limit: str) -> None:
    parser.add_argument("--max-minutes", metavar="MIN", type=values.positive, help=limit)
    parser.add_argument("--direction", choices=["to", "from"], default="to", help="the facilities (default: to)")
    parser.add_argument("--demand-id", metavar="COLUMN", help="ids of the demand (default: id, or the row)")
    text = "sum the demand into squares of this side, which is quicker and less exact"
    parser.add_argument("--demand-cell-m", metavar="M", type=values.positive, help=text)
    options.add_workers(parser)
    options.add_point_formats(parser)


def _report(parser: ArgumentParser, *, minutes: bool = False) -> None:
    options.add_report(parser)
    parser.add_argument("--zones", metavar="FILE", help="districts or the like, by which to count the people")
    parser.add_argument("--zone-id", metavar="COLUMN", help="the names of the zones (default: the row)")
    if minutes:
        text = "the times that the report counts by (default: --max-minutes)"
        parser.add_argument("--minutes", metavar="MIN,MIN", type=values.limits, help=text)
