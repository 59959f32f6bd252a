"""Which extension holds what, and whether an output can be written. None of this needs the heavy libraries."""

from __future__ import annotations

import importlib.util
import os
import re
import sqlite3
import sys
import uuid
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, missing, naming_failures, require_pyarrow

TABLES = (".csv", ".parquet", ".xlsx", ".gpkg")
LAYERS = (".gpkg", ".geojson", ".fgb", ".shp", ".parquet", ".csv", ".xlsx", ".gpx")
PICTURES = (".png", ".svg", ".pdf", ".html")
RASTERS = (".tif",)
CONTAINERS = (".gpkg", ".sqlite")  # these hold several layers, of which an output replaces only one
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".qpj", ".sbn", ".sbx")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_SIGNED_NUMBER = re.compile(r"[+-]\d+([.,]\d+)?")

_SPELLINGS = {".json": ".geojson", ".geoparquet": ".parquet", ".tiff": ".tif", ".htm": ".html"}
# extension: the modules of which one is needed
_NEEDS = {".parquet": ["pyarrow"], ".tif": ["rasterio", "osgeo"]} | {key: ["matplotlib"] for key in PICTURES[:3]}
_LAYER_MARK = "|layername="


@dataclass(frozen=True)
class Target:
    """A file, and for a GeoPackage perhaps a layer in it."""

    path: Path
    layer: str | None = None

    @classmethod
    def parse(cls, path: str | os.PathLike[str], *, layer: str | None = None) -> Target:
        """Understands `file.gpkg|layername=water`, as the inputs do."""
        file, _, named = os.fspath(path).partition(_LAYER_MARK)
        return cls(Path(os.path.expanduser(file)), named or layer)

    @property
    def format(self) -> str:
        """The extension in its usual spelling."""
        suffix = self.path.suffix.lower()
        return _SPELLINGS.get(suffix, suffix)

    @property
    def is_picture(self) -> bool:
        return self.format in PICTURES

    @property
    def layer_name(self) -> str:
        return self.layer or self.path.stem

    @property
    def as_input(self) -> str:
        """The path and the layer as one text, which `parse` reads."""
        return f"{self.path}{_LAYER_MARK}{self.layer}" if self.layer else str(self.path)

    def __str__(self) -> str:
        return f"{self.path} (layer {self.layer_name})" if self.format == ".gpkg" else str(self.path)

    def check(self, formats: Sequence[str], what: str = "This result") -> None:
        """Raise InputError unless one of `formats` can be written here."""
        if self.format not in formats and self.path.suffix.lower() not in formats:
            template = "{what} cannot be written as {file}. End the name in one of: {formats}."
            raise InputError("cannot write", template, what=what, file=self.path, formats=", ".join(formats))
        needs = _NEEDS.get(self.format, [])
        if needs and not any(importlib.util.find_spec(module) for module in needs):
            raise missing(needs[0], f"Writing {self.path}")
        if self.format == ".parquet":
            require_pyarrow(self.path)
        check_writable(self.path)
        if self.format == ".gpkg":
            self._check_geopackage()

    def _check_geopackage(self) -> None:
        if self.layer_name.lower().startswith(("gpkg", "sqlite_", "rtree_")):
            template = "A GeoPackage reserves the layer name {layer_name!r}. Choose another."
            raise InputError("cannot write", template, layer_name=self.layer_name)
        if geopackage_contents(self.path).get(self.layer_name.lower(), "features") not in ("features", "attributes"):
            template = "Cannot write {file}: that layer is a raster. Choose another layer name."
            raise InputError("cannot write", template, file=self)

    def clashes_with(self, other: Target) -> bool:
        """Would these two outputs overwrite each other?"""
        same_layer = self.format not in CONTAINERS or self.layer_name.lower() == other.layer_name.lower()
        return same_layer and _same_file(self.path, other.path)

    def protect(self, inputs: Iterable[Target]) -> None:
        """Raise InputError if writing here would overwrite any of `inputs`. A named layer may join them."""
        parts = [self.path.with_suffix(part) for part in SHAPEFILE_PARTS] if self.format == ".shp" else []
        # A folder is read as its shapefiles, or as the tracks anywhere beneath it.
        folders = {".shp": [self.path.parent], ".gpx": list(self.path.absolute().parents)}.get(self.format, [])
        for source in inputs:
            folder_holds_it = self.path.exists() and any(_same_file(folder, source.path) for folder in folders)
            if not folder_holds_it and not any(_same_file(file, source.path) for file in [self.path, *parts]):
                continue
            if self.format not in CONTAINERS:
                template = "The output {file} would overwrite an input. Choose another name."
                raise InputError("overwrites an input", template, file=self.path)
            # An input that names no layer may be any layer in the file.
            read = [source.layer.lower()] if source.layer else geopackage_contents(self.path)
            if self.layer is None or self.layer.lower() in read:
                raise InputError(
                    "overwrites an input",
                    "The output {file} would overwrite an input. Choose another file, or name a new layer to add to "
                    "it, as in '{file}{layer_mark}result'.",
                    file=self.path,
                    layer_mark=_LAYER_MARK,
                )


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError if `path` cannot be written, without touching it."""
    target = Path(os.path.realpath(path))
    with naming_failures(path):
        if target.is_dir():
            raise InputError("cannot write", "Cannot write {path}: it is a folder. Give a file name.", path=path)
        if not target.parent.is_dir():
            template = "Cannot write {path}: the folder {parent} does not exist. Create it first."
            raise InputError("cannot write", template, path=path, parent=target.parent)
        if target.exists() and not target.is_file():
            template = "Cannot write {path}: it is not an ordinary file. Choose another name."
            raise InputError("cannot write", template, path=path)
        if target.exists() and not os.access(target, os.W_OK):
            template = "Cannot write {path}: the file is read-only. Choose another name."
            raise InputError("cannot write", template, path=path)
        new_folder(target.parent).rmdir()


def new_folder(parent: Path) -> Path:
    """An empty, hidden folder. On Windows `tempfile` would try a forbidden parent two billion times."""
    folder = parent / f".quickpath-{uuid.uuid4().hex[:12]}"
    # On Windows a file keeps the rights of the folder that it was made in, so a private one would lock colleagues out.
    folder.mkdir(mode=0o777 if sys.platform == "win32" else 0o700)
    return folder


def _same_file(first: Path, second: Path) -> bool:
    if first.exists() and second.exists():
        return first.samefile(second)
    return os.path.normcase(os.path.realpath(first)) == os.path.normcase(os.path.realpath(second))


def geopackage_contents(path: Path) -> dict[str, str]:
    """The kind of each layer in a GeoPackage, by its name in lower case."""
    if not path.exists() or not path.stat().st_size:
        return {}
    try:
        with closing(sqlite3.connect(path)) as database:
            rows = database.execute("SELECT table_name, data_type FROM gpkg_contents").fetchall()
    except sqlite3.Error as error:
        template = "Cannot add a layer to {path}: it does not open as a GeoPackage ({error}). Choose another name."
        raise InputError("cannot write", template, path=path, error=error) from error
    return {name.lower(): kind for name, kind in rows}


def inert(text: str) -> str:
    """The text, after an apostrophe if a spreadsheet would run it. Quotes do not stop that."""
    return "'" + text if _FORMULA.match(text) and not _SIGNED_NUMBER.fullmatch(text) else text
