"""The options of the commands that count people."""

from __future__ import annotations

from argparse import ArgumentParser

from ..frontend.files import LAYERS, PICTURES, RASTERS, TABLES
from . import options, values

_PRINT = "print CSV"


def coverage(parser: ArgumentParser) -> None:
    people(parser, "population")
    options.add_field(parser)
    parser.add_argument("--minutes", metavar="MIN,MIN", type=values.limits, required=True, help="such as 30,60")
    parser.add_argument("--by-source", action="store_true", help="rows for each quickest source")
    options.add_output(parser, TABLES, what="a row per time, and per zone or source", default=_PRINT)
    options.add_extra_output(parser, "zone_layer", LAYERS, help="the zones as polygons, with their shares")
    options.add_extra_output(parser, "squares", LAYERS, help="the people and their mean time, in squares")
    _report(parser)
    parser.set_defaults(input_files=("population", "zones"))


def allocate(parser: ArgumentParser) -> None:
    people(parser, "demand")
    options.add_points(parser, "facilities", help="a layer, a CSV file or coordinates")
    text = "the people that each facility can take"
    parser.add_argument("--capacity", metavar="COLUMN|N", type=values.number_or_text, required=True, help=text)
    _travel(parser, "nobody is sent farther than this")
    options.add_output(parser, LAYERS, what="the facilities with their load", default=_PRINT)
    options.add_extra_output(parser, "catchments", LAYERS, help="where each facility's people live")
    options.add_extra_output(parser, "flows", LAYERS, help="who goes where, as straight lines")
    options.add_extra_output(parser, "unserved", LAYERS, help="who is left, and why")
    _report(parser, minutes=True)
    parser.set_defaults(input_files=("demand", "facilities", "zones"))


def site(parser: ArgumentParser) -> None:
    people(parser, "demand")
    parser.add_argument("--count", metavar="N", type=values.count, help="how many sites to choose")
    text = "in place of --count: the fewest sites that reach this share of the people, such as 0.9"
    parser.add_argument("--target-share", metavar="SHARE", type=values.positive, help=text)
    options.add_points(parser, "candidates", help="the possible sites (default: populated places)", required=False)
    text = "the facilities that there are already"
    parser.add_argument("--existing", metavar="FILE|X,Y", type=values.place, action="append", help=text)
    for name, text in (("capacity", "the people that each site can take"), ("delay-minutes", "such as a turnout time")):
        parser.add_argument(f"--{name}", metavar="COLUMN|N", type=values.number_or_text, help=text)
        text = f"that of the existing facilities (default: --{name})"
        parser.add_argument(f"--existing-{name}", metavar="COLUMN|N", type=values.number_or_text, help=text)
    text = "without --candidates, sites lie this near a ridden road (default: 500)"
    parser.add_argument("--max-road-m", metavar="M", type=values.positive, default=500, help=text)
    parser.add_argument("--places", metavar="FILE", help="named places, of which each site gets the nearest")
    text = "the most people within --max-minutes (default), or the least total time"
    parser.add_argument("--objective", choices=["coverage", "median"], default="coverage", help=text)
    _travel(parser, "the time within which people are covered; for the median, the most that anyone counts for")
    text = "for the search, once the travel times are known (default: 60)"
    parser.add_argument("--time-limit-s", metavar="S", type=values.not_negative, default=60, help=text)
    options.add_output(parser, LAYERS, what="the chosen sites with their gain", default=_PRINT)
    options.add_extra_output(parser, "curve", TABLES, help="the coverage against the number of sites")
    _report(parser, minutes=True)
    parser.set_defaults(input_files=("demand", "candidates", "existing", "places", "zones"))


def compare(parser: ArgumentParser) -> None:
    text = "the other scenario or saved network (default: ROADS, for other sources alone)"
    parser.add_argument("--after", metavar="FILE", help=text)
    text = "the sources after the change (default: those of that scenario, or else --sources)"
    parser.add_argument("--after-sources", metavar="FILE|X,Y", type=values.place, action="append", help=text)
    people(parser, "population")
    options.add_field(parser, direction="to")
    parser.add_argument("--minutes", metavar="MIN,MIN", type=values.limits, required=True, help="such as 30,60")
    options.add_output(parser, TABLES, what="a row per time and zone", default=_PRINT)
    _maps(parser, "the change in minutes")
    options.add_extra_output(parser, "squares", LAYERS, help="the people and their mean change, in squares")
    _report(parser)
    parser.set_defaults(input_files=("after", "after_sources", "population", "zones"))


