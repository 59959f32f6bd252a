"""Opening rasters and reading them by window."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from raster_files import UTM, write_raster

from quickpath_core import InputError
from quickpath_core.inputs.rasters import Window, is_raster, open_raster
from quickpath_core.model.frame import Frame, as_wkt

VALUES = np.arange(20, dtype=np.int16).reshape(4, 5)
FRAME = Frame(as_wkt(UTM), as_wkt(UTM), (500_000, 5_000_000))


@pytest.fixture
def path(tmp_path):
    return write_raster(tmp_path / "a.tif", VALUES, 500_000, 5_000_040, 10, nodata=7, scale=0.5, offset=100, unit="ft")


def test_a_window_is_scaled_and_has_nan_for_nodata(path):
    with open_raster(path, "elevation") as raster:
        assert (raster.shape, raster.unit, raster.nodata, raster.dtype) == ((4, 5), "ft", 7, np.int16)
        np.testing.assert_array_equal(raster.read(Window(1, 1, 2, 2)), [[103, np.nan], [105.5, 106]])
        strips = [raster.read(strip) for strip in raster.whole.strips(15)]
        assert [len(strip) for strip in strips] == [3, 1]
        np.testing.assert_array_equal(np.vstack(strips), raster.read(raster.whole))


def test_pixels_and_windows_in_local_metres(path):
    with open_raster(path, "elevation") as raster:
        np.testing.assert_allclose(raster.to_local(np.array([[0.5, 0.5]]), FRAME), [[5, 35]])
        np.testing.assert_allclose(raster.to_pixels(np.array([[5.0, 35.0]]), FRAME), [[0.5, 0.5]])
        assert raster.window_over((12, 12, 28, 18), FRAME, margin=0) == Window(2, 1, 1, 2)
        assert raster.window_over((-900, -900, 900, 900), FRAME) == raster.whole
        assert raster.window_over((900, 900, 990, 990), FRAME).cells == 0


def test_longitudes_from_0_to_360(tmp_path):
    frame = Frame(as_wkt("EPSG:32617"), as_wkt("EPSG:32617"), (500_000, 0))  # 81° west, on the equator
    with open_raster(write_raster(tmp_path / "a.tif", VALUES, 277, 2, 1, crs="EPSG:4326"), "elevation") as raster:
        np.testing.assert_allclose(raster.to_pixels(np.zeros((1, 2)), frame), [[2, 2]])


def test_rasters_are_told_from_layers(path, tmp_path):
    layer = gpd.GeoDataFrame(geometry=[shapely.box(0, 0, 1, 1)], crs=UTM)
    layer.to_file(tmp_path / "a.gpkg")
    (tmp_path / "a.tif").rename(tmp_path / "a.grid")
    assert is_raster(tmp_path / "a.grid")
    assert not any(map(is_raster, [layer, tmp_path / "a.gpkg", "a.csv", "a.gpkg|layername=a", None]))


def test_what_cannot_be_read_is_refused(tmp_path):
    (tmp_path / "text.tif").write_text("not a raster")
    for source, words in [
        (tmp_path / "none.tif", "does not exist"),
        (tmp_path / "text.tif", "cannot be read as a raster"),
        (write_raster(tmp_path / "a.tif", VALUES, 10, 10, 2, crs=None), "has no CRS"),
        (VALUES, "not a ndarray"),
    ]:
        with pytest.raises(InputError, match=words), open_raster(source, "elevation"):
            pass
