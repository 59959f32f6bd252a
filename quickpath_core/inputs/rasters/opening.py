"""From a path or an open rasterio dataset to a `RasterSource`."""

from __future__ import annotations

import importlib.util
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays.types import Bools
from ...errors import InputError
from ...model.frame import parse_crs
from ..columns import listing
from ..crs.choice import in_degrees
from .gzipped import GZIP, unpacked_if_needed
from .paths import RASTER_SUFFIXES, for_gdal, geopackage_tables, layers_beside_tiles, split_band, tiles_in
from .source import RasterSource, Window
from .tiles import centred, cropped, mosaic

# GDAL would take some of these, such as a table of points on a grid, for a raster.
_OTHER_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".ods", ".shp", ".geojson", ".json", ".parquet", ".kml", ".kmz"}
_NO_TRANSFORM = (0.0, 1.0, 0.0, 0.0, 0.0, 1.0)
_IN_ARCHIVE = re.compile(r"^/vsi(?:zip|tar)/(.*?\.(?:zip|tar|tar\.gz|tgz))/.*", re.IGNORECASE)
_CACHE_BYTES = 64 << 20
_TELLING_TAGS = {"unit", "units", "long_name", "title", "description", "tifftag_imagedescription"}


def is_raster(source: Any, *, unless_vector: bool = False) -> bool:
    """Whether this is a raster or several tiles, and not a vector layer or a table.

    A GeoPackage, a zip or a folder that holds both is refused, or with `unless_vector` taken for its vector layers.
    """
    if isinstance(source, (list, tuple)):
        return (
            bool(source)
            and all(isinstance(each, (str, os.PathLike)) or _is_dataset(each) for each in source)
            and all(is_raster(each, unless_vector=unless_vector) for each in source)
        )
    if not isinstance(source, (str, os.PathLike)):
        return _is_dataset(source)
    path, band = split_band(source)
    suffix = Path(path).suffix.lower()
    if band is not None or for_gdal(path) != path or suffix in RASTER_SUFFIXES:
        return True
    if suffix in _OTHER_SUFFIXES or re.search(r"\|\w+=", path):
        return False
    rasters, layers = geopackage_tables(path)
    if tiles := tiles_in(path):
        rasters = [Path(tile).name for tile in tiles]
        layers = layers_beside_tiles(path)
    if rasters and layers and not unless_vector:
        template = (
            "{file} holds rasters and vector layers: {names}. Name the one that is meant, as in "
            "'{file}|layername={first}'."
        )
        raise InputError("no such layer", template, file=path, names=listing([*rasters, *layers]), first=layers[0])
    if rasters or layers:
        return not layers
    try:
        with _opened(path, "raster", None):
            return True
    except InputError:
        return False


@contextmanager
def open_raster(source: Any, name: str) -> Iterator[RasterSource]:
    """Open the raster or the tiles that the option `name` was given. A dataset that came open is left open."""
    with ExitStack() as files:
        tiles = [files.enter_context(_opened(each, name, band)) for each, band in _sources(source, name)]
        for raster in tiles:
            if not raster.crs or raster.transform == _NO_TRANSFORM:
                template = (
                    "The {name} raster {file} has no {lacking}. Assign it one, in QGIS with Raster > Projections > "
                    "Assign Projection."
                )
                lacking = "position on the map" if raster.crs else "CRS"
                raise InputError("no crs", template, name=name.replace("_", " "), file=raster.name, lacking=lacking)
        yield _without_the_long_way_round(mosaic(tiles, name), name)


def raster_files(source: Any) -> list[str]:
    """The files that a raster reads, down to the tiles of a VRT within a VRT.

    Those that cannot be opened refer to none.
    """
    found: dict[str, None] = {}
    waiting = [each for each, _ in _sources(source, "raster")]
    while waiting:
        with suppress(InputError), _opened(waiting.pop(), "raster", None) as raster:
            new = [file for file in raster.files if file not in found]
            found |= dict.fromkeys(new)
            waiting += [file for file in new if Path(file).suffix.lower() not in RASTER_SUFFIXES]
    return [_IN_ARCHIVE.sub(r"\1", file.removeprefix(GZIP)) for file in found]


