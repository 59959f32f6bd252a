"""The path map and catchments, against the first release.

Each run is a process of its own, which times the field and the map on a prepared network.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from . import scenario
from .measure import RUNS, Row

FIRST_RELEASE = "735dbef"
CHECKOUT = Path(__file__).resolve().parents[1]
SOURCES = 3
CASES = {
    "north_bayreuth": ("Path map of north_bayreuth", "path_map", None),
    "liechtenstein": ("Path map of liechtenstein", "path_map", None),
    "monaco": ("Catchments of monaco with buildings", "catchments", "buildings"),
}
# It uses only what both versions have. The package comes from the folder in which it runs.
SCRIPT = """
import sys, time, warnings
import geopandas as gpd
import quickpath_core as qp

warnings.simplefilter("ignore", UserWarning)
file, epsg, draw, obstacles, offroad_kmh = sys.argv[1:]
net = qp.Network(
    gpd.read_file(file, layer="roads"),
    obstacles=gpd.read_file(file, layer=obstacles) if obstacles else None,
    speed="kmh",
    oneway="oneway",
    offroad_speed=float(offroad_kmh),
    crs=int(epsg),
).prepare()
sources = gpd.read_file(file, layer="sources")
start, cpu_start = time.perf_counter(), time.process_time()
areas = getattr(net.field(sources), draw)()
print(time.perf_counter() - start, time.process_time() - cpu_start, len(areas))
"""


def run():
    """The rows, and the tables by title."""
    rows, table = [], []
    with tempfile.TemporaryDirectory() as folder:
        _extract_first_release(folder)
        for name, (title, draw, obstacles) in CASES.items():
            job = _write_case(name, obstacles, folder), scenario.EPSG[name], draw, obstacles or "", scenario.OFFROAD_KMH
            figures = np.array([[_measure(code, job) for code in (CHECKOUT, folder)] for _ in range(RUNS)])
            now, then = np.median(figures, axis=0)
            ratio = float(np.median(figures[:, 0, 0] / figures[:, 1, 0]))
            detail = f"{now[0]:.1f} s / {then[0]:.1f} s"
            rows.append(Row(f"{title}, {SOURCES} sources / commit {FIRST_RELEASE}", ratio, "×", 0.33, 0.1, detail))
            for version, (seconds, cpu_seconds, count) in (("now", now), (FIRST_RELEASE, then)):
                measured = {"seconds": seconds, "CPU seconds": cpu_seconds, "rows": int(count)}
                table.append({"case": title, "version": version, **measured})
    return rows, {"Maps": table}


def _extract_first_release(folder):
    archive = subprocess.run(["git", "archive", FIRST_RELEASE, "quickpath_core"], cwd=CHECKOUT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This comparison needs commit {FIRST_RELEASE}. Run it in a clone with the whole history.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, **({"filter": "data"} if hasattr(tarfile, "data_filter") else {}))


def _write_case(name, obstacles, folder):
    """One file with the layers that both versions read."""
    file, roads = Path(folder) / f"{name}.gpkg", scenario.roads(name)
    roads.to_file(file, layer="roads")
    scenario.points_near_roads(roads, scenario.EPSG[name], SOURCES, seed=0).to_file(file, layer="sources")
    if obstacles:
        scenario.layer(name, obstacles).to_file(file, layer=obstacles)
    return file


def _measure(code, job):
    """The seconds, the CPU seconds and the number of rows, with the package in the folder `code`."""
    command, environment = [sys.executable, "-c", SCRIPT, *map(str, job)], {**os.environ, "PYTHONPATH": str(code)}
    done = subprocess.run(command, cwd=code, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return [float(figure) for figure in done.stdout.split()]
