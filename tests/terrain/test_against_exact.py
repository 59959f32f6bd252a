"""On uniform ground the terrain solver is never quicker than the exact one, and hardly slower."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scenes import CORNER, KINDS, at, by_hand, random_scene, trip_scene

CELL_M = 10
TWO_CELLS = 2 * CELL_M / (5000 / 60)  # minutes on foot
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def check(found, exact, slack=TWO_CELLS):
    found = np.ravel(found)
    exact = np.ravel(exact)
    np.testing.assert_array_equal(np.isnan(found), np.isnan(exact))
    found = found[~np.isnan(exact)]
    exact = exact[~np.isnan(exact)]
    assert (found >= exact * (1 - 1e-9) - 1e-7).all()
    assert (found <= exact * 1.015 + slack).all()


def check_scene(scene, **options):
    exact = scene.network(**options)
    net = scene.network(cell_size_m=CELL_M, **options)
    assert exact.is_exact and not net.is_exact
    points = scene.points
    few = scene.points[:2]
    from_few = exact.matrix(few, points).minutes
    to_few = exact.matrix(points, few).minutes
    check(net.matrix(few, points).minutes, from_few)
    check(net.matrix(points, few).minutes, to_few)
    paths = net.paths(few[0], points)
    check(paths.minutes, from_few[: len(points)])
    check(net.paths(points[:4], few[1]).minutes, to_few[1:8:2])
    check(net.field(few).at(points).minutes, np.fmin(*from_few.to_numpy().reshape(2, -1)))


def seeds(count):
    return [seed if seed == 1 else pytest.param(seed, marks=pytest.mark.slow) for seed in range(count)]


@pytest.mark.parametrize("seed", seeds(12))
@pytest.mark.parametrize("kind", KINDS)
def test_random_scenes(kind, seed):
    check_scene(random_scene(kind, seed))


@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.parametrize("kind", ["restricted", "obstacles", pytest.param("blocks", marks=pytest.mark.slow)])
@pytest.mark.parametrize("trip", ["mixed", "walk", "one_ride", "own_vehicle"])
def test_random_trips(trip, kind, seed):
    scene, options = trip_scene(kind, seed, points=8)
    check_scene(scene, trip=trip, max_gap_m=30 * (seed % 3 == 1), **options)


def both(lines, **options):
    return by_hand(lines, **options), by_hand(lines, cell_size_m=CELL_M, **options)


@pytest.mark.parametrize("degrees", [0, 17, 45, 90])
def test_a_thin_wall_holds_and_a_narrow_gap_in_it_stays_open(degrees):
    def turned(shape):
        return shapely.affinity.rotate(shape, degrees, (0, 0))

    walls = [turned(shapely.box(-300, 0, 41.2, 0.02)), turned(shapely.box(41.25, 0, 300, 0.02))]
    exact, net = both([[(-400, -400), (-390, -400)]], obstacles=walls)
    points = shapely.get_coordinates(turned(shapely.multipoints([(-100, -1), (-100, 1), (200, 60), (3, -77)]))) + CORNER
    check(net.matrix(points, points).minutes, exact.matrix(points, points).minutes, 2 * CELL_M)
    assert net.path(points[0], points[1]).minutes == pytest.approx(exact.path(points[0], points[1]).minutes, rel=1e-3)


def test_a_long_winding_passage_narrower_than_a_cell_stays_open():
    passage = shapely.LineString([(-10, 3), (83, 7), (91, 122), (210, 131)]).buffer(0.2, join_style="mitre")
    exact, net = both([[(-50, 0), (-40, 0)]], obstacles=[shapely.box(0, -600, 200, 700) - passage])
    points = [at(-30, 0), at(230, 130), at(87, 64.5)]
    check(net.matrix(points, points).minutes, exact.matrix(points, points).minutes, 2 * CELL_M)


def test_an_isochrone_smaller_than_a_cell_holds_its_source():
    area = by_hand([[(0, 0), (100, 0)]], cell_size_m=100).field([at(10, 195)]).isochrones(20).geometry[0]
    assert area.contains(shapely.Point(at(10, 195))) and area.area == pytest.approx(np.pi * 20**2, rel=0.03)


def test_points_far_beyond_the_roads_get_their_time():
    exact, net = both([[(0, 0), (100, 0)]])
    points = [at(50, 10), at(2500, -900), at(-1500, 40)]
    check(net.matrix(points[:1], points).minutes, exact.matrix(points[:1], points).minutes, 2 * CELL_M)
    check(net.field(points[:1]).at(points).minutes, exact.field(points[:1]).at(points).minutes, 2 * CELL_M)
    assert net.field(points[:1]).isochrones(1500).area[0] == pytest.approx(
        exact.field(points[:1]).isochrones(1500).area[0], rel=0.015
    )


@pytest.mark.parametrize(("kind", "direction"), [("obstacles", "to"), ("blocks", "from")])
def test_maps(kind, direction):
    scene = random_scene(kind, 3)
    fields = [
        scene.network(**options).field(scene.points[:3], direction, delay_minutes=[0, 1, 0.5], max_minutes=9)
        for options in ({}, {"cell_size_m": CELL_M})
    ]
    for cell in (CELL_M, 13):
        exact, found = (field.raster(cell).minutes for field in fields)
        assert not (np.isnan(exact) & ~np.isnan(found)).any()
        check(found[exact < 8.5], exact[exact < 8.5])
    for draw in (
        lambda field: field.isochrones([2, 5, 9]),
        lambda field: field.isochrones([2, 5], rings=True),
        lambda field: field.catchments(),
    ):
        exact, found = map(draw, fields)
        assert found.is_valid.all() and list(found.columns) == list(exact.columns)
        assert (found.symmetric_difference(exact).area < 0.5 * CELL_M * exact.length).all()
        assert found.intersection(gpd.GeoSeries(scene.obstacles).union_all()).area.sum() < 1e-3
