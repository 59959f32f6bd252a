"""The short form that the panel and the menu open for an analysis. It is built from the algorithm's parameters."""

from __future__ import annotations

import html
from collections.abc import Mapping
from typing import TYPE_CHECKING

from qgis.core import QgsApplication, QgsProcessingException, QgsProcessingOutputHtml, QgsProject
from qgis.gui import QgisInterface, QgsProcessingParameterWidgetContext, QgsScrollArea
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFrame,
    QLabel,
    QProgressBar,
    QPushButton,
    QTextBrowser,
    QVBoxLayout,
)

from ..processing_provider import compat, preselection, studies
from ..processing_provider.algorithms.base import CANCELLED
from ..processing_provider.algorithms.question import SUMMARY, QuestionAlgorithm
from . import form_memory
from .background import Log, Run
from .question_controls import Controls
from .result_list import WARNING_COLOUR, headline
from .study_choice import StudyChoice
from .study_runner import StudyRunner
from .task import Task

if TYPE_CHECKING:
    from ..quickpath_core.studies.results import Result

WIDTH = 560
MOST_HEIGHT = 660
LOG_HEIGHT = 110

# QGIS's controls point to a form's algorithm and context, and would crash QGIS if Python freed those first.
_forms: list[QuestionForm] = []


class QuestionForm(QDialog):
    """Asks what the scenario does not answer, runs the algorithm in the background, and shows what it found.

    A run goes on if the form is closed, and the form comes back with the finding.
    """

    def __init__(
        self, iface: QgisInterface, name: str, scenarios: Mapping[str, str], runner: StudyRunner | None = None
    ) -> None:
        """`name` is the algorithm's. `scenarios` gives the scenarios to start with, by parameter.

        With a `runner`, a question that has a report can join the project's study.
        """
        super().__init__(iface.mainWindow())
        registry = QgsApplication.processingRegistry()
        self.algorithm = registry.createAlgorithmById(f"quickpath:{name}", {preselection.FOR_FORM: True})
        remembered = form_memory.remembered(self.algorithm, QgsProject.instance())
        self.controls = Controls(self.algorithm, {**remembered, **scenarios}, _surroundings(iface), self)
        self._first_values = {name: each.parameterValue() for name, each in self.controls.wrappers.items()}
        self._runner = runner
        self.choice = StudyChoice(self.algorithm, runner) if runner and _has_report(self.algorithm) else None
        self.finding = QLabel()
        self.status = QLabel()
        self.log = QTextBrowser()
        self._progress = QProgressBar()
        self._run: Run | Task | None = None
        self._report = ""

        standard = QDialogButtonBox.StandardButton
        self._buttons = QDialogButtonBox(standard.Close | standard.Help | standard.Reset)
        self._buttons.button(standard.Reset).clicked.connect(self._reset)
        self._report_button = self._button("Open the report")
        self._cancel_button = self._button("Cancel")
        self._run_button = self._button("Run")
        self._report_button.clicked.connect(self._open_report)
        self._cancel_button.clicked.connect(self.cancel)
        self._run_button.clicked.connect(self._start)
        self._buttons.helpRequested.connect(self._open_help)
        self._buttons.rejected.connect(self.reject)
        self.finished.connect(self._closed)

        self.setWindowTitle(self.algorithm.displayName())
        if self.choice is not None:
            self.choice.currentIndexChanged.connect(self._leave_out)
            for box in self.controls.boxes.values():
                box.changed.connect(self._offer)
            self._offer()
        self._restore(remembered)
        self._lay_out()
        self._show_state()
        self._run_button.setDefault(True)
        _forms[:] = [*_existing_forms(), self]

    @property
    def is_running(self) -> bool:
        return self._run is not None

    def cancel(self) -> None:
        """Stop the run, if there is one."""
        if self._run is not None:
            self.status.setText("Cancelling…")
            self._run.log.cancel()

    def _button(self, text: str) -> QPushButton:
        return self._buttons.addButton(text, QDialogButtonBox.ButtonRole.ActionRole)

    def _lay_out(self) -> None:
        purpose = QLabel(self.algorithm.shortDescription())
        purpose.setWordWrap(True)
        scroll = QgsScrollArea()
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setWidget(self.controls)
        for label in (self.status, self.finding):
            label.setWordWrap(True)
            label.setTextFormat(Qt.TextFormat.PlainText)
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            label.setStyleSheet("font-weight: bold")
        self.log.setFixedHeight(LOG_HEIGHT)
        self.log.setPlaceholderText("The finding and any warnings will appear here.")
        layout = QVBoxLayout(self)
        layout.addWidget(purpose)
        layout.addWidget(scroll, 1)
        for widget in (self.choice, self.finding, self.status, self._progress, self.log, self._buttons):
            if widget is not None:
                layout.addWidget(widget)
        height = self.sizeHint().height() - scroll.sizeHint().height() + self.controls.sizeHint().height()
        self.resize(WIDTH, min(height, MOST_HEIGHT))

    def _restore(self, remembered: Mapping[str, object]) -> None:
        """The scenario's own settings win. A remembered value is never left folded away, where it would go unseen."""
        first = self._first_values
        changed = {name: value for name, value in remembered.items() if name in first and value != first[name]}
        self.controls.show_values(changed)
        self.controls.unfold([*changed, *(name for name in self.controls.boxes if remembered.get(name))])

    def _reset(self) -> None:
        self.controls.show_values(self._first_values)

    def _offer(self, chosen: str | None = None) -> None:
        if self.choice is not None:
            self.choice.offer({name: box.value for name, box in self.controls.boxes.items()}, chosen)
            self._leave_out()

    def _leave_out(self) -> None:
        """The study chooses the files and the language."""
        names = {"LANGUAGE", *(each.name() for each in self.algorithm.destinationParameterDefinitions())}
        self.controls.leave_out(names if self.choice is not None and self.choice.joins else set())

    def _show_state(self) -> None:
        self.finding.setVisible(bool(self.finding.text()))
        self.controls.setEnabled(not self.is_running)
        self._run_button.setEnabled(not self.is_running)
        self._cancel_button.setVisible(self.is_running)
        self._progress.setVisible(self.is_running)
        self._report_button.setVisible(bool(self._report))

    def _start(self) -> None:
        self.log.clear()
        self._report = ""
        self.finding.clear()
        try:
            values = self.controls.values()
            if self.choice is not None and self.choice.joins:
                self._run = self.choice.start(values, self._finish_in_study)
            else:
                self._run = Run(self.algorithm.name(), values, self._finish)
        except QgsProcessingException as error:
            self.status.setText(str(error))
        else:
            form_memory.remember(self.algorithm, values, QgsProject.instance())
            self.status.setText("Running…")
            self._progress.setValue(0)
            self._run.log.progressChanged.connect(self._show_progress)
        self._show_state()

    def _show_progress(self, percent: float) -> None:
        self._progress.setValue(round(percent))

    def _finish(self, results: Mapping[str, object] | None, log: Log) -> None:
        self._run = None
        if sip.isdeleted(self):
            return
        if results is not None:
            self._keep_report(results)
            self.finding.setText(headline(str(results.get(SUMMARY, "")).partition("\n")[0]))
        self._show_outcome(results is not None, log)

    def _finish_in_study(self, result: Result | None, log: Log) -> None:
        self._run = None
        if sip.isdeleted(self):
            return
        if result is not None and result.report is not None and self._runner is not None:
            self._report = str(studies.folder_of(QgsProject.instance()) / result.entry.key / result.report.name)
            self.finding.setText(headline(result.finding))
            self._offer(result.name)
            self._runner.answered.emit(result.name)
        self._show_outcome(result is not None, log)

    def _show_outcome(self, succeeded: bool, log: Log) -> None:
        self.status.setText(_outcome(succeeded, log))
        self._show_state()
        self.show()
        for line in log.lines:
            style = f"color: {WARNING_COLOUR}" if line in log.warnings else ""
            self.log.append(f'<span style="white-space: pre-wrap; {style}">{html.escape(line)}</span>')
        bar = self.log.verticalScrollBar()
        bar.setValue(0 if self.finding.text() else bar.maximum())  # the log ends with the finding

    def _keep_report(self, results: Mapping[str, object]) -> None:
        """Offer the report, and list it in QGIS's Results Viewer, where it stays after the form is closed."""
        boxes = self.controls.boxes
        compared = [boxes[name].scenario() for name in ("AFTER_SCENARIO", "SCENARIO") if name in boxes]
        heading = " against ".join(scenario.name for scenario in compared if scenario is not None)
        for output in self.algorithm.outputDefinitions():
            if isinstance(output, QgsProcessingOutputHtml) and results.get(output.name()):
                self._report = str(results[output.name()])
                title = f"{heading}: {output.description()}" if heading else output.description()
                compat.list_report(self.algorithm.icon(), title, self._report)

    def _open_report(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(self._report))

    def _open_help(self) -> None:
        QDesktopServices.openUrl(QUrl(self.algorithm.helpUrl()))

    def _closed(self) -> None:
        if not self.is_running:
            self.deleteLater()


