"""Searches that stop at transit nodes, against Dijkstra's and against the plain solver."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scenes import KINDS, plain_minutes, tied_graph, town_scene, trip_scene
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from benchmarks import scenario
from quickpath_core.arrays.sparse import from_entries
from quickpath_core.exact.routing import matrix
from quickpath_core.runtime.progress import SILENT
from quickpath_core.search import contract, hierarchy
from quickpath_core.search import transit_node_choice as transit_choice
from quickpath_core.search.seeds import Seeds
from quickpath_core.search.transit_nodes import TransitNodes, TransitSearch

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


@pytest.fixture
def chosen(monkeypatch):
    """What each matrix chose."""
    found = []
    for choose in (transit_choice.choose_transit_nodes, transit_choice.choose_among):
        monkeypatch.setattr(
            hierarchy, choose.__name__, lambda *given, choose=choose: found.append(choose(*given)) or found[-1]
        )
    return found


@pytest.fixture
def few_transit_on_any_graph(monkeypatch):
    monkeypatch.setattr(matrix, "SEARCHES_TO_CONTRACT", 0)
    monkeypatch.setattr(matrix, "SEARCHES_TO_CLIMB", 0)
    monkeypatch.setattr(matrix, "SOURCES_PER_TASK", 5)
    monkeypatch.setattr(contract, "ROUND_EDGE_WORK", np.inf)  # one round, so that a core is left
    for name in ("SEARCHES_FOR_TRANSIT", "LEAST_EDGES_FOR_TRANSIT"):
        monkeypatch.setattr(hierarchy, name, 0)
    monkeypatch.setattr(hierarchy, "TARGET_SEARCHES", 2)
    monkeypatch.setattr(transit_choice, "WAVES", ((2, 2), (1, 2), (2, 2)))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("trip", ["one_ride", "own_vehicle"])
def test_the_transit_nodes_of_a_ride_stop_the_walks_in_a_town(monkeypatch, request, trip, seed):
    scene, options = town_scene(KINDS[seed], seed, lines=30, points=20)
    options |= {"trip": trip, "built_up": "everywhere" if seed % 2 else options["built_up"]}
    pairs = [(scene.points[:12], scene.points), (scene.points, scene.points[:12])]
    expected = [scene.network(**options).matrix(*pair)["minutes"] for pair in pairs]
    request.getfixturevalue("few_transit_on_any_graph")
    monkeypatch.setattr(hierarchy, "MOST_MAIN_SHARE", 1)
    monkeypatch.setattr(hierarchy, "SEARCHES_FOR_EXTRA_WAVE", 0 if seed < 2 else np.inf)
    monkeypatch.setattr(transit_choice, "EXTRA_WAVE", (2, 2))
    net = scene.network(**options)
    for pair, minutes in zip(pairs, expected, strict=True):
        np.testing.assert_allclose(net.matrix(*pair)["minutes"], minutes, rtol=1e-9, atol=1e-9)
    assert all(each.has_main_nodes and each.transit for each in net.session.solver.engine(SILENT).hierarchies.values())


def from_every_node(graph, transit):
    size = graph.shape[0]
    return TransitSearch(graph, transit, size).run(Seeds(np.arange(size), np.arange(size), np.zeros(size))).cost


def two_way(tail, head, size):
    return from_entries(np.ones(2 * len(tail)), np.append(tail, head), np.append(head, tail), (size, size))


@pytest.mark.parametrize("seed", range(30))
def test_any_transit_and_any_step_give_dijkstras_costs(seed):
    rng = np.random.default_rng(seed)
    graph = tied_graph(rng)
    exact = dijkstra(graph)
    node = rng.choice(graph.shape[0], seed % 6, replace=False)
    transit = TransitNodes(node, exact[node], rng.choice([0, 2, 100.0], 1))
    np.testing.assert_array_equal(from_every_node(graph, transit), exact)


@pytest.mark.parametrize("searches", [1, 2, 9])
@pytest.mark.parametrize("seed", range(20))
def test_costs_that_are_made_for_the_targets_change_no_cost_of_a_target(seed, searches):
    rng = np.random.default_rng(seed)
    before, after = (tied_graph(rng).toarray().astype(float) for _ in range(2))
    is_connected = seed % 2 == 0
    after += is_connected * 9 * np.roll(np.eye(len(after)), 1, axis=1)
    boarding = rng.integers(1, 9, (len(before), len(after))) * (rng.random((len(before), len(after))) < 0.05)
    graph = csr_array(np.block([[before, boarding], [np.zeros(boarding.T.shape), after]]))
    exact = dijkstra(graph)
    node = len(before) + rng.choice(len(after), 5, replace=False)
    last = np.column_stack([rng.choice(len(before), 4), len(before) + rng.choice(len(after), 4)])
    targets = Seeds(np.arange(4).repeat(2), last.ravel(), rng.integers(0, 5, 8).astype(float))
    transit = TransitNodes(node, exact[node], np.ones(1)).for_targets(graph, targets, searches, SILENT)

    def to_targets(cost):
        return (cost[:, targets.node] + targets.cost).reshape(-1, 4, 2).min(axis=2)

    np.testing.assert_array_equal(to_targets(from_every_node(graph, transit)), to_targets(exact))
    assert np.isfinite(transit.cost).all() or not is_connected


def test_routes_that_tie_go_on_only_once(monkeypatch):
    """Between the corners of this grid there are over 10¹⁶ quickest routes."""
    node = np.arange(900).reshape(30, 30)
    went = []
    graph = two_way(np.append(node[:-1], node[:, :-1]), np.append(node[1:], node[:, 1:]), node.size)
    go_on = TransitSearch._go_on

    def counted(search, front):
        went.extend(front.cell)
        assert len(went) <= node.size
        return go_on(search, front)

    monkeypatch.setattr(TransitSearch, "_go_on", counted)
    none = TransitNodes(node[0, :0], np.empty((0, node.size)), np.ones(1))
    TransitSearch(graph, none, 1).run(Seeds(node[0, :1], node[0, :1], np.zeros(1)))
    assert sorted(went) == list(range(node.size))


def test_the_first_transit_node_is_where_three_valleys_meet():
    """That is node 0, and each valley begins at one of its neighbours."""
    head = np.arange(1, 61)
    graph = two_way(np.where(head % 20 == 1, 0, head - 1), head, 61)
    assert transit_choice.choose_transit_nodes(graph, SILENT).node[0] in (0, 1, 21, 41)


def test_each_large_island_gets_transit_nodes():
    tail = np.flatnonzero(np.arange(1200) % 200 < 199)
    transit = transit_choice.choose_transit_nodes(two_way(tail, tail + 1, 1200), SILENT)
    assert set(transit.node // 200) == set(range(6))


@pytest.mark.parametrize("size", [2, 40])
def test_there_are_none_where_no_route_passes_a_third_node(size):
    assert transit_choice.choose_transit_nodes(csr_array(1 - np.eye(size)), SILENT) is None


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 10))])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", ["mixed", "one_ride"])
def test_matrices_agree_with_the_plain_solver(few_transit_on_any_graph, chosen, trip, kind, seed):
    scene, options = trip_scene(kind, 500 + seed)
    net = scene.network(trip=trip, **options)
    points = scene.points
    plain = plain_minutes(net, points)
    np.testing.assert_allclose(net.matrix(points, points)["minutes"], plain.ravel(), rtol=1e-9, atol=1e-10)
    np.testing.assert_allclose(net.matrix(points, points[:7])["minutes"], plain[:, :7].ravel(), rtol=1e-9, atol=1e-10)
    limit = np.nanmedian(plain) + 1e-6
    within = net.matrix(points, points, max_minutes=limit)["minutes"].dropna()
    np.testing.assert_allclose(within, plain[plain <= limit], rtol=1e-9, atol=1e-10)
    core = contract.contract(net.session.solver.engine(SILENT).graph.matrix, 0, SILENT).core
    assert [transit is not None for transit in chosen] == [core.shape[0] > 2] * 2, "a route passes none of two nodes"


def test_a_real_matrix_is_the_same_with_transit_and_on_a_worker(data, monkeypatch, chosen):
    net = scenario.network("monaco")
    points = scenario.points_near_roads(scenario.roads("monaco"), 32632, 250, seed=1)
    with_transit = net.matrix(points, points)["minutes"]
    assert len(chosen[0].node) > 50
    net.session.solver.engine(SILENT).hierarchies.clear()
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as executor:
        np.testing.assert_allclose(with_transit, net.matrix(points, points, executor=executor)["minutes"], rtol=1e-12)
    assert len(chosen) == 1, "the worker chooses its own"
    monkeypatch.setattr(matrix, "SEARCHES_TO_CLIMB", np.inf)
    np.testing.assert_allclose(with_transit, net.matrix(points, points)["minutes"], rtol=1e-12)
