"""The steps of docs/tutorials. Each yields the logs and labels that it saw; docs/make_screenshots.py adds pictures."""

import re
import zipfile
from pathlib import Path

from user import RIGHT

EAST_BRIDGE = (3775, 2064)
FLOOD = [(5200, 1100), (5800, 1100), (5800, 1600), (5200, 1600)]  # around the Lakeside clinic
TAXI = [(5480, 1500), EAST_BRIDGE, (2700, 2380)]  # from Lakeside to the hospital


def begin(user, name, picture=None):
    user.menu("Open the sample project")
    user.menu("Scenario panel", picture)
    user.press("New")
    user.type("Name", name)


def without_terrain(user):
    user.choose("Elevation", "None")
    user.choose("Land cover", "None")


def draw(user, corners):
    user.press("Close an area")
    for corner in corners:
        user.click_map(*corner)
    user.click_map(*corners[-1], RIGHT)


def clinics(user):
    begin(user, "Dry", picture="menu")
    user.look("clinics-editor", user.dialog)
    user.confirm()
    user.press("Check")
    yield user.findings()
    user.look("clinics-check", user.dialog)
    user.close()

    user.press("Coverage")
    user.type("Times (minutes)", "5, 10")
    yield user.run()
    user.look("clinics-dialog", user.dialog)
    user.close()

    user.press("Duplicate")
    user.type("Name", "Wet")
    user.fill_in("road speeds", "track", "Factor", "0.5")
    user.confirm()
    user.press("Close a road")
    user.click_map(*EAST_BRIDGE)
    draw(user, FLOOD)

    user.press("Compare")
    user.type("Times (minutes)", "10")
    yield user.run()
    user.close()

    user.name_the_study("Access to the clinics")
    user.look("clinics-map")
    document = Path("Access to the clinics.docx").resolve()
    user.write_document(document)
    assert user.button("Open").isVisible()
    with zipfile.ZipFile(document) as word:
        yield re.sub("<[^>]+>", "", word.read("word/document.xml").decode())
    user.dialog.close()


def fire_station(user):
    begin(user, "Fire")
    without_terrain(user)
    user.choose("Facilities", "Fire station")
    user.choose("Population", "Homes")
    user.choose("How people travel", "In one's own vehicle, then on foot")
    user.confirm()
    for algorithm in ("Isochrones", "Nearest source by travel time"):
        user.press("More", algorithm)
        user.type("Times (minutes)", "5, 8, 12")
        user.type("Delay of all sources (minutes)", "2")
        yield user.run()
        user.close()
        if algorithm == "Isochrones":
            user.look("fire-station-map")


def across_country(user):
    begin(user, "Hills")
    user.choose("How people travel", "On foot all the way")
    user.confirm()
    user.press("Duplicate")
    user.type("Name", "Level")
    without_terrain(user)
    user.confirm()

    user.press("More", "Quickest path (point to point)")
    user.pick("Start point", 950, 3520)
    user.pick("End point", 4700, 3750)
    yield user.run()
    user.choose("Scenario", "Hills")
    yield user.run()
    user.close()
    user.look("across-map")

    user.select("Hills")
    user.press("Edit")
    user.choose("How people travel", "Walk to a road, ride once, walk on")
    user.confirm()
    user.press("Live path")
    user.click_map(380, 150)
    user.point_at(5150, 3600)
    yield user.wait_for_the_path()
    user.look("across-live")
    user.click_map(5150, 3600)
    user.wait_for_the_path()


def new_line(user):
    begin(user, "Today")
    without_terrain(user)
    user.choose("Facilities", "Hospital")
    user.choose("How people travel", "On foot all the way")
    user.open_file("Add a timetable (GTFS)", "bus.zip")
    user.tick("Timetables and lines", "Boat")
    user.fill_in("ferries", "Lake ferry", "Sailings a day", "12")
    user.look("new-line-editor", user.dialog)
    user.confirm()

    user.press("More", "Quickest path (point to point)")
    user.pick("Start point", 760, 1180)
    user.pick("End point", 4700, 3300)
    yield user.run()
    user.close()
    user.look("new-line-path")

    user.press("Duplicate")
    user.type("Name", "New taxi")
    user.confirm()
    user.draw("Draw a taxi", TAXI)
    user.type("How often", "10")
    user.type("How quick", "25")
    user.look("new-line-form", user.dialog)
    user.confirm()
    user.press("Compare")
    user.type("Times (minutes)", "30")
    yield user.run()
    user.close()
    user.look("new-line-map")


TUTORIALS = {"new-line": new_line, "clinics": clinics, "fire-station": fire_station, "across-country": across_country}
