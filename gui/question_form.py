"""The short form that the panel and the menu open for an analysis. It is built from the algorithm's parameters."""

from __future__ import annotations

import html
from collections.abc import Mapping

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

from ..processing_provider import compat, preselection
from ..processing_provider.algorithms.base import CANCELLED
from .background import Log, Run
from .question_controls import Controls

WIDTH = 560
MOST_HEIGHT = 700
LOG_HEIGHT = 170
WARNING_COLOUR = "#b85c00"

# QGIS's controls point to a form's algorithm and context, and would crash QGIS if Python freed those first.
_forms: list[QuestionForm] = []


class QuestionForm(QDialog):
    """Asks what the scenario does not answer, runs the algorithm in the background, and shows what it found.

    A run goes on if the form is closed, and the form comes back with the finding.
    """

    def __init__(self, iface: QgisInterface, name: str, scenarios: Mapping[str, str]) -> None:
        """`name` is the algorithm's. `scenarios` gives the scenarios to start with, by parameter."""
        super().__init__(iface.mainWindow())
        registry = QgsApplication.processingRegistry()
        self.algorithm = registry.createAlgorithmById(f"quickpath:{name}", {preselection.FOR_FORM: True})
        self.controls = Controls(self.algorithm, scenarios, _surroundings(iface), self)
        self.status = QLabel()
        self.log = QTextBrowser()
        self._progress = QProgressBar()
        self._run: Run | None = None
        self._report = ""

        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close | QDialogButtonBox.StandardButton.Help)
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
        self.status.setWordWrap(True)
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.status.setStyleSheet("font-weight: bold")
        self.log.setFixedHeight(LOG_HEIGHT)
        self.log.setPlaceholderText("The finding and any warnings will appear here.")
        layout = QVBoxLayout(self)
        layout.addWidget(purpose)
        layout.addWidget(scroll, 1)
        for widget in (self.status, self._progress, self.log, self._buttons):
            layout.addWidget(widget)
        height = self.sizeHint().height() - scroll.sizeHint().height() + self.controls.sizeHint().height()
        self.resize(WIDTH, min(height, MOST_HEIGHT))

    def _show_state(self) -> None:
        self.controls.setEnabled(not self.is_running)
        self._run_button.setEnabled(not self.is_running)
        self._cancel_button.setVisible(self.is_running)
        self._progress.setVisible(self.is_running)
        self._report_button.setVisible(bool(self._report))

    def _start(self) -> None:
        self.log.clear()
        self._report = ""
        try:
            self._run = Run(self.algorithm.name(), self.controls.values(), self._finish)
        except QgsProcessingException as error:
            self.status.setText(str(error))
        else:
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
        self.status.setText(_outcome(results is not None, log))
        self._show_state()
        self.show()
        for line in log.lines:
            style = f"color: {WARNING_COLOUR}" if line in log.warnings else ""
            self.log.append(f'<span style="white-space: pre-wrap; {style}">{html.escape(line)}</span>')
        bar = self.log.verticalScrollBar()
        bar.setValue(bar.maximum())  # the log ends with the finding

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
