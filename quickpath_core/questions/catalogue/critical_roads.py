"""The roads whose closure would cost the most."""

from __future__ import annotations

from ...options import Control
from .. import declare, shared
from ..answer import Answer, Case, Product
from ..spec import Input, Output, Question

PARTS: dict[str | None, str] = {"feature": "Whole features", "stretch": "Stretches between junctions"}
BY = Input(
    "by",
    "choice",
    "A feature of the roads closes from end to end, however long it is. A stretch ends at the next junction.",
    (Control("choice", "BY", "What closes", "", "common", PARTS, preselected="stretch"),),
    "feature",
)


def ask(case: Case) -> Answer:
    result = case.network.critical_roads(
        **case.pick("facilities", "count", "time_limit_s", "by", "places", "delay_minutes"),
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

    This answers "which bridge must stay open?". It closes each stretch between two junctions, or else each whole
    feature together with those that share its road id. A road whose closure loses nobody is not listed. With named
    places, each road is called after the nearest one.

    The log says whether the list is proved, or how far it is if the time limit stops the search.""",
    example="dry.json --max-minutes 60 -o roads.gpkg",
    guide="how-to/critical-roads.md",
    tags="critical, vulnerability, resilience, bridge, closure",
    position=80,
    inputs=(
        shared.FACILITIES,
        shared.limit(),
        declare.number("count", "Number of roads", "How many roads to list.", 10, kind="count"),
        BY,
        *shared.pairing(),
        shared.PLACES,
        declare.number(
            "time_limit_s",
            "Time limit of the search (seconds)",
            "It starts once the routes are known. When it is up, the worst roads so far are given.",
            600,
            kind="number",
        ).folded(),
        shared.FACILITY_ID,
        shared.delay(shared.FACILITIES).folded(),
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
