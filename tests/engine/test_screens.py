"""Sight among slow roads, which screen the walks that cross them at a small angle."""

import numpy as np
import pytest
import shapely
from scenes import KINDS, at, by_hand, plain_minutes, trip_scene

from quickpath_core.exact.graph import compiled, links, sight
from quickpath_core.exact.routing import access
from quickpath_core.runtime.progress import SILENT

EXACT = {"rtol": 1e-9, "atol": 1e-10}
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


@pytest.fixture(autouse=True)
def always_by_sight(monkeypatch):
    monkeypatch.setattr(links, "SLOW_ALPHA", 0)
    monkeypatch.setattr(links, "LEAST_SLOW_SEGMENTS", 1)
    monkeypatch.setattr(access, "FEW_TO_SEE", 2)
    monkeypatch.setattr(sight, "EDGES_PER_COLUMN", 0.3)
    monkeypatch.setattr(compiled, "LEAST_STARTS", 0)


def square(net, points):
    return net.matrix(points, points)["minutes"].to_numpy().reshape(len(points), -1)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 8))])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", ["mixed", "walk", "one_ride", "own_vehicle"])
def test_screens_change_no_time_with_numba_or_without(monkeypatch, trip, kind, seed):
    scene, options = trip_scene(kind, seed)
    graphs = []
    for search in ("", "numpy"):
        monkeypatch.setenv("QUICKPATH_SEARCH", search)
        net = scene.network(trip=trip, **options)
        if not graphs:
            plain = plain_minutes(net, scene.points)
        np.testing.assert_allclose(square(net, scene.points), plain, **EXACT)
        graphs.append(net.session.solver.engine(SILENT).graph)
    np.testing.assert_array_equal(graphs[0].indices, graphs[1].indices)
    np.testing.assert_array_equal(graphs[0].cost, graphs[1].cost)


@pytest.mark.parametrize("alpha", [0.4, 0.8, 0.95])
@pytest.mark.parametrize("huts", [0, 25])
def test_screens_agree_with_domination_on_winding_roads(monkeypatch, alpha, huts):
    rng = np.random.default_rng(huts)
    roads = (rng.uniform(0, 1000, (60, 1, 2)) + rng.normal(0, 30, (60, 8, 2)).cumsum(axis=1)).round(-1)
    obstacles = [shapely.box(x, y, x + 20, y + 30) for x, y in rng.uniform(0, 1000, (huts, 2)).round(-1)]
    points = [at(x, y) for x, y in rng.uniform(0, 1000, (30, 2))]

    def solved():
        net = by_hand(roads.tolist(), alpha=alpha, obstacles=obstacles)
        return square(net, points), net.session.solver.engine(SILENT).foot.by_sight

    screened, by_sight = solved()
    monkeypatch.setattr(links, "SLOW_ALPHA", 1)
    dominated, still_by_sight = solved()
    assert (by_sight, still_by_sight) == (True, False)
    np.testing.assert_allclose(screened, dominated, **EXACT)


def test_the_compiled_loop_loads():
    pytest.importorskip("numba")
    assert compiled.COLUMNS() is not None, compiled.COLUMNS.error
