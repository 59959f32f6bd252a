"""Where the sources' files come from: a mirror's folder, or else the cache, which downloads fill."""

from __future__ import annotations

import hashlib
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from ..errors import InputError, naming_failures
from ..outputs.locking import exclusive
from ..runtime.caches import user_cache
from ..runtime.progress import Progress
from ..types import FilePath
from ..words.messages import Text
from .catalogue import Remote
from .formats import flaw_of
from .transfer import Transfer, size_on_server
from .web import Absent, Connection, Fault, Passing, Web, persistently

FRESH_DAYS = 30  # for which a download is used again


class NotThere(InputError):
    """A source does not have a file. That is normal for a tile at sea, and for a level that a country lacks."""


@dataclass(frozen=True)
class Wanted:
    """A file that a source has."""

    remote: Remote
    size: int | None  # in bytes, if that is known
    is_at_hand: bool  # so that it needs no download


class Store:
    """Gives each remote file as a whole, local one, and keeps a record of those that it gave."""

    def __init__(self, mirror: FilePath | None, cache: FilePath | None, connection: Connection | None = None) -> None:
        self.cache = Path(os.path.abspath(os.path.expanduser(cache or user_cache("downloads") or "quickpath-cache")))
        self.records: dict[str, dict[str, Any]] = {}  # by address
        self._folder = None
        self._web = Web(connection or Connection())
        if isinstance(mirror, str) and mirror.lower().startswith(("http://", "https://")):
            self._web = Web(self._web.connection, mirror.strip().rstrip("/") + "/")
        elif mirror is not None:
            if not isinstance(mirror, (str, os.PathLike)) or not os.path.isdir(os.path.expanduser(mirror)):
                template = "`mirror` must be a folder that exists, or a web address, not {given!r}."
                raise InputError("no file", template, given=str(mirror))
            self._folder = Path(os.path.abspath(os.path.expanduser(mirror)))

    def find(self, remote: Remote, progress: Progress) -> Wanted:
        """Learn a file's size without fetching it."""
        if self._is_at_hand(remote):
            return Wanted(remote, self._path(remote).stat().st_size, True)

        def pulse() -> None:
            progress(0, f"Asking {remote.source.provider}")

        pulse()
        with self._naming_faults(remote):
            return Wanted(remote, persistently(lambda: size_on_server(self._web, remote), pulse), False)

    def get(self, remote: Remote, progress: Progress) -> Path:
        """Return the file, after a download if it needs one."""
        path = self._path(remote)
        progress(0, f"Getting {remote.source.provider}")
        if self._folder is None:
            with naming_failures(path), self._naming_faults(remote):
                self.cache.mkdir(parents=True, exist_ok=True)
                with exclusive(path):
                    checksum = self._from_cache(remote, progress) or self._download(remote, progress)
        else:
            self.find(remote, progress)
            checksum = self._checked(remote, progress)
        self.records[remote.address] = {
            "source": remote.source.provider,
            "address": remote.address,
            "date": date.fromtimestamp(path.stat().st_mtime).isoformat(),
            "bytes": path.stat().st_size,
            "sha256": checksum,
            "licence": remote.licence or remote.source.licence,
            "credit": remote.source.credit,
        }
        return path

    def json(self, remote: Remote, progress: Progress) -> Any:
        """Return the content of a JSON file."""
        return json.loads(self.get(remote, progress).read_bytes())

    def damaged(self, remote: Remote, cause: object) -> InputError:
        """Drop a download that turned out to be of no use, and return the error that says so."""
        if self._folder is None and self._seal(remote).exists():
            self._forget(remote)
        return self._error(InputError, remote, f"it cannot be read ({cause})", Text("Try again later."))

    def _path(self, remote: Remote) -> Path:
        if self._folder is not None:
            return self._folder / (remote.place + "index.html" * remote.place.endswith("/"))
        # The name is a hash of the address that is asked. So no reply chooses it, and two mirrors share no file.
        name = hashlib.sha256(self._web.located(remote.address).encode()).hexdigest()[:16]
        return self.cache / f"{name}.{remote.format}"

    def _seal(self, remote: Remote) -> Path:
        """Return the file with the checksum of a download. A file that was put in the cache by hand has none."""
        return self._path(remote).with_suffix(".sha256")

    def _is_at_hand(self, remote: Remote) -> bool:
        path = self._path(remote)
        if self._folder is not None:
            if not path.is_file():
                raise self._error(NotThere, remote, "it is missing", Text("The mirror must hold this file."))
            return True
        seal = self._seal(remote)
        if seal.exists() and (not path.is_file() or time.time() - path.stat().st_mtime > FRESH_DAYS * 86_400):
            self._forget(remote)
        return path.is_file()

    def _forget(self, remote: Remote) -> None:
        with naming_failures(self._path(remote)):
            self._path(remote).unlink(missing_ok=True)
            self._seal(remote).unlink(missing_ok=True)

    def _from_cache(self, remote: Remote, progress: Progress) -> str | None:
        """Return the checksum of the file in the cache, or None if it must be downloaded."""
        if not self._is_at_hand(remote):
            return None
        if not self._seal(remote).exists():
            return self._checked(remote, progress)
        checksum = checksum_of(self._path(remote), progress)
        if checksum.encode() == self._seal(remote).read_bytes():
            return checksum
        self._forget(remote)
        return None

    def _checked(self, remote: Remote, progress: Progress) -> str:
        """Return the checksum of a file that the user supplied, or refuse that file."""
        try:
            flaw = flaw_of(self._path(remote), remote.format)
        except PermissionError:
            flaw = "this user may not read it"
        if flaw:
            raise self._error(InputError, remote, flaw, Text("The copy on this computer is of no use."))
        return checksum_of(self._path(remote), progress)

    def _download(self, remote: Remote, progress: Progress) -> str:
        path = self._path(remote)
        part = path.with_suffix(".part")
        share = 0.0

        def tell(done: int, size: int | None) -> None:
            nonlocal share
            share = max(share, done / size if size else 0)
            of_all = f" of {size / 1e6:,.1f}" if size else ""
            progress(share, f"Downloading {remote.source.provider}: {done / 1e6:,.1f}{of_all} MB")

        transfer = Transfer(self._web, remote, part, tell)
        persistently(transfer.attempt, lambda: progress(share, f"Waiting for {remote.source.provider}"))
        checksum = checksum_of(part, progress.part(1, 1))
        self._seal(remote).write_bytes(checksum.encode())
        os.replace(part, path)
        return checksum

    @contextmanager
    def _naming_faults(self, remote: Remote) -> Iterator[None]:
        try:
            yield
        except Absent as fault:
            raise self._error(NotThere, remote, str(fault), Text("The source may have moved.")) from fault
        except Passing as fault:
            advice = Text("Check the connection and the proxy, or try again later. What was downloaded is kept.")
            raise self._error(InputError, remote, str(fault), advice) from fault
        except Fault as fault:
            raise self._error(InputError, remote, str(fault), Text("The source may have moved.")) from fault

    def _error(self, kind: type[InputError], remote: Remote, cause: str, advice: Text) -> InputError:
        template = (
            "Cannot get the {what} ({provider}) at {address}: {cause}. {advice} To supply that file by hand, "
            "find it at {page} and save it as {path}, or add it to a mirror. Then fetch again."
        )
        source = remote.source
        return kind(
            "cannot fetch",
            template,
            what=source.title.lower(),
            provider=source.provider,
            address=self._web.located(remote.address),
            cause=cause,
            advice=advice,
            page=source.page,
            path=str(self._path(remote)),
        )


def checksum_of(path: Path, progress: Progress) -> str:
    """Return a file's SHA-256."""
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while chunk := file.read(1 << 22):
            progress(0, "Checking the files")
            digest.update(chunk)
    return digest.hexdigest()
