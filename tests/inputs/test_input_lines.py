"""Lines by headway from a layer, what closures do to lines, and the real feeds."""

import numpy as np
import pytest
import shapely
from feed_helpers import MONDAY, east_of, feed, scene_with, taxi, timetable
from input_helpers import X, Y, layer, note, quiet

import quickpath_core as qp


def area(west, east, north=50):
    return shapely.box(X + west, Y - 50, X + east, Y + north)


def test_a_line_runs_both_ways_and_stops_every_200_m():
    scene = scene_with(taxi(0, 500))
    transit = scene.transit
    assert east_of(scene) == [0, 200, 400, 500] and transit.stops.names[1] == "Taxi, km 0.20"
    assert transit.calls.stop.tolist() == [0, 1, 2, 3, 3, 2, 1, 0] and transit.runs.headway_s.tolist() == [600, 600]
    assert transit.calls.arrive_s == pytest.approx([0, 24, 48, 60, 0, 12, 36, 60])
    assert transit.calls.along_m == pytest.approx([0, 200, 400, 500, 0, 100, 300, 500])
    assert scene.frame.to_user(transit.shapes.xy)[:, 0] - X == pytest.approx([0, 500, 500, 0])
    assert transit.line_names == ("Taxi",) and not transit.by_clock and transit.depart == ""


@pytest.mark.parametrize(
    ("columns", "headway_minutes", "minutes", "stops"),
    [
        ({"headway_minutes": None, "per_day": 4}, 180, 1, [0, 1, 1, 0]),
        ({"headway_minutes": np.nan, "Per_Week": "2"}, 5040, 1, [0, 1, 1, 0]),
        ({"headway_minutes": "7,5", "speed_kmh": "", "minutes": 45, "oneway": True}, 7.5, 45, [0, 1]),
        ({"speed_kmh": "10 knots", "oneway": -1}, 10, 30 / 18.52, [1, 0]),
    ],
)
def test_the_columns(columns, headway_minutes, minutes, stops):
    transit = scene_with(taxi(stops=" Ends", **columns)).transit
    assert transit.calls.stop.tolist() == stops and transit.runs.headway_s[0] == 60 * headway_minutes
    assert transit.calls.arrive_s[1] == pytest.approx(60 * minutes)


@pytest.mark.filterwarnings("ignore:.*(Column names longer|laundered)")
def test_a_shapefile_in_degrees_with_a_line_in_parts(tmp_path):
    lines = taxi(name=None, stops="ends").set_geometry(
        [shapely.MultiLineString([[(X + 300, Y), (X + 500, Y)], [(X, Y), (X + 300, Y)]])], crs=taxi().crs
    )
    lines.to_crs(4326).to_file(tmp_path / "lines.shp")
    scene = scene_with([tmp_path / "lines.shp", taxi(1000, 1100)])
    assert east_of(scene) == [0, 500, 1000, 1100] and scene.transit.line_names == ("Line 1", "Taxi")
    assert scene.transit.runs.shape.tolist() == [0, 1, 2, 3] and scene.transit.calls.stop[4:].tolist() == [2, 3, 3, 2]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (taxi(headway_minutes=None), "'Taxi' of transit needs a value in exactly one of .*'per_week', but has none"),
        (taxi(minutes=5), "'speed_kmh', 'minutes', but has 2"),
        (taxi(headway_minutes=0), "'0' in the column headway_minutes"),
        (taxi(speed_kmh="fast"), "'fast' in the column speed_kmh"),
        (taxi(stops="some"), "'anywhere' or 'ends'"),
        (taxi(oneway="maybe"), "column oneway"),
        (taxi(5, 5), "no length"),
        (layer("POINT (0 0)"), "'Line 1' of transit is not drawn as a line"),
        (layer("MULTILINESTRING ((0 0, 9 0), (20 0, 30 0))"), "gaps or branches"),
        (layer([(0, 0), (9, 0)], crs=None), "has no CRS"),
        (taxi()[:0], "has no lines"),
    ],
)
def test_bad_lines(lines, message):
    with pytest.raises(qp.InputError, match=message):
        scene_with(lines)


