"""Built-up ground: the lengths of walks against Valhalla's, and the time against that without built-up ground."""

import subprocess
import sys

import numpy as np
import shapely

import quickpath_core as qp

from . import scenario
from .measure import RUNS, Row, timed
from .peers import street_router

# Each town's file, and the longitude and latitude of its middle.
WALKED = {
    "Porto": ("as_saved/porto.osm.pbf", (-8.611, 41.155)),
    "Porto Alegre": ("transit/porto_alegre/poa_osm.pbf", (-51.210, -30.045)),
    "Duitama": ("transit/duitama.osm.pbf", (-73.030, 5.825)),
}
WALKS = 300
RADIUS_DEG = 0.02  # about 2 km
DOOR_DEG = 0.0003  # a point lies up to about 30 m east and north of a residential street
TIMED = ("krems", "helsinki", "monaco", "columbus")
NEW_DIALOG = {"preset": "osm", "trip": "one_ride", "traffic": "typical"}
POINTS = 1000


def run():
    """The rows, and the tables by title."""
    times = [_times(name) for name in TIMED]
    ratio = max(record["auto / none"] for record in times)
    rows = [Row("Reading, preparing and a matrix, `auto` / `none`", ratio, "×", 1, 0.5, "the worst of four towns")]
    tables = {"Time with built-up ground": times}
    try:
        walks = [_walks(town) for town in WALKED]
    except subprocess.CalledProcessError as error:
        print(f"Valhalla is missing, so the walks are not compared. {error.stderr}", file=sys.stderr)
        return rows, tables
    off = 100 * max(abs(record["median ratio"] - 1) for record in walks)
    lacking = 100 * max(record["only Valhalla has a path"] for record in walks) / WALKS
    rows.append(Row("Median length of walks, difference from Valhalla's", off, "%", 5, 2, "the worst of three towns"))
    rows.append(Row("Walks that lack a path that Valhalla finds", lacking, "%", 1, 0, "the worst of three towns"))
    return rows, tables | {"Walks against Valhalla": walks}


def _walks(town):
    file, middle = WALKED[town]
    net = qp.Network(scenario.DATA / file, preset="osm", trip="walk", built_up="everywhere")
    roads = net.roads()
    streets = roads.geometry[roads["road_class"] == "residential"].clip(shapely.Point(middle).buffer(RADIUS_DEG))
    start, end = _doors(streets.sort_index(), WALKS)
    theirs = np.array(street_router("valhalla_walks", scenario.DATA / file, start, end), dtype=float)
    ours = net.paths(start, end)["length_m"].to_numpy()
    low, median, high = np.nanpercentile(ours / theirs, [5, 50, 95])
    return {
        "town": town,
        "median m": float(np.nanmedian(theirs)),
        "median ratio": median,
        "5th percentile": low,
        "95th percentile": high,
        "only Valhalla has a path": int((np.isnan(ours) & np.isfinite(theirs)).sum()),
        "only QuickPath has a path": int((np.isfinite(ours) & np.isnan(theirs)).sum()),
    }


def _times(name):
    file = scenario.DATA / f"{name}.gpkg"
    roads = scenario.layer(name, "roads")
    origins, destinations = _doors(roads.geometry[roads["highway"] == "residential"], POINTS)

    def seconds(built_up):
        return timed(lambda: qp.Network(file, built_up=built_up, **NEW_DIALOG).matrix(origins, destinations))[1]

    none, auto = np.median([[seconds("none"), seconds("auto")] for _ in range(RUNS)], axis=0)
    return {"roads": name, "none s": none, "auto s": auto, "auto / none": auto / none}


def _doors(streets, count):
    """Two sets of random points beside the streets, in degrees."""
    rng = np.random.default_rng(0)
    xy = streets.get_coordinates().to_numpy()
    return xy[rng.integers(len(xy), size=(2, count))] + rng.uniform(-DOOR_DEG, DOOR_DEG, (2, count, 2))
