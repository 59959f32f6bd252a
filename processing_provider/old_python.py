"""What QGIS gets in place of the plugin where its Python is too old. This file must run on Python 3.7."""

from __future__ import annotations

import sys
from typing import Any

from qgis.core import Qgis, QgsApplication, QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingProvider


def advice() -> str:
    """What is wrong, and what to install."""
    return (
        f"QuickPath needs Python 3.10 or later, and this QGIS has Python {sys.version_info[0]}.{sys.version_info[1]}. "
        "Install a newer QGIS: 3.34.6 or later on Windows, 3.44 or later on macOS."
    )


class _Notice(QgsProcessingAlgorithm):
    def name(self) -> str:
        return "needsnewerqgis"

    def displayName(self) -> str:
        return "QuickPath needs a newer QGIS"

    def shortHelpString(self) -> str:
        return advice()

    def createInstance(self) -> _Notice:
        return _Notice()

    def initAlgorithm(self, configuration: Any = None) -> None:
        """It has no parameters."""

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(advice())


class _Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "quickpath"

    def name(self) -> str:
        return "QuickPath"

    def warningMessage(self) -> str:
        return advice()

    def loadAlgorithms(self) -> None:
        self.addAlgorithm(_Notice())


class OldPythonPlugin:
    """Gives the advice in the message bar, and in the toolbox where the algorithms would be."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: _Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = _Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)
            QgsApplication.messageLog().logMessage(advice(), "QuickPath", Qgis.MessageLevel.Warning)

    def initGui(self) -> None:
        self.initProcessing()
        self._iface.messageBar().pushWarning("QuickPath", advice())

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None
