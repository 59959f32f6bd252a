"""Day rounds on real tables of times: our own search against PyVRP, in the same time."""

import geopandas as gpd
import numpy as np
import pyvrp

import quickpath_core as qp
from quickpath_core.planning.rounds.exact import least_rounds
from quickpath_core.planning.rounds.search import Clock, Problem, Search
from quickpath_core.planning.rounds.with_pyvrp import rounds_by_pyvrp
from quickpath_core.runtime.progress import SILENT

from . import scenario
from .measure import Row, timed

SECONDS = 10
GRANDE_COMORE = (43.2, -11.95, 43.55, -11.35)
# Each area has its data set, its box, the layer of its stops, the stay and the longest day.
AREAS = {
    "Grande Comore": ("comoros", GRANDE_COMORE, "places", 30, 480),
    "Liechtenstein": ("liechtenstein", None, "buildings", 10, 240),
}


def table(name, box, part):
    """The times between a depot and 100 stops, which all have a way there and back."""
    file = scenario.DATA / f"{name}.gpkg"
    net = qp.Network(gpd.read_file(file, layer="roads", bbox=box), preset="osm", traffic="typical", trip="one_ride")
    points = gpd.read_file(file, layer=part, bbox=box, columns=[]).sample(101, random_state=0)
    return net.matrix(points, points)["minutes"].to_numpy().reshape(101, 101)


def compared(legs, stay, limit):
    """The rounds and the minutes of travel by our search and by PyVRP, and the seconds that our search took."""
    stays = np.append(0, np.full(len(legs) - 1, float(stay)))
    problem = Problem.of(legs, stays, limit, least_rounds(legs, stays, limit))
    own, seconds = timed(lambda: Search(problem).run([], Clock(len(legs) - 1, SECONDS, SILENT)))
    theirs = rounds_by_pyvrp(pyvrp, problem, len(own) + 1, SECONDS, SILENT, idle_steps=np.inf)[0]
    return *((len(orders), problem.score(orders)[1] - stays.sum()) for orders in (own, theirs)), seconds


def run():
    """The rows, and the tables by title."""
    rows = []
    for area, (name, box, part, stay, limit) in AREAS.items():
        legs = table(name, box, part)
        for stops, longest, what in ((25, limit, "in days"), (100, limit, "in days"), (100, np.inf, "in one round")):
            own, theirs, seconds = compared(legs[: stops + 1, : stops + 1], stay, longest)
            case = f"{stops} stops {what}, {area}"
            detail = f"{own[1]:,.1f} against {theirs[1]:,.1f} minutes, in {seconds:.1f} s"
            rows.append(Row(f"Travel by our search / PyVRP's: {case}", own[1] / theirs[1], "×", 1.05, 1.01, detail))
            if longest < np.inf:
                detail = f"{own[0]} against {theirs[0]}"
                rows.append(Row(f"Rounds by our search / PyVRP's: {case}", own[0] / theirs[0], "×", 1, None, detail))
    return rows, {}
