"""Matrices and pairs by way of a contracted graph, against the plain solver and against Dijkstra's costs."""

from importlib.util import find_spec

import numpy as np
import pytest
from scenes import KINDS, plain_minutes, tied_graph, trip_scene
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from quickpath_core.exact.routing import guide, matrix, trips
from quickpath_core.runtime.progress import SILENT
from quickpath_core.search import compiled, contract, hierarchy
from quickpath_core.search.climb import climb
from quickpath_core.search.graphs import reachable
from quickpath_core.search.hierarchy import Hierarchy, HierarchySearch
from quickpath_core.search.pairs import routes_between
from quickpath_core.search.seeds import Seeds
from quickpath_core.search.transit_nodes import TransitNodes


@pytest.fixture(params=["numpy", "numba"] if find_spec("numba") else ["numpy"])
def either_search(request, monkeypatch):
    monkeypatch.setenv("QUICKPATH_SEARCH", request.param)
    monkeypatch.setattr(compiled, "LEAST_NODES", 0)
    assert (compiled.loops_for(1) is None) == (request.param == "numpy"), compiled.kernels.error


@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 10))])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", ["mixed", "one_ride"])
def test_a_hierarchy_agrees_with_the_plain_solver(either_search, monkeypatch, trip, kind, seed):
    for name in ("SEARCHES_TO_CONTRACT", "SEARCHES_TO_CLIMB", "SOURCES_FOR_TRIALS", "LEAST_SHARE"):
        monkeypatch.setattr(matrix, name, 0)
    monkeypatch.setattr(contract, "NODE_WORK", 100)
    monkeypatch.setattr(hierarchy, "TARGETS_AT_ONCE", 5)
    monkeypatch.setattr(hierarchy, "MEETINGS_AT_ONCE", 20)
    monkeypatch.setattr(matrix, "SOURCES_PER_TASK", 5)
    scene, options = trip_scene(kind, 400 + seed)
    net = scene.network(trip=trip, **options)
    points = scene.points
    plain = plain_minutes(net, points).ravel()
    np.testing.assert_allclose(net.matrix(points, points)["minutes"], plain, rtol=1e-9, atol=1e-10)
    ends = np.roll(np.arange(len(points)), 3)
    monkeypatch.setattr(trips, "PAIRS_AT_ONCE", 5)
    monkeypatch.setattr(guide, "SEARCHES_BEFORE_AID", 0)
    monkeypatch.setattr(guide, "MOST_EDGES_PER_NODE", np.inf)
    monkeypatch.setattr(guide, "SMALL_GRAPH", 0)
    of_pairs = plain.reshape(len(points), -1)[:, ends].diagonal()
    np.testing.assert_allclose(net.paths(points, points[ends])["minutes"], of_pairs, rtol=1e-9, atol=1e-10)
    limit = np.nanmedian(plain) + 1e-6
    found = net.matrix(points, points, max_minutes=limit)["minutes"].dropna()
    np.testing.assert_allclose(found, plain[plain <= limit], rtol=1e-9, atol=1e-10)


def side(rng, count, size):
    """Points with up to five ties each, some to one node twice; and the (points, nodes) least costs of those."""
    point = np.arange(count, dtype=np.int32).repeat(rng.integers(0, 6, count))
    node = rng.integers(size, size=len(point))
    cost = rng.integers(0, 8, len(point)) / 10
    least = np.full((count, size), np.inf)
    np.minimum.at(least, (point, node), cost)
    return Seeds(point, node, cost), least


@pytest.mark.parametrize("searches", [0, 2, 1e9], ids=["one round", "a few", "no core"])
@pytest.mark.parametrize("seed", range(30))
def test_any_number_of_rounds_gives_dijkstras_costs(either_search, monkeypatch, seed, searches):
    """Tenths make routes that tie, but whose sums are rounded differently."""
    monkeypatch.setattr(hierarchy, "TARGETS_AT_ONCE", 4)
    rng = np.random.default_rng(seed)
    graph = tied_graph(rng) / 10
    (sources, first) = side(rng, 9, graph.shape[0])
    (targets, last) = side(rng, 11, graph.shape[0])
    exact = (first[:, :, None, None] + dijkstra(graph)[:, :, None] + last.T).min(axis=(1, 2))
    cost = np.full(exact.shape, np.inf)
    search = HierarchySearch.to(
        targets, rng.permutation(11), Hierarchy(contract.contract(graph, searches, SILENT), None), SILENT
    )
    search.fill(cost, sources, np.inf)
    np.testing.assert_allclose(cost, exact, rtol=1e-14)


def test_a_climb_drops_nodes_that_are_cheaper_to_come_down_to(either_search):
    """Each node of a street has a tie, but only one of those is cheap."""
    size = 200
    contraction = contract.contract(csr_array(np.eye(size, k=1) + np.eye(size, k=-1)), 1e9, SILENT)
    cost = np.where(np.arange(size) == 0, 0, 1000.0)
    below, in_core = climb(contraction, Seeds(np.zeros(size, dtype=int), np.arange(size), cost), 1, targets=False)
    assert len(in_core.node) == 0
    assert 0 < len(below.node) <= len(contraction.rounds)
    assert below.cost.max() < size


