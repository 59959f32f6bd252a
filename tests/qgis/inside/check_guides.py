"""The how-to guides of the planner's questions can be done as they are written, on the sample town."""

import pytest
from qgis.core import QgsProject
from quickpath.processing_provider import manual
from tutorials import begin
from user import User


def duplicate_for_the_hospital(user, name):
    user.press("Duplicate")
    user.type("Name", name)
    user.choose("Facilities", "Hospital")


def compare(user):
    duplicate_for_the_hospital(user, "Hospital only")
    user.confirm()
    user.press("Compare")
    user.type("Times (minutes)", "10, 15")
    return "lose it"


def referral(user):
    duplicate_for_the_hospital(user, "Ambulance")
    user.choose("How people travel", "In one's own vehicle, then on foot")
    user.confirm()
    user.select("Dry")
    user.press("More", "Time by referral")
    user.choose("Scenario of the second leg", "Ambulance")
    user.type("Stay (minutes)", "30")
    user.type("Times (minutes)", "45, 60")
    return "are within 45 minutes"


def supply(user):
    user.press("More", "Supply per head")
    user.choose("Supply field", "doctors")
    user.type("Time (minutes)", "15")
    return "supply (doctors) is"


def new_sites(user):
    user.press("More", "Choose sites for new facilities")
    user.type("Time (minutes)", "5")
    user.type("Or the share of the people to reach (0 to 1)", "0.9")
    return "90"


def backup(user):
    user.press("More", "First due, second due and backup")
    user.type("Time (minutes)", "12")
    user.choose("Delay field (minutes)", "delay_minutes")
    return "within 12 minutes"


def critical_roads(user):
    user.press("More", "Roads that matter most")
    user.type("Time (minutes)", "10")
    user.type("Number of roads", "3")
    return "No other road costs more"


def rounds(user):
    user.press("More", "Day rounds")
    user.choose("Stops", "Clinics")
    user.choose("Depot", "Hospital")
    user.type("Stay at every stop (minutes)", "180")
    return "2 rounds visit 3 of 3 stops"


GUIDES = [rounds, compare, referral, supply, new_sites, backup, critical_roads]


@pytest.mark.parametrize("guide", GUIDES)
def test_a_guide(guide):
    page = (manual.DOCS / "how-to" / f"{guide.__name__.replace('_', '-')}.md").read_text(encoding="utf-8")
    user = User()
    begin(user, "Dry")
    user.type("Terrain cell size (m)", "50")  # which is only quicker
    user.confirm()
    user.words.clear()
    expected = guide(user)
    before = len(QgsProject.instance().mapLayers())
    assert expected in user.run()
    user.close()
    assert len(QgsProject.instance().mapLayers()) > before
    assert QgsProject.instance().layerTreeRoot().children()[0].name() == "Clinics"  # no result hides them
    unsaid = {"Name", "People and facilities", "Travel", "OK", "Close"}
    assert [word for word in set(user.words) - unsaid if word not in " ".join(page.split())] == []
