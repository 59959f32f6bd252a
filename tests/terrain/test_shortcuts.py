"""What saves the terrain solver time or memory, each against the plain way."""

import numpy as np
import pytest
from test_searches import scene

from quickpath_core.terrain.graph import walks, ways
from quickpath_core.terrain.grid import trees
from quickpath_core.terrain.routes import straighten

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def engine_of(net):
    return net.session.solver.engines.over(net.scene.terrain.box, net.session.reporter(), 0)[0]


@pytest.mark.parametrize("search", ["compiled", "NumPy"])
@pytest.mark.parametrize("directions", [(False, True), (True, False, True)])
def test_each_direction_has_the_minutes_of_the_links(monkeypatch, search, directions):
    monkeypatch.setenv("QUICKPATH_SEARCH", search)
    monkeypatch.setattr(walks, "LINKS_AT_ONCE", 70)
    rng = np.random.default_rng(0)
    one, other = rng.integers(0, 30, (2, 500))  # with parallel links and loops
    there, back = rng.choice([0, 1, 2, 4, np.inf], (2, 500))
    links = walks.WalkGraph(33)
    links.add(one, other, there, back)
    graphs = links.finish(lambda: None)
    for reverse in directions:
        graph = graphs.graph(reverse).tocoo()
        minutes = np.concatenate([back, there] if reverse else [there, back], dtype=np.float32)
        minutes *= np.float32(walks.ROUND_UP)
        expected = zip(np.append(one, other), np.append(other, one), minutes, strict=True)
        assert sorted(zip(graph.row, graph.col, graph.data, strict=True)) == sorted(expected)


def test_seeds_are_planted_alike_in_batches(monkeypatch):
    rng = np.random.default_rng(0)
    nodes = rng.integers(0, 400, 1000)
    minutes = rng.choice([0, 1, 2, np.inf], 1000)
    found = []
    for at_once in (1000, 64):
        monkeypatch.setattr(trees, "SEEDS_AT_ONCE", at_once)
        tree = trees.Tree.blank(400)
        starts = tree.plant(nodes, minutes)
        found.append([starts, tree.minutes[starts], tree.seed[starts]])
    np.testing.assert_array_equal(*found)


@pytest.mark.parametrize("trip", ["mixed", "one_ride"])
def test_runs_of_like_pieces_keep_the_values_of_each(tmp_path, monkeypatch, trip):
    joined = engine_of(scene(tmp_path, 0, trip)).ways
    monkeypatch.setattr(ways, "_in_runs", lambda pieces: pieces)
    apart = engine_of(scene(tmp_path, 0, trip)).ways
    assert len(joined.kmh) < len(apart.kmh) / 10
    for name in ("level", "push_kmh", "kmh", "mode"):
        np.testing.assert_array_equal(getattr(joined, name)[joined.run], getattr(apart, name))


@pytest.mark.parametrize("seed", range(2))
def test_walks_far_from_obstacles_need_no_test(tmp_path, seed):
    engine = engine_of(scene(tmp_path, seed, "walk", cell_size_m=2))
    rng = np.random.default_rng(seed)
    start = rng.uniform(engine.box[:2], engine.box[2:], (20_000, 2))
    start = start[~engine.ground.inside(start)]
    end = start + rng.normal(0, 50, start.shape)
    expected = engine.ground.clear(start, end)
    assert not expected.all() and not (engine.lattice.near_boundary | engine.lattice.near_edge).all()
    np.testing.assert_array_equal(engine.linker.clear(start, end), expected)


@pytest.mark.parametrize("spread_m", [100, 600])
def test_walks_that_share_their_ends_take_as_long(tmp_path, spread_m):
    land = engine_of(scene(tmp_path, 1, "walk", modes=True)).land
    rng = np.random.default_rng(0)
    xy = rng.uniform(-spread_m, spread_m, (50, 2))
    first, last = rng.integers(0, 50, (2, 400))
    np.testing.assert_array_equal(land.minutes_among(xy, first, last, 4), land.minutes(xy[first], xy[last], 4))


def test_both_searches_choose_the_same_sides_of_bends(monkeypatch):
    pytest.importorskip("numba")
    rng = np.random.default_rng(0)
    minutes = rng.choice([1, 2, 3, np.inf], (2000, 3, 3))
    is_free = np.pad(rng.random(1998) < 0.8, 1)
    found = []
    for name in ("compiled", "NumPy"):
        monkeypatch.setenv("QUICKPATH_SEARCH", name)
        found.append(straighten._best_sides(minutes, is_free))
    np.testing.assert_array_equal(*found)
