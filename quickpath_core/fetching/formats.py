"""Tells a whole file of the expected format from an error page, or from a file that was cut short."""

from __future__ import annotations

import json
import re
import struct
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .catalogue import Format

_TIFF_STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_TIFF_BLOCKS = ((324, 325), (273, 279))  # the tags of the offsets and the lengths of tiles, and of strips
_TIFF_INTEGERS = {3: "u2", 4: "u4", 16: "u8"}
_LONGEST_PBF_HEADER = 64 << 10
# The header of a block has its type, perhaps an index, and last the length of its data as a varint.
_PBF_HEADER = re.compile(rb"\n.OSM(?:Header|Data).*\x18([\x80-\xff]{0,4}[\x00-\x7f])", re.DOTALL)


def flaw_of(path: Path, expected: Format) -> str | None:
    """Say what is wrong with a file, as a part of a sentence, or return None if it looks whole."""
    size = path.stat().st_size
    with open(path, "rb") as file:
        if file.read(512).lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            return "it is a web page, and not the data"
        file.seek(0)
        try:
            if expected == "json":
                json.loads(file.read(), object_pairs_hook=len)  # which keeps none of a large file's content
                return None
            end = _end_of_tiff(file, size) if expected == "tif" else _end_of_pbf(file, size)
        except (ValueError, KeyError, OverflowError, RecursionError, struct.error):
            return f"it is cut short, or it is not a .{expected} file"
    return "it is cut short" if end > size else None


def _end_of_tiff(file: BinaryIO, size: int) -> int:
    """Return where the last block of the first image ends."""
    start = file.read(16)
    if start[:4] not in _TIFF_STARTS:
        raise ValueError(start)
    order = "<" if start.startswith(b"II") else ">"
    is_big = b"+" in start[:4]
    pointer = struct.Struct(order + ("Q" if is_big else "I"))
    counter = struct.Struct(order + ("Q" if is_big else "H"))
    entry = struct.Struct(order + ("HHQ8s" if is_big else "HHI4s"))
    file.seek(min(pointer.unpack_from(start, pointer.size)[0], size))
    entries = file.read(min(counter.unpack(file.read(counter.size))[0] * entry.size, size))
    tags = {tag: rest for tag, *rest in entry.iter_unpack(entries)}

    def numbers(tag: int) -> np.ndarray:
        kind, count, stored = tags[tag]
        dtype = np.dtype(order + _TIFF_INTEGERS[kind])
        if count * dtype.itemsize > len(stored):  # so the entry holds only where the numbers are
            file.seek(min(pointer.unpack(stored)[0], size))
            stored = file.read(min(count * dtype.itemsize, size))
        return np.frombuffer(stored, dtype, count).astype(np.int64)

    offsets, lengths = _TIFF_BLOCKS[0] if _TIFF_BLOCKS[0][0] in tags else _TIFF_BLOCKS[1]
    return int((numbers(offsets) + numbers(lengths)).max())


def _end_of_pbf(file: BinaryIO, size: int) -> int:
    """Step from block to block, and return where the last one ends."""
    while True:
        length = min(int.from_bytes(file.read(4), "big"), _LONGEST_PBF_HEADER)
        header = _PBF_HEADER.fullmatch(file.read(length))
        if header is None:
            raise ValueError(file.tell())
        end = file.seek(sum((byte & 127) << 7 * place for place, byte in enumerate(header[1])), 1)
        if end >= size:
            return end
