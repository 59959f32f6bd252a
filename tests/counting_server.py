"""A web server on the loopback address that counts its requests. It runs in a process of its own, since GDAL may hold
Python's lock while it waits for an answer."""

import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

PROGRAM = """
import http.server, sys

class Handler(http.server.SimpleHTTPRequestHandler):
    def parse_request(self):
        with open(sys.argv[1], "a") as log:
            log.write(repr(self.raw_requestline) + "\\n")
        return super().parse_request()

    def log_message(self, *_):
        pass

server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.serve_forever()
"""


class Server:
    def __init__(self, folder, port):
        self.folder = folder
        self.port = port
        self.url = f"http://127.0.0.1:{port}"

    @property
    def requests(self):
        return len((self.folder / "requests.log").read_text().splitlines())


@contextmanager
def serving(folder):
    log = Path(folder) / "requests.log"
    log.touch()
    with subprocess.Popen([sys.executable, "-c", PROGRAM, str(log)], cwd=folder, stdout=subprocess.PIPE) as process:
        try:
            yield Server(Path(folder), int(process.stdout.readline()))
        finally:
            process.terminate()
