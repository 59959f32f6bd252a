"""Journeys with known true speeds, on a made-up town of main and side streets."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scenes import CORNER, CRS, at

import quickpath_core as qp

SIDE_M = 3000
BLOCK_M = 300


def streets():
    steps = np.arange(0, SIDE_M + 1, BLOCK_M)
    lines = []
    classes = []
    for number, fixed in enumerate(steps):
        for first in steps[:-1]:
            ends = np.array([(fixed, first), (fixed, first + BLOCK_M)])
            lines += [shapely.LineString(ends + CORNER), shapely.LineString(ends[:, ::-1] + CORNER)]
            classes += ["residential" if number % 4 else "primary"] * 2
    return gpd.GeoDataFrame({"highway": classes}, geometry=lines, crs=CRS)


def uneven_streets():
    """Junctions move by up to a metre, so that no two routes tie. SciPy's versions break ties differently."""
    shift = np.random.default_rng(0).uniform(-1, 1, (SIDE_M // BLOCK_M + 1, SIDE_M // BLOCK_M + 1, 2))

    def moved(xy):
        column, row = np.rint((xy - CORNER) / BLOCK_M).astype(int).T
        return xy + shift[column, row]

    even = streets()
    return even.set_geometry(shapely.transform(even.geometry.to_numpy(), moved), crs=CRS)


def town(roads=streets, **options):
    return qp.Network(roads(), **{"preset": "osm", "trip": "own_vehicle", "traffic": "none"} | options)


def recorded(truth, count, seed=0, noise=0.1):
    """Journeys between random points, with the times of `truth` and some noise."""
    rng = np.random.default_rng(seed)
    start, end = rng.uniform(0, SIDE_M, (2, count, 2)) + CORNER
    table = pd.DataFrame(np.hstack([start, end]), columns=["start_x", "start_y", "end_x", "end_y"])
    return table.assign(minutes=truth.paths(start, end)["minutes"].to_numpy() * rng.lognormal(0, noise, count))


def highway():
    """A straight road of 60 km, on which a kilometre takes a minute."""
    return qp.Network(gpd.GeoDataFrame(geometry=[shapely.LineString([at(0, 0), at(60_000, 0)])], crs=CRS), speed=60)
