"""The files that inputs read, which no output may replace."""

from __future__ import annotations

import html
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..options import OPTIONS, Options
from ..report import QuietReport
from .files.layers import reading
from .files.sources import choose_layer, parse_source
from .rasters.opening import raster_files

SOURCE = "quickpath_source"  # among a layer's attrs: the name of what it was read from
FILE_OPTIONS = [name for name, option in OPTIONS.items() if option.takes.startswith("FILE")]


def files_read(roads: Any, options: Options) -> set[str]:
    """List the files and layers behind a network's roads and options."""
    files = set(layers_behind(roads, "roads", options.layer))
    for name in FILE_OPTIONS:
        files.update(layers_behind(getattr(options, name), "obstacles" if name == "obstacles" else None))
    return files


def layers_behind(given: Any, kind: str | None = None, layer: str | None = None) -> list[str]:
    """List the files behind an input. A GeoPackage comes with the layers that are read, since results may join it."""
    if isinstance(given, (list, tuple)):
        return [each for item in given for each in layers_behind(item, kind)]
    files = files_behind(given)
    if not files or not files[0].lower().endswith(".gpkg"):
        return files
    try:
        source = parse_source(given, layer)
        parts = [replace(source, layer=name, more_layers=()) for name in (source.layer, *source.more_layers)]
        with reading(source.path, QuietReport()):
            return [f"{files[0]}|layername={choose_layer(part, kind, QuietReport()).layer}" for part in parts]
    except InputError:  # it is a raster, or else reading it will say what is wrong
        return files


def source_name(given: Any) -> str:
    """What a report calls an input: its file and layer, without the folder. Empty for one that has no name."""
    if isinstance(given, (list, tuple)):
        names = list(filter(None, map(source_name, given)))
        return ", ".join(names[:3]) + ", …" * (len(names) > 3)
    if not isinstance(given, (str, os.PathLike)):
        return str(getattr(given, "attrs", {}).get(SOURCE, ""))
    file, *parts = re.split(r"\|(?=\w+=)", os.fspath(given))
    layers = [f" ({part.partition('=')[2]})" for part in parts if part.startswith("layername=")]
    return os.path.basename(file.rstrip("/")) + "".join(layers)


def source_names(roads: Any, options: Options) -> dict[str, str]:
    """Return what a report calls the roads, and each option that names a layer."""
    given = {"roads": roads} | {name: getattr(options, name) for name in FILE_OPTIONS}
    names = {option: source_name(value) for option, value in given.items()}
    return {option: name for option, name in names.items() if name and name != getattr(Options, option, None)}


def files_behind(given: Any) -> list[str]:
    """The file that a path names, and any that this refers to, as a VRT does. Empty for a layer in memory."""
    if isinstance(given, (list, tuple)):
        return [file for each in given for file in files_behind(each)]
    if hasattr(given, "read_masks"):
        return raster_files(given)
    if not isinstance(given, (str, os.PathLike)):
        return []
    path = os.path.expanduser(given)
    path = path if os.path.exists(path) else path.partition("|")[0]
    if not os.path.exists(path):
        return []
    is_indirect = os.path.isdir(path) or path.lower().endswith(".vrt")
    files = [path, *(raster_files(path) + _vector_sources(path) + _feed_files(path) if is_indirect else [])]
    return list(dict.fromkeys(map(os.path.abspath, files)))


def _feed_files(path: str) -> list[str]:
    """List the files of a GTFS feed that lies unpacked in a folder, or in a folder directly inside it."""
    folders = [file.parent for pattern in ("stop_times.txt", "*/stop_times.txt") for file in Path(path).glob(pattern)]
    return sorted(str(file) for folder in folders for file in folder.glob("*.txt"))


def _vector_sources(path: str) -> list[str]:
    text = Path(path).read_text(encoding="utf-8", errors="replace") if os.path.isfile(path) else ""
    names = [html.unescape(name.strip()) for name in re.findall(r"<SrcDataSource[^>]*>([^<]+)<", text)]
    return [*names, *(str(Path(path).parent / name) for name in names)]
