"""A first mixed trip adds only the walks that it calls for, and is exact all the same."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scenes import KINDS, plain_minutes, random_scene, trip_scene

import quickpath_core as qp
from benchmarks import scenario
from quickpath_core.exact.graph import steep
from quickpath_core.exact.graph.graph import assemble
from quickpath_core.exact.search import lazy
from quickpath_core.progress import SILENT
from quickpath_core.sessions import open_session

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
SEEDS = [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 40))]


@pytest.fixture(autouse=True)
def small_networks_too(monkeypatch):
    monkeypatch.setattr(lazy, "SMALL_NETWORK", 0)


def first_minutes(scene, start, end):
    """The time of a first path, and whether it was found without preparing."""
    net = qp.Network.on(open_session(scene))
    try:
        minutes = net.path(start, end).legs["minutes"].sum()
    except qp.NoPathError:
        minutes = np.nan
    return minutes, not net.session.solver.is_prepared


def check_first_paths(scene, points, plain):
    ends = np.roll(np.arange(len(points)), 3)
    ends[0] = 0
    minutes, was_lazy = np.array([first_minutes(scene, points[a], points[b]) for a, b in enumerate(ends)]).T
    expected = plain[:, ends].diagonal()
    np.testing.assert_allclose(minutes, expected, rtol=1e-9, atol=1e-10)
    assert was_lazy[np.isfinite(expected)].mean() >= 0.5


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_first_paths_agree_with_the_plain_solver(monkeypatch, kind, seed):
    monkeypatch.setattr(steep, "PAIRS_AT_ONCE", 16)
    scene = random_scene(kind, seed)
    check_first_paths(scene.network().scene, scene.points, scene.plain_minutes)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", KINDS)
def test_so_do_those_on_roads_that_are_also_walked(kind, seed):
    scene, options = trip_scene(kind, 400 + seed)
    net = scene.network(trip="mixed", **options)
    check_first_paths(net.scene, scene.points, plain_minutes(net, scene.points))


def test_steep_walks_of_two_parallel_roads():
    """They lie 30 m apart. The upper one's potential is 40 higher, so the walks across that are shorter are steep."""
    lines = shapely.linestrings([[(0, 0), (100, 0)], [(0, 30), (100, 30)]])
    layout = qp.Network(gpd.GeoSeries(lines, crs=32632), alpha=0.6, crs=32632).session.solver.engine(SILENT).layout
    graph = assemble(layout, steep.between(layout, *np.empty((2, 0), dtype=int)))
    potential = steep.Potential(layout, graph, 40.0 * (layout.xy[:, 1] > layout.xy[:, 1].min()), 1e-9)

    def lengths(potential, earlier):
        return sorted(cost for links, _ in potential.steep_walks(earlier) for cost in links.cost)

    # Straight across at each end, and from each of the four ends to the other road at its angle: 30 m / 0.8.
    assert lengths(potential, None) == pytest.approx([30] * 2 + [37.5] * 4)
    assert lengths(replace(potential, at_node=potential.at_node * 0.8), None) == pytest.approx([30] * 2)
    assert lengths(potential, potential) == []


@pytest.mark.parametrize("limit", ["MOST_ROUNDS", "PAIRS_PER_VERTEX"])
def test_a_route_that_is_not_proved_in_time_is_left_to_the_whole_graph(monkeypatch, limit):
    monkeypatch.setattr(lazy, limit, 0)
    monkeypatch.setattr(lazy, "FREE_PAIRS", 0)
    scene = random_scene("open", 1)
    minutes, was_lazy = first_minutes(scene.network().scene, *scene.points[:2])
    assert minutes == pytest.approx(scene.plain_minutes[0, 1], rel=1e-9)
    assert not was_lazy


def test_the_second_path_prepares_the_whole():
    scene = random_scene("open", 2)
    net = scene.network()
    first = net.path(*scene.points[:2])
    assert not net.session.solver.is_prepared
    assert net.path(*scene.points[:2]).minutes == pytest.approx(first.minutes, rel=1e-9)
    assert net.session.solver.is_prepared


@pytest.mark.parametrize("obstacles", [None, "water"])
def test_first_paths_on_real_roads_equal_those_of_the_whole_graph(data, obstacles):
    whole = scenario.network("north_bayreuth", obstacles=obstacles)
    starts, ends = (each.to_crs(4326)[:12] for each in scenario.reference("north_bayreuth")[:2])
    minutes, was_lazy = np.array([first_minutes(whole.scene, *pair) for pair in zip(starts, ends, strict=True)]).T
    np.testing.assert_allclose(minutes, whole.paths(starts, ends)["minutes"], rtol=1e-9)
    assert was_lazy.all()
