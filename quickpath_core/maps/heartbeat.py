"""Progress reports from deep inside loops that do not know how far the whole job is."""

from __future__ import annotations

import time

from ..progress import Callback

INTERVAL = 0.1  # seconds


class Heartbeat:
    """A progress callback that can also repeat its last report, which gives the caller a chance to cancel."""

    def __init__(self, callback: Callback | None, message: str) -> None:
        self._callback, self._fraction, self._message, self._due = callback, 0.0, message, 0.0

    def __call__(self, fraction: float, message: str) -> None:
        if message != self._message or fraction == 1:
            self._due = 0.0
        self._fraction, self._message = max(fraction, self._fraction), message
        self.pulse()

    def pulse(self) -> None:
        """Report again, unless the last report was only a moment ago."""
        if self._callback is not None and time.monotonic() >= self._due:
            self._due = time.monotonic() + INTERVAL
            self._callback(self._fraction, self._message)
