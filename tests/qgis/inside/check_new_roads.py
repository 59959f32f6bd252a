"""Planned roads: as a parameter, drawn in the panel, and ranked."""

import pytest
from qgis.core import QgsGeometry, QgsProject
from quickpath.processing_provider import scenarios
from support import Y, at, column, memory, minutes, one_road, run
from tutorials import begin, without_terrain
from user import CORNER, User

BRIDGE = [(1700, 1440), (1700, 2400)]  # each end is 40 m or so short of its road


@pytest.fixture
def user():
    """With the scenario 'Today', on level ground."""
    user = User()
    begin(user, "Today")
    without_terrain(user)
    user.confirm()
    yield user
    QgsProject.instance().clear()
    user.panel.hide()


def test_the_parameter_takes_a_layer_with_its_own_speeds():
    planned = memory("LineString", [("LineString(500 10, 500 1000)", 20)], "speed_kmh:double")
    trip = {"START_POINT": at(0, 0), "END_POINT": at(500, 1000), "BUILT_UP": 2}
    assert minutes(one_road(), ADDED_ROADS=[planned], **trip) == pytest.approx(0.6 + 3)


def test_a_road_is_drawn_used_and_deleted(user):
    user.draw("Draw a road", BRIDGE)
    user.type("How quick", "60")
    user.confirm()
    [road] = scenarios.named("Today", QgsProject.instance()).added_roads
    assert (road["name"], road["speed_kmh"], user.panel.planned.lines.size()) == ("Road 1", 60, 1)
    line = QgsGeometry.fromWkt(road["wkt"])
    start, end = (f"{point.x()},{point.y()} [{road['crs']}]" for point in line.asPolyline())
    found = run("path", SCENARIO="Today", START_POINT=start, END_POINT=end, OUTPUT_LEGS="memory:")
    assert found["TRAVEL_MINUTES"] == pytest.approx(line.length() / 1000, abs=0.01)
    [roads] = QgsProject.instance().mapLayersByName("Roads")
    for end in map(QgsGeometry.fromPointXY, line.asPolyline()):
        assert min(end.distance(each.geometry()) for each in roads.getFeatures()) < 1e-3
    user.press("Edit")
    user.confirm()
    assert scenarios.named("Today", QgsProject.instance()).added_roads == [road]
    user.press("Delete a road", "Road 1")
    assert user.panel.planned.lines.size() == 0


def test_candidates_are_ranked_from_the_panel(user):
    north = CORNER[1] - Y
    rows = [
        (f"LineString(1700 {north + 1490}, 1700 {north + 2440})", "Bridge", 50),
        (f"LineString(1350 {north + 3300}, 2000 {north + 2840})", "Short cut", 50),
    ]
    QgsProject.instance().addMapLayer(memory("LineString", rows, "name:string speed_kmh:double", "Planned"))
    user.press("More", "Which road to build")
    user.choose("Candidate roads", "Planned")
    user.type("Time (minutes)", "5")
    assert "the best is Short cut" in user.run()
    user.close()
    [ranked] = [each for each in QgsProject.instance().mapLayers().values() if "Ranked new roads" in each.name()]
    assert (column(ranked, "road_id"), column(ranked, "name")) == ([1, 0], ["Short cut", "Bridge"])
    assert column(ranked, "saved_minutes")[0] > 0
    assert ranked.renderer().rootRule().children()[0].label() == "Brings people within the time"
