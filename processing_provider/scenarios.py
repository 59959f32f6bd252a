"""The scenarios that a project keeps, and the one that a parameter names."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingException, QgsProject, QgsSettings

from . import parameters as p
from .libraries import load_core

if TYPE_CHECKING:
    from ..quickpath_core import Scenario
    from ..quickpath_core.scenarios.collection import Scenarios

# These name the project's entries.
SCOPE = "QuickPath"
SCENARIOS = "scenarios"
CHOSEN = "chosen"
_FOLDER = "quickpath/folder"  # on the project object: where the paths in its entry start, if not at its file
_ALLOW_REMOTE = "QuickPath/allowRemote"  # in the user's profile, which unlike a project never comes from someone else
FILES = "QuickPath scenarios (*.json)"
SUFFIX = "SCENARIO"  # of the name of each parameter that takes one


def parameter(name: str, label: str, help: str) -> p.Parameter:
    """It takes the name of one of the project's scenarios, or a scenario's file."""
    made = p.file(name, label, help, "")
    made.setFileFilter(f"{FILES};;All files (*)")  # QGIS refuses a name that no filter matches
    return made


def main_parameter() -> p.Parameter:
    """Make SCENARIO, with which every dialog begins."""
    help = "One from the QuickPath panel, or a scenario's file. It holds the layers, the speeds and the way of travel."
    return parameter(SUFFIX, "Scenario", help)


def allows_remote() -> bool:
    """Whether the user lets a scenario's layers read from other computers."""
    return QgsSettings().value(_ALLOW_REMOTE, False, type=bool)


def allow_remote(is_allowed: bool) -> None:
    """Give or withdraw that permission, for every project of this user."""
    QgsSettings().setValue(_ALLOW_REMOTE, is_allowed)


def names_in(project: QgsProject) -> list[str]:
    """List the project's scenarios without the core, since a dialog opens before the core is loaded."""
    with suppress(ValueError, LookupError, TypeError):  # using a damaged entry says what is wrong with it
        return [each["name"] for each in json.loads(entry(project, SCENARIOS))["scenarios"]]
    return []


def plain_settings(project: QgsProject, name: str) -> dict[str, Any]:
    """Give a scenario's settings as the project holds them, with its bases'. This needs no core, and checks nothing."""
    found: dict[str, dict[str, Any]] = {}
    for each in json.loads(entry(project, SCENARIOS))["scenarios"]:
        found[each["name"]] = found.get(each.get("based_on"), {}) | each["settings"]
    return {setting: value for setting, value in found[name].items() if value is not None}


def chosen_in(project: QgsProject) -> str | None:
    """The name of the one that the panel has chosen, and that new dialogs start with."""
    name = entry(project, CHOSEN)
    return name if name in names_in(project) else None


def choose(project: QgsProject, name: str) -> None:
    project.writeEntry(SCOPE, CHOSEN, name)


def kept_in(project: QgsProject) -> Scenarios:
    """Raises the core's errors."""
    load_core()
    from ..quickpath_core.scenarios.collection import Scenarios

    folder = project.property(_FOLDER) or project.absolutePath()
    return Scenarios.from_text(entry(project, SCENARIOS), folder, allow_remote=allows_remote())


def keep(project: QgsProject, scenarios: Scenarios) -> None:
    """Store the scenarios in the project. Paths are relative to its file, so that its folder can be moved."""
    project.writeEntry(SCOPE, SCENARIOS, scenarios.to_text(project.absolutePath()))
    note_folder(project)


def note_folder(project: QgsProject) -> None:
    """Remember where the paths start, for the project may next be saved elsewhere."""
    project.setProperty(_FOLDER, project.absolutePath())


def follow_the_file(project: QgsProject) -> None:
    """Just before the project is saved, make the paths start from where that will be, and use the newest format."""
    if names_in(project):
        keep(project, kept_in(project))


def named(text: str, project: QgsProject | None) -> Scenario:
    """The project's scenario of that name, or else the one in that file. Raises the core's errors."""
    if project is not None and text in names_in(project) and (found := kept_in(project).get(text)) is not None:
        return found
    if not Path(text).is_file():
        known = ", ".join(names_in(project)) if project is not None else ""
        raise QgsProcessingException(
            f"There is no scenario '{text}'. Give a scenario's file, or the name of one of the project's: "
            f"{known or 'it has none'}."
        )
    core: Any = load_core()
    return core.Scenario.load(text, allow_remote=allows_remote())


def entry(project: QgsProject, key: str) -> str:
    """The text of one of the plugin's entries in the project, or ''."""
    return project.readEntry(SCOPE, key)[0]
