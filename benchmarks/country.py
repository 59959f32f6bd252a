"""A made-up country on terrain, with `one_ride`, the preset and cells of 100 m, as a new dialog would run it.

The script `country.py` beside the folder of real data writes it. QUICKPATH_COUNTRY_KM=1000 takes a larger one.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import pandas as pd
import rasterio

import quickpath_core as qp

from . import terrain_peers as peers
from .measure import Row, apart, timed
from .scenario import DATA

KM = int(os.environ.get("QUICKPATH_COUNTRY_KM", "500"))
JOBS = {  # the most time that each may take, in fields: must, aim
    "Coverage by zone": (1, 0.3),
    "200 × 200 matrix": (3, 1),
    "Allocation of 1 km demand within 60 minutes": (6, 2),
}


def raster(folder, search=""):
    """The seconds from the layers to the file."""
    os.environ["QUICKPATH_SEARCH"] = search
    return timed(lambda: _field(_network(folder), folder).raster(100).to_file(folder / "minutes.tif"))[1]


def jobs(folder):
    """The seconds of a field on a prepared network, of its coverage, and of a matrix."""
    net = _network(folder).prepare()
    people = folder / "people.tif"
    _field(net, folder)  # reads the ground that the searches share
    field, seconds = timed(lambda: _field(net, folder))
    coverage = timed(lambda: field.coverage(people, [30, 60], zones=folder / "zones.gpkg"))[1]
    field = None
    matrix = timed(lambda: net.matrix(folder / "origins.gpkg", folder / "destinations.gpkg"))[1]
    return seconds, coverage, matrix


def allocation(folder):
    """Its seconds on a prepared network."""
    net = _network(folder).prepare()
    people = folder / "people.tif"
    facilities = gpd.read_file(folder / "facilities.gpkg")
    return timed(lambda: net.allocate(people, facilities, "capacity", max_minutes=60, demand_cell_m=1000))[1]


def run():
    """The rows, and the tables by title."""
    with tempfile.TemporaryDirectory() as name:
        sizes = [round(KM / 10**0.5), KM]
        small, large = folders = [Path(name, str(km)) for km in sizes]
        for km, folder in zip(sizes, folders, strict=True):
            subprocess.run([sys.executable, DATA.parent / "country.py", str(km), folder], check=True)
        apart(raster, small)  # compiles the search
        (small_raster, _), (ours, peak), (plain, plain_peak) = (
            apart(raster, *each) for each in ([small], [large], [large, "numpy"])
        )
        (_, *few) = apart(jobs, small)[0]
        (field, *seconds) = apart(jobs, large)[0]
        allocating, allocation_peak = apart(allocation, large)
        few = [*few, apart(allocation, small)[0]]
        seconds = [*seconds, allocating]
        starts = gpd.read_file(large / "facilities.gpkg").get_coordinates()
        theirs = peers.r_walk_on_files(large / "dem.tif", _friction(large), starts)

    rows = [
        Row(
            "The country's raster, from the layers to the file / r.walk -k",
            ours / theirs,
            "×",
            3,
            1,
            f"{ours:.0f} s / {theirs:.0f} s",
        ),
        Row("Its peak memory, with numba", peak, " GB", 3, 2),
        Row("Its peak memory, with NumPy alone", plain_peak, " GB", 4, 2, f"{plain:.0f} s"),
    ]
    for (job, (must, aim)), own in zip(JOBS.items(), seconds, strict=True):
        rows.append(Row(f"{job}, in fields", own / field, "", must, aim, f"{own:.0f} s / {field:.0f} s"))
    rows.append(Row("Peak memory of that allocation", allocation_peak, " GB", 4, 2))
    for job, more, less in zip(["Raster", *JOBS], [ours, *seconds], [small_raster, *few], strict=True):
        rows.append(Row(f"{job}: time per cell at ten times the area", more / less / 10, "×", 1.5, 1))
    return rows, {}


def _friction(folder):
    """Seconds per metre, for r.walk."""
    with rasterio.open(folder / "cover.tif") as cover:
        classes = cover.read(1)
        profile = cover.profile | {"dtype": "float32"}
    kmh = pd.read_csv(DATA / "terrain" / "cover_speeds.csv", index_col="class")["speed"].reindex(range(256)).fillna(3)
    with rasterio.open(folder / "friction.tif", "w", **profile) as friction:
        friction.write((3.6 / kmh.clip(1).to_numpy(dtype="float32"))[classes], 1)
    return folder / "friction.tif"


def _network(folder):
    terrain = {"elevation": folder / "dem.tif", "land_cover": folder / "cover.tif", "cover_speeds": "copernicus"}
    trip = {"preset": "osm", "trip": "one_ride", "traffic": "typical"}
    return qp.Network(folder / "roads.gpkg", within=folder / "land.gpkg", cell_size_m=100, **trip, **terrain)


def _field(net, folder):
    return net.field(folder / "facilities.gpkg", direction="to")
