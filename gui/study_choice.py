"""The part of a form that joins a question to the project's study."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException, QgsProject
from qgis.PyQt.QtWidgets import QComboBox

from ..processing_provider import scenarios, studies, wording
from ..quickpath_core import QuickPathError
from . import study_values
from .background import Log
from .study_runner import Done, StudyRunner
from .task import Task

if TYPE_CHECKING:
    from ..processing_provider.algorithms.question import QuestionAlgorithm
    from ..quickpath_core.studies.entries import Entry

ADD = "Add to the study"
KEEP_OUT = "Keep out of the study"


class StudyChoice(QComboBox):
    """Offers to replace an entry that asks the same of the same scenarios, to add an entry, or to do neither."""

    def __init__(self, algorithm: QuestionAlgorithm, runner: StudyRunner) -> None:
        super().__init__()
        self._algorithm = algorithm
        self._runner = runner
        self._project = QgsProject.instance()
        self._names: Mapping[str, str] = {}
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setToolTip("A study keeps its results in files, reruns them after a change, and writes one document.")

    @property
    def joins(self) -> bool:
        """Whether a run is to join the study."""
        return self.isEnabled() and self.currentText() != KEEP_OUT

    def offer(self, names: Mapping[str, str], chosen: str | None = None) -> None:
        """List the choices for these scenarios, which are given by parameter. A study needs one of the project's."""
        stays_out = self.isEnabled() and self.currentText() == KEEP_OUT
        self._names = names
        self.blockSignals(True)
        self.clear()
        self.setEnabled(names["SCENARIO"] in scenarios.names_in(self._project))
        if self.isEnabled():
            for entry in self._similar()[::-1]:
                self.addItem(f"Replace '{entry.name}' in the study", entry.name)
            self.addItem(ADD, "")
        self.addItem(KEEP_OUT if self.isEnabled() else "Only a scenario of this project can join its study")
        self.setCurrentIndex(self.count() - 1 if stays_out else max(self.findData(chosen or "?"), 0))
        self.blockSignals(False)

    def start(self, parameters: dict[str, Any], done: Done) -> Task:
        """Run the question. Raises QgsProcessingException if its values are wrong."""
        algorithm = self._algorithm
        given = [name for name, value in parameters.items() if value not in (None, "")]
        word = partial(wording.explained, algorithm=algorithm, given=given)
        said = Log()
        try:
            scenario, values = study_values.asked(algorithm, parameters, said)
            study = studies.kept_in(self._project)
            entry = study.add(algorithm.QUESTION.name, scenario, name=self.currentData() or None, **values)
            task = self._runner.run(study, entry.name, done, wording.DialogWording(algorithm, given), word)
        except (QuickPathError, OSError) as error:
            raise QgsProcessingException(word(error)) from None
        task.log.lines += said.lines
        task.log.warnings += said.warnings
        return task

    def _similar(self) -> list[Entry]:
        asked = (self._algorithm.QUESTION.name, self._names["SCENARIO"], self._names.get("AFTER_SCENARIO", ""))
        if studies.has_study(self._project):
            with suppress(QuickPathError, QgsProcessingException):  # a run says what is wrong
                return [each for each in studies.kept_in(self._project).entries if _subject(each) == asked]
        return []


def _subject(entry: Entry) -> tuple[str, str, str]:
    return entry.question.name, entry.scenario.name, getattr(entry.values.get("after"), "name", "")
