"""Ranking 20 new roads on Grande Comore, in fields, and the best of them against a network that is built with it."""

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

import quickpath_core as qp

from .measure import Row
from .one_field import Island

COUNT = 20
SHORTEST_M = 500
LONGEST_M = 3000


def candidates(network, seed=0):
    """Straight tertiary roads, each between two random vertices of the ridden roads."""
    roads = network.roads().to_crs(network.metric_crs)
    xy = shapely.get_coordinates(roads.geometry[roads["ridden"] & (roads["road_class"] != "ferry")])
    tree = KDTree(xy)
    rng = np.random.default_rng(seed)
    lines = []
    while len(lines) < COUNT:
        start = rng.choice(xy)
        line = shapely.LineString([start, xy[rng.choice(tree.query_ball_point(start, LONGEST_M))]])
        if line.length >= SHORTEST_M:
            lines.append(line)
    return gpd.GeoDataFrame({"highway": ["tertiary"] * COUNT}, geometry=lines, crs=network.metric_crs)


def run():
    """The rows, and the tables by title."""
    island = Island.prepared()
    planned = candidates(island.network)
    arguments = island.people, island.facilities, planned, island.limit
    found, fields, seconds = island.in_fields(lambda: island.network.new_roads(*arguments), runs=1)
    best = found.roads.iloc[0]
    built = qp.Network(**island.settings, added_roads=planned.loc[[best["road_id"]]])
    covered = built.field(island.facilities, "to").coverage(island.people, [island.limit])["covered"].iloc[0]
    rebuilt = covered - island.one_field()["covered"].iloc[0]
    detail = f"{seconds:.0f} s; the best gains {best['gained']:,.0f} people, and {rebuilt:,.0f} when it is built in"
    return [Row(f"Ranking {COUNT} new roads on Grande Comore / one field", fields, "×", 25, 5, detail)], {}
