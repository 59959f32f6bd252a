"""A feed that is broken, or that does not run, never gives walking times silently."""

import struct
import zipfile

import pytest
from feed_helpers import FILES, MONDAY, STOPS, TIMES, degrees, feed, scene_with, starts, taxi
from input_helpers import note, quiet

import quickpath_core as qp
from quickpath_core.inputs.transit.gtfs import files

pytestmark = quiet
FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"


def changed(name, old, new):
    assert old in FILES[name]
    return {name: FILES[name].replace(old, new)}


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        (changed("stop_times", "08:12:00", "8.12"), "stop_times.txt, row 3: the arrival_time '8.12' is not a time"),
        (changed("stop_times", "\nt,08:20:00", "\n\n\nt,08:61:00"), "stop_times.txt, row 6: the arrival_time"),
        (changed("stop_times", ",C,", ",Z,"), "stop_times.txt, row 4: the stop_id 'Z' is not in stops.txt"),
        (changed("stop_times", "t,08:20", "x,08:20"), "stop_times.txt, row 4: the trip_id 'x' is not in trips.txt"),
        (changed("stop_times", "08:20:00", "08:12:30"), "row 4: the arrival_time '08:12:30' is before the time of"),
        (changed("stop_times", "08:13:00", "08:11:00"), "row 3: the departure_time '08:11:00' is before"),
        (changed("stop_times", "08:20:00", ""), "stop_times.txt, row 4: the arrival_time '' is blank at an end"),
        (changed("stop_times", "C,3", "C,2"), "row 4: the stop_sequence '2' is twice"),
        (changed("stop_times", "stop_sequence", "order"), "stop_times.txt, row 1: there is no column stop_sequence"),
        ({"stop_times": TIMES}, "stop_times.txt has no rows"),
        (changed("stops", degrees(1000), "north,15"), "stops.txt, row 3: the stop_lat 'north' is not a number"),
        (changed("stops", degrees(1000), "0,0"), "row 3: the stop_id 'B' has no position in stops.txt"),
        (changed("stops", "Birch", '"Birch'), "stops.txt, row 3: the text is not valid CSV"),
        ({"stops": f"{STOPS}\nA,Ash,{degrees(50)}"}, "stops.txt, row 6: the stop_id 'A' is in an earlier row too"),
        (changed("trips", "r,week", "q,week"), "trips.txt, row 2: the route_id 'q' is not in routes.txt"),
        (changed("trips", "r,week", "r,weak"), "trips.txt, row 2: the service_id 'weak' is not in calendar.txt"),
        (changed("calendar", "20240331", "20240231"), "calendar.txt, row 2: the end_date '20240231' is not a date"),
        (changed("calendar", "1,1,1,1,1", "0,0,0,0,0"), "No trip of bus.zip runs on any day"),
        (changed("agency", "Europe/Vienna", "Vienna"), "agency.txt, row 2: the agency_timezone 'Vienna' is not"),
        ({"frequencies": FREQUENCIES + "t,06:00:00,09:00:00,0"}, "frequencies.txt, row 2: the headway_secs '0'"),
        ({"frequencies": FREQUENCIES + "t,09:00:00,06:00:00,60"}, "row 2: the end_time '06:00:00' is before"),
        ({"transfers": "\n\ntransfer_type\n0\nsoon"}, "transfers.txt, row 5: the transfer_type 'soon'"),
        ({"trips": None}, "bus.zip has no trips.txt"),
        ({"calendar": None}, "bus.zip has no calendar.txt or calendar_dates.txt"),
    ],
)
def test_the_error_names_the_file_and_the_row(tmp_path, texts, message):
    with pytest.raises(qp.InputError, match=message) as caught:
        scene_with(feed(tmp_path / "bus.zip", **texts), depart=MONDAY)
    assert "bus.zip" in str(caught.value)


def test_a_few_faulty_trips_are_left_out_with_one_warning(tmp_path):
    trips = "route_id,service_id,trip_id" + "".join(f"\nr,week,{minute}" for minute in range(10, 55))
    calls = (f"\n{minute},08:{minute}:00,,A,1\n{minute},08:{minute + 5}:00,,B,2" for minute in range(10, 55))
    times = (TIMES + "".join(calls)).replace("11,08:16", "11,08:06").replace("12,08:17", "12,08:07")
    scene = scene_with(feed(tmp_path / "bus.zip", trips=trips, stop_times=times), depart=MONDAY)
    assert starts(scene.transit) == [10, *range(13, 55)]
    found = note(scene.report, "stop_times.txt, row 5")
    assert found.warning and "(2 in all)" in found.message


