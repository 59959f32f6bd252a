"""GTFS feeds and layers of lines reach the core, each with a time that is worked out by hand."""

import zipfile

import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProcessingException, QgsProject
from support import X, Y, at, memory, minutes, one_road

WALK = 3
ON_FOOT = {"START_POINT": at(0, 0), "END_POINT": at(1000, 0), "TRIP": WALK}  # 12 minutes
MORNING = {"DEPART": "2025-05-13 08:00", "WINDOW_MINUTES": 1}


def feed(path, west, east, leaves, arrives):
    """One trip between two points of the road."""
    crs = [QgsCoordinateReferenceSystem(f"EPSG:{code}") for code in (32632, 4326)]
    points = [QgsCoordinateTransform(*crs, QgsProject.instance()).transform(X + x, Y) for x in (west, east)]
    files = {
        "stops": "stop_id,stop_lon,stop_lat\n" + "\n".join(f"{n},{p.x()},{p.y()}" for n, p in enumerate(points)),
        "routes": "route_id\nbus",
        "trips": "route_id,service_id,trip_id\nbus,s,t",
        "stop_times": f"trip_id,stop_id,stop_sequence,arrival_time,departure_time\nt,0,1,,{leaves}\nt,1,2,{arrives},",
        "calendar_dates": "service_id,date,exception_type\ns,20250513,1",
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"{name}.txt", text)
    return str(path)


def test_layers_of_lines_bring_their_fields(log):
    taxi = memory(
        "LineString", [("LineString(0 0, 600 0)", "Taxi", 2, 36)], "name:string headway_minutes:int Speed_kmh:int"
    )
    boat = memory("LineString", [("LineString(600 0, 1000 0)", 360, 1, "ends")], "per_day:int minutes:int stops:string")
    assert minutes(one_road(), log, **ON_FOOT, TRANSIT_LINES=[taxi, boat]) == pytest.approx(1 + 1 + 1 + 1)
    assert "with public transport" in log


def test_several_feeds(tmp_path):
    first = feed(tmp_path / "first.zip", 0, 500, "08:02:00", "08:03:00")
    second = feed(tmp_path / "second.zip", 500, 1000, "08:05:00", "08:06:00")
    assert minutes(one_road(), **ON_FOOT, **MORNING, TRANSIT_FEED=first) == pytest.approx(3 + 6, abs=1e-3)
    both = {"TRANSIT_FEED": first, "MORE_TRANSIT_FEEDS": [second]}
    assert minutes(one_road(), **ON_FOOT, **MORNING, **both) == pytest.approx(6, abs=1e-3)
    feed(tmp_path / "second.zip", 500, 1000, "08:05:00", "08:07:00")
    assert minutes(one_road(), **ON_FOOT, **MORNING, **both) == pytest.approx(7, abs=1e-3)


def test_a_wrong_day_names_the_parameter(tmp_path):
    bus = feed(tmp_path / "bus.zip", 0, 500, "08:02:00", "08:03:00")
    with pytest.raises(QgsProcessingException, match=r"covers 2025-05-13 to 2025-05-13.*'Departure date and time'"):
        minutes(one_road(), **ON_FOOT, TRANSIT_FEED=bus, DEPART="2025-05-14")
