"""Unusual fills among heights, and the edges of a raster. The ground is 4 by 2 km, in cells of 100 m."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from grounds import placed
from raster_files import write_raster
from scenes import CORNER, at

import quickpath_core as qp

EAST = np.broadcast_to(100 * (np.arange(40) + 0.5), (20, 40))  # of the cells' centres
IN_BAND = abs(EAST - 2000) < 200
TRIP = at(1000, 1000), at(3000, 1000)


def tif(folder, values, name="grid.tif"):
    return write_raster(folder / name, values, CORNER[0], CORNER[1] + 2000, 100)


def test_a_walled_band_below_zero_is_a_void(tmp_path):
    ramp = (800 + EAST / 50).astype("float32")
    whole = qp.Network(None, elevation=tif(tmp_path, ramp, "whole.tif")).path(*TRIP).minutes
    with pytest.warns(qp.QuickPathWarning, match="height -200 .* taken as voids"):
        net = qp.Network(None, elevation=tif(tmp_path, np.where(IN_BAND, np.float32(-200), ramp)))
    assert net.path(*TRIP).minutes == pytest.approx(whole, rel=0.01)


def test_a_walled_summit_is_doubted(tmp_path):
    with pytest.warns(qp.QuickPathWarning, match="height 5000 .* nodata value"):
        qp.Network(None, elevation=tif(tmp_path, np.where(IN_BAND, 5000, 800 + EAST / 50).astype("float32")))


def test_a_walk_around_the_end_of_a_river_at_the_rim_is_doubted(tmp_path):
    road = placed([shapely.LineString([(100, 100), (900, 1900)])])
    net = qp.Network(road, land_cover=tif(tmp_path, (1 + IN_BAND).astype("uint8")), cover_speeds={1: 5, 2: 0})
    with pytest.warns(qp.QuickPathWarning, match="land cover"):
        net.path(*TRIP)


def test_web_mercator_that_is_cut_between_the_roads_is_refused(tmp_path):
    edge = 20_037_508.34
    world = write_raster(
        tmp_path / "w.tif", np.full((40, 40_000), 50, "int16"), -edge, -1_877_000, edge / 20_000, "EPSG:3857"
    )
    road = gpd.GeoDataFrame(geometry=[shapely.LineString([(179.98, -16.8), (-179.98, -16.8)])], crs=4326)
    with pytest.raises(qp.InputError, match="cut at 180°"):
        qp.Network(road, trip="walk", elevation=world)
