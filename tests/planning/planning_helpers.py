"""Small layers for planning, drawn about (0, 0), and answers by brute force and by networkx."""

from itertools import combinations

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely
from scenes import CORNER, CRS, by_hand
from scipy.sparse import csr_array


def plain(**options):
    """A minute is a metre, since the only road is far away."""
    return by_hand([[(0, -1500), (10, -1500)]], **options)


def points(xy, index=None, **columns):
    return gpd.GeoDataFrame(columns, index=index, geometry=shapely.points(np.array(xy) + CORNER), crs=CRS)


def along(xs, index=None, **columns):
    """Points on the x axis."""
    return points([(x, 0) for x in xs], index, **columns)


def boxes(bounds, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.box(*(np.array(bounds) + np.tile(CORNER, 2)).T), crs=CRS)


def sparse(minutes):
    """An entry for each finite time, 0 included."""
    row, column = np.nonzero(np.isfinite(minutes))
    return csr_array((minutes[row, column], (row, column)), shape=minutes.shape)


def times(net, demand, facilities, direction="to"):
    """(demand, facilities) from the public matrix; infinite where there is no way."""
    ends = (demand, facilities) if direction == "to" else (facilities, demand)
    table = net.matrix(*ends)["minutes"].fillna(np.inf).to_numpy().reshape(len(ends[0]), len(ends[1]))
    return table if direction == "to" else table.T


def networkx_flow(minutes, people, capacity):
    """The people served and their total time. networkx needs whole numbers, so times are in units of 1e-9 minutes."""
    graph = nx.DiGraph()
    graph.add_edges_from(("in", ("d", i), {"capacity": int(count)}) for i, count in enumerate(people))
    graph.add_edges_from((("f", j), "out", {"capacity": int(room)}) for j, room in enumerate(capacity))
    for i, j in zip(*np.nonzero(np.isfinite(minutes)), strict=True):
        graph.add_edge(("d", i), ("f", j), weight=round(minutes[i, j] * 1e9))
    flow = nx.max_flow_min_cost(graph, "in", "out")
    return sum(flow["in"].values()), nx.cost_of_flow(graph, flow) / 1e9


def every_choice(minutes, now, count):
    """(choices, demand) each person's time under each choice of sites."""
    choices = np.array(list(combinations(range(minutes.shape[1]), count)))
    return np.minimum(minutes[:, choices].min(axis=2).T, now)
