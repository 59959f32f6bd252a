"""GeoTIFFs, by rasterio where it is installed and else by GDAL's bindings, as in QGIS."""

import importlib.util
import json

import numpy as np
import pytest
from test_atomic import contents, disk_full_after

import quickpath_core as qp
from quickpath_core.outputs.geotiff import write_geotiff
from quickpath_core.runtime.progress import Progress
from quickpath_core.sample import valley_town


@pytest.fixture(scope="module")
def raster():
    town = valley_town()
    field = qp.Network(town.roads, **town.options).field(town.clinics.set_index("name"))
    return field.raster(13)  # more than one tile each way, and the last ones partly filled


def read(path):
    """The bands, the geotransform and the metadata."""
    if importlib.util.find_spec("rasterio"):
        import rasterio

        with rasterio.open(path) as file:
            facts = {"tile": list(file.block_shapes[0]), "names": list(file.descriptions), "crs": file.crs.to_wkt()}
            return file.read(), file.transform.to_gdal(), facts | file.tags() | file.tags(ns="IMAGE_STRUCTURE")
    from osgeo import gdal

    file = gdal.Open(str(path))
    names = [file.GetRasterBand(band).GetDescription() for band in (1, 2)]
    facts = {"tile": file.GetRasterBand(1).GetBlockSize(), "names": names, "crs": file.GetProjection()}
    return file.ReadAsArray(), file.GetGeoTransform(), facts | file.GetMetadata() | file.GetMetadata("IMAGE_STRUCTURE")


def test_the_file_holds_the_raster(tmp_path, raster):
    (tmp_path / "out.tif.aux.xml").write_text("statistics of an earlier raster")
    write_geotiff(raster, tmp_path / "out.tif")
    assert list(contents(tmp_path)) == ["out.tif"]
    (minutes, source), transform, facts = read(tmp_path / "out.tif")
    assert min(raster.shape) > 256
    np.testing.assert_array_equal(minutes, raster.minutes.astype(np.float32))
    np.testing.assert_array_equal(np.isnan(source), np.isnan(minutes))
    assert transform == (raster.bounds[0], 13, 0, raster.bounds[3], 0, -13)
    assert (facts["tile"], facts["names"], facts["COMPRESSION"]) == ([256, 256], ["minutes", "source"], "DEFLATE")
    assert "32632" in facts["crs"]
    ids = json.loads(facts["SOURCE_IDS"])
    for name, point in valley_town().clinics[["name", "geometry"]].to_numpy():
        assert ids[int(source[int((transform[3] - point.y) / 13), int((point.x - transform[0]) / 13)])] == name


def test_cancel(tmp_path, raster):
    class Cancelled(RuntimeError):
        pass

    def cancel(fraction, message):
        if fraction > 0.5:
            raise Cancelled

    (tmp_path / "out.tif").write_text("old")
    with pytest.raises(Cancelled):
        write_geotiff(raster, tmp_path / "out.tif", Progress(cancel))
    assert contents(tmp_path) == {"out.tif": b"old"}


@pytest.mark.unix("limits the size of files with the module resource")
def test_full_disk(tmp_path, raster):
    write_geotiff(raster, tmp_path / "out.tif")
    before = contents(tmp_path)
    for room in (100, len(before["out.tif"]) // 2, len(before["out.tif"]) - 10):
        with pytest.raises(qp.InputError, match="Cannot write"), disk_full_after(room):
            write_geotiff(raster, tmp_path / "out.tif")
        assert contents(tmp_path) == before
