"""The doctors, beds or other supply per head."""

from __future__ import annotations

from .. import declare, shared
from ..answer import Answer, Case, Product
from ..spec import Output, Question


def ask(case: Case) -> Answer:
    result = case.network.accessibility(
        **case.pick("facilities", "supply", "decay"),
        **shared.pairing_arguments(case),
        **shared.zone_arguments(case),
        executor=case.reader.executor,
    )
    scale = {"mean": result.mean_access, "per": result.per}
    products = {
        "squares": Product(result.squares, "access", **scale),
        "zone_layer": Product(result.zones, "access", **scale),
        "facility_layer": Product(lambda: result.facilities, "sized", column="supply"),
        "demand_layer": Product(lambda: result.demand.rename_axis("demand_id"), "access", **scale),
        "report": Product(lambda: result.page(**shared.captions(case))),
    }
    return Answer(case, result, result.summary, {"mean_access": result.mean_access}, products)


QUESTION = Question(
    name="accessibility",
    title="Supply per head",
    summary="the doctors, beds or other supply per head",
    help="""Gives the doctors, beds or other supply per head, by the two-step floating catchment area.

    Each facility's supply is shared among all the people who reach it in time. A person's access is the sum of their
    shares. So a clinic that many people depend on counts for less than one of the same size that few do.""",
    example="dry.json --supply doctors --max-minutes 60 -o access.gpkg",
    guide="how-to/supply.md",
    tags="2sfca, floating catchment area, doctors, beds, access, equity",
    position=40,
    inputs=(
        shared.FACILITIES,
        declare.amount(
            "supply",
            "The doctors, beds or the like of each facility.",
            of=shared.FACILITIES,
            field=("SUPPLY_FIELD", "Supply field"),
            number=("SUPPLY", "Supply of every facility"),
            required=True,
            suggested=1,
        ),
        shared.limit("A facility serves the people within this time."),
        declare.choice(
            "decay",
            "Weight of a trip",
            "How much a facility counts for those farther away.",
            {"step": "Every trip within the time counts fully", "gaussian": "Longer trips count less (Gaussian)"},
        ),
        *shared.pairing(),
        shared.FACILITY_ID,
        *shared.CAPTIONS,
    ),
    outputs=(
        Output("squares", "polygons", "Supply per head", "Squares with their people and their mean access.", "OUTPUT"),
        shared.zone_layer("Supply by zone", "their supply per person"),
        Output(
            "facility_layer",
            "points",
            "Supply by facility",
            "The facilities, with the people who share each.",
            "OUTPUT_FACILITIES",
            ids={"facility_id": "facilities"},
            index="facility_id",
        ),
        Output(
            "demand_layer",
            "points",
            "Supply at each place",
            "Each point or cell of the population, with its supply per person.",
            "OUTPUT_DEMAND",
            is_main=True,
            by_default=False,
            ids={"demand_id": "demand"},
            index="demand_id",
        ),
        shared.report("Report on the supply"),
    ),
    numbers={"mean_access": "Mean supply per person"},
    ask=ask,
    is_parallel=True,
)
