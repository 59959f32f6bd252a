"""Finds the layer that a path refers to."""

from __future__ import annotations

import os
import re
import zipfile
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

import pyogrio

from ...errors import InputError
from ...report import Report
from ..columns import listing, match_name
from .osm import LAYERS, is_osm

# For each kind of layer: the geometry types that suit it, and the names that mark it out among several.
_ROADS = (("Line", "Curve"), {"roads", "road", "streets", "highways", "edges", "network", "gis_osm_roads_free_1"})
_OBSTACLES = (("Polygon", "Surface", "Line", "Curve"), {"obstacles", "barriers"})
_POINTS = (("Point",), {"points"})
_KINDS = {"roads": _ROADS, "obstacles": _OBSTACLES, "points": _POINTS}
VECTOR_SUFFIXES = {".shp", ".gpkg", ".geojson", ".fgb", ".gml", ".kml", ".gpx", ".tab", ".osm", ".pbf"}
PACKED = (".gz", ".bz2", ".xz")
OSM_ROADS = (
    "highway IS NOT NULL OR man_made = 'pier' "
    """OR other_tags LIKE '%"route"=>"ferry"%' OR other_tags LIKE '%"route"=>"shuttle_train"%'"""
)
OSM_RIVERS = "waterway IN ('river', 'canal')"
OSM_WATER = """"natural" = 'water' OR landuse = 'reservoir' OR other_tags LIKE '%"waterway"=>"riverbank"%'"""
# OpenStreetMap files mix every theme in one layer, so these views stand for the layers that other files have.
_OSM_VIEWS = {
    "roads": ("lines", OSM_ROADS),
    "rivers": ("lines", OSM_RIVERS),
    "water": ("multipolygons", OSM_WATER),
    "buildings": ("multipolygons", "building IS NOT NULL AND building <> 'no'"),
}


@dataclass(frozen=True)
class Source:
    """A file, and perhaps a layer in it and an SQL filter on its rows."""

    path: str
    layer: str | int | None = None
    where: str | None = None
    content: bytes | None = field(default=None, repr=False)  # to be read in place of the file
    copy: str | None = None  # the path of an unpacked copy, which is read in place of the file
    more_layers: tuple[str | int, ...] = ()  # the layers that are read together with `layer`
    coordinates: str | None = None  # the column of a table that holds both coordinates

    @property
    def file(self) -> str:
        """The path to read from. Messages name `path`."""
        return self.copy or self.path

    @property
    def suffix(self) -> str:
        """The suffix of the format, which is '.csv' for 'clinics.CSV.gz' too."""
        file = Path(self.file.lower())
        return Path(file.stem).suffix if file.suffix in PACKED else file.suffix

    @property
    def for_gdal(self) -> str | bytes:
        """pyogrio cuts a path at ';', '!' or '#' as if it were a URL, but leaves GDAL's virtual paths alone."""
        if self.content is not None:
            return self.content
        odd = re.search("[;!#]", self.file) and os.path.isfile(self.file)
        return f"/vsisubfile/0,{self.file}" if odd else self.file


@dataclass(frozen=True)
class Layer:
    """A layer that a file offers. A table has no geometry type."""

    name: str
    geometry_type: str | None
    source: Source


def parse_source(path: str | os.PathLike[str], layer: str | int | None) -> Source:
    """Split QGIS's notation, `file.gpkg|layername=water|subset=...`, and check that the file is there."""
    if not isinstance(path, (str, os.PathLike)):
        raise InputError("wrong type", "Expected the path of a file, not a {given}.", given=type(path).__name__)
    text = os.fspath(path)
    file, *parts = [text] if os.path.exists(text) else re.split(r"\|(?=\w+=)", text)
    where = None
    coordinates = None
    layers: list[str | int] = []
    for key, _, value in (part.partition("=") for part in parts):
        if key == "subset":
            where = value
        elif key == "coordinates":
            coordinates = value
        elif key == "layername" or (key == "layerid" and value.isdecimal()):
            layers.append(value if key == "layername" else int(value))
        else:
            template = "'|{key}={value}' in {text} is not understood. Use '|layername=NAME' or '|subset=SQL'."
            raise InputError("no such layer", template, key=key, value=value, text=text)
    if layer is not None and layers not in ([], [layer]):
        template = "{text} names one layer, and the option layer another, {layer!r}. Give only one."
        raise InputError("no such layer", template, text=text, layer=layer)
    layers = list(dict.fromkeys(layers))
    file = os.path.expanduser(file)
    if not os.path.exists(file) and not re.match(r"/vsi|\w\w+:", file):  # GDAL's own paths and connections pass
        template = "The file {file} does not exist. Check the path; the working folder is {path}."
        raise InputError("no file", template, file=file, path=Path.cwd())
    return Source(file, layers[0] if layers else layer, where, more_layers=tuple(layers[1:]), coordinates=coordinates)


