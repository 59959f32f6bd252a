"""Who is second, and what closing each facility would cost."""

from __future__ import annotations

from .. import shared
from ..answer import Answer, Case, Product
from ..spec import Output, Question

NOBODY = "none within the time"


def ask(case: Case) -> Answer:
    result = case.network.backup(
        **case.pick("facilities", "delay_minutes"),
        **shared.pairing_arguments(case),
        **shared.zone_arguments(case),
        executor=case.reader.executor,
    )
    products = {
        "facility_layer": Product(lambda: result.facilities, "sized", column="lost"),
        "squares": Product(result.squares, "backup"),
        "first_due": Product(result.first_due, "areas", nobody=NOBODY),
        "second_due": Product(result.second_due, "areas", nobody=NOBODY),
        "demand_layer": Product(lambda: result.demand.rename_axis("demand_id"), "by_minutes", column="second_minutes"),
        "report": Product(lambda: result.page(**shared.captions(case))),
    }
    numbers = {"covered": result.covered, "without_backup": result.without_backup}
    return Answer(case, result, result.summary, numbers, products)


QUESTION = Question(
    name="backup",
    title="First due, second due and backup",
    summary="who is second, and what closing each facility would cost",
    help="""Finds everyone's quickest and second quickest facility, and what closing each facility would cost.

    This answers "who comes if the nearest engine is out?". Turnout delays count towards the time. The people who have
    only one facility within the time are those whom its closure would lose.""",
    example="brigade.json --direction from --delay-minutes turnout --max-minutes 10 -o stations.gpkg",
    guide="how-to/backup.md",
    tags="backup, second due, first due, fire station, closure, redundancy",
    position=70,
    inputs=(
        shared.FACILITIES,
        shared.limit("People within this time are covered. The time includes the delay."),
        shared.delay(shared.FACILITIES),
        *shared.pairing(suggested_direction="from"),
        shared.FACILITY_ID,
        *shared.CAPTIONS,
    ),
    outputs=(
        Output(
            "facility_layer",
            "points",
            "Cost of closing",
            "The facilities, with the people who are lost without each.",
            "OUTPUT",
            is_main=True,
            ids={"facility_id": "facilities"},
            index="facility_id",
        ),
        Output(
            "squares",
            "polygons",
            "Backup",
            "Squares with their people, those covered, and those without backup.",
            "OUTPUT_SQUARES",
        ),
        Output(
            "first_due",
            "multipolygons",
            "First due",
            "The area in which each facility is the quickest.",
            "OUTPUT_FIRST",
            by_default=False,
            ids={"facility_id": "facilities"},
        ),
        Output(
            "second_due",
            "multipolygons",
            "Second due",
            "The area in which each facility is the second quickest.",
            "OUTPUT_SECOND",
            by_default=False,
            ids={"facility_id": "facilities"},
        ),
        Output(
            "demand_layer",
            "points",
            "First and second at each place",
            "Each point or cell of the population, with its first and its second facility.",
            "OUTPUT_DEMAND",
            by_default=False,
            ids={"demand_id": "demand", "first_id": "facilities", "second_id": "facilities"},
            index="demand_id",
        ),
        shared.report("Backup report", "the map and the cost of closing each facility"),
    ),
    numbers={"covered": "People within the time", "without_backup": "Those with no second facility"},
    ask=ask,
    is_parallel=True,
)
