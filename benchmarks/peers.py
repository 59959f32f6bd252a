"""The tools that QuickPath is compared with."""

import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio.features import rasterize
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from .scenario import OFFROAD_KMH

CHECKOUT = Path(__file__).resolve().parents[1]


def qgis_version():
    """The newer of the tests' two QGIS versions that this machine can run, or None."""
    for version in ("3.44", "system"):
        check = subprocess.run([CHECKOUT / "tools" / "qgis-setup", version, "--check"], capture_output=True)
        if check.returncode == 0:
            return version
    return None


def has_grass():
    """Whether `r_cost` can run."""
    return shutil.which("grass") is not None


def in_qgis(roads, pairs, worker="qgis_worker.py", version=None, **options):
    """Run a script of this folder in QGIS, on projected roads."""
    if (version := version or qgis_version()) is None:
        raise SystemExit("This comparison needs QGIS. `tools/qgis-setup system` says how to get it.")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "roads.gpkg"
        roads.to_file(file)
        job = {"roads": str(file), "pairs": np.asarray(pairs).tolist(), "speed": "kmh", **options}
        command = [CHECKOUT / "tools" / "qgis-run", version, CHECKOUT / "benchmarks" / worker, "-"]
        run = subprocess.run(command, input=json.dumps(job), capture_output=True, text=True, check=False)
    if run.returncode:
        raise SystemExit(run.stderr)
    return json.loads(run.stdout.splitlines()[-1])


def bare_graph(roads):
    """The vertices of projected roads, and the minutes along the segments between them."""
    points, line = shapely.get_coordinates(roads.geometry.to_numpy(), return_index=True)
    xy, vertex = np.unique(points, axis=0, return_inverse=True)
    first = np.flatnonzero(line[:-1] == line[1:])
    a = vertex.ravel()[first]
    b = vertex.ravel()[first + 1]
    minutes = np.hypot(*(xy[a] - xy[b]).T) * 0.06 / roads["kmh"].to_numpy()[line[first]]
    back = roads["oneway"].to_numpy()[line[first]] != "yes"
    a, b, minutes = np.append(a, b[back]), np.append(b, a[back]), np.append(minutes, minutes[back])
    order = minutes.argsort()
    edge = order[np.unique((a * len(xy) + b)[order], return_index=True)[1]]
    return xy, csr_array((minutes[edge], (a[edge], b[edge])), shape=(len(xy), len(xy)))


def pandana_matrix(roads, origins, destinations):
    """The seconds in which pandana prepares projected roads, and finds the times between the nodes nearest to points.

    It has one thread. Its graph is made and the points are snapped before the clock starts.
    """
    import pandana
    from threadpoolctl import threadpool_limits

    xy, graph = bare_graph(roads)
    edges = graph.tocoo()
    nodes = KDTree(xy)
    start, end = (nodes.query(points.get_coordinates())[1] for points in (origins, destinations))
    start, end = start.repeat(len(end)), np.tile(end, len(start))
    columns = [pd.Series(column) for column in (*xy.T, edges.row, edges.col)]
    with threadpool_limits(1), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)  # its C++ prints as it goes, so call this in a process of its own
        began = time.perf_counter()
        network = pandana.Network(*columns, pd.DataFrame({"minutes": edges.data}), twoway=False)
        network.shortest_path_lengths(start, end)
        return time.perf_counter() - began


def r_cost(roads, source, bounds, shape):
    """GRASS r.cost on a grid, with 8 and 16 neighbours: {neighbours: (minutes, seconds)}. Only r.cost is timed."""
    if not has_grass():
        raise SystemExit("This comparison needs GRASS GIS. Install it (on Debian: grass-core), then run this again.")
    transform = rasterio.transform.from_bounds(*bounds, shape[1], shape[0])
    slowest_first = roads.sort_values("kmh")
    kmh = rasterize(
        zip(slowest_first.geometry, slowest_first["kmh"], strict=True),
        shape,
        OFFROAD_KMH,
        transform=transform,
        dtype="float32",
    )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        profile = {"height": shape[0], "width": shape[1], "count": 1, "dtype": "float32", "transform": transform}
        with rasterio.open(folder / "pace.tif", "w", driver="GTiff", crs=roads.crs, **profile) as file:
            file.write(transform.a * 0.06 / kmh, 1)
        script = ["set -e", "TIMEFORMAT=%R", "r.in.gdal pace.tif output=pace", "g.region raster=pace"]
        for neighbours, flag in ((8, ""), (16, "-k")):
            search = f"r.cost {flag} pace output=cost{neighbours} start_coordinates={source[0]},{source[1]} memory=2000"
            script += [f"{{ time {search} --quiet 2>/dev/null; }} 2>{neighbours}.txt"]
            script += [f"r.out.gdal -cf cost{neighbours} output={neighbours}.tif type=Float64"]
        (folder / "run.sh").write_text("\n".join(script))
        for command in (["-c", "pace.tif", "place", "-e"], ["place/PERMANENT", "--exec", "bash", "run.sh"]):
            subprocess.run(["grass", *command], cwd=folder, check=True, capture_output=True)
        results = {}
        for neighbours in (8, 16):
            with rasterio.open(folder / f"{neighbours}.tif") as file:
                results[neighbours] = file.read(1), float((folder / f"{neighbours}.txt").read_text())
    return results


def street_router(task, roads, origins, destinations):
    """The answer of a task of `routers_worker.py`, for an OpenStreetMap file and points in degrees."""
    job = {"task": task, "roads": str(roads), "pairs": np.stack([origins, destinations], axis=1).tolist()}
    command = [CHECKOUT / "tools" / "routers-python", CHECKOUT / "benchmarks" / "routers_worker.py"]
    answer = subprocess.run(command, input=json.dumps(job), capture_output=True, text=True, check=True)
    return json.loads(answer.stdout.splitlines()[-1])
