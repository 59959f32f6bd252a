"""Tells, without reading a layer, that it holds what it held before.

A fingerprint is given only where equal ones prove equal content: a whole layer, not in edit mode, whose columns are
stored in a local file of a plain format. Memory and virtual layers, databases, joins, filters and selections can
all change without a sign, so those are read on every run and compared by content.
"""

from __future__ import annotations

import os
import time
from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsFields, QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QThread

FileState = tuple[tuple[int, int, int, int], ...]  # per file: modified, changed, size, inode

_PLAIN_SUFFIXES = {".gpkg", ".shp", ".geojson", ".json", ".fgb", ".sqlite", ".parquet"}
_SHAPEFILE_PARTS = (".dbf", ".shx", ".cpg", ".DBF", ".SHX", ".CPG")
_WATCHED = "quickpath_watched"

_commits: Counter[Path] = Counter()
_last_opened: dict[Path, FileState] = {}


def layer_file(layer: QgsVectorLayer) -> tuple[Path, str | None] | None:
    """The local file behind a layer, and the layer's name in it."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if not os.path.isfile(parts.get("path") or ""):
        return None
    return Path(parts["path"]).resolve(), parts.get("layerName") or None


def file_fingerprint(path: Path) -> FileState | None:
    """The state of a file and its companions, or None if it is so new that another write could leave it the same."""
    state = _file_state(path)
    # File systems have a coarse clock: ticks of some milliseconds, or of two seconds if there is no fraction.
    now = time.time_ns()
    fresh = any(abs(now - modified) < (5e7 if modified % 10**9 else 3e9) for modified, *_ in state)
    return None if fresh or not state else state


def layer_fingerprint(layer: QgsVectorLayer, columns: Sequence[str]) -> Hashable | None:
    """A value that changes whenever the layer's geometry, CRS or `columns` may have, or None if there is none.

    It also makes the layer see a file that was changed on disk, so call it before every read.
    """
    file = layer_file(layer) if layer.providerType() == "ogr" else None
    if file is None or layer.thread() != QThread.currentThread():
        return None
    path = file[0]
    if _last_opened.get(path) != (state := _file_state(path)):
        # QGIS keeps open handles, and whole copies of text formats, that would go on showing the old file.
        selected = layer.selectedFeatureIds()
        layer.reload()  # which also clears the selection
        layer.selectByIds(selected)
        _last_opened[path] = state
    if not layer.property(_WATCHED):
        # Windows may hold back a file's new time until QGIS closes it.
        layer.afterCommitChanges.connect(lambda: _commits.update([path]))
        layer.setProperty(_WATCHED, True)

    fields = layer.fields()
    positions = [fields.lookupField(column) for column in columns]
    stored = all(fields.fieldOrigin(i) == QgsFields.FieldOrigin.OriginProvider for i in positions)
    if layer.isEditable() or layer.subsetString() or not stored or path.suffix.lower() not in _PLAIN_SUFFIXES:
        return None
    if file_fingerprint(path) != state:
        return None
    encoding = layer.dataProvider().encoding()
    return path, layer.source(), layer.crs().toWkt(), encoding, tuple(columns), state, _commits[path]


def _file_state(path: Path) -> FileState:
    # Only stat: opening and closing a GeoPackage here would release the locks that QGIS holds on it.
    parts = [path.with_suffix(suffix) for suffix in _SHAPEFILE_PARTS] if path.suffix.lower() == ".shp" else []
    state = []
    for part in (path, path.with_name(path.name + "-wal"), *parts):
        with suppress(FileNotFoundError):
            status = part.stat()
            if status.st_size:  # an empty write-ahead log comes and goes with every reader
                state.append((status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino))
    return tuple(state)
