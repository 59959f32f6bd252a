"""Reads one layer through GDAL or, for GeoParquet, pyarrow."""

from __future__ import annotations

import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ...arrays.types import Bools, Ints
from ...errors import InputError, QuickPathError, require_pyarrow
from ...report import QuickPathWarning, Report
from ..columns import ALL_COLUMNS, RowNotes, match_name
from ..limits import check_file_rows
from .archives import unpacked
from .code_pages import with_mended_text
from .filters import matching_rows
from .osm import is_osm, prepared_content, read_osm_layer
from .sources import Source, choose_layer

PARQUET = (".parquet", ".geoparquet", ".pq")
SAVED = (".qpn", ".qpi")
_ALWAYS_UTF8 = (".gpkg", ".geojson", ".json", ".fgb", ".gml", ".kml")
_FAILURES = (DataSourceError, DataLayerError, OSError, ValueError, LookupError, zipfile.BadZipFile)
_CAN_CLOSE_RINGS = not shapely.__version__.startswith("2.0") and shapely.geos_version >= (3, 11, 0)
_HARMLESS = ("Measured (M)", "Non-conformant content", "does not support open option", "Several features with id")


@contextmanager
def reading(path: str, report: Report) -> Iterator[None]:
    """Turn a library's failure into an error that names the file, and its warnings into notes."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except QuickPathError:
            raise
        except UnicodeError as error:
            raise InputError(
                "encoding",
                "The text in {path} is not in the encoding that was expected. Give it, as in `encoding='cp1252'`.",
                path=path,
            ) from error
        except _FAILURES as error:
            reason = str(error).split("; It might help")[0].strip().rstrip(".")
            raise InputError(
                "unreadable file",
                "Cannot read {path}: {reason}. The file may be damaged, incomplete or not a vector layer; get it or "
                "export it again.",
                path=path,
                reason=reason,
            ) from error
    for warning in caught:
        if isinstance(warning.message, QuickPathWarning):
            warnings.warn(warning.message, stacklevel=3)
    from_gdal = (str(warning.message) for warning in caught if warning.category in (RuntimeWarning, UserWarning))
    for text in [text for text in dict.fromkeys(from_gdal) if not any(part in text for part in _HARMLESS)][:3]:
        report.note("file", "While reading {file}: {text}", warning=True, file=Path(path).name, text=text)


def with_content(source: Source, report: Report) -> Source:
    """The source, unpacked and put in order if it is an OpenStreetMap file that needs it."""
    if source.content is not None or not is_osm(source.path):
        return source
    with reading(source.path, report):
        return replace(source, content=prepared_content(source.path))


def read_source(
    source: Source, kind: str | None, encoding: str | None, columns: Sequence[Any] | None, report: Report
) -> pd.DataFrame:
    """A GeoDataFrame, or a plain table if the layer has no geometry. Of `columns`, those that exist are read."""
    if source.suffix in SAVED:
        template = "{file} is a saved network or index, not a layer. Open it with quickpath_core.load."
        raise InputError("saved file as layer", template, file=source.path)
    with unpacked(source) as source, reading(source.path, report):
        if source.suffix in PARQUET and find_spec("pyarrow"):
            require_pyarrow(source.path)
            return _read_parquet(source, columns)
        if source.suffix in PARQUET and "Parquet" not in pyogrio.list_drivers():
            template = "Reading {file} needs pyarrow. Install it, or save the layer as a GeoPackage."
            raise InputError("missing library", template, file=source.path)
        chosen = choose_layer(with_content(source, report), kind, report)
        if chosen.suffix in _ALWAYS_UTF8:  # one option serves all of a network's files
            encoding = None
        if is_osm(chosen.path):
            return read_osm_layer(chosen.for_gdal, chosen.layer, chosen.where)
        table, damaged = _read_gdal(chosen, kind, encoding, columns)
        if encoding is None and chosen.suffix in (".shp", ".dbf"):
            table = with_mended_text(table, chosen, report)
    if damaged is not None:
        template = "{file} is damaged: some geometries cannot be read, and count as missing"
        RowNotes(report, table.index).note("file", damaged, template, warning=True, file=Path(source.path).name)
    return table


def _wanted(columns: Sequence[Any] | None, names: Sequence[str]) -> list[str]:
    if columns is None:
        return list(names)
    found = {match_name(column, names) for column in columns if isinstance(column, str)}
    return [name for name in names if name in found]


def _read_parquet(source: Source, columns: Sequence[Any] | None) -> pd.DataFrame:
    import pyarrow.parquet as parquet

    if source.layer is not None:
        template = "{file} is a Parquet file, which has no layers. Give its path alone."
        raise InputError("no such layer", template, file=source.path)
    has_geometry = b"geo" in (parquet.read_schema(source.file).metadata or {})
    table = gpd.read_parquet(source.file) if has_geometry else pd.read_parquet(source.file)
    if source.where:
        table = table[matching_rows(pd.DataFrame(table), source.where, source.path)]
    if not has_geometry:
        return table
    names = [name for name in table.columns if name != table.geometry.name]
    table = table[[*_wanted(columns, names), table.geometry.name]]
    if columns is not None:
        table.attrs[ALL_COLUMNS] = names
    return table


def _read_gdal(
    source: Source, kind: str | None, encoding: str | None, columns: Sequence[Any] | None
) -> tuple[pd.DataFrame, Any]:
    """The table, and which of its rows have a geometry that cannot be read."""
    options = {"layer": source.layer, "encoding": encoding}
    if source.suffix in (".geojson", ".json"):  # older pyogrio drops a column of lists
        options["ARRAY_AS_STRING"] = "YES"
    info = pyogrio.read_info(source.for_gdal, **options)
    if source.where is None:
        check_file_rows(info["features"], kind)
    fields = list(info["fields"])
    key = [info["fid_column"]] if info.get("fid_column") and info["fid_column"] not in fields else []
    # GDAL cannot filter on a column that it was told to leave out.
    wanted = fields if source.where else _wanted(columns, fields)
    meta, fids, wkb, arrays = pyogrio.raw.read(
        source.for_gdal, columns=wanted, where=source.where, return_fids=True, **options
    )
    if source.where is None and len(fids) < info["features"] and info["driver"] != "ESRI Shapefile":
        raise DataLayerError(f"it ends after {len(fids):,} of its {info['features']:,} features")

    types = dict(zip(fields, map(str, info["dtypes"]), strict=True))
    data = {name: _as_stored(array, types[name]) for name, array in zip(meta["fields"], arrays, strict=True)}
    for name, array in zip(meta["fields"], arrays, strict=True):
        if array.dtype.kind == "f" and types[name] == "int64" and (np.abs(array) >= 2**53).any():
            data[name] = _long_integers(source, name, fids)
    if columns is not None:  # a GeoPackage's fid is no field, but may be asked for like one
        data.update({name: fids for name in _wanted(columns, key)})
    table = pd.DataFrame(data, index=pd.RangeIndex(len(fids)))
    unreadable = None
    if wkb is not None:
        geometries = shapely.from_wkb(wkb, on_invalid="fix" if _CAN_CLOSE_RINGS else "ignore")
        unreadable = shapely.is_missing(geometries) & pd.notna(wkb)
        if source.suffix == ".shp":
            unreadable[pd.isna(wkb)] = _garbled_records(Path(source.file), fids[pd.isna(wkb)])
        table = table.rename(columns={"geometry": "geometry_1"})
        table = gpd.GeoDataFrame(table, geometry=gpd.array.GeometryArray(geometries, crs=meta["crs"]))
    if columns is not None:
        table.attrs[ALL_COLUMNS] = [*key, *fields]
    return table, unreadable


def _garbled_records(path: Path, fids: Ints) -> Bools:
    """Which of a shapefile's shapes without a geometry are not null shapes. GDAL reads garbage as null, silently."""
    if not len(fids) or not path.with_suffix(".shx").exists():
        return np.zeros(len(fids), dtype=bool)
    # The index gives each record's place and length in words of two bytes.
    starts, lengths = 2 * np.fromfile(path.with_suffix(".shx"), dtype=">u4", offset=100).reshape(-1, 2)[fids].T
    if (starts + lengths > path.stat().st_size - 8).any():
        raise DataLayerError("it ends before its last shape")
    return lengths > 64  # a null or empty shape has a type, and at most a box and two counts


def _long_integers(source: Source, name: str, fids: Ints) -> Any:
    """Ids too long for a float, read again without the NULLs that made them one."""
    present = f'"{name}" IS NOT NULL'
    _, their_fids, _, (values,) = pyogrio.raw.read(
        source.for_gdal, layer=source.layer, columns=[name], where=present, read_geometry=False, return_fids=True
    )
    return pd.Series(values, index=their_fids, dtype="Int64").reindex(fids).array


def _as_stored(values: Any, dtype: str) -> Any:
    """pyogrio turns whole numbers with a NULL among them into floats, which would make the id 7 into 7.0."""
    if values.dtype.kind == "f" and dtype.startswith(("int", "bool")):
        missing = np.isnan(values)
        whole = pd.arrays.IntegerArray(np.where(missing, 0, values).astype(np.int64), missing)
        return whole.astype("boolean") if dtype == "bool" else whole
    return values
