"""The plugin's life cycle: a Processing provider, and where there is a window, a menu and a map tool."""

from __future__ import annotations

import traceback
from typing import TYPE_CHECKING

import qgis.utils
from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsProject

from .processing_provider import profile_libraries
from .processing_provider.project_file import ProjectFile
from .processing_provider.provider import QuickPathProvider

if TYPE_CHECKING:
    from .gui.menu import Menu

NO_WINDOW = (
    "The menu, the panel and the live path could not start ({error}). The other tools are in the Processing Toolbox. "
    "Look for an update of the plugin."
)


class QuickPathPlugin:
    def __init__(self) -> None:
        profile_libraries.activate()
        self._provider: QuickPathProvider | None = None
        self._project_file: ProjectFile | None = None
        self.menu: Menu | None = None

    def initProcessing(self) -> None:
        """Register the provider. Without a window, as in qgis_process, QGIS calls only this."""
        if self._provider is None:
            self._register(QuickPathProvider())
        if self._project_file is None:
            self._project_file = ProjectFile(QgsProject.instance(), _warn)

    def initGui(self) -> None:
        """Add the menu, the panel and the live path. If that fails, the toolbox still gets the algorithms."""
        self.unload()
        self.initProcessing()  # before the panel, which shows the scenarios that are read from the project's file
        try:
            from .gui.live_algorithm import WindowProvider
            from .gui.menu import Menu

            self.menu = Menu(qgis.utils.iface)
            self._register(WindowProvider(self.menu.tool))
        except Exception as error:  # a newer QGIS can break the window's code in any way
            QgsMessageLog.logMessage(traceback.format_exc(), "QuickPath", Qgis.MessageLevel.Critical)
            _warn(NO_WINDOW.format(error=error))

    def unload(self) -> None:
        try:
            if self.menu is not None:
                self.menu.remove()
        finally:
            self.menu = None
            self._unregister()
            if self._project_file is not None:
                self._project_file.remove()
                self._project_file = None

    def _register(self, provider: QuickPathProvider) -> None:
        """The provider takes the place of any earlier one."""
        self._unregister()
        self._provider = provider
        QgsApplication.processingRegistry().addProvider(provider)

    def _unregister(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None


def _warn(message: str) -> None:
    """Show a message until the user closes it. Without a window it goes to QGIS's log."""
    if qgis.utils.iface is None:
        QgsMessageLog.logMessage(message, "QuickPath", Qgis.MessageLevel.Warning)
    else:
        qgis.utils.iface.messageBar().pushMessage("QuickPath", message, Qgis.MessageLevel.Warning, 0)
