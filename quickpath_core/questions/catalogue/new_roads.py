"""The planned roads and bridges that would help the most."""

from __future__ import annotations

from ...options import Control
from .. import shared
from ..answer import Answer, Case, Product
from ..spec import Input, Output, Question

CANDIDATES = Input(
    "candidates",
    "lines",
    "The planned roads and bridges, as lines with the roads' columns, or with their speed in a column speed_kmh.",
    (Control("lines", "CANDIDATE_ROADS", "Candidate roads", place="common"),),
    required=True,
)


def ask(case: Case) -> Answer:
    result = case.network.new_roads(
        **case.pick("facilities", "candidates", "delay_minutes"),
        **shared.pairing_arguments(case),
        **shared.zone_arguments(case),
    )
    products = {
        "roads": Product(lambda: result.roads, "new_road_styles.ranked_roads"),
        "helped": Product(lambda: result.helped, "new_road_styles.helped_people"),
        "report": Product(lambda: result.page(**shared.captions(case))),
    }
    best = result.roads.iloc[0]
    return Answer(case, result, result.summary, {name: best[name] for name in QUESTION.numbers}, products)


QUESTION = Question(
    name="new_roads",
    title="Which road to build",
    summary="rank planned roads and bridges by the people whom they help",
    help="""Ranks planned roads and bridges by the people whom each would bring within a travel time.

    This answers "which bridge should we build first?". Each line is judged alone, and its ends join the roads within
    25 m. The minutes that everyone saves decide ties.

    To see what several roads do together, add them to a scenario, and compare it with today's.""",
    example="dry.json --candidates planned.gpkg --max-minutes 60 -o ranked.gpkg",
    guide="how-to/new-roads.md",
    tags="new road, bridge, footbridge, planned, investment, rank, benefit",
    position=85,
    inputs=(
        CANDIDATES,
        shared.FACILITIES,
        shared.limit(),
        *shared.pairing(),
        shared.delay(shared.FACILITIES).folded(),
        shared.FACILITY_ID,
        *shared.CAPTIONS,
    ),
    outputs=(
        Output(
            "roads",
            "multilines",
            "Ranked new roads",
            "The candidates, best first, with the people gained and the minutes saved.",
            "OUTPUT",
            is_main=True,
        ),
        Output(
            "helped",
            "points",
            "People whom the best road helps",
            "The places that the best road helps, with their times before and after.",
            "OUTPUT_HELPED",
            ids={"demand_id": "demand"},
            index="demand_id",
        ),
        shared.report("Report on the new roads", "the map and the list"),
    ),
    numbers={
        "gained": "People whom the best road brings within the time",
        "saved_minutes": "Person-minutes that the best road saves",
    },
    ask=ask,
)
