"""Angles and positions as they are written in a cell."""

import math

import pytest

from quickpath_core.inputs.tables.angles import parse_angle
from quickpath_core.inputs.tables.positions import Pair, parse_position

LATITUDES = """
    S01°57.600 | S 01° 57.600' | S1 57.6 | 1 57.6 S | 1°57,6'S | -1 57.6 | -1°57'36" | 1°57′36″S | 1º57´36´´ S
    1°57'36''S | 1 57 36 S | 1:57:36S | S1:57:36 | 1-57-36S | 1d57m36s S | -1d57m36s | 1 deg 57' 36.00" S | 1.57.36S
    1°57'36S | 1o57'36"S | 1˚57’36”s | 1.96S | 1,96° S | South 1.96 | 1°57'36" Sud | S -1.96 | −1°57.6 | 015736S
    0157.600S | 1.96- | 1°57'.6 S | 1?57'36"S
"""
POSITIONS = """
    [33.77,-1.96] | [33.77, -1.96, 900] | POINT (33.77 -1.96) | Point(33.77 -1.96) | SRID=4326;POINT(33.77 -1.96)
    POINT Z (33.77 -1.96 900) | {"type":"Point","coordinates":[33.77,-1.96]} | -1.96 33.77 900 5 | -1.96 33.77 900.5
    {'type': 'Point', 'coordinates': [33.77, -1.96]} | 0101000000C3F5285C8FE240405C8FC2F5285CFFBF | -01.96+033.77/
    geo:-1.96,33.77 | geo:-1.96,33.77;u=35 | geo:0,0?q=-1.96,33.77(Clinic) | Lat: -1.96, Long: 33.77
    lon=33.77 lat=-1.96 | {"lat": -1.96, "lng": 33.77} | 1°57'36"S 33°46'12"E | 33°46'12"E, 1°57'36"S
    S01°57.600 E033°46.200 | S 1 57.6 E 33 46.2 | 1.96° S, 33.77° E | 1,96 S 33,77 E | 015736S0334612E | S1.96E33.77
    https://www.google.com/maps/@-1.96,33.77,15z | https://maps.google.com/?q=-1.96,33.77
    https://www.google.com/maps/place/Clinic/@-1.9,33.7,15z/data=!3m1!8m2!3d-1.96!4d33.77
    https://www.google.com/maps/search/?api=1&query=-1.96%2C33.77 | https://www.google.com/maps/search/-1.96,+33.77
    https://www.openstreetmap.org/?mlat=-1.96&mlon=33.77#map=15/-1.9/33.7 | https://maps.apple.com/?ll=-1.96,33.77
    https://www.openstreetmap.org/#map=15/-1.96/33.77 | https://www.bing.com/maps?cp=-1.96~33.77&lvl=15
"""
PAIRS = """
    -1.96, 33.77 | -1.96,33.77 | -1.96 33.77 | (-1.96, 33.77) | -1.96;33.77 | -1.96 / 33.77 | -1,96 33,77
    -1,96; 33,77 | -1,96, 33,77 | -1.96°, 33.77° | -1°57'36", 33°46'12" | -1 57.6 33 46.2 | -1.96,33.77,0
"""


def forms(text):
    return [form.strip() for line in text.strip().splitlines() for form in line.split(" | ")]


@pytest.mark.parametrize("text", forms(LATITUDES))
def test_a_latitude(text):
    assert parse_angle(text, "NS") == pytest.approx(-1.96, abs=1e-12)


@pytest.mark.parametrize("text", ["1 61 S", "1.5 30 S", "N -1.96", "N 1.96 S", "1.96 E", "1 2 3 4", "S", "", "Ward 5"])
def test_what_is_no_latitude(text):
    assert math.isnan(parse_angle(text, "NS"))


def test_the_sign_of_less_than_a_degree():
    assert parse_angle("-0 30", "EW") == parse_angle("0°30' Ouest", "EW") == -0.5


@pytest.mark.parametrize("text", forms(POSITIONS))
def test_a_position_that_shows_its_order(text):
    point = parse_position(text)
    assert (point.x, point.y) == pytest.approx((33.77, -1.96), abs=1e-12)


@pytest.mark.parametrize("text", forms(PAIRS))
def test_a_pair_that_does_not_show_its_order(text):
    pair = parse_position(text)
    assert isinstance(pair, Pair)
    assert pair == pytest.approx((-1.96, 33.77), abs=1e-12)


@pytest.mark.parametrize(
    "text", ["", "33.77", "33,77", "1 200", "13 57 33 46", "1.96 S 33.77 N", "https://maps.app.goo.gl/a1", "[1,", "{}"]
)
def test_what_is_no_position(text):
    assert parse_position(text) is None


def test_deeply_nested_text_is_no_position():
    assert parse_position("GEOMETRYCOLLECTION (" * 50_000 + "POINT (1 2)" + ")" * 50_000) is None
