"""Searches that stop at transit nodes, against Dijkstra's and against the plain solver."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from scenes import KINDS, plain_minutes, trip_scene
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from benchmarks import scenario
from quickpath_core.exact.search import matrix, table, transit_choice
from quickpath_core.exact.search.transit import TransitNodes, TransitSearch
from quickpath_core.progress import SILENT

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


@pytest.fixture
def chosen(monkeypatch):
    """What each matrix chose."""
    found = []
    monkeypatch.setattr(
        table,
        "choose_transit_nodes",
        lambda *given: found.append(transit_choice.choose_transit_nodes(*given)) or found[-1],
    )
    return found


@pytest.fixture
def few_transit_on_any_graph(monkeypatch):
    for name in ("SEARCHES_TO_CONTRACT", "SEARCHES_FOR_TRANSIT", "LEAST_EDGES_FOR_TRANSIT"):
        monkeypatch.setattr(table, name, 0)
    monkeypatch.setattr(transit_choice, "FIRST_WAVE", 2)
    monkeypatch.setattr(transit_choice, "LATER_WAVES", ((3, 1), (4, 2)))
    monkeypatch.setattr(transit_choice, "MOST_FOLLOWED", 1)
    monkeypatch.setattr(matrix, "SOURCES_PER_TASK", 5)


@pytest.mark.parametrize("seed", range(30))
def test_any_transit_and_any_step_give_dijkstras_costs(seed):
    """Small whole costs make many ties, and circles that cost nothing."""
    rng, size = np.random.default_rng(seed), 60
    tail, head = np.divmod(rng.choice(size * size, rng.integers(50, 400), replace=False), size)
    graph = csr_matrix((rng.integers(0, 6, len(tail)).astype(float), (tail, head)), shape=(size, size))
    exact, node = dijkstra(graph), rng.choice(size, seed % 6, replace=False)
    transit = TransitNodes(node, exact[node], rng.choice([0, 2, 100.0], 1))
    np.testing.assert_array_equal(TransitSearch(graph, transit, np.arange(size)).cost, exact)


def test_the_first_transit_node_is_where_the_side_roads_meet_the_main_one():
    """Nodes 0 to 9 each lead to 10, and from there one road leads on to 19."""
    tail, head = np.arange(19), np.maximum(np.arange(1, 20), 10)
    graph = csr_matrix((np.ones(19), (tail, head)), shape=(20, 20))
    assert transit_choice.choose_transit_nodes(graph, np.arange(10), SILENT).node.tolist() == [10]


def test_sources_that_lead_nowhere_have_no_transit():
    graph = csr_matrix(([1.0], ([2], [3])), shape=(4, 4))
    transit = transit_choice.choose_transit_nodes(graph, np.arange(2), SILENT)
    np.testing.assert_array_equal(TransitSearch(graph, transit, np.arange(4)).cost, dijkstra(graph))


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 10))])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", ["mixed", "one_ride"])
def test_matrices_agree_with_the_plain_solver(few_transit_on_any_graph, chosen, trip, kind, seed):
    scene, options = trip_scene(kind, 500 + seed)
    net, points = scene.network(trip=trip, **options), scene.points
    plain = plain_minutes(net, points)
    np.testing.assert_allclose(net.matrix(points, points)["minutes"], plain.ravel(), rtol=1e-9, atol=1e-10)
    np.testing.assert_allclose(net.matrix(points, points[:7])["minutes"], plain[:, :7].ravel(), rtol=1e-9, atol=1e-10)
    assert [transit is not None for transit in chosen] == [True, True]


def test_a_real_matrix_is_the_same_with_transit_and_on_a_worker(data, monkeypatch, chosen):
    monkeypatch.setattr(table, "LEAST_EDGES_FOR_TRANSIT", 0)
    net = scenario.network("north_bayreuth")
    points = scenario.points_near_roads(scenario.roads("north_bayreuth"), 32632, 450, seed=1)
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as executor:
        with_transit = net.matrix(points, points, executor=executor)["minutes"]
    assert len(chosen[0].node) > 50
    monkeypatch.setattr(table, "SEARCHES_FOR_TRANSIT", np.inf)
    np.testing.assert_allclose(with_transit, net.matrix(points, points)["minutes"], rtol=1e-12)
