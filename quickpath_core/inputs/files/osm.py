"""OpenStreetMap's own files, made ready for GDAL."""

from __future__ import annotations

import bz2
import gzip
import lzma
import mmap
import os
import re
import zlib
from typing import Any

import geopandas as gpd
import numpy as np
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError

from ...arrays.types import Geometries

LAYERS = {
    "points": "Point",
    "lines": "LineString",
    "multilinestrings": "MultiLineString",
    "multipolygons": "MultiPolygon",
    "other_relations": "GeometryCollection",
}
USUAL_INDEX_MB = 100  # GDAL's default
INDEX_BYTES_PER_BYTE = 10  # of a file. An index that outgrows its memory goes on in a temporary file
_UNPACK: dict[str, Any] = {".gz": gzip.decompress, ".bz2": bz2.decompress, ".xz": lzma.decompress}
_NAME = re.compile(r"\.(?:pbf|osm(?:\.xml)?(?:\.gz|\.bz2|\.xz)?)$", re.IGNORECASE)
_DELETED = re.compile(rb"""(?:action=["']delete|visible=["']false)["']""")
_ELEMENT = re.compile(
    rb"""<!--.*?-->|<(node|way|relation)((?:\s+[\w:]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(?:/>|>.*?</\1\s*>)""", re.DOTALL
)


def is_osm(path: str) -> bool:
    """Whether the file's name is that of OpenStreetMap data, compressed or not."""
    return bool(_NAME.search(path))


def read_osm_layer(source: str | bytes, layer: Any, where: str | None) -> gpd.GeoDataFrame:
    """Read one of GDAL's `LAYERS` from the file. Each call takes a pass through the whole file."""
    try:
        meta, _, wkb, arrays = pyogrio.raw.read(source, layer=layer, where=where, **_index_options(source))
    except DataLayerError:
        # GDAL's own index of nodes is twice as quick as SQLite's, but refuses ids that are negative or out of order.
        meta, _, wkb, arrays = pyogrio.raw.read(source, layer=layer, where=where, USE_CUSTOM_INDEXING="NO")
    geometries = shapely.from_wkb(wkb, on_invalid="ignore")
    return gpd.GeoDataFrame(dict(zip(meta["fields"], arrays, strict=True)), geometry=geometries, crs=meta["crs"])


def _index_options(source: str | bytes) -> dict[str, Any]:
    """GDAL clears the memory for its index before each pass, which for a town takes a third of the time.

    So a small file asks for less. Its nodes are compressed, or else scattered ids would not fit and go to the disk.
    """
    if isinstance(source, str) and not os.path.isfile(source):
        return {}
    size = len(source) if isinstance(source, bytes) else os.path.getsize(source)
    megabytes = 1 + INDEX_BYTES_PER_BYTE * size // 2**20
    return {"MAX_TMPFILE_SIZE": megabytes, "COMPRESS_NODES": "YES"} if megabytes < USUAL_INDEX_MB / 2 else {}


def prepared_content(path: str) -> bytes | None:
    """What GDAL must be given in place of the file, or None if it reads the file itself rightly."""
    suffix = os.path.splitext(path)[1].lower()
    if suffix == ".pbf" or not os.path.isfile(path) or not os.path.getsize(path):
        return None
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as stored:
        if suffix not in _UNPACK:
            return None if _is_tidy(stored) else _tidied(stored[:])
        try:
            text = _UNPACK[suffix](stored[:])
        except (EOFError, zlib.error, lzma.LZMAError) as error:
            raise ValueError(str(error)) from error
    return text if _is_tidy(text) else _tidied(text)


def _is_tidy(text: Any) -> bool:
    """GDAL loses ways that come before their nodes, as Overpass writes them, and keeps those that an editor deleted."""
    way, relation = (text.find(name) % (len(text) + 1) for name in (b"<way", b"<relation"))
    return text.rfind(b"<node") < min(way, relation) and text.rfind(b"<way") < relation and not _DELETED.search(text)


def _tidied(text: bytes) -> bytes:
    elements: dict[bytes, list[bytes]] = {b"node": [], b"way": [], b"relation": []}
    between = []
    position = 0
    for found in _ELEMENT.finditer(text):
        between.append(text[position : found.start()])
        position = found.end()
        if found[1] and not _DELETED.search(found[2]):
            elements[found[1]].append(found[0])
    # What lies between and after the elements is kept, so that GDAL still notices a damaged file.
    return b"".join([*between, *(element for kind in elements.values() for element in kind), text[position:]])


def outlines(geometries: Geometries) -> Geometries:
    """The geometries with each polygon as its rings. A closed way, such as a square, is often stored as a polygon."""
    is_area = np.isin(
        shapely.get_type_id(geometries), [shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON]
    )
    lines = geometries.copy()
    lines[is_area] = shapely.boundary(geometries[is_area])
    return lines
