"""Valhalla's pedestrian routes, in a Python of its own. It reads a job as JSON, and prints the metres of each pair.

A length includes the straight steps between the points and the ends of the route. It is null where there is no route.
"""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

from valhalla import Actor, get_config

METRES_PER_DEGREE = 111_195


def main():
    job = json.load(sys.stdin)
    with tempfile.TemporaryDirectory() as folder:
        config = get_config(tile_extract="", tile_dir=folder)
        config["mjolnir"]["concurrency"] = 1
        file = Path(folder) / "valhalla.json"
        file.write_text(json.dumps(config))
        subprocess.run(["valhalla_build_tiles", "-c", file, job["roads"]], check=True, capture_output=True)
        actor = Actor(file)
        print(json.dumps([_metres(actor, start, end) for start, end in job["pairs"]]))


def _metres(actor, start, end):
    request = {
        "locations": [{"lon": lon, "lat": lat} for lon, lat in (start, end)],
        "costing": "pedestrian",
        "format": "osrm",
    }
    try:
        answer = actor.route(request)
    except RuntimeError:
        return None
    joined = [waypoint["location"] for waypoint in answer["waypoints"]]
    return _straight(start, joined[0]) + answer["routes"][0]["distance"] + _straight(joined[1], end)


def _straight(start, end):
    east = (end[0] - start[0]) * math.cos(math.radians(start[1]))
    return math.hypot(east, end[1] - start[1]) * METRES_PER_DEGREE


if __name__ == "__main__":
    main()
