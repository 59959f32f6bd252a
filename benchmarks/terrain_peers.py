"""What the terrain solver is compared with: grids into which the roads are burnt."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from rasterio.features import rasterize
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from . import terrain_cases as cases
from .peers import has_grass

EIGHT = [(0, 1), (1, 0), (1, 1), (1, -1)]  # and their opposites
KNIGHTS = [(1, 2), (2, 1), (1, -2), (2, -1)]


def burnt_grid(box, cell, trip):
    """The transform, the heights, the km/h, and where one drives."""
    shape = round((box[3] - box[1]) / cell), round((box[2] - box[0]) / cell)
    transform = rasterio.transform.from_origin(box[0], box[3], cell, cell)
    xy = (np.indices(shape)[::-1].reshape(2, -1).T + 0.5) * (cell, -cell) + (box[0], box[3])
    roads = cases.roads_in(box).sort_values("kmh")
    road_kmh = rasterize(zip(roads.geometry, roads["kmh"], strict=True), shape, transform=transform, dtype="float32")
    on_road = road_kmh > 0
    kmh = np.where(on_road, road_kmh if trip == "mixed" else cases.WALK_KMH, cases.cover_kmh(xy).reshape(shape))
    return transform, cases.heights(xy).reshape(shape), kmh, on_road & (trip == "mixed")


def plain_search(box, cell, trip, neighbours, origins, destinations):
    """The (origins, destinations) minutes by Dijkstra's algorithm on 8 or 16 neighbours, with our slope formula."""
    _, height, kmh, drives = burnt_grid(box, cell, trip)
    number = np.arange(height.size).reshape(height.shape)
    edges = []
    for down, across in EIGHT + KNIGHTS * (neighbours == 16):
        here = number[: height.shape[0] - down, max(-across, 0) : height.shape[1] - max(across, 0)].ravel()
        there = here + down * height.shape[1] + across
        metres = cell * np.hypot(down, across)
        for a, b in ((here, there), (there, here)):
            factor = cases.tobler((height.flat[b] - height.flat[a]) / metres)
            halves = [0.03 * metres / kmh.flat[end] * np.where(drives.flat[end], 1, factor) for end in (a, b)]
            edges.append((sum(halves), a, b))
    minutes, tail, head = map(np.concatenate, zip(*edges, strict=True))
    start, end = (
        number[tuple((abs(xy - (box[0], box[3])) // cell).astype(int).T[::-1])] for xy in (origins, destinations)
    )
    return dijkstra(coo_array((minutes, (tail, head))).tocsr(), indices=start)[:, end]


def r_walk_seconds(box, cell, sources):
    """As `r_walk_on_files`, on the grid with the roads burnt in."""
    transform, height, kmh, _ = burnt_grid(box, cell, "mixed")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        profile = {"height": kmh.shape[0], "width": kmh.shape[1], "count": 1, "dtype": "float32"}
        for file_name, values in (("height.tif", height), ("friction.tif", 3.6 / kmh)):
            with rasterio.open(
                folder / file_name, "w", "GTiff", crs=cases.EPSG, transform=transform, **profile
            ) as file:
                file.write(values, 1)
        return r_walk_on_files(folder / "height.tif", folder / "friction.tif", sources)


def r_walk_on_files(height, friction, sources):
    """The seconds of GRASS r.walk -k, with all of the grid in memory. Importing it is not counted."""
    if not has_grass():
        raise SystemExit("This comparison needs GRASS GIS. Install it (on Debian: grass-core), then run this again.")
    starts = ",".join(map(str, np.ravel(sources)))
    search = f"r.walk -k elevation=height friction=friction output=cost start_coordinates={starts} memory=8000"
    script = ["set -e", "TIMEFORMAT=%R", f"r.in.gdal '{height}' output=height"]
    script += [f"r.in.gdal '{friction}' output=friction", "g.region raster=height"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "run.sh").write_text("\n".join([*script, f"{{ time {search} --quiet 2>/dev/null; }} 2>time.txt"]))
        for command in (["-c", height, "place", "-e"], ["place/PERMANENT", "--exec", "bash", "run.sh"]):
            subprocess.run(["grass", *command], cwd=folder, check=True, capture_output=True)
        return float(Path(folder, "time.txt").read_text())
