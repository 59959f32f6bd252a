"""The editor guesses only on firm evidence, and the check notices a raster in the wrong role."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from study_folder import TOWN, dry  # noqa: F401

import quickpath_core as qp
from quickpath_core.sample import CORNER
from quickpath_core.scenarios import editing

# ruff: noqa: F811
pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.QuickPathWarning")
TENS = [10, 20, 30, 40, 50, 80, 90, 100]


def raster(path, values, cell_m=100, **tags):
    values = np.asarray(values, dtype="float32")
    place = rasterio.Affine(cell_m, 0, CORNER[0] - 500, 0, -cell_m, CORNER[1] + 5000)
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, "EPSG:32632", place, "float32") as file:
        file.write(values, 1)
        file.update_tags(**tags)
    return str(path)


@pytest.mark.parametrize(
    ("name", "classes", "table"),
    [
        ("36M_20230101-20240101.tif", [1, 2, 4, 5, 7, 8, 11], None),  # Esri's
        ("MCD12Q1.061_LC_Type1_doy2019001.tif", range(1, 18), None),
        ("brasil_coverage_2022.tif", [3, 4, 12, 15, 24, 33, 39], None),  # MapBiomas's
        ("LCFM_LCM-10_V100_2020_N45E006_MAP.tif", TENS, None),
        ("Copernicus land cover.tif", TENS, None),
        ("clipped.tif", TENS, None),
        ("clipped.tif", [11, 21, 41, 90, 95], None),  # NLCD's
        ("clipped.tif", [111, 112, 121], None),  # CORINE's towns, or Copernicus's forests
        ("CLMS_CLCplus_RASTER_2021_010m.tif", range(1, 12), None),
        ("CLC+ 2021.tif", range(1, 12), None),
        ("worldcover_reclassified.tif", [1, 2, 3], None),
        ("ESA_WorldCover_10m_2021_v200_S12E042_Map.tif", [0, *TENS], "worldcover"),
        ("clipped.tif", [*TENS, 95], "worldcover"),
        ("PROBAV_LC100_global_v3.0.1_2019-nrt_Discrete-Classification-map.tif", [20, 30, 40, 80], "copernicus"),
        ("clipped.tif", [20, 40, 80, 112, 126], "copernicus"),
        ("U2018_CLC2018_V2020_20u1.tif", [2, 12, 23, 41], "corine"),
        ("clipped.tif", [112, 211, 311, 512], "corine"),
    ],
)
def test_a_table_of_speeds_needs_firm_evidence(tmp_path, name, classes, table):
    source = raster(tmp_path / name, [list(classes)])
    settings = editing.recognised([editing.Offered("Land cover", source, "raster")])
    assert settings["land_cover"] == source and settings.get("cover_speeds") == table
    rows = editing.cover_rows(settings, editing.cover_areas(source, None))
    assert {row.name for row in rows if row.lacks_speed} == {str(each) for each in classes if not (table and each)}


def test_the_title_of_a_layer_or_in_its_file_is_evidence(tmp_path):
    titled = raster(tmp_path / "a.tif", [TENS], title="ESA WorldCover product at 10m resolution for year 2021")
    assert editing.going_with("land_cover", titled, [])["cover_speeds"] == "worldcover"
    layer = editing.Offered("WorldCover", raster(tmp_path / "b.tif", [TENS]), "raster")
    assert editing.recognised([layer])["cover_speeds"] == "worldcover"


def test_a_table_for_another_product_gets_a_warning(dry):
    cover = raster("LCFM_LCM-10_V100_2020_N45E006_MAP.tif", np.full((60, 70), 100))
    with pytest.warns(qp.QuickPathWarning, match="seems to be Copernicus's land cover of 10 m"):
        dry.network(land_cover=cover, cover_speeds="worldcover")


@pytest.mark.parametrize(
    ("title", "kind", "roles"),
    [
        ("population__demo", "raster", {"population"}),
        ("mwi_ppp_2020_constrained", "raster", {"population"}),
        ("demand", "raster", set()),
        ("Popayan_DEM30", "raster", {"elevation"}),
        ("CopDEM", "raster", {"elevation"}),
        ("ASTGTMV003_N47E009_dem", "raster", {"elevation"}),
        ("Élévation", "raster", {"elevation"}),
        ("dem_hillshade", "raster", set()),
        ("canopy_height", "raster", set()),
        ("Tree cover", "raster", set()),
        ("Coverage", "raster", set()),
        ("Watersheds", "polygons", set()),
        ("Lake Victoria districts", "polygons", {"zones"}),
        ("Flood zones", "polygons", set()),
        ("gis_osm_waterways_free_1", "lines", {"obstacles"}),
        ("Contours", "lines", set()),
        ("Railroads", "lines", set()),
        ("Village clinics", "points", {"facilities"}),
    ],
)
def test_a_role_needs_a_whole_word(title, kind, roles):
    assert editing.recognised([editing.Offered(title, "layer", kind)]).keys() - {"trip", "traffic"} == roles


def test_a_class_of_road_that_no_table_knows_lacks_a_speed(dry):
    TOWN.roads.replace({"highway": {"track": "piste"}}).to_file("own.gpkg")
    settings = {"roads": "own.gpkg", "road_class": "highway"}
    rows = editing.road_rows(settings, editing.RoadSurvey.of(settings).classes())
    [unknown] = [row for row in rows if row.lacks_speed]
    assert unknown.name == "piste" and not replace(unknown, own=10).lacks_speed
    edited = [replace(row, own=33) if row.name == "secondary" else row for row in rows]
    settings |= editing.road_settings(edited, has_preset=False)
    rows = editing.road_rows(settings, editing.RoadSurvey.of(settings).classes())
    assert [row.name for row in rows if row.lacks_speed] == ["piste"]


def doubts(dry, **settings):
    findings = dry.changed("Hills", weight=None, cell_size_m=200, **settings).check().findings
    return findings.message[(findings.kind == "people as heights") & findings.warning].tolist()


def test_the_check_notices_people_as_heights(dry):
    files = TOWN.write_terrain(".")
    smooth = 20 + 15 * np.outer(np.sin(np.arange(55) / 9), np.cos(np.arange(65) / 7))  # as WorldPop's rasters are
    people = raster("a.tif", smooth)
    for elevation, population, sign in [
        (people, people, "it is also the population"),
        (raster("b.tif", smooth * 1.1), people, "its values rise and fall with the population"),
        (raster("population__demo.tif", smooth), None, "its name or its description says so"),
        (shutil.copy(files["population"], "c.tif"), None, "its values jump from cell to cell"),
    ]:
        [doubt] = doubts(dry, elevation=elevation, population=population)
        assert f"seems to hold people, not heights: {sign}." in doubt
    assert doubts(dry, elevation=files["elevation"], population=files["population"]) == []
    assert doubts(dry, elevation=raster("delta.tif", 40 - smooth), population=people) == []
