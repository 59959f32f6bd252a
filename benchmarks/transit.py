"""Public transport: a matrix, a raster and R5's published times in Porto Alegre, and ferrobus on Porto's metro."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import dijkstra

import quickpath_core as qp

from . import peers, scenario
from .measure import Row, apart, median_seconds, timed

FOLDER = scenario.DATA / "transit" / "porto_alegre"
ON_FOOT = {"preset": "osm", "trip": "walk", "built_up": "everywhere", "offroad_speed": 3.6, "walk_speed": 3.6}
BUSES = {"transit": FOLDER / "poa_eptc.zip", "depart": "2019-05-13 14:00"}
LIMIT_MINUTES = 120
R5_MINUTES = {  # from public_market, rounded down, as r5r's manual gives them
    "gasometer_museum": 12,
    "santa_casa_hospital": 13,
    "townhall": 3,
    "piratini_palace": 14,
    "metropolitan_cathedral": 15,
    "farroupilha_park": 18,
    "moinhos_de_vento_hospital": 20,
}
METRO = scenario.DATA / "transit" / "metro_do_porto.zip"
METRO_ROADS = scenario.DATA / "as_saved" / "porto.osm.pbf"
METRO_POINTS = 500
FERROBUS = "ferrobus==0.2.1"


def run():
    """The rows, and the tables by title."""
    (per_origin, one_run), matrix_gb = apart(matrix_seconds)
    by_bus, raster_gb = apart(raster_seconds, BUSES)
    on_foot = apart(raster_seconds, {})[0]
    beside_r5 = against_r5()
    met = sum(abs(each["QuickPath"] - each["R5"]) <= 2 for each in beside_r5)
    detail = f"{1000 * per_origin:.0f} ms, and {1000 * one_run:.0f} ms for a run"
    rows = [
        Row("1,227 × 1,227 by timetable, in Dijkstra runs for each origin", per_origin / one_run, "×", 1, 0.3, detail),
        Row("A raster of 100 m towards 15 places / on foot alone", by_bus / on_foot, "×", 20, 5, f"{by_bus:.1f} s"),
        Row("Peak memory of the matrix", matrix_gb, " GB", 1.5, 0.7),
        Row("Peak memory of the raster", raster_gb, " GB", 1.5, 0.7),
        Row("R5's seven published times that are met within 2 minutes", met, "", 5, 7, higher=True),
    ]
    tables = {"Beside R5 in Porto Alegre": beside_r5}
    if beside_ferrobus := against_ferrobus():
        tables["Beside ferrobus on Porto's metro"] = beside_ferrobus
    return rows, tables


def porto_alegre(**options):
    return qp.Network(FOLDER / "poa_osm.pbf", **ON_FOOT, **options)


def points(name):
    table = pd.read_csv(FOLDER / f"poa_{name}.csv", index_col="id")
    return gpd.GeoSeries.from_xy(table["lon"], table["lat"], crs=4326)


def matrix_seconds():
    """The seconds for each origin on a prepared network, and those of one Dijkstra run on streets in pieces of 20 m."""
    net = porto_alegre(**BUSES).prepare()
    cells = points("hexgrid")
    seconds = timed(lambda: net.matrix(cells, cells, max_minutes=LIMIT_MINUTES))[1]
    streets = shapely.segmentize(net.scene.roads.on_foot().linestrings(), 20)
    xy, graph = peers.bare_graph(gpd.GeoDataFrame({"kmh": 3.6, "oneway": "no"}, range(len(streets)), geometry=streets))
    starts = np.random.default_rng(0).integers(len(xy), size=20)
    return seconds / len(cells), float(
        np.median([median_seconds(lambda at=at: dijkstra(graph, indices=at)) for at in starts])
    )


def raster_seconds(options):
    net = porto_alegre(**options).prepare()
    sights = points("points_of_interest")
    return timed(lambda: net.field(sights, "to", max_minutes=LIMIT_MINUTES).raster(100).minutes)[1]


def against_r5():
    sights = points("points_of_interest")
    net = porto_alegre(**BUSES, window_minutes=10)
    minutes = net.matrix(sights[["public_market"]], sights[list(R5_MINUTES)])["minutes"]
    return [
        {"to": name, "R5": r5, "QuickPath": own} for (name, r5), own in zip(R5_MINUTES.items(), minutes, strict=True)
    ]


def against_ferrobus():
    """Both tools' seconds on one thread, between points near the stations. Empty if ferrobus cannot be set up."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        python = _ferrobus_python(folder / "venv")
        if python is None:
            print(f"Left out: {FERROBUS}, which needs Python 3.12 and pip's index.", file=sys.stderr)
            return []
        with zipfile.ZipFile(METRO) as feed:
            feed.extractall(folder / "feed")
        calls = folder / "feed" / "stop_times.txt"
        calls.write_bytes(re.sub(rb",(?=\d:\d\d:)", b",0", calls.read_bytes()))  # ferrobus wants hours of two digits
        stops = pd.read_csv(folder / "feed" / "stops.txt").sample(METRO_POINTS, replace=True, random_state=0)
        degrees = stops[["stop_lon", "stop_lat"]].to_numpy() + np.random.default_rng(0).normal(
            0, 0.004, (len(stops), 2)
        )
        job = {"roads": str(METRO_ROADS), "feed": str(folder / "feed"), "points": degrees.tolist()}
        command = [python, Path(__file__).with_name("transit_worker.py")]
        environment = os.environ | {"RAYON_NUM_THREADS": "1"}
        done = subprocess.run(
            command, input=json.dumps(job), capture_output=True, text=True, env=environment, check=True
        )
    theirs = json.loads(done.stdout.splitlines()[-1])
    places = gpd.GeoSeries.from_xy(*degrees[theirs["kept"]].T, crs=4326)
    their_minutes = np.array(theirs["seconds"], dtype=float).ravel() / 60
    options = ON_FOOT | {"offroad_speed": 5, "walk_speed": 5, "transit": METRO, "depart": "2025-10-14 08:00"}
    options |= {"window_minutes": 1, "margin_minutes": 0, "max_walk_minutes": 20}
    net, preparing = timed(lambda: qp.Network(METRO_ROADS, **options).prepare())
    matrix, seconds = timed(lambda: net.matrix(places, places))
    difference = np.nanmedian(abs(matrix["minutes"].to_numpy() - their_minutes))
    case = f"{len(places)} × {len(places)} at 08:00; the times differ by a median of {difference:.1f} minutes"
    return [
        {"case": step, "QuickPath, s": own, "ferrobus, s": other, "ratio": own / other}
        for step, own, other in (
            ("Reading and preparing", preparing, theirs["preparing"]),
            (case, seconds, theirs["matrix"]),
        )
    ]


def _ferrobus_python(folder):
    """Install ferrobus in a new environment of Python 3.12, and return its interpreter. None if that fails."""
    found = [*sorted(Path.home().glob(".pyenv/versions/3.12*/bin/python")), shutil.which("python3.12")]
    python = folder / "bin" / "python"
    if found[0] is None:
        return None
    for command in ([found[0], "-m", "venv", folder], [python, "-m", "pip", "install", "-q", FERROBUS]):
        if subprocess.run(command, capture_output=True, check=False).returncode:
            return None
    return python
