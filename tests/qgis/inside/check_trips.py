"""The kinds of trip and the options of the ground, each with a time that is worked out by hand."""

import processing
import pytest
from qgis.core import QgsProcessingException, QgsProject, QgsRenderContext
from support import TEMPORARY, Log, at, column, memory, minutes, one_road, run

MIXED, ONE_RIDE, OWN_VEHICLE, WALK = range(4)
ALONG = {"START_POINT": at(0, 0), "END_POINT": at(1000, 0)}  # 1.2 minutes at 50 km/h, and 12 on foot


def box(west, south, east, north):
    corners = f"{west} {south}, {east} {south}, {east} {north}, {west} {north}, {west} {south}"
    return memory("Polygon", [(f"Polygon(({corners}))",)])


def gapped():
    return memory("LineString", [("LineString(0 0, 600 0)", 50), ("LineString(610 0, 1000 0)", 50)], "kmh:double")


@pytest.mark.parametrize(
    ("options", "expected", "words"),
    [
        ({}, 0.99 * 1.2 + 0.12, "changing freely"),
        ({"TRIP": ONE_RIDE}, 0.6 * 1.2 + 0.4 * 12, "one ride"),
        ({"TRIP": OWN_VEHICLE, "BOARDING_MINUTES": 2}, 2 + 0.6 * 1.2 + 0.4 * 12, "own vehicle"),
        ({"TRIP": WALK}, 12, "For travel on foot:"),
        ({"TRIP": WALK, "WALK_SPEED": 6}, 0.99 * 10 + 0.12, "For travel on foot:"),
        ({"TRIP": WALK, "WALK_SPEED_FIELD": "kmh"}, 0.99 * 1.2 + 0.12, "For travel on foot:"),
    ],
)
def test_each_trip_over_a_gap(log, options, expected, words):
    assert minutes(gapped(), log, **ALONG, **options) == pytest.approx(expected, rel=1e-9)
    assert words in log


def test_a_ride_crosses_a_small_gap():
    assert 1.2 * (1 - 1e-9) <= minutes(gapped(), TRIP=ONE_RIDE, MAX_GAP=15, **ALONG) <= 0.99 * 1.2 + 0.12 + 1e-9


def test_legs_are_styled_by_what_is_ridden():
    trip = {"START_POINT": at(0, 0), "END_POINT": at(1000, 0), "TRIP": ONE_RIDE, "BOARDING_MINUTES": 2, "WALK_SPEED": 6}
    outputs = {"OUTPUT": TEMPORARY, "OUTPUT_LEGS": TEMPORARY}
    processing.runAndLoadResults("quickpath:path", {"INPUT": gapped(), **trip, **outputs}, feedback=Log())
    (legs,) = (layer for layer in QgsProject.instance().mapLayers().values() if layer.name().startswith("Legs"))
    renderer = legs.renderer()
    context = QgsRenderContext()
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, legs.fields())
    drawn = []
    for leg in legs.getFeatures():
        context.expressionContext().setFeature(leg)
        drawn += [labels[key] for key in renderer.legendKeysForFeature(leg, context) if key in labels]
    renderer.stopRender(context)
    assert drawn == ["waiting for the ride", "riding", "off-road", "on foot, on a road"]


def test_closures_cut_the_road():
    around = 2 * (400**2 + 300**2) ** 0.5 + 200
    flooded = {"CLOSURES": box(400, -300, 600, 300), "TRIP": WALK, **ALONG}
    assert minutes(one_road(), **flooded) == pytest.approx(around * 0.012, rel=1e-9)


def test_a_boat_needs_no_roads(log):
    result = run("path", log, WITHIN=box(-100, -100, 1100, 400), OBSTACLES=box(400, -300, 600, 300), **ALONG)
    assert result["TRAVEL_MINUTES"] == pytest.approx(1200 * 0.012, rel=1e-9)
    assert result["OUTPUT"].crs().authid() == "EPSG:32632"
    assert "all travel is off-road" in log
    with pytest.raises(QgsProcessingException, match="cannot be reached"):
        run("path", WITHIN=box(-100, -100, 1100, 200), OBSTACLES=box(400, -300, 600, 300), **ALONG)


def test_a_matrix_with_lengths():
    ends = memory("Point", [("Point(0 0)",), ("Point(1000 0)",)])
    layer = run("matrix", INPUT=one_road(), START_POINTS=ends, END_POINTS=ends, LENGTHS=True)["OUTPUT"]
    assert column(layer, "length_m") == pytest.approx([0, 1000, 1000, 0])


def test_a_saved_network_keeps_its_trip_whatever_the_dialog_preselects(tmp_path, log):
    saved = run("prepare", INPUT=one_road(), TRIP=WALK, OUTPUT=str(tmp_path / "walk.qpn"))["OUTPUT"]
    for trip in (MIXED, WALK):
        assert run("path", log, NETWORK=saved, TRIP=trip, **ALONG)["TRAVEL_MINUTES"] == pytest.approx(12)
    assert "WARNING" not in log
    assert run("path", log, NETWORK=saved, TRIP=ONE_RIDE, **ALONG)["TRAVEL_MINUTES"] == pytest.approx(12)
    assert "WARNING 'How people travel' has no effect: the saved network is for travel on foot." in log
    with pytest.raises(QgsProcessingException, match="Clear or reset: How people travel"):
        run("path", NETWORK=saved, TRIP=OWN_VEHICLE, **ALONG)


def test_the_heights_of_lines_show_an_overpass():
    lines = ["0 0 0, 3000 0 0, 6000 0 0", "3000 -3000 9, 3000 0 9, 3000 3000 9", "6000 0 0, 6000 3000 0, 3000 3000 9"]
    roads = memory("LineStringZ", [(f"LineStringZ({line})",) for line in lines])
    ends = {"START_POINT": at(0, 0), "END_POINT": at(3000, 2000)}
    assert run("path", INPUT=roads, DEFAULT_SPEED=60, TRIP=2, **ends)["TRAVEL_MINUTES"] == pytest.approx(13, rel=0.01)
