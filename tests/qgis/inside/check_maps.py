"""The five map algorithms give the library's answers, with the user's ids, and a legend."""

import numpy as np
import processing
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer
from quickpath.processing_provider import styles
from support import TEMPORARY, X, Y, at, column, memory, one_road, run


@pytest.fixture
def sources(town):
    return {**town.options, "START_POINTS": town.clinics, "START_ID_FIELD": "name"}


def load(name, **parameters):
    """The main output, as the project shows it."""
    result = processing.runAndLoadResults(f"quickpath:{name}", {"OUTPUT": TEMPORARY, **parameters})
    (layer,) = QgsProject.instance().mapLayers().values()
    return layer, result


def legend(layer):
    return [item.label() for item in layer.renderer().legendSymbolItems()]


def areas(layer):
    assert all(row.geometry().isGeosValid() for row in layer.getFeatures())
    return [row.geometry().area() for row in layer.getFeatures()]


@pytest.mark.parametrize(("choice", "direction"), [(0, "from"), (1, "to")])
def test_nearest(town, sources, log, choice, direction):
    more = {"OUTPUT_PATHS": TEMPORARY, "OUTPUT_SHARES": TEMPORARY, "OUTPUT_NON_ROUTABLE": TEMPORARY}
    options = {"TRAVEL_DIRECTION": choice, "DELAY_FIELD": "delay_minutes", "MAX_MINUTES": 8, "MINUTES": "2,5; 6"}
    result = run("nearest", log, END_POINTS=town.homes, POPULATION_FIELD="population", **sources, **options, **more)
    clinics = town.data.clinics.set_index("name")
    homes = town.data.homes
    expected = town.network.field(clinics, direction, "delay_minutes", 8).at(homes)
    times = np.array(column(result["OUTPUT"], "minutes"), dtype=float)
    np.testing.assert_allclose(times, expected["minutes"], rtol=1e-9)
    assert 0 < result["OUTPUT_NON_ROUTABLE"].featureCount() == column(result["OUTPUT"], "minutes").count(None)
    names = [name if isinstance(name, str) else None for name in expected["source_id"]]
    assert column(result["OUTPUT"], "source_id") == names
    assert column(result["OUTPUT_PATHS"], "destination_id" if choice else "origin_id") == names
    assert column(result["OUTPUT"], "population") == homes["population"].tolist()
    shares = [homes["population"][times <= limit].sum() / homes["population"].sum() for limit in (2.5, 6)]
    assert column(result["OUTPUT_SHARES"], "share") == pytest.approx(shares)
    assert f"({shares[1]:.1%})" in log


def test_nearest_keeps_polygons_and_shows_what_was_not_reached():
    schools = memory("Polygon", [("Polygon((-10 90, 10 90, 10 110, -10 110, -10 90))",), (None,)])
    layer, _ = load("nearest", INPUT=one_road(), END_POINTS=schools, START_POINT=at(0, 600), DELAY_MINUTES=1)
    assert column(layer, "minutes") == [pytest.approx(7), None]
    assert next(layer.getFeatures()).geometry().area() == pytest.approx(400)
    assert legend(layer)[-1] == "not reached" and legend(layer)[0].startswith("0 – ")


def test_raster(town, sources):
    layer, result = load("raster", CELL_SIZE=50, **sources)
    expected = town.network.field(town.data.clinics).raster(50)
    dataset = gdal.Open(result["OUTPUT"])
    times = dataset.GetRasterBand(1).ReadAsArray()
    np.testing.assert_allclose(times, expected.minutes, rtol=1e-6)
    reached = np.isfinite(expected.minutes)
    assert set(dataset.GetRasterBand(2).ReadAsArray()[reached]) == {0, 1, 2}
    assert layer.crs().authid() == "EPSG:32632"
    (grey_label, grey), *classes = layer.renderer().legendSymbologyItems()
    assert (grey_label, grey) == ("not reached", layer.renderer().nodataColor())
    assert all(label.endswith(" min") for label, _ in classes)


def test_a_rasters_extent_and_its_refusals(tmp_path):
    box = {"INPUT": one_road(), "START_POINT": at(0, 0), "EXTENT": f"{X},{X + 1000},{Y},{Y + 500} [EPSG:32632]"}
    dataset = gdal.Open(run("raster", CELL_SIZE=100, **box)["OUTPUT"])
    assert (dataset.RasterXSize, dataset.RasterYSize) == (10, 5)
    with pytest.raises(QgsProcessingException, match=r"Use 'Cell size \(m\)' = [\d.]+ or more, or smaller 'Extent'"):
        run("raster", CELL_SIZE=0.0001, OUTPUT=str(tmp_path / "huge.tif"), **box)
    assert not list(tmp_path.iterdir())


def test_isochrones(town, sources):
    layer, result = load("isochrones", MINUTES="3, 6", TOLERANCE_M=20, **sources)
    expected = town.network.field(town.data.clinics).isochrones([3, 6], tolerance_m=20)
    assert areas(layer) == pytest.approx(expected.area.tolist())
    assert legend(layer) == ["up to 3 min", "up to 6 min"]
    assert result["BOUNDARY_TOLERANCE_M"] == 20
    with pytest.raises(QgsProcessingException, match="takes numbers such as"):
        run("isochrones", MINUTES="five", **sources)


def test_rings_by_source(town, sources):
    options = {"MINUTES": "4, 5", "RINGS": True, "BY_SOURCE": True, "DELAY_FIELD": "delay_minutes", "TOLERANCE_M": 20}
    layer = run("isochrones", **sources, **options)["OUTPUT"]
    assert column(layer, "source_id") == column(layer, "name") == town.data.clinics["name"].repeat(2).tolist()
    assert column(layer, "from_minutes") == [0, 4] * 3
    assert layer.fields().names() == [
        "source_id",
        "minutes",
        "from_minutes",
        "input_fid",
        "name",
        "delay_minutes",
        "area_km2",
    ]


def test_catchments(town, sources):
    layer, _ = load("catchments", TOLERANCE_M=20, **sources)
    expected = town.network.field(town.data.clinics).catchments(tolerance_m=20)
    assert areas(layer) == pytest.approx(expected.area.tolist())
    assert column(layer, "source_id") == column(layer, "name") == expected["name"].tolist()
    assert legend(layer) == sorted(expected["name"])


def test_path_map(tmp_path):
    file = str(tmp_path / "cells.gpkg")
    layer, _ = load("pathmap", INPUT=one_road(), START_POINT=at(100, 50), TOLERANCE_M=5, OUTPUT=file)
    assert {"source", "road"} <= set(column(layer, "kind"))
    assert set(column(layer, "source_id")) == {1}
    assert sum(areas(QgsVectorLayer(file))) == pytest.approx(layer.extent().area())
    assert legend(layer)[0].endswith(" min")


@pytest.mark.parametrize("longest", [-1.7e308, 0, 0.1, 4, 60, 61, 50_000])
def test_the_legends_classes_cover_every_time(longest):
    breaks = styles._breaks(longest)
    assert breaks[0] == 0 and breaks[-1] >= longest and breaks == sorted(set(breaks)) and 3 <= len(breaks) <= 10
