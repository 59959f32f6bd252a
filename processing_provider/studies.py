"""The study that a project keeps, and the folder of its results, which follows the project's file."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsDataProvider, QgsMapLayer, QgsProcessingUtils, QgsProject

from ..quickpath_core.questions.spec import Level
from . import scenarios
from .libraries import load_core

if TYPE_CHECKING:
    from ..quickpath_core import Study

# These name the project's entries.
STUDY = "study"
RESULTS = "results"  # the name of the folder of results, which lies beside the project's file
FORMS = "forms"  # the last values of each form
# These are on the project object, and are not saved.
_FILE = "quickpath/file"  # where the project was last read or saved
_TEMPORARY = "quickpath/temporary"  # the folder of results of a project that has no file yet
UNFINISHED = ".unfinished-"  # begins the name of a folder in which a run is still writing
UNTITLED = "Study"


def has_study(project: QgsProject) -> bool:
    """Tell without loading the core whether the project has a study."""
    return bool(scenarios.entry(project, STUDY))


def is_temporary(project: QgsProject) -> bool:
    """Whether the results would be lost with QGIS's temporary files."""
    return not project.property(_FILE)


def folder_of(project: QgsProject) -> Path:
    """Give the folder of results, which need not exist yet."""
    if is_temporary(project):
        if not project.property(_TEMPORARY):
            project.setProperty(_TEMPORARY, str(Path(QgsProcessingUtils.tempFolder(), uuid.uuid4().hex, "results")))
        return Path(project.property(_TEMPORARY))
    file = Path(project.property(_FILE))
    # Only a plain name counts, since a project from someone else must not choose a folder that we then write to.
    name = Path(scenarios.entry(project, RESULTS).replace("\\", "/")).name.strip(". ")
    return file.with_name(name) if name else _unused_folder(file)


def made_folder(project: QgsProject) -> Path:
    """Give the folder of results, and make it if it is missing."""
    folder = folder_of(project)
    folder.mkdir(parents=True, exist_ok=True)
    if not is_temporary(project):
        project.writeEntry(scenarios.SCOPE, RESULTS, folder.name)
    return folder


def opener(project: QgsProject, renamed: Mapping[str, str] | None = None) -> Callable[[], Study]:
    """Give a function that makes the study as it is now, with the project's scenarios. It suits any thread."""
    core: Any = load_core()
    text = scenarios.entry(project, STUDY)
    members = scenarios.kept_in(project).members
    allow_remote = scenarios.allows_remote()
    base = _base(project)
    folder = folder_of(project)
    title = project.title() or project.baseName() or UNTITLED

    def opened() -> Study:
        if text:
            study = core.Study.from_text(text, base, allow_remote=allow_remote)
        else:
            study = core.Study(title, allow_remote=allow_remote)
        study.use_scenarios(members, renamed=renamed or {})
        study.folder = folder
        return study

    return opened


def kept_in(project: QgsProject) -> Study:
    """Give the project's study, which is empty at first. Raises the core's errors."""
    return opener(project)()


def keep(project: QgsProject, study: Study) -> None:
    """Store the study in the project. Paths are relative to its file, so that its folder can be moved."""
    project.writeEntry(scenarios.SCOPE, STUDY, study.to_text(_base(project)))


def language_of(study: Study, project: QgsProject) -> str:
    """Give the language of a study's document. Before there is a study, it is that of the first scenario."""
    members = () if has_study(project) else scenarios.kept_in(project).members
    return next((each.language for each in members), None) or study.language


def note_file(project: QgsProject) -> None:
    """Remember the project's file, for the project may next be saved elsewhere."""
    project.setProperty(_FILE, project.absoluteFilePath())
    project.setProperty(_TEMPORARY, "")


def follow_the_file(project: QgsProject) -> None:
    """Just before the project is saved elsewhere, copy the results beside it, and point the layers to the copies."""
    file = project.absoluteFilePath()
    if not file or file == project.property(_FILE):
        return
    study = kept_in(project) if has_study(project) else None
    old = folder_of(project)
    new = _unused_folder(Path(file))
    if old.is_dir():
        shutil.copytree(old, new, ignore=shutil.ignore_patterns(f"{UNFINISHED}*", "*-shm"))
        for layer in project.mapLayers().values():
            if (source := moved(layer.source(), old, new)) != layer.source():
                set_source(layer, source)
    if new.is_dir() or scenarios.entry(project, RESULTS):
        project.writeEntry(scenarios.SCOPE, RESULTS, new.name)
    note_file(project)
    if study is not None:
        for entry in study.entries:
            values = {name: moved(value, old, new) for name, value in entry.values.items()}
            study.add(entry.question.name, entry.scenario, name=entry.name, outputs=entry.outputs, **values)
        study.folder = new
        keep(project, study)


def moved(value: Any, old: Path, new: Path) -> Any:
    """Give a value in which each path that lies in one folder lies in another."""
    if isinstance(value, (list, tuple)):
        return [moved(each, old, new) for each in value]
    if isinstance(value, Level):
        return replace(value, facilities=moved(value.facilities, old, new))
    if isinstance(value, str):
        path, bar, rest = value.partition("|")
        if Path(path).is_relative_to(old):
            return f"{new / Path(path).relative_to(old)}{bar}{rest}"
    return value


def set_source(layer: QgsMapLayer, source: str) -> None:
    """Point a layer to another file. It keeps its id and its style, and closes the file that it had."""
    layer.setDataSource(source, layer.name(), layer.providerType(), QgsDataProvider.ProviderOptions())


def unused(folder: Path, stem: str, suffix: str = "") -> Path:
    """Give a path in a folder at which there is nothing yet."""
    paths = (folder / f"{stem}{f' {number}' * (number > 1)}{suffix}" for number in count(1))
    return next(path for path in paths if not os.path.lexists(path))


def _unused_folder(file: Path) -> Path:
    return unused(file.parent, f"{file.stem} results")


def _base(project: QgsProject) -> str:
    return os.path.dirname(project.property(_FILE) or "")
