"""The compiled loops of domination keep the same walks as NumPy."""

import numpy as np
import pytest
from scenes import KINDS, trip_scene

from quickpath_core.exact.graph import compiled, links, ride
from quickpath_core.exact.graph.upper_bounds import NEVER, UpperBounds
from quickpath_core.exact.routing import access
from quickpath_core.runtime.progress import SILENT


@pytest.fixture
def loops(monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.delenv("QUICKPATH_SEARCH", raising=False)
    assert compiled.BLOCKS() is not None, compiled.BLOCKS.error
    return compiled.BLOCKS()


@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
@pytest.mark.parametrize("leaf_starts", [1, 8])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", ["mixed", "one_ride"])
def test_numba_and_numpy_build_the_same_graph(loops, monkeypatch, trip, kind, leaf_starts):
    monkeypatch.setattr(compiled, "LEAST_STARTS", 0)
    monkeypatch.setattr(links, "LEAF_STARTS", leaf_starts)
    monkeypatch.setattr(ride, "LEAST_NETWORK", 6)
    scene, options = trip_scene(kind, leaf_starts, lines=15)

    def graph():
        return scene.network(trip=trip, **options).session.solver.engine(SILENT).graph

    with_numba = graph()
    monkeypatch.setenv("QUICKPATH_SEARCH", "numpy")
    with_numpy = graph()
    for name in ("indptr", "indices", "cost", "segment"):
        np.testing.assert_array_equal(getattr(with_numba, name), getattr(with_numpy, name))


@pytest.mark.parametrize("seed", range(5))
def test_the_compiled_search_of_a_part_gives_the_costs_of_dijkstra(loops, seed):
    rng = np.random.default_rng(seed)
    a, b = rng.integers(500, size=(2, 1200))
    there, back = rng.lognormal(0, 3, (2, 1200)) * rng.choice([0, 1], (2, 1200), p=[0.1, 0.9])
    back[::5] = NEVER
    graph = UpperBounds.of(500, a, b, there, back)
    nodes = np.flatnonzero(rng.random(500) < 0.8)
    hubs = np.arange(4)
    np.testing.assert_array_equal(graph.part(nodes, loops).costs(hubs, loops=loops), graph.part(nodes).costs(hubs))


@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
@pytest.mark.parametrize("reach", [150, np.inf])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", ["mixed", "one_ride"])
def test_numba_and_numpy_find_the_same_access_edges(loops, monkeypatch, trip, kind, reach):
    monkeypatch.setattr("quickpath_core.search.compiled.LEAST_NODES", 0)
    monkeypatch.setattr(access, "LEAF_POINTS", 4)
    scene, options = trip_scene(kind, 3, lines=15)
    engine = scene.network(trip=trip, **options).session.solver.engine(SILENT)
    rng = np.random.default_rng(0)
    xy = rng.uniform(engine.node_xy.min(axis=0), engine.node_xy.max(axis=0), (20, 2))

    def edges():
        found = access.walked_edges(engine, xy, np.arange(len(xy)) % 2 == 0, reach, SILENT)
        return sorted(zip(found.point, found.node, found.cost, strict=True))

    with_numba = edges()
    assert with_numba
    monkeypatch.setenv("QUICKPATH_SEARCH", "numpy")
    assert with_numba == edges()
