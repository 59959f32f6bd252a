"""The time to a first facility, and on to the next level."""

from __future__ import annotations

from dataclasses import replace

from ...errors import InputError
from ...options import Control
from .. import declare, shared
from ..answer import Answer, Case, Product
from ..resolve import Values
from ..spec import Input, Level, Output, Question

COUNTED = ("population", "minutes")
LEVEL_HELP = "Its way of travelling, and its facilities unless you choose others."


def complete(values: Values) -> Values:
    """Give each level that has no facilities those of its scenario."""
    if values["minutes"] is not None and values["population"] is None:
        if values.origins["minutes"] == "given":
            raise InputError("missing option", "To count people within `minutes`, give `population` too.")
        values = values.with_value("minutes", None, "default")
    levels: list[Level] = [
        replace(level, facilities=level.scenario.required("facilities")) if level.facilities is None else level
        for level in values["then"]
    ]
    return values.with_value("then", levels, "given")


def ask(case: Case) -> Answer:
    from ...planning.coverage import Coverage
    from ...planning.referral import Referral

    scenario = case.values.scenario
    if scenario is not None and scenario.direction == "from":
        template = "A referral always travels to the facilities, although the scenario {name!r} travels from them"
        case.network.session.note("unused direction", template, warning=True, name=scenario.name)
    limits = case["minutes"] or ()
    chain = Referral([(case.network, case["facilities"]), *case["then"]], case["stay_minutes"])
    coverage = Coverage(chain, **shared.counting_arguments(case)) if limits else None
    products = {
        "links": Product(lambda: chain.links, "links"),
        "raster": Product(lambda: chain.raster(case["raster_cell_m"]), "raster", limits=limits),
        "report": Product(lambda: chain.page(coverage, **shared.captions(case))),
    }
    if coverage is None:
        return Answer(case, chain, chain.summary, {}, products, sources=case["facilities"])
    longest = coverage.totals.iloc[-1]
    products["coverage"] = Product(coverage.table)
    products["zone_layer"] = Product(coverage.zones, "shares", minutes=longest["minutes"])
    products["squares"] = Product(coverage.squares, "squares", limits=limits)
    numbers = {"population": longest["population"], "covered": longest["covered"]}
    return Answer(case, chain, f"{coverage.summary} {chain.summary}", numbers, products, sources=case["facilities"])


QUESTION = Question(
    name="referral",
    title="Time by referral",
    summary="the time to a first facility, and on to the next level",
    help="""Times the way from home to the quickest clinic, a stay there, and on to the quickest hospital.

    The first leg is travelled as the scenario or the controls below say. A further level may have a scenario of its
    own, which gives its facilities and its way of travelling, such as by ambulance. Otherwise give its facilities, and
    it is reached in the way of the level before.

    The people are counted by the time of the whole chain.""",
    example="walk.json --then ambulance.json --stay-minutes 30 --minutes 120 --report referral.html",
    guide="how-to/referral.md",
    tags="referral, hospital, chain, transfer, accessmod",
    position=30,
    inputs=(
        shared.FACILITIES,
        Input(
            "then",
            "levels",
            "The next level. A scenario gives its facilities and its way of travelling. A layer of facilities is "
            "reached in the way of the level before.",
            (
                Control("points", "LEVEL2_POINTS", "Facilities of the second level", "Such as hospitals.", "common"),
                Control("scenario", "LEVEL2_SCENARIO", "Scenario of the second leg", LEVEL_HELP, "common"),
                Control("points", "LEVEL3_POINTS", "Facilities of the third level", "Such as a national hospital."),
                Control("scenario", "LEVEL3_SCENARIO", "Scenario of the third leg", LEVEL_HELP),
            ),
            required=True,
            ids="facility_id",
        ),
        declare.number(
            "stay_minutes", "Stay (minutes)", "The time spent at each level but the last.", 0, kind="number"
        ),
        shared.limits("60, 120", required=False),
        *shared.people(required=False),
        *shared.zones(),
        shared.FACILITY_ID,
        shared.RASTER_CELL,
        *shared.CAPTIONS,
    ),
    outputs=(
        Output(
            "links", "lines", "Referral links", "The path from each facility to the next level.", "OUTPUT", is_main=True
        ),
        Output(
            "coverage", "table", "Coverage by referral", "A row for each time and zone.", "OUTPUT_TABLE", needs=COUNTED
        ),
        shared.zone_layer("Referral by zone", "their people and shares", needs=COUNTED),
        Output(
            "squares",
            "polygons",
            "People by time of referral",
            "Squares with their people and their mean time.",
            "OUTPUT_SQUARES",
            needs=COUNTED,
        ),
        Output(
            "raster",
            "raster",
            "Time by referral",
            "The time of the whole chain, for all the ground.",
            "OUTPUT_RASTER",
            by_default=False,
        ),
        shared.report("Referral report", "the map, the links and the table by zone"),
    ),
    numbers={"population": "People in all", "covered": "People within the longest time"},
    ask=ask,
    complete=complete,
)
