import json
import shutil
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
import rasterio
from study_folder import FLOOD, TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.sample import made_up_journeys
from quickpath_core.scenarios.collection import Scenarios

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def minutes(scenario):
    return scenario.network().path(TOWN.start, TOWN.end).minutes


def document(file):
    return json.loads(Path(file).read_text(encoding="utf-8"))


def test_it_gives_the_network_of_its_options(dry):
    options = {name: getattr(dry, name) for name in ("trip", "road_class", "oneway", "access", "traffic", "obstacles")}
    assert minutes(dry) == qp.Network(TOWN.roads, **options).path(TOWN.start, TOWN.end).minutes
    assert dry.offroad_speed == 5 and dry.coverage([5]).table()["zone_id"].tolist() == ["West", "East"]
    walked = dry.network(trip="walk")
    assert walked.trip_label == "on foot" and "trip was given beside the scenario 'Dry season'" in str(walked.report)


def test_one_that_is_based_on_another_holds_what_differs_and_follows_it(dry):
    wet = dry.changed(
        "Wet season",
        speed_factor={"track": 0.5},
        closures="flood.gpkg",
        zones=None,
        zone_id=None,
    )
    wet.save("whole.json")
    assert (
        "based_on" not in document("whole.json") and document("whole.json")["settings"]["facilities"] == "clinics.gpkg"
    )
    dry.save("dry.json")
    wet.save("wet.json")
    differing = {
        "speed_factor": {"track": 0.5},
        "closures": "flood.gpkg",
        "zones": None,
        "zone_id": None,
    }
    assert (document("wet.json")["based_on"], document("wet.json")["settings"]) == ("dry.json", differing)
    assert qp.Scenario.load("wet.json").settings == wet.settings == qp.Scenario.load("whole.json").settings
    dry.changed("Dry season", trip="walk").save("dry.json")  # over its own base, so whole
    assert qp.Scenario.load("wet.json").trip == "walk"
    wet.save("wet.json")  # its base's file no longer holds its base
    assert qp.Scenario.load("wet.json").trip == "one_ride"


def test_the_folder_can_be_moved_and_needs_no_table_beside_it(dry, tmp_path, monkeypatch):
    terrain = TOWN.write_terrain(".")
    Path("speeds.csv").write_text("Road speeds\nclass;label;speed (mph)\nsecondary;Main;20,5\ntrack;Track;4\n")
    Path("curve.csv").write_text("slope_percent,speed\n-40,2\n0,5\n40,1\n")
    tables = {"class_speeds": "speeds.csv", "slope_curve": "curve.csv", "cover_speeds": terrain["cover_speeds"]}
    rasters = {"elevation": [terrain["elevation"]], "land_cover": terrain["land_cover"], "cell_size_m": 60}
    drawn = gpd.GeoSeries([FLOOD], crs=TOWN.roads.crs).to_crs(4326)
    hills = dry.changed("Hills", **tables, **rasters, closures=[drawn, FLOOD.buffer(-9)], crs=TOWN.roads.crs)
    expected = minutes(hills)
    Path("scenarios").mkdir()
    hills.save("scenarios/hills.json")
    for table in tables.values():
        Path(table).unlink()
    assert str(tmp_path) not in Path("scenarios/hills.json").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    shutil.move("study", "sent")
    assert minutes(qp.Scenario.load("sent/scenarios/hills.json")) == expected != minutes(qp.Scenario("x", TOWN.roads))


def test_tables_and_a_calibration_from_memory(dry):
    fit = dry.network().calibrate(made_up_journeys(TOWN).head(20))
    for given in ({"secondary": 9}, pd.Series({"secondary": 9}), pd.DataFrame({"class": ["secondary"], "speed": [9]})):
        slow = dry.changed("Slow", class_speeds=given, calibration=fit)
        slow.save("slow.json")
        assert minutes(qp.Scenario.load("slow.json")) == pytest.approx(minutes(slow), rel=1e-12)
    with pytest.raises(qp.InputError, match=r"roads is a GeoDataFrame\. Save that to a file"):
        dry.changed("In memory", roads=TOWN.roads).save("slow.json")
    assert qp.Scenario.load("slow.json").name == "Slow"


