"""The references in one file. GDAL chooses its driver by a file's content, so the file's name proves nothing."""

from __future__ import annotations

import html
import json
import os
import re
import sqlite3
import struct
from contextlib import closing
from pathlib import Path
from typing import IO
from xml.parsers import expat

from ..rasters.gzipped import TIFF_MARKS

HEAD_BYTES = 32_768  # more than any driver looks at to recognise its format
MOST_BYTES = 1 << 30  # of a text that must be searched to its end
_GDAL_METADATA = 42112  # the number of that tag in a TIFF

# Each pattern is what some of GDAL's drivers recognise their files by.
_REFUSED_FORMATS = {
    "describes a web service": (
        r"<gdal_wm|<wcs_gdal|<ogrwfsdatasource|<wms_tile_service|<tilemap(service)? version"
        r"|(wms|wmt_ms|wfs)_capabilities|opengis\.net/wmts"
    ),
    "is an index of other files, which may lie anywhere": (
        r"<gdaltileindexdataset|\"stac_version\"|gdal_streamed_alg|\.zarray\"|<mrf_meta|<dimap_document|<phini"
        r"|isiscube|(pds|odl)_version_id|pds\.nasa\.gov/pds4|oziexplorer map data|\bnumtiles\s*="
        r"|^\s*datasetheader(?s:.*)\bdatafile\b|^\s*!table(?s:.*)(isseamless|open table)"
    ),
}
_SQL_THAT_READS = re.compile(
    r"virtual(ogr|shape|text|dbf|xl|geojson|postgres)|\b(ogr_(geocode|datasource)|gdal_get_|load_extension)",
    re.IGNORECASE,
)
_OTHER_SOURCE_IN_SQL = re.compile(r"""\bjoin\b|\bfrom\b.*["']\s*\.""", re.IGNORECASE | re.DOTALL)
_JSON_CRS = re.compile(r"""["'](?:c|\\u00[46]3)(?:r|\\u00[57]2)(?:s|\\u00[57]3)["']\s*:\s*(?=[{/])""", re.IGNORECASE)
_URL = r"(?:(?:https?|ftp)://(?!(?:www\.)?opengis\.net/def/crs)|/vsi)"  # GDAL knows the OGC's names for CRSs by heart
_NAMES_A_FILE = re.compile("filename|datasource|dataset$|path$|_file$|^(xsd|gfs_template|registry|grids)$")


class NotLocalError(Exception):
    """A file reaches beyond this computer, or might. The message is the rest of a sentence about that file."""


def references_in(stream: IO[bytes], name: str) -> list[str]:
    """Return the files and addresses that a file refers to, or raise `NotLocalError`. `name` is the file's path."""
    head = stream.read(HEAD_BYTES)
    text = head.partition(b"\0")[0].decode("latin-1").lower()  # the drivers too stop at the first zero
    name_in_lower_case = name.lower()
    for reason, pattern in _REFUSED_FORMATS.items():
        if re.search(pattern, text):
            raise NotLocalError(reason)
    if re.search(r"\.gti\.\w+$", name_in_lower_case):
        raise NotLocalError("is an index of other files, which may lie anywhere")
    if "<vrtdataset" in text or "<ogrvrtdatasource" in text:
        return _vrt_references(_whole(stream))
    if "opengis.net/gml" in text and re.search("describefeaturetype|<!doctype", html.unescape(text).lower()):
        raise NotLocalError("takes its schema from a web address")
    if "<kml" in text and re.search(r"<(\w+:)?(networklink|groundoverlay)", _whole(stream), re.IGNORECASE):
        raise NotLocalError("holds a network link or an image overlay")
    if re.match(r"[\s\xef\xbb\xbf\x1e]*(\w+\()?\s*\{", text):
        _check_json_crs(_whole(stream))
    if head.startswith(b"SQLite format 3"):
        check_sql(_sqlite_schema(name) if os.path.isfile(name) else _whole(stream))
    if name_in_lower_case.endswith("-wal"):
        check_sql(_whole(stream))
    if head.startswith(TIFF_MARKS):
        _check_metadata(_tiff_metadata(stream, head))
    if name_in_lower_case.endswith(".aux.xml"):
        _check_metadata(_whole(stream))
    if name_in_lower_case.endswith(".xsd") or 'www.w3.org/2001/xmlschema"' in text.replace("'", '"'):
        return _included_schemas(_whole(stream))
    return []


def check_sql(sql: str) -> None:
    """Raise `NotLocalError` for SQL that makes SQLite open another source."""
    if found := _SQL_THAT_READS.search(sql):
        raise NotLocalError(f"reads other sources through SQL ({found[0]})")


