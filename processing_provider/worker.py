"""Runs the core in Python's own threads, while the algorithm's thread relays progress and watches for a cancel.

Qt's pool threads lose their Python thread state after each task. pyproj 3.7.0 to 3.7.2 frees its context with
that state yet keeps the pointer, and crashes QGIS on the next run. So no pyproj object, and hence no
GeoDataFrame, is made or used on Qt's threads. Ours stay alive between runs, which also keeps PROJ's database open.
"""

from __future__ import annotations

import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import Any, TypeVar

from qgis.core import QgsProcessingFeedback

T = TypeVar("T")

POLL_S = 0.05
PATIENCE_S = 1.0  # how long a cancel waits for a library call that cannot be interrupted


class Cancelled(Exception):
    """The user cancelled the run."""


@cache
def _threads() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max_workers=32, thread_name_prefix="quickpath")


def stop_threads() -> None:
    """Let the threads end, once they are idle."""
    _threads().shutdown(wait=False)
    _threads.cache_clear()


class Worker:
    """The core's side of one run. Only `progress` may be called from there; no QGIS object crosses over."""

    def __init__(self, feedback: QgsProcessingFeedback) -> None:
        self._feedback = feedback
        self._cancelled = threading.Event()
        self._latest = (0.0, "")  # where the bar stands, which never goes back, and the core's last message
        self._stage = (0.0, 1.0)
        self._shown = {""}
        self._future: Future[Any] | None = None

    @property
    def idle(self) -> bool:
        """False while work that a cancel left behind is still winding down."""
        return self._future is None or self._future.done()

    def progress(self, fraction: float, message: str) -> None:
        """The callback for the core."""
        if self._cancelled.is_set():
            raise Cancelled
        start, end = self._stage
        self._latest = (max(start + (end - start) * fraction, self._latest[0]), message)

    def stage(self, end: float) -> None:
        """The core counts each call from 0 to 1. Show the next ones from where the bar stands up to `end`."""
        self._stage = (self._latest[0], end)

    def check(self) -> None:
        """Raise if the user has cancelled."""
        if self._feedback.isCanceled():
            self._cancelled.set()
            raise Cancelled

    def call(self, function: Callable[[], T]) -> T:
        """The result of `function()`, or its exception."""
        self.check()
        future = self._future = _threads().submit(function)
        while not wait([future], POLL_S).done:
            self._relay()
            if self._feedback.isCanceled():
                self._cancelled.set()
                wait([future], PATIENCE_S)
                raise Cancelled
        self._feedback.setProgress(100 * self._latest[0])
        return future.result()

    def stream(self, items: Iterator[T]) -> Iterator[T]:
        """The items of a generator that uses the core, one at a time."""
        while (item := self.call(lambda: next(items, None))) is not None:
            yield item

    def _relay(self) -> None:
        fraction, message = self._latest
        self._feedback.setProgress(100 * fraction)
        stage = re.sub(r"[\d,.]+", "", message)  # each text becomes a line of the log, so a new count is not enough
        if stage not in self._shown:
            self._shown.add(stage)
            self._feedback.setProgressText(message)
