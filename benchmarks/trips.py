"""One trip: QuickPath in QGIS against QGIS's own shortest path, with SciPy's Dijkstra as the floor."""

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.stats import gmean

from . import peers, scenario
from .measure import RUNS, Row, errors, timed

NAMES = ("north_bayreuth", "liechtenstein", "columbus", "porto")
TRIPS = ("mixed", "one_ride")
TARGETS = {  # must and aim
    ("first", "mixed"): (1.5, 1),
    ("first two", "mixed"): (1.2, 0.6),
    ("first", "one_ride"): (0.5, 0.2),
    ("next", "mixed"): (0.02, 0.005),
    ("next", "one_ride"): (0.02, 0.005),
}


def run():
    """The rows, and the tables by title."""
    speed = []
    accuracy = []
    with_numba = []
    for name in NAMES:
        roads = scenario.roads(name).to_crs(scenario.EPSG[name])
        origins, destinations, exact = scenario.reference(name)
        pairs = np.hstack([origins.get_coordinates(), destinations.get_coordinates()])
        longest_first = exact.argsort()[::-1]  # a short first trip would prepare only its surroundings
        pairs = pairs[longest_first]
        exact = exact[longest_first]
        native_pairs = None if name == NAMES[0] else RUNS
        result = peers.in_qgis(roads, pairs, trips=TRIPS, runs=RUNS, native_pairs=native_pairs)
        mixed, one_ride = (_column(result["next"], "minutes", trip=trip).reshape(-1, len(pairs)) for trip in TRIPS)
        np.testing.assert_allclose(mixed / exact, 1, rtol=1e-6)
        assert (one_ride >= mixed * (1 - 1e-9)).all()
        compiled = peers.in_qgis(roads, pairs[:RUNS], version="system", runs=RUNS)  # only that QGIS has numba
        with_numba.append(_median(compiled["first"]) / _median(compiled["native"]))
        snapped, floor = _snapped_dijkstra(roads, pairs)
        segments = int((roads.count_coordinates() - 1).sum())
        speed += [
            {"roads": name, "trip": trip, "segments": segments, **_speeds(result, trip), "SciPy s": floor}
            for trip in TRIPS
        ]
        if name == NAMES[0]:
            total = _column(result["native"], "total_minutes")
            accuracy = [
                {"tool": tool, "seconds": seconds, **errors(found, exact), "no route": int(np.isnan(found).sum())}
                for tool, seconds, found in (
                    ("QuickPath, first path", speed[0]["first s"], mixed[0]),
                    ("QuickPath, next path", speed[0]["next s"], mixed[0]),
                    ("QGIS native", speed[0]["native s"], total),
                    ("SciPy, nearest vertex", floor, snapped),
                )
            ]
    rows = [
        Row(
            f"{which.capitalize()} path{'s' * (' ' in which)} in QGIS / native tool, `{trip}`",
            gmean([record[f"{which} / native"] for record in speed if record["trip"] == trip]),
            "×",
            *targets,
            "geometric mean of four",
        )
        for (which, trip), targets in TARGETS.items()
    ]
    detail = "geometric mean of " + ", ".join(f"{ratio:.2f}" for ratio in with_numba)
    rows.append(Row("First path with numba / native tool, `mixed`", gmean(with_numba), "×", 1, 0.5, detail))
    short = peers.in_qgis(roads, [_short_trip(roads)], runs=RUNS)
    first = _median(short["first"])
    native = _median(short["native"])
    detail = f"{first:.2f} s / {native:.2f} s"
    rows.append(Row("First trip of 2 km in porto / native tool", first / native, "×", 1, 0.2, detail))
    return rows, {"Trips in QGIS": speed, "One trip on north_bayreuth": accuracy}


def _speeds(result, trip):
    """The median seconds of each tool, and the median of the runs' ratios."""
    record = {"native s": _median(result["native"])}
    for which in ("first", "next"):
        record[f"{which} s"] = _median(result[which], trip=trip)
        ratios = [
            _median(result[which], trip=trip, run=run) / _median(result["native"], run=run) for run in range(RUNS)
        ]
        record[f"{which} / native"] = float(np.median(ratios))
    second = [_column(result["next"], "seconds", trip=trip, run=run)[1] for run in range(RUNS)]
    record["first two / native"] = (record["first s"] + float(np.median(second))) / 2 / record["native s"]
    record["slowest next s"] = float(
        np.median([_column(result["next"], "seconds", trip=trip, run=run).max() for run in range(RUNS)])
    )
    return record


def _column(records, name, **wanted):
    return np.array([record[name] for record in records if wanted.items() <= record.items()], dtype=float)


def _median(records, **wanted):
    return float(np.median(_column(records, "seconds", **wanted)))


def _short_trip(roads):
    """Across the middle of the roads, where they are densest."""
    middle = np.median(roads.get_coordinates(), axis=0)
    return [*(middle - (800, 600)), *(middle + np.array([800, 600]))]


def _snapped_dijkstra(roads, pairs):
    """The minutes by way of the nearest vertices, and the seconds of one search."""
    xy, graph = peers.bare_graph(roads)
    (to_road, start), (from_road, end) = (KDTree(xy).query(points) for points in (pairs[:, :2], pairs[:, 2:]))
    searches = [timed(lambda a=a, b=b: dijkstra(graph, indices=a)[b]) for a, b in zip(start, end, strict=True)]
    riding, seconds = np.array(searches).T
    minutes = riding + (to_road + from_road) * 0.06 / scenario.OFFROAD_KMH
    return np.where(np.isinf(minutes), np.nan, minutes), float(np.median(seconds))
