"""Small layers for planning, drawn about (0, 0), and answers by brute force and by networkx."""

from itertools import combinations

import geopandas as gpd
import networkx as nx
import numpy as np
import shapely
from scenes import CORNER, CRS, by_hand
from scipy.sparse import csr_array

import quickpath_core as qp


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


def layer(*shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapely.transform(np.array(shapes), lambda xy: xy + CORNER), crs=CRS)


def highway(**options):
    """A kilometre takes a minute."""
    return qp.Network(layer(shapely.LineString([(0, 0), (30_000, 0)])), speed=60, **options)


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


def random_study(seed, **options):
    """A way to make the network, with further options; homes, of which one is walled in and one empty; and clinics.

    The roads are a ragged grid of 2 km, some of them one-way and some slow, and a river has two bridges.
    """
    rng = np.random.default_rng(seed)
    nodes = {place: np.multiply(place, 600) + rng.uniform(0, 200, 2) for place in np.ndindex(4, 4)}
    pairs = [(a, b) for a in nodes for b in nodes if tuple(np.subtract(b, a)) in ((0, 1), (1, 0))]
    pairs = [(a, b) for a, b in pairs if (a[0] in (0, 2) if (a[1], b[1]) == (1, 2) else rng.random() < 0.8)]
    lines = [shapely.LineString(np.add([nodes[a], (nodes[a] + nodes[b]) / 2 + 20, nodes[b]], CORNER)) for a, b in pairs]
    columns = {"kmh": rng.choice([6, 20, 40, 60], len(lines)), "oneway": rng.random(len(lines)) < 0.15}
    roads = gpd.GeoDataFrame(columns, geometry=lines, crs=CRS)
    yard = shapely.box(2200, 300, 2500, 600) - shapely.box(2260, 360, 2440, 540)
    walls = [shapely.transform(each, lambda xy: xy + CORNER) for each in (yard, shapely.box(-300, 950, 2300, 1010))]
    homes = points([(2350, 450), *rng.uniform(0, 2000, (39, 2))], people=[3, 0, *rng.integers(1, 9, 38)])
    clinics = points(rng.uniform(0, 2000, (4, 2)), list("abcd"), doctors=[1, 4, 0, 2], delay=rng.uniform(0, 2, 4))

    def network(**more):
        given = {"speed": "kmh", "oneway": "oneway", "offroad_speed": 4, "obstacles": walls, **options, **more}
        waits = given.get("trip") in ("one_ride", "own_vehicle")
        return qp.Network(roads, boarding_minutes=0.5 * waits, **given)

    return network, homes, clinics
