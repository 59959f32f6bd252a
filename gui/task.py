"""Long work of the core's that the panel starts, as a task of QGIS's with progress and a way to cancel."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsProcessingException, QgsTask

from ..processing_provider.libraries import load_core
from ..processing_provider.worker import Cancelled, Worker
from ..quickpath_core import QuickPathError
from .background import Log, worded

Progress = Callable[[float, str], None]

# QGIS forgets the Python half of a task that nothing here holds on to.
_running: set[Task] = set()


class Task(QgsTask):
    """Calls `work` on the core's thread, with the callback for its progress. No QGIS object may reach `work`.

    `done` gets the result on the window's thread, or None if the work failed or was cancelled.
    """

    def __init__(
        self,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any, Log], None],
        word: Callable[[Exception], str] = worded,
    ) -> None:
        """`word` words an error for the user."""
        super().__init__(title, QgsTask.Flag.CanCancel)
        load_core()
        self.is_over = False
        self.log = Log()
        self._work = work
        self._done = done
        self._word = word
        self._result: Any = None
        self._fault: Exception | None = None
        self.log.progressChanged.connect(self.setProgress)
        _running.add(self)
        QgsApplication.taskManager().addTask(self)

    def run(self) -> bool:
        worker = Worker(self.log)
        try:
            self._result = worker.call(lambda: self._work(worker.progress))
        except Cancelled:
            return False
        except Exception as error:  # it is told, or raised again, on the window's thread
            self._fault = error
        return self._fault is None

    def cancel(self) -> None:
        self.log.cancel()
        super().cancel()

    def finished(self, succeeded: bool) -> None:
        self.is_over = True
        _running.discard(self)
        fault = self._fault
        is_foreseen = isinstance(fault, (QuickPathError, QgsProcessingException, OSError))
        if isinstance(fault, MemoryError):
            self.log.reportError("The machine ran out of memory. Use a smaller area.")
        elif fault is not None:
            self.log.reportError(self._word(fault) if is_foreseen else repr(fault))
        self._done(self._result if succeeded and not self.log.isCanceled() else None, self.log)
        if fault is not None and not is_foreseen and not isinstance(fault, MemoryError):
            raise fault
