"""Trips, gaps, closures and boats, with times worked out on paper. A minute is a metre of walking."""

from concurrent.futures import ProcessPoolExecutor
from math import hypot, sqrt
from multiprocessing import get_context

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scenes import CORNER, CRS, at, by_hand, trip_scene

import quickpath_core as qp

SINE = sqrt(0.99)  # what each metre beside a road of α = 0.1 adds to a trip that rides it
BROKEN = [[(0, 0), (1000, 0)], [(1100, 0), (3000, 0)]]


def shapes(*drawn):
    return gpd.GeoSeries(shapely.transform(np.array(drawn), lambda xy: xy + CORNER), crs=CRS)


def roads(*lines, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapes(*map(shapely.LineString, lines)))


def network(layer, **options):
    return qp.Network(layer, offroad_speed=0.06, **{"alpha": 0.1, "walk_speed": 0.06, **options})


@pytest.mark.parametrize(
    ("trip", "minutes"), [("mixed", 390), ("one_ride", 1100 + 190), ("own_vehicle", 100 + 2000), ("walk", 3000)]
)
def test_a_road_with_a_break(trip, minutes):
    assert by_hand(BROKEN, trip=trip, walk_speed=0.06).path(at(0, 0), at(3000, 0)).minutes == pytest.approx(minutes)


def test_the_wait_is_a_leg_of_no_length():
    path = network(roads(BROKEN[0]), trip="one_ride", boarding_minutes=7).path(at(100, 100), at(900, -100))
    assert path.minutes == pytest.approx(7 + 80 + 200 * SINE)
    assert path.legs["mode"].tolist() == ["offroad", "boarding", "road", "offroad"]
    assert path.legs["riding"].tolist() == [False, False, True, False]
    assert path.legs.loc[1, ["minutes", "length_m"]].tolist() == [7, 0]
    assert path.legs.geometry[1].length == 0


def test_a_long_wait_makes_one_walk():
    path = network(roads(BROKEN[0]), trip="one_ride", boarding_minutes=901).path(at(0, 0), at(1000, 0))
    assert path.minutes == pytest.approx(1000)
    assert not path.legs["riding"].any()


def test_an_own_vehicle_stands_straight_across_and_is_reached_round_a_wall():
    wall = shapes(shapely.box(70, 40, 130, 60))
    net = network(roads(BROKEN[0]), trip="own_vehicle", obstacles=wall)
    path = net.path(at(100, 100), at(1000, 0))
    walk = 50 + 20 + 50
    assert path.minutes == pytest.approx(walk + 90)
    assert path.offroad_m == pytest.approx(walk)
    assert net.field(at(100, 100)).paths(at(1000, 0))["length_m"][0] == pytest.approx(walk + 900)
    assert net.matrix(at(100, 100), at(1000, 0), lengths=True)["length_m"][0] == pytest.approx(walk + 900)


@pytest.mark.parametrize("trip", ["mixed", "walk", "one_ride", "own_vehicle"])
def test_a_one_way_bridge_is_walked_backwards(trip):
    river = shapes(shapely.box(100, -1e4, 900, 1e4))
    net = network(roads(BROKEN[0]), trip=trip, oneway=True, access="ends", obstacles=river, walk_speed=0.12)
    path = net.path(at(1000, 0), at(0, 0))
    assert path.minutes == pytest.approx(500)
    assert path.legs[["mode", "riding"]].to_numpy().tolist() == [["road", False]]


def test_a_road_with_no_walk_speed_is_not_walked():
    river = shapes(shapely.box(100, -600, 900, 600))
    net = network(roads(BROKEN[0]), trip="walk", obstacles=river, walk_speed=0)
    assert net.path(at(0, 0), at(1000, 0)).minutes == pytest.approx(800 + 2 * hypot(100, 600))


@pytest.mark.parametrize("access", ["anywhere", "ends"])
@pytest.mark.parametrize("second", [[(1003, 0), (2000, 0)], [(1003, 0), (1003, 997)]])
def test_a_ride_crosses_a_gap_at_the_off_road_speed(second, access):
    layer = roads(BROKEN[0], second)
    end = at(*second[1])
    with pytest.warns(qp.QuickPathWarning, match=r"without meeting it.*max_gap_m=3 would join them"):
        apart = network(layer, trip="one_ride", access=access, max_gap_m=2.9)
    assert apart.path(at(0, 0), end).minutes > 1000
    joined = network(layer, trip="one_ride", access=access, max_gap_m=3)
    path = joined.path(at(0, 0), end)
    assert path.minutes == pytest.approx(100 + 3 + 99.7)
    assert path.legs["riding"].all()
    assert path.legs["mode"].tolist() == ["road", "offroad", "road"]
    assert not joined.report.warnings
    assert len(joined.roads()) == 2


