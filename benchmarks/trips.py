"""One trip: QuickPath in QGIS against QGIS's own shortest path, with SciPy's Dijkstra as the floor."""

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.stats import gmean

from . import peers, scenario
from .measure import Row, errors, timed

NAMES = ("north_bayreuth", "liechtenstein", "columbus", "porto")


def run():
    """The rows, and the tables by title."""
    speed, accuracy = [], []
    for name in NAMES:
        roads = scenario.roads(name).to_crs(scenario.EPSG[name])
        origins, destinations, exact = scenario.reference(name)
        pairs = np.hstack([origins.get_coordinates(), destinations.get_coordinates()])
        longest_first = exact.argsort()[::-1]  # so that the first path pays for preparing the whole network
        pairs, exact = pairs[longest_first], exact[longest_first]
        result = peers.in_qgis(roads, pairs, first_runs=3, native_pairs=None if name == NAMES[0] else 3)
        np.testing.assert_allclose([trip["minutes"] for trip in result["next"]], exact, rtol=1e-6)
        first, following, native = (_median(result[key]) for key in ("first", "next", "native"))
        assert max(trip["seconds"] for trip in result["next"]) < first / 2  # none of them prepared anything
        snapped, floor = _snapped_dijkstra(roads, pairs)
        speed.append(
            {
                "roads": name,
                "segments": int((roads.count_coordinates() - 1).sum()),
                "native s": native,
                "first s": first,
                "first / native": first / native,
                "next s": following,
                "next / native": following / native,
                "SciPy s": floor,
            }
        )
        if name == NAMES[0]:
            total = [trip["total_minutes"] for trip in result["native"]]
            ours = errors([trip["minutes"] for trip in result["next"]], exact)
            accuracy = [
                {"tool": tool, "seconds": seconds, **error, "no route": int(np.isnan(np.array(found, float)).sum())}
                for tool, seconds, error, found in (
                    ("QuickPath, first path", first, ours, exact),
                    ("QuickPath, next path", following, ours, exact),
                    ("QGIS native", native, errors(total, exact), total),
                    ("SciPy, nearest vertex", floor, errors(snapped, exact), snapped),
                )
            ]
    short = peers.in_qgis(roads, [_short_trip(roads)], first_runs=3)
    first, native = _median(short["first"]), _median(short["native"])
    rows = [
        Row(
            "First path in QGIS / native tool",
            gmean([row["first / native"] for row in speed]),
            "×",
            3,
            1,
            "geometric mean of four",
        ),
        Row(
            "Next path in QGIS / native tool",
            gmean([row["next / native"] for row in speed]),
            "×",
            0.1,
            0.01,
            "geometric mean of four",
        ),
        Row(
            "First trip of 2 km in porto / native tool", first / native, "×", 1, 0.2, f"{first:.2f} s / {native:.2f} s"
        ),
    ]
    return rows, {"Trips in QGIS": speed, "One trip on north_bayreuth": accuracy}


def _median(runs):
    return float(np.median([run["seconds"] for run in runs]))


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
