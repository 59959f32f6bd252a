"""The live map tool: a click sets the start, the quickest path follows the cursor, and further clicks keep it."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsCsException, QgsProject
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool
from qgis.PyQt.QtCore import QPoint, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QKeyEvent

from ..quickpath_core import QuickPathError
from ..quickpath_core.outputs.phrases import conditions, length
from ..quickpath_core.report import Note
from ..quickpath_core.words.messages import Wording
from .follower import NO_PATH, Answer, Follower, Position
from .live_drawing import Drawing, KeptPaths

if TYPE_CHECKING:
    from ..quickpath_core import Network

POLL_MS = 1
SEARCH_POLL_MS = 30
AFTER_DIALOG_MS = 100


class LiveTool(QgsMapTool):
    """The window only hands work to one thread and polls for it, so it never waits.

    Clicks are answered in their order. Of the moves made meanwhile, only the last is.
    """

    usable = pyqtSignal(bool)  # whether it has a network
    warned = pyqtSignal(str)
    answered = pyqtSignal()  # the path to the cursor was drawn, or there is none

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.drawing = Drawing(canvas)
        self._network: Network | None = None
        self._follower: Follower | None = None
        self._searching = False
        self._cursor = QPoint()
        self._has_moved = False
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="quickpath-live")
        self._tasks: deque[tuple[Future[Any], Callable[[Any], None], Callable[[str], None]]] = deque()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        """Whether an answer is still to come."""
        return bool(self._tasks)

    def use(self, network: Network, crs: QgsCoordinateReferenceSystem, words: Wording) -> None:
        """Become the map's tool, on a prepared network. `words` are those of the dialog that prepared it."""
        self._drop_start()
        self._network = network
        self._crs = crs
        self._words = words
        self._kept = KeptPaths(conditions(network), crs)
        self.usable.emit(True)
        self.canvas().setMapTool(self)

    def outlast_dialog(self) -> None:
        """QGIS puts the earlier tool back once a dialog from the toolbox has closed, so take the map again."""
        if self.canvas().mapTool() is self:
            QTimer.singleShot(AFTER_DIALOG_MS, self.resume)

    def resume(self) -> None:
        """Become the map's tool again, if there is still a network."""
        if self._network is not None and self.canvas().mapTool() is not self:  # to set it twice would drop its start
            self.canvas().setMapTool(self)

    def forget(self) -> None:
        """Give up the map and the network."""
        self.canvas().unsetMapTool(self)
        self._drop_start()
        self._network = None
        self.usable.emit(False)

    def remove(self) -> None:
        """Leave nothing behind."""
        self.forget()
        self._thread.shutdown(wait=False)
        self.drawing.remove()
        self.deleteLater()

    def deactivate(self) -> None:
        self._drop_start()
        super().deactivate()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        self._cursor = event.pixelPoint()
        self._has_moved = True
        if self._follower is None:
            self.drawing.show_text("Click a start", self._cursor)
        elif not self.busy:
            self._follow()

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        self._cursor = event.pixelPoint()
        if event.button() == Qt.MouseButton.RightButton:
            self._drop_start()
        elif event.button() != Qt.MouseButton.LeftButton or self._network is None:
            return
        elif (position := self._position()) is None:
            self.warned.emit("That place lies outside the roads' coordinate system. Click nearer to the roads.")
        elif self._follower is None:
            self._follower = Follower(self._network, position)
            self._searching = True
            self.drawing.show_start(position, self._crs)
            self._submit(self._follower.search, self._searched, self._start_failed)
        elif position != self._follower.start:  # as it is in a double click
            self._submit(partial(self._follower.path_to, position), self._keep, self.warned.emit)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._drop_start()

    def _position(self) -> Position | None:
        """The cursor in the roads' CRS."""
        transform = QgsCoordinateTransform(
            self.canvas().mapSettings().destinationCrs(), self._crs, QgsProject.instance()
        )
        try:
            point = transform.transform(self.toMapCoordinates(self._cursor))
        except QgsCsException:
            return None
        return point.x(), point.y()

    def _follow(self) -> None:
        self._has_moved = False
        if self._follower is None or (position := self._position()) is None:
            self._show(NO_PATH)
        else:
            self._submit(partial(self._follower.glance, position), self._show, self._start_failed)

    def _show(self, found: Answer | str) -> None:
        if isinstance(found, str):
            answer = None
            text = found
        else:
            answer = found
            self._warn(found.warnings)
            text = f"{found.numbers['minutes']:,.1f} min, {length(found.numbers['length_m'])}"
        if self._follower is not None:
            self.drawing.show_start(self._follower.start, self._crs)  # the map's CRS may have changed
        self.drawing.show_path(answer, self._crs)
        self.drawing.show_text(text, self._cursor)
        self.answered.emit()

    def _searched(self, warnings: list[Note]) -> None:
        self._searching = False
        self._has_moved = True
        self._warn(warnings)

    def _keep(self, answer: Answer) -> None:
        self._kept.add(answer)
        self._warn(answer.warnings)

    def _warn(self, warnings: list[Note]) -> None:
        for warning in warnings:
            self.warned.emit(warning.worded(self._words))

    def _start_failed(self, message: str) -> None:
        self._drop_start()
        self.warned.emit(message)

    def _drop_start(self) -> None:
        if self._follower is not None:
            self._follower.cancel()
        for future, *_ in self._tasks:
            future.cancel()
        self._tasks.clear()
        self._timer.stop()
        self._follower = None
        self._searching = False
        self.drawing.clear()

    def _submit(self, work: Callable[[], Any], done: Callable[[Any], None], failed: Callable[[str], None]) -> None:
        self._tasks.append((self._thread.submit(work), done, failed))
        self._timer.start(SEARCH_POLL_MS if self._searching else POLL_MS)

    def _poll(self) -> None:
        while self._tasks and self._tasks[0][0].done():
            future, done, failed = self._tasks.popleft()
            try:
                result = future.result()
            except QuickPathError as error:
                failed(error.text.worded(self._words))
            except MemoryError:
                self._start_failed("The machine ran out of memory. Clip the layers to a smaller area.")
            except Exception:
                self._drop_start()  # or a fault of ours would be reported again at every move
                raise
            else:
                done(result)
        if self._searching and self._follower is not None:
            self.drawing.show_text(f"Searching from the start: {self._follower.fraction:.0%}", self._cursor)
        elif not self._tasks:
            self._timer.stop()
            if self._has_moved and self._follower is not None:
                self._follow()
