"""Replace a file in one step, so that a failure, a cancel or a full disk leaves the old one whole.

Every writer passes through here, so this is also where an output is kept from replacing an input.
"""

from __future__ import annotations

import errno
import os
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from ..errors import naming_failures
from .formats import SHAPEFILE_PARTS, Target, check_writable, new_folder
from .locking import exclusive

_SQLITE_BUSY = (5, 6)


class Replacement:
    """A file that is to replace another. Write to `path`, `commit()` if all went well, and always `discard()`.

    `path` has the target's name, in an empty folder beside it. Whatever else is written there (a shapefile's other
    parts) moves along with it. An OSError becomes an InputError that names the target.

    `inputs` are the files and layers that the content was made from. If the target is among them, it is refused. With
    `layer`, only that layer of the target will change.
    """

    def __init__(self, target: str | os.PathLike[str], inputs: Iterable[str], layer: str | None = None) -> None:
        Target(Path(target), layer).protect(map(Target.parse, inputs))
        check_writable(target)
        self._given = Path(target)
        self.target = Path(os.path.realpath(target))  # write through a link, not over it
        with naming_failures(target):
            folder = new_folder(self.target.parent)
        self.path = folder / (self.target.name if self.target.suffix == self._given.suffix else self._given.name)

    def commit(self) -> None:
        """Put all the new files in place, or none."""
        with naming_failures(self._given):
            _move_into_place(self.path, self.target)

    def discard(self) -> None:
        """Remove whatever is still aside."""
        shutil.rmtree(self.path.parent, ignore_errors=True)


@contextmanager
def replacing(path: str | os.PathLike[str], inputs: Iterable[str], layer: str | None = None) -> Iterator[Path]:
    """Give the path of a `Replacement`, which is committed if the block ends without an exception.

    With `layer`, the new file starts as a copy of the GeoPackage at `path`, if there is one.
    """
    new = Replacement(path, inputs, layer)
    with ExitStack() as stack, naming_failures(path):
        stack.callback(new.discard)
        if layer is None:
            yield new.path
            new.commit()
            return
        stack.enter_context(exclusive(new.target))
        if new.target.exists() and new.target.stat().st_size:
            _copy_database(new.target, new.path)
        copied = _state(new.target)
        yield new.path
        if _state(new.target) != copied:
            raise PermissionError(errno.EACCES, "another program has changed it meanwhile")
        if _is_open_database(new.target):
            # A new file under another program's journal would be corrupt. SQLite's own copy is one transaction.
            _copy_database(new.path, new.target)
        else:
            new.commit()


def _state(database: Path) -> list[tuple[int, int]]:
    """List the size and the time of a database and of its log. Any change to the database changes this list."""
    found = [file.stat() for file in (database, Path(f"{database}-wal")) if file.exists()]
    return [(each.st_size, each.st_mtime_ns) for each in found if each.st_size]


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
        _swap_together(moves, outdated, new_folder(target.parent))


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
