"""The faults in a scenario's layers."""

from __future__ import annotations

from ...errors import InputError
from ..answer import Answer, Case, Product
from ..spec import Output, Question


def ask(case: Case) -> Answer:
    scenario = case.values.scenario
    if scenario is None:
        raise InputError("missing option", "Give a scenario's file to check, or a scenario from the QuickPath panel.")
    words = case.reader.wording
    result = scenario.changed(scenario.name, **case.values.given_options).check(case.reader.progress)
    numbers = {"warnings": result.warnings, "nearest_zone_m": result.nearest_zone_m}
    products = {"findings": Product(lambda: result.layer(words), "findings")}
    return Answer(case, result, "\n".join(result.lines(words)), numbers, products, scenario.name)


QUESTION = Question(
    name="check",
    title="Check a scenario",
    summary="look for faults in a scenario's layers",
    help="""Looks for faults in a scenario's layers, before a long run.

    It finds facilities that are doubled, closed, off the land or far from any road; classes without a speed; gaps in
    the roads; and ground without data. It also counts the people of each zone, and those in none.""",
    example="dry.json -o findings.gpkg",
    guide="scenarios.md#the-check",
    tags="scenario, validate, quality, gaps, duplicates",
    position=0,
    inputs=(),
    outputs=(
        Output(
            "findings",
            "points",
            "Findings",
            "A point for each finding that has a place, with its kind and its message.",
            "OUTPUT",
            is_main=True,
            is_printed=False,
        ),
    ),
    numbers={
        "warnings": "Findings that may change a result",
        "nearest_zone_m": "Distance that brings the people off a coast into a zone (m)",
    },
    ask=ask,
    on_network=False,
)
