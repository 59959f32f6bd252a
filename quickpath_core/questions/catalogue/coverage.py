"""The people within given times."""

from __future__ import annotations

from .. import declare, shared
from ..answer import Answer, Case, Product
from ..spec import Output, Question


def ask(case: Case) -> Answer:
    from ...planning.coverage import Coverage

    case.reader.stage(shared.SEARCH_SHARE)
    field = case.network.field(**case.pick("sources", "direction", "delay_minutes", "max_minutes"))
    case.reader.stage(1)
    result = Coverage(field, **shared.counting_arguments(case))
    longest = result.totals.iloc[-1]
    products = {
        "table": Product(lambda: result.table(case["by_source"])),
        "zone_layer": Product(result.zones, "shares", minutes=longest["minutes"]),
        "squares": Product(result.squares, "squares", limits=case["minutes"]),
        "report": Product(lambda: result.page(**shared.captions(case), by_source=case["by_source"])),
    }
    numbers = {"population": longest["population"], "covered": longest["covered"]}
    return Answer(case, result, result.summary, numbers, products)


QUESTION = Question(
    name="coverage",
    title="Population within travel times",
    summary="the people within given times, by zone and by source",
    help="""Counts the people within each travel time of the sources: in all, by zone and by source.

    This answers "what share of each district lives within an hour of a clinic?". The people are a population raster,
    or points or polygons. Those who cannot be reached stay in the total, and those outside every zone have rows of
    their own.

    The report is a file to send on, with the map, the coverage curve, the table by zone and an annex.""",
    example="town.qpn --sources clinics.gpkg --population people.tif --minutes 30,60 --report coverage.html",
    guide="planning.md#coverage",
    tags="coverage, accessibility, population, worldpop, district, accessmod",
    position=10,
    inputs=(
        shared.SOURCES,
        shared.direction(default="from"),
        *shared.people(),
        shared.limits(),
        *shared.zones(),
        declare.switch("by_source", "Count by facility", "Adds each facility's people to the table and the report."),
        shared.SOURCE_ID,
        shared.delay(shared.SOURCES).folded(),
        shared.CUT_OFF,
        *shared.CAPTIONS,
    ),
    outputs=(
        Output(
            "table",
            "table",
            "Coverage table",
            "A row for each time, and for each zone or source.",
            "OUTPUT",
            is_main=True,
            ids={"source_id": "sources"},
        ),
        shared.zone_layer("Coverage by zone", "their people and shares", by_default=True),
        Output(
            "squares",
            "polygons",
            "People by travel time",
            "Up to 20,000 squares, each with its people and their mean time.",
            "OUTPUT_SQUARES",
        ),
        shared.report("Coverage report"),
    ),
    numbers={"population": "People in all", "covered": "People within the longest time"},
    ask=ask,
)
