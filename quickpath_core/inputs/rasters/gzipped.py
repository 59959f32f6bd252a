"""Gzipped rasters. GDAL reads most of them as they are, and the others are unpacked for as long as they are open."""

from __future__ import annotations

import gzip
import os
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import InputError

GZIP = "/vsigzip/"
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# GDAL reads these only from a real file, or needs a header or a CRS from a file beside them.
_TO_UNPACK = {".asc", ".bil", ".flt", ".rst", ".sdat", ".nc", ".gpkg"}
_BESIDE = (".prj", ".hdr", ".rdc", ".sgrd")


def inner_name(path: str) -> str:
    """Return the name that a gzipped file has when it is unpacked."""
    stem, suffix = os.path.splitext(path)
    return stem if suffix.lower() in (".gz", ".gzip") else path


def gzipped_start(path: str) -> bytes:
    """Return the first bytes of what a gzipped file holds, whatever its name. Any other path gives no bytes."""
    try:
        with gzip.open(path) as content:
            return content.read(4)
    except (OSError, EOFError, ValueError, zlib.error):
        return b""


@contextmanager
def unpacked_if_needed(source: str) -> Iterator[str]:
    """Give the path that GDAL is to open: the source itself, or a copy that lasts until the block ends."""
    file = source.removeprefix(GZIP)
    inner = Path(inner_name(file))
    if inner.suffix.lower() not in _TO_UNPACK or not gzipped_start(file):
        yield source
        return
    with tempfile.TemporaryDirectory(prefix="quickpath-", ignore_cleanup_errors=True) as folder:
        sides = [f"{inner.with_suffix(suffix)}{ending}" for suffix in _BESIDE for ending in (".gz", "")]
        for each in filter(os.path.isfile, [file, *sides]):
            _unpack(each, Path(folder, Path(inner_name(each)).name))
        yield str(Path(folder, inner.name))


def _unpack(file: str, copy: Path) -> None:
    try:
        with gzip.open(file) if gzipped_start(file) else open(file, "rb") as content, copy.open("wb") as written:
            shutil.copyfileobj(content, written)
    except (OSError, EOFError, zlib.error) as error:
        template = "{file} cannot be unpacked ({cause}). Download it again, or free some space on the disk."
        raise InputError("unreadable file", template, file=file, cause=str(error)) from None
