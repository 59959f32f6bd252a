"""Small scenes for rounds and paths by way of some points. Walking is 100 m a minute, and driving 1,000."""

import geopandas as gpd
import numpy as np
import shapely

import quickpath_core as qp

CRS = 32633
ORIGIN = np.array([500_000, 5_000_000])
SOLVERS = {"exact": 1e-9, "terrain": 0.01}  # each with the relative error that is allowed


def at(x, y):
    return float(ORIGIN[0] + x), float(ORIGIN[1] + y)


def network(lines, solver="exact", trip="own_vehicle", **options):
    roads = gpd.GeoDataFrame(geometry=[shapely.LineString(np.array(line) + ORIGIN) for line in lines], crs=CRS)
    if solver == "terrain":
        cover = gpd.GeoDataFrame(
            {"class": ["grass"]}, geometry=[shapely.box(*at(-500, -800), *at(6500, 3500))], crs=CRS
        )
        options |= {"land_cover": cover, "cover_class": "class", "cover_speeds": {"grass": 6}, "cell_size_m": 100}
    return qp.Network(roads, speed=60, offroad_speed=6, trip=trip, **options)


def random_roads(random):
    """A one-way ring, and three two-way roads across it."""
    ring = [(500, 500), (2500, 500), (2500, 2500), (500, 2500), (500, 500)]
    across = [[(0, random.uniform(600, 2400)), (3000, random.uniform(600, 2400))] for _ in range(3)]
    lines = [shapely.LineString(np.array(line) + ORIGIN) for line in (ring, *across)]
    columns = {"kmh": random.uniform(15, 60, 4), "oneway": [True, False, False, False]}
    return gpd.GeoDataFrame(columns, geometry=lines, crs=CRS)
