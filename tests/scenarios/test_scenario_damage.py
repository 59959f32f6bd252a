"""Scenario files that are damaged, or were edited by hand."""

import json
import random
from pathlib import Path

import geopandas as gpd
import pytest
import shapely
from json_fuzz import garbled, mutated

import quickpath_core as qp
from quickpath_core.options import OPTIONS
from quickpath_core.scenarios import schema
from quickpath_core.scenarios.collection import Scenarios
from quickpath_core.storage.kinds import is_scenario

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
ROAD = shapely.LineString([(500_000, 5_200_000), (506_000, 5_200_000)])
POND = {"wkt": shapely.box(501_000, 5_200_100, 501_100, 5_200_200).wkt, "crs": "EPSG:32632"}
TEXT = """{
  "quickpath": "scenario",
  "format": 1,
  "name": "Saison sèche",
  "settings": {
    "roads": "new/roads.gpkg",
    "speed": 60
  }
}"""


@pytest.fixture(autouse=True)
def roads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("new").mkdir()
    gpd.GeoDataFrame({"kind": ["track"]}, geometry=[ROAD], crs=32632).to_file("new/roads.gpkg")


def loaded(text, encoding="utf-8"):
    Path("dry.json").write_bytes(text.encode(encoding))
    return qp.Scenario.load("dry.json")


def with_setting(line):
    return TEXT.replace('"speed": 60', f'"speed": 60, {line}')


def assert_is_plain(scenario):
    assert scenario.name == "Saison sèche"
    assert scenario.network().path(*ROAD.coords).minutes == pytest.approx(6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_usual_encoding(encoding):
    assert_is_plain(loaded(TEXT, encoding))
    assert is_scenario("dry.json")
    Path("layer.json").write_text('{"type": "FeatureCollection"}', encoding=encoding)
    assert not is_scenario("layer.json")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"format": 1', '"format": "1"'),
        ('"format": 1', '"format": 1.0'),
        ("60", "60,"),
        ("  }", "  },"),
        ("60", '60, "zones": ["new/roads.gpkg",],'),
        ("60", "60  // was 50, }"),
        ("60", '/* "a" */ 60, "spread": False, "zones": None'),
        ("60", '60, "speed": 60'),
        ("60", '60, "comment": "from the survey"'),
        ("60", '60, "max_gap_m": "2.5"'),
        (": 60", ":\u00a060"),
        ("new/roads", r"new\\roads"),
        ("new/roads", r"new\roads"),
        ("new/roads", r".\new\roads"),
        ("new/roads", r"new\..\new\roads"),
        ("new/roads.gpkg", r"new\.\roads.gpkg|subset=\"kind\" = 'track'"),
    ],
)
def test_a_slip_whose_meaning_is_plain(old, new):
    assert_is_plain(loaded(TEXT.replace(old, new)))


