"""Replace a file in one step, so that a failure, a cancel or a full disk leaves the old one whole."""

from __future__ import annotations

import errno
import os
import shutil
import sqlite3
import sys
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ..errors import InputError, naming_failures

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".qpj", ".sbn", ".sbx")

_SQLITE_BUSY = (5, 6)


class Replacement:
    """A file that is to replace another. Write to `path`, `commit()` if all went well, and always `discard()`.

    `path` has the target's name, in an empty folder beside it. Whatever else is written there (a shapefile's other
    parts) moves along with it. An OSError becomes an InputError that names the target.
    """

    def __init__(self, target: str | os.PathLike[str]) -> None:
        check_writable(target)
        self._given = Path(target)
        self.target = Path(os.path.realpath(target))  # write through a link, not over it
        with naming_failures(target):
            folder = _new_folder(self.target.parent)
        self.path = folder / (self.target.name if self.target.suffix == self._given.suffix else self._given.name)

    def commit(self) -> None:
        """Put all the new files in place, or none."""
        with naming_failures(self._given):
            _move_into_place(self.path, self.target)

    def discard(self) -> None:
        """Remove whatever is still aside."""
        shutil.rmtree(self.path.parent, ignore_errors=True)


@contextmanager
def replacing(path: str | os.PathLike[str], *, keep_layers: bool = False) -> Iterator[Path]:
    """Give the path of a `Replacement`, which is committed if the block ends without an exception.

    With `keep_layers` it starts as a copy of the GeoPackage at `path`, if there is one.
    """
    new = Replacement(path)
    try:
        with naming_failures(path):
            if keep_layers and new.target.exists() and new.target.stat().st_size:
                _copy_database(new.target, new.path)
            yield new.path
            if keep_layers and _is_open_database(new.target):
                # A new file under another program's journal would be corrupt. SQLite's own copy is one transaction.
                _copy_database(new.path, new.target)
            else:
                new.commit()
    finally:
        new.discard()


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError if `path` cannot be written, without touching it."""
    target = Path(os.path.realpath(path))
    with naming_failures(path):
        if target.is_dir():
            raise InputError("cannot write", "Cannot write {path}: it is a folder. Give a file name.", path=path)
        if not target.parent.is_dir():
            template = "Cannot write {path}: the folder {parent} does not exist. Create it first."
            raise InputError("cannot write", template, path=path, parent=target.parent)
        if target.exists() and not target.is_file():
            template = "Cannot write {path}: it is not an ordinary file. Choose another name."
            raise InputError("cannot write", template, path=path)
        if target.exists() and not os.access(target, os.W_OK):
            template = "Cannot write {path}: the file is read-only. Choose another name."
            raise InputError("cannot write", template, path=path)
        _new_folder(target.parent).rmdir()


def _new_folder(parent: Path) -> Path:
    """An empty, hidden folder. On Windows `tempfile` would try a forbidden parent two billion times."""
    folder = parent / f".quickpath-{uuid.uuid4().hex[:12]}"
    # On Windows a file keeps the rights of the folder that it was made in, so a private one would lock colleagues out.
    folder.mkdir(mode=0o777 if sys.platform == "win32" else 0o700)
    return folder


def _is_open_database(path: Path) -> bool:
    return path.exists() and any(Path(f"{path}{journal}").exists() for journal in ("-wal", "-journal"))


def _copy_database(source: Path, destination: Path) -> None:
    """Unlike a copy of the file, this includes changes that still sit in the source's write-ahead log."""

    def give_up_if_locked(status: int, _remaining: int, _total: int) -> None:
        if status in _SQLITE_BUSY:  # SQLite has already waited for its timeout
            raise PermissionError(errno.EACCES, "another program is writing to it")

    with closing(sqlite3.connect(source)) as reader, closing(sqlite3.connect(destination)) as writer:
        reader.backup(writer, progress=give_up_if_locked)


def _move_into_place(temporary: Path, target: Path) -> None:
    moves = {part: target.with_name(part.name) for part in temporary.parent.iterdir() if part != temporary}
    if temporary.exists() or not moves:  # GDAL writes a shapefile's extensions in lower case, whatever was asked
        moves[temporary] = target
    for new, old in moves.items():
        with open(new, "rb+") as file:
            os.fsync(file.fileno())  # some file systems only now say that they are full
        if old.exists():
            shutil.copymode(old, new)
    outdated = [part for part in _companions(target) if part.exists()]
    if len(moves) == 1 and not outdated:
        os.replace(temporary, target)
    else:
        _swap_together(moves, outdated, _new_folder(target.parent))


def _companions(target: Path) -> list[Path]:
    """Files that describe the old content, and would falsify the new: projections, indexes, overviews."""
    if target.suffix.lower() == ".shp":
        return [target.with_suffix(spelling) for part in SHAPEFILE_PARTS for spelling in (part, part.upper())]
    if target.suffix.lower() in (".tif", ".tiff"):
        return [Path(f"{target}{part}") for part in (".aux.xml", ".ovr")]
    return []


def _swap_together(moves: dict[Path, Path], outdated: list[Path], old_files: Path) -> None:
    """No system renames several files at once, so the old ones wait in a folder, and go back if any step fails."""
    steps = [(old, old_files / old.name) for old in dict.fromkeys([*outdated, *moves.values()])] + list(moves.items())
    begun = []
    try:
        for source, destination in steps:
            if source.exists():
                begun.append((source, destination))
                os.replace(source, destination)
    except BaseException:
        try:
            for source, destination in reversed(begun):
                if not source.exists():
                    os.replace(destination, source)
        except OSError as error:
            raise OSError(
                error.errno, f"{error.strerror}, and parts of the old file are left in {old_files}"
            ) from error
        old_files.rmdir()
        raise
    shutil.rmtree(old_files, ignore_errors=True)
