"""Who goes where, when facilities can take only so many."""

from __future__ import annotations

from .. import declare, shared
from ..answer import Answer, Case, Product
from ..spec import Output, Question


def ask(case: Case) -> Answer:
    result = case.network.allocate(
        **case.pick("facilities", "capacity"), **shared.pairing_arguments(case), executor=case.reader.executor
    )
    products = {
        "loads": Product(lambda: result.facilities, "loads"),
        "catchments": Product(lambda: result.catchments, "areas", nobody="not served"),
        "flows": Product(lambda: result.flows, "flows"),
        "unserved": Product(lambda: result.unserved, "unserved"),
        "report": Product(lambda: result.page(case["minutes"], **shared.zone_arguments(case), **shared.captions(case))),
    }
    return Answer(case, result, result.summary, {"population": result.population, "served": result.served}, products)


QUESTION = Question(
    name="allocate",
    title="Allocate people to facilities",
    summary="who goes where, when facilities can take only so many",
    help="""Sends people to facilities of limited capacity, so that the most are served, in the least total time.

    This answers "which clinics are overloaded, and who is left without one?". People do not always go to their nearest
    facility: some make room for others who have no second choice. The order of the facilities makes no difference.

    The report is a file to send on, with the map, each facility's load, the table by zone and an annex.""",
    example="town.qpn --demand people.tif --facilities clinics.gpkg --capacity places -o loads.gpkg",
    guide="planning.md#allocation",
    tags="allocation, capacity, load, catchment, population, accessmod",
    position=50,
    inputs=(
        shared.FACILITIES,
        declare.amount(
            "capacity",
            "The people that each facility can take.",
            of=shared.FACILITIES,
            field=("CAPACITY_FIELD", "Capacity field"),
            number=("CAPACITY", "Capacity of every facility"),
            first="both",
            required=True,
            zero_is_empty=True,
        ),
        declare.number("max_minutes", "Longest trip (minutes)", "Nobody is sent farther than this.", setting="minutes"),
        *shared.pairing(zones_only_for="report"),
        shared.FACILITY_ID,
        shared.report_limits(),
        *shared.CAPTIONS,
    ),
    outputs=(
        Output(
            "loads",
            "points",
            "Facility loads",
            "The facilities, with their capacity, their load and the share that is used.",
            "OUTPUT",
            is_main=True,
            ids={"facility_id": "facilities"},
            index="facility_id",
        ),
        Output(
            "catchments",
            "multipolygons",
            "Catchments",
            "Where each facility's people live.",
            "OUTPUT_CATCHMENTS",
            ids={"facility_id": "facilities"},
        ),
        Output(
            "flows",
            "lines",
            "Flows",
            "Who goes where: a straight line for each demand point and its facility, with people and minutes.",
            "OUTPUT_FLOWS",
            by_default=False,
            ids={"facility_id": "facilities", "demand_id": "demand"},
        ),
        Output(
            "unserved",
            "points",
            "Unserved people",
            "Who is left, with the cause in status.",
            "OUTPUT_UNSERVED",
            by_default=False,
            ids={"demand_id": "demand"},
        ),
        shared.report("Allocation report"),
    ),
    numbers={"population": "People in all", "served": "People served"},
    ask=ask,
    is_parallel=True,
)
