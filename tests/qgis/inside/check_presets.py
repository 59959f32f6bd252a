"""Roads with the tags of OpenStreetMap and of Overture, as QGIS opens them."""

import json

import pytest
from qgis.core import QgsVectorLayer
from support import X, Y, at, memory, run

OWN_VEHICLE = 2
CAR, EMERGENCY, BICYCLE = range(3)
ALONG = {"START_POINT": at(0, 0), "END_POINT": at(1000, 0), "TRIP": OWN_VEHICLE}


def test_each_vehicle_has_its_roads(log):
    fields = "highway:string maxspeed:string motorcar:string emergency:string"
    rows = [("LineString(0 0, 1000 0)", "residential", "10", "no", "yes")]
    rows += [("LineString(0 0, -100 0)", "residential", "10", None, None)]
    roads = memory("LineString", rows, fields)
    times = [
        run("path", log, INPUT=roads, OSM_PRESET=True, VEHICLE=each, **ALONG)["TRAVEL_MINUTES"] for each in range(3)
    ]
    assert times[CAR] == pytest.approx(12)  # on foot
    assert times[EMERGENCY] <= 6 + 1e-9 and times[BICYCLE] <= 6 + 1e-9
    assert all(f"by own {name}" in log for name in ("car", "emergency vehicle", "bicycle"))


def test_overtures_nested_fields(tmp_path, log):
    limits = [{"max_speed": {"value": 20, "unit": "km/h"}, "between": None, "when": None}]
    road = {
        "type": "Feature",
        "properties": {"subtype": "road", "class": "primary", "speed_limits": limits},
        "geometry": {"type": "LineString", "coordinates": [[X, Y], [X + 1000, Y]]},
    }
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    file = tmp_path / "segments.geojson"
    file.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": [road]}))
    assert run("path", INPUT=str(file), OVERTURE_PRESET=True, **ALONG)["TRAVEL_MINUTES"] == pytest.approx(3)
    run("path", log, INPUT=str(file), **ALONG)
    assert "tick box 'The roads come from Overture Maps'" in log


def test_an_osm_file_brings_its_bollards_and_follows_a_change(tmp_path):
    def minutes(middle_tag):
        file.write_text(
            '<?xml version="1.0"?><osm version="0.6">'
            '<node id="1" lat="0.001" lon="9"/>'
            f'<node id="2" lat="0.001" lon="9.005">{middle_tag}</node>'
            '<node id="3" lat="0.001" lon="9.01"/>'
            '<way id="7"><nd ref="1"/><nd ref="2"/><nd ref="3"/>'
            '<tag k="highway" v="primary"/><tag k="maxspeed" v="50"/></way></osm>'
        )
        roads = QgsVectorLayer(f"{file}|layername=lines")
        trip = {"START_POINT": "9,0.001", "END_POINT": "9.01,0.001", "TRIP": OWN_VEHICLE}
        return run("path", INPUT=roads, OSM_PRESET=True, **trip)["TRAVEL_MINUTES"]

    file = tmp_path / "town.osm"
    km = 1.1132
    assert minutes("") == pytest.approx(km * 1.2, rel=0.002)
    assert minutes('<tag k="barrier" v="bollard"/>') == pytest.approx(km / 2 * (1.2 + 12), rel=0.01)
