"""Runs the questions of the project's study in the background, and keeps its folder and its layers up to date."""

from __future__ import annotations

import shutil
import uuid
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..processing_provider import layer_tree, studies
from ..quickpath_core import QuickPathError
from ..quickpath_core.words.messages import Wording
from . import study_layers
from .background import Log, worded
from .task import Progress, Task

if TYPE_CHECKING:
    from ..quickpath_core import Study
    from ..quickpath_core.studies.results import Result

Done = Callable[["Result | None", Log], None]


class StudyRunner(QObject):
    """A question runs in a folder of its own, and changes the study, its files and its layers only if it succeeds."""

    changed = pyqtSignal()
    answered = pyqtSignal(str)  # with the name of an entry that a form has run

    def __init__(self, canvas: QgsMapCanvas, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas = canvas
        self._project = QgsProject.instance()
        self._tasks: list[Task] = []

    @property
    def busy(self) -> bool:
        return not all(task.is_over for task in self._tasks)

    def cancel_all(self) -> None:
        """Stop every run, as when the project or the plugin is closed."""
        for task in self._tasks:
            if not task.is_over:
                task.cancel()

    def run(
        self,
        study: Study,
        name: str,
        done: Done,
        wording: Wording | None = None,
        word: Callable[[Exception], str] = worded,
    ) -> Task:
        """Run an entry of a copy of the project's study. If it succeeds, the entry joins the project's study."""
        folder = studies.made_folder(self._project)
        aside = folder / f"{studies.UNFINISHED}{uuid.uuid4().hex[:8]}"

        def work(progress: Progress) -> Result:
            from ..processing_provider.kept_networks import KeptNetworks

            try:
                with KeptNetworks(progress, wording) as reader:
                    results = study.run(aside, only=[name], force=True, progress=progress, reader=reader)
                progress(1, "")  # raises if the run was cancelled
            except BaseException:
                shutil.rmtree(aside, ignore_errors=True)
                raise
            return next(each for each in results if each.name == name)

        def finish(result: Result | None, log: Log) -> None:
            try:
                if result is not None:
                    self._take(result, aside, folder, log)
            except (QuickPathError, QgsProcessingException, OSError) as error:
                log.reportError(worded(error))
                result = None
            finally:
                shutil.rmtree(aside, ignore_errors=True)
            done(result, log)

        return self.start(name, work, finish, word)

    def start(
        self,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any, Log], None],
        word: Callable[[Exception], str] = worded,
    ) -> Task:
        """Start any work of the core's, which ends with the project."""
        task = Task(title, work, done, word)
        self._tasks = [*(each for each in self._tasks if not each.is_over), task]
        return task

    def show(self, name: str) -> None:
        """Make an entry's map the one result that is visible."""
        study_layers.show(name, self._project, self._canvas)

    def change(self, **attributes: str) -> None:
        """Set the study's title or its language."""
        study = studies.kept_in(self._project)
        for name, value in attributes.items():
            setattr(study, name, value)
        self._keep(study)

    def move(self, name: str, position: int) -> None:
        """Give an entry another place in the document."""
        study = studies.kept_in(self._project)
        study.move(name, position)
        self._keep(study)

    def remove(self, name: str) -> None:
        """Take an entry out of the study, with its layers and its files."""
        study = studies.kept_in(self._project)
        [entry] = [each for each in study.entries if each.name == name]
        study_layers.replace_folder(studies.folder_of(self._project) / entry.key, None, self._project, self._canvas)
        layer_tree.remove(study_layers.layers_of(name, self._project), self._project)
        study.remove(name)
        self._keep(study)

    def _take(self, result: Result, aside: Path, folder_then: Path, log: Log) -> None:
        """The project may have changed during the run, and may have been saved in another place."""
        asked = result.entry
        study = studies.kept_in(self._project)
        folder_now = studies.made_folder(self._project)
        values = {name: studies.moved(value, folder_then, folder_now) for name, value in asked.values.items()}
        entry = study.add(asked.question.name, asked.scenario, name=asked.name, outputs=asked.outputs, **values)
        folder = folder_now / entry.key
        study_layers.replace_folder(folder, aside / asked.key, self._project, self._canvas)
        self._keep(study)
        study_layers.load(result, folder, self._project)
        self.show(entry.name)
        for warning in result.warnings:
            log.pushWarning(warning)
        for layout in _layouts_with(study_layers.layers_of(entry.name, self._project), self._project):
            log.pushWarning(f"The layout '{layout}' still has the finding and the closures of before. Make it again.")
        if not studies.is_temporary(self._project):
            log.pushInfo(f"The results are in {folder}.")
        for line in result.summary.splitlines():
            log.pushInfo(line)

    def _keep(self, study: Study) -> None:
        studies.keep(self._project, study)
        self.changed.emit()


def _layouts_with(layers: Sequence[Any], project: QgsProject) -> list[str]:
    maps = {each.name(): each.referenceMap() for each in project.layoutManager().printLayouts()}
    return [name for name, item in maps.items() if item is not None and set(item.layers()) & set(layers)]