def discard_all() -> None:
    """Cancel the run of every form and delete the form, as when the project or the plugin is closed."""
    for form in _existing_forms():
        form.cancel()
        sip.delete(form)
    _forms.clear()


def _existing_forms() -> list[QuestionForm]:
    return [form for form in _forms if not sip.isdeleted(form)]


def _has_report(algorithm: object) -> bool:
    return isinstance(algorithm, QuestionAlgorithm) and any(
        each.kind == "report" for each in algorithm.QUESTION.outputs
    )


def _surroundings(iface: QgisInterface) -> QgsProcessingParameterWidgetContext:
    """What QGIS's controls need to know of the window."""
    surroundings = QgsProcessingParameterWidgetContext()
    surroundings.setProject(QgsProject.instance())
    surroundings.setMapCanvas(iface.mapCanvas())
    surroundings.setBrowserModel(iface.browserModel())
    surroundings.setMessageBar(iface.messageBar())
    return surroundings


def _outcome(succeeded: bool, log: Log) -> str:
    """One line on how a run ended."""
    if not succeeded:
        return CANCELLED if log.isCanceled() else log.failure
    if not log.warnings:
        return "Finished."
    return "Finished, with 1 warning." if len(log.warnings) == 1 else f"Finished, with {len(log.warnings)} warnings."