def _whole(stream: IO[bytes]) -> str:
    stream.seek(0)
    content = bytearray()
    while piece := stream.read(1 << 24):
        content += piece
        if len(content) > MOST_BYTES:
            raise NotLocalError("is too large to be searched for addresses")
    return content.decode("utf-8-sig", errors="replace")


def _vrt_references(text: str) -> list[str]:
    references = []
    for label, value, is_metadata in _xml_values(text):
        if _NAMES_A_FILE.search(label) and (not is_metadata or label in ("x_dataset", "y_dataset", "overview_file")):
            references.append(value)
        elif label in ("srcsql", "attrfilter", "prelude_statements"):
            check_sql(value)
            if _OTHER_SOURCE_IN_SQL.search(value) or label == "prelude_statements":
                raise NotLocalError("holds SQL that may read other sources")
        elif (not is_metadata or label == "srs") and re.match(_URL, value, re.IGNORECASE):
            raise NotLocalError(f"refers to {value[:100]}")
    return references


def _xml_values(text: str) -> list[tuple[str, str, bool]]:
    """Return each attribute and each text with its label, and whether it is metadata. GDAL treats the two alike."""
    values: list[tuple[str, str, bool]] = []
    open_elements: list[tuple[str, list[str]]] = []

    def start(tag: str, given: dict[str, str]) -> None:
        attributes = {key.lower(): value.strip() for key, value in given.items()}
        values.extend((key, value, False) for key, value in attributes.items() if not key.startswith(("xmlns", "xsi:")))
        is_keyed = tag.lower() in ("mdi", "ooi", "argument", "option")
        label = attributes.get("key", attributes.get("name", "")) if is_keyed else tag
        open_elements.append((label.lower(), []))

    def end(tag: str) -> None:
        label, pieces = open_elements.pop()
        values.append((label, "".join(pieces).strip(), tag.lower() in ("mdi", "description")))

    def refuse_doctype(*_: object) -> None:
        raise NotLocalError("is a VRT with a DOCTYPE, which may hide addresses")

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda piece: open_elements[-1][1].append(piece)
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(re.sub(r"&(?!#?\w+;)", "&amp;", text.strip()), True)  # GDAL forgives a bare &
    except expat.ExpatError as error:
        raise NotLocalError(f"is a VRT whose sources cannot be told ({error})") from None
    return [each for each in values if each[1]]


def _included_schemas(text: str) -> list[str]:
    """GDAL fetches the schemas that a schema includes, but not those that it imports."""
    pattern = r"""<(?:[\w.-]+:)?include\b.*?schemaLocation\s*(?:=\s*["']?|>)([^"'<>]*)"""
    return [html.unescape(location).strip() for location in re.findall(pattern, text, re.IGNORECASE | re.DOTALL)]


def _check_json_crs(text: str) -> None:
    """GeoJSON of 2008 may give its CRS as a link, on the collection or on any geometry."""
    for found in _JSON_CRS.finditer(text):
        try:
            crs = json.JSONDecoder().raw_decode(text, found.end())[0]
        except (ValueError, RecursionError):
            raise NotLocalError("has a CRS that cannot be read") from None
        if re.search(rf'"type": "(link|url)|"{_URL}', json.dumps(crs), re.IGNORECASE):
            raise NotLocalError("takes its CRS from a web address")


def _check_metadata(text: str) -> None:
    if "overview_file" in html.unescape(text).lower():
        raise NotLocalError("takes its overviews from another source")


def _sqlite_schema(path: str) -> str:
    """The file is opened as unchanging, so that no lock of QGIS's on it is touched."""
    with closing(sqlite3.connect(f"{sqlite_uri(path)}?immutable=1", uri=True)) as database:
        rows = database.execute("SELECT CAST(sql AS BLOB) FROM sqlite_master WHERE sql IS NOT NULL").fetchall()
    return b" ".join(sql for (sql,) in rows).replace(b"\0", b"").decode("latin-1")


def sqlite_uri(path: str) -> str:
    """SQLite takes a shared folder only as a path after an empty host."""
    return re.sub(r"^file://(?!/)", "file:////", Path(path).absolute().as_uri())


def _tiff_metadata(stream: IO[bytes], head: bytes) -> str:
    """Return the XML in which GDAL keeps the metadata of a TIFF's first image."""
    order = "<" if head.startswith(b"II") else ">"
    is_big = b"+" in head[2:4]
    offset = "Q" if is_big else "I"

    def read(layout: str) -> tuple[int, ...]:
        return struct.unpack(order + layout, stream.read(struct.calcsize(order + layout)))

    stream.seek(8 if is_big else 4)
    stream.seek(read(offset)[0])
    for _ in range(read("Q" if is_big else "H")[0]):
        tag, _, length, start = read(f"HH{offset}{offset}")
        if tag == _GDAL_METADATA:
            stream.seek(start)
            return stream.read(min(length, MOST_BYTES)).decode("latin-1")
    return ""
