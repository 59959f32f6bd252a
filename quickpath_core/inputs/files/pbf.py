"""A quick look into an OpenStreetMap .pbf file, which can spare GDAL a pass through all of it.

The file is a series of compressed blocks. Each block lists every key and value of its tags in one table of strings.
"""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from typing import BinaryIO

# These are the numbers of the fields in the format's protocol buffers.
_BLOB_SIZE = 3  # in a blob's header
_ZLIB_DATA = 3  # in a blob
_GROUP = 2  # in a block
_RELATION = 4  # in a group, all of whose members are of one kind
# These messages have two types of field.
_NUMBER = 0
_BYTES = 2
MOST_BLOCK_BYTES = 1 << 25  # by the format


def lacks_relations_with(path: str, words: Sequence[bytes]) -> bool:
    """Whether the file surely has no relation whose tags hold all these words, which are in lower case.

    The answer is False for any file that is not understood here. GDAL then reads it, or reports its fault.
    """
    if not path.lower().endswith(".pbf"):
        return False
    try:
        with open(path, "rb") as file:
            return not any(_has_relations(block) and _holds(block, words) for block in _blocks(file))
    except (OSError, ValueError, LookupError, zlib.error):
        return False


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    """Yield the blocks of data, which follow the one that describes the file."""
    is_first = True
    while size := file.read(4):
        header = {number: value for number, value, _ in _fields(_read(file, int.from_bytes(size, "big")))}
        blob = {number: content for number, _, content in _fields(_read(file, header[_BLOB_SIZE]))}
        if not is_first:
            unpacker = zlib.decompressobj()
            block = unpacker.decompress(blob[_ZLIB_DATA], MOST_BLOCK_BYTES)
            if not unpacker.eof:
                raise ValueError("a block is cut short or too large")
            yield block
        is_first = False


def _read(file: BinaryIO, size: int) -> bytes:
    if size > MOST_BLOCK_BYTES:
        raise ValueError("a block is too large")
    return file.read(size)


def _has_relations(block: bytes) -> bool:
    groups = (content for number, _, content in _fields(block) if number == _GROUP and content)
    return any(next(_fields(group))[0] == _RELATION for group in groups)


def _holds(block: bytes, words: Sequence[bytes]) -> bool:
    text = block.lower()
    return all(word in text for word in words)


def _fields(message: bytes) -> Iterator[tuple[int, int, bytes]]:
    """Yield each field's number, its value or its length, and its bytes."""
    position = 0
    while position < len(message):
        key, position = _varint(message, position)
        value, position = _varint(message, position)
        if key & 7 not in (_NUMBER, _BYTES):
            raise ValueError("a field has an unknown type")
        length = value if key & 7 == _BYTES else 0
        yield key >> 3, value, message[position : position + length]
        position += length


def _varint(message: bytes, position: int) -> tuple[int, int]:
    """Return the number that starts at a position, and the position after it."""
    value = 0
    for count, byte in enumerate(message[position : position + 10]):
        value |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return value, position + count + 1
    raise ValueError("a number does not end")
