"""The main comparisons on one network of your own choice, with whichever peers this machine has.

    python -m benchmarks.any_network [FILE]

FILE holds OpenStreetMap's roads, such as an .osm.pbf. Without it, the network is generated.
"""

import sys
import warnings

import numpy as np
from scipy.sparse.csgraph import dijkstra

import quickpath_core as qp

from . import peers, report, scenario
from .measure import errors, timed

PAIRS = 20
NATIVE_PAIRS = 5
MATRIX_SIDE = 200
RASTER_CELLS = 2_000_000


def run(file=None):
    """The tables by title."""
    roads = scenario.generated_roads() if file is None else scenario.own_roads(file)
    net, seconds = timed(
        lambda: qp.Network(roads, speed="kmh", oneway="oneway", offroad_speed=scenario.OFFROAD_KMH).prepare()
    )
    points = scenario.points_near_roads(roads, roads.crs, 2 * MATRIX_SIDE, seed=0).get_coordinates().to_numpy()
    segments = int((roads.count_coordinates() - 1).sum())
    tables = {"Preparing": [{"roads": str(file or "generated"), "segments": segments, "seconds": seconds}]}
    tables["A matrix"] = _matrix(net, roads, points)
    left_out = []
    if version := peers.qgis_version():
        tables[f"One trip in QGIS ({version})"] = _trips(net, roads, points[: 2 * PAIRS].reshape(-1, 4))
    else:
        left_out.append({"comparison": "QGIS's own shortest path", "needs": "QGIS: see tools/qgis-setup"})
    tables["A raster"] = _raster(net, roads, points[0])
    if not peers.has_grass():
        left_out.append({"comparison": "GRASS r.cost", "needs": "GRASS GIS (grass-core on Debian)"})
    return tables | ({"Left out": left_out} if left_out else {})


def _matrix(net, roads, points):
    xy, graph = peers.bare_graph(roads)
    starts = np.random.default_rng(0).integers(len(xy), size=MATRIX_SIDE)
    ours = timed(lambda: net.matrix(points[:MATRIX_SIDE], points[MATRIX_SIDE:]))[1]
    floor = timed(lambda: [dijkstra(graph, indices=some).shape for some in np.array_split(starts, 10)])[1]
    return [
        {"tool": f"QuickPath, {MATRIX_SIDE} × {MATRIX_SIDE}", "seconds": ours},
        {"tool": f"SciPy, {MATRIX_SIDE} searches on the roads alone", "seconds": floor},
    ]


def _trips(net, roads, pairs):
    """Errors are against QuickPath's exact times. The longest trip is first, and so prepares the whole network."""
    exact = net.paths(pairs[:, :2], pairs[:, 2:])["minutes"].to_numpy()
    order = exact.argsort()[::-1]
    result = peers.in_qgis(roads, pairs[order], native_pairs=NATIVE_PAIRS)
    records = []
    for tool, runs, column in (
        ("QuickPath, first path", result["first"], "minutes"),
        ("QuickPath, next path", result["next"], "minutes"),
        ("QGIS native", result["native"], "total_minutes"),
    ):
        minutes = np.array([run[column] for run in runs], dtype=float)
        seconds = float(np.median([run["seconds"] for run in runs]))
        error = errors(minutes, exact[order][: len(runs)])
        records.append({"tool": tool, "seconds": seconds, **error, "no route": int(np.isnan(minutes).sum())})
    return records


def _raster(net, roads, source):
    bounds = np.concatenate(
        [np.minimum(roads.total_bounds[:2], source) - 100, np.maximum(roads.total_bounds[2:], source) + 100]
    )
    cell = float(np.ceil(np.sqrt((bounds[2:] - bounds[:2]).prod() / RASTER_CELLS)))

    def compute():
        raster = net.field([source]).raster(cell, bounds=bounds)
        return raster.minutes, raster.bounds

    (exact, grid_bounds), seconds = timed(compute)
    results = {"QuickPath": (exact, seconds)}
    if peers.has_grass():
        for neighbours, result in peers.r_cost(roads, source, grid_bounds, exact.shape).items():
            results[f"r.cost, {neighbours} neighbours"] = result
    return [
        {"tool": tool, "cell m": cell, "cells": exact.size, "seconds": seconds, **errors(minutes, exact)}
        for tool, (minutes, seconds) in results.items()
    ]


def main(file=None):
    """Run, and print the tables."""
    warnings.simplefilter("ignore", UserWarning)
    try:
        tables = run(file)
    except qp.QuickPathError as error:
        raise SystemExit(str(error)) from None
    parts = {"Hardware": report.hardware()} | {title: report.table(records) for title, records in tables.items()}
    print("\n\n".join(f"## {title}\n\n{text}" for title, text in parts.items()))


if __name__ == "__main__":
    main(*sys.argv[1:2])
