"""The shared searches for the walks to own vehicles, against plain searches."""

import numpy as np
import pandas as pd
import pytest
from grounds import network
from scenes import CORNER
from test_searches import points, scene

from quickpath_core.terrain.maps import cells
from quickpath_core.terrain.searches import vehicles
from quickpath_core.terrain.searches.targets import targets_at

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def both_ways(monkeypatch, build, homes, clinics):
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


@pytest.mark.parametrize("seed", [1, 2])
def test_a_store_that_keeps_few_moves_changes_no_time(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(vehicles, "TIMED_CELLS", 500)
    net = scene(tmp_path, seed, "own_vehicle", cell_size_m=20)
    both_ways(monkeypatch, lambda: net, points(seed, 100), points(seed + 20, 2))


def test_points_that_share_a_dead_end_have_the_times_that_each_has_alone():
    net = network([[(-500, -500), (0, 0)]], {"speed": [50]}, trip="own_vehicle", cell_size_m=20)
    field = net.field(np.array([(-500, -500)]) + CORNER, "to")
    homes = np.random.default_rng(0).uniform(100, 400, (8, 2)) + CORNER
    alone = [field.at(home[None]).minutes[0] for home in homes]
    assert field.at(homes).minutes.tolist() == pytest.approx(alone, rel=1e-9)


@pytest.mark.parametrize("seed", range(1, 5))
@pytest.mark.parametrize("many", [1, 10**9])
def test_the_walks_that_are_left_out_are_of_no_use(tmp_path, monkeypatch, seed, many):
    monkeypatch.setattr(vehicles, "MANY_WALKS", many)
    net = scene(tmp_path, seed, "own_vehicle", cell_size_m=20)
    homes = points(seed, 60)
    clinics = points(seed + 20, 2)
    whole = net.field(clinics, "to")
    fields = [whole, net.field(clinics, "to", max_minutes=whole.at(homes).minutes.median() * 1.01)]
    found = [field.at(homes) for field in fields]
    monkeypatch.setattr(cells, "targets_for", lambda spread, xy, *others: targets_at(spread.engine, xy, True, *others))
    for field, table in zip(fields, found, strict=True):
        pd.testing.assert_frame_equal(table, field.at(homes), rtol=1e-6)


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
