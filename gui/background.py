"""Work that the window starts and does not wait for: calls to the core, and whole algorithms."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from qgis.core import QgsApplication, QgsProcessingAlgRunnerTask, QgsProcessingFeedback
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..processing_provider.wording import capitalised
from ..quickpath_core import QuickPathError
from ..quickpath_core.frontend.words import Labels

POLL_MS = 30


def worded(error: Exception) -> str:
    """An error of the core's in the words of the editor, or any other as it is."""
    return capitalised(error.text.worded(Labels())) if isinstance(error, QuickPathError) else str(error)


class Background(QObject):
    """Calls the core on one Python thread, for the reason that `worker` gives, and answers in the order of asking."""

    failed = pyqtSignal(str)
    settled = pyqtSignal()  # nothing is left to do

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="quickpath-panel")
        self._tasks: deque[tuple[Future[Any], Callable[[Any], None]]] = deque()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        return bool(self._tasks)

    def call(self, work: Callable[[], Any], done: Callable[[Any], None]) -> None:
        """`done` gets the result, on the window's thread."""
        self._tasks.append((self._thread.submit(work), done))
        self._timer.start(POLL_MS)

    def stop(self) -> None:
        """Drop all that is still to come."""
        self._tasks.clear()
        self._timer.stop()
        self._thread.shutdown(wait=False, cancel_futures=True)

    def _poll(self) -> None:
        while self._tasks and self._tasks[0][0].done():
            future, done = self._tasks.popleft()
            try:
                result = future.result()
            except (QuickPathError, OSError) as error:
                self.failed.emit(worded(error))
            else:
                done(result)
        if not self._tasks:
            self._timer.stop()
            self.settled.emit()


class Log(QgsProcessingFeedback):
    """Keeps what an algorithm says, where there is no dialog to show it."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []
        self.warnings: list[str] = []
        self.errors: list[str] = []

    def pushInfo(self, text: str) -> None:
        self.lines.append(text)

    def pushWarning(self, text: str) -> None:
        self.lines.append(text)
        self.warnings.append(text)

    def reportError(self, text: str, fatalError: bool = False) -> None:
        self.errors.append(text)


class Run:
    """One algorithm as a task of QGIS's, which shows its progress and can cancel it. Hold this until it is over."""

    def __init__(
        self, name: str, parameters: dict[str, Any], done: Callable[[dict[str, Any] | None, Log], None]
    ) -> None:
        from processing.tools.dataobjects import createContext

        self.is_over, self._done, self._log = False, done, Log()
        self._algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"quickpath:{name}")
        self._context = createContext(self._log)
        self._task = QgsProcessingAlgRunnerTask(self._algorithm, parameters, self._context, self._log)
        self._task.executed.connect(self._finish)
        QgsApplication.taskManager().addTask(self._task)

    def _finish(self, succeeded: bool, results: dict[str, Any]) -> None:
        from processing.gui.Postprocessing import handleAlgorithmResults

        succeeded &= not self._log.isCanceled()
        if succeeded:
            handleAlgorithmResults(self._algorithm, self._context, Log())
        self.is_over = True
        self._done(results if succeeded else None, self._log)
