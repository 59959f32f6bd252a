"""Built-up ground in the terrain solver: against the exact solver on uniform ground, and by hand on a slope."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import shapely
from grounds import grid_file, minutes, network, placed
from scenes import KINDS, at, town_scene
from test_against_exact import CELL_M, check

import quickpath_core as qp
from quickpath_core.terrain.matrices import by_roads, table

TRIPS = ["mixed", "walk", "one_ride", "own_vehicle"]
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def both(kind, seed, trip, everywhere=False):
    scene, options = town_scene(kind, seed, points=10)
    options |= {"trip": trip} | ({"built_up": "everywhere"} if everywhere else {})
    return scene.network(**options), scene.network(cell_size_m=CELL_M, **options), scene.points


def cases(count):
    """Each trip runs quickly on two kinds of scene, and the other cases are slow."""
    return [
        pytest.param(trip, kind, seed, marks=[] if (row + column) % 5 == seed < 2 else [pytest.mark.slow])
        for row, trip in enumerate(TRIPS)
        for column, kind in enumerate(KINDS)
        for seed in range(count)
    ]


@pytest.mark.parametrize(("trip", "kind", "seed"), cases(2))
def test_every_result_is_within_the_bound(trip, kind, seed, monkeypatch):
    monkeypatch.setenv("QUICKPATH_SEARCH", "numpy" if seed % 2 else "")
    exact, net, points = both(kind, seed, trip, everywhere=(seed + KINDS.index(kind)) % 3 == 2)
    few = points[:3]
    check(net.matrix(few, points).minutes, exact.matrix(few, points).minutes)
    check(net.matrix(points, few).minutes, exact.matrix(points, few).minutes)
    for nearest in (1, 2):
        found, expected = (each.matrix(points[3:], few, nearest=nearest).minutes for each in (net, exact))
        check(found, expected)
    check(net.paths(few[0], points).minutes, exact.paths(few[0], points).minutes)
    check(net.paths(points, few[1]).minutes, exact.paths(points, few[1]).minutes)
    for direction in ("from", "to"):
        field, exact_field = (each.field(few, direction, delay_minutes=[0, 0.7, 2]) for each in (net, exact))
        check(field.at(points).minutes, exact_field.at(points).minutes)
        check(field.paths(points).minutes, exact_field.paths(points).minutes)
        check(field.raster(170).minutes, exact_field.raster(170).minutes)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("trip", ["one_ride", "own_vehicle"])
def test_a_matrix_by_way_of_the_roads_has_the_times_of_whole_searches(trip, seed, monkeypatch):
    _, net, points = both("restricted", seed, trip, everywhere=seed == 2)
    monkeypatch.setattr(by_roads, "FIRST_CELLS", 4)
    found = []
    for pays in (False, True):
        monkeypatch.setattr(table, "roads_pay", lambda *_, pays=pays: pays)
        found.append(net.matrix(points[:5], points).minutes)
    assert np.isfinite(found[0]).sum() > 10
    np.testing.assert_allclose(*found, rtol=1e-5)


@pytest.fixture
def hillside(tmp_path):
    """A town on a slope of 10% up to the east, in slow cover, with one street up the slope and one along it."""
    return network(
        [[(-400, 0), (200, 0)], [(200, 0), (200, 400)]],
        elevation=grid_file(tmp_path / "dem.tif", lambda x, y: 100 + x / 10),
        land_cover=grid_file(tmp_path / "cover.tif", lambda x, y: 2 + 0 * x),
        cover_speeds="kmh",
        trip="walk",
        walk_speed=4,
        built_up=placed([shapely.box(-500, -200, 500, 500)]),
    )


def test_streets_follow_the_slope_and_steps_take_the_offroad_speed(hillside):
    low = at(-303, -40)
    high = at(260, 305)
    level = minutes(40 + 60) + minutes(305, 4)
    for start, end, slope in ((low, high, 0.1), (high, low, -0.1)):
        expected = pytest.approx(level + minutes(503, 4, slope), rel=1e-4)
        path = hillside.path(start, end)
        assert path.minutes == expected
        assert path.length_m == pytest.approx(908)
        assert hillside.matrix([start], [end]).minutes[0] == expected
        assert hillside.field(end, "to").at([start]).minutes[0] == expected
    assert hillside.path(low, high).ascent_m == pytest.approx(56.3, abs=0.01)


def test_neighbours_walk_straight_along_their_street_and_nobody_steps_out_and_back(hillside):
    assert hillside.path(at(210, 103), at(180, 106)).length_m == pytest.approx(33)
    assert hillside.path(at(210, 103), at(210, 103)).minutes == 0
    assert hillside.field(at(210, 103), delay_minutes=2).at([at(210, 103)]).minutes[0] == 2


def test_the_error_is_estimated_where_all_ground_is_built_up():
    _, net, points = both("open", 0, "walk", everywhere=True)
    net.field(points[0])
    assert "Estimated error of this run" in str(net.report)


def test_a_saved_network_and_its_workers_keep_the_built_up_ground(hillside, tmp_path):
    points = [at(-303, -40), at(260, 305), at(550, -500)]
    expected = hillside.matrix(points, points).minutes
    hillside.save(tmp_path / "town.quickpath")
    loaded = qp.load(tmp_path / "town.quickpath")
    np.testing.assert_array_equal(loaded.matrix(points, points).minutes, expected)
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as workers:
        np.testing.assert_allclose(loaded.matrix(points, points, executor=workers).minutes, expected, rtol=1e-5)
