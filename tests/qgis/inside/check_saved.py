"""Matrices, saved networks and indexes."""

import shutil

import numpy as np
import pytest
from qgis.core import QgsFeatureRequest, QgsProcessingException, QgsVectorLayer
from support import TEMPORARY, TRIP, Log, at, beside_the_road, column, memory, one_road, run


@pytest.fixture
def homes(town):
    return QgsVectorLayer(town.homes).materialize(QgsFeatureRequest().setLimit(12))


@pytest.mark.parametrize("geometry", [0, 1, 2])
def test_matrix(town, homes, geometry):
    ends = {"START_POINTS": homes, "END_POINTS": town.clinics, "END_ID_FIELD": "name"}
    layer = run("matrix", GEOMETRY=geometry, **ends, **town.options)["OUTPUT"]
    starts = town.data.homes[:12]
    clinics = town.data.clinics
    expected = town.network.paths(starts.iloc[np.arange(36) // 3], clinics.iloc[np.arange(36) % 3])
    assert column(layer, "minutes") == pytest.approx(expected["minutes"].tolist(), rel=1e-9)
    assert column(layer, "origin_id") == (np.arange(36) // 3 + 1).tolist()
    assert column(layer, "destination_id") == clinics["name"].tolist() * 12
    assert layer.isSpatial() == bool(geometry)
    if geometry:
        straight = [start.distance(end) for start in starts.geometry for end in clinics.geometry]
        lengths = [row.geometry().length() for row in layer.getFeatures()]
        assert lengths == pytest.approx(straight if geometry == 1 else expected["length_m"].tolist())


@pytest.mark.parametrize("geometry", [0, 1, 2])
def test_the_nearest_within_a_cut_off(tmp_path, geometry):
    starts = memory("Point", [("Point(0 5000)", "01"), ("Point(0 100)", "02"), (None, "03")], "code:string")
    ends = memory("Point", [("Point(0 300)",), ("Point(0 200)",)])
    options = {"NEAREST": 1, "MAX_MINUTES": 10, "GEOMETRY": geometry, "OUTPUT": str(tmp_path / "matrix.gpkg")}
    file = run("matrix", INPUT=one_road(), START_POINTS=starts, START_ID_FIELD="code", END_POINTS=ends, **options)[
        "OUTPUT"
    ]
    assert column(file, "origin_id") == ["01", "02", "03"]
    assert column(file, "destination_id") == [None, 2, None]
    assert column(file, "minutes") == [None, pytest.approx(1.2), None]


def test_every_algorithm_takes_a_saved_network(tmp_path, log):
    saved = run("prepare", INPUT=one_road(), DEFAULT_SPEED=20, OUTPUT=str(tmp_path / "road.qpn"))["OUTPUT"]
    result = run("path", NETWORK=saved, **TRIP)
    assert result["TRAVEL_MINUTES"] == pytest.approx(beside_the_road(20), rel=1e-9)
    assert result["OUTPUT"].crs().authid() == "EPSG:32632"
    places = memory("Point", [("Point(100 100)",), ("Point(900 100)",)])
    for name in ("paths", "nearest", "matrix", "isochrones", "catchments", "pathmap", "graph"):
        assert run(name, log, NETWORK=saved, START_POINTS=places, END_POINTS=places)["OUTPUT"].featureCount() > 0
    for name, suffix in [("raster", ".tif"), ("index", ".qpi"), ("prepare", ".qpn")]:
        assert run(name, NETWORK=saved, START_POINTS=places)["OUTPUT"].endswith(suffix)
    assert "Reusing" in log

    run("prepare", INPUT=one_road(), DEFAULT_SPEED=80, OUTPUT=saved)
    assert run("path", NETWORK=saved, **TRIP)["TRAVEL_MINUTES"] == pytest.approx(beside_the_road(80), rel=1e-9)


def test_misuses_of_a_saved_network(tmp_path):
    saved = run("prepare", INPUT=one_road(), OUTPUT=str(tmp_path / "road.qpn"))["OUTPUT"]
    assert run("path", NETWORK=saved, OFFROAD_SPEED=5, DEFAULT_DIRECTION=2, OSM_PRESET=False, **TRIP)
    with pytest.raises(QgsProcessingException, match=r"Clear or reset: Off-road speed \(km/h\)\."):
        run("path", NETWORK=saved, INPUT=one_road(), OFFROAD_SPEED=4, **TRIP)
    log = Log()
    assert run("path", log, NETWORK=saved, INPUT=one_road(), **TRIP) and "WARNING 'Roads'" in log
    with pytest.raises(QgsProcessingException, match="would overwrite an input"):
        run("prepare", NETWORK=saved, OUTPUT=saved)
    shutil.copy(saved, tmp_path / "road.qpi")
    with pytest.raises(QgsProcessingException, match="Run 'Build an index'"):
        run("queryindex", INDEX=str(tmp_path / "road.qpi"), **TRIP)
    cut = tmp_path / "cut.qpn"
    cut.write_bytes((tmp_path / "road.qpn").read_bytes()[:500])
    with pytest.raises(QgsProcessingException, match=r"cut\.qpn") as error:
        run("path", NETWORK=str(cut), **TRIP)
    assert "Traceback" not in str(error.value)


@pytest.mark.parametrize("table", [0, 1])
def test_an_index_of_any_two_points(table):
    index = run("index", INPUT=one_road(), EPSILON=0.25, TABLE=table, OUTPUT=TEMPORARY)["OUTPUT"]
    starts = memory("Point", [("Point(100 100)", "a"), (None, "b")], "name:string")
    layer = run("queryindex", INDEX=index, START_POINTS=starts, END_POINT=at(900, 100), PATHS=True)["OUTPUT"]
    time, nothing = column(layer, "minutes")
    assert beside_the_road() * (1 - 1e-9) <= time <= beside_the_road() * 1.25 and nothing is None
    assert column(layer, "name") == ["a", "b"]
    assert [row.hasGeometry() for row in layer.getFeatures()] == [True, False]
    assert run("path", NETWORK=index, **TRIP)["TRAVEL_MINUTES"] == pytest.approx(beside_the_road(), rel=1e-9)


def test_an_index_with_a_fixed_destination(town, homes):
    index = run("index", EPSILON=0.1, END_POINT=town.trip["END_POINT"], **town.options)["OUTPUT"]
    layer = run("queryindex", INDEX=index, START_POINTS=homes)["OUTPUT"]
    ratio = np.array(column(layer, "minutes")) / town.network.paths(town.data.homes[:12], town.data.end)["minutes"]
    assert ratio.between(1 - 1e-9, 1.1).all()
    with pytest.raises(QgsProcessingException, match="fixed destination"):
        run("queryindex", Log(), INDEX=index, START_POINTS=homes, END_POINTS=homes)


def test_a_matrix_too_large_for_a_temporary_layer_is_refused():
    places = memory("Point", [(f"Point({x} 100)",) for x in range(3000)])
    with pytest.raises(QgsProcessingException, match=r"9,000,000 rows .* Save it to a file"):
        run("matrix", INPUT=one_road(), START_POINTS=places, END_POINTS=places)
