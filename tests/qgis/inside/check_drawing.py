"""Ferries, lines and known trips in the panel, and the live path on them."""

import pytest
from qgis.core import QgsGeometry, QgsProject
from qgis.PyQt.QtWidgets import QLabel
from qgis.utils import iface
from quickpath.processing_provider import scenarios
from support import column, run
from tutorials import TAXI, begin, without_terrain
from user import CORNER, RIGHT, User, click

PIERS = [(4960, 1660), (4900, 2850)]


@pytest.fixture
def user():
    """With the scenario 'Today', on foot and on level ground."""
    user = User()
    begin(user, "Today")
    without_terrain(user)
    user.choose("How people travel", "On foot all the way")
    user.confirm()
    yield user
    QgsProject.instance().clear()
    user.panel.hide()


def today():
    return scenarios.named("Today", QgsProject.instance())


def legs_between(start, end):
    start, end = (f"{CORNER[0] + x},{CORNER[1] + y} [EPSG:32632]" for x, y in (start, end))
    return run("path", SCENARIO="Today", START_POINT=start, END_POINT=end, OUTPUT_LEGS="memory:")["OUTPUT_LEGS"]


def test_a_ferry_keeps_its_sailings_under_a_filter(user):
    assert today().built_up == "auto"
    user.press("Edit")
    ferries = user.dialog.ferries
    assert [ferries.item(0, column).text() for column in (0, 4)] == ["Lake ferry", "not known"]
    user.fill_in("ferries", "Lake ferry", "Sailings a week", "7")
    assert ferries.item(0, 4).text() == "720"
    user.fill_in("ferries", "Lake ferry", "Sailings a day", "120")
    assert [ferries.item(0, column).text() for column in (2, 3, 4)] == ["120", "", "3"]
    user.choose("Built-up ground", "Everywhere: keep to the roads")
    user.choose("Setting, for typical traffic", "Urban")
    user.confirm()

    QgsProject.instance().mapLayersByName("Roads")[0].setSubsetString("fid > 1")
    user.press("Edit")
    user.choose("Roads", "Roads")
    assert user.dialog.ferries.item(0, 2).text() == "120"
    user.confirm()
    assert (today().built_up, today().setting) == ("everywhere", "urban")
    legs = legs_between(*PIERS)
    crossing = column(legs, "ferry").index(True)
    assert (column(legs, "mode")[crossing - 1], column(legs, "minutes")[crossing - 1]) == ("boarding", 3)


def test_lines_are_drawn_followed_live_and_deleted(user):
    user.draw("Draw a taxi", TAXI)
    user.type("How often", "0")
    click(user.button("OK"))
    assert any("'How often' takes a number" in label.text() for label in user.dialog.findChildren(QLabel))
    user.type("How often", "4")
    user.type("How quick", "30")
    user.confirm()
    user.draw("Draw a boat", PIERS)
    user.type("How often", "6")
    user.choose("How often", "departures a day, each way")
    user.type("How quick", "5")
    user.choose("How quick", "minutes from end to end")
    user.confirm()
    taxi, boat = today().transit
    assert (taxi["headway_minutes"], taxi["speed_kmh"], taxi["stops"]) == (4, 30, "anywhere")
    assert (boat["per_day"], boat["minutes"], boat["stops"]) == (6, 5, "ends")
    [roads] = QgsProject.instance().mapLayersByName("Roads")
    along_roads = QgsGeometry.unaryUnion([road.geometry() for road in roads.getFeatures()]).buffer(0.5, 4)
    assert along_roads.contains(QgsGeometry.fromWkt(taxi["wkt"]))
    assert user.panel.lines.lines.size() == 2

    user.press("Live path")
    user.click_map(*TAXI[0])
    user.point_at(*TAXI[-1])
    minutes = float(user.wait_for_the_path().split()[0])
    assert minutes == pytest.approx(2 + QgsGeometry.fromWkt(taxi["wkt"]).length() / 500, abs=1.5)
    assert iface.mapCanvas().mapTool().drawing.in_transit.size() == 1
    user.click_map(*TAXI[0], RIGHT)

    user.press("Edit")
    user.tick("Timetables and lines", "Boat")
    user.confirm()
    user.press("Delete", "Taxi 1")
    layer, left = today().transit
    assert layer.endswith("boat.gpkg") and left == boat and user.panel.lines.lines.size() == 1


def test_a_known_trip_shows_the_models_time_and_corrects_it(user):
    ends = [(300, 3000), (300, 3800)]
    before = sum(column(legs_between(*ends), "minutes"))
    user.draw("Add a trip", ends, ends_itself=True)
    user.type("It usually takes", "15")
    user.confirm()
    box = user.panel.trips
    name, said, modelled = (box.table.item(0, column).text() for column in range(3))
    assert (name, said) == ("Trip 1", "15 min")
    assert float(modelled.split()[0]) == pytest.approx(before, abs=0.3)
    factor = float(box.label.text().rstrip(".").rpartition(" ")[2])
    assert factor > 1.1
    assert sum(column(legs_between(*ends), "minutes")) == pytest.approx(before * factor, abs=0.1)
    user.press("Delete the trip")
    assert today().known_trips is None and not box.table.isVisible()
