"""The table on plain SciPy graphs."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse import block_diag, csr_array
from scipy.sparse.csgraph import dijkstra

import quickpath_core as qp
from quickpath_core.exact.index import table
from quickpath_core.exact.index.clusters import nested_clusters
from quickpath_core.runtime.progress import SILENT


def ladder(seed, length=300, width=3):
    """A long grid with costs over three orders of magnitude, and a fifth of its directions missing."""
    rng = np.random.default_rng(seed)
    node = np.arange(length * width).reshape(length, width)
    a = np.append(node[:-1], node[:, :-1])
    b = np.append(node[1:], node[:, 1:])
    tail = np.append(a, b)
    head = np.append(b, a)
    cost = np.tile(10 ** rng.uniform(-1, 2, len(a)), 2)
    kept = rng.random(len(tail)) < 0.8
    return csr_array(((cost * rng.uniform(1, 2, len(cost)))[kept], (tail[kept], head[kept])), shape=(node.size,) * 2)


def all_costs(found, count):
    return found.costs(*np.divmod(np.arange(count**2), count)).reshape(count, count)


@pytest.mark.parametrize(("seed", "epsilon"), list(enumerate([0.5, 0.25, 0.1, 0.001, 4])))
def test_every_pair_is_within_the_bound(seed, epsilon):
    graph = block_diag([ladder(seed), ladder(seed + 9, length=20)], format="csr")
    sites = np.flatnonzero(np.random.default_rng(seed).random(graph.shape[0]) < 0.9)
    exact = dijkstra(graph, indices=sites)[:, sites]
    answer = all_costs(table.separated_table(graph, sites, epsilon, SILENT), len(sites))
    assert np.isinf(exact).any()
    assert (answer >= exact * (1 - 1e-12)).all()
    assert (answer <= exact * (1 + epsilon)).all()


def test_it_shrinks_as_epsilon_grows():
    graph = ladder(0, length=600)
    sites = np.arange(graph.shape[0])
    graph = graph.maximum(graph.T).tocsr()
    loose, tight = (table.separated_table(graph, sites, epsilon, SILENT).entries for epsilon in (0.5, 0.1))
    assert loose < tight < len(sites) ** 2 / 4


def test_the_full_table_only_rounds_up():
    graph = ladder(1, length=50)
    exact = dijkstra(graph)
    found = table.full_table(graph, np.arange(150), SILENT)
    assert found.entries == 150**2
    assert (all_costs(found, 150) >= exact).all()
    np.testing.assert_allclose(all_costs(found, 150), exact, rtol=2**-23)


def test_clusters_nest_and_end_in_singletons():
    tree = nested_clusters(ladder(2), np.arange(900), SILENT)
    assert len(tree) > 1
    assert len(tree[-1].centre) == 900
    for coarse, fine in pairwise(tree):
        parent = coarse.label[fine.centre]
        np.testing.assert_array_equal(parent[fine.label], coarse.label)
        assert (np.diff(parent) >= 0).all()


def test_a_decomposition_that_outgrows_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(table, "MAX_ENTRIES", 50_000)
    with pytest.raises(qp.LimitError, match="larger epsilon"):
        table.separated_table(ladder(3), np.arange(900), 0.01, SILENT)
