"""The roads whose closure would cost the most."""

from __future__ import annotations

from .. import declare, shared
from ..answer import Answer, Case, Product
from ..spec import Output, Question


def ask(case: Case) -> Answer:
    result = case.network.critical_roads(
        **case.pick("facilities", "count", "time_limit_s"),
        **shared.pairing_arguments(case),
        **shared.zone_arguments(case),
    )
    products = {
        "roads": Product(lambda: result.roads, "ranked_lines"),
        "report": Product(lambda: result.page(**shared.captions(case))),
    }
    return Answer(case, result, result.summary, {"proved": result.proved}, products)


QUESTION = Question(
    name="critical_roads",
    title="Roads that matter most",
    summary="the roads whose closure would cost the most",
    help="""Lists the roads whose closure, one at a time, would put the most people beyond a travel time.

    This answers "which bridge must stay open?". A road is one feature of the layer, or all those with one road id. A
    road whose closure loses nobody is not listed.

    The log says whether the list is proved, or how far it is if the time limit stops the search.""",
    example="dry.json --max-minutes 60 -o roads.gpkg",
    guide="how-to/critical-roads.md",
    tags="critical, vulnerability, resilience, bridge, closure",
    position=80,
    inputs=(
        shared.FACILITIES,
        shared.limit(),
        declare.number("count", "Number of roads", "How many roads to list.", 10, kind="count"),
        *shared.pairing(),
        declare.number(
            "time_limit_s",
            "Time limit of the search (seconds)",
            "It starts once the routes are known. When it is up, the worst roads so far are given.",
            600,
            kind="number",
        ).folded(),
        shared.FACILITY_ID,
        *shared.CAPTIONS,
    ),
    outputs=(
        Output(
            "roads",
            "multilines",
            "Critical roads",
            "The roads, worst first, with the people lost and the minutes added.",
            "OUTPUT",
            is_main=True,
        ),
        shared.report("Report on the roads", "the map and the list"),
    ),
    numbers={"proved": "Roads at the head of the list that are proved the worst"},
    ask=ask,
)
