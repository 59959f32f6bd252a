"""The container of saved files: a zip of one JSON header and NumPy arrays. docs/format.md describes it."""

from __future__ import annotations

import json
import os
import zipfile
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays.types import Arrays
from ..errors import InputError
from ..outputs.atomic import replacing
from ..runtime.progress import SILENT, Progress
from ..version import __version__

FORMAT = 7
HEADER = "quickpath.json"
_NAME_OFFSET = 30  # where a zip file names its first member

File = str | os.PathLike[str]


def is_saved(file: object) -> bool:
    """Tell whether a value is the path of a saved network or index.

    Parameters
    ----------
    file : object
        A file's path, or any other value, such as a layer of roads.

    Returns
    -------
    bool
        True if the name ends in `.qpn` or `.qpi`, or the file begins as a saved file does. The file may be damaged.
    """
    if not isinstance(file, (str, os.PathLike)):
        return False
    return os.fspath(file).lower().endswith((".qpn", ".qpi")) or _has_signature(file)


def write_archive(
    file: File,
    kind: str,
    meta: Mapping[str, Any],
    arrays: Mapping[str, NDArray[Any]],
    inputs: Iterable[str],
    progress: Progress = SILENT,
) -> None:
    """Write the file in one step, so that a failure leaves any old one whole."""
    header = {"format": FORMAT, "kind": kind, "written_by": __version__, "meta": meta}
    with replacing(file, inputs) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        archive.writestr(zipfile.ZipInfo(HEADER), json.dumps(header))
        for number, (name, array) in enumerate(arrays.items()):
            progress(number / len(arrays), "Saving")
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def read_archive(file: File) -> tuple[str, dict[str, Any], Arrays]:
    """The kind, the metadata and the arrays of a saved file."""
    if not os.path.isfile(file):
        template = "There is no file {file}. Check the path, or make it with `save()`."
        raise InputError("no file", template, file=os.fspath(file))
    if not _has_signature(file):
        template = (
            "{file} is not a saved QuickPath network or index, or cannot be read. "
            "Give a road layer as roads instead, or make the file with `save()`."
        )
        raise InputError("foreign file", template, file=os.fspath(file))
    try:
        with zipfile.ZipFile(file) as archive:
            header = json.loads(archive.read(HEADER))
            if header["format"] > FORMAT:
                raise newer(file, header, FORMAT)
            arrays = {name[:-4]: _read_array(archive, name) for name in archive.namelist() if name.endswith(".npy")}
            return header["kind"], header["meta"], arrays
    except InputError:
        raise
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise damaged(file, error) from error


def damaged(file: File, cause: object) -> InputError:
    """The error for a file that is ours but not whole."""
    template = "{file} is truncated or damaged ({cause}). Copy it again, or make it again."
    return InputError("damaged file", template, file=os.fspath(file), cause=str(cause))


def newer(file: File, header: dict[str, Any], known: int) -> InputError:
    """The error for a file of a format beyond the `known` one."""
    return InputError(
        "newer file",
        "{file} has format {format}, from QuickPath {writer}; this is {version}, which reads up to format {known}. "
        "Upgrade QuickPath, or make it again.",
        file=os.fspath(file),
        format=header["format"],
        writer=header.get("written_by"),
        version=__version__,
        known=known,
    )


def _read_array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(name) as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
        if member.read(1):  # reading to the end is also what checks the CRC
            raise ValueError(f"{name} is longer than its header says")
    return array


def _has_signature(file: File) -> bool:
    try:
        with open(file, "rb") as stream:
            start = stream.read(_NAME_OFFSET + len(HEADER))
    except (OSError, ValueError):
        return False
    return start.startswith(b"PK") and start[_NAME_OFFSET:] == HEADER.encode()
