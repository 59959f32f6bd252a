"""Built-up ground against the plain solver, for every kind of trip and every call."""

from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import numpy as np
import pytest
import shapely
from scenes import CRS, KINDS, plain_minutes, town_scene

import quickpath_core as qp
from quickpath_core.exact.graph import links, ride, sight
from quickpath_core.exact.routing import access, drafts, matrix
from quickpath_core.geometry import doorsteps

EXACT = {
    "rtol": 1e-9,
    "atol": 1e-9,
}  # the latter, in minutes, is the rounding of a step's end onto its road
TRIPS = ["mixed", "walk", "one_ride", "own_vehicle"]
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(links, "LEAF_STARTS", 1)
    monkeypatch.setattr(access, "LEAF_TARGETS", 0)
    monkeypatch.setattr(access, "FEW_TO_SEE", 2)
    monkeypatch.setattr(ride, "LEAST_NETWORK", 6)
    monkeypatch.setattr(sight, "EDGES_PER_COLUMN", 0.7)
    monkeypatch.setattr(doorsteps, "FIRST_TRIED", 2)


def square(net, points, **options):
    return net.matrix(points, points, **options)["minutes"].to_numpy().reshape(len(points), -1)


def check_all_calls(net, points):
    plain = plain_minutes(net, points)
    np.testing.assert_allclose(square(net, points), plain, **EXACT)
    np.testing.assert_allclose(net.matrix(points, points[:2])["minutes"], plain[:, :2].ravel(), **EXACT)
    np.testing.assert_allclose(net.paths(points, points[::-1])["minutes"], plain[:, ::-1].diagonal(), **EXACT)
    for end in np.flatnonzero(np.isfinite(plain[1]))[:3]:
        np.testing.assert_allclose(net.path(points[1], points[end]).legs["minutes"].sum(), plain[1, end], **EXACT)
    delay = np.array([0, 0.7, 2])
    for direction, times in (("from", plain[:3]), ("to", plain.T[:3])):
        field = net.field(points[:3], direction, delay_minutes=delay)
        expected = np.fmin.reduce(times + delay[:, None])
        np.testing.assert_allclose(field.at(points)["minutes"], expected, **EXACT)
        _, source, routes = field.surface.routes(net.scene.frame.to_local(points), net.session.reporter())
        totals = [np.nan if route is None else route.total_minutes for route in routes]
        np.testing.assert_allclose(totals + delay[source], expected, **EXACT)


@pytest.mark.parametrize("seed", seeds(1, 8))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", TRIPS)
def test_towns_in_open_country_agree_with_the_plain_solver(trip, kind, seed):
    scene, options = town_scene(kind, seed)
    check_all_calls(scene.network(trip=trip, **options), scene.points)


@pytest.mark.parametrize("seed", seeds(1, 3))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("trip", TRIPS)
def test_everywhere_agrees_with_the_plain_solver(trip, kind, seed):
    scene, options = town_scene(kind, 100 + seed)
    check_all_calls(scene.network(trip=trip, **options | {"built_up": "everywhere"}), scene.points)


@pytest.mark.parametrize("kind", KINDS)
def test_a_mixed_trip_without_walk_speeds_is_never_slower_in_town_than_a_walk(kind):
    scene, options = town_scene(kind, 200)
    net = scene.network(built_up=options["built_up"])
    np.testing.assert_allclose(square(net, scene.points), plain_minutes(net, scene.points), **EXACT)
    mixed, walk = (square(scene.network(built_up="everywhere", trip=trip), scene.points) for trip in TRIPS[:2])
    assert (mixed <= walk + 1e-9)[np.isfinite(walk)].all()


@pytest.mark.parametrize("seed", seeds(1, 3))
@pytest.mark.parametrize("kind", ["grid", "restricted", "obstacles"])
@pytest.mark.parametrize("trip", TRIPS)
def test_closures_are_exact_and_make_no_trip_quicker(trip, kind, seed):
    scene, options = town_scene(kind, 300 + seed)
    before = square(scene.network(trip=trip, **options), scene.points)
    flood = shapely.Point(scene.points[4] + 70).buffer(60, quad_segs=2)
    points = scene.points[~shapely.intersects_xy(flood, *scene.points.T)]
    net = scene.network(trip=trip, closed_roads=[seed], closures=gpd.GeoSeries([flood], crs=CRS), **options)
    np.testing.assert_allclose(square(net, points), plain_minutes(net, points), **EXACT)
    after = square(net, scene.points)
    assert (after >= before - 1e-9)[np.isfinite(after)].all()


@pytest.mark.parametrize("trip", TRIPS)
def test_limits_lengths_workers_hierarchies_and_files_change_no_time(monkeypatch, tmp_path, trip):
    scene, options = town_scene("obstacles", 400, lines=20)
    scene.roads["alpha"] = np.random.default_rng(0).uniform(0.05, 0.6, len(scene.roads))  # so that no two routes tie
    net = scene.network(trip=trip, **options)
    points = scene.points
    whole = square(net, points)
    limit = np.nanmedian(whole) + 1e-6

    within = net.matrix(points, points, max_minutes=limit)["minutes"].dropna()
    np.testing.assert_allclose(np.sort(within), np.sort(whole[whole <= limit]), **EXACT)
    nearest = net.matrix(points, points, nearest=3).groupby("origin_id")["minutes"].max()
    np.testing.assert_allclose(nearest, np.nanmax(np.sort(whole)[:, :3], axis=1), **EXACT)
    near_field = net.field(points[0], max_minutes=limit).at(points)["minutes"]
    np.testing.assert_allclose(near_field, np.where(whole[0] <= limit, whole[0], np.nan), **EXACT)
    lengths = net.matrix(points, points, lengths=True)["length_m"].to_numpy().reshape(whole.shape)
    np.testing.assert_allclose(lengths[:, ::-1].diagonal(), net.paths(points, points[::-1])["length_m"], atol=1e-6)

    net.save(tmp_path / "town.qpn")
    loaded = qp.load(tmp_path / "town.qpn")
    assert loaded.built_up().geom_equals_exact(net.built_up(), 0).all()
    np.testing.assert_array_equal(square(loaded, points), whole)
    monkeypatch.setattr(matrix, "SEARCHES_TO_CONTRACT", 0)
    with ThreadPoolExecutor(2) as executor:
        np.testing.assert_allclose(square(net, points, executor=executor), whole, **EXACT)


@pytest.mark.parametrize("trip", TRIPS[:3])
def test_a_first_trip_on_a_part_of_the_scene(monkeypatch, trip):
    monkeypatch.setattr(drafts, "SMALL_NETWORK", 0)
    monkeypatch.setattr(drafts, "MOST_SHARE", 100)
    scene, options = town_scene("obstacles", 7)
    whole = square(scene.network(trip=trip, **options), scene.points)
    for start, end in np.argwhere(np.isfinite(whole))[::17]:
        path = scene.network(trip=trip, **options).path(scene.points[start], scene.points[end])
        np.testing.assert_allclose(path.minutes, whole[start, end], **EXACT)
