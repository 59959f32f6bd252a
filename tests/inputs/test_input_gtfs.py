"""GTFS feeds are read as the specification and real agencies mean them."""

import zipfile
from datetime import date, datetime, timezone

import numpy as np
import pytest
from feed_helpers import (
    DAYS,
    EVERY_DAY,
    FILES,
    MONDAY,
    STOPS,
    TIMES,
    degrees,
    east_of,
    feed,
    scene_with,
    starts,
    taxi,
    timetable,
)
from input_helpers import note, quiet

from quickpath_core.inputs.transit.gtfs import files
from quickpath_core.model.transit import NO_SHAPE

USUAL = [[("A", 10, 10), ("B", 12, 13), ("C", 20, 20)]]
FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\n"


@pytest.fixture
def read(tmp_path):
    return lambda depart=f"{MONDAY} 08:00", **texts: scene_with(feed(tmp_path / "bus.zip", **texts), depart=depart)


def test_a_feed_becomes_runs_in_seconds_from_the_departure(tmp_path):
    options = {"window_minutes": 30, "margin_minutes": 2, "max_walk_minutes": 15, "percentile": 80}
    scene = scene_with(feed(tmp_path / "bus.zip"), depart=f"{MONDAY} 08:00", **options)
    transit = scene.transit
    assert timetable(transit) == USUAL and starts(transit, 9999) == [10, 10 + 24 * 60]
    assert transit.stops.names == ("Ash", "Birch", "Cedar") and east_of(scene) == [0, 1000, 4000]
    assert transit.line_names == ("7",) and transit.by_clock and transit.depart == f"{MONDAY} 08:00"
    assert {name: getattr(transit, name) for name in options} == options
    assert scene.label.endswith(", with public transport") and scene.provenance.sources["transit"] == "bus.zip"


def test_a_folder_and_a_folder_inside_a_zip(tmp_path):
    packed = feed(tmp_path / "bus.zip", inside="export/gtfs/")
    with zipfile.ZipFile(packed, "a") as archive:
        archive.writestr("__MACOSX/export/gtfs/._stops.txt", b"\0\5")
        archive.extractall(tmp_path)
    for path in (packed, tmp_path / "export", str(tmp_path / "export" / "gtfs")):
        assert timetable(scene_with(path, depart=MONDAY).transit) == USUAL


def test_untidy_text_is_read_plainly(read, monkeypatch):
    monkeypatch.setattr(files, "ROWS_AT_ONCE", 2)
    rows = [
        '\ufeff"trip_id", Arrival_Time ,departure_time,stop_id,stop_sequence,remark',
        't , 8:20:00,"08:20:00",C ,100,"a, b",more',
        "",
        "t,08:10,,A,9",
        "t,08:12:00,08:13:00,B,10,",
        " t,08:12:00,08:13:00, B,10,doubled",
        ",,,,,",
    ]
    doubled = {
        name: "\n \n" + FILES[name] + "\n" + FILES[name].splitlines()[-1] for name in ("calendar", "trips", "routes")
    }
    scene = read(stop_times="\r\n".join(rows), transfers="", frequencies=FREQUENCIES, **doubled)
    assert timetable(scene.transit) == USUAL


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_names_in_any_usual_encoding(read, encoding):
    assert read(stops=STOPS.replace("Ash", "Água").encode(encoding)).transit.stops.names[0] == "Água"


def test_ids_are_text(read):
    stops = STOPS.replace("A,", "01,").replace("B,", "1,").replace("C,", "NA,")
    times = FILES["stop_times"].replace(",A,", ",01,").replace(",B,", ",1,").replace(",C,", ",NA,")
    assert timetable(read(stops=stops, stop_times=times).transit) == USUAL


def test_blank_times_are_spread_by_distance(read):
    times = f"{TIMES}\nt,08:08:00,08:10:00,A,1\nt,,,B,2\nt,,,C,3\nt,08:22:00,08:30:00,D,4"
    assert timetable(read(stop_times=times).transit) == [[("A", 8, 10), ("B", 12, 12), ("C", 18, 18), ("D", 22, 30)]]


