"""Paths and their options, on layers whose answers can be worked out by hand."""

import processing
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingException, QgsProject, QgsUnitTypes, QgsVectorLayer
from support import TEMPORARY, TRIP, WALKED, X, Y, at, beside_the_road, column, memory, minutes, one_road, run


def exactly(value):
    return pytest.approx(value, rel=1e-9)


def reprojected(layer, crs):
    parameters = {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": TEMPORARY}
    return processing.run("native:reprojectlayer", parameters)["OUTPUT"]


def test_a_path_and_its_legs():
    result = run("path", INPUT=one_road(), OUTPUT_LEGS=TEMPORARY, **TRIP)
    assert result["TRAVEL_MINUTES"] == exactly(278.9974874213 * 60 / 5000)
    assert column(result["OUTPUT"], "minutes") == [result["TRAVEL_MINUTES"]]
    assert result["TRAVEL_COST"] == exactly(278.9974874213 / 5000)
    line = next(result["OUTPUT"].getFeatures()).geometry()
    assert column(result["OUTPUT"], "length_m") == exactly([line.length()])
    assert line.asPolyline()[0].distance(X + 100, Y + 100) < 1e-6
    legs = result["OUTPUT_LEGS"]
    assert column(legs, "mode") == ["offroad", "road", "offroad"]
    assert column(legs, "road_id") == [None, 1, None]
    assert legs.fields().field("road_id").isNumeric()
    assert sum(column(legs, "minutes")) == exactly(result["TRAVEL_MINUTES"])


@pytest.mark.parametrize("project_crs", ["EPSG:4326", "EPSG:2263", "EPSG:3857"])
def test_the_projects_crs_and_units_change_no_time(project_crs):
    QgsProject.instance().setCrs(QgsCoordinateReferenceSystem(project_crs))
    QgsProject.instance().setDistanceUnits(QgsUnitTypes.DistanceUnit.DistanceMiles)
    bare = {"START_POINT": f"{X + 100},{Y + 100}", "END_POINT": f"{X + 900},{Y + 100}"}
    assert minutes(one_road()) == minutes(one_road(), **bare) == exactly(beside_the_road())


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "PROJ:+proj=tmerc +lon_0=9 +datum=WGS84 +units=us-ft"])
def test_roads_in_any_crs(crs):
    roads = reprojected(one_road(), QgsCoordinateReferenceSystem(crs))
    result = run("path", INPUT=roads, **TRIP)
    assert result["TRAVEL_MINUTES"] == pytest.approx(beside_the_road(), rel=0.005)
    assert result["OUTPUT"].crs() == roads.crs()


@pytest.mark.parametrize(
    ("kind", "wkt"),
    [
        ("MultiLineString", "MultiLineString((0 0, 500 0), (500 0, 1000 0))"),
        ("LineStringZM", "LineStringZM(0 0 5 1, 1000 0 900 2)"),
        ("CompoundCurve", "CompoundCurve((0 0, 1000 0), CircularString(1000 0, 1100 -100, 1000 -200))"),
    ],
)
def test_kinds_of_line(kind, wkt):
    assert minutes(memory(kind, [(wkt, 50), (None, 50)], "kmh:double")) == exactly(beside_the_road())


@pytest.mark.parametrize(
    ("value", "options", "kmh"),
    [
        ("30 mph", {}, 30 * 1.609344),
        ("30", {"SPEED_UNIT": 1}, 30 * 1.609344),
        (None, {"DEFAULT_SPEED": 20}, 20),
        ("0,25", {"SPEED_FIELD": None, "ALPHA_FIELD": "kmh"}, 20),
        ("track", {"SPEED_FIELD": None, "CLASS_FIELD": "kmh"}, 15),
    ],
)
def test_speeds(value, options, kmh):
    roads = memory("LineString", [("LineString(0 0, 1000 0)", value)], "kmh:string")
    assert minutes(roads, **options) == exactly(beside_the_road(kmh))


def test_the_report_reaches_the_log_on_every_run(log):
    roads = memory("LineString", [("LineString(0 0, 1000 0)", "brisk")], "kmh:string")
    minutes(roads)
    minutes(roads, log)
    assert "Reusing" in log and "brisk" in log


@pytest.mark.parametrize(
    ("code", "options", "open_to_us"),
    [
        ("yes", {}, True),
        ("-1", {}, False),
        (None, {"DEFAULT_DIRECTION": 1}, False),
        ("against", {"VALUE_BACKWARD": "against"}, False),
        ("-1", {"VALUE_FORWARD": "yes"}, True),  # as in the native tool: a value not named takes the default
        ("-1", {"VALUE_BOTH": "-1", "DEFAULT_DIRECTION": 1}, True),
    ],
)
def test_directions(code, options, open_to_us):
    roads = memory("LineString", [("LineString(0 0, 1000 0)", 50, code)], "kmh:double way:string")
    assert minutes(roads, DIRECTION_FIELD="way", **options) == exactly(beside_the_road() if open_to_us else WALKED)


def test_access_and_the_preset():
    assert minutes(one_road(), ACCESS=3) == exactly(WALKED)
    assert minutes(one_road(), ACCESS=2) == exactly((100 + 200 * 2**0.5) * 60 / 5000)
    for highway, expected in [("primary", beside_the_road(70)), ("motorway", WALKED)]:
        rows = [("LineString(0 0, 1000 0)", highway, "70")]
        roads = memory("LineString", rows, "HIGHWAY:string maxspeed:string")
        assert run("path", INPUT=roads, OSM_PRESET=True, **TRIP)["TRAVEL_MINUTES"] == exactly(expected)


