"""A contracted graph and its descent against the plain solver, with and without a limit."""

import numpy as np
import pytest
from scenes import KINDS, plain_minutes, trip_scene

from quickpath_core.exact.search import contract, descent, matrix, table


@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1, 10))])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", ["mixed", "one_ride"])
def test_a_descent_agrees_with_the_plain_solver(monkeypatch, trip, kind, seed):
    for name in ("SEARCHES_TO_CONTRACT", "BOUNDED_SEARCHES_TO_CONTRACT", "LEAST_SHARE"):
        monkeypatch.setattr(table, name, 0)
    monkeypatch.setattr(contract, "NODE_WORK", 100)
    monkeypatch.setattr(descent, "WAYS_AT_ONCE", 20)
    monkeypatch.setattr(matrix, "SOURCES_PER_TASK", 5)
    scene, options = trip_scene(kind, 400 + seed)
    net, points = scene.network(trip=trip, **options), scene.points
    plain = plain_minutes(net, points).ravel()
    np.testing.assert_allclose(net.matrix(points, points)["minutes"], plain, rtol=1e-9, atol=1e-10)
    limit = np.nanmedian(plain) + 1e-6
    found = net.matrix(points, points, max_minutes=limit)["minutes"].dropna()
    np.testing.assert_allclose(found, plain[plain <= limit], rtol=1e-9, atol=1e-10)
