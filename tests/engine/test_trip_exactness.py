"""Every kind of trip against the plain solver's three layers, and against dense points that assume no theory."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import shapely
from scenes import KINDS, plain_minutes, random_scene, tied_graph, trip_scene
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra
from scipy.spatial.distance import cdist

import quickpath_core as qp
from quickpath_core.exact.graph import links, ride, sight
from quickpath_core.exact.graph.upper_bounds import NEVER, UpperBounds
from quickpath_core.exact.routing import access, drafts, matrix
from quickpath_core.runtime.progress import SILENT
from quickpath_core.search import contract
from quickpath_core.sessions import open_session

EXACT = {"rtol": 1e-9, "atol": 1e-10}  # the latter, in minutes, is the 10 nanometres within which lines touch
TRIPS = ["mixed", "walk", "one_ride", "own_vehicle"]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(links, "LEAF_STARTS", 1)
    monkeypatch.setattr(access, "LEAF_TARGETS", 0)
    monkeypatch.setattr(access, "FEW_TO_SEE", 2)
    monkeypatch.setattr(ride, "LEAST_NETWORK", 6)
    monkeypatch.setattr(sight, "EDGES_PER_COLUMN", 0.7)


def square(net, points):
    return net.matrix(points, points)["minutes"].to_numpy().reshape(len(points), -1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", TRIPS)
def test_contracting_the_graph_changes_no_time(monkeypatch, trip, kind):
    scene, options = trip_scene(kind, 50, lines=20)
    net = scene.network(trip=trip, **options)
    expected = square(net, scene.points)
    monkeypatch.setattr(matrix, "SEARCHES_TO_CONTRACT", 0)
    for node_work in (30, 1e9):  # so that it stops midway, or goes on until no node is left
        monkeypatch.setattr(contract, "NODE_WORK", node_work)
        np.testing.assert_allclose(square(net, scene.points), expected, **EXACT)
        np.testing.assert_allclose(
            net.matrix(scene.points, scene.points[:5])["minutes"], expected[:, :5].ravel(), **EXACT
        )


def check_all_calls(scene, **options):
    net = scene.network(**options)
    points = scene.points
    plain = plain_minutes(net, points)
    np.testing.assert_allclose(square(net, points), plain, **EXACT)
    np.testing.assert_allclose(net.matrix(points, points[:2])["minutes"], plain[:, :2].ravel(), **EXACT)
    np.testing.assert_allclose(net.paths(points, points[::-1])["minutes"], plain[:, ::-1].diagonal(), **EXACT)
    for end in np.flatnonzero(np.isfinite(plain[1]))[:3]:
        np.testing.assert_allclose(net.path(points[1], points[end]).legs["minutes"].sum(), plain[1, end], **EXACT)
    np.testing.assert_allclose(net.field(points[:2]).at(points)["minutes"], np.fmin(*plain[:2]), **EXACT)
    if options["trip"] != "own_vehicle":
        np.testing.assert_allclose(net.field(points[:2], "to").at(points)["minutes"], np.fmin(*plain.T[:2]), **EXACT)


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 40))])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", TRIPS)
def test_all_calls_agree_with_the_plain_solver(trip, kind, seed):
    scene, options = trip_scene(kind, seed)
    check_all_calls(scene, trip=trip, **options)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", TRIPS)
def test_one_way_ferries_agree_with_the_plain_solver(trip, kind):
    scene, options = trip_scene(kind, 200)
    read = scene.network(trip=trip, **options).scene
    carried = np.random.default_rng(0).random(len(read.roads.alpha)) < 0.5
    ferries = replace(
        read.roads, carried=carried, walk_alpha=np.where(carried, read.roads.alpha, read.roads.walk_alpha)
    )
    net = qp.Network.on(open_session(replace(read, roads=ferries)))
    np.testing.assert_allclose(square(net, scene.points), plain_minutes(net, scene.points), **EXACT)


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 20))])
@pytest.mark.parametrize("kind", ["obstacles", "blocks"])
@pytest.mark.parametrize("trip", TRIPS)
def test_sight_alone_loses_no_walk(monkeypatch, trip, kind, seed):
    """As when domination gives up, so that sight has to find the walks to quick roads as well."""

    def give_up(finder):
        raise finder._too_open("too many walks")

    monkeypatch.setattr(links.LinkFinder, "by_domination", give_up)
    scene, options = trip_scene(kind, 100 + seed)
    check_all_calls(scene, trip=trip, **options)


@pytest.mark.parametrize("trip", ["one_ride", "own_vehicle"])
def test_domination_really_prunes_the_walks_to_a_ride(monkeypatch, trip):
    def edges():
        nets = [random_scene("obstacles", seed, lines=60).network(trip=trip) for seed in range(0, 8, 2)]
        return sum(len(net.session.solver.engine(SILENT).graph.stop_segment) for net in nets)

    pruned = edges()
    monkeypatch.setattr(UpperBounds, "costs", lambda graph, hubs, **_: np.full((2, len(hubs), graph.size), NEVER))
    assert pruned < 0.8 * edges()


@pytest.mark.parametrize("trip", TRIPS[:3])
@pytest.mark.parametrize("kind", ["restricted", "obstacles"])
def test_a_first_trip_on_a_part_of_the_scene(monkeypatch, trip, kind):
    monkeypatch.setattr(drafts, "SMALL_NETWORK", 0)
    monkeypatch.setattr(drafts, "MOST_SHARE", 100)
    scene, options = trip_scene(kind, 7)
    whole = square(scene.network(trip=trip, **options), scene.points)
    for start, end in np.argwhere(np.isfinite(whole))[::11]:
        path = scene.network(trip=trip, **options).path(scene.points[start], scene.points[end])
        np.testing.assert_allclose(path.minutes, whole[start, end], **EXACT)


@pytest.mark.parametrize("trip", TRIPS)
@pytest.mark.parametrize("kind", ["open", "restricted", "obstacles"])
def test_a_matrix_has_the_lengths_of_the_paths(trip, kind):
    scene, options = trip_scene(kind, 3)
    rng = np.random.default_rng(0)  # one speed for each road, so that no two routes tie
    roads = scene.roads.assign(
        alpha=rng.uniform(0.05, 0.9, len(scene.roads)), walk=rng.uniform(5.1, 6, len(scene.roads))
    )
    net = replace(scene, roads=roads).network(trip=trip, **options)
    points = scene.points
    for origins, destinations in ((points, points[:5]), (points[:5], points)):
        found = net.matrix(origins, destinations, lengths=True)
        paths = net.paths(origins[found["origin_id"]], destinations[found["destination_id"]])
        np.testing.assert_allclose(found[["minutes", "length_m"]], paths[["minutes", "length_m"]], rtol=1e-7, atol=1e-7)


def dense_minutes(scene, net, wait, own_vehicle, spacing=12):
    """No theory: points all along the roads and boundaries, each joined to each on foot, in three copies."""
    solid = shapely.union_all(net.obstacles().geometry.to_numpy())
    core = shapely.buffer(solid, -1e-7, join_style="mitre")
    shapely.prepare(core)
    roads = net.roads()
    xy = [*map(tuple, scene.points), *map(tuple, shapely.get_coordinates(shapely.segmentize(solid, 4 * spacing)))]
    inner = shapely.buffer(solid, -1e-8, join_style="mitre")  # a road along a boundary is outside
    open_roads = shapely.difference(roads.geometry[roads["ridden"] & (roads["access"] == "anywhere")].to_numpy(), inner)
    spots = [
        shapely.shortest_line(shapely.GeometryCollection(list(open_roads)), shapely.Point(p)) for p in scene.points
    ]
    spots = [line and shapely.Point(line.coords[0]) for line in spots]
    node = {}
    parked = {}
    walkable = set(range(len(xy)))
    walks = []
    rides = []
    landings = set()
    for road in roads.itertuples():
        chain = []
        line = shapely.segmentize(road.geometry, spacing)
        for spot in spots if road.ridden and road.access == "anywhere" else []:
            line = shapely.snap(line, spot, 1e-7)
        for point in line.coords:
            number = node.setdefault(point, len(xy)) if point in set(road.geometry.coords) else len(xy)
            if number == len(xy):
                xy.append(point)
            chain.append(number)
        joined = {"anywhere": chain, "ends": [chain[0], chain[-1]], "none": []}[road.access]
        if road.walk_kmh:
            walkable.update(joined)
            walks += [(a, b, 5 / road.walk_kmh) for a, b in [*pairwise(chain), *pairwise(chain[::-1])]]
        if road.ridden:
            landings.update(joined)
            parked |= {xy[number]: number for number in chain if road.access == "anywhere"}
            rides += [(a, b, 5 / road.speed_kmh) for a, b in pairwise(chain) if road.oneway != "backward"]
            rides += [(b, a, 5 / road.speed_kmh) for a, b in pairwise(chain) if road.oneway != "forward"]
    size = len(xy)
    xy = np.array(xy)
    distance = cdist(xy, xy)
    (ground, on_foot, riding) = np.full((3, size, size), np.inf)
    a, b = np.array(sorted(walkable | landings))[np.array(np.triu_indices(len(walkable | landings), 1))]
    clear = ~shapely.intersects(core, shapely.linestrings(np.stack([xy[a], xy[b]], axis=1)))
    ground[a[clear], b[clear]] = ground[b[clear], a[clear]] = distance[a[clear], b[clear]]
    on_foot[np.ix_(*[sorted(walkable)] * 2)] = ground[np.ix_(*[sorted(walkable)] * 2)]
    for cost, steps in ((on_foot, walks), (riding, rides)):
        for a, b, alpha in steps:
            cost[a, b] = min(cost[a, b], alpha * distance[a, b])
    change = np.full((size, size), np.inf)  # from on foot to riding
    change[np.ix_(sorted(walkable), sorted(landings))] = ground[np.ix_(sorted(walkable), sorted(landings))]
    np.fill_diagonal(change, 0)

    def spread(cost, start):
        graph = np.block([[cost, np.full((size, 1), np.inf)], [start[None], np.inf]])
        return dijkstra(csgraph_from_dense(graph, null_value=np.inf), indices=size)[:size]

    minutes = []
    for origin, spot in enumerate(spots[:4]):
        walked = spread(on_foot, np.where(np.arange(size) == origin, 0, np.inf))
        boarded = (walked[:, None] + change).min(axis=0) + wait * 5000 / 60
        if own_vehicle:
            boarded[np.arange(size) != parked.get(spot and spot.coords[0])] = np.inf
        alighted = (spread(riding, boarded) + change).min(axis=1)
        minutes.append(np.minimum(walked, spread(on_foot, alighted))[: len(spots)] / (5000 / 60))
    return np.array(minutes)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", TRIPS[1:])
def test_dense_points_never_find_a_quicker_trip(trip, kind, seed):
    scene, options = trip_scene(kind, seed)
    net = scene.network(trip=trip, **options)
    exact = np.nan_to_num(square(net, scene.points)[:4], nan=np.inf)
    dense = dense_minutes(scene, net, np.inf if trip == "walk" else options["boarding_minutes"], trip == "own_vehicle")
    assert (exact <= dense * (1 + 1e-9) + 1e-8).all()
    both = np.isfinite(dense) & (exact > 0)
    assert np.median(dense[both] / exact[both]) < 1.05  # so the check is a close one


@pytest.mark.parametrize("seed", range(10))
def test_rides_that_are_sought_in_steps_have_dijkstras_costs_up_to_the_limit(seed):
    rng = np.random.default_rng(seed)
    graph = tied_graph(rng)
    start, end = rng.integers(graph.shape[0], size=(2, 30))
    limit = float(seed)
    found = ride._costs_within(graph, start, end, limit)
    np.testing.assert_array_equal(found, dijkstra(graph, limit=limit)[start, end])
