"""The shortcuts of one trip at a time against the plain solver: the scan, the draft engine and both aids."""

import numpy as np
import pytest
from scenes import KINDS, plain_minutes, trip_scene

import quickpath_core as qp
from benchmarks import scenario
from quickpath_core.exact.routing import access, corridor, guide, trips
from quickpath_core.model.trip import TRIPS
from quickpath_core.runtime.progress import SILENT

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
EXACT = {"rtol": 1e-9, "atol": 1e-10}


def one_by_one(net, starts, ends):
    def minutes(start, end):
        try:
            return net.path(start, end).legs["minutes"].sum()
        except qp.NoPathError:
            return np.nan

    return np.array([minutes(start, end) for start, end in zip(starts, ends, strict=True)])


@pytest.fixture
def aid_at_once(monkeypatch):
    monkeypatch.setattr(guide, "SEARCHES_BEFORE_AID", 0)
    monkeypatch.setattr(guide, "SMALL_GRAPH", 0)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 20))])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", TRIPS)
def test_scans_and_aids_agree_with_the_plain_solver(monkeypatch, aid_at_once, trip, kind, seed):
    monkeypatch.setattr(corridor, "CELL", 1 + seed % 2)
    monkeypatch.setattr(corridor, "FIRST_WIDTH", 1.0)
    monkeypatch.setattr(guide, "ENOUGH_SEARCHES", (20, 1000, 0)[seed % 3])
    monkeypatch.setattr(trips, "PAIRS_AT_ONCE", 3)
    monkeypatch.setattr(access, "FEW_POINTS", 1000)
    scene, options = trip_scene(kind, 200 + seed)
    net = scene.network(trip=trip, **options)
    points = scene.points
    plain = plain_minutes(net, points)
    np.testing.assert_allclose(net.matrix(points, points)["minutes"], plain.ravel(), **EXACT)
    for shift, most_edges in ((1, 0), (2, 0), (5, 0), (1, np.inf), (5, np.inf)):  # corridors, then the contraction
        monkeypatch.setattr(guide, "MOST_EDGES_PER_NODE", most_edges)
        net.session.solver.engine(SILENT).guide.__init__()
        ends = np.roll(np.arange(len(points)), shift)
        np.testing.assert_allclose(net.paths(points, points[ends])["minutes"], plain[:, ends].diagonal(), **EXACT)
    np.testing.assert_allclose(one_by_one(net, points, points[ends]), plain[:, ends].diagonal(), **EXACT)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("trip", ["one_ride", "own_vehicle"])
def test_a_draft_agrees_with_the_plain_solver_and_gives_way_to_the_engine(trip, seed):
    scene, _ = trip_scene("open", 300 + seed)
    net = scene.network(trip=trip, boarding_minutes=seed / 20)
    points = scene.points
    found = one_by_one(net, points, points[::-1])
    assert not net.session.solver.is_prepared
    plain = plain_minutes(net, points)
    np.testing.assert_allclose(found, plain[:, ::-1].diagonal(), **EXACT)
    np.testing.assert_allclose(net.matrix(points, points)["minutes"], plain.ravel(), **EXACT)
    assert net.session.solver.is_prepared


def test_single_trips_on_real_roads_soon_contract_the_graph_and_lose_nothing(data, monkeypatch):
    trees = []
    grow_tree = trips.grow_tree
    monkeypatch.setattr(trips, "grow_tree", lambda *given: trees.append(1) or grow_tree(*given))
    origins, destinations, exact = scenario.reference("north_bayreuth")
    found = one_by_one(scenario.network("north_bayreuth"), *(each.to_crs(4326) for each in (origins, destinations)))
    np.testing.assert_allclose(found, exact, rtol=1e-6)
    assert len(trees) < 0.5 * len(exact)


def test_corridors_on_real_roads_are_narrow_and_lose_nothing(data, monkeypatch, aid_at_once):
    monkeypatch.setattr(guide, "MOST_EDGES_PER_NODE", 0)
    shares = []
    grow_tree = trips.grow_tree

    def counted(*arguments):
        shares.append(arguments[-1].mean())
        return grow_tree(*arguments)

    monkeypatch.setattr(trips, "grow_tree", counted)
    origins, destinations, exact = scenario.reference("north_bayreuth")
    found = one_by_one(scenario.network("north_bayreuth"), *(each.to_crs(4326) for each in (origins, destinations)))
    np.testing.assert_allclose(found, exact, rtol=1e-6)
    assert sum(shares) < 0.5 * len(exact)
