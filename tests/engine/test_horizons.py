"""Horizons, beyond which a detour along a road beats a walk."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scenes import CRS, at, by_hand, plain_minutes

import quickpath_core as qp
from quickpath_core.exact.graph import compiled, horizons, layer, links
from quickpath_core.exact.graph.horizons import Chords
from quickpath_core.exact.routing import access
from quickpath_core.runtime.progress import SILENT

EXACT = {"rtol": 1e-9, "atol": 1e-10}
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


@pytest.fixture(autouse=True)
def always_by_sight(monkeypatch):
    monkeypatch.setattr(links, "SLOW_ALPHA", 0)
    monkeypatch.setattr(links, "LEAST_SLOW_SEGMENTS", 1)
    monkeypatch.setattr(access, "FEW_TO_SEE", 2)
    monkeypatch.setattr(compiled, "LEAST_STARTS", 0)


def winding(seed, count):
    rng = np.random.default_rng(seed)
    roads = rng.uniform(0, 1000, (count, 1, 2)) + rng.normal(0, 50, (count, 5, 2)).cumsum(axis=1)
    return roads.tolist(), [at(x, y) for x, y in rng.uniform(-200, 1200, (30, 2))]


def square(net, points):
    return net.matrix(points, points)["minutes"].to_numpy().reshape(len(points), -1)


def engine(net):
    return net.session.solver.engine(SILENT)


@pytest.mark.parametrize(
    ("first", "width", "horizon"), [(0, 0, 191), (0, 0.1, 191), (-0.2, 0.2, 250.9), (2, 0, np.inf)]
)
def test_the_horizon_of_one_chord(first, width, horizon):
    route = np.array([[30, 40, 200, 40, 100.0]])  # so K is 50 + 100, and D² is 41,600
    chords = Chords(np.zeros(2), 1.0, (1, 1), np.zeros(16, dtype=np.int32), route)
    found = chords.horizons(np.zeros((1, 2)), np.array([first], float), np.array([width], float))
    assert found == pytest.approx([horizon], rel=1e-3)


def test_a_chord_beats_only_the_walks_that_it_shortens():
    route = np.array([[30, 40, 200, 40, 100.0]])  # the detour to (230, 0) is 50 + 100 + 50
    chords = Chords(np.zeros(2), 1.0, (1, 1), np.zeros(16, dtype=np.int32), route)
    end = np.array([[230, 0], [190, 0], [0, 230], [1000, 0.0]])
    assert chords.unbeaten(np.zeros((4, 2)), end, np.hypot(*end.T)).tolist() == [1, 2]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("trip", ["one_ride", "own_vehicle"])
def test_chords_on_foot_change_no_time_of_a_trip_with_a_ride(monkeypatch, trip, seed):
    monkeypatch.setattr(horizons, "SHORTEST_TESTED", 0)
    roads, points = winding(seed, 12)
    lines = gpd.GeoDataFrame(geometry=[shapely.LineString([at(*xy) for xy in road]) for road in roads], crs=CRS)
    options = {"speed": 20, "walk_speed": 5, "offroad_speed": 3.5, "trip": trip, "built_up": "none"}
    net = qp.Network(lines, **options).prepare()
    np.testing.assert_allclose(square(net, points[:10]), plain_minutes(net, points[:10]), **EXACT)
    monkeypatch.setattr(Chords, "unbeaten", lambda _, start, *__: np.arange(len(start)))
    assert len(engine(net).graph.cost) < len(engine(qp.Network(lines, **options).prepare()).graph.cost)


@pytest.mark.parametrize("search", ["", "numpy"])
@pytest.mark.parametrize("alpha", [0.3, 0.8, 0.95])
def test_horizons_drop_walks_and_change_no_time(monkeypatch, alpha, search):
    monkeypatch.setenv("QUICKPATH_SEARCH", search)
    roads, points = winding(round(100 * alpha), 80)
    net = by_hand(roads, alpha=alpha)
    minutes = square(net, points)
    monkeypatch.setattr(layer, "build_chords", lambda *_: None)
    without = by_hand(roads, alpha=alpha)
    np.testing.assert_allclose(minutes, square(without, points), **EXACT)
    assert len(engine(net).graph.cost) < len(engine(without).graph.cost)


@pytest.mark.parametrize("seed", range(3))
def test_horizons_agree_with_the_plain_method(seed):
    roads, points = winding(seed, 12)
    net = by_hand(roads, alpha=0.7)
    np.testing.assert_allclose(square(net, points[:10]), plain_minutes(net, points[:10]), **EXACT)
    assert engine(net).foot.chords is not None


def test_there_are_no_chords_among_obstacles():
    net = by_hand(winding(0, 12)[0], alpha=0.8, obstacles=[shapely.box(0, 0, 10, 10)])
    assert engine(net).foot.chords is None