def referral(parser: ArgumentParser) -> None:
    options.add_points(parser, "facilities", help="the first level: a layer, a CSV file or coordinates")
    text = (
        "the next level; may be repeated. A scenario gives its facilities and its way of travelling. A layer of "
        "facilities is reached in the way of the level before"
    )
    parser.add_argument("--then", metavar="FILE", action="append", required=True, help=text)
    text = "at each level but the last (default: 0)"
    parser.add_argument("--stay-minutes", metavar="MIN", type=values.not_negative, default=0, help=text)
    people(parser, "population", required=False)
    text = "count the population within these times of the whole chain"
    parser.add_argument("--minutes", metavar="MIN,MIN", type=values.limits, help=text)
    options.add_point_formats(parser)
    options.add_output(parser, LAYERS, what="the links between the levels", default=_PRINT)
    options.add_extra_output(parser, "coverage", TABLES, help="a row per time and zone")
    _maps(parser, "the time of the whole chain")
    _report(parser)
    parser.set_defaults(input_files=("facilities", "then", "population", "zones"))


def accessibility(parser: ArgumentParser) -> None:
    _question(parser, "a facility serves those within this time")
    text = "the doctors, beds or the like of each facility"
    parser.add_argument("--supply", metavar="COLUMN|N", type=values.number_or_text, required=True, help=text)
    text = "every trip within the time counts fully (default), or less the longer it is"
    parser.add_argument("--decay", choices=["step", "gaussian"], default="step", help=text)
    options.add_output(parser, LAYERS, what="the demand with its supply per person", default=_PRINT)
    options.add_extra_output(parser, "facility_layer", LAYERS, help="the facilities, with the people who share them")
    options.add_extra_output(parser, "zone_layer", LAYERS, help="the zones as polygons, with their supply per person")
    _report(parser)


def backup(parser: ArgumentParser) -> None:
    _question(parser, "the time within which people are covered")
    parser.add_argument("--delay-minutes", metavar="COLUMN|MIN", type=values.number_or_text, help="a turnout time")
    options.add_output(parser, LAYERS, what="the facilities, with what closing each would cost", default=_PRINT)
    options.add_extra_output(parser, "demand_layer", LAYERS, help="the demand with its first and second facility")
    options.add_extra_output(parser, "first_due", LAYERS, help="the area in which each facility is the quickest")
    options.add_extra_output(parser, "second_due", LAYERS, help="and that in which it is the second")
    _report(parser)


def critical_roads(parser: ArgumentParser) -> None:
    _question(parser, "the time within which people are covered", workers=False)
    parser.add_argument("--count", metavar="N", type=values.count, default=10, help="roads to list (default: 10)")
    text = "for the search, once the routes are known (default: 600)"
    parser.add_argument("--time-limit-s", metavar="S", type=values.not_negative, default=600, help=text)
    options.add_output(parser, LAYERS, what="the roads, worst first", default=_PRINT)
    _report(parser)


def zones(parser: ArgumentParser) -> None:
    parser.add_argument("--zones", metavar="FILE", help="districts or the like, by which to count the people")
    parser.add_argument("--zone-id", metavar="COLUMN", help="the names of the zones (default: the row)")
    text = "people outside every zone, as off a coast, count in one that is this near"
    parser.add_argument("--nearest-zone-m", metavar="M", type=values.not_negative, help=text)


def _question(parser: ArgumentParser, limit: str, *, workers: bool = True) -> None:
    people(parser, "demand")
    options.add_points(parser, "facilities", help="a layer, a CSV file or coordinates")
    _travel(parser, limit, workers=workers)
    options.needs(parser, "max_minutes")
    parser.set_defaults(input_files=("demand", "facilities", "zones"))


def _maps(parser: ArgumentParser, what: str) -> None:
    options.add_extra_output(parser, "zone_layer", LAYERS, help="the zones as polygons, with their counts")
    options.add_extra_output(parser, "raster", RASTERS + PICTURES, help=what)
    text = "the side of that raster's cells (default: 100)"
    parser.add_argument("--raster-cell-m", metavar="M", type=values.positive, default=100, help=text)


def people(parser: ArgumentParser, name: str, *, required: bool = True) -> None:
    text = "a raster of people per cell, or points or polygons"
    parser.add_argument(f"--{name}", metavar="FILE", help=text)
    if required:
        options.needs(parser, name)
    parser.add_argument("--weight", metavar="COLUMN", help="the people at each point or polygon (default: 1 each)")
    parser.add_argument("--spread", action="store_true", help="the people of a polygon live all over it")


def _travel(parser: ArgumentParser, limit: str, *, workers: bool = True) -> None:
    parser.add_argument("--max-minutes", metavar="MIN", type=values.positive, help=limit)
    parser.add_argument("--direction", choices=["to", "from"], default="to", help="the facilities (default: to)")
    parser.add_argument("--demand-id", metavar="COLUMN", help="ids of the demand (default: id, or the row)")
    text = "sum the demand into squares of this side, which is quicker and less exact"
    parser.add_argument("--demand-cell-m", metavar="M", type=values.positive, help=text)
    if workers:
        options.add_workers(parser)
    options.add_point_formats(parser)


def _report(parser: ArgumentParser, *, minutes: bool = False) -> None:
    options.add_report(parser)
    zones(parser)
    if minutes:
        text = "the times that the report counts by (default: --max-minutes)"
        parser.add_argument("--minutes", metavar="MIN,MIN", type=values.limits, help=text)
