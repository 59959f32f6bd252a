"""Small rasters for tests, written by rasterio where it is installed and else by GDAL's bindings, as in QGIS."""

import importlib.util

import numpy as np
from pyproj import CRS

UTM = "EPSG:32632"


def write_raster(path, values, west, north, cell, crs=UTM, nodata=None, scale=1, offset=0, unit=None):
    """`values` is (rows, columns) or (bands, rows, columns). Returns the path as text."""
    bands = np.asarray(values).reshape(-1, *np.shape(values)[-2:])
    count, height, width = bands.shape
    wkt = CRS(crs).to_wkt() if crs else None
    if importlib.util.find_spec("rasterio"):
        import rasterio

        transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
        with rasterio.open(path, "w", "GTiff", width, height, count, wkt, transform, bands.dtype, nodata) as file:
            file.write(bands)
            file.scales = [scale] * count
            file.offsets = [offset] * count
            file.units = [unit or ""] * count
        return str(path)
    from osgeo import gdal

    kind = gdal.GDT_Byte if bands.dtype == np.uint8 else gdal.GetDataTypeByName(bands.dtype.name)
    file = gdal.GetDriverByName("GTiff").Create(str(path), width, height, count, kind)
    file.SetGeoTransform((west, cell, 0, north, 0, -cell))
    file.SetProjection(wkt or "")
    file.WriteRaster(0, 0, width, height, bands.tobytes())
    band = file.GetRasterBand(1)
    band.SetScale(scale), band.SetOffset(offset), band.SetUnitType(unit or "")
    if nodata is not None:
        band.SetNoDataValue(nodata)
    return str(path)
