"""The day rounds of a team that visits some stops from its depot."""

from __future__ import annotations

from ...options import Control
from .. import declare, shared
from ..answer import Answer, Case, Product
from ..spec import Output, Question

STOPS = declare.points(
    "stops", "END_POINTS", "Stops", "The villages or other places to visit.", required=True, ids="stop_id"
)
DEPOT = declare.points(
    "depot",
    "START_POINTS",
    "Depot",
    "The one point at which every round starts and ends, such as the team's clinic.",
    Control("point", "START_POINT", "Depot on the map", "One point, in place of the layer.", "common"),
    required=True,
)
STOP_IDS = {"stop_id": "stops"}


def ask(case: Case) -> Answer:
    result = case.network.rounds(
        **case.pick("stops", "depot", "stay_minutes", "max_minutes", "time_limit_s", "leave_at")
    )
    products = {
        "visits": Product(lambda: result.visits, "round_styles.visits"),
        "routes": Product(lambda: result.routes, "round_styles.routes"),
        "unvisited": Product(lambda: result.unvisited, "round_styles.unvisited"),
        "gpx": Product(lambda: result.gpx(case["language"])),
        "report": Product(lambda: result.page(**shared.captions(case))),
    }
    numbers = {
        "rounds": len(result.routes),
        "total_minutes": result.total_minutes,
        "unvisited": len(result.unvisited),
        "least_rounds": result.least_rounds,
    }
    return Answer(case, result, result.summary, numbers, products)


QUESTION = Question(
    name="rounds",
    title="Day rounds",
    summary="the fewest day rounds that visit some stops from a depot",
    help="""Plans the rounds of a team that visits some stops, and is back at its depot at the end of each day.

    It looks for the fewest rounds, and then for the least time. An own vehicle stays where it was parked, and the team
    walks back to it. A stop that no round can visit is listed with the cause.

    With up to 12 stops, every plan is weighed. With more, a search finds a good plan, and the log says how far the
    number of rounds is proved.""",
    example="dry.json --stops villages.gpkg --depot clinic.gpkg --stay-minutes 45 --max-minutes 480 --report days.html",
    guide="how-to/rounds.md",
    tags="rounds, outreach, vaccination, tour, itinerary, vehicle routing, travelling salesman, vrp, tsp, gpx",
    position=75,
    inputs=(
        STOPS,
        DEPOT,
        declare.amount(
            "stay_minutes",
            "The minutes that the team spends at each stop.",
            of=STOPS,
            field=("STAY_FIELD", "Stay field (minutes)"),
            number=("STAY_MINUTES", "Stay at every stop (minutes)"),
            first="both",
            default=0,
        ),
        declare.number(
            "max_minutes",
            "Longest day (minutes)",
            "The most that a round may take, with its stays and the way back.",
            suggested=480,
        ),
        declare.text("leave_at", "Time of leaving", "The time at which each round starts.", default="08:00"),
        declare.number(
            "time_limit_s",
            "Time limit of the search (seconds)",
            "It starts once the times between the stops are known. A small case needs much less.",
            10,
            kind="number",
        ).folded(),
        declare.ids(STOPS, "Stop id field"),
        *shared.CAPTIONS,
    ),
    outputs=(
        Output("routes", "lines", "Rounds", "A line for each round, with its minutes.", "OUTPUT_ROUTES"),
        Output(
            "visits",
            "points",
            "Visits",
            "The stops in the order of travel, with their round and their times.",
            "OUTPUT",
            is_main=True,
            ids=STOP_IDS,
        ),
        Output(
            "unvisited",
            "points",
            "Stops not visited",
            "The stops that no round can visit, with the cause.",
            "OUTPUT_UNVISITED",
            ids=STOP_IDS,
        ),
        Output("gpx", "gpx", "Rounds for a GPS device", "A track for each round, and the stops.", "OUTPUT_GPX"),
        shared.report("Report on the rounds", "the map and a sheet for each day"),
    ),
    numbers={
        "rounds": "Number of rounds",
        "total_minutes": "Time of all the rounds (minutes)",
        "unvisited": "Stops that no round can visit",
        "least_rounds": "No plan has fewer rounds than",
    },
    ask=ask,
)
