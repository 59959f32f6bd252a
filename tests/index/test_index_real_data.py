"""The bound on real networks. Run the slow ones with -s to see each mean and worst error."""

from functools import cache

import pytest
from index_checks import KINDS_OF_INDEX, ROUNDING

from benchmarks import index_cases, scenario

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


@cache
def trips_in(name, obstacles, alpha, count):
    return index_cases.Trips(scenario.network(name, obstacles=obstacles, alpha=alpha).prepare(), count)


def check(name, kind, epsilon, count, obstacles=None, alpha=None):
    trips = trips_in(name, obstacles, alpha, count)
    row = index_cases.measure(trips.network, epsilon, kind, trips)
    print(f"\n{name} {kind} ε={epsilon}: mean error {row['mean_error']:.2%}, worst {row['worst_error']:.2%}")
    assert row["reach_differs"] == 0
    assert -ROUNDING <= row["least_error"] <= row["worst_error"] <= epsilon
    return row


def test_krems(data):
    row = check("krems", "wspd", 0.25, 1000)
    assert row["share_of_full"] < 0.25


@pytest.mark.slow
@pytest.mark.parametrize("epsilon", index_cases.EPSILONS)
@pytest.mark.parametrize("kind", KINDS_OF_INDEX)
@pytest.mark.parametrize("name", ["krems", "north_bayreuth"])
def test_ten_thousand_pairs(data, name, kind, epsilon):
    row = check(name, kind, epsilon, 10_000)
    if (kind, epsilon) == ("wspd", 0.25):
        assert row["share_of_full"] < 0.25


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["wspd", "destination"])
@pytest.mark.parametrize("options", [{"obstacles": "water"}, {"alpha": 0.6}], ids=["water", "slow roads"])
def test_harder_ground(data, options, kind):
    check("krems", kind, 0.1, 4000, **options)
