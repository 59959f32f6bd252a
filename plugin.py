"""The plugin's life cycle: a Processing provider, and where there is a window, a menu and a map tool."""

from __future__ import annotations

import traceback
from typing import TYPE_CHECKING

import qgis.utils
from qgis.core import Qgis, QgsApplication, QgsMessageLog

from .processing_provider.provider import QuickPathProvider

if TYPE_CHECKING:
    from .gui.menu import Menu

NO_WINDOW = (
    "The menu, the panel and the live path could not start ({error}). The other tools are in the Processing Toolbox. "
    "Look for an update of the plugin."
)


class QuickPathPlugin:
    def __init__(self) -> None:
        self._provider: QuickPathProvider | None = None
        self.menu: Menu | None = None

    def initProcessing(self) -> None:
        """Register the provider. Without a window, as in qgis_process, QGIS calls only this."""
        if self._provider is None:
            self._register(QuickPathProvider())

    def initGui(self) -> None:
        """Add the menu, the panel and the live path. If that fails, the toolbox still gets the algorithms."""
        self.unload()
        try:
            from .gui.live_algorithm import WindowProvider
            from .gui.menu import Menu

            self.menu = Menu(qgis.utils.iface)
            self._register(WindowProvider(self.menu.tool))
        except Exception as error:  # a newer QGIS can break the window's code in any way
            self.initProcessing()
            QgsMessageLog.logMessage(traceback.format_exc(), "QuickPath", Qgis.MessageLevel.Critical)
            qgis.utils.iface.messageBar().pushCritical("QuickPath", NO_WINDOW.format(error=error))

    def unload(self) -> None:
        try:
            if self.menu is not None:
                self.menu.remove()
        finally:
            self.menu = None
            if self._provider is not None:
                QgsApplication.processingRegistry().removeProvider(self._provider)
                self._provider = None

    def _register(self, provider: QuickPathProvider) -> None:
        self._provider = provider
        QgsApplication.processingRegistry().addProvider(provider)
