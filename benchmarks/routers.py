"""Drives in Porto beside the street routers OSRM and Valhalla, from the same OpenStreetMap file."""

import os

import numpy as np

import quickpath_core as qp

from . import peers, scenario
from .measure import Row, apart, timed

FILE = scenario.DATA / "as_saved" / "porto.osm.pbf"
OPTIONS = {"preset": "osm", "trip": "own_vehicle"}
PAIRS = 1000
SINGLE_PATHS = 50
# Each step's words, the router that it is set against, and its must and aim with numba.
STEPS = {
    "first": ("Porto, from the file to a first path", "OSRM", 0.9, 0.5),
    "further": ("A further path", "Valhalla", 2, 0.5),
    "pairs": ("1,000 pairs with their lines", "OSRM", 10, 2),
    "matrix": ("1,000 × 1,000 on the prepared network", "OSRM", 0.8, 0.3),
}
WITH_NUMPY = {"first": (1.2, 0.9), "further": (5, 2), "pairs": (60, 10), "matrix": (1.3, 0.8)}


def run():
    """The rows, and the tables by title."""
    origins, destinations = points()
    theirs = {
        router: peers.street_router(f"{router.lower()}_drives", FILE, origins, destinations)
        for router in ("OSRM", "Valhalla")
    }
    apart(seconds, origins[:2], destinations[:2], "auto", "")  # compiles the loops
    rows = []
    table = [{"tool": router, **_columns(times)} for router, times in theirs.items()]
    for search in ("", "numpy"):
        ours = {built_up: apart(seconds, origins, destinations, built_up, search)[0] for built_up in ("none", "auto")}
        kind = "NumPy alone" if search else "numba"
        table += [{"tool": f"QuickPath, {kind}, `{name}`", **_columns(times)} for name, times in ours.items()]
        for step, (words, router, *targets) in STEPS.items():
            for built_up, times in ours.items():
                case = f"{words} / {router}: {kind}, `{built_up}`"
                rows.append(
                    Row(case, times[step] / theirs[router][step], "×", *(WITH_NUMPY[step] if search else targets))
                )
    return rows, {"Seconds beside OSRM and Valhalla": table}


def points():
    """Origins and destinations in degrees, scattered about the roads of the whole metropolis."""
    roads = scenario.roads("porto")
    scattered = scenario.points_near_roads(roads, scenario.EPSG["porto"], 2 * PAIRS, seed=0, spread_m=50)
    return np.split(scattered.to_crs(4326).get_coordinates().to_numpy(), 2)


def seconds(origins, destinations, built_up, search):
    """QuickPath's seconds for each of the steps."""
    os.environ["QUICKPATH_SEARCH"] = search
    network_class = qp.Network  # the import is not timed, as the routers' is not
    net, reading = timed(lambda: network_class(FILE, built_up=built_up, **OPTIONS))
    single = [
        timed(lambda pair=pair: _path(net, *pair))[1]
        for pair in zip(origins[: SINGLE_PATHS + 1], destinations, strict=False)
    ]
    net.prepare()
    return {
        "first": reading + single[0],
        "further": float(np.median(single[1:])),
        "matrix": timed(lambda: net.matrix(origins, destinations))[1],
        "pairs": timed(lambda: net.paths(origins, destinations))[1],
    }


def _path(net, start, end):
    try:
        return net.path(tuple(start), tuple(end)).geometry
    except qp.NoPathError:
        return None


def _columns(times):
    return {
        "first path s": times["first"],
        "further path ms": 1000 * times["further"],
        "1,000 pairs s": times.get("pairs", "not run"),
        "matrix s": times.get("matrix", "not run"),
    }
