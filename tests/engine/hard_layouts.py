"""A script that routes across the layout named, under caps of 4 GB and 90 s of work, and prints the outcome."""

import resource
import sys

import geopandas as gpd
import numpy as np
import shapely

import quickpath_core as qp

CORNER = np.array([500_000, 5_400_000])
rng = np.random.default_rng(0)


def spokes(count, radius):
    angle = np.arange(count) * 2 * np.pi / count
    return np.column_stack([np.cos(angle), np.sin(angle)]) * radius


def huts(count):
    side = int(count**0.5)
    low = np.stack(np.meshgrid(range(side), range(side)), axis=-1).reshape(-1, 2) * 60 + rng.uniform(
        0, 40, (side**2, 2)
    )
    return shapely.box(*(low + CORNER).T, *(low + CORNER + 12).T)


def rungs(count, left, right):
    return np.stack([np.column_stack([np.zeros(count), left]), np.column_stack([np.full(count, 5000), right])], axis=1)


STUB = np.array([[(-100, -100), (-100, -90)]])
LAYOUTS = {
    "crossing lines": lambda: (rungs(4000, *rng.uniform(0, 5000, (2, 4000))), None),
    "duplicates": lambda: (STUB.repeat(50_000, axis=0), None),
    "huts with no road": lambda: (STUB, huts(5000)),
    "a few huts with no road": lambda: (STUB, huts(300)),
    "a star": lambda: (np.stack([spokes(2000, 0), spokes(2000, 3000)], axis=1), None),
    "parallel lines": lambda: (rungs(3000, np.arange(3000) * 3, np.arange(3000) * 3 + 2000), None),
    "scattered stubs": lambda: (rng.uniform(0, 20_000, (10_000, 1, 2)) + rng.uniform(0, 5, (10_000, 2, 2)), None),
    "a round lake": lambda: (STUB, [shapely.Polygon(spokes(20_000, 1500) + CORNER + 2000)]),
}

if __name__ == "__main__":
    resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (90, 90))
    lines, obstacles = LAYOUTS[sys.argv[1]]()
    roads = gpd.GeoDataFrame(geometry=shapely.linestrings(lines + CORNER), crs=32632)
    try:
        net = qp.Network(roads, obstacles=None if obstacles is None else gpd.GeoSeries(obstacles, crs=32632))
        path = net.path(CORNER - 50, CORNER + 4000)
        net.prepare()  # a first path may do without
        print("minutes", path.minutes)
    except qp.LimitError as error:
        print("refused", error)