@quiet
def test_stops_move_out_of_water_or_are_not_used():
    lake = shapely.box(X + 170, Y - 900, X + 900, Y + 900)
    scene = scene_with([taxi(0, 600), taxi(0, 600, name="Boat", stops="ends")], obstacles=lake)
    assert scene.transit.stops.usable.tolist() == [True, True, False, False, True, False]
    assert east_of(scene) == pytest.approx([0, 170, 400, 600, 0, 600], abs=0.02)
    assert note(scene.report, "Nobody can ride 'Boat',").warning


def test_a_closed_area_closes_its_stops_and_cuts_the_line():
    scene = scene_with(taxi(0, 1000, oneway=True), closures=area(390, 410))
    transit = scene.transit
    assert transit.stops.usable.tolist() == [True, True, False, True, True, True]
    assert transit.calls.stop.tolist() == [0, 1, 1, 2, 3, 3, 4, 5] and transit.runs.offsets.tolist() == [0, 2, 5, 8]
    assert transit.calls.pickup.tolist() == transit.calls.drop_off.tolist() == [1, 1, 0, 0, 0, 1, 1, 1]
    assert transit.calls.arrive_s == pytest.approx(24 * transit.calls.stop) and set(transit.runs.headway_s) == {600}
    note(scene.report, "cut these lines, which still run on each side: 'Taxi'")


def test_a_line_is_cut_along_its_shape_or_else_from_stop_to_stop(tmp_path):
    detour = taxi(stops="ends").set_geometry(
        [shapely.LineString([(X + 2000, Y), (X + 2500, Y + 500), (X + 3000, Y)])], crs=taxi().crs
    )
    transit = scene_with([detour, feed(tmp_path / "bus.zip")], closures=area(2400, 2600), depart=MONDAY).transit
    assert timetable(transit)[2:] == [[("A", 10, 10), ("B", 12, 13)], [("B", 12, 13), ("C", 20, 20)]]
    assert transit.calls.pickup[:8].tolist() == [1, 1, 1, 1, 1, 1, 0, 0]
    assert not scene_with(detour, closures=area(2400, 2600, north=600)).transit.calls.pickup.any()


@quiet
def test_a_closed_road_stops_no_line_and_a_warning_says_so():
    roads = layer([(X, Y), (X + 500, Y)], [(X, Y + 900), (X + 500, Y + 900)])
    scene = qp.Network(roads, speed=50, transit=taxi(), closed_roads=[0]).scene
    assert scene.transit.calls.pickup.all() and note(scene.report, "still runs there: 'Taxi'").warning
    assert "still runs" not in str(qp.Network(roads, speed=50, transit=taxi(), closed_roads=[1]).report)


@quiet
@pytest.mark.parametrize(
    ("file", "depart", "near", "stops", "lines", "by_clock"),
    [
        ("porto_alegre/poa_eptc.zip", "2019-05-13 14:00", (-51.2, -30), 3986, 115, True),
        ("metro_do_porto.zip", "2025-10-14 00:20", (-8.6, 41.15), 85, 7, True),
        ("duitama_gtfs.zip", None, (-73.02, 5.82), 1227, 52, True),
        ("GTFS_Accra.zip", "2019-05-13", (-0.2, 5.6), 2525, 277, False),
        ("newport-20230613_gtfs.zip", "2023-06-13", (-3, 51.58), 655, 16, True),
        ("fiji_ferry_gtfs.zip", "2020-10-01 11:30", (179.9, -16.8), 2, 1, True),
    ],
)
def test_real_feeds(data, file, depart, near, stops, lines, by_clock):
    road = layer([near, np.add(near, 0.01)], crs=4326)
    transit = qp.Network(road, speed=50, transit=data / "transit" / file, depart=depart).scene.transit
    assert (len(transit.stops.xy), len(transit.line_names), transit.by_clock) == (stops, lines, by_clock)
    calls = transit.calls
    start = np.delete(np.arange(len(calls.stop)), transit.runs.offsets[1:] - 1)
    seconds = calls.arrive_s[start + 1] - calls.depart_s[start]
    metres = np.hypot(*(transit.stops.xy[calls.stop[start + 1]] - transit.stops.xy[calls.stop[start]]).T)
    assert seconds.min() >= 0 and (calls.along_m[start + 1] >= calls.along_m[start]).all()
    assert 10 < 3.6 * metres.sum() / seconds.sum() < 50
    assert (
        calls.along_m.max() == 0
        or 0.5 < np.median((calls.along_m[start + 1] - calls.along_m[start]) / (metres + 1)) < 1.2
    )