@pytest.mark.parametrize("hour", ["24", "00"])
def test_the_trips_of_the_day_before_run_past_midnight(read, hour):
    times = f"{TIMES}\nt,23:50:00,23:50:00,A,1\nt,{hour}:10:00,{hour}:10:00,B,2\nt,{hour}:30:00,{hour}:30:00,C,3"
    on_saturday = read("2024-03-09 00:05", stop_times=times).transit
    assert timetable(on_saturday, 9999) == [[("A", -15, -15), ("B", 5, 5), ("C", 25, 25)]]


def test_a_trip_may_last_for_days(read):
    times = f"{TIMES}\nt,08:00:00,08:00:00,A,1\nt,56:30:00,56:30:00,B,2\nt,60:00:00,60:00:00,C,3"
    assert starts(read("2024-03-10 08:00", stop_times=times).transit) == [-48 * 60]


def test_times_count_from_noon_less_twelve_hours_when_the_clocks_change(read):
    assert starts(read("2024-03-31 08:00", calendar=EVERY_DAY).transit) == [10]
    assert starts(read("2024-03-30 08:00", calendar=EVERY_DAY).transit, 9999) == [10, 10 + 23 * 60]


def test_exceptions_add_and_remove_days(read):
    dates = "service_id,date,exception_type\nweek,20240305,2\nweek,20240309,1"
    assert starts(read(calendar_dates=dates).transit, 9999) == [10]
    assert starts(read("2024-03-09 08:00", calendar_dates=dates).transit, 9999) == [10]
    alone = read(None, calendar=None, calendar_dates=dates)
    assert alone.transit.depart == "2024-03-09 08:00" and timetable(alone.transit) == USUAL


def test_the_default_is_a_usual_weekday_and_not_a_holiday(read):
    calendar = f"{FILES['calendar']}\nalways,1,1,1,1,1,1,1,20240201,20991231"
    trips = FILES["trips"] + "\nr,week,u\nr,always,v"
    scene = read(None, calendar=calendar, trips=trips, calendar_dates="service_id,date,exception_type\nweek,20240301,2")
    assert scene.transit.depart == f"{MONDAY} 08:00"
    assert not note(scene.report, f"from 08:00 on Monday {MONDAY}").warning


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (date(2024, 3, 5), "2024-03-05 08:00"),
        (datetime(2024, 3, 5, 7, 30), "2024-03-05 07:30"),
        (datetime(2024, 3, 5, 6, 30, tzinfo=timezone.utc), "2024-03-05 07:30"),
        (np.datetime64("2024-03-05T07:30"), "2024-03-05 07:30"),
        (" 2024-03-05T07:30:00 ", "2024-03-05 07:30"),
        ("7:30", "2024-03-01 07:30"),
    ],
)
def test_the_forms_of_depart(read, given, meant):
    assert read(given).transit.depart == meant


def test_several_feeds_keep_their_own_ids_and_time_zones(tmp_path):
    routes = "route_id,route_long_name,route_type\nr,Coach,200"
    athens = FILES["stop_times"].replace("08:", "09:").replace(",A,", ",D,")
    other = feed(tmp_path / "b.zip", agency="agency_timezone\nEurope/Athens", routes=routes, stop_times=athens)
    scene = scene_with([feed(tmp_path / "a.zip"), other], depart=MONDAY)
    assert timetable(scene.transit) == [*USUAL, [("D", 10, 10), ("B", 12, 13), ("C", 20, 20)]]
    assert [scene.transit.line_names[line] for line in scene.transit.runs.line] == ["7", "7", "Coach", "Coach"]
    note(scene.report, "is in Europe/Vienna")


def test_no_pickup_and_no_drop_off(read):
    rows = FILES["stop_times"].splitlines()
    times = f"{rows[0]},pickup_type,drop_off_type\n{rows[1]},,1\n{rows[2]},1,3\n{rows[3]},2,0"
    calls = read(stop_times=times).transit.calls
    assert calls.pickup[:3].tolist() == [True, False, True] and calls.drop_off[:3].tolist() == [False, True, True]


