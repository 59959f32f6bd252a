"""What the path of a raster stands for: a file, a band or a table in it, or a folder or a zip of tiles."""

from __future__ import annotations

import os
import re
import sqlite3
import tarfile
import zipfile
import zlib
from contextlib import closing, suppress
from pathlib import Path

from ..columns import match_name
from ..files.sources import VECTOR_SUFFIXES
from .gzipped import GZIP, TIFF_MARKS, gzipped_start, inner_name

_TILE_SUFFIXES = {".tif", ".tiff", ".img", ".asc", ".hgt", ".bil", ".jp2", ".dem", ".nc", ".sdat", ".rst", ".flt"}
RASTER_SUFFIXES = _TILE_SUFFIXES | {".png", ".jpg"}  # beside tiles, those are previews
_BAND = re.compile(r"\|band=(\d+)$")


def split_band(path: str | os.PathLike[str]) -> tuple[str, int | None]:
    """The path without its '|band=2', and that number."""
    text = os.path.expanduser(path)
    found = _BAND.search(text)
    return (text, None) if found is None or os.path.exists(text) else (text[: found.start()], int(found[1]))


def tiles_in(path: str) -> list[str]:
    """The rasters in a folder or a zip, at any depth, as GDAL opens them. Empty for any other path."""
    if os.path.isdir(path):
        files = [str(file) for file in Path(path).rglob("*") if file.is_file()]
        names = [name for file in files for name in _zipped(file) or [_unpacked(file)]]
    else:
        names = _zipped(path)
    return sorted(name for name in names if _is_tile(inner_name(name)))


def layers_beside_tiles(path: str) -> list[str]:
    """The names of the vector files that a folder or a zip could be opened for."""
    if os.path.isdir(path):
        return sorted(file.stem for file in Path(path).glob("*.shp"))
    return [file.stem for file in map(Path, _zipped(path)) if file.suffix.lower() in VECTOR_SUFFIXES]


def _zipped(path: str) -> list[str]:
    """Return the files in a zip or a tar archive, as GDAL opens them."""
    if path.lower().endswith(".zip") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            members = [f"/vsizip/{Path(path).resolve().as_posix()}/{name}" for name in archive.namelist()]
        return [member if inner_name(member) == member else GZIP + member for member in members]
    if path.lower().endswith((".tar", ".tar.gz", ".tgz")):
        with suppress(OSError, EOFError, tarfile.TarError, zlib.error), tarfile.open(path) as tape:
            return [f"/vsitar/{Path(path).resolve().as_posix()}/{name.removeprefix('./')}" for name in tape.getnames()]
    return []


def _unpacked(path: str) -> str:
    start = gzipped_start(path) if os.path.isfile(path) else b""
    is_raster = start in TIFF_MARKS or (bool(start) and _is_tile(inner_name(path)))
    return GZIP + Path(path).resolve().as_posix() if is_raster else path


def _is_tile(name: str) -> bool:
    """An ArcGIS grid is a folder, which is opened by its header."""
    file = Path(name.lower())
    return (file.suffix in _TILE_SUFFIXES or file.name == "hdr.adf") and not file.name.startswith("._")


def geopackage_tables(path: str) -> tuple[list[str], list[str]]:
    """The rasters of a GeoPackage, and its vector layers. Both are empty for any other file."""
    if not path.lower().endswith(".gpkg") or not os.path.isfile(path):
        return [], []
    try:  # as unchanging, so that no lock of QGIS's on the file is touched
        with closing(sqlite3.connect(f"{Path(path).resolve().as_uri()}?immutable=1", uri=True)) as database:
            tables = database.execute("SELECT table_name, data_type FROM gpkg_contents").fetchall()
    except sqlite3.Error:
        return [], []
    rasters = [name for name, kind in tables if kind in ("tiles", "2d-gridded-coverage")]
    return rasters, [name for name, kind in tables if kind == "features"]


def for_gdal(path: str) -> str:
    """GDAL's own name for a gzipped raster, or for the one in 'file|layername=heights'. Any other path stays as it is.

    That file is a GeoPackage, a zip or a folder.
    """
    file, _, wanted = path.partition("|layername=")
    if not wanted:
        return _unpacked(path)
    if table := match_name(wanted, geopackage_tables(file)[0]):
        return f'GPKG:"{file}":{table}'
    return next((tile for tile in tiles_in(file) if Path(tile).name == wanted), path)
