"""Paths whose time is known in closed form."""

import numpy as np
import pytest
import shapely
from grounds import grid_file, minutes, network, placed, tobler
from scenes import CORNER, at
from scipy.optimize import brentq, minimize_scalar

import quickpath_core as qp

HEADINGS = np.radians(np.arange(0, 360, 7.3))


@pytest.mark.parametrize("grade", [0.2, 0.5])
def test_a_plane_in_all_headings(tmp_path, grade):
    uphill = np.array([0.8, 0.6])
    net = network(elevation=grid_file(tmp_path / "z.tif", lambda x, y: 900 + grade * (0.8 * x + 0.6 * y), 30))
    along = np.column_stack([np.cos(HEADINGS), np.sin(HEADINGS)])
    expected = [minutes(500, slope=slope) for slope in grade * along @ uphill]
    paths = net.paths(at(3, 4), np.array(at(3, 4)) + 500 * along)
    np.testing.assert_allclose(paths.minutes, expected, rtol=1e-4)
    np.testing.assert_allclose(paths.length_m, 500, rtol=1e-4)
    back = [minutes(500, slope=slope) for slope in -grade * along @ uphill]
    np.testing.assert_allclose(net.paths(np.array(at(3, 4)) + 500 * along, at(3, 4)).minutes, back, rtol=1e-4)


def refracted(start, end, west_kmh, east_kmh):
    """Across x = 0."""

    def through(y):
        return minutes(np.hypot(start[0], start[1] - y), west_kmh) + minutes(np.hypot(end[0], end[1] - y), east_kmh)

    return minimize_scalar(through, bounds=(-600, 600), method="bounded").fun


@pytest.mark.parametrize("speeds", [(5, 2), (1, 4.5), (4, 3.5)])
@pytest.mark.parametrize("degrees", [None, 0, 31])
def test_refraction_between_two_covers(tmp_path, degrees, speeds):
    """As a raster, and as polygons whose edge is turned."""
    turn = np.exp(1j * np.radians(degrees or 0))
    if degrees is None:
        cover = grid_file(tmp_path / "cover.tif", lambda x, y: 1 + (x > 0), 35, "uint8")
    else:
        halves = shapely.box(-999, -999, 0, 999), shapely.box(0, -999, 999, 999)
        cover = placed([shapely.affinity.rotate(half, degrees, (0, 0)) for half in halves], **{"class": [1, 2]})
    net = network(land_cover=cover, cover_speeds=dict(zip((1, 2), speeds, strict=True)))
    start = (-260, -310)
    ends = np.random.default_rng(0).uniform((20, -400), (400, 400), (12, 2))
    points = (np.vstack([start, ends]) @ (1, 1j) * turn).view(float).reshape(-1, 2) + CORNER
    expected = [refracted(start, end, *speeds) for end in ends]
    np.testing.assert_allclose(net.paths(points[0], points[1:]).minutes, expected, rtol=1e-4)
    # On the lattice, 48 headings cost up to 0.75%, and the edge is known to a cell.
    one_cell = minutes(10, min(speeds))
    np.testing.assert_allclose(net.matrix(points[:1], points[1:]).minutes, expected, rtol=0.0075, atol=one_cell)


ROAD = [[(-500, 0), (500, 0)]]


def along_a_road(tmp_path, grade, **options):
    dem = grid_file(tmp_path / "z.tif", lambda x, y: 500 + grade * x)
    return network(ROAD, elevation=dem, offroad_speed=0.1, **options).path(at(-500, 0), at(500, 0))


@pytest.mark.parametrize("grade", [0.1, -0.05, -0.4])
def test_walkers_on_roads_feel_the_slope_and_cars_do_not(tmp_path, grade):
    walk = along_a_road(tmp_path, grade, speed=60, trip="walk")
    assert walk.minutes == pytest.approx(minutes(1000, 5, grade), rel=1e-5)
    assert (walk.ascent_m, walk.descent_m) == pytest.approx((max(1000 * grade, 0), max(-1000 * grade, 0)), abs=0.01)
    assert along_a_road(tmp_path, grade, speed=60).minutes == pytest.approx(1)


def bicycle_kmh(flat_kmh, slope):
    def watts(v, slope):
        return v * (0.25 * v * v + 931 * (slope + 0.012))

    speed = 3.6 * brentq(lambda v: watts(v, slope) - watts(flat_kmh / 3.6, 0), 0, 100)
    return max(min(speed, 1.2 * flat_kmh), 5 / tobler(slope))


@pytest.mark.parametrize("grade", [0, 0.02, 0.15, -0.003, -0.1])
def test_a_bicycle_keeps_its_power_and_is_pushed_up_steep_hills(tmp_path, grade):
    path = along_a_road(tmp_path, grade, speed=15, vehicle="bicycle")
    assert path.minutes == pytest.approx(60 / bicycle_kmh(15, grade), rel=1e-4)


@pytest.mark.parametrize(("mode", "kmh"), [("WALKING", 12 / tobler(0.02)), ("MOTORIZED", 12), ("BICYCLING", None)])
def test_the_mode_of_an_accessmod_table_says_how_slope_counts(tmp_path, mode, kmh):
    (tmp_path / "scenario.csv").write_text(f"class,label,speed,mode\n1,plain,12,{mode}\n1001,main road,80,MOTORIZED\n")
    net = network(
        elevation=grid_file(tmp_path / "z.tif", lambda x, y: 500 + 0.02 * x),
        land_cover=grid_file(tmp_path / "cover.tif", lambda x, y: 1 + 0 * x, dtype="int16"),
        cover_speeds=tmp_path / "scenario.csv",
    )
    expected = 0.8 * 60 / (kmh or bicycle_kmh(12, 0.02))
    assert net.path(at(-395, 5), at(405, 5)).minutes == pytest.approx(expected, rel=1e-4)
    assert net.matrix([at(-395, 5)], [at(405, 5)]).minutes[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("trip", ["walk", "mixed"])
def test_a_tunnel_runs_straight_between_the_heights_of_its_ends(tmp_path, trip):
    dem = grid_file(tmp_path / "z.tif", lambda x, y: 500 + 0.05 * x + np.maximum(300 - abs(x), 0))
    parts = shapely.MultiLineString([[(-400, 0), (-90, 0), (20, 0)], [(20, 0), (400, 0)]])
    roads = placed([parts], access=["ends"])
    net = qp.Network(roads, access="access", speed=5, elevation=dem, trip=trip, cell_size_m=20)
    path = net.path(at(-400, 0), at(400, 0))
    assert path.minutes == pytest.approx(minutes(800, 5, 0.05), rel=1e-5)
    assert (path.ascent_m, path.descent_m) == pytest.approx((40, 0), abs=0.01)
