"""Digests of what layers hold. They do not depend on where a file lies, or on when it was written."""

from __future__ import annotations

import hashlib
import json
import os
import re
import sqlite3
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..inputs.dependencies import files_behind, layers_behind
from ..inputs.references.addresses import is_address
from ..inputs.references.content import sqlite_uri
from ..outputs.formats import Target
from ..scenarios.settings import split

_SIDE_FILES = (".dbf", ".prj", ".cpg", ".csvt", ".tfw", ".wld", ".hdr", ".dat", ".map", ".mid")
# QGIS writes statistics into a raster's .aux.xml when it shows the raster. Only these elements change a value.
_MEANINGFUL = re.compile(rb"<(SRS|GeoTransform|NoDataValue|Offset|Scale|UnitType)\b.*?</\1>", re.DOTALL)
_SETTLED_S = 3  # some file systems keep times only to two seconds, so a younger file may change unseen
_BLOCK_BYTES = 1 << 20
_PROCESS = uuid.uuid4().hex


def digest(value: Any) -> str:
    """Return a digest of plain data, or of a layer in memory."""
    text = json.dumps(_canonical(value), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def content_of(path: str, kind: str | None = None, layer: str | None = None) -> list[str]:
    """Return a digest of each file behind a local layer. `kind` and `layer` are as for `layers_behind`."""
    if is_address(split(path)[0]):  # nothing tells whether a server's layer has changed
        return []
    found = []
    for target in map(Target.parse, layers_behind(path, kind, layer)):
        for file in _files_of(target.path):
            with suppress(OSError):  # the run says why the file cannot be read
                found.append(_of_file(file, target.layer))
    return found


def _files_of(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file() and file.suffix != ".lock")
    beside = [] if path.suffix.lower() == ".gpkg" else [*_SIDE_FILES, *map(str.upper, _SIDE_FILES)]
    files = [path, Path(f"{path}.aux.xml"), *map(path.with_suffix, beside)]
    existing = {file.name.casefold(): file for file in files if file.is_file()}
    return [file for file in existing.values() if not file.name.endswith(".aux.xml") or any(_blocks(file))]


def _of_file(file: Path, layer: str | None) -> str:
    states = [each.stat() for each in (file, Path(f"{file}-wal")) if each.exists()]
    stamp = tuple((each.st_size, each.st_mtime_ns, each.st_ctime_ns, each.st_ino) for each in states)
    is_settled = all(time.time() - max(each.st_mtime, each.st_ctime) > _SETTLED_S for each in states)
    return (_read if is_settled else _read.__wrapped__)(file, layer, stamp)


@lru_cache(maxsize=4096)
def _read(file: Path, layer: str | None, _stamp: object) -> str:
    if file.suffix.lower() == ".gpkg":
        with suppress(sqlite3.Error):  # the bytes stand in for a file that SQLite cannot read
            return _of_blocks(_rows(file, layer))
    return _of_blocks(_blocks(file))


def _of_blocks(blocks: Iterator[bytes]) -> str:
    total = hashlib.sha256()
    for block in blocks:
        total.update(block)
    return total.hexdigest()[:32]


def _blocks(file: Path) -> Iterator[bytes]:
    if file.name.endswith(".aux.xml"):
        yield from (found[0] for found in _MEANINGFUL.finditer(file.read_bytes()))
        return
    with file.open("rb") as stream:
        yield from iter(lambda: stream.read(_BLOCK_BYTES), b"")


def _rows(file: Path, layer: str | None) -> Iterator[bytes]:
    """Read one layer of a GeoPackage, or all. Its bytes also change with its other layers and its styles."""
    log = Path(f"{file}-wal")
    # Saved edits may lie only in the log. Without one, the file is read as unchanging, which touches no lock.
    mode = "mode=ro" if log.exists() and log.stat().st_size else "immutable=1"
    layers = "SELECT table_name, definition FROM gpkg_contents LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY 1"
    with closing(sqlite3.connect(f"{sqlite_uri(str(file))}?{mode}", uri=True)) as database:
        crs_of = dict(database.execute(layers).fetchall())
        database.text_factory = bytes
        for name in [each for each in crs_of if each != "layer_styles"] if layer is None else [layer]:
            quoted = name.replace('"', '""')
            rows = database.execute(f'SELECT * FROM "{quoted}"')  # nosec B608
            yield repr([crs_of.get(name), rows.description]).encode()
            while some := rows.fetchmany(1000):
                yield repr(some).encode()


def _canonical(value: Any) -> Any:
    """Return plain data that is the same for equal values, such as 5 and 5.0, or a list and a tuple."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, np.generic):
        return _canonical(value.item())
    if isinstance(value, (int, float)):
        return int(value) if isinstance(value, int) or value.is_integer() else value
    if isinstance(value, Mapping):
        return {str(key): _canonical(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_canonical(each) for each in value]
    if isinstance(value, shapely.Geometry):
        return value.wkb_hex
    if isinstance(value, (pd.DataFrame, pd.Series)):
        return _of_table(value if isinstance(value, pd.DataFrame) else value.to_frame())
    if hasattr(value, "read_masks"):  # an open raster
        return [content_of(file) for file in files_behind(value)] or [repr(value.profile), digest(value.read())]
    if hasattr(value, "edges"):  # a graph
        return _canonical([list(value.nodes(data=True)), list(value.edges(data=True))])
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        return _canonical(array.tolist()) if array.dtype == object else hashlib.sha256(array.tobytes()).hexdigest()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return f"{_PROCESS} {id(value)}"  # only the same object is known to hold the same


def _of_table(table: pd.DataFrame) -> list[str]:
    parts = [str(table.index.tolist())]
    for name, column in table.items():
        is_geometry = column.dtype.name == "geometry"
        cells = shapely.to_wkb(np.asarray(column.array)) if is_geometry else column
        parts += [str(name), str(column.array.crs) if is_geometry else "", repr(cells.tolist())]
    return [hashlib.sha256(part.encode(errors="replace")).hexdigest() for part in parts]
