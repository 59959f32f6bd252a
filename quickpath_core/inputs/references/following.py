"""Follows a layer through its folders, archives, side files and references, and finds any that is not local."""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
import re
import sqlite3
import struct
import tarfile
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import IO, Any

from ..rasters.gzipped import inner_name
from .addresses import host_of, is_address
from .content import NotLocalError, references_in

DEEPEST_ARCHIVE = 4
# GDAL opens these unasked, some of them with any driver.
_SIDE_SUFFIXES = (".ovr", ".msk", ".aux", ".aux.xml", ".xsd", "-wal")
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_TAR_MARK = slice(257, 262)
_ARCHIVE_PREFIX = re.compile(r"/vsi(?:zip|gzip|tar)/")
_PART_OF_FILE = re.compile(r'(?:NETCDF|HDF5|GPKG|CSV):(?:"([^"]+)"|((?:[a-z]:)?[^:"]+))(?::[\w/ .-]*)?', re.IGNORECASE)
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError)
_DAMAGE_BY_FORMAT = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, sqlite3.Error, struct.error)


class UninspectableError(NotLocalError):
    """A file is too damaged, or too unusual, to tell what it refers to."""


def require_local(path: str, own_host: str) -> None:
    """Raise `NotLocalError` unless all that GDAL would read for the path is on this computer, or on `own_host`.

    The error's message is a clause that names the file at fault. A file that does not exist is not at fault.
    """
    if is_address(path) or host_of(path) not in ("", own_host):
        raise NotLocalError(f"{path[:100]} is not a file on this computer")
    if os.path.isdir(path) and "!" in path:  # pyogrio takes what follows for the path of a folder
        require_local(path.rpartition("!")[2], own_host)
    if os.path.isdir(path) and (cut := re.search("[;#]", path)):  # and it drops what follows these
        require_local(path[: cut.start()], own_host)
    side_files = _SideFiles()
    seen = set()
    waiting = [path]
    while waiting:
        file = waiting.pop()
        if not os.path.exists(file):
            continue
        # A link to a file has other neighbours than the file itself, so only its folder is resolved.
        place = (os.path.realpath(os.path.dirname(file)), os.path.basename(file))
        if place in seen:
            continue
        seen.add(place)
        waiting += side_files.of(file)
        if os.path.isdir(file):
            waiting += [os.path.join(folder, name) for folder, _, names in os.walk(file) for name in names]
        elif os.path.isfile(file):
            waiting += _files_read_by(file, own_host)


def _files_read_by(file: str, own_host: str) -> list[str]:
    try:
        with open(file, "rb") as stream:
            references = list(_references(stream, file, 0))
        return [path for holder, each in references for path in _meanings(each, holder, own_host)]
    except NotLocalError as error:
        raise NotLocalError(f"{file} {error}") from None
    except (*_DAMAGE, *_DAMAGE_BY_FORMAT) as error:
        raise UninspectableError(f"{file} cannot be read ({error})") from None


def _references(stream: IO[bytes], name: str, depth: int) -> Iterator[tuple[str, str]]:
    """Yield each reference with the path of the file that holds it. An archive counts as a folder."""
    if depth > DEEPEST_ARCHIVE:
        raise NotLocalError(f"holds archives that are nested more than {DEEPEST_ARCHIVE} deep")
    start = stream.read(tarfile.BLOCKSIZE)
    stream.seek(0)
    yield from ((name, reference) for reference in references_in(stream, name))
    for magic, unpack in _UNPACKERS.items():
        if start.startswith(magic):
            stream.seek(0)
            with unpack(stream) as unpacked:
                yield from _references(unpacked, os.path.splitext(name)[0], depth + 1)
    if start.startswith(b"PK\3\4") or name.lower().endswith((".zip", ".kmz", ".shz")):
        with zipfile.ZipFile(stream) as archive:
            for member in archive.infolist():
                with archive.open(member) as unpacked:
                    yield from _references(unpacked, f"{name}/{member.filename}", depth + 1)
    if name.lower().endswith((".tar", ".tgz")) or start[_TAR_MARK] == b"ustar":
        stream.seek(0)
        with tarfile.open(fileobj=stream, ignore_zeros=True) as tape:
            for entry in tape:
                if entry.isfile() and (content := tape.extractfile(entry)):
                    yield from _references(content, f"{name}/{entry.name}", depth + 1)


def _meanings(reference: str, holder: str, own_host: str) -> list[str]:
    """Return the local files that a reference may stand for: from its holder's folder, or from the working folder."""
    part = _PART_OF_FILE.fullmatch(reference)
    path = (part[1] or part[2]) if part else reference
    archive = _ARCHIVE_PREFIX.match(path)
    path = path[archive.end() :] if archive else path
    folders = {"", os.path.dirname(holder), os.path.dirname(os.path.realpath(holder))}
    joined = [os.path.join(folder, path) for folder in folders]
    meanings = {*joined, *map(os.path.normpath, joined), *(each.replace("\\", "/") for each in joined)}
    has_url_parts = re.search(r"[?:]", re.sub(r"^[A-Za-z]:", "", path))  # WMS takes 'host/x?SERVICE=WMS' for a URL
    if has_url_parts or any(is_address(each) or host_of(each) not in ("", own_host) for each in meanings):
        raise NotLocalError(f"refers to {reference[:100]}")
    return [_archive_of(each) if archive else each for each in meanings]


def _archive_of(path: str) -> str:
    """Return the start of the path that is a file, or '' if there is none."""
    while not os.path.isfile(path) and path != os.path.dirname(path):
        path = os.path.dirname(path)
    return path if os.path.isfile(path) else ""


class _SideFiles:
    """The files that GDAL looks for beside another, in any letter case. Each folder is listed once."""

    def __init__(self) -> None:
        self._by_folder: dict[str, dict[str, list[str]]] = {}

    def of(self, file: str) -> list[str]:
        folder, name = os.path.split(file)
        if folder not in self._by_folder:
            self._by_folder[folder] = defaultdict(list)
            for each in os.listdir(folder or ".") if os.access(folder or ".", os.R_OK) else []:
                self._by_folder[folder][each.lower()].append(os.path.join(folder, each))
        inner = inner_name(name.lower())
        stems = {name.lower(), inner, os.path.splitext(inner)[0]}
        return [side for stem in stems for suffix in _SIDE_SUFFIXES for side in self._by_folder[folder][stem + suffix]]
