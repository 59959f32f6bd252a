"""The plugin's life cycle: a Processing provider, and where there is a window, a menu and a map tool."""

from __future__ import annotations

from typing import TYPE_CHECKING

import qgis.utils
from qgis.core import QgsApplication

from .processing_provider.provider import QuickPathProvider

if TYPE_CHECKING:
    from .gui.menu import Menu


class QuickPathPlugin:
    def __init__(self) -> None:
        self._provider: QuickPathProvider | None = None
        self.menu: Menu | None = None

    def initProcessing(self) -> None:
        """Register the provider. Without a window, as in qgis_process, QGIS calls only this."""
        if self._provider is None:
            self._register(QuickPathProvider())

    def initGui(self) -> None:
        from .gui.live_algorithm import WindowProvider
        from .gui.menu import Menu

        self.unload()
        self.menu = Menu(qgis.utils.iface)
        self._register(WindowProvider(self.menu.tool))

    def unload(self) -> None:
        if self.menu is not None:
            self.menu.remove()
            self.menu = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None

    def _register(self, provider: QuickPathProvider) -> None:
        self._provider = provider
        QgsApplication.processingRegistry().addProvider(provider)
