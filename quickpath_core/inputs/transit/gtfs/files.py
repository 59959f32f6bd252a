"""The files of a feed, in a zip or a folder. Nothing is unpacked to the disk."""

from __future__ import annotations

import codecs
import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np
import pandas as pd

from ....errors import InputError, LimitError
from ....runtime import memory
from ....runtime.progress import Progress
from ...columns import Column, listing
from ...dependencies import source_name
from .tables import Table

MAX_FEED_BYTES = 1_000_000_000  # unpacked, of the files that are read
REQUIRED = ("stops.txt", "routes.txt", "trips.txt", "stop_times.txt")
OPTIONAL = ("agency.txt", "calendar.txt", "calendar_dates.txt", "frequencies.txt", "transfers.txt", "shapes.txt")
ROWS_AT_ONCE = 200_000
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError)


def is_feed(path: str) -> bool:
    """Tell whether a path is a zip or a folder with files of GTFS. Any other path is taken for a layer of lines."""
    if not os.path.isdir(path) and not (os.path.isfile(path) and _is_zip(path)):
        return False
    return any(PurePosixPath(name).name.lower() in REQUIRED for name in _listed(path))


class FeedFiles:
    """The files of one feed, which may lie in a folder inside the zip."""

    def __init__(self, path: str, encoding: str | None, progress: Progress) -> None:
        self.name = source_name(path)
        self._path = path
        self._progress = progress
        self._encoding = encoding or "cp1252"  # of a file that is not in UTF-8, as it should be
        sizes = _listed(path)
        self._members = self._members_among([PurePosixPath(name) for name in sizes])
        size = sum(sizes[member] for member in self._members.values())
        if size > MAX_FEED_BYTES:
            template = (
                "{feed} unpacks to {size:,.0f} MB, and the limit is {most:,.0f} MB. Use a feed of your region alone."
            )
            raise LimitError("feed too large", template, feed=self.name, size=size / 1e6, most=MAX_FEED_BYTES / 1e6)
        memory.require(3 * size, f"Reading {self.name}", "Use a feed of your region alone.")

    def _members_among(self, paths: list[PurePosixPath]) -> dict[str, str]:
        """Return the path inside the feed of each file that is read."""
        folders = sorted({path.parent for path in paths if path.name.lower() in REQUIRED})
        folders.sort(key=lambda folder: len(folder.parts))
        if len(folders) > 1 and folders[0].parts:
            template = "{feed} holds several feeds, in {folders}. Give each one to `transit` as a zip of its own."
            raise InputError("broken feed", template, feed=self.name, folders=listing(folders, 5))
        members = {path.name.lower(): str(path) for path in paths if path.parent == folders[0]}
        lacking = [file for file in REQUIRED if file not in members]
        if not members.keys() & {"calendar.txt", "calendar_dates.txt"}:
            lacking.append("calendar.txt or calendar_dates.txt")
        if lacking:
            template = "{feed} has no {file}, which every GTFS feed needs. Get the whole feed from its publisher."
            raise InputError("broken feed", template, feed=self.name, file=lacking[0])
        return {file: members[file] for file in (*REQUIRED, *OPTIONAL) if file in members}

    def table(self, file: str, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
        """Read some columns of a file. A file that is absent or empty gives a table without rows."""
        wanted = (*required, *optional)
        header_row, found = self._columns(file, wanted) if file in self._members else (1, {})
        for name in required:
            if found and name not in found:
                template = "In {feed}, {file}, row {row}: there is no column {column}. Correct it, or get a new feed."
                raise InputError("broken feed", template, feed=self.name, file=file, row=header_row, column=name)
        count = max((len(column.which) for column in found.values()), default=0)
        blank = Column([""], np.zeros(count, dtype=np.int8))
        table = Table(
            self.name, file, np.arange(count) + header_row + 1, {name: found.get(name, blank) for name in wanted}
        )
        table = table.take(~np.logical_and.reduce([table.is_blank(name) for name in wanted]))
        if file in REQUIRED and not len(table):
            template = "In {feed}, {file} has no rows. Get the whole feed from its publisher."
            raise InputError("broken feed", template, feed=self.name, file=file)
        return table

    def _columns(self, file: str, wanted: Sequence[str]) -> tuple[int, dict[str, Column]]:
        """Return the header's row, and the file's first column and its wanted ones. An empty file has no column."""

        def read(encoding: str, errors: str) -> tuple[int, dict[str, Column]]:
            with self._opened(file) as stream:
                text = io.TextIOWrapper(stream, encoding, errors)
                lines = enumerate(iter(text.readline, ""), 1)
                row, header = next(((row, line) for row, line in lines if line.strip()), (1, ""))
                headings = [heading.strip(' "').lower() for heading in header.strip().split(",")]
                text.seek(0)
                pulse = partial(self._progress, 0, f"Reading {file} of {self.name}")
                return row, _parsed(text, row, headings, wanted, pulse) if header else {}

        with self._opened(file) as stream:
            is_utf16 = stream.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
        try:
            try:
                return read("utf-16" if is_utf16 else "utf-8-sig", "strict")
            except UnicodeDecodeError:
                return read(self._encoding, "replace")
        except pd.errors.ParserError as error:
            last_word = str(error).split()[-1]  # pandas ends its message with a row's number, counted from 0
            where = f", row {int(last_word) + 1}" if last_word.isdecimal() else ""
            template = "In {feed}, {file}{where}: the text is not valid CSV. Look for a quotation mark that is open."
            raise InputError("broken feed", template, feed=self.name, file=file, where=where) from error

    @contextmanager
    def _opened(self, file: str) -> Iterator[IO[bytes]]:
        member = self._members[file]
        with _naming_damage(self._path):
            if os.path.isdir(self._path):
                with Path(self._path, member).open("rb") as stream:
                    yield stream
                return
            with zipfile.ZipFile(self._path) as archive:
                entry = next(each for each in reversed(archive.infolist()) if _inner_path(each) == member)
                # With these two methods, zipfile unpacks bit by bit and stops at the size that the header states.
                # So a header that understates the size gives a wrong checksum, and cannot pass the limit.
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    template = "{feed} is compressed in an unusual way. Unpack it, and give the folder to `transit`."
                    raise InputError("unreadable file", template, feed=self.name)
                with archive.open(entry) as unpacked:
                    yield unpacked


def _is_zip(path: str) -> bool:
    return path.lower().endswith(".zip") or zipfile.is_zipfile(path)


def _listed(path: str) -> dict[str, int]:
    """Return the size of each file of a zip, or of a folder and the folders directly in it."""
    with _naming_damage(path):
        if os.path.isdir(path):
            files = [file for pattern in ("*", "*/*") for file in Path(path).glob(pattern) if file.is_file()]
            return {file.relative_to(path).as_posix(): file.stat().st_size for file in files}
        with zipfile.ZipFile(path) as archive:
            return {_inner_path(entry): entry.file_size for entry in archive.infolist()}


def _inner_path(entry: zipfile.ZipInfo) -> str:
    return str(PurePosixPath(entry.filename.replace("\\", "/")))


@contextmanager
def _naming_damage(path: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        template = "Cannot read {path}: {reason}. The file may be damaged or incomplete; get it again."
        raise InputError("unreadable file", template, path=path, reason=str(error).rstrip(".")) from error


def _parsed(
    text: IO[str], header_row: int, headings: list[str], wanted: Sequence[str], pulse: Callable[[], object]
) -> dict[str, Column]:
    """Parse CSV some rows at a time. Each distinct text is kept once, since ids and times repeat very often."""
    position = {name: headings.index(name) for name in (headings[0], *wanted) if name in headings}
    pieces: dict[str, list[Column]] = {name: [Column([], np.empty(0, dtype=np.int32))] for name in position}
    chunks = pd.read_csv(
        text,
        header=header_row - 1,
        names=range(len(headings)),
        usecols=sorted(position.values()),
        dtype=object,
        index_col=False,
        na_filter=False,
        skipinitialspace=True,
        skip_blank_lines=False,
        chunksize=ROWS_AT_ONCE,
    )
    for chunk in chunks:
        pulse()
        for name, number in position.items():
            which, distinct = pd.factorize(chunk[number].to_numpy())
            pieces[name].append(Column([cell.strip() for cell in distinct], which.astype(np.int32)))
    return {name: _joined(columns) for name, columns in pieces.items()}


def _joined(pieces: list[Column]) -> Column:
    """Return the pieces of a column as one, in which equal texts have one code."""
    number, distinct = pd.factorize(np.array([text for piece in pieces for text in piece.codes], dtype=object))
    renumbered = np.split(number.astype(np.int32), np.cumsum([len(piece.codes) for piece in pieces[:-1]], dtype=int))
    which = np.concatenate([new[piece.which] for new, piece in zip(renumbered, pieces, strict=True)])
    return Column(list(distinct), which)