def test_text_that_only_looks_like_a_slip_stays():
    credit = 'See http://example.org/* True, ] \\n "x",}\n'
    assert loaded(with_setting(f'"credit": {json.dumps(credit)}')).credit == credit
    assert loaded(with_setting('"spread": "false"')).spread is False


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXT.replace('gpkg",', 'gpkg"'), 'in line 7, a comma or a closing bracket is missing before \'"speed"'),
        (TEXT.replace('"speed"', "“speed”"), "in line 7, a key in straight double quotes"),
        (TEXT.replace("60", "'60'"), "in line 7, a number, or text in straight double quotes"),
        (TEXT.replace('gpkg"', 'gpkg\\"'), "in line 6, a closing quote"),
        (TEXT[:-3], "it ends in line 8"),
        (TEXT + "}", "in line 9, '}' stands after"),
        (TEXT.replace('"format": 1', '"format": true'), "format must be a whole number of 1 or more, not true"),
        (TEXT.replace('"format": 1,', ""), "format is missing"),
        (TEXT.replace('"Saison sèche"', "7"), "name must be a name in quotes, not 7"),
        (TEXT.replace('"format": 1', '"format": 1, "closed_roads": [0]'), "closed_roads is not a known key"),
        (TEXT.replace('"format": 1', '"format": 1, "based_on": 3'), "based_on must be text"),
        (with_setting('"speed": 30'), "the key 'speed' stands twice"),
        (with_setting('"facilities": []'), "settings.facilities must be a path in quotes, or a list of one or more"),
        (with_setting('"credit": 5'), "settings.credit must be text in quotes, not 5"),
        (with_setting('"closures": [null]'), r"settings.closures\[0\] must be a path"),
        (with_setting('"closures": {"wkt": null, "crs": null}'), "settings.closures.wkt must be a geometry"),
        (with_setting('"closures": {"wkt": "POLYGON ((", "crs": null}'), "settings.closures.wkt must be a geometry"),
        (with_setting('"closures": {"wkt": "POINT (1 inf)", "crs": null}'), "settings.closures.wkt "),
        (with_setting('"closures": {"wkt": "POINT (1 1)"}'), "settings.closures.crs is missing"),
        (with_setting('"max_gap_m": NaN'), "settings.max_gap_m must be a number of 0 or more, not NaN"),
        (with_setting('"max_gap_m": 1e999'), "settings.max_gap_m must be a number of 0 or more, not Infinity"),
        (with_setting('"max_gap_m": ' + "9" * 5000), "settings.max_gap_m must be a number"),
        (with_setting('"speed_factor": {"track": -1}'), "settings.speed_factor.track must be a number of 0 or more"),
        (with_setting('"zones": "a\\u0000b"'), "settings.zones must be a path"),
        (with_setting('"class_speeds": {"columns": ["a"], "rows": [[1, 2]]}'), r"rows\[0\] has 2 cells"),
        (with_setting('"zones": ' + "[" * 100_000), "in line 7, at zones, brackets are nested more than 20 deep"),
        (with_setting('"crs": "' + "{" * 9000 + '"'), "settings.crs has brackets that are nested"),
    ],
    ids=lambda value: "" if "quickpath" in value else value[:40],
)
def test_any_other_fault_gets_one_sentence_with_the_file_and_the_place(text, words):
    with pytest.raises(qp.InputError, match=rf"dry\.json is damaged: .*{words}.*; correct that") as caught:
        loaded(text)
    assert ". " not in str(caught.value)


def test_a_geometry_nested_50_000_deep():
    area = {"wkt": "GEOMETRYCOLLECTION (" * 50_000 + "POINT (0 0)" + ")" * 50_000, "crs": None}
    with pytest.raises(qp.InputError, match=r"settings\.closures\[0\]\.wkt has brackets that are nested"):
        loaded(with_setting(f'"closures": [{json.dumps(area)}]'))
    with pytest.raises(qp.InputError, match=r"closures\.wkt has brackets that are nested"):
        qp.Scenario("Deep", "new/roads.gpkg", closures=area).network()


def test_what_could_not_be_opened_is_not_saved():
    for setting in ({"credit": 5}, {"max_gap_m": float("nan")}, {"facilities": []}):
        with pytest.raises(qp.InputError, match=f"cannot be saved, since {next(iter(setting))} must be"):
            qp.Scenario("Odd", "new/roads.gpkg", **setting).save("odd.json")
    assert not Path("odd.json").exists()
    qp.Scenario("Pond", "new/roads.gpkg", closures=[None, POND]).save("pond.json")
    assert qp.Scenario.load("pond.json").closures == [POND]


@pytest.mark.parametrize(
    "settings",
    [
        {"obstacles": [], "within": [None], "closures": [], "closed_roads": [], "oneway_values": []},
        {"offroad_speed": [4], "default_speed": "30 mph", "oneway": True, "layer": 0, "crs": 32632, "spread": 1},
        {"class_speeds": {"track": [30]}, "road_class": "kind", "weight": [1, 2], "zone_id": 1, "max_move_m": 1e300},
        {"slope_curve": [[-1, 1], [1, 1]], "cell_size_m": 500, "crs": {"proj": "utm", "zone": 32, "datum": "WGS84"}},
    ],
)
def test_unusual_values_that_format_1_could_hold_still_open(settings):
    scenario = loaded(with_setting(json.dumps(settings)[1:-1]))
    assert {name: scenario.settings[name] for name in settings} == settings
    assert len(scenario.network().roads()) == 1