def _sources(source: Any, name: str) -> Iterator[tuple[Any, int | None]]:
    """Each dataset or path that GDAL is to open, with its band."""
    for each in source if isinstance(source, (list, tuple)) and source else [source]:
        if _is_dataset(each):
            yield each, None
        elif isinstance(each, (str, os.PathLike)):
            path, band = split_band(each)
            yield from ((tile, band) for tile in tiles_in(path) or [for_gdal(path)])
        else:
            template = (
                "`{name}` must be the path of a raster, an open rasterio dataset or a list of them, not a {given}."
            )
            raise InputError("wrong type", template, name=name, given=type(each).__name__)


def _without_the_long_way_round(raster: RasterSource, name: str) -> RasterSource:
    """A VRT of tiles on both sides of 180° spans the globe. It is cut down to the ground that they span."""
    if not raster.name.lower().endswith(".vrt") or centred(raster, 180) is raster:
        return raster
    turned = centred(raster, 180)
    spans = []
    for file in raster.files[1:]:
        with suppress(InputError), _opened(file, name, None) as tile:
            if not tile.crs or not in_degrees(parse_crs(tile.crs)):
                return raster
            west, east = tile.to_crs(np.array([(0.0, 0.0), tile.shape[::-1]]))[:, 0]
            spans += [west % 360, west % 360 + east - west]
    if not spans or max(spans) - min(spans) > 180:
        return raster
    left, right = ((longitude - turned.transform[0]) / turned.transform[1] for longitude in (min(spans), max(spans)))
    return cropped(turned, Window(0, round(left), raster.shape[0], round(right) - round(left)))


def _is_dataset(source: Any) -> bool:
    return all(hasattr(source, name) for name in ("read_masks", "transform", "count"))


@contextmanager
def _opened(source: Any, name: str, band: int | None) -> Iterator[RasterSource]:
    if _is_dataset(source):
        if source.closed:
            template = "The {name} dataset {file} is closed. Give its path, or keep it open."
            raise InputError("unreadable file", template, name=name, file=source.name)
        yield _from_rasterio(source, name, band)
        return
    if not os.path.exists(source) and not re.match(r"/vsi|\w\w+:", source):  # GDAL's own paths pass
        template = "The file {source} does not exist. Check the path; the working folder is {path}."
        raise InputError("no file", template, source=source, path=Path.cwd())
    with unpacked_if_needed(source) as path, _opened_file(path, name, band) as raster:
        yield raster if path == source else replace(raster, files=(source,))


@contextmanager
def _opened_file(source: str, name: str, band: int | None) -> Iterator[RasterSource]:
    if not importlib.util.find_spec("rasterio"):
        yield _from_gdal(source, name, band)
        return
    import rasterio

    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES, CPL_VSIL_GZIP_WRITE_PROPERTIES="NO"):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                dataset = rasterio.open(source)
        except (rasterio.errors.RasterioError, OSError) as error:  # before 1.4 its IO error is only an OSError
            raise _unreadable(source, name, error) from None
        with dataset:
            yield _from_rasterio(dataset, name, band)


def _unreadable(path: str, name: str, cause: Any) -> InputError:
    template = "{path} cannot be read as a raster ({cause}). Give `{name}` a whole raster file, such as a GeoTIFF."
    return InputError("unreadable file", template, path=path, cause=str(cause).strip().rstrip("."), name=name)


def _without_bands(path: str, name: str, parts: list[str]) -> InputError:
    offer = f"Give {name} one of the rasters in it: {', '.join(parts[:5])}." if parts else "Choose another file."
    return InputError("no such layer", "{path} has no band of its own. {offer}", path=path, offer=offer)


