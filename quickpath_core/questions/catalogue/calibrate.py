"""Fitting the speeds to recorded journeys."""

from __future__ import annotations

from .. import journeys, shared
from ..answer import Answer, Case, Product
from ..spec import JOURNEYS, Output, Question


def ask(case: Case) -> Answer:
    result = case.network.calibrate(**journeys.arguments(case))
    products = {
        "fit": Product(lambda: result),
        "report": Product(lambda: result.page(**shared.captions(case))),
        **journeys.layers(result.after),
    }
    numbers = {"error_before": result.before.error, "error_after": result.after.error}
    return Answer(case, result, result.summary, numbers, products)


QUESTION = Question(
    name="calibrate",
    title="Fit speeds to recorded journeys",
    summary="fit the speeds to recorded journeys",
    help="""Fits the speeds to journeys that you have recorded, and saves them as a calibration.

    One journey in five is held back, and the errors before and after are measured on those. The layers and the report
    show them too. With fewer than 25 journeys, only one factor is fitted.

    Choose the file as 'Calibration' under Advanced Parameters in any other dialog, with the same roads and options.""",
    example="town.qpn --journeys runs.csv -o calibration.json",
    guide="how-to/check-times.md",
    tags="calibrate, calibration, gps, gpx, accuracy, records",
    position=110,
    inputs=journeys.INPUTS,
    outputs=(
        Output(
            "fit",
            "calibration",
            "Calibration",
            "The fitted speeds. The file holds no journey's position.",
            "OUTPUT",
            is_main=True,
            is_printed=False,
        ),
        *journeys.OUTPUTS,
    ),
    numbers={"error_before": "Median error before", "error_after": "Median error after"},
    ask=ask,
    group=JOURNEYS,
)