def test_a_road_that_stops_short_of_the_side_of_another_is_joined_to_it_but_not_through_a_wall():
    layer = roads(BROKEN[0], [(1003, -900), (1003, 1000)])
    assert network(layer, trip="own_vehicle", max_gap_m=5).path(at(0, 0), at(1003, 1000)).minutes == pytest.approx(203)
    walled = network(layer, trip="own_vehicle", max_gap_m=5, obstacles=shapes(shapely.box(1001, -50, 1002, 50)))
    assert walled.path(at(0, 0), at(1003, 1000)).minutes > 1000


def test_a_vehicle_on_a_scrap_of_road_is_reported():
    net = network(roads([(0, 0), (5000, 0)], [(0, 500), (50, 500)]), trip="own_vehicle")
    origins = gpd.GeoSeries(shapely.points([at(0, 490), at(0, 10)]), index=["farm", "town"], crs=CRS)
    with pytest.warns(qp.QuickPathWarning, match=r"scrap of road that leads nowhere.*1 row: farm"):
        net.matrix(origins, at(5000, 0))


@pytest.mark.parametrize("access", ["anywhere", "ends"])
def test_a_closure_blocks_the_ground_and_cuts_the_road(access):
    flood = shapes(shapely.box(400, -300, 600, 300))
    layer = roads(BROKEN[0])
    assert network(layer, access=access, obstacles=flood).path(at(0, 0), at(1000, 0)).minutes == pytest.approx(100)
    net = network(layer, access=access, closures=flood)
    to_corner = 40 + 300 * SINE if access == "anywhere" else 500  # a cut bridge cannot be left
    assert net.path(at(0, 0), at(1000, 0)).minutes == pytest.approx(2 * to_corner + 200)
    assert net.roads().length.tolist() == pytest.approx([400, 400])
    assert "Roads in the closures were cut [1 row: 0]" in str(net.report)


def test_a_closure_keeps_directions_and_the_road_along_its_edge_and_is_not_a_gap():
    layer = roads([(1000, 0), (500, 0), (0, 0)], [(0, 300), (1000, 300)])
    net = network(layer, oneway=True, closures=shapes(shapely.box(499, -300, 501, 300)), trip="one_ride", max_gap_m=5)
    lines = [(shapely.get_coordinates(line) - CORNER)[:, 0].tolist() for line in net.roads().geometry]
    assert sorted(lines) == [[0, 1000], [499, 0], [1000, 501]]
    assert net.path(at(1000, 0), at(0, 0)).minutes > 600


def test_within_blocks_the_ground_outside_but_not_the_roads():
    bay = shapely.box(0, 0, 1000, 1000) - shapely.box(200, 0, 800, 400)
    start = at(100, 0)
    end = at(900, 0)
    net = network(roads([(100, 900), (900, 900)]), within=shapes(bay))
    assert net.path(start, end).minutes == pytest.approx(600 + 2 * hypot(100, 400))
    with pytest.warns(qp.QuickPathWarning):
        found = net.field(start).at([at(100, -30), at(100, -290), at(100, -1500), at(500, 100)])
    assert found["status"].tolist() == ["moved", *["inside an obstacle"] * 3]
    assert net.field(start).catchments()["area_km2"].sum() == pytest.approx(0.76, rel=1e-3)
    causeway = network(roads([(100, 0), (500, -3000), (900, 0)]), within=shapes(bay))
    assert causeway.path(start, end).minutes == pytest.approx(0.2 * hypot(400, 3000))


@pytest.mark.parametrize("trip", ["mixed", "walk", "one_ride", "own_vehicle"])
def test_a_boat_among_islands(tmp_path, trip):
    island = shapes(shapely.box(400, -300, 600, 300))
    net = qp.Network(None, obstacles=island, offroad_speed=0.06, trip=trip)
    net.save(tmp_path / "boat.qpn")
    for each in (net, qp.load(tmp_path / "boat.qpn")):
        assert each.crs == CRS
        assert each.path(at(0, 0), at(1000, 0)).minutes == pytest.approx(1200)
        assert each.field(at(0, 0)).at([at(1000, 0)])["minutes"][0] == pytest.approx(1200)
        assert each.roads().empty
    assert net.field(at(0, 0)).isochrones(100)["area_km2"][0] == pytest.approx(np.pi / 100, rel=1e-2)
    assert net.path(at(0, 0), at(1000, 0)).plot().get_title(loc="left")


