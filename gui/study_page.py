"""The panel's page for the study: its results with their findings, and the document."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QStandardPaths, Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMessageBox,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from ..processing_provider import scenarios, studies
from ..quickpath_core.words.labels import LANGUAGES
from .background import Background, Log
from .buttons import Action, Buttons, attempt, button, telling_faults, warn
from .result_list import ResultList
from .study_runner import StudyRunner
from .study_values import file_name
from .task import Progress, Task

if TYPE_CHECKING:
    from ..quickpath_core import Study
    from ..quickpath_core.studies.results import Result

LOOK_AGAIN_MS = 3000  # a layer's file can change at any time, and nothing tells of that
DOCUMENTS = {"Word document (*.docx)": ".docx", "Web page (*.html)": ".html"}
EMPTY = "Each question that you run, such as Coverage, is listed here."
UNSAVED = "Save the project to keep these results."


class StudyPage(QWidget):
    """Shows the project's study. Whether a result is out of date is found in the background."""

    def __init__(self, runner: StudyRunner) -> None:
        super().__init__()
        self._runner = runner
        self._project = QgsProject.instance()
        self._task: Task | None = None
        self._asked = 0  # counts the looks at the study, of which only the last one's answer is shown
        self.background = Background(self)
        self.list = ResultList()
        self.title = QLineEdit()
        self.language = QComboBox()
        self.note = QLabel()
        self._progress = QProgressBar()
        self._cancel = button("Cancel", self._stop)
        self._update = button("Update", self._update_all)
        self._write = button("Write the document…", self._choose_document)
        actions: dict[str, Action] = {
            "Report": lambda: _open(self.list.chosen.report),
            "Folder": lambda: _open(studies.folder_of(self._project) / self.list.chosen.entry.key),
            "Arrange": {
                "Move up": partial(self._move, -1),
                "Move down": partial(self._move, 1),
                "Remove": self._remove,
            },
        }
        self._of_one = Buttons(actions)
        self._lay_out()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look_again)
        self._timer.start(LOOK_AGAIN_MS)
        self.background.failed.connect(self._show_fault)
        self.list.picked.connect(runner.show)
        self.list.itemSelectionChanged.connect(self._show_state)
        self.title.textEdited.connect(partial(attempt, self._keep_title))
        self.language.activated.connect(partial(attempt, lambda: runner.change(language=self.language.currentData())))
        runner.changed.connect(self.refresh)

    def remove(self) -> None:
        """Stop all work."""
        self._timer.stop()
        self.background.stop()

    def refresh(self) -> None:
        """Show what the project holds. The core is loaded only once the page is in view and has a scenario."""
        self._asked += 1
        is_begun = studies.has_study(self._project) or bool(scenarios.names_in(self._project))
        self.setEnabled(is_begun)
        if not is_begun or not self.isVisible():
            self.title.setText("")
            self.list.show_results([])
            self._show_state()
            return
        with telling_faults():
            opened = studies.opener(self._project)
            self.background.call(lambda: (study := opened(), study.results()), partial(self._show, self._asked))

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self.refresh()

    def _lay_out(self) -> None:
        for code, name in LANGUAGES.items():
            self.language.addItem(name, code)
        self.title.setPlaceholderText("Title")
        self.title.setToolTip("The title of the document")
        self.language.setToolTip("The language of the document, the reports and the print layouts")
        self._update.setToolTip("Runs again only the questions that are out of date")
        self.note.setWordWrap(True)
        self.note.setTextFormat(Qt.TextFormat.PlainText)
        layout = QVBoxLayout(self)
        layout.addLayout(_row(self.title, self.language))
        layout.addWidget(self.list, 1)
        layout.addLayout(self._of_one)
        layout.addWidget(self.note)
        layout.addLayout(_row(self._progress, self._cancel))
        layout.addLayout(_row(self._update, self._write))

    def _stop(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def _look_again(self) -> None:
        if self.isVisible() and self.list.count() and not self.background.busy:
            self.refresh()

    def _show(self, asked: int, found: tuple[Study, list[Result]]) -> None:
        if asked != self._asked:
            return
        study, results = found
        if not self.title.isModified() and self.title.text() != study.title:
            self.title.setText(study.title)
            self.title.setCursorPosition(0)
        if not self.language.view().isVisible():
            self.language.setCurrentIndex(self.language.findData(studies.language_of(study, self._project)))
        self.list.show_results(results)
        self._show_state()

    def _show_fault(self, message: str) -> None:
        self.list.show_results([])
        self._show_state()
        self.note.setText(message)
        self.note.show()

    def _show_state(self) -> None:
        is_idle = self._task is None
        results = self.list.results
        stale = sum(not each.is_current for each in results)
        self._progress.setVisible(not is_idle)
        self._cancel.setVisible(not is_idle)
        self._update.setText(f"Update ({stale})" if stale else "Update")
        self._update.setEnabled(is_idle and stale > 0)
        for widget in (self.title, self.language):
            widget.setEnabled(is_idle)
        self._write.setEnabled(is_idle and bool(results))
        for each in self._of_one.by_text.values():
            each.setEnabled(is_idle and self.list.currentItem() is not None)
        self.note.setText(EMPTY if not results else UNSAVED if studies.is_temporary(self._project) else "")
        self.note.setVisible(bool(self.note.text()))

    def _keep_title(self) -> None:
        self._runner.change(title=self.title.text().strip() or studies.UNTITLED)

    def _move(self, step: int) -> None:
        self._runner.move(self.list.chosen.name, min(max(self.list.currentRow() + step, 0), self.list.count() - 1))

    def _remove(self) -> None:
        name = self.list.chosen.name
        question = f"Remove '{name}' from the study, and delete its layers and its files?"
        if QMessageBox.question(self, "QuickPath", question) == QMessageBox.StandardButton.Yes:
            self._runner.remove(name)

    def _choose_document(self) -> None:
        folder = self._project.absolutePath() or QStandardPaths.writableLocation(
            QStandardPaths.StandardLocation.DocumentsLocation
        )
        start = Path(folder, f"{file_name(self.title.text())}.docx")
        chosen, kind = QFileDialog.getSaveFileName(self, "Write the document", str(start), ";;".join(DOCUMENTS))
        if chosen:
            is_complete = Path(chosen).suffix.lower() in DOCUMENTS.values()
            self._update_all(Path(chosen if is_complete else chosen + DOCUMENTS.get(kind, ".docx")))

    def _update_all(self, document: Path | None = None) -> None:
        """Find anew what is out of date, run that, and then write the document if one is wanted."""
        for layer in self._project.mapLayers().values():
            if hasattr(layer, "isModified") and layer.isModified() and layer.providerType() == "ogr":
                warn(f"The edits to '{layer.name()}' are not saved, so the study lacks them.")
        opened = studies.opener(self._project)

        def begin(names: list[str] | None, log: Log) -> None:
            if self._ended(names, log):
                self._run_next(names or [], 0, document)

        stale = self._runner.start(
            "Study", lambda _: [each.name for each in opened().results() if not each.is_current], begin
        )
        self._watch(stale, 0, 0)

    def _run_next(self, names: list[str], done: int, document: Path | None) -> None:
        """A question that fails does not stop the others, but the document is then not written."""

        def finish(result: Result | None, log: Log) -> None:
            succeeded = self._ended(result, log)
            if not log.isCanceled():
                self._run_next(names, done + 1, document if succeeded else None)

        steps = len(names) + (document is not None)
        with telling_faults():
            if done < len(names):
                self._watch(self._runner.run(studies.kept_in(self._project), names[done], finish), done, steps)
            elif document is not None:
                study = studies.kept_in(self._project)
                work = partial(_written, study, document)
                self._watch(self._runner.start("Write the document", work, self._offer), done, steps)

    def _watch(self, task: Task, done: int, steps: int) -> None:
        self._task = task
        self._progress.setRange(0, 100 * steps)
        self._progress.setValue(100 * done)
        task.progressChanged.connect(lambda percent: self._progress.setValue(100 * done + round(percent)))
        self._show_state()

    def _ended(self, result: Any, log: Log) -> bool:
        """Tell of a task's failure, and return whether it succeeded."""
        self._task = None
        self._show_state()
        if result is None and not log.isCanceled():
            warn(log.failure)
        return result is not None

    def _offer(self, document: Path | None, log: Log) -> None:
        if not self._ended(document, log):
            return
        choices = QMessageBox.StandardButton.Open | QMessageBox.StandardButton.Close
        box = QMessageBox(
            QMessageBox.Icon.Information, "QuickPath", f"The document is written: {document}", choices, self
        )
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.button(QMessageBox.StandardButton.Open).clicked.connect(lambda: _open(document))
        box.finished.connect(box.deleteLater)
        box.open()


def _written(study: Study, document: Path, progress: Progress) -> Path:
    study.write_report(document)
    return document


def _row(wide: QWidget, other: QWidget) -> QHBoxLayout:
    row = QHBoxLayout()
    row.addWidget(wide, 1)
    row.addWidget(other)
    return row


def _open(path: Path | None) -> None:
    if path is None or not path.exists():
        warn("That result is missing. Click Update.")
    else:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))
