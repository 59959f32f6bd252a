"""Land cover and elevation as QGIS layers, each with a time that is worked out by hand."""

import math
import os
import time

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsRasterLayer,
    QgsRasterRange,
    QgsSingleBandGrayRenderer,
)
from support import TEMPORARY, Log, X, Y, add, at, column, memory, one_road, run

WALK = 3
WORLDCOVER = 1
OSM = 2
KMH = 3
ACROSS = {"START_POINT": at(500, 100), "END_POINT": at(500, 600), "TRIP": WALK}  # 6 minutes at 5 km/h on the flat
NORTH = np.repeat(np.arange(975, -500, -50.0), 40).reshape(30, 40)  # of each cell's centre, in metres from the road


def raster(file, values, *, with_crs=True):
    dataset = gdal.GetDriverByName("GTiff").Create(str(file), 40, 30, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((X - 500, 50, 0, Y + 1000, 0, -50))
    if with_crs:
        crs = osr.SpatialReference()
        crs.ImportFromEPSG(32632)
        dataset.SetProjection(crs.ExportToWkt())
    dataset.WriteRaster(0, 0, 40, 30, np.broadcast_to(values, NORTH.shape).astype("float32").tobytes())
    del dataset
    time.sleep(0.06)  # a file that was written this instant is not trusted to show its next change
    return str(file)


def minutes(log=None, **options):
    return run("path", log, INPUT=one_road(), TERRAIN_CELL_SIZE=25, **ACROSS, **options)["TRAVEL_MINUTES"]


def test_a_slope(tmp_path, log):
    hill = add(QgsRasterLayer(raster(tmp_path / "hill.tif", 500 + 0.2 * NORTH), "hill"))
    result = run(
        "path", log, INPUT=one_road(), ELEVATION=hill.id(), TERRAIN_CELL_SIZE=25, OUTPUT_PROFILE=TEMPORARY, **ACROSS
    )
    assert result["TRAVEL_MINUTES"] == pytest.approx(6 * math.exp(3.5 * 0.2), rel=0.005)
    assert column(result["OUTPUT"], "ascent_m") == pytest.approx([100], rel=0.005)
    assert column(result["OUTPUT_PROFILE"], "height_m")[-1] == pytest.approx(620, rel=0.001)
    assert "For travel on foot, over terrain in cells of 25 m:" in log and "100 m up and 0 m down" in log
    with pytest.raises(QgsProcessingException, match="inside an obstacle"):
        minutes(ELEVATION=hill.id(), MAX_SLOPE=5, MAX_MOVE=1)


def test_land_cover_as_a_raster_or_as_polygons(tmp_path):
    table = tmp_path / "scenario.csv"
    table.write_text("class,label,speed,mode\n7,forest,2.5,WALKING\n")
    assert minutes(LAND_COVER=raster(tmp_path / "kmh.tif", 2), COVER_SPEEDS=KMH) == pytest.approx(15, rel=0.005)
    classes = raster(tmp_path / "classes.tif", 7)
    assert minutes(LAND_COVER=classes, COVER_SPEEDS_TABLE=str(table)) == pytest.approx(12, rel=0.005)
    shape = "Polygon((-900 350, 1900 350, 1900 900, -900 900, -900 350))"
    wood = memory("Polygon", [(shape, 7, "forest")], "code:integer landuse:string")
    by_table = minutes(LAND_COVER_POLYGONS=wood, COVER_CLASS_FIELD="code", COVER_SPEEDS_TABLE=str(table))
    assert by_table == pytest.approx(3 + 6, rel=0.005)
    assert minutes(LAND_COVER_POLYGONS=wood, COVER_SPEEDS=OSM) > 6.5
    with pytest.raises(QgsProcessingException, match="'Land cover raster' needs 'Land cover speeds'"):
        minutes(LAND_COVER=classes)


def test_speeds_that_are_left_after_clearing_the_land_cover(log):
    assert minutes(log, COVER_SPEEDS=WORLDCOVER) == pytest.approx(6, rel=0.005)
    assert "WARNING 'Land cover speeds' has no effect" in log


def test_a_changed_raster_or_tile_is_read_again(tmp_path):
    tile = tmp_path / "tile.tif"
    mosaic = str(tmp_path / "mosaic.vrt")
    gdal.BuildVRT(mosaic, [raster(tile, 2)]).FlushCache()
    mosaic = add(QgsRasterLayer(mosaic, "mosaic")).id()
    for kmh in (2, 3):
        raster(tile, kmh)
        for cover in (str(tile), mosaic):
            first = Log()
            second = Log()
            for log in (first, second):
                assert minutes(log, LAND_COVER=cover, COVER_SPEEDS=KMH) == pytest.approx(30 / kmh, rel=0.005)
            assert "Reusing" not in first and "Reusing" in second


def test_what_only_the_project_knows_of_a_raster(tmp_path):
    layer = add(QgsRasterLayer(raster(tmp_path / "bare.tif", 2, with_crs=False), "bare"))
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:32632"))
    assert minutes(LAND_COVER=layer.id(), COVER_SPEEDS=KMH) == pytest.approx(15, rel=0.005)
    layer.dataProvider().setUserNoDataValue(1, [QgsRasterRange(2, 2)])
    with pytest.raises(QgsProcessingException, match="no-data value that only this project knows"):
        minutes(LAND_COVER=layer.id(), COVER_SPEEDS=KMH)


def test_maps_a_saved_network_and_refusals(tmp_path):
    cover = raster(tmp_path / "kmh.tif", 2)
    terrain = {"INPUT": one_road(), "LAND_COVER": cover, "COVER_SPEEDS": KMH, "TERRAIN_CELL_SIZE": 25, "TRIP": WALK}
    saved = run("prepare", OUTPUT=str(tmp_path / "terrain.qpn"), **terrain)["OUTPUT"]
    source = {"START_POINT": at(500, 500)}
    reach = run("isochrones", NETWORK=saved, MINUTES="9", **source)["OUTPUT"]
    assert column(reach, "area_km2") == pytest.approx([math.pi * 0.3**2], rel=0.03)
    grid = gdal.Open(run("raster", CELL_SIZE=100, **source, **terrain)["OUTPUT"])
    assert grid.GetGeoTransform()[1] == 100
    with pytest.raises(QgsProcessingException, match="would overwrite an input"):
        run("raster", OUTPUT=cover, **source, **terrain)
    with pytest.raises(QgsProcessingException, match=r"'Terrain cell size \(m\)' = 0.001 is too fine"):
        run("raster", **source, **{**terrain, "TERRAIN_CELL_SIZE": 0.001})
    with pytest.raises(QgsProcessingException, match=r"(?i)catchments|isochrones"):
        run("pathmap", NETWORK=saved, **source)


def test_an_unticked_no_data_value_is_a_value(tmp_path):
    file = raster(tmp_path / "kmh.tif", np.where(abs(NORTH - 350) < 100, 2, 5))
    dataset = gdal.Open(file, gdal.GA_Update)
    dataset.GetRasterBand(1).SetNoDataValue(2)
    del dataset
    speeds = add(QgsRasterLayer(file, "speeds"))
    speeds.dataProvider().setUseSourceNoDataValue(1, False)
    assert minutes(LAND_COVER=speeds.id(), COVER_SPEEDS=KMH) == pytest.approx(3.6 + 6, rel=0.005)


def test_the_band_that_a_layer_shows_is_read(tmp_path):
    bands = [raster(tmp_path / f"{kmh}.tif", kmh) for kmh in (2, 4)]
    gdal.BuildVRT(str(tmp_path / "both.vrt"), bands, separate=True).FlushCache()
    speeds = add(QgsRasterLayer(str(tmp_path / "both.vrt"), "speeds"))
    speeds.setRenderer(QgsSingleBandGrayRenderer(speeds.dataProvider(), 2))
    assert minutes(LAND_COVER=speeds.id(), COVER_SPEEDS=KMH) == pytest.approx(7.5, rel=0.005)


def test_a_flood_map_and_a_table_of_slopes(tmp_path):
    with pytest.raises(QgsProcessingException, match="lies in a closed area"):
        minutes(CLOSURES_RASTER=raster(tmp_path / "flood.tif", NORTH > 300))
    (tmp_path / "curve.csv").write_text("slope_percent,kmh\n-40,4\n0,4\n40,2\n")
    hill = {"ELEVATION": raster(tmp_path / "hill.tif", 500 + 0.2 * NORTH), "SLOPE_CURVE": 0}
    assert minutes(**hill, SLOPE_CURVE_TABLE=str(tmp_path / "curve.csv")) == pytest.approx(8, rel=0.005)


def test_a_long_run_says_which_search_ran_and_how_to_get_the_quicker_one(tmp_path, monkeypatch):
    from quickpath.processing_provider import job, libraries

    monkeypatch.setattr(job, "LONG_RUN_S", 0)
    log = Log()
    has_numba = os.environ["QUICKPATH_VERSION"] == "system"
    speeds = raster(tmp_path / "kmh.tif", 4)
    run("path", log, LAND_COVER=speeds, COVER_SPEEDS=KMH, START_POINT=at(300, 100), END_POINT=at(300, 600))
    assert ("The compiled search ran" in log, libraries.INSTALL in log) == (has_numba, not has_numba), log