def test_without_roads_results_are_in_the_crs_of_within():
    lake = shapes(shapely.box(0, 0, 1000, 1000)).to_crs(4326)
    net = qp.Network(None, within=lake, obstacles=shapes(shapely.box(400, 400, 600, 600)), offroad_speed=0.06)
    ends = gpd.GeoSeries(shapely.points([at(100, 100), at(400, 100)]), crs=CRS)
    paths = net.paths(ends[:1], ends[1:])
    assert paths.crs == 4326
    assert paths["minutes"][0] == pytest.approx(300, rel=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: network(roads(*BROKEN), trip="drive"), "trip must be one of 'mixed', 'one_ride'"),
        (lambda: network(roads(*BROKEN), trip="one_ride", boarding_minutes=-1), "boarding_minutes must be"),
        (lambda: network(roads(*BROKEN), trip="one_ride", max_gap_m="wide"), "max_gap_m must be"),
        (lambda: network(roads(*BROKEN), within=roads(*BROKEN)), "within layer must hold the polygons"),
        (lambda: network(roads(*BROKEN), within=shapes(shapely.box(0, 5000, 9, 5009))), "away from all the roads"),
        (lambda: qp.Network(None), "CRS must come from within or obstacles"),
        (lambda: network(roads(*BROKEN), trip="one_ride").index(), "only for trip=.mixed. or trip=.walk..*Use matrix"),
        (lambda: network(roads(*BROKEN), trip="own_vehicle").to_networkx(), "only for trip='mixed' or trip='walk'"),
        (
            lambda: network(roads(*BROKEN), trip="own_vehicle").field(at(0, 0), "to").catchments(),
            "no outlines. Use raster",
        ),
    ],
)
def test_refusals_name_the_remedy(call, message):
    with pytest.raises(qp.InputError, match=message):
        call()


def test_an_option_that_the_trip_cannot_use_is_reported():
    with pytest.warns(qp.QuickPathWarning, match="boarding_minutes has no effect with trip='mixed'"):
        net = network(roads(*BROKEN), boarding_minutes=5)
    assert net.path(at(0, 0), at(3000, 0)).minutes == pytest.approx(390)


def test_a_walker_has_an_index():
    scene, options = trip_scene("obstacles", 2)
    net = scene.network(trip="walk", **options)
    start = scene.points
    end = scene.points[::-1]
    exact = net.paths(start, end)["minutes"].to_numpy()
    found = net.index(0.2).minutes(start, end)
    assert ((exact * (1 - 1e-9) <= found) & (found <= 1.2 * exact))[~np.isnan(exact)].all()


@pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
def test_trips_are_saved_and_sent_to_workers(tmp_path):
    scene, options = trip_scene("obstacles", 3)
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as executor:
        for trip in ("walk", "one_ride", "own_vehicle"):
            net = scene.network(trip=trip, **options, max_gap_m=20)
            net.save(tmp_path / "trip.qpn")
            loaded = qp.load(tmp_path / "trip.qpn")
            assert loaded.scene.trip == net.scene.trip
            assert loaded.session.solver.is_prepared
            expected = net.matrix(scene.points, scene.points, lengths=True)
            pd.testing.assert_frame_equal(
                loaded.matrix(scene.points, scene.points, lengths=True, executor=executor), expected
            )


def test_a_source_on_a_road_just_outside_the_area_counts_from_where_the_road_comes_in():
    net = network(roads([(-500, 0), (1000, 0)]), within=shapes(shapely.box(0, -500, 1000, 500)))
    with pytest.warns(qp.QuickPathWarning) as said:
        field = net.field([at(-300, 0), at(-150, 400)])
    assert any("count from where it comes in, up to 300 m away" in str(each.message) for each in said)
    found = field.at([at(800, 0), at(10, 400)])
    assert found.source_id.tolist() == [0, 0]  # the other lies by no road, and is left out
    assert found.minutes[0] == pytest.approx(80, abs=0.05)
