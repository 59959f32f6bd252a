"""Valhalla and OSRM, each on one thread, in a Python of their own. It reads a job and prints its answer, as JSON.

A job has `task`, which names a function of this file, `roads`, and `pairs` of longitudes and latitudes.
"""

import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import osrm
from valhalla import Actor, get_config

METRES_PER_DEGREE = 111_195
SINGLE_PATHS = 50


def valhalla_walks(roads, pairs, folder):
    """The metres of each walk, with the straight steps at its ends. They are None where there is no route."""
    actor = _valhalla(roads, folder)
    return [_metres(actor, start, end) for start, end in pairs]


def valhalla_drives(roads, pairs, folder):
    """The seconds from the file to a first route, and the median seconds of a further one."""
    started = time.perf_counter()
    actor = _valhalla(roads, folder)
    _route(actor, *pairs[0], costing="auto")
    first = time.perf_counter() - started
    further = [_seconds(_route, actor, *pair, costing="auto") for pair in pairs[1 : SINGLE_PATHS + 1]]
    return {"first": first, "further": statistics.median(further)}


def osrm_drives(roads, pairs, folder):
    """The seconds of the algorithm MLD: from the file to a first route, for all routes, and for the matrix."""
    pairs = [[tuple(point) for point in pair] for pair in pairs]
    home = Path(osrm.__file__).parent
    (folder / "roads.osm.pbf").symlink_to(roads)
    graph = str(folder / "roads.osrm")
    steps = {
        "extract": ["--profile", home / "share" / "profiles" / "car.lua", folder / "roads.osm.pbf"],
        "partition": [graph],
        "customize": [graph],
    }
    started = time.perf_counter()
    for step, arguments in steps.items():
        subprocess.run([home / "bin" / f"osrm-{step}", "--threads", "1", *arguments], check=True, capture_output=True)
    router = osrm.OSRM(storage_config=graph, algorithm="MLD", use_shared_memory=False)
    _osrm_route(router, pairs[0])
    first = time.perf_counter() - started
    each = [_seconds(_osrm_route, router, pair) for pair in pairs]
    count = len(pairs)
    table = osrm.TableParameters(
        coordinates=[pair[end] for end in (0, 1) for pair in pairs],
        sources=list(range(count)),
        destinations=list(range(count, 2 * count)),
    )
    return {
        "first": first,
        "further": statistics.median(each),
        "pairs": sum(each),
        "matrix": _seconds(router.Table, table),
    }


def _seconds(call, *arguments, **options):
    started = time.perf_counter()
    call(*arguments, **options)
    return time.perf_counter() - started


def _osrm_route(router, pair):
    try:
        return router.Route(osrm.RouteParameters(coordinates=pair, overview="full"))
    except RuntimeError:
        return None


def _valhalla(roads, folder):
    config = get_config(tile_extract="", tile_dir=folder)
    config["mjolnir"]["concurrency"] = 1
    file = folder / "valhalla.json"
    file.write_text(json.dumps(config))
    subprocess.run(["valhalla_build_tiles", "-c", file, roads], check=True, capture_output=True)
    return Actor(file)


def _route(actor, start, end, **options):
    try:
        return actor.route({"locations": [{"lon": lon, "lat": lat} for lon, lat in (start, end)], **options})
    except RuntimeError:
        return None


def _metres(actor, start, end):
    answer = _route(actor, start, end, costing="pedestrian", format="osrm")
    if answer is None:
        return None
    joined = [waypoint["location"] for waypoint in answer["waypoints"]]
    return _straight(start, joined[0]) + answer["routes"][0]["distance"] + _straight(joined[1], end)


def _straight(start, end):
    east = (end[0] - start[0]) * math.cos(math.radians(start[1]))
    return math.hypot(east, end[1] - start[1]) * METRES_PER_DEGREE


if __name__ == "__main__":
    job = json.load(sys.stdin)
    task = {each.__name__: each for each in (valhalla_walks, valhalla_drives, osrm_drives)}[job["task"]]
    with tempfile.TemporaryDirectory() as name:
        print(json.dumps(task(job["roads"], job["pairs"], Path(name))))
