"""The people on each stretch of road."""

from __future__ import annotations

from .. import shared
from ..answer import Answer, Case, Product
from ..spec import Output, Question


def ask(case: Case) -> Answer:
    from ...planning.flows import Flows

    case.reader.stage(shared.SEARCH_SHARE)
    field = case.network.field(case["facilities"], **case.pick("direction", "delay_minutes", "max_minutes"))
    case.reader.stage(1)
    result = Flows(field, **case.pick("population", "weight", "spread", "places"))
    products = {
        "roads": Product(lambda: result.roads, "flow_styles.roads"),
        "report": Product(lambda: result.page(**shared.captions(case))),
    }
    numbers = {"population": result.population, "reached": result.reached, "person_km": result.person_km}
    return Answer(case, result, result.summary, numbers, products)


QUESTION = Question(
    name="flows",
    title="People on each road",
    summary="the people who use each stretch of road on their way to a facility",
    help="""Counts the people whose quickest path to a facility takes each stretch of road.

    This answers "which roads carry the most patients?". Everyone makes one trip, to the quickest facility. A road is
    cut wherever people join it or leave it. Those who walk along a road or take a ferry count too.""",
    example="dry.json -o flows.gpkg --report flows.html",
    guide="how-to/flows.md",
    tags="flows, traffic, load, usage, betweenness, assignment",
    position=78,
    inputs=(
        shared.FACILITIES,
        shared.direction(),
        *shared.people(),
        shared.PLACES,
        shared.FACILITY_ID,
        shared.delay(shared.FACILITIES).folded(),
        shared.CUT_OFF,
        *shared.CAPTIONS,
    ),
    outputs=(
        Output(
            "roads",
            "lines",
            "People on each road",
            "The stretches of road that anyone uses, with their people.",
            "OUTPUT",
            is_main=True,
        ),
        shared.report("Report on the flows", "the map and the busiest roads"),
    ),
    numbers={
        "population": "People in all",
        "reached": "People who have a path",
        "person_km": "Kilometres on roads, of all the people together",
    },
    ask=ask,
)
