"""Plugins > QuickPath."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsProcessingException, QgsProject
from qgis.gui import QgisInterface
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QMenu, QMessageBox

from ..processing_provider import manual, scenarios
from ..processing_provider.algorithms import ALGORITHMS
from ..processing_provider.algorithms.base import ICON
from ..processing_provider.libraries import INSTALL
from ..quickpath_core.questions.catalogue import QUESTIONS
from ..quickpath_core.questions.spec import JOURNEYS, PLANNING
from ..quickpath_core.words.labels import ALLOW_REMOTE
from . import print_layout, question_form
from .buttons import attempt, warn
from .install_dialog import InstallDialog
from .live_algorithm import LivePath
from .live_tool import LiveTool
from .panel import Panel
from .sample_project import open_sample

# The algorithms on the menu, in sections. The toolbox has them all.
SECTIONS = (
    ("path", "matrix"),
    ("isochrones", "catchments", "raster", "nearest"),
    *([each.algorithm for each in QUESTIONS.values() if each.group == group] for group in (PLANNING, JOURNEYS)),
)


class Menu:
    """The menu, and the panel, the map tool and the forms that it opens."""

    def __init__(self, iface: QgisInterface) -> None:
        self._iface = iface
        self.tool = LiveTool(iface.mapCanvas())
        self.tool.warned.connect(warn)
        QgsProject.instance().cleared.connect(self._forget_project)

        self.panel = Panel(iface, self._open_form)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        if not iface.mainWindow().restoreDockWidget(self.panel):
            self.panel.hide()

        self._menu = QMenu("QuickPath", iface.pluginMenu())
        self._menu.setIcon(QIcon(ICON))
        self._add("Scenario panel", lambda: self.panel.setUserVisible(True))
        self._add("Open the sample project", partial(self._try, open_sample))
        self._menu.addSeparator()
        self._add(f"{LivePath.TITLE}…", partial(self._open_form, LivePath.NAME, {}))
        resume = self._add("Resume the live path", self.tool.resume)
        resume.setEnabled(False)
        self.tool.usable.connect(resume.setEnabled)
        titles = {algorithm.NAME: algorithm.TITLE for algorithm in ALGORITHMS}
        for section in SECTIONS:
            self._menu.addSeparator()
            for name in section:
                self._add(f"{titles[name]}…", partial(self._open_form, name, {}))
        self._menu.addSeparator()
        self._add(print_layout.TITLE, partial(attempt, partial(print_layout.open_layout, iface, self.panel.runner)))
        self._add(f"{INSTALL}…", lambda: InstallDialog(iface.mainWindow()).open())
        remote = self._menu.addAction(ALLOW_REMOTE)
        remote.setCheckable(True)
        remote.setChecked(scenarios.allows_remote())
        remote.toggled.connect(scenarios.allow_remote)
        self._add("Manual", lambda: QDesktopServices.openUrl(QUrl(manual.url())))
        iface.pluginMenu().addMenu(self._menu)

    def remove(self) -> None:
        """Take everything out of the window."""
        QgsProject.instance().cleared.disconnect(self._forget_project)
        self._forget_project()
        self.tool.remove()
        self.panel.remove()
        self._iface.pluginMenu().removeAction(self._menu.menuAction())
        self._menu.deleteLater()

    def _add(self, text: str, chosen: Callable[[], Any]) -> Any:
        action = self._menu.addAction(text)
        action.triggered.connect(lambda: chosen())
        return action

    def _open_form(self, name: str, chosen: dict[str, str]) -> None:
        question_form.QuestionForm(self._iface, name, chosen, self.panel.runner).show()

    def _forget_project(self) -> None:
        """The live path and the open forms refer to the project's layers and scenarios."""
        self.tool.forget()
        question_form.discard_all()
        self.panel.runner.cancel_all()

    def _try(self, action: Callable[[QgisInterface], None]) -> None:
        try:
            action(self._iface)
        except QgsProcessingException as error:
            QMessageBox.warning(self._iface.mainWindow(), "QuickPath", str(error))
