"""The formats that GDAL writes: GeoPackage, GeoJSON, FlatGeobuf, shapefile and Excel workbooks."""

from __future__ import annotations

import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..errors import InputError, LimitError
from ..model.scene import METADATA
from .columns import is_layer, without_geometry
from .formats import Target, geopackage_contents
from .names import unused_name

SHEET_ROWS = 1_048_575  # below the header

_DRIVERS = {".gpkg": "GPKG", ".geojson": "GeoJSON", ".fgb": "FlatGeobuf", ".shp": "ESRI Shapefile", ".xlsx": "XLSX"}
# A shapefile's names have ten letters at most. Cut short, offroad_kmh would read as a length.
_SHORT_NAMES = {
    "destination_id": "dest_id",
    "from_minutes": "from_min",
    "anchor_minutes": "anchor_min",
    "offroad_kmh": "offrd_kmh",
}


def write_layer(frame: pd.DataFrame, file: Path, target: Target) -> None:
    """Write a `storable` frame to `file`, which stands in for `target`. A GeoPackage also gets its scenario."""
    layer = target.layer_name
    options = {}
    metadata = {key: frame.attrs[key] for key in METADATA if key in frame.attrs and target.format == ".gpkg"}
    if target.format == ".gpkg":
        # GDAL would take a column named fid as the key, and lose or refuse the rows that repeat a value.
        options = {"FID": unused_name("fid", frame.columns), "GEOMETRY_NAME": unused_name("geom", frame.columns)}
        options["OVERWRITE"] = "YES"  # also a layer whose name differs only in letter case
    elif target.format == ".fgb" and len(frame):  # older versions cannot read an empty file without an index
        options = {"SPATIAL_INDEX": "NO"}  # the index reorders the rows, and refuses those without geometry
    elif target.format == ".geojson" and frame.crs is not None:
        code = frame.crs.to_epsg(min_confidence=90)  # GeoJSON can name a CRS only by its code
        frame = frame.set_crs(code, allow_override=True) if code else frame.to_crs(4326)
    elif target.format == ".shp":
        frame = frame.rename(columns={long: short for long, short in _SHORT_NAMES.items() if short not in frame})
    elif target.format == ".xlsx":
        layer = re.sub(r"[\[\]:*?/\\']", "_", layer)[:31]  # Excel's rules for a sheet's name
        frame = _sheet(frame, target)
    try:
        with _plain_path(file) as plain, _keeping_layers(plain) if target.format == ".gpkg" else nullcontext():
            pyogrio.write_dataframe(
                frame,
                plain,
                layer=plain.stem if target.format == ".shp" else layer,
                driver=_DRIVERS[target.format],
                layer_options=options,
                layer_metadata=metadata or None,
                promote_to_multi=_mixes_single_and_multi(frame),
            )
            _read_back(frame, plain, target)
    except (DataSourceError, DataLayerError) as error:
        cause = str(error).replace(str(file), str(target.path)).rstrip(".")
        template = "Cannot write {target}: {cause}. Check the disk's free space, or try another format."
        raise InputError("cannot write", template, target=target, cause=cause) from error


def check_sheet_size(rows: int, target: Target) -> None:
    """Raise LimitError if `target` is a workbook and cannot hold so many rows."""
    if target.format == ".xlsx" and rows > SHEET_ROWS:
        template = "{target} cannot hold {row_count:,} rows: a sheet ends at {sheet_rows:,}. Use .csv or .parquet."
        raise LimitError("too many rows", template, target=target, row_count=rows, sheet_rows=SHEET_ROWS)


def _mixes_single_and_multi(frame: pd.DataFrame) -> bool:
    """Polygons beside multipolygons would make a layer of no known type, which QGIS splits or asks about."""
    kinds = set(frame.geom_type.dropna()) if is_layer(frame) else set()
    return any(f"Multi{kind}" in kinds for kind in kinds)


@contextmanager
def _plain_path(file: Path) -> Iterator[Path]:
    """pyogrio may cut a path at ; ! or # as if it were a URL, and write elsewhere. Those go by a detour."""
    if not re.search("[;!#]", str(file)):
        yield file
        return
    with tempfile.TemporaryDirectory() as folder:
        detour = Path(folder) / f"layer{file.suffix}"
        if file.exists():
            shutil.copyfile(file, detour)
        yield detour
        for part in detour.parent.iterdir():
            shutil.copyfile(part, file.with_suffix(part.suffix))


@contextmanager
def _keeping_layers(file: Path) -> Iterator[None]:
    """pyogrio silently starts afresh if GDAL does not open the GeoPackage."""
    before = geopackage_contents(file)
    yield
    if lost := before.keys() - geopackage_contents(file).keys():
        raise DataSourceError(f"GDAL cannot add to it without losing the layers {', '.join(sorted(lost))}")


def _read_back(frame: pd.DataFrame, file: Path, target: Target) -> None:
    """Several drivers say nothing when the disk fills up as they close the file."""
    if target.format == ".xlsx":
        _read_back_sheet(file)
        return
    file = file.with_suffix(".shp") if target.format == ".shp" else file
    layer = target.layer_name if target.format == ".gpkg" else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about how to read the file, not about what it holds
        details, rows, shapes, _ = pyogrio.raw.read(file, layer=layer, return_fids=True)
    if len(rows) != len(frame):
        raise DataLayerError(f"only {len(rows):,} of {len(frame):,} rows were stored")
    if not is_layer(frame):
        return
    if pd.notna(shapes).sum() < (shapely.get_num_coordinates(frame.geometry.to_numpy()) > 0).sum():
        raise DataLayerError("some geometries were not stored")
    if target.format == ".shp" and frame.crs is not None and details["crs"] is None:
        raise DataLayerError("its CRS was not stored")
    if layer and len(rows) and not pyogrio.read_info(file, layer=layer)["capabilities"]["fast_spatial_filter"]:
        raise DataLayerError("its spatial index was not stored")


def _read_back_sheet(file: Path) -> None:
    try:
        with zipfile.ZipFile(file) as workbook:
            if not workbook.read("xl/worksheets/sheet1.xml").rstrip().endswith(b"</worksheet>"):
                raise DataLayerError("the sheet was cut short")
    except (zipfile.BadZipFile, KeyError) as error:
        raise DataLayerError("the workbook was cut short") from error


def _sheet(frame: pd.DataFrame, target: Target) -> pd.DataFrame:
    """GDAL stores text as text, never as a formula. What a cell cannot hold as it is becomes text too."""
    check_sheet_size(len(frame), target)
    table = without_geometry(frame, wkt=False).copy()
    for name, column in list(table.items()):
        if pd.api.types.is_integer_dtype(column) and (column.abs() >= 10**15).any():  # Excel keeps 15 digits
            table[name] = column.astype("string")
        elif not pd.api.types.is_numeric_dtype(column) and pd.api.types.infer_dtype(column) == "string":
            table[name] = column.map(_escape_controls, na_action="ignore")
    return table if len(table) else table.astype(object).reindex([0])  # GDAL writes no header without a row


def _escape_controls(text: str) -> str:
    """XML has no control characters. A workbook spells them _x000B_, and so must escape that spelling itself."""
    return re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]|_(?=x[0-9A-Fa-f]{4}_)", lambda hit: f"_x{ord(hit[0]):04X}_", text)
