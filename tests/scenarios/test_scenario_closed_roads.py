"""A closed road stays the same road when the layer is filtered, exported again or replaced."""

import json
import os
import shutil
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pytest
import shapely
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.scenarios import editing
from quickpath_core.scenarios.collection import Scenarios

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
X = 500_000
Y = 5_200_000
ENDS = [[(0, 500), (0, 900)], [(0, 0), (1000, 0)], [(1000, 0), (3000, 0)], [(0, -500), (0, -900)]]
ROADS = gpd.GeoDataFrame(
    {"kind": ["track", "main", "main", "main"], "name": ["North", "West", "East", "South"]},
    geometry=shapely.linestrings(np.add(ENDS, (X, Y))),
    crs=32632,
)
NO_TRACKS = "roads.gpkg|subset=kind <> 'track'"
EAST_CLOSED = pytest.approx(1 + 24, abs=0.01)  # 1 km at 60 km/h, and 2 km at 5 km/h


@pytest.fixture(autouse=True)
def roads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ROADS.to_file("roads.gpkg")


def minutes(scenario, **options):
    start, end = (gpd.GeoSeries([shapely.Point(x, Y)], crs=32632) for x in (X, X + 3000))
    return scenario.network(**options).path(start, end).minutes


def broken(**settings):
    return qp.Scenario("Broken", "roads.gpkg", **{"speed": 60, "closed_roads": [2]} | settings)


def export_again(layer=ROADS[::-1]):
    os.remove("roads.gpkg")
    layer.to_file("roads.gpkg")


def format_1(name, **data):
    Path(name).write_text(json.dumps({"quickpath": "scenario", "format": 1, "name": name, **data}))
    return name


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"closed_roads": np.int64(2)},
        {"closed_roads": np.array([2])},
        {"road_id": "fid", "closed_roads": [3]},
        {"road_id": "name", "closed_roads": ["East"]},
        {"closed_roads": ROADS[2:3].to_crs(4326)},
        {"closed_roads": [0, ROADS.geometry[2]]},
    ],
)
def test_a_saved_scenario_outlasts_a_new_export(settings):
    assert minutes(broken(**settings)) == EAST_CLOSED
    broken(**settings).save("broken.json")
    export_again()
    assert minutes(qp.Scenario.load("broken.json")) == EAST_CLOSED


def test_the_file_keeps_a_line_for_a_row_and_an_id_that_lasts():
    broken().save("rows.json")
    data = json.loads(Path("rows.json").read_text())
    line = {"id": 2, "wkt": "MULTILINESTRING ((501000 5200000, 503000 5200000))", "crs": "EPSG:32632"}
    assert (data["format"], data["settings"]["closed_roads"]) == (3, [line])
    assert qp.Scenario.load("rows.json").network().scene.provenance.settings["closed_roads"] == [2]
    broken(road_id="name", closed_roads=["East"]).save("names.json")
    assert qp.Scenario.load("names.json").closed_roads == ["East"]


def test_other_roads_in_a_scenario_that_is_based_on_it():
    ROADS[::-1].to_crs(4326).to_file("other.geojson")
    for roads in (NO_TRACKS, "other.geojson", ROADS[::-1].reset_index()):
        assert minutes(broken().changed("Other", roads=roads)) == EAST_CLOSED
    assert minutes(broken(), roads=NO_TRACKS) == EAST_CLOSED
    assert minutes(broken(), road_id="fid") == EAST_CLOSED
    assert minutes(broken(road_id="name", closed_roads=["East"]).changed("By rows", road_id=None)) == EAST_CLOSED
    assert minutes(qp.Scenario("In memory", ROADS, speed=60, closed_roads=[2]), roads=NO_TRACKS) == EAST_CLOSED
    assert broken().changed("Slow", speed=30, roads="roads.gpkg").closed_roads == [2]


def test_ids_that_are_given_with_the_new_roads_are_theirs():
    base = broken()
    base.save("base.json")
    base.changed("Own", roads=NO_TRACKS, closed_roads=[2]).save("own.json")
    assert minutes(qp.Scenario.load("own.json")) == pytest.approx(3)
    ROADS.assign(other=["East", "a", "b", "c"]).to_file("named.gpkg")
    base = qp.Scenario("Named", "named.gpkg", speed=60, road_id="name", closed_roads=["East"])
    base.save("base.json")
    base.changed("Own", road_id="other", closed_roads=["East"]).save("own.json")
    assert minutes(qp.Scenario.load("own.json")) == pytest.approx(3)