def test_a_file_of_format_1_still_opens(dry):
    for file in Path(__file__).with_name("format_1").glob("*.json"):
        shutil.copy(file, ".")
    wet = qp.Scenario.load("wet.json")
    assert (wet.name, wet.base.name, wet.weight, wet.zones) == ("Wet season", "Dry season", "population", None)
    net = wet.network()
    speeds = net.roads().groupby("road_class")["speed_kmh"].max()
    assert (speeds["secondary"], speeds["track"], net.scene.provenance.closed_roads) == (45, 6, 1)
    assert net.field(wet.facilities).sources.status.tolist() == ["in a closed area", "ok", "ok"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:90], "damaged"),
        (lambda text: "[]", "not a QuickPath scenario"),
        (lambda text: text.replace('"format": 3', '"format": 4'), "Upgrade QuickPath"),
        (lambda text: text.replace('"trip"', '"tripp"'), "Did you mean 'trip'"),
        (lambda text: text.replace('"clinics.gpkg"', '{"__class__": "os.system"}'), "facilities must be a path"),
        (lambda text: text.replace('"settings"', '"based_on": "dry.json", "settings"'), "in a circle: dry.json → dry"),
        (lambda text: text.replace('"settings"', '"based_on": "gone.json", "settings"'), "gone.json, which does not"),
        (lambda text: text.replace("town.gpkg|layername=water", "lost.gpkg"), "takes obstacles from .*lost.gpkg"),
        (lambda text: text.replace("town.gpkg|layername=water", "/vsicurl/nowhere"), "only local files"),
        (lambda text: text.replace('"highway"', "\"open('ran', 'w')\""), "has no column"),
    ],
)
def test_a_faulty_file(dry, change, words):
    dry.save("dry.json")
    Path("dry.json").write_text(change(Path("dry.json").read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(qp.InputError, match=words):
        qp.Scenario.load("dry.json").network()
    assert not Path("ran").exists()


def test_results_carry_the_scenario(dry):
    field = dry.field()
    field.raster(200).to_file("minutes.tif")
    qp.write(field.isochrones([3], tolerance_m=20), "reach.gpkg")
    field.network.save("dry.qpn")
    with rasterio.open("minutes.tif") as raster:
        found = [raster.tags(), pyogrio.read_info("reach.gpkg")["layer_metadata"]]
    for metadata in (*found, qp.load("dry.qpn").roads().attrs):
        settings = json.loads(metadata["QUICKPATH_SETTINGS"])
        assert (metadata["QUICKPATH_SCENARIO"], settings["roads"], settings["trip"]) == (
            "Dry season",
            "town.gpkg (roads)",
            "one_ride",
        )


def test_a_collection_keeps_its_bases_by_name(dry, tmp_path):
    both = Scenarios().with_new("Dry", dry.settings).with_new("Wet", {**dry.settings, "speed_factor": 0.5}, "Dry")
    both = both.with_edited("Dry", "Sunny", {**dry.settings, "trip": "walk", "speed_factor": 2})
    wet = Scenarios.from_text(both.to_text(str(tmp_path)), str(tmp_path / "moved")).get("Wet")
    assert (wet.base.name, wet.trip, wet.speed_factor) == ("Sunny", "walk", 0.5)
    assert Path(wet.facilities) == tmp_path / "moved" / "study" / "clinics.gpkg"
    [alone] = both.without("Sunny").members
    assert alone.base is None and alone.settings == both.get("Wet").settings and both.unused_name("Wet") == "Wet 2"
    with pytest.raises(qp.InputError, match="already"):
        both.with_edited("Wet", "Sunny", {})
    with pytest.raises(qp.InputError, match="damaged"):
        Scenarios.from_text("{", "")