def choose_layer(source: Source, kind: str | None, report: Report) -> Source:
    """The layer that is named, the only one, or the evident one for `kind`. Any other case is an error."""
    if kind is not None and kind not in _KINDS:
        template = "`kind` must be one of {kinds}, not {given!r}."
        raise InputError("unknown choice", template, kinds=listing(_KINDS), given=kind)
    if source.more_layers:
        template = "Several layers of {file} can be read together only as points. Name one layer."
        raise InputError("no such layer", template, file=source.path)
    layers = list_layers(source)
    found = _named(source, layers) if source.layer is not None else _evident(layers, kind)
    if found is None:
        offer = ", ".join(f"{layer.name!r} ({layer.geometry_type or 'no geometry'})" for layer in layers)
        if not layers:
            raise InputError("no such layer", "{file} holds no layers. Choose another file.", file=source.path)
        problem = "has several layers" if source.layer is None else f"has no layer {source.layer!r}"
        example = next(iter(_suitable(layers, kind) or layers)).name
        template = "{file} {problem}. Name one, as in '{file}|layername={example}'. It has {offer}."
        raise InputError("no such layer", template, file=source.path, problem=problem, example=example, offer=offer)
    if source.layer is None and len(layers) > 1:
        report.note("file", "Took the layer {name!r} of {file}", name=found.name, file=Path(source.path).name)
    filters = [f"({where})" for where in (found.source.where, source.where) if where]
    return replace(found.source, where=" AND ".join(filters) or None, content=source.content)


def _named(source: Source, layers: list[Layer]) -> Layer | None:
    if isinstance(source.layer, int):
        return layers[source.layer] if 0 <= source.layer < len(layers) else None
    by_name = {layer.name: layer for layer in layers}
    return by_name.get(match_name(source.layer, by_name))


def _suitable(layers: list[Layer], kind: str | None) -> list[Layer]:
    words = ("",) if kind is None else (*_KINDS[kind][0], "Unknown", "Collection")
    return [layer for layer in layers if layer.geometry_type and any(word in layer.geometry_type for word in words)]


def _evident(layers: list[Layer], kind: str | None) -> Layer | None:
    suitable = _suitable(layers, kind)
    by_name = [layer for layer in suitable if kind and layer.name.casefold() in _KINDS[kind][1]]
    choices = (layers, _suitable(layers, None), suitable, by_name)
    return next((choice[0] for choice in choices if len(choice) == 1), None)


def list_layers(source: Source) -> list[Layer]:
    """The layers of a file, or of all the files in a zip."""
    if source.suffix in (".zip", ".kmz") and os.path.isfile(source.file):
        # GDAL looks only at the top of an archive, and people zip the folder.
        with zipfile.ZipFile(source.file) as archive:
            members = [PurePosixPath(name) for name in archive.namelist()]
        members = [
            name for name in members if name.suffix.lower() in VECTOR_SUFFIXES and not name.name.startswith("._")
        ]
        inside = [(name, layer) for name in members for layer in list_layers(Source(f"/vsizip/{source.file}/{name}"))]
        if len({layer.name for _, layer in inside}) < len(inside):
            return [replace(layer, name=f"{name}/{layer.name}") for name, layer in inside]
        if inside:
            return [layer for _, layer in inside]
    if is_osm(source.path):
        views = [Layer(name, LAYERS[view[0]], Source(source.path, *view)) for name, view in _OSM_VIEWS.items()]
        return views + [Layer(name, shape, Source(source.path, name)) for name, shape in LAYERS.items()]
    layers: dict[str, Layer] = {}
    for number, (name, shape) in enumerate(pyogrio.list_layers(source.for_gdal)):
        is_repeated = name in layers  # as the names of Google Earth's folders may be
        label = f"{name} ({number})" if is_repeated else name
        layers[label] = Layer(label, shape, Source(source.path, number if is_repeated else name, copy=source.copy))
    return list(layers.values())
