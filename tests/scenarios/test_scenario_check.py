from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from planning_helpers import boxes, points
from scenes import CORNER, CRS
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.scenarios import editing

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")


def faulty():
    ends = [[(0, 0), (1000, 0)], [(1003, 0), (3080, 0)]]
    roads = gpd.GeoDataFrame({"kind": ["main", "odd"]}, geometry=shapely.linestrings(np.add(ends, CORNER)), crs=CRS)
    names = ["Ash", "Ash 2", "Flooded", "Offshore", "Remote", "Border post"]
    clinics = points([(100, 10), (110, 10), (2000, 300), (500, -900), (100, 1900), (3070, 0)], name=names)
    homes = points([(100, 100), (1500, 100), (500, -130), (2500, 1500)], people=[1, 2, 4, 8])
    land = boxes([(-100, -100, 2900, 2000)])
    return qp.Scenario(
        "Faulty",
        roads,
        trip="one_ride",
        road_class="kind",
        class_speeds={"main": 40},
        within=land,
        closures=boxes([(1900, 200, 2100, 400)]),
        land_cover=boxes([(-100, -100, 2900, 1000)], **{"class": ["grass"]}),
        cover_speeds="osm",
        facilities=clinics,
        population=homes,
        weight="people",
        zones=boxes([(-100, -100, 1000, 2000), (1000, -100, 2900, 2000)], name=["West", "East"]),
        zone_id="name",
    )


def test_each_fault_is_found_and_placed():
    check = faulty().check()
    placed = check.findings[check.findings.geometry.notna()]
    where = sorted(zip(placed["kind"], *(placed.get_coordinates() - CORNER).round().to_numpy().T.tolist(), strict=True))
    assert where == [
        ("closed facility", 2000, 300),
        ("doubled facility", 110, 10),
        ("facility far from a road", 100, 1900),
        ("facility off the land", 500, -900),
        ("facility off the land", 3070, 0),
        ("gap", 1002, 0),
        ("ground without data", 2500, 1500),
        ("outside every zone", 500, -130),
    ]
    for words in (
        "Warning: Flooded lies in a closed area, and serves nobody.",
        "Ash 2 stands at the same place as Ash",
        "Border post lies in an obstacle or outside the area, and counts from open ground",
        "Roads of a class with no speed ('odd')",
        "max_gap_m=3 would join them",
        "has no land cover",
        "East has 10 people",
        "4 people are in no zone. nearest_zone_m=",
    ):
        assert words in str(check)
    assert check.people["population"].tolist() == [1, 10, 4]


def test_the_people_off_a_coast_can_go_to_the_nearest_zone():
    scenario = faulty()
    offered = scenario.changed("Mended", nearest_zone_m=scenario.check().nearest_zone_m)
    assert offered.check().people["population"].tolist() == [5, 10] and offered.check().nearest_zone_m is None
    assert offered.coverage([60]).table()["population"].tolist() == [5, 10]
    assert scenario.changed("Too near", nearest_zone_m=20).coverage([60]).table()["population"].tolist() == [1, 10, 4]


def test_a_sound_scenario_has_no_warning(dry):
    check = dry.changed(dry.name, max_gap_m=3).check()
    assert check.warnings == 0 and str(check).startswith("Dry season: no warnings.")
    assert qp.Scenario("Bare", dry.roads, speed="speed_kmh").check().warnings == 0


def test_layers_are_recognised(dry):
    rasters = TOWN.write_terrain(".")
    TOWN.roads.drop(columns=["speed_kmh", "access"]).to_file("osm.gpkg")
    layers = [
        editing.Offered("Rivers", "rivers.gpkg", "lines"),
        editing.Offered("planet", "osm.gpkg", "lines"),
        editing.Offered("Villages", dry.population, "points", ["Population"]),
        editing.Offered("csb", "clinics.gpkg", "points"),
        editing.Offered("ESA_WorldCover", str(rasters["land_cover"]), "raster"),
        editing.Offered("Districts", "districts.gpkg", "polygons", ["name"]),
    ]
    assert editing.recognised(layers) == {
        **{"trip": "one_ride", "traffic": "typical", "roads": "osm.gpkg", "preset": "osm", "road_id": "fid"},
        **{"land_cover": str(rasters["land_cover"]), "cover_speeds": "worldcover", "obstacles": ["rivers.gpkg"]},
        **{"facilities": "clinics.gpkg", "population": dry.population, "weight": "Population"},
        **{"zones": "districts.gpkg", "zone_id": "name", "built_up": "auto"},
    }
    own = editing.going_with("roads", dry.roads, [])
    assert (own["preset"], own["speed"], own["access"]) == (None, "speed_kmh", "access")


def test_an_edit_changes_only_its_class(dry):
    dry = dry.changed("Empty roads", traffic="none")
    survey = editing.RoadSurvey.of(dry.settings)
    rows = editing.road_rows(dry.settings, survey.classes())
    assert {row.name: row.size for row in rows} == pytest.approx(
        (TOWN.roads.length / 1000).groupby(TOWN.roads["highway"]).sum().to_dict(), rel=1e-3
    )
    rows = [replace(row, own=12, factor=0.5) if row.name == "secondary" else row for row in rows]
    edited = dry.changed("Edited", **editing.road_settings(rows, has_preset=False), **editing.factor_setting(rows))
    before, after = (each.network().roads().groupby("road_class")["speed_kmh"].max() for each in (dry, edited))
    assert after.to_dict() == before.to_dict() | {"secondary": 6}
    again = {row.name: (row.own, row.factor) for row in editing.road_rows(edited.settings, survey.classes())}
    assert again["secondary"] == (12, 0.5)

    middle = TOWN.roads.geometry[4].interpolate(0.3, normalized=True)
    assert survey.road_at((middle.x, middle.y + 2), (middle.x, middle.y + 9), "EPSG:32632", []).line["id"] == 4
    assert survey.road_at((middle.x + 9000, middle.y), (middle.x + 9009, middle.y), "EPSG:32632", []) is None
    assert shapely.from_wkb(survey.shapes(["4"], "EPSG:32632"))[0].hausdorff_distance(TOWN.roads.geometry[4]) < 1e-6


def test_the_speeds_of_the_cover_and_an_accessmod_table(dry, tmp_path):
    settings = {**dry.settings, "land_cover": TOWN.write_terrain(".")["land_cover"], "cover_speeds": "worldcover"}
    rows = editing.cover_rows(settings, editing.cover_areas(settings["land_cover"], None))
    assert editing.cover_settings(settings, rows) == {} and "Trees" in [row.label for row in rows]
    with rasterio.open(settings["land_cover"]) as raster:
        assert sum(row.size for row in rows) == pytest.approx(shapely.box(*raster.bounds).area / 1e6, rel=0.002)
    table = editing.cover_settings(settings, [replace(row, own=1) if row.name == "10" else row for row in rows])
    assert ["10", "Trees", 1] in table["cover_speeds"]["rows"] and ["80", "Water", 0] in table["cover_speeds"]["rows"]

    file = tmp_path / "accessmod.csv"
    file.write_text("class,label,speed,mode\n10,Forest,2,WALKING\n30,Grass,4,WALKING\n1001,secondary,33,MOTORIZED\n")
    settings |= editing.from_accessmod(settings, file)
    assert editing.cover_rows(settings, {"10": 1})[0] == editing.SpeedRow("10", "Forest", 1, None, 2, "WALKING")
    roads = qp.Scenario("AccessMod", **settings).network().roads()
    assert set(roads["speed_kmh"][roads["road_class"] == "secondary"]) == {33}