@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
def test_a_second_matrix_uses_the_hierarchy_of_the_first(monkeypatch):
    built = []
    monkeypatch.setattr(matrix, "SEARCHES_TO_CONTRACT", 0)
    monkeypatch.setattr(matrix, "SEARCHES_TO_CLIMB", 0)
    monkeypatch.setattr(matrix, "build_hierarchy", lambda *given: built.append(1) or hierarchy.build_hierarchy(*given))
    scene, options = trip_scene("grid", 1)
    net = scene.network(**options)
    points = scene.points
    net.matrix(points[:2], points)
    net.matrix(points, points)
    assert len(built) == 2, "the first was made for too few searches"
    again = net.fork().matrix(points[::-1], points)["minutes"]
    assert len(built) == 2
    np.testing.assert_allclose(again, plain_minutes(net, points)[::-1].ravel(), rtol=1e-9, atol=1e-10)


def staged_graph(rng):
    """Three stages of 20 nodes, like a walk, a ride and a walk. No edge leads back to an earlier one."""
    stage = np.arange(60) // 20
    chance = np.select([stage[:, None] == stage, stage[:, None] < stage], [0.4, 0.03])
    return csr_array(rng.integers(1, 8, (60, 60)) * (rng.random((60, 60)) < chance) * (1 - np.eye(60)))


def test_the_search_from_a_target_takes_the_edges_into_the_last_stage():
    contraction = contract.contract(staged_graph(np.random.default_rng(0)), 0, SILENT)
    (forwards, _), (backwards, _) = contraction.divided_core
    node = contraction.number.argsort()[contraction.rounds[-1] :]
    assert forwards.nnz + backwards.nnz == contraction.core.nnz
    assert node[forwards.indices].max() < 40 <= node[backwards.tocoo().row].min()


@pytest.mark.parametrize("searches", [0, 2, 1e9], ids=["one round", "a few", "no core"])
@pytest.mark.parametrize("make", [tied_graph, staged_graph])
@pytest.mark.parametrize("seed", range(15))
def test_the_routes_of_pairs_are_made_of_the_graphs_edges_and_have_dijkstras_costs(either_search, seed, make, searches):
    rng = np.random.default_rng(seed)
    graph = make(rng) / 10
    (sources, first) = side(rng, 12, graph.shape[0])
    (targets, last) = side(rng, 12, graph.shape[0])
    exact = (first[:, :, None] + dijkstra(graph) + last[:, None]).min(axis=(1, 2))
    limit = rng.choice([0.55, np.inf], 12)
    routes = routes_between(contract.contract(graph, searches, SILENT), sources, targets, limit)
    tail = graph.tocoo().row
    for pair, route in enumerate(routes):
        if route is None:
            assert exact[pair] > limit[pair] or np.isinf(exact[pair])
            continue
        assert sources.point[route.first_seed] == targets.point[route.last_seed] == pair
        left = [*tail[route.edges], targets.node[route.last_seed]]
        assert left == [sources.node[route.first_seed], *graph.indices[route.edges]]
        total = sources.cost[route.first_seed] + graph.data[route.edges].sum() + targets.cost[route.last_seed]
        assert route.cost == pytest.approx(total, rel=1e-14)
        assert route.cost == pytest.approx(exact[pair], rel=1e-14) or exact[pair] > limit[pair]


@pytest.mark.parametrize("seed", range(10))
def test_searches_that_stop_at_transit_nodes_give_dijkstras_costs(either_search, seed):
    rng = np.random.default_rng(seed)
    graph = tied_graph(rng) / 10
    between = dijkstra(graph)
    node = np.unique(rng.integers(len(between), size=3))
    (sources, first) = side(rng, 9, len(between))
    transit = TransitNodes(node, between[node], np.array([0.2]))
    found = transit.costs_from(graph, sources.least(), 9, compiled.loops_for(1))
    np.testing.assert_allclose(found, (first[:, :, None] + between).min(axis=1), rtol=1e-14)


@pytest.mark.parametrize("seed", range(10))
def test_searches_with_no_transit_nodes_give_dijkstras_costs(either_search, seed):
    rng = np.random.default_rng(seed)
    graph = tied_graph(rng) / 10
    (sources, first) = side(rng, 9, graph.shape[0])
    found = TransitNodes.none(graph.shape[0]).costs_from(graph, sources.least(), 9, compiled.loops_for(1))
    np.testing.assert_allclose(found, (first[:, :, None] + dijkstra(graph)).min(axis=1), rtol=1e-14)


@pytest.mark.parametrize("seed", range(10))
def test_the_reachable_nodes_are_those_to_which_dijkstra_gives_a_cost(seed):
    rng = np.random.default_rng(seed)
    graph = tied_graph(rng)
    nodes = rng.integers(graph.shape[0], size=seed % 4)
    np.testing.assert_array_equal(reachable(graph, nodes), np.isfinite(dijkstra(graph)[nodes]).any(axis=0))
