"""How far the times are from those of recorded journeys."""

from __future__ import annotations

from .. import journeys, shared
from ..answer import Answer, Case, Product
from ..spec import JOURNEYS, Output, Question


def ask(case: Case) -> Answer:
    result = case.network.validate(**journeys.arguments(case))
    products = {
        "table": Product(lambda: result.table.rename_axis("journey_id").reset_index()),
        "report": Product(lambda: result.page(**shared.captions(case))),
        **journeys.layers(result),
    }
    numbers = {"ratio": result.ratio, "error": result.error, "count": result.count}
    return Answer(case, result, result.summary, numbers, products)


QUESTION = Question(
    name="validate",
    title="Check times against recorded journeys",
    summary="how far the times are from those of recorded journeys",
    help="""Compares the travel times with those of journeys that you have recorded.

    This answers "how true are these times here?". The ratio is the median of recorded / modelled, so above 1 the
    model is too quick. The error is how far it is off for the median journey.

    A journey that cannot be compared keeps its row, with the cause in status.""",
    example="town.qpn --journeys runs.csv -o checked.csv --report check.html",
    guide="how-to/check-times.md",
    tags="validate, validation, gps, gpx, accuracy, records",
    position=100,
    inputs=journeys.INPUTS,
    outputs=(
        Output(
            "table",
            "table",
            "Recorded and modelled times",
            "A row for each journey, with its recorded and its modelled time.",
            "OUTPUT_TABLE",
            is_main=True,
            by_default=False,
        ),
        *journeys.OUTPUTS,
    ),
    numbers={"ratio": "Recorded / modelled", "error": "Median error", "count": "Journeys compared"},
    ask=ask,
    group=JOURNEYS,
)
