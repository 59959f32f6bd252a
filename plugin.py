"""The plugin's life cycle. All it adds to QGIS is one Processing provider."""

from __future__ import annotations

from qgis.core import QgsApplication

from .processing_provider.provider import QuickPathProvider


class QuickPathPlugin:
    def __init__(self) -> None:
        self._provider: QuickPathProvider | None = None

    def initProcessing(self) -> None:
        """Register the provider. Without a window, as in qgis_process, QGIS calls only this."""
        if self._provider is None:
            self._provider = QuickPathProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
