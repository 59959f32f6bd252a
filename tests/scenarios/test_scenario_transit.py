"""Public transport and known trips in scenarios, saved networks and reports."""

import json
import re
import shutil
import zipfile
from dataclasses import asdict
from datetime import datetime
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.outputs.summary import prose

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
TAXI = {
    "wkt": TOWN.roads.set_index("name").geometry["Hill lane"].wkt,
    "crs": "EPSG:32632",
    "name": "Hill taxi",
    "headway_minutes": 7.5,
    "per_day": None,
    "minutes": 4,
    "oneway": False,
}


@pytest.fixture
def served(dry):
    TOWN.boat.to_file("town.gpkg", layer="boat")
    transit = [TOWN.write_bus("feeds"), "town.gpkg|layername=boat", TAXI]
    return dry.changed("Served", trip="walk", transit=transit, depart=datetime(2025, 5, 13, 7, 30), window_minutes=20)


def test_a_scenario_moves_with_its_feed_and_keeps_a_drawn_line(served, tmp_path):
    served.save("served.json")
    settings = json.loads(Path("served.json").read_text(encoding="utf-8"))["settings"]
    assert settings["transit"] == ["feeds/bus.zip", "town.gpkg|layername=boat", TAXI]
    shutil.copytree(".", tmp_path / "moved")
    shutil.rmtree("feeds")
    scene = qp.Scenario.load(tmp_path / "moved" / "served.json").network().scene
    transit = scene.transit
    assert transit.line_names == ("River boat", "Hill taxi", "Bus 1") and transit.depart == "2025-05-13 07:30"
    assert transit.runs.headway_s[:5].tolist() == [1800, 1800, 450, 450, 0] and transit.window_minutes == 20
    assert transit.calls.arrive_s[transit.runs.offsets[3] - 1] == pytest.approx(240)
    assert scene.provenance.settings["transit"] == ["bus.zip", "town.gpkg (boat)", TAXI]
    with pytest.raises(qp.InputError, match=r"takes transit from .*bus\.zip, which does not exist"):
        served.network()


@pytest.mark.parametrize(
    ("line", "message"),
    [({"headway_minutes": -5}, r"transit\[0\]\.headway_minutes"), ({"headway": 5}, "not a known key")],
)
def test_a_damaged_line_is_named(dry, line, message):
    dry.save("dry.json")
    document = json.loads(Path("dry.json").read_text(encoding="utf-8"))
    document["settings"]["transit"] = [TAXI | line]
    Path("dry.json").write_text(json.dumps(document), encoding="utf-8")
    with pytest.raises(qp.InputError, match=message):
        qp.Scenario.load("dry.json")


def test_a_feed_must_be_a_local_file(dry):
    with pytest.raises(qp.InputError, match="only local files, but for transit"):
        dry.changed("Remote", transit=[TAXI, "http://127.0.0.1:9/gtfs.zip"]).paths()


def test_a_scenario_reads_each_file_of_an_unpacked_feed(dry):
    with zipfile.ZipFile(TOWN.write_bus(".")) as feed:
        feed.extractall("gtfs")
    unpacked = dry.changed("Bus", transit="gtfs")
    assert str(Path("gtfs", "stop_times.txt").absolute()) in unpacked.files()
    assert unpacked.network().scene.transit.line_names == ("Bus 1",)


def test_the_check_counts_the_lines_and_shows_far_stops(served):
    far = TAXI | {"wkt": "LINESTRING (502400 5202360, 502400 5209000)", "stops": "ends"}
    check = served.changed("Far", transit=[served.transit[0], far], depart=None).check()
    assert "Lines of public transport: 2. Stops in use: 10." in check.summary and "08:00 on Monday" in check.summary
    assert "Warning: 1 of the 10 stops lie over 2 km" in check.summary
    (point,) = check.findings.query("kind == 'stop far from a road'").geometry
    assert (point.x, point.y) == pytest.approx((502400, 5209000))


def test_a_saved_network_keeps_its_public_transport(served):
    network = served.network(percentile=80)
    network.save("served.qpn")
    shutil.rmtree("feeds")
    loaded = qp.load("served.qpn")
    np.testing.assert_equal(asdict(loaded.scene.transit), asdict(network.scene.transit))
    assert loaded.path(TOWN.start, TOWN.end).minutes == network.path(TOWN.start, TOWN.end).minutes


def test_a_comparison_lists_the_lines_that_differ_in_both_languages(served, monkeypatch):
    untranslated = set()
    translate = prose.Prose.template

    def watched(self, template):
        if template not in prose.french() and re.search(r"[a-z]{2}", re.sub(r"\{.*?\}", "", template)):
            untranslated.add(template)
        return translate(self, template)

    def cells(language):
        comparison.write_report("report.html", language=language)
        return unescape(re.sub(r"(\s*<[^>]*>\s*)+", "|", Path("report.html").read_text(encoding="utf-8")))

    served = served.changed("Served", built_up="none")
    lines = [served.transit[1], TAXI | {"headway_minutes": 60}]
    before = served.changed("Boat", transit=lines, depart=None, window_minutes=None)
    comparison = qp.compare(before.field(), served.field(), served.population, [15], "population")
    english = cells("en")
    assert "with public transport" in english and "|Public transport|bus.zip, town.gpkg (boat)|" in english
    assert "|Departure|–|Tuesday 13 May 2025, at 07:30|" in english and "a window of 20 min" in english
    assert "|Line: Bus 1|–|Departures in the window: 1. Longest ride: 14 min. Stops: 8.|" in english
    assert "|Line: Hill taxi|Every 60 min. Longest ride: 4 min. Stops: 10.|Every 7.5 min." in english
    assert "Line: River boat" not in english and "|River boat|Every 30 min." in english
    monkeypatch.setattr(prose.Prose, "template", watched)
    assert "|mardi 13 mai 2025, à 07:30|" in cells("fr") and untranslated == set()


def test_known_trips_are_kept_in_the_file(dry):
    trips = [{"start": list(TOWN.start), "end": list(TOWN.end), "minutes": 45, "crs": "EPSG:32632", "name": "Market"}]
    dry.changed("Known", known_trips=trips).save("known.json")
    loaded = qp.Scenario.load("known.json")
    scene = loaded.network().scene
    assert loaded.known_trips == scene.provenance.settings["known_trips"] == trips
    assert scene.tuning.known_trips.count == 1


@pytest.mark.filterwarnings("error::quickpath_core.QuickPathWarning")
def test_the_example_in_the_manual_takes_the_bus(tmp_path, monkeypatch, capsys):
    page = (Path(__file__).parents[2] / "docs" / "transit.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    minutes, lines = capsys.readouterr().out.split(maxsplit=1)
    on_foot = qp.Network(TOWN.roads, **TOWN.options, trip="walk").path(TOWN.start, TOWN.end)
    assert lines.strip() == "['Bus 1']" and 14 < int(minutes) < on_foot.minutes - 10


def test_a_closure_makes_no_trip_quicker(served):
    def minutes(**options):
        return served.network(**options).matrix(TOWN.homes[::6], TOWN.clinics[1:])["minutes"].fillna(np.inf)

    before = minutes()
    after = minutes(closures=TOWN.roads.set_index("name").geometry["Town bridge"].centroid.buffer(60))
    assert (after >= before - 1e-9).all() and (after > before + 5).any()
