"""People who are added up a batch at a time, against plain sums."""

import numpy as np
import pandas as pd
import pytest
from planning_helpers import boxes, plain

from quickpath_core.planning.people import People
from quickpath_core.planning.tally import Tally
from quickpath_core.planning.zones import NO_ZONE, Parts, Zones

LIMITS = np.array([10.0, 20.0])


@pytest.mark.parametrize("first_outside", [0, 250, 600])
def test_the_people_in_zones_whenever_the_first_lives_outside_them(first_outside):
    rng = np.random.default_rng(first_outside)
    xy = np.column_stack([np.arange(600) % 50, np.arange(600) // 50]) * 7.0
    xy[rng.integers(600, size=20)] = np.nan
    people = People(xy, xy, rng.random(600), pd.RangeIndex(600), np.full(600, "ok", dtype=object))
    minutes = rng.choice([5, 10, 15, 30, np.inf], 200).repeat(3)
    zone = rng.integers(2, size=60).repeat(10)
    zone[first_outside::7] = NO_ZONE
    tally = Tally(LIMITS, Zones(plain().session, boxes([(0, 0, 9, 9), (9, 0, 19, 9)]), None))
    for some in np.split(np.arange(600), 6):
        tally.add(people.take(some), minutes[some], lambda: None, parts=Parts(np.arange(100), zone[some], np.ones(100)))

    def covered(among):
        return [people.count[among & (minutes <= limit)].sum() for limit in LIMITS]

    by_zone = [count for each in (0, 1, NO_ZONE) if each in zone for count in covered(zone == each)]
    assert tally.table(by_zone=True)["covered"].tolist() == pytest.approx(by_zone)
    assert tally.outside_zones == pytest.approx(people.count[zone == NO_ZONE].sum())
    for counted, among in ((tally, np.ones(600, dtype=bool)), (tally.studied, zone != NO_ZONE)):
        assert counted.table()["covered"].tolist() == pytest.approx(covered(among))
        assert counted.curve()["covered"].iloc[-1] == pytest.approx(people.count[among & (minutes <= 40)].sum())
        assert counted.beyond == pytest.approx(people.count[among & (minutes == 30)].sum())
        assert counted.untimed["ok"] == pytest.approx(people.count[among & np.isinf(minutes)].sum())
        corners = list(np.floor(xy[among] / counted.squares.side_m).T * counted.squares.side_m)
        by_square = pd.Series(people.count[among]).groupby(corners).sum()
        np.testing.assert_array_equal(counted.squares.corners, by_square.index.tolist())
        np.testing.assert_allclose(counted.by_square()["population"], by_square)
