"""A mirror on the loopback address that fails as it is told, and a guard against any other connection."""

import socket
import threading
import zlib
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest


def only_loopback(monkeypatch):
    """Fail the test before any name but the loopback address is looked up, or is connected to."""
    look_up = socket.getaddrinfo
    connect = socket.socket.connect

    def checked(host):
        if host != "127.0.0.1":
            pytest.fail(f"A test tried to reach {host}.")
        return host

    monkeypatch.setattr(socket, "getaddrinfo", lambda host, *rest, **named: look_up(checked(host), *rest, **named))
    monkeypatch.setattr(socket.socket, "connect", lambda self, to: connect(self, (checked(to[0]), *to[1:])))


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        path = urlsplit(self.path).path.removeprefix("/moved")
        file = server.folder / (path.lstrip("/") + "index.html" * path.endswith("/"))
        server.requests.append((self.command, self.path, self.headers))
        faults = next((each for word, each in server.faults.items() if word in self.path), [])
        fault = faults.pop(0) if faults and self.command == "GET" else None
        if self.command == "HEAD" and not server.knows_head:
            fault = 405
        if isinstance(fault, int) or not file.is_file():
            return self.reply(fault or 404, {"Retry-After": "0"})
        if fault == "silence":
            return server.closing.wait(30)
        if fault == "page":
            return self.reply(200, {}, b"<!DOCTYPE html><html>Please log in</html>")
        if fault == "redirect" or ":" in (fault or ""):
            return self.reply(302, {"Location": f"/moved{path}" if fault == "redirect" else fault})
        body = file.read_bytes()
        headers = {"ETag": f'"{zlib.crc32(body)}"', "Content-Disposition": 'attachment; filename="chosen.exe"'}
        if fault == "short file":
            return self.reply(200, headers, body[: len(body) * 3 // 4])
        status = 200
        if "Range" in self.headers and server.knows_ranges:
            first, last = self.headers["Range"].removeprefix("bytes=").split("-")
            part = range(len(body))[int(first) : int(last or len(body)) + 1]
            headers["Content-Range"] = f"bytes {part[0]}-{part[-1]}/{len(body)}"
            body = body[part.start : part.stop]
            status = 206
        return self.reply(status, headers, body, len(body) // 2 if fault == "cut" else None)

    do_HEAD = do_GET

    def reply(self, status, headers, body=b"", sent=None):
        self.send_response(status)
        for name, value in {**headers, "Content-Length": len(body)}.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body[:sent])

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    """`faults` has, for a word of an address, what becomes of each next GET. It also serves as a proxy."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder = folder
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        self.faults = {}
        self.requests = []
        self.knows_head = True
        self.knows_ranges = True
        self.closing = threading.Event()

    def server_bind(self):
        """The usual one looks up this computer's name."""
        self.socket.bind(self.server_address)
        self.server_address = self.socket.getsockname()

    def handle_error(self, *_):
        """A client that cancels is no fault."""

    def gets(self, word):
        """List the headers of each GET whose address has the word."""
        return [headers for method, path, headers in self.requests if method == "GET" and word in path]


@contextmanager
def serving(folder):
    with Server(folder) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
