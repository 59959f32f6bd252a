"""The pruned engine against two solvers that prune nothing."""

from itertools import pairwise

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scenes import KINDS, random_scene
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra
from scipy.spatial.distance import cdist

import quickpath_core as qp
from quickpath_core.exact.graph import links
from quickpath_core.exact.graph.upper_bounds import NEVER, UpperBounds
from quickpath_core.exact.plain import PlainSolver
from quickpath_core.exact.routing import access

EXACT = {"rtol": 1e-9, "atol": 1e-11}  # the latter, in minutes, is the rounding of a UTM coordinate


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(links, "LEAF_STARTS", 1)
    monkeypatch.setattr(access, "LEAF_TARGETS", 0)


def square(net, points):
    return net.matrix(points, points)["minutes"].to_numpy().reshape(len(points), -1)


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("kind", KINDS)
def test_all_calls_agree_with_the_plain_solver(kind, seed):
    scene = random_scene(kind, seed)
    net = scene.network()
    points = scene.points
    plain = scene.plain_minutes
    np.testing.assert_allclose(square(net, points), plain, **EXACT)
    np.testing.assert_allclose(net.paths(points, points[0])["minutes"], plain[:, 0], **EXACT)
    np.testing.assert_allclose(net.paths(points, points[::-1])["minutes"], plain[:, ::-1].diagonal(), **EXACT)
    for end in np.flatnonzero(np.isfinite(plain[1]))[:4]:
        np.testing.assert_allclose(net.path(points[1], points[end]).minutes, plain[1, end], **EXACT)


@pytest.mark.parametrize("kind", KINDS)
def test_larger_scenes_agree_with_the_plain_solver(kind):
    scene = random_scene(kind, 101, lines=24, points=20)
    np.testing.assert_allclose(square(scene.network(), scene.points), scene.plain_minutes, **EXACT)


def test_domination_really_prunes_in_these_scenes(monkeypatch):
    def walks():
        return sum(
            (random_scene("open", seed).network().to_geodataframe()["mode"] == "offroad").sum() for seed in range(9)
        )

    pruned = walks()
    monkeypatch.setattr(UpperBounds, "costs", lambda graph, hubs, **_: np.full((2, len(hubs), graph.size), NEVER))
    assert pruned < 0.8 * walks()


def dense_minutes(scene, spacing):
    """No theory: points all along the roads and boundaries, each joined to each on foot."""
    solid = shapely.union_all(scene.network().obstacles().geometry.to_numpy())
    core = shapely.buffer(solid, -1e-7, join_style="mitre")
    shapely.prepare(core)
    xy = [*map(tuple, scene.points), *map(tuple, shapely.get_coordinates(shapely.segmentize(solid, 4 * spacing)))]
    node = {}  # the roads' own vertices, which they share
    walkable = set(range(len(xy)))
    rides = []
    for road in scene.roads.itertuples():
        chain = []
        for point in shapely.segmentize(road.geometry, spacing).coords:
            number = node.setdefault(point, len(xy)) if point in set(road.geometry.coords) else len(xy)
            if number == len(xy):
                xy.append(point)
            chain.append(number)
        walkable.update({"anywhere": chain, "ends": [chain[0], chain[-1]], "none": []}[road.access])
        rides += [(a, b, road.alpha) for a, b in pairwise(chain) if road.oneway != "-1"]
        rides += [(b, a, road.alpha) for a, b in pairwise(chain) if road.oneway != "yes"]
    xy = np.array(xy)
    distance = cdist(xy, xy)
    cost = np.full((len(xy), len(xy)), np.inf)
    a, b = np.array(sorted(walkable))[np.array(np.triu_indices(len(walkable), 1))]
    clear = ~shapely.intersects(core, shapely.linestrings(np.stack([xy[a], xy[b]], axis=1)))
    cost[a[clear], b[clear]] = cost[b[clear], a[clear]] = distance[a[clear], b[clear]]
    for a, b, alpha in rides:
        cost[a, b] = min(cost[a, b], alpha * distance[a, b])
    ends = np.arange(len(scene.points))
    return dijkstra(csgraph_from_dense(cost, null_value=np.inf), indices=ends)[:, ends] / (5000 / 60)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_dense_points_never_find_a_quicker_path(kind, seed):
    scene = random_scene(kind, seed)
    exact = np.nan_to_num(square(scene.network(), scene.points), nan=np.inf)
    dense = dense_minutes(scene, 12)
    assert (exact <= dense * (1 + 1e-9) + 1e-11).all()
    both = np.isfinite(dense) & (exact > 0)
    assert np.median(dense[both] / exact[both]) < 1.05  # so the check is a close one


@pytest.mark.parametrize(("name", "seed"), [("helsinki", 0), ("helsinki", 1), ("monaco", 0), ("monaco", 1)])
def test_corners_of_real_towns_agree_with_the_plain_solver(data, name, seed):
    """With their buildings, tunnels and bridges."""
    roads, buildings = (gpd.read_file(data / f"{name}.gpkg", layer=part) for part in ("roads", "buildings"))
    roads, buildings = (layer.to_crs(roads.estimate_utm_crs()) for layer in (roads, buildings))
    tunnels = roads[(roads["tunnel"] == "yes") & (roads.length < 200)]
    centre = tunnels.geometry.sample(1, random_state=seed).iloc[0].coords[0]
    rng = np.random.default_rng(seed)
    window = shapely.Point(centre).buffer(45, cap_style="square")
    obstacles = buildings.make_valid().clip(window)
    net = qp.Network(roads.clip(window, keep_geom_type=True), preset="osm", obstacles=list(obstacles))
    points = centre + rng.uniform(-55, 55, (12, 2))
    solver = PlainSolver(net.scene, net.session.locate(points, name="points").xy)
    plain = np.array([solver.minutes_from(origin) for origin in range(len(points))])
    np.testing.assert_allclose(np.nan_to_num(square(net, points), nan=np.inf), plain, **EXACT)
