"""From a path or an open rasterio dataset to a `RasterSource`."""

from __future__ import annotations

import importlib.util
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...model import Bools
from .source import RasterSource, Window

_RASTER_SUFFIXES = {".tif", ".tiff", ".img", ".asc", ".hgt", ".bil", ".jp2", ".dem", ".nc", ".png", ".jpg", ".sdat"}
# GDAL would take some of these, such as a table of points on a grid, for a raster.
_OTHER_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".ods", ".shp", ".geojson", ".json", ".parquet", ".kml", ".kmz"}
_NO_TRANSFORM = (0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
_CACHE_BYTES = 64 << 20


def is_raster(source: Any) -> bool:
    """Whether this is an open rasterio dataset or the path of a raster, and not a vector layer or a table."""
    if not isinstance(source, (str, os.PathLike)):
        return _is_dataset(source)
    path = os.path.expanduser(source)
    suffix = Path(path).suffix.lower()
    if suffix in _RASTER_SUFFIXES or suffix in _OTHER_SUFFIXES or re.search(r"\|\w+=", path):
        return suffix in _RASTER_SUFFIXES
    try:
        with _opened(path, "raster"):
            return True
    except InputError:
        return False


@contextmanager
def open_raster(source: Any, name: str) -> Iterator[RasterSource]:
    """Open the raster that the option `name` was given. A dataset that came open is left open."""
    if not _is_dataset(source) and not isinstance(source, (str, os.PathLike)):
        template = "`{name}` must be the path of a raster file or an open rasterio dataset, not a {given}."
        raise InputError("wrong type", template, name=name, given=type(source).__name__)
    with _opened(source if _is_dataset(source) else os.path.expanduser(source), name) as raster:
        if not raster.crs or raster.transform == _NO_TRANSFORM:
            raise InputError(
                "no crs",
                "The {name} raster {file} has no {value}. Assign it one, in QGIS with Raster > Projections > Assign "
                "Projection.",
                name=name,
                file=raster.name,
                value="position on the map" if raster.crs else "CRS",
            )
        yield raster


def _is_dataset(source: Any) -> bool:
    return all(hasattr(source, name) for name in ("read_masks", "transform", "count"))


@contextmanager
def _opened(source: Any, name: str) -> Iterator[RasterSource]:
    if _is_dataset(source):
        if source.closed:
            template = "The {name} dataset {other_name} is closed. Give its path, or keep it open."
            raise InputError("unreadable file", template, name=name, other_name=source.name)
        yield _from_rasterio(source, name)
        return
    if not os.path.exists(source) and not re.match(r"/vsi|\w\w+:", source):  # GDAL's own paths pass
        template = "The file {source} does not exist. Check the path; the working folder is {path}."
        raise InputError("no file", template, source=source, path=Path.cwd())
    if not importlib.util.find_spec("rasterio"):
        yield _from_gdal(source, name)
        return
    import rasterio

    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                dataset = rasterio.open(source)
        except (rasterio.errors.RasterioError, OSError) as error:  # before 1.4 its IO error is only an OSError
            raise _unreadable(source, name, error) from None
        with dataset:
            yield _from_rasterio(dataset, name)


def _unreadable(path: str, name: str, cause: Any) -> InputError:
    template = "{path} cannot be read as a raster ({value}). Give {name} a whole raster file, such as a GeoTIFF."
    return InputError("unreadable file", template, path=path, value=str(cause).strip().rstrip("."), name=name)


def _without_bands(path: str, name: str, parts: list[str]) -> InputError:
    offer = f"Give {name} one of the rasters in it: {', '.join(parts[:5])}." if parts else "Choose another file."
    return InputError("no such layer", "{path} has no band of its own. {offer}", path=path, offer=offer)


def _from_rasterio(dataset: Any, name: str) -> RasterSource:
    from rasterio.errors import RasterioError

    def read(window: Window) -> tuple[NDArray[Any], Bools]:
        span = (window.row, window.row + window.height), (window.column, window.column + window.width)
        try:
            return dataset.read(1, window=span), dataset.read_masks(1, window=span) > 0
        except (RasterioError, OSError) as error:
            raise _unreadable(dataset.name, name, error.__cause__ or error) from None

    if not dataset.count:
        raise _without_bands(dataset.name, name, dataset.subdatasets)
    return RasterSource(
        name=Path(dataset.name).name,
        crs=dataset.crs.to_wkt() if dataset.crs else "",
        transform=tuple(dataset.transform.to_gdal()),
        shape=(dataset.height, dataset.width),
        bands=dataset.count,
        dtype=np.dtype(dataset.dtypes[0]),
        nodata=dataset.nodata,
        scale=dataset.scales[0],
        offset=dataset.offsets[0],
        unit=dataset.units[0] or "",
        colours=dataset.colorinterp[0].name.lower(),
        read_stored=read,
    )


def _from_gdal(path: str, name: str) -> RasterSource:
    """Whether these bindings raise or return errors is a global setting that belongs to QGIS, so expect both.

    Their own bridge to NumPy breaks when NumPy is upgraded, so the cells are read as bytes.
    """
    from osgeo import gdal

    def call(function: Any, *arguments: Any, **options: Any) -> Any:
        gdal.PushErrorHandler("CPLQuietErrorHandler")
        try:
            outcome = function(*arguments, **options)
        except RuntimeError as error:
            raise _unreadable(path, name, error) from None
        finally:
            gdal.PopErrorHandler()
        if outcome is None:
            raise _unreadable(path, name, gdal.GetLastErrorMsg() or "its format is not known")
        return outcome

    def read(window: Window) -> tuple[NDArray[Any], Bools]:
        first, span = dataset.GetRasterBand(1), (window.column, window.row, window.width, window.height)
        values = np.frombuffer(call(first.ReadRaster, *span, buf_type=gdal.GDT_Float64), np.float64)
        mask = np.frombuffer(call(first.GetMaskBand().ReadRaster, *span, buf_type=gdal.GDT_Byte), np.uint8)
        return values.reshape(window.height, window.width), mask.reshape(window.height, window.width) > 0

    dataset = call(gdal.OpenEx, path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
    if not dataset.RasterCount:
        raise _without_bands(path, name, [part for part, _ in dataset.GetSubDatasets()])
    band = dataset.GetRasterBand(1)
    type_name = gdal.GetDataTypeName(band.DataType).lower()
    return RasterSource(
        name=Path(path).name,
        crs=dataset.GetProjection() or "",
        transform=tuple(dataset.GetGeoTransform()),
        shape=(dataset.RasterYSize, dataset.RasterXSize),
        bands=dataset.RasterCount,
        dtype=np.dtype("uint8" if type_name == "byte" else "float64" if type_name.startswith("c") else type_name),
        nodata=band.GetNoDataValue(),
        scale=band.GetScale() or 1.0,
        offset=band.GetOffset() or 0.0,
        unit=band.GetUnitType() or "",
        colours=gdal.GetColorInterpretationName(band.GetColorInterpretation()).lower(),
        read_stored=read,
    )
