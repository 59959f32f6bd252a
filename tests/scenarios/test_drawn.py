"""What the panel adds to a scenario: sailings, ways along the roads, and known trips."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import quickpath_core as qp
from quickpath_core.sample import CORNER, valley_town
from quickpath_core.scenarios import editing

pytestmark = pytest.mark.filterwarnings("ignore::quickpath_core.report.QuickPathWarning")
CRS = "EPSG:32632"


def placed(*points):
    return [tuple(point) for point in np.add(points, CORNER).tolist()]


@pytest.fixture
def ferries():
    """Two ferries on the same course, and one with an interval."""
    course = shapely.LineString(placed((0, 0), (5000, 0)))
    lines = [course, course, shapely.LineString(placed((0, 900), (5000, 900)))]
    columns = {"highway": None, "route": "ferry", "name": ["A", "B", None], "interval": [None, None, "40"]}
    return gpd.GeoDataFrame(columns, geometry=lines, crs=CRS)


def rows_of(roads, given=None):
    return editing.ferry_rows(editing.RoadSurvey.of({"roads": roads, "preset": "osm"}).scene, given)


def test_sailings_stay_with_their_ferry_in_another_export(ferries, tmp_path):
    first, second, nameless = rows_of(ferries)
    assert (first.name, first.km, first.usual, nameless.name, nameless.usual) == ("A", 5, None, "No name (2)", 20)
    setting = editing.ferry_setting([first.with_sailings("per_week", 2), second, nameless.with_sailings("per_day", 3)])

    ferries[::-1].to_crs(4326).to_file(tmp_path / "roads.gpkg")
    qp.Scenario("Boats", tmp_path / "roads.gpkg", preset="osm", **setting).save(tmp_path / "boats.json")
    scenario = qp.Scenario.load(tmp_path / "boats.json")
    np.testing.assert_array_equal(scenario.network().scene.ferries.wait_minutes, [120, np.nan, 2520])
    shown = rows_of(scenario.roads, scenario.ferry_wait_minutes)
    assert [row.sailings for row in shown] == [{"per_week": 2}, {}, {"per_day": 3}]

    filtered = qp.Network(ferries[1:], preset="osm", **setting)
    np.testing.assert_array_equal(filtered.scene.ferries.wait_minutes, [np.nan, 120])
    assert any("No ferry runs along" in note.message for note in filtered.report.warnings)


def test_a_way_keeps_to_the_roads_and_takes_no_ferry():
    roads = valley_town().roads
    survey = editing.RoadSurvey.of({"roads": roads, "speed": "speed_kmh", "road_class": "highway"})
    way = shapely.LineString(survey.ways.through(placed((5100, 1400), (4850, 3050)), CRS))
    assert shapely.union_all(roads[roads.kind != "ferry"].buffer(0.01)).covers(way)
    assert way.distance(roads.set_index("name").geometry["East bridge"]) == 0


@pytest.mark.parametrize(
    ("source", "built_up"), [({"highway": "residential"}, "auto"), ({"kind": "street"}, None)], ids=["osm", "own"]
)
def test_only_a_new_scenario_gets_built_up_ground(source, built_up, tmp_path):
    file = str(tmp_path / "roads.gpkg")
    gpd.GeoDataFrame([source], geometry=[shapely.LineString(placed((0, 0), (500, 0)))], crs=CRS).to_file(file)
    assert editing.recognised([editing.Offered("Roads", file, "lines")]).get("built_up") == built_up
    assert "built_up" not in editing.going_with("roads", file, [])


def test_a_changed_scenario_keeps_the_factor_of_its_known_trips():
    roads = gpd.GeoDataFrame({"kind": ["main"]}, geometry=[shapely.LineString(placed((0, 0), (10_000, 0)))], crs=CRS)
    start, end = placed((0, 0), (10_000, 0))
    trips = [{"start": start, "end": end, "minutes": 15}]
    dry = qp.Scenario("Dry", roads, road_class="kind", class_speeds={"main": 60}, known_trips=trips)
    wet = dry.changed("Wet", class_speeds={"main": 30})
    minutes = dry.network().path(start, end).minutes
    assert 11 < minutes < 15
    assert wet.network().path(start, end).minutes == pytest.approx(2 * minutes)
    assert wet.changed("Own trips", known_trips=list(trips)).network().path(start, end).minutes < 20