def test_it_says_so_when_it_cannot_close_the_same_road():
    with pytest.raises(qp.InputError, match="No road runs along the line of closed_roads"):
        broken().changed("Gone", roads="roads.gpkg|subset=name <> 'East'").network()
    scenario = broken()
    os.rename("roads.gpkg", "moved.gpkg")
    scenario.changed("Moved", roads="moved.gpkg").save("moved.json")
    moved = qp.Scenario.load("moved.json")
    with pytest.raises(qp.InputError, match=r"closes the road 2 of the roads that it had before.*Set closed_roads"):
        moved.network()
    assert minutes(moved, closed_roads=[2]) == EAST_CLOSED


def test_a_file_of_format_1_gets_its_lines_when_it_is_saved():
    file = format_1("old.json", settings={"roads": "roads.gpkg", "speed": 60, "closed_roads": [2]})
    child = format_1("child.json", based_on=file, settings={"roads": NO_TRACKS})
    with warnings.catch_warnings():
        warnings.filterwarnings("error", ".*closed roads")
        assert minutes(qp.Scenario.load(file)) == EAST_CLOSED
        assert minutes(qp.Scenario.load(child)) == EAST_CLOSED
    qp.Scenario.load(file).save("new.json")
    export_again()
    os.utime(file, (0, 0))
    assert minutes(qp.Scenario.load("new.json")) == EAST_CLOSED
    with pytest.warns(qp.QuickPathWarning, match=r"their numbers, '2', and roads\.gpkg has changed since old\.json"):
        qp.Scenario.load(file).changed("Slow", speed=30).network()


def test_a_project_of_format_1_gets_its_lines_when_it_is_kept():
    base = {"name": "Broken", "settings": {"roads": "roads.gpkg", "speed": 60, "closed_roads": [2]}}
    child = {"name": "Child", "based_on": "Broken", "settings": {"credit": "Us"}}
    project = Scenarios.from_text(json.dumps({"quickpath": "scenarios", "format": 1, "scenarios": [base, child]}), ".")
    filtered = {**project.get("Broken").settings, "roads": NO_TRACKS}
    edited = project.with_edited("Broken", "Broken", filtered).members
    for scenario in (*project.members, *edited, project.with_new("Copy", filtered, "Broken").get("Copy")):
        assert minutes(scenario) == EAST_CLOSED
    text = project.to_text(".")
    export_again()
    assert json.loads(text)["format"] == 3 and json.loads(text)["scenarios"][1] == child
    assert minutes(Scenarios.from_text(text, ".").get("Child")) == EAST_CLOSED


def test_a_click_keeps_the_line_and_a_second_click_opens_the_road():
    def clicked(settings, x):
        survey = editing.RoadSurvey.of(settings)
        road = survey.road_at((X + x, Y + 3), (X + x, Y + 9), "EPSG:32632", editing.closed_roads(settings))
        return editing.with_road_turned(settings, road)

    settings = clicked(broken(closed_roads=None).settings, 2000) | {"roads": NO_TRACKS}
    assert minutes(qp.Scenario("Clicked", **settings)) == EAST_CLOSED
    [drawn] = editing.RoadSurvey.of(settings).shapes(settings["closed_roads"], "EPSG:32632")
    assert shapely.from_wkb(drawn).hausdorff_distance(ROADS.geometry[2]) < 1e-6
    assert minutes(qp.Scenario("Both", **clicked(settings, 500))) == pytest.approx(36, abs=0.02)
    assert clicked(settings, 2500)["closed_roads"] is None
    assert clicked(broken().settings, 2500)["closed_roads"] is None


def test_a_file_of_format_2_still_opens(dry):
    TOWN.roads[::-1].to_file("town.gpkg", layer="roads")
    shutil.copy(Path(__file__).with_name("format_2") / "bridge.json", ".")
    open_roads = qp.Scenario.load("bridge.json").network().roads()
    assert set(range(len(TOWN.roads))) - set(open_roads["road_id"]) == {len(TOWN.roads) - 1 - 2}


def test_new_roads_drop_the_layer_that_named_a_part_of_the_old_file():
    ROADS[:1].to_file("roads.gpkg", layer="tracks")
    ROADS.to_file("other.gpkg", layer="all")
    base = qp.Scenario("Tracks", "roads.gpkg", layer="tracks", speed=60)
    other = base.changed("Other", roads="other.gpkg")
    assert other.layer is None and minutes(other) == pytest.approx(3) == minutes(base, roads="other.gpkg")
    assert base.changed("Slow", speed=30).layer == "tracks"
    ROADS.to_file("other.gpkg", layer="tracks")
    base.save("base.json")
    base.changed("Same name", roads="other.gpkg", layer="tracks").save("same.json")
    assert qp.Scenario.load("same.json").layer == "tracks"