def test_obstacles_from_several_layers_some_invalid_or_empty():
    lake = memory("Polygon", [("Polygon((400 -200, 600 -200, 600 400, 400 400, 400 -200))",)])
    bow_tie = memory("Polygon", [("Polygon((0 900, 100 1000, 100 900, 0 1000, 0 900))",)])
    around = (200 + 600 * 2**0.5) * 60 / 5000
    assert minutes(one_road(), ACCESS=3, OBSTACLES=lake) == exactly(around)
    more = [reprojected(lake, "EPSG:4326"), memory("Polygon", [])]
    assert minutes(one_road(), ACCESS=3, OBSTACLES=bow_tie, MORE_OBSTACLES=more) == pytest.approx(around, rel=1e-6)


MOAT = "Polygon((800 0, 1000 0, 1000 200, 800 200, 800 0), (850 50, 950 50, 950 150, 850 150, 850 50))"


def test_paths_keep_ids_fields_and_unreachable_rows(log, tmp_path):
    rows = [("Point(100 100)", "007", 5, "a"), ("Point(900 100)", "007", 5, "b"), (None, None, 6, "c")]
    starts = memory("Point", rows, "code:string fid:integer minutes:string")
    result = run(
        "paths",
        log,
        INPUT=one_road(),
        ACCESS=3,
        OBSTACLES=memory("Polygon", [(MOAT,)]),
        START_POINTS=starts,
        START_ID_FIELD="code",
        END_POINT=at(100, 600),
        OUTPUT=str(tmp_path / "paths.gpkg"),
        OUTPUT_NON_ROUTABLE=TEMPORARY,
    )
    assert column(result["OUTPUT"], "origin_id") == ["007", "007", None]
    assert column(result["OUTPUT"], "minutes") == [exactly(6), None, None]
    assert column(result["OUTPUT"], "input_fid") == [5, 5, 6]
    assert column(result["OUTPUT"], "input_minutes") == ["a", "b", "c"]
    assert column(result["OUTPUT_NON_ROUTABLE"], "minutes") == ["b", "c"]
    assert column(result["OUTPUT_NON_ROUTABLE"], "status") == column(result["OUTPUT"], "status")[1:]
    assert "WARNING 1 of 3 rows have no time: origin: no geometry" in log


def test_paths_to_a_layer_in_another_crs_and_row_by_row():
    ends = memory("Point", [("Point(900 100)", "far"), ("Point(100 200)", "near")], "name:string")
    result = run("paths", INPUT=one_road(), START_POINT=at(100, 100), END_POINTS=reprojected(ends, "EPSG:4326"))
    assert column(result["OUTPUT"], "minutes") == pytest.approx([beside_the_road(), 1.2], rel=1e-6)
    assert column(result["OUTPUT"], "name") == ["far", "near"]
    starts = memory("Point", [("Point(900 200)",), ("Point(100 400)",)])
    paired = run("paths", INPUT=one_road(), START_POINTS=starts, END_POINTS=ends)["OUTPUT"]
    assert column(paired, "minutes") == exactly([1.2, 2.4])


def test_graph(town):
    graph = run("graph", **town.options)["OUTPUT"]
    expected = town.network.to_geodataframe()
    assert graph.featureCount() == len(expected)
    assert sum(column(graph, "minutes")) == exactly(expected["minutes"].sum())
    assert set(column(graph, "mode")) == {"road", "offroad"}


def without_crs():
    roads = one_road()
    roads.setCrs(QgsCoordinateReferenceSystem())
    return roads


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda: {"INPUT": without_crs()}, "'road' has no CRS"),
        (lambda: {"SPEED_FIELD": "mph"}, "'road' has no field 'mph'. Its fields are: kmh"),
        (lambda: {"INPUT": memory("LineString", [])}, "has no features"),
        (lambda: {"INPUT": memory("Point", [("Point(0 0)",)])}, "holds points. Choose a layer of lines"),
        (lambda: {"INPUT": QgsVectorLayer("None", "list", "memory")}, "table without geometry"),
        (lambda: {"INPUT": None}, "Choose a road layer"),
        (lambda: {"INPUT": "no such.gpkg"}, "no such.gpkg"),
        (lambda: {"MORE_OBSTACLES": ["no such.gpkg"]}, "More obstacle layers|MORE_OBSTACLES"),
        (lambda: {"OBSTACLES": memory("Polygon", [(MOAT,)]), "ACCESS": 3}, "cannot be reached"),
        (lambda: {"OFFROAD_SPEED": 0}, "Off-road speed"),
        (lambda: {"CLASS_FIELD": "kmh", "CLASS_SPEEDS": "no such.csv"}, "no such.csv"),
    ],
)
def test_clear_errors(change, words):
    with pytest.raises(QgsProcessingException, match=words) as error:
        run("path", **{"INPUT": one_road(), **TRIP, **change()})
    assert "Traceback" not in str(error.value)


def test_each_end_is_a_layer_or_a_point():
    homes = memory("Point", [("Point(0 0)",)])
    with pytest.raises(QgsProcessingException, match="neither is set"):
        run("paths", INPUT=one_road(), START_POINTS=homes)
    with pytest.raises(QgsProcessingException, match="not both"):
        run("paths", INPUT=one_road(), START_POINTS=homes, **TRIP)
