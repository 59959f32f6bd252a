"""A raster as a compressed, tiled GeoTIFF, one tile in memory at a time."""

from __future__ import annotations

import importlib.util
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..runtime.progress import SILENT, Progress
from .atomic import replacing
from .formats import RASTERS, Target

if TYPE_CHECKING:
    from .protocols import TimeGrid

TILE = 256

_OPTIONS = {
    "TILED": "YES",
    "BLOCKXSIZE": TILE,
    "BLOCKYSIZE": TILE,
    "INTERLEAVE": "BAND",
    "COMPRESS": "DEFLATE",
    "PREDICTOR": 3,
    "ZLEVEL": 1,  # higher levels take several times as long to save a few per cent
    "BIGTIFF": "IF_SAFER",
}
_CACHE_BYTES = 32 << 20
_CUT_SHORT = "the GeoTIFF was cut short"


def write_geotiff(raster: TimeGrid, path: str | os.PathLike[str], progress: Progress = SILENT) -> None:
    """Write two float32 bands, NaN where unreachable: the minutes, and the winning source's position from 0.

    The metadata item SOURCE_IDS lists the sources' ids in that order, as JSON. Needs rasterio or GDAL's bindings.
    """
    target = Target.parse(path)
    target.check(RASTERS, "A raster")
    with replacing(target.path, raster.inputs) as file:
        write_tiles(raster, file, progress)


def write_tiles(raster: TimeGrid, file: Path, progress: Progress) -> None:
    """Write straight to `file`, then read it back: GDAL only logs a full disk that it meets on closing."""
    backend = _with_rasterio if importlib.util.find_spec("rasterio") else _with_gdal
    backend(raster, file, progress.part(0, 0.95), progress.part(0.95, 1))


def _tiles(raster: TimeGrid, progress: Progress) -> Iterator[tuple[int, int, NDArray[np.float32]]]:
    for row, column, minutes, source in raster.blocks(progress):
        yield row, column, np.stack([minutes, np.where(source < 0, np.nan, source)]).astype(np.float32)


def _windows(raster: TimeGrid, progress: Progress) -> Iterator[tuple[int, int, int, int]]:
    """Column, row, width and height of each tile."""
    height, width = raster.shape
    for row in range(0, height, TILE):
        progress(row / height, "Checking the file")
        for column in range(0, width, TILE):
            yield column, row, min(TILE, width - column), min(TILE, height - row)


def _geotransform(raster: TimeGrid) -> tuple[float, ...]:
    return raster.bounds[0], raster.cell_size_m, 0, raster.bounds[3], 0, -raster.cell_size_m


def _wkt(crs: Any) -> str:
    return crs if isinstance(crs, str) else crs.to_wkt()


def _metadata(raster: TimeGrid) -> dict[str, str]:
    ids = raster.source_ids.to_series().astype(object)
    listed = json.dumps(ids.where(ids.notna(), None).tolist(), default=str)
    return {"SOURCE_IDS": listed} | raster.network.scene.provenance.metadata


def _with_rasterio(raster: TimeGrid, file: Path, writing: Progress, checking: Progress) -> None:
    import rasterio
    from rasterio.windows import Window

    height, width = raster.shape
    grid = {"crs": _wkt(raster.crs), "transform": rasterio.Affine.from_gdal(*_geotransform(raster))}
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        try:
            with rasterio.open(
                file, "w", "GTiff", width, height, 2, dtype="float32", nodata=np.nan, **grid, **_OPTIONS
            ) as dataset:
                dataset.descriptions = raster.bands
                dataset.update_tags(**_metadata(raster))
                for row, column, bands in _tiles(raster, writing):
                    dataset.write(bands, window=Window(column, row, bands.shape[2], bands.shape[1]))
            with rasterio.open(file) as dataset:
                for column, row, *size in _windows(raster, checking):
                    _check_stored(
                        dataset.get_tag_item(f"BLOCK_SIZE_{column // TILE}_{row // TILE}", "TIFF", band)
                        for band in (1, 2)
                    )
                    dataset.read(window=Window(column, row, *size))
        except rasterio.errors.RasterioError as error:
            raise OSError(_CUT_SHORT) from error


