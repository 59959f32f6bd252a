"""Work that the window starts and does not wait for: calls to the core, and whole algorithms."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from processing.tools.dataobjects import createContext
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
)
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..processing_provider.wording import capitalised
from ..quickpath_core import QuickPathError
from ..quickpath_core.words.labels import Labels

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
    """Keeps what an algorithm says, for the panel or a form to show."""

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

    @property
    def failure(self) -> str:
        """Why the run failed. Some versions of QGIS put a traceback before the algorithm's own words."""
        if not self.errors:
            return "The run failed, and QGIS gave no reason."
        return self.errors[0].rpartition("QgsProcessingException: ")[2].strip()


class Run:
    """One algorithm as a task of QGIS's, which shows its progress and can cancel it. Its layers join the project."""

    def __init__(
        self, name: str, parameters: dict[str, Any], done: Callable[[dict[str, Any] | None, Log], None]
    ) -> None:
        """`done` gets the results, or None if the run failed or was cancelled."""
        self.is_over = False
        self.log = Log()
        self._done = done
        self._algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"quickpath:{name}")
        self._context = createContext(self.log)
        self._task = QgsProcessingAlgRunnerTask(self._algorithm, parameters, self._context, self.log)
        if self._task.isCanceled():  # QGIS could not prepare the algorithm, and would never say that the task ended
            raise QgsProcessingException(self.log.failure)
        # PyQt holds on to a lambda, unlike a method. So the context and the log live as long as the task uses them.
        self._task.executed.connect(lambda *outcome: self._finish(*outcome))
        QgsApplication.taskManager().addTask(self._task)

    def _finish(self, succeeded: bool, results: dict[str, Any]) -> None:
        succeeded &= not self.log.isCanceled()
        self.is_over = True
        if succeeded:
            _load_layers(self._context, self.log)
        self._done(results if succeeded else None, self.log)


def _load_layers(context: QgsProcessingContext, log: Log) -> None:
    """Add a run's layers to the project. Processing's own function for this is not a stable part of QGIS."""
    for source, details in context.layersToLoadOnCompletion().items():
        layer = QgsProcessingUtils.mapLayerFromString(source, context, typeHint=details.layerTypeHint)
        if layer is None:
            log.pushWarning(f"QGIS cannot open the result {source}.")
            continue
        details.setOutputLayerName(layer)
        # The context does not own a layer that the project has already.
        if context.temporaryLayerStore().takeMapLayer(layer) is not None:
            details.project.addMapLayer(layer)
        if details.postProcessor() is not None:
            details.postProcessor().postProcessLayer(layer, context, log)
