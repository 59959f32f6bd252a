"""Times QGIS's own shortest path and ours, side by side in one QGIS.

    tools/qgis-run 3.44 benchmarks/qgis_worker.py JOB.json

The job (or standard input, for `-`):

    roads         a line layer, projected in metres
    pairs         [[x0, y0, x1, y1], ...] in its CRS
    speed         its column of km/h; default "speed"
    oneway        its column in which "yes" marks one-way roads; default "oneway"
    offroad_kmh   default 5
    trips         our kinds of trip; default ["mixed"]
    runs          how many times the tools take turns; default 1
    native_pairs  how many of the pairs the native tool takes, shared among the runs; default all

It prints one line of JSON. Each record names its run, and ours name their trip:

    native  per pair: seconds, minutes on the roads, snapped [x0, y0, x1, y1], and total_minutes with the straight
            walks to and from those points. All but the seconds are null where it finds no route
    first   per run and trip, from nothing, on the first pair: seconds, minutes
    next    per run, trip and pair, on the network that the first path left: seconds, minutes
    load_seconds  the import of our libraries, which a QGIS session pays once; not part of `first`
"""

import json
import math
import sys
import tempfile
import time
import zipfile
from pathlib import Path

from qgis.core import Qgis, QgsApplication, QgsProcessingException, QgsProject, QgsVectorLayer

CHECKOUT = Path(__file__).resolve().parents[1]
TRIPS = ("mixed", "one_ride")  # the first choices of the parameter TRIP


def timed(algorithm, parameters):
    """The seconds of one `processing.run`, and its results or None."""
    import processing

    start = time.perf_counter()
    try:
        results = processing.run(algorithm, parameters)
    except QgsProcessingException as error:
        if "no route" not in str(error):
            raise
        results = None
    return time.perf_counter() - start, results


def native(parameters, pair, offroad_kmh):
    seconds, results = timed("native:shortestpathpointtopoint", {**parameters, "STRATEGY": 1})
    if results is None:
        return {"seconds": seconds, "minutes": None, "snapped": None, "total_minutes": None}
    line = next(results["OUTPUT"].getFeatures()).geometry().asPolyline()
    snapped = [line[0].x(), line[0].y(), line[-1].x(), line[-1].y()]
    minutes = results["TRAVEL_COST"] * 60
    walked_m = math.dist(pair[:2], snapped[:2]) + math.dist(pair[2:], snapped[2:])
    total = minutes + walked_m * 60 / (offroad_kmh * 1000)
    return {"seconds": seconds, "minutes": minutes, "snapped": snapped, "total_minutes": total}


def ours(parameters, trip, offroad_kmh):
    choice = {"TRIP": TRIPS.index(trip), "OFFROAD_SPEED": offroad_kmh}
    seconds, results = timed("quickpath:path", {**parameters, **choice})
    return {"trip": trip, "seconds": seconds, "minutes": results["TRAVEL_MINUTES"]}


def install(folder):
    """The plugin, from its zip."""
    sys.path[:0] = [str(folder), str(CHECKOUT / "tools")]
    from build_zip import build

    zipfile.ZipFile(build(folder)).extractall(folder)
    from processing.core.Processing import Processing
    from quickpath import classFactory

    Processing.initialize()
    plugin = classFactory(None)
    plugin.initProcessing()
    return plugin


def measure(job):
    from quickpath.processing_provider import cache, libraries

    roads = QgsVectorLayer(job["roads"], "roads")
    if not roads.isValid():
        raise SystemExit(f"Cannot open {job['roads']}. It must lie in the checkout, the working folder or /tmp.")
    QgsProject.instance().addMapLayer(roads)
    QgsProject.instance().setCrs(roads.crs())  # the native tool takes its units from the project
    fields = {"SPEED_FIELD": job.get("speed", "speed"), "DIRECTION_FIELD": job.get("oneway", "oneway")}
    common = {"INPUT": roads, **fields, "VALUE_FORWARD": "yes", "OUTPUT": "TEMPORARY_OUTPUT"}
    pairs = job["pairs"]
    offroad_kmh = job.get("offroad_kmh", 5)
    ends = [{**common, "START_POINT": f"{x0},{y0}", "END_POINT": f"{x1},{y1}"} for x0, y0, x1, y1 in pairs]

    start = time.perf_counter()
    libraries.load_core()
    result = {"qgis": Qgis.QGIS_VERSION, "load_seconds": time.perf_counter() - start}
    result |= {"first": [], "next": [], "native": []}
    runs = job.get("runs", 1)
    chosen = list(zip(ends, pairs, strict=True))[: job.get("native_pairs")]
    for run in range(runs):
        for trip in job.get("trips", TRIPS[:1]):
            result["first"].append({"run": run, **ours(ends[0], trip, offroad_kmh)})
            later = [{"run": run, **ours(each, trip, offroad_kmh)} for each in [*ends[1:], ends[0]]]
            result["next"] += [later[-1], *later[:-1]]  # so that the second pair is the second that is asked for
            cache.clear()
        share = chosen[len(chosen) * run // runs : len(chosen) * (run + 1) // runs]
        result["native"] += [{"run": run, **native(each, pair, offroad_kmh)} for each, pair in share]
    return result


def main():
    job = json.loads(sys.stdin.read() if sys.argv[1] == "-" else Path(sys.argv[1]).read_text())
    with tempfile.TemporaryDirectory() as folder:
        application = QgsApplication([], False, folder)
        application.initQgis()
        plugin = install(Path(folder))
        print(json.dumps(measure(job)), flush=True)
        plugin.unload()
        application.exitQgis()


if __name__ == "__main__":
    main()
