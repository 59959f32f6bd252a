"""The best sites for new facilities."""

from __future__ import annotations

import math

from ...errors import InputError
from .. import declare, shared
from ..answer import Answer, Case, Product
from ..resolve import Values
from ..spec import Output, Question

EXISTING = declare.points(
    "existing", "EXISTING_POINTS", "Existing facilities", "These facilities stay open.", setting="facilities"
)
CANDIDATES = declare.points(
    "candidates",
    "CANDIDATE_POINTS",
    "Candidate sites",
    "The places where one could build. Without them, the most populous spots near a road are tried.",
    ids="candidate_id",
)


def complete(values: Values) -> Values:
    if values["count"] is None and values["target_share"] is None:
        raise InputError("missing option", "Give `count` or `target_share`.")
    if values["existing"] is None and values.origins["existing_delay_minutes"] == "scenario":
        return values.with_value("existing_delay_minutes", None, "default")
    return values


def ask(case: Case) -> Answer:
    result = case.network.site(
        **case.pick("candidates", "existing", "places", "count", "target_share", "objective"),
        **case.pick("capacity", "existing_capacity", "delay_minutes", "existing_delay_minutes"),
        **case.pick("max_road_m", "time_limit_s"),
        **shared.pairing_arguments(case),
        **shared.zone_arguments(case),
        executor=case.reader.executor,
    )
    products = {
        "sites": Product(result.layer, "sites"),
        "curve": Product(result.curve),
        "report": Product(lambda: result.page(case["minutes"], **shared.captions(case))),
    }
    before = result.before if math.isfinite(result.before) else None
    return Answer(case, result, result.summary, {"before": before, "after": result.after, "gap": result.gap}, products)


QUESTION = Question(
    name="site",
    title="Choose sites for new facilities",
    summary="the best sites for new facilities",
    help="""Chooses the best sites for new facilities, beside those that there are already.

    This answers "where should the next five clinics go?". The sites are chosen together, which is often better than
    one after another. Without candidates, the most populous spots near a road are tried. Each site has its rank
    and its gain: what it adds to the existing facilities and the sites before it.

    With a share of the people to reach, it finds the fewest sites that do. With capacities, it finds those that serve
    the most people.

    The log says whether the sites are proved the best, or how far off they may be when the time limit stops the
    search.""",
    example="town.qpn --demand people.tif --existing clinics.gpkg --count 5 --max-minutes 60 -o sites.gpkg",
    guide="planning.md#siting",
    tags="siting, location-allocation, maximal covering, p-median, scaling up, population, accessmod",
    position=60,
    inputs=(
        EXISTING,
        CANDIDATES,
        declare.number(
            "count",
            "Number of new sites",
            "How many of the candidates to choose.",
            kind="count",
            suggested=5,
            unless="target_share",
        ),
        declare.number(
            "target_share",
            "Or the share of the people to reach (0 to 1)",
            "In place of a number of sites, choose the fewest sites that reach this share of the people, such as 0.9.",
            zero_is_empty=True,
        ),
        declare.choice(
            "objective",
            "Aim",
            "What the sites are to be best at.",
            {"coverage": "The most people within the time", "median": "The least total travel time"},
        ),
        declare.number(
            "max_minutes",
            "Time (minutes)",
            "People within this time are covered. The least total time needs no limit, but if there is one, nobody "
            "counts for more than that.",
            setting="minutes",
        ),
        declare.amount(
            "capacity",
            "The people that each site can take. It holds for existing facilities too, unless they have their own.",
            of=CANDIDATES,
            field=("CAPACITY_FIELD", "Capacity field of the candidates"),
            number=("CAPACITY", "Capacity of every site"),
            first="number",
            zero_is_empty=True,
        ),
        shared.PLACES,
        *shared.pairing(),
        declare.amount(
            "existing_capacity",
            "The people that each existing facility can take.",
            of=EXISTING,
            field=("EXISTING_CAPACITY_FIELD", "Capacity field of the existing facilities"),
            number=("EXISTING_CAPACITY", "Capacity of every existing facility"),
        ).folded(),
        declare.amount(
            "delay_minutes",
            "The minutes before each site sets out. It holds for existing facilities too, unless they have their own.",
            of=CANDIDATES,
            field=("DELAY_FIELD", "Delay field of the candidates"),
            number=("DELAY_MINUTES", "Delay of every site (minutes)"),
            setting="delay_minutes",
        ).folded(),
        declare.amount(
            "existing_delay_minutes",
            "The minutes before each existing facility sets out.",
            of=EXISTING,
            field=("EXISTING_DELAY_FIELD", "Delay field of the existing facilities"),
            number=("EXISTING_DELAY_MINUTES", "Delay of every existing facility (minutes)"),
            setting="delay_minutes",
        ).folded(),
        declare.number(
            "max_road_m", "Farthest site from a road (m)", "Without candidates, sites lie this near a ridden road.", 500
        ).folded(),
        declare.number(
            "time_limit_s",
            "Time limit of the search (seconds)",
            "It starts once the travel times are known. When it is up, the best sites so far are given.",
            60,
            kind="number",
        ).folded(),
        declare.ids(CANDIDATES, "Candidate id field"),
        shared.report_limits(),
        *shared.CAPTIONS,
    ),
    outputs=(
        Output(
            "sites",
            "points",
            "New sites",
            "The chosen sites, with their rank, their gain and their people.",
            "OUTPUT",
            is_main=True,
            ids={"candidate_id": "candidates"},
            index="candidate_id",
        ),
        Output(
            "curve",
            "table",
            "Coverage by number of sites",
            "The coverage as the sites are built, in the order of their rank.",
            "OUTPUT_CURVE",
            by_default=False,
        ),
        shared.report("Report on the new sites"),
    ),
    numbers={
        "before": "People covered, or person-minutes, before",
        "after": "People covered, or person-minutes, with the new sites",
        "gap": "How much better other sites may be, as a share",
    },
    ask=ask,
    complete=complete,
    is_parallel=True,
)
