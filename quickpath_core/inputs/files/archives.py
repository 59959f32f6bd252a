"""Compressed files, which are unpacked into a temporary folder for as long as they are read."""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
import shutil
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, cast

from ...errors import InputError
from .osm import is_osm
from .sources import PACKED, VECTOR_SUFFIXES, Source

_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, RuntimeError)


@contextmanager
def unpacked(source: Source) -> Iterator[Source]:
    """The source with an unpacked copy, if it is compressed or is a zip of one table. Any other source is unchanged."""
    is_packed = source.path.lower().endswith((*PACKED, ".tar", ".tgz", ".zip"))
    if not is_packed or source.copy or is_osm(source.path) or not os.path.isfile(source.path):
        yield source
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            copy = _unpack(source, Path(folder))
        except _DAMAGE as error:
            template = "Cannot read {path}: {reason}. The file may be damaged or incomplete; get it again."
            raise InputError("unreadable file", template, path=source.path, reason=str(error).rstrip(".")) from error
        yield source if copy == Path(source.path) else replace(source, copy=str(copy))


def _unpack(source: Source, folder: Path) -> Path:
    file = Path(source.path)
    if source.suffix in (".tar", ".tgz"):
        file = _as_zip(file, folder)
    elif file.suffix.lower() in PACKED:
        file = _decompressed(file, folder / file.stem)
    if source.suffix == ".shp":
        for suffix in _SHAPEFILE_PARTS:
            part = Path(source.path).with_name(file.stem + suffix)
            for found in filter(Path.is_file, [part, Path(f"{part}{Path(source.path).suffix}")]):
                _decompressed(found, file.with_suffix(suffix))
    return _only_table(file, folder) if file.suffix.lower() == ".zip" else file


def _decompressed(file: Path, target: Path) -> Path:
    with _open(file) as packed, target.open("wb") as plain:
        shutil.copyfileobj(packed, plain)
    return target


def _open(file: Path) -> IO[bytes]:
    """The first bytes tell the compression, since a browser may unpack a download and keep its name."""
    with file.open("rb") as stream:
        start = stream.read(6)
    if start.startswith(b"\x1f\x8b"):
        return cast(IO[bytes], gzip.open(file))
    if start.startswith(b"BZh"):
        return bz2.open(file)
    return lzma.open(file) if start == b"\xfd7zXZ\0" else file.open("rb")


def _as_zip(file: Path, folder: Path) -> Path:
    """A tar archive as a zip, whose layers are then found as in any other zip."""
    target = folder / "archive.zip"
    with tarfile.open(file) as archive, zipfile.ZipFile(target, "w") as copy:
        for member in archive:
            if member.isfile() and (content := archive.extractfile(member)):
                with copy.open(member.name.removeprefix("./"), "w", force_zip64=True) as written:
                    shutil.copyfileobj(content, written)
    return target


def _only_table(file: Path, folder: Path) -> Path:
    """The table in a zip that holds one table and no layer, or else the zip."""
    with zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if not PurePosixPath(name).name.startswith("._")]
        data = [name for name in names if name.lower().endswith((*_TABLES, *VECTOR_SUFFIXES))]
        if len(data) != 1 or not data[0].lower().endswith(_TABLES):
            return file
        return Path(archive.extract(data[0], folder))
