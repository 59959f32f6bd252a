"""Progress reports, which are also the points at which a caller can cancel."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass

Callback = Callable[[float, str], object]
HEARTBEAT_S = 0.1


@dataclass(frozen=True)
class Progress:
    """Reports one stage's own 0 to 1 as a share of the whole job.

    An exception from the callback cancels the job, so long loops report at least once a second.
    """

    callback: Callback | None = None
    start: float = 0.0
    end: float = 1.0

    def __call__(self, fraction: float, message: str) -> None:
        if self.callback is not None:
            self.callback(self._overall(fraction), message)

    def part(self, start: float, end: float) -> Progress:
        """The reporter for a sub-stage that covers `start` to `end` of this one."""
        return Progress(self.callback, self._overall(start), self._overall(end))

    def _overall(self, fraction: float) -> float:
        return self.start + (self.end - self.start) * min(max(float(fraction), 0.0), 1.0)


SILENT = Progress()


class Heartbeat:
    """A progress callback that can also repeat its last report, which gives the caller a chance to cancel."""

    def __init__(self, callback: Callback | None, message: str) -> None:
        self._callback = callback
        self._fraction = 0.0
        self._message = message
        self._due = 0.0

    def __call__(self, fraction: float, message: str) -> None:
        if message != self._message or fraction == 1:
            self._due = 0.0
        self._fraction = max(fraction, self._fraction)
        self._message = message
        self.pulse()

    def __reduce__(self) -> tuple[type[Heartbeat], tuple[None, str]]:
        """A pickled result leaves the callback behind."""
        return Heartbeat, (None, self._message)

    def pulse(self) -> None:
        """Report again, unless the last report was only a moment ago."""
        if self._callback is not None and time.monotonic() >= self._due:
            self._due = time.monotonic() + HEARTBEAT_S
            self._callback(self._fraction, self._message)
