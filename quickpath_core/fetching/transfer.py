"""One download, which goes on from where an earlier try stopped."""

from __future__ import annotations

import re
from collections.abc import Callable
from http.client import HTTPResponse
from pathlib import Path

from .catalogue import Remote
from .formats import flaw_of
from .web import Absent, Fault, Passing, Web, answer_of, on_the_line

CHUNK_BYTES = 1 << 18
_RANGE = re.compile(r"bytes (\d+)-\d+/(\d+)")


def size_on_server(web: Web, remote: Remote) -> int | None:
    """Return a file's bytes without fetching it, or None if the server does not say."""
    try:
        with web.open("HEAD", remote.address, {}) as reply:
            if reply.status == 200:
                return _span(reply)[1]
    except Absent as fault:
        if " 403" not in str(fault):  # which some servers say to any request but GET
            raise
    with web.open("GET", remote.address, {"Range": "bytes=0-0"}) as reply:
        return _span(reply)[1]


class Transfer:
    """Fills the file `part`. A note beside it says which version of the server's file its bytes are from."""

    def __init__(self, web: Web, remote: Remote, part: Path, tell: Callable[[int, int | None], None]) -> None:
        """`tell` takes the bytes so far, and the bytes in all if the server says."""
        self._web = web
        self._remote = remote
        self._part = part
        self._note = part.with_suffix(".version")
        self._tell = tell
        self._furthest = self._bytes

    @property
    def _bytes(self) -> int:
        return self._part.stat().st_size if self._part.exists() and self._note.exists() else 0

    def attempt(self) -> None:
        """Try once to complete the file. It returns only if the file is whole and of the right format."""
        try:
            self._receive()
        except Passing as fault:
            fault.has_advanced = self._bytes > self._furthest
            self._furthest = max(self._furthest, self._bytes)
            raise
        if flaw := flaw_of(self._part, self._remote.format):
            raise self._afresh(flaw)
        self._note.unlink()

    def _afresh(self, cause: str) -> Passing:
        self._part.unlink(missing_ok=True)
        self._note.unlink(missing_ok=True)
        return Passing(cause)

    def _receive(self) -> None:
        done = self._bytes
        with self._web.open("GET", self._remote.address, {"Range": f"bytes={done}-"} if done else {}) as reply:
            if done and reply.status == 416:
                raise self._afresh(answer_of(reply))
            start, size = _span(reply)
            version = ascii([size, reply.headers.get("ETag"), reply.headers.get("Last-Modified")])
            if start and (start != done or version != self._note.read_text(encoding="ascii", errors="replace")):
                raise self._afresh("the file changed on the server during the download")
            done = start  # which is 0 if the server ignores ranges
            with open(self._part, "ab" if done else "wb") as file:
                self._note.write_text(version, encoding="ascii")
                while chunk := _next_chunk(reply):
                    done += file.write(chunk)
                    self._tell(done, size)
        if size is not None and done < size:
            raise Passing(f"the download broke off after {done:,} of {size:,} bytes")


def _next_chunk(reply: HTTPResponse) -> bytes:
    with on_the_line():
        return reply.read1(CHUNK_BYTES)


def _span(reply: HTTPResponse) -> tuple[int, int | None]:
    """Return where in the file a reply begins, and the size of the whole file if the reply gives it."""
    if reply.status == 200:
        length = reply.headers.get("Content-Length", "")
        return 0, int(length) if length.isdecimal() else None
    if reply.status == 206 and (found := _RANGE.fullmatch(reply.headers.get("Content-Range", ""))):
        return int(found[1]), int(found[2])
    raise Fault(answer_of(reply))
