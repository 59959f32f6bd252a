"""The kinds of trip among buildings, each beside the mixed trip."""

from . import scenario
from .measure import Row, apart, timed

NAME = "liechtenstein"
SOURCES = 20
POINTS = 10_000


def run():
    """The rows, and the tables by title."""
    table = []
    for trip in ("mixed", "walk", "one_ride", "own_vehicle"):
        seconds, peak = apart(_prepare_and_look_up, trip)
        table.append({"trip": trip, "seconds": seconds, "peak GB": peak})
    mixed, *others = table
    rows = [
        Row(f"{NAME} with buildings, {case['trip']} / mixed", case["seconds"] / mixed["seconds"], "×", 5)
        for case in others
    ]
    rows.append(Row(f"Peak memory, {NAME} with buildings, any trip", max(case["peak GB"] for case in table), " GB", 4))
    return rows, {"Kinds of trip": table}


def _prepare_and_look_up(trip):
    roads = scenario.roads(NAME)
    obstacles = [scenario.layer(NAME, part) for part in ("water", "buildings")]
    points = scenario.points_near_roads(roads, scenario.EPSG[NAME], SOURCES + POINTS, seed=0)

    def look_up():
        net = scenario.network(NAME, table=roads, obstacles=obstacles, trip=trip)
        return net.field(points[:SOURCES]).at(points[SOURCES:])

    result, seconds = timed(look_up)
    assert result["minutes"].notna().mean() > 0.95
    return seconds
