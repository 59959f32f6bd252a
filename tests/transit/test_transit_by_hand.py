"""Public transport with numbers that can be checked by hand. One walks 100 m in a minute, and a car drives 1,000."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import geopandas as gpd
import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from plain_transit import Call, Run, Service
from scenes import CORNER, CRS

import quickpath_core as qp

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
SOLVERS = pytest.mark.parametrize("solver", [{}, {"cell_size_m": 50}], ids=["exact", "terrain"])


def at(*xy):
    """Points from their x, or from pairs (x, y)."""
    return CORNER + np.array([each if isinstance(each, tuple) else (each, 0) for each in xy], dtype=float)


def network(service, roads=(((0, -900), (10, -900)),), **options):
    lines = gpd.GeoDataFrame(geometry=[shapely.LineString(at(*ends)) for ends in roads], crs=CRS)
    options = {"trip": "walk", "speed": 60, "offroad_speed": 6, "walk_speed": 6} | options
    return service.added_to(qp.Network(lines, **options))


def run(line, stops, minutes, headway=0):
    calls = [Call(stop, 60 * minute, 60 * minute) for stop, minute in zip(stops, minutes, strict=True)]
    return Run(line, calls, 60 * headway)


def minutes(net, start, end):
    return net.matrix(at(start), at(end))["minutes"].item()


def one_line():
    """It comes every 10 minutes, and takes 5 minutes for 5 km."""
    return Service(at(0, 5000), [run("A", [0, 1], [0, 5], headway=10)])


def two_lines(gap_m, **more):
    runs = [run("A", [0, 1], [0, 5], headway=10), run("B", [2, 3], [0, 7], headway=4)]
    return Service(at(0, 5000, 5000 + gap_m, 12000), runs, **more)


def timetable(**settings):
    """Buses leave at minutes 10 and 30, and take 5 minutes for 5 km."""
    runs = [run("A", [0, 1], [10, 15]), run("A", [0, 1], [30, 35])]
    return Service(at(0, 5000), runs, settings={"window_minutes": 10} | settings)


@SOLVERS
def test_a_boarding_waits_half_the_headway(solver):
    path = network(one_line(), **solver).path(*at(-200, 5300))
    legs = path.legs
    assert legs["mode"].tolist() == ["offroad", "boarding", "transit", "offroad"]
    assert_allclose(legs["minutes"], [2, 5, 5, 3], rtol=1e-5)
    assert_allclose(legs["length_m"], [200, 0, 5000, 300], rtol=1e-5)
    assert legs.loc[2, ["line", "from_stop", "to_stop", "riding"]].tolist() == ["A", "0", "1", True]
    assert legs.loc[2, "speed_kmh"] == pytest.approx(60)
    assert legs.drop(2)[["line", "from_stop", "to_stop"]].isna().all(axis=None)
    assert legs["road_id"].isna().all()
    assert (path.minutes, path.offroad_m) == pytest.approx((15, 500), rel=1e-5)
    assert path.profile["minutes"].iloc[-1] == pytest.approx(15, rel=1e-5)
    assert path.profile.query("mode == 'transit'")["minutes"].tolist() == pytest.approx([7], rel=1e-5)


def test_walking_competes_and_a_run_goes_one_way():
    net = network(one_line())
    assert minutes(net, 2200, 2900) == pytest.approx(7)
    assert minutes(net, 5000, 0) == pytest.approx(50)
    assert net.path(*at(5000, 0)).legs["line"].isna().all()


def test_by_headway_the_first_and_the_last_walk_have_no_limit():
    assert minutes(network(one_line()), -4000, 9000) == pytest.approx(40 + 5 + 5 + 40)


@pytest.mark.parametrize(("gap_m", "expected"), [(0, 10 + 9), (1000, 10 + 10 + 9), (1001, 60.01 + 9)])
def test_a_change_on_foot_takes_at_most_ten_minutes(gap_m, expected):
    assert minutes(network(two_lines(gap_m)), 0, 12000) == pytest.approx(expected)


@pytest.mark.parametrize(("least_s", "expected"), [(30, 10 + 1 + 9), (240, 10 + 4 + 9), (np.inf, 51 + 9)])
def test_rules_for_transfers_by_headway(least_s, expected):
    net = network(two_lines(100, transfers={(1, 2): least_s}))
    assert minutes(net, 0, 12000) == pytest.approx(expected)
    assert net.path(*at(0, 12000)).minutes == pytest.approx(expected)


@pytest.mark.parametrize(
    ("trip", "expected", "waits"),
    [
        ("walk", 20 + 10 + 20, [5]),
        ("mixed", 2 + 10 + 20, [5]),
        ("own_vehicle", 3 + 10 + 20, [1, 5]),
        ("one_ride", 3 + 10 + 3, [1, 5, 1]),
    ],
)
def test_only_one_ride_has_a_vehicle_after_the_line(trip, expected, waits):
    boarding = 1 if trip in ("own_vehicle", "one_ride") else 0
    net = network(one_line(), [(-2000, 0), (5000, 7000)], trip=trip, boarding_minutes=boarding)
    legs = net.path(*at(-2000, 7000)).legs
    assert legs["minutes"].sum() == pytest.approx(expected)
    assert legs.query("mode == 'boarding'")["minutes"].tolist() == pytest.approx(waits)
    assert net.field(at(-2000)).at(at(7000))["minutes"].item() == pytest.approx(expected)
    assert net.field(at(7000), "to").at(at(-2000))["minutes"].item() == pytest.approx(expected)


def test_a_change_with_a_ride_may_take_longer_than_ten_minutes():
    service = Service(at(0, 5000, 20000, 25000), [run("A", [0, 1], [0, 5], 10), run("B", [2, 3], [0, 5], 10)])
    net = network(service, [(5000, 20000)], trip="one_ride")
    assert minutes(net, 0, 25000) == pytest.approx(10 + 15 + 10)


@pytest.mark.parametrize(("percentile", "expected"), [(10, 9), (50, 13), (70, 15), (71, 26), (100, 28)])
def test_the_percentile_of_the_window(percentile, expected):
    """With a walk of 3 minutes and a margin of 1, minutes 0 to 6 catch the first bus, and 7 to 9 the second."""
    net = network(timetable(percentile=percentile))
    assert minutes(net, -300, 5000) == pytest.approx(expected)
    legs = net.path(*at(-300, 5000)).legs
    assert legs["mode"].tolist() == ["offroad", "boarding", "transit"]
    assert_allclose(legs["minutes"], [3, expected - 8, 5])


def test_a_minute_with_no_way_counts_as_the_slowest():
    moat = gpd.GeoSeries([shapely.Point(at(5000)[0]).buffer(200).exterior], crs=CRS)
    assert minutes(network(timetable(window_minutes=60), obstacles=moat), 0, 5000) == pytest.approx(25)
    assert np.isnan(minutes(network(timetable(window_minutes=61), obstacles=moat), 0, 5000))


def test_the_limit_on_walks_spares_a_first_leg_with_a_ride():
    service = timetable(window_minutes=1, max_walk_minutes=4)
    assert minutes(network(service), -400, 5400) == pytest.approx(19)
    assert minutes(network(service), -401, 5000) == pytest.approx(54.01)
    assert minutes(network(service), 0, 5401) == pytest.approx(54.01)
    assert minutes(network(service, [(-8000, 0)], trip="own_vehicle"), -8000, 5000) == pytest.approx(15)


def test_a_journey_overnight_in_a_feed(tmp_path):
    """The boat of the day before leaves at 24:10, and the next at 23:50 a day later."""
    files = {
        "agency": "agency_name,agency_url,agency_timezone\nBoats,http://example.org,UTC",
        "routes": "route_id,route_short_name,route_type\nr,Night boat,4",
        "stops": "stop_id,stop_name,stop_lat,stop_lon\na,Port,45,9\nb,Island,47,9",
        "calendar_dates": "service_id,date,exception_type\nmon,20240101,1\ntue,20240102,1",
        "trips": "route_id,service_id,trip_id\nr,mon,late\nr,tue,next",
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
        "late,24:10:00,24:10:00,a,1\nlate,30:00:00,30:00:00,b,2\nnext,23:50:00,23:50:00,a,1\nnext,29:00:00,29:00:00,b,2",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.txt").write_text(text)
    roads = gpd.GeoSeries([shapely.LineString([(9, north), (9.01, north)]) for north in (45, 47)], crs=4326)
    for depart, hours in [("2024-01-02 00:00", 6), ("2024-01-02 00:30", 28.5)]:
        net = qp.Network(roads, speed=5, trip="walk", transit=tmp_path, depart=depart, window_minutes=1)
        path = net.path((9, 45), (9, 47))
        assert path.minutes == pytest.approx(60 * hours)
        assert path.legs.iloc[-1][["line", "from_stop", "to_stop"]].tolist() == ["Night boat", "Port", "Island"]


def test_a_change_is_made_at_the_nearest_stop():
    runs = [run("A", [0, 1, 2], [1, 5, 6]), run("B", [1, 3], [20, 25])]
    net = network(Service(at(0, 5000, 5500, (5000, 6000)), runs, settings={"window_minutes": 1}))
    assert net.path(*at(0, (5000, 6000))).legs["mode"].tolist() == ["boarding", "transit"] * 2


@SOLVERS
@pytest.mark.parametrize("trip", ["walk", "mixed"])
@pytest.mark.parametrize("service", [one_line(), timetable(window_minutes=1)], ids=["headway", "clock"])
def test_maps_are_discs_around_the_source_and_the_far_stop(service, trip, solver):
    """The far stop is reached after 10 minutes by headway, and after 15 by the clock."""
    at_stop = 10 if service.runs[0].headway else 15
    net = network(service, [((0, -3000), (10, -3000))], trip=trip, **solver)
    field = net.field(at(0), max_minutes=22)
    discs_km2 = [np.pi * (each**2 + max(each - at_stop, 0) ** 2) / 100 for each in (8, 20)]
    assert_allclose(field.isochrones([8, 20])["area_km2"], discs_km2, rtol=0.02)
    assert_allclose(field.isochrones([8, 20], rings=True)["area_km2"], np.diff([0, *discs_km2]), rtol=0.02)

    bounds = (*at((-550, -550))[0], *at((5550, 550))[0])
    x, y = np.meshgrid(np.arange(-500, 5501, 100), np.arange(500, -501, -100))
    expected = np.minimum(np.hypot(x, y) / 100, at_stop + np.hypot(x - 5000, y) / 100)
    allowed = {"rtol": 0.02, "atol": 0.25} if solver else {"atol": 1e-5}  # on terrain, 2% and half a cell
    assert_allclose(net.field(at(0)).raster(100, bounds).minutes, expected, **allowed)

    # The second source starts when the first reaches the far stop, so they share the 3 km between them evenly.
    both = net.field(at(0, 8000), delay_minutes=[0, at_stop])
    areas = both.catchments((*at((0, -100))[0], *at((8000, 100))[0]))
    assert areas["source_id"].tolist() == [0, 1]
    assert_allclose(areas["area_km2"], [1.3, 0.3], atol=0.011)


def test_isochrones_by_the_clock_state_their_grid_and_leave_out_obstacles():
    lake = shapely.box(*at((5100, -100))[0], *at((5300, 100))[0])
    net = network(timetable(window_minutes=1), obstacles=gpd.GeoSeries([lake], crs=CRS))
    field = net.field(at(0))
    layer = field.isochrones(20, tolerance_m=40)
    assert layer.attrs["tolerance_m"] == 40
    assert "cells of 40 m" in str(net.report)
    area = layer.geometry[0]
    assert area.intersection(lake).area == pytest.approx(0, abs=1e-3)
    points = at((5000, 0)) + np.random.default_rng(0).uniform(-700, 700, (400, 2))
    points = points[~shapely.intersects_xy(lake, *points.T)]
    is_wrong = shapely.contains_xy(area, *points.T) != (field.at(points)["minutes"] <= 20)
    assert (shapely.distance(area.boundary, shapely.points(points[is_wrong])) < 40).all()


@pytest.mark.parametrize("service", [one_line(), timetable()], ids=["headway", "clock"])
def test_what_cannot_hold_public_transport_says_so(service):
    net = network(service)
    for ask in (lambda: net.index(), net.to_networkx, net.field(at(0)).path_map):
        with pytest.raises(qp.InputError, match="cannot hold public transport"):
            ask()


@pytest.mark.parametrize("service", [one_line(), timetable()], ids=["headway", "clock"])
def test_workers_blocks_and_copies_give_the_same_times(service, monkeypatch, tmp_path):
    net = network(service)
    points = at(-300, 0, 100, 4000, 5000, 5200, 7000)
    expected = net.matrix(points, points)["minutes"]
    assert (expected < 25).sum() > 25
    net.save(tmp_path / "net.qpn")
    for copy in (qp.load(tmp_path / "net.qpn"), pickle.loads(pickle.dumps(net))):
        assert_allclose(copy.matrix(points, points)["minutes"], expected)
    for constant, value in [("solver.MOST_SOURCES", 3), ("streets.LEGS_AT_ONCE", 4), ("clock.MOST_SWEPT", 1)]:
        monkeypatch.setattr(f"quickpath_core.transit.{constant}", value)
    with ThreadPoolExecutor(2) as executor:
        assert_allclose(net.matrix(points, points, executor=executor)["minutes"], expected)
    assert_allclose(net.matrix(points, points[4:6])["minutes"], expected.to_numpy().reshape(7, 7)[:, 4:6].ravel())
    assert_allclose(net.field(points[:1]).at(points)["minutes"], expected[:7])


@pytest.mark.parametrize("service", [one_line(), timetable()], ids=["headway", "clock"])
def test_progress_rises_and_cancelling_anywhere_leaves_the_network_usable(service):
    points = at(0, 5000)
    fractions = []
    expected = network(service).fork(lambda fraction, _: fractions.append(fraction)).matrix(points, points)["minutes"]
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1
    for last in np.unique(fractions)[::3]:

        def cancel(fraction, _, last=last):
            if fraction >= last:
                raise KeyboardInterrupt

        net = network(service)
        with pytest.raises(KeyboardInterrupt):
            net.fork(cancel).matrix(points, points)
        assert_allclose(net.matrix(points, points)["minutes"], expected)


@pytest.mark.parametrize("service", [one_line(), timetable(window_minutes=1)], ids=["headway", "clock"])
def test_planning_questions_count_the_line(service):
    """Home 0 reaches the clinic only by the line, after 1 + 10 or 15 minutes. Home 1 walks there in 2."""
    net = network(service)
    homes = at(-100, 5200, -9000)
    clinic = at(5000)
    assert net.field(clinic, "to").coverage(homes, 20)["covered"].item() == 2
    without = qp.Network(net.roads(), speed=6, offroad_speed=6, trip="walk").field(clinic, "to")
    assert qp.compare(without, net.field(clinic, "to"), homes, 20).table["gained"].item() == 1
    assert net.site(homes, at(5000, -9000), 1, max_minutes=20, direction="to").after == 2


@pytest.mark.parametrize(("service", "is_proved"), [(one_line(), True), (timetable(window_minutes=1), False)])
def test_critical_roads_are_not_proved_with_a_timetable(service, is_proved):
    moat = gpd.GeoSeries([shapely.Point(at(-300)[0]).buffer(100).exterior], crs=CRS)
    net = network(service, [(-300, -100)], obstacles=moat)
    result = net.critical_roads(at(-300), at(5000), 20, count=2, direction="to")
    assert result.roads[["road_id", "lost"]].to_numpy().tolist() == [[0, 1]]
    assert result.is_proved == is_proved
    assert ("With a timetable" in result.summary) != is_proved


def test_journeys_by_line_are_validated_but_not_calibrated():
    net = network(one_line())
    lines = [shapely.LineString(at(start, 5000)) for start in (0, -100, -200)]
    journeys = gpd.GeoDataFrame({"minutes": [11, 12, 13]}, geometry=lines, crs=CRS)
    assert_allclose(net.validate(journeys).table["modelled"], [10, 11, 12])
    with pytest.raises(qp.InputError, match="public transport"):
        net.calibrate(journeys)


def test_the_first_walk_may_take_a_ferry_from_far_away():
    ferry = {"route": ["ferry"], "highway": [None], "duration": ["00:05"]}
    roads = gpd.GeoDataFrame(ferry, geometry=[shapely.LineString(at(-4000, 0))], crs=CRS)
    net = qp.Network(roads, preset="osm", trip="walk", ferry_wait_minutes=0)
    assert minutes(timetable(window_minutes=1).added_to(net), -4000, 5000) == pytest.approx(15)
