"""Requests over HTTP: the mirror, the proxy, redirects, and trying again."""

from __future__ import annotations

import re
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from http.client import HTTPException, HTTPResponse
from typing import TypeVar
from urllib.parse import urljoin, urlsplit

from ..version import __version__
from .catalogue import SOURCES

T = TypeVar("T")

TIMEOUT_S = 20.0
TRIES = 5
FIRST_PAUSE_S = 0.5  # and each further pause is twice as long
LONGEST_PAUSE_S = 120.0
MOST_REDIRECTS = 8
_REDIRECTS = (301, 302, 303, 307, 308)
_ABSENT = (403, 404, 410)  # a bucket that cannot be listed says 403 of a file that it lacks
_BUSY = (408, 429, 500, 502, 503, 504)


class Fault(Exception):
    """A request failed. The message is the cause, as a part of a sentence."""


class Absent(Fault):
    """The server does not have the file."""


class Passing(Fault):
    """A failure that another try may mend. `has_advanced` says that this try got further than any before it."""

    def __init__(self, cause: str, wait_s: float = 0.0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s
        self.has_advanced = False


def system_proxy(address: str) -> str | None:
    """Return the proxy that the system's settings give for an address."""
    parts = urlsplit(address)
    is_here = parts.hostname in ("localhost", "127.0.0.1", "::1")
    return None if is_here else urllib.request.getproxies().get(parts.scheme)


@dataclass(frozen=True)
class Connection:
    """How this computer reaches the web."""

    proxy: Callable[[str], str | None] = system_proxy  # takes an address, and gives that of its proxy
    certificates: str = ""  # of further authorities to trust, as PEM

    @cached_property
    def _context(self) -> ssl.SSLContext:
        context = ssl.create_default_context()
        if self.certificates:
            context.load_verify_locations(cadata=self.certificates)
        return context

    def ask(self, method: str, address: str, headers: Mapping[str, str]) -> HTTPResponse:
        """Send one request. This opener follows no redirect, and knows no scheme but HTTP and HTTPS."""
        opener = urllib.request.OpenerDirector()
        scheme = urlsplit(address).scheme
        if proxy := self.proxy(address):
            opener.add_handler(urllib.request.ProxyHandler({scheme: proxy}))
        opener.add_handler(urllib.request.HTTPHandler())
        opener.add_handler(urllib.request.UnknownHandler())
        if scheme == "https":
            opener.add_handler(urllib.request.HTTPSHandler(context=self._context))
        sent = {"User-Agent": f"QuickPath/{__version__}", **headers}
        with on_the_line():
            return opener.open(urllib.request.Request(address, headers=sent, method=method), timeout=TIMEOUT_S)


@dataclass(frozen=True)
class Web:
    """The sources' servers, or else a mirror's server, which then gets every request."""

    connection: Connection
    mirror: str | None = None  # a base address that ends in a slash

    def located(self, address: str) -> str:
        """Return the address that is asked for a source's address."""
        return address if self.mirror is None else self.mirror + address.removeprefix("https://")

    def open(self, method: str, address: str, headers: Mapping[str, str]) -> HTTPResponse:
        """Return the reply that the redirects lead to. An absent file and a busy server raise a `Fault`."""
        address = self.located(address)
        for _ in range(MOST_REDIRECTS):
            reply = self.connection.ask(method, address, headers)
            if reply.status not in (*_REDIRECTS, *_ABSENT, *_BUSY):
                return reply
            reply.close()
            if reply.status in _ABSENT:
                raise Absent(answer_of(reply))
            if reply.status in _BUSY:
                seconds = re.fullmatch(r"[0-9]+", reply.headers.get("Retry-After", "").strip())
                raise Passing(answer_of(reply), float(seconds[0]) if seconds else 0.0)
            with on_the_line():
                address = self._redirected(address, urljoin(address, reply.headers.get("Location", "")))
        raise Fault("the server redirects without end")

    def _redirected(self, origin: str, target: str) -> str:
        parts = urlsplit(target)
        if self.mirror is not None and parts.hostname != urlsplit(self.mirror).hostname:
            if any(source.serves(target) for source in SOURCES.values()):
                return self.located(target)
            raise Fault(f"the mirror redirects to another host, {target:.200}")
        if parts.scheme not in ("https", urlsplit(origin).scheme):
            raise Fault(f"the server redirects to an unsafe address, {target:.200}")
        return target


def answer_of(reply: HTTPResponse) -> str:
    """Word a reply's status as a cause."""
    return f"the server answered {reply.status} {reply.reason:.60}".strip()


@contextmanager
def on_the_line() -> Iterator[None]:
    """Turn a failure of the connection into a `Fault`, which tells it apart from a failure of the disk."""
    try:
        yield
    except (OSError, HTTPException, ValueError) as error:
        reason = getattr(error, "reason", None) if isinstance(error, urllib.error.URLError) else error
        if isinstance(reason, TimeoutError):
            raise Passing("the server did not answer in time") from error
        kind = Fault if isinstance(reason, (ValueError, str)) else Passing  # a bad certificate is a ValueError too
        raise kind(f"the connection failed ({reason})") from error


def persistently(attempt: Callable[[], T], pulse: Callable[[], None]) -> T:
    """Repeat an attempt until it succeeds or `TRIES` have led nowhere. `pulse` lets the user cancel a pause."""
    failures = 0
    while True:
        try:
            return attempt()
        except Passing as fault:
            failures = 0 if fault.has_advanced else failures + 1
            if failures == TRIES or fault.wait_s > LONGEST_PAUSE_S:
                raise
            pause_s = max(fault.wait_s, FIRST_PAUSE_S * 2 ** (failures - 1))
        end = time.monotonic() + pause_s
        while (left := end - time.monotonic()) > 0:
            pulse()
            time.sleep(min(left, 0.1))
