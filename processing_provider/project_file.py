"""Keeps a project's scenarios and its study in its file, in a form that every version of QGIS opens.

In memory the scenarios are entries of the project, which QGIS saves even where the plugin is off. But QGIS 4 saves
entries in a form that QGIS 3 does not read. So the file also gets a copy in an element of our own, and a project that
opens without the entries gets them back from the file.
"""

from __future__ import annotations

import zipfile
from collections.abc import Callable
from pathlib import Path

from qgis.core import QgsProcessingException, QgsProject
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ..quickpath_core import QuickPathError
from . import scenarios, studies

ELEMENT = "quickpath"
KEYS = (scenarios.SCENARIOS, scenarios.CHOSEN, studies.STUDY, studies.RESULTS, studies.FORMS)


class ProjectFile:
    """Follows the opening and the saving of a project. `warn` takes a message for the user."""

    def __init__(self, project: QgsProject, warn: Callable[[str], None]) -> None:
        self._project = project
        self._warn = warn
        project.readProject.connect(self._read)
        project.writeProject.connect(self._write)
        project.cleared.connect(self._note_folder)
        try:
            self._read(_document_in(Path(project.absoluteFilePath())))  # the project may have opened before the plugin
        except (OSError, zipfile.BadZipFile) as error:
            warn(f"Cannot look for scenarios in the project's file. Open the project again. {error}")

    def remove(self) -> None:
        """Stop following the project."""
        self._project.readProject.disconnect(self._read)
        self._project.writeProject.disconnect(self._write)
        self._project.cleared.disconnect(self._note_folder)

    def _note_folder(self) -> None:
        scenarios.note_folder(self._project)
        studies.note_file(self._project)

    def _read(self, document: QDomDocument) -> None:
        self._note_folder()
        if scenarios.entry(self._project, scenarios.SCENARIOS):
            return
        was_dirty = self._project.isDirty()
        for key in KEYS:
            if text := _saved_text(document.documentElement(), key):
                self._project.writeEntry(scenarios.SCOPE, key, text)
        self._project.setDirty(was_dirty)

    def _write(self, document: QDomDocument) -> None:
        try:
            studies.follow_the_file(self._project)
        except (QuickPathError, QgsProcessingException, OSError) as error:
            self._warn(f"The study's results could not be copied beside the project. {error}")
        if not scenarios.entry(self._project, scenarios.SCENARIOS):
            return
        try:
            scenarios.follow_the_file(self._project)
        except (QuickPathError, QgsProcessingException, OSError) as error:
            self._warn(f"The scenarios may not find their layers from the project's new folder. {error}")
        ours = document.createElement(ELEMENT)
        for key in KEYS:
            child = document.createElement(key)
            child.appendChild(document.createTextNode(scenarios.entry(self._project, key)))
            ours.appendChild(child)
        document.documentElement().appendChild(ours)


def _saved_text(root: QDomElement, key: str) -> str:
    """An entry's text from our own element. A QGIS 4 without the plugin drops that element, but keeps the entry."""
    ours = root.firstChildElement(ELEMENT)
    if not ours.isNull():
        return ours.firstChildElement(key).text()
    scope = _property(root.firstChildElement("properties"), scenarios.SCOPE)
    return _property(scope, key).text()


def _property(parent: QDomElement, name: str) -> QDomElement:
    """The child that QGIS 4 writes as <properties name="...">, or a null element."""
    child = parent.firstChildElement("properties")
    while not child.isNull() and child.attribute("name") != name:
        child = child.nextSiblingElement("properties")
    return child


def _document_in(file: Path) -> QDomDocument:
    """The XML of a .qgs or .qgz file. It is empty for a project that is new, or that is kept in a database."""
    document = QDomDocument()
    if zipfile.is_zipfile(file):
        with zipfile.ZipFile(file) as archive:
            for name in archive.namelist():
                if name.lower().endswith(".qgs"):
                    document.setContent(archive.read(name))
    elif file.suffix.lower() == ".qgs" and file.is_file():
        document.setContent(file.read_bytes())
    return document