@pytest.mark.parametrize(("day", "nearest"), [("2024-03-10", "Monday 2024-03-11"), ("2025-01-01", "Friday 2024-03-29")])
def test_a_day_on_which_nothing_runs_is_an_error_with_the_dates_of_the_feed(tmp_path, day, nearest):
    with pytest.raises(qp.InputError, match=f"{day}. The feed covers 2024-03-01 to 2024-03-29.*{nearest}"):
        scene_with([feed(tmp_path / "bus.zip"), taxi()], depart=f"{day} 08:30")


def test_one_idle_feed_among_several_is_a_warning(tmp_path):
    old = feed(tmp_path / "old.zip", **changed("calendar", "2024", "2023"))
    scene = scene_with([old, feed(tmp_path / "new.zip")], depart=MONDAY)
    assert starts(scene.transit) == [10] and note(scene.report, "old.zip runs on Monday 2024-03-04").warning


def test_a_window_in_which_nothing_leaves(tmp_path):
    bus = feed(tmp_path / "bus.zip")
    assert note(scene_with(bus, depart=f"{MONDAY} 03:00").report, f"next departure is at {MONDAY} 08:10").warning
    with pytest.raises(qp.InputError, match="runs at 2024-03-08 08:15, or in the 24 hours after"):
        scene_with(bus, depart="2024-03-08 08:15")
    often = feed(tmp_path / "often.zip", frequencies=FREQUENCIES + "t,06:00:00,09:00:00,600")
    with pytest.raises(qp.InputError, match=f"starts again at {MONDAY} 06:00"):
        scene_with(often, depart=f"{MONDAY} 03:00")


def test_stops_far_from_every_road_are_counted_in_one_warning(tmp_path):
    stops = STOPS.replace(degrees(1000), degrees(1000, 2500)).replace(degrees(4000), "0.5,105")
    scene = scene_with(feed(tmp_path / "bus.zip", stops=stops), depart=MONDAY)
    assert note(scene.report, "2 of the 3 stops lie over 2 km from every road, such as 'Birch', 'Cedar'").warning
    assert scene.transit.stops.usable.tolist() == [True, True, False]


def test_the_unpacked_size_has_a_limit_that_a_wrong_header_does_not_lift(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_FEED_BYTES", 10_000)
    padded = FILES["stop_times"] + "\n" * 20_000
    bus = feed(tmp_path / "bus.zip", stop_times=padded)
    with pytest.raises(qp.LimitError, match=r"bus\.zip unpacks to"):
        scene_with(bus)
    bus.write_bytes(bus.read_bytes().replace(struct.pack("<I", len(padded)), struct.pack("<I", 200)))
    with pytest.raises(qp.InputError, match="may be damaged"):
        scene_with(bus)


def test_files_that_are_no_feed(tmp_path):
    cut = tmp_path / "cut.zip"
    cut.write_bytes(feed(tmp_path / "bus.zip").read_bytes()[:300])
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("readme.md", "Nothing")
    with zipfile.ZipFile(tmp_path / "bzip.zip", "w", zipfile.ZIP_BZIP2) as archive:
        for name, text in FILES.items():
            archive.writestr(f"{name}.txt", text)
    with zipfile.ZipFile(feed(tmp_path / "two.zip", inside="bus/"), "a") as archive:
        archive.writestr("rail/stops.txt", STOPS)
    (tmp_path / "empty").mkdir()
    for name, message in {
        "cut.zip": "may be damaged",
        "other.zip": "neither a GTFS feed nor a layer",
        "empty": "neither a GTFS feed nor a layer",
        "bzip.zip": "Unpack it",
        "two.zip": "several feeds, in 'bus', 'rail'",
        "absent.zip": "does not exist",
    }.items():
        with pytest.raises(qp.InputError, match=message):
            scene_with(tmp_path / name)


@pytest.mark.parametrize(
    "options",
    [
        {"depart": "04/03/2024 08:00"},
        {"depart": "2024-02-30"},
        {"depart": "2024-03-04 25:00"},
        {"depart": 8},
        {"window_minutes": 0},
        {"window_minutes": 7.5},
        {"window_minutes": 1441},
        {"margin_minutes": -1},
        {"max_walk_minutes": 0},
        {"transit": 5},
    ],
)
def test_bad_options_are_named(tmp_path, options):
    with pytest.raises(qp.InputError) as caught:
        scene_with(**{"transit": feed(tmp_path / "bus.zip")} | options)
    assert caught.value.options == tuple(options)


def test_a_line_that_runs_less_than_once_in_the_window_gets_a_warning_beside_a_timetable(tmp_path):
    lines = [taxi(headway_minutes=60), taxi(name="Boat", headway_minutes=61)]
    assert note(scene_with([feed(tmp_path / "bus.zip"), *lines]).report, "The waits for 'Boat' are a guess").warning
    assert "a guess" not in str(scene_with(lines).report)


def test_options_without_an_effect_get_a_warning():
    report = scene_with(taxi(), depart=MONDAY, margin_minutes=3).report
    assert note(report, "depart has no effect").warning and note(report, "margin_minutes has no effect").warning
