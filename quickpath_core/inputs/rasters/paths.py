"""What the path of a raster stands for: a file, a band or a table in it, or a folder or a zip of tiles."""

from __future__ import annotations

import os
import re
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

RASTER_SUFFIXES = {".tif", ".tiff", ".img", ".asc", ".hgt", ".bil", ".jp2", ".dem", ".nc", ".png", ".jpg", ".sdat"}
_TILE_SUFFIXES = RASTER_SUFFIXES - {".png", ".jpg"}  # beside tiles, those are previews
_BAND = re.compile(r"\|band=(\d+)$")


def split_band(path: str | os.PathLike[str]) -> tuple[str, int | None]:
    """The path without its '|band=2', and that number."""
    text = os.path.expanduser(path)
    found = _BAND.search(text)
    return (text, None) if found is None or os.path.exists(text) else (text[: found.start()], int(found[1]))


def tiles_in(path: str) -> list[str]:
    """The rasters in a folder or a zip, as GDAL opens them. Empty for any other path."""
    if os.path.isdir(path):
        names = [str(file) for file in Path(path).iterdir()]
    elif path.lower().endswith(".zip") and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = [f"/vsizip/{Path(path).resolve().as_posix()}/{name}" for name in archive.namelist()]
    else:
        return []
    return sorted(
        name for name in names if Path(name).suffix.lower() in _TILE_SUFFIXES and not Path(name).name.startswith("._")
    )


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
    """GDAL's own name for the raster table in 'file.gpkg|layername=heights'. Any other path stays as it is."""
    file, _, table = path.partition("|layername=")
    return f'GPKG:"{file}":{table}' if table in geopackage_tables(file)[0] else path
