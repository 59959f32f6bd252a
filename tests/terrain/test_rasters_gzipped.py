import gzip
import os
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import rasterio

import quickpath_core as qp
from quickpath_core.inputs.rasters import is_raster, open_raster, raster_files

HEIGHTS = np.arange(1200, dtype="int16").reshape(30, 40)
PLACE = rasterio.Affine(30, 0, 500_000, 0, -30, 5_200_000)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def packed(name, inner="plain.tif", driver="GTiff"):
    grid = (40, 30, 1, "EPSG:32632", PLACE, "int16")
    with rasterio.Env(GDAL_PAM_ENABLED="NO"), rasterio.open(inner, "w", driver, *grid) as raster:
        raster.write(HEIGHTS, 1)
    content = gzip.compress(Path(inner).read_bytes())
    os.remove(inner)
    Path(name).write_bytes(content)
    return name


def assert_is_read(path):
    before = sorted(os.listdir())
    with open_raster(path, "elevation") as raster:
        assert np.array_equal(raster.read(raster.whole), HEIGHTS) and raster.transform == PLACE.to_gdal()
        assert "32N" in raster.crs
    assert sorted(os.listdir()) == before
    assert Path(path).resolve() in [Path(file).resolve() for file in raster_files(path)]


@pytest.mark.parametrize("name", ["a.tif.gz", "A.TIF.GZ", "a.tif.gzip", "download.gz", "still_packed.tif"])
def test_a_gzipped_tiff_under_any_name(name):
    assert is_raster(packed(name))
    assert_is_read(name)


@pytest.mark.parametrize(("suffix", "driver"), [("asc", "AAIGrid"), ("bil", "EHdr"), ("img", "HFA"), ("gpkg", "GPKG")])
def test_other_formats_with_the_files_beside_them(suffix, driver):
    assert_is_read(packed(f"a.{suffix}.gz", f"a.{suffix}", driver))
    for side in [*Path().glob("*.prj"), *Path().glob("*.hdr")]:
        Path(f"{side}.gz").write_bytes(gzip.compress(side.read_bytes()))
        side.unlink()
    assert_is_read(f"a.{suffix}.gz")


def test_in_archives():
    with zipfile.ZipFile("tiles.zip", "w") as archive:
        archive.write(packed("a.tif.gz"))
    Path("a.tif").write_bytes(gzip.decompress(Path("a.tif.gz").read_bytes()))
    with tarfile.open("tiles.tar.gz", "w:gz") as archive:
        archive.add("a.tif", "./folder/a.tif")
    for path in ("tiles.zip", "tiles.tar.gz"):
        assert is_raster(path)
        assert_is_read(path)


def test_a_gzipped_vector_is_no_raster_and_a_cut_download_says_so():
    Path("people.geojson.gz").write_bytes(gzip.compress(b'{"type": "FeatureCollection", "features": []}'))
    assert not is_raster("people.geojson.gz")
    file = Path(packed("a.asc.gz", "a.asc", "AAIGrid"))
    file.write_bytes(file.read_bytes()[:-500])
    with pytest.raises(qp.InputError, match=r"a\.asc\.gz cannot be unpacked .* Download it again"):
        assert_is_read("a.asc.gz")