def _checked_band(band: int | None, count: int, path: str) -> int:
    if band is not None and not 1 <= band <= count:
        raise InputError(
            "no such band",
            "{file} has no band {band}. Choose one from 1 to {count}.",
            file=path,
            band=band,
            count=count,
        )
    return band or 1


def _description(of_band: str | None, tags: dict[str, str]) -> str:
    return " ".join([of_band or "", *(text for key, text in tags.items() if key.lower() in _TELLING_TAGS)]).strip()


def _from_rasterio(dataset: Any, name: str, band: int | None) -> RasterSource:
    from rasterio._err import CPLE_BaseError  # GDAL's own errors have no public name
    from rasterio.errors import RasterioError

    def read(window: Window) -> tuple[NDArray[Any], Bools]:
        span = (window.row, window.row + window.height), (window.column, window.column + window.width)
        try:
            return dataset.read(number, window=span), dataset.read_masks(number, window=span) > 0
        except (RasterioError, CPLE_BaseError, OSError) as error:
            raise _unreadable(dataset.name, name, error.__cause__ or error) from None

    if not dataset.count:
        raise _without_bands(dataset.name, name, dataset.subdatasets)
    number = _checked_band(band, dataset.count, dataset.name)
    try:
        files = tuple(dataset.files)
    except CPLE_BaseError as error:  # to list the files, GDAL opens the overviews
        raise _unreadable(dataset.name, name, error) from None
    return RasterSource(
        name=Path(dataset.name).name,
        crs=dataset.crs.to_wkt() if dataset.crs else "",
        transform=tuple(dataset.transform.to_gdal()),
        shape=(dataset.height, dataset.width),
        bands=1 if band else dataset.count,
        files=files,
        dtype=np.dtype(dataset.dtypes[number - 1]),
        nodata=dataset.nodatavals[number - 1],
        scale=dataset.scales[number - 1],
        offset=dataset.offsets[number - 1],
        unit=dataset.units[number - 1] or "",
        description=_description(dataset.descriptions[number - 1], dataset.tags() | dataset.tags(number)),
        colours=dataset.colorinterp[number - 1].name.lower(),
        read_stored=read,
    )


def _from_gdal(path: str, name: str, chosen: int | None) -> RasterSource:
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
        first = dataset.GetRasterBand(number)
        span = (window.column, window.row, window.width, window.height)
        values = np.frombuffer(call(first.ReadRaster, *span, buf_type=gdal.GDT_Float64), np.float64)
        mask = np.frombuffer(call(first.GetMaskBand().ReadRaster, *span, buf_type=gdal.GDT_Byte), np.uint8)
        return values.reshape(window.height, window.width), mask.reshape(window.height, window.width) > 0

    dataset = call(gdal.OpenEx, path, gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR)
    if not dataset.RasterCount:
        raise _without_bands(path, name, [part for part, _ in dataset.GetSubDatasets()])
    number = _checked_band(chosen, dataset.RasterCount, path)
    band = dataset.GetRasterBand(number)
    type_name = gdal.GetDataTypeName(band.DataType).lower()
    return RasterSource(
        name=Path(path).name,
        crs=dataset.GetProjection() or "",
        transform=tuple(dataset.GetGeoTransform()),
        shape=(dataset.RasterYSize, dataset.RasterXSize),
        bands=1 if chosen else dataset.RasterCount,
        files=tuple(dataset.GetFileList() or ()),
        dtype=np.dtype("uint8" if type_name == "byte" else "float64" if type_name.startswith("c") else type_name),
        nodata=band.GetNoDataValue(),
        scale=band.GetScale() or 1.0,
        offset=band.GetOffset() or 0.0,
        unit=band.GetUnitType() or "",
        description=_description(band.GetDescription(), dataset.GetMetadata() | band.GetMetadata()),
        colours=gdal.GetColorInterpretationName(band.GetColorInterpretation()).lower(),
        read_stored=read,
    )
