"""The sample town as a planner's folder of files."""

import geopandas as gpd
import pytest
import shapely

import quickpath_core as qp
from quickpath_core.sample import CORNER, valley_town

TOWN = valley_town()
FLOOD = TOWN.clinics.geometry.iloc[0].buffer(250)


@pytest.fixture
def dry(tmp_path, monkeypatch):
    """A scenario whose files lie in the working folder."""
    (tmp_path / "study").mkdir()
    monkeypatch.chdir(tmp_path / "study")
    x, y = CORNER
    halves = [shapely.box(x - 500, y - 500, x + 2500, y + 5000), shapely.box(x + 2500, y - 500, x + 6000, y + 5000)]
    gpd.GeoDataFrame({"name": ["West", "East"]}, geometry=halves, crs=TOWN.roads.crs).to_file("districts.gpkg")
    gpd.GeoSeries([FLOOD], crs=TOWN.roads.crs).to_file("flood.gpkg")
    TOWN.clinics.assign(doctors=[3, 1, 1]).to_file("clinics.gpkg")
    for name in ("roads", "water", "homes"):
        getattr(TOWN, name).to_file("town.gpkg", layer=name)
    roads = {"road_class": "highway", "oneway": "oneway", "access": "access", "traffic": "typical"}
    study = {"facilities": "clinics.gpkg", "population": "town.gpkg|layername=homes", "weight": "population"}
    ground = {"obstacles": "town.gpkg|layername=water", "zones": "districts.gpkg", "zone_id": "name"}
    return qp.Scenario("Dry season", "town.gpkg|layername=roads", trip="one_ride", **roads, **study, **ground)