def _with_gdal(raster: TimeGrid, file: Path, writing: Progress, checking: Progress) -> None:
    from osgeo import gdal

    height, width = raster.shape
    options = [f"{key}={value}" for key, value in _OPTIONS.items()]
    dataset = _call(gdal.GetDriverByName("GTiff").Create, str(file), width, height, 2, gdal.GDT_Float32, options)
    try:
        dataset.SetGeoTransform(_geotransform(raster))
        dataset.SetProjection(_wkt(raster.crs))
        dataset.SetMetadata(_metadata(raster))
        for band, name in enumerate(raster.bands, 1):
            dataset.GetRasterBand(band).SetDescription(name)
            dataset.GetRasterBand(band).SetNoDataValue(float("nan"))
        cached = 0
        for row, column, bands in _tiles(raster, writing):
            _call(dataset.WriteRaster, column, row, bands.shape[2], bands.shape[1], bands.tobytes())
            cached += bands.nbytes
            if cached > _CACHE_BYTES:
                _call(lambda: dataset.FlushCache() or gdal.CE_None)  # older versions return nothing
                cached = 0
        dataset = None  # closes the file
        dataset = _call(gdal.Open, str(file))
        for column, row, *size in _windows(raster, checking):
            item = f"BLOCK_SIZE_{column // TILE}_{row // TILE}"
            _check_stored(dataset.GetRasterBand(band).GetMetadataItem(item, "TIFF") for band in (1, 2))
            _call(dataset.ReadRaster, column, row, *size)
    finally:
        dataset = None


def _call(function: Any, *arguments: Any) -> Any:
    """Whether GDAL's bindings raise or return errors is a global setting that belongs to QGIS, so expect both."""
    from osgeo import gdal

    try:
        outcome = function(*arguments)
    except RuntimeError as error:
        raise OSError(str(error)) from error
    if outcome is None or outcome == gdal.CE_Failure:
        raise OSError(gdal.GetLastErrorMsg() or _CUT_SHORT)
    return outcome


def write_grid(
    path: Path,
    values: NDArray[Any],
    west: float,
    north: float,
    cell: float | tuple[float, float],
    crs: str,
    description: str = "",
    nodata: float | None = None,
) -> None:
    """Write an array of bytes or single floats, north row first, as a GeoTIFF of one described band.

    `cell` is the side of a cell in the unit of the CRS, or its width and its height.
    """
    (height, width) = values.shape
    across, down = cell if isinstance(cell, tuple) else (cell, cell)
    transform = (west, across, 0, north, 0, -down)
    with replacing(path, inputs=()) as file:
        if importlib.util.find_spec("rasterio"):
            import rasterio

            grid = {"crs": crs, "transform": rasterio.Affine.from_gdal(*transform), "dtype": values.dtype}
            with rasterio.open(
                file, "w", "GTiff", width, height, 1, nodata=nodata, compress="deflate", **grid
            ) as dataset:
                dataset.write(values, 1)
                dataset.set_band_description(1, description)
            return
        from osgeo import gdal

        kind = gdal.GDT_Byte if values.dtype == np.uint8 else gdal.GDT_Float32
        dataset = _call(gdal.GetDriverByName("GTiff").Create, str(file), width, height, 1, kind, ["COMPRESS=DEFLATE"])
        dataset.SetGeoTransform(transform)
        dataset.SetProjection(crs)
        dataset.GetRasterBand(1).SetDescription(description)
        if nodata is not None:
            dataset.GetRasterBand(1).SetNoDataValue(nodata)
        _call(dataset.WriteRaster, 0, 0, width, height, values.tobytes())
        dataset = None  # closes the file


def _check_stored(sizes: Iterator[str | None]) -> None:
    """A tile that never reached the disk would read as no data, without an error."""
    if not all(size and int(size) for size in sizes):
        raise OSError(_CUT_SHORT)
