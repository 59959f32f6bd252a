"""The shared searches for the walks to own vehicles, against a search for each walk."""

import numpy as np
import pandas as pd
import pytest
from grounds import network
from scenes import CORNER
from test_searches import points, scene

from quickpath_core.terrain.searches import vehicles

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def both_ways(monkeypatch, build, homes, clinics):
    monkeypatch.setattr(vehicles, "FAR_CELLS", (8,))
    found = []
    for many in (1, 10**9):
        monkeypatch.setattr(vehicles, "MANY_WALKS", many)
        found.append(build().field(clinics, "to", delay_minutes=[0, 2, 1]).at(homes))
    assert found[0].minutes.notna().mean() > 0.5
    pd.testing.assert_frame_equal(*found, rtol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_shared_searches_find_the_walks_of_single_ones(tmp_path, monkeypatch, seed):
    monkeypatch.setenv("QUICKPATH_SEARCH", "numpy" if seed == 0 else "")
    net = scene(tmp_path, seed, "own_vehicle", modes=seed == 4, cell_size_m=20)
    both_ways(monkeypatch, lambda: net, points(seed, 100 if seed else 15), points(seed + 20, 2))


def test_a_walk_to_a_vehicle_may_take_a_road_that_is_quicker_than_any_ground(monkeypatch):
    lines = [[(-500, -500), (-100, -500), (500, -450)], [(500, 500), (-500, 400), (-450, -480)]]
    columns = {"speed": [50, 0], "walk_speed": [5, 40]}
    options = {"trip": "own_vehicle", "cell_size_m": 10}
    clinics = points(1, 2)
    clinics[:, 1] = np.min(clinics[:, 1]) - 100
    both_ways(monkeypatch, lambda: network(lines, columns, **options), points(2, 40), clinics)


def test_a_point_far_beyond_the_cells_walks_to_its_vehicle():
    net = network([[(0, 0), (5000, 0)]], {"speed": [60]}, trip="own_vehicle", within=None, cell_size_m=50)
    clinic, home = np.array([[(0, 0)], [(5000, 3000)]]) + CORNER
    found = net.field(clinic, "to", max_minutes=45).at(home)
    assert found.minutes[0] == pytest.approx(3000 / net.scene.metres_per_minute + 5, rel=0.02)
