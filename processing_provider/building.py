"""Building a network from QGIS's layers, or taking the same network from an earlier run."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Hashable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import cache, fingerprints
from .job import Job
from .layers import Rows, Source
from .rasters import RasterFile

if TYPE_CHECKING:
    from ..quickpath_core import Network, Scenario

MAY_BE_EMPTY = ("obstacles", "closures")
CODES_SHOWN = 8


class _Layers:
    """The layers of one run. Each layer is read at most once, and only when its rows are needed."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._read: dict[Source, Rows] = {}

    def rows(self, option: str, source: Source) -> Rows:
        if source not in self._read:
            self._job.feedback.setProgressText(f"Reading {source.name}")
            self._read[source] = source.read(self._job.worker, may_be_empty=option in MAY_BE_EMPTY)
        return self._read[source]

    def content(self, option: str, value: Any) -> Any:
        """Give the rows of a layer, and any other value as it is."""
        return self.rows(option, value) if isinstance(value, Source) else value

    def identity(self, option: str, value: Any) -> Hashable:
        """Give the part of a cache key that stands for one value. A layer with a known fingerprint is not read."""
        if isinstance(value, Source):
            digest = cache.known_digest(value.fingerprint) or self.rows(option, value).digest()
            cache.note_digest(value.fingerprint, digest)
            return digest, value.origin
        if isinstance(value, Path):
            return hashlib.sha256(value.read_bytes()).digest()
        if isinstance(value, RasterFile):
            return None  # its fingerprint is among those of the files
        if isinstance(value, dict):
            return tuple(value.items())
        return value


def kept_or_built(job: Job, scenario: Scenario | None, options: dict[str, Any], codes: dict[str, str]) -> Network:
    """Give the network of an earlier run if all its inputs are unchanged, or else build the network."""
    layers = _Layers(job)
    osm_file = _osm_file(job) if "roads" in options else None

    def build() -> Network:
        contents = mapped(layers.content, options)
        return job.call(lambda: _build(job, scenario, contents, codes, osm_file))

    files = _file_fingerprints(job, scenario, options, osm_file)
    if not all(files):  # nothing would show that such a file has changed
        return job.borrow(None, build)
    osm_is_whole = osm_file is not None and "INPUT" in job.whole
    key = (*mapped(layers.identity, options).items(), *codes.items(), *files, osm_is_whole)
    return job.borrow(key, build)


def mapped(change: Callable[[str, Any], Any], options: dict[str, Any]) -> dict[str, Any]:
    """Apply `change` to the value of each option, or to each item where the value is a list."""
    return {
        name: tuple(change(name, each) for each in value) if isinstance(value, (list, tuple)) else change(name, value)
        for name, value in options.items()
    }


def _file_fingerprints(
    job: Job, scenario: Scenario | None, options: dict[str, Any], osm_file: Path | None
) -> list[Hashable]:
    """List the fingerprints of the files that the core reads by itself."""
    files = [value.fingerprint for value in options.values() if isinstance(value, RasterFile)]
    if scenario is not None:
        files += [fingerprints.file_fingerprint(Path(file)) for file in job.call(scenario.files)]
        files.append((scenario.name, repr(scenario.settings)))
    if osm_file is not None:
        files.append(fingerprints.file_fingerprint(osm_file))
    return files


def _osm_file(job: Job) -> Path | None:
    """Give the OpenStreetMap file that the roads come from, if the preset is to read its closed ways and bollards."""
    from ..quickpath_core.inputs.files.osm import is_osm

    roads = job.source("INPUT")
    file = roads.file[0] if roads is not None and roads.file is not None else None
    return file if file is not None and job.switch("OSM_PRESET") and is_osm(str(file)) else None


def _build(
    job: Job, scenario: Scenario | None, contents: dict[str, Any], codes: dict[str, str], osm_file: Path | None
) -> Network:
    from ..quickpath_core.inputs.reading import with_rest_of_osm_file

    options = mapped(_opened, contents)
    if osm_file is not None:
        options["roads"] = with_rest_of_osm_file(options["roads"], str(osm_file), is_whole="INPUT" in job.whole)
    # As in QGIS's own tools, naming a value makes all the others take the default direction.
    others = _unnamed_codes(options, codes)
    if codes:
        options["oneway_values"] = {**dict.fromkeys(others, options.get("default_direction", "both")), **codes}
    make = job.core.Network if scenario is None else scenario.network
    network = make(progress=job.worker.progress, **options)
    if others:
        shown = ", ".join(others[:CODES_SHOWN])
        network.report.add("direction", f"Other direction values took the default direction: {shown}")
    return network


def _opened(_: str, value: Any) -> Any:
    if isinstance(value, Rows):
        return value.frame()
    return value.path if isinstance(value, RasterFile) else value


def _unnamed_codes(options: dict[str, Any], codes: dict[str, str]) -> list[str]:
    """List the values of the direction field that the user's own one-way codes leave out."""
    from ..quickpath_core.inputs.columns import Column, code

    if not codes or "roads" not in options or "oneway" not in options:
        return []
    present = Column.of(options["roads"][options["oneway"]]).codes
    return sorted(set(present) - {"", *map(code, codes)})