def test_values_of_the_right_type_that_no_network_can_use():
    for line, words in [
        ('"cell_size_m": 1e308', "larger than any"),
        ('"crs": {"columns": [], "rows": []}', "known CRS"),
    ]:
        with pytest.raises(qp.InputError, match=words):
            loaded(with_setting(line)).network()


def test_every_kind_of_option_has_a_schema():
    assert {option.takes for option in OPTIONS.values()} <= schema._BY_WHAT_IT_TAKES.keys()


def test_a_projects_scenarios_have_the_same_schema():
    def text(*scenarios):
        return json.dumps({"quickpath": "scenarios", "format": 1, "scenarios": scenarios})

    dry = {"name": "Dry", "settings": {}}
    for faulty, words in [
        (text(dry | {"settings": {"credit": 5}}), r"scenarios\[0\]\.settings\.credit must be text"),
        (text(dry, dry), r"scenarios\[1\]\.name is 'Dry'"),
        (text(dry | {"based_on": "Dry"}), r"scenarios\[0\]\.based_on"),
        ("[" * 100_000, "nested more than"),
        ("7", "format is missing"),
    ]:
        with pytest.raises(qp.InputError, match=f"project's list of scenarios is damaged: .*{words}"):
            Scenarios.from_text(faulty, "")


def whole_document():
    gpd.GeoSeries([shapely.Point(ROAD.coords[0])], crs=32632).to_file("points.gpkg")
    gpd.GeoSeries([ROAD.buffer(50)], crs=32632).to_file("zones.gpkg")
    table = {"columns": ["class", "speed"], "rows": [["track", 20]]}
    roads = {"road_class": "kind", "class_speeds": table, "speed_factor": {"track": 0.5}, "closures": [POND]}
    study = {"facilities": "points.gpkg", "population": "points.gpkg", "zones": "zones.gpkg", "credit": "Us"}
    qp.Scenario("Dry", "new/roads.gpkg", **roads, **study).save("dry.json")
    data = json.loads(Path("dry.json").read_text(encoding="utf-8"))
    data["settings"] = dict.fromkeys(schema.SETTINGS.optional) | data["settings"]
    return data | {"based_on": None}


def test_no_damage_gives_a_traceback():
    rng = random.Random(28)
    data = whole_document()
    outcomes = set()
    for turn in range(450):
        content = garbled(json.dumps(data, indent=1), rng) if turn % 3 == 0 else json.dumps(mutated(data, rng)).encode()
        Path("dry.json").write_bytes(content)
        stage = "load"
        try:
            scenario = qp.Scenario.load("dry.json")
            stage = "use"
            scenario.check()
            scenario.save("again.json")
            stage = "done"
        except qp.QuickPathError as error:
            assert stage != "load" or "dry.json" in str(error)
            assert "truncated or damaged" not in str(error)
        outcomes.add(stage)
    assert outcomes == {"load", "use", "done"}


def test_no_damage_to_a_project_gives_a_traceback():
    rng = random.Random(28)
    dry = {name: whole_document()[name] for name in ("name", "settings")}
    wet = {"name": "Wet", "based_on": "Dry", "settings": {"speed_factor": 0.5}}
    data = {"quickpath": "scenarios", "format": 1, "scenarios": [dry, wet]}
    opened = 0
    for _ in range(500):
        try:
            opened += bool(Scenarios.from_text(json.dumps(mutated(data, rng)), "").members)
        except qp.InputError as error:
            assert "project's" in str(error) and "truncated or damaged" not in str(error)
    assert 0 < opened < 500