def test_platforms_take_the_position_name_and_rules_of_their_station(read):
    rows = [f"S,Station,{degrees(1000)},", "A,,,,S", f"B,Bay,{degrees(1020)},S", f"C,Cedar,{degrees(4000)},", "N,,,,S"]
    stops = "\n".join(["stop_id,stop_name,stop_lat,stop_lon,parent_station", *rows])
    rules = ["A,B,2,60,", "S,S,2,300,", "B,B,1,,", "C,C,3,,", "C,A,3,,r", "C,unknown,2,60,"]
    transfers = "\n".join(["from_stop_id,to_stop_id,transfer_type,min_transfer_time,from_route_id", *rules])
    scene = read(stops=stops, transfers=transfers)
    assert scene.transit.stops.names == ("Station", "Bay", "Cedar") and east_of(scene) == [1000, 1020, 4000]
    found = scene.transit.transfers
    assert sorted(zip(found.from_stop, found.to_stop, found.least_s, strict=True)) == [
        (0, 0, 300),
        (0, 1, 60),
        (1, 0, 300),
        (2, 2, np.inf),
    ]
    note(scene.report, "certain routes or trips")


def test_frequencies_give_the_headway_that_is_in_force(read):
    frequencies = FREQUENCIES + "t,06:00:00,08:00:00,300,\nt,08:00:00,10:00:00,900,0\nt,22:00:00,01:00:00,1800,"
    for depart, headway_s in ((f"{MONDAY} 07:59", 300), (f"{MONDAY} 08:00", 900), ("2024-03-09 00:30", 1800)):
        transit = read(depart, frequencies=frequencies).transit
        assert transit.runs.headway_s.tolist() == [headway_s] and not transit.by_clock
        assert timetable(transit) == [[("A", 0, 0), ("B", 2, 3), ("C", 10, 10)]]


def test_exact_frequencies_are_a_timetable_that_ends_before_the_end_time(read):
    transit = read(frequencies=FREQUENCIES + "t,07:25:00,08:40:00,900,1").transit
    assert transit.by_clock and starts(transit) == [-5, 10, 25]


def test_beside_a_timetable_frequencies_become_runs_and_a_layer_keeps_its_headway(tmp_path):
    often = feed(tmp_path / "b.zip", frequencies=FREQUENCIES + "t,08:30:00,09:00:00,1200,0")
    transit = scene_with([feed(tmp_path / "a.zip"), often, taxi()], depart=MONDAY).transit
    assert starts(transit) == [0, 0, 10, 30, 50]
    assert transit.runs.headway_s[:2].tolist() == [600, 600] and not transit.runs.headway_s[2:].any()


def test_calls_are_placed_in_order_along_a_shape_that_doubles_back(read):
    points = [("s", 4000, 30), ("s", 0, 10), ("s", 0, 40), ("far", 0, 1), ("far", 1000, 2)]
    rows = [f"{name},{degrees(east)},{number}" for name, east, number in points]
    shapes = "\n".join(["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *rows])
    times = FILES["stop_times"] + "\nt,08:30:00,08:30:00,B,4"
    trips = "route_id,service_id,trip_id,shape_id\nr,week,t,"
    transit = read(shapes=shapes, stop_times=times, trips=trips + "s").transit
    assert transit.calls.along_m[:4] == pytest.approx([0, 1000, 4000, 7000], abs=0.01)
    for unfit in ("far", "absent"):
        assert set(read(shapes=shapes, stop_times=times, trips=trips + unfit).transit.runs.shape) == {NO_SHAPE}


@quiet
def test_rides_on_demand_are_left_out_with_a_warning(read):
    times = FILES["stop_times"].replace(TIMES, f"{TIMES},location_id") + "\nu,,,,1,zone\nu,,,,2,zone"
    scene = read(stop_times=times, trips=FILES["trips"] + "\nr,week,u")
    assert timetable(scene.transit) == USUAL and note(scene.report, "on demand").warning


def test_a_calendar_without_an_end(read):
    calendar = f"service_id,{DAYS},start_date,end_date\nweek,1,1,1,1,1,0,0,00010101,99991231"
    assert timetable(read(None, calendar=calendar).transit) == USUAL
