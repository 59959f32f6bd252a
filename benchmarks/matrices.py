"""Matrices against pandana and plain Dijkstra runs, one worker against two, and loading against preparing."""

import tempfile
from pathlib import Path

import numpy as np
from scipy.sparse.csgraph import dijkstra
from threadpoolctl import threadpool_limits

import quickpath_core as qp

from . import peers, scenario
from .measure import RUNS, Row, apart, median_seconds, pool, timed

NAME = "liechtenstein"
SIDE = 1000
LARGE_SIDE = 4000
AGAINST_PANDANA = {  # must and aim
    "liechtenstein": {"mixed": (1.4, 0.9), "one_ride": (0.5, 0.1)},
    "porto": {"one_ride": (0.5, 0.1)},
}


def run():
    """The rows, and the tables by title."""
    roads = scenario.roads(NAME)
    net, preparing = timed(lambda: scenario.network(NAME, table=roads).prepare())
    points = scenario.points_near_roads(roads, scenario.EPSG[NAME], 2900, seed=0)
    origins = points[:SIDE]
    destinations = points[SIDE : 2 * SIDE]
    xy, graph = peers.bare_graph(roads.to_crs(scenario.EPSG[NAME]))
    starts = np.random.default_rng(0).integers(len(xy), size=SIDE)
    floor = timed(lambda: [dijkstra(graph, indices=some).shape for some in np.split(starts, 50)])[1]
    alone = timed(lambda: net.matrix(origins, destinations))[1]
    again = timed(lambda: net.matrix(points[900:1900], points[1900:]))[1]
    seconds = {"1,000 × 1,000": alone, "Another 1,000 × 1,000": again}
    gain = {}
    many = scenario.points_near_roads(roads, scenario.EPSG[NAME], 2 * LARGE_SIDE, seed=1)
    for side, both, runs in ((SIDE, points, 3 * RUNS), (LARGE_SIDE, many, RUNS)):  # short runs vary the most
        one, two = _on_workers(net, both[:side], both[side : 2 * side], runs)
        gain[side] = float(np.median(one / two))
        seconds[f"{side:,} × {side:,}, 1 in a process pool"] = np.median(one)
        seconds[f"{side:,} × {side:,}, 2 in a process pool"] = np.median(two)
    for case, options in (("", {}), (", nearest=3", {"nearest": 3}), (", max_minutes=5", {"max_minutes": 5})):
        seconds[f"2,300 × 600{case}"] = timed(
            lambda options=options: net.matrix(points[:2300], points[2300:], **options)
        )[1]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "network.qpn"
        net.save(file)
        loading = median_seconds(lambda: qp.load(file))
        size = file.stat().st_size
    rows = [
        Row("1,000 × 1,000 matrix / 1,000 SciPy Dijkstra runs", alone / floor, "×", 5, 1, f"SciPy: {floor:.1f} s"),
        Row("A second 1,000 × 1,000 matrix, of other points / the first", again / alone, "×", 0.7, 0.5),
        Row("Speed of two workers / one", gain[SIDE], "×", 1.5, higher=True),
        Row(f"The same, {LARGE_SIDE:,} × {LARGE_SIDE:,}", gain[LARGE_SIDE], "×", 1.5, higher=True),
        Row("Loading / preparing", loading / preparing, "×", 0.05, None, f"{loading:.3f} s, {size / 1e6:.0f} MB"),
    ]
    cases = [{"case": case, "seconds": value} for case, value in seconds.items()]
    return [row for name in AGAINST_PANDANA for row in _against_pandana(name)] + rows, {
        "Matrices on liechtenstein": cases
    }


def _on_workers(net, origins, destinations, runs):
    """The seconds with one worker, and those with two, in turns."""
    with pool(1) as one, pool(2) as two:
        for executor in (one, two):
            net.matrix(origins[:400], destinations[:400], executor=executor)  # all the workers start and import
        turns = [
            [timed(lambda e=executor: net.matrix(origins, destinations, executor=e))[1] for executor in (one, two)]
            for _ in range(runs)
        ]
    return np.transpose(turns)


def _against_pandana(name):
    """Our whole run from the layer, for points off the roads, in turns with pandana's. Each has one thread."""
    roads = scenario.roads(name).to_crs(scenario.EPSG[name])
    points = scenario.points_near_roads(roads, scenario.EPSG[name], 2 * SIDE, seed=0)
    sides = (points[:SIDE], points[SIDE:])
    targets = AGAINST_PANDANA[name]
    theirs = []
    ours = {trip: [] for trip in targets}
    for _ in range(RUNS):
        theirs.append(apart(peers.pandana_matrix, roads, *sides)[0])
        for trip, seconds in ours.items():
            with threadpool_limits(1):
                seconds.append(timed(lambda t=trip: scenario.network(name, table=roads, trip=t).matrix(*sides))[1])
    return [
        Row(
            f"1,000 × 1,000 from the layer / pandana, {name}, `{trip}`",
            float(np.median(np.divide(seconds, theirs))),
            "×",
            *targets[trip],
            f"{np.median(seconds):.1f} s / {np.median(theirs):.1f} s",
        )
        for trip, seconds in ours.items()
    ]
